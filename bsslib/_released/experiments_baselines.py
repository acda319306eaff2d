"""Old names of `bsslib.experiments.baselines`."""

from __future__ import annotations

import numpy as np
import pandas as pd

from bsslib.experiments.baselines import _STEPS, _with_fleet, failure_penalties
from bsslib.experiments.compare import gain_over_sets, gains_over, require_several_days
from bsslib.methods.raviv_kolka import raviv_kolka
from bsslib.simulation import cost_by_day

__all__ = ["Baselines"]


class Baselines:
    """R&K and its stronger forms on fixed test days, to split the gains of several methods.

    The chains are solved once, and each baseline is simulated once.

    Attributes:
        single: R&K's solution, with its usual penalties.
        timed: R&K's solution with the penalties of `failure_penalties`.
    """

    def __init__(self, network: Network, demand: Demand, days: Days) -> None:
        require_several_days(network, days)
        self.network, self.days = network, days
        shortage, surplus = failure_penalties(network)
        self.single = raviv_kolka(network, demand)
        self.timed = raviv_kolka(
            network, demand, shortage_penalty=shortage, surplus_penalty=surplus
        )
        self._simulated: dict[bytes, Array] = {}

    def gain_parts(self, levels: Levels) -> pd.DataFrame:
        """The table that the function `gain_parts` describes."""
        bikes, costs = self._score(levels)
        base = costs["R&K"]
        # The saving of each step is taken off R&K's cost, so that `gains_over` gives it as a
        # share of that cost. Shares of one and the same cost add up.
        steps = {row: base - (costs[old] - costs[new]) for row, (old, new) in _STEPS.items()}
        table = gains_over(pd.DataFrame({"R&K": base, **steps})).drop(index="R&K", columns="cost")
        table.insert(0, "bikes", [bikes[new] for _, new in _STEPS.values()])
        table.insert(1, "cost", [costs[new].mean() for _, new in _STEPS.values()])
        return table.rename_axis("part")

    def gain_parts_over_sets(self, levels_by_set: Sequence[Levels]) -> pd.DataFrame:
        """The same split for a method that was trained on two or more sets of days.

        `bikes` and `cost` are means over the sets. The other columns are those of `gain_over_sets`,
        so the intervals cover the luck of the training days too.
        """
        bikes, costs = zip(*map(self._score, levels_by_set), strict=True)
        rows = {}
        for row, (old, new) in _STEPS.items():
            saved = [each[old] - each[new] for each in costs]
            rows[row] = {
                "bikes": np.mean([each[new] for each in bikes]),
                "cost": np.mean([each[new] for each in costs]),
                **gain_over_sets(saved, costs[0]["R&K"]),
            }
        return pd.DataFrame(rows).T.astype({"ahead": int, "sets": int}).rename_axis("part")

    def _score(self, levels: Levels) -> tuple[dict[str, int], dict[str, Array]]:
        """The bikes, and the cost on each day, of the method and of each of its baselines."""
        method = self.network.check_levels(levels)
        ends = {
            "R&K": self.single.levels,
            "same bikes": _with_fleet(self.single, method.sum()),
            "timed": self.timed.levels,
            "timed, same bikes": _with_fleet(self.timed, method.sum()),
            "method": method,
        }
        bikes = {name: int(each.sum()) for name, each in ends.items()}
        return bikes, {name: self._cost_by_day(each) for name, each in ends.items()}

    def _cost_by_day(self, levels: Levels) -> Array:
        key = self.network.check_levels(levels).tobytes()
        if key not in self._simulated:
            table = cost_by_day(self.network, self.days, {"cost": levels})
            self._simulated[key] = table["cost"].to_numpy()
        return self._simulated[key]
