import json

import numpy as np
import pandas as pd
import pytest

from bsslib import InputError
from bsslib._util.errors import DataWarning
from bsslib.readers.status import read_levels

NOON = "2024-03-12 12:00:00"


def gbfs(stations, last_updated=1710244800):
    return json.dumps({"last_updated": last_updated, "data": {"stations": stations}})


def relabelled(trips, labels):
    ends = ["start_station_id", "end_station_id"]
    return trips.assign(**{end: trips[end].map(labels) for end in ends})


def with_station(town, **station):
    usual = {"station_id": "99", "name": "Other", "lat": 41.885, "lon": -87.625, "capacity": 5}
    return pd.concat([town.stations, pd.DataFrame([usual | station])])


def test_gbfs_3_matched_by_short_name(town):
    stations = [
        {
            "station_id": f"uuid-{row.lat}{row.lon}",
            "short_name": [{"text": row.station_id, "language": "en"}],
            "name": [{"text": row.name, "language": "en"}],
            "lat": row.lat,
            "lon": row.lon,
            "vehicle_docks_capacity": [{"count": row.capacity - 1}, {"count": 1}],
        }
        for row in town.stations.itertuples()
    ]
    instance = town.load(stations=town.write("s.json", gbfs(stations)))
    town.check(instance)
    assert "matched by the station list's short_name" in str(instance.report)


FEEDS = {
    "GeoJSON": lambda key, name, lat, lon, docks: {
        "id": 1,
        "geometry": {"type": "Point", "coordinates": [lon, lat]},
        "properties": {"id": key, "name": name, "totalDocks": docks, "bikes": [{"id": 1}] * 9},
    },
    "London": lambda key, name, lat, lon, docks: {
        "id": f"BikePoints_{docks}",
        "commonName": name,
        "additionalProperties": [
            {"key": "TerminalName", "value": key},
            {"key": "NbDocks", "value": docks},
        ],
        "lat": lat,
        "lon": lon,
    },
    "JCDecaux": lambda key, name, lat, lon, docks: {
        "number": key,
        "name": name,
        "position": {"latitude": lat, "longitude": lon},
        "mainStands": {"capacity": 1},
        "totalStands": {"capacity": docks},
    },
    "nextbike": lambda key, name, lat, lon, docks: {
        "name": "A country",
        "lat": 1,
        "cities": [
            {"places": [{"uid": key, "name": name, "lat": lat, "lng": lon, "bike_racks": docks}]}
        ],
    },
}


@pytest.mark.parametrize("record", FEEDS.values(), ids=FEEDS)
def test_nested_feeds(town, record):
    records = [record(*row) for row in town.stations.itertuples(index=False)]
    town.write("list/s.geojson", json.dumps({"features": records}))
    town.check(town.load(stations=town.folder / "list"))


def test_places_deep_in_xml(town):
    places = town.stations.to_xml(parser="etree", row_name="place").partition("?>")[2]
    town.check(town.load(stations=town.write("s.xml", f"<all><country>{places}</country></all>")))


@pytest.mark.parametrize("form", ["{0}, {1}", "1 Main St\n({0}, {1})", "POINT ({1} {0})"])
def test_both_coordinates_in_one_cell(town, form):
    stations = town.stations.set_axis(
        ["Station #", "Name", "Location", "lon", "# of Racks"], axis=1
    )
    stations["Location"] = list(map(form.format, stations["Location"], stations.pop("lon")))
    town.check(town.load(stations=stations))


@pytest.mark.parametrize(
    "labels",
    [
        ["007", "5379.1", "041"],
        ["7.0", "5379,1", "41.0"],
        [7.0, 5379.1, 41.0],
        ["A St (7)", "5379.10", "B St (41)"],
        ["7Town", "5379.10", "41Town"],
        ["0041 Café Zoë", "7 - Market, North", "Bike2.0_Peña Plaza"],
        ["cafe zoe", "Market,  North", "PEÑA PLAZA"],
    ],
)
def test_spellings_of_a_station_are_mended(town, labels):
    labels = dict(zip(town.stations["station_id"], labels, strict=True))
    town.check(town.load(relabelled(town.trips, labels)))


def test_a_prefix_on_either_side(town):
    prefixed = "bcycle_town_" + town.stations["station_id"]
    town.check(town.load(relabelled(town.trips, lambda label: f"bcycle_town_{label}")))
    instance = town.load(stations=town.stations.assign(station_id=prefixed))
    assert instance.observed_days.origin.tolist() == [0, 1, 2, 0]
    assert "prefix 'bcycle_town_'" in " ".join(instance.report.notes)


