"""Find the header among a table's first rows, and the library's columns in it."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from bsslib._util.errors import InputError
from bsslib._util.wording import abbreviated_list
from bsslib.readers.cells import as_text, cleaned
from bsslib.readers.closed_stations import state_columns
from bsslib.readers.columns import (
    COUNTS,
    KEYS,
    SCHEMAS,
    STATIONS,
    STATUS,
    TRAVEL_TIMES,
    TRIPS,
    TableSchema,
    locate,
)
from bsslib.readers.guess_columns import (
    Positions,
    contradicted_columns,
    number_columns,
    station_columns,
    status_time_column,
    trip_columns,
    warn_of_guesses,
    with_free_docks,
)
from bsslib.readers.log import Log
from bsslib.readers.settings import LoadSettings
from bsslib.readers.staff import rider_columns

FIRST_ROWS = 300  # that are looked at to find the header and to guess columns

Grid = list[list[Any]]  # rows of cells

_MOST_TITLE_ROWS = 30
_TRIP_PLACES = {"start_lat", "start_lon", "end_lat", "end_lon"}


class WrongTable(InputError):
    """A file that does not hold what was looked for. `known` is whether it holds something else."""

    def __init__(self, message: str, known: bool = False) -> None:
        super().__init__(message)
        self.known = known


@dataclass(frozen=True)
class Header:
    """A table's header row.

    Attributes:
        cells: the headers, as the file writes them.
        positions: where each of the library's columns stands among them.
        grid: which way of splitting the file's lines it was found in.
        row: its number among the file's lines, from 0.
    """

    cells: list[Any]
    positions: Positions
    grid: int
    row: int

    def below(self, grids: Sequence[Grid]) -> Grid:
        """The rows below it, as they are."""
        return grids[self.grid][self.row + 1 :]

    def body(self, grids: Sequence[Grid], most: int | None = None) -> pd.DataFrame:
        """The rows below it, or the first `most` of them, as text."""
        width = len(self.cells)
        rows = [[*map(_legible, row), *[None] * width][:width] for row in self.below(grids)[:most]]
        body = pd.DataFrame(rows, columns=range(width), dtype=object).infer_objects()
        cells = pd.DataFrame({k: cleaned(as_text(body[k])).to_pandas() for k in body}, dtype="str")
        return cells.dropna(how="all").set_axis(list(map(str, self.cells)), axis=1)


@dataclass(frozen=True)
class TableRequest:
    """The kind of table that is looked for, and how hard to look.

    Attributes:
        also: headers of more columns to read. Each is named by its header in square brackets.
        aliases: the station list's ids and names, by which columns of stations are recognised.
        guess: whether a table with unknown headers may be recognised by what it holds.
        more_keys: whether the unknown columns of a station list are searched for ids and names.
        skip_bad: whether a damaged or empty file is only a warning, if others can be read.
    """

    schema: TableSchema
    settings: LoadSettings
    log: Log
    also: Collection[str] = ()
    aliases: pd.DataFrame | None = None
    guess: bool = False
    more_keys: bool = False
    skip_bad: bool = False

    def header(self, name: str, grids: Sequence[Grid]) -> Header:
        """Find the header of the file `name`, or raise `WrongTable`.

        `grids` are the ways in which its first rows can be split, one for each delimiter.
        """
        rows = sorted(
            (row, number, cells)
            for number, grid in enumerate(grids)
            for row, cells in enumerate(grid[:_MOST_TITLE_ROWS])
        )
        candidates = []
        for row, number, cells in rows:
            header = Header(cells, self.schema.find(cells, self.settings.columns), number, row)
            if not self.schema.lacks(header.positions):
                header = self._checked(header, grids)
            if not self.schema.lacks(header.positions):
                return self._completed(name, header, grids)
            candidates.append(header)
        if self.schema is TRAVEL_TIMES:
            return _with_every_column(_first_full_row(name, grids))
        return self._unknown_header(name, candidates, grids)

    def _unknown_header(self, name: str, candidates: list[Header], grids: Sequence[Grid]) -> Header:
        """No row has all the headers that are needed. Guess the rest, or say what is missing."""
        if not any(header.cells for header in candidates):
            raise WrongTable(f"{name} holds no rows. Download it again")
        schema, given = self.schema, self.settings.columns
        best = max(
            candidates,
            key=lambda header: (len(header.positions), sum(cell != "" for cell in header.cells)),
        )
        best = self._checked(best, grids)
        for other in SCHEMAS:
            if other is schema or all(other.lacks(other.find(h.cells, given)) for h in candidates):
                continue
            may_be_both = schema is STATIONS and other is STATUS  # as many feeds are
            if not may_be_both or schema.lacks(self._guessed(name, best, grids)):
                message = f"{name} holds {other.what}, not {schema.what}. Check the paths"
                raise WrongTable(message, known=True)

        lacking = schema.lacks(best.positions)
        listed = abbreviated_list((repr(str(c)[:30]) for c in best.cells), 15)
        numbers = sum(str(cell)[:1].isdigit() for cell in best.cells)
        if not best.positions and numbers > len(best.cells) / 2:
            raise WrongTable(
                f"{name} has no header: it starts with {listed}. "
                f"Add a first line that names the columns, among them {abbreviated_list(lacking)}"
            )
        if self.guess:
            guessed = self._guessed(name, best, grids)
            # Trips that name no station can still be matched by their coordinates.
            by_place = guessed.keys() >= _TRIP_PLACES and "started_at" not in schema.lacks(guessed)
            if by_place or not schema.lacks(guessed):
                return self._completed(name, best, grids)
        remedy = f"name the headers, as in `columns: {{{lacking[0]}: HEADER}}`"
        if "start_station_id" in lacking:
            remedy += ". If it has only coordinates, name start_lat, start_lon, end_lat and end_lon"
        raise WrongTable(
            f"{name} has no column for {abbreviated_list(lacking)}; it has {listed or 'none'}. "
            f"If it holds {schema.what}, {remedy}"
        )

    def _checked(self, header: Header, grids: Sequence[Grid]) -> Header:
        """The header less the columns whose content contradicts it, unless the user named them."""
        if self.aliases is None or not header.positions:
            return header
        wrong = contradicted_columns(header.body(grids, 30), self.aliases, header.positions)
        wrong -= self.schema.named(header.cells, self.settings.columns).keys()
        return replace(
            header, positions={c: k for c, k in header.positions.items() if c not in wrong}
        )

    def _completed(self, name: str, header: Header, grids: Sequence[Grid]) -> Header:
        """The header with the columns that are guessed or asked for added to the known ones."""
        if self.schema is TRAVEL_TIMES:
            return _with_every_column(header)
        given, cells = self.settings.columns, header.cells
        positions = self._guessed(name, header, grids)
        if COUNTS[0] in positions and COUNTS[1] not in positions:
            positions = with_free_docks(header.body(grids), positions, given)
        new = {c: k for c, k in positions.items() if header.positions.get(c) != k and " " not in c}
        warn_of_guesses({c: str(cells[k]) for c, k in new.items()}, name, self.log)
        if self.schema is TRIPS:  # types of rider only prompt a warning, so a guess costs nothing
            positions |= rider_columns(header.body(grids), positions)
        if self.schema is STATUS:
            positions |= state_columns(cells, header.below(grids), positions)
        # One `columns` serves all files, and a status need not be headed like the station list.
        shared = [*KEYS, "capacity"] if self.schema is STATUS else COUNTS
        for column, wanted in given.items():
            if column in self.schema.synonyms.keys() - shared and locate(wanted, cells) is None:
                self.log.warn(f"there is no header {wanted!r}. Check `columns`", name)
        for extra in self.also:
            if (position := locate(extra, cells)) is None:
                raise InputError(
                    f"{name} has no header {extra!r}: it has {abbreviated_list(cells, 30)}"
                )
            positions[f"[{extra}]"] = position
        if unused := [repr(c) for k, c in enumerate(cells) if c and k not in positions.values()]:
            listed = abbreviated_list(unused, 20)
            self.log.note(f"these columns are not used, unless a warning says so: {listed}", name)
        if not self.skip_bad and "capacity" not in positions:
            body = header.body(grids)
            # Only times without seconds need a duration, to tell a false start from a ride.
            starts = body.iloc[:, positions.get("started_at", 0)]
            if self.schema is not TRIPS or not starts.str.contains(r":\d\d:(?!00)").any():
                positions |= number_columns(body, positions)
        return replace(header, positions=positions)

    def _guessed(self, name: str, header: Header, grids: Sequence[Grid]) -> Positions:
        """The header's positions, and what the rows below it add if that is needed."""
        settings, positions = self.settings, dict(header.positions)
        if self.schema is STATUS:
            return positions | status_time_column(header.cells, header.below(grids), positions)
        # What a station list must give, unless it comes from another file.
        needed = {
            "lat": settings.needs_coordinates,
            "capacity": settings.status is None and not positions.keys() >= set(COUNTS[:2]),
            **dict.fromkeys(["station_id", "legacy_id"], self.more_keys),
        }
        missing = [column for column in needed if needed[column] and column not in positions]
        if self.schema is STATIONS:
            wanted = [*missing, "name"] if self.more_keys else missing
            return station_columns(header.body(grids), positions, wanted, name)
        if self.aliases is None or not self.schema.lacks(positions):
            return positions
        # Where the stations' headers are unknown, one such as "time" or "id" may mean anything.
        named = self.schema.named(header.cells, settings.columns)
        doubtful = {"trip_id", "started_at", "ended_at", "start_date", "end_date"} - named.keys()
        if "ended_at" in positions:
            doubtful &= {"trip_id"}
        sure = {c: positions[c] for c in positions.keys() - doubtful}
        return trip_columns(header.body(grids), self.aliases, sure)


