"""Chapter 9's figures."""

from textwrap import fill

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.figure import Figure, SubFigure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from bsslib._util.checks import Array
from bsslib.experiments.forecast import (
    BY_MORNING_LEVEL,
    MODELS,
    PAST_FREQUENCY,
    REAL,
    STATES,
    Forecasts,
    simulate_day,
)
from bsslib.experiments.street import ObservedHistory
from bsslib.plots import COLOURS, gain_intervals, hour_axis
from bsslib.plots.neighbours import draw_neighbours as plot_pair
from bsslib.readers.instance import Instance

_COLOURS = {REAL: "black", PAST_FREQUENCY: "#9a9a9a", BY_MORNING_LEVEL: "#5c5c5c"}
_COLOURS |= zip(MODELS, ["#d1785a", "#b59ac7", "#7fa6a1", "#1b6a75"], strict=True)
_PAIR_COLOURS = COLOURS["shortage"], COLOURS["neutral"]  # of the stations A and B
_THESIS, _COMPLETE = MODELS[0], MODELS[-1]
_FEWEST_FORECASTS = 10  # in a group of the calibration plot


def plot_log(instance: Instance) -> None:
    """The readings of the small example, against what its trips alone would leave."""
    history, trips = instance.history, instance.trips
    assert history is not None
    assert trips is not None
    read, rented = (x.dt.hour * 60 + x.dt.minute - 420 for x in (history["time"], trips["start"]))
    left = history["bikes"].iloc[0] - np.array([*range(len(rented) + 1), len(rented)])
    ax = plt.subplots(figsize=(8, 2.8))[1]
    ax.step(
        [0, *rented, 60], left, where="post", color=_PAIR_COLOURS[0], label="from the trips alone"
    )
    ax.plot(read, history["bikes"], "o", color="black", label="readings")
    ax.axhline(0, color="lightgray", zorder=0)
    ax.set_title("The readings show six bikes that no rider brought")
    ax.set(xlabel="minutes after 07:00", ylabel="bikes at Square")
    ax.legend(loc="lower left")


def plot_walk_shares(roaming: pd.DataFrame, figure: Figure | SubFigure | None = None) -> None:
    """The share of riders at an empty station who walk on, by the length of the walk."""
    ax, share = (figure or plt.figure(figsize=(8, 3.2))).subplots(), roaming["share"]
    bars = [share - roaming["low"], roaming["high"] - share]
    ax.errorbar(roaming.index, share, bars, fmt="o", color=COLOURS["neutral"], capsize=3)
    ax.axhline(1, color=_COLOURS[_THESIS], linestyle="--")
    ax.text(-0.45, 1.02, "as the thesis assumes", color=_COLOURS[_THESIS], va="bottom")
    if (roaming["high"] < 0.95).any():
        ax.set_title("Fewer riders walk on to another station than the thesis assumes")
    else:
        ax.set_title("It is possible that nearly every rider walks on to another station")
    ax.set(xlabel="walk to the next bike (minutes)", ylabel="riders who walk (95% interval)")
    ax.set(ylim=(0, 1.12), xlim=(-0.5, len(share) - 0.5))
    ax.yaxis.set_major_formatter(PercentFormatter(1))


