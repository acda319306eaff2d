"""The files in tests/inputs/town, each with a real fault, and other faults of the same kinds."""

import gzip
import json
import shutil
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from bsslib import DataWarning, InputError
from bsslib.censoring import rebuild_stock
from bsslib.readers.load import load_instance
from bsslib.readers.status import read_levels, read_status

TOWN = Path(__file__).parents[1] / "inputs" / "town"
IDS = [str(number) for number in range(101, 109)]
BIKES = [3, 2, 4, 2, 16, 18, 14, 15]
DOCKS = [20, 18, 22, 16, 20, 24, 18, 20]
BERLIN = "Europe/Berlin"


def heard(read, *arguments, **settings):
    """What a reader returns, and its warnings as one text."""
    with warnings.catch_warnings(record=True, action="always", category=DataWarning) as caught:
        result = read(*arguments, **settings)
    return result, " | ".join(str(warning.message) for warning in caught)


def load(trips="trips.csv", stations="stations.csv", **settings):
    trips, stations = (TOWN / x if isinstance(x, str) else x for x in (trips, stations))
    return heard(load_instance, trips, stations, **settings)


def status_of(source, instance, **settings):
    source = TOWN / source if isinstance(source, str) else source
    return heard(read_status, source, instance, **settings)


def table(**columns):
    return pd.DataFrame({"station_id": IDS, "bikes": BIKES} | columns)


def feed():
    return pd.DataFrame(json.loads((TOWN / "status.json").read_text())["data"]["stations"])


@pytest.fixture(scope="module")
def sound():
    instance, said = load()
    assert not said
    return instance


def test_a_sound_status_gives_no_warning(sound):
    status, said = status_of("status.json", sound)
    assert (status["bikes"].tolist(), status["docks"].tolist(), said) == (BIKES, DOCKS, "")


# Two numberings


@pytest.fixture(scope="module")
def renumbered():
    return load("two-numberings/trips.csv", "two-numberings/stations.csv")[0]


def test_a_table_by_hand_has_the_ids_that_are_printed(renumbered):
    status, said = status_of("two-numberings/now.csv", renumbered)
    assert status["bikes"].tolist() == [3, 2, 4, 1, 16, 18, 14, 15]
    assert "104 is Alder Gate" in said
    assert "`status_ids: short_name` or `status_ids: station_id`" in said


@pytest.mark.parametrize(("key", "alder_gate"), [("short_name", 3), ("station_id", 2)])
def test_a_setting_chooses_the_numbering(renumbered, key, alder_gate):
    status, said = status_of("two-numberings/now.csv", renumbered, status_ids=key)
    assert (status["bikes"].iloc[0], said) == (alder_gate, "")


def test_a_numbering_that_the_list_lacks(renumbered):
    with pytest.raises(InputError, match="`status_ids` is terminal"):
        status_of("two-numberings/now.csv", renumbered, status_ids="terminal")


def test_capacities_names_or_a_header_tell_the_numbering(renumbered):
    printed, names = renumbered.network.ids, renumbered.network.names
    for source in [
        feed(),
        feed().assign(station_id=printed),
        table(station_id=printed, name=names),
        table(short_name=printed).drop(columns="station_id"),
        table(short_name=printed),
    ]:
        status, said = status_of(source, renumbered)
        assert (status["bikes"].tolist(), said) == (BIKES, "")


def test_a_feed_has_the_lists_own_ids(renumbered):
    status, said = status_of(feed().drop(columns="num_docks_available"), renumbered)
    assert status["bikes"].tolist() == BIKES
    assert "taken as station_id" in said


# Closed stations


@pytest.mark.parametrize("name", ["kiosks.json", "stands.json"])
def test_closed_in_words(sound, name):
    status, said = status_of(f"closed-in-words/{name}", sound)
    assert status.equals(status_of("closed-in-words/right.json", sound)[0])
    assert (status["open"].tolist(), said) == ([False] + [True] * 7, "")


