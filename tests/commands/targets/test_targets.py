import codecs
import json
import re
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import bsslib
from bsslib.cli import main
from bsslib.commands.targets import plan
from bsslib.planning.samples import sample_training, sample_training_and_validation


def written():
    return pd.read_csv("targets.csv", index_col="station_id")


def spy(monkeypatch, name):
    """The arguments of each call of a function that the planning uses."""
    calls, real = [], getattr(plan, name)
    monkeypatch.setattr(plan, name, lambda *a, **k: calls.append(a) or real(*a, **k))
    return calls


def hours_in(text, pattern):
    """The durations that stand where the pattern has braces."""
    found = re.search(pattern.replace("{}", r"([\d.]+ \w+)"), text).groups()
    unit = {"hours": 1, "minutes": 60, "seconds": 3600}
    return [float(number) / unit[word] for number, word in map(str.split, found)]


def test_targets_beat_half_and_repeat(targets, city, said):
    assert targets("--end", "16:30") == targets("--end", "16:30", "-o", "again.csv") == 0
    assert Path("targets.csv").read_bytes() == Path("again.csv").read_bytes()
    table = written()
    assert list(table) == ["name", "capacity", "target", "low", "high"]
    assert table.eval("0 <= low <= target <= high <= capacity").all()
    assert (table["low"] < table["high"]).any()
    network, days = city.true_demand.network, city.true_demand.sample(200)
    both = table["target"], bsslib.half(network).levels
    ours, half = (bsslib.simulate(network, days, levels).excess_hours for levels in both)
    assert ours < 0.7 * half
    saved, lost, otherwise = hours_in(
        said(), "saves riders {} .*? riders {} a day, against {} with"
    )
    assert saved == pytest.approx(otherwise - lost, abs=0.02) and lost < 0.7 * otherwise


@pytest.mark.parametrize(
    ("flags", "better", "kind"),
    [
        ([], None, "VariedDemand"),
        (["--demand", "poisson"], None, "Demand"),
        (["--demand", "backtest"], "optimize", "Demand"),
        (["--demand", "backtest"], "optimize, varied", "VariedDemand"),
    ],
)
def test_the_kind_of_demand_is_varied_or_the_backtests_winner(
    targets, monkeypatch, flags, better, kind
):
    def backtest(*_, methods, **__):
        assert better, "the backtest was not asked for"
        return pd.DataFrame({method: [1.0 if method == better else 2.0] for method in methods})

    monkeypatch.setattr(plan, "backtest", backtest)
    calls = spy(monkeypatch, "optimize")
    assert targets(*flags) == 0
    [(_, demand, *_)] = calls
    assert type(demand).__name__ == kind


def test_the_real_backtest_names_its_winner(targets, said):
    assert targets("--demand", "backtest", "--verbose") == 0
    text = said()
    varied, poisson = hours_in(text, "{} a day for varied demand, {} for Poisson")
    assert ("made on Poisson" in text) == (poisson < varied)


@pytest.mark.parametrize("setting", ["", "test_days: 30"])
def test_figures_come_from_days_that_the_search_did_not_see(targets, monkeypatch, setting):
    Path("quick.yml").write_text(Path("quick.yml").read_text() + setting)
    searches, scores = spy(monkeypatch, "optimize"), spy(monkeypatch, "cost_by_day")
    assert targets("--seed", 3) == 0
    [(_, demand, _, seed)], [_, (_, scored, levels)] = searches, scores  # first the recorded days
    single = bsslib.raviv_kolka(demand.network, demand).levels
    assert levels["R&K"].equals(single) and not single.equals(levels["targets"])
    assert seed == 3 and (len(scored) < 200) == bool(setting)
    for seen in (
        sample_training_and_validation(demand, 80, 3)[0],
        demand.sample(80, 3, stream="training"),
    ):
        assert not np.isin(scored.time, seen.time).any()


