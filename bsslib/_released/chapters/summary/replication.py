"""The summary's first finding: how close we come to the thesis's main table."""

import math

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from bsslib.chapters.summary.outputs import HOURS, Outputs, of_instances, span
from bsslib.experiments.published import TABLE_4_2
from bsslib.experiments.search import MEASURES
from bsslib.experiments.summary import OWN_INPUT
from bsslib.experiments.summary_tables import thesis_tables
from bsslib.plots import COLOURS
from bsslib.plots.display import say

_WORDS = {
    "Half": "Half: every station half full",
    "R&K": "R&K: each station planned alone",
    "Search": "the search: stations planned together",
}
_SHIFTS = -0.27, 0, 0.27  # of the three bars, from the middle of their row
_PUBLISHED: dict = {
    "marker": "D",
    "linestyle": "",
    "color": "black",
    "mfc": "white",
    "markersize": 5,
}


def hours_table(summary: Outputs) -> pd.DataFrame:
    """Table 4.2's hours on the thesis's own input, and how far each is from the published one."""
    return thesis_tables(summary).get("reproduction", pd.DataFrame())


def show_hours(summary: Outputs) -> None:
    """For the appendix: the table of `hours_table`."""
    headers = {"excess hours a day": "Excess hours a day", "here": "Here"}
    headers |= {"published": "Published", "off by": "Difference"}
    lack = "The thesis's own input has not been run."
    summary.show_table("reproduction", hours_table(summary), {"off by": "+.1%"}, lack, headers)


def _gains(summary: Outputs) -> pd.DataFrame:
    """The search's gain over R&K on the first group. `published` is NaN without such a figure."""
    table = summary.in_first_group(summary.row("table_4_2_gains", "R&K"))
    published = TABLE_4_2.loc[MEASURES["reduction"], "R&K"]
    names = summary.instances["thesis"][summary.of_kind(OWN_INPUT)]
    return table.assign(published=names.map(published).reindex(table.index))


def _furthest_hours(summary: Outputs) -> int:
    """By how many percent, rounded up, our hours differ from the published ones at most."""
    off = hours_table(summary).xs("off by", axis=1, level=1)
    return math.ceil(100 * off.abs().max(axis=None))


def _furthest_gain(gains: pd.DataFrame) -> str:
    return str((gains["gain"] - gains["published"]).abs().idxmax())


def headline(summary: Outputs) -> str:
    """The finding in a few sentences."""
    if (gains := _gains(summary)).empty:
        return ""
    where = summary.where(gains.index)
    if hours_table(summary).empty:
        return f"""
            **The thesis's own input has not been run here**; `make thesis` runs it. On {where}, the
            search's gain over R&K is {span(gains["gain"], "+.1%")}.
        """
    worst = _furthest_gain(gains)
    return f"""
        **We reproduce the thesis's excess times to within {_furthest_hours(summary)}%**, on
        {where}. We find that the search's gain over R&K is
        {span(gains["gain"], "+.1%")}. The largest difference from the thesis is for
        {summary.name(worst)}: we find {gains["gain"][worst]:+.1%}, and the thesis reports
        {gains["published"][worst]:+.1%}.
    """


def draw(summary: Outputs) -> None:
    """The hours of each method and the search's gain, beside the published figures."""
    if (gains := _gains(summary)).empty:
        return
    size = 10, 2.1 + 0.62 * len(gains)
    _, (left, right) = plt.subplots(1, 2, sharey=True, figsize=size, width_ratios=[5, 4])
    _draw_hours(left, summary.hours.loc[gains.index])
    _draw_gains(right, gains)
    summary.label_rows(left, gains.index)
    right.tick_params(axis="y", length=0)
    if hours_table(summary).empty:
        title = f"The search's gain over R&K is {span(gains['gain'], '+.1%')}"
    else:
        theirs = TABLE_4_2[summary.instances["thesis"][gains.index]].loc[HOURS]
        for shift, method in zip(_SHIFTS, _WORDS, strict=True):
            left.plot(theirs.loc[method], np.arange(len(gains)) + shift, **_PUBLISHED)
        left.set_xlabel(f"{left.get_xlabel()} (the numbers are ours)")
        points = 100 * (gains["gain"] - gains["published"]).abs().max()
        title = (
            f"The hours that riders lose are within {_furthest_hours(summary)}% of the thesis's. "
            f"The thesis's gains differ from ours by up to {points:.1f} percentage points."
        )
    handles = [*left.get_legend_handles_labels()[0], *right.get_legend_handles_labels()[0]]
    summary.figure("08_replication", title, gains.index, handles)


