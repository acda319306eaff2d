"""Operators' own files, from the folder that BSSLIB_DATA names."""

import os
import zipfile
from pathlib import Path

import pandas as pd
import pytest
import yaml

from bsslib import InputError
from bsslib.readers.load import load_instance
from bsslib.readers.paths import load_arguments, missing_inputs
from bsslib.readers.settings import WEEKDAYS, LoadSettings
from bsslib.readers.status import read_levels

DATA = Path(os.environ.get("BSSLIB_DATA", "absent")).resolve()
PARAMS = Path(__file__).parents[2] / "params"

pytestmark = pytest.mark.filterwarnings("ignore::bsslib.DataWarning")


@pytest.fixture(autouse=True)
def _no_unexpected_data_warning():
    """Real files have real losses."""


def load(name, folder=DATA, **changes):
    params = yaml.safe_load((PARAMS / f"{name}.yml").read_text()) | changes
    settings = LoadSettings(**{k: v for k, v in params.items() if k in LoadSettings.model_fields})
    inputs = params["trips"], params["stations"], settings, folder
    if missing_inputs(*inputs):
        pytest.skip(f"BSSLIB_DATA does not hold {name}")
    return load_instance(**load_arguments(*inputs))


def real(name):
    if not (DATA / name).exists():
        pytest.skip(f"BSSLIB_DATA does not hold {name}")
    return DATA / name


@pytest.mark.parametrize(
    ("name", "stations", "rides", "days"),
    [
        ("divvy-2013-08", 220, 2499, 22),
        ("divvy-2013-10", 300, 2931, 23),
        ("hubway-2012-05", 61, 861, 23),
        ("hubway-2012-08", 86, 1451, 23),
        ("capital-2012-02", 148, 1925, 21),
        ("capital-2012-03", 150, 2650, 22),
        ("new-york-2017", 613, 26_619, 5),
    ],
)
def test_counts_agree_with_an_independent_implementation(name, stations, rides, days):
    instance = load(name, holidays=[], false_start_seconds=0, open_days=False, far_off_km=None)
    report, demand, trips = instance.report, instance.demand, instance.trips
    between = trips[["origin", "destination"]].query("origin >= 0 and destination >= 0")
    assert (between.stack().nunique(), len(instance.observed_days)) == (stations, days)
    assert round(demand.rate[demand.has_rental & demand.has_return].sum()) == rides
    assert report.rows_kept + report.dropped.sum() == report.rows_read


def test_divvy_params_also_read_a_zip_of_the_whole_year(tmp_path):
    (tmp_path / "divvy-2013").mkdir()
    with zipfile.ZipFile(tmp_path / "divvy-2013/Divvy_Stations_Trips_2013.zip", "w") as archive:
        for name in ("trips-2013-08.csv.gz", "trips-2013-10.csv.gz", "Divvy_Stations_2013.csv"):
            archive.write(real(f"divvy-2013/{name}"), f"Divvy_Stations_Trips_2013/{name}")
    instance = load("divvy-2013-08", tmp_path, false_start_seconds=0, open_days=False)
    assert (len(instance.network), round(instance.demand.total)) == (220, 2499)


def test_jersey_city_stays_west_of_the_hudson():
    instance = load("jersey-city-2024")
    assert len(instance.network) == 83  # the stations in its status history
    assert instance.network.lon.max() < -74.02
    assert instance.demand.total > instance.correction.recorded.total
    levels = read_levels(real("jersey-city-2024/station_status_2024-03-12.json"), instance)
    assert levels.notna().all()


def test_oslo_runs_on_local_time():
    instance = load("oslo-2023")
    utc = pd.read_csv(real("oslo-2023/trips-2023-01.csv.gz"))["started_at"].str[11:13]
    by_hour = instance.counts.sum().groupby(int).sum()
    assert by_hour.idxmax() == int(utc.mode()[0]) + 1
    with pytest.raises(InputError, match="`timezone`"):
        load("oslo-2023", timezone=None)


def test_divvy_2021_is_joined_by_name_and_place():
    report = load("divvy-2021").report
    assert "matched by the station list's name" in " ".join(report.notes)
    notes = " ".join(report.notes)
    assert "Lake Shore Dr & Monroe St -> 76 DuSable Lake Shore Dr & Monroe St" in notes
    assert not report.warnings


@pytest.mark.parametrize(
    ("trips", "stations", "day_first", "first_day", "rows"),
    [
        ("bluebikes-2018-2024", None, None, "2018-05-01", 16),
        ("capitalbikeshare-2017", "../capital-2012", None, "2017-03-31", 200),
        ("citibike-jc-2018-excel", "citibike-nyc-2016", False, "2018-04-01", 300),
        ("citibike-nyc-2015", "citibike-nyc-2016", False, "2015-10-01", 99),
        ("citibike-nyc-2016", None, None, "2016-12-01", 200),
        ("divvy-2016", None, None, "2016-12-31", 200),
        ("fordgobike-2018", None, None, "2018-01-31", 49),
        ("helsinki-2021", None, None, "2021-06-30", 9),
        ("hubway-2016", "../hubway-2013", None, "2016-04-01", 200),
        ("london-2016", None, True, "2016-01-10", 200),
        ("oslo-2016", None, True, "2016-07-01", 161),
    ],
)
def test_other_layouts(trips, stations, day_first, first_day, rows):
    instance = load_instance(
        real(f"formats/{trips}"),
        stations and real(f"formats/{stations}"),
        day_first=day_first,
        weekdays=WEEKDAYS,
        start="00:00",
        end="24:00",
    )
    assert instance.counts.index[0] == pd.Timestamp(first_day)
    assert instance.report.rows_read == rows
    assert instance.report.rows_kept > rows / 2


@pytest.mark.parametrize(
    ("folder", "cause"),
    [("bixi-2020", "no header"), ("ecobici-2010", "no capacity"), ("lametro-2017", "no capacity")],
)
def test_layouts_refused_for_a_true_cause(folder, cause):
    with pytest.raises(InputError, match=cause):
        load_instance(real(f"formats/{folder}"))
