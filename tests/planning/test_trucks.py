"""Truck routes: each plan is driven as written, and tiny ones are checked by brute force."""

import itertools
from functools import cache

import numba
import numpy as np
import pandas as pd
import pytest

import bsslib
from bsslib import plan_routes
from bsslib.planning.samples import sample_training
from bsslib.planning.settings import TruckSettings, typical_failure
from bsslib.planning.trucks import Depot, check_shift, find_depot, rounds
from bsslib.planning.trucks.anneal import anneal, idle, price_of
from bsslib.planning.trucks.roads import driving_times
from bsslib.planning.trucks.shift import shift_of

QUICK = {"days": 8, "effort": 0.1}


def check(plan, network, current, drive, depot, **given):
    """Drive the plan as written, and assert every limit. `drive[a][b]` is seconds between ids."""
    usual = {"trucks": 2, "truck_capacity": 20, "hours": 5, "stop_seconds": 120, "bike_seconds": 60}
    limits = usual | {"spare_bikes": 0, "fixed": [], "closed": []} | given
    docks = dict(zip(network.ids, limits.get("docks", network.capacity), strict=True))
    assert list(plan.stops) == ["truck", "station_id", "bikes", "arrival", "load"]
    assert list(plan.trucks.index) == list(range(1, limits["trucks"] + 1))
    assert plan.stops["truck"].isin(plan.trucks.index).all()
    assert not plan.stops["station_id"].isin([*limits["fixed"], *limits["closed"]]).any()
    assert plan.trucks["start_load"].sum() <= limits["spare_bikes"]
    for truck, summary in plan.trucks.iterrows():
        here, clock, load = depot, 0, summary["start_load"]
        assert 0 <= load <= limits["truck_capacity"]
        for stop in plan.stops[plan.stops["truck"] == truck].itertuples():
            clock, load = clock + drive[here][stop.station_id], load - stop.bikes
            assert stop.bikes != 0 and stop.arrival == pytest.approx(clock)
            assert 0 <= stop.load == load <= limits["truck_capacity"]
            clock += limits["stop_seconds"] + limits["bike_seconds"] * abs(stop.bikes)
            here = stop.station_id
        assert summary["back"] == pytest.approx(clock + drive[here][depot])
        assert summary["back"] <= 3600 * limits["hours"] + 1e-6
        assert summary["end_load"] == load
        loads = plan.stops.loc[plan.stops["truck"] == truck, "load"]
        assert summary["start_load"] == 0 or loads.min() == 0  # no spare bike rides for nothing
    bikes = dict(zip(network.ids, current, strict=True)) | dict.fromkeys(limits["closed"], 0)
    for stop in plan.stops.sort_values("arrival").itertuples():
        bikes[stop.station_id] += stop.bikes
        assert 0 <= bikes[stop.station_id] <= (docks[stop.station_id] if stop.bikes > 0 else np.inf)
    assert plan.levels.to_dict() == bikes


def by_id(network, matrix):
    return pd.DataFrame(matrix, network.ids, network.ids).T.to_dict()


def small_town(seed, stations, most_docks):
    """Close stations with lopsided demand. Driving is one-way and may break the triangle rule."""
    rng = np.random.default_rng(seed)
    places = rng.uniform(0, 400, (stations, 2))
    ride = 30 + np.linalg.norm(places[:, None] - places, axis=2)
    ids = [f"s{k}" for k in range(stations)]
    network = bsslib.Network(rng.integers(2, most_docks + 1, stations), ride, 3 * ride, ids)
    rates = pd.DataFrame(
        itertools.product([0, 1], ids, ids), None, ["period", "origin", "destination"]
    )
    rates["rate"] = rng.exponential(1, len(rates)) ** 2 * most_docks / stations / 6
    drive = rng.integers(100, 400, (stations, stations)) * (1 - np.eye(stations))
    demand = bsslib.Demand.from_frame(rates, network, periods=2)
    return network, demand, network.capacity * rng.integers(0, 2, stations), drive


