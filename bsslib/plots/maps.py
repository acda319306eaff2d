"""Stations on a map. There are no tiles, so maps need no connection."""

import textwrap
from collections.abc import Hashable, Iterable, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from bsslib._util.checks import Array
from bsslib._util.wording import counted, station_name
from bsslib.model.network import Network
from bsslib.model.projection import kilometres
from bsslib.plots.labels import label_points
from bsslib.plots.style import COLOURS, axes

_MARGIN_KM = 0.4
_FEWEST_FOR_A_CLOSE_UP = 90  # stations; a smaller city can be read whole
_AROUND_A_PAIR = 50  # stations in a close-up
_NAME_WIDTH = 16  # letters on a line, so that a name fits between arrows
_COMPASS = "km east", "km north"


def station_map(
    network: Network,
    values: ArrayLike | None = None,
    label: str = "",
    ax: Axes | None = None,
    *,
    scale: tuple[float, float] | None = None,
    named: Iterable[Hashable] = (),
    around: Iterable[Hashable] = (),
    texts: Iterable[str] | None = None,
) -> Axes:
    """Stations coloured by `values` in network order: red is low on the scale, blue high.

    By default white is 0, the colours reach the largest value, and stations far from 0 are drawn
    larger. In a large city most of the values lie downtown, so the view closes in on that part.

    Args:
        label: the words beside the colour scale.
        scale: the values at the two ends of the colour scale. With it the whole city is shown.
        named: ids of stations whose names are written. They are always in view.
        around: ids of stations that the view closes in on, in place of the usual choice.
        texts: what to write at the `named` stations, in place of their names. An empty list leaves
            the writing to a later call of `name_stations`.
    """
    places, named = np.column_stack(kilometres(network)), list(named)
    shown = None if values is None else np.asarray(values, dtype=float)
    focus = places[network.positions(list(around))]
    if not len(focus) and shown is not None and scale is None:
        focus = _downtown(places, np.nan_to_num(abs(shown)), network.positions(named))
    is_tall = not len(focus) and np.ptp(places[:, 1]) > 1.5 * np.ptp(places[:, 0])
    ax = axes(ax, 6, 8) if is_tall else axes(ax, 7, 5.6)
    across, up = ("km, laid out by riding time", "km") if network.lat is None else _COMPASS
    ax.set(xlabel=across, ylabel=up)
    ax.set_aspect("equal", adjustable="datalim")
    size = float(np.clip(5000 / _close_in(ax, focus, places), 6, 50))
    if shown is None:
        ax.scatter(places[:, 0], places[:, 1], size / 3, color="lightgray")
    else:
        _draw_values(ax, places, shown, size, label, scale)
    return ax if texts == [] else name_stations(ax, network, named, texts)


def _draw_values(
    ax: Axes,
    places: Array,
    values: Array,
    size: float,
    label: str,
    scale: tuple[float, float] | None,
) -> None:
    largest, is_signed = float(np.nanmax(abs(values))) or 1.0, bool((values < 0).any())
    low, high = scale or (-largest * is_signed, largest)
    sizes = size * (np.full(len(values), 1.5) if scale else 0.3 + 3.5 * abs(values) / largest)
    order = np.argsort(sizes, kind="stable")  # small dots never hide a large one
    dots = ax.scatter(
        places[order, 0],
        places[order, 1],
        sizes[order],
        values[order],
        cmap="RdBu" if scale or is_signed else "Blues",
        norm=Normalize(low, high),
        edgecolors="gray",
        linewidths=0.4,
    )
    ticks = MaxNLocator(6, integer=bool(high >= 2 and not scale))
    ax.figure.colorbar(dots, ax=ax, label=label, shrink=0.7, ticks=ticks)


