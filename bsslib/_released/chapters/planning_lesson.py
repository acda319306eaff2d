"""The figures and tables of chapter 7's lesson: the village, and the district."""

from collections.abc import Mapping

import matplotlib.pyplot as plt
import pandas as pd

from bsslib import plots
from bsslib.model.days import Days
from bsslib.model.network import Levels, Network
from bsslib.plots.display import show
from bsslib.simulation import simulate, trace

_TRIP_PARTS = {
    "riding": ("riding", "#d5dadd"),
    "walking": ("walking to and from stations", "#7fa6a1"),
    "excess": ("lost at empty or full stations", plots.COLOURS["shortage"]),
}


def draw_two_mornings(network: Network, morning: Days, before: list[int], after: list[int]) -> None:
    """Draw each station's bikes through one day, from the levels `before` and `after` a move."""
    figure, grid = plt.subplots(1, len(network), sharey=True, figsize=(10.5, 3.1))
    cases = [
        (before, "without the move", plots.COLOURS["Half"], 5),
        (after, "with the move", plots.COLOURS["optimize"], 1.8),
    ]
    for levels, label, colour, width in cases:
        events = trace(network, morning, levels)
        line = {"color": colour, "lw": width, "alpha": 0.5 if levels is before else 1}
        size = {"ms": 10, "mfc": "none"} if levels is before else {"ms": 5}
        mark = {**size, "color": plots.COLOURS["shortage"], "label": f"shortage {label}"}
        for ax, station, level in zip(grid, network.ids, levels, strict=True):
            here = events[events["station"] == station]
            minutes, bikes = [-3, *here["time"] / 60, 32], [level, *here["bikes"]]
            ax.step(minutes, [*bikes, bikes[-1]], where="post", label=label, **line)
            short = here[here["event"] == "shortage"]
            ax.plot(short["time"] / 60, short["bikes"], "v", **mark)
            ax.set(title=station, xlabel="minutes", yticks=range(4), ylim=(-0.3, 3.3))
    grid[0].set_ylabel("bikes")
    old, new = (60 * simulate(network, morning, each).excess_hours for each in (before, after))
    figure.suptitle(f"The riders lose {old:.0f} minutes without the move, and {new:.0f} with it")
    figure.legend(*grid[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)


def show_steps(events: pd.DataFrame) -> None:
    """Show some rows of a `trace`, with their times in minutes."""
    table = events[["event", "station", "next_station"]]
    minutes = pd.Index((events["time"] / 60).round().astype(int), name="Minute")
    headers = {"event": "Event", "station": "Station", "next_station": "She goes on to"}
    show(table.set_axis(minutes), headers=headers)


def show_levels(network: Network, days: Days, levels: Mapping[str, Levels]) -> None:
    """Show several sets of levels, each with its excess minutes a day on `days`."""
    table = pd.DataFrame({name: network.check_levels(each) for name, each in levels.items()}).T
    minutes = [60 * simulate(network, days, each).excess_hours for each in levels.values()]
    table = table.set_axis(list(network.ids), axis="columns").assign(minutes=minutes)
    show(table, {"minutes": ".2f"}, {"minutes": "Excess minutes a day"})


def draw_district(minutes: pd.DataFrame, docks: int) -> None:
    """Draw the parts of a mean trip, with a panel for each kind of rider and a bar for each layout.

    Args:
        minutes: a row for each (riders, stations), and the columns riding, walking and excess.
        docks: the docks of the whole district.
    """
    kinds = minutes.index.unique("riders")
    figure, grid = plt.subplots(1, len(kinds), sharey=True, figsize=(9.5, 4.2))
    best = []
    for ax, riders in zip(grid, kinds, strict=True):
        parts = minutes.loc[riders]
        totals, tops = parts.sum(axis=1), parts.cumsum(axis=1)
        layouts = [f"{stations}\n({docks // stations})" for stations in parts.index]
        for part, (label, colour) in _TRIP_PARTS.items():
            bottom = tops[part] - parts[part]
            bars = ax.bar(layouts, parts[part], bottom=bottom, color=colour, label=label)
        numbers = ax.bar_label(bars, [f"{total:.1f}" for total in totals], padding=2)
        numbers[totals.argmin()].set_fontweight("bold")
        ax.set(title=riders, xlabel="stations (and docks at each)", ylim=(0, 1.1 * totals.max()))
        best.append(totals.idxmin())
    grid[0].set_ylabel("minutes from door to door")
    grid[0].locator_params(axis="y", nbins=5, integer=True)
    figure.suptitle(
        f"Trips are shortest with {best[0]} stations if riders do not roam, and with {best[1]} "
        "if they do"
    )
    figure.legend(*grid[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
