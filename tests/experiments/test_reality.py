from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.stats import t

import bsslib
from bsslib.experiments.forecast import MODELS, Forecasts, forecast_street
from bsslib.experiments.mornings import compare_mornings
from bsslib.experiments.riders import SAN_FRANCISCO, surviving_gain
from bsslib.experiments.street import ObservedHistory
from bsslib.study import Study

SMALL = {"window": 4, "samples": 30}
WILLING = bsslib.Willingness([420, np.inf], [0.7, 0.3])


@pytest.fixture(scope="module")
def served():
    return bsslib.generate_city(16, 400, 8, willing=WILLING, visits=15, reading_seconds=60)


@pytest.fixture(scope="module")
def instance(served):
    return served.load()


@pytest.fixture(scope="module")
def forecasts(instance):
    return forecast_street(instance, **SMALL)


def corrupted(city, since):
    """From then on, half the trips are lost and the rest reversed, and bikes and docks swap."""
    trips, history = city.trips.copy(), city.history.copy()
    ends, late = ["start_station_id", "end_station_id"], trips["started_at"] >= since
    trips.loc[late, ends] = trips.loc[late, ends[::-1]].to_numpy()
    counts, after = ["num_bikes_available", "num_docks_available"], history["last_updated"] >= since
    history.loc[after, counts] = history.loc[after, counts[::-1]].to_numpy()
    return replace(city, trips=trips[~late | (trips.index % 2 == 0)], history=history)


def test_nothing_after_the_morning_reaches_a_forecast(served, forecasts):
    since = pd.Timestamp("2025-06-09 07:05")
    other = forecast_street(corrupted(served, since).load(), **SMALL)
    for ours, theirs in [(forecasts.chance, other.chance), (forecasts.time, other.time)]:
        differs = (ours != theirs).groupby("day").any()
        assert not differs.loc[:"2025-06-06"].any(axis=None)
        assert differs.columns[differs.loc["2025-06-09"]].tolist() == ["Real"]
        assert differs.loc["2025-06-10"].all()


def test_the_past_is_the_same_whatever_follows(served):
    date = pd.Timestamp("2025-06-09")
    cities = served, corrupted(served, date)
    ours, theirs = (ObservedHistory.of(city.load()).before(date, 20) for city in cities)
    assert ours.spillover.corrected.to_frame().equals(theirs.spillover.corrected.to_frame())
    assert (ours.spillover.willing.share == theirs.spillover.willing.share).all()
    assert ours.visits.equals(theirs.visits)
    assert (ours.dispatcher.chance == theirs.dispatcher.chance).all()


def test_the_real_and_the_rival_are_those_of_the_readings(served, forecasts):
    history = served.history.set_index("last_updated").between_time("07:00", "16:29")
    for state, column in [("empty", "num_bikes_available"), ("full", "num_docks_available")]:
        share = (history[column] == 0).groupby([history.index.normalize(), history["station_id"]])
        share = share.mean().unstack()
        found = forecasts.time.loc[state]
        for name, table in {
            "Real": share,
            "Past frequency": share.rolling(4).mean().shift(),
        }.items():
            expected = table.stack().reindex(found.index)
            assert found[name].to_numpy() == pytest.approx(expected, abs=0.01)


@pytest.mark.slow
def test_the_model_predicts_a_city_that_obeys_it():
    city = bsslib.generate_city(16, 400, 30, willing=WILLING, visits=15, reading_seconds=60)
    ratio = (
        forecast_street(city.load(), window=15, samples=30).time_spent()["ratio"].unstack("state")
    )
    assert ratio.loc["Visits and roaming"].between(2 / 3, 1.5).all()
    assert (ratio.loc["Thesis"] > 1.15 * ratio.loc["Visits and roaming"]).all()


def test_scores_by_hand():
    index = pd.MultiIndex.from_product(
        [["empty", "full"], [1, 2, 3], ["a", "b"]], names=["state", "day", "station_id"]
    )
    ours = [1, 0, 0.5, 0.5, 1, 0]
    table = pd.DataFrame({"Real": [1, 0] * 6, "Past frequency": 0.5, MODELS[0]: ours * 2}, index)
    forecasts = Forecasts(table, table * [1, 1, 3], pd.Series())
    margin = t.ppf(0.975, 2) / 3  # the days save 1, 0 and 1 of the rival's error
    assert forecasts.brier().loc["full", MODELS[0]].tolist() == pytest.approx(
        [1 / 12, 2 / 3, 2 / 3 - margin, 1, 3]  # no forecast saves more than all the error
    )
    assert forecasts.time_spent().loc["empty", MODELS[0]].tolist() == pytest.approx([1.5, 3, 3, 3])
    groups = forecasts.calibration().loc["empty", MODELS[0]]
    assert groups.to_numpy().tolist() == [[0, 0, 2], [0.5, 0.5, 2], [1, 1, 2]]


def test_too_little_history_is_said(city):
    with pytest.raises(bsslib.InputError, match="history is needed"):
        forecast_street(bsslib.load_instance(city.trips, city.stations))
    short = replace(city, history=city.history[city.history["last_updated"] < "2025-06-04"])
    with pytest.raises(bsslib.InputError, match="covers 2 of the observed days"):
        forecast_street(short.load())
    with pytest.raises(bsslib.InputError, match="from 2030-01-01 on"):
        forecast_street(city.load(), first_day="2030-01-01")


