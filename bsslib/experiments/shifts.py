"""One night, planned with several numbers of trucks and several lengths of the shift."""

from collections.abc import Callable, Iterable
from contextlib import suppress

import pandas as pd
from scipy.special import stdtrit

from bsslib._util.errors import InputError
from bsslib._util.progress import progress
from bsslib.experiments.nights import work_of
from bsslib.experiments.tonight import Tonight
from bsslib.model.days import Days
from bsslib.planning.trucks import RoutePlan
from bsslib.simulation import cost_by_day


def compare_shifts(
    now: Tonight, test: Days, planner: Callable[..., RoutePlan], shifts: Iterable[tuple[int, float]]
) -> pd.DataFrame:
    """Plan tonight for each pair (trucks, hours) in `shifts`, and score it on the `test` days.

    The `planner` is called as `planner(trucks=..., hours=...)`.

    Returns:
        A row (0, 0) for no trucks, and a row for each pair. A pair has no row if the planner
        refuses it, as when a short shift cannot reach any station from a far depot.

        `stops`, `truck_hours` and `bikes_moved` are the work. The other columns are in the unit of
        the riders' cost, by default excess hours a day. `rk_hours` is the cost after routes on
        R&K's curves, and `routes_hours` after routes by simulation. `saved_hours` is what the
        latter save over no trucks. `advantage_hours` is what they save over the former, with a 95%
        interval from `advantage_low` to `advantage_high`.
    """
    before = cost_by_day(now.network, test, {"no trucks": now.bikes})["no trucks"]

    def scores(costs: pd.DataFrame) -> dict[str, float]:
        rk, routes = costs.mean()
        lead = rk - routes
        margin = stdtrit(len(costs) - 1, 0.975) * (costs["R&K"] - costs["routes"]).sem()
        low, high = lead - margin, lead + margin
        means = {"rk_hours": rk, "routes_hours": routes, "saved_hours": before.mean() - routes}
        return means | {"advantage_hours": lead, "advantage_low": low, "advantage_high": high}

    no_work: dict[str, float] = {"stops": 0, "truck_hours": 0, "bikes_moved": 0}
    rows = {(0, 0.0): no_work | scores(pd.DataFrame({"R&K": before, "routes": before}))}
    for trucks, hours in progress(shifts, "Plans"):
        with suppress(InputError):
            plan = planner(trucks=trucks, hours=hours)
            levels = {"R&K": plan.single_levels, "routes": plan.levels}
            costs = cost_by_day(now.network, test, levels)
            rows[trucks, hours] = {"stops": len(plan.stops), **work_of(plan), **scores(costs)}
    return pd.DataFrame(rows.values(), pd.MultiIndex.from_tuples(rows, names=["trucks", "hours"]))