@pytest.mark.parametrize(
    ("header", "closed", "working", "columns"),
    [
        ("status", "CLOSED", "OPEN", {"is_renting": "status"}),
        ("is_renting", "NON", "OUI", {}),
        ("Zustand", "außer Betrieb", "in Betrieb", {}),
        ("Tila", "Suljettu", "Käytössä", {"status": "Tila"}),
        ("statusValue", "Not In Service", "In Service", {}),
        ("locked", True, False, {}),
        ("activate", 0.0, 1.0, {}),
    ],
)
def test_closed_in_other_words(sound, header, closed, working, columns):
    status, said = status_of(table(**{header: [closed] + [working] * 7}), sound, columns=columns)
    assert (status["open"].tolist(), said) == ([False] + [True] * 7, "")


@pytest.mark.parametrize("working", ["Käytössä", None])
def test_known_words_under_an_unknown_header(sound, working):
    status, said = status_of(table(Tila=["Suljettu"] + [working] * 7), sound)
    assert status["open"].tolist() == [False] + [True] * 7
    assert "`columns: {status: Tila}`" in said
    assert status_of(table(is_renting=1, valet="disabled"), sound)[0]["open"].all()


@pytest.mark.parametrize(("usual", "taken"), [("Active", "closed"), ("Nyitva", "open")])
def test_an_unknown_word_is_named_and_can_be_explained(sound, usual, taken):
    source = table(status=["Zárva"] + [usual] * 7)
    status, said = status_of(source, sound)
    assert f"taken to mean {taken}: 'Zárva'" in said
    assert status["open"].tolist() == [taken == "open"] + [True] * 7
    status, said = status_of(source, sound, status_words={"zarva": "closed", "Nyitva": "open"})
    assert (status["open"].tolist(), said) == ([False] + [True] * 7, "")


def test_an_unknown_column_that_singles_out_stations_is_named(sound):
    said = status_of(table(Állapot=["Zárva"] + ["Nyitva"] * 7), sound)[1]
    assert "`columns: {status: Állapot}`" in said


def test_closed_for_the_night(sound):
    status, said = status_of("closed-for-the-night/status.json", sound)
    assert status["open"].all()
    assert "`not_renting: closed`" in said
    for setting in ("open", "closed"):
        status, said = status_of("closed-for-the-night/status.json", sound, not_renting=setting)
        assert (status["open"].tolist(), said) == ([setting == "open"] * 8, "")


def test_a_few_stations_stay_open_at_night(sound):
    source = table(is_renting=[1, 1, 1, 0, 0, 0, 0, 0])
    status, said = status_of(source, sound)
    assert status["open"].sum() == 3
    assert "`not_renting: open`" in said
    assert status_of(source, sound, not_renting="open")[0]["open"].all()


@pytest.mark.parametrize(
    "columns",
    [
        {"is_renting": 0, "is_installed": [0] + [1] * 7},
        {"is_renting": 0, "is_returning": [0] + [1] * 7},
        {"status": ["Coming soon"] + ["Closed"] * 7},
    ],
)
def test_the_morning_opens_no_station_that_is_closed_for_longer(sound, columns):
    assert status_of(table(**columns), sound)[0]["open"].tolist() == [False] + [True] * 7


# Counts and capacities


def test_more_bikes_than_docks(sound):
    status, said = status_of("more-bikes-than-docks/status.json", sound)
    assert status.loc["105", ["bikes", "docks"]].tolist() == [45, 20]
    assert "more bikes than docks: 105" in said
    levels, said = heard(read_levels, TOWN / "more-bikes-than-docks/status.json", sound)
    assert levels["105"] == 20
    assert "counts as full: 105" in said


def test_a_capacity_from_an_over_full_count():
    stations = "more-bikes-than-docks/stations_no_capacity.csv"
    said = load(stations=stations, status=TOWN / "more-bikes-than-docks/status.json")[1]
    assert "may be too high: 105 (45)" in said
    negative = feed()
    negative.loc[4, ["num_bikes_available", "num_docks_available"]] = 45, -25
    instance, said = load(stations=stations, status=negative)
    assert (instance.network.capacity.tolist(), said) == (DOCKS, "")


