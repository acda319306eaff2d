"""The summary's fifth finding: `optimize` against the Benders levels of Parada and others."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.ticker import PercentFormatter

from bsslib.chapters.summary.outputs import Outputs, span
from bsslib.experiments.summary_tables import method_tables
from bsslib.plots import COLOURS
from bsslib.plots.display import say

AS_GIVEN, SAME_FLEET = "time, our fleet", "time, their fleet"
FAILURES, RK_FAILURES = "failures, their fleet", "failures, their fleet, R&K"
_BARS = {
    AS_GIVEN: ("#a6ddce", "excess time, if optimize chooses its number of bikes"),
    SAME_FLEET: (COLOURS["optimize"], "excess time, with the same number of bikes"),
    FAILURES: (
        COLOURS["optimize, varied"],
        "failures, if optimize minimizes them (same number of bikes)",
    ),
}
_LACK = "The Benders levels exist only for the thesis's own input, and chapter 7 scores them."


def comparisons(summary: Outputs) -> pd.DataFrame:
    """A row per instance: the share of bikes that Benders places fewer, and our gains over it."""
    return method_tables(summary).get("benders_comparisons", pd.DataFrame())


def _main_point(table: pd.DataFrame) -> str:
    row, bikes = (SAME_FLEET, "the same") if SAME_FLEET in table else (AS_GIVEN, "its own")
    return (
        f"With {bikes} number of bikes, optimize saves {span(table[row])} of the excess time of "
        "the Benders levels"
    )


def headline(summary: Outputs) -> str:
    """The finding in a few sentences."""
    if (table := comparisons(summary)).empty:
        return ""
    return f"""
        **We also compare with the Benders levels**, which a later study published for the same
        instances. {_main_point(table).replace("optimize", "`optimize`")}.
        But that study aims to serve the most trips, and not to save time.
    """


def draw(summary: Outputs) -> None:
    """The saving of `optimize` against the Benders levels, as the comparison gets fairer."""
    if (table := comparisons(summary)).empty:
        return
    _, ax = plt.subplots(figsize=(10, 2.2 + 0.6 * len(table)))
    shown = [name for name in _BARS if name in table]
    for place, name in enumerate(shown):
        rows = np.arange(len(table)) + 0.27 * (place - (len(shown) - 1) / 2)
        colour, words = _BARS[name]
        bars = ax.barh(rows, table[name], 0.27, color=colour, label=words)
        ax.bar_label(bars, fmt="{:+.1%}", padding=3, fontsize=8)
    ax.axvline(0, color="black", linewidth=0.8)
    ax.set(xlabel="share that optimize saves, against the Benders levels", xmargin=0.1)
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    summary.label_rows(ax, table.index)
    legend, _ = ax.get_legend_handles_labels()
    summary.figure("08_benders", _main_point(table), table.index, legend)


def explain(summary: Outputs) -> None:
    """The finding's paragraph."""
    if (table := comparisons(summary)).empty:
        say(_LACK)
        return
    text = f"""
        On {summary.where(table.index)}, `optimize` saves {span(table[AS_GIVEN])} of the excess time
        of the Benders levels. But the Benders levels place {span(table["fewer bikes"], ".0%")}
        fewer bikes than `optimize` does."""
    if FAILURES in table:
        text += f"""
        With the same number of bikes, `optimize` saves {span(table[SAME_FLEET])}.

        Next, `optimize` keeps that number of bikes and minimizes failures instead of time. It then
        has {span(table[FAILURES])} fewer failures than the Benders levels. R&K, with the same
        number of bikes, has {span(table[RK_FAILURES])} fewer failures than the Benders levels.

        One advantage remains on our side. We score all levels in our own simulation. `optimize` was
        trained on that simulation, and the Benders levels were not.
        """
    else:
        text += " These outputs have no comparison at the same number of bikes."
    say(text)


def show_comparisons(summary: Outputs) -> None:
    """For the appendix: the numbers of the figure."""
    headers = {
        "fewer bikes": "Benders places fewer bikes by",
        AS_GIVEN: "Time that optimize saves",
        SAME_FLEET: "Time that optimize saves, with equal bikes",
        FAILURES: "Failures that optimize saves, with equal bikes",
        RK_FAILURES: "Failures that R&K saves, with equal bikes",
    }
    summary.show_table("benders_comparisons", comparisons(summary), ".1%", _LACK, headers)
