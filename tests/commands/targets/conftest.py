from functools import partial
from pathlib import Path

import pytest

from bsslib.cli import main
from bsslib.commands.targets import tonight

QUICK = "optimize_days: 80\nplanning_days: 40\n"


@pytest.fixture
def quick_search(monkeypatch):
    """A few stations need fewer steps of annealing than a real city, and a test fewer days."""
    monkeypatch.setattr("bsslib.planning.samples._FRESH_DAYS", 125)
    monkeypatch.setattr("bsslib.planning.trucks.anneal._STAGES", 20)
    monkeypatch.setattr("bsslib.planning.trucks.rounds._ROUNDS", 3)
    monkeypatch.setattr(tonight, "plan_routes", partial(tonight.plan_routes, effort=0.05))


@pytest.fixture
def targets(city, city_files, tmp_path, monkeypatch, quick_search):
    """Call it with flags to plan the small city. now.csv has five bikes at each station."""
    monkeypatch.chdir(tmp_path)
    Path("quick.yml").write_text(f"{QUICK}trips: {city_files}\n")
    city.stations[["station_id"]].assign(bikes=5).to_csv("now.csv", index=False)
    return lambda *flags: main(["targets", "--params", "quick.yml", *map(str, flags)])


@pytest.fixture
def said(capsys):
    """Call it for what was printed since the last call, on both streams and without line breaks."""
    return lambda: " ".join(" ".join(capsys.readouterr()).split())
