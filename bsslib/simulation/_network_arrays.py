"""A network in the form that compiled code reads, with neighbour lists that make roaming fast.

By the model's rules, a rider who fails compares every station. The kernel gets the same answer from
a few. Each station has a list of all stations, its *neighbours*, sorted by a lower bound on the
time of going through them. The rider scans the list, and stops when the bound is above the best
time so far. The bounds come from the travel times themselves, so they hold even if those times
break the triangle inequality.
"""

from functools import lru_cache
from math import log2
from typing import NamedTuple

import numpy as np

from bsslib._util.checks import Array
from bsslib._util.errors import InputError
from bsslib.model.dissatisfaction import Dissatisfaction
from bsslib.model.network import Network, overrides
from bsslib.model.willingness import Willingness
from bsslib.simulation._compile import compiled, take_next
from bsslib.simulation._threads import run_on_threads, threads_for

# One entry in the list of a station s. `walk` is between s and the neighbour, in the direction
# that the rider would walk, and `ride` is from s to the neighbour.
_NEIGHBOUR = np.dtype(
    [("station", "u4"), ("bound", "i4"), ("walk", "f8"), ("ride", "f8")], align=True
)
GROUP = 4  # neighbours are compared this many at a time, and the lists are padded to fit
TIME_TICK = 2.0**-20  # about a microsecond; see `round_to_tick`
_ROWS_AT_ONCE = 256  # Ctrl-C cannot interrupt a compiled call, so each call is kept short
_ROWS_IN_CACHE = 16  # rows that are worked on together, so that they stay in the processor's cache


class CostWeights(NamedTuple):
    """The network's `Dissatisfaction`, in a form that compiled code can read."""

    per_second: float
    longest: float
    per_shortage: float
    per_surplus: float
    per_abandoned: float
    is_excess_time: bool
    tick: float  # for the costs that are summed by station; see `round_to_tick`


class NetworkArrays(NamedTuple):
    """A network's travel times, its neighbour lists and its riders' rules.

    The lists `to_bike` and `to_dock` are indexed [group, station, place in the group]. Most scans
    end in the first group, and this order keeps the first groups of all stations close in memory.
    """

    ride_time: Array
    walk_time: Array
    round_trip_time: float
    shortcut: Array  # [i, k]: the most seconds that starting at k and not at i saves on any ride
    # For a rider at the empty station i. A neighbour's bound is the least time that going through
    # it can add to the ride from i: the walk to it, less its shortcut.
    to_bike: Array
    # For a rider bound for d. A neighbour's bound is the ride from d to it plus the walk back.
    to_dock: Array
    round_trips_roam: bool
    willing: Array  # rows of (seconds of a walk, share of riders who take it); none if all do
    willing_seed: int
    weights: CostWeights


def network_arrays(network: Network) -> NetworkArrays:
    """Convert a network for the kernel. It keeps its neighbour lists for the next call."""
    _refuse_own_rules(network)  # every way into the compiled simulation comes through here
    if "lists" not in network._cache:
        ride, walk = network.ride_time, network.walk_time
        low, high = np.floor(ride).astype(np.int32), np.ceil(ride).astype(np.int32)
        shortcut = np.empty_like(low)
        for first in range(0, len(ride), _ROWS_AT_ONCE):
            rows = slice(first, first + _ROWS_AT_ONCE)
            run_on_threads(_shortcuts, threads_for(len(ride)), high[rows], low, shortcut[rows])
        to_bike = _neighbour_lists(walk - shortcut, walk, ride)
        to_dock = _neighbour_lists(ride + walk.T, walk.T, ride)
        network._cache["lists"] = shortcut, to_bike, to_dock
    shortcut, to_bike, to_dock = network._cache["lists"]
    curve, seed = np.empty((0, 2)), 0
    if (willing := network.willing) is not None:
        curve, seed = np.column_stack([willing.walk_seconds, willing.share]), willing.seed
    return NetworkArrays(
        ride_time=network.ride_time,
        walk_time=network.walk_time,
        round_trip_time=network.round_trip_time,
        shortcut=shortcut,
        to_bike=to_bike,
        to_dock=to_dock,
        round_trips_roam=network.round_trips_roam,
        willing=curve,
        willing_seed=seed,
        weights=_cost_weights(network.dissatisfaction),
    )


def _refuse_own_rules(network: Network) -> None:
    """Compiled code reads only the numbers of the rules, so it would ignore a user's methods."""
    for rule, base, method in [
        (network.dissatisfaction, Dissatisfaction, "__call__"),
        (network.dissatisfaction, Dissatisfaction, "is_excess_time"),
        (network.willing, Willingness, "longest_walks"),
        (network, Network, "ideal_time"),
    ]:
        if overrides(rule, base, method):
            raise InputError(
                f"{type(rule).__name__} has its own `{method}`, which the compiled simulation "
                "cannot run. Pass `model=bsslib.RiderModel` to simulate, compare, first_events or "
                "guided_search, to run it in plain Python. Other functions need a plain "
                f"{base.__name__}"
            )


@lru_cache
def _cost_weights(cost: Dissatisfaction) -> CostWeights:
    penalties = cost.per_shortage, cost.per_surplus, cost.per_abandoned
    # The tick follows the size of the costs, so that any unit keeps the same number of digits.
    # A penalty is compared with a delay of 1,000 seconds.
    size = max(cost.per_second, max(penalties) / 1000)
    tick = TIME_TICK * 2.0 ** round(log2(size))
    return CostWeights(cost.per_second, cost.longest, *penalties, cost.is_excess_time, tick)


def _neighbour_lists(bound: Array, walk: Array, ride: Array) -> Array:
    """Sort each row of three (stations, stations) matrices by `bound`, and pack them in groups."""
    order = np.pad(np.argsort(bound, axis=1), [(0, 0), (0, -len(bound) % GROUP)], mode="edge")
    lists = np.empty(order.shape, _NEIGHBOUR)
    lists["station"] = order
    # A second of slack keeps rounding from ever hiding a tie.
    lists["bound"] = np.floor(np.take_along_axis(bound, order, axis=1)) - 1
    lists["walk"] = np.take_along_axis(walk, order, axis=1)
    lists["ride"] = np.take_along_axis(ride, order, axis=1)
    return lists.reshape(len(order), -1, GROUP).swapaxes(0, 1).copy()


@compiled
def _shortcuts(thread: int, next_task: Array, high: Array, low: Array, shortcut: Array) -> None:
    """One thread's work: set `shortcut[i, k]` to the maximum over d of `high[i, d] - low[k, d]`.

    `high` and `low` are the riding times rounded up and down. Integers let the compiler work on
    many destinations at once.
    """
    first = take_next(next_task) * _ROWS_IN_CACHE
    while first < len(high):
        for k in range(len(low)):
            for i in range(first, min(first + _ROWS_IN_CACHE, len(high))):
                most = np.int32(0)
                for d in range(len(low)):
                    most = max(most, np.int32(high[i, d] - low[k, d]))
                shortcut[i, k] = most
        first = take_next(next_task) * _ROWS_IN_CACHE