def reachable(docks, now, drive, trucks, capacity, seconds, spare):
    """All that trucks from station 0 can leave, by trying every next stop.

    Returns the least seconds of work for each (levels, spare bikes left).
    """
    ends = {(tuple(now), spare): 0}
    for _ in range(trucks):
        soonest, starts, ends = {}, ends, {}
        todo = [
            (0, start, (None, load, start[0], start[1] - load))
            for start in starts
            for load in range(min(start[1], capacity) + 1)
        ]
        for clock, start, state in todo:  # the list grows as stops are tried
            here, load, levels, left = state
            if clock > seconds or clock >= soonest.get((start, state), np.inf):
                continue
            soonest[start, state] = clock
            if (back := clock + drive[here or 0, 0]) <= seconds:
                ends[levels, left] = min(ends.get((levels, left), np.inf), starts[start] + back)
            for there, level in enumerate(levels):
                room = max(docks[there] - level, 0)
                for bikes in range(max(-level, load - capacity), min(room, load) + 1):
                    if bikes and there != here and bikes * (level - now[there]) >= 0:
                        after = (*levels[:there], level + bikes, *levels[there + 1 :])
                        leaves = clock + drive[here or 0, there] + 120 + 60 * abs(bikes)
                        todo.append((leaves, start, (there, load - bikes, after, left)))
    return ends


