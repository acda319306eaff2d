"""When does planning the stations together pay? The gain over R&K, against a system's stress.

The *stress* of a system is the excess time that an average ride suffers under R&K's levels, in
seconds. It can be computed before any search is run, so it can tell whether a search is worth it.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from bsslib.experiments.compare import gains_over
from bsslib.experiments.rivals import LONG_ITERATIONS
from bsslib.methods.guided import guided_search
from bsslib.model.days import Days
from bsslib.model.demand import Demand
from bsslib.model.network import Network
from bsslib.planning.optimize import optimize
from bsslib.planning.samples import sample_training
from bsslib.simulation import simulate

# The three ways of planning together. The second has the method of the first and the training
# days of the third, so it tells the effect of more data from the effect of a better method.
SEARCH, EQUAL_SEARCH, OPTIMIZE = METHODS = "Search", "Search, equal days", "optimize"
VOLUMES = {
    0.5: "half the demand",
    1: "usual demand",
    1.5: "1.5 times the demand",
    2: "twice the demand",
}
EVENING, TO_MIDNIGHT = "evening alone", "scored to midnight"
WHOLE_DAY_RK = "R&K, planned to midnight"


def plan_on_equal_days(
    network: Network, demand: Demand, days: int, iterations: int, seed: int
) -> dict[str, pd.Series]:
    """The levels of the search and of `optimize`, when both train on the same `days` days."""
    best = optimize(network, demand, seed=seed, days=days)
    training = sample_training(demand, days, seed)
    iterations = min(iterations, LONG_ITERATIONS)
    search = guided_search(network, training, best.single.levels, "time", iterations, seed)
    return {EQUAL_SEARCH: search.levels, OPTIMIZE: best.levels}


def stress(network: Network, days: Days, single: pd.Series) -> float:
    """The excess seconds of an average ride on `days`, from R&K's levels `single`."""
    per_day = simulate(network, days, single).per_day
    return float(per_day["excess_time"].sum() / max(per_day["rides"].sum(), 1))


def gains_at_stress(
    costs: pd.DataFrame, seconds_a_ride: float, training_days: Mapping[str, int]
) -> pd.DataFrame:
    """A row for each method in `costs`, which has a column per method and a row per test day.

    The columns are `stress`, `training_days`, the method's mean `cost`, R&K's `rk_cost`, and the
    `gain` over R&K with its 95% interval. The interval covers the test days' sampling error only.
    """
    methods = costs.columns.drop("R&K")
    about = {
        "stress": seconds_a_ride,
        "training_days": pd.Series(training_days, methods, float),
        "cost": costs.mean(),
        "rk_cost": costs["R&K"].mean(),
    }
    table = pd.DataFrame(about, methods).join(gains_over(costs)[["gain", "low", "high"]])
    return table.rename_axis("method")


def break_even(cases: pd.DataFrame) -> float:
    """The stress that best separates the `cases` with a positive `gain` from the others.

    The rule of thumb is "it pays above this stress, and not below". Each gap between two
    neighbouring cases is tried, at its middle on a log scale, and the gap with the fewest wrong
    cases wins. A tie goes to the higher stress, which is the more careful advice. The result is
    NaN if no gap does better than always giving the same answer.
    """
    cases = cases[cases["stress"] > 0]
    paid, seconds = cases["gain"].to_numpy() > 0, cases["stress"].to_numpy()
    known = np.unique(seconds)[::-1]
    middles = np.sqrt(known[1:] * known[:-1])
    wrong = ((seconds > middles[:, None]) != paid).sum(axis=1)
    if not len(wrong) or wrong.min() >= min(paid.sum(), (~paid).sum()):
        return np.nan
    return float(middles[wrong.argmin()])


def check_rule(cases: pd.DataFrame, threshold: float) -> pd.Series:
    """Count the `cases` above and below the `threshold`, and those of each that gained."""
    above, paid = cases["stress"] > threshold, cases["gain"] > 0
    counts = {
        "above": above.sum(),
        "above_gained": (above & paid).sum(),
        "below": (~above).sum(),
        "below_gained": (~above & paid).sum(),
    }
    return pd.Series(counts)
