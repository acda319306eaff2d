"""Build the book: python docs/book/build.py OUTPUTS TARGET

It has the paper and each chapter once, as executed in OUTPUTS, the pages of docs/, and a reference
that is generated from the docstrings.
"""

import json
import re
import shutil
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat
from nbformat import NotebookNode
from pages import as_chapter, as_paper
from reference import reference
from sphinx.cmd.build import build_main

from bsslib._util.export import markdown_text
from bsslib._util.provenance import provenance, recorded_folders

HERE = Path(__file__).resolve().parent
TOUR, SUMMARY, PAPER = "00_tour", "08_summary", "11_paper"
STORED_PAPER = HERE.parents[1] / "outputs" / "summary" / f"{PAPER}.ipynb"
EXECUTED_SUMMARY = r"\]\(\.\./outputs/summary/(?=\w+\.ipynb)"
# The folders to take a chapter from, best first. Any other folder will do if none has it.
WORKED_CITY = ["thesis-divvy-oct", "divvy-2013-10", "demo"]
WORKED_CITY_OF = {
    "00_tour": ["demo"],
    "01_demand": ["divvy-2013-10", "demo"],  # the thesis's own input has no trips
    "07_planning": ["divvy-2013-10", "demo"],
    "09_reality": ["san-francisco-2013", "jersey-city-2024", "demo"],
}
FIRST_PAGES = [
    "your-own-city",
    "your-own-method",
    "teaching",
    "running",
    "files",
    "params",
    "api",
    "reference",
    "model",
    "methods",
    "planning",
    "street",
    "results",
    "performance",
]
OPENING = """# Setting inventory levels in a bike-sharing network

How many bikes should each station start the day with? With too few bikes, riders find the station
empty. With too many, they find it full. In both cases they go on to a neighbour, so we cannot plan
the stations one by one.

This book rebuilds Sharon Datner's thesis on that problem (Tel Aviv University, 2016). It checks the
thesis's results, and then answers the questions that the thesis left open.
"""
WHERE_TO_START = {
    PAPER: "**Does the thesis hold?** Read [the paper]({}). It is short, and it prints well.",
    TOUR: "**Are you new to the problem?** Start with [the tour]({}), which is chapter 0.",
    SUMMARY: "**Do you want every city's numbers?** They are in [the summary]({}).",
}


def main(outputs: Path, target: Path) -> int:
    chapters = choose_chapters(outputs)
    if not chapters:
        sys.exit(f"there are no executed notebooks in {outputs}: run `make study` first")
    if STORED_PAPER.exists():  # it reads only the stored results, so it suits any OUTPUTS
        chapters.setdefault(PAPER, STORED_PAPER)
    with TemporaryDirectory() as scratch:
        source, site = Path(scratch, "source"), Path(scratch, "site")
        shutil.copytree(HERE.parent, source / "docs", ignore=shutil.ignore_patterns("book"))
        for path in (source / "docs").glob("*.md"):  # the book has its own paper and summary
            text = re.sub(EXECUTED_SUMMARY, "](../notebooks/", path.read_text(encoding="utf-8"))
            path.write_text(text, encoding="utf-8")
        (source / "docs" / "reference.rst").write_text(reference(), encoding="utf-8")
        (source / "notebooks").mkdir()  # as in the project, so that relative links hold
        for name, path in chapters.items():
            page = as_paper(read(path)) if name == PAPER else as_chapter(read(path))
            nbformat.write(page, source / "notebooks" / path.name)
        (source / "index.md").write_text(front_page(chapters), encoding="utf-8")
        options = ["-q", "-c", str(HERE), "-d", str(Path(scratch, "cache"))]
        if status := build_main([*options, str(source), str(site)]):
            return status
        shutil.copytree(site, target, dirs_exist_ok=True)
    print(f"Open {target / 'index.html'}")
    return 0


def choose_chapters(outputs: Path) -> dict[str, Path]:
    """Each chapter's executed notebook, from the best city that has it."""
    folders = recorded_folders(outputs)
    found = [path for folder in folders for path in folder.glob("[0-9][0-9]_*.ipynb")]

    def rank(path: Path) -> int:
        wanted = WORKED_CITY_OF.get(path.stem, WORKED_CITY)
        return wanted.index(path.parent.name) if path.parent.name in wanted else len(wanted)

    names = sorted({path.stem for path in found})
    return {name: min((path for path in found if path.stem == name), key=rank) for name in names}


def read(path: Path) -> NotebookNode:
    return nbformat.read(path, as_version=4)


def front_page(chapters: dict[str, Path]) -> str:
    """Where to start, and the contents. It mentions only the notebooks that the book has."""
    starts = [
        "- " + words.format(f"notebooks/{name}.ipynb")
        for name, words in WHERE_TO_START.items()
        if name in chapters
    ]
    parts = [OPENING, "\n".join(starts)]
    if PAPER in chapters:
        parts.append(toctree("The paper", [f"notebooks/{PAPER}"], hidden=True))
    if numbered := [name for name in chapters if name != PAPER]:
        rows = ["| chapter | asks | worked on |", "|---|---|---|"]
        table = "\n".join(rows + [contents_row(chapters[name]) for name in numbered])
        pages = toctree("The chapters", [f"notebooks/{name}" for name in numbered], hidden=True)
        parts += ["## The chapters", table, pages]
    manual = ["reference", *sorted(path.stem for path in HERE.parent.glob("*.md"))]
    manual = [*(name for name in FIRST_PAGES if name in manual), *manual]
    pages = toctree("Manual and references", [f"docs/{name}" for name in dict.fromkeys(manual)])
    return "\n\n".join([*parts, "## Manual and references", pages]) + "\n"


def contents_row(path: Path) -> str:
    question = re.search(r"\*\*([^*]+\?)\*\*", read(path).cells[0].source)
    asks = " ".join(question[1].split()) if question else ""
    title = provenance(path.parent).get(path.stem, {}).get("title", path.parent.name)
    city = "every city" if path.stem == SUMMARY else markdown_text(title)
    return f"| {{doc}}`notebooks/{path.stem}` | {asks} | {city} |"


def toctree(title: str, pages: list[str], hidden: bool = False) -> str:
    options = [f"caption: {json.dumps(title)}", "maxdepth: 1", *["hidden: true"] * hidden]
    return "\n".join(["```{toctree}", "---", *options, "---", *pages, "```"])


if __name__ == "__main__":
    sys.exit(main(*map(Path, sys.argv[1:])))
