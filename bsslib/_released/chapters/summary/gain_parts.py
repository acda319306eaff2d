"""The summary's third finding: where the gain over R&K comes from, and how much more there is."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from bsslib.chapters.summary.outputs import BEST_OF_SIX, Outputs, how_often, span
from bsslib.experiments.baselines import FLEET, FLEET_ALONE, PARTS, PENALTIES, REST, WHOLE
from bsslib.experiments.summary_tables import GAIN_PARTS as _TABLES
from bsslib.experiments.summary_tables import parts_of_gains as parts
from bsslib.plots import COLOURS
from bsslib.plots.display import say

_NAMES = {"Paired chains": "the pairs", BEST_OF_SIX: "the search", "optimize": "optimize"}
_BARS = {
    PENALTIES: ("#f3cf7f", "from weighing failures by time"),
    FLEET: ("#b9c2c7", "from the total number of bikes"),
    REST: (COLOURS["neutral"], "the rest, which may come from planning together"),
}
_LACK = "Chapters 3, 6 and 7 have not saved the parts of their gains for these instances."


def _in_first_group(summary: Outputs) -> dict[str, pd.DataFrame]:
    tables = {method: summary.in_first_group(table) for method, table in parts(summary).items()}
    return {method: table for method, table in tables.items() if not table.empty}


def _main_method(tables: dict[str, pd.DataFrame]) -> str:
    return BEST_OF_SIX if BEST_OF_SIX in tables else list(tables)[-1]


def _main_point(method: str, table: pd.DataFrame) -> str:
    mean, average = table.mean(), " on average" if len(table) > 1 else ""
    return (
        f"The gain of {_NAMES[method]} is {mean[WHOLE]:.1%}{average}. The part that may come from "
        f"planning together is {100 * mean[REST]:.1f} points."
    )


def headline(summary: Outputs) -> str:
    """The finding in a few sentences."""
    if not (tables := _in_first_group(summary)):
        return ""
    table = tables[method := _main_method(tables)]
    mean = table.mean()
    if not 0 < mean[REST] < mean[WHOLE]:
        return f"**{_main_point(method, table)}** This is on {summary.where(table.index)}."
    share = "Most" if mean[REST] > mean[WHOLE] / 2 else "Only a part"
    return f"""
        **{share} of the gain may come from planning together.**
        On {summary.where(table.index)}, the mean
        gain of {_NAMES[method]} is {mean[WHOLE]:.1%}. An improved R&K, which still plans each
        station alone, gains {mean[WHOLE] - mean[REST]:.1%}. That leaves {mean[REST]:.1%} for
        planning together.
    """


def draw(summary: Outputs) -> None:
    """Each method's gain over R&K as three stacked bars."""
    if not (tables := _in_first_group(summary)):
        return
    main = _main_method(tables)
    instances = tables[main].index
    size = 10, 2.2 + 0.45 * len(instances)
    _, [axes] = plt.subplots(1, len(tables), sharex=True, sharey=True, figsize=size, squeeze=False)
    for ax, (method, table) in zip(axes, tables.items(), strict=True):
        _draw_bars(ax, table.reindex(instances))
        ax.set(title=_NAMES[method], xlabel="gain over R&K")
    summary.label_rows(axes[0], instances)
    legend, _ = axes[0].get_legend_handles_labels()
    summary.figure("08_gain_parts", _main_point(main, tables[main]), instances, legend)


def _draw_bars(ax: Axes, table: pd.DataFrame) -> None:
    """Positive parts are stacked to the right of zero, and negative parts to the left."""
    rows, right, left = np.arange(len(table)), np.zeros(len(table)), np.zeros(len(table))
    for part, (colour, words) in _BARS.items():
        gain = table[part].to_numpy()
        ax.barh(rows, gain, 0.55, np.where(gain > 0, right, left), color=colour, label=words)
        right, left = right + gain.clip(min=0), left + gain.clip(max=0)
    ax.plot(table[WHOLE], rows, "o", mfc="white", mec="black", label="the whole gain")
    ax.axvline(0, color=COLOURS["R&K"], linewidth=1.2)
    ax.use_sticky_edges = False
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    ax.locator_params(axis="x", nbins=5)
    ax.tick_params(axis="y", length=0)


def explain(summary: Outputs) -> None:
    """The mean parts of each method's gain."""
    if not (tables := _in_first_group(summary)):
        say(_LACK)
        return
    lines = []
    for method, table in tables.items():
        points = 100 * table.mean()
        rest = summary.in_first_group(summary.row(_TABLES[method], REST))
        positive = how_often(rest["low"] > 0, "is clearly positive", "is not clearly positive")
        lines.append(
            f"- The gain of **{_NAMES[method]}** is {table[WHOLE].mean():+.1%}. Time penalties "
            f"give {points[PENALTIES]:+.1f} points, and the number of bikes gives "
            f"{points[FLEET]:+.1f}. The rest is {points[REST]:+.1f} points, and it {positive}."
        )
    instances = [name for table in tables.values() for name in table.index]
    means = ", as means over the instances" * (len(set(instances)) > 1)
    say("\n".join([f"These are the parts on {summary.where(instances)}{means}:", "", *lines]))


def explain_left_to_gain(summary: Outputs) -> None:
    """What longer runs gained over `optimize`."""
    if (table := summary.table("left_to_gain")).empty:
        return
    best = table["gain"].dropna().groupby("instance").max()
    say(f"""
        **How much is left to gain?** On {summary.where(best.index)}, chapter 7 tries to beat
        `optimize`. It trains on the same days as `optimize`, and scores on the test days.
        It keeps making small changes to the levels, for
        longer than `optimize` does. Some runs start from the levels of `optimize`, and others from
        random levels. The best run on each instance saves {span(best, "+.2%")} of the excess time
        of `optimize`. That suggests how much is left, but it is not an upper limit. A method of
        another kind might find more.
    """)


def show_parts(summary: Outputs) -> None:
    """For the appendix: the parts on every instance."""
    table = pd.DataFrame()
    if tables := parts(summary):
        table = pd.concat(tables, names=["method"])[[*PARTS, WHOLE, FLEET_ALONE]]
    headers = {"method": "Method", FLEET_ALONE: "Number of bikes, if changed first"}
    headers |= {"Paired chains": "The pairs", BEST_OF_SIX: "The search", "part": "Part"}
    summary.show_table("gain_parts", table, "+.1%", _LACK, headers)
