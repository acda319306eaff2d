"""Read the station list."""

from dataclasses import dataclass
from functools import reduce
from math import dist
from typing import Any

import numpy as np
import pandas as pd

from bsslib._util.errors import InputError
from bsslib._util.wording import abbreviated_list
from bsslib.readers.cells import NAME_OR_BLANK, to_numbers
from bsslib.readers.columns import COUNTS, KEYS, STATIONS, letters_only, normal_header
from bsslib.readers.guess_columns import stated_capacity
from bsslib.readers.headers import TableRequest
from bsslib.readers.log import Log
from bsslib.readers.readings import read_capacity
from bsslib.readers.settings import LoadSettings
from bsslib.readers.tables import Table, read_tables

_TEST_NAME = r"(?i)(?:^|[^\w])(?:test(?:ing|station)?|do not use|don'?t use)(?:$|[\W\d_])"
# Not in square brackets, where either may come first.
_LAT_LON = r"(?:^|\()(?P<lat>-?\d+\.\d+)°?, ?(?P<lon>-?\d+\.\d+)°?\)?$"
_SAME_SPOT, _SAME_PLACE = 0.0005, 0.005  # degrees, about 50 and 500 m

TEST, UNWANTED = "test station", "station left out by the settings"


@dataclass(frozen=True)
class StationList:
    """The stations, numbered from 0 in the list's order.

    Attributes:
        file: a name for the files, for messages.
        table: a row for each station, with its keys, a unique id, lat, lon, capacity (infinite if
            it is virtual) and unfit (the reason why it cannot be planned, or "").
        aliases: the keys alone, with several rows for a station that is listed more than once.
        headers: the file's own header for each column.
    """

    file: str
    table: pd.DataFrame
    aliases: pd.DataFrame
    headers: dict[str, str]


def read_stations(
    source: Any, settings: LoadSettings, log: Log, more_keys: bool = False
) -> StationList:
    """Read the station list. With `more_keys`, unknown columns are searched for ids and names."""
    also = [*settings.keep_stations, *settings.drop_stations]
    tables = list(
        read_tables(source, TableRequest(STATIONS, settings, log, also, more_keys=more_keys))
    )
    file = abbreviated_list((table.name for table in tables), 3)
    for read in tables:
        if normal_header(read.headers.get("lat")) == "y" and "lat" not in settings.columns:
            log.note(
                "Y is taken as latitude and X as longitude; `columns` can swap them", read.name
            )
    rows = pd.concat([_typed(table, settings, log) for table in tables], ignore_index=True)
    if rows.empty:
        raise InputError(f"{file} lists no stations. Download it again")
    keys = [key for key in KEYS if key in rows and rows[key].notna().any()]
    rows.index = _station_numbers(rows, keys)
    # Later rows are usually newer, but a blank or a zero does not replace an earlier value.
    table = rows.groupby(level=0).last()
    table["name"] = table["name"].fillna(table["id"])
    _report_repeats(rows, table, file, log)
    table["id"] = _unique_ids(table, keys)
    aliases = pd.DataFrame({key: _one_owner(rows[key], table) for key in keys})
    aliases = aliases.assign(**rows.filter(regex="^name "))
    headers = {column: header for read in tables for column, header in read.headers.items()}
    stations = StationList(file, table, aliases, headers)
    table["capacity"] = _capacity(stations, settings, log)
    if table["capacity"].isna().all():
        if settings.status is not None:  # it counts no docks, so the list is searched once more
            return read_stations(
                source, settings.model_copy(update={"status": None}), log, more_keys
            )
        raise InputError(
            f"{file} gives no capacity (number of docks). Give a file with bikes and free docks, "
            "such as GBFS station_status, as `status`. If a file has them, name the header: "
            "`columns: {capacity: HEADER}` or `columns: {num_docks_available: HEADER}`"
        )
    if settings.needs_coordinates and table["lat"].isna().all():
        raise InputError(
            f"{file} gives no coordinates in degrees. Name the headers, as in "
            "`columns: {lat: HEADER, lon: HEADER}`, or give `ride_times` and `walk_times`"
        )
    if not table["wanted"].any():
        raise InputError(f"`keep_stations` and `drop_stations` leave no station of {file}")
    is_test = table["name"].str.contains(_TEST_NAME)
    reasons = {
        TEST: is_test & (is_test.mean() < 0.5),  # or else it is just their style of name
        UNWANTED: ~table["wanted"],
        "station without docks": table["capacity"].isna(),
        "station without coordinates": table["lat"].isna() & settings.needs_coordinates,
    }
    table["unfit"] = np.select(list(reasons.values()), list(reasons), "")
    return stations


