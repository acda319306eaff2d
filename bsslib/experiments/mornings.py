"""The operator's real morning levels against planned ones, as the model scores them."""

from collections.abc import Callable, Mapping
from datetime import date

import numpy as np
import pandas as pd

from bsslib._util.checks import Array
from bsslib._util.errors import InputError
from bsslib._util.progress import progress
from bsslib.experiments.compare import gains_over, levels_of
from bsslib.experiments.street import ObservedHistory
from bsslib.methods.solution import Solution
from bsslib.model.demand import Demand
from bsslib.model.network import Levels, Network
from bsslib.readers.instance import Instance
from bsslib.simulation import simulate

OPERATOR = "Operator"
Methods = Mapping[str, Callable[[Network, Demand, int], Solution | Levels]]


def compare_mornings(
    instance: Instance | ObservedHistory,
    methods: Methods,
    *,
    window: int = 20,
    first_day: date | str | None = None,
    samples: int = 50,
    seed: int = 0,
) -> pd.DataFrame:
    """Compare the operator's real morning levels with those that some methods plan.

    The days are those that `forecast_street` scores, in blocks of `window` days. Everything that a
    block needs is learnt from the `window` days before it: the rates, how far riders walk, the
    dispatcher and the planned levels. `methods` has a function by each name, which returns levels
    or a `Solution`. It is called with the network, the demand and the *fleet*: the bikes that the
    operator placed on an average morning of those days.

    Each real morning is then simulated on `samples` sampled days, in three ways. The trucks' visits
    are "kept" as they were really made that day, or made by the "dispatcher", or there are "none".

    Returns:
        A row for each kind of visits and each method. `excess_hours` is the daily mean. `gain` is
        the share of the operator's cost that is saved, and `low` to `high` is its 95% interval over
        the real days. `bikes` are the bikes placed, and `calls` the visits made a day. If the
        network has another dissatisfaction than excess time, the gain is in that, and the column
        `dissatisfaction` has its daily mean.
    """
    if OPERATOR in methods:
        raise InputError(f"{OPERATOR!r} names the real morning levels: rename that method")
    history = ObservedHistory.of(instance)
    scored, rows = history.scored_days(window, first_day), {}
    for k, day in enumerate(progress(scored, "Comparing mornings")):
        today = history.days.labels[day]
        if k % window == 0:
            past = history.before(today, window)
            demand, willing = past.spillover.corrected, past.spillover.willing
            planned = _plans(past, methods)
        city, real = history.morning(day)
        city = city.with_riders(willing=willing)
        as_made = history.days[day].with_visits(history.visits[history.visits["day"] == today])
        kept = demand.with_visits(as_made).sample(samples, seed, stream=f"morning {k}")
        plain = kept.with_visits(None)
        for method, wanted in {OPERATOR: real, **planned}.items():
            levels = np.minimum(wanted, city.capacity)
            served = past.dispatcher.serve(city, plain, levels, seed + k)
            for visits, days in {"kept": kept, "dispatcher": served, "none": plain}.items():
                calls = 0 if days.visits is None else len(days.visits.time) / samples
                outcome = simulate(city, days, levels)
                rows[visits, method, today] = {
                    "cost": outcome.cost,
                    "excess_hours": outcome.excess_hours,
                    "bikes": levels.sum(),
                    "calls": calls,
                }

    table = pd.DataFrame(rows).T.rename_axis(["visits", "method", "day"])
    parts = {}
    for visits, part in table.groupby("visits", sort=False):
        costs = part["cost"].droplevel("visits").unstack("method")[[OPERATOR, *planned]]
        means = part.groupby("method").mean()
        scores = gains_over(costs, OPERATOR, "excess_hours").drop(columns="p_value")
        if not city.dissatisfaction.is_excess_time:
            scores = scores.rename(columns={"excess_hours": "dissatisfaction"})
            scores.insert(0, "excess_hours", means["excess_hours"])
        parts[visits] = scores.join(means[["bikes", "calls"]])
    return pd.concat(parts, names=["visits"])


def _plans(past: ObservedHistory, methods: Methods) -> dict[str, Array]:
    """Each method's levels, planned on what was known from the `past` days."""
    demand, willing = past.spillover.corrected, past.spillover.willing
    network = past.instance.network.with_riders(willing=willing)
    visited = demand.with_visits(past.visited_days)
    fleet = np.mean([past.morning(day)[1].sum() for day in past.watched_days])
    fleet = min(round(fleet), int(network.capacity.sum()))
    plans = {name: method(network, visited, fleet) for name, method in methods.items()}
    return {name: levels_of(network, name, plan) for name, plan in plans.items()}
