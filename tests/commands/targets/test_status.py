"""What the stations' status allows tonight."""

import gzip
import json
from pathlib import Path

import pandas as pd
import pytest

LIMITS = [[], ["--budget", 20], ["--trucks", 2, "--hours", 1]]


def written():
    return pd.read_csv("targets.csv", dtype={"station_id": str}).set_index("station_id")


@pytest.fixture
def case(targets, root):
    """Call it with a folder of tests/inputs, a status file and flags."""

    def run(name, status, *flags):
        folder = root / "tests" / "inputs" / name
        files = "--trips", folder / "trips.csv", "--stations", folder / "stations.json"
        assert (
            targets(*files, "--status", folder / status, "--demand", "poisson", "-v", *flags) == 0
        )
        return written()

    return run


@pytest.mark.parametrize("limit", LIMITS)
def test_closed_stations_and_broken_docks(case, capsys, limit, root, tmp_path):
    feed = json.loads((root / "tests/inputs/closed-station-status/status.json").read_text())
    for station in feed["data"]["stations"][:2]:  # so that there is work worth doing
        station |= {"num_bikes_available": 0, "num_docks_available": 20}
    (tmp_path / "status.json").write_text(json.dumps(feed))
    table = case("closed-station-status", tmp_path / "status.json", "--no-prices", *limit)
    assert table["move"]["75"] == 0 and table["move"]["74"] <= 2 and table["high"]["74"] <= 3
    assert table["move"].any() and (table["capacity"] == 20).all()
    assert table["note"].dropna().to_dict() == {"74": "3 working docks", "75": "not installed"}
    warnings = capsys.readouterr().err
    assert "75 Fern Bridge (not installed)" in warnings and "74 Elm Depot Road" in warnings


@pytest.mark.parametrize("status", ["status.json", "status_1000.json"])
def test_a_station_without_a_limit_gets_what_it_needs(case, said, status):
    assert 5 <= case("unlimited-docks", status)["target"]["75"] <= 16
    text = said()
    assert "kept 200" in text and "virtual" in text


@pytest.mark.parametrize("limit", LIMITS)
def test_each_flag_closes_a_station_and_its_bikes_count_in_the_fleet(targets, limit):
    status = pd.read_csv("now.csv")
    for row, flag in enumerate(["is_installed", "is_renting", "is_returning"]):
        status[flag] = status.index != row
    status.to_csv("now.csv", index=False)
    assert targets("--status", "now.csv", "--fleet", 100, *limit) == 0
    table = written()
    assert table["move"].iloc[:3].eq(0).all() and table["target"].iloc[:3].eq(5).all()
    assert table["note"].dropna().tolist() == ["not installed", "not renting", "not taking returns"]
    assert table["target"].sum() == 100 and table.eval("low <= target <= high").all()
    assert "--trucks" in limit or table["move"].sum() == 0


def test_no_open_station_is_an_error(targets, said):
    pd.read_csv("now.csv").assign(is_installed=0).to_csv("now.csv", index=False)
    assert targets("--status", "now.csv") == 2
    assert "no station is open" in said()


@pytest.mark.parametrize("limit", [[], ["--budget", 40]])
def test_the_fleet_includes_a_station_without_status(targets, said, limit):
    pd.read_csv("now.csv").iloc[:-2].to_csv("now.csv", index=False)
    assert targets("--status", "now.csv", "--fleet", 120, *limit) == 0
    table = written()
    assert table["move"].isna().tolist() == [False] * 18 + [True] * 2
    assert table["target"].iloc[-2:].sum() > 0
    assert (table["current"] + table["move"]).fillna(table["target"]).sum() == 120
    assert "status is missing: G19" in said()


@pytest.mark.parametrize("limit", LIMITS[1:])
def test_a_station_without_status_gives_and_takes_no_bikes(targets, limit):
    pd.read_csv("now.csv").iloc[::2].to_csv("now.csv", index=False)
    assert targets("--status", "now.csv", *limit) == 0
    if "--trucks" in limit:
        assert pd.read_csv("routes.csv")["station_id"].isin(written()["move"].dropna().index).all()
    else:
        assert written()["move"].sum() == 0


def test_columns_and_encoding_apply_to_the_status(targets, city):
    status = city.stations[["station_id"]].assign(Велосипеды=[0, 1, 2, 3] * 5)
    status.to_csv("now.csv", index=False, encoding="koi8-r")
    settings = "encoding: koi8-r\ncolumns: {num_bikes_available: Велосипеды}"
    Path("quick.yml").write_text(Path("quick.yml").read_text() + settings, encoding="utf-8")
    assert targets("--status", "now.csv") == 0
    assert written()["current"].tolist() == [0, 1, 2, 3] * 5


def test_gbfs_status_supplies_the_docks(targets, city):
    city.stations.drop(columns="capacity").to_csv("bare.csv", index=False)
    status = city.stations.eval("num_docks_available = capacity - 2").assign(num_bikes_available=2)
    records = status.filter(regex="station_id|num_").to_dict("records")
    Path("status.json").write_text(json.dumps({"data": {"stations": records}}))
    assert targets("--stations", "bare.csv", "--status", "status.json") == 0
    assert pd.read_csv("targets.csv")["capacity"].equals(city.stations["capacity"])


@pytest.mark.parametrize("name", ["status.csv", "status.csv.gz"])
def test_any_status_that_counts_free_docks_supplies_them(targets, city, name):
    city.stations.drop(columns="capacity").to_csv("bare.csv", index=False)
    status = city.stations.eval("num_docks_available = capacity - 2").assign(num_bikes_available=2)
    status.filter(regex="station_id|num_").to_csv(name, index=False)
    assert targets("--stations", "bare.csv", "--status", name) == 0
    assert pd.read_csv("targets.csv")["capacity"].equals(city.stations["capacity"])


def test_a_station_without_a_limit_keeps_its_many_bikes(case, root, tmp_path):
    feed = json.loads((root / "tests/inputs/unlimited-docks/status.json").read_text())
    [virtual] = [row for row in feed["data"]["stations"] if row["station_id"] == "75"]
    virtual["num_bikes_available"] = 80
    (tmp_path / "many.json.gz").write_bytes(gzip.compress(json.dumps(feed).encode()))
    row = case("unlimited-docks", tmp_path / "many.json.gz").loc["75"]
    assert (row["current"], row["move"]) == (80, 0) and row["capacity"] > 80