def _typed(table: Table, settings: LoadSettings, log: Log) -> pd.DataFrame:
    """Rows with an id, and numbers that are NaN unless they can be true."""
    rows, blank = table.rows, pd.Series(index=table.rows.index, dtype="str")
    for key in rows.filter(KEYS):  # NA is a station's label if it stands once, among other words
        is_blank = rows[key].duplicated(keep=False) | (rows[key].str.contains(r"\d$").mean() > 0.5)
        rows[key] = rows[key].mask(rows[key].isin(NAME_OR_BLANK) & is_blank)
    ids = reduce(pd.Series.fillna, (rows[key] for key in KEYS if key in rows))
    if "lat" in rows and "lon" not in rows:  # both in one cell
        pair = rows["lat"].str.replace(r"^POINT ?\((\S+) (\S+)\)", r"\2, \1", regex=True)
        rows = rows.assign(**pair.str.extract(_LAT_LON))
    lat, lon = (to_numbers(rows.get(axis, blank)) for axis in ("lat", "lon"))
    docks = _listed_docks(table, settings, log)
    names = rows.get("name", blank).str.normalize("NFC")
    placed = (lat.abs() <= 90) & (lon.abs() <= 180) & ((lat != 0) | (lon != 0))
    verdicts = [table.holds(*rule) for rule in settings.keep_stations.items()]
    verdicts += [~table.holds(*rule) for rule in settings.drop_stations.items()]
    return rows.assign(
        id=ids,
        name=names.str.replace(r"[\x00-\x20\x7f\xa0]+", " ", regex=True).str.strip(),
        lat=lat.where(placed),
        lon=lon.where(placed),
        capacity=docks.where((docks >= 1) & (docks % 1 == 0)),
        virtual=rows.get("is_virtual_station", blank).str.fullmatch(r"(?i)1(\.0)?|t(rue)?|y(es)?"),
        wanted=np.all(verdicts, axis=0),
    ).dropna(subset="id")


def _listed_docks(table: Table, settings: LoadSettings, log: Log) -> pd.Series:
    """The list's capacities. A list that is also a status may give bikes and free docks instead."""
    blank = pd.Series(index=table.rows.index, dtype="str")
    if "capacity" in table.rows or "num_docks_available" not in table.rows:
        return to_numbers(table.rows.get("capacity", blank))
    bikes, free, *disabled = (to_numbers(table.rows.get(column, blank)) for column in COUNTS)
    counted = bikes + free + sum(count.fillna(0) for count in disabled)
    docks = stated_capacity(table.rows, table.headers, counted, table.name, log)
    if docks is counted and settings.status is None:
        log.note("the capacity is taken to be the bikes plus the free docks", table.name)
    return to_numbers(blank) if docks is counted and settings.status is not None else docks


def _station_numbers(rows: pd.DataFrame, keys: list[str]) -> pd.Index:
    """Rows with one id are one station only if they also share a name or a spot.

    So a station may move or be renamed, but a placeholder or a recycled id merges nothing.
    """
    # If the name is also the id, equal names are no second sign that two rows are one station.
    names = rows["name"].where(rows["name"] != rows["id"]).fillna("").map(letters_only)
    ids = [key for key in keys if key != "name"]
    number, met = np.arange(len(rows)), dict[str, dict[tuple[Any, ...], int]]()
    other_keys = (frozenset(filter(pd.notna, row)) for row in rows[ids].to_numpy())
    facts = zip(names, other_keys, rows["lat"].fillna(0), rows["lon"].fillna(0), strict=True)
    for row, (label, fact) in enumerate(zip(rows["id"], facts, strict=True)):
        earlier = met.setdefault(label, {})
        if fact not in earlier:
            same = (first for other, first in earlier.items() if _same_station(fact, other))
            earlier[fact] = next(same, row)
        number[row] = earlier[fact]
    return pd.Index(pd.factorize(number)[0])