def _draw_hours(ax: Axes, hours: pd.DataFrame) -> None:
    for shift, (method, words) in zip(_SHIFTS, _WORDS.items(), strict=True):
        rows = np.arange(len(hours)) + shift
        bars = ax.barh(rows, hours[method], 0.27, color=COLOURS[method], label=words)
        labels = [f"{each:,.1f}" if each >= 1 else f"{each:.2f}" for each in hours[method]]
        ax.bar_label(bars, labels, padding=8, fontsize=8)
    ax.set(xlabel="hours that riders lose in a day", xmargin=0.12)


def _draw_gains(ax: Axes, gains: pd.DataFrame) -> None:
    rows, margin = np.arange(len(gains)), gains["high"] - gains["gain"]
    ax.errorbar(gains["gain"], rows, xerr=margin, fmt="o", color=COLOURS["Search"], zorder=3)
    centred: dict = {"textcoords": "offset points", "ha": "center", "fontsize": 8}
    for row, gain in enumerate(gains["gain"]):
        ax.annotate(f"{gain:+.1%}", (gain, row), (0, 7), color=COLOURS["Search"], **centred)
    if gains["published"].notna().any():
        ax.hlines(rows, gains["gain"], gains["published"], "lightgray", zorder=1)
        ax.plot(gains["published"], rows, label="as published in the thesis", **_PUBLISHED)
        for row, gain in enumerate(gains["published"]):
            ax.annotate(f"{gain:+.1%}", (gain, row), (0, -13), **centred)
    ax.axvline(0, color=COLOURS["R&K"], linewidth=1.2)
    ax.set(xlabel="the search's gain over R&K (95% interval)", xmargin=0.12)
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    ax.locator_params(axis="x", nbins=6)


def explain(summary: Outputs) -> None:
    """The finding's paragraph."""
    if (gains := _gains(summary)).empty:
        say("There is nothing to show until chapter 3 has been run on an instance.")
        return
    hours = summary.hours.loc[gains.index]
    say(f"""
        On {summary.where(hours.index)}, the step from Half to R&K saves
        {span(1 - hours["R&K"] / hours["Half"], ".0%")} of the riders' excess time. The step from
        R&K to the search saves {span(gains["gain"], "+.1%")} of what is left. A negative saving is
        a loss.
    """)
    if (hours["R&K"] < 1).any():
        say("Where riders lose under an hour a day, even a large percentage is only minutes.")
    if hours_table(summary).empty:
        say("The thesis's own input has not been run here, so we cannot compare with its table.")
        return
    worst = _furthest_gain(gains)
    ours, theirs = hours.loc[worst], TABLE_4_2[summary.instances["thesis"][worst]][HOURS]
    say(f"""
        A gain is a small difference between two large numbers, so it is harder to reproduce than
        the hours are. Take {summary.name(worst)}. Under R&K we find {ours["R&K"]:.1f} hours, and
        the thesis reports {theirs["R&K"]:.1f}. Under the search we find {ours["Search"]:.1f} hours,
        and the thesis reports {theirs["Search"]:.1f}. So our gain is {gains["gain"][worst]:+.1%},
        while the thesis's gain is {gains["published"][worst]:+.1%}.

        The agreement needs two rules that the thesis does not state. First, Half rounds up if a
        station has an odd number of docks. Second, a rider who wants to ride back to her starting
        station (a *round trip*) gives up if that station is empty. She does not try another
        station. We tried the alternatives, and kept the rules that match the thesis's main table
        best. So the agreement with that table is not a fully independent test. Nothing else was
        fitted.
    """)
