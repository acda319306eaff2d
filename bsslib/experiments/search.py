"""The experiments of the thesis's chapter 4: six searches, and its Tables 4.2 and 4.3."""

from collections.abc import Mapping

import pandas as pd

from bsslib.experiments.search_runs import search_from_rk
from bsslib.methods.guided import SearchSolution, guided_search
from bsslib.methods.raviv_kolka import raviv_kolka
from bsslib.methods.simple import half, random_levels
from bsslib.model.days import Days
from bsslib.model.demand import Demand
from bsslib.model.network import Levels, Network
from bsslib.simulation import Outcome, simulate
from bsslib.simulation.run import Rule

RULES: dict[str, Rule] = {"Time-driven": "time", "Occurrence-driven": "occurrence"}
MEASURES = {
    "excess_hours": "Excess time (h/day)",
    "reduction": "Search's reduction of it",
    "ideal_rides": "Ideal rides",
    "ideal_ratio": "Ideal ride ratio",
    "minutes_per_non_ideal": "Excess per non-ideal ride (min)",
    "failures": "Shortages and surpluses",
    "failures_per_non_ideal": "Failures per non-ideal ride",
}
MEASURE_FORMATS = {
    MEASURES["reduction"]: ".1%",
    MEASURES["ideal_rides"]: ",.0f",
    MEASURES["ideal_ratio"]: ".1%",
    MEASURES["minutes_per_non_ideal"]: ".1f",
    MEASURES["failures"]: ",.0f",
}
DIFFERENCES = {
    "Excess time reduction": "+.2%",
    "Failures per rider": "+.4f",
    "Ideal ride ratio": "+.4f",
}
# Rows that the two tables gain if the dissatisfaction is not excess time.
COST, COST_REDUCTION = "Dissatisfaction a day", "Dissatisfaction reduction"

_PREFERRED_STARTS = {"R&K": 0, "Half": 1}  # in a tie; any other start comes after these


def starts(network: Network, demand: Demand, seed: int) -> dict[str, pd.Series]:
    """The levels that the thesis starts its searches from: "Random", "Half" and "R&K"."""
    solutions = [
        random_levels(network, seed),
        half(network, round_up=True),
        raviv_kolka(network, demand),
    ]
    return {solution.method: solution.levels for solution in solutions}


def six_searches(
    network: Network, days: Days, start_from: Mapping[str, pd.Series], iterations: int, seed: int
) -> dict[tuple[str, str], SearchSolution]:
    """Run the search with each of the two rules from each start. The keys are (rule, start)."""
    return {
        (label, origin): guided_search(network, days, levels, rule, iterations, seed)
        for label, rule in RULES.items()
        for origin, levels in start_from.items()
    }


def best_of(training_hours: pd.Series) -> tuple[str, str]:
    """The (rule, start) of the search with the least cost on the training days.

    In a quiet system, several searches can reach a cost of 0. Such a tie goes to the better start.
    A search never moves a station that has no failure on the training days, so only a good start
    gives that station a good level.
    """
    tied = training_hours.index[training_hours == training_hours.min()]
    return min(tied, key=lambda search: _PREFERRED_STARTS.get(search[1], len(_PREFERRED_STARTS)))


def main_results(network: Network, days: Days, levels: Mapping[str, Levels]) -> pd.DataFrame:
    """The thesis's Table 4.2: a row for each of `MEASURES`, and a column for each method.

    One of the methods must be called "Search". If the network's dissatisfaction is not excess
    time, two more rows give the dissatisfaction and the search's reduction of it.
    """
    outcomes = {name: simulate(network, days, each) for name, each in levels.items()}
    table = pd.DataFrame({name: outcome.summary for name, outcome in outcomes.items()})
    table.loc["reduction"] = _reduction_by_search(table.loc["excess_hours"])
    table = table.loc[list(MEASURES)].rename(MEASURES)
    if not network.dissatisfaction.is_excess_time:
        table.loc[COST] = [outcome.cost for outcome in outcomes.values()]
        table.loc[COST_REDUCTION] = _reduction_by_search(table.loc[COST])
    return table.rename_axis("measure")


def _reduction_by_search(costs: pd.Series) -> pd.Series:
    return 1 - costs["Search"] / costs.drop("Search")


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
