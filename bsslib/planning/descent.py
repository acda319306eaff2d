"""The search that `optimize`, `plan_moves` and `move_docks` share: small moves, each simulated.

A *move* adds or takes a few bikes or docks at one station, or passes one between two neighbours.
The search works in rounds:

1. Find what each allowed move would cost on its own, on the same days. A good move costs less
   than nothing.
2. Let an integer program pick the cheapest *batch* of moves that keeps the limits, as if the
   costs added up.
3. The costs do not quite add up, because stations interact. So simulate the batch, and halve it
   until it really helps.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.optimize import LinearConstraint, milp

from bsslib._util.checks import Array
from bsslib._util.progress import progress
from bsslib.model.days import Days
from bsslib.model.network import Network
from bsslib.planning.allocation import Allocation, raw_cost

_TIE_BREAK = 1e-6  # added to the cost of every move, so that none is made for nothing
# Roaming is slow to simulate: 20 seconds of excess time take as long as one more ride does.
_SECONDS_PER_RIDE = 20
_COSTLY_RIDES = 1e7  # a round on fewer rides than this is worth making for a smaller gain
_ALL_PAIRS_UP_TO = 8  # stations; larger networks pair each station with its nearest only
_RETRIES = 5
_LARGEST_COST = 1e9  # the solver can fail on larger costs, so those are scaled down

# Some quantity at each of the given stations, from arrays of (station, bikes, docks).
ByStation = Callable[[Array, Array, Array], Array]


class Stage(NamedTuple):
    """Rounds of one kind. They end after `rounds`, or with one that gains under `least_gain`."""

    rough: bool  # whether it uses only an eighth of the days
    steps: tuple[int, ...]  # bikes or docks that a move adds to a station or takes from it
    paired: bool  # whether one may also pass between neighbours
    max_riders: int  # how many of the riders whom a move touches are followed, each day
    least_gain: float  # as a share of the total cost
    rounds: int
    undoes: bool = False  # whether a station may also go back to tonight's bikes in one move


LONG = Stage(True, (9, 3), False, 45, 1e-2, 8)
SHORT = Stage(True, (2, 1), True, 20, 2e-3, 5)
FINE = Stage(False, (1,), True, 20, 5e-3, 5)


class Limit(NamedTuple):
    """The sum over stations of `use(station, bikes, docks)` must stay from `low` to `high`."""

    use: ByStation
    low: float
    high: float


def exact_fleet(fleet: int) -> Limit:
    """The limit that the stations hold exactly `fleet` bikes together."""
    return Limit(lambda station, bikes, docks: bikes, fleet, fleet)


def _free(station: Array, bikes: Array, docks: Array) -> Array:
    return 0 * bikes


def descend(
    allocation: Allocation,
    days: Days,
    limits: Sequence[Limit] = (),
    dock_range: tuple[Array, Array] | None = None,
    stages: Sequence[Stage] = (LONG, SHORT, FINE),
    rough_days: Days | None = None,
    price: ByStation = _free,
    tonight: Array | None = None,
) -> Allocation:
    """Lower the total cost of an allocation: the riders' dissatisfaction plus the `price`.

    Args:
        allocation: where to start. It must already keep the `limits`.
        dock_range: the fewest and the most docks at each station. Without it, no dock moves.
        rough_days: the days of the rough stages; by default the first eighth of `days`.
        price: what the operator's work costs at each station.
        tonight: the bikes before any move. A station may keep these, even above its docks.
    """
    rough_days = first_eighth(days) if rough_days is None else rough_days
    fewest, most = dock_range or (allocation.network.capacity, allocation.network.capacity)
    may_keep = 0 * allocation.levels if tonight is None else tonight
    sample = None
    with progress(None, "Rounds of moves") as bar:
        for stage in stages:
            sample, last_sample = rough_days if stage.rough else days, sample
            if sample is not last_sample:
                outcome = allocation.simulate(sample)
                total = raw_cost(allocation.network, outcome) + _summed(price, allocation)
                excess_seconds = 3600 * outcome.excess_hours
            retries, least_gain = 1, stage.least_gain
            if not stage.rough:
                rides = len(sample.time) + len(sample) * excess_seconds / _SECONDS_PER_RIDE
                retries, least_gain = _RETRIES, least_gain * min(rides / _COSTLY_RIDES, 1)
            for _ in range(stage.rounds):
                moves = _allowed_moves(allocation, stage, fewest, most, may_keep)
                costs = allocation.move_costs(sample, moves, stage.max_riders)
                costs = costs + _added_by(price, allocation, moves) + _TIE_BREAK
                before = total
                allocation, total = _best_batch(
                    allocation, before, sample, moves, costs, limits, price, retries
                )
                bar.update()
                if before - total <= least_gain * total:
                    break
    return allocation


def first_eighth(days: Days) -> Days:
    """The first eighth of the days, rounded up."""
    return days[: (len(days) + 7) // 8]


def _summed(quantity: ByStation, allocation: Allocation) -> float:
    """A quantity's sum over all stations."""
    everywhere = np.arange(len(allocation.network))
    return float(quantity(everywhere, allocation.levels, allocation.network.capacity).sum())


