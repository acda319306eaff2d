"""The tour's tables, figures and players."""

from collections.abc import Mapping

import matplotlib.pyplot as plt
import pandas as pd
from IPython.display import display

from bsslib._released import released_names
from bsslib.chapters.examples import village_demand as village_demand
from bsslib.experiments.compare import GAIN_FORMATS
from bsslib.model.days import Days
from bsslib.model.demand import Demand
from bsslib.model.network import Levels, Network
from bsslib.plots.display import show
from bsslib.plots.player import city_player, draw_street, street_player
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
    player = street_player(network, morning, levels)
    plt.show()
    display(player)


def play_city(study: Study, network: Network, day: Days, levels: Mapping[str, Levels]) -> None:
    """The city's player, after a still picture of the first and last levels in mid-morning."""
    player = city_player(network, day, levels, OPENS)
    study.figure("00_day")
    display(player)


__getattr__ = released_names(__name__)
