import json

import matplotlib.pyplot as plt
import pytest

from bsslib import InputError
from bsslib.study import Study


@pytest.mark.parametrize(("hours", "periods"), [(0.1, 1), (3, 4), (24, 22)])
def test_another_horizon_is_whole_periods_up_to_midnight(city_files, hours, periods):
    study = Study({"trips": str(city_files), "end": "16:00", "period_minutes": 45})
    assert study.lasting(hours).demand.periods == periods


def test_only_the_parameters_cell_sets_params(tmp_path):
    """A notebook may be run again after its lesson has used names such as `start`."""
    (tmp_path / "city.yml").write_text("seed: 4\ntest_days: 7")
    cell = "# Parameters. Some words.\nparams_file = None\nseed = None\ntest_days = 9"
    variables = {"params_file": tmp_path / "city.yml", "seed": None, "test_days": 9, "start": [1]}
    params = Study({"In": [cell], **variables}).params
    assert (params.seed, params.test_days, params.start) == (4, 9, "07:00")


def test_a_notebook_opened_by_hand_shows_the_demo_but_papermill_keeps_its_city():
    own = "# Parameters. Some words.\nparams_file = None\nseed = None"
    variables = {"params_file": None, "seed": 3}
    assert Study({"In": [own, own], **variables}).params.demo_demand == 1.3
    assert Study({"In": [own, "# Parameters\nseed = 3"], **variables}).params.demo_demand == 1


def test_params_change_the_riders_of_every_part_of_the_instance(city_files):
    riders = {
        "round_trips_roam": False,
        "willing": {"walk_seconds": [180, float("inf")], "share": [0.8, 0.25]},
        "dissatisfaction": {"per_second": 0, "per_shortage": 1, "per_surplus": 1},
    }
    files = {"trips": str(city_files / "trips.csv"), "history": str(city_files / "history.csv")}
    files["stations"] = str(city_files / "stations.csv")
    as_papermill_passes_them = json.loads(json.dumps(Study(files | riders).params.given()))
    study = Study(as_papermill_passes_them)
    instance = study.lasting(3)
    assert study.unit == "failures"
    for part in (instance, instance.demand, instance.observed_days, instance.correction.recorded):
        assert not part.network.round_trips_roam
        assert part.network.willing([100, 9000]).tolist() == [0.8, 0.25]
        assert part.network.dissatisfaction.per_shortage == 1


def test_impossible_riders_are_refused_with_the_params():
    with pytest.raises(InputError, match="share must be from 0 to 1"):
        Study({"willing": {"walk_seconds": [180], "share": [80]}})


def test_a_first_release_notebook_may_use_a_later_key_as_a_name():
    """Its chapter 6 imports a function called `dissatisfaction`."""
    own = "# Defaults of every key that a params file may hold.\nseed = 0\ntest_days = 500"
    cells = [own, "# Parameters\nseed = 3"]
    params = Study({"In": cells, "seed": 3, "test_days": 9, "dissatisfaction": print}).params
    assert (params.seed, params.test_days, params.dissatisfaction) == (3, 9, None)


def test_a_figure_for_a_paper_has_its_format_and_its_exact_size(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for study, folder in [(Study({"output_dir": "out"}), "out/figures"), (Study({}), ".")]:
        for name in ["x.pdf", "x.svg", "share_0.5"]:
            plt.subplots()[1].set_title("A title that is much too long for a narrow column")
            study.figure(name, size=(3.5, 2))
        assert b"/MediaBox [ 0 0 252 144 ]" in (tmp_path / folder / "x.pdf").read_bytes()
        assert 'width="252pt" height="144pt"' in (tmp_path / folder / "x.svg").read_text()
    pictures = [path.relative_to(tmp_path).as_posix() for path in tmp_path.rglob("*.png")]
    assert pictures == ["out/figures/share_0.5.png"]
    with pytest.raises(InputError, match=r"not in \.eps"):
        study.figure("x.eps")
