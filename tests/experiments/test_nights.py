"""Trucks night after night."""

from functools import partial

import pandas as pd
import pytest

import bsslib
from bsslib.datasets.village import one_street
from bsslib.experiments.nights import (
    compare_horizons,
    demand_between,
    replay_nights,
    summarize_nights,
)
from bsslib.experiments.shifts import compare_shifts
from bsslib.experiments.tonight import Tonight
from bsslib.model.ends import ELSEWHERE

STREET = one_street(["A", "B"], minutes=[0, 10], docks=[3, 3])  # walking takes 30 minutes
QUICK = {"trucks": 1, "planning_days": 4, "effort": 0.02}


def days_of(rides, network=STREET, labels=None):
    frame = pd.DataFrame(rides, columns=["day", "time", "origin", "destination"])
    return bsslib.Days.from_frame(frame.assign(time=3600 * frame["time"]), network, labels=labels)


class Scripted:
    """A planner that makes the given moves on each night, and notes what it was told."""

    def __init__(self, *moves):
        self.script, self.told = list(moves), []

    def __call__(self, bikes, spare_bikes):
        self.told.append((bikes.tolist(), spare_bikes))
        self.moves = STREET.series(self.script.pop(0))
        self.levels, brought = bikes + self.moves, self.moves.sum()
        loads = {"start_load": max(brought, 0), "end_load": max(-brought, 0)}
        self.trucks, self.truck_hours = pd.DataFrame([loads]), 0.5
        return self


def test_a_week_traced_by_hand():
    days = days_of(
        [
            ("Fri", 8, "A", "B"),  # the truck left (1, 1), and now it is (0, 2)
            ("Fri", 22, "A", "B"),  # A is empty, so she walks and loses 20 minutes
            ("Sat", 12, "B", ELSEWHERE),  # (0, 1)
            ("Sat", 13, "A", "B"),  # she walks too, but Saturday is not scored
            ("Mon", 8, "A", "B"),  # the truck left (3, 1), and now it is (2, 2)
            ("Mon", 9, ELSEWHERE, "A"),  # (3, 2)
            ("Mon", 10, ELSEWHERE, "B"),  # (3, 3)
        ],
        labels=["Fri", "Sat", "Mon"],
    )
    planner = Scripted([1, -2], [3, 0])
    table = replay_nights(STREET, days, pd.Index(["Fri", "Mon"]), [0, 3], planner, spare_bikes=2)
    assert planner.told == [([0, 3], 2), ([0, 1], 3)]
    assert table.to_dict("list") == {
        "excess_hours": pytest.approx([1 / 3, 0]),
        "cost": pytest.approx([1 / 3, 0]),
        "truck_hours": [0.5, 0.5],
        "bikes_moved": [2, 3],
        "at_stations": [2, 6],
        "at_depot": [3, 0],
        "elsewhere": [0, -1],
    }


def test_real_plans_neither_make_nor_lose_bikes(city):
    instance = city.load(start="00:00", end="24:00", censoring="none")
    network, days = instance.network, instance.observed_days[:3]
    planner = partial(bsslib.plan_routes, network, instance.demand, days=4, effort=0.02)
    table = replay_nights(network, days, days.labels, network.capacity, planner, spare_bikes=5)
    assert (table["at_stations"] + table["at_depot"] == network.capacity.sum() + 5).all()
    assert table["at_depot"].iloc[0] > 5  # every dock was taken, so bikes had to go
    assert not table["elsewhere"].any()


def commuters(later_origin="A", later_destination="B"):
    """Eight days on which three riders leave A in the evening. The last four days may differ."""
    ends = [("A", "B")] * 4 + [(later_origin, later_destination)] * 4
    return days_of([(day, hour, *ends[day]) for day in range(8) for hour in (18, 19, 20)])


def test_only_plans_for_the_whole_day_see_the_evening():
    days = commuters()
    table = summarize_nights(compare_horizons(STREET, days, days.labels, 4, **QUICK))
    # The street has two bikes, and both are at B when the test starts. A walk costs 20 minutes.
    assert table["excess_hours"].tolist() == pytest.approx([1, 1, 1 / 3])
    assert table["bikes_moved"].tolist() == [0, 0, 2]
    assert table.loc["whole day", ["nights", "gain", "lead"]].tolist() == pytest.approx(
        [4, 2 / 3, 2 / 3]
    )


def test_own_horizons_are_measured_against_the_first():
    days, horizons = commuters(), {"evening": (17, 21), "morning": (7, 12)}
    by_day = compare_horizons(STREET, days, days.labels, 4, horizons=horizons, **QUICK)
    table = summarize_nights(by_day)
    expected = {"no trucks": 1, "evening": 1 / 3, "morning": 1}
    assert table["excess_hours"].to_dict() == pytest.approx(expected)
    assert table["lead"].dropna().to_dict() == pytest.approx({"morning": -2})


def test_a_shift_must_be_long_enough_to_bring_bikes():
    days = commuters()
    now = Tonight(STREET, STREET.series([0, 3]), STREET.ids[:0])
    demand, drive = bsslib.Demand.from_days(days, 1800, 48), STREET.ride_time
    planner = partial(
        bsslib.plan_routes, STREET, demand, now.bikes, depot="B", drive_time=drive, days=20
    )
    table = compare_shifts(now, days, planner, [(1, 0.01), (1, 1)])
    # The first shift is too short for one stop. Three walks of 20 minutes are lost without trucks.
    assert table["routes_hours"].to_dict() == pytest.approx({(0, 0): 1, (1, 1): 0})
    assert table.loc[(1, 1), ["saved_hours", "bikes_moved"]].tolist() == pytest.approx([1, 3])


def test_plans_do_not_know_the_days_that_are_scored():
    days = commuters("B", "A")
    by_day = compare_horizons(STREET, days, days.labels, 99, **QUICK).loc["whole day"]
    assert by_day.index.tolist() == [4, 5, 6, 7]
    assert by_day["excess_hours"].tolist() == pytest.approx([1] * 4)  # the bikes still go to A


def test_the_cost_is_in_the_unit_of_the_dissatisfaction():
    failures = bsslib.Dissatisfaction(per_second=0, per_shortage=1, per_surplus=1)
    days, network = commuters(), STREET.with_riders(dissatisfaction=failures)
    table = replay_nights(network, days[0], days.labels, [1, 0], None)
    assert table.loc[0, ["excess_hours", "cost"]].tolist() == pytest.approx([2 / 3, 2])


def test_a_part_of_the_day_keeps_its_own_rides():
    days = days_of([(0, hour, "A", "B") for hour in (6.9, 7, 16.4, 16.5)])
    part = demand_between(bsslib.Demand.from_days(days, 1800, 48), 7, 16.5)
    assert (part.periods, part.period.tolist()) == (19, [0, 18])
    assert part.rentals().sum(axis=1).tolist() == [2, 0]


def test_too_few_days_are_refused():
    days = commuters()
    with pytest.raises(bsslib.InputError, match="needs 8 real days, but there are only 7"):
        compare_horizons(STREET, days, days.labels[:7], 4)
