"""Where the depot is, and how long trucks take between it and the stations."""

from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bsslib._util.checks import Array
from bsslib._util.errors import InputError
from bsslib._util.wording import abbreviated_list, station_name
from bsslib.model.network import DETOUR, RIDE_SPEED, Network, great_circle
from bsslib.model.projection import kilometres, project

# A line fitted to Google's driving times between Chicago's stations.
_SECONDS_TO_SET_OFF, _SECONDS_A_KM = 90.0, 120.0
USUAL_DRIVING = "1.5 minutes plus 2 minutes for each kilometre in a straight line"


class Depot(NamedTuple):
    """Where the trucks start and end: a station, or a place whose `station_id` is None.

    `chosen` is True if the user named no depot, so that the most central station was taken.
    """

    station_id: Hashable | None
    name: str
    lat: float | None
    lon: float | None
    chosen: bool = False

    def __str__(self) -> str:
        return station_name(self.name) + (", the most central station" if self.chosen else "")


def find_depot(
    network: Network,
    depot: Any = None,
    drive_time: ArrayLike | pd.DataFrame | None = None,
    closed: Iterable[Hashable] = (),
) -> Depot:
    """The depot that the user means, checked against the network.

    Args:
        depot: a station's id or name, a latitude and longitude as a pair or as text, or a
            `Depot`. None is the station with the least driving to all others and back. A `Depot`
            that is not a station of this network keeps its name, and stands at its coordinates.
        drive_time: seconds between stations, if they are known.
        closed: ids of stations that are out of service. None of them becomes the default.
    """
    if isinstance(depot, Depot):
        if depot.station_id is not None and depot.station_id in network.ids:
            return depot
        if depot.lat is None or depot.lon is None:
            raise InputError(f"depot {depot.name!r} is not in the network, and has no coordinates")
        return find_depot(network, (depot.lat, depot.lon))._replace(name=depot.name)
    if depot is None:
        times = _between_stations(network, drive_time)
        driving = np.where(network.ids.isin(closed), np.inf, times.sum(axis=0) + times.sum(axis=1))
        return _at_station(network, int(driving.argmin()), True)
    if not isinstance(depot, tuple | list | np.ndarray):
        for labels in (network.ids, network.names):
            found = [k for k, x in enumerate(labels) if x == depot or str(x) == str(depot)]
            if len(found) > 1:
                raise InputError(
                    f"depot {depot!r} could be station {abbreviated_list(network.ids[found])}"
                )
            if found:
                return _at_station(network, found[0], False)
    try:
        lat, lon = map(float, depot.split(",") if isinstance(depot, str) else depot)
    except (TypeError, ValueError):
        raise InputError(
            f"depot {depot!r} is neither a station (ids look like "
            f"{abbreviated_list(network.ids[:2])}) "
            "nor a latitude and longitude"
        ) from None
    if not (abs(lat) <= 90 and abs(lon) <= 180):
        raise InputError(f"depot must be a latitude and a longitude in degrees, not {lat}, {lon}")
    if not _is_on_the_map(network):
        raise InputError("depot must be a station, since not every station has coordinates")
    return Depot(None, f"{lat:.5f}, {lon:.5f}", lat, lon)


def driving_times(
    network: Network, depot: Depot, drive_time: ArrayLike | pd.DataFrame | None
) -> Array:
    """Seconds from the row to the column, shape (n + 1, n + 1). The depot is last."""
    times = np.pad(_between_stations(network, drive_time), (0, 1))
    if depot.station_id is None:
        metres = great_circle(depot.lat, depot.lon, network.lat, network.lon)  # type: ignore[arg-type]
        times[-1, :-1] = times[:-1, -1] = _SECONDS_TO_SET_OFF + _SECONDS_A_KM * metres / 1000
    else:
        station = network.ids.get_loc(depot.station_id)
        times[-1], times[:, -1] = times[station], times[:, station]
    return times


def _between_stations(network: Network, drive_time: ArrayLike | pd.DataFrame | None) -> Array:
    if drive_time is not None:
        return network._times("drive_time", drive_time)
    if _is_on_the_map(network):
        lat, lon = np.asarray(network.lat), np.asarray(network.lon)
        kilometres = great_circle(lat[:, None], lon[:, None], lat, lon) / 1000
    else:
        kilometres = network.ride_time / 3600 * RIDE_SPEED / DETOUR
    times: Array = _SECONDS_TO_SET_OFF + _SECONDS_A_KM * kilometres
    np.fill_diagonal(times, 0)
    return times


def _is_on_the_map(network: Network) -> bool:
    return all(x is not None and np.isfinite(x).all() for x in (network.lat, network.lon))


def _at_station(network: Network, position: int, chosen: bool) -> Depot:
    lat, lon = (None if x is None else float(x[position]) for x in (network.lat, network.lon))
    return Depot(network.ids.tolist()[position], str(network.names[position]), lat, lon, chosen)


def depot_place(network: Network, depot: Depot) -> tuple[float, float]:
    """Kilometres east and north of the middle of the network. A depot need not be a station."""
    if depot.station_id is None:
        east, north = project(depot.lat, depot.lon, network)
    else:
        east, north = (axis[network.ids.get_loc(depot.station_id)] for axis in kilometres(network))
    return float(east), float(north)
