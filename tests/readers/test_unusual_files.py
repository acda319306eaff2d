"""The town's files with a column under an unknown header, a wrong zone, or more of GBFS."""

import json
import shutil
import warnings
from pathlib import Path

import pandas as pd
import pytest

from bsslib import DataWarning, InputError, load_instance, read_status

TOWN = Path(__file__).parents[1] / "inputs" / "town"
IDS = [str(number) for number in range(101, 109)]
BIKES = [3, 2, 4, 2, 16, 18, 14, 15]
DOCKS = [20, 18, 22, 16, 20, 24, 18, 20]
STATIONS = pd.read_csv(TOWN / "stations.csv")
TRIPS = pd.read_csv(TOWN / "trips.csv", parse_dates=["started_at", "ended_at"])
NAMES = STATIONS["name"].tolist()
FREE = [docks - bikes for docks, bikes in zip(DOCKS, BIKES, strict=True)]
TWO_BROKEN = [FREE[0] - 2, *FREE[1:]]
UNSIZED = STATIONS.drop(columns="capacity")


def heard(read, *arguments, **settings):
    """What a reader returns, and its warnings as one text. A text names a file of the town."""
    arguments = [TOWN / each if isinstance(each, str) else each for each in arguments]
    with warnings.catch_warnings(record=True, action="always", category=DataWarning) as caught:
        return read(*arguments, **settings), " | ".join(str(each.message) for each in caught)


def load(trips="trips.csv", stations="stations.csv", **settings):
    return heard(load_instance, trips, stations, **settings)


def status_of(source, instance, **settings):
    return heard(read_status, source, instance, **settings)


def table(**columns):
    return pd.DataFrame({"station_id": IDS, "bikes": BIKES} | columns)


@pytest.fixture(scope="module")
def sound():
    return load()[0]


def assert_is_the_town(instance, sound):
    pd.testing.assert_frame_equal(instance.network.stations, sound.network.stations)
    pd.testing.assert_frame_equal(instance.demand.to_frame(), sound.demand.to_frame())


def gbfs(path, **data):
    path.write_text(json.dumps({"last_updated": 1741986000, "ttl": 60, "data": data}))
    return path


def by_name(names):
    names = dict(zip(STATIONS["station_id"], names, strict=True))
    ends = {f"{e}_station_name": TRIPS[f"{e}_station_id"].map(names) for e in ("start", "end")}
    return TRIPS[["started_at"]].assign(**ends)


# Names


def test_names_under_an_unknown_header(sound):
    instance, said = load(stations="names-under-unknown-header/stations.csv")
    assert_is_the_town(instance, sound)
    assert "`columns: {'name': 'Standort'}`" in said


def test_links_dates_and_districts_are_no_names_and_are_said_to_be_unused():
    others = {
        "web": [f"https://example.org/{k}" for k in IDS],
        "since": [f"2020-03-1{k} 08:00 CET" for k in range(8)],
        "district": ["North", "South"] * 4,
    }
    stations = STATIONS.drop(columns="name").assign(**others)
    instance, said = load(stations=stations)
    assert (instance.network.names.tolist(), said) == (IDS, "")
    assert "a warning says so: 'web', 'since', 'district'" in " ".join(instance.report.notes)
    named = stations.assign(street=[f"{k} High St" for k in IDS], Stationsnamn=NAMES)
    assert load(stations=named)[0].network.names.tolist() == NAMES


def test_a_station_named_na(tmp_path):
    names = [*NAMES[:2], "NA", *NAMES[3:]]
    by_name(names).to_csv(tmp_path / "trips.csv", index=False)
    STATIONS.assign(name=names).to_excel(tmp_path / "list.xlsx", index=False)
    for stations in ("station-named-na/stations.csv", tmp_path / "list.xlsx"):
        instance, said = load(tmp_path / "trips.csv", stations)
        assert (instance.network.names.tolist(), said) == (names, "")
    assert status_of(pd.DataFrame({"name": names, "bikes": BIKES}), instance)[0].bikes["103"] == 4


def test_na_is_a_blank_where_it_is_no_name():
    instance = load(stations=STATIONS.assign(name=["NA", "NA", *NAMES[2:]]))[0]
    assert instance.network.names.tolist() == [*IDS[:2], *NAMES[2:]]
    report = load(by_name(["NA", *NAMES[1:]]))[0].report
    assert "not in the list" not in str(report)


def test_trips_in_the_second_language(sound):
    files = "v3-second-language/trips.csv", "v3-second-language/station_information.json"
    instance, said = load(*files)
    assert_is_the_town(instance, sound)
    assert (instance.report.rows_kept, said) == (600, "")
    now = pd.DataFrame({"name": ["Porte des Aulnes", *NAMES[1:]], "bikes": BIKES})
    assert status_of(now, instance)[0]["bikes"].tolist() == BIKES


