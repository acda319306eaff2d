"""`optimize` beside its rivals: the search on equal days, longer descents, and the Benders levels.

A method's *cost* is the riders' mean dissatisfaction a day, which by default is their excess hours.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from bsslib._util.progress import progress
from bsslib.experiments.compare import compare, gain_over_sets, gains_over
from bsslib.methods.guided import guided_search
from bsslib.methods.simple import random_levels
from bsslib.model.days import Days
from bsslib.model.demand import Demand
from bsslib.model.dissatisfaction import Dissatisfaction
from bsslib.model.network import Levels, Network
from bsslib.planning.descent import FINE, LONG, SHORT, Allocation, descend
from bsslib.planning.optimize import OptimizedSolution, optimize, search_and_descend
from bsslib.planning.samples import sample_training
from bsslib.simulation import Outcome, cost_by_day, simulate

LONG_ITERATIONS = 30  # on thousands of days an iteration is slow, and more of them add little
FAILURES = Dissatisfaction(per_second=0, per_shortage=1, per_surplus=1)

# The last stage of `optimize`, made more careful. It also tries moves of two bikes, follows each
# move through more riders, and goes on after a round that gains only a little.
_CAREFUL = FINE._replace(steps=(2, 1), max_riders=45, least_gain=0, rounds=6)
_RANDOM_STARTS = 2


def equal_days(
    network: Network,
    best: OptimizedSolution,
    small_sets: Sequence[Days],
    large_set: Days,
    test: Days,
    iterations: int = 100,
    seed: int = 0,
) -> pd.DataFrame:
    """The gains over R&K of the search and of `optimize`, when both train on the same days.

    Args:
        best: the solution that `optimize` found on the `large_set`.
        small_sets: two or more small training sets. On these, `optimize` runs without its check on
            fresh days, because those days would be extra data.

    Returns:
        The columns of `gains_over`, with a row for each number of days and each method. The
        intervals of the small sets also cover the luck of the training days.
    """
    single = best.single

    def searched(days: Days, iterations: int) -> pd.Series:
        return guided_search(network, days, single.levels, "time", iterations, seed).levels

    fits = {
        "Search": lambda days: searched(days, iterations),
        "optimize": lambda days: search_and_descend(network, days, single, seed=seed),
    }
    from_large_set = {
        "R&K": single.levels,
        "Search": searched(large_set, min(iterations, LONG_ITERATIONS)),
        "optimize": best.levels,
    }
    costs = cost_by_day(network, test, from_large_set)
    base, rows = costs["R&K"].to_numpy(), {}
    for method, fit in fits.items():
        levels = {str(k): fit(days) for k, days in enumerate(small_sets)}
        by_set = cost_by_day(network, test, levels).to_numpy().T
        over_sets = gain_over_sets(base - by_set, base)[["gain", "low", "high"]]
        small = {"excess_hours": by_set.mean(), **over_sets, "p_value": np.nan}
        rows[len(small_sets[0]), method] = pd.Series(small)
    rows |= {
        (len(large_set), method): gains_over(costs, column="excess_hours").loc[method]
        for method in fits
    }
    return pd.DataFrame(rows).T.rename_axis(["days", "method"])


def left_to_gain(
    network: Network, demand: Demand, test: Days, days: int, seed: int = 0
) -> pd.DataFrame:
    """Try to beat `optimize` with longer descents, from its own levels and from random levels.

    Every run trains on the same `days` sampled days, and the `test` days only score the results.
    If no run gains much, that is evidence that little is left to gain. It is not a bound.

    Returns:
        The table of `compare` against "optimize", and the columns `stations_differing` (the
        stations whose level is not that of `optimize`) and `training_days`.
    """
    training = sample_training(demand, days, seed)
    found = optimize(network, demand, seed=seed, days=days).levels.to_numpy()
    runs = {"From optimize's levels": (found, [_CAREFUL])}
    for k in range(_RANDOM_STARTS):
        start = random_levels(network, seed + k).levels.to_numpy()
        runs[f"From random levels {k + 1}"] = start, [LONG, SHORT, _CAREFUL]

    levels = {"optimize": found}
    for name, (start, stages) in progress(runs.items(), "Longer descents"):
        levels[name] = descend(Allocation(network, start), training, stages=stages).levels
    differing = [(each != found).sum() for each in levels.values()]
    table = compare(network, test, levels, against="optimize")
    return table.assign(stations_differing=differing, training_days=days)


class BendersTables(NamedTuple):
    """Our levels against the Benders levels, in three ways. Each table has a row "Benders".

    Attributes:
        as_given: our levels as they are, with the columns of `by_both_measures`.
        same_fleet: the same for R&K and `optimize`, made to place as many bikes as Benders does.
        failures: gains in the number of failures, also for `optimize` when it minimizes them.
    """

    as_given: pd.DataFrame
    same_fleet: pd.DataFrame
    failures: pd.DataFrame


def against_benders(
    network: Network,
    demand: Demand,
    test: Days,
    ours: Mapping[str, Levels],
    benders: Levels,
    days: int,
    seed: int = 0,
) -> BendersTables:
    """Compare `ours` with the `benders` levels, and then remove two advantages of ours.

    The Benders levels place fewer bikes, and they aim to serve many trips, not to save time. So we
    also plan with their number of bikes, and for few failures. Those plans train on `days` days.
    """
    fleet = int(network.check_levels(benders).sum())
    limited = optimize(network, demand, fleet, seed, days=days)
    same_fleet = {"R&K": limited.single.levels, "optimize": limited.levels, "Benders": benders}

    counting = network.with_riders(dissatisfaction=FAILURES)
    for_failures = optimize(counting, demand, fleet, seed, days=days)
    by_failures = {
        "optimize for failures": optimize(counting, demand, seed=seed, days=days).levels,
        "optimize for failures, their fleet": for_failures.levels,
        "optimize, their fleet": limited.levels,
        "R&K, their fleet": for_failures.single.levels,
        "Benders": benders,
    }
    return BendersTables(
        by_both_measures(network, test, {**ours, "Benders": benders}, "Benders"),
        by_both_measures(network, test, same_fleet, "Benders"),
        by_both_measures(counting, test, by_failures, "Benders").rename(
            columns={"dissatisfaction": "failures"}
        ),
    )


def by_both_measures(
    network: Network, test: Days, levels: Mapping[str, Levels], against: str
) -> pd.DataFrame:
    """The columns of `compare`, and `ideal_ratio`: the share of rides that meet no failure."""
    outcomes = {name: simulate(network, test, each) for name, each in levels.items()}
    measures = pd.DataFrame(
        {
            "bikes": [int(network.check_levels(each).sum()) for each in levels.values()],
            "excess_hours": [outcome.excess_hours for outcome in outcomes.values()],
            "ideal_ratio": [outcome.summary["ideal_ratio"] for outcome in outcomes.values()],
        },
        pd.Index(list(levels), name="method"),
    )
    costs = pd.DataFrame({name: _daily_cost(outcome) for name, outcome in outcomes.items()})
    table = measures.join(gains_over(costs, against, "dissatisfaction"))
    is_repeated = network.dissatisfaction.is_excess_time
    return table.drop(columns="dissatisfaction") if is_repeated else table


def _daily_cost(outcome: Outcome) -> pd.Series:
    return outcome.per_day["dissatisfaction"] / outcome.scale
