"""Stronger baselines than R&K, to find out where a method's gain over R&K comes from.

A method can beat R&K without knowing anything about how stations interact. It may weigh a failure
by the time that it costs, where R&K counts every failure as 1. Or it may place a better number of
bikes in all. R&K can be given both of these advantages, and it still sets each station on its own.
Only the gain that is left after that may be credited to interaction. Start with `gain_parts`.
"""

import numpy as np
import pandas as pd

from bsslib._util.checks import Array
from bsslib.experiments.compare import gains_over, require_several_days
from bsslib.methods.raviv_kolka import SingleStationSolution, raviv_kolka, reach_fleet
from bsslib.model.days import Days
from bsslib.model.demand import Demand
from bsslib.model.network import Levels, Network
from bsslib.simulation import cost_by_day

PENALTIES, FLEET, REST = PARTS = ("Time penalties", "Number of bikes", "The rest")
WHOLE = "Whole gain"
FLEET_ALONE = "Number of bikes alone"

# Each row of `gain_parts` is the saving from one set of levels to another.
_STEPS = {
    PENALTIES: ("R&K", "timed"),
    FLEET: ("timed", "timed, same bikes"),
    REST: ("timed, same bikes", "method"),
    WHOLE: ("R&K", "method"),
    FLEET_ALONE: ("R&K", "same bikes"),
}


def gain_parts(network: Network, demand: Demand, days: Days, levels: Levels) -> pd.DataFrame:
    """Split the gain of `levels` over R&K into three parts that add up.

    The split goes from R&K's levels to the given ones in three steps. Another order of the steps
    would give other parts, because the first two overlap: penalties change the number of bikes too.

    Args:
        network: its dissatisfaction is what all levels are scored by.
        demand: what R&K plans with. Give the demand that the method planned with.
        days: at least two test days.
        levels: the method's levels.

    Returns:
        A table with these rows.

        - "Time penalties": from R&K to R&K with the penalties of `failure_penalties`.
        - "Number of bikes": from there to the same method, made to place as many bikes as `levels`.
        - "The rest": from there to `levels`. Only this part may be credited to interaction. It
          also holds whatever else the method does better or worse, such as its sampling error.
        - "Whole gain": the sum of those three, which is the gain that `compare` gives.
        - "Number of bikes alone": not a part of the sum. It goes from R&K to R&K with as many bikes
          as `levels`, and keeps the penalties of 1. So it is the first step of the other order.

        `bikes` and `cost` describe the levels at the end of the row's step. `cost` is their mean
        dissatisfaction a day, by default in excess hours. `gain` is the step's saving as a share
        of R&K's cost, with its 95% interval from `low` to `high`, and its `p_value`.
    """
    require_several_days(network, days)
    method = network.check_levels(levels)
    rk, timed = raviv_kolka(network, demand), timed_rk(network, demand)
    ends = {
        "R&K": rk.levels,
        "same bikes": _with_fleet(rk, method.sum()),
        "timed": timed.levels,
        "timed, same bikes": _with_fleet(timed, method.sum()),
        "method": method,
    }
    costs = {name: each.to_numpy() for name, each in cost_by_day(network, days, ends).items()}
    base = costs["R&K"]
    # The saving of each step is taken off R&K's cost, so that `gains_over` gives it as a
    # share of that cost. Shares of one and the same cost add up.
    steps = {row: base - (costs[old] - costs[new]) for row, (old, new) in _STEPS.items()}
    table = gains_over(pd.DataFrame({"R&K": base, **steps})).drop(index="R&K", columns="cost")
    table.insert(0, "bikes", [int(ends[new].sum()) for _, new in _STEPS.values()])
    table.insert(1, "cost", [costs[new].mean() for _, new in _STEPS.values()])
    return table.rename_axis("part")


def timed_rk(network: Network, demand: Demand) -> SingleStationSolution:
    """R&K's solution with the penalties of `failure_penalties`."""
    shortage, surplus = failure_penalties(network)
    return raviv_kolka(network, demand, shortage_penalty=shortage, surplus_penalty=surplus)


def failure_penalties(network: Network) -> tuple[Array, Array]:
    """What a shortage costs at each station, and what a surplus costs, if a neighbour can serve.

    These are the paired chains' penalties p3 and p4, with each station's best neighbour as its
    partner. A shortage costs the walk to the nearest other station. A surplus costs the ride to the
    best other station, and the walk back. Neither costs more than the time of a round trip.

    The penalties are in seconds. If the network has another dissatisfaction than excess time, they
    are what that dissatisfaction charges for those seconds and for the failure itself. If it
    charges only for giving up, it says nothing of these two detours, and the penalties stay at 1.
    """
    is_other = ~np.eye(len(network), dtype=bool)
    detours = network.walk_time, network.ride_time + network.walk_time.T
    shortage, surplus = (
        seconds.min(axis=1, where=is_other, initial=network.round_trip_time) for seconds in detours
    )
    cost = network.dissatisfaction
    if not (cost.per_second or cost.per_shortage or cost.per_surplus):
        return np.ones(len(network)), np.ones(len(network))
    return (
        np.array([cost(seconds, shortages=1) for seconds in shortage]),
        np.array([cost(seconds, surpluses=1) for seconds in surplus]),
    )


def _with_fleet(solution: SingleStationSolution, fleet: int) -> Array:
    """R&K's levels, with bikes added or removed where its chains say that this costs least."""
    return reach_fleet(solution.dissatisfaction.to_numpy(), solution.levels.to_numpy(), fleet)
