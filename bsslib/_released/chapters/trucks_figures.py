"""Chapter 10's figures."""

from collections.abc import Mapping, Sequence

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator

from bsslib import plots
from bsslib._util.wording import counted
from bsslib.experiments.nights import NO_TRUCKS, THESIS_HORIZON, WHOLE_DAY
from bsslib.model.dissatisfaction import EXCESS_TIME, Dissatisfaction
from bsslib.planning.validation import cost_in_words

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
