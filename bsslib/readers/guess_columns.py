"""Recognise columns by what they hold, where their headers are unknown."""

import re
from collections.abc import Collection, Sequence
from difflib import SequenceMatcher
from itertools import combinations
from typing import Any

import pandas as pd

from bsslib._util.errors import InputError
from bsslib.readers.cells import normal_id, to_numbers, to_seconds
from bsslib.readers.columns import COUNTS, ENDS, KEYS, STATUS, letters_only, normal_header
from bsslib.readers.log import Log

Positions = dict[str, int]  # where each of the library's columns stands in a table, from 0

_CLOCK = r"\d\d?:\d\d"
_DATE = r"\d+[-/.]\d+[-/.]\d+|\d[- ][A-Za-z]{3}|[A-Za-z]{3} \d\d?, \d"
_EPOCH = r"1\d{9}(?:\d{3})?(?:\.\d+)?|4\d{4}[.,]\d{3,}"  # or a spreadsheet's count of days
_TIME_OR_DATE = f".*(?:{_CLOCK}|{_DATE}).*|{_EPOCH}"
_DISTANCE = "dist|entfern|length|met(er|re)|mile|km|^m$"
_DOCKS = "dock|rack|cap|slot|stand|lock|place"
_FREE = "avail|free|empty|vacant|libre|liber|livre|dispo|frei|vrij|ledig|vapaa|woln"
_NOT_COUNTS = "id$|code|zip|alt|elev|region|zone|ward|district|area|year"
_NAMES = "nam|nom|nimi|navn|naam|title|label"
_WORDS = r"(?s)(?![\[{]|\S*://|\d+[-/.]\d+[-/.]).*[^\W\d_]{2}.*"  # but no list, link or date
_TIME_COLUMNS = ("started_at", "ended_at", "start_date", "end_date")


def warn_of_guesses(guesses: dict[str, str], file: str, log: Log) -> None:
    """Show the header that was guessed for each column, if any was, as a setting to copy."""
    if guesses:
        log.warn(
            "some headers are unknown, so their columns were guessed from what they hold. "
            f"Correct or confirm the guess with `columns: {guesses}`",
            file,
        )


def trip_columns(cells: pd.DataFrame, aliases: pd.DataFrame, known: Positions) -> Positions:
    """Find a trip's times by their form, and its stations by their being in the station list.

    `cells` has the first rows under their headers, and `known` the columns that need no guess.
    """
    headers, columns = list(map(letters_only, cells.columns)), _unplaced(cells, known)
    clocks = [k for k, c in columns.items() if _mostly(c, f".*{_CLOCK}.*|{_EPOCH}")]
    dates = [k for k, c in columns.items() if _mostly(c, f".*(?:{_DATE}).*") and k not in clocks]
    found = dict(known)
    for pair, places in [("start_date end_date", dates), ("started_at ended_at", clocks)]:
        if len(places) > 1 and _mostly_later(*(cells.iloc[:, k] for k in places[:2])):
            places = places[1::-1]
        found |= zip((name for name in pair.split() if name not in known), places, strict=False)
    start, end = (found.get(name) for name in ("started_at", "ended_at"))

    def alike(one: int | None, other: int | None) -> int:
        """The longest run of letters that two columns' headers share, if it is over two."""
        if one is None or other is None:
            return 0
        shared = SequenceMatcher(None, headers[one], headers[other]).find_longest_match().size
        return shared if shared > 2 else 0

    def startlike(place: int) -> int:
        """How much more a column's header looks like that of a start than that of an end."""
        said = {
            side: max(len(word) * (letters_only(word) in headers[place]) for word in words.split())
            for side, words in ENDS.items()
        }
        return said["start"] - said["end"] + alike(place, start) - alike(place, end)

    for kind, spell, listed in [
        ("name", letters_only, aliases.filter(["name"])),
        ("id", normal_id, aliases.drop(columns="name", errors="ignore")),
    ]:
        names = [name for side in ENDS if (name := f"{side}_station_{kind}") not in found]
        labels = set(map(spell, listed.stack().dropna()))
        # Bike numbers or rider types may be in the list by chance. The true columns have many
        # different stations, and headers that are like each other.
        variety = {}
        for place, column in _unplaced(cells, found).items():
            hits = column[column.map(spell).isin(labels)]
            if len(hits) > 0.6 * len(column):
                variety[place] = hits.nunique() * len(hits) / len(column)
        choices = list(combinations(variety, len(names)))
        if names and choices:
            best = max(
                choices, key=lambda c: min(map(variety.__getitem__, c)) * (5 + alike(c[0], c[-1]))
            )
            in_order = sorted(best, reverse=start is not None and end is not None and end < start)
            found |= zip(names, sorted(in_order, key=startlike, reverse=True), strict=True)
    return found


