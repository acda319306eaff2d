import numpy as np
import pandas as pd
import pytest

import bsslib
from bsslib import ELSEWHERE, Days, Demand, InputError, VariedDemand
from bsslib.model._return_trips import opposite_rides

NETWORK, _ = bsslib.village()
PLACES = np.array([*NETWORK.ids, ELSEWHERE])


def days_of(rides):
    return Days.from_frame(
        pd.DataFrame(rides, columns=["day", "time", "origin", "destination"]), NETWORK
    )


def commuters(ride_back, days=60, people=30):
    """People ride in period 0, and a share of them rides back in period 1. Days differ in size."""
    rng, rides = np.random.default_rng(0), []
    for day in range(days):
        for _ in range(rng.poisson(people * (0.7 + 0.6 * (day % 2)))):
            home, work = PLACES[rng.choice(5, 2, replace=False)]
            rides.append((day, rng.uniform(0, 1800), home, work))
            if rng.random() < ride_back:
                rides.append((day, rng.uniform(1800, 3600), work, home))
    return days_of(rides)


def paired(observed, demand=None, **settings):
    demand = demand or Demand.from_days(observed, periods=2)
    return VariedDemand(demand, observed, return_trips=True, **settings)


def variance_of_gains(days):
    gain, day = np.zeros((len(days), len(NETWORK))), np.arange(len(days)).repeat(days.rides)
    np.add.at(gain, (day, days.destination), days.has_return)
    np.subtract.at(gain, (day, days.origin), days.has_rental)
    return gain.var(axis=0, ddof=1).sum()


OBSERVED = commuters(0.6)


def test_opposite_rides_are_paired_in_order_within_their_day():
    rides = [
        (0, 0, "Hill", "Mill"),
        (0, 1, "Hill", "Mill"),
        (0, 2, "Mill", "Hill"),
        (0, 3, "Green", "Green"),
        (0, 4, "Green", "Green"),
        (0, 5, ELSEWHERE, "Green"),
        (0, 6, "School", ELSEWHERE),
        (0, 7, "Green", ELSEWHERE),
        (1, 0, "Mill", "Hill"),
        (1, 1, "Hill", "Green"),
    ]
    pairs = opposite_rides(days_of(rides), np.arange(len(rides)))
    assert sorted(map(sorted, pairs.T.tolist())) == [[0, 2], [5, 7]]


@pytest.mark.parametrize("weight", [0, 0.5, 0.7])
def test_sampled_days_are_as_balanced_as_the_observed_days(weight):
    demand = paired(OBSERVED, weight=weight)
    real = variance_of_gains(OBSERVED)
    assert 0 < demand.paired_share < 1
    assert variance_of_gains(demand.sample(2000)) == pytest.approx(real, rel=0.05)
    assert variance_of_gains(VariedDemand(demand, OBSERVED, weight).sample(300)) > 2 * real


def test_if_everyone_rides_back_every_sampled_day_ends_as_it_began():
    demand = paired(commuters(1, days=5))
    assert demand.paired_share == 1
    assert variance_of_gains(demand.sample(50)) == 0


def test_rides_that_pair_by_chance_are_not_kept_together():
    poisson = Demand.from_days(OBSERVED, periods=2).sample(600)
    assert opposite_rides(poisson, np.arange(len(poisson.time))).size > len(poisson.time) / 2
    assert paired(poisson).paired_share < 0.15


def test_the_followed_day_s_own_chance_is_not_counted_twice():
    alike = days_of([(day, 0, "Hill", "Mill") for day in range(2) for _ in range(40)])
    # Half of the rides are a Poisson number, and a coin decides on each of the day's own 40.
    assert paired(alike).sample(2000).rides.var() == pytest.approx(20 + 40 / 4, rel=0.08)


def test_without_evidence_nothing_is_paired():
    one_way = days_of([(0, 0, "Hill", "Mill"), (1, 0, "Mill", "Hill")])
    for observed in (OBSERVED[0], one_way):
        assert paired(observed).paired_share == 0
        assert paired(observed).sample(20).rides.any()


@pytest.mark.parametrize("weight", [0.5, 0.9])
def test_mean_rates_stay_with_corrections_closed_stations_and_an_empty_day(weight):
    frame = commuters(0.8, days=8, people=200).to_frame()
    at_school = (frame["origin"] == "School") | (frame["destination"] == "School")
    mask = np.ones((9, 4), bool)
    mask[:4, 3] = False
    kept = frame[~at_school | (frame["day"] >= 4)]
    observed = Days.from_frame(kept, NETWORK, labels=range(9)).with_open(mask)
    rates = Demand.from_days(observed, periods=2).to_frame()
    rates["rate"] *= np.random.default_rng(0).uniform(0.5, 3, len(rates))
    # One recorded cell is left out, one comes in two rows, and one was never recorded.
    never = pd.DataFrame({"period": [1], "origin": "Hill", "destination": "Hill", "rate": 9.0})
    rates = pd.concat([rates[1:], rates[5:6], never])
    demand = paired(observed, Demand.from_frame(rates, NETWORK, periods=2), weight=weight)
    assert demand.paired_share > 0.5

    cells = ["period", "origin", "destination"]
    sampled = Demand.from_days(demand.sample(1500), periods=2).to_frame()
    expected = rates.groupby(cells)["rate"].sum().to_dict()
    assert sampled.set_index(cells)["rate"].to_dict() == pytest.approx(expected, rel=0.07)


def test_a_station_s_opening_is_not_read_as_imbalance():
    # School opens on day 30, and then gains about 20 bikes a day. Everyone else rides back.
    rides = commuters(1).to_frame().query("origin != 'School' and destination != 'School'")
    steady = [(day, 0, ELSEWHERE, "School") for day in range(30, 60) for _ in range(20)]
    mask = np.ones((60, 4), bool)
    mask[:30, 3] = False
    observed = days_of([*rides.to_numpy().tolist(), *steady]).with_open(mask)
    assert paired(observed).paired_share == 1


def test_seeds_streams_and_visits():
    demand = paired(OBSERVED)
    first = demand.sample(5, 1).to_frame()
    assert first.equals(paired(OBSERVED).sample(9, 1)[:5].to_frame())
    assert not first.equals(demand.sample(5, 1, stream="test").to_frame())
    visit = pd.DataFrame({"day": range(60), "time": 0, "station": "Hill", "level": 1})
    visited = demand.with_visits(OBSERVED.with_visits(visit)).sample(5, 1)
    assert first.equals(visited.to_frame())
    assert len(visited.visits.time) == 5


def test_the_default_samples_the_days_that_it_always_has():
    from bsslib.model.demand import VariedDemand as FromOldPath

    demand = FromOldPath(Demand.from_days(OBSERVED, periods=2).scaled(1.3), OBSERVED)
    days = demand.sample(4, seed=3)
    assert demand.paired_share == 0
    assert (days.rides.tolist(), days.origin[-6:].tolist()) == (
        [58, 103, 86, 76],
        [3, 0, 3, 0, 1, 2],
    )


def test_return_trips_is_not_a_share():
    with pytest.raises(InputError, match="True or False"):
        VariedDemand(Demand.from_days(OBSERVED), OBSERVED, return_trips=0.5)
