"""The state from which the chapters on moves and on trucks plan a night's work."""

from typing import NamedTuple

import pandas as pd

from bsslib._util.wording import counted
from bsslib.experiments.tonight import Tonight
from bsslib.model.network import Network
from bsslib.study import Study


class PlanningStart(NamedTuple):
    """A `Tonight`, with sentences that say where it comes from."""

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
        now = Tonight.after_one_day(network, morning, study.lasting(hours=24), params.seed)
        source = (
            "This run has no file that says where the bikes are tonight. So we simulate one day "
            "until midnight, and the trucks find the bikes where that day leaves them."
        )
        return PlanningStart(*now[:3], source)

    now = Tonight.from_status(network, morning, status)
    source = "Tonight's bikes and working docks come from the file in the parameter `current`."
    if len(fixed := now.fixed):
        source += f" Stations that are closed or have no reading ({len(fixed):,}) are left alone."
    if beside := now.left_out:
        source += (
            f" Some stations hold more bikes than they have docks. This chapter counts them as "
            f"full, and leaves out the extra {counted(beside, 'bike')}."
        )
    return PlanningStart(*now[:3], source)
