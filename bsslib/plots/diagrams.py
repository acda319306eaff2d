"""Drawings of the rider model, of the guided search and of the Markov chains."""

from itertools import product

from matplotlib.axes import Axes
from matplotlib.patches import FancyArrowPatch

from bsslib.plots.style import COLOURS, axes

_INK, _SHORT, _FULL = COLOURS["neutral"], COLOURS["shortage"], COLOURS["surplus"]
# The search's boxes: column, row from the top, and text. A question ends with "?".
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


def rider_diagram(ax: Axes | None = None) -> Axes:
    """The decisions of one rider, from her origin to her destination."""
    ax = axes(ax, 9, 3.4)
    boxes = {
        "start": (-0.1, 1, "Arrive at\nthe origin", _INK),
        "bike": (1, 1, "Is there\na bike?", _INK),
        "ride": (2, 1, "Ride to the\ndestination", _INK),
        "dock": (3, 1, "Is a dock\nfree?", _INK),
        "end": (4.2, 1, "Leave the bike,\nand walk the rest\nof the way, if any", _INK),
        "choose": (1, 0, "Shortage: is it\nquicker to roam\nthan to give up?", _SHORT),
        "roam": (-0.1, 0, "Walk to\nanother\nstation", _SHORT),
        "walk": (2.15, 0, "Give up\nand walk", _SHORT),
        "full": (3, 0, "Surplus: pick\nthe best\nfree dock", _FULL),
        "on": (4.2, 0, "Ride to\nthat station", _FULL),
    }
    drawn = {}
    for name, (x, y, text, colour) in boxes.items():
        frame = {"boxstyle": "round,pad=0.5", "facecolor": "white", "edgecolor": colour}
        drawn[name] = ax.text(x, y, text, ha="center", va="center", color=colour, bbox=frame)
    steps = "start bike -, bike ride yes, ride dock -, dock end yes, bike choose no, "
    steps += (
        "choose roam yes, choose walk no, roam bike again, dock full no, full on -, on dock again"
    )
    for source, target, label in map(str.split, steps.split(", ")):
        (x0, y0), (x1, y1) = boxes[source][:2], boxes[target][:2]
        ends = {"patchA": drawn[source].get_bbox_patch(), "patchB": drawn[target].get_bbox_patch()}
        ax.annotate("", (x1, y1), (x0, y0), arrowprops={"arrowstyle": "-|>", "color": _INK, **ends})
        if label != "-":
            nudge = 0.07 * (x1 - x0) if source == "choose" else 0.0
            across = (x0 + x1) / 2 + nudge + 0.12 * (y0 != y1) * (1 + (x0 != x1))
            ax.text(
                across,
                (y0 + y1) / 2 + 0.07 * (y0 == y1),
                label,
                ha="center",
                va="center",
                style="italic",
            )
    ax.set(xlim=(-0.5, 4.7), ylim=(-0.35, 1.3))
    ax.set_title("After a failure, a rider takes the quickest way that she can see")
    ax.set_axis_off()
    return ax


def search_diagram(ax: Axes | None = None) -> Axes:
    """The stages of the guided search, drawn from the text of the thesis's chapter 3."""
    ax = axes(ax, 5.4, 5.6)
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
    return ax


def station_diagram(docks: int = 3, ax: Axes | None = None) -> Axes:
    """The birth-death chain of one station, with the failures at its two ends."""
    ax = axes(ax, 8, 2)
    for b in range(docks + 1):
        circle = {"boxstyle": "circle,pad=0.6", "facecolor": "white", "edgecolor": _INK}
        ax.text(b, 0, str(b), ha="center", va="center", bbox=circle)
    for b, (step, text) in product(range(docks), [(1, r"return, $\lambda$"), (-1, r"rent, $\mu$")]):
        arrow = {"arrowstyle": "-|>", "color": _INK, "shrinkA": 16, "shrinkB": 16}
        ends = [(b + 0.5 + side * step / 2, 0.15 * step) for side in (1, -1)]
        ax.annotate("", ends[0], ends[1], arrowprops=arrow)
        ax.text(b + 0.5, 0.42 * step, text, ha="center", va="center")
    ax.text(-0.2, 0, "shortages,\nat rate $\\mu$", ha="right", va="center", color=_SHORT)
    ax.text(docks + 0.2, 0, "surpluses,\nat rate $\\lambda$", va="center", color=_FULL)
    ax.set(xlim=(-0.9, docks + 0.9), ylim=(-0.8, 0.8))
    ax.set_title("Each return adds one bike, and each rental takes one away")
    ax.set_axis_off()
    return ax


def chain_diagram(first: int = 3, second: int = 2, ax: Axes | None = None) -> Axes:
    """The chain on (i1, i2) for two stations with these numbers of docks."""
    ax = axes(ax, 8.5, 5)
    for i, j in product(range(first + 1), range(second + 1)):
        circle = {"boxstyle": "circle", "facecolor": "white", "edgecolor": _INK}
        ax.text(i, j, f"{i}, {j}", ha="center", va="center", bbox=circle)
        for di, dj, rate, shared, colour in [
            (1, 0, r"\lambda_1", j == second, _FULL),
            (0, 1, r"\lambda_2", i == first, _FULL),
            (-1, 0, r"\mu_1", j == 0, _SHORT),
            (0, -1, r"\mu_2", i == 0, _SHORT),
        ]:
            if not (0 <= i + di <= first and 0 <= j + dj <= second):
                continue
            text, ink = (f"{rate[:-1]}1+{rate[:-1]}2", colour) if shared else (rate, "gray")
            x, y = i - 0.04 * dj, j + 0.05 * di
            arrow = {"arrowstyle": "-|>", "color": ink, "shrinkA": 19, "shrinkB": 19}
            ax.annotate("", (x + di, y + dj), (x, y), arrowprops=arrow)
            side = {1: "right", 0: "center", -1: "left"}[dj]
            place = x + di / 2 - 0.03 * dj, y + dj / 2 + 0.08 * di
            ax.text(*place, f"${text}$", ha=side, va="center", color=ink, fontsize=10)
    ax.set(xlim=(-0.4, first + 0.4), ylim=(-0.3, second + 0.3))
    ax.set_axis_off()
    return ax
