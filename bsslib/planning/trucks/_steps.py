"""The annealing's compiled steps: change a route at random, drive it, and keep or undo the change.

A route is a row of `stops`, each a (station, bikes dropped off). It ends at the first stop whose
station is the depot, which is numbered after the stations. A changed route need not be possible:
driving it cuts each stop down to what the truck and the station allow.
"""

from typing import NamedTuple

import numpy as np

from bsslib._util.checks import Array
from bsslib.simulation._compile import compiled, njit_inlined, njit_no_alloc

DRAWS = 12  # random numbers from 0 to 1 for one step; the functions below call them `u`
SPARE_STOPS = 3  # room in a row for two new stops and the depot


class Shift(NamedTuple):
    """The trucks' limits and prices. Arrays by station have the depot last."""

    drive: Array  # seconds
    nearest: Array  # for each station and the depot, the stations that may be visited, near to far
    now: Array  # bikes; at the depot, the spare ones
    docks: Array
    trucks: int
    capacity: int
    seconds: float
    stop_seconds: float
    bike_seconds: float
    second_price: float  # of a truck's time
    move_price: float  # of each bike that is put on a truck
    truck_price: float  # of each truck that goes out
    bike_price: float  # of each bike that the stations gain


class Routes(NamedTuple):
    """Every truck's route, and the bikes that the routes leave."""

    stops: Array  # shape (trucks, most stops, 2)
    taken_out: Array  # spare bikes, by truck
    seconds: Array  # by truck
    levels: Array  # by station, and the spare bikes left


@compiled
def take_steps(
    shift: Shift,
    curves: Array,
    routes: Routes,
    best: Routes,
    trial: Routes,
    temperature: float,
    time_price: float,
    start_price: float,
    final_price: float,
    draws: Array,
) -> None:
    """Try one change of `routes` for each row of `draws`, and keep the cheapest seen in `best`.

    Steps are judged with `time_price` on each second of a truck, and `start_price` on each truck
    that goes out. `best` is judged with `final_price` and the shift's `truck_price`. `trial` is
    room for two trucks' changed routes. The `curves` include the prices of the bikes at stations,
    so only the spare bikes are charged here.
    """
    depot = len(shift.now) - 1
    above_best = final_price * (routes.seconds.sum() - best.seconds.sum())
    above_best += shift.move_price * (best.levels[depot] - routes.levels[depot])
    for truck in range(shift.trucks):
        above_best += shift.truck_price * (_sent(routes, truck) - _sent(best, truck))
    for station in shift.nearest[depot]:
        above_best += (
            curves[station, routes.levels[station]] - curves[station, best.levels[station]]
        )
    for u in draws:
        pair = int(u[0] * shift.trucks), int(u[1] * shift.trucks)
        changed = 2 if u[2] < 0.15 and pair[0] != pair[1] else 1
        if changed == 2:
            _exchange(shift, routes.stops[pair[0]], routes.stops[pair[1]], trial.stops, u)
        elif u[2] < 0.35:
            _reorder(routes.stops[pair[0]], trial.stops[0], depot, u)
        else:
            _transfer(shift, curves, routes.levels, routes.stops[pair[0]], trial.stops[0], u)

        cost, seconds, sent, in_time = 0.0, 0.0, 0, True
        for k in range(changed):
            cost += _apply(curves, routes, pair[k], routes.levels, -1)
        for k in range(changed):
            cost += _drive(shift, curves, trial, k, routes.levels)
            cost += shift.move_price * (trial.taken_out[k] - routes.taken_out[pair[k]])
            seconds += trial.seconds[k] - routes.seconds[pair[k]]
            sent += _sent(trial, k) - _sent(routes, pair[k])
            in_time &= trial.seconds[k] <= shift.seconds
        harm = cost + time_price * seconds + start_price * sent
        keep = in_time and harm <= -temperature * np.log(1 - u[3])
        for k in range(changed):
            if keep:
                _copy(trial, k, routes, pair[k])
            else:
                _apply(curves, trial, k, routes.levels, -1)
                _apply(curves, routes, pair[k], routes.levels, 1)
        above_best += keep * (cost + final_price * seconds + shift.truck_price * sent)
        if above_best < -1e-3 * final_price:
            for truck in range(shift.trucks):
                _copy(routes, truck, best, truck)
            for station in range(depot + 1):
                best.levels[station] = routes.levels[station]
            above_best = 0.0


