"""The parts of a gain over R&K, as bars that add up."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from bsslib._util.wording import unsigned_zeros
from bsslib.experiments.baselines import PARTS, REST, WHOLE
from bsslib.plots.style import COLOURS, axes, percent_axis


def gain_waterfall(parts: pd.DataFrame, colour: str, cost_name: str = "excess time") -> Axes:
    """Draw a table of `gain_parts`, with a black line for each part's 95% interval.

    `colour` is the method's, and `cost_name` is what the axis calls the cost that is saved.
    """
    ax, rows = axes(None, 7, 2.6), parts.loc[[*PARTS, WHOLE]]
    ax.use_sticky_edges = False  # so that 0 is not at the very edge
    # Each part's bar begins where the part before it ended, so the three end at the whole gain.
    begins = [0, *rows["gain"].iloc[:2].cumsum(), 0]
    colours = [COLOURS["R&K"], COLOURS["R&K"], colour, COLOURS["Half"]]
    names = [f"{number}. {part}" for number, part in enumerate(PARTS, 1)] + [WHOLE]
    labels = [unsigned_zeros(f"{x}: {y:+.1%}") for x, y in zip(names, rows["gain"], strict=True)]
    ax.barh(labels, rows["gain"], 0.6, begins, color=colours)
    ax.hlines(labels, rows["low"] + begins, rows["high"] + begins, color="black")
    ax.axvline(0, color=COLOURS["neutral"], linewidth=0.8)
    ax.invert_yaxis()
    ax.set(title=_finding(parts), xlabel=f"share of R&K's {cost_name} saved")
    ax.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5]))
    return percent_axis(ax, "x")


def _finding(parts: pd.DataFrame) -> str:
    whole, rest = parts.loc[WHOLE], parts.loc[REST]
    if not whole["low"] > 0:
        return "There is no clear gain over R&K to explain"
    if rest["gain"] <= whole["gain"] / 2:
        return "Penalties and the number of bikes give half of the gain or more"
    if rest["low"] > 0:
        share = "none" if rest["gain"] >= whole["gain"] else "less than half"
        return f"Together, penalties and the number of bikes give {share} of the gain"
    return "The test days are too few to say where the gain comes from"