def test_moves_lead_to_the_targets_and_are_ranked_by_their_worth(targets, said, monkeypatch):
    calls = spy(monkeypatch, "optimize")
    assert targets("--status", "now.csv", "--move-price", 0, "--verbose") == 0
    table, text = written(), said()
    assert list(table)[5:] == ["current", "move", "minutes_saved", "priority", "note"]
    assert (table["move"] == table["target"] - 5).all()
    up, down = -table["move"].clip(upper=0).sum(), table["move"].clip(lower=0).sum()
    assert up < down and f"Pick up {up} bikes and drop off {down}," in text
    assert f"{down - up} bikes, must come from the depot" in text
    lost, otherwise = hours_in(text, "cost riders {} a day, against {} if no bike")
    [(network, demand, *_)] = calls
    days = demand.sample(300, 9)
    on_target, now = (bsslib.simulate(network, days, table[c]) for c in ("target", "current"))
    assert [lost, otherwise] == pytest.approx([on_target.excess_hours, now.excess_hours], rel=0.25)

    first = table.dropna(subset="priority").sort_values("priority")
    assert first["priority"].tolist() == list(range(1, len(first) + 1))
    assert first["minutes_saved"].is_monotonic_decreasing and len(first) < table["move"].ne(0).sum()
    assert first.eval("current < low or current > high").all()
    listed = re.findall(r"(drop off|pick up) (\d+) [^()]*? \((G\d+)\)", text.split("a day:")[1])
    moves = [(id_, int(bikes) * (1 if verb == "drop off" else -1)) for verb, bikes, id_ in listed]
    assert len(moves) == 10 and moves[: len(first)] == list(first["move"].head(10).items())
    skipped = table["target"].mask(table["priority"] == 1, 5)
    minutes = 60 * (bsslib.simulate(network, days, skipped).excess_hours - on_target.excess_hours)
    assert first["minutes_saved"].iloc[0] == pytest.approx(minutes, rel=0.3)
    [partly] = hours_in(text, r"\)\. That saves {} a day")
    only_first = bsslib.simulate(network, days, table["target"].where(table["priority"] > 0, 5))
    assert partly == pytest.approx(now.excess_hours - only_first.excess_hours, rel=0.2)
    assert partly < otherwise - lost + 0.1


def test_the_first_moves_alone_save_most(targets, said):
    assert targets("--status", "now.csv", "--tolerance", 1, "--no-prices", "--verbose") == 0
    partly, ten = hours_in(said(), r"\)\. That saves {} a day. The first 10 alone save {}")
    assert 0.5 * partly < ten < partly


def test_a_move_inside_a_wide_range_has_no_priority(targets):
    assert targets("--status", "now.csv", "--tolerance", 900) == 0
    inside = written().query("low <= current <= high")
    assert inside["minutes_saved"].max() > 1 and inside["priority"].isna().all()


def test_fleet_and_budget_are_kept(targets, said):
    assert targets("--fleet", 104, "--status", "now.csv", "--budget", 10, "-v") == 0
    table = written()
    assert table["target"].sum() == (table["current"] + table["move"]).sum() == 104
    assert 4 < table["move"].clip(lower=0).sum() <= 10
    assert "all are at low" not in said()  # with a fixed fleet they cannot all be


def test_own_matrices_without_coordinates(targets, city, city_files, said):
    network = city.true_demand.network
    city.stations.drop(columns=["lat", "lon"]).to_csv("bare.csv", index=False)
    for name in ("ride_time", "walk_time"):
        pd.DataFrame(getattr(network, name), network.ids, network.ids).to_csv(f"{name}.csv")
    matrices = f"ride_times: {Path.cwd()}/ride_time.csv\nwalk_times: {Path.cwd()}/walk_time.csv"
    Path("quick.yml").write_text(Path("quick.yml").read_text() + matrices)
    files = "--trips", city_files / "trips.csv", "--stations", "bare.csv"
    trucks = "--status", "now.csv", "--trucks", 1, "--drive-times", "ride_time.csv"
    assert targets(*files, *trucks, "--html", "page.html", "-v") == 0
    assert Path("page.html").read_text().count("<circle") == 20
    assert "the time in the given matrix" in said()
    assert targets(*files, "--geojson", "map.json") == 2
    assert "needs coordinates" in said()


@pytest.fixture
def commuters(tmp_path, monkeypatch):
    """Daily, two ride from A to B at 08:00. At weekends three more ride back at 18:20."""
    monkeypatch.chdir(tmp_path)
    Path("stations.csv").write_text("station_id,lat,lon,capacity\nA,45,9,10\nB,45.01,9,10\n")
    rows = ["started_at,start_station_id,end_station_id"]
    for day in pd.date_range("2024-06-03", periods=14):
        rows += [f"{day.date()} 08:0{minute}:00,A,B" for minute in range(2)]
        rows += [f"{day.date()} 18:2{minute}:00,B,A" for minute in range(3) if day.weekday() > 4]
    Path("trips.csv").write_text("\n".join(rows))
    return lambda *flags: main(
        ["targets", "--trips", "trips.csv", "--stations", "stations.csv", "--verbose", *flags]
    )


