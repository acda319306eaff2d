"""Methods repeated on many sets of training days, and the measures of the thesis's claims."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from scipy.special import chdtri

from bsslib._util.checks import Array
from bsslib._util.errors import InputError
from bsslib._util.progress import progress
from bsslib._util.wording import abbreviated_list
from bsslib.experiments.compare import gain_over_sets, gains_over, levels_of
from bsslib.experiments.search import RULES, best_of, starts
from bsslib.methods.guided import guided_search
from bsslib.methods.solution import Solution
from bsslib.model.days import Days
from bsslib.model.demand import Demand
from bsslib.model.network import Levels, Network
from bsslib.simulation import simulate

TIME_DRIVEN, OCCURRENCE_DRIVEN = RULES
# The thesis's six searches: each one's name, and its rule and start.
SEARCHES = {
    f"{rule} from {start}": (rule, start) for rule in RULES for start in ("Random", "Half", "R&K")
}
SINGLE_SEARCH = "Time-driven from R&K"  # the search of the thesis's Table 4.5

MEASURE_COLUMNS = ["gain", "low", "high", "ahead", "sets"]
_RANGE_OF_FOUR = 2.059  # the mean range of four normal values, in standard deviations


@dataclass(frozen=True)
class Repeats:
    """The results of some methods on each of several training sets. Make it with `Repeats.run`.

    A cost is the riders' dissatisfaction in a day, which by default is in excess hours.

    Attributes:
        methods: the names of the methods.
        training: the mean cost on the training days. It has a row for each set, and a column for
            each method and for "R&K".
        test: the results on the test days, by "cost" or "failures" and by the name of a method or
            a baseline. Each has the shape (sets, test days).
    """

    methods: list[str]
    training: pd.DataFrame
    test: dict[tuple[str, str], Array]

    @staticmethod
    def run(
        network: Network,
        sets: Iterable[tuple[Hashable, Days]],
        test: Days,
        methods: Mapping[str, Callable[[Days], Levels | Solution]],
        baselines: Mapping[str, Levels],
    ) -> "Repeats":
        """Let every method choose levels on each training set, and score them on the `test` days.

        Args:
            sets: pairs of a set's name and its days. A generator keeps only one set in memory.
            methods: by name, functions that take training days and return levels or a `Solution`.
            baselines: by name, levels that need no training days. One must be called "R&K".

        Example:
            >>> import bsslib
            >>> village, morning = bsslib.village()
            >>> test = bsslib.Demand.from_days(morning).sample(200, stream="test")
            >>> methods, baselines = {"mine": lambda days: [3, 2, 1, 0]}, {"R&K": [2, 2, 2, 2]}
            >>> repeats = Repeats.run(village, [("first", morning)], test, methods, baselines)
            >>> repeats.gains()["gain"].round(2).to_dict()
            {('mine', 'first'): 0.4}
        """
        if taken := methods.keys() & baselines.keys():
            raise InputError(f"a method has a baseline's name: {abbreviated_list(sorted(taken))}")

        def scores(name: str, levels: Levels) -> dict[tuple[str, str], pd.Series]:
            day = simulate(network, test, levels).per_day
            cost = day["dissatisfaction"] / network.dissatisfaction.scale
            return {("cost", name): cost, ("failures", name): day["shortages"] + day["surpluses"]}

        fixed = {key: x for each in baselines.items() for key, x in scores(*each).items()}
        training, tested = {}, []
        for label, days in sets:
            training[label] = {"R&K": simulate(network, days, baselines["R&K"]).cost}
            tested.append(dict(fixed))
            for name, method in methods.items():
                levels = levels_of(network, name, method(days))
                training[label][name] = simulate(network, days, levels).cost
                tested[-1] |= scores(name, levels)
        by_set = pd.DataFrame(training).T.rename_axis("training set")
        by_day = {key: np.array([each[key] for each in tested]) for key in tested[0]}
        return Repeats(list(methods), by_set, by_day)

    def gains(self) -> pd.DataFrame:
        """A row for each method and training set, with the `gains_over` R&K on the test days.

        Two more columns follow. `training_gain` is the gain on the set's own days, and `rk_cost`
        is R&K's mean cost on the test days.
        """
        rk, before, tables = self.test["cost", "R&K"][0], self.training["R&K"], {}
        for name in self.methods:
            costs = pd.DataFrame(self.test["cost", name].T).assign(**{"R&K": rk})
            table = gains_over(costs).drop("R&K").set_axis(before.index)
            table["training_gain"] = (before - self.training[name]) / before.replace(0, np.inf)
            tables[name] = table.assign(rk_cost=rk.mean())
        return pd.concat(tables, names=["method"])

    def best_searches(self, rules: Iterable[str] = RULES) -> pd.Series:
        """For each set, the name of the thesis's search that did best on the set's own days.

        The thesis's six searches have the names in `SEARCHES`, such as "Time-driven from Half".
        Only those with one of the `rules` are considered.
        """
        names = {key: name for name, key in SEARCHES.items() if key[0] in rules}
        if missing := [name for name in names.values() if name not in self.methods]:
            raise InputError(f"the methods lack the thesis's search {abbreviated_list(missing)}")
        costs = self.training[list(names.values())].set_axis(pd.Index(list(names)), axis=1)
        return pd.Series([names[best_of(row)] for _, row in costs.iterrows()], costs.index)

    def measures(self) -> pd.DataFrame:
        """A row for each quantity that the thesis's chapter 4 makes a claim about.

        Each is a mean over the training sets, with a 95% interval. A saving is a share of the
        rival's cost, and a difference between two searches is a share of R&K's cost. `ahead` counts
        the training sets on which the quantity is positive.

        The methods must include the thesis's six searches, and the baselines must include "Half".
        Any further method gets three rows at the end: its gain over R&K, its gain over the single
        search, and its training gain minus its test gain.
        """
        cost = {name: x for (what, name), x in self.test.items() if what == "cost"}
        half, rk, failures = cost["Half"][0], cost["R&K"][0], self.test["failures", "R&K"][0]
        best, single_search, by_set = self._best(), cost[SINGLE_SEARCH], self.gains()
        time_ahead = self._best([OCCURRENCE_DRIVEN]) - self._best([TIME_DRIVEN])

        def overfitting(name: str) -> pd.Series:
            # What each test day would have saved, if the gain on the training days had held.
            expected = np.outer(by_set["training_gain"][name], rk)
            return gain_over_sets(expected - (rk - cost[name]), rk)

        savings_and_bases = {
            "Search against Half": (half - best, half),
            "Search against R&K": (rk - best, rk),
            "One search against R&K": (rk - single_search, rk),
            "Failures against R&K": (failures - self._best(measure="failures"), failures),
            "Time against occurrence": (time_ahead, rk),
            "Random start against R&K's": (single_search - cost["Time-driven from Random"], rk),
            "Half start against R&K's": (single_search - cost["Time-driven from Half"], rk),
        }
        rows = {name: gain_over_sets(*pair) for name, pair in savings_and_bases.items()}
        rows["Training gain beyond test gain"] = overfitting(SINGLE_SEARCH)
        rows["Spread of four sets"] = spread_of_four(by_set["gain"][SINGLE_SEARCH])
        for name in [name for name in self.methods if name not in SEARCHES]:
            rows[f"{name}: against R&K"] = gain_over_sets(rk - cost[name], rk)
            rows[f"{name}: against a single search"] = gain_over_sets(
                single_search - cost[name], rk
            )
            rows[f"{name}: training gain minus test gain"] = overfitting(name)
        return pd.DataFrame(rows, MEASURE_COLUMNS).T.rename_axis("measure")

    def _best(self, rules: Iterable[str] = RULES, measure: str = "cost") -> Array:
        """The test results of each set's best search, shape (sets, test days)."""
        chosen = enumerate(self.best_searches(rules))
        return np.array([self.test[measure, name][k] for k, name in chosen])


