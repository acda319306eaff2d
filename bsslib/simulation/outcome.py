"""The results of a simulation, as tables."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from bsslib._util.checks import Array
from bsslib._util.wording import counted
from bsslib.model.days import Days
from bsslib.model.dissatisfaction import EXCESS_TIME, NEUTRAL_UNIT
from bsslib.model.network import Network
from bsslib.simulation._totals import COST, EXCESS, TALLY_FIRST_COSTS, TALLY_FIRST_COUNTS, TOTALS


class _ExcessTimeTable(pd.DataFrame):
    """A table of results under the default dissatisfaction, which is the excess time.

    Programs compare whole rows of these tables with their own results, so the table has no extra
    column. Asking it for "dissatisfaction" still works, and gives the excess time.
    """

    def __getitem__(self, key: Any) -> Any:
        names = key if isinstance(key, list) else [key]
        asked = any(isinstance(name, str) and name == "dissatisfaction" for name in names)
        if asked and "dissatisfaction" not in self.columns:
            return pd.DataFrame(self).assign(dissatisfaction=self["excess_time"])[key]
        return super().__getitem__(key)


@dataclass(frozen=True, eq=False, repr=False)
class Outcome:
    """The result of `simulate`. Each table is built when it is first read.

    A *failure* is a shortage (a rider finds no bike) or a surplus (she finds no free dock). A ride
    is *ideal* if it meets no failure. *Excess time* is how much later a rider arrives than an ideal
    ride would.

    Attributes:
        cost: The mean dissatisfaction a day, in `unit`. This is what the searches minimize.
        unit: The words for that unit: "excess hours" by default.
        excess_hours: The mean excess time, in hours a day.
        per_day: The totals of each day.
        per_station: The daily means of each station.
        final_levels: The bikes at the end of each day.
        summary: The measures of the thesis's Table 4.2.

    Example:
        >>> import bsslib
        >>> outcome = bsslib.simulate(*bsslib.village(), [1, 2, 0, 0])
        >>> round(outcome.cost, 3), outcome.unit
        (0.167, 'excess hours')
        >>> outcome.per_station["excess_time"].to_dict()
        {'Hill': 120.0, 'Green': 480.0, 'Mill': 0.0, 'School': 0.0}
    """

    _network: Network
    _labels: pd.Index
    _rides: Array
    _totals: Array
    _tally: Array
    _final: Array
    _own_formula: bool = False  # whether a `RiderModel` replaced the network's dissatisfaction

    @staticmethod
    def _of(
        network: Network,
        days: Days,
        totals: Array,
        tally: Array,
        final: Array,
        own_formula: bool = False,
    ) -> "Outcome":
        # Only the labels and counts are kept, so that the days' rides can be freed from memory.
        return Outcome(network, days.labels, days.rides, totals, tally, final, own_formula)

    def __repr__(self) -> str:
        return (
            f"Outcome({counted(len(self._labels), 'day')}: {self.cost:,.2f} {self.unit} "
            f"a day, {self.summary['ideal_ratio']:.1%} of rides ideal)"
        )

    @property
    def cost(self) -> float:
        """The mean dissatisfaction a day, in `unit`. By default it equals `excess_hours`."""
        return float(self._totals[:, COST].mean() / self.scale)

    @property
    def unit(self) -> str:
        """The words for the unit of `cost`, such as "excess hours" or "failures"."""
        return NEUTRAL_UNIT if self._own_formula else self._network.dissatisfaction.unit

    @property
    def scale(self) -> float:
        """How much of the tables' dissatisfaction makes one `unit`. By default it is 3,600 s."""
        return 1.0 if self._own_formula else self._network.dissatisfaction.scale

    @property
    def excess_hours(self) -> float:
        """The mean excess time, in hours a day."""
        return float(self._totals[:, EXCESS].mean() / 3600)

    @cached_property
    def per_day(self) -> pd.DataFrame:
        """The totals of each day, with a row for each day.

        The columns are rides, excess_time (seconds), ideal_rides, shortages, surpluses and
        abandoned (the riders who gave up). `per_day["dissatisfaction"]` gives the sum of the
        journeys' costs. It is listed among the columns only if it is not the excess time.
        """
        columns = {
            name: values if name in ("excess_time", "dissatisfaction") else values.astype(int)
            for name, values in zip(TOTALS, self._totals.T, strict=True)
        }
        return self._table({"rides": self._rides, **columns}, self._labels)

    @cached_property
    def per_station(self) -> pd.DataFrame:
        """The daily means of each station's excess_time (seconds), shortages and surpluses.

        A rider's whole excess time is charged to the station where she first failed. So is her
        "dissatisfaction", which can be read as in `per_day`.
        """
        means = self._tally[:, :TALLY_FIRST_COUNTS] / len(self._labels)
        names = "excess_time", "shortages", "surpluses", "dissatisfaction"
        return self._table(dict(zip(names, means.T, strict=True)), self._network.ids)

    @cached_property
    def final_levels(self) -> pd.DataFrame:
        """The bikes once every rider has finished, with a row a day and a column a station."""
        return pd.DataFrame(self._final, self._labels, self._network.ids)

    @cached_property
    def summary(self) -> pd.Series:
        """The measures of the thesis's Table 4.2, worked out from the daily means.

        They are excess_hours, ideal_rides and failures (each a day), ideal_ratio (the share of
        rides that are ideal), and minutes_per_non_ideal and failures_per_non_ideal (for each ride
        that is not ideal).
        """
        day = self.per_day.mean()
        failures = day["shortages"] + day["surpluses"]
        non_ideal = (day["rides"] - day["ideal_rides"]) or float("nan")
        return pd.Series(
            {
                "excess_hours": self.excess_hours,
                "ideal_rides": day["ideal_rides"],
                "ideal_ratio": day["ideal_rides"] / (day["rides"] or float("nan")),
                "minutes_per_non_ideal": day["excess_time"] / 60 / non_ideal,
                "failures": failures,
                "failures_per_non_ideal": failures / non_ideal,
            }
        )

    def _table(self, columns: dict[str, Array], index: pd.Index) -> pd.DataFrame:
        if self.unit != EXCESS_TIME.unit:
            return pd.DataFrame(columns, index)
        del columns["dissatisfaction"]
        return _ExcessTimeTable(columns, index)

    def _first_events(self, rule: str) -> Array:
        """M1 to M4 under a rule of `first_events`, shape (stations, 4), if they were gathered."""
        start = TALLY_FIRST_COSTS if rule == "time" else TALLY_FIRST_COUNTS
        return self._tally[:, start : start + 4]
