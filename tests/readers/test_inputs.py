"""The small files in tests/inputs, each with a fault of a real operator's."""

from pathlib import Path

import pandas as pd
import pytest
import yaml

from bsslib import InputError
from bsslib.readers.load import load_instance
from bsslib.readers.status import read_status

INPUTS = Path(__file__).parents[1] / "inputs"
STARTS = [21, 30, 36, 38, 39, 36]  # of the 200 trips that most folders share

pytestmark = pytest.mark.filterwarnings("ignore::bsslib.DataWarning")


@pytest.fixture(autouse=True)
def _no_unexpected_data_warning():
    """The warnings are read from the report."""


def load(folder, trips="trips.*", stations="stations.*", **settings):
    return load_instance(INPUTS / folder / trips, INPUTS / folder / stations, **settings)


def starts(instance):
    return (instance.demand.rentals().sum(axis=1) * len(instance.observed_days)).round().tolist()


def warned(instance):
    return " ".join(instance.report.warnings)


@pytest.mark.parametrize(
    "files",
    [
        ["bicimad-json-lines"],
        ["seoul-single-quotes"],
        *(["unknown-headers", f"trips_{name}.*"] for name in ("wroclaw", "youbike")),
        *(
            ["unknown-headers", "trips.csv", f"stations_{n}*"]
            for n in ("seoul", "velib", "youbike")
        ),
    ],
    ids=" ".join,
)
def test_layouts(files):
    instance = load(*files)
    assert (instance.report.rows_kept, len(instance.observed_days)) == (200, 10)
    assert starts(instance) == STARTS
    assert instance.network.capacity.tolist() == [20] * 6
    assert "guessed" in warned(instance)


def test_recycled_id():
    instance = load("recycled-id")
    assert instance.network.stations["name"]["99"] == "Fern Bridge"
    assert starts(instance) == STARTS
    assert (instance.trips[["origin", "destination"]] == 5).sum(axis=None) == 73
    assert "75 Fern Bridge -> 99 Fern Bridge" in warned(instance)


def test_two_keys():
    with pytest.raises(InputError, match=r"station_id and its short_name.*station_id: short_name"):
        load("ecobici-two-keys")
    right = yaml.safe_load((INPUTS / "ecobici-two-keys/right.yml").read_text())
    instance = load("ecobici-two-keys", **right)
    numbers = pd.read_csv(INPUTS / "ecobici-two-keys/trips.csv")["Ciclo_Estacion_Retiro"]
    assert [int(name[3:6]) for name in instance.network.names] == list(range(1, 13))
    assert starts(instance) == numbers.value_counts().sort_index().tolist()


def test_placeholder_id():
    instance = load("bluebikes-placeholder-id")
    assert starts(instance) == STARTS
    assert instance.network.capacity.tolist() == [20, 20, 20, 11, 15, 23]


def test_closed_station_status():
    instance = load("closed-station-status")
    status = read_status(INPUTS / "closed-station-status/status.json", instance)
    assert status.loc["74", "bikes":"docks_disabled"].tolist() == [1, 3, 6, 11]
    assert status["open"].tolist() == [True] * 5 + [False]


def test_opened_mid_month():
    instance = load("opened-mid-month")
    assert instance.demand.rentals()[5].sum() == pytest.approx(16)
    assert "Fern Bridge (4 of 20 days)" in " ".join(instance.report.notes)
    assert load("opened-mid-month", open_days=False).demand.rentals()[5].sum() == pytest.approx(3.2)


def test_one_ended_trips():
    instance = load("one-ended-trips")
    assert (instance.report.rows_kept, starts(instance)[0]) == (220, 140)
    assert (~instance.observed_days.has_return).sum() == 120


def test_neighbour():
    instance = load("neighbour-kept")
    assert instance.network.ids.tolist() == ["70", "71", "72", "73", "74", "75"]
    assert instance.report.rows_kept == 303


@pytest.mark.parametrize("status", [None, "status.json", "status_1000.json"])
def test_unlimited_docks(status):
    instance = load("unlimited-docks", status=status and INPUTS / "unlimited-docks" / status)
    assert starts(instance) == STARTS
    assert instance.virtual == ("75",)
    assert 15 <= instance.network.capacity[5] <= 25
    assert "virtual" in warned(instance)


def test_staff_moves():
    advice = warned(load("staff-moves"))
    assert "'Not Applicable' look like staff" in advice
    assert "Annual" not in advice
    instance = load("staff-moves", **yaml.safe_load(advice.split("`")[1]))
    riders = load("staff-moves", "riders_only.csv")
    assert instance.demand.to_frame().equals(riders.demand.to_frame())
    assert instance.report.dropped.to_dict() == {"in drop_trips": 120}
    assert not warned(instance) + warned(riders)
