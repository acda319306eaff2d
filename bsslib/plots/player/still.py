"""The player's picture, drawn by matplotlib: one moment, or a short animation."""

from collections.abc import Mapping
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from PIL import Image

from bsslib._util.checks import Array
from bsslib._util.wording import time_of_day
from bsslib.model.network import Levels, Network
from bsslib.model.projection import kilometres
from bsslib.plots.player.recording import RIDE, WAYS_TO_TRAVEL, Recording
from bsslib.plots.style import COLOURS

WAY_COLOURS = "#9aa5ad", COLOURS["shortage"], COLOURS["surplus"]


def draw_street(network: Network, levels: Levels, title: str = "") -> None:
    """Draw stations on one line, with a square for each dock and a dot for each bike of `levels`.

    A station's place on the line is its riding time from the first station, in minutes.
    """
    _, ax = plt.subplots(figsize=(8, 1.9))
    ink, places = COLOURS["neutral"], network.ride_time[0] / 60
    held = network.check_levels(levels)
    for x, name, docks, bikes in zip(places, network.names, network.capacity, held, strict=True):
        ax.plot([x] * docks, range(docks), "s", color=ink, markerfacecolor="none", markersize=15)
        ax.plot([x] * bikes, range(bikes), "o", color=ink, markersize=8)
        ax.text(x, docks - 0.3, name, ha="center", parse_math=False)
    ax.set(title=title, yticks=[], ylim=(-0.7, network.capacity.max() + 0.4))
    ax.set_xlabel(f"minutes by bike from {network.names[0]}", parse_math=False)
    ax.spines["left"].set_visible(False)


def draw_moment(
    network: Network, recordings: Mapping[str, Recording], start: float, time: float
) -> Figure:
    """A map for each recording, `time` seconds into a day that starts at `start` after midnight."""
    figure, axes = plt.subplots(1, len(recordings), figsize=(8, 4.7), squeeze=False)
    places = np.column_stack(kilometres(network))
    for ax, (name, recording) in zip(axes[0], recordings.items(), strict=True):
        _draw_stations(ax, places, recording.bikes_at(time), network.capacity)
        _draw_riders(ax, places, recording, time)
        hours = recording.lost_by(time) / 3600
        ax.set_title(f"{name}\n{hours:.1f} hours lost so far", loc="center", parse_math=False)
    figure.suptitle(f"The same riders at {time_of_day(start + time)}", fontweight="bold")
    states = {"has bikes and free docks": "neutral", "empty": "shortage", "full": "surplus"}
    stations = [
        Line2D([], [], ls="", marker="s", color=COLOURS[colour], label=f"station: {state}")
        for state, colour in states.items()
    ]
    riders = [
        Line2D([], [], ls="", marker="o", ms=5, color=colour, label=f"rider: {way}")
        for way, colour in zip(WAYS_TO_TRAVEL, WAY_COLOURS, strict=True)
    ]
    by_column = [handle for pair in zip(stations, riders, strict=True) for handle in pair]
    figure.legend(handles=by_column, loc="outside lower center", ncols=3, fontsize=9)
    return figure


def write_animation(
    path: Path, network: Network, recordings: Mapping[str, Recording], start: float, times: Array
) -> None:
    """Write a GIF with one frame for each of `times`. It rests on its last frame, and repeats."""
    frames = []
    for time in times:
        figure = draw_moment(network, recordings, start, time)
        figure.canvas.draw()
        pixels = np.asarray(figure.canvas.buffer_rgba())  # type: ignore[attr-defined]
        frames.append(Image.fromarray(pixels).convert("RGB"))
        plt.close(figure)
    palette = frames[len(frames) // 2].quantize(48)  # one for all frames, so that none flickers
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    milliseconds = [160] * len(rest) + [2500]
    first.save(path, save_all=True, append_images=rest, duration=milliseconds, loop=0)


def _draw_stations(ax: Axes, places: Array, bikes: Array, docks: Array) -> None:
    """Each station is a small gauge, filled to its share of bikes."""
    width, height = np.ptp(places, axis=0).max() * np.array([0.02, 0.042])
    colours = np.select(
        [bikes == 0, bikes == docks], [COLOURS["shortage"], COLOURS["surplus"]], COLOURS["neutral"]
    )
    east, bottom = places[:, 0], places[:, 1] - height / 2
    inside = np.where(bikes == 0, "#f6c9cb", "white")
    outline = np.where((bikes == 0) | (bikes == docks), 1.6, 0.6)
    ax.bar(east, height, width, bottom, color=inside, edgecolor=colours, linewidth=outline)
    ax.bar(east, height * bikes / np.maximum(docks, 1), width, bottom, color=colours, linewidth=0)
    ax.use_sticky_edges = False
    ax.set_aspect("equal")
    ax.margins(0.02)
    ax.set_axis_off()


def _draw_riders(ax: Axes, places: Array, recording: Recording, time: float) -> None:
    """A dot for each rider under way. A rider who has failed has a line to where she must go."""
    for leg in recording.legs:
        if leg.leaves <= time < leg.arrives:
            origin, destination = places[leg.origin], places[leg.destination]
            done = (time - leg.leaves) / (leg.arrives - leg.leaves)
            here, colour = origin + done * (destination - origin), WAY_COLOURS[leg.way]
            if leg.way != RIDE:
                ax.plot(*np.transpose([here, destination]), color=colour, linewidth=0.8)
            ax.plot(*here, "o", color=colour, markersize=3 if leg.way == RIDE else 5)
