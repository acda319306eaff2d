"""The public functions that run the simulation. They check their input, and call the kernel."""

from collections.abc import Mapping
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bsslib._util.checks import Array, float_array, require_memory, whole_number
from bsslib._util.errors import InputError
from bsslib.model.days import Days
from bsslib.model.network import Levels, Network
from bsslib.simulation._events import RETURNING, RIDER_SHIFT, STATION, prepare_days
from bsslib.simulation._kernel import record_day, run_days
from bsslib.simulation._network_arrays import network_arrays
from bsslib.simulation._rider import GAVE_UP, SERVED
from bsslib.simulation._threads import run_on_threads, threads_for
from bsslib.simulation._totals import TALLY_WIDTH, TOTALS, Results
from bsslib.simulation._trajectories import levels_from_log
from bsslib.simulation.outcome import Outcome
from bsslib.simulation.reference import RiderModel, run_plain

Rule = Literal["time", "occurrence"]


def simulate(
    network: Network, days: Days, levels: Levels, *, model: type[RiderModel] | None = None
) -> Outcome:
    """Simulate each of `days`, starting every day from the same levels.

    A rider who finds no bike walks to another station or gives up. A rider who finds no free dock
    rides on to another station. `RiderModel` has the exact rules.

    Args:
        network: The stations, their travel times and the riders' rules.
        days: The rides that people want to make, for example from `Demand.sample`.
        levels: The bikes at each station at the start of the day. Give an array in the network's
            order, or a Series by station id, such as a solution's `levels`.
        model: `RiderModel` or a subclass of it, to run those rules in plain Python. By default the
            standard rules run in compiled code, which is far faster. Its results are the same on
            any number of threads.

    Returns:
        An `Outcome`, with the results by day and by station.

    Example:
        >>> import bsslib
        >>> network, morning = bsslib.village()
        >>> outcome = bsslib.simulate(network, morning, [1, 2, 0, 0])
        >>> outcome
        Outcome(1 day: 0.17 excess hours a day, 66.7% of rides ideal)
        >>> outcome.per_day["excess_time"].tolist()
        [600.0]
    """
    return simulate_unchecked(network, days, network.check_levels(levels), model=model)


def excess_by_day(network: Network, days: Days, levels: Mapping[str, Levels]) -> pd.DataFrame:
    """Simulate several sets of levels on the same days, and give each day's excess time.

    Args:
        network: The stations.
        days: The days on which every set of levels is tried.
        levels: The sets of levels, by name.

    Returns:
        Excess hours, with a row for each day and a column for each name. `cost_by_day` gives the
        network's dissatisfaction instead.
    """
    outcomes = {name: simulate(network, days, each) for name, each in levels.items()}
    return pd.DataFrame({name: x.per_day["excess_time"] / 3600 for name, x in outcomes.items()})


def cost_by_day(
    network: Network,
    days: Days,
    levels: Mapping[str, Levels],
    *,
    model: type[RiderModel] | None = None,
) -> pd.DataFrame:
    """Simulate several sets of levels on the same days, and give each day's dissatisfaction.

    Args:
        network: The stations, and the dissatisfaction to use.
        days: The days on which every set of levels is tried.
        levels: The sets of levels, by name.
        model: As for `simulate`.

    Returns:
        A table with a row for each day and a column for each name, in the unit of `Outcome.cost`.
        By default that is excess hours.

    Example:
        >>> import bsslib
        >>> from bsslib.simulation import cost_by_day
        >>> levels = {"few": [1, 2, 0, 0], "enough": [2, 2, 0, 0]}
        >>> cost_by_day(*bsslib.village(), levels).mean().round(2).to_dict()
        {'few': 0.17, 'enough': 0.0}
    """
    outcomes = {name: simulate(network, days, each, model=model) for name, each in levels.items()}
    return pd.DataFrame(
        {name: x.per_day["dissatisfaction"] / x.scale for name, x in outcomes.items()}
    )


