"""The study's one figure: what riders lose under each method, and what planning together saves."""

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, PercentFormatter

from bsslib.experiments import published
from bsslib.experiments.search import MEASURES
from bsslib.experiments.summary import OWN_INPUT, Results
from bsslib.plots import COLOURS

_WORDS = {
    "Half": "every station half full",
    "R&K": "each station planned alone (R&K)",
    "Search": "stations planned together (the thesis's search)",
    "optimize": "together, from many more days (optimize)",
}
_RING = {"marker": "o", "linestyle": "", "mfc": "none", "mec": "black", "ms": 10, "mew": 0.8}


def draw_headline(results: Results, hours: pd.DataFrame) -> None:
    """`hours` has a row per instance, and the columns Half, R&K and Search."""
    about = results.instances.loc[hours.index]
    own = about["kind"] == OWN_INPUT
    # Each group starts one row lower, under its heading.
    y = pd.Series(range(len(about)), about.index) + 1.3 * (~own & own.any())
    size = 10, 2 + 0.3 * (y.max() + 1)
    figure, (left, right) = plt.subplots(1, 2, sharey=True, figsize=size)

    for method in hours:
        style = {"color": COLOURS[method], "markersize": 6 if method != "Search" else 4.5}
        left.plot(hours[method], y, "o", label=_WORDS[method], **style)
    left.set(xscale="log", title="Hours that riders lose a day")
    left.set_xlabel("at empty and full stations (log scale)")
    left.xaxis.set_major_formatter("{x:,g}")
    if hours.max(axis=None) < 100 * hours.min(axis=None):
        left.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    left.minorticks_off()

    _draw_gains(right, results, y)
    if own.any():
        theirs = published.TABLE_4_2[about["thesis"][own]]
        for method in ("Half", "Search"):
            left.plot(theirs.loc[MEASURES["excess_hours"], method], y[own], **_RING)
        gain = theirs.loc[MEASURES["reduction"], "R&K"]
        right.plot(gain, y[own] - 0.15, label="as published in the thesis", **_RING)

    titles = results.titles[about.index]
    headings = {"The thesis's own input": y[own].min() - 1, "Other data": y[~own].min() - 1}
    headings = {text: at for text, at in headings.items() if own.any() and pd.notna(at)}
    left.set_yticks([*headings.values(), *y], [*headings, *titles], parse_math=False)
    plt.setp(left.get_yticklabels()[: len(headings)], fontweight="bold")
    left.set_ylim(y.max() + 0.7, -1.5 if headings else -0.7)
    for ax in (left, right):
        ax.tick_params(axis="y", length=0)
        ax.hlines(y, 0, 1, "#eeeeee", transform=ax.get_yaxis_transform(), zorder=0)
    figure.legend(loc="outside upper center", ncols=3)


def _draw_gains(ax: Axes, results: Results, y: pd.Series) -> None:
    sources = [
        ("Search", results.measures(), "Search against R&K", -0.15),
        ("optimize", results.table("optimize_gains"), "optimize", 0.15),
    ]
    for method, table, row, shift in sources:
        if not table.empty and row in table.index.unique(1):
            rows = table.xs(row, level=1).reindex(y.index)
            margin = rows["high"] - rows["gain"]
            label = _WORDS[method] if method == "optimize" else None
            ax.errorbar(
                rows["gain"],
                y + shift,
                xerr=margin,
                fmt="o",
                ms=4.5,
                c=COLOURS[method],
                label=label,
            )
    ax.axvline(0, color=COLOURS["R&K"], linewidth=1.2)
    ax.set(title="Time saved by planning stations together")
    ax.set_xlabel("against planning each alone (95% interval)")
    ax.xaxis.set_major_formatter(PercentFormatter(1))
