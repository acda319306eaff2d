"""The tour's tables, figures and players."""

from collections.abc import Mapping

import matplotlib.pyplot as plt
import pandas as pd

from bsslib import plots
from bsslib._released import released_names
from bsslib._util.wording import time_of_day
from bsslib.chapters.examples import village_demand as village_demand
from bsslib.experiments.compare import GAIN_FORMATS
from bsslib.model.days import Days
from bsslib.model.demand import Demand
from bsslib.model.network import Levels, Network
from bsslib.plots.display import show
from bsslib.plots.player import draw_moment, record, show_city_player, show_street_player
from bsslib.simulation import simulate
from bsslib.study import Study

OPENS = 7 * 3600  # when the demo city's horizon starts, in seconds after midnight
_HEADERS = {
    "day": "Day",
    "rider": "Rider",
    "minute": "Minute",
    "origin": "Origin",
    "destination": "Destination",
    "event": "What happens",
    "station": "Station",
    "bikes": "Bikes there afterwards",
    "next_station": "She goes on to",
}


def draw_street(network: Network, levels: list[int], title: str = "") -> None:
    """Stations on a line, with a square for each dock and a dot for each bike."""
    _, ax = plt.subplots(figsize=(8, 1.9))
    ink, places = plots.COLOURS["neutral"], network.ride_time[0] / 60
    for x, name, docks, bikes in zip(places, network.names, network.capacity, levels, strict=True):
        ax.plot([x] * docks, range(docks), "s", color=ink, markerfacecolor="none", markersize=15)
        ax.plot([x] * bikes, range(bikes), "o", color=ink, markersize=8)
        ax.text(x, docks - 0.3, name, ha="center", parse_math=False)
    ax.set(xlabel="minutes by bike from Hill", yticks=[], ylim=(-0.7, network.capacity.max() + 0.4))
    ax.set_title(title)
    ax.spines["left"].set_visible(False)


def show_rides(days: Days) -> None:
    """The rides that people want, with their start times in minutes."""
    rides = days.to_frame().rename_axis("rider")
    columns = ["day"] * (len(days) > 1) + ["minute", "origin", "destination"]
    show(rides.assign(minute=rides["time"] / 60)[columns], ".0f", _HEADERS)


def show_attempts(events: pd.DataFrame) -> None:
    """A `trace` in whole minutes."""
    minute = (events["time"] // 60).astype(int).rename("minute")
    show(
        events.set_index(minute)[["rider", "event", "station", "bikes", "next_station"]],
        headers=_HEADERS,
    )


def show_rates(demand: Demand) -> None:
    """A row for each rate of a small demand."""
    words = _HEADERS | {"period": "Period", "rate": "Mean number of riders"}
    show(demand.to_frame().set_index("period"), ".0f", words)


def show_comparison(table: pd.DataFrame) -> None:
    """The main columns of `compare`."""
    columns = ["bikes", "excess_hours", "gain", "low", "high"]
    show(table[columns], GAIN_FORMATS, {"method": "Levels", "bikes": "Bikes placed"})


def draw_costs(minutes: dict[str, list[float]]) -> None:
    """A panel for each station, with a bar for each of its starting levels."""
    figure, axes = plt.subplots(1, len(minutes), sharey=True, figsize=(8, 2.8))
    figure.suptitle("Hill and Green need bikes, but Mill needs free docks")
    for ax, (station, costs) in zip(axes, minutes.items(), strict=True):
        ax.bar_label(ax.bar(range(len(costs)), costs))
        ax.set(title=station, xlabel="starting bikes", xticks=range(len(costs)))
    axes[0].set(ylabel="excess minutes", ymargin=0.15)


def play_village(network: Network, morning: Days, levels: list[int]) -> None:
    """The village's player, after a still picture of the same levels."""
    lost = 60 * simulate(network, morning, levels).excess_hours
    draw_street(network, levels, f"With these levels, the riders lose {lost:.0f} minutes in all")
    plt.show()
    show_street_player(network, morning, levels)


def play_city(study: Study, network: Network, day: Days, levels: Mapping[str, Levels]) -> None:
    """The city's player, after a still picture of the first and last levels in mid-morning."""
    recordings = {name: record(network, day, each) for name, each in levels.items()}
    first, *_, last = recordings
    ends = {name: recordings[name] for name in (first, last)}
    time = 2 * 3600
    figure = draw_moment(network, ends, OPENS, time)
    figure.set_figwidth(9)  # room for the credit beside the legend
    lost = pd.Series({name: each.lost_by(time) for name, each in ends.items()})
    if lost.min() < lost.max():
        point = f"the same riders have lost less time with “{lost.idxmin()}”"
        figure.suptitle(f"By {time_of_day(OPENS + time)}, {point}", fontweight="bold")
    study.figure("00_day")
    show_city_player(network, recordings, OPENS)


__getattr__ = released_names(__name__)