def first_events(
    network: Network,
    days: Days,
    levels: Levels,
    rule: Rule = "time",
    *,
    model: type[RiderModel] | None = None,
) -> pd.DataFrame:
    """Measure M1 to M4, which tell the guided search whether a station needs more bikes or fewer.

    A station's first failure of the day says the most about its starting level. The thesis sorts
    the days of each station into four groups:

    - M1: the first failure was a shortage, so one more bike would have helped.
    - M2: the first failure was a surplus, so one bike fewer would have helped.
    - M3: nobody failed, but the station was empty at some time. One bike fewer could have hurt.
    - M4: nobody failed, but the station was full at some time. One more bike could have hurt.

    A station's day ends at the operator's first visit, because the starting level does not matter
    after that.

    Args:
        network: The stations, and the dissatisfaction to use.
        days: The days to simulate.
        levels: The bikes at each station at the start of the day.
        rule: "occurrence" counts the days of each group. "time" weighs each day by the
            dissatisfaction that the first failure added, which by default is seconds of excess
            time. For M3 and M4, it is what the rider who took the last bike or dock would have lost
            without it.
        model: As for `simulate`.

    Returns:
        A table with a row for each station and the columns M1 to M4, summed over the days.

    Example:
        >>> import bsslib
        >>> network, morning = bsslib.village()
        >>> bsslib.first_events(network, morning, [1, 2, 0, 0]).loc["Hill"].to_dict()
        {'M1': 120.0, 'M2': 0.0, 'M3': 0.0, 'M4': 0.0}
    """
    check_rule(rule)
    outcome = simulate_unchecked(
        network, days, network.check_levels(levels), first_events=True, model=model
    )
    return pd.DataFrame(outcome._first_events(rule), network.ids, ["M1", "M2", "M3", "M4"])


def trace(network: Network, days: Days, levels: Levels, day: int = 0) -> pd.DataFrame:
    """List every attempt to rent or to return a bike on one day, in order.

    Args:
        network: The stations.
        days: The days, of which one is simulated.
        levels: The bikes at each station at the start of the day.
        day: The position of that day in `days`, from 0.

    Returns:
        A table with a row for each attempt, and these columns:

        - `time`: seconds from the start of the horizon.
        - `rider`: her number within the day, from 0.
        - `event`: "rent", "return", "shortage" or "surplus".
        - `station`, `bikes`: where it happened, and the bikes there afterwards.
        - `next_station`: where a failure sends her. It is missing if she gives up or was served.
        - `origin`, `destination`: the ride that she wanted.
        - `excess_time`: that of her whole journey, in seconds.
        - `dissatisfaction`: that of her whole journey. The column is there only if the network's
          dissatisfaction is not the excess time.

        An operator's visit is a row with the event "visit" and the rider -1.

    Example:
        >>> import bsslib
        >>> events = bsslib.trace(*bsslib.village(), [1, 2, 0, 0])
        >>> events.loc[events["rider"] == 1, ["time", "event", "station"]].to_numpy().tolist()
        [[120.0, 'shortage', 'Hill'], [300.0, 'rent', 'Green'], [540.0, 'return', 'Mill']]
    """
    today = days[whole_number("day", day, 0, len(days) - 1)]
    prepared, start = prepare_days(network, today), network.check_levels(levels)
    arrays = network_arrays(network.with_riders(dissatisfaction=None))  # no choice depends on it
    steps, riders = record_day(arrays, network.capacity, prepared, 0, start)
    log = steps[steps["key"] >= 0]  # without the visits
    rider, returning = log["key"] >> RIDER_SHIFT, log["key"] & RETURNING > 0
    served = log["outcome"] == SERVED
    ids = np.array([*network.ids, None], dtype=object)  # position -1, GAVE_UP, gives None
    attempts = pd.DataFrame(
        {
            "time": log["time"],
            "rider": rider,
            "event": np.array(["shortage", "surplus", "rent", "return"])[2 * served + returning],
            "station": network.ids[log["key"] & STATION],
            "bikes": log["bikes"] + served * (2 * returning - 1),
            "next_station": ids[np.maximum(log["outcome"], GAVE_UP)],
            **{end: column[rider] for end, column in today._end_ids().items()},
            "excess_time": riders["excess"][rider],
        }
    )
    if not network.dissatisfaction.is_excess_time:
        failures = ~served & ~returning, ~served & returning, log["outcome"] == GAVE_UP
        counts = (np.bincount(rider, kind, len(riders)) for kind in failures)
        costs = np.array(list(map(network.dissatisfaction, riders["excess"], *counts)))
        attempts["dissatisfaction"] = costs[rider]
    if today.visits is None:
        return attempts

    visits = today.visits.to_frame()[["time", "station"]].assign(rider=-1, event="visit")
    visits["bikes"] = np.minimum(today.visits.level, network.capacity[today.visits.station])
    # A visit has no origin, and that missing value would turn whole-number ids into floats.
    attempts = attempts.astype({"origin": object, "destination": object})
    table = pd.concat([attempts, visits], ignore_index=True)
    # The table has all attempts and then all visits. Put its rows back in the order of the steps.
    row_of_step = np.argsort(np.argsort(steps["key"] < 0, kind="stable"))
    return table.iloc[row_of_step].reset_index(drop=True)


