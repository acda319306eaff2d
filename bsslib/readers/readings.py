"""Status files as rows of readings. A reading is one station's counts at one time.

Tonight's status, a status history and the capacities that come from a status all start here.
"""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self

import numpy as np
import pandas as pd

from bsslib._util.checks import Array
from bsslib._util.errors import InputError
from bsslib._util.wording import abbreviated_list
from bsslib.readers.cells import to_numbers
from bsslib.readers.closed_stations import read_flags
from bsslib.readers.columns import KEYS, STATUS
from bsslib.readers.guess_columns import stated_capacity
from bsslib.readers.headers import TableRequest
from bsslib.readers.log import Log
from bsslib.readers.settings import LoadSettings
from bsslib.readers.station_matching import IdHints, match
from bsslib.readers.tables import Table, read_tables
from bsslib.readers.times import TimeReader, header_offset, join_date_time

_STALE_SECONDS = (3600, 6 * 3600)  # the age past which a reading is stale lies between these


@dataclass(frozen=True)
class Readings:
    """The rows of one or more status files, still as text.

    `file` names the files in messages, and `headers` has the files' own header for each column.
    """

    file: str
    rows: pd.DataFrame
    headers: dict[str, str]
    settings: LoadSettings
    log: Log

    @classmethod
    def read(cls, source: Any, settings: LoadSettings, log: Log, skip_bad: bool = False) -> Self:
        """Read the files. With `skip_bad`, a cut or empty file among good ones gives a warning."""
        tables = list(read_tables(source, TableRequest(STATUS, settings, log, skip_bad=skip_bad)))
        file = abbreviated_list((table.name for table in tables), 1)
        empty = [table.name for table in tables if table.rows.empty]
        if len(empty) == len(tables):
            raise InputError(f"{file} has a header but no rows. Download it again")
        if empty:
            log.warn("skipped, since there is a header but no rows", *empty)
        headers = {column: header for table in tables for column, header in table.headers.items()}
        rows = pd.concat(map(_with_offsets, tables), ignore_index=True)
        return cls(file, rows, headers, settings, log)

    @property
    def is_gbfs(self) -> bool:
        """Whether it has columns that GBFS demands, and that nobody writes in a table by hand."""
        return {"is_installed", "is_renting"} <= self.headers.keys()

    def only(self, rows: pd.Series | pd.Index) -> Self:
        """Some of the readings, chosen by a mask or by their labels."""
        return replace(self, rows=self.rows.loc[rows])

    def stations(self, aliases: pd.DataFrame, capacity: Array, hints: IdHints) -> pd.Series:
        """The number of each reading's station in `aliases`, or a negative number if it has none.

        `capacity` is by station number, and NaN where it is not known. If the ids could be of
        either of two numberings, the right one is that under which the counts suit the capacities.
        """
        hints = replace(hints, fit=partial(self._fit, np.append(capacity, np.nan)))
        found = match(self.rows.filter(KEYS), aliases, self.file, self.log, hints=hints)
        return pd.Series(found.station, self.rows.index)

    def _fit(self, capacity: Array, station: Array) -> float:
        """The share of readings whose counts would suit these stations' capacities."""
        total, limit = self.total(), capacity[station]
        suits = (total == limit).where(total.notna(), self.count("num_bikes_available") <= limit)
        return float(suits[~np.isnan(limit)].astype(float).mean())

    def count(self, column: str, least: float = 0) -> pd.Series:
        """A column as whole numbers, with NaN for anything else, or if there is no such column."""
        if column not in self.rows:
            return pd.Series(np.nan, self.rows.index)
        count = to_numbers(self.rows[column])
        return count.where((count >= least) & (count % 1 == 0))

    def disabled(self) -> pd.DataFrame:
        """The columns bikes_disabled and docks_disabled, which are 0 unless the file has them."""
        parts = ("bikes_disabled", "docks_disabled")
        return pd.DataFrame({p: self.count(f"num_{p}") for p in parts}).fillna(0).astype(int)

    def total(self) -> pd.Series:
        """Bikes and docks together, working or not."""
        # Some feeds show the bikes that stand beside a full station as negative free docks.
        free = self.count("num_docks_available", least=-np.inf)
        unusable = self.disabled().sum(axis=1) + self.count("num_other_vehicles").fillna(0)
        return self.count("num_bikes_available") + free + unusable

    def flags(self) -> pd.DataFrame:
        """Whether each reading says installed, renting and returning; see `read_flags`."""
        return read_flags(self.rows, self.headers, self.file, self.settings, self.log)

    def stamps(self) -> pd.Series | None:
        """The time of each reading as it is written, or None if the files give none."""
        return join_date_time(self.rows.get("date"), self.rows.get("last_updated"))

    def stale(self) -> pd.Series:
        """Which readings repeat what a station said long ago, before it went offline."""
        rows, stamps, zone = self.rows, self.stamps(), self.settings.timezone
        if stamps is not None and "last_reported" in rows:
            with suppress(InputError):  # such as a snapshot's one ambiguous date
                in_a_zone = self.settings.model_copy(update={"timezone": zone or "UTC"})
                reader = TimeReader(self.file, in_a_zone, Log())
                reported = reader.read(rows["last_reported"], rows["reported_offset"])
                updated = reader.read(stamps, rows["offset"])
                never = reported.isna() & rows["last_reported"].notna() & reported.notna().any()
                return _is_old(reported, updated, zone) | never
        return pd.Series(False, rows.index)


