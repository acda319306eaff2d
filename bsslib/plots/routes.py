"""The trucks' routes on a map."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from bsslib._util.wording import counted, station_name
from bsslib.model.network import Network
from bsslib.model.projection import kilometres
from bsslib.planning.trucks import RoutePlan, depot_place
from bsslib.plots.maps import name_stations, station_map

_NAMED_STATIONS = 3
_CLOSE_UP_STATIONS = 30
_LARGE_CITY = 120  # stations; a smaller city needs no close-up
_TRUCK_COLOURS = ["#3b4a54", "#d1785a", "#7fa6a1", "#b59ac7", "#a89b3c", "#7a5c48"]


def route_map(plan: RoutePlan) -> None:
    """Draw a plan of `plan_routes` in a new figure: each truck's path, and each station's move.

    A large city also gets a close-up of where most bikes are moved.
    """
    network, moves = plan.network, plan.moves
    moved = moves[moves != 0].abs()
    views = {"All routes": list(moved.index if len(moved) else network.ids)}
    if len(moved) and len(network) > _LARGE_CITY:
        views["Close-up of the dotted square"] = list(_busiest_part(plan))

    size = (10, 4.9) if len(views) > 1 else (7, 5.8)
    figure, (panels,) = plt.subplots(1, len(views), figsize=size, squeeze=False)
    for ax, (title, around) in zip(panels, views.items(), strict=True):
        label = "bikes dropped off (+) or picked up (−)"
        station_map(network, moves, label, ax, around=around)
        _draw_paths(ax, plan)
        ax.set_title(title if len(views) > 1 else "")
    _widen_to(panels[0], *depot_place(network, plan.depot))
    _note_hidden_stations(panels[0], network)
    view = ax.viewLim
    if len(views) > 1:
        square = Rectangle((view.x0, view.y0), *view.size, fill=False, ec="black", linestyle=":")
        panels[0].add_patch(square)
        for dots in panels[0].collections:
            if dots.colorbar:  # the close-up has the same one
                dots.colorbar.remove()
    panels[0].legend(loc="upper left", fontsize=8, frameon=True, edgecolor="gray")
    visit = "route visits" if len(plan.trucks) == 1 else "routes visit"
    figure.suptitle(f"Tonight's {visit} {len(moved):,} of the {len(moves):,} stations")
    largest = moved[moved.index.isin(_in_view(ax, network))].nlargest(_NAMED_STATIONS).index
    names = network.stations["name"].map(station_name)
    name_stations(ax, network, largest, [f"{names[x]}: {moves[x]:+}" for x in largest])


def _busiest_part(plan: RoutePlan) -> pd.Index:
    """The ids of the neighbouring stations that have the most moved bikes for their width."""
    places = np.column_stack(kilometres(plan.network))
    distance = np.linalg.norm(places[:, None] - places, axis=-1)
    groups = distance.argsort(axis=1, kind="stable")[:, :_CLOSE_UP_STATIONS]
    radius = np.take_along_axis(distance, groups, axis=1)[:, -1]
    bikes = plan.moves.abs().to_numpy()[groups].sum(axis=1)
    return plan.network.ids[groups[np.argmax(bikes / np.maximum(radius, 0.1))]]


def _widen_to(ax: Axes, east: float, north: float) -> None:
    """Bring a place into view, such as a depot that lies far from the stations."""
    if not ax.viewLim.contains(east, north):
        (left, right), (bottom, top), margin = ax.get_xlim(), ax.get_ylim(), 0.5
        ax.set_xlim(min(left, east - margin), max(right, east + margin))
        ax.set_ylim(min(bottom, north - margin), max(top, north + margin))


def _in_view(ax: Axes, network: Network) -> pd.Index:
    """The ids of the stations that a map shows."""
    places = zip(*kilometres(network), strict=True)
    return network.ids[[ax.viewLim.contains(*place) for place in places]]


def _note_hidden_stations(ax: Axes, network: Network) -> None:
    """Say what the map of all routes leaves out, in place of `station_map`'s "close-up of"."""
    label = ax.get_xlabel().partition("\n")[0]
    if hidden := len(network) - len(_in_view(ax, network)):
        label += f"\noutside this map: {counted(hidden, 'station')} with no stop"
    ax.set_xlabel(label)


def _draw_paths(ax: Axes, plan: RoutePlan) -> None:
    network = plan.network
    places, home = np.column_stack(kilometres(network)), depot_place(network, plan.depot)
    for truck, stops in plan.stops.groupby("truck"):
        path = np.vstack([home, places[network.positions(stops["station_id"])], home])
        colour = _TRUCK_COLOURS[(truck - 1) % len(_TRUCK_COLOURS)]
        label = f"truck {truck}" if len(plan.trucks) <= len(_TRUCK_COLOURS) else None
        ax.plot(*path.T, color=colour, linewidth=1.1, zorder=0.5, label=label)
    ax.plot(*home, "ks", markersize=10, fillstyle="none", label="depot")
