"""Routes that lower a sum of cost curves, one for each station, by simulated annealing.

Annealing changes the routes at random. It keeps every change that helps, and some that harm, so
that it can leave a poor set of routes. The *temperature* says how much harm is accepted. It falls
from stage to stage.
"""

import numpy as np

from bsslib._util.checks import Array
from bsslib.planning.trucks._steps import (
    DRAWS,
    SPARE_STOPS,
    Routes,
    Shift,
    cancel_unprofitable,
    take_steps,
)

_STAGES = 100  # each has one temperature and one price of time
_HOT, _COLD = 0.1, 0.0015  # the first and last temperature, as shares of what a good stop saves
_FEW_STOPS = 100  # with fewer, one stop is a large part of the plan, and the start is hotter
_STEPS_A_STOP = 2000
_SLACK = 0.08  # of the shift, kept free at first so that new stops can be tried
_STEPS_AT_ONCE = 50_000


def idle(shift: Shift, trucks: int | None = None) -> Routes:
    """The routes in which every truck stays at the depot."""
    trucks, depot = trucks or shift.trucks, len(shift.now) - 1
    stops = np.full((trucks, most_stops(shift) + SPARE_STOPS, 2), depot, np.int32)
    return Routes(stops, np.zeros(trucks, np.int64), np.zeros(trucks), shift.now.copy())


def most_bikes(shift: Shift) -> Array:
    """The most that each station can end with: its docks, or its bikes now if they are more."""
    return np.maximum(shift.docks, shift.now[:-1])


def most_stops(shift: Shift) -> int:
    """The stops that fit in the shift, but at most twice those that would empty every station."""
    enough = 2 * np.ceil(most_bikes(shift) / shift.capacity).sum()
    return int(min(enough, shift.seconds / max(shift.stop_seconds + shift.bike_seconds, 1e-9)))


def has_prices(shift: Shift) -> bool:
    """Whether the trucks' work costs anything."""
    return any([shift.second_price, shift.move_price, shift.truck_price, shift.bike_price])


def price_of(shift: Shift, routes: Routes) -> float:
    """The price of the trucks sent, their time, the bikes put on them, and the bikes placed."""
    loaded = (shift.now - routes.levels).clip(min=0).sum()  # the depot included
    sent, placed = routes.stops[:, 0, 0] != len(shift.docks), (routes.levels - shift.now)[:-1]
    work = shift.second_price * routes.seconds.sum() + shift.move_price * loaded
    return float(work + shift.truck_price * sent.sum() + shift.bike_price * placed.sum())


def anneal(
    shift: Shift,
    curves: Array,
    start: Routes,
    rng: np.random.Generator,
    effort: float = 1,
    warmth: float = 1,
) -> Routes:
    """The cheapest routes that annealing meets, counting the curves and the shift's prices.

    Even if the trucks' time is free, the search charges for it. Otherwise no step would gain by
    shortening a route, and so make room for another stop. This *shadow price* rises while the
    shifts are nearly full, and otherwise falls.

    Args:
        curves: `curves[station, level]` is the cost of that level at that station.
        start: the routes to start from.
        effort: multiplies the number of steps.
        warmth: multiplies the first temperature. With less, the routes stay closer to `start`.
    """
    picked_up = (shift.now[:-1, None] - np.arange(curves.shape[1])).clip(min=0)
    curves = curves + shift.move_price * picked_up + shift.bike_price * np.arange(curves.shape[1])
    stations = shift.nearest[0]
    gains = curves[stations, shift.now[stations]] - np.nanmin(curves[stations], axis=1)
    best_gains = np.sort(gains)[::-1][: max(shift.trucks * most_stops(shift) // 4, 1)]
    if not best_gains.any():
        return idle(shift)
    good_stop = best_gains.mean()

    routes, best, trial = _copy(start), _copy(start), idle(shift, 2)
    # A tiny price on top makes the shorter of two equally good routes the better one.
    final_price = shift.second_price + 1e-6 * good_stop / shift.seconds
    shadow_price = 0.3 * best_gains.sum() / (shift.trucks * shift.seconds)
    size = max(min(shift.trucks * most_stops(shift), 2 * len(stations)), 10)
    steps, hottest = int(effort * _STEPS_A_STOP * size), warmth * _HOT * max(_FEW_STOPS / size, 1)
    stages = max(_STAGES, steps // _STEPS_AT_ONCE)
    for done in np.linspace(0, 1, stages):
        temperature = good_stop * hottest * (_COLD / hottest) ** done
        # A route may pay although its first stop does not. So that such a route can start, the
        # real prices of a truck and its time are brought in over the first half of the stages.
        share = min(2 * done, 1)
        prices = max(shadow_price, shift.second_price * share), shift.truck_price * share
        if has_prices(shift) and done > 0.5:
            cancel_unprofitable(shift, curves, routes)
        draws = rng.random((steps // stages + 1, DRAWS))
        take_steps(shift, curves, routes, best, trial, temperature, *prices, final_price, draws)
        is_full = routes.seconds.mean() > shift.seconds * (1 - _SLACK * (1 - done))
        shadow_price *= 1.15 ** ((1 if is_full else -1) * _STAGES / stages)

    # Polish the best routes with steps that must all help.
    routes, draws = _copy(best), rng.random((steps // stages + 1, DRAWS))
    if has_prices(shift):
        cancel_unprofitable(shift, curves, routes)
    take_steps(
        shift, curves, routes, best, trial, 0.0, final_price, shift.truck_price, final_price, draws
    )
    return best


def _copy(routes: Routes) -> Routes:
    return Routes(*(array.copy() for array in routes))
