"""Demand as a rate for each origin, destination and period, and the days sampled from it."""

import zlib
from collections.abc import Hashable, Iterable
from copy import copy
from dataclasses import dataclass, field, replace
from functools import cached_property
from importlib import import_module
from typing import Any, Self

import numpy as np
import pandas as pd

from bsslib._util.checks import (
    Array,
    float_array,
    read_only,
    require_columns,
    require_memory,
    whole_number,
)
from bsslib._util.errors import InputError
from bsslib._util.wording import counted
from bsslib.model._sampling import PoissonSampler
from bsslib.model.days import BYTES_PER_RIDE, Days, Visits
from bsslib.model.ends import KINDS_OF_ENDS, Ends, default_ends, read_ends
from bsslib.model.network import Network

PERIOD = 1800.0  # seconds
PERIODS = 19  # the thesis's horizon, from 07:00 to 16:30
MOST_INFLATION = 3.0  # by default, a correction for censoring raises a rate by at most this factor


def random_generator(seed: int, stream: str) -> np.random.Generator:
    """Make the random numbers for one purpose, which `stream` names.

    The streams of one seed are independent of each other. The name is hashed into the seed, so
    renaming a stream changes the results.
    """
    key = (zlib.crc32(stream.encode()),)
    return np.random.default_rng(np.random.SeedSequence(whole_number("seed", seed), spawn_key=key))


