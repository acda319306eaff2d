"""What a reader adds to chapter 7's `methods` reaches each comparison of methods."""

import pytest

pytestmark = pytest.mark.slow


def test_an_own_method_reaches_test_days_equal_days_and_recorded_days(run_with_entry):
    entry = '"Search": search,'
    run = run_with_entry(
        "07_planning", entry, entry + '"Thirds": lambda demand, days: network.capacity // 3,'
    )
    tables = {"optimize_gains", "equal_days", "backtest", "backtest_rolling"}
    assert run.tables_with("Thirds") == run.tables_with("Search") == tables
    figures = {"07_equal_days", "07_backtest"}
    assert run.figures_with("Thirds") == run.figures_with("Single search") == figures

    # These levels ignore the training days, so every table of test days must give them one cost.
    costs = [
        run.tables[name].query("method == 'Thirds'") for name in ("optimize_gains", "equal_days")
    ]
    assert costs[1]["excess_hours"].tolist() == [costs[0]["excess_hours"].item()] * 2