@compiled
def cancel_unprofitable(shift: Shift, curves: Array, routes: Routes) -> None:
    """Keep at the depot each truck whose whole route saves less than its price.

    Small steps cannot find this: once a truck has driven far, each of its stops there may pay.
    """
    for truck in range(shift.trucks):
        price = shift.second_price * routes.seconds[truck] + shift.truck_price
        price += shift.move_price * routes.taken_out[truck]
        if _apply(curves, routes, truck, routes.levels, -1) < price:
            routes.stops[truck, 0, 0] = len(shift.now) - 1
            routes.taken_out[truck], routes.seconds[truck] = 0, 0.0
        else:
            _apply(curves, routes, truck, routes.levels, 1)


@njit_no_alloc
def _drive(shift: Shift, curves: Array, routes: Routes, truck: int, levels: Array) -> float:
    """Do as much of each stop as can be done, and drop idle stops. Returns the change in cost.

    Trucks only add to a station or only take from it, so its docks suffice whoever comes first.
    A truck that lacks bikes for a stop gets them from the spare ones, as far as it had room for
    them all the way from the depot.
    """
    stops, depot = routes.stops[truck], len(levels) - 1
    cost, seconds, here = 0.0, 0.0, depot
    load, fullest, taken_out, kept = 0, 0, 0, 0
    for k in range(_length(stops, depot)):
        station, bikes = stops[k, 0], stops[k, 1]
        level, before = levels[station], shift.now[station]
        if bikes > 0 and level >= before:
            spare = min(levels[depot] - taken_out, shift.capacity - fullest)
            bikes = min(bikes, max(shift.docks[station] - level, 0), load + spare)
        elif bikes < 0 and level <= before:
            bikes = max(bikes, -level, load - shift.capacity)
        else:
            continue
        if bikes == 0 or kept == len(stops) - SPARE_STOPS:
            continue
        lacking = max(bikes - load, 0)  # these were on board since the depot
        taken_out, load = taken_out + lacking, load + lacking - bikes
        fullest = max(fullest + lacking, load)
        levels[station] += bikes
        cost += curves[station, level + bikes] - curves[station, level]
        seconds += shift.bike_seconds * abs(bikes)
        if station == here:
            stops[kept - 1, 1] += bikes
        else:
            seconds += shift.drive[here, station] + shift.stop_seconds
            stops[kept, 0], stops[kept, 1] = station, bikes
            here, kept = station, kept + 1
    stops[kept, 0] = depot
    levels[depot] -= taken_out
    routes.taken_out[truck], routes.seconds[truck] = taken_out, seconds + shift.drive[here, depot]
    return cost


@njit_no_alloc
def _apply(curves: Array, routes: Routes, truck: int, levels: Array, sign: int) -> float:
    """Make a truck's stops, or with the `sign` -1 undo them. Returns the change in cost."""
    stops, depot, cost = routes.stops[truck], len(levels) - 1, 0.0
    for k in range(_length(stops, depot)):
        station = stops[k, 0]
        level = levels[station]
        levels[station] = level + sign * stops[k, 1]
        cost += curves[station, levels[station]] - curves[station, level]
    levels[depot] -= sign * routes.taken_out[truck]
    return cost


@njit_no_alloc
def _transfer(shift: Shift, curves: Array, levels: Array, old: Array, new: Array, u: Array) -> None:
    """Drop some more bikes at one stop and as many fewer at another. Either stop may be new."""
    depot = len(levels) - 1
    length = _append(new, 0, old, 0, _length(old, depot), depot)
    first, bikes = int(u[4] * (length + 1)), 0
    if first < length and u[5] < 0.3:  # give up the stop
        bikes = -new[first, 1]
    elif first < length and u[5] < 0.5:
        bikes = (1 + int(u[6] ** 3 * shift.capacity)) * (1 if u[5] < 0.4 else -1)
    else:
        station = _insert(shift, new, length, first, u[7])
        length, level, docks = length + 1, levels[station], shift.docks[station]
        one, other = int(u[6] * (docks + 1)), int(u[11] * (docks + 1))
        bikes = (one if curves[station, one] < curves[station, other] else other) - level
    new[first, 1] += bikes

    # The other stop is usually close by in the route. Past either end, it is the depot.
    second = first + int((length + 1) ** u[8]) * (1 if u[9] < 0.5 else -1)
    if u[9] % 0.5 < 0.2:
        second = min(max(second + (second < first), 0), length)
        _insert(shift, new, length, second, u[10])
        new[second, 1] = -bikes
    elif 0 <= second < length:
        new[second, 1] -= bikes


