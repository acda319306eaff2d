"""The small made-up places on which the lessons are worked."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bsslib._util.errors import DataWarning
from bsslib.censoring import Stock, rebuild_stock
from bsslib.datasets.village import one_street, village
from bsslib.model.days import Days
from bsslib.model.demand import Demand
from bsslib.model.ends import ELSEWHERE
from bsslib.model.network import Network
from bsslib.readers.instance import Instance
from bsslib.readers.load import load_instance

_RATES = ["period", "origin", "destination", "rate"]


def village_demand() -> Demand:
    """Two half hours in which Hill is popular, and nobody plans to rent at Green."""
    rates = [
        (0, "Hill", "Mill", 2.0),
        (0, "Hill", "School", 2.0),
        (1, "School", "Green", 1.0),
        (1, "Mill", "Hill", 1.0),
    ]
    return Demand.from_frame(pd.DataFrame(rates, columns=_RATES), village()[0], periods=2)


@dataclass(frozen=True)
class Morning:
    """The lesson's records: one hour that repeats on each day of `starts`."""

    network: Network
    starts: pd.DatetimeIndex
    trips: pd.DataFrame
    history: pd.DataFrame

    @property
    def stock(self) -> Stock:
        """The bikes at each station at any moment."""
        return rebuild_stock(self.network, self.history, self.trips)

    @property
    def days(self) -> Days:
        """The recorded rides."""
        start, ids = self.trips["start"], self.network.ids
        rides = {"day": start.dt.normalize(), "time": 60 * start.dt.minute}
        ends = {end: ids[self.trips[end]] for end in ("origin", "destination")}
        return Days.from_frame(pd.DataFrame(rides | ends), self.network)


def morning(rail: list[int], annex: list[int], days: int = 60) -> Morning:
    """Records of rentals at these minutes past 07:00, all to Office, with a reading every 20."""
    minutes = np.array([[0, 2, 45], [2, 0, 45], [45, 45, 0]])
    network = Network([10, 20, 30], 20 * minutes, 60 * minutes, ["Rail", "Annex", "Office"])
    starts = pd.bdate_range("2025-06-02", periods=days) + pd.Timedelta(hours=7)

    def daily(table: pd.DataFrame) -> pd.DataFrame:
        every = pd.DataFrame({"day": starts}).merge(table, how="cross")
        # A moment late, or the times would pass for ones that were cut to the minute.
        late = pd.to_timedelta(60_000 * every["minute"] + 1, unit="ms")
        return every.assign(time=every["day"] + late)

    rides = pd.DataFrame({"minute": rail + annex, "origin": [0] * len(rail) + [1] * len(annex)})
    trips = daily(rides).assign(destination=2)
    trips["end"] = trips["time"] + pd.Timedelta(minutes=15)
    readings = [
        (minute, station, bikes, docks - bikes)
        for minute in range(-20, 81, 20)
        for station, docks, bikes in [
            ("Rail", 10, len(rail) - sum(m <= minute for m in rail)),
            ("Annex", 20, 15 - sum(m <= minute for m in annex)),
            ("Office", 30, sum(m + 15 <= minute for m in rail + annex)),
        ]
    ]
    history = daily(pd.DataFrame(readings, columns=["minute", "station", "bikes", "docks"]))
    return Morning(
        network,
        starts,
        trips.rename(columns={"time": "start"})[["start", "end", "origin", "destination"]],
        history.drop(columns=["day", "minute"]).assign(renting=True, returning=True),
    )


def awkward_towns(count: int) -> Iterator[tuple[Network, Days, list[int]]]:
    """Tiny crowded towns, each with a day and levels, in which every rule comes into play."""
    rng = np.random.default_rng(0)
    for k in range(count):
        n = int(rng.integers(2, 7))
        ride, walk = (60 * rng.integers(0, most, (n, n)) for most in (8, 20))
        docks = rng.integers(0, 4, n)
        town = Network(docks, ride, walk, round_trip_time=300, round_trips_roam=k % 2 == 0)
        limits = {"day": 1, "time": 40, "origin": n, "destination": n}
        rides = pd.DataFrame({name: rng.integers(0, most, 40) for name, most in limits.items()})
        day = Days.from_frame(rides.assign(time=60 * rides["time"]), town)
        yield town, day, rng.integers(0, docks + 1).tolist()


def commuter_street() -> Demand:
    """Two morning hours on a street where more riders leave the railway than it has docks."""
    ids = ["Rail", "Corner", "Homes", "Offices"]
    network = one_street(ids, minutes=[0, 1, 6, 10], docks=[10, 14, 20, 30])
    flows = [
        ("Rail", "Offices", 4.0),
        ("Corner", "Offices", 0.5),
        ("Homes", "Corner", 1.0),
        ("Homes", "Offices", 1.0),
        ("Offices", "Homes", 1.0),
    ]
    rows = [(period, *flow) for period in range(4) for flow in flows]
    return Demand.from_frame(pd.DataFrame(rows, columns=_RATES), network, periods=4)


def two_mornings() -> Days:
    """In the village, four riders leave Hill on day 0, and four leave Green on day 1."""
    days = [
        [("Hill", "Mill")] * 2 + [("Hill", "School")] * 2,
        [("Hill", "Mill"), ("Green", "Hill")] + [("Green", "School")] * 3,
    ]
    rides = [(day, 180 * k, *ends) for day in (0, 1) for k, ends in enumerate(days[day])]
    frame = pd.DataFrame(rides, columns=["day", "time", "origin", "destination"])
    return Days.from_frame(frame, village()[0])


def square() -> Instance:
    """One hour at Station Square: seven rentals, and a reading every ten minutes."""
    seven = pd.Timestamp("2025-06-02 07:00")
    starts = seven + pd.to_timedelta([5, 12, 18, 25, 38, 44, 53], unit="min")
    stations = {"station_id": ["Square", "Offices"], "lat": [1.0, 1.01], "lon": -30.0}
    trips = {"started_at": starts, "ended_at": starts + pd.Timedelta(minutes=6)}
    trips |= {"start_station_id": "Square", "end_station_id": "Offices"}
    bikes = np.array([4, 3, 1, 0, 5, 4, 3])
    history = {"last_updated": pd.date_range(seven, periods=7, freq="10min")}
    history |= {"station_id": "Square", "num_bikes_available": bikes}
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        return load_instance(
            pd.DataFrame(trips),
            pd.DataFrame(stations).assign(capacity=10),
            history=pd.DataFrame(history).assign(num_docks_available=10 - bikes),
            end="08:00",
            censoring="none",
        )


def leaving(network: Network, per_hour: list[float], hours: int) -> Demand:
    """Steady rentals at each station, by riders who take their bikes out of the network."""
    cells = pd.MultiIndex.from_product([range(hours), network.ids], names=["period", "origin"])
    rates = cells.to_frame().assign(destination=ELSEWHERE, rate=np.tile(per_hour, hours))
    return Demand.from_frame(rates, network, 3600, hours)
