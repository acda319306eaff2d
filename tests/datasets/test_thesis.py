import hashlib
import subprocess
import sys

import numpy as np
import pytest
from scipy.io import loadmat, savemat

import bsslib
from bsslib.datasets.thesis import NAMES, benders_levels, thesis_files
from bsslib.experiments import published
from bsslib.experiments.search import MEASURES
from bsslib.params import read_params


@pytest.fixture
def folder(tmp_path):
    """Three stations in the authors' layout, with one rate before 07:00 and two after."""
    times = np.array([[0, 1, 2], [3, 0, 4], [5, 6, 0]]) / 10
    geography = {"RidingTime": times, "WalkingTime": 3 * times, "DrivingTime": times / 2}
    savemat(tmp_path / "GeographyDivvy.mat", {"C": np.uint8([[3], [5], [255]]), **geography})
    rates = np.zeros((48, 3, 3))
    rates[13, 0, 1], rates[14, 0, 2], rates[32, 2, 1], rates[33, 1, 1] = 1, 2, 4, 8
    savemat(tmp_path / "Demand2Divvy.mat", {"ArrivalRatesOD": rates})
    return tmp_path


def test_units_and_horizon_by_hand(folder):
    instance = bsslib.load_thesis("Divvy-Oct", folder)
    network = instance.network
    assert instance.demand.to_frame().to_numpy().tolist() == [[0, "1", "3", 2], [18, "3", "2", 4]]
    times = network.ride_time, network.walk_time, instance.drive_time
    assert [each[1, 0] for each in times] == pytest.approx([540, 1620, 270])
    assert not network.round_trips_roam
    assert bsslib.half(network, round_up=True).levels.tolist() == [2, 3, 128]
    assert bsslib.load_thesis("Divvy-Oct", folder, start="00:00", end="24:00").demand.total == 15


def test_a_list_gives_names_only_if_its_docks_agree(folder):
    rows = "id,name,latitude,longitude,dpcapacity\n7,A,41,-87,3\n9,B,41.1,-87,\n8,C,41.2,-87,{}"
    (folder / "Divvy_Stations_2013.csv").write_text(rows.format(255))
    stations = bsslib.load_thesis("Divvy-Oct", folder).network.stations
    assert stations["name"].to_dict() == {"7": "A", "9": "B", "8": "C"}
    assert stations["capacity"].tolist() == [3, 5, 255]
    (folder / "Divvy_Stations_2013.csv").write_text(rows.format(20))
    with pytest.raises(bsslib.InputError, match="docks differ"):
        bsslib.load_thesis("Divvy-Oct", folder)
    (folder / "Divvy_Stations_2013.csv").write_text("<html>Not found</html>")
    with pytest.raises(bsslib.InputError, match="not the thesis's list as it was published"):
        bsslib.load_thesis("Divvy-Oct", folder)


def test_the_thesis_is_read_without_the_readers_of_operators_files(folder):
    (folder / "Divvy_Stations_2013.csv").write_text(
        "id,name,latitude,longitude,dpcapacity\n7,A,41,-87,3\n9,B,41.1,-87,5\n8,C,41.2,-87,255"
    )
    code = "import sys, bsslib; bsslib.load_thesis('Divvy-Oct', '.'); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], cwd=folder, text=True).split()
    beyond_the_core = {n for n in loaded if n.startswith(("bsslib.readers.", "bsslib.datasets."))}
    assert beyond_the_core == {"bsslib.datasets.thesis", "bsslib.readers.instance"}


@pytest.mark.parametrize(
    ("name", "horizon", "cause"),
    [
        ("Divvy", {}, "it has Hubway-May"),
        ("Hubway-May", {}, "GeographyHubway.mat is missing"),
        ("Divvy-Aug", {}, "Demand1Divvy.mat is not a whole MATLAB file"),
        ("Divvy-Oct", {"start": "07:15", "end": "08:15"}, "half hours"),
        ("Divvy-Oct", {"end": "24:30"}, "end cannot be '24:30'"),
        ("Divvy-Oct", {"start": "17:00"}, "must be after start"),
    ],
)
def test_bad_input(folder, name, horizon, cause):
    (folder / "Demand1Divvy.mat").write_text("<html>Not found</html>")
    with pytest.raises(bsslib.InputError, match=cause):
        bsslib.load_thesis(name, folder, **horizon)


@pytest.mark.parametrize("name", NAMES)
def test_sources_provide_every_file_with_its_checksum(real_data, root, tmp_path, name):
    params = read_params(root / "params" / f"thesis-{name.lower()}.yml")
    assert set(params.missing(tmp_path)) == {tmp_path / each.file for each in params.sources}
    for source in params.sources:
        assert hashlib.sha256((real_data / source.file).read_bytes()).hexdigest() == source.sha256


@pytest.mark.parametrize("name", NAMES)
def test_table_4_2_is_reproduced(real_data, name):
    instance = bsslib.load_thesis(name, real_data / "thesis-2013")
    network, demand = instance.network, instance.demand
    single, test = bsslib.raviv_kolka(network, demand).levels, demand.sample(1500, stream="test")
    search = bsslib.guided_search(network, demand.sample(50, stream="training"), single).levels
    theirs = published.TABLE_4_2.loc[MEASURES["excess_hours"], name]
    ours = bsslib.half(network, round_up=True).levels, single, search
    for levels, hours, within in zip(ours, theirs, [0.015, 0.05, 0.03], strict=True):
        found = bsslib.simulate(network, test, levels).excess_hours
        assert found == pytest.approx(hours, rel=within)
    network.check_levels(benders_levels(name, real_data / "thesis-2013"))


@pytest.mark.parametrize("name", NAMES[1:])
def test_the_authors_own_levels_are_optimal_on_our_curves(real_data, name):
    folder = real_data / "thesis-2013"
    day = bsslib.load_thesis(name, folder, start="00:00", end="24:00")
    curves = bsslib.raviv_kolka(day.network, day.demand).dissatisfaction.to_numpy()
    authors = loadmat(thesis_files(name, folder).demand)["InitialState00ofer"].ravel().astype(int)
    theirs = curves[np.arange(len(curves)), authors].sum()
    assert theirs == pytest.approx(np.nanmin(curves, axis=1).sum(), rel=0.001)


def test_divvy_rates_are_the_raw_counts(real_data):
    """Section 4.2 says that they were inflated for censoring."""
    theirs = bsslib.load_thesis("Divvy-Oct", real_data / "thesis-2013").demand
    files = real_data / "divvy-2013/trips-2013-10*", real_data / "divvy-2013/Divvy_St*"
    days_off = ["2013-10-14", "2013-10-31"]
    ours = bsslib.load_instance(
        *files, holidays=days_off, false_start_seconds=0, open_days=False
    ).demand
    rates = (x.to_frame().set_index(["period", "origin", "destination"]) for x in (theirs, ours))
    assert next(rates).sub(next(rates), fill_value=0)["rate"].abs().max() < 1e-9