def read_capacity(
    aliases: pd.DataFrame, listed: pd.Series, settings: LoadSettings, log: Log
) -> pd.Series:
    """The capacities that the setting `status` implies, by station number.

    `listed` has the station list's own capacities, with NaN where one is needed. GBFS leaves out
    the free docks of a station without a limit, so the capacity of such a station is infinite.
    """
    readings = Readings.read(settings.status, settings, log)
    # `status_ids` may be meant for another file, and a feed always uses the list's own ids.
    hints = IdHints(chosen=None if readings.is_gbfs else settings.status_ids, setting="status_ids")
    station = readings.stations(aliases, listed.to_numpy(), hints)
    total, free = readings.total(), readings.count("num_docks_available", least=-np.inf)
    total = stated_capacity(readings.rows, readings.headers, total, readings.file, log)
    total = readings.count("capacity", least=1).fillna(total)
    uncounted = readings.count("num_bikes_available").notna() & readings.flags()["installed"]
    uncounted &= total.isna()
    if "num_docks_available" in readings.rows:
        uncounted &= readings.rows["num_docks_available"].isna()
    unlimited = uncounted.groupby(station).all() & (readings.is_gbfs or total.notna().any())

    # Without a free dock, the count may include bikes that stand beside the docks.
    doubtful = (free == 0) & (total > 1.25 * total[free > 0].median())
    doubtful &= station.isin(listed.index[listed.isna()])
    if doubtful.any():
        names = (readings.rows.filter(KEYS).iloc[:, 0] + total.map(" ({:.0f})".format))[doubtful]
        log.warn(
            "these stations have no free dock and unusually many bikes, so the capacity that is "
            f"taken from their count may be too high: {abbreviated_list(names.unique())}. "
            "Give their capacity in the station list",
            readings.file,
        )
    return total.groupby(station).max().mask(unlimited, np.inf)


def read_history(
    aliases: pd.DataFrame, capacity: Array, settings: LoadSettings, log: Log
) -> pd.DataFrame:
    """The setting `history` as the table that `Instance.history` describes.

    `aliases` is indexed by the network's ids. `capacity` is infinite at a virtual station.
    """
    everything = Readings.read(settings.history, settings, log, skip_bad=True)
    station = everything.stations(aliases.reset_index(drop=True), capacity, IdHints())
    readings, station, file = everything.only(station >= 0), station[station >= 0], everything.file
    stamps, is_virtual = readings.stamps(), np.isinf(capacity[station])
    if "num_docks_available" not in readings.rows and not is_virtual.all():
        raise InputError(_no_column(file, "num_docks_available"))
    if stamps is None:
        raise InputError(_no_column(file, "last_updated"))
    flags = readings.flags()
    history = pd.DataFrame(
        {
            "time": TimeReader(file, settings, log).read(stamps, readings.rows["offset"]),
            "station": aliases.index[station],
            "bikes": readings.count("num_bikes_available"),
            # A station without a limit is never full, whatever its feed counts.
            "docks": readings.count("num_docks_available").mask(is_virtual, np.inf),
            "renting": flags["installed"] & flags["renting"],
            "returning": flags["installed"] & flags["returning"],
        }
    )
    # With neither bikes nor docks, a stale reading is unknown, and still ends the one before it.
    stale = readings.stale()
    history.loc[stale, ["bikes", "docks", "renting", "returning"]] = 0, 0, False, False
    if stale.any():
        log.note(f"{stale.sum():,} readings have a stale last_reported, and are unknown", file)
    history = history.dropna()
    if history.empty:
        raise InputError(
            f"{file} has no reading with a usable time, bikes and docks; its first time is "
            f"{stamps.iloc[0]!r}. Check its columns, and name them in `columns` if need be"
        )
    if len(history) < len(station):
        log.warn(f"{len(station) - len(history):,} readings lack a usable time or count", file)
    log.note(
        f"{len(history):,} of {len(everything.rows):,} readings belong to stations in the network",
        file,
    )
    return history


def _with_offsets(table: Table) -> pd.DataFrame:
    """Its rows, with the minutes ahead of UTC that the headers of its times state."""
    rows, headers = table.rows, table.headers
    if "last_updated" not in rows and "last_reported" in rows:
        rows = rows.rename(columns={"last_reported": "last_updated"})
    return rows.assign(
        offset=header_offset(
            headers.get("last_updated") or headers.get("last_reported"), headers.get("date")
        ),
        reported_offset=header_offset(headers.get("last_reported")),
    )


def _is_old(reported: pd.Series, updated: pd.Series, zone: str | None) -> pd.Series:
    """Whether a station last reported long before the feed was updated. Both are local times."""
    age = (updated - reported).dt.total_seconds() - _seconds_skipped(reported, updated, zone)
    # The freshest readings show whether the two clocks are whole hours apart.
    age -= 3600 * np.clip(np.round(age.quantile(0.02) / 3600), -14, 14)
    # Some stations report only when a bike comes or goes, so their feeds are all older.
    limit = np.clip(20 * age.quantile(0.25), *_STALE_SECONDS)
    return age > limit


def _seconds_skipped(earlier: pd.Series, later: pd.Series, zone: str | None) -> pd.Series:
    """How far the clocks were put forward between two local times, as they are in spring."""
    if zone is None:
        # Nearly everywhere, that happens early on a Sunday in one of these months.
        spring = later.dt.month.isin([3, 4, 9, 10]) & (later.dt.day_of_week == 6)
        return 3600 * (spring & later.dt.hour.between(2, 4) & (later.dt.hour > earlier.dt.hour + 1))
    first, second = (
        time.dt.tz_localize(zone, ambiguous="NaT", nonexistent="NaT") for time in (earlier, later)
    )
    return ((later - earlier) - (second - first)).dt.total_seconds().fillna(0).clip(lower=0)


def _no_column(file: str, column: str) -> str:
    return f"{file} has no column for {column}. Name it, as in `columns: {{{column}: HEADER}}`"
