"""Make a matrix of seconds from the user's own riding, walking or driving times.

The table reader gives the cells. This module finds the stations in them, checks the unit against
the distances, and estimates the times that are missing.
"""

import os
import re
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from bsslib._util.checks import Array, float_array
from bsslib._util.errors import InputError
from bsslib._util.wording import abbreviated_list
from bsslib.model.network import great_circle
from bsslib.readers.cells import normal_id, to_numbers, to_seconds
from bsslib.readers.columns import TRAVEL_TIMES
from bsslib.readers.guess_columns import pair_columns, warn_of_guesses
from bsslib.readers.headers import TableRequest
from bsslib.readers.log import Log
from bsslib.readers.settings import LoadSettings
from bsslib.readers.station_matching import IdHints, match
from bsslib.readers.stations import StationList
from bsslib.readers.tables import read_tables

# The lowest, the usual and the highest median speed that is possible, in km/h in a straight line.
_SPEEDS = {"walk_times": (1, 3.5, 20), "ride_times": (3, 11, 60), "drive_times": (4, 18, 130)}
# Each unit's length in seconds, and the words for it in a header.
_UNITS = {
    "milliseconds": (0.001, r"ms|millis\w*"),
    "seconds": (1, r"s|se[ckg]s?|se[ckg][ou]nd\w*"),
    "minutes": (60, r"mins?|minut\w*"),
    "hours": (3600, r"h|hrs?|hours?|heures?|horas?|stunden"),
}
_APART = 200  # metres; between nearer stations, a time says little about speed


def read_travel_times(
    field: str, stations: StationList, kept: Array, settings: LoadSettings, log: Log
) -> Array | None:
    """Seconds between the `kept` stations, from the setting `field`; None if that is not given.

    Labels may be any key of the station list, and may include other stations. An array without
    labels has a row for each station of the list, or of the network.
    """
    source = getattr(settings, field)
    if source is None:
        return None
    lat, lon = stations.table[["lat", "lon"]].to_numpy().T
    name, header, is_file = field, "", isinstance(source, str | os.PathLike)
    if is_file or _has_ids_in_a_column(source):
        name, header, source = _read(source, stations, settings, log)
    log.note(f"{field} replace the estimate from coordinates", name)
    if isinstance(source, pd.DataFrame) and not isinstance(source.columns, pd.RangeIndex):
        times = _in_network_order(source, name, stations, kept, log)
    else:
        times = _unlabelled(float_array(name, source), name, len(lat), kept)
    np.fill_diagonal(times, 0)
    if (times < 0).any():
        return times  # the network refuses it, and names the pair
    metres = great_circle(lat[kept, None], lon[kept, None], lat[kept], lon[kept])
    try:
        times *= _seconds_per_unit(times, metres, field, header, name, log)
    except InputError as doubt:
        if is_file:
            raise
        # A program may pass impossible times on purpose, for example so that nobody walks.
        log.warn(f"{doubt}. They are used as they are")
        return times
    ids = stations.table["id"].to_numpy()[kept]
    if is_file:  # a spreadsheet may write a missing time as 0, but a program means its 0
        times = np.where((times == 0) & (metres > _APART), np.nan, times)
    times = _with_gaps_filled(times, metres, ids, name, log)
    highest = _SPEEDS[field][2]
    if (too_fast := (metres > _APART) & (3.6 * metres > highest * times)).any():
        log.warn(
            f"{too_fast.sum():,} of its times mean a speed of over {highest} km/h, as for "
            f"{_first_pairs(too_fast, ids)}. Check that all its times have the same unit",
            name,
        )
    return times


def _has_ids_in_a_column(source: Any) -> bool:
    """Whether it is a DataFrame that is laid out like a file, and not a labelled matrix."""
    if not isinstance(source, pd.DataFrame) or isinstance(source.columns, pd.RangeIndex):
        return False
    rows, columns = source.shape
    is_pairs = not TRAVEL_TIMES.lacks(TRAVEL_TIMES.find(list(source), {}))
    return is_pairs or (source.index.equals(pd.RangeIndex(rows)) and rows != columns)