def station_columns(
    cells: pd.DataFrame, known: Positions, wanted: Collection[str], file: str
) -> Positions:
    """Find the `wanted` columns of a station list: ids, names, coordinates or capacity.

    `cells` has the first rows under their headers, and `known` the columns that need no guess.
    """
    headers, found = list(map(normal_header, cells.columns)), dict(known)
    numbers = {k: to_numbers(c) for k, c in _unplaced(cells, known).items()}
    numbers = {k: c.dropna() for k, c in numbers.items() if c.notna().mean() > 0.8}
    degrees = [
        k
        for k, c in numbers.items()
        if (c % 1 != 0).any() and 0 < (c - c.median()).abs().quantile(0.8) < 0.4
    ]
    missing = [name for name in ("lat", "lon") if name not in found]
    if "lat" in wanted:
        # Demand a different place on most rows, or any table could pass for a station list.
        if len(degrees) != len(missing) or cells.iloc[:, degrees].duplicated().mean() > 0.5:
            return found
        degrees.sort(key=lambda k: (abs(numbers[k].median()) > 90, "lat" not in headers[k]))
        found |= zip(missing, degrees, strict=True)

    counted = STATUS.find(list(cells.columns), {}).values()  # bikes now are not docks
    unplaced = _unplaced(cells, found)
    for place in sorted(unplaced, key=lambda k: not re.search(_NAMES, headers[k])):
        column = unplaced[place]
        key = "station_id" if _mostly(column, r"[\w.-]*\d[\w.-]*") else "name"
        least = len(cells) * (0.9 if key == "station_id" else 0.7)  # names may repeat
        distinct = column.nunique() > max(least, 1) and place not in counted
        if key == "station_id" and key in found and "legacy_id" in wanted:
            key = "legacy_id"
        sought = key in wanted or not known.keys() & set(KEYS)
        if key == "name":
            sought = _mostly(column, _WORDS)
            if key in found and ("name" in wanted or re.search(_NAMES, headers[place])):
                key = f"name {place}"  # such as a translation
        if sought and distinct and ("name" in key or not re.search(_DOCKS, headers[place])):
            found.setdefault(key, place)

    if "capacity" in wanted:
        counts = {
            k: c
            for k, c in numbers.items()
            if k not in [*found.values(), *counted] and not re.search(_NOT_COUNTS, headers[k])
            if (c % 1 == 0).all() and (c.diff() == 1).mean() < 0.6
        }
        found |= _capacity_column(cells, counts, file)
    return found


def _capacity_column(cells: pd.DataFrame, counts: dict[int, pd.Series], file: str) -> Positions:
    """The column of whole numbers that most looks like a capacity, if any does."""
    headers = list(map(normal_header, cells.columns))
    likeness = {
        k: (bool(re.search(_DOCKS, headers[k])), "tot" in headers[k], column.sum())
        for k, column in counts.items()
        if 5 <= column.median() <= 80 and not re.search(_FREE, headers[k])
    }
    if not likeness:
        return {}
    best = max(likeness, key=likeness.__getitem__)
    for other, column in counts.items():
        could_be_bikes = column.min() >= 0 and column.median() <= 80
        if could_be_bikes and _are_free_docks(counts[best], column):
            raise InputError(
                f"{file} gives no capacity (number of docks). Its columns {cells.columns[best]!r} "
                f"and {cells.columns[other]!r} seem to count free docks and bikes, whose sum is "
                f"the capacity. Say which is which, with `columns: {{{COUNTS[0]}: HEADER, "
                f"{COUNTS[1]}: HEADER}}`, or name the capacity with `columns: {{capacity: HEADER}}`"
            )
    return {"capacity": best}


def number_columns(cells: pd.DataFrame, known: Positions) -> Positions:
    """The unused columns of amounts, each named "number N". Later steps test what they count."""
    return {
        f"number {k}": k
        for k, column in _unplaced(cells, known).items()
        if not re.search(_NOT_COUNTS, normal_header(cells.columns[k]))
        if to_seconds(column).notna().mean() > 0.8
    }


def with_free_docks(cells: pd.DataFrame, known: Positions, given: Collection[str]) -> Positions:
    """Find the free docks beside the bikes. A header such as "docks" may count those, or all."""
    bikes, capacity = to_numbers(cells.iloc[:, known[COUNTS[0]]]), known.get("capacity")
    others = {c: k for c, k in known.items() if c != "capacity" or c in given}
    for place in number_columns(cells, others).values():
        docks, header = to_numbers(cells.iloc[:, place]), normal_header(cells.columns[place])
        signs = [re.search(_DOCKS, header) or place == capacity, re.search(_FREE, header)]
        opposite = pd.concat([docks, bikes], axis=1).corr().iloc[0, 1] < -0.5
        fits = all(signs) or ((any(signs) or opposite) and _are_free_docks(docks, bikes))
        # Electric bikes are never more than all bikes, and broken docks seldom are.
        if fits and (docks > bikes).mean() > 0.2 and not re.search("[ck]ap|tot", header):
            return {c: k for c, k in known.items() if k != place} | {COUNTS[1]: place}
    return known


