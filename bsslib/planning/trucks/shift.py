"""The limits and prices of the trucks' shift, checked before any search."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bsslib._util.checks import Array, whole_number
from bsslib._util.errors import InputError
from bsslib._util.wording import duration
from bsslib.model.network import MOST_DOCKS, Network
from bsslib.planning.allocation import station_mask
from bsslib.planning.prices import check_amount
from bsslib.planning.settings import BIKE_SECONDS, SHIFT_HOURS, STOP_SECONDS, TRUCK_CAPACITY
from bsslib.planning.trucks._steps import Shift
from bsslib.planning.trucks.roads import Depot, driving_times, find_depot

_MOST_TRUCKS = 1000


def check_shift(
    network: Network,
    trucks: int,
    truck_capacity: int = TRUCK_CAPACITY,
    hours: float = SHIFT_HOURS,
    depot: Any = None,
    drive_time: ArrayLike | pd.DataFrame | None = None,
    *,
    spare_bikes: int = 0,
) -> Depot:
    """Refuse at once the trucks, hours, depot or driving times that `plan_routes` would refuse.

    The arguments are those of `plan_routes`. Nothing is sampled or searched.

    Returns:
        The depot, which can be passed on to `plan_routes`.

    Raises:
        InputError: with the cause.
    """
    found = find_depot(network, depot, drive_time)
    drive, no_bikes = driving_times(network, found, drive_time), np.zeros(len(network), int)
    shift_of(network, no_bikes, drive, trucks, truck_capacity, hours, spare_bikes=spare_bikes)
    return found


def shift_of(
    network: Network,
    now: Array,
    drive: Array,
    trucks: int,
    truck_capacity: int,
    hours: float,
    stop_seconds: float = STOP_SECONDS,
    bike_seconds: float = BIKE_SECONDS,
    spare_bikes: int = 0,
    fixed: Iterable[Hashable] = (),
    truck_hour_price: float = 0,
    move_price: float = 0,
    truck_price: float = 0,
    bike_price: float = 0,
) -> Shift:
    """The checked limits and prices, in the form that the compiled search takes.

    `now` is the bikes at each station, and `drive` is the matrix of `driving_times`.
    """
    has_docks_or_bikes = (network.capacity > 0) | (now > 0)
    may_visit = has_docks_or_bikes & ~station_mask(network, fixed, "fixed")
    stations = np.flatnonzero(may_visit).astype(np.int32)
    spare_bikes = whole_number("spare_bikes", spare_bikes, 0, MOST_DOCKS)
    shift = Shift(
        drive=drive,
        nearest=np.ascontiguousarray(stations[drive[:, stations].argsort(axis=1, kind="stable")]),
        now=np.append(now, spare_bikes).astype(np.int64),
        docks=network.capacity.astype(np.int64),
        trucks=whole_number("trucks", trucks, 1, _MOST_TRUCKS),
        capacity=whole_number("truck_capacity", truck_capacity, 1, MOST_DOCKS),
        # Rounded, so that a shift given as minutes / 60 hours is exact.
        seconds=round(3600 * check_amount("hours", hours, may_be_zero=False), 6),
        stop_seconds=check_amount("stop_seconds", stop_seconds),
        bike_seconds=check_amount("bike_seconds", bike_seconds),
        second_price=check_amount("truck_hour_price", truck_hour_price) / 3600,
        move_price=check_amount("move_price", move_price),
        truck_price=check_amount("truck_price", truck_price),
        bike_price=check_amount("bike_price", bike_price),
    )
    shortest = (drive[-1, :-1] + drive[:-1, -1]).min() + shift.stop_seconds + shift.bike_seconds
    if shortest > shift.seconds:
        raise InputError(
            f"a shift of {hours:g} hours is too short: from this depot, moving one bike at the "
            f"nearest station and driving back takes {duration(shortest / 3600)}"
        )
    return shift
