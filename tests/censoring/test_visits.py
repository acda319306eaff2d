import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize
from scipy.special import expit, logit

import bsslib
from bsslib import infer_visits
from bsslib.censoring import rebuild_stock
from bsslib.censoring.visits import Dispatcher, fit_chances, visits_in

MONDAY = pd.Timestamp("2025-06-02")
LONE = bsslib.Network([12], [[0]], [[0]], ["A"])


def leaving(per_hour, hours):
    """Steady rentals at the lone station, by riders who leave the network."""
    rates = {"period": range(hours), "origin": "A", "destination": bsslib.ELSEWHERE}
    return bsslib.Demand.from_frame(pd.DataFrame(rates).assign(rate=per_hour), LONE, 3600, hours)


@pytest.fixture(scope="module")
def square():
    """One hour with seven rentals and a reading every ten minutes. Six bikes appear after 07:30."""
    seven = MONDAY + pd.Timedelta(hours=7)
    starts = seven + pd.to_timedelta([5, 12, 18, 25, 38, 44, 53], unit="min")
    stations = pd.DataFrame({"station_id": ["Square", "Offices"], "lat": [1.0, 1.01], "lon": -30.0})
    trips = pd.DataFrame({"started_at": starts, "ended_at": starts + pd.Timedelta(minutes=6)})
    trips = trips.assign(start_station_id="Square", end_station_id="Offices")
    bikes = np.array([4, 3, 1, 0, 5, 4, 3])
    history = pd.DataFrame({"last_updated": pd.date_range(seven, periods=7, freq="10min")}).assign(
        station_id="Square", num_bikes_available=bikes, num_docks_available=10 - bikes
    )
    settings = {"history": history, "end": "08:00", "censoring": "none"}
    return bsslib.load_instance(trips, stations.assign(capacity=10), **settings)


def readings(time, bikes):
    frame = pd.DataFrame({"time": time, "station": "A", "bikes": bikes})
    return frame.assign(docks=12 - frame["bikes"], renting=True, returning=True)


def habit(steps, chance, load):
    """Deliveries to empty stations alone."""
    chances = np.zeros((2, 1, steps, 8))
    chances[0, :, :, 0] = chance
    return Dispatcher(chances, np.full((2, 8, 1), load))


def test_a_load_in_parts_is_one_visit_and_flicker_is_none():
    changes = {2: 1, 4: -1, 8: 2, 9: 3, 10: 1, 30: 1, 33: 1, 50: -4, 70: 5}  # by minute after 07:00
    bikes = 1 + np.cumsum([changes.get(minute, 0) for minute in range(80)])
    time = pd.date_range(MONDAY + pd.Timedelta(hours=7), periods=80, freq="min")
    stock = rebuild_stock(LONE, readings(time, bikes))

    def found(least):
        visits = visits_in(stock, pd.Index([MONDAY]), 7 * 3600, 3600, least)
        return visits[["time", "change", "level"]].to_numpy().tolist()

    assert found(3) == [[480, 6, 7], [3000, -4, 5]]
    assert found(2) == [[480, 6, 7], [1800, 2, 9], [3000, -4, 5]]


def test_a_visit_comes_before_the_rental_that_needs_it(square):
    assert infer_visits(square).iloc[:, 1:].to_numpy().tolist() == [[2040, "Square", 6, 6]]


def test_true_visits_are_found_and_none_invented(city):
    assert infer_visits(city.load()).empty
    served = bsslib.generate_city(stations=20, rides=300, days=8, visits=20)
    found = infer_visits(served.load())
    found["at"] = found["day"] + pd.to_timedelta(found["time"] + 7 * 3600, unit="s")
    clock = served.visits["time"] - served.visits["time"].dt.normalize()
    true = served.visits[(served.visits["change"].abs() >= 3) & clock.between("7h", "16h30min")]
    pairs = found.merge(true, left_on=["station", "change"], right_on=["station_id", "change"])
    matched = ((pairs["at"] - pairs["time_y"]).abs() <= pd.Timedelta(minutes=10)).sum()
    assert len(true) > 30
    assert matched >= 0.85 * max(len(true), len(found))