def sample_sets(
    demand: Demand, count: int, days: int, seed: int, stream: str = "training"
) -> Iterator[tuple[str, Days]]:
    """Independent sets of `days` sampled days, each with its name.

    The first set is called "Original", and has the usual training days of this `seed`. The others
    are "Set 1", "Set 2" and so on, and come from random streams whose names begin with `stream`.
    The `count` sets are drawn one at a time, to save memory.
    """
    streams = {"Original": "training"} | {f"Set {k}": f"{stream} {k}" for k in range(1, count)}
    for name, each in progress(streams.items(), "Training sets"):
        yield name, demand.sample(days, seed, stream=each)


def repeat_searches(
    network: Network,
    demand: Demand,
    sets: Iterable[tuple[Hashable, Days]],
    test: Days,
    iterations: int,
    seed: int,
) -> Repeats:
    """`Repeats.run` with the thesis's six searches, and with Half and R&K as the baselines."""
    levels = starts(network, demand, seed)
    search = partial(guided_search, network, iterations=iterations, seed=seed)
    methods = {
        name: partial(search, start=levels[start], rule=RULES[rule])
        for name, (rule, start) in SEARCHES.items()
    }
    return Repeats.run(network, sets, test, methods, {x: levels[x] for x in ("Half", "R&K")})


def spread_of_four(gains_by_set: pd.Series) -> pd.Series:
    """The gap to expect between the best and the worst of four sets, with a 95% interval.

    The thesis's Table 4.5 has four training sets, so this is comparable with its rows.
    """
    degrees_of_freedom, spread = len(gains_by_set) - 1, _RANGE_OF_FOUR * gains_by_set.std()
    low, high = spread * np.sqrt(degrees_of_freedom / chdtri(degrees_of_freedom, [0.025, 0.975]))
    return pd.Series({"gain": spread, "low": low, "high": high, "sets": len(gains_by_set)})
