"""Names beside points, placed so that they can all be read."""

from collections.abc import Iterable, Mapping
from itertools import chain, pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.patches import Circle
from matplotlib.text import Annotation, Text
from matplotlib.transforms import Bbox, ScaledTranslation
from numpy.typing import ArrayLike

from bsslib._util.checks import Array

_DIRECTIONS = np.exp(1j * np.radians([30, 150, -30, -150, 0, 180, 90, -90, 60, 120, -60, -120]))
_SIDES = np.array([[1, 0], [0, 1], [-1, 0], [0, -1]])
_DISTANCES = (12, 20, 32, 46, 65, 90)  # in points, from a point to the near edge of its label
_GAP = 3  # in points
_RING = 7  # its radius, in points
_MOST_ON_SEGMENT = 2000  # points; a line or an arrow may lead far out of view
_POINTS_PER_HIDDEN = 15  # how much further a label will go to uncover one mark


def label_points(
    ax: Axes, x: ArrayLike, y: ArrayLike, texts: Iterable[str], styles: Iterable[Mapping] = ()
) -> Axes:
    """Give each point in view its text, in a near place that hides little, joined to it by a line.

    The line ends on a ring around the point, so that it cannot seem to end on a neighbour.
    Places are found on the figure as it stands, so set limits, titles and legends first.
    `styles` has matplotlib's settings for each text, such as {"color": "grey"}.
    """
    points = np.column_stack([x, y])
    if not len(points):
        return ax
    ax.figure.draw_without_rendering()  # type: ignore[union-attr]
    pixels = ax.figure.dpi / 72
    spots = ax.transData.transform(points)
    taken = [Bbox([spot, spot]).padded(_RING * pixels) for spot in spots]
    taken += [Text.get_window_extent(text) for text in ax.texts if text.get_text()]
    if legend := ax.get_legend():
        taken.append(legend.get_window_extent())
    drawn, styles = _drawn_points(ax), list(styles) or [{}] * len(points)
    for point, spot, text, style in zip(points, spots, texts, styles, strict=True):
        if not ax.bbox.contains(*spot):
            continue
        ring = Circle((0, 0), _RING / 72, fill=False, color="black", linewidth=0.8, zorder=3)
        at_point = ScaledTranslation(point[0], point[1], ax.transData)  # type: ignore[arg-type]
        ring.set(transform=ax.figure.dpi_scale_trans + at_point, in_layout=False)
        ax.add_artist(ring)
        label = ax.annotate(
            text,
            point,
            (0, 0),
            textcoords="offset points",
            ha="center",
            va="center",
            fontsize=8,
            parse_math=False,
            in_layout=False,
            bbox={"boxstyle": "round,pad=0.15", "fc": "white", "ec": "none", "alpha": 0.8},
            arrowprops={
                "arrowstyle": "-",
                "color": "black",
                "lw": 0.8,
                "shrinkA": 0,
                "shrinkB": _RING,
            },
            **style,
        )
        label.update_positions(ax.figure.canvas.get_renderer())  # type: ignore[attr-defined]
        half = np.divide(Text.get_window_extent(label).size, 2)
        ways = np.column_stack([_DIRECTIONS.real, _DIRECTIONS.imag]).round(3)
        centres = [
            spot + d * pixels * way + np.sign(way) * half for d in _DISTANCES for way in ways
        ]
        boxes = [Bbox([centre - half, centre + half]).padded(_GAP * pixels) for centre in centres]
        hidden = np.array([box.count_contains(drawn) for box in boxes])
        hidden += [_crossed(spot, centre, drawn, pixels) for centre in centres]
        clashes = np.array([_clashes(box, taken, ax.bbox) for box in boxes])
        far = np.repeat(_DISTANCES, len(ways)) / _POINTS_PER_HIDDEN
        best = np.lexsort([hidden + far, clashes])[0]
        label.set_position((centres[best] - spot) / pixels)
        taken.append(boxes[best])
    return ax


def _drawn_points(ax: Axes) -> Array:
    """The pixels of the dots and their rims, and of points all along each line and arrow."""
    to_pixels, gap = ax.transData.transform, _GAP * ax.figure.dpi / 72
    drawn: list[Array] = []
    paths: list[Array] = []
    for dots in ax.collections:
        drawn.append(centres := to_pixels(np.asarray(dots.get_offsets())))
        if isinstance(dots, PathCollection):  # a large dot reaches beyond a label's margin
            radius = np.resize(np.sqrt(dots.get_sizes()) / 2 * ax.figure.dpi / 72, len(centres))
            is_large = radius > gap
            drawn += [centres[is_large] + radius[is_large, None] * side for side in _SIDES]
    for line in ax.lines:
        corners = line.get_transform().transform(line.get_xydata())
        (drawn if line.get_linestyle() == "None" else paths).append(corners)
    for arrow in ax.texts:
        if isinstance(arrow, Annotation) and not arrow.get_text():
            paths.append(to_pixels([arrow.xy, arrow.xyann]))
    for start, end in chain.from_iterable(map(pairwise, paths)):
        if np.isfinite(length := np.hypot(*(end - start))):
            drawn.append(np.linspace(start, end, min(2 + int(length / gap), _MOST_ON_SEGMENT)))
    return np.vstack([np.empty((0, 2)), *drawn])


def _crossed(spot: Array, centre: Array, drawn: Array, pixels: float) -> int:
    """How many other marks lie on the line from a point to its label."""
    length = np.hypot(*(centre - spot))
    x, y = (centre - spot) / length
    along, aside = ((drawn - spot) @ [[x, -y], [y, x]]).T
    return int(((along > _RING * pixels) & (along < length) & (abs(aside) < _GAP * pixels)).sum())


def _clashes(box: Bbox, taken: list[Bbox], frame: Bbox) -> int:
    is_inside = frame.contains(*box.min) and frame.contains(*box.max)
    return box.count_overlaps(taken) + 2 * (not is_inside)
