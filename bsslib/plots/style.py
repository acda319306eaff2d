"""One look for every figure, and one colour for each method."""

from collections.abc import Iterable
from itertools import cycle
from typing import Any

import matplotlib.pyplot as plt
from matplotlib.axes import Axes

COLOURS = {
    "Random": "#56b4e9",
    "Half": "#8c8c8c",
    "R&K": "#e69f00",
    "Search": "#0072b2",
    "Relaxed": "#cc79a7",
    "Integer": "#9c4a78",
    "Discounted": "#e3aecb",
    "Paired chains": "#8c564b",
    "optimize": "#009e73",
    "optimize, varied": "#00563f",
    "Operator": "#000000",
    "shortage": "#c1272d",
    "surplus": "#5e3c99",
    "neutral": "#3b4a54",
}
_SPARE_COLOURS = ["#d55e00", "#6a3d9a", "#a6a600", "#17becf", "#e7298a", "#1b4f3a"]


def palette(names: Iterable[str]) -> dict[str, str]:
    """A colour for each name, as seaborn's argument `palette` takes it.

    Each method of the study has the same colour in every chapter. Any other name, such as that of
    your own method, gets a colour that none of those methods has.

    Example:
        >>> palette(["R&K", "mine"])
        {'R&K': '#e69f00', 'mine': '#d55e00'}
    """
    spare = cycle(_SPARE_COLOURS)
    return {name: COLOURS.get(name) or next(spare) for name in dict.fromkeys(names)}


def percent_axis(ax: Axes, axis: str = "y") -> Axes:
    """Label the shares on the axis "x" or "y" as percentages, so that 0.05 reads 5%."""
    getattr(ax, f"{axis}axis").set_major_formatter(
        lambda share, _: f"{round(100 * share, 6) + 0:,g}%".replace("-", "−")
    )
    return ax


def use_style() -> None:
    """Set matplotlib's defaults for the notebooks."""
    settings: dict[Any, Any] = {
        "axes.spines.right": False,
        "axes.spines.top": False,
        "axes.titlelocation": "left",
        "figure.constrained_layout.use": True,
        "figure.dpi": 96,
        "figure.figsize": (8, 3.6),
        "font.family": "DejaVu Sans",
        "font.size": 10,
        "axes.titlesize": 10.5,
        "figure.titlesize": 11.5,
        "legend.fontsize": 9.5,
        "legend.frameon": False,
        "xtick.labelsize": 9.5,
        "ytick.labelsize": 9.5,
        "lines.solid_capstyle": "round",
        "pdf.fonttype": 42,  # publishers ask for TrueType fonts
        "patch.edgecolor": "white",
        "patch.force_edgecolor": True,
    }
    others = [COLOURS["neutral"], "#d1785a", "#7fa6a1", "#b59ac7"]  # none is a method's
    plt.rcParams.update(settings)
    plt.rc("axes", prop_cycle=plt.cycler(color=others))


def axes(ax: Axes | None, width: float = 8, height: float = 3.6) -> Axes:
    """The axes that were given, or else those of a new figure of this size in inches."""
    return ax or plt.subplots(figsize=(width, height))[1]
