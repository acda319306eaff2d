"""Small random systems, the exact cases, and a small generated city."""

import gc
import json
import os
import runpy
import shutil
from contextlib import chdir
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bsslib

ROOT = Path(__file__).parents[1]
DATA = os.environ.get("BSSLIB_DATA") and Path(os.environ["BSSLIB_DATA"]).resolve()
SHARED_BY_ONE_WORKER = {"study_outputs", "small_book"}
SLOW_FIXTURES = {*SHARED_BY_ONE_WORKER, "real_data"}
QUICK = {
    "training_days": 8,
    "test_days": 20,
    "iterations": 6,
    "training_sets": 4,
    "most_training_days": 20,
    "optimize_days": 24,
    "planning_days": 16,
    "folds": 2,
}


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Mark the slow tests, and send those that share a costly fixture to one worker."""
    for item in items:
        for fixture in SHARED_BY_ONE_WORKER & set(item.fixturenames):
            item.add_marker(pytest.mark.xdist_group(fixture))
        if SLOW_FIXTURES & set(item.fixturenames):
            item.add_marker(pytest.mark.slow)


def pytest_collection_finish():
    """Spare the garbage collector from searching all the imported modules, again and again."""
    gc.freeze()


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def quick():
    """Params small enough for every notebook to run in a few seconds."""
    return QUICK


@pytest.fixture(scope="session")
def real_data():
    if not DATA:
        pytest.skip("BSSLIB_DATA is not set")
    return DATA


@pytest.fixture(scope="session")
def cases():
    """Exact results from an independent implementation of the rules."""
    return json.loads((ROOT / "tests" / "cases.json").read_text())


@pytest.fixture(scope="session")
def crowded():
    """Seed -> network, days, levels: ties, asymmetric and zero times, stations without docks."""

    def make(seed, most_stations=12, rides=120):
        rng = np.random.default_rng(seed)
        n = rng.integers(1, most_stations + 1)
        unit = rng.choice([10, 0.1, 7.3])  # the last two make ties that rounding could break
        times = (unit * rng.integers(0, most, (n, n)) for most in (6, 14))
        network = bsslib.Network(rng.integers(0, 5, n), *times, round_trip_time=4 * unit)
        limits = {"day": 3, "time": 30, "origin": n, "destination": n}
        frame = pd.DataFrame({name: rng.integers(0, most, rides) for name, most in limits.items()})
        days = bsslib.Days.from_frame(frame.assign(time=unit * frame["time"]), network)
        return network, days, rng.integers(0, network.capacity + 1)

    return make


@pytest.fixture(scope="session")
def commuter_street():
    """The demand of chapter 3's street, where Rail's commuters spill over to Corner."""
    from bsslib.datasets.village import one_street

    road = one_street(["Rail", "Corner", "Homes", "Offices"], [0, 1, 6, 10], [10, 14, 20, 30])
    flows = [("Rail", "Offices", 4.0), ("Corner", "Offices", 0.5), ("Homes", "Corner", 1.0)]
    flows += [("Homes", "Offices", 1.0), ("Offices", "Homes", 1.0)]
    rows = [(period, *flow) for period in range(4) for flow in flows]
    rates = pd.DataFrame(rows, columns=["period", "origin", "destination", "rate"])
    return bsslib.Demand.from_frame(rates, road, periods=4)


@pytest.fixture(scope="session")
def city():
    return bsslib.generate_city(stations=20, rides=300, days=8)


@pytest.fixture(scope="session")
def city_files(city, tmp_path_factory):
    folder = tmp_path_factory.mktemp("city")
    city.write(folder)
    return folder


@pytest.fixture(scope="session")
def study_outputs(tmp_path_factory):
    """Every notebook, executed on the demo city with small settings, and with its guards."""
    from bsslib.cli import main

    folder = tmp_path_factory.mktemp("study")
    (folder / "demo.yml").write_text(json.dumps(QUICK))
    runpy.run_path(ROOT / "tests/chapters/guards.py")["write_guarded"](folder / "notebooks")
    with chdir(folder):
        assert main(["run", "demo.yml", "--out", "out", "--jobs", "2"]) == 0
    return folder / "out"


@pytest.fixture
def page():
    """A page that can reach only files and this machine, and fails the test if it tries more."""
    playwright = pytest.importorskip("playwright.sync_api")
    chromium = next(filter(None, map(shutil.which, ["chromium", "google-chrome"])), None)
    if chromium is None:
        pytest.skip("no Chromium on PATH")
    outside = []

    def guard(route):
        if route.request.url.startswith(("file:", "http://127.0.0.1:")):
            route.continue_()
        else:
            outside.append(route.request.url)
            route.abort()

    with playwright.sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=chromium).new_page()
        page.set_viewport_size({"width": 1300, "height": 1100})
        page.route("**/*", guard)
        yield page
    assert outside == []
