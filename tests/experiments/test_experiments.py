import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bsslib
from bsslib.experiments import published
from bsslib.experiments.backtest import backtest
from bsslib.experiments.changes import roaming_to
from bsslib.experiments.compare import gains_over, verdict
from bsslib.experiments.search import COST, COST_REDUCTION, MEASURES, measure_table


def test_gains_allow_for_both_parts_of_the_ratio():
    hours = pd.DataFrame(
        {"R&K": [10, 20, 30, 40], "new": [9, 17, 28, 37], "same": [10, 20, 30, 40]}
    )
    table, expected = gains_over(hours), stats.ttest_rel(hours["R&K"], hours["new"])
    # Fieller's interval for the ratio new / old, from the textbook's covariance form.
    (old, both), (_, new) = np.cov(hours["R&K"], hours["new"]) / 4 * stats.t.ppf(0.975, 3) ** 2
    low, high = np.sort(1 - np.roots([25**2 - old, 2 * (both - 25 * 22.75), 22.75**2 - new]))
    assert table.loc["new"].tolist() == pytest.approx([22.75, 0.09, low, high, expected.pvalue])
    assert table.loc["same", "p_value"] == 1
    assert verdict(table.loc["new"]).startswith("9.0% better")
    assert verdict(table.loc["new"]).endswith(") than")  # released notebooks add the rival
    assert verdict(table.loc["new"], "R&K").startswith("9.0% better than R&K (95% interval ")
    assert "worse" in verdict(gains_over(hours, against="new").loc["R&K"])
    assert "not measurably" in verdict(table.loc["same"])


def test_the_table_of_measures_by_hand():
    village, morning = bsslib.village()
    levels = {"Half": [1, 2, 0, 0], "Search": [2, 2, 1, 0]}
    table = measure_table({k: bsslib.simulate(village, morning, x) for k, x in levels.items()})
    assert list(table.index) == list(MEASURES.values())
    assert table.loc[MEASURES["reduction"], "Half"] == pytest.approx(1 - 8 / 10)

    counting = village.with_riders(dissatisfaction=bsslib.Dissatisfaction(0, 1, 1))
    table = measure_table({"Half": bsslib.simulate(counting, morning, levels["Half"])})
    assert table.loc[COST, "Half"] == 2  # the shortages at Hill and at Green
    assert not {MEASURES["reduction"], COST_REDUCTION} & set(table.index)


def test_riders_who_roam_for_what_a_change_gives():
    """On the village's morning, one rider walks from Hill to Green for a bike."""
    village, morning = bsslib.village()
    more = pd.DataFrame({"before": [2, 0], "after": [3, 1]}, ["Green", "Mill"])
    found = roaming_to(village, morning, [1, 2, 0, 0], more)
    assert found.to_dict("index") == {"Green": {"riders": 1, "source": "Hill"}}
    assert roaming_to(village, morning, [1, 2, 0, 0], more.assign(after=0)).empty


def test_published_reductions_follow_from_published_hours():
    hours, stated = (published.TABLE_4_2.loc[MEASURES[k]] for k in ("excess_hours", "reduction"))
    np.testing.assert_allclose(1 - hours.loc["Search"] / hours.drop("Search"), stated, atol=7e-4)


def test_backtest_never_fits_on_the_days_it_replays(city):
    instance = city.load()
    network, days = instance.network, instance.observed_days
    for folds, fit, replay in [(2, days[1::2], days[::2]), (None, days[:4], days[4:])]:
        levels = bsslib.raviv_kolka(network, bsslib.Demand.from_days(fit)).levels
        expected = bsslib.simulate(network, replay, levels).per_day["excess_time"] / 3600
        found = backtest(instance, folds, methods=["R&K"])["R&K"]
        assert len(found) == (8 if folds else 4)
        assert found[expected.index].tolist() == expected.tolist()


@pytest.mark.parametrize(
    ("trips", "stations", "expected"),
    [
        ("divvy-2013/trips-2013-08*", "divvy-2013/Divvy_St*", (33.1, 13.19, 13.11)),
        ("divvy-2013/trips-2013-10*", "divvy-2013/Divvy_St*", (59.3, 17.18, 15.91)),
        ("hubway-2012/trips-2012-05*", "hubway-2012/stations-2012-05*", (20.3, 5.30, 5.35)),
        ("hubway-2012/trips-2012-08*", "hubway-2012/stations-2012-08*", (48.7, 17.03, 16.51)),
        ("capital-2012/trips-2012-02*", "capital-2012/cabi*", (203.3, 32.85, 31.72)),
        ("capital-2012/trips-2012-03*", "capital-2012/cabi*", (320.7, 63.06, 60.76)),
    ],
)
def test_real_months_agree_with_an_independent_implementation(real_data, trips, stations, expected):
    as_there = {"false_start_seconds": 0, "open_days": False}
    instance = bsslib.load_instance(real_data / trips, real_data / stations, **as_there)
    network, demand = instance.network, instance.demand
    single, test = bsslib.raviv_kolka(network, demand).levels, demand.sample(1500, stream="test")
    search = bsslib.guided_search(network, demand.sample(50, stream="training"), single).levels
    for levels, hours in zip([bsslib.half(network).levels, single, search], expected, strict=True):
        found = bsslib.simulate(network, test, levels).per_day["excess_time"] / 3600
        error = found.std() * np.sqrt(1 / 1500 + 1 / 3000)  # the reference had 3,000 days
        assert found.mean() == pytest.approx(hours, abs=4 * error)
