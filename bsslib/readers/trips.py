"""Read trip files into one table of distinct trips."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import union_categoricals

from bsslib._util.checks import Array
from bsslib._util.errors import InputError
from bsslib._util.wording import abbreviated_list
from bsslib.readers.cells import NAME_OR_BLANK, release_memory, to_seconds
from bsslib.readers.columns import ENDS, TRIPS
from bsslib.readers.guess_columns import warn_of_guesses
from bsslib.readers.headers import TableRequest
from bsslib.readers.log import Log
from bsslib.readers.settings import LoadSettings
from bsslib.readers.staff import warn_of_staff
from bsslib.readers.station_matching import Match, TripEvidence, match, match_by_place
from bsslib.readers.stations import StationList
from bsslib.readers.tables import Table, read_tables
from bsslib.readers.times import AmbiguousDates, TimeReader, header_offset, join_date_time

DUPLICATE, OUT_OF_RANGE, LEFT_OUT = "duplicate", "outside first_day to last_day", "in drop_trips"
SIDES = ("origin", "destination")
TYPICAL_SECONDS = 720

_UNITS = {"milliseconds": 0.001, "seconds": 1.0, "minutes": 60.0, "hours": 3600.0}
_SAMPLE = 20_000  # trips whose lengths are read as evidence


@dataclass(frozen=True)
class Trips:
    """The distinct trips of all files.

    Attributes:
        file: a name for the files, for messages.
        rows: the columns time (local), seconds (NaN if not read), false_start, origin and
            destination. The last two are numbers in the station list, or UNKNOWN or BLANK.
        rows_read: the rows that the files had, before any was dropped.
        key: the column of the station list by which most files name stations.
        confirmed: whether names, places or trip times support that key in any file.
    """

    file: str
    rows: pd.DataFrame
    rows_read: int
    key: str
    confirmed: bool


def read_trips(source: Any, stations: StationList, settings: LoadSettings, log: Log) -> Trips:
    """The distinct trips from `first_day` to `last_day` that have a time."""
    reader = _Reader(stations, settings, log)
    request, undecided = (
        TableRequest(TRIPS, settings, log, settings.drop_trips, stations.aliases),
        [],
    )
    for table in read_tables(source, request):
        try:
            reader.add(table, settings.day_first)
        except AmbiguousDates:
            undecided.append(table)
        del table  # its text is the bulk of the memory in use
    # A file of the first twelve days of a month follows the other files, if they agree.
    day_first = next(iter(reader.orders)) if len(reader.orders) == 1 else None
    for table in undecided:
        reader.add(table, day_first)
    file = abbreviated_list(reader.files, 3)
    if settings.drop_trips and not log.dropped[LEFT_OUT]:
        log.warn(f"no trip has the values in `drop_trips`: {settings.drop_trips}", file)
    if not reader.parts:
        raise InputError(f"there are no trips in {file}{reader.why_none()}")
    trips = pd.concat(reader.parts, ignore_index=True)
    reader.parts.clear()
    release_memory()
    trips = log.drop(trips, _repeats(trips), DUPLICATE).drop(columns=["id", "file"])
    release_memory()
    if reader.unknown:
        log.note(f"Stations in the trips but not in the list: {abbreviated_list(reader.unknown)}")
    return Trips(file, trips, reader.rows_read, reader.keys.most_common(1)[0][0], reader.confirmed)


def trips_at(trips: pd.DataFrame, stations: int) -> Array:
    """Starts and ends at each station, shape (2, stations). Negative numbers are no station."""
    return np.array([np.bincount(trips[side] + 2, minlength=stations + 2)[2:] for side in SIDES])


class _Reader:
    """Turns one table after another into numbers, so that only one is ever held as text."""

    def __init__(self, stations: StationList, settings: LoadSettings, log: Log) -> None:
        self.stations, self.settings, self.log = stations, settings, log
        self.rows_read, self.confirmed = 0, False
        self.files: list[str] = []
        self.parts: list[pd.DataFrame] = []
        self.dates: list[pd.Timestamp] = []
        self.orders: set[bool] = set()
        self.keys: Counter[str] = Counter()
        self.unknown: dict[str, None] = {}
        self.outside = np.append(stations.table["unfit"] != "", [True, True])  # BLANK and UNKNOWN

    def add(self, table: Table, day_first: bool | None) -> None:
        """Add a table's trips to `parts`. `day_first` is the order of its dates, if known."""
        log, settings = self.log, self.settings
        times = TimeReader(table.name, settings, log, settings.local_times)
        times.day_first = day_first
        rows = table.rows.assign(time=self._start_times(table, times))
        for column in rows.filter(like="_station_"):  # NA is a blank, unless the list has it
            listed = self.stations.table["name" if column.endswith("name") else "id"]
            blanks = rows[column].cat.categories.intersection(NAME_OR_BLANK).difference(listed)
            rows[column] = rows[column].cat.remove_categories(blanks)
        if times.day_first is not None:
            self.orders.add(times.day_first)
        if rows.empty:
            log.warn("there is a header but no trips. Download it again", table.name)
        self.files.append(table.name)
        self.rows_read += len(rows) + table.malformed
        log.dropped["malformed row"] += table.malformed
        rows = log.drop(rows, rows["time"].isna(), "no readable start time")
        self.dates += rows["time"].agg(["min", "max"]).dropna().tolist()
        first, last = settings.first_day or "1900", settings.last_day or "2200"
        inside = rows["time"].dt.normalize().between(pd.Timestamp(first), pd.Timestamp(last))
        rows = log.drop(rows, ~inside, OUT_OF_RANGE)
        for header, values in settings.drop_trips.items():
            rows = log.drop(rows, table.holds(header, values), LEFT_OUT)
        if rows.empty:
            return
        if (step := _rounding(rows["time"])) > 60:
            (log.warn if 60 * settings.period_minutes % step else log.note)(
                f"start times are rounded to {step // 60} minutes, so the observed rides come in "
                "bursts. Keep `start`, `end` and `period_minutes` to multiples of that",
                table.name,
            )
        origin, destination = np.split(self._match(rows, table, times, step).station, 2)
        for column in rows.filter(regex="^rider_"):
            warn_of_staff(rows[column], table.headers[column], origin, destination, table.name, log)
        # End times are slow to read, and few are needed: a ride from elsewhere counts on arrival.
        false_start = (origin == destination) & (origin >= 0) & (settings.false_start_seconds > 0)
        from_elsewhere = self.outside[origin] & ~self.outside[destination]
        timed = false_start | from_elsewhere | (settings.history is not None)
        seconds = np.full(len(rows), np.nan, np.float32)
        if timed.any():
            seconds[timed] = self._lengths(rows[timed], table, times, step)
        if false_start.any() and np.isnan(seconds).all():
            log.note("no exact end times or durations, so false starts are kept", table.name)
        false_start &= np.abs(seconds) < settings.false_start_seconds
        part = rows[["time"]].assign(
            seconds=np.where(seconds >= 0, seconds, np.nan),
            origin=origin,
            destination=destination,
            false_start=false_start,
            id=rows.get("trip_id", pd.Series(dtype="str")),
            file=np.int32(len(self.parts)),
        )
        self.parts.append(part)

    def why_none(self) -> str:
        """The end of the message "there are no trips in ..."."""
        if self.log.dropped[LEFT_OUT]:
            return " but those in `drop_trips`"
        if not self.dates:
            return ", only a header. Download it again"
        return (
            f" from `first_day` to `last_day`: they run from {min(self.dates):%Y-%m-%d} to "
            f"{max(self.dates):%Y-%m-%d}"
        )

    def _start_times(self, table: Table, times: TimeReader) -> pd.Series:
        text = join_date_time(table.rows.get("start_date"), table.rows.get("started_at"))
        assert text is not None  # the layout needs one of the two
        time = times.read(text, self._offset(table))
        unread = text[time.isna()]
        example = next(map(repr, unread.dropna().str[:40]), "a blank")
        if len(unread) > len(text) / 2:
            raise InputError(
                f"{table.name} has start times that cannot be read, such as {example}. Write them "
                "like 2024-03-21 13:32:42, or name their header in `columns: {started_at: HEADER}`"
            )
        if len(unread):
            self.log.warn(
                f"{len(unread):,} start times cannot be read, such as {example}", table.name
            )
        if len(text) and (time.dropna() == time.dropna().dt.normalize()).all():
            raise InputError(
                f"{table.name} gives dates without a time of day. "
                "Name the header of the times, as in `columns: {started_at: HEADER}`"
            )
        times.check_the_day(text, time)
        return time

    def _offset(self, table: Table, *first: str) -> float:
        """Minutes ahead of UTC of times that do not say themselves, or NaN if they are local."""
        offset = header_offset(*map(table.headers.get, (*first, "started_at", "start_date")))
        return 0.0 if self.settings.utc and np.isnan(offset) else offset

    def _match(self, rows: pd.DataFrame, table: Table, times: TimeReader, step: int) -> Match:
        """The stations of all starts, followed by those of all ends."""
        places = _places(rows)
        named = any(rows[column].notna().any() for column in rows.filter(like="_station_"))
        if places is not None and (not named or TRIPS.lacks(dict.fromkeys(table.headers, 0))):
            found = match_by_place(places, self.stations.table, table.name, self.log)
        else:
            found = self._match_labels(rows, places, table, times, step)
        self.keys[found.key] += len(rows)
        self.confirmed |= found.confirmed
        self.unknown |= dict.fromkeys(found.unknown)
        return found

    def _match_labels(
        self,
        rows: pd.DataFrame,
        places: pd.DataFrame | None,
        table: Table,
        times: TimeReader,
        step: int,
    ) -> Match:
        blank = pd.Series(index=rows.index, dtype="category")
        labels = {}
        for kind in ("id", "name"):
            ends = (rows.get(f"{end}_station_{kind}", blank).cat for end in ENDS)
            labels[kind] = union_categoricals(
                [end.rename_categories(end.categories.astype("str")) for end in ends]
            )
        seconds = self._lengths(rows.head(_SAMPLE), table, times, step).to_numpy()
        stations, usual = self.stations, next(iter(self.keys), None)
        evidence = TripEvidence(stations.table, stations.headers, places, seconds, usual)
        return match(pd.DataFrame(labels), stations.aliases, table.name, self.log, evidence)

    def _lengths(self, rows: pd.DataFrame, table: Table, times: TimeReader, step: int) -> pd.Series:
        """Seconds that these trips took, NaN if unknown. Starts are rounded to `step` seconds."""
        seconds = pd.Series(np.nan, rows.index)
        # With times in a column of their own, some files give the date only once.
        dates = rows.get("end_date", rows.get("start_date") if "ended_at" in rows else None)
        ends = join_date_time(dates, rows.get("ended_at"))
        if ends is not None:
            end = times.read(ends, self._offset(table, "ended_at", "end_date"))
            seconds = (end - rows["time"]).dt.total_seconds()
            if step > 60:  # an end that is rounded too says nothing of a short trip
                seconds = seconds.mask(seconds % step == 0)
        for column in rows.filter(regex="^(duration|number )"):
            sample = table.rows[column].head(_SAMPLE)
            both = to_seconds(pd.concat([sample, rows[column]], ignore_index=True))
            if not (usual := both.iloc[: len(sample)].median()) > 0:
                continue
            unit = min(_UNITS, key=lambda u: abs(np.log(usual * _UNITS[u] / TYPICAL_SECONDS)))
            stated = both.iloc[len(sample) :].set_axis(rows.index) * _UNITS[unit]
            # Stamps are often cut to the minute, so a duration that fits them is finer.
            fits = (stated - seconds).abs() < 60
            if column != "duration":
                if fits.mean() < 0.8 or (seconds % 60).any() or not (stated % 60).any():
                    continue
                warn_of_guesses({"duration": table.headers[column]}, table.name, self.log)
            why = "because that unit gives the most believable trip times"
            self.log.note(f"durations are read as {unit}, {why}", table.name)
            seconds = stated.where(fits | seconds.isna()).fillna(seconds)
        return seconds