def _read(
    source: Any, stations: StationList, settings: LoadSettings, log: Log
) -> tuple[str, str, pd.DataFrame]:
    """The file's name, the header that may state a unit, and the times as a labelled matrix."""
    table, *more = read_tables(source, TableRequest(TRAVEL_TIMES, settings, log))
    if more:
        log.warn(f"only the first table of times is used, {table.name}", *(t.name for t in more))
    cells = table.rows.set_axis(list(table.headers.values()), axis=1)
    cells = cells.loc[:, cells.notna().any().to_numpy() | (cells.columns != "")]
    if cells.empty or cells.shape[1] < 2:
        raise InputError(
            f"{table.name} holds no times. Give a matrix with ids in its first row and first "
            "column, or a row for each pair of stations with its origin, destination and seconds"
        )
    known = TRAVEL_TIMES.find(list(cells), settings.columns)
    # A matrix is about square, and a list of pairs is long.
    if {"from_station", "to_station"} <= known.keys() or len(cells) > 2 * cells.shape[1]:
        found = pair_columns(cells, stations.aliases, known)
        if lacking := TRAVEL_TIMES.lacks(found):
            raise InputError(
                f"{table.name} has no column for {abbreviated_list(lacking)}; it has "
                f"{abbreviated_list(map(repr, cells), 15)}. Name the headers, as in "
                f"`columns: {{{lacking[0]}: HEADER}}`"
            )
        guesses = {c: cells.columns[found[c]] for c in found if c not in known}
        warn_of_guesses(guesses, table.name, log)
        origin, destination, time = (cells.iloc[:, found[c]] for c in TRAVEL_TIMES.synonyms)
        return table.name, str(time.name), _from_pairs(origin, destination, time, table.name, log)
    return table.name, *_from_matrix(cells, table.name)


def _from_pairs(
    origin: pd.Series, destination: pd.Series, time: pd.Series, name: str, log: Log
) -> pd.DataFrame:
    """A labelled matrix from one row for each pair of stations."""
    by_pair = _numbers(time, name).groupby([origin.array, destination.array])
    if (repeated := by_pair.max() > by_pair.min()).any():
        log.warn(f"{repeated.sum():,} pairs have several times, and the mean is used", name)
    labels = pd.concat([origin, destination]).dropna().unique()
    return by_pair.mean().unstack().reindex(index=labels, columns=labels)


def _from_matrix(cells: pd.DataFrame, name: str) -> tuple[str, pd.DataFrame]:
    """The header in the corner, and the matrix with the labels of its rows as its index."""
    headers = set(map(normal_id, cells.columns))
    corner, labels = "", cells.columns  # without labels, the rows are in the order of the columns
    diagonal = to_numbers(pd.Series(np.diagonal(cells.to_numpy()), dtype="str"))
    if len(cells) != cells.shape[1] or not (diagonal == 0).all():
        # They usually come first, but Parquet stores them last.
        first, last = (cells.iloc[:, k].dropna().map(normal_id).isin(headers) for k in (0, -1))
        position = -1 if last.sum() > max(first.sum(), len(cells) / 2) else 0
        corner, labels = cells.columns[position], pd.Index(cells.iloc[:, position])
        cells = cells.iloc[:, :-1] if position else cells.iloc[:, 1:]
    times = _numbers(pd.concat([column for _, column in cells.items()], ignore_index=True), name)
    return corner, pd.DataFrame(times.to_numpy().reshape(-1, len(cells)).T, labels, cells.columns)


def _numbers(text: pd.Series, name: str) -> pd.Series:
    """The times as numbers, of which most must be readable."""
    numbers = to_seconds(text)
    unread = text[numbers.isna()].dropna()
    if len(unread) and numbers.count() < text.count() / 2:
        raise InputError(
            f"{name} has times that cannot be read, such as {unread.iloc[-1]!r}. "
            "Write each as a number of seconds"
        )
    return numbers


def _in_network_order(
    matrix: pd.DataFrame, name: str, stations: StationList, kept: Array, log: Log
) -> Array:
    """The rows and columns of the `kept` stations, found by their labels."""
    hints = IdHints(fit=partial(_growth_with_distance, matrix, stations))
    positions = []
    for labels in matrix.axes:
        frame = pd.DataFrame({"id": labels.astype("str").str.strip()})
        found = match(frame, stations.aliases, name, log, hints=hints)
        hints = IdHints(chosen=found.key)  # the columns are numbered like the rows
        position = pd.Series(np.arange(len(labels)), found.station)
        position = position[position.index.isin(kept)]
        for wrong, problem in [
            (np.setdiff1d(kept, position.index), "lacks"),
            (position.index[position.index.duplicated()], "repeats"),
        ]:
            if len(wrong):
                raise InputError(
                    f"{name} {problem} stations {abbreviated_list(stations.table['id'][wrong])}. "
                    "It needs one row and one column for each station, with ids in its first row "
                    "and first column, or else a row for each pair of stations"
                )
        positions.append(position[kept].to_numpy())
    return float_array(name, matrix.iloc[tuple(positions)])


