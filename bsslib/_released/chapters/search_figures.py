"""Chapter 3's drawings of the search at work."""

from collections.abc import Mapping

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.patches import FancyArrowPatch
from matplotlib.ticker import MaxNLocator

from bsslib import plots
from bsslib.experiments.search import RULES
from bsslib.methods.guided import SearchSolution

Searches = Mapping[tuple[str, str], SearchSolution]

_INK, _BLUE = plots.COLOURS["neutral"], plots.COLOURS["Search"]
# The flow chart's boxes: column, row from the top, and text. A question ends with "?".
_BOXES = {
    "start": (0, 0, "Draw the training days,\nand choose the first levels"),
    "simulate": (0, 1, "Simulate the training days,\nand gather $M_1$ to $M_4$"),
    "remember": (0, 2, "Remember these levels\nif they are the best so far"),
    "last": (0, 3, "Was this the\nlast iteration?"),
    "end": (-1, 3, "Return the\nbest levels"),
    "step": (0, 4, "Update: at each station, add a\nbike, remove one, or do nothing"),
    "tried": (0, 5, "Were the new levels\ntried before?"),
    "perturb": (0, 6, "Perturbation: take the best levels,\nand move each by up to 2 bikes"),
}
_ARROWS = [
    ("start", "simulate"),
    ("simulate", "remember"),
    ("remember", "last"),
    ("last", "end"),
    ("last", "step"),
    ("step", "tried"),
    ("tried", "perturb"),
]
_ANSWERS = [(-0.52, 2.85, "yes"), (0.1, 3.5, "no"), (0.6, 4.85, "no"), (0.12, 5.5, "yes")]
_WAY_BACK = 0.95  # the column in which arrows lead back to the simulation


def draw_flow_chart() -> None:
    """The stages of the guided search, drawn from the text of the thesis's chapter 3."""
    _, ax = plt.subplots(figsize=(5.4, 5.6))
    frames = {}
    for name, (x, y, text) in _BOXES.items():
        fill = "#dcebf5" if text.endswith("?") else "white"
        frame = {"boxstyle": "round,pad=0.45", "facecolor": fill, "edgecolor": _INK}
        frames[name] = ax.text(x, y, text, ha="center", va="center", bbox=frame).get_bbox_patch()

    def arrow(start: tuple[float, float], end: str, source: str = "") -> None:
        line = FancyArrowPatch(
            start,
            _BOXES[end][:2],
            patchA=frames.get(source),
            patchB=frames[end],
            arrowstyle="-|>",
            mutation_scale=12,
            color=_INK,
            shrinkA=0,
            zorder=4,  # after the boxes, whose sizes are known only once they are drawn
        )
        ax.add_artist(line)

    for source, target in _ARROWS:
        arrow(_BOXES[source][:2], target, source)
    for row in (5, 6):
        ax.plot([0, _WAY_BACK, _WAY_BACK], [row, row, 1], color=_INK, linewidth=1)
    arrow((_WAY_BACK, 1), "simulate")
    for across, down, answer in _ANSWERS:
        ax.text(across, down, answer, ha="center", va="center", style="italic")
    ax.set(xlim=(-1.35, 1.05), ylim=(6.45, -0.55))
    ax.set_title("The search repeats two things: simulate, then move the levels")
    ax.set_axis_off()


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
