import numpy as np
import pandas as pd
import pytest

import bsslib
from bsslib.experiments import stress
from bsslib.experiments.claims import MILP_SEARCH, MILP_SINGLE, PAIRS
from bsslib.experiments.round_trips import GIVE_UP, ROAM, pair_measures, planner_measures
from bsslib.experiments.trial import Trial
from bsslib.params import Params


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


@pytest.fixture
def trial():
    """With a penalty, so that a cost cannot pass for an excess time."""
    village, morning = bsslib.village()
    network = village.with_riders(dissatisfaction=bsslib.Dissatisfaction(per_shortage=600))
    demand = bsslib.Demand.from_days(morning)
    return Trial(network, demand, demand.sample(40, stream="test"), rk=[2, 2, 2, 2])


def test_a_trial_scores_as_compare_does_and_its_stress_is_in_seconds(trial):
    trial.add("mine", [3, 2, 1, 0], training_days=5)
    row, expected = (
        trial.table().loc["mine"],
        bsslib.compare(trial.network, trial.test, trial.levels),
    )
    assert [row["rk_cost"], row["cost"]] == pytest.approx(expected["dissatisfaction"].tolist())
    assert row["gain":"p_value"].tolist() == pytest.approx(expected.loc["mine", "gain":].tolist())
    seconds = 3600 * expected["excess_hours"]["R&K"] / trial.test.rides.mean()
    assert (row["stress"], row["training_days"]) == pytest.approx((seconds, 5))
    with pytest.raises(bsslib.InputError, match="the name 'R&K' is kept"):
        trial.add("R&K", [0, 0, 0, 0])


def test_levels_scored_on_another_demand_are_not_planned_again_but_fit_its_docks(trial):
    trial.add("mine", [3, 2, 1, 0])
    network, busier = trial.network.with_capacity([2, 3, 3, 3]), trial.demand.scaled(2)
    days = busier.sample(30, 1, stream="test")
    rk, mine = (bsslib.simulate(network, days, x).cost for x in ([2, 2, 2, 2], [2, 2, 1, 0]))
    gain = trial.scored_on(network, busier, 30, 5, seed=1).table()["gain"]["mine"]
    assert gain == pytest.approx(1 - mine / rk) != 0


@pytest.mark.parametrize(("work_a_ride", "days"), [(1, 30), (2e6 / 6 / 12.5, 12), (1e9, 5)])
def test_a_crowded_case_gets_fewer_planning_days(trial, work_a_ride, days):
    trial.stress = 20 * (work_a_ride - 1)  # the village has 6 rides a day
    assert len(trial.planning_days(30, fewest=5, seed=0)) == days


def test_pairs_and_planner_are_measured_under_the_rule_that_is_named(city):
    demand = city.load().demand.scaled(2)
    test, sets = demand.sample(30, stream="test"), [demand.sample(1, seed) for seed in (1, 2)]
    gives_up = demand.network.with_riders(round_trips_roam=False)
    networks = {GIVE_UP: gives_up, ROAM: demand.network}
    rk = bsslib.raviv_kolka(gives_up, demand).levels

    def hours(network, levels):
        return bsslib.simulate(network, test, levels).excess_hours

    found = pair_measures(list(networks.values()), demand, test, 420)
    paired = bsslib.paired_stations(gives_up, demand).levels
    expected = {rule: 1 - hours(x, paired) / hours(x, rk) for rule, x in networks.items()}
    assert {rule: found[rule]["gain"][PAIRS] for rule in networks} == pytest.approx(expected)
    assert expected[GIVE_UP] != expected[ROAM]

    gain = planner_measures(gives_up, demand, sets, test, Params(iterations=3))["gain"]
    plans = [bsslib.central_planner(gives_up, days, method="lazy") for days in sets]
    searches = [bsslib.guided_search(gives_up, days, rk, iterations=3) for days in sets]
    planned, searched = (np.mean([hours(gives_up, x.levels) for x in y]) for y in (plans, searches))
    assert gain[MILP_SINGLE] == pytest.approx(1 - planned / hours(gives_up, rk))
    assert gain[MILP_SEARCH] == pytest.approx(1 - planned / searched)
