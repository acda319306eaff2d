"""Forecasts of empty and full stations from earlier days, scored against what happened."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from bsslib._util.checks import Array
from bsslib._util.errors import InputError
from bsslib._util.progress import progress
from bsslib.censoring.visits import fit_chances, margin_class
from bsslib.experiments.compare import gains_over
from bsslib.experiments.street import ObservedHistory
from bsslib.model.demand import random_generator
from bsslib.model.network import Network
from bsslib.readers.instance import Instance
from bsslib.simulation import trajectories

STATES = ("empty", "full")
REAL = "Real"
PAST_FREQUENCY, BY_MORNING_LEVEL = "Past frequency", "Frequency by morning level"  # the baselines
Models = Mapping[str, tuple[str, str]]  # by name: which trucks come, and which riders walk on
_FOUR_MODELS = {
    "Thesis": ("none", "all"),
    "Visits": ("copied", "all"),
    "Visits and roaming": ("copied", "measured"),
    "Dispatcher and roaming": ("dispatcher", "measured"),
}
MODELS = tuple(_FOUR_MODELS)


@dataclass(frozen=True, eq=False, repr=False)
class Forecasts:
    """What was forecast for each watched station on each scored day, and what happened.

    The two tables have a row for each state ("empty" or "full"), day and station. Their first
    column, "Real", is what happened. Each other column is a forecaster.

    Attributes:
        chance: that the station is in that state at some whole minute of the horizon.
        time: the expected share of those minutes that it is in that state.
        names: the stations' names, by id.
    """

    chance: pd.DataFrame
    time: pd.DataFrame
    names: pd.Series

    def __repr__(self) -> str:
        days = len(self.chance.index.unique("day"))
        return f"Forecasts({days:,} days, {len(self.chance) // 2:,} station-days)"

    def brier(self, against: str = PAST_FREQUENCY) -> pd.DataFrame:
        """How well each forecaster said which stations would run empty or full.

        Args:
            against: the forecaster that the others are compared with.

        Returns:
            A row for each state and forecaster. `brier` is the mean squared error of the chance.
            `skill` is the share of the error of `against` that is saved, and `low` to `high` is its
            95% interval. The interval comes from the differences between the `days`, and not
            between stations, since all stations share a day's weather.
        """
        errors = self.chance.drop(columns=REAL).sub(self.chance[REAL], axis=0) ** 2
        by_day = errors.groupby(["state", "day"]).mean()
        table = pd.concat(
            {state: gains_over(by_day.loc[state], against, "excess_hours") for state in STATES}
        )
        table = table.rename(columns={"excess_hours": "brier", "gain": "skill"})
        table = table.drop(columns="p_value").assign(days=len(by_day) // len(STATES))
        return table.rename_axis(["state", "forecaster"])

    def time_spent(self) -> pd.DataFrame:
        """How long stations are empty or full, by each forecaster and in reality.

        Returns:
            A row for each state and forecaster. `share` is the share of all station time. `ratio`
            is that share divided by the real one, and `low` to `high` is its 95% interval.
        """
        by_day = self.time.groupby(["state", "day"]).mean()
        parts = {}
        for state in STATES:
            saved = gains_over(by_day.loc[state], REAL)
            ratio = 1 - saved[["gain", "high", "low"]].set_axis(["ratio", "low", "high"], axis=1)
            ratio = ratio.clip(lower=0)
            ratio *= 1 if saved.loc[REAL, "cost"] else np.nan
            parts[state] = pd.concat([saved["cost"].rename("share"), ratio], axis=1)
        return pd.concat(parts).rename_axis(["state", "forecaster"])

    def calibration(
        self, edges: Sequence[float] = (0.05, 0.15, 0.3, 0.5, 0.7, 0.9)
    ) -> pd.DataFrame:
        """Group the forecasts by their chance, and see how often each group came true.

        Args:
            edges: the chances at which one group ends and the next begins.

        Returns:
            A row for each state, forecaster and group. `forecast` is the mean chance, `happened`
            the share that came true, and `station_days` the number of forecasts.
        """
        rows = self.chance.set_index(REAL, append=True).rename_axis(columns="forecaster").stack()
        rows = rows.rename("forecast").reset_index()
        rows["group"] = np.searchsorted(edges, rows["forecast"], side="right")
        return rows.groupby(["state", "forecaster", "group"]).agg(
            forecast=("forecast", "mean"), happened=(REAL, "mean"), station_days=(REAL, "size")
        )


def forecast_street(
    instance: Instance | ObservedHistory,
    *,
    window: int = 20,
    first_day: date | str | None = None,
    samples: int = 200,
    seed: int = 0,
    models: Models | None = None,
) -> Forecasts:
    """Forecast which stations run empty or full on each day, using only the days before it.

    By default, four models simulate the day from its real morning levels, with the same riders:

    - "Thesis": every rider at an empty station walks on, and no truck comes.
    - "Visits": each sampled day has the trucks' visits of one earlier day.
    - "Visits and roaming": in addition, riders walk only as far as the history shows.
    - "Dispatcher and roaming": the same riders, but trucks come when a simulated station runs low.

    Two baselines simulate nothing. "Past frequency" is the station's own mean over the earlier
    days. "Frequency by morning level" is a logistic regression on the station, and on the bikes or
    free docks that it has that morning.

    Args:
        instance: loaded with a `history`, or the `ObservedHistory` of such an instance.
        window: how many observed days before a day its forecast learns from.
        first_day: the first day to forecast. By default the first `window` days with a history
            are only learnt from, or the first half of them if that is fewer.
        samples: how many days each model simulates for one forecast.
        seed: the source of all randomness.
        models: other models, each as a pair by its name, such as `{"Mine": ("dispatcher", "all")}`.
            The pair says which trucks come: "none", "copied" or "dispatcher". And it says which
            riders walk on: "all", or the "measured" share.

    Returns:
        The forecasts beside what happened. Their methods `brier`, `time_spent` and `calibration`
        score them.

    Example:
        >>> import bsslib
        >>> city = bsslib.generate_city(stations=6, rides=200, days=4)
        >>> forecasts = bsslib.forecast_street(city.load(censoring="none"), samples=20)
        >>> forecasts
        Forecasts(2 days, 12 station-days)
        >>> time_empty = forecasts.time_spent().loc["empty", "share"]
        >>> time_empty[["Real", "Thesis"]].round(2).to_dict()
        {'Real': 0.03, 'Thesis': 0.07}
    """
    history = ObservedHistory.of(instance)
    network = history.instance.network
    chances: dict[tuple, pd.DataFrame] = {}
    times: dict[tuple, pd.DataFrame] = {}
    for day in progress(history.scored_days(window, first_day), "Forecasting days"):
        today = history.days.labels[day]
        past, margins = history.before(today, window), history.margins[:, day]
        city, levels = history.morning(day)
        found = {REAL: _frequencies(margins[:, None], history.watched[day][None])}
        found[PAST_FREQUENCY] = _frequencies(past.margins, past.watched)
        found[BY_MORNING_LEVEL] = _given_morning(past, margins[..., 0])
        for model, bikes in simulate_day(past, city, levels, samples, seed, models).items():
            at_limit = np.array([bikes == 0, bikes == city.capacity[:, None]])
            found[model] = at_limit.any(axis=-1).mean(axis=1), at_limit.mean(axis=-1).mean(axis=1)
        scored = history.watched[day] & past.watched.any(axis=0)
        for side, state in enumerate(STATES):
            for part, tables in enumerate((chances, times)):
                columns = {name: pair[part][side] for name, pair in found.items()}
                tables[state, today] = pd.DataFrame(columns, network.ids)[scored]
    chance, time = (pd.concat(x, names=["state", "day"]).sort_index() for x in (chances, times))
    return Forecasts(chance, time.drop(columns=BY_MORNING_LEVEL), network.stations["name"])


def simulate_day(
    past: ObservedHistory,
    network: Network,
    levels: Array,
    samples: int,
    seed: int,
    models: Models | None = None,
) -> dict[str, Array]:
    """Each model's bikes on the day after `past`, shape (samples, stations, minutes).

    The day starts from `levels` on `network`. The other arguments are those of `forecast_street`.
    """
    demand, willing = past.spillover.corrected, past.spillover.willing
    seed = int(random_generator(seed, f"after {past.days.labels[-1]:%Y-%m-%d}").integers(2**62))
    visited = demand.with_visits(past.visited_days).sample(samples, seed)
    plain = visited.with_visits(None)
    # The models differ in how far riders walk, so each replaces the network's own rule for that.
    cities = {"all": network.with_riders(willing=None)}
    cities["measured"] = network.with_riders(willing=willing)
    served = past.dispatcher.serve(network, plain, levels, seed)
    days, bikes = {"none": plain, "copied": visited, "dispatcher": served}, {}
    for name, pair in (models or _FOUR_MODELS).items():
        if name in (REAL, PAST_FREQUENCY, BY_MORNING_LEVEL):
            raise InputError(f"the forecasts have a column {name!r} already: rename that model")
        if len(pair) != 2 or pair[0] not in days or pair[1] not in cities:
            raise InputError(
                f"the model {name!r} must pair one of {[*days]} with one of {[*cities]}"
            )
        bikes[name] = trajectories(cities[pair[1]], days[pair[0]], levels, past.minutes)
    return bikes


def _frequencies(margins: Array, watched: Array) -> tuple[Array, Array]:
    """How often each station was empty (row 0) and full (row 1) on its watched days.

    The first array is the share of the days, and the second the share of their minutes.
    """
    weight = watched / np.maximum(watched.sum(axis=0), 1)
    minutes = (margins == 0).sum(axis=-1)
    share = minutes / np.maximum((margins >= 0).sum(axis=-1), 1)
    return (weight * (minutes > 0)).sum(axis=1), (weight * share).sum(axis=1)


def _given_morning(past: ObservedHistory, morning: Array) -> tuple[Array, Array]:
    """The baseline that knows the morning's level: its chances, and no forecast of time."""
    chance = np.empty(morning.shape)
    day, station = np.nonzero(past.watched)
    for side, margins in enumerate(past.margins[:, day, station]):
        hits, tries = np.zeros((2, morning.shape[1], int(margin_class(np.array(np.inf))) + 1))
        cell = station, margin_class(margins[:, 0])
        np.add.at(hits, cell, (margins == 0).any(axis=1))
        np.add.at(tries, cell, 1)
        fitted = fit_chances(hits, tries, precision=(0.25, 0.5))
        chance[side] = fitted[np.arange(len(fitted)), margin_class(morning[side])]
    return np.where(morning == 0, 1, chance), np.full(morning.shape, np.nan)
