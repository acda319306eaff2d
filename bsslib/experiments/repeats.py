"""The thesis's six searches, repeated on many sets of training days, to measure its claims."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import chdtri

from bsslib._util.checks import Array
from bsslib.experiments.compare import gain_over_sets, gains_over
from bsslib.experiments.search import RULES, best_of, six_searches
from bsslib.model.days import Days
from bsslib.model.network import Network
from bsslib.simulation import simulate

# A search is named by its rule and its start. Levels that no search changed have no rule.
TIME_DRIVEN, OCCURRENCE_DRIVEN = RULES
FROM_RK = TIME_DRIVEN, "R&K"  # the search of the thesis's Table 4.5
HALF, RK = ("", "Half"), ("", "R&K")

MEASURE_COLUMNS = ["gain", "low", "high", "ahead", "sets"]
_RANGE_OF_FOUR = 2.059  # the mean range of four normal values, in standard deviations


@dataclass(frozen=True)
class Repeats:
    """The results of the six searches on each training set. Make it with `Repeats.run`.

    A cost is the riders' dissatisfaction in a day, which by default is in excess hours.

    Attributes:
        training: the mean cost on the training days, with a row per set and a column per search.
        test: a row per set and test day. Each search has a "cost" column and a "failures" column.
    """

    training: pd.DataFrame
    test: pd.DataFrame

    @staticmethod
    def run(
        network: Network,
        sets: Iterable[Days],
        test: Days,
        starts: Mapping[str, pd.Series],
        iterations: int,
        seed: int,
    ) -> "Repeats":
        """Run both rules from all `starts` on each of the `sets`, and score them on `test`."""

        def scores(levels: pd.Series) -> dict[str, pd.Series]:
            day = simulate(network, test, levels).per_day
            cost = day["dissatisfaction"] / network.dissatisfaction.scale
            return {"cost": cost, "failures": day["shortages"] + day["surpluses"]}

        baselines = {HALF: scores(starts["Half"]), RK: scores(starts["R&K"])}
        training, tested = [], []
        for days in sets:
            searches = six_searches(network, days, starts, iterations, seed)
            row = {key: search.cost for key, search in searches.items()}
            training.append(row | {RK: simulate(network, days, starts["R&K"]).cost})
            scored = {key: scores(search.levels) for key, search in searches.items()} | baselines
            columns = {(what, *key): x for key in scored for what, x in scored[key].items()}
            tested.append(pd.DataFrame(columns))
        by_set = pd.DataFrame(training, columns=pd.MultiIndex.from_tuples(training[0]))
        return Repeats(by_set, pd.concat(dict(enumerate(tested))))

    def of(self, search: tuple[str, str], measure: str = "cost") -> Array:
        """One search's results, shape (sets, test days)."""
        return self.test[measure, *search].unstack().to_numpy()

    def best(self, rules: Iterable[str] = RULES, measure: str = "cost") -> Array:
        """The results of each set's best search by these rules, chosen on its training days."""
        rows = self.training[list(rules)].iterrows()
        return np.array([self.test[measure, *best_of(row)][k] for k, row in rows])

    def by_set(self) -> pd.DataFrame:
        """A row for each training set, with the `gains_over` of the time-driven search from R&K.

        Three more gains over R&K follow: that search's on its own training days, that of the
        occurrence-driven search from R&K, and that of the best of all six searches.
        """
        single, searched = self.of(RK)[0], self.of(FROM_RK)
        costs = pd.DataFrame(searched.T).assign(**{"R&K": single})
        table = gains_over(costs, column="excess_hours").drop("R&K")
        scale, before = single.mean() or np.inf, self.training[RK]
        counted = self.of((OCCURRENCE_DRIVEN, "R&K"))
        table["training_gain"] = (before - self.training[FROM_RK]) / before.replace(0, np.inf)
        table["rk_hours"] = single.mean()
        table["occurrence_gain"] = (single - counted).mean(axis=1) / scale
        table["best_gain"] = (single - self.best()).mean(axis=1) / scale
        names = ["Original", *(f"Set {k}" for k in range(1, len(table)))]
        return table.set_axis(pd.Index(names, name="training set"))

    def measures(self) -> pd.DataFrame:
        """A row for each quantity that the thesis's chapter 4 makes a claim about.

        Each is a mean over the training sets, with a 95% interval. A saving is a share of the
        rival's cost, and a difference between two searches is a share of R&K's cost. `ahead` counts
        the training sets on which the quantity is positive.
        """
        half, single, failures = self.of(HALF)[0], self.of(RK)[0], self.of(RK, "failures")[0]
        from_rk, best = self.of(FROM_RK), self.best()
        time_ahead = self.best([OCCURRENCE_DRIVEN]) - self.best([TIME_DRIVEN])
        savings_and_bases = {
            "Search against Half": (half - best, half),
            "Search against R&K": (single - best, single),
            "One search against R&K": (single - from_rk, single),
            "Failures against R&K": (failures - self.best(measure="failures"), failures),
            "Time against occurrence": (time_ahead, single),
            "Random start against R&K's": (from_rk - self.of((TIME_DRIVEN, "Random")), single),
            "Half start against R&K's": (from_rk - self.of((TIME_DRIVEN, "Half")), single),
        }
        rows = {name: gain_over_sets(*pair) for name, pair in savings_and_bases.items()}
        sets = self.by_set()
        # What each test day would have saved, if the gain on the training days had held.
        expected = np.outer(sets["training_gain"], single)
        overfit = expected - (single - from_rk)
        rows["Training gain beyond test gain"] = gain_over_sets(overfit, single)
        rows["Spread of four sets"] = spread_of_four(sets["gain"])
        return pd.DataFrame(rows, MEASURE_COLUMNS).T.rename_axis("measure")


def spread_of_four(gains_by_set: pd.Series) -> pd.Series:
    """The gap to expect between the best and the worst of four sets, with a 95% interval.

    The thesis's Table 4.5 has four training sets, so this is comparable with its rows.
    """
    degrees_of_freedom, spread = len(gains_by_set) - 1, _RANGE_OF_FOUR * gains_by_set.std()
    low, high = spread * np.sqrt(degrees_of_freedom / chdtri(degrees_of_freedom, [0.025, 0.975]))
    return pd.Series({"gain": spread, "low": low, "high": high, "sets": len(gains_by_set)})
