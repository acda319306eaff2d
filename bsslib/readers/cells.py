"""Columns of cells: as trimmed text, and as numbers."""

import re
from contextlib import suppress

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

NAME_OR_BLANK = ["NA", "None"]  # programs write these for a blank, but a station may be called so
_BLANKS = ["", "NULL", "null", "\\N", "N/A", "n/a", "#N/A", "NaN", "nan"]
_CLOCK = r"^(?:0 days )?(?:(\d+):)?(\d+):(\d\d(?:\.\d+)?)$"
_IN_WORDS = r"(?i)^(?:PT)?(?:(\d+) ?h[a-z.]* ?)?(?:(\d+) ?m[inutes.]* ?)?(?:(\d+) ?s[a-z.]*)?$"


def as_text(column: pd.Series) -> pa.Array:
    """A column of any type as text. Whole numbers are written without a decimal point."""
    if column.dtype.kind == "f" and (column.dropna() % 1 == 0).all() and column.abs().max() < 2**62:
        column = column.astype("Int64")  # ids become floats wherever one is missing
    array = pa.array(column if column.dtype.kind in "Miu" else column.astype("str"))
    return pa.chunked_array(array).combine_chunks().cast(pa.string())


def cleaned(cells: pa.Array, keep_names: bool = False) -> pa.Array:
    """Cells without spaces or quotes around them. A word such as NULL becomes a blank."""
    blanks = pa.array(_BLANKS if keep_names else _BLANKS + NAME_OR_BLANK)
    cells.validate(full=True)  # Parquet is not checked for valid UTF-8 as it is read
    cells = pc.utf8_trim_whitespace(cells)
    if pc.any(pc.ends_with(cells, '"')).as_py():  # quotes after a space, or Excel's ="007"
        cells = pc.replace_substring_regex(cells, '^=?"([^"]*)"$', r"\1")
    return pc.if_else(pc.is_in(cells, blanks), None, cells).cast(pa.large_string())


def to_numbers(text: pd.Series) -> pd.Series:
    """Floats, from numbers written with a decimal point or comma; NaN from anything else."""
    with suppress(pa.ArrowInvalid):
        return pd.Series(pa.array(text).cast(pa.float64()), text.index, float)
    text = text.str.normalize("NFKC").str.replace("−", "-").str.replace(r"[\s'°]", "", regex=True)
    text = text.str.replace(r",(\d{3}\.)|\.(\d{3},)", r"\1\2", regex=True).str.replace(",", ".")
    return pd.to_numeric(text, errors="coerce").astype(float)


def to_seconds(text: pd.Series) -> pd.Series:
    """Numbers as they are, and 0:03:44, 3:44 or 3m 44s as 224 seconds. Anything else is NaN."""
    numbers = to_numbers(without_thousands(text))
    for pattern in (_CLOCK, _IN_WORDS):
        parts = text[numbers.isna()].dropna().str.extract(pattern).astype(float)
        numbers = numbers.fillna((parts * [3600, 60, 1]).sum(axis=1, min_count=1))
    return numbers


def without_thousands(text: pd.Series) -> pd.Series:
    """Make 1,500 and 1.500 into 1500, if they stand among numbers like 900 and none like 1.5."""
    marked = text[text.str.contains(r"\d[.,]\d")]
    grouped = len(marked) and marked.str.fullmatch(r"[1-9]\d{0,2}([.,]\d{3})+").all()
    if grouped and text.str.fullmatch(r"\d{3}|.*[.,]\d{3}[.,]\d{3}").any():
        return text.str.replace("[.,]", "", regex=True)
    return text


def normal_id(label: str) -> str:
    """An id in lower case, and the same for 041, 41 and 41.0, or for 5379.10 and 5379,1."""
    found = re.fullmatch(r"'?0*(\d+?)(?:[.,](\d*?)0*)?", label.strip())
    return f"{found[1]}.{found[2] or ''}" if found else label.strip().casefold()


def release_memory() -> None:
    """Give back memory that Arrow has freed. Arrow would keep it, where numpy cannot use it."""
    pa.default_memory_pool().release_unused()
