"""Each station on its own: the model of Raviv and Kolka (2013)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bsslib._util.checks import Array, whole_number
from bsslib._util.errors import InputError
from bsslib.methods.chains import Arrival, best_state, expected_penalty, states_of
from bsslib.methods.solution import Solution, objective_caveat
from bsslib.model.demand import Demand
from bsslib.model.dissatisfaction import Dissatisfaction
from bsslib.model.network import Network, overrides


@dataclass(frozen=True, eq=False, repr=False)
class SingleStationSolution(Solution):
    """The result of `raviv_kolka`.

    Attributes:
        dissatisfaction: The expected penalty of a day, with a row for each station and a column for
            each starting level. It is NaN above the station's docks.
    """

    dissatisfaction: pd.DataFrame


def raviv_kolka(
    network: Network,
    demand: Demand,
    *,
    fleet: int | None = None,
    shortage_penalty: ArrayLike | pd.Series | None = None,
    surplus_penalty: ArrayLike | pd.Series | None = None,
) -> SingleStationSolution:
    """Give each station the level with the fewest expected lost rentals and returns (R&K).

    Each station is treated on its own. Its bikes form a *birth-death chain*: returns add one, and
    rentals take one, at the demand's rates for each period. A rider who fails is simply lost, and
    never comes to another station. For each starting level, the method finds exactly::

        shortage_penalty * (expected lost rentals) + surplus_penalty * (expected lost returns)

    If the network's `Dissatisfaction` has only `per_shortage` and `per_surplus`, those are the
    default penalties. R&K cannot honour any other, because it does not follow a rider after her
    failure. The default penalties are then 1, and the solution's `caveat` says what was minimized.

    Args:
        network: The stations.
        demand: The rates of rides.
        fleet: The total number of bikes to place. By default each station takes what suits it best.
            The expected penalty is convex in the level, so it is exact to place one bike after
            another where it helps most.
        shortage_penalty: The penalty for a lost rental. Give one number, or one for each station,
            as an array in the network's order or a Series by id.
        surplus_penalty: The penalty for a lost return, in the same form.

    Returns:
        A `SingleStationSolution` named "R&K". It has the levels, and in `dissatisfaction` each
        station's expected penalty by level. Without a `fleet`, a tie goes to the level nearest
        half.

    Example:
        >>> import bsslib
        >>> network, morning = bsslib.village()
        >>> bsslib.raviv_kolka(network, bsslib.Demand.from_days(morning)).levels.to_dict()
        {'Hill': 2, 'Green': 3, 'Mill': 0, 'School': 2}
    """
    cost = network.dissatisfaction
    # The chain knows nothing of time or of giving up, so it can honour only these two penalties.
    is_plain = not overrides(cost, Dissatisfaction, "__call__")
    counts_only = is_plain and cost.per_second == 0 and cost.per_abandoned == 0
    honoured = counts_only and shortage_penalty is None and surplus_penalty is None
    defaults = (cost.per_shortage, cost.per_surplus) if counts_only else (1.0, 1.0)
    shortage = _penalties(network, "shortage_penalty", shortage_penalty, defaults[0])
    surplus = _penalties(network, "surplus_penalty", surplus_penalty, defaults[1])
    network.require("demand", demand, Demand)
    returns, rentals = demand.returns(network), demand.rentals()
    curves = dissatisfaction(network.capacity, rentals, returns, shortage, surplus)
    if fleet is None:
        distance_from_half = abs(np.arange(curves.shape[1]) - network.capacity[:, None] // 2)
        levels = np.array(list(map(best_state, curves, distance_from_half)))
    else:
        fleet = whole_number("fleet", fleet, 0, int(network.capacity.sum()))
        levels = reach_fleet(curves, np.zeros(len(network), int), fleet)
    table = pd.DataFrame(curves, network.ids).rename_axis(columns="level")
    caveat = "" if honoured else objective_caveat(network, "lost rentals and returns")
    return SingleStationSolution("R&K", network.series(levels), table, caveat=caveat)


def _penalties(
    network: Network, name: str, given: ArrayLike | pd.Series | None, default: float
) -> Array:
    """One checked penalty for each station."""
    given = default if given is None else given
    if not isinstance(given, dict) and np.ndim(given) == 0:
        given = np.full(len(network), given)
    penalties = network.by_station(name, given)
    if not ((penalties >= 0) & (penalties < np.inf)).all():
        raise InputError(f"{name} must be finite and not negative")
    return penalties


def dissatisfaction(
    capacity: Array,
    rentals: Array,
    returns: Array,
    shortage_penalty: float | Array = 1.0,
    surplus_penalty: float | Array = 1.0,
) -> Array:
    """Find each station's expected penalty from each starting level.

    Args:
        capacity: The docks, shape (stations,).
        rentals: The expected rentals, shape (stations, periods).
        returns: The expected returns, in the same shape.
        shortage_penalty: The penalty for a lost rental: one number, or one for each station.
        surplus_penalty: The penalty for a lost return, in the same form.

    Returns:
        The penalties, shape (stations, most docks + 1). They are NaN above a station's docks.
    """
    station, bikes = states_of(capacity + 1)
    state, empty, full = np.arange(len(bikes)), bikes == 0, bikes == capacity[station]
    shortage = np.broadcast_to(shortage_penalty, len(capacity))[station]
    surplus = np.broadcast_to(surplus_penalty, len(capacity))[station]
    # A rental moves the chain down one state, unless the station is empty. A return moves it up.
    rent = Arrival(rentals, state - ~empty, shortage * empty)
    give_back = Arrival(returns, state + ~full, surplus * full)
    curves = np.full((len(capacity), capacity.max() + 1), np.nan)
    curves[station, bikes] = expected_penalty(station, [rent, give_back])
    return curves


def reach_fleet(curves: Array, levels: Array, fleet: int) -> Array:
    """Add bikes to `levels`, or take some away, until they sum to `fleet`.

    Each bike goes where it raises the penalty least. `curves` is the result of `dissatisfaction`.
    The curves are convex, so the cheapest changes can all be picked in one sort.
    """
    added = np.diff(curves, axis=1)  # the cost of each station's first bike, second bike, ...
    placed = np.arange(added.shape[1]) < levels[:, None]
    lacking = fleet - levels.sum()
    cost = np.where(placed, np.nan, added) if lacking > 0 else np.where(placed, -added, np.nan)
    station = np.argsort(cost, axis=None, kind="stable")[: abs(lacking)] // max(added.shape[1], 1)
    return levels + np.sign(lacking) * np.bincount(station, minlength=len(levels))
