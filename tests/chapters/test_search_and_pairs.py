"""Chapters 2, 3 and 6 as a reader may change them."""

import pytest

import bsslib
from bsslib.experiments.baselines import PARTS

pytestmark = pytest.mark.slow
OTHER_RIDERS = {
    "dissatisfaction": {"per_second": 0, "per_shortage": 1, "per_surplus": 1},
    "round_trips_roam": False,
    "willing": {"walk_seconds": [180, 420], "share": [0.8, 0.3]},
}


def test_chapter_2_refuses_more_bikes_than_docks(run_with_entry):
    with pytest.raises(bsslib.InputError, match="Hill has 4"):
        run_with_entry("02_simulation", "[1, 2, 0, 0]", "[4, 2, 0, 0]", lesson=True)


def test_chapter_3_with_another_start_another_rule_and_other_riders(run_with_entry):
    choices = 'start, rule = alone, "time"', 'start, rule = [0, 14, 3, 9], "occurrence"'
    riders = OTHER_RIDERS | {"dissatisfaction": {"per_shortage": 60}}
    run = run_with_entry("03_search", *choices, lesson=True, **riders)
    found = run.variables
    assert found["tried"][0][0].tolist() == [0, 14, 3, 9] and found["steps"] > 5

    network, test = found["network"], found["test"]
    least = min(search.cost for search in found["searches"].values())
    assert bsslib.simulate(network, found["training"], found["methods"]["Search"]).cost == least
    timed, counted, rk = (
        bsslib.simulate(network, test, levels)
        for levels in [*found["by_rule"].values(), found["rk"]]
    )
    differences = run.tables["table_4_3"].set_index("measure")["difference"]
    expected = {
        "Excess time reduction": (counted.excess_hours - timed.excess_hours) / rk.excess_hours,
        "Failures per rider": (timed.summary.failures - counted.summary.failures)
        / test.rides.mean(),
        "Dissatisfaction reduction": (counted.cost - timed.cost) / rk.cost,
    }
    assert all(expected.values())
    assert differences[list(expected)].to_dict() == pytest.approx(expected, rel=1e-4)


def test_chapter_6_with_another_penalty_and_other_riders(run_with_entry):
    penalties = "= 13.5, 18, 3, 4", "= 20, 18, 1, 4"
    run = run_with_entry("06_two_stations", *penalties, lesson=True, **OTHER_RIDERS)
    network, test = run.variables["network"], run.variables["study"].test
    methods = run.variables["methods"]
    rk, paired = (bsslib.simulate(network, test, methods[x]) for x in ("R&K", "Paired chains"))
    gain = 1 - paired.summary.failures / rk.summary.failures
    row = run.tables["paired_gains"].set_index("method").loc["Paired chains"]
    assert [row.excess_hours, row.gain] == pytest.approx([paired.excess_hours, gain], rel=1e-4)
    parts = run.tables["paired_gain_parts"].set_index("part")["gain"]
    assert parts[list(PARTS)].sum() == pytest.approx(gain, abs=1e-4)
    assert not run.figures_with("excess")
