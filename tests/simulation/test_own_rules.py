"""A user's own rules are either followed or refused, and never ignored."""

import re

import numpy as np
import pandas as pd
import pytest

import bsslib
from bsslib import Dissatisfaction, InputError, RiderModel, Willingness, simulate
from bsslib.simulation.move_costs import move_costs

VILLAGE, MORNING = bsslib.village()
DEMAND = bsslib.Demand.from_days(MORNING, periods=1)
# From these levels one rider walks to another bike and loses 120 s. Another gives up and loses 480.
LEVELS = [1, 2, 0, 0]


class Squared(Dissatisfaction):
    def __call__(self, excess, shortages=0, surpluses=0, abandoned=False):
        return (excess / 60) ** 2


class NobodyWalks(Willingness):
    def longest_walks(self, time, rider):
        return np.full(len(time), -1.0)


SQUARED = VILLAGE.with_riders(dissatisfaction=Squared())
NOBODY_WALKS = VILLAGE.with_riders(willing=NobodyWalks(np.inf, 1))
COMPILED = {
    "simulate": lambda network: simulate(network, MORNING, LEVELS),
    "first_events": lambda network: bsslib.first_events(network, MORNING, LEVELS),
    "compare": lambda network: bsslib.compare(network, MORNING[[0, 0]], {"mine": LEVELS}),
    "guided_search": lambda network: bsslib.guided_search(network, MORNING, LEVELS),
    "optimize": lambda network: bsslib.optimize(network, DEMAND, days=5),
    "level_ranges": lambda network: bsslib.level_ranges(network, DEMAND, LEVELS, days=5),
    "move_costs": lambda network: move_costs(
        network, MORNING, np.array(LEVELS), np.array([[[0, 1, 0]]])
    ),
}


@pytest.mark.parametrize("run", COMPILED.values(), ids=COMPILED)
@pytest.mark.parametrize(("network", "name"), [(SQUARED, "Squared"), (NOBODY_WALKS, "NobodyWalks")])
def test_compiled_code_refuses_a_method_that_it_cannot_run(run, network, name):
    with pytest.raises(InputError, match=f"{name} has its own .*model=bsslib.RiderModel"):
        run(network)


def test_other_methods_that_compiled_code_would_misread():
    class Pretends(Dissatisfaction):
        is_excess_time = True

    class Slow(bsslib.Network):
        def ideal_time(self, origin, destination):
            return 2 * super().ideal_time(origin, destination)

    slow = Slow(VILLAGE.capacity, VILLAGE.ride_time, VILLAGE.walk_time, VILLAGE.ids)
    for network in slow, VILLAGE.with_riders(dissatisfaction=Pretends(longest=60)):
        with pytest.raises(InputError, match="has its own `i"):
            simulate(network, MORNING, LEVELS)


def test_the_plain_model_follows_them():
    costs = simulate(SQUARED, MORNING, LEVELS, model=RiderModel).per_day
    assert costs[["excess_time", "dissatisfaction"]].iloc[0].tolist() == [600, 2**2 + 8**2]
    unwilling = VILLAGE.with_riders(willing=Willingness(np.inf, 0))
    found = simulate(NOBODY_WALKS, MORNING, LEVELS, model=RiderModel).per_day
    assert found.equals(simulate(unwilling, MORNING, LEVELS).per_day)
    assert not found.equals(simulate(VILLAGE, MORNING, LEVELS).per_day)


def test_journeys_can_be_followed_under_any_cost_but_not_under_any_willingness():
    assert set(bsslib.trace(SQUARED, MORNING, LEVELS)["dissatisfaction"]) == {0, 4, 64}
    bikes = [bsslib.trajectories(x, MORNING, LEVELS, [600]) for x in (SQUARED, VILLAGE)]
    np.testing.assert_array_equal(*bikes)
    with pytest.raises(InputError, match="NobodyWalks has its own"):
        bsslib.trace(NOBODY_WALKS, MORNING, LEVELS)
    with pytest.raises(InputError, match="NobodyWalks has its own"):
        bsslib.trajectories(NOBODY_WALKS, MORNING, LEVELS, [600])


def test_a_curve_that_no_simulation_reads_is_refused_at_once():
    class Smooth(Willingness):
        def __call__(self, walk_seconds):
            return np.exp(-np.asarray(walk_seconds) / 300)

    with pytest.raises(InputError, match="Smooth has its own `__call__`"):
        VILLAGE.with_riders(willing=Smooth(300, 0.5))


def test_a_subclass_that_keeps_the_formula_is_still_compiled():
    class Fines(Dissatisfaction):
        unit = "euros"

    network = VILLAGE.with_riders(dissatisfaction=Fines(per_second=0, per_shortage=5))
    assert "10.00 euros" in repr(simulate(network, MORNING, LEVELS))


def costing(value):
    class Mine(RiderModel):
        def dissatisfaction(self, rider, arrival):
            return value

    return Mine


@pytest.mark.parametrize("value", [np.nan, np.inf, -1, None, "5", 1j, np.ones(2)])
@pytest.mark.parametrize("levels", [LEVELS, [2, 2, 0, 0]], ids=["failures", "near misses"])
def test_a_cost_that_is_no_amount_is_refused(value, levels):
    cause = rf"Mine returned {re.escape(repr(value))} .* Rider\(origin=0, destination=2, start="
    with pytest.raises(InputError, match=cause):
        bsslib.compare(VILLAGE, MORNING[[0, 0]], {"mine": levels}, model=costing(value))


def test_a_bad_cost_is_refused_also_after_a_station_s_first_failure():
    class Mine(Dissatisfaction):
        def __call__(self, excess, shortages=0, surpluses=0, abandoned=False):
            return np.nan if abandoned else excess

    rides = {"day": 0, "time": [0, 200, 400], "origin": "Hill", "destination": "Mill"}
    day = bsslib.Days.from_frame(pd.DataFrame(rides), VILLAGE)

    class Model(RiderModel):
        def dissatisfaction(self, rider, arrival):
            return np.nan if rider.start == 400 else 1

    with pytest.raises(InputError, match=r"Model returned nan .*start=400"):
        simulate(VILLAGE, day, [0, 0, 0, 0], model=Model)
    with pytest.raises(InputError, match=r"Mine returned nan .*gave_up=True"):
        simulate(VILLAGE.with_riders(dissatisfaction=Mine()), day, [0, 0, 0, 0], model=RiderModel)


@pytest.mark.parametrize("value", [1, True, np.True_, np.float32(1), np.array(1.0)])
def test_any_kind_of_number_will_do(value):
    assert simulate(VILLAGE, MORNING, LEVELS, model=costing(value)).cost == 2


@pytest.mark.parametrize("remaining", [np.nan, -1])
def test_a_plan_needs_its_remaining_time(remaining):
    class Lost(RiderModel):
        def at_empty_station(self, rider, bikes):
            return bsslib.Plan(None, 0, remaining)

    with pytest.raises(InputError, match="Lost made a plan whose remaining time"):
        simulate(VILLAGE, MORNING, LEVELS, model=Lost)