@pytest.mark.parametrize("name", ["now.json.gz", "now.csv"])
def test_capacities_from_any_status_file(tmp_path, name):
    (tmp_path / "now.json.gz").write_bytes(gzip.compress((TOWN / "status.json").read_bytes()))
    feed().to_csv(tmp_path / "now.csv", index=False)
    stations = "more-bikes-than-docks/stations_no_capacity.csv"
    assert load(stations=stations, status=tmp_path / name)[0].network.capacity.tolist() == DOCKS


def test_a_status_without_docks_leaves_the_capacity_to_the_list():
    stations = pd.read_csv(TOWN / "stations.csv")
    unknown = stations.rename(columns={"capacity": "Stellplätze"})
    assert load(stations=unknown, status=table())[0].network.capacity.tolist() == DOCKS
    with pytest.raises(InputError, match="gives no capacity"):
        load(stations=stations.drop(columns="capacity"), status=table())


def test_free_docks_are_not_the_capacity():
    with pytest.raises(InputError, match="'da' and 'ba' seem to count free docks and bikes"):
        load(stations="free-docks-as-capacity/feed.json")
    columns = {"num_bikes_available": "ba", "num_docks_available": "da"}
    instance = load(stations="free-docks-as-capacity/feed.json", columns=columns)[0]
    assert instance.network.capacity.tolist() == DOCKS


@pytest.mark.parametrize("header", ["docks", "slots", "empty_slots"])
def test_free_docks_under_a_known_header(header):
    stations = pd.read_csv(TOWN / "stations.csv").assign(bikes=BIKES)
    stations[header] = stations.pop("capacity") - BIKES
    instance, said = load(stations=stations)
    assert instance.network.capacity.tolist() == DOCKS
    assert ("'num_docks_available': " in said) == (header != "empty_slots")


def test_an_all_virtual_feed():
    now, trips = feed().drop(columns="num_docks_available"), pd.read_csv(TOWN / "trips.csv")
    times = pd.DataFrame({"last_updated": pd.date_range("2025-03-03", periods=48, freq="30min")})
    history = now.drop(columns="last_reported").merge(times, how="cross")
    history["num_bikes_available"] = [
        100
        + ((trips["end_station_id"] == int(k)) & (trips["ended_at"] <= str(time))).sum()
        - ((trips["start_station_id"] == int(k)) & (trips["started_at"] <= str(time))).sum()
        for k, time in zip(history["station_id"], history["last_updated"], strict=True)
    ]
    stations = "more-bikes-than-docks/stations_no_capacity.csv"
    instance = load(stations=stations, status=now, history=history, censoring="none")[0]
    assert instance.virtual == tuple(IDS)
    status, said = status_of(now.assign(num_bikes_available=300), instance)
    assert (status["bikes"].tolist(), said) == ([300] * 8, "")

    stock = rebuild_stock(instance.network, instance.history, instance.trips)
    day = times["last_updated"].iloc[[0, -1]]
    assert stock.seconds_in("known", day).sum() > 8 * 12 * 3600
    assert stock.seconds_in("full", day).sum() == 0


def test_a_header_without_rows(sound, tmp_path):
    (tmp_path / "now.csv").write_text("last_updated,station_id,bikes\n")
    with pytest.raises(InputError, match="a header but no rows"):
        read_status(tmp_path / "now.csv", sound)
    (tmp_path / "now.json").write_text('{"last_updated": 1741986000, "data": {"stations": []}}')
    with pytest.raises(InputError, match="holds no rows"):
        read_status(tmp_path / "now.json", sound)


