"""Chapter 10's figures."""

from collections.abc import Mapping, Sequence

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator

from bsslib import plots
from bsslib._util.wording import counted, station_name
from bsslib.experiments.nights import NO_TRUCKS, THESIS_HORIZON, WHOLE_DAY
from bsslib.model.dissatisfaction import EXCESS_TIME, Dissatisfaction
from bsslib.model.network import Network
from bsslib.model.projection import kilometres
from bsslib.planning.trucks import RoutePlan, depot_place
from bsslib.planning.validation import cost_in_words

_NAMED_STATIONS = 3
_CLOSE_UP_STATIONS = 30
_LARGE_CITY = 120  # stations; a smaller city needs no close-up
_TRUCK_COLOURS = ["#3b4a54", "#d1785a", "#7fa6a1", "#b59ac7", "#a89b3c", "#7a5c48"]
_BY_RK, _BY_SIMULATION = plots.COLOURS["R&K"], plots.COLOURS["optimize"]
_PLAN_COLOURS = {NO_TRUCKS: "gray", THESIS_HORIZON: "#d1785a", WHOLE_DAY: _BY_SIMULATION}
PLAN_WORDS = {
    NO_TRUCKS: "No trucks",
    THESIS_HORIZON: "Planned for 07:00 to 16:30",
    WHOLE_DAY: "Planned for the whole day",
}


def draw_village(
    routes: Mapping[str, Sequence[tuple[str, int]]], drive: Mapping[str, Mapping[str, float]]
) -> None:
    """Two routes from School, R&K's and the simulation's, as lines along the street over time."""
    street = drive["Hill"]
    figure, panels = plt.subplots(1, len(routes), figsize=(8, 3.3), sharey=True, sharex=True)
    colours, served = (_BY_RK, _BY_SIMULATION), []
    for ax, (title, route), colour in zip(panels, routes.items(), colours, strict=True):
        here, path = "School", [(0.0, street["School"])]
        for station, bikes in route:
            arrives = path[-1][0] + drive[here][station]
            path += [(arrives, street[station]), (arrives + 2 + abs(bikes), street[station])]
            middle = arrives + 1 + abs(bikes) / 2
            ax.text(middle, street[station] + 0.2, f"{bikes:+}", ha="center", va="bottom")
            here = station
        path.append((path[-1][0] + drive[here]["School"], street["School"]))
        ax.plot(*np.transpose(path), color=colour, linewidth=2)
        served.append(" and ".join(name for name, bikes in route if bikes > 0) or "no station")
        ax.set(title=title, xlabel="minutes into the shift")
        ax.set_yticks(list(street.values()), list(street))
        ax.set_ylim(-0.5, 8)
        ax.grid(axis="y", color="0.9")
    figure.suptitle(f"R&K sends the bikes to {served[0]}; the simulation sends them to {served[1]}")


def draw_curves(single: pd.DataFrame, priced: pd.DataFrame) -> None:
    """What bikes at Hill and at Green save, by R&K and by the simulation."""
    figure, panels = plt.subplots(1, 2, figsize=(8, 3.3))
    labels = [("Each station alone (R&K)", "failures saved"), ("Simulated", "minutes saved")]
    for ax, curves, (title, unit) in zip(panels, (single, priced), labels, strict=True):
        for station, style in [("Hill", "s-"), ("Green", ".--")]:  # the two may coincide
            ax.plot(curves.loc[station, 0] - curves.loc[station], style, ms=8, label=station)
        ax.set(title=title, xlabel="bikes dropped off", ylabel=f"{unit} a morning", xticks=range(4))
    panels[0].legend()
    figure.suptitle("Only the simulation sees that bikes at Green also serve Hill's riders")


def draw_routes(plan: RoutePlan) -> None:
    """The routes on a map. A large city also gets a close-up of where most bikes are moved."""
    network, moves = plan.network, plan.moves
    moved = moves[moves != 0].abs()
    views = {"All routes": list(moved.index if len(moved) else network.ids)}
    if len(moved) and len(network) > _LARGE_CITY:
        views["Close-up of the dotted square"] = list(_busiest_part(plan))

    size = (10, 4.9) if len(views) > 1 else (7, 5.8)
    figure, (panels,) = plt.subplots(1, len(views), figsize=size, squeeze=False)
    for ax, (title, around) in zip(panels, views.items(), strict=True):
        label = "bikes dropped off (+) or picked up (−)"
        plots.station_map(network, moves, label, ax, around=around)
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
    plots.name_stations(ax, network, largest, [f"{names[x]}: {moves[x]:+}" for x in largest])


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


