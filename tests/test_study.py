import json
from types import SimpleNamespace

import matplotlib.pyplot as plt
import pytest
import yaml
from papermill.translators import PythonTranslator

from bsslib import InputError
from bsslib.params import Params, read_params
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


PLAIN_CELL = "# Parameters. Some words.\nparams_file = None\nseed = None"
TYPED_CELL = "# Parameters. Some words.\nparams_file: str = None\nseed: int = None"
FIRST_RELEASE_CELL = "# Defaults of every key that a params file may hold.\nname = None\nseed = 0"


def params_after(*cells):
    """The params of a notebook that has run these cells."""
    variables = {"In": cells}
    exec("\n".join(cells), variables)
    return Study(variables).params


@pytest.mark.parametrize("cell", [PLAIN_CELL, TYPED_CELL], ids=["plain", "typed"])
@pytest.mark.parametrize(
    "passed", [{}, {"seed": 3}, {"output_dir": "out"}, {"demo_demand": 2}, {"name": None}]
)
def test_a_run_that_names_no_city_is_the_demo(root, tmp_path, monkeypatch, cell, passed):
    monkeypatch.chdir(tmp_path)
    demo = read_params(root / "params/demo.yml").model_dump()
    expected = demo | {key: value for key, value in passed.items() if value}
    injected = [PythonTranslator.codify(passed)] if passed else []
    assert params_after(cell, *injected).model_dump() == expected


@pytest.mark.parametrize("cell", [PLAIN_CELL, TYPED_CELL], ids=["plain", "typed"])
@pytest.mark.parametrize(
    "text",
    [
        "name: demo\ntitle: Demo city\noptimize_days: 1500\nplanning_days: 200",  # as released
        "name: mine\ntrips: trips.csv",
    ],
)
def test_a_params_file_gives_one_city_however_it_is_passed(tmp_path, cell, text):
    (path := tmp_path / "city.yml").write_text(text)
    own = read_params(path)
    assert own.demo_demand == 1
    by_f, by_p, by_run = yaml.safe_load(text), {"params_file": str(path)}, own.given()
    for passed in (by_f, by_p, by_run):
        assert params_after(cell, PythonTranslator.codify(passed)) == own


def test_files_alone_name_a_city():
    for passed in ({"trips": "trips.csv"}, {"thesis_files": "mat", "thesis": "Divvy-Oct"}):
        assert params_after(TYPED_CELL, PythonTranslator.codify(passed)) == Params(**passed)


def test_a_first_release_notebook_and_a_plain_dict_keep_their_city():
    assert params_after(FIRST_RELEASE_CELL) == Study({}).params == Params()
    assert params_after(FIRST_RELEASE_CELL, "# Parameters\nseed = 3") == Params(seed=3)


@pytest.mark.parametrize("taken", ["out", "out/run", "out/run/tables"])
def test_an_output_folder_that_cannot_be_written_is_found_first(tmp_path, taken):
    """A file in place of a folder stops even root from writing there."""
    (tmp_path / taken).parent.mkdir(parents=True, exist_ok=True)
    (tmp_path / taken).touch()
    with pytest.raises(InputError, match=r"out.run.* cannot be written"):
        Study({"output_dir": str(tmp_path / "out/run")})


@pytest.mark.parametrize("key", ["test_days", "optimize_days"])
def test_days_that_do_not_fit_are_refused_when_the_city_is_read(city_files, monkeypatch, key):
    monkeypatch.setattr("psutil.virtual_memory", lambda: SimpleNamespace(available=8e9))
    with pytest.raises(InputError, match=f"5,000,000 {key} would take .* GB"):
        Study({"trips": str(city_files), key: 5_000_000}).introduce()


@pytest.mark.parametrize("censoring", ["spillover", "thesis", "none"])
def test_only_the_usual_correction_lets_walk_speed_change_the_demand(city, censoring):
    """docs/running.md warns of this where it explains a sweep."""
    slow, fast = (city.load(walk_speed=x, censoring=censoring).demand.to_frame() for x in (3, 6))
    assert slow.equals(fast) == (censoring != "spillover")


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
    with pytest.raises(InputError, match="no figure to save"):
        study.figure("again.pdf")
    plt.subplots()
    with pytest.raises(InputError, match=r"not in \.eps"):
        study.figure("x.eps")
