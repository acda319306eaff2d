"""Writing results safely: users' text stays text, and a failed write leaves the old file whole."""

import re
import uuid
from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryFile

import pandas as pd

from bsslib._util.errors import InputError

# Text that a spreadsheet would run as a formula. A plain signed number is not such text.
_FORMULA = re.compile(r"[\t\r]|\s*[=+\-@](?![\d.]*$)")


def csv_text(table: pd.DataFrame) -> str:
    """The table and its index as CSV. Text that a spreadsheet would run gets an apostrophe."""
    safe = table.reset_index().map(_escape_formula).rename(columns=_escape_formula)
    return safe.to_csv(index=False, float_format="%.6g", lineterminator="\n")


def markdown_text(text: object) -> str:
    """Escape text, so that Markdown and MathJax show it as it is."""
    escaped = re.sub(r"[^\w ,.;'-]|_", lambda mark: f"&#{ord(mark[0])};", str(text))
    # MathJax reads $ and \ even when they are escaped, but it does not read across a tag.
    return re.sub("&#(36|92);", r"<span>\g<0></span>", escaped)


def require_writable(folder: Path) -> None:
    """Raise an `InputError` now, and not after the work, if results cannot go to a folder."""
    for wanted in (folder.absolute() / part for part in ("", "tables", "figures", "timings")):
        try:
            TemporaryFile(dir=next(filter(Path.exists, [wanted, *wanted.parents]))).close()
        except OSError as error:
            raise InputError(f"{wanted} cannot be written: {error.strerror}") from None


def write_whole(files: Mapping[Path, str]) -> None:
    """Write several text files, so that none is ever left half written.

    Each text first goes to a draft file in the same folder. Only when all drafts are written do
    they replace the real files. If a draft cannot replace its file, the draft is kept, and an
    `InputError` gives its name.
    """
    targets = {path: path.resolve() for path in files}  # a symbolic link stays a link
    mark = f"new-{uuid.uuid4().hex[:6]}"
    drafts = {
        path: target.with_name(f"{target.stem[:50]}.{mark}{number}{target.suffix[:10]}")
        for number, (path, target) in enumerate(targets.items())
    }
    try:
        for path, draft in drafts.items():
            draft.parent.mkdir(parents=True, exist_ok=True)
            draft.write_text(files[path], encoding="utf-8", newline="")
    except BaseException as error:
        for draft in filter(Path.exists, drafts.values()):
            draft.unlink()
        if isinstance(error, OSError):
            raise InputError(f"{path} cannot be written: {error.strerror}") from None
        raise
    problems = []
    for path, draft in drafts.items():
        try:
            draft.replace(targets[path])
        except OSError as error:
            problems.append(
                f"{path} cannot be replaced ({error.strerror or error}); it may be open in another "
                f"program. The new one is kept as {draft}"
            )
    if problems:
        others = ". The other files were written" if len(problems) < len(files) else ""
        raise InputError(". ".join(problems) + others)


def _escape_formula(value: object) -> object:
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value
