"""Read the state of each station now: its bikes, its working docks, and whether it is open."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bsslib._util.errors import InputError
from bsslib._util.wording import abbreviated_list, counted
from bsslib.model.network import great_circle
from bsslib.readers.closed_stations import FLAGS, open_in_the_morning
from bsslib.readers.columns import KEYS
from bsslib.readers.elsewhere import OUTLYING
from bsslib.readers.instance import Instance
from bsslib.readers.log import Log
from bsslib.readers.readings import Readings
from bsslib.readers.settings import LoadSettings, validated
from bsslib.readers.station_matching import IdHints
from bsslib.readers.stations import UNWANTED
from bsslib.readers.times import TimeReader

_HOUR = pd.Timedelta(hours=1)
_A_STUDY_OF_THE_PAST = pd.Timedelta(days=180)  # nobody takes so old a status for tonight's


def read_status(source: Any, instance: Instance, **settings: Any) -> pd.DataFrame:
    """Read the state of each station now, from GBFS station_status or from a table.

    Anything doubtful gives a `DataWarning`. Examples are a status that is older than the trips,
    a word that is not understood, and bikes at a station that is not planned.

    Args:
        source: a path or a DataFrame. It needs a station's id or name, and its bikes. If a
            station has several readings, the latest is used.
        instance: the city, from `load_instance`.
        **settings: fields of `LoadSettings`. Those that apply are `columns`, `encoding`,
            `timezone`, `day_first`, `status_words`, `status_ids` and `not_renting`.

    Returns:
        A table with a row for each station of the network, by id, and these columns.

        - bikes: the bikes that work, or NaN without a reading. They may be more than the docks.
        - docks: the most working bikes that fit. That is bikes plus free docks, or else the
          capacity less what is disabled. It is never above the capacity.
        - bikes_disabled, docks_disabled: 0 unless the file says otherwise.
        - installed, renting, returning: true unless the file says otherwise.
        - open: whether all three are true.

        `attrs["taken_at"]` is the local time of the status, or None if the file gives none. If
        the file's times are in UTC and the city's `timezone` is not known, it stays in UTC and
        carries that zone. `attrs["unplanned_bikes"]` has the bikes at the stations of
        `instance.unplanned`, as a dict by id.

    Example:
        >>> import bsslib
        >>> city = bsslib.generate_city(stations=4, rides=40, days=2)
        >>> instance = bsslib.load_instance(city.trips, city.stations)
        >>> now = city.stations[["station_id"]].assign(
        ...     bikes=[3, 0, 7, 5], status=["open", "open", "closed", "open"]
        ... )
        >>> status = bsslib.read_status(now, instance)
        >>> status["bikes"].tolist(), status["open"].tolist()
        ([3.0, 0.0, 7.0, 5.0], [True, True, False, True])
    """
    log = Log()
    file, status = _status(source, instance, validated(LoadSettings, settings, "read_status"), log)
    network = instance.network
    # The capacity of a virtual station is only our estimate of what it needs.
    over_full = (status["bikes"] > network.capacity) & ~network.ids.isin(instance.virtual)
    _warn_of(over_full, "more bikes than docks", file, log)
    log.emit_warnings()
    return status


def read_levels(source: Any, instance: Instance, **settings: Any) -> pd.Series:
    """Read the bikes at each station now, as levels that `simulate` accepts.

    Args:
        source: a path or a DataFrame, as for `read_status`.
        instance: the city, from `load_instance`.
        **settings: as for `read_status`.

    Returns:
        The working bikes, by station id. A station without a reading has NaN, and one with more
        bikes than docks is taken as full. Both give a `DataWarning`.

    Example:
        >>> import bsslib
        >>> city = bsslib.generate_city(stations=4, rides=40, days=2)
        >>> instance = bsslib.load_instance(city.trips, city.stations)
        >>> city.stations[["name"]].assign(bikes=[3, 0, 7, 5]).to_csv("now.csv", index=False)
        >>> bsslib.read_levels("now.csv", instance).tolist()
        [3.0, 0.0, 7.0, 5.0]
    """
    log = Log()
    file, status = _status(source, instance, validated(LoadSettings, settings, "read_levels"), log)
    bikes, capacity = status["bikes"], instance.network.capacity
    _warn_of(bikes > capacity, "more bikes than docks, which counts as full", file, log)
    log.emit_warnings()
    return bikes.clip(upper=capacity)


def _status(
    source: Any, instance: Instance, settings: LoadSettings, log: Log
) -> tuple[str, pd.DataFrame]:
    """A name for the file, and the table that `read_status` returns."""
    network = instance.network
    settings = settings.model_copy(update={"timezone": settings.timezone or instance.timezone})
    readings = Readings.read(source, settings, log)
    file, station, time = readings.file, _stations(readings, instance), _times(readings)
    _warn_of_unlisted(readings.only(station < 0))

    # Of equal or unknown times, the one that is later in the file counts as the latest.
    in_order = station[time.sort_values(kind="stable", na_position="first").index]
    latest = in_order[in_order >= 0].drop_duplicates(keep="last")
    unplanned, latest = latest[latest >= len(network)], latest[latest < len(network)]
    if station.isin(latest).sum() > len(latest):
        used = "latest" if time.notna().any() else "last in the file"
        log.warn(f"some stations have several readings; the {used} is used", file)
    taken_at = time[latest.index].max()
    _warn_if_old(taken_at, instance, file, log)

    def by_id(values: Any, missing: object) -> Any:
        """From a row for each reading to a row for each station."""
        found = values.loc[latest.index].set_axis(network.ids[latest])
        return found.reindex(network.ids, fill_value=missing)

    ours = readings.only(latest.index)
    bikes, disabled = by_id(ours.count("num_bikes_available"), np.nan), by_id(ours.disabled(), 0)
    docks = bikes + by_id(ours.count("num_docks_available"), np.nan)
    docks = docks.fillna(np.fmax(network.capacity - disabled.sum(axis=1), bikes.fillna(0)))
    docks = docks.mask(network.ids.isin(instance.virtual), np.inf).clip(upper=network.capacity)
    flags = by_id(open_in_the_morning(ours.flags(), file, settings, log)[FLAGS], True)
    stale = by_id(ours.stale() | (time[latest.index] < taken_at - 24 * _HOUR), False)
    _warn_of(bikes.isna(), "no usable count of bikes", file, log)
    _warn_of(stale, "not reported for long, so the count may be wrong", file, log)

    counts = pd.DataFrame({"bikes": bikes, "docks": docks.astype(int)})
    status = pd.concat([counts, disabled, flags], axis=1).assign(open=flags.all(axis=1))
    spare = readings.only(unplanned.index).count("num_bikes_available")
    spare = spare.set_axis(instance.unplanned.index[unplanned - len(network)]).dropna().astype(int)
    _warn_of_unplanned(spare, instance, file, log)
    status.attrs["taken_at"] = None if pd.isna(taken_at) else taken_at
    status.attrs["unplanned_bikes"] = spare.to_dict()
    return file, status


def _stations(readings: Readings, instance: Instance) -> pd.Series:
    """Each reading's position in the network. The unplanned stations are numbered after those."""
    network, aliases, others = instance.network, instance.aliases, instance.unplanned_aliases
    # A name that an unplanned station shares with a planned one means the planned one.
    others = others.mask(others.isin({key: aliases[key].dropna().tolist() for key in aliases}))
    listed = pd.concat([aliases, others], ignore_index=True) if len(others) else aliases
    capacity = np.where(network.ids.isin(instance.virtual), np.nan, network.capacity)
    capacity = np.append(capacity, np.full(len(others), np.nan))

    hints = IdHints(chosen=readings.settings.status_ids, setting="status_ids")
    if not readings.is_gbfs:  # someone's own table most likely has the ids that we print
        printed = (key for key in aliases if aliases[key].tolist() == network.ids.tolist())
        hints = replace(hints, usual=next(printed, None))
    station = readings.stations(listed.reset_index(drop=True), capacity, hints)
    if not station.between(0, len(network) - 1).any():
        raise InputError(
            f"no station in {readings.file} is in the network: none of them has usable trips. "
            "Use a status of the same system"
        )
    return station


