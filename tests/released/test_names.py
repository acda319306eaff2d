"""`bsslib init` gave users copies of the notebooks, so the names that those use must last."""

import subprocess
import sys
from pathlib import Path
from pkgutil import resolve_name

import bsslib
from bsslib._released import MOVED, WITH_OLD_NAMES

NAMES = Path(__file__).with_name("names.txt").read_text().splitlines()[1:]


def exists(name):
    try:
        resolve_name(name)
    except (ImportError, AttributeError):
        # A field of `Study` that each object sets for itself is not on the class.
        return name == "bsslib.study.Study.params"
    return True


def test_every_name_of_a_released_notebook_exists():
    assert len(NAMES) > 250
    assert [name for name in NAMES if not exists(name)] == []


def test_an_old_path_gives_the_same_object_and_an_unknown_name_is_still_an_error():
    assert resolve_name("bsslib.network:Network") is bsslib.Network
    assert [old for old in MOVED if not exists(old)] == []
    assert not exists("bsslib.nowhere")
    assert not exists("bsslib.plots.nothing")


def test_every_old_name_is_found_in_its_module():
    for module in WITH_OLD_NAMES:
        kept = resolve_name(f"bsslib._released.{module.removeprefix('bsslib.').replace('.', '_')}")
        assert [name for name in kept.__all__ if not exists(f"{module}:{name}")] == []


def test_a_package_that_an_old_notebook_never_imports_is_there():
    """The first release's chapter 1 uses `bsslib.censoring` after these imports alone."""
    code = "import bsslib, bsslib.study; bsslib.censoring.correct_censoring"
    code += "; bsslib.plots.maps.kilometres; import bsslib.chapters.summary"
    subprocess.run([sys.executable, "-c", code], check=True)
