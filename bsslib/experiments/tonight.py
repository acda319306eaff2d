"""The state from which a night's work is planned: a simulated one, or one from a status file."""

from typing import NamedTuple, Self

import pandas as pd

from bsslib.model.network import Network
from bsslib.planning.status import StationStatus
from bsslib.readers.instance import Instance
from bsslib.simulation import simulate


class Tonight(NamedTuple):
    """The city as the trucks find it tonight. Make it with `after_one_day` or `from_status`.

    Attributes:
        network: has only the working docks, and none at a closed station.
        bikes: at each station, by id. They always fit the docks, so they can be simulated.
        fixed: the ids of the stations to leave alone, because they are closed or have no reading.
        left_out: the number of bikes that stand beside full stations, and are not in `bikes`.
    """

    network: Network
    bikes: pd.Series
    fixed: pd.Index
    left_out: int = 0

    @classmethod
    def after_one_day(
        cls, network: Network, morning: pd.Series, whole_day: Instance, seed: int = 0
    ) -> Self:
        """The bikes where one simulated day leaves them.

        Args:
            morning: the levels from which the day starts, by station id.
            whole_day: the same city, with a horizon that lasts until the night. It may have other
                stations than `network`. A station that it lacks keeps the bikes of the morning.
            seed: decides the day's rides.
        """
        day = whole_day.network
        start = morning.reindex(day.ids, fill_value=0).clip(upper=day.capacity)
        rides = whole_day.demand.sample(1, seed, stream="today")
        left = simulate(day, rides, start).final_levels.iloc[0]
        bikes = left.reindex(network.ids).fillna(morning).clip(upper=network.capacity)
        return cls(network, network.series(bikes), network.ids[:0])

    @classmethod
    def from_status(cls, network: Network, morning: pd.Series, status: pd.DataFrame) -> Self:
        """The bikes and the working docks in a table of `read_status`.

        A station without a reading is taken to have its level of the `morning`.
        """
        state = StationStatus.from_status(network, status)
        beside = (state.bikes - state.network.capacity)[~state.closed].clip(lower=0)
        bikes = network.series(state.usable(morning))
        return cls(state.network, bikes, state.left_alone, int(beside.sum()))