@pytest.mark.parametrize("days", [["Sat", "Sun"], ["sunday,SAT"], ["sat-sun"]])
def test_an_evening_and_weekend_plan_needs_no_params(commuters, said, days):
    assert commuters("--start", "18:15", "--end", "24:00", "--weekdays", *days, "--no-prices") == 0
    assert written()["target"]["A"] <= 1 and written()["target"]["B"] >= 9
    text = said()
    assert "serves 18:15 to 24:00, Sat, Sun." in text and "3 rides a day" in text
    assert "riders after" not in text


def test_the_recorded_days_are_replayed(commuters, said):
    assert commuters("--end", "12:00", "--weekdays", "Sat", "Sun", "--fleet", "0") == 0
    # Without bikes, both riders of each recorded morning walk. Half has bikes for them.
    network = bsslib.load_instance("trips.csv", "stations.csv").network
    walk = (network.walk_time[0, 1] - network.ride_time[0, 1]) / 3600
    replayed = hours_in(said(), "On those days the plan costs riders {} a day, against {} with")
    assert replayed == pytest.approx([2 * walk, 0], abs=0.001)


def test_the_cost_after_the_plans_hours(commuters, said):
    assert commuters("--end", "12:00", "--weekdays", "Sat", "Sun", "--no-prices") == 0
    assert written()["target"].to_dict() == {"A": 10, "B": 0}
    # B then holds the morning's two bikes, so the third evening rider walks. Half has enough.
    network = bsslib.load_instance("trips.csv", "stations.csv").network
    walk = (network.walk_time[1, 0] - network.ride_time[1, 0]) / 3600
    later = hours_in(said(), "costs later riders {} .* another {} a day, against {} with")
    assert later == pytest.approx([walk, walk, 0], abs=0.001)
    # Without bikes everyone walks, and the morning's two are not counted again.
    assert commuters("--end", "12:00", "--weekdays", "Sat", "Sun", "--fleet", "0") == 0
    assert hours_in(said(), "another {} a day") == pytest.approx([3 * walk], abs=0.001)


def test_routes_agree_with_the_moves_and_keep_every_limit(targets, city, said):
    limits = "--trucks", 2, "--truck-capacity", 6, "--hours", 0.75, "--spare-bikes", 3
    depot = city.stations.set_index("station_id").loc["G7"]
    files = "--geojson", "plan.geojson", "-o", "targets.csv"
    assert targets("--status", "now.csv", *limits, "--depot", depot["name"], *files) == 0
    table, stops = written(), pd.read_csv("routes.csv")
    moved = stops.groupby("station_id")["bikes"].sum().reindex(table.index, fill_value=0)
    assert (moved == table["move"]).all() and moved.any() and moved.sum() <= 3
    assert stops["truck"].nunique() == 2 and stops["load"].between(0, 6).all()
    assert stops["arrival"].max() < 0.75 * 3600
    last = (
        stops.sort_values("arrival")
        .drop_duplicates("station_id", keep="last")
        .set_index("station_id")
    )
    assert (last["left"] == 5 + moved[last.index]).all()
    assert (last["name"] == table["name"][last.index]).all()
    assert f"depot is {depot['name']}" in said()

    features = json.loads(Path("plan.geojson").read_text())["features"]
    points, lines = features[:20], features[20:]
    places = city.stations[["lon", "lat"]].to_numpy()
    assert np.allclose([point["geometry"]["coordinates"] for point in points], places)
    assert [point["properties"]["move"] for point in points] == table["move"].tolist()
    for line, (_, own) in zip(lines, stops.groupby("truck"), strict=True):
        there = city.stations.set_index("station_id").loc[["G7", *own["station_id"], "G7"]]
        assert np.allclose(line["geometry"]["coordinates"], there[["lon", "lat"]])


