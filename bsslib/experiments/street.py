"""What a status history shows minute by minute, and what was known before a given day."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from bsslib._util.checks import Array, whole_number
from bsslib._util.errors import InputError
from bsslib.censoring import Spillover, Stock, rebuild_stock, undo_spillover
from bsslib.censoring.visits import LEAST_BIKES, Dispatcher, visits_in
from bsslib.model.days import Days
from bsslib.model.demand import Demand
from bsslib.model.network import Network
from bsslib.readers.instance import Instance
from bsslib.simulation import simulate

_WATCHED = 0.9  # a station's state must be known in this share of a day's minutes


@dataclass(frozen=True, eq=False, repr=False)
class ObservedHistory:
    """Some observed days of an instance, minute by minute. Make it with `of` or `before`.

    Its tables take time to work out and are then kept, so make it once and pass it on.

    Attributes:
        instance: where the records come from.
        days: the recorded rides of these days.
        stock: the bikes and free docks at each station at any moment.
        trips: the instance's trips, at all hours, from which the stock was rebuilt.
    """

    instance: Instance
    days: Days
    stock: Stock
    trips: pd.DataFrame

    @classmethod
    def of(cls, instance: Instance | Self) -> Self:
        """All the observed days of an instance. A history that is already made is returned."""
        if not isinstance(instance, Instance):
            return instance
        days, history, trips = instance.observed_days, instance.history, instance.trips
        if days is None or history is None or trips is None:
            raise InputError("a status history is needed: give `history` to load_instance")
        if isinstance(instance.correction, Spillover):
            return cls(instance, days, instance.correction.stock, trips)
        return cls(instance, days, rebuild_stock(instance.network, history, trips), trips)

    def before(self, date: pd.Timestamp, days: int) -> Self:
        """The last `days` days before `date`, rebuilt from records that end at its midnight."""
        earlier = np.flatnonzero(self.days.labels < date)[-whole_number("days", days, 1) :]
        if not len(earlier):
            raise InputError(f"there is no observed day before {date:%Y-%m-%d}")
        history, since = self.instance.history, self.days.labels[earlier[0]] - pd.Timedelta(days=2)
        assert history is not None
        history = history[history["time"].between(since, date, inclusive="left")]
        trips = self.trips[self.trips["start"].between(since, date, inclusive="left")]
        stock = rebuild_stock(self.instance.network, history, trips)
        return type(self)(self.instance, self.days[earlier], stock, trips)

    @property
    def minutes(self) -> Array:
        """Each whole minute of the horizon, in seconds from its start."""
        return np.arange(0, self.instance.demand.horizon, 60)

    @cached_property
    def margins(self) -> Array:
        """What each station had left at each minute, or NaN where that is unknown.

        The shape is (2, days, stations, minutes). Row 0 has the bikes, and row 1 the free docks.
        """
        clock = (self.instance.start + self.minutes).astype("m8[s]")
        moments = self.days.labels.to_numpy()[:, None, None] + clock
        station = np.arange(len(self.instance.network))[:, None]
        counts = self.stock.bikes, self.stock.docks
        return np.array([count(station, moments) for count in counts], np.float32)

    @cached_property
    def watched(self) -> Array:
        """By day and station: whether its state is known at the start, and for most of the day."""
        known = ~np.isnan(self.margins[0])
        return known[..., 0] & (known.mean(axis=-1) >= _WATCHED)

    @property
    def watched_days(self) -> Array:
        """Positions of the days with at least half as many stations watched as the best day."""
        count = self.watched.sum(axis=1)
        return np.flatnonzero(2 * count >= max(count.max(), 1))

    @cached_property
    def visits(self) -> pd.DataFrame:
        """The operator's visits on these days, as `infer_visits` gives them."""
        return visits_in(self.stock, self.days.labels, *self._horizon)

    @cached_property
    def visited_days(self) -> Days:
        """The watched days, with their visits."""
        return self.days.with_visits(self.visits)[self.watched_days]

    @cached_property
    def dispatcher(self) -> Dispatcher:
        """When the operator sends a truck, as learnt from these days."""
        return Dispatcher.learn(self.stock, self.days.labels, *self._horizon)

    @property
    def starts(self) -> pd.DatetimeIndex:
        """When the horizon began on each day."""
        return pd.DatetimeIndex(self.days.labels) + pd.Timedelta(seconds=self.instance.start)

    @cached_property
    def spillover(self) -> Spillover:
        """These days' demand by `undo_spillover`, even if the instance uses another correction."""
        whole, found = self.instance.demand, self.instance.correction
        if isinstance(found, Spillover) and self.days is self.instance.observed_days:
            return found
        recorded = Demand.from_days(self.days, whole.period_length, whole.periods)
        return undo_spillover(recorded, self.stock, self.trips, self.starts)

    def morning(self, day: int) -> tuple[Network, Array]:
        """The network with the docks that worked at the start of a day, and its bikes then.

        A station in an unknown state is taken as half full, or as closed if it never had a trip.
        """
        network, (bikes, free) = self.instance.network, self.margins[:, day, :, 0]
        trips = self.trips[self.trips["start"] < self.days.labels[day]]
        used = np.isin(np.arange(len(network)), trips[["origin", "destination"]])
        docks = np.where(np.isnan(bikes), used * network.capacity, bikes + free).astype(int)
        levels = np.where(np.isnan(bikes), docks // 2, bikes).astype(int)
        return network.with_capacity(docks), levels

    def scored_days(self, window: int, first_day: date | str | None = None) -> Array:
        """The positions of the days to forecast. The arguments are those of `forecast_street`."""
        window, watched = whole_number("window", window, 1), self.watched_days
        dates = self.days.labels[watched]
        first = min(window, len(watched) // 2)
        if first_day is not None:
            first = int(dates.searchsorted(pd.Timestamp(first_day)))
        has_past = np.diff(watched, prepend=-np.inf) <= window
        scored = watched[first:][has_past[first:]]
        if len(scored) < 2:
            since = "" if first_day is None else f" from {first_day} on"
            raise InputError(
                f"the history covers {len(watched)} of the observed days, but scoring needs at "
                f"least 2 days{since} that each follow another covered day"
            )
        return scored

    def replay(self) -> pd.DataFrame:
        """Simulate the recorded rides from the real morning levels, without and with the visits.

        The table has the shortages and surpluses for every 100 rides. All these rides really took
        place, so a perfect model would give 0.
        """
        days, failures = self.visited_days, np.zeros((2, 2))
        for k, day in enumerate(self.watched_days):
            network, levels = self.morning(day)
            for row, today in enumerate([days[k].with_visits(None), days[k]]):
                outcome = simulate(network, today, levels).per_day
                failures[row] += outcome[["shortages", "surpluses"]].to_numpy()[0]
        index = pd.Index(["without visits", "with visits"], name="replay")
        return pd.DataFrame(
            100 * failures / max(days.rides.sum(), 1), index, ["shortages", "surpluses"]
        )

    @property
    def _horizon(self) -> tuple[float, float]:
        return self.instance.start, self.instance.demand.horizon


def infer_visits(instance: Instance, least_bikes: int = LEAST_BIKES) -> pd.DataFrame:
    """Find the operator's daytime visits in a status history.

    A change in a station's bikes is *unexplained* if no trip accounts for it. A visit is a run of
    unexplained changes at one station, each within ten minutes of the one before.

    Args:
        instance: loaded with a `history`. Only the horizon of its observed days is searched.
        least_bikes: a run counts only if it brings or takes at least this many bikes in all.

    Returns:
        A row for each visit, as `Days.with_visits` takes them. The columns are `day`, `time`
        (seconds from the start of the horizon), `station` (its id), `level` (the bikes left there)
        and `change` (the bikes brought, negative if they were taken).

    Example:
        >>> import bsslib
        >>> city = bsslib.generate_city(stations=6, rides=60, days=2, visits=4)
        >>> visits = bsslib.infer_visits(city.load(censoring="none"))
        >>> visits[["station", "change", "level"]]
          station  change  level
        0      G2       7      8
    """
    if instance.history is None or instance.observed_days is None:
        raise InputError("visits are inferred from a status history: give `history` when loading")
    stock = rebuild_stock(instance.network, instance.history, instance.trips)
    days = instance.observed_days.labels
    return visits_in(stock, days, instance.start, instance.demand.horizon, least_bikes)