def _downtown(places: Array, weights: Array, named: Array) -> Array:
    """The places to close in on, or none if a close-up would hardly be larger than the whole map.

    They are the named stations, and the smallest circle of stations that holds half of the squared
    values. Squares let a few large values count for more than many small ones.
    """
    if len(places) < _FEWEST_FOR_A_CLOSE_UP or not weights.any():
        return places[:0]
    circles = []
    for centre in places[np.argsort(-weights)[:20]]:
        distance = np.hypot(*(places - centre).T)
        nearest = np.argsort(distance)
        held = np.cumsum(weights[nearest] ** 2)
        count = max(np.searchsorted(held, held[-1] / 2) + 1, _FEWEST_FOR_A_CLOSE_UP // 3)
        circles.append((distance[nearest[count - 1]], nearest[:count]))
    _, inside = min(circles, key=lambda circle: circle[0])
    focus = places[np.union1d(inside, named).astype(int)]
    is_much_smaller = np.ptp(focus, axis=0).max() < 0.6 * np.ptp(places, axis=0).max()
    return focus if is_much_smaller else places[:0]


def name_stations(
    ax: Axes, network: Network, ids: Iterable[Hashable], texts: Iterable[str] | None = None
) -> Axes:
    """Write these stations' names, or `texts`, on a map. Call it once the view is settled."""
    chosen = network.positions(list(ids))
    east, north = kilometres(network)
    if texts is None:
        texts = map(station_name, network.names[chosen])
    return label_points(ax, east[chosen], north[chosen], texts)


def changes_map(
    network: Network,
    change: pd.Series,
    leading: pd.Index,
    neighbours: Iterable[Hashable] = (),
    label: str = "bikes added",
    title: str = "",
) -> Axes:
    """Colour the stations by the `change` in their bikes, in a close-up of the named stations.

    The stations with the ids `leading` are named in bold, each with its change. Their `neighbours`
    are named in grey. `label` stands beside the colour scale.
    """
    others = [station for station in dict.fromkeys(neighbours) if station not in leading]
    ax = station_map(network, change, label, around=[*leading, *others])
    ax.set_title(title, parse_math=False)
    notes = [f"{'+' if x > 0 else '−'}{counted(abs(x), 'bike')}" for x in change.loc[leading]]
    notes += ["(neighbour)"] * len(others)
    chosen, (east, north) = network.positions([*leading, *others]), kilometres(network)
    texts = [f"{station_name(x)}\n{y}" for x, y in zip(network.names[chosen], notes, strict=True)]
    styles = [{"weight": "bold"}] * len(leading) + [{"color": "dimgrey"}] * len(others)
    return label_points(ax, east[chosen], north[chosen], texts, styles)


def pairs_map(
    network: Network, pairs: Sequence[Sequence[Hashable]], named: Sequence[Hashable] = ()
) -> Axes:
    """Join each pair of ids by a line. A large city is shown only around the `named` stations."""
    near = []
    if len(named) and len(network) > 2 * _AROUND_A_PAIR:
        by_walk = np.argsort(network.walk_time[network.positions(named)[0]], kind="stable")
        near = [*named, *network.ids[by_walk[:_AROUND_A_PAIR]]]
    ax, (east, north) = station_map(network, around=near), kilometres(network)
    for ends in map(network.positions, pairs):
        ax.plot(east[ends], north[ends], "o-", color=COLOURS["Paired chains"], markersize=4)
    ax.set_title(f"{2 * len(pairs):,} of the city's {len(network):,} stations have a partner")
    return name_stations(ax, network, named)


def roaming_map(
    network: Network, events: pd.DataFrame, ax: Axes | None = None, named: Iterable[Hashable] = ()
) -> Axes:
    """Arrows from where riders failed to where they went next, from one or more traces.

    It draws the 80 commonest, and the view closes in on where most roaming starts.
    """
    ax, named = station_map(network, ax=axes(ax, 8, 5.6)), list(named)
    places = np.column_stack(kilometres(network))
    roams = events.dropna(subset="next_station")
    flows = roams.groupby(["event", "station", "next_station"]).size()
    for event, what in [("shortage", "walk to a bike"), ("surplus", "ride to a dock")]:
        ax.plot([], [], color=COLOURS[event], label=f"{event}: {what}")
    for (event, *ends), riders in flows.nlargest(80).items():
        start, end = places[network.positions(ends)]
        width = 0.5 + 3 * riders / flows.max()
        arrow = {"arrowstyle": "-|>", "color": COLOURS[event], "linewidth": width, "alpha": 0.8}
        drawn = ax.annotate("", end, start, arrowprops={**arrow, "shrinkA": 0, "shrinkB": 0})
        if drawn.arrow_patch:
            drawn.arrow_patch.set_clip_box(ax.bbox)
        drawn.set_in_layout(False)
    if len(roams):
        starts = places[network.positions(roams["station"])]
        most = np.nanquantile(starts, [0.3, 0.7], axis=0)
        _close_in(ax, np.vstack([most, places[network.positions(named)]]), places)
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), title="wider: more riders")
    names = map(station_name, network.names[network.positions(named)])
    return name_stations(ax, network, named, [textwrap.fill(name, _NAME_WIDTH) for name in names])


def _close_in(ax: Axes, focus: Array, places: Array) -> int:
    """Show a square around `focus`, and return how many of the stations' `places` are in view.

    Both are rows of east and north. The axis says so if some stations are left out.
    """
    if not len(focus := focus[np.isfinite(focus).all(axis=1)]):
        return len(places)
    low, high = focus.min(axis=0), focus.max(axis=0)
    (x, y), reach = (low + high) / 2, 0.55 * (high - low).max() + _MARGIN_KM
    ax.set_aspect("equal", adjustable="box")
    ax.set(xlim=(x - reach, x + reach), ylim=(y - reach, y + reach))
    in_view = int((abs(places - [x, y]) <= reach).all(axis=1).sum())
    if in_view < len(places):
        ax.set_xlabel(f"{ax.get_xlabel()}\nclose-up of {in_view:,} of the {len(places):,} stations")
    return max(in_view, 1)
