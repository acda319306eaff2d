import numpy as np
import pandas as pd
import pytest
from bsslib.chapters import robustness, robustness_stress

import bsslib
from bsslib.experiments import stress
from bsslib.experiments.claims import MILP_SEARCH, MILP_SINGLE, PAIRS
from bsslib.experiments.round_trips import GIVE_UP, ROAM, pair_measures, planner_measures
from bsslib.params import Params
from bsslib.study import Study


def cases_of(gains_by_stress):
    return pd.DataFrame(gains_by_stress.items(), columns=["stress", "gain"])


@pytest.mark.parametrize(
    ("gains", "threshold"),
    [
        ({1: -1, 4: -1, 9: 1, 50: 1}, 6),
        ({1: -1, 2: 1, 3: -1, 4: -1, 16: 1, 50: 1}, 8),  # one exception cannot be helped
        ({1: -1, 4: 1, 9: -1, 16: 1}, 12),  # 2 has one wrong case too, and is less careful
        ({0: 0, 1: 1, 4: 1}, np.nan),
        ({1: 1, 4: -1}, np.nan),
        ({}, np.nan),
    ],
)
def test_the_rule_of_thumb_has_the_fewest_wrong_cases(gains, threshold):
    assert stress.break_even(cases_of(gains)) == pytest.approx(threshold, nan_ok=True)


def test_the_check_counts_both_sides_of_the_threshold():
    counts = stress.check_rule(cases_of({1: -1, 2: 1, 3: 0, 20: 1, 30: -1}), 10)
    assert counts.to_dict() == {"above": 2, "above_gained": 1, "below": 3, "below_gained": 1}


@pytest.fixture(scope="module")
def study(city_files, quick):
    """With a penalty, so that a cost cannot pass for an excess time."""
    return Study({"trips": str(city_files), **quick, "dissatisfaction": {"per_shortage": 600}})


@pytest.fixture(scope="module")
def volumes(study):
    return robustness_stress.at_each_volume(study)


def test_the_volumes_give_the_rows_that_the_sensitivity_would_compute(study, volumes):
    rows = {factor: case.search_row for factor, case in volumes.items()}
    reused, alone = robustness.sensitivity(study, rows), robustness.sensitivity(study)
    pd.testing.assert_frame_equal(reused, alone)


def test_the_usual_levels_are_scored_to_midnight(study, volumes):
    table, levels = robustness_stress.all_cases(study, volumes), volumes[1].levels
    whole_day = study.load(end="24:00")
    days = whole_day.demand.sample(study.params.test_days, stream="test")
    single, searched = (
        bsslib.simulate(whole_day.network, days, levels[name]) for name in ("R&K", "Search")
    )
    row = table.loc[stress.TO_MIDNIGHT, "Search"]
    assert row["gain"] == pytest.approx(1 - searched.cost / single.cost) != 0
    # The stress is in seconds of excess time, whatever the riders' dissatisfaction.
    assert row["stress"] == pytest.approx(3600 * single.excess_hours / days.rides.mean())
    assert table["training_days"]["usual demand"].tolist() == [8, 16, 16]


def test_pairs_and_planner_are_measured_under_the_rule_that_is_named(city):
    demand = city.load().demand.scaled(2)
    test, sets = demand.sample(30, stream="test"), [demand.sample(1, seed) for seed in (1, 2)]
    gives_up = demand.network.with_riders(round_trips_roam=False)
    networks = {GIVE_UP: gives_up, ROAM: demand.network}
    single = bsslib.raviv_kolka(gives_up, demand).levels

    def hours(network, levels):
        return bsslib.simulate(network, test, levels).excess_hours

    found = pair_measures(list(networks.values()), demand, test, 420)
    paired = bsslib.paired_stations(gives_up, demand).levels
    expected = {rule: 1 - hours(x, paired) / hours(x, single) for rule, x in networks.items()}
    assert {rule: found[rule]["gain"][PAIRS] for rule in networks} == pytest.approx(expected)
    assert expected[GIVE_UP] != expected[ROAM]

    gain = planner_measures(gives_up, demand, sets, test, Params(iterations=3))["gain"]
    plans = [bsslib.central_planner(gives_up, days, method="lazy") for days in sets]
    searches = [bsslib.guided_search(gives_up, days, single, iterations=3) for days in sets]
    planned, searched = (np.mean([hours(gives_up, x.levels) for x in y]) for y in (plans, searches))
    assert gain[MILP_SINGLE] == pytest.approx(1 - planned / hours(gives_up, single))
    assert gain[MILP_SEARCH] == pytest.approx(1 - planned / searched)
