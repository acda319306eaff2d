"""Rounds that improve the routes: simulate each station's cost curve, then anneal on the curves."""

from itertools import combinations, product

import numpy as np

from bsslib._util.checks import Array
from bsslib._util.progress import progress
from bsslib.model.days import Days
from bsslib.model.network import Network
from bsslib.planning.allocation import Allocation
from bsslib.planning.trucks._steps import Routes, Shift
from bsslib.planning.trucks.anneal import anneal, idle, most_bikes, price_of

_ROUNDS = 8
_FEW_RIDES = 100_000  # a round uses a quarter of the days, or as many as hold these rides
_MAX_RIDERS = 150  # simulated again for each change and day; a crowded city needs that many
_FEW_STATIONS = 8  # up to this many, changes at two stations are also tried together
_PAIRS_TRIED = 40


def improve(
    shift: Shift,
    network: Network,
    days: Days,
    routes: Routes,
    rng: np.random.Generator,
    effort: float,
) -> Routes:
    """The best routes of several rounds, by their simulated cost on `days` plus their price.

    Each round simulates every station's curve with the other stations as planned, and anneals
    on these curves. Two neighbours that can replace each other would both be served in one round,
    and both be dropped in the next. So the curves are averaged over the rounds, and the later
    rounds count more.
    """
    tried = [(_total_cost(shift, network, days, x), x) for x in (idle(shift), routes)]
    parts = max(min(4, len(days), len(days.time) // _FEW_RIDES), 1)
    curves = np.zeros(1)
    for done in progress(range(_ROUNDS), "Rounds of routes"):
        start, end = (len(days) * (done % parts + k) // parts for k in (0, 1))
        latest = _simulated_curves(shift, network, days[start:end], routes.levels[:-1])
        curves = curves + (latest - curves) * 2 / (done + 2)
        routes = anneal(shift, curves, routes, rng, effort / 2, 0.6**done)
        tried.append((_total_cost(shift, network, days, routes), routes))
    best = min(tried, key=lambda each: each[0])[1]
    if shift.nearest.shape[1] <= _FEW_STATIONS:
        return _change_pairs(shift, network, days, best, rng)
    return best


def _total_cost(shift: Shift, network: Network, days: Days, routes: Routes) -> float:
    return Allocation(network, routes.levels[:-1]).cost(days) + price_of(shift, routes)


def _simulated_curves(shift: Shift, network: Network, days: Days, levels: Array) -> Array:
    """The cost a day that each level adds at each station, with the others at their `levels`.

    Far from the present level only a few levels are simulated, with straight lines between them.
    """
    planned, docks, stations = Allocation(network, levels), shift.docks, np.sort(shift.nearest[0])
    offsets = np.array([1, 3, 6, 10, 16, *(24 * 2 ** np.arange(16))])
    grid = np.sort(np.r_[-offsets, 0, offsets])
    points = [np.unique((planned.docked[s] + grid).clip(0, docks[s])) for s in stations]
    station, level = np.repeat(stations, [len(x) for x in points]), np.concatenate([[], *points])
    moves = np.column_stack([station, level - levels[station], 0 * level]).astype(int)[:, None]
    costs = planned.move_costs(days, moves, _MAX_RIDERS)

    most = most_bikes(shift)
    curves = np.full((len(docks), most.max() + 1), np.nan)
    for s, at in zip(stations, points, strict=True):
        # Above the docks, `interp` repeats the cost of the full station.
        curves[s, : most[s] + 1] = np.interp(np.arange(most[s] + 1), at, costs[station == s])
    return curves


def _change_pairs(
    shift: Shift, network: Network, days: Days, routes: Routes, rng: np.random.Generator
) -> Routes:
    """Try changes at two stations together, and make those that help and can be driven.

    Curves cannot see what one change does to the worth of another. Among a few stations that
    matters, and there are few enough pairs to try.
    """
    pairs, sizes = combinations(shift.nearest[0], 2), range(-2, 3)
    moves = np.array(
        [((a, i, 0), (b, j, 0)) for (a, b), i, j in product(pairs, sizes, sizes) if i or j], int
    ).reshape(-1, 2, 3)
    least, most = _total_cost(shift, network, days, routes), most_bikes(shift)
    every_level = np.arange(most.max() + 1.0)
    without_prices = shift._replace(
        second_price=0.0, move_price=0.0, truck_price=0.0, bike_price=0.0
    )
    while True:
        levels = routes.levels[:-1]
        targets = np.tile(levels, (len(moves), 1))
        targets[np.arange(len(moves))[:, None], moves[..., 0]] += moves[..., 1]
        _, new = np.unique(targets, axis=0, return_index=True)
        new = new[((targets[new] >= 0) & (targets[new] <= most)).all(axis=1)]
        new = new[targets[new].sum(axis=1) <= shift.now.sum()]
        costs = Allocation(network, levels).move_costs(days, moves[new], _MAX_RIDERS)
        # A change that harms riders may still pay, if the harm is below the price of all the work.
        promising = new[costs.argsort(kind="stable")][: (costs < price_of(shift, routes)).sum()]
        for target in targets[promising[:_PAIRS_TRIED]]:
            # On these curves, annealing finds the shortest routes that come closest to the target.
            distance = abs(every_level - target[:, None])
            closest = anneal(without_prices, distance, routes, rng, 0.2)
            if (found := _total_cost(shift, network, days, closest)) < least:
                routes, least = closest, found
                break
        else:
            return routes
