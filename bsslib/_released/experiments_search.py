"""Old names of `bsslib.experiments.search`."""

from __future__ import annotations

import pandas as pd

from bsslib.experiments.search import DIFFERENCES, RULES, measure_table
from bsslib.experiments.search_runs import search_from_rk
from bsslib.methods.guided import guided_search
from bsslib.simulation import Outcome, simulate

__all__ = ["main_results", "rule_differences", "search_gain", "six_searches"]


def main_results(network, days, levels):
    """The thesis's Table 4.2 for these levels."""
    return measure_table({name: simulate(network, days, each) for name, each in levels.items()})


def rule_differences(timed: Outcome, counted: Outcome, single: Outcome) -> pd.Series:
    """The thesis's Table 4.3: the time-driven search's results minus the occurrence-driven one's.

    `timed` and `counted` are those two searches' outcomes. `single` is R&K's, because the reduction
    is a share of R&K's excess time.
    """
    difference = timed.summary - counted.summary
    values = [
        -difference["excess_hours"] / (single.excess_hours or float("inf")),
        difference["failures"] / timed.per_day["rides"].mean(),
        difference["ideal_ratio"],
    ]
    return pd.Series(values, pd.Index(DIFFERENCES, name="measure"), name="difference")


def six_searches(
    network: Network, days: Days, start_from: Mapping[str, pd.Series], iterations: int, seed: int
) -> dict[tuple[str, str], SearchSolution]:
    """Run the search with each of the two rules from each start. The keys are (rule, start)."""
    return {
        (label, origin): guided_search(network, days, levels, rule, iterations, seed)
        for label, rule in RULES.items()
        for origin, levels in start_from.items()
    }


def search_gain(
    network: Network,
    demand: Demand,
    training: Days,
    test: Days,
    iterations: int,
    seed: int,
    rule: Rule = "time",
) -> pd.Series:
    """Run one search from R&K, and give its row of `gains_over` on the `test` days.

    Two values follow that row. `training_gain` is the search's gain on its own training days, and
    `rk_hours` is R&K's mean cost on the test days.
    """
    runs = search_from_rk(network, demand, training, iterations, seed, rule)
    scores, [search] = runs.score(test), runs.searches
    before = search.history["best"].iloc[0]  # the first iteration simulates the start
    more = {
        "training_gain": 1 - search.cost / before if before else 0.0,
        "rk_hours": scores.single.mean(),
    }
    return pd.concat([scores.gain(), pd.Series(more)])
