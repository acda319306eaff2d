"""Run a notebook as a reader would after an edit of her own, but in the test's process."""

from dataclasses import dataclass, field

import matplotlib.pyplot as plt
import nbformat
import pandas as pd
import pytest
from matplotlib.text import Text

from bsslib.plots import display
from bsslib.study import Study


@dataclass
class Run:
    tables: dict = field(default_factory=dict)  # each stored CSV file by name, read with no index
    figures: dict = field(default_factory=dict)  # the list of each figure's texts, by name
    shown: list = field(default_factory=list)  # the text of every table and sentence
    variables: dict = field(default_factory=dict)

    def tables_with(self, text):
        """The names of the stored tables that have this text in a header or a cell."""
        return {name for name, table in self.tables.items() if text in table.to_csv()}

    def figures_with(self, text):
        """The names of the figures that have this text in a title, a label or a legend."""
        return {name for name, texts in self.figures.items() if text in "\n".join(texts)}


def code_of(path, lesson):
    """The code of the opening cells, of the lesson if it is wanted, and of the city half."""
    part, code = "opening", []
    for cell in nbformat.read(path, as_version=4).cells:
        if cell.cell_type == "markdown":
            part = "city" if "## This city" in cell.source else part
        elif "solution" not in cell.metadata.get("tags", []) and (lesson or part != "lesson"):
            code.append(cell.source)
            part = "lesson" if "Study(globals()" in cell.source else part
    return "\n".join(code)


@pytest.fixture
def run_with_entry(root, city, quick, tmp_path, monkeypatch):
    """Run a notebook, such as "03_search", on a small city with the text `new` in place of `old`.

    The solutions are left out, and so is the lesson unless `lesson=True`. `edits` is a dict of
    further replacements. Other keywords are params. The result is a `Run`.
    """
    run = Run()

    def keep_shown(item, raw=False):
        run.shown.append(item["text/plain"] if raw else " ".join(item.data.split()))

    def keep_figure(_, name, *__, **___):
        figure = plt.gcf()
        for ax in figure.axes:  # the ticks get their texts only when something asks for them
            ax.get_xticklabels(), ax.get_yticklabels()
        run.figures[name] = [text.get_text() for text in figure.findobj(Text) if text.get_visible()]
        plt.close("all")

    monkeypatch.setattr(display, "display", keep_shown)
    monkeypatch.setattr(Study, "figure", keep_figure)
    monkeypatch.setattr(Study, "city", city)

    def run_notebook(notebook, old, new, *, lesson=False, edits=None, **params):
        code = code_of(root / "notebooks" / f"{notebook}.ipynb", lesson)
        settings = quick | params | {"output_dir": str(tmp_path)}
        changes = {"Study(globals()": f"Study({settings}", old: new, **(edits or {})}
        for before, after in changes.items():
            assert code.count(before) == 1, f"{before!r} occurs {code.count(before)} times"
            code = code.replace(before, after)
        with plt.rc_context():
            exec(code, run.variables)
        run.tables = {path.stem: pd.read_csv(path) for path in tmp_path.glob("tables/*.csv")}
        return run

    return run_notebook
