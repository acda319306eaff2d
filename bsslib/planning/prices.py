"""What the planning methods need in order to weigh the operator's work against riders' time.

A price is in the unit of the riders' dissatisfaction, which by default is seconds of excess time.
"""

from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from bsslib._util.checks import Array
from bsslib._util.errors import InputError
from bsslib.methods.raviv_kolka import SingleStationSolution
from bsslib.model.days import Days
from bsslib.model.network import Network
from bsslib.planning.allocation import Allocation, raw_cost
from bsslib.planning.settings import HIGHEST_PRICE, typical_failure
from bsslib.planning.validation import clearly_loses, score


def check_amount(name: str, value: Any, may_be_zero: bool = True) -> float:
    """A price or a length of time as a float, or an error that names it."""
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if is_number and value > HIGHEST_PRICE:
        raise InputError(f"{name} must be at most {HIGHEST_PRICE:g}, not {value!r}")
    if is_number and (float(value) > 0 or (may_be_zero and value == 0)):
        return float(value)
    kind = "a number, zero or more" if may_be_zero else "a positive number"
    raise InputError(f"{name} must be {kind}, not {value!r}")


def is_worth_doing(today: Allocation, levels: Array, price: float, fresh: Days) -> bool:
    """Whether work that leaves these `levels` clearly saves riders more than its `price`.

    The `fresh` days must be other days than those that chose the work. A saving that could be
    chance does not count: when there is nothing to gain, a search still finds moves.
    """
    cost = score(today.network, fresh, {"before": today.levels, "after": levels}).cost
    after = cost["after"] + price / today.network.dissatisfaction.scale
    return clearly_loses(cost["before"], after)


def cost_per_failure(allocation: Allocation, days: Days) -> float:
    """The mean cost to riders of finding a station empty or full, on these days.

    R&K's curves count failures. Multiplied by this, the curves can be compared with prices.
    One typical failure is added to those seen, since a quiet system may have none.
    """
    outcome = allocation.simulate(days)
    cost = raw_cost(allocation.network, outcome) * len(days)
    failures = outcome.summary["failures"] * len(days)
    return float((cost + typical_failure(allocation.network.dissatisfaction)) / (failures + 1))


def with_bike_price(
    single: SingleStationSolution, network: Network, days: Days, bike_price: float
) -> SingleStationSolution:
    """R&K's solution without the bikes that save less than their price."""
    if not bike_price:
        return single
    failure = cost_per_failure(Allocation(network, single.levels.to_numpy()), days)
    curves = single.dissatisfaction.to_numpy()
    with_price = failure * curves + bike_price * np.arange(curves.shape[1])
    return replace(single, levels=network.series(np.nanargmin(with_price, axis=1)))