@dataclass(frozen=True, eq=False, repr=False)
class Demand(Ends):
    """The mean number of rides between each two stations in each period of the day.

    Make it with `Demand.from_days` or `Demand.from_frame`. A *cell* is one period, origin and
    destination. On a sampled day, the rides of a cell are a Poisson number with the cell's rate as
    its mean, independently of all other cells. Their starts are spread uniformly over the period.

    Only the cells with demand are stored, so each array below has the shape (cells,).

    Attributes:
        network: The network whose stations the rides use.
        period: Each cell's period, from 0.
        origin: The position in `network` of each cell's origin.
        destination: The position of each cell's destination.
        rate: The expected number of rides in each cell, on one day.
        period_length: The seconds in a period.
        periods: The number of periods in the horizon.
        ends: Which ends of each cell's rides are in the network, as in `Days`.
        visits: The operator's visits on past days, or None; see `with_visits`.

    Example:
        >>> import bsslib
        >>> _, morning = bsslib.village()
        >>> bsslib.Demand.from_days(morning, periods=1)
        Demand(6 rides a day, 5 rates, 1 period of 30 minutes)
    """

    network: Network
    period: Array
    origin: Array
    destination: Array
    rate: Array
    period_length: float = PERIOD
    periods: int = PERIODS
    ends: Array = field(default_factory=default_ends)
    visits: Visits | None = None

    def __post_init__(self) -> None:
        whole_number("periods", self.periods, 1)
        if not 0 < self.period_length < np.inf:
            raise InputError(f"period_length must be positive seconds, not {self.period_length}")
        if not (np.isfinite(self.rate) & (self.rate >= 0)).all():
            raise InputError("a demand rate is missing, infinite or negative")
        for name, end in [
            ("period", self.periods),
            ("origin", len(self.network)),
            ("destination", len(self.network)),
        ]:
            values = read_only(getattr(self, name))
            if not ((values >= 0) & (values < end) & (values % 1 == 0)).all():
                raise InputError(f"{name} must be a whole number from 0 to {end - 1}")
        read_only(self.rate)
        self._check_ends()

    @staticmethod
    def from_days(days: Days, period_length: float = PERIOD, periods: int = PERIODS) -> "Demand":
        """Estimate the demand from observed days.

        A cell's rate is its mean number of rides, over the days on which both its stations were
        open.

        Args:
            days: The observed days. No ride may start after the horizon.
            period_length: The seconds in a period.
            periods: The number of periods in the horizon.

        Returns:
            The demand.

        Example:
            >>> import bsslib
            >>> _, morning = bsslib.village()
            >>> bsslib.Demand.from_days(morning, period_length=900, periods=2).rentals().tolist()
            [[2.0, 0.0], [2.0, 0.0], [0.0, 1.0], [0.0, 1.0]]
        """
        cells, count = np.unique(ride_cells(days, period_length, periods), return_counts=True)
        period, origin, destination, ends = np.unravel_index(cells, _shape(days, periods))
        rate = count / np.maximum(days.days_open(origin, destination), 1)
        return Demand(days.network, period, origin, destination, rate, period_length, periods, ends)

    @staticmethod
    def from_frame(
        frame: pd.DataFrame, network: Network, period_length: float = PERIOD, periods: int = PERIODS
    ) -> "Demand":
        """Read the demand from a table with one row for each cell.

        Args:
            frame: A table with the columns period (from 0), origin and destination (ids), and rate
                (the expected rides in that period). One end may be `ELSEWHERE`, outside the
                network. The period of a ride from there is that of its arrival.
            network: The network that has those stations.
            period_length: The seconds in a period.
            periods: The number of periods in the horizon.

        Returns:
            The demand.

        Example:
            >>> import bsslib
            >>> import pandas as pd
            >>> network, _ = bsslib.village()
            >>> rates = {"period": [0, 1], "origin": "Hill", "destination": "Mill", "rate": 1.75}
            >>> bsslib.Demand.from_frame(pd.DataFrame(rates), network).total
            3.5
        """
        require_columns(frame, "demand's rates", "period", "origin", "destination", "rate")
        period, rate = float_array("period", frame["period"]), float_array("rate", frame["rate"])
        origin, destination, ends = read_ends(frame, network)
        demand = Demand(network, period, origin, destination, rate, period_length, periods, ends)
        return replace(demand, period=demand.period.astype(np.int64))

    def __repr__(self) -> str:
        return (
            f"{type(self).__name__}({self.total:,.0f} rides a day, {len(self.rate):,} rates, "
            f"{counted(self.periods, 'period')} of {self.period_length / 60:g} minutes)"
        )

    @property
    def total(self) -> float:
        """The expected number of rides a day."""
        return float(self.rate.sum())

    @property
    def horizon(self) -> float:
        """The length in seconds of the part of the day during which rides start."""
        return self.periods * self.period_length

    def to_frame(self) -> pd.DataFrame:
        """Make a table with one row for each cell, as `from_frame` takes it."""
        return pd.DataFrame({"period": self.period, **self._end_ids(), "rate": self.rate})

    def rentals(self) -> Array:
        """The expected rentals at each station in each period, shape (stations, periods)."""
        return self._by_station(self.origin, self.period, self.rate * self.has_rental)

    def returns(self, network: Network | None = None) -> Array:
        """Find the expected returns at each station in each period, if no rider ever fails.

        A return is a rental, delayed by its riding time. The delayed period overlaps two periods,
        and these share its rides in proportion. Returns after the horizon are left out.

        Args:
            network: The network whose riding times to use. By default it is the demand's own.

        Returns:
            The expected returns, shape (stations, periods).

        Example:
            >>> import bsslib
            >>> demand = bsslib.Demand.from_days(bsslib.village()[1])
            >>> (demand.returns() - demand.rentals()).sum(axis=1).round().tolist()  # bikes gained
            [0.0, -2.0, 2.0, 0.0]
        """
        network = self.network if network is None else network
        network.require("demand", self, Demand)
        delay, rate = self.ideal_times(network) / self.period_length, self.rate * self.has_return
        first, late = self.period + delay.astype(np.int64), delay % 1
        on_time = self._by_station(self.destination, first, rate * (1 - late))
        return on_time + self._by_station(self.destination, first + 1, rate * late)

    def scaled(self, factor: float | Array) -> "Demand":
        """Make a busier or a quieter demand.

        Args:
            factor: What to multiply the rates by: one number, or one for each cell.

        Returns:
            A plain Poisson `Demand`, even if this is a `VariedDemand`.

        Example:
            >>> import bsslib
            >>> bsslib.Demand.from_days(bsslib.village()[1]).scaled(1.5).total
            9.0
        """
        cells = self.period, self.origin, self.destination, self.rate * factor
        return Demand(
            self.network, *cells, self.period_length, self.periods, self.ends, self.visits
        )

    def within(self, ids: Iterable[Hashable]) -> "Demand":
        """Keep only the rides that start and end at some of the stations.

        Args:
            ids: The stations to keep.

        Returns:
            A plain Poisson `Demand`, whose `network` has only those stations.

        Example:
            >>> import bsslib
            >>> bsslib.Demand.from_days(bsslib.village()[1]).within(["Hill", "Mill"]).total
            3.0
        """
        region = self.network.subset(ids)
        position = region.ids.get_indexer(self.network.ids)
        origin, destination = position[self.origin], position[self.destination]
        inside = (origin >= 0) & (destination >= 0)
        cells = self.period[inside], origin[inside], destination[inside], self.rate[inside]
        visits = None if self.visits is None else self.visits.within(region.ids)
        return Demand(region, *cells, self.period_length, self.periods, self.ends[inside], visits)

    def with_visits(self, past: Days | None) -> Self:
        """Copy the demand, so that each sampled day gets the operator's visits of one past day.

        The past day is picked at random. A `VariedDemand` takes the observed day that its sampled
        day follows, if `past` has all of its observed days. The rides of a seed stay the same.

        Args:
            past: Days that carry visits; see `Days.with_visits`. None removes the visits.

        Returns:
            The same demand with these visits.
        """
        if past is not None:
            self.network.require("past", past, Days)
            if past.visits is None:
                raise InputError("the past days carry no visits: add them with `Days.with_visits`")
        changed = copy(self)
        vars(changed).update(visits=None if past is None else past.visits)
        return changed

    def sample(self, days: int, seed: int = 0, *, stream: str = "days") -> Days:
        """Draw random days of rides.

        Args:
            days: How many days to draw. A longer sample begins with the days of a shorter one.
            seed: The same seed and stream always give the same days.
            stream: A name for the days' purpose, such as "training" or "test". Each name gives days
                that are independent of those of other names.

        Returns:
            The days, labelled from 0.

        Example:
            >>> import bsslib
            >>> demand = bsslib.Demand.from_days(bsslib.village()[1])
            >>> demand.sample(200, stream="training")
            Days(200 days, 6 rides a day)
        """
        days = whole_number("the number of days", days, 1)
        size = days * (self.total * BYTES_PER_RIDE + 12 * len(self.network) + 500)
        require_memory(size, f"{days:,} days of {self.total:,.0f} rides")
        rng = random_generator(seed, stream)
        period, *places = self._compact_columns
        columns: list[list[Array]] = [[] for _ in self._compact_columns]
        followed = np.empty(days, np.int64)
        for day in range(days):
            cells, followed[day] = self._draw_day(rng)
            time = (period[cells] + rng.random(len(cells))) * self.period_length
            order = np.argsort(time)
            cells = cells[order]
            columns[0].append(time[order])
            for column, place in zip(columns[1:], places, strict=True):
                column.append(place[cells])
        bounds = np.cumsum([0, *map(len, columns[0])])
        labels = pd.RangeIndex(days, name="day")
        time, origin, destination, *ends = map(np.concatenate, columns)
        rides = bounds, time, origin, destination, ends[0] if ends else default_ends()
        if self.visits is None:
            return Days(self.network, labels, *rides)
        chosen = self._visit_days(
            self.visits.labels, followed, random_generator(seed, f"{stream} visits")
        )
        return Days(self.network, labels, *rides, self.visits.of_days(chosen, labels))

    @cached_property
    def _compact_columns(self) -> list[Array]:
        """The cells in small types, which stay in the processor's cache during sampling."""
        stations = self.origin.astype(np.uint16), self.destination.astype(np.uint16)
        return [
            self.period.astype(np.float32),
            *stations,
            *([self.ends] if self.ends.any() else []),
        ]

    @cached_property
    def _sampler(self) -> PoissonSampler:
        return PoissonSampler(self.rate)

    def _draw_day(self, rng: np.random.Generator) -> tuple[Array, int]:
        """The cell of each of one day's rides, and the observed day that it follows, if any."""
        return self._sampler.draw(rng, 1.0), -1

    def _visit_days(self, past: pd.Index, followed: Array, rng: np.random.Generator) -> Array:
        """For each sampled day, the position of the past day whose visits it gets."""
        return rng.integers(len(past), size=len(followed))

    def _by_station(self, station: Array, period: Array, rate: Array) -> Array:
        table = np.zeros((len(self.network), self.periods))
        inside = period < self.periods
        np.add.at(table, (station[inside], period[inside]), rate[inside])
        return table


def ride_cells(days: Days, period_length: float, periods: int) -> Array:
    """The cell of each ride, as one number; see `cell_numbers`."""
    if len(days.time) and days.time.max() >= periods * period_length:
        raise InputError(
            f"a ride starts at {days.time.max():g} s, after the horizon of {periods} periods "
            f"of {period_length:g} s"
        )
    return cell_numbers(days, (days.time // period_length).astype(np.int64), periods)


def cell_numbers(rows: Ends, period: Array, periods: int) -> Array:
    """Each row's period, origin, destination and ends as one number."""
    cells = period, rows.origin, rows.destination, rows.ends
    return np.ravel_multi_index(cells, _shape(rows, periods))


def _shape(rows: Ends, periods: int) -> tuple[int, ...]:
    return periods, len(rows.network), len(rows.network), len(KINDS_OF_ENDS)


def __getattr__(name: str) -> Any:
    """Let users' programs import `VariedDemand` from here, although its own file needs this one."""
    if name != "VariedDemand":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return import_module("bsslib.model.varied").VariedDemand