def test_mornings_keep_the_real_bikes_and_visits(served, instance):
    methods = {
        "Half": lambda network, *_: bsslib.half(network, round_up=True).levels,
        "optimize": lambda network, demand, _: bsslib.optimize(network, demand, days=40),
        "same fleet": lambda *given: bsslib.optimize(*given, days=8),
    }
    table = compare_mornings(instance, methods, window=4, samples=10)
    scored = instance.observed_days.labels[4:]
    readings = served.history[served.history["last_updated"].isin(scored + pd.Timedelta(hours=7))]
    visits = ObservedHistory.of(instance).visits["day"].isin(scored).sum()
    assert table.loc[("kept", "Operator"), "bikes"] == pytest.approx(
        readings["num_bikes_available"].sum() / 4, abs=1
    )
    assert table.loc["kept", "calls"].tolist() == [visits / 4] * 4
    earlier = instance.observed_days.labels[:4] + pd.Timedelta(hours=7)
    fleet = served.history["num_bikes_available"][
        served.history["last_updated"].isin(earlier)
    ].sum()
    assert table.loc[("kept", "same fleet"), "bikes"] == pytest.approx(fleet / 4, abs=1)
    assert not table.loc["none", "calls"].any()
    assert table.loc[("none", "optimize"), "gain"] > 0 > table.loc[("none", "Half"), "gain"]


def with_riders(instance, **rules):
    return replace(instance, network=instance.network.with_riders(**rules))


def test_the_models_keep_their_own_riders_whatever_the_network_has(instance, forecasts):
    nobody_walks = with_riders(instance, willing=bsslib.Willingness(np.inf, 0))
    found = forecast_street(nobody_walks, first_day="2025-06-10", **SMALL).time
    assert found.equals(forecasts.time.loc[found.index])


def test_own_models_get_the_trucks_and_riders_that_they_name(instance, forecasts):
    models = {"A": ("copied", "measured"), "B": ("none", "all"), "C": ("dispatcher", "all")}
    found = forecast_street(instance, first_day="2025-06-10", models=models, **SMALL).time
    usual = forecasts.time.loc[found.index]
    assert found["A"].equals(usual["Visits and roaming"]) and found["B"].equals(usual["Thesis"])
    assert not any(found["C"].equals(usual[name]) for name in MODELS)


def test_a_bad_model_or_method_is_named(instance):
    with pytest.raises(bsslib.InputError, match="'Mine' must pair one of"):
        forecast_street(instance, models={"Mine": ("all", "none")}, **SMALL)
    with pytest.raises(bsslib.InputError, match="column 'Real' already"):
        forecast_street(instance, models={"Real": ("none", "all")}, **SMALL)
    with pytest.raises(bsslib.InputError, match="'Operator' names the real"):
        compare_mornings(instance, {"Operator": lambda *_: [0]})
    with pytest.raises(bsslib.InputError, match="the levels of 'Mine'"):
        compare_mornings(instance, {"Mine": lambda *_: [0, 0]})


def test_mornings_are_compared_in_the_dissatisfaction_of_the_network(instance):
    doubled = with_riders(instance, dissatisfaction=bsslib.Dissatisfaction(per_second=2))
    table = compare_mornings(doubled, {}, window=4, first_day="2025-06-10", samples=3)
    assert table["dissatisfaction"].to_numpy() == pytest.approx(2 * 3600 * table["excess_hours"])


def test_the_wrong_riders_cost_nothing_if_they_are_the_same(city):
    demand, sizes = city.true_demand, {"sets": 2, "training_days": 10, "test_days": 30}
    network, sizes["iterations"] = demand.network, 5
    kinds = {"thesis": None, "measured": bsslib.Willingness(np.inf, 1)}
    same = surviving_gain(network, demand, kinds, **sizes)
    assert same["gain"].nunique() == 1
    assert same["cost"].dropna().tolist() == [0, 0]

    nobody = bsslib.Willingness(np.inf, 0)
    table = surviving_gain(network, demand, kinds | {"measured": nobody}, **sizes).loc["measured"]
    levels, test = bsslib.raviv_kolka(network, demand).levels, demand.sample(30, stream="test")
    hours = bsslib.simulate(network.with_riders(willing=nobody), test, levels).excess_hours
    assert table["rk_hours"].tolist() == pytest.approx([hours, hours])
    wrong, right = table["search_hours"]
    assert table["cost"]["thesis"] == pytest.approx(wrong / right - 1)


@pytest.fixture(scope="module")
def san_francisco(real_data, root):
    return Study({"params_file": root / "params/san-francisco-2013.yml"}).instance


def test_the_san_francisco_curve_is_the_estimate(san_francisco):
    willing = san_francisco.correction.willing
    assert willing.walk_seconds.tolist() == SAN_FRANCISCO.walk_seconds.tolist()
    assert willing.share == pytest.approx(SAN_FRANCISCO.share, abs=0.01)


def test_visits_explain_most_failures_of_a_replay(san_francisco):
    without, with_visits = ObservedHistory.of(san_francisco).replay().sum(axis=1)
    assert without > 8
    assert with_visits < without / 4