def test_a_depot_without_trips():
    instance = load(stations="depot-without-trips/stations.csv")[0]
    assert instance.unplanned.loc["109", "name":"lon"].tolist() == ["Works Yard", 50.018, 8.02]
    status, said = status_of("depot-without-trips/status.json", instance)
    assert (status["bikes"].tolist(), status.attrs["unplanned_bikes"]) == (BIKES, {"109": 35})
    assert "Works Yard (109) with 35 bikes" in said


def test_a_station_that_the_user_left_out_is_not_named():
    instance = load(drop_stations={"station_id": 108})[0]
    assert status_of("status.json", instance)[1] == ""


# The time of a status


def test_the_time_of_a_status(sound):
    def taken_at(source, instance, **settings):
        return status_of(source, instance, **settings)[0].attrs["taken_at"]

    assert taken_at("status.json", load(timezone=BERLIN)[0]) == pd.Timestamp("2025-03-14 22:00")
    assert taken_at("status.json", sound) == pd.Timestamp("2025-03-14 21:00", tz="UTC")
    assert taken_at(table(), sound) is None
    ambiguous = table(time="01/04/2025 22:00")
    assert "`day_first`" in status_of(ambiguous, sound)[1]
    assert taken_at(ambiguous, sound, day_first=True) == pd.Timestamp("2025-04-01 22:00")


def test_an_old_status(sound):
    assert "about 90 days before the last trip" in status_of("status-age/old.json", sound)[1]


def test_the_latest_reading_is_used(sound):
    status, said = status_of("status-age/newest_first.csv", sound)
    assert status["bikes"].tolist() == BIKES
    assert status.attrs["taken_at"] == pd.Timestamp("2025-03-14 22:00")
    assert said == "newest_first.csv: some stations have several readings; the latest is used"


def test_the_time_under_an_unknown_header(sound):
    source = pd.read_csv(TOWN / "status-age/newest_first.csv")
    status, said = status_of(source.rename(columns={"last_updated": "Stand"}), sound)
    assert status["bikes"].tolist() == BIKES
    assert "{'last_updated': 'Stand'}" in said


@pytest.mark.parametrize(("epoch", "zone"), [(True, BERLIN), (False, BERLIN), (False, None)])
def test_the_spring_clock_change_makes_no_reading_stale(sound, epoch, zone):
    updated = pd.Timestamp("2025-03-30 03:01", tz=BERLIN)
    reported = pd.Series(updated - pd.to_timedelta([0, 0, 0, 2, 3, 4, 5, 600], "min"))
    times = pd.DataFrame({"last_updated": updated, "last_reported": reported})
    times = times.map(lambda time: int(time.timestamp()) if epoch else time.tz_localize(None))
    said = status_of(table().join(times), sound, timezone=zone)[1]
    assert said.endswith("1 station has not reported for long, so the count may be wrong: 108")


# Bad files in a history

SNAPSHOT = (TOWN / "status.json").read_bytes()


def history_of(source):
    instance, said = load(history=source, timezone=BERLIN, censoring="none")
    return instance.history, said


@pytest.mark.parametrize("as_list", [False, True])
def test_one_cut_snapshot(as_list):
    folder = TOWN / "one-cut-snapshot/history"
    history, said = history_of(sorted(folder.iterdir()) if as_list else folder)
    assert len(history) == 9 * 8
    assert "Skipped 1 file of station status: 06.json is damaged" in said


def test_other_bad_snapshots(tmp_path):
    bad = {
        "empty.json": b"",
        "cut.json.gz": gzip.compress(SNAPSHOT)[:60],
        "cut.zip": b"PK\x03\x04cut",
        "page.json": b"<html>Bad gateway</html>",
        "error.json": b'{"error": "too many requests"}',
        "zeros.json": bytes(100),
    }
    for name, content in bad.items():
        (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=r"cut\.json\.gz cannot be read"):
        history_of(tmp_path)
    shutil.copy(TOWN / "status.json", tmp_path)
    (tmp_path / "header.csv").write_text("time,station_id,bikes\n")
    history, said = history_of(tmp_path)
    assert history["bikes"].tolist() == BIKES
    assert "Skipped 6 files" in said
    assert "header.csv: skipped" in said


