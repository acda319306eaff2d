"""The interval of a gain: its definition, its agreement with the test, and its coverage."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from bsslib.experiments.compare import gain_over_sets, gains_over, verdict


def nights(rng, count, spread=0.3):
    """Skewed costs that share the day's luck. The true gain of "mine" is 30%."""
    busy = rng.gamma(1 / spread**2, spread**2, count)
    own = rng.gamma(25, 1 / 25, (2, count))
    return pd.DataFrame({"R&K": 10 * busy * own[0], "mine": 7 * busy * own[1]})


def test_the_ends_are_the_gains_that_a_t_test_just_rejects():
    costs = nights(np.random.default_rng(0), 6)
    for end in gains_over(costs).loc["mine", ["low", "high"]]:
        test = stats.ttest_rel((1 - end) * costs["R&K"], costs["mine"])
        assert test.pvalue == pytest.approx(0.05)


@pytest.mark.parametrize("spread", [0.3, 1, 3])
def test_the_interval_excludes_zero_exactly_when_the_test_does(spread):
    rng, seen = np.random.default_rng(1), set()
    for count in rng.integers(2, 12, 60):
        row = gains_over(nights(rng, count, spread), rng.choice(["R&K", "mine"])).dropna().iloc[0]
        assert row["low"] <= row["gain"] <= row["high"] <= 1
        assert (row["low"] > 0 or row["high"] < 0) == (row["p_value"] < 0.05)
        seen.add(row["p_value"] < 0.05)
    assert seen == {True, False}


@pytest.mark.parametrize("count", [4, 8])
def test_the_interval_covers_the_true_gain_on_a_few_nights(count):
    rng = np.random.default_rng(2)
    rows = pd.DataFrame([gains_over(nights(rng, count)).loc["mine"] for _ in range(400)])
    assert ((rows["low"] < 0.3) & (rows["high"] > 0.3)).mean() == pytest.approx(0.95, abs=0.03)


def test_a_clear_loss_against_almost_nothing_has_no_lower_limit():
    base = np.zeros(200)
    base[:2] = 0.5, 0.1
    mine = np.random.default_rng(3).exponential(0.3, 200)
    row = gains_over(pd.DataFrame({"R&K": base, "mine": mine})).loc["mine"]
    assert row["low"] == -np.inf and row["gain"] < row["high"] < 0 and row["p_value"] < 1e-6
    assert "worse than R&K" in verdict(row, "R&K") and "to no limit" in verdict(row, "R&K")
    assert gain_over_sets([base - mine, base - 1.01 * mine], base)["high"] < 0


def test_equal_levels_gain_exactly_nothing():
    row = gains_over(pd.DataFrame({"R&K": [0, 0, 5], "same": [0, 0, 5]})).loc["same"]
    assert row[["gain", "low", "high", "p_value"]].tolist() == [0, 0, 0, 1]
