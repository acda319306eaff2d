"""`optimize` beside its rivals: the search on equal days, longer descents, and the Benders levels.

A method's *cost* is the riders' mean dissatisfaction a day, which by default is their excess hours.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from bsslib._util.progress import progress
from bsslib.experiments.backtest import Method
from bsslib.experiments.compare import compare, gain_over_sets, gains_over
from bsslib.methods.simple import random_levels
from bsslib.model.days import Days
from bsslib.model.demand import Demand
from bsslib.model.dissatisfaction import Dissatisfaction
from bsslib.model.network import Levels, Network
from bsslib.planning.descent import FINE, LONG, SHORT, Allocation, descend
from bsslib.planning.optimize import OptimizedSolution, optimize, search_and_descend
from bsslib.planning.samples import sample_training
from bsslib.simulation import Outcome, cost_by_day, simulate

FAILURES = Dissatisfaction(per_second=0, per_shortage=1, per_surplus=1)

# The last stage of `optimize`, made more careful. It also tries moves of two bikes, follows each
# move through more riders, and goes on after a round that gains only a little.
_CAREFUL = FINE._replace(steps=(2, 1), max_riders=45, least_gain=0, rounds=6)
_RANDOM_STARTS = 2
_SMALL_SETS = 4


def equal_days(
    network: Network,
    demand: Demand,
    test: Days,
    methods: Mapping[str, Method],
    best: OptimizedSolution,
    few: int = 50,
    many: int | None = None,
    seed: int = 0,
) -> pd.DataFrame:
    """The gains over R&K of some methods and of `optimize`, when all train on the same days.

    They train on four small sets of days, and then on one large set. On the small sets, `optimize`
    runs without its check on fresh days, because those days would be extra data.

    Args:
        test: the days on which all levels are scored.
        methods: by name, functions `plan(demand, days)` that return levels. The gains refer to the
            one named "R&K", which is run only once.
        best: what `optimize` returns with `days=many` and this `seed`. Its training days are the
            large set, so it need not run again.
        few: the number of days in each small set.
        many: the number of days in the large set. None is the default of `optimize`.

    Returns:
        A row for each number of days and each method, with the columns of `gains_over`. The mean
        cost is named as in `compare`: `excess_hours`, or `dissatisfaction` if that is another
        measure. The intervals of the small sets also cover the luck of the training days.
    """
    small_sets = [demand.sample(few, seed, stream=f"equal days {k}") for k in range(_SMALL_SETS)]
    large_set = sample_training(demand, many, seed)
    column = "excess_hours" if network.dissatisfaction.is_excess_time else "dissatisfaction"

    from_large_set = {name: plan(demand, large_set) for name, plan in methods.items()}
    costs = cost_by_day(network, test, from_large_set | {"optimize": best.levels})
    base, rows = costs["R&K"].to_numpy(), {}

    rivals = {name: plan for name, plan in methods.items() if name != "R&K"}
    rivals["optimize"] = lambda _, days: search_and_descend(network, days, best.single, seed=seed)
    for name, plan in progress(rivals.items(), "Equal days"):
        levels = {str(k): plan(demand, days) for k, days in enumerate(small_sets)}
        by_set = cost_by_day(network, test, levels).to_numpy().T
        over_sets = gain_over_sets(base - by_set, base)[["gain", "low", "high"]]
        rows[few, name] = pd.Series({column: by_set.mean(), **over_sets, "p_value": np.nan})
    on_large_set = gains_over(costs, column=column)
    rows |= {(len(large_set), name): on_large_set.loc[name] for name in rivals}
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

    Returns:
        The tables `as_given`, `same_fleet` and `failures`, all scored on the `test` days.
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
