"""The player as the output of a notebook's cell."""

import json
from collections.abc import Mapping
from html import escape
from importlib.resources import files
from itertools import product
from typing import Any

import numpy as np
from IPython.display import HTML

from bsslib._util.checks import Array
from bsslib._util.errors import InputError
from bsslib._util.wording import time_of_day
from bsslib.model.days import Days
from bsslib.model.network import Levels, Network
from bsslib.model.projection import kilometres
from bsslib.plots.player.recording import WAYS_TO_TRAVEL, Recording, record
from bsslib.plots.player.still import WAY_COLOURS, draw_moment, draw_street
from bsslib.plots.style import COLOURS

_MOST_RECORDINGS = 1000


def street_player(network: Network, morning: Days, levels: Levels) -> HTML:
    """Make a player of a morning on one short street, with a slider for each station's level.

    The morning is simulated here for every possible set of levels, and the sliders choose among
    those recordings. `levels` is where the sliders start.

    A still picture is drawn too, for readers whose browser runs no scripts. Show that figure first,
    and end the same cell with the player that is returned. The player then hides the figure.
    """
    if (count := np.prod(network.capacity + 1, dtype=float)) > _MOST_RECORDINGS:
        raise InputError(
            f"these stations have {count:,.0f} sets of levels, but the player holds at most "
            f"{_MOST_RECORDINGS:,}: use fewer stations or fewer docks"
        )
    every_set = product(*(range(docks + 1) for docks in network.capacity))
    recordings = {_key(each): record(network, morning, each) for each in every_set}
    rides = zip(morning.origin, morning.destination, strict=True)
    shown = _key(network.check_levels(levels))
    lost = recordings[shown].lost_by(np.inf) / 60
    draw_street(network, levels, f"With these levels, the riders lose {lost:.0f} minutes in all")
    return _player(
        network,
        recordings,
        kind="street",
        x=network.ride_time[0].tolist(),
        shown=[shown],
        rides=[[int(origin), int(destination)] for origin, destination in rides],
    )


def city_player(
    network: Network, day: Days, levels: Mapping[str, Levels], start: float, time: float = 7200
) -> HTML:
    """Make a player of one day on two maps side by side. The reader chooses each map's levels.

    `levels` has each method's levels by its name, and the maps begin with the first and the last.
    `start` is when the day starts, in seconds after midnight. As with `street_player`, a still
    picture is drawn too. It shows the moment `time` seconds after the start.
    """
    recordings = {name: record(network, day, each) for name, each in levels.items()}
    shown = [list(levels)[end] for end in (0, -1)]
    figure = draw_moment(network, {name: recordings[name] for name in shown}, start, time)
    figure.set_figwidth(9)  # room for a credit beside the legend
    (least, best), (most, _) = sorted((recordings[name].lost_by(time), name) for name in shown)
    if least < most:
        title = f"By {time_of_day(start + time)}, the same riders have lost less time with “{best}”"
        figure.suptitle(title, fontweight="bold", parse_math=False)
    east, north = kilometres(network)
    places = {"x": east.round(3).tolist(), "y": north.round(3).tolist()}
    return _player(network, recordings, kind="city", shown=shown, start=start, **places)


def _key(levels: Array | tuple[int, ...]) -> str:
    return ",".join(map(str, levels))


def _player(network: Network, recordings: Mapping[str, Recording], **settings: Any) -> HTML:
    content = {
        "names": network.names.tolist(),
        "docks": network.capacity.tolist(),
        "ways": WAYS_TO_TRAVEL,
        "colours": {"ways": WAY_COLOURS, "empty": COLOURS["shortage"], "full": COLOURS["surplus"]},
        "recordings": [_as_lists(name, each) for name, each in recordings.items()],
        "style": files(__package__).joinpath("player.css").read_text(encoding="utf-8"),
        **settings,
    }
    script = files(__package__).joinpath("player.js").read_text(encoding="utf-8")
    # The content is an attribute, so it stays text, and a viewer without scripts shows nothing.
    attribute = escape(json.dumps(content, separators=(",", ":")), quote=False).replace(
        "'", "&#39;"
    )
    return HTML(
        f"<div><bsslib-player data-lm-suppress-shortcuts='true' content='{attribute}'>"
        f"</bsslib-player><script>{script}</script></div>"
    )


def _as_lists(name: str, recording: Recording) -> dict[str, Any]:
    """Whole seconds are exact enough to draw, and they keep the notebook small."""
    return {
        "name": name,
        "levels": recording.levels.tolist(),
        "changes": np.rint(recording.changes).astype(int).tolist(),
        "legs": np.rint(recording.legs).astype(int).tolist(),
        "journeys": np.rint(recording.journeys).astype(int).tolist(),
    }
