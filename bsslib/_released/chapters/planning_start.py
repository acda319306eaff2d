"""The state from which the chapters on moves and on trucks plan a night's work."""

from typing import NamedTuple

import pandas as pd

from bsslib._util.wording import counted
from bsslib.model.network import Network
from bsslib.planning.status import StationStatus
from bsslib.simulation import simulate
from bsslib.study import Study


class PlanningStart(NamedTuple):
    """The city as the trucks find it tonight.

    Attributes:
        network: has only the working docks, and none at a closed station.
        bikes: at each station, by id. They always fit the docks, so they can be simulated.
        fixed: the ids of the stations to leave alone.
        source: one or more sentences that say where this state comes from.
    """

    network: Network
    bikes: pd.Series
    fixed: pd.Index
    source: str


def tonight(study: Study, morning: pd.Series) -> PlanningStart:
    """The bikes in the `current` file, or else those at midnight after one simulated day.

    That day starts from the levels `morning`, which also stand in where the file has no reading.
    """
    network, params = study.instance.network, study.params
    if (status := study.status()) is None:
        day = study.lasting(hours=24)
        start = morning.reindex(day.network.ids, fill_value=0).clip(upper=day.network.capacity)
        rides = day.demand.sample(1, params.seed, stream="today")
        left = simulate(day.network, rides, start).final_levels.iloc[0]
        bikes = left.reindex(network.ids).fillna(morning).clip(upper=network.capacity)
        source = (
            "This run has no file that says where the bikes are tonight. So we simulate one day "
            "until midnight, and the trucks find the bikes where that day leaves them."
        )
        return PlanningStart(network, network.series(bikes), network.ids[:0], source)

    state = StationStatus.from_status(network, status)
    source = "Tonight's bikes and working docks come from the file in the parameter `current`."
    if len(fixed := state.left_alone):
        source += f" Stations that are closed or have no reading ({len(fixed):,}) are left alone."
    docks = state.network.capacity
    if beside := (state.bikes - docks)[~state.closed].clip(lower=0).sum():
        source += (
            f" Some stations hold more bikes than they have docks. This chapter counts them as "
            f"full, and leaves out the extra {counted(beside, 'bike')}."
        )
    bikes = state.usable(morning).clip(upper=docks)
    return PlanningStart(state.network, network.series(bikes), fixed, source)