def test_bad_input_is_named(city, square):
    with pytest.raises(bsslib.InputError, match="history"):
        infer_visits(bsslib.load_instance(city.trips, city.stations))
    with pytest.raises(bsslib.InputError, match="least_bikes"):
        infer_visits(square, 0)


@pytest.mark.parametrize(("wait_hours", "load"), [(1, 6), (0.25, 3)])
def test_time_empty_is_that_of_a_renewal_process(wait_hours, load):
    days = leaving(4, 100).sample(40)
    served = habit(1200, 1 / 12 / wait_hours, load).serve(LONE, days, [load])
    bikes = bsslib.trajectories(LONE, served, [load], np.arange(0, 360_000, 60))
    assert (bikes == 0).mean() == pytest.approx(wait_hours / (wait_hours + load / 4), abs=0.015)


def test_collections_answer_a_lack_of_docks():
    chance = np.zeros((2, 1, 3, 8))
    chance[1, :, :, 2] = 1
    days = leaving(0, 1).sample(1)
    visits = Dispatcher(chance, np.full((2, 8, 1), 4)).serve(LONE, days, [10]).visits
    assert visits.to_frame()[["time", "level"]].to_numpy().tolist() == [[150, 6]]


def test_the_dispatcher_sees_a_return_when_the_ride_ends():
    """A rider leaves A at once, and fills B's only dock after 20 minutes."""
    network = bsslib.Network([1, 1], [[0, 1200], [1200, 0]], [[0, 3600], [3600, 0]], ["A", "B"])
    ride = pd.DataFrame({"day": [0], "time": 10, "origin": "A", "destination": "B"})
    chance = np.zeros((2, 2, 12, 8))
    chance[1, :, 1:, 0] = 1  # after the first step, a full station is always emptied
    dispatcher = Dispatcher(chance, np.ones((2, 8, 1), int))
    served = dispatcher.serve(network, bsslib.Days.from_frame(ride, network), [1, 0])
    # The look at 1,500 s is the first to find B full, and the truck comes in the middle of a step.
    visits = served.visits.to_frame()[["time", "station", "level"]]
    assert visits.to_numpy().tolist() == [[1650, "B", 0]]


def test_a_known_habit_is_learnt_from_its_records():
    dates, minutes = pd.date_range(MONDAY, periods=60), np.arange(0, 36_000, 60)
    days = habit(120, 0.2, 5).serve(LONE, leaving(4, 10).sample(60), [5])
    bikes = bsslib.trajectories(LONE, days, [5], minutes)
    time = dates.to_numpy()[:, None] + minutes.astype("m8[s]")
    rentals = [bsslib.trace(LONE, days, [5], k).query("event == 'rent'")["time"] for k in range(60)]
    start = pd.concat(d + pd.to_timedelta(x, unit="s") for d, x in zip(dates, rentals, strict=True))
    trips = pd.DataFrame({"start": start, "end": start, "origin": 0, "destination": -1})
    stock = rebuild_stock(LONE, readings(time.ravel(), bikes.ravel()), trips)

    learnt = Dispatcher.learn(stock, dates, 0, 36_000)
    assert learnt.chance[0, 0, :, 0].mean() == pytest.approx(0.2, abs=0.025)
    assert learnt.chance[0, 0, :, 1:6].max() < 0.005
    assert not learnt.chance[1].any()
    assert np.median(learnt.loads[0, 0]) == 5


def test_chances_are_the_posterior_mode():
    rng = np.random.default_rng(0)
    tries = rng.integers(0, 40, (5, 4))
    hits = rng.binomial(tries, [0.5, 0.1, 0.02, 0.3])

    def score(x):
        return logit(hits.sum() / tries.sum()) + x[:5, None] + x[5:]

    def loss(x):
        fit = (tries * np.logaddexp(0, score(x)) - hits * score(x)).sum()
        return fit + (3 * x[:5] @ x[:5] + 0.5 * x[5:] @ x[5:]) / 2

    best = expit(score(minimize(loss, np.zeros(9)).x))
    assert fit_chances(hits, tries, (3, 0.5)) == pytest.approx(best, abs=1e-3)
