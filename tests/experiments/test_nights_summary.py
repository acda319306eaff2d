"""The table that sums up the nights."""

import pandas as pd
import pytest

from bsslib.experiments.nights import NO_TRUCKS, THESIS_HORIZON, WHOLE_DAY, summarize_nights


def test_the_gain_is_over_no_trucks_and_the_lead_is_over_the_thesis_horizon():
    costs = {NO_TRUCKS: [9, 11, 10], THESIS_HORIZON: [4, 6, 5], WHOLE_DAY: [3, 4.5, 4.5]}
    cost = pd.DataFrame(costs).rename_axis(index="day", columns="plan").unstack()
    by_day = cost.to_frame("cost").assign(excess_hours=0, truck_hours=0, bikes_moved=0)
    whole_day = summarize_nights(by_day).loc[WHOLE_DAY]
    assert whole_day[["gain", "lead"]].tolist() == pytest.approx([0.6, 0.2])
