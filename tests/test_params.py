from typing import get_origin

import pytest

from bsslib import InputError
from bsslib.params import Params, read_params


def test_shipped_params_are_valid(root):
    paths = sorted(root.glob("params/*.yml"))
    assert [read_params(path).name for path in paths] == [path.stem for path in paths] != []


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("iteratons: 5", r"unknown key iteratons \(did you mean iterations\?\)"),
        ("iterations: 0", "iterations is 0"),
        ("iterations: true", "iterations must be a number"),
        ("iterations: yes", "iterations is 'yes'"),
        ("name: ../up", "name is '../up'"),
        ("name: summary", "name must not be summary"),
        ("stations: s.csv", "trips is missing"),
        ("seed: 1\nseed: 2", "seed more than once"),
        ("regions: [{name: A}]", "either stations or size"),
        ("regions: [{name: A, stations: [5379.10, 2]}]", "must be in quotes"),
        ("thesis_files: mat", "needs thesis"),
        ("{thesis_files: mat, thesis: Divvy-Oct, walk_speed: 4}", "walk_speed cannot apply"),
        ("seed: [", "not valid YAML"),
        ("- seed", "key: value"),
    ],
)
def test_bad_params(tmp_path, text, cause):
    (tmp_path / "city.yml").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_params(tmp_path / "city.yml")


@pytest.mark.parametrize("name", ["training", "test", "network", "optimize", "planning"])
def test_days_that_fit_nowhere_are_refused(tmp_path, name):
    (tmp_path / "city.yml").write_text(f"{name}_days: 1.0e+9")
    with pytest.raises(InputError, match=f"{name}_days is 1000000000.0: .* less than"):
        read_params(tmp_path / "city.yml")


def test_one_value_is_accepted_for_every_list():
    single = {
        "weekdays": "Sat",
        "holidays": "2026-05-14",
        "regions": {"name": "A", "size": 5},
        "sources": {"url": "https://example.org/a.csv", "file": "a.csv"},
    }
    fields = Params.model_fields
    assert set(single) == {key for key in fields if get_origin(fields[key].annotation) is list}
    assert Params(**single) == Params(**{key: [value] for key, value in single.items()})


def test_ids_keep_their_zeros(tmp_path):
    (tmp_path / "city.yml").write_text("regions: [{name: A, stations: [010, 041, 7]}]\nseed: 010")
    params = read_params(tmp_path / "city.yml")
    assert (params.regions[0].stations, params.seed) == (["010", "041", "7"], 10)


def test_yes_and_no_are_flags_or_text_as_the_key_needs(tmp_path):
    (tmp_path / "city.yml").write_text("utc: yes\nday_first: no\ntitle: No")
    params = read_params(tmp_path / "city.yml")
    assert (params.utc, params.day_first, params.title) == (True, False, "No")


def test_a_code_page_is_named_as_the_cause(tmp_path):
    (tmp_path / "city.yml").write_text("seed: 1\ntitle: Malmö by bike", encoding="cp1252")
    with pytest.raises(InputError, match=r"line 2.*code page"):
        read_params(tmp_path / "city.yml")


def test_every_key_is_documented(root):
    docs = "".join((root / "docs" / page).read_text() for page in ("params.md", "files.md"))
    assert [key for key in Params.model_fields if f"`{key}`" not in docs] == []
