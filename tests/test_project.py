"""The files around the code: environments, the docs' examples, and a read-only install."""

import ast
import inspect
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import matplotlib.pyplot as plt
import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import bsslib
from bsslib.cli import main
from bsslib.study import Study

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
CONDA_NAMES = {
    "matplotlib-base": "matplotlib",
    "seaborn-base": "seaborn",
    "python-tzdata": "tzdata",
}
EXAMPLE = re.compile(
    r"```python\n(.*?)```|^(bsslib targets --trips city/(?:\\\n|[^\n])*)", re.S | re.M
)
RUNNING = ROOT / "docs" / "running.md"  # its one example is the sweep, which has its own test
PAGES = [ROOT / "README.md", *sorted(set(ROOT.glob("docs/*.md")) - {RUNNING})]


def specifiers(lines):
    parsed = map(Requirement, lines)
    return {canonicalize_name(CONDA_NAMES.get(r.name, r.name)): r.specifier for r in parsed}


def test_conda_environment_is_in_step():
    *conda, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    *from_pip, editable = pip["pip"]
    expected = [*PROJECT["dependencies"], f"python{PROJECT['requires-python']}", "pip"]
    assert specifiers(conda + from_pip) == specifiers(expected)
    assert editable == "-e ."


def test_pins_cover_the_project():
    lines = (ROOT / "requirements.txt").read_text().splitlines()
    pins = specifiers(lines)
    extras = [line for lines in PROJECT["optional-dependencies"].values() for line in lines]
    for name, allowed in specifiers(PROJECT["dependencies"] + extras).items():
        [pin] = pins[name]
        assert pin.operator == "==" and pin.version in allowed, name


@pytest.mark.parametrize(
    "page", [p for p in PAGES if EXAMPLE.search(p.read_text())], ids=lambda p: p.name
)
@pytest.mark.slow
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    variables = {}
    for code, command in EXAMPLE.findall(page.read_text()):
        exec(code, variables)
        assert not command or main(shlex.split(command.replace("\\\n", ""))[1:]) == 0


def test_the_sweep_gathers_its_runs(study_outputs, tmp_path, monkeypatch):
    """Nine runs would take minutes. So each records its params, and copies a real run's tables."""

    def execute_notebook(notebook, _, parameters):
        assert (ROOT / notebook).exists()
        folder = Path(Study(parameters).params.output_dir)
        shutil.copytree(study_outputs / "demo" / "tables", folder / "tables")

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("papermill.execute_notebook", execute_notebook)
    [(code, _)], made = EXAMPLE.findall(RUNNING.read_text()), {}
    plt.close("all")
    exec(code, made)
    plt.close("all")
    assert made["gains"].groupby(["training_days", "seed"])["gain"].count().tolist() == [1] * 9
    assert Path("sweep/gains.png").exists()


def test_every_key_of_a_runs_record_is_documented(tmp_path):
    Study({"output_dir": str(tmp_path)})
    table = RUNNING.read_text().partition("| key in `run.json`")[2].partition("\n\n")[0]
    assert [
        k for k in json.loads((tmp_path / "run.json").read_text()) if f"`{k}`" not in table
    ] == []


def test_the_docs_cluster_listens_only_to_this_machine():
    commands = re.findall(r"^dask .*", RUNNING.read_text(), re.M)
    assert len(commands) == 2
    for command in commands:
        assert "--host 127.0.0.1 --dashboard-address 127.0.0.1:" in command


@pytest.mark.skipif(not shutil.which("make"), reason="no make on PATH")
@pytest.mark.parametrize("minor", [10, 16])
def test_make_says_at_once_which_pythons_work(tmp_path, minor):
    for name in ("Makefile", "requirements.txt", "pyproject.toml"):
        shutil.copy(ROOT / name, tmp_path)
    pretend = f"import sys; sys.version_info = (3, {minor}); exec(sys.argv[2])"
    python = shlex.join([sys.executable, "-c", pretend])
    run = subprocess.run(["make", f"PYTHON={python}"], cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode and "Python 3.11 to 3.15" in run.stdout


def test_api_page_lists_every_export():
    page = (ROOT / "docs" / "api.md").read_text()
    assert [name for name in bsslib.__all__ if f"`{name}" not in page] == []


@pytest.mark.parametrize("name", [name for name in bsslib.__all__ if name != "ELSEWHERE"])
def test_every_export_has_an_example(name):
    assert ">>> import bsslib" in (inspect.getdoc(getattr(bsslib, name)) or "")


def test_every_name_without_an_underscore_has_a_docstring():
    def undocumented(body):
        for node in body:
            if isinstance(node, ast.FunctionDef | ast.ClassDef) and node.name[0] != "_":
                if not ast.get_docstring(node):
                    yield node.name
                if isinstance(node, ast.ClassDef):
                    yield from undocumented(node.body)

    files = [path for path in ROOT.glob("bsslib/**/*.py") if "_released" not in path.parts]
    trees = {path.relative_to(ROOT): ast.parse(path.read_text("utf-8")) for path in files}
    assert [f"{path}: {name}" for path in trees for name in undocumented(trees[path].body)] == []


def test_the_thesis_loads_nothing_beyond_the_thesis():
    code = (
        "import sys; from bsslib import load_thesis, simulate, half, raviv_kolka, guided_search, "
        "central_planner, paired_stations; print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    layers = {name.split(".")[1] for name in loaded if name.startswith("bsslib.")}
    reading_its_input = {"datasets", "readers"}
    assert layers - reading_its_input == {"_released", "_util", "model", "simulation", "methods"}


@pytest.mark.slow
def test_install_where_nothing_can_be_written(tmp_path):
    """A file in place of each cache folder stops even root from writing there."""
    shutil.copytree(
        ROOT / "bsslib", tmp_path / "bsslib", ignore=shutil.ignore_patterns("__pycache__")
    )
    for folder in [tmp_path, *(path.parent for path in tmp_path.rglob("__init__.py"))]:
        (folder / "__pycache__").touch()
    nowhere = str(tmp_path / "__pycache__" / "home")
    environment = os.environ | {"HOME": nowhere, "XDG_CACHE_HOME": nowhere}
    environment.pop("NUMBA_CACHE_DIR", None)
    code = "import bsslib; print(bsslib.__file__, bsslib.simulate(*bsslib.village(), [1, 2, 0, 0]))"
    said = subprocess.check_output(
        [sys.executable, "-c", code], cwd=tmp_path, env=environment, text=True
    )
    assert str(tmp_path) in said
    assert "0.17 excess hours" in said
