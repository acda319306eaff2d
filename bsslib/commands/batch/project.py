"""The study's notebooks and params: those that ship with the package, and a user's copy."""

import json
import re
import shutil
from collections.abc import Sequence
from pathlib import Path

from bsslib._util.errors import InputError
from bsslib._util.wording import abbreviated_list
from bsslib.params import Params, shipped

TOUR, SUMMARY, PAPER = "00_tour", "08_summary", "11_paper"
_SOLUTIONS_HEADING = re.compile(r"^#+ Solutions\s*$", re.MULTILINE)


def chapters(only: Sequence[str] = ()) -> dict[str, Path]:
    """Notebooks by name: those of ./notebooks if it has chapters, or else the shipped ones.

    A name in `only` may be 03_search, 03, search or the file's name.
    """
    own = Path("notebooks")
    standard = sorted(shipped("notebooks").glob("*.ipynb"))
    is_study = any((own / path.name).exists() for path in standard)
    found = {p.stem: p for p in (sorted(own.glob("[0-9][0-9]_*.ipynb")) if is_study else standard)}
    spellings = {name: {name, *name.split("_", 1)} for name in found}
    wanted = {Path(name).stem for name in only}
    if unknown := wanted.difference(*spellings.values()):
        raise InputError(
            f"no notebook is called {abbreviated_list(sorted(unknown))}; there are "
            f"{abbreviated_list(found, 20)}"
        )
    return {name: path for name, path in found.items() if not only or spellings[name] & wanted}


def init(folder: Path, students: bool = False) -> None:
    """Make an editable copy of the study in `folder`, without touching any file that exists.

    A copy for `students` has the exercises, but not their solutions.
    """
    taken = [folder / name for name in ("notebooks", "params") if (folder / name).exists()]
    if taken:
        raise InputError(f"{abbreviated_list(taken)} already there: choose another folder")
    for name, pattern in [("notebooks", "*.ipynb"), ("params", "*.yml")]:
        (folder / name).mkdir(parents=True)
        for path in shipped(name).glob(pattern):
            shutil.copyfile(path, folder / name / path.name)  # not its mode, which may be read-only
    if students:
        for path in (folder / "notebooks").glob("*.ipynb"):
            _remove_solutions(path)
    (folder / "data" / "my-city").mkdir(parents=True, exist_ok=True)
    (folder / "params" / "my-city.yml").write_text(_own_city(), encoding="utf-8")


def _remove_solutions(path: Path) -> None:
    """Remove the cells that are tagged `solution`, and the heading above them."""
    notebook, kept = json.loads(path.read_bytes()), []
    for cell in notebook["cells"]:
        if "solution" in cell["metadata"].get("tags", []):
            continue
        text = "".join(cell["source"])
        if cell["cell_type"] == "markdown" and (heading := _SOLUTIONS_HEADING.search(text)):
            # The heading may be the end of the cell that holds the exercises.
            cell["source"] = text[: heading.start()].rstrip().splitlines(keepends=True)
            if not cell["source"]:
                continue
        kept.append(cell)
    text = json.dumps(notebook | {"cells": kept}, indent=1, ensure_ascii=False)
    path.write_text(text + "\n", encoding="utf-8")


def _own_city() -> str:
    """The text of a params file for the user's own city, with every other key as a comment."""
    example = {
        "name": "my-city",
        "title": "My city",
        "trips": "my-city/trips*",
        "stations": "my-city/station*",
    }
    lines = [
        "# Put your files in data/my-city, then: bsslib run params/my-city.yml",
        "# Paths start at the data folder, and may be globs, folders or lists.",
        *(f"{key}: {value}" for key, value in example.items()),
        "",
        "# Every other key, with its default:",
    ]
    hidden = {*example, "thesis", "thesis_files", "stands_in_for", "output_dir"}
    for key, value in Params.defaults().items():
        if key not in hidden:
            lines.append(f"# {key}: {json.dumps(value)}  # {Params.model_fields[key].description}")
    return "\n".join(lines) + "\n"
