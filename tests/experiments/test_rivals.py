"""`optimize` and its rivals get equal days, and the village's 256 levels give the true optima."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

import bsslib
from bsslib.experiments import rivals
from bsslib.experiments.rivals import against_benders, by_both_measures, equal_days, left_to_gain
from bsslib.planning.optimize import search_and_descend

VILLAGE, MORNING = bsslib.village()
RATES = bsslib.Demand.from_days(MORNING, periods=1)
TRAINING, TEST = RATES.sample(200, stream="planning"), RATES.sample(100, stream="test")


@pytest.fixture(scope="module")
def instance(city):
    return city.load()


def measured(days, levels):
    summary = bsslib.simulate(VILLAGE, days, levels).summary
    return {"bikes": sum(levels), **summary[["excess_hours", "failures"]]}


@pytest.fixture(scope="module")
def all_levels():
    """Every set of levels in the village, measured on the training days."""
    return pd.DataFrame({x: measured(TRAINING, x) for x in product(range(4), repeat=4)}).T


def test_rivals_get_the_same_days(instance):
    network, demand = instance.network, instance.demand
    small = [demand.sample(5, stream=f"equal days {k}") for k in range(4)]
    test = demand.sample(30, stream="test")
    large, best = demand.sample(40, stream="planning"), bsslib.optimize(network, demand, days=40)
    start = best.single.levels

    def hours(levels):
        return bsslib.simulate(network, test, levels).excess_hours

    def search(_, days):
        return bsslib.guided_search(network, days, start, iterations=8).levels

    expected = [
        np.mean([hours(search(demand, days)) for days in small]),
        np.mean([hours(search_and_descend(network, days, best.single)) for days in small]),
        hours(search(demand, large)),
        hours(best.levels),
    ]
    methods = {"R&K": lambda *_: start, "Search": search}
    table = equal_days(network, demand, test, methods, best, few=5, many=40)
    assert list(table.index) == [(5, "Search"), (5, "optimize"), (40, "Search"), (40, "optimize")]
    assert table["excess_hours"].tolist() == pytest.approx(expected)
    assert table["gain"].tolist() == pytest.approx(1 - np.array(expected) / hours(start))


def test_both_measures_on_the_village():
    village, morning = bsslib.village()
    levels = {"ones": [1, 1, 1, 1], "more": [2, 1, 1, 1]}
    table = by_both_measures(village, morning[[0, 0]], levels, against="ones")
    assert table["bikes"].tolist() == [4, 5]
    assert table["ideal_ratio"].tolist() == pytest.approx([3 / 6, 5 / 6])
    assert table.loc["more", "gain"] == pytest.approx(10 / 18)


def test_benders_is_met_at_its_own_fleet_and_by_its_own_objective(all_levels):
    benders = [3, 0, 0, 0]
    tables = against_benders(VILLAGE, RATES, TEST, {"ours": [1, 3, 1, 1]}, benders, days=200)
    assert tables.as_given["bikes"].to_dict() == {"ours": 6, "Benders": 3}
    assert tables.same_fleet["bikes"].tolist() == [3, 3, 3]

    of_three = all_levels[all_levels["bikes"] == 3]
    quickest = measured(TEST, of_three["excess_hours"].idxmin())
    fewest = measured(TEST, of_three["failures"].idxmin())
    assert quickest != fewest  # or a mix-up of the two objectives would not show
    assert tables.same_fleet["excess_hours"]["optimize"] == pytest.approx(quickest["excess_hours"])
    expected = {
        "optimize for failures": measured(TEST, all_levels["failures"].idxmin()),
        "optimize for failures, their fleet": fewest,
        "optimize, their fleet": quickest,
    }
    for method, row in expected.items():
        gain = 1 - row["failures"] / measured(TEST, benders)["failures"]
        found = tables.failures.loc[method, [*row, "gain"]].to_dict()
        assert found == pytest.approx({**row, "gain": gain})


def test_longer_descents_find_what_a_poor_optimize_has_left(all_levels, monkeypatch):
    poor = bsslib.Solution("optimize", VILLAGE.series([1, 1, 1, 1]))
    monkeypatch.setattr(rivals, "optimize", lambda *_, **__: poor)
    table = left_to_gain(VILLAGE, RATES, TEST, days=200)
    best = all_levels["excess_hours"].idxmin()
    hours = measured(TEST, best)["excess_hours"]
    gain = 1 - hours / measured(TEST, poor.levels)["excess_hours"]
    assert gain > 0.1
    assert table["gain"].drop("optimize").tolist() == pytest.approx([gain] * 3)
    assert table["stations_differing"].tolist() == [0] + [np.not_equal(best, 1).sum()] * 3