def _growth_with_distance(matrix: pd.DataFrame, stations: StationList, station: Array) -> float:
    """The correlation of times with distances, if the matrix's rows are of these stations."""
    labels = matrix.index[station >= 0]
    lat, lon = stations.table[["lat", "lon"]].to_numpy()[station[station >= 0]].T
    if not (labels.is_unique and matrix.columns.is_unique):
        return np.nan
    times = matrix[station >= 0].reindex(columns=labels).to_numpy(float)
    metres = great_circle(lat[:, None], lon[:, None], lat, lon)
    pairs = pd.DataFrame({"time": times.ravel(), "metres": metres.ravel()})
    return float(pairs[pairs["metres"] > 0].corr().iloc[0, 1])


def _unlabelled(times: Array, name: str, listed: int, kept: Array) -> Array:
    if times.shape not in [(listed, listed), (len(kept), len(kept))]:
        raise InputError(
            f"{name} has shape {times.shape}, but the list has {listed} stations and the network "
            f"{len(kept)}. Label its rows and columns with station ids"
        )
    return times[np.ix_(kept, kept)] if len(times) == listed else times


def _seconds_per_unit(
    times: Array, metres: Array, field: str, header: str, name: str, log: Log
) -> float:
    """The unit is seconds unless the header names another, and the speed must be possible in it."""
    words = " ".join(re.findall(r"[A-Z]?[a-z]+|[A-Z]+", header)).lower()
    named = (unit for unit, (_, pattern) in _UNITS.items() if re.search(rf"\b({pattern})\b", words))
    stated = next(named, "seconds")
    given = ~np.isnan(times) & ~np.eye(len(times), dtype=bool)
    apart = given & (metres > _APART)
    if given.any() and not times[given].any():
        raise InputError(
            f"{name} has only times of 0, which would be an infinite speed. Give the seconds "
            "between stations; times in hours or minutes may have been rounded down to 0"
        )
    if not (times[apart] > 0).any():
        usual = np.median(times[given]) * _UNITS[stated][0] if given.any() else np.nan
        if np.isnan(metres).any() and (usual < 30 or usual > 36_000):
            log.warn(f"its median time is {usual:,.3g} seconds. Check that the unit is right", name)
        return _UNITS[stated][0]

    apart &= times > 0
    speed = 3.6 * np.median(metres[apart] / times[apart])
    speeds = {unit: speed / seconds for unit, (seconds, _) in _UNITS.items()}
    lowest, usual, highest = _SPEEDS[field]
    if lowest <= speeds[stated] <= highest:
        return _UNITS[stated][0]
    kmh = f"{speeds[stated]:,.0f}" if speeds[stated] >= 10 else f"{speeds[stated]:.2g}"
    problem = f"read as {stated}, its times mean an impossible speed of {kmh} km/h"
    if lowest <= speeds["seconds"] <= highest:
        log.warn(f"{problem}, so they are taken as seconds in spite of the header {header!r}", name)
        return 1
    likely = min(speeds, key=lambda unit: abs(np.log(speeds[unit] / usual)))
    remedy = "They may be distances and not times. Give the seconds between stations"
    if lowest <= speeds[likely] <= highest:
        remedy = (
            f"They are probably in {likely}. Convert them to seconds, or write {likely!r} as the "
            "header of the times, which in a matrix is its top left cell"
        )
    raise InputError(f"{name}: {problem} in a straight line. {remedy}")


def _with_gaps_filled(times: Array, metres: Array, ids: Array, name: str, log: Log) -> Array:
    """Estimate each missing time from the way back, or else from the distance."""
    missing = np.isnan(times)
    if not missing.any():
        return times
    times = np.where(missing, times.T, times)
    known = ~np.isnan(times) & (metres > 0)
    examples = _first_pairs(missing, ids)
    problem = f"{missing.sum():,} of its times between stations are missing or 0, as for {examples}"
    if np.isnan(times).any():
        if known.sum() < np.isnan(times).sum():
            raise InputError(f"{name}: {problem}. Too few are left to estimate them from")
        times = np.where(np.isnan(times), metres * np.median(times[known] / metres[known]), times)
    log.warn(f"{problem}. They are estimated from the way back, or else from the distance", name)
    return times


def _first_pairs(which: Array, ids: Array) -> str:
    """As in "101 to 102, 101 to 103"."""
    return ", ".join(f"{ids[origin]} to {ids[goal]}" for origin, goal in np.argwhere(which)[:3])
