"""The night's starting state."""

import pandas as pd
import pytest
from bsslib.chapters import Study
from bsslib.chapters.planning_start import tonight

import bsslib


@pytest.fixture(scope="module")
def study():
    return Study({})


def test_a_simulated_day_moves_bikes_and_loses_none(study):
    morning = bsslib.half(study.instance.network).levels
    now = tonight(study, morning)
    assert now.bikes.sum() == morning.sum()
    assert (now.bikes != morning).mean() > 0.5
    assert now.fixed.empty


def test_a_status_file_closes_stations_and_docks(tmp_path):
    study = Study({"current": str(tmp_path / "status.csv")})
    network = study.instance.network
    status = pd.DataFrame({"num_bikes_available": 2, "num_docks_available": 3}, network.ids[1:])
    status.assign(is_renting=status.index != network.ids[1]).to_csv(tmp_path / "status.csv")
    now = tonight(study, network.series([4] * len(network)))
    assert now.bikes.tolist()[:3] == [4, 0, 2]
    assert now.network.capacity.tolist()[:3] == [network.capacity[0], 0, 5]
    assert now.fixed.equals(network.ids[:2])


def test_bikes_above_the_docks_are_left_out_and_said(study, monkeypatch):
    network = study.instance.network
    flags = dict.fromkeys(["open", "installed", "renting", "returning"], True)
    status = pd.DataFrame({"bikes": 2.0, "docks": 5, **flags}, network.ids)
    status.loc[network.ids[0], "bikes"] = 9
    monkeypatch.setattr(study, "status", lambda: status)
    now = tonight(study, bsslib.half(network).levels)
    assert now.bikes.tolist()[:2] == [5, 2]
    assert "the extra 4 bikes" in now.source