def _times(readings: Readings) -> pd.Series:
    """The time of each reading, as `attrs["taken_at"]` gives it; NaT where it is not known."""
    stamps, file, log = readings.stamps(), readings.file, readings.log
    unknown = pd.Series(pd.NaT, readings.rows.index, "M8[us]")
    if stamps is None or stamps.isna().all():
        return unknown
    try:
        time = TimeReader(file, readings.settings, log).read(
            stamps, readings.rows["offset"], or_utc=True
        )
    except InputError as error:  # the counts are of use without their time
        log.warn(f"The time of the status is not known. {error}")
        return unknown
    if time.isna().all():
        log.warn(f"its time cannot be read: {stamps.dropna().iloc[0]!r}", file)
    return time


def _warn_if_old(taken_at: pd.Timestamp, instance: Instance, file: str, log: Log) -> None:
    """A status from before the last trip, or from an earlier night, is out of date."""
    if pd.isna(taken_at):
        return
    lon = instance.network.lon  # it gives the local time to within hours
    ahead = _HOUR * (0 if lon is None else lon.mean() / 15)
    doubt = _HOUR * (14 if lon is None else 3)
    local, margin = taken_at, _HOUR
    if taken_at.tz is not None:
        local, margin = taken_at.tz_localize(None) + ahead, doubt
    last_trip = local if instance.trips is None else instance.trips["start"].max()
    now = pd.Timestamp.now("UTC").tz_localize(None) + ahead
    if (age := last_trip - local) > margin:
        problem, since = "older than the trips", "before the last trip"
    elif 12 * _HOUR + doubt < (age := now - local) < _A_STUDY_OF_THE_PAST:
        problem, since = "not tonight's", "ago"
    else:
        return
    days, hours = round(age / (24 * _HOUR)), round(age / _HOUR)
    log.warn(
        f"this status is {problem}. It was taken at {f'{taken_at:%Y-%m-%d %H:%M %Z}'.strip()}, "
        f"about {counted(days, 'day') if hours >= 48 else counted(hours, 'hour')} {since}, so the "
        "bikes have moved since. Download it again",
        file,
    )


