"""One small town, with files that go wrong as real operators' files do.

Each test gives the command one faulty file, and checks what an operator would be told.
"""

import json
import re
import shlex
import shutil
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import pytest

from bsslib.cli import main

TRUE_COUNTS = [3, 2, 4, 2, 16, 18, 14, 15]


class Run(NamedTuple):
    code: int
    out: str
    err: str
    table: pd.DataFrame | None
    stops: pd.DataFrame | None


@pytest.fixture
def town(root, tmp_path, monkeypatch, capsys, quick_search):
    """Call it with a folder of the town and flags. The folder's files replace the town's own."""

    def run(case, flags="", status="status.json"):
        folder = Path(
            shutil.copytree(
                root / "tests/inputs/town" / case, tmp_path / "town", dirs_exist_ok=True
            )
        )
        monkeypatch.chdir(folder)
        for name in ("trips.csv", "stations.csv", "status.json"):
            if not Path(name).exists():
                shutil.copy(root / "tests/inputs/town" / name, name)
        for name in ("targets.csv", "routes.csv"):
            Path(name).unlink(missing_ok=True)
        Path("quick.yml").write_text("optimize_days: 400\nplanning_days: 200\n")
        usual = "--params quick.yml --trips trips.csv --stations stations.csv --demand poisson"
        usual += " --start 07:00 --end 16:30" + (f" --status {status}" if status else "")
        code = main(["targets", *usual.split(), *shlex.split(flags)])
        out, err = (" ".join(text.split()) for text in capsys.readouterr())
        tables = (Path(name) for name in ("targets.csv", "routes.csv"))
        read = [pd.read_csv(p, index_col="station_id") if p.exists() else None for p in tables]
        return Run(code, out, err, *read)

    return run


def test_sound_files_give_no_warning(town):
    run = town(".")
    assert (run.code, run.err) == (0, "")
    assert run.table["current"].tolist() == TRUE_COUNTS
    assert "status was taken on Fri 2025-03-14" in run.out


def test_a_status_that_fits_two_numberings(town):
    run = town("two-numberings", status="now.csv")
    counts = run.table.set_index("name")["current"]
    assert counts[:3].to_dict() == {"Alder Gate": 3, "Birch Quay": 2, "Cedar Hill": 4}
    assert counts.tolist() == [3, 2, 4, 1, 16, 18, 14, 15]
    assert "short_name" in run.err and "station_id" in run.err and "status_ids" in run.err
    other = town("two-numberings", "--status-ids station_id", status="now.csv")
    assert (
        other.table.set_index("name")["current"]["Alder Gate"] == 2
        and "status_ids" not in other.err
    )


@pytest.mark.parametrize(
    ("status", "flags"),
    [("right.json", ""), ("kiosks.json", ""), ("stands.json", ""), ("stands.json", "mapped.yml")],
)
def test_a_station_that_is_closed_in_words(town, status, flags):
    run = town("closed-in-words", flags and f"--params {flags}", status)
    assert run.table["move"][101] == 0 and run.table["note"].dropna().index.tolist() == [101]
    assert "out of service: 101 Alder Gate" in run.err


TRUCK = "--trucks 1 --hours 1.5 --depot 105 --drive-times"


@pytest.mark.parametrize("matrix", ["minutes.csv", "zeros.csv"])
def test_driving_times_that_no_truck_can_make(town, matrix):
    run = town("drive-times", f"{TRUCK} {matrix}")
    assert run.code == 2 and run.table is None
    assert matrix in run.err and re.search("km/h|speed", run.err) and "seconds" in run.err
    assert matrix != "minutes.csv" or "minutes" in run.err.replace(matrix, "")


@pytest.mark.slow
def test_driving_times_in_any_layout(town):
    sound = town("drive-times", f"{TRUCK} seconds.csv")
    assert sound.err == "" and len(sound.stops) > 1
    for matrix in ("seconds.parquet", "pairs.csv", "titled.csv"):
        assert town("drive-times", f"{TRUCK} {matrix}").stops.equals(sound.stops), matrix
    blank = town("drive-times", f"{TRUCK} one_blank.csv")
    assert len(blank.stops) > 1 and "estimated" in blank.err


def test_more_bikes_than_docks(town):
    run = town("more-bikes-than-docks")
    capacity, current, move, target = run.table.loc[105, ["capacity", "current", "move", "target"]]
    assert (capacity, current) == (20, 45) and current + move == target <= 20
    assert "105" in run.err
    trucks = town("more-bikes-than-docks", "--trucks 1 --truck-capacity 40 --depot 105")
    assert trucks.table["move"][105] < -25  # more than the surplus
    assert trucks.stops.loc[[105], "left"].iloc[-1] == 45 + trucks.table["move"][105]
    budget = town("more-bikes-than-docks", "--budget 100")
    assert budget.table["move"][105] < -25 and budget.table["move"].sum() == 0