@pytest.mark.parametrize("header", ["name_cy", "Cymraeg"])
def test_a_second_column_of_names(sound, header):
    other = [name[::-1] for name in NAMES]
    assert_is_the_town(load(by_name(other), STATIONS.assign(**{header: other}))[0], sound)


# Capacities and free docks


@pytest.mark.parametrize("status", [None, TOWN / "capacity-headed-total/feed.json"])
def test_a_capacity_headed_total(sound, status):
    instance, said = load(stations="capacity-headed-total/feed.json", status=status)
    assert_is_the_town(instance, sound)
    assert "'capacity': 'total'" in said
    now = status_of("capacity-headed-total/feed.json", instance)[0]
    assert now.loc["101", ["bikes", "docks"]].tolist() == [3, 18]


@pytest.mark.parametrize(
    ("in_list", "in_status"),
    [
        ({"Höhe": range(31, 55, 3), "Größe": DOCKS}, {"free_docks": TWO_BROKEN}),
        ({}, {"free_docks": TWO_BROKEN, "size": DOCKS}),
        ({"Höhe": range(31, 55, 3)}, {"free_docks": FREE}),
        ({}, {"docks": DOCKS}),
        ({}, {"ebikes_available": [1, 0, 2, 1, 3, 2, 1, 4], "slots": FREE}),
        ({}, {"broken_docks": [0, 1, 0, 1, 0, 0, 1, 0], "bemp": FREE}),
        ({"bikes": BIKES, "places_libres": FREE}, {}),
    ],
)
def test_a_capacity_among_the_unused_columns(in_list, in_status):
    instance = load(stations=UNSIZED.assign(**in_list), status=table(**in_status))[0]
    assert instance.network.capacity.tolist() == DOCKS


def test_docks_beside_bikes_are_free_docks(sound):
    now = TOWN / "status-bikes-and-docks/status.csv"
    instance, said = load(stations="status-bikes-and-docks/stations.csv", status=now)
    assert_is_the_town(instance, sound)
    assert "'num_docks_available': 'docks'" in said
    assert status_of(now, instance)[0].equals(status_of("status.json", sound)[0])


# Durations

FALSE_STARTS = pd.read_csv(TOWN / "false-starts-across-a-minute/trips.csv")
SECONDS = FALSE_STARTS["Total duration (ms)"] // 1000


@pytest.mark.parametrize(
    "columns",
    [
        dict(FALSE_STARTS.iloc[:, 4:]),
        {"duration": [f"0:{s // 60:02}:{s % 60:02}" for s in SECONDS]},
        {"duration": [f"{s // 60} min {s % 60} sec" for s in SECONDS]},
        {"Rad": SECONDS.index + 500, "Dauer": SECONDS},
        {"duration": (SECONDS / 60).round(), "elapsed": 1000 * SECONDS},
    ],
)
def test_false_starts_across_a_minute(columns):
    report = load(FALSE_STARTS.iloc[:, :4].assign(**columns))[0].report
    assert (report.rows_kept, report.dropped.to_dict()) == (600, {"false start": 24})


# The shape of the day


@pytest.mark.parametrize("zone", ["America/Argentina/Buenos_Aires", "America/Denver", "Asia/Tokyo"])
def test_local_times_marked_utc(sound, zone):
    assert "`local_times: true`" in load("local-times-marked-utc/trips.csv", timezone=zone)[1]
    instance, said = load("local-times-marked-utc/trips.csv", timezone=zone, local_times=True)
    assert_is_the_town(instance, sound)
    assert not said


def test_local_times_written_as_epoch_numbers(sound):
    trips = TRIPS.assign(started_at=TRIPS["started_at"].map(pd.Timestamp.timestamp))
    assert "`local_times: true`" in load(trips, timezone="America/Chicago")[1]
    assert_is_the_town(load(trips, local_times=True)[0], sound)
    with pytest.raises(InputError, match="contradict"):
        load(trips, local_times=True, utc=True)


@pytest.mark.parametrize("zone", ["America/Los_Angeles", "Australia/Perth", "Asia/Dubai"])
def test_utc_is_suspected_only_if_it_is_not_marked(zone):
    utc = TRIPS["started_at"].dt.tz_localize(zone).dt.tz_convert("UTC")
    trips = TRIPS.drop(columns="ended_at")
    assert load(trips.assign(started_at=utc), timezone=zone)[1] == ""
    assert load(trips, timezone=zone)[1] == ""
    assert "`utc`" in load(trips.assign(started_at=utc.dt.tz_localize(None)), timezone=zone)[1]


# GBFS


@pytest.mark.parametrize("status", [None, TOWN / "status.json"])
def test_shared_docks_by_type(sound, status):
    instance, said = load(stations="shared-docks-by-type/station_information.json", status=status)
    assert_is_the_town(instance, sound)
    assert ("taken as the same docks" in said) == (status is None)