def draw_sweep(
    by_trucks: pd.DataFrame,
    by_hours: pd.DataFrame,
    hours: pd.DataFrame,
    unit: str = EXCESS_TIME.unit,
) -> None:
    """What riders lose, by the number of trucks and by the length of the shift."""
    figure, panels = plt.subplots(1, 2, figsize=(8, 3.6), sharey=True)
    labels = "number of trucks (same shift)", "hours in the shift (same number of trucks)"
    for ax, table, label in zip(panels, (by_trucks, by_hours), labels, strict=True):
        ax.plot(table["rk_hours"], "o-", color=_BY_RK, label="routes on R&K's curves")
        ax.plot(table["routes_hours"], "o-", color=_BY_SIMULATION, label="routes by simulation")
        target = hours["optimize's targets"].mean()
        ax.axhline(target, color="gray", linestyle=":", label="targets of optimize")
        ax.set_xlabel(label)
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    panels[0].set(ylabel=f"{unit} a day", ylim=(0, None))
    panels[1].legend()
    saved = by_trucks["saved_hours"]
    few, many = (cost_in_words(saved.iloc[row], unit) for row in (1, -1))
    figure.suptitle(
        f"Riders save {few} a day with {counted(saved.index[1], 'truck')}, "
        f"and {many} with {saved.index[-1]}"
    )


def draw_prices(by_price: pd.DataFrame, dissatisfaction: Dissatisfaction) -> None:
    """What riders lose against the hours that trucks work, with a point for each price."""
    ax = plt.subplots(figsize=(8, 4))[1]
    work, cost = by_price["truck_hours"], by_price["cost"]
    ax.plot(work, cost, "o-", color=_BY_SIMULATION, clip_on=False)
    free, default = by_price.iloc[0], by_price[by_price["is_default"]].iloc[0]
    star = {"markersize": 11, "label": "default price of the command 'bsslib targets'"}
    ax.plot(default["truck_hours"], default["cost"], "k*", clip_on=False, **star)  # type: ignore[arg-type]
    ax.set(xlabel="hours that the trucks work tonight", ylabel=f"{dissatisfaction.unit} a day")
    most = max(work.max(), 1)
    ax.set(xlim=(-0.03 * most, 1.1 * most), ylim=(0, 1.15 * cost.max() or 1))
    ax.set_title(_effect_of_price(free, default, dissatisfaction.unit))
    ax.legend(loc="upper right")
    # Several high prices may all send no truck. The lowest of them names their common point.
    points = by_price.drop_duplicates("truck_hours")
    names = [price_in_words(price, dissatisfaction) for price in points.index]
    plots.label_points(ax, points["truck_hours"], points["cost"], names)


def _effect_of_price(free: pd.Series, default: pd.Series, unit: str) -> str:
    """What the default price does to the trucks' work and to the riders' loss, as a title."""
    before, after = (round(plan["truck_hours"], 1) for plan in (free, default))
    if after < before:
        work = f"cuts the trucks' work from {before:.1f} hours to {after:.1f}"
    else:
        work = "does not cut the trucks' work"
    added = default["cost"] - free["cost"]
    loss = f"{cost_in_words(added, unit)} a day" if added > 0 else "nothing"
    return f"The default price {work},\nand adds {loss} to the riders' loss"


def price_in_words(price: float, dissatisfaction: Dissatisfaction) -> str:
    """The price of a truck's hour, given as raw dissatisfaction, for a label."""
    if price in (0, np.inf):
        return "no trucks" if price else "no price"
    if dissatisfaction.is_excess_time:
        return f"{price / 60:g} minutes per truck hour"
    return f"{price / dissatisfaction.scale:.3g} {dissatisfaction.unit} per truck hour"


def draw_nights(by_day: pd.DataFrame, unit: str) -> None:
    """What the riders of each real day lose, under each way of planning."""
    cost = by_day["cost"].unstack("plan")
    figure, (top, bottom) = plt.subplots(2, sharex=True, figsize=(8, 5.2), height_ratios=[3, 2])
    days = cost.index.strftime("%a\n%d %b")
    for plan, colour in _PLAN_COLOURS.items():
        top.plot(days, cost[plan].to_numpy(), "o-", color=colour, label=PLAN_WORDS[plan])
    top.set(ylabel=f"{unit} in the day", ylim=(0, None))
    top.legend(loc="upper left", bbox_to_anchor=(1, 1))

    saved = cost[THESIS_HORIZON] - cost[WHOLE_DAY]
    colours = [_PLAN_COLOURS[WHOLE_DAY if x > 0 else THESIS_HORIZON] for x in saved]
    bottom.bar(days, saved.to_numpy(), 0.5, color=colours)
    bottom.axhline(0, color="black", linewidth=1)
    bottom.set(title="What the whole-day plan saves, compared with the plan until 16:30")
    bottom.set(ylabel=f"{unit} saved")
    figure.suptitle(
        f"Planning for the whole day beats planning until 16:30 on {(saved > 0).sum()} of the "
        f"{len(saved)} days"
    )
