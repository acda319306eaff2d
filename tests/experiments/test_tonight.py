"""The night's starting state."""

import pandas as pd
import pytest

import bsslib
from bsslib.experiments.tonight import Tonight


@pytest.fixture(scope="module")
def instance(city):
    return city.load()


def test_a_simulated_day_moves_bikes_and_loses_none(instance):
    morning = bsslib.half(instance.network).levels
    now = Tonight.after_one_day(instance.network, morning, instance)
    assert now.bikes.sum() == morning.sum()
    assert (now.bikes != morning).mean() > 0.5
    assert now.fixed.empty


def test_a_status_file_closes_stations_and_docks(instance, tmp_path):
    network = instance.network
    status = pd.DataFrame({"num_bikes_available": 2, "num_docks_available": 3}, network.ids[1:])
    status.assign(is_renting=status.index != network.ids[1]).to_csv(tmp_path / "status.csv")
    with pytest.warns(bsslib.DataWarning):
        status = bsslib.read_status(tmp_path / "status.csv", instance)
    now = Tonight.from_status(network, network.series([4] * len(network)), status)
    assert now.bikes.tolist()[:3] == [4, 0, 2]
    assert now.network.capacity.tolist()[:3] == [network.capacity[0], 0, 5]
    assert now.fixed.equals(network.ids[:2])


def test_bikes_above_the_docks_are_left_out_and_counted(instance):
    network = instance.network
    flags = dict.fromkeys(["open", "installed", "renting", "returning"], True)
    status = pd.DataFrame({"bikes": 2.0, "docks": 5, **flags}, network.ids)
    status.loc[network.ids[0], "bikes"] = 9
    now = Tonight.from_status(network, bsslib.half(network).levels, status)
    assert now.bikes.tolist()[:2] == [5, 2]
    assert now.left_out == 4
