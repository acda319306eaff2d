"""Charts that several chapters draw."""

from collections.abc import Hashable, Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from bsslib.plots.style import COLOURS, axes, palette, percent_axis


def gain_intervals(
    table: pd.DataFrame,
    ax: Axes | None = None,
    against: str = "R&K",
    colours: Mapping[str, str] = COLOURS,
) -> Axes:
    """Draw each row's `gain` as a point, on a line that covers its interval from `low` to `high`.

    A row has the colour that `colours` gives to a part of its label, and else that of the search.
    An interval that has no limit on one side ends in an arrow.
    """
    rows = table.dropna(subset="gain")
    ax = axes(ax, 8, 1.1 + 0.3 * len(rows))
    labels = [label if isinstance(label, tuple) else (label,) for label in rows.index]
    finite = np.ma.masked_invalid(np.append(rows[["gain", "low", "high"]].to_numpy(float), 0))
    first, last = finite.min() - 0.1 * finite.ptp(), finite.max() + 0.1 * finite.ptp()
    for y, (parts, row) in enumerate(zip(labels, rows.itertuples(), strict=True)):
        colour = next((colours[part] for part in parts if part in colours), COLOURS["Search"])
        ends = np.array([row.low, row.high], dtype=float)
        ax.plot(np.clip(ends, first, last), [y, y], color=colour, linewidth=2)
        for end, edge, arrow in zip(ends, (first, last), "<>", strict=True):
            if np.isinf(end):
                ax.plot(edge, y, arrow, color=colour)
        ax.plot(row.gain, y, "o", color=colour)
    ax.axvline(0, color=COLOURS.get(against, COLOURS["neutral"]), linewidth=1)
    ax.set_yticks(range(len(rows)), [": ".join(parts) for parts in labels], parse_math=False)
    ax.set(xlabel=f"gain over {against}, with its 95% interval", ylim=(len(rows) - 0.4, -0.6))
    return percent_axis(ax, "x")


def inventory(
    events: pd.DataFrame,
    station: Hashable,
    level: int,
    capacity: int,
    method: str,
    ax: Axes | None = None,
) -> Axes:
    """Bikes at one station through a `trace`, with its failures marked. Time is in seconds."""
    ax = axes(ax)
    here = events[events["station"] == station]
    times, bikes = [0, *here["time"], events["time"].max()], [level, *here["bikes"]]
    colour = palette([method])[method]
    ax.step(times, [*bikes, bikes[-1]], where="post", color=colour, label=method)
    for event, marker in [("shortage", "v"), ("surplus", "^")]:
        if len(failed := here[here["event"] == event]):
            label = f"{event}: {len(failed)}"
            ax.plot(failed["time"], failed["bikes"], marker, ms=4, c=COLOURS[event], label=label)
    ax.axhline(capacity, color="lightgray", linestyle="--", zorder=0)
    ax.set(ylabel="bikes", ylim=(-0.07 * capacity - 0.1, 1.07 * capacity + 0.1))
    ax.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    ax.legend()
    return ax


def hour_axis(ax: Axes, start: float) -> Axes:
    """Label seconds since `start`, itself in seconds after midnight, as times of day."""
    hours = range(int(-(-start // 3600)), int((start + ax.get_xlim()[1]) // 3600) + 1)
    shown = hours[:: 1 + len(hours) // 7]
    ax.set_xticks([3600 * hour - start for hour in shown], [f"{hour:02}:00" for hour in shown])
    ax.set_xlabel("time of day")
    return ax
