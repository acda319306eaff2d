"""Read any kind of file into a table of text whose columns have the library's names."""

import csv
import io
import json
import os
import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import IO, Any
from xml.etree import ElementTree

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet

from bsslib._util.checks import require_memory
from bsslib._util.errors import InputError
from bsslib._util.wording import abbreviated_list, counted
from bsslib.readers.cells import as_text, cleaned, normal_id, release_memory, to_numbers
from bsslib.readers.columns import KEYS, STATIONS
from bsslib.readers.files import DamagedFile, File, find_files
from bsslib.readers.headers import FIRST_ROWS, Header, TableRequest, WrongTable
from bsslib.readers.json_xml import read_records, whole_json_lines
from bsslib.readers.paths import as_list
from bsslib.readers.text import DELIMITERS, LONGEST_LINE, Dialect, read_blocks, read_text

_JSON = (".json", ".jsonl", ".ndjson")
_NO_TABLES = (b"%PDF", b"7z\xbc", b"Rar!", b"\x89PNG")
_SELDOM_TABLES = (".txt", "json", ".xml")  # beside the trips: a read-me, a map, other GBFS feeds


@dataclass
class Table:
    """A file's cells as trimmed text, which is missing where a cell is blank.

    Attributes:
        name: the file's name, for messages.
        rows: the columns that were asked for, under the library's names.
        headers: the file's own header for each of them.
        malformed: the number of rows that could not be split into cells.
    """

    name: str
    rows: pd.DataFrame
    headers: dict[str, str]
    malformed: int = 0

    def holds(self, header: str, values: list[str]) -> pd.Series:
        """Which rows have one of `values` under `header`, which must be in the request's `also`."""
        cells = self.rows[f"[{header}]"]
        wanted = {
            normal_id(cell or "") for cell in cleaned(pa.array(values, pa.string())).to_pylist()
        }
        hits = [cell for cell in cells.dropna().unique() if normal_id(cell) in wanted]
        return cells.isin(hits) | (cells.isna() & ("" in wanted))


def read_tables(source: Any, request: TableRequest) -> Iterator[Table]:
    """Each table of the wanted kind in a path, glob, folder or DataFrame, or in a list of those."""
    items, others, found = as_list(source) or [None], [], False
    skipped: list[InputError] = []
    for item in items:
        try:
            for table in _tables_in(item, request, skipped):
                found = True
                yield table
                del table  # so that its text is freed before the next file is read
        except WrongTable as other:
            # A shell turns *.csv into a list, with the station list among the trips.
            others.append(other)
            if request.skip_bad and not other.known:
                skipped.append(other)
            elif not other.known or len(others) == len(items):
                raise
    if not found:
        raise (skipped + others)[0]
    if skipped:
        # The first sentence of an error names the file and the fault. The rest is a remedy.
        faults = (re.split(r"\. [A-Z]|; ", str(error))[0] for error in skipped)
        request.log.warn(
            f"Skipped {counted(len(skipped), 'file')} of {request.schema.what}: "
            f"{abbreviated_list(faults, 3)}"
        )


# What messages call a DataFrame, which has no file name.
_FRAME_NAMES = {
    "trips": "the trip table",
    "a station list": "the station table",
    "station status": "the status table",
}


def _tables_in(item: Any, request: TableRequest, skipped: list[InputError]) -> Iterator[Table]:
    what = request.schema.what
    if isinstance(item, pd.DataFrame):
        frame = item.reset_index(drop=not any(item.index.names), allow_duplicates=True)
        reader = _Reader(replace(request, guess=True))
        yield reader.frame(_FRAME_NAMES.get(what, f"the table of {what}"), frame)
    elif isinstance(item, str | os.PathLike):
        yield from _Reader(request).search(item, skipped)
    else:
        raise InputError(f"{what} must be paths or DataFrames, not {item!r:.80}")


