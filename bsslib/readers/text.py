"""Turn bytes into text, and delimited text into columns."""

import codecs
import csv
import io
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from typing import IO, Self, TypeVar

import pyarrow as pa
import pyarrow.csv
from charset_normalizer import from_bytes

from bsslib._util.errors import InputError
from bsslib.readers.files import File
from bsslib.readers.log import Log

DELIMITERS = ",;\t|"
LONGEST_LINE = 2**17

_BLOCK = 2**23
_MARKS = {  # UTF-32 first, because its mark begins like that of UTF-16
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = [
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257"),
    *("cp932", "cp949", "cp950", "gb18030", "mac_roman", "cp850"),
]

Result = TypeVar("Result")


def read_text(
    file: File, read: Callable[[IO[str]], Result], code_page: str | None, log: Log
) -> Result:
    """Apply `read` to the file as Unicode, or failing that in a code page. Lines end in \\n."""

    def read_as(encoding: str, errors: str = "strict") -> Result:
        """Apply `read` to the file in one encoding."""
        with file.open() as stream, io.TextIOWrapper(stream, encoding, errors) as text:
            result = read(text)
        log.note(f"the text encoding is {encoding.removesuffix('-sig')}", file.name)
        return result

    encoding = _unicode_form(file.head(64))
    with suppress(UnicodeError):
        return read_as(encoding)
    if encoding == "utf-8-sig":
        encoding = code_page or _guess_code_page(file)
        if encoding == "utf-8-sig":
            result = read_as(encoding, "replace")
            log.warn("some bytes are not UTF-8, and are read as \ufffd. Check the names", file.name)
            return result
        with suppress(UnicodeError):
            result = read_as(encoding)
            if not code_page:
                log.warn(
                    f"not Unicode; the code page was guessed to be {encoding}. "
                    "If station names look wrong, set `encoding`",
                    file.name,
                )
            return result
    raise InputError(f"{file.name} is not {encoding} text. Set `encoding`, or save it as UTF-8")


def _unicode_form(head: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    if head.count(0) > len(head) / 4:  # Latin letters in UTF-16 have a zero byte each
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return "utf-8-sig"


def _guess_code_page(file: File) -> str:
    with file.open() as stream:
        lines = iter(lambda: stream.readline(LONGEST_LINE), b"")
        sample = list(islice((line for line in lines if not line.isascii()), 200))
    if sum("\ufffd" in line.decode(errors="replace") for line in sample) < len(sample) / 2:
        return "utf-8-sig"  # with a few stray bytes; a code page would spoil every other name
    fits = from_bytes(b"".join(sample), cp_isolation=_CODE_PAGES)
    best = fits.best()
    # A few names seldom tell Latin code pages apart, and the Western one is much the commonest.
    if best is None or any(
        "cp1252" in fit.could_be_from_charset and fit.chaos <= best.chaos + 0.05 for fit in fits
    ):
        return "cp1252"
    return best.encoding


@dataclass(frozen=True)
class Dialect:
    """How a file's lines are split. `single_quoted` finds cells in single quotes, if any."""

    delimiter: str
    single_quoted: re.Pattern[str] | None = None

    @classmethod
    def of(cls, lines: list[str], delimiter: str) -> Self:
        """The dialect of these lines, if they have this delimiter."""
        mark = re.escape(delimiter)
        cell = re.compile(rf"(?m)(?:^|(?<={mark})) *'(.*?)' *(?={mark}|$)")
        quoted = sum(bool(cell.search(line)) for line in lines[:50] if "'" in line)
        return cls(
            delimiter, cell if quoted > sum(delimiter in s for s in lines[:50]) / 2 else None
        )

    def double_quoted(self, text: str) -> str:
        """The text with double quotes for single ones. A parser would split 'St Mary's' wrongly."""
        if self.single_quoted is None:
            return text
        return self.single_quoted.sub(
            lambda cell: '"' + cell[1].replace("''", "'").replace('"', '""') + '"', text
        )

    def split(self, line: str) -> list[str]:
        """The cells of one line."""
        rows = csv.reader(
            [self.double_quoted(line)], delimiter=self.delimiter, skipinitialspace=True
        )
        return next(rows, [])


def read_blocks(
    start: str,
    text: IO[str],
    dialect: Dialect,
    width: int,
    positions: list[int],
    malformed: list[str],
) -> Iterator[list[pa.Array]]:
    """The columns at `positions` of rows that have `width` cells, some megabytes at a time.

    `start` is what has been read of `text` already. Short rows are padded. Rows with too many
    cells cannot be trusted, and go to `malformed`.
    """
    delimiter = dialect.delimiter
    while block := start + text.read(_BLOCK):
        start, block = "", dialect.double_quoted(block + text.readline(LONGEST_LINE))
        if block.count('"') % 2:  # the block may end inside a cell of several lines
            for line in islice(iter(lambda: text.readline(LONGEST_LINE), ""), 100):
                block += line
                if line.count('"') % 2:
                    break
        columns = _regular_rows(block, delimiter, width, positions)
        yield columns or _irregular_rows(block, delimiter, width, positions, malformed)


def _regular_rows(block: str, delimiter: str, width: int, positions: list[int]) -> list[pa.Array]:
    """The fast way. It gives nothing unless each line is one row of the right width."""
    names = [str(position) for position in range(width)]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(block.encode()),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=8 * _BLOCK),
            pyarrow.csv.ParseOptions(delimiter=delimiter),
            pyarrow.csv.ConvertOptions(
                include_columns=[names[position] for position in positions],
                column_types=dict.fromkeys(names, pa.string()),
            ),
        )
    except pa.ArrowInvalid:
        return []
    if len(table) < block.count("\n") - block.count("\n\n"):
        return []
    return [column.combine_chunks() for column in table.columns]


def _irregular_rows(
    block: str, delimiter: str, width: int, positions: list[int], malformed: list[str]
) -> list[pa.Array]:
    rows = []
    for row in csv.reader(io.StringIO(block), delimiter=delimiter, skipinitialspace=True):
        # A stray quote swallows the rows below it into one cell.
        if any(
            "\n" in cell and (len(row) != width or cell.count(delimiter) >= width - 1)
            for cell in row
        ):
            raise csv.Error(f"a quote is never closed in the row {delimiter.join(row)[:60]!r}")
        if any(cell.strip() for cell in row[width:]):
            malformed.append(delimiter.join(row))
        else:
            rows.append(row + [""] * (width - len(row)))
    return [pa.array([row[position] for row in rows], pa.string()) for position in positions]