def test_a_capacity_from_an_overfull_count_gets_a_warning(town):
    run = town("more-bikes-than-docks", "--stations stations_no_capacity.csv")
    assert run.code == 0 and "105" in run.err and "capacity" in run.err


def test_an_idle_station_gets_only_the_bikes_that_help(town):
    run = town("idle-station")
    assert 3 <= run.table["target"][109] <= 7 and run.table["move"][109] == 0
    assert town("idle-station", status=None).table["target"][109] <= 7


def test_no_truck_is_sent_for_pointless_stops(town):
    run = town("pointless-stops", "--trucks 1")
    assert "Send no truck" in run.out and run.stops.empty and not run.table["move"].any()
    assert len(town("pointless-stops", "--trucks 1 --no-prices").stops) > 0


def test_an_old_status_is_dated_and_gets_a_warning(town):
    run = town("status-age", status="old.json")
    assert "status was taken on Sat 2024-12-14" in run.out and "2024-12-14" in run.err


def test_of_two_readings_the_latest_is_used(town):
    run = town("status-age", status="newest_first.csv")
    assert run.table["current"].tolist() == TRUE_COUNTS and "2025-03-14 22:00" in run.out


def test_a_system_that_is_closed_for_the_night(town):
    run = town("closed-for-the-night", "--trucks 1")
    assert len(run.stops) > 1 and run.table["note"].isna().all() and "not_renting" in run.err
    closed = town("closed-for-the-night", "--trucks 1 --not-renting closed")
    assert closed.code == 2 and "no station is open" in closed.err


def test_a_night_on_which_one_station_stays_open(town):
    all_open = town("closed-for-the-night", "--not-renting open")
    feed = json.loads(Path("status.json").read_text())
    feed["data"]["stations"][0] |= {"is_renting": True, "is_returning": True}
    Path("one_open.json").write_text(json.dumps(feed))
    assert town("closed-for-the-night", "--not-renting open", "one_open.json").table.equals(
        all_open.table
    )
    closed = town("closed-for-the-night", "--not-renting closed", "one_open.json")
    assert closed.table["note"].notna().tolist() == [False] + [True] * 7


@pytest.mark.parametrize("depot", ["109", "'Works Yard'"])
def test_a_depot_without_trips(town, depot):
    run = town("depot-without-trips", f"--trucks 1 --depot {depot} --geojson plan.json")
    assert "depot is Works Yard" in run.out and re.search(r"109.*35", run.err)
    assert '"LineString", "coordinates": [[8.02, 50.018]' in Path("plan.json").read_text()


def test_free_docks_are_not_taken_for_the_capacity(town):
    refused = town("free-docks-as-capacity", "--stations feed.json", status=None)
    assert refused.code == 2 and "'da' and 'ba'" in refused.err
    Path("named.yml").write_text("columns: {num_bikes_available: ba, num_docks_available: da}")
    run = town("free-docks-as-capacity", "--stations feed.json --params named.yml", status=None)
    assert run.table["capacity"].tolist() == [20, 18, 22, 16, 20, 24, 18, 20]


def test_one_cut_snapshot_is_skipped(town):
    run = town("one-cut-snapshot", "--history history --timezone Europe/Berlin")
    assert run.code == 0 and re.search(r"0\d\.json", run.err)


@pytest.mark.parametrize("case", ["misleading-header", "trips-by-coordinates"])
def test_trips_in_an_unusual_layout(town, case):
    run = town(case)
    assert "Read 600 trips and kept 600" in run.out and len(run.table) == 8


def test_a_status_of_bikes_and_docks_gives_the_capacities(town):
    run = town("status-bikes-and-docks", status="status.csv")
    assert run.table["capacity"].tolist() == [20, 18, 22, 16, 20, 24, 18, 20]
    assert run.table["current"].tolist() == TRUE_COUNTS
    warned = [line for line in run.err.splitlines() if "arning" in line]
    assert warned and len(set(warned)) == len(warned)


def test_a_status_with_total_docks_gives_the_capacities(town, root, tmp_path):
    status = pd.read_csv(root / "tests/inputs/town/status-bikes-and-docks/status.csv")
    status["capacity"] = status["bikes"] + status.pop("docks")
    status.to_csv(tmp_path / "totals.csv", index=False)
    run = town("status-bikes-and-docks", status=str(tmp_path / "totals.csv"))
    assert run.table["capacity"].tolist() == [20, 18, 22, 16, 20, 24, 18, 20]