class _Reader:
    """Reads the tables of one request. It has a method for each format."""

    def __init__(self, request: TableRequest) -> None:
        self.request, self.header, self.schema = request, request.header, request.schema
        self.settings, self.log = request.settings, request.log

    def search(self, source: Any, skipped: list[InputError]) -> Iterator[Table]:
        """The tables in a path. Other files may lie among them, but there must be one.

        If the request says `skip_bad`, the errors of bad files are added to `skipped`.
        """
        skip_bad = self.request.skip_bad
        others: dict[str, WrongTable] = {}
        found = False
        for file in find_files(source, self.log, skipped if skip_bad else None):
            try:
                tables = self.file(file)
            except WrongTable as other:
                other.known |= file.path.name == file.name and file.path in self.log.files
                if skip_bad and not other.known and not file.name.lower().endswith(".txt"):
                    skipped.append(other)
                else:
                    others[file.name] = other
                continue
            except DamagedFile as error:
                if not skip_bad:
                    raise
                skipped.append(error)
                continue
            found = True
            self.log.files.append(file.path)
            while tables:  # popped, so that a table is freed as soon as it has been used
                self.log.note(f"read as {self.schema.what}", tables[0].name)
                yield tables.pop(0)
        known = [name for name in others if others[name].known]
        extras = [n for n in others if n not in known and n.lower().endswith(_SELDOM_TABLES)]
        suspects = [name for name in others if name not in known + extras]
        if not found and skipped:
            return
        if not found and suspects + extras and not self.request.guess:
            # Only now, so that no stray table among known ones is taken in.
            yield from _Reader(replace(self.request, guess=True)).search(source, skipped)
            return
        if not found and others:
            raise others[(suspects + known + extras)[0]]
        if not found:
            raise WrongTable(f"{source} holds no CSV, xlsx, Parquet or JSON file. Check the path")
        for name in extras:
            self.log.note("skipped, not a table of trips, stations or status", name)
        for name in suspects:
            # They may be trips under unknown headers. A part of the list would be missed anyway.
            say = self.log.note if self.schema is STATIONS else self.log.warn
            say(f"Skipped: {others[name]}")

    def file(self, file: File) -> list[Table]:
        """The tables in one file. Its first bytes tell its format, whatever its name is."""
        magic = file.head(4)
        if magic.startswith(_NO_TABLES) or ".tar" in Path(file.name).suffixes:
            raise WrongTable(
                f"{file.name} is not CSV, xlsx, Parquet, JSON or zip. Unpack or convert it"
            )
        if magic == b"PAR1":
            return [self.parquet(file)]
        if magic.startswith(b"PK"):
            return self.workbook(file)
        if magic == b"\xd0\xcf\x11\xe0":
            raise WrongTable(f"{file.name} is an old or locked Excel file. Save it as xlsx or CSV")
        return [
            read_text(file, lambda text: self.text(file, text), self.settings.encoding, self.log)
        ]

    def text(self, file: File, text: IO[str]) -> Table:
        """The table in a text file, which may be JSON, XML or delimited text."""
        first = text.readline(LONGEST_LINE)
        while first.isspace():
            first = text.readline(LONGEST_LINE)
        opening = first.lstrip().lower()
        if not opening:
            raise WrongTable(f"{file.name} is empty. Download it again")
        if opening.startswith(("<!doctype", "<html", "version https://git-lfs")):
            raise WrongTable(f"{file.name} is a web page or a link. Download the file itself")
        try:
            if re.match(r'\{|<|\[\s*[{\]]?\s*($|")', opening) or file.name.endswith(_JSON):
                require_memory(20 * len(file.whole(20)), f"Reading {file.name}")
                return self.frame(file.name, self.records(file, first + text.read()))
            return self.delimited(file.name, first, text)
        except (csv.Error, json.JSONDecodeError, ElementTree.ParseError, RecursionError) as error:
            raise DamagedFile(
                f"{file.name} is damaged: {error}. Mend it or download it again"
            ) from None

    def records(self, file: File, text: str) -> pd.DataFrame:
        """JSON or XML as a table. With `skip_bad`, a log of JSON lines may have a few cut lines."""
        try:
            return read_records(text, file, self.log)
        except json.JSONDecodeError:
            whole, cut = whole_json_lines(text)
            if not self.request.skip_bad or cut > len(whole):
                raise
        self.log.warn(f"skipped {counted(cut, 'damaged line')}", file.name)
        return read_records("\n".join(whole), file, self.log)

    def delimited(self, name: str, first: str, text: IO[str]) -> Table:
        """The table in a CSV file or the like, whose `first` line has been read already."""
        lines = [first, *islice(iter(lambda: text.readline(LONGEST_LINE), ""), FIRST_ROWS)]
        dialects = [Dialect.of(lines, delimiter) for delimiter in DELIMITERS]
        header = self.header(name, [list(map(dialect.split, lines)) for dialect in dialects])
        dialect, start = dialects[header.grid], "".join(lines[header.row + 1 :])
        malformed: list[str] = []
        positions = list(header.positions.values())
        blocks = read_blocks(start, text, dialect, len(header.cells), positions, malformed)
        table = _table(name, header, blocks)
        if malformed and table.rows.empty:
            raise InputError(
                f"{name} has more cells in every row than in its header, as in "
                f"{malformed[0][:80]!r}. Give each column a header"
            )
        if malformed:
            table.malformed = len(malformed)
            self.log.warn(
                f"{len(malformed):,} rows with more cells than the header were left out, such as "
                f"{malformed[0][:80]!r}. Put quotes around cells that hold {dialect.delimiter!r}",
                name,
            )
        return table

    def parquet(self, file: File) -> Table:
        """The table in a Parquet file."""
        try:
            parquet = pyarrow.parquet.ParquetFile(pa.BufferReader(file.whole()))
            first = next(parquet.iter_batches(FIRST_ROWS), None)
            rows = [list(row.values()) for row in first.to_pylist()] if first else []
            header = self.header(file.name, [[parquet.schema_arrow.names, *rows]])
            names = [header.cells[position] for position in header.positions.values()]
            batches = parquet.iter_batches(columns=list(set(names)))
            blocks = ([as_text(batch[n].to_pandas()) for n in names] for batch in batches)
            return _table(file.name, header, blocks)
        except (pa.ArrowException, OSError, UnicodeError) as error:
            raise DamagedFile(f"{file.name} is damaged: {error}. Download it again") from None

    def workbook(self, file: File) -> list[Table]:
        """The table on each sheet of an Excel file that has one of the kind."""
        sheets, tables, others = _read_sheets(file), [], {}
        for title, cells in sheets.items():
            name = file.name if len(sheets) == 1 else f"{file.name}, sheet {title}"
            try:
                header = self.header(name, [cells.head(FIRST_ROWS).fillna("").to_numpy().tolist()])
                tables.append(_frame_table(name, header, cells[header.row + 1 :]))
            except WrongTable as other:
                others[name] = other
        if not tables:
            raise next(iter(others.values()))
        for name in others:
            self.log.note(f"skipped, not {self.schema.what}", name)
        return tables

    def frame(self, name: str, frame: pd.DataFrame) -> Table:
        """The table in a DataFrame. Its header may also be one of its first rows."""
        grid = [list(frame.columns), *frame.head(FIRST_ROWS).astype(object).to_numpy().tolist()]
        header = self.header(name, [grid])
        return _frame_table(name, header, frame[header.row :])