def _places(rows: pd.DataFrame) -> pd.DataFrame | None:
    """The coordinates of all starts, followed by those of all ends, if the file has any."""
    columns = [[f"{end}_{axis}" for end in ENDS] for axis in ("lat", "lon")]
    if not set(rows).issuperset(np.ravel(columns)):
        return None
    lat, lon = (np.concatenate([rows[column] for column in pair]) for pair in columns)
    lat[~((np.abs(lat) <= 90) & (np.abs(lon) <= 180)) | (lat == 0) | (lon == 0)] = np.nan
    lon[np.isnan(lat)] = np.nan
    return pd.DataFrame({"lat": lat, "lon": lon}, copy=False)


def _rounding(times: pd.Series) -> int:
    """The seconds to which stamps are rounded, for privacy; 0 if there are too few to tell."""
    seconds = np.unique(times.head(100_000).to_numpy("M8[s]").view(np.int64) % 86_400)
    return int(np.gcd.reduce(np.diff(seconds))) if len(seconds) >= 10 else 0


def _repeats(trips: pd.DataFrame) -> pd.Series:
    """Which trips were read before.

    An id alone is not proof: some operators start again each month, and spreadsheets round long
    ones. Equal rows without an id may be friends, unless most of a file's day is in another file.
    """
    same = ["time", "origin", "destination"]
    by_minute = trips.assign(time=trips["time"].dt.floor("min"))
    alike = trips[by_minute.duplicated(same, keep=False)]  # few, which spares comparing all ids
    by_id = alike["id"].notna() & by_minute.loc[alike.index].duplicated(["id", *same])
    repeated = by_id.reindex(trips.index, fill_value=False)
    if alike["id"].isna().any() and alike["file"].nunique() > 1:
        alike = alike[~by_id]
        copies = alike.assign(friend=alike.groupby(["file", *same]).cumcount())
        copied = copies.duplicated([*same, "friend"]).reindex(trips.index, fill_value=False)
        share = copied.groupby([trips["file"], trips["time"].dt.normalize()]).transform("mean")
        repeated |= copied & (share > 0.5)
    return repeated