def stated_capacity(
    rows: pd.DataFrame, headers: dict[str, str], counted: pd.Series, file: str, log: Log
) -> pd.Series:
    """The `counted` bikes and docks, or an unused column that adds a few broken docks to them."""
    for column in rows.filter(regex="^number "):
        broken = (to_numbers(rows[column]) - counted).dropna() / counted.median()
        if len(broken) and (broken >= 0).mean() >= 0.85 and broken.median() <= 0.15:
            warn_of_guesses({"capacity": headers[column]}, file, log)
            return to_numbers(rows[column]).fillna(counted)
    return counted


def _are_free_docks(docks: pd.Series, bikes: pd.Series) -> bool:
    """Whether `docks` counts free docks, and not all docks.

    Bikes seldom exceed a capacity, and larger stations hold more of them. But bikes often exceed
    the free docks, and more bikes mean fewer free docks.
    """
    both = pd.DataFrame({"docks": docks, "bikes": bikes}).dropna()
    both = both[both["docks"] > 0]  # a station without docks may hold any number of bikes
    exceeds, correlation = both["bikes"] > both["docks"], both.corr().iloc[0, 1]
    often_exceeds = exceeds.sum() > 1 and exceeds.mean() > 0.2
    return bool((often_exceeds and correlation < 0.3) or (len(both) >= 8 and correlation < -0.7))


def status_time_column(header: Sequence[Any], rows: list[list[Any]], known: Positions) -> Positions:
    """The time of a status, under an unknown header: a date and time that many rows share."""
    if known.keys() & {"last_updated", "last_reported"}:
        return {}
    for position in sorted(set(range(len(header))) - set(known.values())):
        cells = [str(row[position]).strip() for row in rows if position < len(row)]
        stamps = {cell for cell in set(cells) if re.fullmatch(f".*{_CLOCK}.*|{_EPOCH}", cell)}
        shared = 0 < len(stamps) <= len(cells) / 3
        dated = "date" in known or all(re.search(f"{_DATE}|^(?:{_EPOCH})$", s) for s in stamps)
        if shared and dated and sum(cell in stamps for cell in cells) > 0.8 * len(cells):
            return {"last_updated": position}
    return {}


def contradicted_columns(cells: pd.DataFrame, aliases: pd.DataFrame, known: Positions) -> set[str]:
    """Columns of trips that are headed like times but hold stations, or the other way round.

    For example, "Origen" and "From" can each head a time or a station.
    """
    wrong = set()
    for name, position in known.items():
        column = cells.iloc[:, position].dropna()
        if name in _TIME_COLUMNS and not _mostly(column, _TIME_OR_DATE):
            wrong |= {name} if _listed_share(column, aliases) > 0.6 else set()
        elif "_station_" in name and _mostly(column, _TIME_OR_DATE):
            wrong |= {name} if _listed_share(column, aliases) < 0.6 else set()
    return wrong


def pair_columns(cells: pd.DataFrame, aliases: pd.DataFrame, known: Positions) -> Positions:
    """Complete the columns of a table with a row for each pair of stations.

    The first two columns of listed stations are the origin and the destination. The time is the
    only other column of numbers that is not headed like a distance.
    """
    cells, found = cells.head(300), dict(known)
    listed = [k for k, c in _unplaced(cells, found).items() if _listed_share(c, aliases) > 0.6]
    found |= zip(
        (c for c in ("from_station", "to_station") if c not in known), listed, strict=False
    )
    numbers = [
        k
        for k, column in _unplaced(cells, found).items()
        if _mostly(column, r"[\d.,: ]+") and (column != column.index.astype("str")).any()
        if not re.search(_DISTANCE, letters_only(cells.columns[k]))
    ]
    if len(numbers) == 1:
        found.setdefault("travel_time", numbers[0])
    return found


def _listed_share(column: pd.Series, aliases: pd.DataFrame) -> float:
    """The share of the cells that are an id or a name in the station list."""
    return float(column.map(normal_id).isin(set(map(normal_id, aliases.stack().dropna()))).mean())


def _unplaced(cells: pd.DataFrame, found: Positions) -> dict[int, pd.Series]:
    """The columns that have no meaning yet, by position and without their blanks."""
    columns = {k: cells.iloc[:, k].dropna() for k in range(cells.shape[1])}
    return {k: column for k, column in columns.items() if k not in found.values() and len(column)}


def _mostly(column: pd.Series, pattern: str) -> bool:
    return bool(column.str.fullmatch(pattern).mean() > 0.8)


def _mostly_later(one: pd.Series, other: pd.Series) -> bool:
    """Whether `one` is mostly later. Most trips end on their first date, in any date format."""
    if (lead := to_numbers(one) - to_numbers(other)).notna().any():
        return bool(lead.median() > 0)
    first, second = (
        [list(map(int, re.findall(r"\d+", stamp))) for stamp in column.fillna("")]
        for column in (one, other)
    )
    return sum((a > b) - (a < b) for a, b in zip(first, second, strict=True) if a and b) > 0