def trajectories(network: Network, days: Days, levels: Levels, times: ArrayLike) -> Array:
    """Follow the number of bikes at every station through each day.

    Args:
        network: The stations.
        days: The days to simulate.
        levels: The bikes at each station at the start of the day.
        times: When to count the bikes, in rising seconds from the start of the horizon. A count
            includes what happens at exactly that time.

    Returns:
        The bikes, shape (days, stations, times).

    Example:
        >>> import bsslib
        >>> bikes = bsslib.trajectories(*bsslib.village(), [2, 2, 0, 0], times=[0, 600, 3600])
        >>> bikes[0, 0].tolist()  # the first day, at the first station
        [1, 0, 2]
    """
    start, when = network.check_levels(levels), float_array("times", times)
    if when.ndim != 1 or np.isnan(when).any() or (when[1:] < when[:-1]).any():
        raise InputError("times must be a rising list of seconds")
    shape, docks = (len(days), len(network), len(when)), network.capacity
    kind = np.dtype(np.int16 if docks.max() < 2**15 else np.int32)
    require_memory(kind.itemsize * np.prod(shape, dtype=float), f"Following {len(days):,} days")
    arrays = network_arrays(network.with_riders(dissatisfaction=None))  # no choice depends on it
    prepared, bikes = prepare_days(network, days), np.empty(shape, kind)
    for day in range(len(days)):
        log, _ = record_day(arrays, docks, prepared, day, start)
        levels_from_log(log, docks, start.copy(), when, bikes[day])
    return bikes


def check_rule(rule: str) -> None:
    """Raise an `InputError` unless `rule` is one of the two rules of `first_events`."""
    if rule not in ("time", "occurrence"):
        raise InputError(f"rule must be 'time' or 'occurrence', not {rule!r}")


def simulate_unchecked(
    network: Network,
    days: Days,
    levels: Array,
    *,
    first_events: bool = False,
    model: type[RiderModel] | None = None,
) -> Outcome:
    """Do the work of `simulate` for levels that have been checked already.

    A search calls this many times, with levels that it made itself. With `first_events`, the
    outcome also holds M1 to M4.
    """
    if model is not None:
        if not (isinstance(model, type) and issubclass(model, RiderModel)):
            raise InputError(f"model must be RiderModel or a subclass of it, not {model!r}")
        return run_plain(network, days, levels, model(network))
    prepared, n = prepare_days(network, days), len(network)
    require_memory(4 * n * len(days), f"Simulating {len(days):,} days of {n:,} stations")
    threads = threads_for(len(days))
    results = Results(
        totals=np.empty((len(days), len(TOTALS))),
        final_levels=np.empty((len(days), n), np.int32),
        tallies=np.zeros((threads, n, TALLY_WIDTH)),
    )
    inputs = network_arrays(network), network.capacity, prepared, levels.astype(np.int32)
    run_on_threads(run_days, threads, *inputs, first_events, results)
    tally = results.tallies.sum(axis=0)
    return Outcome._of(network, days, results.totals, tally, results.final_levels)
