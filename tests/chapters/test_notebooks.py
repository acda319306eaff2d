import ast
import json
import re
import subprocess
import sys
from itertools import pairwise

import nbformat
import pytest
from papermill import inspect_notebook

from bsslib.commands.batch.project import PAPER
from bsslib.params import Params


def notebooks(folder, pattern):
    found = {path.stem: nbformat.read(path, as_version=4) for path in folder.glob(pattern)}
    assert len(found.keys() - {PAPER}) == 11
    return found


def chapters(root):
    found = notebooks(root, "notebooks/*.ipynb")
    del found[PAPER]
    return found


def test_stored_notebooks_are_clean_chapters(root):
    for name, notebook in notebooks(root, "notebooks/*.ipynb").items():
        assert not any(cell.get("outputs") for cell in notebook.cells), name
        tags = [cell.metadata.get("tags", []) for cell in notebook.cells]
        source, defaults = notebook.cells[tags.index(["parameters"])].source, {}
        exec(source, {}, defaults)
        defaults = {key: value for key, value in defaults.items() if not key.startswith("__")}
        assert source.startswith("# Parameters") and len(source.splitlines()) <= 15, name
        assert set(defaults.values()) == {None}, name
        assert set(defaults) <= {"params_file", *Params.model_fields}, name


def test_papermills_help_gives_each_parameters_type_default_and_meaning(root):
    types = {"integer": "int", "number": "float", "string": "str", "boolean": "bool"}
    schemas = Params.model_json_schema()["properties"] | {"params_file": {"type": "string"}}
    for path in root.glob("notebooks/*.ipynb"):
        parameters = inspect_notebook(path)
        assert "output_dir" in parameters, path.name
        for key, found in parameters.items():
            schema = schemas[key].get("anyOf", [schemas[key]])[0]
            assert found["inferred_type_name"] == types[schema["type"]], (path.name, key)
            assert "usually" in found["help"], (path.name, key)
            if usual := re.search(r"usually ([\d.]+)$", found["help"]):
                assert float(usual[1]) == Params.model_fields[key].default, (path.name, key)


def test_the_documented_commands_pass_only_known_parameters(root):
    page = (root / "docs/running.md").read_text()
    commands = re.findall(r"^papermill (notebooks/\S+) (.*)", page, re.MULTILINE)
    assert commands
    for notebook, flags in commands:
        assert set(re.findall(r"-p (\w+)", flags)) <= set(inspect_notebook(root / notebook))


def test_each_exercise_has_a_check_a_place_to_work_and_a_folded_solution(root):
    for name, notebook in chapters(root).items():
        kinds = []
        for cell, after in pairwise(notebook.cells):
            if asked := re.match(rf"\*\*{len(kinds) + 1}\. (\w+)[ \w]*\.\*\*", cell.source):
                kinds.append(asked[1])
                assert "<summary>Check your answer</summary>" in cell.source, name
                assert (after.source, after.metadata.tags) == ("", ["answer"]), name
        assert "Implement" in kinds and {"Predict", "Prove"} & set(kinds), name
        cells = [cell for cell in notebook.cells if "solution" in cell.metadata.get("tags", [])]
        folds = [cell.source for cell in cells if cell.metadata.get("jp-MarkdownHeadingCollapsed")]
        assert folds == [f"### Solution {k + 1}" for k in range(len(kinds))], name
        assert cells[0].source == folds[0], name
        # Run All ends in the last cell, and JupyterLab opens the fold that holds that cell.
        assert notebook.cells[-1].source.startswith("## References"), name


def test_each_chapter_opens_with_what_it_needs_and_how_long_it_takes(root):
    for name, notebook in chapters(root).items():
        assert re.search(r"\*\*You need:.*\*\*Time:", notebook.cells[0].source, re.DOTALL), name


def test_a_check_in_a_lesson_says_what_went_wrong(root):
    """Checks of the numbers that the prose quotes belong in quoted/: see guards.py."""
    for name, notebook in notebooks(root, "notebooks/*.ipynb").items():
        code = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "code")
        checks = [node for node in ast.walk(ast.parse(code)) if isinstance(node, ast.Assert)]
        assert [ast.unparse(check) for check in checks if check.msg is None] == [], name


def test_every_notebook_runs_without_stray_output(study_outputs, root):
    for name, notebook in notebooks(study_outputs, "*/*.ipynb").items():
        outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
        assert [output.text for output in outputs if output.output_type == "stream"] == [], name
        assert any("image/png" in output.data for output in outputs), name
        assert not any("prose" in cell.metadata.get("tags", []) for cell in notebook.cells), name
        assert all(cell.source for cell in notebook.cells), name  # no empty cell for an answer
        assert str(root) not in json.dumps(notebook), name


def papermill(root, folder, *options):
    """Run chapter 3 up to the cell that makes its study, which records the params it was given."""
    notebook = nbformat.read(root / "notebooks/03_search.ipynb", as_version=4)
    last = next(k for k, cell in enumerate(notebook.cells) if "Study(globals()" in cell.source)
    notebook.cells = notebook.cells[: last + 1]
    nbformat.write(notebook, folder / "in.ipynb")
    files = ["in.ipynb", "out.ipynb"]
    command = [sys.executable, "-m", "papermill", *files, *options, "--no-progress-bar"]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


@pytest.mark.slow
@pytest.mark.parametrize(("how", "demand"), [(["-f"], 1.3), (["-p", "params_file"], 1)])
def test_plain_papermill_puts_flags_over_the_params_file(root, tmp_path, how, demand):
    """The file has no name, so with -f the run names no city, and is the demo."""
    (tmp_path / "city.yml").write_text("iterations: 50\ntest_days: 7\nwalk_speed: 4")
    flags = ["-p", "iterations", "3", "-p", "output_dir", "out", "-p", "weekdays", "Sat"]
    assert papermill(root, tmp_path, *how, "city.yml", *flags).returncode == 0
    used = json.loads((tmp_path / "out/run.json").read_text())["params"]
    keys = "iterations", "test_days", "walk_speed", "training_days", "weekdays", "demo_demand"
    assert [used[key] for key in keys] == [3, 7, 4, 50, ["Sat"], demand]


@pytest.mark.slow
def test_a_misspelt_key_is_an_error(root, tmp_path):
    run = papermill(root, tmp_path, "-p", "iteratons", "3")
    assert run.returncode != 0
    assert "did you mean iterations?" in run.stderr
