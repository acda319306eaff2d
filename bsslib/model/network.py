"""Stations, their docks, and the travel times between them."""

from collections.abc import Hashable, Iterable
from copy import copy
from typing import Any, Self, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bsslib._util.checks import Array, float_array, read_only, require_columns, require_memory
from bsslib._util.errors import InputError
from bsslib._util.wording import abbreviated_list
from bsslib.model.dissatisfaction import EXCESS_TIME, Dissatisfaction
from bsslib.model.willingness import Willingness

Levels: TypeAlias = ArrayLike | pd.Series

ROUND_TRIP_TIME = 1800.0  # seconds
DETOUR = 1.35  # the distance along streets, divided by the straight distance
RIDE_SPEED = 15.0  # km/h
WALK_SPEED = 4.8  # km/h

# Compiled code packs a station into 16 bits and rounds times to 32-bit integers.
MOST_STATIONS = 2**16 - 1
MOST_DOCKS = 10**6
LONGEST_TIME = 1e9

_EARTH_RADIUS = 6_371_000.0  # metres
_BYTES_PER_PAIR = 130  # two matrices, the kernel's neighbour lists, and room to build them
_UNCHANGED: Any = object()  # the default of an argument for which None has a meaning


class Network:
    """A bike-sharing system: its n stations, the travel times between them, and its riders' rules.

    A network cannot be changed. `with_capacity`, `with_times`, `with_riders` and `subset` give
    changed copies. Each argument can be read back as an attribute of the same name.

    Tables name a station by its *id*. Arrays use its *position*, from 0 to n - 1, in the order of
    `ids`. This order is called the network's order.

    Args:
        capacity: The docks at each station, shape (n,).
        ride_time: The seconds of riding from the row's station to the column's, shape (n, n). The
            matrix need not be symmetric, and its diagonal is not read. A DataFrame that is labelled
            with the ids is put in their order.
        walk_time: The seconds of walking, in the same form.
        ids: A unique id for each station. By default they are the index of `capacity` if that is a
            Series, and otherwise 0 to n - 1.
        round_trip_time: The seconds that a round trip takes. That is a ride back to its own origin.
        round_trips_roam: Whether a rider on a round trip may walk to another station when hers is
            empty. In the thesis's experiments she gives up at once.
        willing: How far riders will walk for a bike. By default they walk as far as saves them
            time.
        dissatisfaction: What a disturbed journey costs. By default it costs its excess time.
        names: The stations' names, for tables and maps.
        lat: Their latitudes in degrees, for maps.
        lon: Their longitudes in degrees, for maps.

    Example:
        >>> import bsslib
        >>> ride, walk = [[0, 120], [150, 0]], [[0, 400], [400, 0]]
        >>> bsslib.Network([10, 15], ride, walk, ids=["Park", "Harbour"])
        Network(2 stations, 25 docks)
    """

    def __init__(
        self,
        capacity: Levels,
        ride_time: ArrayLike | pd.DataFrame,
        walk_time: ArrayLike | pd.DataFrame,
        ids: Iterable[Hashable] | None = None,
        *,
        round_trip_time: float = ROUND_TRIP_TIME,
        round_trips_roam: bool = True,
        willing: Willingness | None = None,
        dissatisfaction: Dissatisfaction | None = None,
        names: Iterable[str] | None = None,
        lat: ArrayLike | None = None,
        lon: ArrayLike | None = None,
    ) -> None:
        if np.ndim(capacity) != 1 or not 1 <= np.size(capacity) <= MOST_STATIONS:
            raise InputError(f"capacity must list the docks of 1 to {MOST_STATIONS:,} stations")
        n = np.size(capacity)
        if ids is None:
            ids = capacity.index if isinstance(capacity, pd.Series) else range(n)
        self.ids = pd.Index(list(ids), name="station_id")
        if len(self.ids) != n:
            raise InputError(f"there are {len(self.ids)} ids for {n} stations")
        if self.ids.has_duplicates:
            raise InputError(
                f"station ids repeat: {abbreviated_list(self.ids[self.ids.duplicated()])}"
            )
        if not 0 < round_trip_time <= LONGEST_TIME:
            raise InputError(f"round_trip_time must be positive seconds, not {round_trip_time}")
        _require_memory_for(n)
        self.capacity = self.counts("capacity", capacity, MOST_DOCKS)
        self.ride_time = self._times("ride_time", ride_time)
        self.walk_time = self._times("walk_time", walk_time)
        self.round_trip_time = float(round_trip_time)
        self.round_trips_roam, self.willing, self.dissatisfaction = _checked_rider_rules(
            round_trips_roam, willing, dissatisfaction
        )
        self.names = self._column("names", self.ids if names is None else list(names), str)
        self.lat = None if lat is None else self._column("lat", lat, float)
        self.lon = None if lon is None else self._column("lon", lon, float)
        # What the simulation works out from the travel times. Copies with the same times share it.
        self._cache: dict[str, Any] = {}

    @classmethod
    def from_stations(
        cls,
        stations: pd.DataFrame,
        *,
        ride_time: ArrayLike | pd.DataFrame | None = None,
        walk_time: ArrayLike | pd.DataFrame | None = None,
        detour: float = DETOUR,
        ride_speed: float = RIDE_SPEED,
        walk_speed: float = WALK_SPEED,
        round_trip_time: float = ROUND_TRIP_TIME,
        round_trips_roam: bool = True,
        willing: Willingness | None = None,
        dissatisfaction: Dissatisfaction | None = None,
    ) -> Self:
        """Build a network from a table of stations, estimating travel times that are not given.

        An estimated time is the great-circle distance, multiplied by `detour` and divided by the
        speed.

        Args:
            stations: A table indexed by id, with the columns capacity, lat and lon, and optionally
                name. If both matrices are given, lat and lon are optional too.
            ride_time: Riding times in seconds, as for `Network`.
            walk_time: Walking times in seconds, as for `Network`.
            detour: The distance along streets, divided by the straight distance.
            ride_speed: The riding speed in km/h.
            walk_speed: The walking speed in km/h.
            round_trip_time: As for `Network`.
            round_trips_roam: As for `Network`.
            willing: As for `Network`.
            dissatisfaction: As for `Network`.

        Returns:
            The network, with its stations in the order of the table.

        Example:
            >>> import bsslib
            >>> import pandas as pd
            >>> stations = pd.DataFrame({"capacity": [10, 15], "lat": [52.0, 52.01], "lon": 4.0})
            >>> round(bsslib.Network.from_stations(stations).ride_time[0, 1])
            360
        """
        estimated = ride_time is None or walk_time is None
        require_columns(stations, "stations", "capacity", *(["lat", "lon"] if estimated else []))
        if estimated:
            _require_memory_for(len(stations))
            lat, lon = stations["lat"].to_numpy(), stations["lon"].to_numpy()
            street = detour * great_circle(lat[:, None], lon[:, None], lat, lon)
            ride_time = street / (ride_speed / 3.6) if ride_time is None else ride_time
            walk_time = street / (walk_speed / 3.6) if walk_time is None else walk_time
        return cls(
            stations["capacity"],
            ride_time,
            walk_time,
            round_trip_time=round_trip_time,
            round_trips_roam=round_trips_roam,
            willing=willing,
            dissatisfaction=dissatisfaction,
            names=stations.get("name"),
            lat=stations.get("lat"),
            lon=stations.get("lon"),
        )

    def __setattr__(self, name: str, value: object) -> None:
        # Compiled code does not check the arrays again, and `_cache` would be out of date.
        if name in vars(self):
            raise AttributeError(
                f"{name} cannot be changed: use with_capacity, with_times or with_riders"
            )
        super().__setattr__(name, value)

    def __len__(self) -> int:
        return len(self.ids)

    def __repr__(self) -> str:
        return f"Network({len(self):,} stations, {self.capacity.sum():,} docks)"

    @property
    def stations(self) -> pd.DataFrame:
        """A table by station id, with name and capacity, and lat and lon if they are known."""
        columns = {"name": self.names, "capacity": self.capacity, "lat": self.lat, "lon": self.lon}
        return pd.DataFrame({k: v for k, v in columns.items() if v is not None}, index=self.ids)

    def positions(self, ids: Iterable[Hashable], what: str = "ids") -> Array:
        """The position in the network of each of `ids`. An error message calls them `what`."""
        wanted = pd.Index([ids] if isinstance(ids, str) else ids)
        found: Array = self.ids.get_indexer(wanted)
        if (found < 0).any():
            unknown = abbreviated_list(map(repr, wanted[found < 0].unique().tolist()))
            known = abbreviated_list(map(repr, self.ids[:2].tolist()))
            raise InputError(f"unknown stations in {what}: {unknown} (ids look like {known})")
        return found

    def by_station(self, name: str, values: Levels) -> Array:
        """Read one number for each station, and return them in the network's order.

        `values` is an array in that order, or a Series or dict by id. An error message calls it
        `name`.
        """
        if isinstance(values, dict):
            values = pd.Series(values)
        if isinstance(values, pd.Series) and not values.index.equals(self.ids):
            values = values.iloc[self._order_of(values.index, name)]
        return self._column(name, float_array(name, values), float)

    def counts(self, name: str, values: Levels, most: Array | int) -> Array:
        """Do as `by_station`, and check that the values are whole numbers from 0 to `most`."""
        if not isinstance(values, pd.Series) and hasattr(values, "levels"):
            raise InputError(f"{name} must be numbers, not a solution: pass its `.levels`")
        array = self.by_station(name, values)
        wrong = ~((array >= 0) & (array <= most) & (array == np.floor(array)))
        if wrong.any():
            limit = np.broadcast_to(most, array.shape)
            cases = (
                f"station {self.ids[i]} has {array[i]:g}, not one of 0..{limit[i]}"
                for i in np.flatnonzero(wrong)
            )
            raise InputError(f"{name} must be whole numbers in range: {abbreviated_list(cases, 3)}")
        return read_only(array.astype(np.int32))

    def check_levels(self, levels: Levels, name: str = "levels") -> Array:
        """Return the levels in the network's order, after checking that each fits its station."""
        return self.counts(name, levels, self.capacity)

    def series(self, values: ArrayLike, name: str = "level") -> pd.Series:
        """Turn whole numbers in the network's order into a Series by station id."""
        return pd.Series(np.array(values, dtype=np.int64), index=self.ids, name=name)

    def ideal_time(self, origin: Array, destination: Array) -> Array:
        """The seconds that undisturbed rides take, between stations that are given by position."""
        direct = self.ride_time[origin, destination]
        return np.where(origin == destination, self.round_trip_time, direct)

    def with_capacity(self, capacity: Levels) -> Self:
        """Copy the network, with other numbers of docks.

        Args:
            capacity: The docks of every station, as an array in the network's order or a Series by
                id.

        Returns:
            The new network. Days and demand of the old network also fit the new one.

        Example:
            >>> import bsslib
            >>> network, _ = bsslib.village()
            >>> network.with_capacity([5, 3, 3, 3])
            Network(4 stations, 14 docks)
        """
        changed = copy(self)
        vars(changed).update(capacity=self.counts("capacity", capacity, MOST_DOCKS))
        return changed

    def with_times(
        self, *, ride_time: ArrayLike | None = None, walk_time: ArrayLike | None = None
    ) -> Self:
        """Copy the network, with other travel times. A matrix that is not given stays the same.

        Args:
            ride_time: Riding times in seconds, shape (n, n).
            walk_time: Walking times in seconds, shape (n, n).

        Returns:
            The new network. Days and demand of the old network also fit the new one.

        Example:
            >>> import bsslib
            >>> network, _ = bsslib.village()
            >>> network.with_times(walk_time=2 * network.walk_time).walk_time[0].tolist()
            [0.0, 360.0, 1800.0, 2520.0]
        """
        changed = copy(self)
        given = {"ride_time": ride_time, "walk_time": walk_time}
        times = {name: self._times(name, x) for name, x in given.items() if x is not None}
        vars(changed).update(times, _cache={})
        return changed

    def with_riders(
        self,
        *,
        round_trips_roam: bool = _UNCHANGED,
        willing: Willingness | None = _UNCHANGED,
        dissatisfaction: Dissatisfaction | None = _UNCHANGED,
    ) -> Self:
        """Copy the network, with other rules for its riders. A rule not given stays the same.

        Args:
            round_trips_roam: Whether a rider on a round trip may walk to another station for a
                bike.
            willing: How far riders will walk for a bike. None removes the limit.
            dissatisfaction: What a disturbed journey costs. None goes back to its excess time.

        Returns:
            The new network. Days and demand of the old network also fit the new one.

        Example:
            >>> import bsslib
            >>> network, morning = bsslib.village()
            >>> capped = network.with_riders(dissatisfaction=bsslib.Dissatisfaction(longest=240))
            >>> bsslib.simulate(capped, morning, [1, 2, 0, 0])
            Outcome(1 day: 0.10 hours of dissatisfaction a day, 66.7% of rides ideal)
        """
        roam, willing, dissatisfaction = _checked_rider_rules(
            self.round_trips_roam if round_trips_roam is _UNCHANGED else round_trips_roam,
            self.willing if willing is _UNCHANGED else willing,
            self.dissatisfaction if dissatisfaction is _UNCHANGED else dissatisfaction,
        )
        changed = copy(self)
        vars(changed).update(
            round_trips_roam=roam, willing=willing, dissatisfaction=dissatisfaction
        )
        return changed

    def subset(self, ids: Iterable[Hashable]) -> Self:
        """Make a network of only some of the stations.

        Args:
            ids: The stations to keep, in the order that the new network will have.

        Returns:
            The smaller network, with the same riders' rules. `Demand.within` gives its demand.

        Example:
            >>> import bsslib
            >>> network, _ = bsslib.village()
            >>> network.subset(["Mill", "Hill"])
            Network(2 stations, 6 docks)
        """
        keep = self.positions(ids)
        return self.from_stations(
            self.stations.iloc[keep],
            ride_time=self.ride_time[np.ix_(keep, keep)],
            walk_time=self.walk_time[np.ix_(keep, keep)],
            round_trip_time=self.round_trip_time,
            round_trips_roam=self.round_trips_roam,
            willing=self.willing,
            dissatisfaction=self.dissatisfaction,
        )

    def require(self, name: str, given: Any, kind: type) -> None:
        """Raise an `InputError` unless `given` is of this `kind`, and has this network's stations.

        Days and demand name stations by position, so they fit only the same ids in the same order.
        """
        if not isinstance(given, kind):
            raise InputError(
                f"{name} must be {kind.__name__}, not {type(given).__name__}: `demand.sample`, "
                "`Days.from_frame` and `Demand.from_days` convert between them"
            )
        if not self.ids.equals(theirs := given.network.ids):  # type: ignore[attr-defined]
            raise InputError(
                f"{name} and network have different stations, or another order of them: "
                f"{abbreviated_list(theirs, 3)} against {abbreviated_list(self.ids, 3)}"
            )

    def _order_of(self, labels: pd.Index, name: str) -> Array:
        """The order that sorts `labels` as the network's ids. They must name each station once."""
        found = self.positions(labels, name)
        if labels.has_duplicates:
            raise InputError(
                f"stations repeat in {name}: {abbreviated_list(labels[labels.duplicated()])}"
            )
        if len(labels) < len(self):
            raise InputError(
                f"stations are missing from {name}: {abbreviated_list(self.ids.drop(labels))}"
            )
        return np.argsort(found)

    def _column(self, name: str, values: Any, dtype: type) -> Array:
        """Check that there is one value for each station, and return them as a read-only array."""
        array: Array = np.array(values, dtype=dtype)
        if array.shape != (len(self),):
            raise InputError(f"{name} must have {len(self)} values, not shape {array.shape}")
        return read_only(array)

    def _times(self, name: str, matrix: ArrayLike | pd.DataFrame) -> Array:
        """Check a matrix of travel times, and put it in the network's order."""
        if isinstance(matrix, pd.DataFrame):
            plain = pd.RangeIndex(len(self))
            unlabelled = all(axis.equals(plain) for axis in matrix.axes)
            if not unlabelled or self.ids.isin(plain).all():
                # A CSV's header is text even where its first column was read as numbers.
                by_text = dict(zip(self.ids.astype(str), self.ids, strict=True))
                axes = (axis.map(lambda x: by_text.get(str(x), x)) for axis in matrix.axes)
                matrix = matrix.iloc[tuple(self._order_of(axis, name) for axis in axes)]
        times, n = float_array(name, matrix), len(self)
        if times.shape != (n, n):
            raise InputError(f"{name} must be {n} by {n}, not shape {times.shape}")
        np.fill_diagonal(times, 0)
        wrong = np.argwhere(~((times >= 0) & (times <= LONGEST_TIME)))
        if len(wrong):
            i, j = wrong[0]
            raise InputError(
                f"{name} has {len(wrong):,} times that are missing, negative or above "
                f"{LONGEST_TIME:g} s: from station {self.ids[i]} to {self.ids[j]} is {times[i, j]}"
            )
        return read_only(times)


