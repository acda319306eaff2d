"""What a reader adds to chapter 4's dicts reaches every table and figure that compares them."""

import pytest

import bsslib

pytestmark = pytest.mark.slow

TINY = {"training_days": 3, "test_days": 6, "iterations": 2, "planning_days": 4}
METHOD = '    "Occurrence-driven from R&K": lambda'
SCENARIO = """    ("horizon, hours", hours): usual,"""


def test_an_own_method_and_own_scenarios_reach_the_tables_and_figures(run_with_entry):
    added = """
    ("weather", "rain"): (network, demand.scaled(0.7)),
    ("walking speed, times today's", 3): walking(3),
"""
    run = run_with_entry(
        "04_robustness",
        METHOD,
        '    "Mine": lambda days: network.capacity // 3,\n' + METHOD,
        edits={SCENARIO: SCENARIO + added},
        dissatisfaction={"per_shortage": 600},
        **TINY,
    )
    assert run.tables_with("Mine") == {"gains_by_set", "measures"}
    assert run.figures_with("Mine") == {"04_training_sets"}
    assert sum("Mine" in text for text in run.shown) == 3  # Tables 4.4 and 4.5, and the claims

    assert run.tables_with("weather") == {"scenarios", "sensitivity", "stress"}
    assert run.figures_with("weather") == {"04_sensitivity", "04_stress"}
    assert any("weather: rain" in text and "today's: 3" in text for text in run.shown)

    network, study = run.variables["network"], run.variables["study"]
    levels = {"R&K": run.variables["starts"]["R&K"], "Mine": network.capacity // 3}
    expected = bsslib.compare(network, study.test, levels)["gain"]["Mine"]
    measures = run.tables["measures"].set_index("measure")
    assert measures["gain"]["Mine: against R&K"] == pytest.approx(expected, rel=1e-5)
    assert not run.tables_with("excess_hours")  # the cost has a penalty in it
