"""Appendix A's tables and the worth of two assumptions, on cases traced by hand."""

import numpy as np
import pandas as pd
import pytest

import bsslib
from bsslib import ELSEWHERE
from bsslib.experiments.assumptions import INFERRED, estimated_times, inferred_rules
from bsslib.experiments.regions import (
    beside_published,
    planner_day_count,
    planner_over_sets,
    planner_tables,
    region_demand,
)
from bsslib.params import Params, Region

VILLAGE, _ = bsslib.village()


def demand_of(rates):
    frame = pd.DataFrame(rates, columns=["origin", "destination", "rate"])
    return bsslib.Demand.from_frame(frame.assign(period=0), VILLAGE, periods=1)


def test_planner_tables_match_a_hand_trace():
    rides = {
        "day": [0] * 4 + [1] * 5,
        "time": 180 * np.array([0, 1, 2, 3, 0, 1, 2, 3, 4]),
        "origin": ["Hill"] * 5 + ["Green"] * 4,
        "destination": ["Mill", "Mill", "School", "School", "Mill", "Hill"] + ["School"] * 3,
    }
    days = bsslib.Days.from_frame(pd.DataFrame(rides), VILLAGE)
    plan = bsslib.central_planner(VILLAGE, days, integer=True)
    a_2, a_3 = planner_tables({"x": plan}, {"x": VILLAGE.series([2, 3, 0, 0])}, {"x": days})
    # Minutes lost on the two mornings: 2 and 4 from her levels, and 4 and 4 from the others.
    assert a_2.loc["x"].to_dict() == pytest.approx(
        {
            "R&K hours": 4 / 60,
            "MILP hours": 3 / 60,
            "MILP gain": 0.25,
            "R&K ideal rides": 3,
            "MILP ideal rides": 3.5,
            "R&K ideal ratio": 3 / 4.5,
            "MILP ideal ratio": 3.5 / 4.5,
        }
    )
    assert a_3.loc["x", ["Ideal", "Non-ideal"]].tolist() == [3.5, 1]
    assert a_3.loc["x", "Non-reasonable ratio"] == a_3.loc["x", "Non-reasonable"]
    assert a_3.loc["x", "Non-reasonable"] >= 0.5  # rider 5 is told to walk past three bikes


@pytest.mark.parametrize(
    ("rates", "chosen"),
    [
        ([("Hill", "Green", 2), ("Mill", "School", 3)], ["Mill", "School"]),
        ([("Hill", "Green", 3), ("Mill", "School", 2)], ["Hill", "Green"]),
        # Rides between the clusters weigh on both: 3 * 3/9 against 2 * 2/8.
        ([("Hill", "Green", 3), ("Mill", "School", 2), ("Hill", "Mill", 6)], ["Hill", "Green"]),
        # The busier cluster leaks: 3 * 3/9 against 1.5 * 1.
        (
            [("Hill", "Green", 3), ("Mill", "School", 1.5), ("Hill", ELSEWHERE, 6)],
            ["Mill", "School"],
        ),
    ],
)
def test_a_region_is_the_busiest_self_contained_cluster(rates, chosen):
    region = region_demand(demand_of(rates), Region(name="x", size=2))
    assert region.network.ids.tolist() == chosen


@pytest.mark.parametrize(
    ("rides", "crowded", "days"),
    [(0.5, False, 50), (8000, False, 20), (8000, True, 10), (200_000, False, 1)],
)
def test_a_large_model_gets_fewer_days(rides, crowded, days):
    assert planner_day_count(demand_of([("Hill", "Mill", rides)]), 50, crowded) == days


def test_a_published_row_is_shown_only_for_the_same_region_of_washington():
    names = ["Crystal City", "Arlington", "Capital"]
    regions = [Region(name=x, size=2, whole_day=x != "Arlington") for x in names]
    ours = pd.DataFrame({"Non-ideal": [1.0, 2, 3]}, names)
    table = beside_published(ours, Params(publisher="Capital Bikeshare", regions=regions))
    assert table["Non-ideal"].tolist() == [1, 7.9, 2, 3]  # Table A.3 has no row for Capital
    assert table.index[1] == "Crystal City, as published"
    assert len(beside_published(ours, Params(publisher="Divvy", regions=regions))) == 3


def test_over_sets_credits_the_method_with_fewer_hours():
    days = np.array([8.0, 10, 12])
    hours = [
        pd.DataFrame({"R&K": days, "Search": days * search, "Relaxed": days * relaxed})
        for search, relaxed in [(0.7, 0.9), (0.8, 0.7), (0.9, 1.1)]
    ]
    table = planner_over_sets(hours)
    assert table.index.tolist() == [("Search", "R&K"), ("Relaxed", "R&K"), ("Relaxed", "Search")]
    assert table["gain"].tolist() == pytest.approx([0.2, 0.1, -0.125])
    assert table["excess_hours"].tolist() == pytest.approx([8, 9, 9])
    assert table["ahead"].tolist() == [3, 2, 1]


def test_inferred_rules_change_one_rule_at_a_time():
    trips = pd.DataFrame({"day": 0, "time": [0, 1, 2], "origin": "Hill", "destination": "Hill"})
    day = bsslib.Days.from_frame(trips, VILLAGE)
    half = inferred_rules(demand_of([("Hill", "Hill", 3)]), day, "Divvy-Oct").loc["Half"]
    # Hill's two bikes leave one rider to give up; its one bike, two. Or she walks to Green.
    minutes = {INFERRED: 30, "Half rounds down": 60, "round trips roam": 3}
    assert (60 * half["excess_hours"]).to_dict() == pytest.approx(minutes)
    assert half["change"].tolist()[1:] == pytest.approx([1, -0.9])
    assert half["off_published"][INFERRED] == pytest.approx(0.5 / 75.5 - 1)


def test_only_a_wrong_estimate_costs_time():
    rates = {
        "period": [0, 0, 1, 1],
        "origin": ["Hill", "Hill", "School", "Mill"],
        "destination": ["Mill", "School", "Green", "Hill"],
        "rate": [2.0, 2, 1, 1],
    }
    demand = bsslib.Demand.from_frame(pd.DataFrame(rates), VILLAGE, periods=2)
    test = demand.sample(200, stream="test")
    assert not estimated_times(demand, VILLAGE, test, 200, 0)["cost"].any()

    walk = VILLAGE.walk_time.copy()
    walk[0, 1] = 3600  # nobody would walk from Hill to Green, so the search does not stock it
    wrong = estimated_times(demand, VILLAGE.with_times(walk_time=walk), test, 200, 0)
    search = wrong.loc["Search"]
    assert 0 < search["low"] < search["cost"] < search["high"]
    assert search["cost"] == pytest.approx(search["estimated_hours"] / search["given_hours"] - 1)
    assert wrong.loc["R&K", "cost"] == 0  # it never looks at walking times