def great_circle(lat1: ArrayLike, lon1: ArrayLike, lat2: ArrayLike, lon2: ArrayLike) -> Array:
    """Metres between points given in degrees, by the haversine formula. Arguments broadcast."""
    a, b = np.radians(lat1), np.radians(lat2)
    across = np.radians(lon2) - np.radians(lon1)
    haversine = np.sin((b - a) / 2) ** 2 + np.cos(a) * np.cos(b) * np.sin(across / 2) ** 2
    return 2 * _EARTH_RADIUS * np.arcsin(np.sqrt(np.minimum(haversine, 1)))


def overrides(rule: object, base: type, method: str) -> bool:
    """Whether `rule` belongs to a subclass of `base` that has its own `method`."""
    return isinstance(rule, base) and getattr(type(rule), method) is not getattr(base, method)


def _checked_rider_rules(
    round_trips_roam: object, willing: object, dissatisfaction: object
) -> tuple[bool, Willingness | None, Dissatisfaction]:
    if not isinstance(round_trips_roam, bool | np.bool_):
        raise InputError(f"round_trips_roam must be True or False, not {round_trips_roam!r}")
    if not (willing is None or isinstance(willing, Willingness)):
        raise InputError(f"willing must be a Willingness or None, not {type(willing).__name__}")
    has_own_walks = overrides(willing, Willingness, "longest_walks")
    if overrides(willing, Willingness, "__call__") and not has_own_walks:
        raise InputError(
            f"{type(willing).__name__} has its own `__call__`, which no simulation reads. Give "
            "points of your curve to a plain Willingness, or override `longest_walks` too"
        )
    if not (dissatisfaction is None or isinstance(dissatisfaction, Dissatisfaction)):
        raise InputError(
            f"dissatisfaction must be a Dissatisfaction or None, not "
            f"{type(dissatisfaction).__name__}. For a formula of your own, subclass RiderModel"
        )
    return bool(round_trips_roam), willing, dissatisfaction or EXCESS_TIME


def _require_memory_for(stations: int) -> None:
    require_memory(_BYTES_PER_PAIR * stations**2, f"A network of {stations:,} stations")
