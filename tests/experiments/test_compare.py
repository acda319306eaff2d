"""`compare`, the split of a gain, and the search from R&K."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from bsslib.experiments.search_runs import search_from_rk
from scipy import stats

import bsslib
from bsslib.experiments.baselines import (
    FLEET,
    FLEET_ALONE,
    PARTS,
    PENALTIES,
    REST,
    WHOLE,
    Baselines,
    failure_penalties,
    gain_parts,
)
from bsslib.experiments.compare import gain_over_sets
from bsslib.experiments.search import score_searches, search_each_set

COUNT_FAILURES = bsslib.Dissatisfaction(per_second=0, per_shortage=1, per_surplus=1)
LEVELS = {"even": [2, 2, 2, 2], "mine": [3, 2, 1, 0]}
INTERVAL = ["gain", "low", "high"]


def demand_of(network, rows):
    rates = pd.DataFrame(rows, columns=["period", "origin", "destination", "rate"])
    return bsslib.Demand.from_frame(rates, network, periods=int(rates["period"].max()) + 1)


def village_demand():
    first = [(0, "Hill", "Mill", 2.0), (0, "Hill", "School", 2.0)]
    second = [(1, "School", "Green", 1.0), (1, "Mill", "Hill", 1.0)]
    return demand_of(bsslib.village()[0], first + second)


@pytest.fixture(scope="module")
def mornings():
    demand = village_demand()
    return demand.network, demand.sample(60, stream="test")


def hours_by_day(network, days, levels, **settings):
    return bsslib.simulate(network, days, levels, **settings).per_day["excess_time"] / 3600


def test_compare_gives_bikes_hours_and_a_paired_test(mornings):
    table = bsslib.compare(*mornings, LEVELS, against="even")
    even, mine = (hours_by_day(*mornings, levels) for levels in LEVELS.values())
    assert list(table) == ["bikes", "excess_hours", *INTERVAL, "p_value"]
    assert table["bikes"].to_dict() == {"even": 8, "mine": 6}
    expected = [mine.mean(), 1 - mine.mean() / even.mean(), stats.ttest_rel(even, mine).pvalue]
    assert table.loc["mine", ["excess_hours", "gain", "p_value"]].tolist() == pytest.approx(
        expected
    )
    assert table.loc["mine", "low"] < table.loc["mine", "gain"] < table.loc["mine", "high"]
    assert table.loc["even", "gain":].isna().all()


def test_compare_refers_to_rk_or_else_to_the_first_and_takes_solutions(mornings):
    assert bsslib.compare(*mornings, LEVELS)["gain"].isna().tolist() == [True, False]
    single = bsslib.raviv_kolka(mornings[0], village_demand())
    table = bsslib.compare(*mornings, LEVELS | {"R&K": single})
    assert table.equals(bsslib.compare(*mornings, LEVELS | {"R&K": single.levels}, "R&K"))


def test_the_gain_is_of_the_networks_dissatisfaction(mornings):
    network, days = mornings
    table = bsslib.compare(network.with_riders(dissatisfaction=COUNT_FAILURES), days, LEVELS)
    even, mine = (bsslib.simulate(network, days, each).summary for each in LEVELS.values())
    assert table["excess_hours"].tolist() == pytest.approx([x.excess_hours for x in (even, mine)])
    assert table["dissatisfaction"].tolist() == pytest.approx([even.failures, mine.failures])
    assert table.loc["mine", "gain"] == pytest.approx(1 - mine.failures / even.failures)


def test_compare_runs_the_rider_model(mornings):
    class NeverWalks(bsslib.RiderModel):
        def at_empty_station(self, rider, bikes):
            return super().at_empty_station(rider, [0] * len(bikes))

    found = bsslib.compare(*mornings, LEVELS, model=NeverWalks).loc["even", "excess_hours"]
    assert found == pytest.approx(hours_by_day(*mornings, LEVELS["even"], model=NeverWalks).mean())
    assert found != pytest.approx(hours_by_day(*mornings, LEVELS["even"]).mean())


def test_a_models_own_formula_is_not_called_excess_hours(mornings):
    class CountsRiders(bsslib.RiderModel):
        def dissatisfaction(self, rider, arrival):
            return 1.0

    row = bsslib.compare(*mornings, LEVELS, model=CountsRiders).loc["mine"]
    day = bsslib.simulate(*mornings, LEVELS["mine"]).per_day.mean()
    assert row["dissatisfaction"] == pytest.approx(day["rides"] - day["ideal_rides"])
    assert np.isnan(row["excess_hours"])


def test_no_share_is_given_of_nothing(mornings):
    network, days = mornings
    levels = {"plenty": [50] * 4, "none": [0] * 4}
    row = bsslib.compare(network.with_capacity([100] * 4), days, levels).loc["none"]
    assert row[INTERVAL].isna().all() and row["excess_hours"] > 0 and row["p_value"] < 0.01


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"against": "R&K"}, r"one of the names in levels \('even', 'mine'\), not 'R&K'"),
        ({"days": bsslib.village()[1]}, "at least 2 days, not 1"),
        ({"days": village_demand()}, "days must be Days, not Demand"),
        ({"levels": [2, 2, 2, 2]}, "levels must be a dict"),
        ({"levels": {}}, "at least one entry"),
        ({"levels": LEVELS | {"hers": [9, 0, 0, 0]}}, "levels of 'hers'.*Hill has 9"),
        ({"model": "Patient"}, "model must be RiderModel"),
    ],
)
def test_compare_names_what_is_wrong(mornings, change, message):
    with pytest.raises(bsslib.InputError, match=message):
        bsslib.compare(mornings[0], **{"days": mornings[1], "levels": LEVELS} | change)


def test_failure_penalties_by_hand_and_as_in_the_paired_chains(mornings):
    """The village's stations are at 0, 1, 5 and 7 minutes' ride, and walking takes three times."""
    village = mornings[0]
    minutes = np.array(failure_penalties(village)) / 60
    assert minutes.tolist() == [[3, 3, 6, 6], [4, 4, 8, 8]]
    pairs = bsslib.paired_stations(village, village_demand()).pairs
    assert (pairs[["p3", "p4"]].to_numpy().T / 60).tolist() == minutes[:, ::2].tolist()

    def under(**settings):
        network = village.with_riders(dissatisfaction=bsslib.Dissatisfaction(**settings))
        return np.array(failure_penalties(network)).tolist()

    assert under(per_second=2, longest=300, per_shortage=7) == [
        [367, 367, 607, 607],
        [480, 480, 600, 600],
    ]
    assert under(per_second=0, per_abandoned=1) == [[1] * 4] * 2
    assert np.ravel(failure_penalties(village.subset(["Hill"]))).tolist() == [1800, 1800]


def test_a_penalty_follows_the_direction_of_travel():
    network = bsslib.Network([1, 1], [[0, 10], [20, 0]], [[0, 100], [300, 0]])
    assert np.array(failure_penalties(network)).tolist() == [[100, 300], [310, 120]]


def test_gain_parts_against_baselines_found_by_brute_force(commuter_street):
    """Each baseline is the least sum of one-station curves, over all levels of a small street."""
    demand = commuter_street
    network = demand.network.with_capacity([10, 9, 7, 8])
    days, mine = demand.sample(40, stream="test"), [10, 8, 5, 1]
    shortages, surpluses = (
        bsslib.raviv_kolka(
            network, demand, shortage_penalty=a, surplus_penalty=1 - a
        ).dissatisfaction.to_numpy()
        for a in (1, 0)
    )
    every = np.array(list(product(*(range(docks + 1) for docks in network.capacity))))

    def best(shortage, surplus, fleet=None):
        curves = np.c_[shortage] * shortages + np.c_[surplus] * surpluses
        allowed = every if fleet is None else every[every.sum(axis=1) == fleet]
        return allowed[curves[range(4), allowed].sum(axis=1).argmin()]

    unit, timed = ([1] * 4, [1] * 4), ([3, 3, 12, 12], [4, 4, 16, 16])
    single = hours_by_day(network, days, best(*unit))
    ends = {
        PENALTIES: best(*timed),
        FLEET: best(*timed, sum(mine)),
        REST: mine,
        WHOLE: mine,
        FLEET_ALONE: best(*unit, sum(mine)),
    }
    hours = {row: hours_by_day(network, days, levels) for row, levels in ends.items()}
    table = gain_parts(network, demand, days, mine)
    assert table["bikes"].to_dict() == {row: sum(levels) for row, levels in ends.items()}
    assert table["cost"].tolist() == pytest.approx([each.mean() for each in hours.values()])
    before = [single, hours[PENALTIES], hours[FLEET], single, single]
    for row, old in zip(ends, before, strict=True):
        assert table.loc[row, "gain"] == pytest.approx((old - hours[row]).mean() / single.mean())
    assert table.loc[REST, "p_value"] == pytest.approx(stats.ttest_rel(before[2], hours[REST])[1])
    assert table.loc[list(PARTS), "gain"].sum() == pytest.approx(table.loc[WHOLE, "gain"])
    whole = bsslib.compare(network, days, {"R&K": best(*unit), "mine": mine}).loc["mine", INTERVAL]
    assert table.loc[WHOLE, INTERVAL].tolist() == pytest.approx(whole.tolist())


def test_searches_from_rk_and_their_split_over_training_sets(commuter_street):
    demand = commuter_street
    network, test = demand.network, demand.sample(40, stream="test")
    sets = [demand.sample(5, stream=f"set {k}") for k in range(3)]
    start = bsslib.raviv_kolka(network, demand).levels
    found = [bsslib.guided_search(network, days, start, "time", 8, 2).levels for days in sets]
    single = hours_by_day(network, test, start).to_numpy()
    expected = gain_over_sets([single - hours_by_day(network, test, x) for x in found], single)

    rk, searched = score_searches(network, test, start, search_each_set(network, sets, start, 8, 2))
    pd.testing.assert_series_equal(gain_over_sets(rk - searched, rk), expected)

    runs = search_from_rk(network, demand, iter(sets), 8, 2)
    pd.testing.assert_series_equal(runs.score(test).gain(), expected)
    slow = network.with_times(walk_time=2 * network.walk_time)
    assert (
        runs.score(test, slow).searched[2].tolist() == hours_by_day(slow, test, found[2]).tolist()
    )
    one = search_from_rk(network, demand, sets[0], 8, 2).score(test).gain()
    row = bsslib.compare(network, test, {"R&K": start, "Search": found[0]}).loc["Search"]
    assert one.tolist() == pytest.approx(row.drop("bikes").tolist())

    baselines = Baselines(network, demand, test)
    parts = baselines.gain_parts_over_sets(found)
    assert parts.loc[WHOLE, "gain":].tolist() == pytest.approx(expected.tolist())
    by_set = [gain_parts(network, demand, test, levels)["gain"] for levels in found]
    assert parts["gain"].tolist() == pytest.approx(np.mean(by_set, axis=0).tolist())
