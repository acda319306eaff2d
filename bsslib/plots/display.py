"""Prose and tables as a notebook shows them."""

import math
import re
from collections.abc import Hashable, Iterable, Iterator, Mapping
from html import escape
from inspect import cleandoc
from itertools import groupby
from typing import Any

import pandas as pd
from IPython.display import Markdown, display

from bsslib._util.export import markdown_text
from bsslib._util.wording import abbreviated_list, station_name, unsigned_zeros
from bsslib.experiments.compare import GAIN_FORMATS
from bsslib.model.network import Network

# Words for the columns that many tables have. The saved files keep the short names.
USUAL_HEADERS = {
    "method": "Method",
    "excess_hours": "Excess hours a day",
    "bikes": "Bikes",
    "gain": "Gain",
    "low": "95% interval from",
    "high": "to",
    "p_value": "p-value",
    "station_id": "Station",
}


def say(text: str) -> None:
    """Show Markdown prose whose numbers are computed."""
    display(Markdown(unsigned_zeros(cleandoc(text))))


def named(network: Network, *stations: Hashable, most: int = 5) -> str:
    """The names of the stations with these ids, for such prose."""
    return markdown_text(
        abbreviated_list(map(station_name, network.names[network.positions(stations)]), most)
    )


def caution(messages: Iterable[object]) -> None:
    """Show warnings about the data as quoted prose. Text between backticks is set as code."""
    for message in messages:
        text = re.sub("&#96;(.+?)&#96;", r"<code>\1</code>", markdown_text(message))
        say(f"> **A warning about the data.** {text}.")


def show(
    table: pd.DataFrame,
    formats: str | Mapping[str, str] = "",
    headers: Mapping[Any, str] | None = None,
) -> None:
    """Show a table.

    Args:
        formats: one format specification for all numbers, such as ".1f", or one for each column
            or row, by its label. The specification "p" is for p-values. A gain and its interval
            are shown as percentages without being named here.
        headers: words to show in place of a label of a column, a row or an axis.
    """
    has_gain = any("gain" in _parts(label) for label in table.columns)
    by_label = {
        **(GAIN_FORMATS if has_gain else {}),
        **({} if isinstance(formats, str) else formats),
    }
    general = formats if formats and isinstance(formats, str) else ",.2f"

    def cell(value: Any, *labels: Any) -> str:
        if pd.isna(value):
            return ""
        if isinstance(value, bool | str):
            return str(value)
        if value in (-math.inf, math.inf):
            return "−∞" if value < 0 else "∞"
        parts = [part for label in labels for part in _parts(label)]
        is_tiny = 0 < abs(value) < 0.1 and not general.endswith(("%", ".0f", ".1f"))
        usual = "," if isinstance(value, int) else ".2g" if is_tiny else general
        spec = next((by_label[part] for part in parts if part in by_label), usual)
        if spec == "p":
            return "< 0.0001" if value < 1e-4 else f"{value:.2g}"
        return unsigned_zeros(format(value, spec))

    rows = [
        [cell(value, column, label) for column, value in zip(table.columns, values, strict=True)]
        for label, *values in table.itertuples(name=None)
    ]
    text = _with_headers(pd.DataFrame(rows, table.index, table.columns), headers or {})
    worded = [any(isinstance(value, str) for value in column) for _, column in table.items()]
    html = (
        '<table class="dataframe tex2jax_ignore mathjax_ignore">\n'
        f"<thead>{''.join(_head(text, worded))}</thead>\n"
        f"<tbody>{''.join(_body(text, worded))}</tbody></table>"
    )
    with pd.option_context("display.max_colwidth", None):
        display({"text/html": html, "text/plain": text.to_string()}, raw=True)


def _with_headers(table: pd.DataFrame, headers: Mapping[Any, str]) -> pd.DataFrame:
    """The table with words in place of its short labels."""
    labels = {part for label in table.columns for part in _parts(label)}
    usual = dict(USUAL_HEADERS)
    if "gain" not in labels:  # then low and high are not the ends of a gain's interval
        del usual["low"], usual["high"]
    words = usual | dict(headers)
    worded = table.rename(columns=words, index=dict(headers))
    return worded.rename_axis(index=words, columns=words)


def _head(text: pd.DataFrame, worded: list[bool]) -> Iterator[str]:
    """pandas would give the index's names a row of their own, and set words to the right."""
    columns, blank = list(map(_parts, text.columns)), "<th></th>" * text.index.nlevels
    for level in range(1, text.columns.nlevels):
        groups = [(key[-1], len(list(run))) for key, run in groupby(x[:level] for x in columns)]
        spans = (_tag("th", label, "center", f' colspan="{count}"') for label, count in groups)
        yield f"<tr>{blank}{''.join(spans)}</tr>"
    names = [name or text.columns.name or "" for name in text.index.names]
    cells = [_tag("th", name, "left") for name in names]
    cells += map(_tag, ["th"] * len(columns), (x[-1] for x in columns), _sides(worded))
    yield f"<tr>{''.join(cells)}</tr>"


def _body(text: pd.DataFrame, worded: list[bool]) -> Iterator[str]:
    above: tuple = ()
    for label, *values in text.itertuples(name=None):
        parts = _parts(label)
        shown = ["" if parts[:k] == above[:k] else parts[k - 1] for k in range(1, len(parts))]
        cells = [_tag("th", part, "left") for part in [*shown, parts[-1]]]
        cells += map(_tag, ["td"] * len(values), values, _sides(worded))
        above = parts
        yield f"<tr>{''.join(cells)}</tr>\n"


def _sides(worded: list[bool]) -> list[str]:
    return ["left" if words else "" for words in worded]


def _tag(kind: str, text: object, side: str, more: str = "") -> str:
    """Without a `side` it goes to the right, as every viewer of notebooks has it."""
    style = f' style="text-align:{side}"' if side else ""
    return f"<{kind}{more}{style}>{escape(str(text), quote=False)}</{kind}>"


def _parts(label: Any) -> tuple:
    return label if isinstance(label, tuple) else (label,)