def test_ids_that_differ_only_in_a_zero_stay_apart(town):
    trips = town.with_trips((NOON, "5379.1", "7"))
    instance = town.load(trips, with_station(town, station_id="5379.1"))
    assert instance.observed_days.origin.tolist() == [0, 1, 3, 2, 0]


def with_names(town, names):
    names = dict(zip(town.stations["station_id"], names, strict=True))
    return town.trips.assign(
        start_station_name=town.trips["start_station_id"].map(names),
        end_station_name=town.trips["end_station_id"].map(names),
    )


def test_names_overrule_ids_that_fit_by_coincidence(town):
    trips = with_names(town, town.stations["name"])
    town.check(town.load(relabelled(trips, {"7": "41", "41": "5379.10", "5379.10": "7"})))


def test_names_fill_in_for_an_unknown_id(town):
    trips = with_names(town, town.stations["name"])
    trips.loc[0, "start_station_id"] = "old-7"
    town.check(town.load(trips))


def test_the_list_of_another_city(town):
    with pytest.warns(DataWarning, match="few of its names"):
        town.load(with_names(town, ["Bank", "Soho", "Angel"]))
    with pytest.raises(InputError, match=r"no station in .* is in the station list"):
        town.load(stations=town.stations.assign(station_id=["x", "y", "z"]))


def test_two_keys_that_fit_and_disagree(town):
    stations = town.stations.assign(short_name=["41", "7", "5379.10"])
    with pytest.raises(InputError, match=r"station_id: station_id.*station_id: short_name"):
        town.load(stations=stations)
    town.check(town.load(stations=stations, columns={"station_id": "station_id"}))
    town.check(town.load(with_names(town, town.stations["name"]), stations))


def test_a_repeated_id_takes_its_last_row(town):
    with pytest.warns(DataWarning, match="several names, places or capacities.*: 7"):
        network = town.load(stations=with_station(town, station_id="7", name="Café Zoë")).network
    assert network.capacity.tolist() == [5, 12, 14]


def test_a_terminal_that_moved_goes_to_its_last_row(town):
    stations = with_station(town, station_id="7", lat=41.881, lon=-87.63)
    stations = stations.rename(columns={"station_id": "terminal"}).assign(id=list("abcd"))
    network = town.load(stations=stations).network
    assert network.stations["capacity"].to_dict() == {"5379.10": 12, "41": 14, "7": 5}


@pytest.mark.parametrize(
    ("station", "rule"),
    [
        ({"capacity": 0}, "station without docks"),
        ({"capacity": None}, "station without docks"),
        ({"lat": 0, "lon": 0}, "station without coordinates"),
        ({"lat": 42.0}, "far-off or only visited station"),
        ({"station_id": "98"}, "station not in the list"),
    ],
)
def test_a_station_that_cannot_be_planned_is_elsewhere(town, station, rule):
    trips = town.with_trips((NOON, "7", "99"), times=100)
    instance = town.load(trips, with_station(town, **station))
    assert instance.network.ids.tolist() == ["7", "5379.10", "41"]
    assert instance.demand.rentals().sum(axis=1).tolist() == [100.5, 50, 50]
    assert f"count at their other end: {rule} (1)" in "".join(instance.report.notes)


def test_trips_to_a_test_station_are_no_rides(town):
    trips = town.with_trips((NOON, "7", "99"), times=100)
    instance = town.load(trips, with_station(town, name="WATSON TESTING - DIVVY"))
    assert instance.report.dropped.to_dict() == {"test station": 1}


def test_quiet_outskirts_stay_but_a_neighbouring_system_does_not(town):
    grid = pd.DataFrame({"station_id": [f"s{k}" for k in range(30)], "capacity": 9, "lat": 41.88})
    grid["lon"] = np.where(grid.index < 20, -87.63, -87.60) + grid.index / 1e4  # 2.5 km apart
    busy = [(NOON, f"s{k}", f"s{(k + 1) % 20}") for k in range(20)] * 100
    for visited, settings, stations in [(1, {}, 21), (10, {}, 20), (10, {"far_off_km": None}, 30)]:
        rare = [(NOON, f"s{20 + k}", "s0") for k in range(visited)]
        trips = town.with_trips(*busy, *rare, times=0)
        assert len(town.load(trips, grid, **settings).network) == stations