def _same_station(one: tuple[Any, ...], other: tuple[Any, ...]) -> bool:
    """Whether two rows with one id are one station.

    Each is a name, a set of ids, lat and lon, which are blank or 0 if unknown.
    """
    (name, keys, *place), (other_name, other_keys, *other_place) = one, other
    if name and name == other_name:
        return True
    degrees = dist(place, other_place) if any(place) and any(other_place) else np.nan
    near = degrees < _SAME_SPOT if name and other_name else not degrees > _SAME_PLACE
    return near and (keys <= other_keys or other_keys <= keys)


def _report_repeats(rows: pd.DataFrame, table: pd.DataFrame, file: str, log: Log) -> None:
    if len(table) < len(rows):
        log.note(f"{len(rows) - len(table):,} rows repeat an earlier station", file)
    differ = rows.groupby(level=0)[["name", "capacity", "lat", "lon"]].nunique().max(axis=1) > 1
    if differ.any():
        log.warn(
            f"{differ.sum():,} stations are listed with several names, places or capacities, and "
            f"the last is used: {abbreviated_list(table['id'][differ])}",
            file,
        )
    sharing = table[table["id"].duplicated(keep=False)]
    if len(sharing):
        log.warn(
            f"{len(sharing):,} different stations share an id, and are kept apart: "
            f"{abbreviated_list(sharing['name'] + ' (' + sharing['id'] + ')')}",
            file,
        )


def _unique_ids(table: pd.DataFrame, keys: list[str]) -> pd.Series:
    """Stations that share an id go by their next key, or at last by a count."""
    ids = table["id"]
    for key in keys:
        free = table[key].notna() & ~table[key].isin(ids)
        ids = ids.mask(ids.duplicated(keep=False) & free, table[key])
    return numbered_repeats(ids)


def numbered_repeats(ids: pd.Series) -> pd.Series:
    """Make ids unique: the second "7" becomes "7 (2)"."""
    count = ids.groupby(ids).cumcount() + 1
    return ids.mask(count > 1, ids + " (" + count.astype("str") + ")")


def _one_owner(alias: pd.Series, table: pd.DataFrame) -> pd.Series:
    """A station that moved keeps its terminal or name under a new id: the last one gets it.

    Stations far apart that share an alias both keep it, so that it identifies neither.
    """
    if not alias.dropna().duplicated().any():
        return alias
    rows = table.loc[alias.index, ["lat", "lon", "capacity"]].rename_axis("number").reset_index()
    sharing = rows.assign(alias=alias.array).dropna().groupby("alias")
    spread = sharing[["lat", "lon"]].max() - sharing[["lat", "lon"]].min()
    owner = alias.map(sharing["number"].last()[spread.max(axis=1) < _SAME_PLACE])
    return alias.where(owner.isna() | (owner == alias.index))


def _capacity(stations: StationList, settings: LoadSettings, log: Log) -> pd.Series:
    """Docks from the list or else the status, and infinity where there is no real limit."""
    table, file = stations.table, stations.file
    docks, virtual, counted = table["capacity"], table["virtual"], table["capacity"] * np.nan
    # Docks that take several types of bike are in the list's count for each type.
    shared = table.get("capacity_if_shared", counted).astype(float)
    if settings.status is not None and (sure := docks.mask(shared.notna())).isna().any():
        counted = read_capacity(stations.aliases, sure, settings, log).reindex(table.index)
        counted = stated_capacity(table, stations.headers, counted.where(counted > 0), file, log)
        filled = docks.fillna(counted).count() - docks.count()
        log.note(f"{filled:,} stations take their capacity from the status", file)
    told = shared.notna() & np.isfinite(counted)
    is_shared = (counted - shared).abs() < (counted - docks).abs()
    signs = is_shared[told] if told.any() else (docks % shared == 0)[shared.notna()]
    if signs.mean() > 0.5 and not told.any():
        log.warn("equal counts by type are taken as the same docks. A `status` can tell", file)
    docks = shared.where(is_shared.where(told, signs.mean() > 0.5)).fillna(docks).fillna(counted)
    # Feeds write no limit as no number, or as a huge one.
    endless = (docks >= np.clip(10 * docks.median(), 200, 500)) | (virtual & ~(docks < 99))
    return docks.mask(endless, np.inf)