def test_a_cut_line_in_a_log_of_snapshots(sound, tmp_path):
    line = SNAPSHOT.replace(b"\n", b"")
    (tmp_path / "log.jsonl").write_bytes(b"\n".join([line, line[:500], line]))
    history, said = history_of(tmp_path / "log.jsonl")
    assert (len(history), said) == (16, "log.jsonl: skipped 1 damaged line")
    with pytest.raises(InputError, match="damaged"):  # it could be tonight's line that is cut
        read_status(tmp_path / "log.jsonl", sound)


# Trips


def same_trips(one, other):
    return one.trips.equals(other.trips) and one.network.ids.equals(other.network.ids)


@pytest.mark.parametrize("folder", ["misleading-header", "trips-by-coordinates"])
def test_all_trips_are_read(sound, folder):
    instance = load(f"{folder}/trips.csv")[0]
    assert len(instance.trips) == 600
    assert same_trips(instance, sound)


@pytest.mark.parametrize(
    "headers",
    [["Inicio", "Fin", "Start", "End"], ["origin", "destination", "Von", "Nach"]],
    ids=" ".join,
)
def test_other_misleading_headers(sound, headers):
    assert same_trips(load(pd.read_csv(TOWN / "trips.csv").set_axis(headers, axis=1))[0], sound)


def test_durations_in_hours():
    trips = pd.read_csv(TOWN / "trips.csv", parse_dates=["started_at", "ended_at"])
    trips["duration"] = (trips.pop("ended_at") - trips["started_at"]).dt.total_seconds() / 3600
    trips.loc[:1, ["start_station_id", "end_station_id"]] = 101
    trips.loc[:1, "duration"] = 30 / 3600, 0.5
    assert load(trips)[0].report.dropped["false start"] == 1


def test_coordinates_from_a_bikes_gps(sound):
    trips = pd.read_csv(TOWN / "trips-by-coordinates/trips.csv")
    trips.iloc[:, 2:] += np.random.default_rng(0).uniform(-3e-4, 3e-4, (600, 4))
    assert same_trips(load(trips)[0], sound)
    assert same_trips(load(trips.assign(start_station_id=None, end_station_id=None))[0], sound)
    trips.loc[:119, "end_latitude"] -= 0.1
    instance, said = load(trips)
    assert (instance.trips["destination"] < 0).sum() == 120
    assert "10% of the trips' ends are not within 100 m" in said


# Driving times

SECONDS = pd.read_csv(TOWN / "drive-times/seconds.csv", index_col=0)
NAMES = pd.read_csv(TOWN / "stations.csv")["name"].tolist()
PAIRS = pd.read_csv(TOWN / "drive-times/pairs.csv")


@pytest.fixture
def drive(tmp_path):
    """Load the town with driving times from one of its files, or from the text of a file."""

    def read(source, **settings):
        if isinstance(source, str) and "\n" in source:
            (tmp_path / "times.csv").write_text(source, encoding="utf-8")
            source = tmp_path / "times.csv"
        elif isinstance(source, str):
            source = TOWN / "drive-times" / source
        instance, said = load(drive_times=source, **settings)
        return instance.drive_time, said

    return read


def as_clock(seconds):
    return f"0:{seconds // 60:02.0f}:{seconds % 60:04.1f}"


