"""The running record from which the report is made."""

import warnings
from collections import Counter, defaultdict
from pathlib import Path

import pandas as pd
from numpy.typing import ArrayLike

from bsslib._util.errors import DataWarning
from bsslib._util.wording import abbreviated_list
from bsslib.readers.instance import Report

Remarks = dict[str, list[str]]


class Log:
    """Collects notes and warnings, with the files that each is about, and counts dropped rows."""

    def __init__(self) -> None:
        self.files: list[Path] = []
        self.dropped: Counter[str] = Counter()
        self._notes: Remarks = defaultdict(list)
        self._warnings: Remarks = defaultdict(list)

    def note(self, text: str, *files: str) -> None:
        """Record a choice that needs no check. The same text for several files is said once."""
        self._notes[text] += files

    def warn(self, text: str, *files: str) -> None:
        """Record a loss or a guess that the user should check."""
        self._warnings[text] += files

    def drop(self, trips: pd.DataFrame, which: ArrayLike, rule: str) -> pd.DataFrame:
        """The trips without those marked in `which`, which are counted under `rule`."""
        kept = trips[~pd.Series(which, index=trips.index)]
        self.dropped[rule] += len(trips) - len(kept)
        return kept

    def emit_warnings(self) -> None:
        """Show the warnings as coming from whoever called the public function."""
        for text in _sentences(self._warnings):
            warnings.warn(text, DataWarning, stacklevel=3)

    def report(self, rows_read: int, rows_kept: int) -> Report:
        """Everything that was recorded, as a `Report`."""
        dropped = pd.Series(+self.dropped, name="rows", dtype=int).rename_axis("rule")
        remarks = _sentences(self._notes), _sentences(self._warnings)
        return Report(rows_read, rows_kept, dropped, *remarks, tuple(dict.fromkeys(self.files)))


def _sentences(remarks: Remarks) -> tuple[str, ...]:
    return tuple(f"{_listed(files)}: {text}" if files else text for text, files in remarks.items())


def _listed(files: list[str]) -> str:
    names = dict.fromkeys(files)
    return " and ".join(names) if len(names) == 2 else abbreviated_list(names, 3)
