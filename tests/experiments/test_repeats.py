import itertools

import numpy as np
import pandas as pd
import pytest
from bsslib.chapters.examples import commuter_street

import bsslib
from bsslib.experiments.compare import gain_over_sets
from bsslib.experiments.repeats import Repeats, spread_of_four
from bsslib.experiments.search import best_of, rule_differences, search_gain, starts
from bsslib.study import Study


@pytest.fixture(scope="module")
def street():
    demand = commuter_street()
    sets = [demand.sample(5, stream=f"set {k}") for k in range(4)]
    return demand, sets, demand.sample(300, stream="test"), starts(demand.network, demand, 0)


@pytest.mark.parametrize(("of_sets", "of_days", "of_cells"), [(1, 0, 1), (0, 2, 1), (1, 2, 9)])
def test_the_interval_over_sets_covers_the_truth(of_sets, of_days, of_cells):
    rng, covered = np.random.default_rng(0), []
    for _ in range(600):
        base = rng.gamma(9, 2, 40)
        luck = of_sets * rng.normal(size=(8, 1)) + of_days * rng.normal(size=40)
        row = gain_over_sets(0.5 * base + luck + of_cells * rng.normal(size=(8, 40)), base)
        covered.append(row["low"] < 0.5 < row["high"])
    assert 0.925 < np.mean(covered) < 0.99


def test_spread_of_four_is_the_mean_range():
    values = np.random.default_rng(0).normal(size=(5000, 4))
    row = spread_of_four(pd.Series(values.ravel()))
    assert row["gain"] == pytest.approx(np.ptp(values, axis=1).mean(), rel=0.01)
    assert row["low"] < row["gain"] < row["high"]


def test_a_tie_goes_to_the_better_start():
    searches = list(itertools.product(["Time", "Count"], ["Random", "Half", "R&K"]))
    hours = pd.Series([0, 0, 0, 0, 0, 0.0], pd.MultiIndex.from_tuples(searches))
    assert best_of(hours) == ("Time", "R&K")
    assert best_of(hours + np.array([1, 1, 1, 0, 0, 1])) == ("Count", "Half")


def test_measures_equal_the_searches_run_one_by_one(street):
    demand, sets, test, start = street
    network = demand.network

    def hours(days, rules, origins=start):
        found = [
            bsslib.guided_search(network, days, start[origin], rule, 3)
            for origin in reversed(origins)
            for rule in rules
        ]
        best = min(found, key=lambda search: search.excess_hours)
        return bsslib.simulate(network, test, best.levels).excess_hours

    def mean(*choice):
        return np.mean([hours(days, *choice) for days in sets])

    half, single = (bsslib.simulate(network, test, start[x]).excess_hours for x in ("Half", "R&K"))
    both, usual = mean(["time", "occurrence"]), mean(["time"], ["R&K"])
    alone = pd.DataFrame([search_gain(network, demand, days, test, 3, 0) for days in sets])
    expected = {
        "Search against Half": 1 - both / half,
        "Search against R&K": 1 - both / single,
        "One search against R&K": 1 - usual / single,
        "Time against occurrence": (mean(["occurrence"]) - mean(["time"])) / single,
        "Half start against R&K's": (usual - mean(["time"], ["Half"])) / single,
        "Training gain beyond test gain": (alone["training_gain"] - alone["gain"]).mean(),
    }
    repeats = Repeats.run(network, sets, test, start, 3, 0)
    assert 0 not in expected.values()
    assert repeats.measures()["gain"][list(expected)].to_dict() == pytest.approx(expected)
    assert repeats.measures()["gain"]["Failures against R&K"] > 0
    np.testing.assert_allclose(repeats.by_set()[alone.columns], alone)
    assert alone["training_gain"].min() > 0 < alone["gain"].mean()


def test_rule_differences_favour_the_first_outcome():
    network, days = bsslib.village()
    better, worse = (bsslib.simulate(network, days, x) for x in ([3, 3, 0, 1], [0, 0, 0, 0]))
    saved, failures, ideal = rule_differences(better, worse, worse)
    assert saved == pytest.approx(1 - better.excess_hours / worse.excess_hours)
    assert failures < 0 < ideal


def test_changes_are_ranked_on_training_days_and_scored_on_test_days(street):
    demand, [training, *_], test, start = street
    network, now, goal = demand.network, start["Half"].copy(), [10, 11, 14, 2]
    ranked = bsslib.rank_changes(network, training, test, now, goal)
    goal, base = network.series(goal), bsslib.simulate(network, test, now).excess_hours
    assert len(ranked) == 4
    for station, row in ranked.iterrows():
        tried = {x: now.mask(now.index == x, goal) for x in now.index[now != goal]}
        cost = {x: bsslib.simulate(network, training, y).excess_hours for x, y in tried.items()}
        assert cost[station] == min(cost.values())
        now = tried[station]
        assert row["gain"] == pytest.approx(
            1 - bsslib.simulate(network, test, now).excess_hours / base
        )
    assert bsslib.rank_changes(network, training, test, goal, goal).empty


def test_a_study_tests_on_days_that_it_never_trained_on(city_files):
    study = Study({"trips": str(city_files), "training_days": 5, "test_days": 5})
    assert not np.intersect1d(study.training.time, study.test.time).size