@njit_no_alloc
def _insert(shift: Shift, stops: Array, length: int, place: int, u: float) -> int:
    """Put an idle stop at `place`, most likely at a station close to the stop before or after."""
    beside = stops[place - 1, 0] if place and u < 0.5 else stops[place, 0]
    station = shift.nearest[beside, int((shift.nearest.shape[1] + 1) ** np.sqrt(2 * u % 1)) - 1]
    for k in range(length, place - 1, -1):
        stops[k + 1, 0], stops[k + 1, 1] = stops[k, 0], stops[k, 1]
    stops[place, 0], stops[place, 1] = station, 0
    return station


@njit_no_alloc
def _reorder(old: Array, new: Array, depot: int, u: Array) -> None:
    """Reverse a stretch of the route, or swap two stretches that follow one another."""
    length = _length(old, depot)
    start, middle = _stretch(length, u[4], u[5])
    end = min(middle + int((length + 1) ** u[6]), length)
    _append(new, 0, old, 0, length, depot)
    for k in range(start, end):
        swapped = start + (k + middle - 2 * start) % (end - start)
        source = start + end - 1 - k if u[7] < 0.3 else swapped
        new[k, 0], new[k, 1] = old[source, 0], old[source, 1]


@njit_no_alloc
def _exchange(shift: Shift, one: Array, other: Array, new: Array, u: Array) -> None:
    """Swap a stretch of one route with a stretch of another that starts close by."""
    depot = len(shift.now) - 1
    length, other_length = _length(one, depot), _length(other, depot)
    start, end = _stretch(length, u[4], u[5])
    near = 0
    for k in range(other_length + 1):
        if shift.drive[one[start, 0], other[k, 0]] < shift.drive[one[start, 0], other[near, 0]]:
            near = k
    near = min(near + (u[6] < 0.5), other_length)
    far = min(near + int((other_length + 2) ** u[7]) - 1, other_length)
    if u[8] < 0.3:
        end, far = length, other_length
    at = _append(new[0], _append(new[0], 0, one, 0, start, depot), other, near, far, depot)
    _append(new[0], at, one, end, length, depot)
    at = _append(new[1], _append(new[1], 0, other, 0, near, depot), one, start, end, depot)
    _append(new[1], at, other, far, other_length, depot)


@njit_inlined
def _stretch(length: int, where: float, how_long: float) -> tuple[int, int]:
    start = int(where * length)
    return start, min(start + int((length + 1) ** how_long), length)


@njit_no_alloc
def _append(new: Array, at: int, old: Array, start: int, end: int, depot: int) -> int:
    """Write as many of the stops `old[start:end]` as fit, then the depot. Returns the length."""
    for k in range(start, min(end, start + len(new) - 1 - at)):
        new[at, 0], new[at, 1] = old[k, 0], old[k, 1]
        at += 1
    new[at, 0] = depot
    return at


@njit_no_alloc
def _copy(source: Routes, truck: int, target: Routes, to: int) -> None:
    stops, depot = source.stops[truck], len(source.levels) - 1
    _append(target.stops[to], 0, stops, 0, _length(stops, depot), depot)
    target.taken_out[to], target.seconds[to] = source.taken_out[truck], source.seconds[truck]


@njit_inlined
def _sent(routes: Routes, truck: int) -> int:
    return 0 if routes.stops[truck, 0, 0] == len(routes.levels) - 1 else 1


@njit_inlined
def _length(stops: Array, depot: int) -> int:
    length = 0
    while stops[length, 0] != depot:
        length += 1
    return length