LAYOUTS = {
    **{name: name for name in ("seconds.csv", "seconds.parquet", "pairs.csv", "titled.csv")},
    "a title with a comma": "Times, by truck\n" + SECONDS.to_csv(sep=";", decimal=","),
    "no corner": SECONDS.to_csv(index_label=False),
    "no labels on the rows": SECONDS.to_csv(index=False),
    "minutes in the corner": (SECONDS / 60).to_csv(index_label="minutes"),
    "a footer": SECONDS.to_csv(index_label="id") + "Source: our drivers\n",
    "names": SECONDS.set_axis(NAMES).set_axis(NAMES, axis=1).to_csv(sep="\t"),
    "pairs in minutes": PAIRS.assign(duration=PAIRS["duration"] / 60)
    .set_axis(["Von", "Nach", "Time (min)"], axis=1)
    .to_csv(index=False),
    "pairs as JSON": PAIRS.to_json(orient="records") + "\n",
    "clock times": SECONDS.map(as_clock).to_csv(),
    "pairs in a DataFrame": PAIRS.query("origin != destination"),
    "pairs with a distance": PAIRS.assign(distance_m=1000).iloc[::-1, ::-1].to_csv(index=False),
    "pairs in milliseconds": PAIRS.assign(duration=1000 * PAIRS["duration"])
    .rename(columns={"duration": "duration_ms"})
    .to_csv(),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts_of_driving_times(drive, layout):
    times, said = drive(LAYOUTS[layout])
    np.testing.assert_allclose(times, SECONDS)
    assert not said


DOUBTFUL = {
    "102 to 103. They are estimated": "one_blank.csv",
    "28 of its times": PAIRS.query("origin < destination").to_csv(index=False),
    "101 to 108": SECONDS.to_csv().replace("788.8", "0", 1),
    "'travel_time': 'idő'": PAIRS.set_axis(["honnan", "hová", "idő"], axis=1).to_csv(index=False),
    "in spite of the header 'hours'": SECONDS.to_csv(index_label="hours"),
}


@pytest.mark.parametrize("warning", DOUBTFUL)
def test_driving_times_that_need_a_guess(drive, warning):
    times, said = drive(DOUBTFUL[warning])
    np.testing.assert_allclose(times, SECONDS)
    assert warning in said


def test_a_time_that_is_missing_both_ways_follows_from_the_distance(drive):
    times = drive(SECONDS.to_csv().replace("788.8", "n/a"))[0]
    assert times[0, 7] == times[7, 0] == pytest.approx(788.8, rel=0.15)


def test_a_few_times_in_another_unit(drive):
    said = drive(SECONDS.to_csv().replace("788.8", "13.1"))[1]
    assert "2 of its times mean a speed of over 130 km/h, as for 101 to 108, 108 to 101" in said


IMPOSSIBLE = {
    r"impossible speed of [\d,]+ km/h.*probably in minutes": "minutes.csv",
    "infinite speed": "zeros.csv",
    "probably in hours": (SECONDS / 3600).to_csv(),
    "probably in milliseconds": (SECONDS * 1000).to_csv(),
    "distances and not times": (SECONDS * 7).to_csv(),
    "cannot be read, such as '0.0 s'": SECONDS.map("{} s".format).to_csv(),
    "no column for travel_time": PAIRS.rename(columns={"duration": "a"}).assign(b=1).to_csv(),
}


@pytest.mark.parametrize("cause", IMPOSSIBLE)
def test_driving_times_that_are_refused(drive, cause):
    with pytest.raises(InputError, match=cause):
        drive(IMPOSSIBLE[cause])


def test_distances_tell_the_numbering_of_a_matrix(drive, renumbered):
    files = {"trips": "two-numberings/trips.csv", "stations": "two-numberings/stations.csv"}
    printed = renumbered.network.ids
    for matrix in (SECONDS, pd.DataFrame(SECONDS.to_numpy(), printed, printed)):
        np.testing.assert_array_equal(drive(matrix.to_csv(), **files)[0], SECONDS)


def test_a_program_may_pass_impossible_times_on_purpose():
    instance, said = load(walk_times=np.full((8, 8), 1e6))
    assert instance.network.walk_time[0, 1] == 1e6
    assert "impossible speed" in said


def test_a_time_of_zero_from_a_program_is_kept_with_a_warning(sound):
    times = sound.network.ride_time.copy()
    times[0, 7] = 0
    instance, said = load(ride_times=times)
    assert instance.network.ride_time[0, 7] == 0
    assert "speed of over" in said