def test_flags_and_the_params_file_together_set_the_limit(targets, monkeypatch):
    Path("quick.yml").write_text(Path("quick.yml").read_text() + "trucks: 3\nmove_budget: 4")
    monkeypatch.setattr(
        "bsslib.commands.targets.tonight.plan_routes", lambda *_, **given: pytest.fail(str(given))
    )
    assert targets("--status", "now.csv", "--budget", 6) == 0  # a flag beats the file's trucks
    assert written()["move"].clip(lower=0).sum() == 6
    with pytest.raises(pytest.fail.Exception, match=r"'trucks': 3.*'hours': 2.0.*bikes': 7"):
        targets("--status", "now.csv", "--hours", 2, "--spare-bikes", 7)


def test_the_depot_is_a_place_or_the_most_central_station(targets, city, said):
    lat, lon = city.stations[["lat", "lon"]].min().round(4)
    trucks = "--status", "now.csv", "--trucks", 1, "--hours", 1
    assert targets(*trucks, f"--depot={lat},{lon}", "--geojson", "plan.json") == 0
    line = json.loads(Path("plan.json").read_text())["features"][-1]["geometry"]["coordinates"]
    assert line[0] == line[-1] == [lon, lat] and "most central" not in said()
    pd.read_csv("now.csv").assign(bikes=0).to_csv("now.csv", index=False)
    assert targets(*trucks, "--routes", "night/stops.csv", "--html", "page.html", "-v") == 0
    text = said()
    assert "most central" in text and "Send no truck: there are no bikes to move" in text
    assert pd.read_csv("night/stops.csv").empty


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--fleet 99999", "fleet must be a whole number from 0 to"),
        ("--status now.csv --budget 101", "from 0 to 100, not 101"),
        ("--status now.csv --budget -1", "from 0 to 100, not -1"),
        ("--status now.csv --budget 3 --fleet 90", "from 10 to 100, not 3"),
        ("--budget 5", "needs --status"),
        ("--trucks 2", "needs --status"),
        ("--status now.csv --trucks 0", "error: --trucks:"),
        ("--status now.csv --trucks 1 --hours 0", "--hours"),
        ("--status now.csv --trucks 1 --budget 4", "not both"),
        ("--status now.csv --trucks 1 --depot Atlantis", "Atlantis"),
        ("--status now.csv --trucks 1 --routes targets.csv", "another output"),
        ("--status now.csv --trucks 1001", "trucks must be"),
        ("--status now.csv --trucks 1 --hours 0.01", "too short"),
        ("--status now.csv --trucks 1 --truck-capacity 9999999", "truck_capacity"),
        ("--status now.csv --trucks 1 --shift-start 25:00", "--shift-start must be a time"),
        ("--status now.csv --shift-start 23:00", "only with --trucks"),
        ("--bike-price -1", "error: --bike-price: bike_price"),
        ("--bike-price 1e300", "error: --bike-price:"),
        ("--status now.csv --move-price inf", "error: --move-price:"),
        ("--status now.csv --truck-price 5", "only with --trucks"),
        ("--start 6am", "error: --start:"),
        ("--seed -1", "error: --seed:"),
        ("--params thesis-divvy-oct", "has only rates"),
        ("--status now.csv --depot G1", "only with --trucks"),
        ("--start 17:00", "error: --start: end (16:30) must be after start"),
        ("--weekdays S", "such as Sat Sun"),
        ("--trips absent.csv", "absent.csv"),
        ("--status now.csv -o now.csv", "is an input"),
        ("-o quick.yml", "is an input"),
        ("--timezone Mars/Olympus", "error: --timezone:"),
    ],
)
def test_errors_come_before_the_search_and_leave_the_earlier_output(
    targets, capsys, monkeypatch, flags, cause
):
    monkeypatch.setattr(plan, "optimize", lambda *_, **__: pytest.fail("the search began"))
    Path("targets.csv").write_text("earlier")
    assert targets(*flags.split()) == 2
    assert cause in capsys.readouterr().err
    assert Path("targets.csv").read_text() == "earlier"


def add_params(text):
    Path("quick.yml").write_text(Path("quick.yml").read_text() + text + "\n")


