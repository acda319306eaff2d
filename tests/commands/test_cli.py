"""The `bsslib` command on other machines, and what it loads."""

import os
import subprocess
import sys

import pytest
from packaging.requirements import Requirement

from bsslib.cli import main
from bsslib.commands.targets.options import WHOLE_DAY
from bsslib.planning.settings import TruckSettings

NOTEBOOKS = {"IPython", "ipykernel", "jupyter_client", "matplotlib", "nbformat", "papermill"}
LOADED = """
import sys
from bsslib.cli import main
try:
    sys.exit(main())
finally:
    print(*sys.modules)
"""


def run(*arguments, **settings):
    """What the command prints, and the modules that it loaded."""
    done = subprocess.run(
        [sys.executable, "-c", LOADED, *arguments], capture_output=True, **settings
    )
    assert done.returncode == 0, done.stderr
    *said, modules = done.stdout.decode("cp1252").splitlines()
    return "\n".join(said), set(modules.split())


@pytest.mark.parametrize("arguments", [["--version"], ["--help"], ["targets", "--help"]])
def test_help_loads_nothing_heavy(arguments):
    said, modules = run(*arguments)
    assert said and not modules & (NOTEBOOKS | {"numpy", "pydantic", "yaml"})


def test_help_gives_the_true_defaults(capsys):
    """The help cannot import them, since it must be instant."""
    with pytest.raises(SystemExit):
        main(["targets", "--help"])
    flags = " ".join(capsys.readouterr().out.split()).split(" --")
    usual = TruckSettings()
    trucks = {"truck_capacity": usual.truck_capacity, "hours": usual.truck_hours}
    for name, value in (WHOLE_DAY | trucks | usual.all_prices()).items():
        [about] = [text for text in flags if text.startswith(f"{name.replace('_', '-')} ")]
        default = about.partition("default: ")[2].split()[0].rstrip(".")
        assert default == value or float(default) == value, name


def test_a_folder_name_that_the_console_cannot_show(tmp_path):
    said, _ = run("init", str(tmp_path / "Łódź"), env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert r"\u0141ód\u017a" in said


@pytest.mark.parametrize(
    ("system", "machine"),
    [("darwin", "x86_64"), ("darwin", "arm64"), ("linux", "x86_64"), ("win32", "AMD64")],
)
def test_each_system_has_one_pin_a_package_and_intel_macs_an_older_compiler(root, system, machine):
    pins = map(Requirement, (root / "requirements.txt").read_text().splitlines())
    there = {"sys_platform": system, "platform_machine": machine}
    chosen = [pin for pin in pins if not pin.marker or pin.marker.evaluate(there)]
    versions = {pin.name: next(iter(pin.specifier)).version for pin in chosen}
    assert len(versions) == len(chosen)
    has_intel_wheel = versions["llvmlite"] in Requirement("llvmlite<0.46").specifier
    assert has_intel_wheel == ((system, machine) == ("darwin", "x86_64"))
    assert versions["openpyxl"] in Requirement("openpyxl>=3.1.5").specifier


def test_targets_loads_no_notebook_machinery_and_survives_a_narrow_console(city, tmp_path):
    city.write(tmp_path)
    city.stations.assign(name="Łódź " + city.stations["name"], bikes=5).to_csv(tmp_path / "now.csv")
    (tmp_path / "quick.yml").write_text("optimize_days: 40\nplanning_days: 20")
    files = "--trips trips.csv --stations now.csv --status now.csv --html page.html"
    narrow = os.environ | {"PYTHONIOENCODING": "cp1252", "LC_ALL": "C", "PYTHONUTF8": "0"}
    said, modules = run(
        "targets", "--params", "quick.yml", *files.split(), cwd=tmp_path, env=narrow
    )
    assert r"\u0141ód\u017a" in said
    assert "Łódź" in (tmp_path / "targets.csv").read_text(encoding="utf-8")
    assert not modules & (NOTEBOOKS | {"highspy", "pulp", "scipy.stats", "seaborn"})
