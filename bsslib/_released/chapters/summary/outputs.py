"""The outputs folder as the summary sees it, and what its findings share."""

import math
from collections.abc import Iterable, Mapping, Sequence
from textwrap import fill
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from bsslib._util.export import markdown_text
from bsslib.experiments.search import MEASURES
from bsslib.experiments.summary import GENERATED, OWN_INPUT, REAL_GROUP, THESIS_GROUP, Results, of_instances
from bsslib.plots.display import say, show
from bsslib.study import Study

HOURS = MEASURES["excess_hours"]
# Saved tables call every kind of search "Search". The summary shows each kind under its own name.
BEST_OF_SIX, SINGLE, SINGLE_MANY_DAYS = "Search", "Single search", "Single search, many days"
_LEGEND_COLUMNS = 2
_LEGEND_ROW = 0.22  # inches


class Outputs(Results):
    """The outputs folder, and the study that saves the summary's tables and figures.

    Attributes:
        groups: the instances that are judged together, by the group's name. The first group is the
            best evidence in the folder: the thesis's input, else real data, else generated data.
        hours: the excess hours a day of Half, R&K and the search, with a row for each instance.
        names: what sentences and figures call each instance.
    """

    def __init__(self, variables: Mapping[str, Any]) -> None:
        super().__init__()
        self.study = Study(variables, credit=self.credit(self.instances.index))
        self.hours = self.row("table_4_2", HOURS)

    def where(self, instances: Iterable[str]) -> str:
        """Words for some instances in a sentence, such as "the thesis's six instances"."""
        names = list(dict.fromkeys(instances))
        if len(names) == 1:
            return self.name(names[0])
        if set(names) <= set(self.of_kind(OWN_INPUT)):
            is_all = self.instances["thesis"][names].nunique() == len(names) == 6
            return (
                "the thesis's six instances"
                if is_all
                else f"{len(names)} runs of the thesis's input"
            )
        is_generated = set(names) <= set(self.of_kind(GENERATED))
        return f"{len(names)} {'generated' if is_generated else 'real'} instances"

    def name(self, instance: Any) -> str:
        """An instance's name, safe to put in a Markdown sentence."""
        return markdown_text(self.names[instance])

    def say_changed_instances(self) -> None:
        """Name the instances that did not run with the usual model, and say what became of them."""
        for note in self.cautions():
            say(f"> {markdown_text(note)}")

    def show_table(
        self,
        name: str,
        table: pd.DataFrame,
        formats: Any = "",
        lack: str = "",
        headers: Mapping[Any, str] | None = None,
    ) -> None:
        """Save and show a table. If it is empty, say `lack` instead."""
        if table.empty:
            say(lack or "No instance has this table yet.")
            return
        flat = [x if isinstance(x, str) else ": ".join(map(str, x)) for x in table.columns]
        self.study.save(name, table.set_axis(flat, axis=1))
        show(table, formats, {"instance": "Instance", **(headers or {})})

    def label_rows(self, ax: Axes, instances: pd.Index) -> None:
        """Give a figure one row for each instance, from the top down, at y = 0, 1, 2 and so on."""
        titles = [fill(title, 28) for title in self.names[instances]]
        ax.set_yticks(range(len(instances)), titles, parse_math=False)
        ax.set_ylim(len(instances) - 0.5, -0.5)
        ax.tick_params(axis="y", length=0)

    def figure(
        self, name: str, title: str, instances: Iterable[str], legend: Sequence[Artist]
    ) -> None:
        """Finish the current figure with its title, its legend and the credit for `instances`."""
        figure = plt.gcf()
        width, height = figure.get_size_inches()
        letters = round(10 * width)  # that fit on one line of the title
        sentences = title.replace(". ", ".\n").split("\n") if len(title) > letters else [title]
        lines = "\n".join(fill(sentence, letters) for sentence in sentences)
        figure.suptitle(lines, x=0.01, ha="left", weight="bold", parse_math=False)
        # The legend gets a strip of its own. An "outside" legend would slide onto the credit.
        strip = _LEGEND_ROW * (math.ceil(len(legend) / _LEGEND_COLUMNS) + 0.7) / height
        figure.legend(
            handles=legend,
            ncols=_LEGEND_COLUMNS,
            loc="lower center",
            bbox_to_anchor=(0.5, 0),
            bbox_transform=figure.transFigure,
        )
        figure.set_layout_engine("constrained", rect=(0, strip, 1, 1 - strip))
        self.study.figure(name, self.credit(instances))


def span(values: pd.Series, spec: str = ".1%") -> str:
    """The least and the greatest value, as in "between 2% and 9%", or one if they look alike."""
    least, most = format(values.min(), spec), format(values.max(), spec)
    return least if least == most else f"between {least} and {most}"


def how_often(is_true: pd.Series, said: str, denied: str) -> str:
    """Words such as "wins on 4 of 6 instances". Of a single instance, "wins" or "does not win"."""
    if len(is_true) == 1:
        return said if is_true.all() else denied
    return f"{said} on {is_true.sum()} of {len(is_true)} instances"