def _added_by(quantity: ByStation, allocation: Allocation, moves: Array) -> Array:
    """What each move adds to that sum."""
    station = moves[..., 0]
    bikes, docks = allocation.levels[station], allocation.network.capacity[station]
    after = quantity(station, bikes + moves[..., 1], docks + moves[..., 2])
    added: Array = (after - quantity(station, bikes, docks)).sum(axis=1)
    return added


def _allowed_moves(
    allocation: Allocation, stage: Stage, fewest: Array, most: Array, may_keep: Array
) -> Array:
    """The stage's moves that fit, shape (moves, 2, 3): two of (station, bikes added, docks added).

    A move at one station has a second part that adds nothing.
    """
    network, n = allocation.network, len(allocation.network)
    changes = np.array([(1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, -1)])
    stations = np.tile(np.arange(n)[:, None], (len(stage.steps), 2))
    sizes = np.repeat([(step, 0) for step in stage.steps], n, axis=0)
    if stage.paired:
        neighbours = _neighbours(network)
        stations = np.vstack([stations, neighbours])
        sizes = np.vstack([sizes, np.tile([1, -1], (len(neighbours), 1))])

    # Riders gain nothing at an over-full station until all the bikes above its docks are gone.
    # Small steps would never get that far, so each step is also tried with those bikes added.
    # Their number is rounded up to whole steps, so that other stations' moves can take them all.
    above_docks, smallest = allocation.levels - allocation.docked, min(stage.steps)
    for station in np.flatnonzero(above_docks):
        extra = math.ceil(above_docks[station] / smallest) * smallest
        stations = np.vstack([stations, [(station, station)] * len(stage.steps)])
        sizes = np.vstack([sizes, [(extra + step, 0) for step in stage.steps]])

    moves: Array = np.empty((len(stations), len(changes), 2, 3), np.int64)
    moves[..., 0] = stations[:, None]
    moves[..., 1:] = sizes[:, None, :, None] * changes[:, None]
    moves = moves.reshape(-1, 2, 3)

    if stage.undoes:
        changed = np.flatnonzero(allocation.levels != may_keep)
        undoing = np.zeros((len(changed), 2, 3), np.int64)
        undoing[..., 0] = changed[:, None]
        undoing[:, 0, 1] = (may_keep - allocation.levels)[changed]
        moves = np.vstack([moves, undoing])

    at = moves[..., 0]
    bikes, docks = allocation.levels[at] + moves[..., 1], network.capacity[at] + moves[..., 2]
    bikes_fit = (bikes >= 0) & (bikes <= np.maximum(docks, may_keep[at]))
    docks_fit = (docks >= fewest[at]) & (docks <= most[at])
    return moves[(bikes_fit & docks_fit).all(axis=1)]