@pytest.mark.parametrize(
    ("flags", "setting", "hours"),
    [
        ("", "", ("05:00", "24:00")),
        ("", "period_minutes: 60", ("05:00", "24:00")),  # which does not divide the thesis's hours
        ("", "period_minutes: 19", ("05:00", "24:00")),
        ("--start 06:10", "", ("06:10", "16:30")),  # the usual period does not divide these hours
        ("--start 17:10", 'end: "20:00"', ("17:10", "20:00")),
        ("--start 08:00", "", ("08:00", "16:30")),
        ("--end 12:00", "", ("07:00", "12:00")),
        ("", 'start: "07:00"', ("07:00", "16:30")),
        ("", 'end: "16:30"', ("07:00", "16:30")),
        ("--start 06:00", 'end: "20:00"', ("06:00", "20:00")),
    ],
)
def test_the_whole_day_unless_a_start_or_an_end_is_given(
    targets, monkeypatch, flags, setting, hours
):
    def load_instance(**given):
        asked.append((given["start"], given["end"]))
        raise bsslib.InputError("that is all that this test needs")

    asked = []
    add_params(setting)
    monkeypatch.setattr("bsslib.commands.targets.command.load_instance", load_instance)
    assert targets(*flags.split()) == 2
    assert asked == [hours]


def test_a_period_that_does_not_divide_the_whole_day_is_named(targets, said):
    add_params("period_minutes: 45")
    assert targets() == 2
    assert "period_minutes (45) must divide the 1140 minutes from start (05:00)" in said()
    assert targets("--start", "06:10") == 2
    assert "--start with quick.yml: period_minutes (45) must divide" in said()


def test_a_wrong_key_is_blamed_on_the_file_and_not_on_a_flag(targets, said):
    add_params("seed: -1")
    assert targets("--start", "06:10") == 2
    assert "error: quick.yml: seed" in said()


def test_local_times_that_are_marked_as_utc(commuters, said):
    Path("trips.csv").write_text(Path("trips.csv").read_text().replace(":00,", ":00Z,"))
    morning = "--start", "08:00", "--end", "09:00", "--timezone", "Europe/Rome"
    assert commuters(*morning) == 2  # in Rome, these rides would start at 10:00
    assert commuters(*morning, "--local-times") == 0
    assert "2 rides a day from 08:00 to 09:00" in said()


def test_people_ride_back_on_the_simulated_days(commuters, monkeypatch):
    rows = ["started_at,start_station_id,end_station_id"]
    for day in pd.bdate_range("2024-06-03", periods=10).date:
        rows += [f"{day} {time},{ends}" for time, ends in [("08:00", "A,B"), ("18:00", "B,A")]]
    Path("trips.csv").write_text("\n".join(rows))
    calls = spy(monkeypatch, "optimize")
    assert commuters() == 0
    rides = calls[0][1].sample(50).to_frame().value_counts(["day", "origin"]).unstack()
    assert rides["A"].equals(rides["B"])


def test_the_default_plan_serves_the_evening_too(commuters, said):
    assert commuters("--weekdays", "Sat", "Sun", "--demand", "poisson") == 0
    assert written()["target"]["B"] >= 3  # planned until noon, B would start empty
    assert "serves 05:00 to 24:00" in said()


def test_the_output_is_short(targets, capsys):
    assert targets("--status", "now.csv") == 0
    short = capsys.readouterr().out
    assert short.splitlines()[2].startswith("Pick up") and len(short.splitlines()) <= 24
    assert short.splitlines()[-1].startswith("Wrote targets.csv")
    assert not re.search("Poisson|R&K|Half|Dropped|[Ee]xcess", short)


def test_there_is_one_figure_for_no_moves(targets, said):
    add_params("test_days: 5")
    assert targets("--status", "now.csv", "--budget", 20, "--verbose") == 0
    text = said().split("As a check, we also replayed")[0]  # all of this is on sampled days
    assert text.count("if no bike is moved") == 1 and "with 0" not in text
    shares = re.findall(r"(\d+)% with (\d+) bikes", text)
    assert [bikes for _, bikes in shares] == ["5", "10", "15"]
    first, second, third = (int(share) for share, _ in shares)
    assert 25 < first < second < third <= 100  # the best moves come first


def test_single_moves_are_scored_on_days_that_did_not_choose_them(targets, monkeypatch):
    searches, scores = spy(monkeypatch, "optimize"), spy(monkeypatch, "move_worth")
    assert targets("--status", "now.csv") == 0
    [(_, demand, _, seed)] = searches
    training, scored = (sample_training(demand, 40, each) for each in (seed, scores[-1][-1]))
    assert not np.isin(scored.time, training.time).any()


