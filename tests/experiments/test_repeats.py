import itertools

import numpy as np
import pandas as pd
import pytest

import bsslib
from bsslib.datasets.village import one_street
from bsslib.experiments.compare import gain_over_sets
from bsslib.experiments.repeats import (
    SEARCHES,
    SINGLE_SEARCH,
    Repeats,
    repeat_searches,
    sample_sets,
    spread_of_four,
)
from bsslib.experiments.search import best_of, rule_differences, starts
from bsslib.study import Study


@pytest.fixture(scope="module")
def street():
    network = one_street(["Rail", "Corner", "Homes", "Offices"], [0, 1, 6, 10], [10, 14, 20, 30])
    flows = {
        "origin": ["Rail", "Corner", "Homes", "Homes", "Offices"],
        "destination": ["Offices", "Offices", "Corner", "Offices", "Homes"],
        "rate": [4, 0.5, 1, 1, 1],
    }
    rates = pd.concat(pd.DataFrame(flows).assign(period=period) for period in range(4))
    demand = bsslib.Demand.from_frame(rates, network, periods=4)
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

    def single_search(days):
        levels = {
            "R&K": start["R&K"],
            "x": bsslib.guided_search(network, days, start["R&K"], "time", 3),
        }
        on_test, on_own = (bsslib.compare(network, x, levels).loc["x"] for x in (test, days))
        return {**on_test["gain":], "training_gain": on_own["gain"]}

    half, rk = (bsslib.simulate(network, test, start[x]).excess_hours for x in ("Half", "R&K"))
    both, usual = mean(["time", "occurrence"]), mean(["time"], ["R&K"])
    alone = pd.DataFrame(map(single_search, sets))
    expected = {
        "Search against Half": 1 - both / half,
        "Search against R&K": 1 - both / rk,
        "One search against R&K": 1 - usual / rk,
        "Time against occurrence": (mean(["occurrence"]) - mean(["time"])) / rk,
        "Half start against R&K's": (usual - mean(["time"], ["Half"])) / rk,
        "Training gain beyond test gain": (alone["training_gain"] - alone["gain"]).mean(),
    }
    repeats = repeat_searches(network, demand, enumerate(sets), test, 3, 0)
    assert 0 not in expected.values()
    assert repeats.measures()["gain"][list(expected)].to_dict() == pytest.approx(expected)
    assert repeats.measures()["gain"]["Failures against R&K"] > 0
    np.testing.assert_allclose(repeats.gains().loc[SINGLE_SEARCH, alone.columns], alone)
    assert alone["training_gain"].min() > 0 < alone["gain"].mean()


def test_an_own_method_is_measured_but_is_never_the_best_of_six(street):
    demand, sets, test, start = street
    network, mine = demand.network, [10, 11, 14, 2]
    methods = dict.fromkeys(SEARCHES, lambda days: start["Half"]) | {"mine": lambda days: mine}
    repeats = Repeats.run(network, enumerate(sets), test, methods, start)

    def gain(days, rival):
        return bsslib.compare(network, days, {"x": start[rival], "mine": mine})["gain"]["mine"]

    found = repeats.measures()["gain"]
    assert found["Search against Half"] == 0
    assert found["mine: against R&K"] == pytest.approx(gain(test, "R&K"))
    assert found["mine: against a single search"] == pytest.approx(
        found["mine: against R&K"] - found["One search against R&K"]
    )
    flattered = np.mean([gain(days, "R&K") for days in sets]) - gain(test, "R&K")
    assert found["mine: training gain minus test gain"] == pytest.approx(flattered)


@pytest.mark.parametrize(
    ("methods", "message"),
    [
        ({"Half": lambda days: [0] * 4}, "a baseline's name: Half"),
        ({"mine": lambda days: [99] * 4}, "levels of 'mine'"),
        ({SINGLE_SEARCH: lambda days: [0] * 4}, "lack the thesis's search Time-driven from Random"),
    ],
)
def test_a_fault_in_the_methods_is_named(street, methods, message):
    demand, sets, test, start = street
    with pytest.raises(bsslib.InputError, match=message):
        Repeats.run(demand.network, enumerate(sets), test, methods, start).measures()


def test_only_the_first_set_has_the_usual_training_days(street):
    demand = street[0]
    usual = demand.sample(3, 7, stream="training").time
    same = {name: np.array_equal(x.time, usual) for name, x in sample_sets(demand, 3, 3, 7, "x")}
    assert same == {"Original": True, "Set 1": False, "Set 2": False}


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