def _warn_of(which: pd.Series, problem: str, file: str, log: Log) -> None:
    if which.any():
        have = "1 station has" if which.sum() == 1 else f"{which.sum():,} stations have"
        log.warn(f"{have} {problem}: {abbreviated_list(which.index[which])}", file)


def _warn_of_unlisted(readings: Readings) -> None:
    """Name the stations with bikes that the station list does not have."""
    labels = readings.rows.filter(KEYS).iloc[:, 0][readings.count("num_bikes_available") > 0]
    if len(labels := labels.fillna("(blank)").unique()):
        readings.log.warn(
            "these stations hold bikes but are not in the station list, so they are left out "
            f"({len(labels):,}): {abbreviated_list(labels)}",
            readings.file,
        )


def _warn_of_unplanned(bikes: pd.Series, instance: Instance, file: str, log: Log) -> None:
    """Name the listed stations whose bikes the plan leaves out, unless the user left them out."""
    network, stations = instance.network, instance.unplanned.loc[bikes.index].assign(bikes=bikes)
    stations = stations[(stations["bikes"] > 0) & (stations["reason"] != UNWANTED)]
    if len(stations) > len(network) and network.lat is not None and network.lon is not None:
        # The feed also covers a larger system next door, whose stations are of no interest.
        lat, lon = (stations[axis].to_numpy()[:, None] for axis in ("lat", "lon"))
        stations = stations[great_circle(lat, lon, network.lat, network.lon).min(axis=1) < OUTLYING]
    if len(stations):
        fullest = stations.sort_values("bikes", ascending=False, kind="stable").itertuples()
        names = (f"{row.name} ({row.Index}) with {counted(row.bikes, 'bike')}" for row in fullest)
        log.warn(
            "these listed stations hold bikes but have no trips that can be used, so they are not "
            f"planned ({len(stations):,}): {abbreviated_list(names)}",
            file,
        )
