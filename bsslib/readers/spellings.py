"""Look a file's labels up in the station list, in every way that they may be spelt."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bsslib._util.checks import Array
from bsslib.readers.cells import normal_id
from bsslib.readers.columns import letters_only

UNKNOWN = -1


@dataclass(frozen=True, eq=False)
class Pairing:
    """One way to look a file's labels up in the station list.

    Attributes:
        column: the file's column of labels.
        key: the station list's column in which they are looked up.
        how: the same in words, for the report.
        station: each label's station as its number in the list, or UNKNOWN.
        mended: whether a label was found only in another spelling, such as 041 for 41.
    """

    column: str
    key: str
    how: str
    station: Array
    mended: Array


def pairings(labels: pd.DataFrame, aliases: pd.DataFrame) -> Iterator[Pairing]:
    """Every way to pair a column of `labels` with a key of the list, the most natural first."""
    for column in labels:
        wanted = labels[column].fillna("").tolist()
        for key in aliases.columns[~aliases.columns.str.startswith("name ")]:
            # A station answers to its names in all languages, which are "name", "name 5" and so on.
            every = aliases.filter(regex=f"^{key}( |$)").fillna("").stack()
            listed, numbers = every.tolist(), every.index.get_level_values(0).tolist()
            mend, trim = (letters_only, _bare_names) if key == "name" else (_number, _bare_ids)
            forms = [("", wanted, listed)]
            forms += [(f" without {part}", wanted, bare) for part, bare in trim(listed)]
            forms += [(f" with {part}", bare, listed) for part, bare in trim(wanted)]
            for change, these, those in forms:
                exact = _look_up(these, those, numbers, str)
                station = np.where(exact >= 0, exact, _look_up(these, those, numbers, mend))
                mended = station != exact
                how = f"the station list's {key}{change}"
                if mended.any():
                    how += f", mending spellings such as {these[mended.argmax()]!r}"
                yield Pairing(str(column), key, how, station, mended)


def _look_up(
    wanted: list[str], listed: list[str], numbers: list[int], spell: Callable[[str], str]
) -> Array:
    """The number of each wanted label, after `spell`. A label of two stations is UNKNOWN."""
    found = {"": UNKNOWN}
    for label, number in zip(map(spell, listed), numbers, strict=True):
        found[label] = number if found.get(label, number) == number else UNKNOWN
    for label, number in list(found.items()):  # a double station, "012-013", answers to each half
        halves = re.fullmatch(r"(\d+)-(\d+)", label)
        if halves and int(halves[2]) == int(halves[1]) + 1:
            for half in halves.groups():
                found.setdefault(spell(half), number)
    return np.array([found.get(spell(label), UNKNOWN) for label in wanted], np.int32)


def _number(label: str) -> str:
    """As `normal_id`, and "Main St (41)" is 41."""
    return normal_id(re.sub(r"^.* \((\d+)\)$", r"\1", label))


def _bare_ids(labels: list[str]) -> Iterator[tuple[str, list[str]]]:
    """The labels less the text before or after their number, if most have the same text there."""
    for side, strip, remove in [
        ("prefix", str.rstrip, str.removeprefix),
        ("suffix", str.lstrip, str.removesuffix),
    ]:
        texts = Counter(strip(label, "0123456789") for label in labels if label)
        for text, count in texts.most_common(1):
            if text and count > texts.total() / 2:
                yield f"the {side} {text!r}", [remove(label, text) for label in labels]


def _bare_names(labels: list[str]) -> Iterator[tuple[str, list[str]]]:
    """The names in "0069 Main St" or "Brand2.0_Main St", if most are written so."""
    bare = [re.sub(r"^(\d+[ .-]+|[^ _]+_)", "", label) for label in labels]
    if sum(map(str.__ne__, bare, labels)) > sum(map(bool, labels)) / 2:
        yield "a code in front", bare