def test_capacity_comes_from_the_status(town):
    stations = town.stations.drop(columns="capacity")
    with pytest.raises(InputError, match=r"no capacity.*`status`"):
        town.load(stations=stations)
    counts = {"num_bikes_available": 3, "num_bikes_disabled": 1, "num_docks_disabled": 2}
    status = [
        {"station_id": row.station_id, "num_docks_available": row.capacity - 6, **counts}
        for row in town.stations.itertuples()
    ]
    town.check(town.load(stations=stations, status=town.write("status.json", gbfs(status))))


def test_levels_by_any_key(town):
    instance = town.load(stations=town.stations.assign(short_name=["A", "B", "C"]))
    feed = [{"station_id": k, "num_vehicles_available": n} for n, k in enumerate("CXBA")]
    with pytest.warns(DataWarning, match="not in the station list.*: X$"):
        levels = read_levels(town.write("status.json", gbfs(feed, 1_710_400_000)), instance)
    assert levels.to_dict() == {"7": 3, "5379.10": 2, "41": 0}


def test_missing_and_excess_levels_are_warnings(town):
    path = town.write("now.csv", "Name;Bikes\nCafé Zoë;11\nPeña Plaza;4\n")
    with pytest.warns(DataWarning) as caught:
        levels = read_levels(path, town.load())
    np.testing.assert_array_equal(levels, [10, np.nan, 4])
    assert [str(warning.message).rpartition(": ")[2] for warning in caught] == ["5379.10", "7"]


def test_history_as_snapshots_or_as_a_table(town):
    """Station 7 is empty for half of the first period on both days, so its ride counts twice."""
    readings = [
        {"time": time, "station_id": k, "bikes": int(not (k == "7" and f"{time:%H%M}" == "0700"))}
        for day in (12, 13)
        for time in pd.date_range(f"2024-03-{day} 07:00", periods=9, freq="15min")
        for k in town.stations["station_id"]
    ]
    table = pd.DataFrame(readings).assign(num_docks_available=5)
    for time, rows in table.groupby("time"):
        epoch = int(time.tz_localize("America/Chicago").timestamp())
        town.write(f"log/{epoch}.json", gbfs(rows.drop(columns="time").to_dict("records"), epoch))
    split = table.assign(date=table["time"].dt.date, time=table["time"].dt.time)
    for history in (table, split, town.folder / "log"):
        instance = town.load(history=history, timezone="America/Chicago", censoring="thesis")
        assert instance.demand.rate.tolist() == [1, 0.5, 0.5, 0.5]
        assert instance.correction.recorded.total == 2


def test_a_history_of_other_days_is_a_warning(town):
    history = town.stations.assign(time="2020-01-01 08:00", bikes=1, free_docks=1)
    with pytest.warns(DataWarning, match="covers 0%"):
        town.load(history=history)
    with pytest.raises(InputError, match="no column for num_docks_available"):
        town.load(history=history.drop(columns="free_docks"))


def test_own_matrices_replace_coordinates(town):
    times = np.array([[0, 100, 1200], [300, 0, 400], [500, 600, 0]])
    ids = town.stations["station_id"]
    labelled = pd.DataFrame(times, ids, ids).iloc[[2, 0, 1], ::-1]
    labelled.to_excel(town.folder / "times.xlsx")
    file = town.write("times.csv", labelled.to_csv(sep=";").replace("1200", "1.200"))
    stations = with_station(town).drop(columns=["lat", "lon"])
    for matrix in (times, np.pad(times, (0, 1)), labelled, file, town.folder / "times.xlsx"):
        network = town.load(stations=stations, ride_times=matrix, walk_times=3 * times).network
        np.testing.assert_array_equal(network.ride_time, times)
        np.testing.assert_array_equal(network.walk_time, 3 * times)
    for wrong, cause in [
        (labelled[1:], "lacks stations 41"),
        (times[1:], "shape"),
        (-times, "neg"),
    ]:
        with pytest.raises(InputError, match=cause):
            town.load(ride_times=wrong)


def test_x_and_y_are_a_stated_guess_that_columns_can_swap(town):
    usual = town.load(stations=town.stations.rename(columns={"lat": "Y", "lon": "X"}))
    town.check(usual)
    assert "Y is taken as latitude" in str(usual.report.notes)
    swapped = town.stations.rename(columns={"lat": "X", "lon": "Y"})
    town.check(town.load(stations=swapped, columns={"lat": "X", "lon": "Y"}))
