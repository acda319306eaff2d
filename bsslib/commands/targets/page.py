"""The plan as one HTML page that needs no other file and no connection."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from jinja2 import Environment, PackageLoader

from bsslib._util.wording import counted
from bsslib.commands.targets.plan import Targets
from bsslib.commands.targets.summary_text import (
    SummaryText,
    date_and_time,
    hours_and_minutes,
    short_saving,
    what_was_read,
)
from bsslib.model.projection import kilometres
from bsslib.params import Params
from bsslib.planning.trucks import RoutePlan, depot_place
from bsslib.readers.instance import Instance

_EMPTY_TO_FULL = np.array([[184, 74, 0], [250, 250, 245], [0, 99, 166]])
_TRUCK_COLOURS = ["#1b7837", "#762a83", "#222222", "#c51b7d", "#8c6d00", "#008b8b"]


def page(
    instance: Instance,
    targets: Targets,
    params: Params,
    text: SummaryText,
    warnings: list[str],
    made: pd.Timestamp,
) -> str:
    """The page's HTML. `made` is the time at which the plan was made, with its time zone."""
    network, routes, moving = instance.network, targets.routes, targets.status is not None
    east, north = kilometres(network)
    table = targets.table.assign(x=(1000 * east).round(), y=(-1000 * north).round())
    table["docks"] = targets.network.capacity
    if network.lat is not None:
        table = table.join(network.stations[["lat", "lon"]])
    if targets.status is not None:
        table = table.assign(saved=targets.saved, closed=targets.status.closed)
    table = table.loc[targets.in_priority_order().index].assign(row=range(1, len(table) + 1))
    table["name"] = table["name"].fillna(table.index.to_series())
    table["note"] = _notes(instance, table)
    share = (table["target"] / table["capacity"]).fillna(0)
    table["colour"] = share.map(_shade)
    table["kind"] = _dot_classes(table) if moving else np.where(abs(share - 0.5) > 0.35, "dark", "")
    if moving:  # no level is best at a closed station
        levels = ["target", "low", "high"]
        table[levels] = table[levels].astype("Int64").mask(table["closed"])
    depot = None if routes is None else _depot(routes)
    if routes is not None:
        visitors = routes.stops.groupby("station_id")["truck"].unique()
        table["trucks"] = visitors.map(lambda trucks: ", ".join(map(str, trucks)))

    places = table[["x", "y"]].dropna().to_numpy()
    spacing = _spacing(places)
    corner, size = places.min(axis=0) - spacing, np.ptp(places, axis=0) + 2 * spacing
    templates = Environment(
        loader=PackageLoader(__package__, ""), autoescape=True, trim_blocks=True
    )
    return templates.get_template("page.html").render(
        title=params.title,
        publisher=params.publisher,
        start=params.start,
        moving=moving,
        text=text,
        made=made,
        unit=None if targets.dissatisfaction.is_excess_time else targets.dissatisfaction.unit,
        has_clock_times=targets.shift_start is not None,
        warnings=warnings,
        reading=what_was_read(instance, params),
        reading_notes=instance.report.notes,
        rows=table.reset_index().astype(object).fillna("").to_dict("records"),
        sheets=[] if routes is None else _sheets(targets, table, depot),
        depot=depot,
        depot_place=routes and routes.depot,
        located=network.lat is not None,
        view=" ".join(f"{value:.0f}" for value in [*corner, *size]),
        spacing=round(spacing),
        radius=round(0.4 * spacing),
        shades=", ".join(map(_shade, (0, 0.5, 1))),
        counted=counted,
        date_and_time=date_and_time,
        short_saving=partial(short_saving, targets),
    )


def _notes(instance: Instance, table: pd.DataFrame) -> pd.Series:
    """What the status says of each station, or else what its trips suggest."""
    notes = table.get("note", pd.Series("", table.index))
    # A broken bike takes up a dock, so both leave less room.
    broken = (table["capacity"] - table["docks"]).map(
        lambda count: "1 broken bike or dock" if count == 1 else f"{count} broken bikes or docks"
    )
    notes = notes.mask(notes.str.contains("working"), broken)
    unread = table["current"].isna() if "current" in table else True
    notes = notes.mask(unread & table.index.isin(instance.closed), "may be closed: no recent trips")
    return notes.mask((notes == "") & table.index.isin(instance.virtual), "no limit on bikes")


def _shade(share: float) -> str:
    """The colour of a station whose target fills this share of its docks."""
    channels = (round(np.interp(share, (0, 0.5, 1), channel)) for channel in _EMPTY_TO_FULL.T)
    return "#{:02x}{:02x}{:02x}".format(*channels)


def _dot_classes(table: pd.DataFrame) -> pd.Series:
    """Each dot's CSS classes, which show the direction of its move and whether it matters."""
    kind = np.sign(table["move"].fillna(0)).map({1: "drop", -1: "pick", 0: "leave"})
    return kind + np.where(table["priority"].notna(), " dark", " minor")


def _spacing(places: np.ndarray) -> float:
    """Metres between neighbours where stations are dense, which sets the size of the dots."""
    points = places @ [1, 1j]
    gaps = [np.abs(points[points != point] - point).min(initial=2000) for point in points]
    return max(float(np.quantile(gaps, 0.2)), 20)


def _depot(routes: RoutePlan) -> str | None:
    """The depot's place on the map, as SVG writes a point."""
    east, north = depot_place(routes.network, routes.depot)
    return None if np.isnan(east) else f"{1000 * east:.0f},{-1000 * north:.0f}"


def _sheets(targets: Targets, table: pd.DataFrame, depot: str | None) -> list[dict[str, Any]]:
    """For each truck that goes out: its stops, and its line on the map."""
    stops = targets.stops.drop(columns="name")
    about = table.filter(["name", "row", "x", "y", "lat", "lon", "note", "trucks"])
    stops = stops.join(about, on="station_id")
    stops["arrival"] = stops.get("clock_time", stops["arrival"].map(hours_and_minutes))
    sheets = []
    for number, (truck, own) in enumerate(stops.groupby("truck")):
        points = [f"{x:.0f},{y:.0f}" for x, y in own[["x", "y"]].dropna().to_numpy()]
        sheets.append(
            {
                "truck": truck,
                "stops": own.to_dict("records"),
                "path": " ".join(filter(None, [depot, *points, depot])),
                "colour": _TRUCK_COLOURS[number % len(_TRUCK_COLOURS)],
            }
        )
    return sheets