def plot_trajectories(
    history: ObservedHistory, forecasts: Forecasts, window: int, seed: int
) -> None:
    """The middle scored day, at the stations that were most often empty and most often full."""
    dates, network = forecasts.time.index.unique("day"), history.instance.network
    date = dates[len(dates) // 2]
    day = history.days.labels.get_indexer([date])[0]
    city, levels = history.morning(day)
    paths = simulate_day(history.before(date, window), city, levels, 100, seed)
    often = forecasts.chance[REAL].groupby(level=[0, 2]).mean()
    figure, grid = plt.subplots(2, 2, sharex=True, sharey="row", figsize=(10, 5.6))
    for row, state in zip(grid, STATES, strict=True):
        station = network.positions([often[state].idxmax()])[0]
        real = history.margins[0, day, station]
        for ax, model in zip(row, (_THESIS, _COMPLETE), strict=True):
            low, middle, high = np.quantile(paths[model][:, station], [0.1, 0.5, 0.9], axis=0)
            band = {"color": _COLOURS[model], "alpha": 0.35, "lw": 0}
            ax.fill_between(history.minutes, low, high, label="middle 80%\nof the forecast", **band)
            ax.plot(history.minutes, middle, color=_COLOURS[model], label="median forecast")
            ax.step(history.minutes, real, "k", where="post", lw=1, label="real bikes")
            docks = city.capacity[station]
            ax.axhline(docks, color="lightgray", linestyle="--", zorder=0, label="docks")
            inside = ((low <= real) & (real <= high))[~np.isnan(real)]
            title = "Complete model" if model == _COMPLETE else "The thesis's model"
            if len(inside):
                title += f"\nreal bikes in the band: {inside.mean():.0%} of the day"
            hour_axis(ax, history.instance.start).set(title=title, xlabel="")
        row[0].set_ylabel(fill(f"bikes at {network.names[station]}", 26), parse_math=False)
        row[0].yaxis.set_major_locator(MaxNLocator(5, integer=True))
    figure.legend(*ax.get_legend_handles_labels(), loc="outside right center")
    figure.suptitle(
        f"A model forecasts a range for the bikes, not their exact path ({date:%Y-%m-%d})"
    )


def plot_skill(forecasts: Forecasts, figure: Figure | SubFigure | None = None) -> None:
    """Each forecaster's skill at saying which stations run empty, and which run full."""
    figure, table = figure or plt.figure(figsize=(9, 3.3)), forecasts.brier()
    panels = _plot_intervals(figure, table, "skill", [BY_MORNING_LEVEL, *MODELS])
    for ax, state in zip(panels, STATES, strict=True):
        ax.axvline(0, color="black", linewidth=1)
        ax.set(
            title=f"Which stations run {state}?", xlabel="skill over past frequency (95% interval)"
        )
        ax.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        ax.xaxis.set_major_formatter(PercentFormatter(1))
    if better := [state for state in STATES if table["low"][state, _COMPLETE] > 0]:
        which = " and ".join(better) + " stations"
        which += "".join(f", but not for {state} ones" for state in STATES if state not in better)
        figure.suptitle(f"The complete model beats past frequency for {which}")
    else:
        figure.suptitle("The complete model does not measurably beat past frequency")


def plot_time(forecasts: Forecasts, figure: Figure | SubFigure | None = None) -> None:
    """The time that each model expects stations to be empty and full, against the real time."""
    figure, table = figure or plt.figure(figsize=(9.5, 3.3)), forecasts.time_spent()
    panels = _plot_intervals(figure, table, "ratio", list(MODELS))
    for ax, state in zip(panels, STATES, strict=True):
        ax.axvline(1, color="black", linewidth=1)
        ax.set(title=f"How long are stations {state}?")
        ax.set(xlabel="ratio of forecast to reality (95% interval)", xlim=(0, None))
    both = table["share"].groupby("forecaster").sum()
    if both[REAL]:
        thesis, complete = both[[_THESIS, _COMPLETE]] / both[REAL]
        figure.suptitle(
            f"In the thesis's model, stations are empty or full {thesis:.1f} times as long as in "
            f"reality.\nIn the complete model, {complete:.1f} times as long (both panels together)"
        )
    else:
        figure.suptitle("No station was ever empty or full")


def _plot_intervals(
    figure: Figure | SubFigure, table: pd.DataFrame, column: str, forecasters: list[str]
) -> Array:
    """A panel for each state, with a point and its interval for each forecaster."""
    panels = figure.subplots(1, 2, sharex=True, sharey=True)
    for ax, state in zip(panels, STATES, strict=True):
        for y, name in enumerate(forecasters):
            value, low, high = table.loc[state].loc[name][[column, "low", "high"]]
            ax.plot([low, high], [y, y], color=_COLOURS[name], linewidth=2)
            ax.plot(value, y, "o", color=_COLOURS[name])
    panels[0].set_yticks(range(len(forecasters)), [_label(name) for name in forecasters])
    panels[0].set_ylim(len(forecasters) - 0.5, -0.5)
    return np.asarray(panels)


def _label(forecaster: str) -> str:
    return f"{forecaster}\n(complete model)" if forecaster == _COMPLETE else forecaster


def plot_calibration(forecasts: Forecasts) -> None:
    """Forecast chances against how often they came true."""
    table = forecasts.calibration()
    figure, grid = plt.subplots(1, 2, sharex=True, sharey=True, figsize=(9.5, 4))
    for ax, state in zip(grid, STATES, strict=True):
        ax.plot([0, 1], [0, 1], color="lightgray", linestyle="--", label="calibrated")
        for name in (PAST_FREQUENCY, *MODELS):
            groups = table.loc[state].loc[name]
            groups = groups[groups["station_days"] >= _FEWEST_FORECASTS]
            colour, label = _COLOURS[name], _label(name)
            ax.plot(groups["forecast"], groups["happened"], "o-", c=colour, label=label)
        ax.set(title=f"Will the station run {state}?", xlabel="forecast chance")
        ax.xaxis.set_major_formatter(PercentFormatter(1))
    grid[0].set_ylabel("how often it really happened")
    grid[0].yaxis.set_major_formatter(PercentFormatter(1))
    figure.legend(*ax.get_legend_handles_labels(), loc="outside right center")
    figure.suptitle(_calibration_title(forecasts))


def _calibration_title(forecasts: Forecasts) -> str:
    """Whether the complete model's mean chance is within a tenth of the real frequency."""
    means = forecasts.chance.groupby("state").mean()
    ours, real = means[_COMPLETE], means[REAL]
    words = pd.Series("about right", means.index)
    words = words.mask(ours > 1.1 * real, "too high").mask(ours < 0.9 * real, "too low")
    if words.nunique() == 1:
        return f"On average, the complete model forecasts chances that are {words.iloc[0]}"
    each = " and ".join(f"{words[state]} for {state} stations" for state in STATES)
    return f"On average, the complete model forecasts chances that are\n{each}"


def plot_riders_gain(table: pd.DataFrame) -> None:
    """The rows of `surviving_gain`, as points with intervals."""
    whose = {"thesis": "the thesis's riders", "measured": "measured riders"}
    labels = [f"scored with {whose[a]},\nplanned for {whose[b]}" for a, b in table.index]
    ax, ahead = plt.subplots(figsize=(8, 3.2))[1], (table["low"] > 0).sum()
    gain_intervals(table.set_axis(labels), ax)
    if len(table) > 1 and ahead in (0, len(table)) and np.ptp(table["gain"]) < 0.0005:
        beats = "measurably beats" if ahead else "does not measurably beat"
        ax.set_title(f"The search {beats} R&K. All cases give the same gain")
    else:
        ax.set_title(f"The search measurably beats R&K in {ahead} of the {len(table)} cases")
