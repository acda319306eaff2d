"""Several methods' levels on the test days of one demand, and the days that a case can afford."""

from typing import Self

import pandas as pd

from bsslib._util.errors import InputError
from bsslib.experiments.compare import gains_over, levels_of
from bsslib.methods.raviv_kolka import raviv_kolka
from bsslib.methods.solution import Solution
from bsslib.model.days import Days
from bsslib.model.demand import Demand
from bsslib.model.network import Levels, Network
from bsslib.planning.samples import sample_training
from bsslib.simulation import simulate

# A busy or crowded day takes longer to simulate, so such a case gets fewer days. Work is counted in
# rides, and 20 seconds of excess time take about as long to simulate as one more ride.
_TRAINING_WORK, _TEST_WORK, _SECONDS_PER_RIDE = 2e6, 1e7, 20


class Trial:
    """R&K's levels and the levels that you `add`, all scored on the same test days.

    Args:
        network, demand: what R&K plans for.
        test: days of that demand, on which no method has trained.
        rk: the levels that stand for R&K, if R&K is not to plan for this demand.

    Attributes:
        levels: each method's levels, by name. The first are those of "R&K".
        solutions: the `Solution` of each method that was added as one.
        costs: the riders' dissatisfaction, by default in excess hours. It has a row for each test
            day, and a column for each method.
        stress: the excess seconds of an average ride under R&K's levels.

    Example:
        >>> import bsslib
        >>> village, morning = bsslib.village()
        >>> demand = bsslib.Demand.from_days(morning)
        >>> trial = Trial(village, demand, demand.sample(200, stream="test"), rk=[2, 2, 2, 2])
        >>> trial.add("mine", [3, 2, 1, 0], training_days=0)
        >>> trial.table().loc["mine", ["training_days", "cost", "gain"]].round(2).to_dict()
        {'training_days': 0.0, 'cost': 0.28, 'gain': 0.4}
    """

    def __init__(
        self, network: Network, demand: Demand, test: Days, rk: Levels | None = None
    ) -> None:
        self.network, self.demand, self.test = network, demand, test
        self.levels: dict[str, pd.Series] = {}
        self.solutions: dict[str, Solution] = {}
        self.costs = pd.DataFrame()
        self._facts: dict[str, dict[str, float]] = {}
        per_day = self._score("R&K", raviv_kolka(network, demand).levels if rk is None else rk)
        self.stress = float(per_day["excess_time"].sum() / max(per_day["rides"].sum(), 1))

    def add(self, name: str, levels: Levels | Solution, **facts: float) -> None:
        """Score one more method's levels. Any `facts` about it become columns of `table`."""
        if name == "R&K":
            raise InputError(
                "the name 'R&K' is kept for the levels that gains are measured against"
            )
        if isinstance(levels, Solution):
            self.solutions[name] = levels
        self._score(name, levels)
        self._facts[name] = facts

    def table(self) -> pd.DataFrame:
        """A row for each added method: `stress`, its facts, its `gains_over` R&K, and `rk_cost`.

        The intervals cover the sampling error of the test days only.
        """
        gains = gains_over(self.costs).drop("R&K")
        table = pd.DataFrame(list(self._facts.values()), gains.index, dtype=float).join(gains)
        table.insert(0, "stress", self.stress)
        return table.assign(rk_cost=self.costs["R&K"].mean())

    def planning_days(self, wanted: int, fewest: int, seed: int) -> Days:
        """The days that `optimize` trains on with this `seed`, as many as this case can afford.

        That is `wanted` days, or fewer if days are slow to simulate. This limit never goes below
        `fewest`.
        """
        count = self._day_count(self.demand, wanted, fewest, _TRAINING_WORK)
        return sample_training(self.demand, count, seed)

    def scored_on(
        self, network: Network, demand: Demand, wanted: int, fewest: int, seed: int
    ) -> Self:
        """A new trial of the same levels on test days of another demand, such as a longer day's.

        No method plans again, not even R&K. `wanted` and `fewest` count the new test days, and work
        as in `planning_days`.
        """
        # The size of a virtual station is estimated from the rides, so it depends on the horizon.
        levels = {name: each.clip(upper=network.capacity) for name, each in self.levels.items()}
        count = self._day_count(demand, wanted, fewest, _TEST_WORK)
        other = type(self)(
            network, demand, demand.sample(count, seed, stream="test"), levels["R&K"]
        )
        for name, facts in self._facts.items():
            other.add(name, levels[name], **facts)
        return other

    def _score(self, name: str, levels: Levels | Solution) -> pd.DataFrame:
        checked = levels_of(self.network, name, levels)
        outcome = simulate(self.network, self.test, checked)
        self.levels[name] = self.network.series(checked)
        self.costs[name] = outcome.per_day["dissatisfaction"] / outcome.scale
        return outcome.per_day

    def _day_count(self, demand: Demand, wanted: int, fewest: int, work: float) -> int:
        work_a_day = max(demand.total, 1) * (1 + self.stress / _SECONDS_PER_RIDE)
        return min(wanted, max(int(work / work_a_day), fewest))
