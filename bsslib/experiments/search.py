"""The experiments of the thesis's chapter 4: six searches, and its Tables 4.2 and 4.3."""

from collections.abc import Iterable, Mapping

import pandas as pd

from bsslib._util.checks import Array
from bsslib._util.progress import progress
from bsslib.methods.guided import guided_search
from bsslib.methods.raviv_kolka import raviv_kolka
from bsslib.methods.simple import half, random_levels
from bsslib.model.days import Days
from bsslib.model.demand import Demand
from bsslib.model.dissatisfaction import EXCESS_TIME
from bsslib.model.network import Network
from bsslib.simulation import Outcome, cost_by_day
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
# Rows that the two tables gain if the dissatisfaction is not excess time.
COST, COST_REDUCTION = "Dissatisfaction a day", "Dissatisfaction reduction"
# How `show` writes the rows of `measure_table`.
MEASURE_FORMATS = {
    COST_REDUCTION: ".1%",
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

_PREFERRED_STARTS = {"R&K": 0, "Half": 1}  # in a tie; any other start comes after these


def starts(network: Network, demand: Demand, seed: int) -> dict[str, pd.Series]:
    """The levels that the thesis starts its searches from: "Random", "Half" and "R&K"."""
    solutions = [
        random_levels(network, seed),
        half(network, round_up=True),
        raviv_kolka(network, demand),
    ]
    return {solution.method: solution.levels for solution in solutions}


def search_each_set(
    network: Network, sets: Iterable[Days], start: pd.Series, iterations: int, seed: int
) -> list[pd.Series]:
    """The levels that the time-driven search finds from `start`, on each set of training days."""
    return [
        guided_search(network, days, start, "time", iterations, seed).levels
        for days in progress(sets, "Training sets")
    ]


def score_searches(
    network: Network, test: Days, start: pd.Series, found: Iterable[pd.Series]
) -> tuple[Array, Array]:
    """The riders' dissatisfaction on each `test` day, under `start` and under the levels `found`.

    The first has the shape (test days,), and the second (training sets, test days). `network` may
    have other riders or other travel times than the levels were planned for.
    """
    named = {str(position): levels for position, levels in enumerate([start, *found])}
    costs = cost_by_day(network, test, named).to_numpy().T
    return costs[0], costs[1:]


def best_of(training_hours: pd.Series) -> tuple[str, str]:
    """The (rule, start) of the search with the least cost on the training days.

    In a quiet system, several searches can reach a cost of 0. Such a tie goes to the better start.
    A search never moves a station that has no failure on the training days, so only a good start
    gives that station a good level.
    """
    tied = training_hours.index[training_hours == training_hours.min()]
    return min(tied, key=lambda search: _PREFERRED_STARTS.get(search[1], len(_PREFERRED_STARTS)))


def measure_table(outcomes: Mapping[str, Outcome]) -> pd.DataFrame:
    """The thesis's Table 4.2, from each method's result of `simulate`, by the method's name.

    It has a column for each method, and a row for each measure of `Outcome.summary`. If the
    dissatisfaction is not excess time, one more row gives it. If a method is called "Search", the
    share of each other method's excess time, or dissatisfaction, that it saves has a row too.
    """
    table = pd.DataFrame({name: outcome.summary for name, outcome in outcomes.items()})
    table.loc["reduction"] = _reduction_by_search(table.loc["excess_hours"])
    table = table.loc[list(MEASURES)].rename(MEASURES)
    if any(outcome.unit != EXCESS_TIME.unit for outcome in outcomes.values()):
        table.loc[COST] = [outcome.cost for outcome in outcomes.values()]
        table.loc[COST_REDUCTION] = _reduction_by_search(table.loc[COST])
    if "Search" not in outcomes:
        table = table.drop([MEASURES["reduction"], COST_REDUCTION], errors="ignore")
    return table.rename_axis("measure")


def _reduction_by_search(costs: pd.Series) -> pd.Series:
    return 1 - costs.get("Search", float("nan")) / costs.drop("Search", errors="ignore")