def _read_sheets(file: File) -> dict[str, pd.DataFrame]:
    """The cells of each sheet of a workbook."""
    content = io.BytesIO(file.whole(100))
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles, which are not read
            return pd.read_excel(content, None, header=None, dtype=object, keep_default_na=False)
    except Exception as error:  # openpyxl has no error class of its own for a bad file
        raise DamagedFile(
            f"{file.name} is damaged: {error}. Save it again as xlsx or CSV"
        ) from None


def _frame_table(name: str, header: Header, rows: pd.DataFrame) -> Table:
    return _table(name, header, [[as_text(rows.iloc[:, k]) for k in header.positions.values()]])


def _table(name: str, header: Header, blocks: Iterable[list[pa.Array]]) -> Table:
    parts, size, positions = [], 0, header.positions
    for block in blocks:
        columns = {c: _compact(c, cells) for c, cells in zip(positions, block, strict=True)}
        parts.append(pa.table(columns))
        size += parts[-1].nbytes
        require_memory(2 * size, f"Reading {name}")
    empty = pa.table({c: _compact(c, pa.array([], pa.large_string())) for c in positions})
    rows = pa.concat_tables(parts or [empty]).to_pandas()
    parts.clear()
    release_memory()
    if (blank := rows.isna().all(axis=1)).any():
        rows = rows[~blank].reset_index(drop=True)
    return Table(
        name, rows, {column: str(header.cells[position]) for column, position in positions.items()}
    )


def _compact(column: str, cells: pa.Array) -> pa.Array:
    """Store a column of trips in little memory: places as numbers, and labels as categories."""
    if re.fullmatch("(start|end)_(lat|lon)", column):
        with suppress(pa.ArrowInvalid):
            return pc.if_else(pc.equal(cells, ""), None, cells).cast(pa.float32())
        return pa.array(to_numbers(cleaned(cells).to_pandas()), pa.float32())
    if re.search(r"_station_|^rider_|^\[", column):
        coded = cells.dictionary_encode()
        return (
            cleaned(coded.dictionary, "_station_" in column).dictionary_encode().take(coded.indices)
        )
    return cleaned(cells, column in KEYS)
