"""From a city's files to an instance."""

from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from bsslib._util.checks import Array
from bsslib._util.errors import InputError
from bsslib._util.wording import abbreviated_list
from bsslib.model.days import Days
from bsslib.model.demand import Demand
from bsslib.model.ends import ELSEWHERE
from bsslib.model.network import Network
from bsslib.readers.calendar import half_hour_counts, partial_dates, studied_rides
from bsslib.readers.correction import corrected
from bsslib.readers.elsewhere import LARGE_LOSS, size_virtual_stations, with_elsewhere
from bsslib.readers.headers import WrongTable
from bsslib.readers.instance import Instance
from bsslib.readers.log import Log
from bsslib.readers.open_days import find_open_days
from bsslib.readers.readings import read_history
from bsslib.readers.settings import LoadSettings, validated
from bsslib.readers.station_matching import NoStationFound
from bsslib.readers.stations import StationList, numbered_repeats, read_stations
from bsslib.readers.travel_times import read_travel_times
from bsslib.readers.trips import DUPLICATE, SIDES, Trips, read_trips, trips_at


def load_instance(
    trips: Any,
    stations: Any = None,
    *,
    name: str | None = None,
    generated: bool = False,
    **settings: Any,
) -> Instance:
    """Read a city's files as its operator publishes them.

    docs/files.md lists the formats, and the rules that decide which trips and stations are kept.

    Args:
        trips: the trip records, as a path, a glob, a folder, a DataFrame, or a list of those.
        stations: the station list, in the same forms. Without it, the list is looked for among
            the trips, in their zip or folder.
        name: what to call the instance. By default it is called after its trip files.
        generated: marks trips that were made up by a program.
        **settings: the fields of `LoadSettings`, such as `timezone`, `holidays` and `history`.
            `start` and `end` set the horizon, which is "07:00" to "16:30" by default.

    Returns:
        The city's network and demand. Its `report` says what was dropped and why. A large loss or
        a guess also gives a `DataWarning`.

    Raises:
        InputError: if a file or a setting cannot be used. The message names the cause.

    Example:
        >>> import bsslib
        >>> bsslib.generate_city(stations=4, rides=40, days=2).write("town")
        >>> instance = bsslib.load_instance("town/trips.csv", "town/stations.csv", end="12:00")
        >>> len(instance.network), len(instance.observed_days), instance.demand.horizon / 3600
        (4, 2, 5.0)
    """
    chosen = validated(LoadSettings, settings, "load_instance")
    listed, read, log = _read(trips, stations, chosen)
    usable = _usable_trips(read, listed, chosen, log)
    counts = half_hour_counts(usable)

    # Until here, stations are numbered as in the list. From here on, as in the network.
    kept = np.flatnonzero(trips_at(usable, len(listed.table)).any(axis=0))
    position = np.full(len(listed.table) + 1, -1, np.int32)
    position[kept] = np.arange(len(kept))
    usable = usable.assign(**{side: position[usable[side]] for side in SIDES})
    rides, dates = studied_rides(usable, chosen, log)
    if rides.empty:
        raise InputError(
            f"no trip in {read.file} starts from {chosen.start} to {chosen.end} on a day that is "
            f"kept: they run from {counts.index[0]:%a %Y-%m-%d} to {counts.index[-1]:%a %Y-%m-%d}. "
            "Give more trips, or change `start`, `end`, `weekdays` or `holidays`"
        )
    log.note(
        f"Demand is the mean of {len(dates):,} days, from {dates[0].date()} to {dates[-1].date()}"
    )
    table = _station_table(listed, kept, read.key, log)
    is_open, closed = find_open_days(usable, dates, table, chosen, log)
    virtual = size_virtual_stations(table, rides, is_open, log)
    network = _network(table, listed, kept, chosen, log)
    every_alias = listed.aliases.groupby(level=0).last()
    aliases = every_alias.iloc[kept].set_axis(network.ids)
    unplanned = _unplanned_stations(listed, kept, table.index)

    start, end = chosen.horizon
    places = [ELSEWHERE, *network.ids]
    ends = {side: pd.Categorical.from_codes(rides[side] + 1, places) for side in SIDES}
    frame = pd.DataFrame({"day": rides["date"], "time": rides["second"] - start, **ends})
    days = Days.from_frame(frame, network, labels=dates)
    days = days if is_open.all() else days.with_open(is_open)
    period = 60 * chosen.period_minutes
    demand = Demand.from_days(days, float(period), (end - start) // period)
    all_trips = _all_trips(usable)
    limits = listed.table["capacity"].to_numpy()[kept]
    history = None if chosen.history is None else read_history(aliases, limits, chosen, log)
    starts = dates + pd.Timedelta(seconds=start)
    correction = corrected(demand, all_trips, history, starts, chosen, log)
    drive_time = read_travel_times("drive_times", listed, kept, chosen, log)
    if drive_time is not None:
        drive_time = network._times("drive_times", drive_time)

    log.emit_warnings()
    return Instance(
        name=name or (read.file.partition(".")[0] if log.files else "city"),
        generated=generated,
        network=network,
        demand=correction.corrected if correction else demand,
        observed_days=days,
        correction=correction,
        start=float(start),
        counts=counts,
        aliases=aliases,
        report=log.report(read.rows_read, len(rides)),
        trips=all_trips,
        history=history,
        drive_time=drive_time,
        virtual=virtual,
        closed=closed,
        unplanned=unplanned,
        unplanned_aliases=every_alias.drop(index=kept).set_axis(unplanned.index),
        timezone=chosen.timezone,
    )


def _read(trips: Any, stations: Any, settings: LoadSettings) -> tuple[StationList, Trips, Log]:
    """Read the station list and the trips.

    The trips may name stations by a column of the list whose header is unknown. So if the list's
    known keys fail, or nothing confirms them, both are read again with the other columns as keys.
    """
    listed = _station_list(trips, stations, settings, log := Log())
    try:
        first = listed, read_trips(trips, listed, settings, log), log
    except NoStationFound:
        listed = _station_list(trips, stations, settings, log := Log(), more_keys=True)
        return listed, read_trips(trips, listed, settings, log), log
    if not first[1].confirmed:
        with suppress(InputError):
            wider = _station_list(trips, stations, settings, log := Log(), more_keys=True)
            if guessed := set(wider.aliases) - set(listed.aliases) - {"name"}:
                read = read_trips(trips, wider, settings, log)
                if read.confirmed and read.key in guessed:
                    return wider, read, log
    return first


def _station_list(
    trips: Any, stations: Any, settings: LoadSettings, log: Log, more_keys: bool = False
) -> StationList:
    try:
        return read_stations(trips if stations is None else stations, settings, log, more_keys)
    except WrongTable as other:
        if stations is not None:
            raise
        raise InputError(
            "there is no station list among the trips. Give one as `stations`: the operator's "
            f"GBFS station_information.json will do{'' if other.known else f' ({other})'}"
        ) from None


def _usable_trips(
    read: Trips, stations: StationList, settings: LoadSettings, log: Log
) -> pd.DataFrame:
    """Real rides with an end in the network, on dates that are covered in full."""
    trips = with_elsewhere(read, stations, settings, log)
    trips = log.drop(trips, trips["false_start"], "false start")
    if trips.empty:
        raise InputError(f"{read.file} has only false starts. Lower `false_start_seconds`")
    date = trips["time"].dt.normalize()
    trips = trips.assign(date=date, second=(trips["time"] - date).dt.total_seconds())
    partial = partial_dates(trips, settings)
    if len(partial):
        log.note(
            f"Dates that the files cover only in part are left out: "
            f"{abbreviated_list(partial.date)}"
        )
    trips = log.drop(trips, trips["date"].isin(partial), "date covered only in part")
    for rule in (DUPLICATE, "false start", "date covered only in part"):
        # Some of these are in every city's files, and they are no loss of demand.
        if (share := log.dropped[rule] / (log.dropped[rule] + len(trips))) > 2 * LARGE_LOSS:
            log.warn(f"{share:.0%} of the trips were dropped by the rule '{rule}'")
    return trips


def _station_table(stations: StationList, kept: Array, key: str, log: Log) -> pd.DataFrame:
    """The network's stations, by id."""
    table = stations.table.iloc[kept]
    log.note(
        f"{len(kept):,} of its {len(stations.table):,} stations have usable trips, "
        "and these stations form the network",
        stations.file,
    )
    # The ids that the trips use are those that people know, unless they are names or incomplete.
    complete = key != "name" and table[key].nunique() == len(table)
    return table.set_index(key if complete else "id")


def _unplanned_stations(stations: StationList, kept: Array, network_ids: pd.Index) -> pd.DataFrame:
    """The listed stations that are not in the network, with ids of the same kind as its ids."""
    table = stations.table.drop(index=kept)
    ids = table[network_ids.name].fillna(table["id"])
    ids = numbered_repeats(pd.concat([network_ids.to_series(), ids], ignore_index=True))
    table = table.assign(reason=table["unfit"].replace("", "station with too few trips, or none"))
    index = pd.Index(ids[len(kept) :], name="id")
    return table[["name", "lat", "lon", "reason"]].set_axis(index)


def _all_trips(usable: pd.DataFrame) -> pd.DataFrame:
    start = usable["time"].to_numpy()
    length = (1000 * usable["seconds"].to_numpy(float)).round().astype("m8[ms]")
    ends = {side: usable[side].to_numpy() for side in SIDES}
    return pd.DataFrame({"start": start, "end": start + length, **ends}, copy=False)


def _network(
    table: pd.DataFrame, stations: StationList, kept: Array, settings: LoadSettings, log: Log
) -> Network:
    if table["lat"].isna().any():
        table = table.drop(columns=["lat", "lon"])
    return Network.from_stations(
        table,
        ride_time=read_travel_times("ride_times", stations, kept, settings, log),
        walk_time=read_travel_times("walk_times", stations, kept, settings, log),
        detour=settings.detour,
        ride_speed=settings.ride_speed,
        walk_speed=settings.walk_speed,
        round_trip_time=60 * settings.round_trip_minutes,
    )
