"""No fit may see a day that it is scored on, and a rolling one sees only the past."""

from dataclasses import replace

import pandas as pd
import pytest

import bsslib
from bsslib import InputError


@pytest.fixture(scope="module")
def instance(city):
    return city.load()


def test_each_method_is_fitted_on_the_other_days_alone(instance):
    network, observed = instance.network, instance.observed_days
    found = bsslib.backtest(instance, folds=None, seed=3, days=300)
    seen = observed[:4]
    demand = bsslib.Demand.from_days(seen)
    single = bsslib.raviv_kolka(network, demand).levels
    training = demand.sample(50, 3, stream="training")
    levels = {
        "Half": bsslib.half(network).levels,
        "R&K": single,
        "Search": bsslib.guided_search(network, training, single, seed=3).levels,
        "optimize": bsslib.optimize(network, demand, seed=3, days=300).levels,
        "optimize, varied": bsslib.optimize(
            network, bsslib.VariedDemand(demand, seen), seed=3, days=300
        ).levels,
    }
    expected = bsslib.simulation.excess_by_day(network, observed[4:], levels)
    pd.testing.assert_frame_equal(found, expected)
    assert len({tuple(found[method]) for method in found}) == 5  # or a mix-up would not show


@pytest.mark.parametrize(
    ("how", "splits"),
    [
        ({"every": 2, "warm_up": 3}, ["012 34", "01234 56", "0123456 7"]),
        ({"every": 1, "warm_up": 6}, ["012345 6", "0123456 7"]),
        ({"every": 5}, ["0123 4567"]),
        ({"folds": 3}, ["12457 036", "02356 147", "013467 25"]),
    ],
)
def test_which_days_are_fitted_and_replayed(instance, how, splits):
    network, observed = instance.network, instance.observed_days
    expected = []
    for split in splits:
        fitted, replayed = (observed[list(map(int, days))] for days in split.split())
        levels = bsslib.raviv_kolka(network, bsslib.Demand.from_days(fitted)).levels
        expected.append(bsslib.simulate(network, replayed, levels).per_day["excess_time"] / 3600)
    found = bsslib.backtest(instance, methods=["R&K"], **how)["R&K"]
    assert list(found.items()) == sorted(pd.concat(expected).items())


def test_an_own_method_gets_the_fitted_days_alone_and_may_replace_one_of_ours(instance):
    network, observed = instance.network, instance.observed_days
    fitted, given = bsslib.Demand.from_days(observed[:4]), []

    def full(demand, days):
        given.append((demand.total, len(days)))
        return network.capacity

    own = {"mine": full, "Half": full}
    found = bsslib.backtest(instance, None, methods=["Half", "R&K"], own=own)
    assert list(found) == ["Half", "R&K", "mine"]
    assert given == [(pytest.approx(fitted.total), 50)] * 2
    hours = bsslib.simulate(network, observed[4:], network.capacity).per_day["excess_time"] / 3600
    assert found["mine"].tolist() == found["Half"].tolist() == hours.tolist()


def test_an_odd_day_goes_to_the_fit(instance):
    seven = replace(instance, observed_days=instance.observed_days[:7])
    assert len(bsslib.backtest(seven, None, methods=["Half"])) == 3


@pytest.mark.parametrize(
    ("how", "message"),
    [
        ({"every": 0}, "every must be"),
        ({"every": 1, "warm_up": 8}, "warm_up must be a whole number from 1 to 7"),
        ({"warm_up": 2}, "give `every` too"),
    ],
)
def test_impossible_designs(instance, how, message):
    with pytest.raises(InputError, match=message):
        bsslib.backtest(instance, **how)


def test_rates_without_trips_cannot_be_backtested(instance):
    with pytest.raises(InputError, match="two observed days"):
        bsslib.backtest(replace(instance, observed_days=None))


def test_a_backtest_fits_and_scores_under_the_networks_riders(instance):
    failures = bsslib.Dissatisfaction(per_second=0, per_shortage=1, per_surplus=1)
    network = instance.network.with_riders(
        dissatisfaction=failures, willing=bsslib.Willingness([0], [0])
    )
    found = bsslib.backtest(replace(instance, network=network), None, methods=["Search"])
    seen, replayed = instance.observed_days[:4], instance.observed_days[4:]
    demand = bsslib.Demand.from_days(seen)
    start = bsslib.raviv_kolka(network, demand).levels
    levels = bsslib.guided_search(network, demand.sample(50, stream="training"), start).levels
    days = bsslib.simulate(network, replayed, levels).per_day
    assert found["Search"].tolist() == (days["shortages"] + days["surpluses"]).tolist()
    assert found["Search"].sum() > 0
