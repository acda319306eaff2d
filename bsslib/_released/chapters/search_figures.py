"""Chapter 3's drawings of the search at work."""

from collections.abc import Mapping

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.ticker import MaxNLocator

from bsslib import plots
from bsslib.experiments.search import RULES
from bsslib.methods.guided import SearchSolution
from bsslib.plots.diagrams import search_diagram

Searches = Mapping[tuple[str, str], SearchSolution]

_INK, _BLUE = plots.COLOURS["neutral"], plots.COLOURS["Search"]


def draw_flow_chart() -> None:
    search_diagram()


def draw_path(tried: list[tuple[pd.Series, float]]) -> None:
    """The lesson's search: each station's level, and the excess time, by iteration."""
    _, (top, bottom) = plt.subplots(2, sharex=True, figsize=(8, 4.6))
    levels = pd.DataFrame([each for each, _ in tried]).reset_index(drop=True)
    minutes = pd.Series([60 * hours for _, hours in tried])
    top.plot(levels, "o-", markersize=3, label=list(levels))
    top.set_ylabel("bikes at the start")
    top.legend(loc="upper left", bbox_to_anchor=(1, 1))
    bottom.plot(minutes, "o-", markersize=3, color=_BLUE)
    bottom.set(xlabel="iteration", ylabel="excess minutes\na training day", ylim=0)
    for axis in (top.yaxis, bottom.xaxis):
        axis.set_major_locator(MaxNLocator(integer=True))

    change = levels.iloc[minutes.argmin()] - levels.iloc[0]
    most = change.abs().idxmax()
    top.set_title(
        f"As {most} goes from {levels[most][0]} bikes to {levels[most][0] + change[most]}, "
        f"excess time falls from {minutes[0]:.0f} minutes to {minutes.min():.0f}"
        if change.any()
        else "The search finds nothing better than its start"
    )


def draw_convergence(searches: Searches, unit: str = "excess hours") -> None:
    """The cost of each search on the training days, by iteration, with a panel for each rule."""
    single = searches["Time-driven", "R&K"].history["cost"][0]
    least = min(search.cost for search in searches.values())
    figure, axes = plt.subplots(1, 2, sharey=True, figsize=(9, 3.8))
    for (rule, origin), search in searches.items():
        ax, colour = axes[list(RULES).index(rule)], plots.COLOURS.get(origin, _INK)
        ax.plot(search.history["cost"], color=colour, linewidth=0.6, alpha=0.35)
        ax.plot(search.history["best"], color=colour, linewidth=2, label=f"from {origin}")
        ax.set(title=f"{rule} rule", xlabel="iteration", ylim=(0.97 * least, 1.25 * single + 0.01))
    axes[0].set_ylabel(f"{unit} a training day")
    legend = "thick: best so far\nthin: current"
    axes[1].legend(title=legend, loc="upper left", bbox_to_anchor=(1, 1))

    ends = pd.Series({key: search.cost for key, search in searches.items()}).groupby(level=0)
    apart = (ends.max() - ends.min()).max()
    words = f"{apart / single:.1%} of R&K's cost" if single else f"{apart:.2g} {unit}"
    title = f"For each rule, the best costs from the three starts differ by at most {words}"
    figure.suptitle(title, x=0.01, ha="left")