@pytest.mark.parametrize(
    "by_type",
    [
        lambda n: {"vehicle_type_capacity": {"bike": n // 2, "ebike": n // 2}},
        lambda n: {"vehicle_type_capacity": {"bike": n, "ebike": 6}},
        lambda n: {"vehicle_type_capacity": {"bike": n, "scooter": 6}},
        lambda n: {"vehicle_docks_capacity": [{"vehicle_type_ids": [t], "count": n} for t in "ab"]},
    ],
)
def test_a_status_tells_shared_docks_from_separate_ones(tmp_path, by_type):
    rows = [row | by_type(n) for row, n in zip(UNSIZED.to_dict("records"), DOCKS, strict=True)]
    instance, said = load(
        stations=gbfs(tmp_path / "list.json", stations=rows), status=TOWN / "status.json"
    )
    assert (instance.network.capacity.tolist(), said) == (DOCKS, "")


def test_scooters_in_the_docks():
    now = TOWN / "scooters-in-the-docks/station_status.json"
    instance = load(stations=UNSIZED, status=now)[0]
    assert instance.network.capacity.tolist() == DOCKS
    status, said = status_of(now, instance)
    assert (status["bikes"].tolist(), status["docks"]["101"]) == (BIKES, 14)
    assert "not counted as bikes, but fill docks: scooter" in said


def test_types_whose_ids_say_nothing(sound, tmp_path):
    rows = [
        {
            "station_id": k,
            "num_vehicles_available": bikes + 2,
            "vehicle_types_available": [
                {"vehicle_type_id": "1", "count": bikes},
                {"vehicle_type_id": "2", "count": 2},
            ],
            "num_docks_available": free + 5,
            "vehicle_docks_available": [
                {"vehicle_type_ids": ["1"], "count": free},
                {"vehicle_type_ids": ["2"], "count": 5},
            ],
        }
        for k, bikes, free in zip(IDS, BIKES, TWO_BROKEN, strict=True)
    ]
    now = gbfs(tmp_path / "now.json", stations=rows)
    assert "are counted as bikes: 1, 2." in status_of(now, sound)[1]
    forms = [("1", "cargo_bicycle"), ("2", "moped")]
    types = [{"vehicle_type_id": k, "form_factor": form} for k, form in forms]
    gbfs(tmp_path / "vehicle_types.json", vehicle_types=types)
    status = status_of(now, sound)[0]
    assert (status["bikes"].tolist(), status["docks"].tolist()) == (BIKES, [18, *DOCKS[1:]])


def test_a_whole_feed_as_a_folder(sound, tmp_path):
    instance, said = load(stations="whole-feed-folder")
    assert_is_the_town(instance, sound)
    assert not said

    folder = shutil.copytree(TOWN / "whole-feed-folder", tmp_path / "feed")
    shutil.copy(TOWN / "status.json", folder / "station_status.json")
    place = {"lat": 50.1, "lon": 8.1}
    gbfs(folder / "free_bike_status.json", bikes=[{"bike_id": "b", "station_id": "101", **place}])
    gbfs(folder / "system_regions.json", regions=[{"region_id": "1", "name": "North"}])
    gbfs(folder / "vehicle_types.json", vehicle_types=[{"name": "Cargo", "rider_capacity": 2}])
    gbfs(folder / "system_alerts.json", alerts=[{"alert_id": "1", "station_ids": ["101"]}])
    zone = {"geometry": {"type": "Point", "coordinates": [8.1, 50.1]}, "properties": {"name": "Z"}}
    gbfs(folder / "geofencing_zones.json", geofencing_zones={"features": [zone]})
    instance, said = load(stations=folder)
    assert_is_the_town(instance, sound)
    assert (len(instance.unplanned), said) == (0, "")
    assert status_of(folder, instance)[0]["bikes"].tolist() == BIKES


# The age of a status


@pytest.mark.parametrize("zone", [None, "Europe/Berlin"])
@pytest.mark.parametrize(("hours", "warning"), [(2, ""), (24, "hours ago"), (72, "3 days ago")])
def test_a_status_of_an_earlier_night(sound, zone, hours, warning):
    taken = pd.Timestamp.now("UTC") - pd.Timedelta(hours=hours)
    said = status_of(table(last_updated=int(taken.timestamp())), sound, timezone=zone)[1]
    assert warning in said if warning else not said


@pytest.mark.parametrize(("east", "is_old"), [(120, False), (-120, True)])
def test_the_longitude_gives_the_local_time_of_a_status(east, is_old):
    """The last trip is at 16:13. Noon in UTC is 20:00 in the far east, and 04:00 in the west."""
    instance = load(stations=STATIONS.assign(lon=STATIONS["lon"] - 8 + east))[0]
    said = status_of(table(last_updated="2025-03-14T12:00:00Z"), instance)[1]
    assert ("about 12 hours before the last trip" in said) == bool(said) == is_old