@cache
def tiny_case(seed, above_docks=0):
    network, demand, now, drive = small_town(seed, 4, 3)
    if above_docks:
        now[1] = network.capacity[1] + above_docks
    limits = {"trucks": 1 + seed % 2, "truck_capacity": 2 + seed % 3 // 2}
    limits |= {"hours": (0.3, 0.4, 0.6, 1)[seed // 2 % 4], "spare_bikes": 2 * (seed % 5 == 0)}
    trucks, capacity, hours, spare = limits.values()
    options = reachable(network.capacity, now, drive, trucks, capacity, 3600 * hours, spare)
    return network, demand, now, drive, limits, options


@pytest.mark.parametrize("seed", range(12))
def test_annealing_finds_the_best_routes_on_any_curves(seed):
    network, _, now, drive, limits, options = tiny_case(seed)
    rng = np.random.default_rng(seed)
    curves = rng.normal(size=(4, 4))
    times = driving_times(network, find_depot(network, "s0"), drive)
    shift = shift_of(network, now, times, **limits)
    found = anneal(shift, curves, idle(shift), rng).levels[:-1]
    assert tuple(found) == min(options, key=lambda end: curves[range(4), end[0]].sum())[0]


@pytest.mark.parametrize("seed", range(12))
def test_plans_match_brute_force(seed):
    network, demand, now, drive, limits, options = tiny_case(seed)
    plan = plan_routes(network, demand, now, depot="s0", drive_time=drive, days=60, **limits)
    check(plan, network, now, by_id(network, drive), "s0", **limits)
    days = sample_training(demand, 60, 0)
    hours = {levels: bsslib.simulate(network, days, levels).excess_hours for levels, _ in options}
    assert hours[tuple(plan.levels)] == pytest.approx(min(hours.values()))


@pytest.mark.parametrize("seed", range(12))
def test_annealing_weighs_any_curves_against_the_prices(seed):
    network, _, now, drive, limits, options = tiny_case(seed)
    rng = np.random.default_rng(seed)
    curves = rng.normal(size=(4, 4))
    times = driving_times(network, find_depot(network, "s0"), drive)
    shift = shift_of(network, now, times, **limits, truck_hour_price=3.6, move_price=0.2)

    def total(levels, spare_left, seconds):
        loaded = (now - levels).clip(min=0).sum() + limits["spare_bikes"] - spare_left
        return curves[range(4), levels].sum() + seconds / 1000 + 0.2 * loaded

    runs = [anneal(shift, curves, idle(shift), rng) for _ in range(2)]  # one run can miss it
    assert min(total(x.levels[:-1], x.levels[-1], x.seconds.sum()) for x in runs) == pytest.approx(
        min(total(*end, seconds) for end, seconds in options.items())
    )


@pytest.mark.parametrize("seed", [0, 2, 4, 5, 6])
@pytest.mark.parametrize(
    ("above_docks", "prices", "dissatisfaction"),
    [
        (0, (600, 20), bsslib.Dissatisfaction()),
        (2, (0, 0), bsslib.Dissatisfaction()),
        (0, (1, 0.1), bsslib.Dissatisfaction(per_second=0, per_shortage=1, per_surplus=5)),
    ],
)
def test_priced_and_over_full_plans_match_brute_force(seed, above_docks, prices, dissatisfaction):
    network, demand, now, drive, limits, options = tiny_case(seed, above_docks)
    network = network.with_riders(dissatisfaction=dissatisfaction)
    priced = dict(zip(["truck_hour_price", "move_price"], prices, strict=True))
    plan = plan_routes(
        network, demand, now, depot="s0", drive_time=drive, days=200, **limits, **priced
    )
    check(plan, network, now, by_id(network, drive), "s0", **limits)
    days = sample_training(demand, 200, 0)

    def total(levels, spare_left, seconds):
        loaded = (now - levels).clip(min=0).sum() + limits["spare_bikes"] - spare_left
        outcome = bsslib.simulate(network, days, np.minimum(levels, network.capacity))
        return dissatisfaction.scale * outcome.cost + np.dot(prices, [seconds / 3600, loaded])

    spare_left = limits["spare_bikes"] - plan.trucks["start_load"].sum()
    assert total(plan.levels.to_numpy(), spare_left, 3600 * plan.truck_hours) == pytest.approx(
        min(total(*end, seconds) for end, seconds in options.items())
    )


@pytest.mark.parametrize("seed", range(16))
def test_every_limit_is_kept(seed):
    network, demand, now, drive = small_town(seed, 12, 14)
    rng = np.random.default_rng(seed)
    docks = network.capacity - rng.integers(0, 3, 12)
    limits = {
        "trucks": rng.integers(1, 5),
        "truck_capacity": rng.choice([1, 4, 30]),
        "hours": rng.choice([0.4, 1, 6]),
        "spare_bikes": rng.choice([0, 3, 100]),
        "stop_seconds": rng.choice([0, 45.5, 120]),
        "bike_seconds": rng.choice([0, 60]),
        "fixed": ["s1"],
        "closed": ["s2", "s3"],
        "docks": docks,
    }
    now, depot = np.minimum(now, docks), network.ids[seed % 12]
    plan = plan_routes(network, demand, now, depot=depot, drive_time=drive, **limits, **QUICK)
    assert len(plan.stops)
    check(plan, network, now, by_id(network, drive), depot, **limits)


@pytest.fixture(scope="module")
def night(city):
    network = city.true_demand.network
    return network, city.true_demand, network.capacity * (np.arange(len(network)) % 2)


def straight_driving(network, **places):
    """1.5 minutes and 2 a kilometre, from chords through the earth."""
    places |= dict(zip(network.ids, zip(network.lat, network.lon, strict=True), strict=True))
    lat, lon = np.radians(list(places.values())).T
    points = 6371 * np.c_[np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
    km = np.linalg.norm(points[:, None] - points, axis=2)
    return pd.DataFrame((90 + 120 * km) * (km > 0), list(places), list(places))


def test_the_default_depot_is_the_most_central_station(night):
    network, _, now = night
    plan, drive = plan_routes(*night, hours=2, **QUICK), straight_driving(network)
    assert plan.depot.station_id == drive.sum().idxmin()
    assert f"{plan.depot.name}, the most central station" in repr(plan)
    check(plan, network, now, drive, plan.depot.station_id, hours=2)
    assert plan.excess_hours < 0.7 * plan.hours_before


def test_a_depot_may_be_a_place(night):
    network, _, now = night
    place = float(network.lat.max() + 0.02), float(network.lon[0])
    plan = plan_routes(*night, hours=2, depot=place, **QUICK)
    check(plan, network, now, straight_driving(network, yard=place), "yard", hours=2)
    assert len(plan.stops) and find_depot(network, "{}, {}".format(*place)) == plan.depot


def test_a_depot_is_found_by_id_text_or_name():
    times = np.ones((3, 3))
    network = bsslib.Network([1, 1, 1], times, times, [7, 0, 9], names=["Quay", "Inn", "Inn"])
    assert [find_depot(network, x).station_id for x in (0, "9", "Quay")] == [0, 9, 7]
    with pytest.raises(bsslib.InputError, match="could be station 0, 9"):
        find_depot(network, "Inn")
    with pytest.raises(bsslib.InputError, match="coordinates"):
        find_depot(network, (41.9, -87.6))


def test_spare_bikes_fill_an_empty_system_and_a_full_one_sends_bikes_back(night):
    network, demand, _ = night
    empty = plan_routes(network, demand, 0 * network.capacity, spare_bikes=25, **QUICK)
    assert empty.levels.sum() == empty.trucks["start_load"].sum() == 25
    full = plan_routes(network, demand, network.capacity, **QUICK)
    assert -full.moves.sum() == full.trucks["end_load"].sum() == 40


def test_trucks_stay_at_home_if_there_is_nothing_to_do(night):
    network, demand, now = night
    for current, fixed in [(0 * now, []), (now, network.ids)]:
        plan = plan_routes(network, demand, current, fixed=fixed, **QUICK)
        assert plan.stops.empty and plan.excess_hours == plan.hours_before
        check(plan, network, current, straight_driving(network), plan.depot.station_id)


def test_a_higher_price_buys_less_work_until_no_truck_is_sent(night):
    plans = [plan_routes(*night, 6, **QUICK, truck_hour_price=x) for x in (0, 3600, 1e6)]
    free, priced, dear = plans
    assert free.truck_hours > priced.truck_hours > dear.truck_hours == 0
    assert priced.hours_before - priced.excess_hours > priced.truck_hours
    assert priced.trucks["stops"].iloc[-1] == 0  # six trucks are more than this city needs
    assert dear.stops.empty and dear.cost == dear.cost_before and not dear.moves.any()
    assert "no truck is worth sending" in repr(dear)


def test_routes_that_do_not_pay_on_fresh_days_are_not_driven(night, monkeypatch):
    def ignoring_prices(shift, *rest):
        return anneal(shift._replace(second_price=0.0), *rest)

    monkeypatch.setattr("bsslib.planning.trucks.plan.anneal", ignoring_prices)
    monkeypatch.setattr("bsslib.planning.trucks.plan.improve", lambda *given: given[3])
    plan = plan_routes(*night, **QUICK, truck_hour_price=1e6)
    assert plan.stops.empty and (plan.single_levels != plan.levels).any()


def test_trucks_use_the_bikes_above_a_stations_docks(night):
    network, demand, _ = night
    now = np.r_[network.capacity[0] + 40, np.zeros(len(network) - 1, int)]
    plan = plan_routes(network, demand, now, **QUICK)
    check(plan, network, now, straight_driving(network), plan.depot.station_id)
    assert plan.levels.iloc[1:].sum() >= 40


def test_a_depot_may_be_given_as_found_or_as_a_named_place(night):
    network = night[0]
    central = check_shift(network, **TruckSettings().route_arguments(len(network)))
    assert central == find_depot(network) == find_depot(network, central)
    yard = Depot("not in the network", "Yard", float(network.lat[0]), float(network.lon[1]))
    assert find_depot(network, yard) == yard._replace(station_id=None)
    with pytest.raises(bsslib.InputError, match="'Yard' is not in the network"):
        find_depot(network, yard._replace(lat=None))


def test_a_second_truck_must_be_worth_its_own_price():
    seconds = np.full((3, 3), 600)
    network = bsslib.Network([5, 5, 5], seconds, 3 * seconds)
    # Each truck has time for only one of the stations 1 and 2. A bike saves 5,000 or 200 there.
    drive = np.full((4, 4), 600.0) - 600 * np.eye(4)
    curves = np.outer([0, 5000, 200], [1.0, 0, 0, 0, 0, 0])

    def levels(hours, **prices):
        shift = shift_of(network, np.zeros(3, int), drive, 2, 5, hours, spare_bikes=2, **prices)
        routes = anneal(shift, curves, idle(shift), np.random.default_rng(0))
        return routes.levels[1:3].tolist(), (routes.seconds > 0).sum(), price_of(shift, routes)

    assert levels(0.5, truck_price=150) == ([1, 1], 2, 300)
    assert levels(0.5, truck_price=300) == ([1, 0], 1, 300)
    assert levels(1, truck_price=300) == ([1, 1], 1, 300)
    assert levels(1, bike_price=300) == ([1, 0], 1, 300)


def test_a_truck_goes_out_for_many_small_stops_that_pay_only_together():
    seconds = np.full((20, 20), 600)
    network, now = bsslib.Network([1] * 20, seconds, seconds), np.zeros(20, int)
    drive, curves = 60 - 60 * np.eye(21), np.tile([100.0, 0], (20, 1))
    shift = shift_of(network, now, drive, 1, 20, 5, spare_bikes=20, truck_price=1800)
    assert anneal(shift, curves, idle(shift), np.random.default_rng(0), 0.1).levels[:-1].all()


def test_the_default_depot_is_an_open_station(night):
    central = find_depot(night[0]).station_id
    assert plan_routes(*night, **QUICK, closed=iter([central])).depot.station_id != central


def test_a_failure_has_a_typical_cost_even_if_only_giving_up_counts():
    giving_up = bsslib.Dissatisfaction(per_second=0, per_abandoned=6)
    assert typical_failure(giving_up) == 6
    assert TruckSettings().all_prices(giving_up)["truck_price"] == pytest.approx(6)


def test_prices_that_are_not_given_take_the_commands_defaults():
    assert TruckSettings().prices() == (600, 10, 1)
    assert TruckSettings(truck_hour_price=0, bike_price=3).prices() == (0, 10, 3)
    failures = bsslib.Dissatisfaction(per_second=0, per_shortage=1, per_surplus=1)
    assert TruckSettings(move_price=4).prices(failures) == pytest.approx((2, 4, 1 / 300))


def test_rounds_stock_the_neighbours_that_r_and_k_overlooks(commuter_street):
    """Three streets, far apart, on each of which Rail's commuters spill over to Corner."""
    street = commuter_street
    road, rates = street.network, street.to_frame()
    ids = [f"{name} {k}" for k in range(3) for name in road.ids]
    ride = np.tile(road.ride_time, (3, 3)) + 3000 * (1 - np.kron(np.eye(3), np.ones((4, 4))))
    network = bsslib.Network(np.tile(road.capacity, 3), ride, 3 * ride, ids)
    copies = (rates.assign(**rates[["origin", "destination"]].add(f" {k}")) for k in range(3))
    demand = bsslib.Demand.from_frame(pd.concat(copies), network, periods=4)
    alone, days = bsslib.raviv_kolka(road, street).levels, street.sample(3000)
    hours = [bsslib.simulate(road, days, {**alone, "Corner": b}).excess_hours for b in range(15)]

    plan = plan_routes(network, demand, np.tile(alone, 3), spare_bikes=40, days=400, effort=0.2)
    corners = ids[1::4]
    assert (plan.single_levels[corners] == alone["Corner"]).all()
    assert (abs(plan.levels[corners] - np.argmin(hours)) <= 1).all()


def test_the_best_round_is_kept_and_not_the_last(night, monkeypatch):
    network, demand, now = night
    shift = shift_of(network, now, driving_times(network, find_depot(network), None), 2, 20, 2)
    rng, curves = np.random.default_rng(0), bsslib.raviv_kolka(network, demand).dissatisfaction
    first = anneal(shift, np.ascontiguousarray(curves), idle(shift), rng, 0.1)
    monkeypatch.setattr(rounds, "anneal", lambda *_: idle(shift))
    assert rounds.improve(shift, network, demand.sample(8), first, rng, 1) is first


def test_rounds_that_lose_on_fresh_days_give_way_to_the_first_routes(night, monkeypatch):
    monkeypatch.setattr("bsslib.planning.trucks.plan.improve", lambda shift, *_: idle(shift))
    plan = plan_routes(*night, hours=2, **QUICK)
    assert len(plan.stops) and plan.levels.equals(plan.single_levels)
    assert plan.excess_hours == plan.validation["R&K"].mean() < plan.hours_before


def test_the_seed_alone_decides_the_routes(night, monkeypatch):
    def stops(seed, threads):
        monkeypatch.setattr(numba, "get_num_threads", lambda: threads)
        return plan_routes(*night, seed=seed, days=24, effort=0.1).stops

    assert stops(3, 1).equals(stops(3, 3))
    assert not stops(3, 1).equals(stops(4, 1))


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"trucks": 0}, "trucks must be a whole number from 1"),
        ({"truck_capacity": 2.5}, "truck_capacity must be a whole number"),
        ({"hours": -1}, "hours must be a positive number"),
        ({"hours": np.nan}, "hours must be a positive number"),
        ({"hours": "5"}, "hours must be a positive number"),
        ({"hours": 0.01}, "too short"),
        ({"depot": (-80, 10)}, "too short"),
        ({"depot": (100, 10)}, "degrees"),
        ({"depot": "Nowhere"}, "depot 'Nowhere' is neither a station"),
        ({"drive_time": np.ones((2, 2))}, "drive_time must be 20 by 20"),
        ({"drive_time": -np.ones((20, 20))}, "drive_time has 380 times"),
        ({"spare_bikes": -1}, "spare_bikes"),
        ({"bike_seconds": -1}, "bike_seconds"),
        ({"days": 0}, "days"),
        ({"closed": ["Nowhere"]}, "unknown stations in closed"),
        ({"docks": [99] * 20}, "docks must be whole numbers in range"),
        ({"truck_hour_price": -1}, "truck_hour_price must be a number, zero or more"),
        ({"move_price": None}, "move_price must be a number, zero or more"),
    ],
)
def test_impossible_input_is_named(night, given, message):
    with pytest.raises(bsslib.InputError, match=message):
        plan_routes(*night, **given)
    if given.keys() <= {"trucks", "truck_capacity", "hours", "depot", "drive_time", "spare_bikes"}:
        with pytest.raises(bsslib.InputError, match=message):
            check_shift(night[0], **{"trucks": 2} | given)
