import matplotlib.pyplot as plt
import pandas as pd
import pytest

from bsslib.experiments.baselines import FLEET, PENALTIES, REST, WHOLE
from bsslib.plots.waterfall import _finding, gain_waterfall


def parts_of(penalties, fleet, rest):
    gain = pd.Series({PENALTIES: penalties, FLEET: fleet, REST: rest})
    gain[WHOLE] = gain.sum()
    return pd.DataFrame({"gain": gain, "low": gain - 0.01, "high": gain + 0.02})


def test_each_bar_begins_where_the_last_ended_and_carries_its_interval():
    ax = gain_waterfall(parts_of(0.05, -0.02, 0.04), "blue")
    plt.close(ax.figure)
    assert [bar.get_x() for bar in ax.patches] == pytest.approx([0, 0.05, 0.03, 0])
    ends = [x for line in ax.collections[0].get_segments() for x in line[:, 0]]
    assert ends == pytest.approx([0.04, 0.07, 0.02, 0.05, 0.06, 0.09, 0.06, 0.09])


@pytest.mark.parametrize(
    ("penalties", "rest", "title"),
    [
        (0.01, 0.08, "less than half of the gain"),
        (0.05, 0.03, "half of the gain or more"),
        (0.004, 0.008, "too few"),
        (0.01, -0.03, "no clear gain"),
        (-0.02, 0.08, "none of the gain"),
    ],
)
def test_the_title_follows_the_parts(penalties, rest, title):
    assert title in _finding(parts_of(penalties, 0, rest))