def _neighbours(network: Network) -> Array:
    """The pairs of stations between which a move may pass a bike or a dock, shape (pairs, 2)."""
    n = len(network)
    if n <= _ALL_PAIRS_UP_TO:
        return np.transpose(np.triu_indices(n, 1))
    nearest = np.where(np.eye(n, dtype=bool), np.inf, network.walk_time).argmin(axis=1)
    return np.unique(np.sort([np.arange(n), nearest], axis=0), axis=1).T


def _best_batch(
    allocation: Allocation,
    total: float,
    days: Days,
    moves: Array,
    costs: Array,
    limits: Sequence[Limit],
    price: ByStation,
    retries: int,
) -> tuple[Allocation, float]:
    """The best allocation among ever smaller batches of moves, and its total cost."""
    if not len(moves):
        return allocation, total
    rules = _constraints(allocation, moves, limits)
    best, least, size = allocation, total, len(moves)
    allowed = np.ones(len(moves))
    while retries:
        batch = _cheapest(costs, allowed, [*rules, LinearConstraint(np.ones(len(moves)), ub=size)])
        if costs[batch].sum() >= 0:
            break
        tried = allocation.after(moves[batch])
        found = tried.cost(days) + _summed(price, tried)
        if found < least:
            best, least = tried, found
        elif best is not allocation:
            break
        if total - least > -0.7 * costs[batch].sum():  # half the batch would hardly do better
            break
        if len(batch) > 2:
            size = max(len(batch) // 2, 2)
        else:  # these two cancel out, but others may not
            allowed[batch[costs[batch].argmax()]] = 0
            retries -= 1
    return best, least


def _cheapest(costs: Array, allowed: Array, rules: list[LinearConstraint]) -> Array:
    """A cheap batch that keeps the rules, as positions among the moves.

    The linear relaxation may make a part of a move. Looking first among the moves that it uses
    is far quicker than looking among all. The costs are estimates, so it would be wasted effort
    to prove that a batch is the very cheapest.
    """
    costs = costs / max(abs(costs).max() / _LARGEST_COST, 1)
    relaxed = milp(costs, bounds=(0, allowed), constraints=rules, options={"presolve": False})
    used = relaxed.x > 1e-6
    if (relaxed.x[used] > 1 - 1e-6).all():
        return np.flatnonzero(used)
    batch = np.zeros(0, int)
    for among in (used, _shortlist(costs, allowed, rules, used.sum())):
        options = {"mip_rel_gap": 0.05, "node_limit": 100}
        answer = milp(costs, integrality=1, bounds=(0, among), constraints=rules, options=options)
        if answer.x is not None and costs[answer.x > 0.5].sum() < costs[batch].sum():
            batch = np.flatnonzero(answer.x > 0.5)
        if costs[batch].sum() <= 0.5 * relaxed.fun:
            break
    return batch


def _shortlist(costs: Array, allowed: Array, rules: list[LinearConstraint], size: int) -> Array:
    """Among moves that use the same amount of each limit, mark the cheapest `size` and a few."""
    uses = [rule.A[0] for rule in rules[1:]]
    rank = pd.Series(np.where(allowed, costs, np.nan)).groupby(uses).rank(method="first")
    return (rank <= size + 4).to_numpy()


def _constraints(
    allocation: Allocation, moves: Array, limits: Sequence[Limit]
) -> list[LinearConstraint]:
    """A batch changes each station at most once, and keeps every limit."""
    move, part = np.nonzero(moves[..., 1:].any(axis=2))
    shape = len(allocation.network), len(moves)
    touches = sparse.csr_array((np.ones(len(move)), (moves[move, part, 0], move)), shape)
    rules = [LinearConstraint(touches, ub=1)]
    for use, low, high in limits:
        used = _summed(use, allocation)
        rules.append(LinearConstraint(_added_by(use, allocation, moves), low - used, high - used))
    return rules