def _first_full_row(name: str, grids: Sequence[Grid]) -> Header:
    """The header of a matrix. It holds station ids, so only its width tells it from a title."""
    candidates = []
    for number, grid in enumerate(grids):
        filled = [sum(cell != "" for cell in row) for row in grid[: _MOST_TITLE_ROWS + 1]]
        enough = max(int(0.8 * max(filled, default=0)), 2)  # the corner may be blank
        row = next((k for k, count in enumerate(filled) if count >= enough), None)
        if row is not None:
            candidates.append((row, -filled[row], number))
    if not candidates:
        raise WrongTable(f"{name} holds no table of times. Give a matrix with ids along both edges")
    row, _, number = min(candidates)
    cells, *below = grids[number][row:]
    if below and len(below[0]) == len(cells) + 1 and cells[0] != "":  # R leaves the corner out
        cells = ["", *cells]
    return Header(cells, {}, number, row)


def _with_every_column(header: Header) -> Header:
    """Travel times are read whole: what each column is depends on the table's layout."""
    return replace(header, positions={f"column {k}": k for k in range(len(header.cells))})


def _legible(cell: Any) -> Any:
    """A cell as valid text. A column that is never used may hold anything, such as bytes."""
    cell = cell.encode(errors="replace") if isinstance(cell, str) else cell
    return cell.decode(errors="replace") if isinstance(cell, bytes) else cell
