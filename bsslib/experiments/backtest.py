"""Levels fitted on some observed days, and scored by replaying the others."""

from collections.abc import Callable, Collection, Mapping
from functools import cache, partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from bsslib._util.checks import Array, whole_number
from bsslib._util.errors import InputError
from bsslib._util.progress import progress
from bsslib.methods.guided import guided_search
from bsslib.methods.raviv_kolka import raviv_kolka
from bsslib.methods.simple import half
from bsslib.model.days import Days
from bsslib.model.demand import Demand, VariedDemand
from bsslib.model.network import Levels
from bsslib.planning.optimize import optimize
from bsslib.planning.samples import quick_day_count
from bsslib.readers.instance import Instance
from bsslib.simulation import cost_by_day

Method = Callable[[Demand, Days], Levels]  # chooses levels from the rates, or from sampled days

METHODS = ("Half", "R&K", "Search", "optimize", "optimize, varied")
_WARM_UP = 5  # observed days before the first fit of a rolling backtest
_SEARCH_DAYS = 50  # as in the thesis


class Split(NamedTuple):
    """The days of one fit and the days that score it, as positions among the observed days."""

    fitted: Array
    replayed: Array


def backtest(
    instance: Instance,
    folds: int | None = 4,
    seed: int = 0,
    *,
    days: int | None = None,
    methods: Collection[str] = METHODS,
    every: int | None = None,
    warm_up: int | None = None,
    own: Mapping[str, Method] | None = None,
    return_trips: bool = False,
) -> pd.DataFrame:
    """Fit each method on some observed days, and score its levels on the trips of the others.

    The replayed trips are those that succeeded under the operator's own rebalancing. So the fits
    use the recorded demand too, without a correction for censoring.

    Args:
        instance: a city with at least two observed days. Its network gives the riders' rules and
            their dissatisfaction.
        folds: divide the days into this many groups, and replay each group after a fit on all the
            others. None fits on the earlier half of the days, and replays the later half.
        seed: the source of all randomness.
        days: the sampled days that `optimize` trains on, about 400 by default.
        methods: some of "Half", "R&K", "Search", "optimize" and "optimize, varied"; by default all.
            "Search" is the thesis's search, with 50 days and 100 iterations. "optimize, varied"
            trains on a `VariedDemand`.
        every: roll forward instead of using folds, as an operator must. Fit on all the days so far,
            replay the next `every` observed days, and repeat. With 1, there is a fit every day.
        warm_up: the number of days before the first such fit. By default it is 5, or half of the
            observed days if that is less.
        own: your own methods, by name. Each is a function `plan(demand, days)` that returns levels.
            It gets the demand of one fit, and the 50 sampled days that the search gets. If it has
            the name of one of the `methods`, it takes that method's place.
        return_trips: whether people ride back in the `VariedDemand` of "optimize, varied".

    Returns:
        The riders' dissatisfaction, with a row for each replayed day and a column for each method.
        It is in the unit `instance.network.dissatisfaction.unit`, by default excess hours.

    Example:
        >>> import bsslib
        >>> instance = bsslib.generate_city(stations=8, rides=150, days=4).load(censoring="none")
        >>> hours = bsslib.backtest(instance, folds=2, methods=["Half", "R&K"])
        >>> hours.mean().round(1).to_dict()
        {'Half': 0.4, 'R&K': 0.2}
    """
    observed = instance.observed_days
    if observed is None or len(observed) < 2:
        raise InputError("a backtest needs at least two observed days")
    if unknown := set(methods) - set(METHODS):
        raise InputError(f"unknown methods {sorted(unknown)}: choose from {METHODS}")
    if every is None and warm_up is not None:
        raise InputError("warm_up applies only to a backtest that rolls forward: give `every` too")
    days, count = quick_day_count(instance.demand, days), len(observed)
    splits = _folds(count, folds) if every is None else _rolling(count, every, warm_up)

    def replay(split: Split) -> pd.DataFrame:
        network, seen = instance.network, observed[split.fitted]
        demand = Demand.from_days(seen, instance.demand.period_length, instance.demand.periods)
        alone = cache(lambda: raviv_kolka(network, demand).levels)
        training = cache(lambda: demand.sample(_SEARCH_DAYS, seed, stream="training"))
        varied = partial(VariedDemand, demand, seen, return_trips=return_trips)
        fits: dict[str, Callable[[], Levels]] = {
            "Half": lambda: half(network).levels,
            "R&K": alone,
            "Search": lambda: guided_search(network, training(), alone(), seed=seed).levels,
            "optimize": lambda: optimize(network, demand, seed=seed, days=days).levels,
            "optimize, varied": lambda: optimize(network, varied(), seed=seed, days=days).levels,
        }
        levels = {
            name: own[name](demand, training()) if own and name in own else fits[name]()
            for name in dict.fromkeys([*methods, *(own or {})])
        }
        return cost_by_day(network, observed[split.replayed], levels)

    return pd.concat(map(replay, progress(splits, "Backtest"))).sort_index()


def _folds(count: int, folds: int | None) -> list[Split]:
    if folds is None:
        return _rolling(count, count, (count + 1) // 2)
    day = np.arange(count)
    fold = day % whole_number("folds", folds, 2, count)
    return [Split(day[fold != k], day[fold == k]) for k in np.unique(fold)]


def _rolling(count: int, every: int, warm_up: int | None) -> list[Split]:
    day, every = np.arange(count), whole_number("every", every, 1)
    first = min(_WARM_UP, (count + 1) // 2) if warm_up is None else warm_up
    fits = range(whole_number("warm_up", first, 1, count - 1), count, every)
    return [Split(day[:today], day[today : today + every]) for today in fits]
