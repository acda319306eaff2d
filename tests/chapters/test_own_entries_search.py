"""A method that a reader adds to chapter 3 reaches all that compares methods."""

import pytest

import bsslib
from bsslib.experiments.baselines import PARTS
from bsslib.experiments.search import COST

LAST = '"Search": searches[best_rule, best_start].levels,'
MINE = '"My own": bsslib.raviv_kolka(network, demand.scaled(3)).levels.tolist(),'
FAILURES = {"per_second": 0, "per_shortage": 1, "per_surplus": 1}


@pytest.mark.slow
def test_a_readers_method_reaches_every_table_and_figure(run_with_entry):
    edits = {'explained = "Search"': 'explained = "My own"'}
    run = run_with_entry("03_search", LAST, LAST + MINE, edits=edits, dissatisfaction=FAILURES)

    # Whatever names the search beside its rivals must name the reader's method too.
    comparing = {"method_gains", "table_4_2", "table_4_2_gains", "stations_levels"}
    assert run.tables_with("My own") == run.tables_with("Search") == comparing
    assert run.figures_with("My own") == run.figures_with("Search") == {"03_main_result"}
    assert run.figures["03_main_result"].count("My own") == 2  # once in each panel
    assert "My own (95% interval" in run.shown[-1]

    network, test, methods = (run.variables[name] for name in ("network", "test", "methods"))
    failures = {k: bsslib.simulate(network, test, x).summary.failures for k, x in methods.items()}
    tables = {name: table.set_index(table.columns[0]) for name, table in run.tables.items()}
    assert tables["table_4_2"].loc[COST].to_dict() == pytest.approx(failures, rel=1e-4)
    gain = pytest.approx(1 - failures["My own"] / failures["R&K"], abs=1e-4)
    assert tables["method_gains"].loc["My own", "gain"] == gain
    assert tables["gain_parts"].loc[list(PARTS), "gain"].sum() == gain
    over_mine = pytest.approx(1 - failures["Search"] / failures["My own"], abs=1e-4)
    assert tables["table_4_2_gains"].loc["My own", "gain"] == over_mine
    assert not run.figures_with("excess")