def test_prices_leave_out_work_and_can_be_turned_off(targets, said):
    def plan_with(*flags):
        assert targets("--status", "now.csv", *flags) == 0
        return written()

    free, dear = plan_with("--no-prices"), plan_with("--no-prices", "--move-price", 120)
    assert 0 < dear["move"].ne(0).sum() < free["move"].ne(0).sum()
    best_levels = ["target", "low", "high"]  # also where the move is not worth making
    assert dear[best_levels].equals(free[best_levels])
    fewer = plan_with("--no-prices", "--bike-price", 200)
    assert fewer["target"].sum() < 0.9 * free["target"].sum()
    add_params("bike_price: 0\nmove_price: 0")
    assert plan_with().equals(free)


def test_the_params_riders_are_planned_for_and_their_unit_is_named(targets, said, monkeypatch):
    add_params("dissatisfaction: {per_second: 0, per_shortage: 1, per_surplus: 1}")
    add_params("round_trips_roam: false\nwilling: {walk_seconds: [180, null], share: [0.8, 0.25]}")
    calls = spy(monkeypatch, "optimize")
    assert targets("--status", "now.csv", "--html", "page.html", "--verbose") == 0
    [(network, demand, *_)], table, text = calls, written(), said()
    assert not network.round_trips_roam and network.willing is not None
    assert " hours" not in text and "minutes" not in text and "in failures" in text
    assert "in failures" in Path("page.html").read_text(encoding="utf-8")

    days = demand.sample(300, 9)
    first = table["priority"].idxmin()
    cases = table["target"], table["target"].mask(table.index == first, 5)
    plan_, skipped = (bsslib.simulate(network, days, levels).summary for levels in cases)
    failures = float(re.search(r"cost riders ([\d.]+) failures a day", text)[1])
    assert failures == pytest.approx(plan_["failures"], rel=0.15)
    saved = skipped["failures"] - plan_["failures"]
    assert table["cost_saved"].max() == table["cost_saved"][first] == pytest.approx(saved, rel=0.3)
    assert table["minutes_saved"][first] > saved  # it stays in minutes, and a failure takes several


def test_each_trucks_starting_load_and_clock_times_are_everywhere(targets, said):
    trucks = "--status", "now.csv", "--trucks", 2, "--hours", 1, "--spare-bikes", 9
    assert targets(*trucks, "--shift-start", "04:30", "--geojson", "plan.json") == 0
    stops, text = pd.read_csv("routes.csv"), said()
    released = ["truck", "stop", "station_id", "name", "bikes", "arrival", "load", "left"]
    assert list(stops) == [*released, "start_load", "clock_time"]
    lines = json.loads(Path("plan.json").read_text())["features"][20:]
    for line, (truck, own) in zip(lines, stops.groupby("truck"), strict=True):
        load = own["load"].iloc[0] + own["bikes"].iloc[0]
        assert set(own["start_load"]) == {load} and line["properties"]["start_load"] == load
        assert f"Truck {truck}: Leave the depot {f'with {load} bike' if load else 'empty'}" in text
    assert stops["start_load"].any() and "must come from the depot" not in text
    after = pd.to_timedelta(stops["clock_time"] + ":00") - pd.Timedelta("4.5h")
    assert (after.dt.total_seconds() - stops["arrival"]).abs().max() <= 30
    assert f"trucks reach {(stops['arrival'] > 1800).sum()} stops later than that" in text


def test_csv_for_excel_has_the_mark_of_utf_8(targets, city):
    city.stations.assign(name="Łódź " + city.stations["name"]).to_csv("list.csv", index=False)
    flags = "--stations", "list.csv", "--status", "now.csv", "--trucks", 1, "--hours", 0.5
    assert targets(*flags, "--excel") == 0
    for name, header in [("targets.csv", b"station_id,"), ("routes.csv", b"truck,")]:
        assert Path(name).read_bytes().startswith(codecs.BOM_UTF8 + header)
        assert pd.read_csv(name)["name"][0].startswith("Łódź")


@pytest.mark.parametrize(
    ("hours", "rides", "days"),
    [(9.5, 6000, 1500), (19, 6000, 375), (19, 1400, 1500), (3, 6000, 1500)],
)
def test_only_a_long_and_busy_day_is_sampled_less_often(hours, rides, days):
    assert plan._day_count(SimpleNamespace(horizon=3600 * hours, total=rides), 1500) == days
