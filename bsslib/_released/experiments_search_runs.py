"""The step that many experiments share: run the search from R&K, and score it on test days."""

from collections.abc import Iterable
from dataclasses import dataclass

import pandas as pd

from bsslib._util.checks import Array
from bsslib._util.progress import progress
from bsslib.experiments.compare import gain_over_sets, gains_over
from bsslib.methods.guided import SearchSolution, guided_search
from bsslib.methods.raviv_kolka import raviv_kolka
from bsslib.model.days import Days
from bsslib.model.demand import Demand
from bsslib.model.network import Network
from bsslib.simulation import cost_by_day
from bsslib.simulation.run import Rule


@dataclass(frozen=True, eq=False)
class SearchScores:
    """The riders' dissatisfaction on each test day, by default in excess hours.

    Attributes:
        single: under R&K's levels, shape (test days,).
        searched: under each search's levels, shape (training sets, test days).
    """

    single: Array
    searched: Array

    def gain(self) -> pd.Series:
        """The search's gain over R&K, with its 95% interval from `low` to `high`.

        With one training set, this is the search's row of `gains_over`. With several, it is
        `gain_over_sets`, whose interval also covers the luck of the training days.
        """
        if len(self.searched) > 1:
            return gain_over_sets(self.single - self.searched, self.single)
        costs = pd.DataFrame({"R&K": self.single, "Search": self.searched[0]})
        return gains_over(costs, column="excess_hours").loc["Search"]


@dataclass(frozen=True, eq=False)
class SearchRuns:
    """The searches of `search_from_rk`.

    Attributes:
        network: the network that the searches planned for.
        start: R&K's levels, where every search started.
        searches: a solution for each training set.
    """

    network: Network
    start: pd.Series
    searches: list[SearchSolution]

    def score(self, test: Days, network: Network | None = None) -> SearchScores:
        """Simulate R&K and every search on the `test` days.

        Give another `network` to score the levels with other riders or other travel times than
        they were planned for.
        """
        levels = [self.start, *(search.levels for search in self.searches)]
        named = {str(position): each for position, each in enumerate(levels)}
        costs = cost_by_day(self.network if network is None else network, test, named).to_numpy().T
        return SearchScores(costs[0], costs[1:])


def search_from_rk(
    network: Network,
    demand: Demand,
    training: Days | Iterable[Days],
    iterations: int = 100,
    seed: int = 0,
    rule: Rule = "time",
    *,
    start: pd.Series | None = None,
) -> SearchRuns:
    """Run the guided search from R&K's levels, once for each set of training days.

    For the search's gain over R&K, write `search_from_rk(...).score(test).gain()`.

    Args:
        training: one set of training days, or several.
        iterations, seed, rule: as in `guided_search`.
        start: R&K's levels, if the caller has them already.
    """
    if start is None:
        start = raviv_kolka(network, demand).levels
    sets = [training] if isinstance(training, Days) else progress(training, "Training sets")
    searches = [guided_search(network, days, start, rule, iterations, seed) for days in sets]
    return SearchRuns(network, start, searches)
