"""What a station's neighbour rents out while the station is empty."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure, SubFigure
from matplotlib.ticker import MaxNLocator

from bsslib._util.checks import Array
from bsslib.experiments.street import ObservedHistory
from bsslib.plots.charts import hour_axis
from bsslib.plots.style import COLOURS

_PAIR_COLOURS = COLOURS["shortage"], COLOURS["neutral"]  # of the stations A and B


def draw_neighbours(history: ObservedHistory, figure: Figure | SubFigure | None = None) -> None:
    """Draw the two neighbours where roaming is easiest to see, on `figure` or on a new one.

    The left panel has their bikes on one day. The right panel has their rentals an hour.
    """
    network, days, bikes = history.instance.network, history.days, history.margins[0]
    day, minute = np.arange(len(days)).repeat(days.rides), (days.time // 60).astype(int)
    rentals = np.zeros(bikes.shape)
    np.add.at(rentals, (day, days.origin, minute), days.has_rental)
    # A is often empty at its busy times and has a near neighbour, which is B.
    walk = network.walk_time + np.diag(np.full(len(network), np.inf))
    missed = ((bikes == 0).sum(axis=0) * rentals.sum(axis=0)).sum(axis=1)
    a = np.argmax(missed / (walk.min(axis=1) + 30))
    b = walk[a].argmin()
    # The day shown is the one on which A turned most riders away while B had bikes.
    only_b = (bikes[:, a] == 0) & (bikes[:, b] > 0)
    shown = (only_b * rentals[:, a].sum(axis=0)).sum(axis=1).argmax()

    figure = figure or plt.figure(figsize=(9.5, 4.2))
    ax, beside = figure.subplots(1, 2, width_ratios=[2, 1])
    for letter, station, colour in zip("AB", (a, b), _PAIR_COLOURS, strict=True):
        path, label = bikes[shown, station], f"{letter}: {network.names[station]}"
        ax.step(history.minutes, path, where="post", color=colour, label=label)
    shade: dict[str, Any] = {"color": _PAIR_COLOURS[0], "alpha": 0.12, "lw": 0, "step": "post"}
    is_empty, full_height = bikes[shown, a] == 0, ax.get_xaxis_transform()
    ax.fill_between(history.minutes, 0, 1, where=is_empty, transform=full_height, **shade)
    title = f"One day, {days.labels[shown]:%Y-%m-%d}. Shaded: A is empty"
    hour_axis(ax, history.instance.start).set(title=title, ylabel="bikes")
    ax.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    for text in ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.2)).get_texts():
        text.set_parse_math(False)

    rates = _pair_rates(bikes[:, [a, b]], rentals[:, [a, b]])
    for k, bottom in [(1, np.zeros(2)), (0, rates[:, 1])]:
        cases = ["both have\nbikes", "A is\nempty"]
        bars = beside.bar(cases, rates[:, k], 0.6, bottom, color=_PAIR_COLOURS[k])
        labels = [f"{x:.1f} at {'AB'[k]}" if x > rates.max() / 10 else "" for x in rates[:, k]]
        beside.bar_label(bars, labels, label_type="center", color="white")
    beside.set(title="All days", ylabel="rentals an hour")
    figure.suptitle(
        f"When A is empty, B's rentals go from {rates[0, 1]:.1f} to {rates[1, 1]:.1f} an hour\n"
        f"(the walk from A to B takes {walk[a, b] / 60:.1f} minutes)"
    )


def _pair_rates(bikes: Array, rentals: Array) -> Array:
    """Rentals an hour at A and B (columns), while A has bikes and while it has none (rows).

    Both rows weigh each half hour of the day by how long A was empty in it. So they are for the
    same times of day.
    """
    half_hours = np.arange(0, bikes.shape[-1], 30)

    def total(values: Array) -> Array:
        return np.add.reduceat(values.sum(axis=0), half_hours, axis=-1)

    stocked: Array = (bikes[:, 0] > 0) & (bikes[:, 1] > 0)
    empty = (bikes[:, 0] == 0) & (bikes[:, 1] > 0)
    weight = total(empty) * (total(stocked) > 0)
    return np.array(
        [
            total(rentals * when[:, None]) / np.maximum(total(when), 1) @ weight
            for when in (stocked, empty)
        ]
    ) * (60 / max(weight.sum(), 1))
