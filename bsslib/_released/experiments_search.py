"""Old names of `bsslib.experiments.search`."""

import pandas as pd

from bsslib.experiments.search import DIFFERENCES, measure_table
from bsslib.simulation import Outcome, simulate

__all__ = ["main_results", "rule_differences"]


def main_results(network, days, levels):
    """The thesis's Table 4.2 for these levels."""
    return measure_table({name: simulate(network, days, each) for name, each in levels.items()})


def rule_differences(timed: Outcome, counted: Outcome, single: Outcome) -> pd.Series:
    """The thesis's Table 4.3: the time-driven search's results minus the occurrence-driven one's.

    `timed` and `counted` are those two searches' outcomes. `single` is R&K's, because the reduction
    is a share of R&K's excess time.
    """
    difference = timed.summary - counted.summary
    values = [
        -difference["excess_hours"] / (single.excess_hours or float("inf")),
        difference["failures"] / timed.per_day["rides"].mean(),
        difference["ideal_ratio"],
    ]
    return pd.Series(values, pd.Index(DIFFERENCES, name="measure"), name="difference")
