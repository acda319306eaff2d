"""The regions and the tables of the thesis's appendix A, which tests the central planner.

A *region* is a part of a network that is studied on its own, with only the rides that stay in it.
"""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from scipy import sparse

from bsslib.experiments.compare import gain_over_sets
from bsslib.experiments.published import TABLE_A_1, TABLE_A_2, TABLE_A_3
from bsslib.methods.milp import PlannerSolution
from bsslib.model.days import Days
from bsslib.model.demand import Demand
from bsslib.params import Params, Region
from bsslib.simulation import simulate

PLANNER_SETS = 3  # training sets on which the planner and the search are compared
_PLANNER_RIDES = 160_000


def planner_day_count(demand: Demand, wanted: int, crowded: bool = False) -> int:
    """`wanted` days, or fewer if they hold too many rides for one model of the central planner.

    A model gets at most 160,000 rides. If its days are `crowded`, as days of 24 hours are, it gets
    half as many. The result is at least 1.
    """
    rides = _PLANNER_RIDES // (2 if crowded else 1)
    return max(min(wanted, int(rides / max(demand.total, 1))), 1)


def region_demand(demand: Demand, region: Region) -> Demand:
    """The rides inside a region, on a network of its stations alone.

    A region lists its stations, or gives only its size. For a size, we look at every cluster of one
    station and its nearest neighbours, and choose a cluster that is both busy and self-contained.
    A cluster's score is the rides inside it, times their share of all the rides that touch it.

    Args:
        demand: the demand of the whole network.
        region: one of the `regions` of the params.
    """
    network = demand.network
    if region.stations is not None:
        network.positions(region.stations, f"the region {region.name}")
        return demand.within(region.stations)
    n, has_both = len(network), demand.has_rental & demand.has_return
    ends = demand.origin, demand.destination
    rides = sparse.coo_array((demand.rate * has_both, ends), (n, n)).toarray()
    one_ended = np.bincount(demand.origin, demand.rate * ~has_both, n)
    traffic = rides.sum(axis=0) + rides.sum(axis=1) + one_ended
    clusters = np.argsort(network.walk_time, axis=1, kind="stable")[:, : region.size]
    inside = np.array([rides[np.ix_(cluster, cluster)].sum() for cluster in clusters])
    touching = traffic[clusters].sum(axis=1) - inside  # a ride inside was counted at both ends
    share = inside / np.maximum(touching, 1e-9)
    return demand.within(network.ids[np.sort(clusters[(share * inside).argmax()])])


def planner_tables(
    plans: Mapping[str, PlannerSolution],
    single: Mapping[str, pd.Series],
    test: Mapping[str, Days],
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Tables A.2 and A.3, from each region's plan, R&K levels and test days.

    All three arguments are dicts by the region's name, and both tables have a row for each region.
    Table A.2 scores the levels with real riders, and Table A.3 counts the rides a day in the plan
    itself. As in the thesis, Table A.2 is in excess hours, whatever the riders' dissatisfaction.
    """
    simulated, planned = {}, {}
    for region, plan in plans.items():
        days = test[region]
        rk, milp = (simulate(days.network, days, x).summary for x in (single[region], plan.levels))
        saved = rk["excess_hours"] - milp["excess_hours"]
        simulated[region] = {
            "R&K hours": rk["excess_hours"],
            "MILP hours": milp["excess_hours"],
            "MILP gain": saved / (rk["excess_hours"] or np.inf),
            "R&K ideal rides": rk["ideal_rides"],
            "MILP ideal rides": milp["ideal_rides"],
            "R&K ideal ratio": rk["ideal_ratio"],
            "MILP ideal ratio": milp["ideal_ratio"],
        }
        planned[region] = {
            "Ideal": plan.ideal_rides,
            "Non-ideal": plan.non_ideal_rides,
            "Non-reasonable": plan.non_reasonable_rides,
            "Non-reasonable ratio": plan.non_reasonable_ratio,
        }
    a_2, a_3 = (pd.DataFrame(rows).T.rename_axis("region") for rows in (simulated, planned))
    return a_2, a_3


def beside_published(ours: pd.DataFrame, params: Params) -> pd.DataFrame:
    """Our Table A.1, A.2 or A.3, with the thesis's row under each of our rows that has one.

    The thesis's appendix A is about Washington and two of its regions, over 24 hours. So rows are
    added only if the `params` describe Washington, and name such a region with `whole_day`.
    """
    sizes = TABLE_A_1.assign(**{"Hours": 24.0, "Training days": 50.0})
    theirs = sizes.join([TABLE_A_2, TABLE_A_3])[ours.columns].dropna(how="all")
    names, rows = published_names(params), {}
    for region, row in ours.iterrows():
        rows[region] = row
        if (name := names.get(str(region))) in theirs.index:
            rows[f"{region}, as published"] = theirs.loc[name]
    return pd.DataFrame(rows).T.rename_axis("region")


def published_names(params: Params) -> dict[str, str]:
    """The thesis's name for each of our regions that its appendix A has too."""
    sources = params.thesis, params.stands_in_for, params.publisher
    if not any(source and source.startswith("Capital") for source in sources):
        return {}
    names = {x.name: x.name.removesuffix(" City") for x in params.regions if x.whole_day}
    return {ours: theirs for ours, theirs in names.items() if theirs in TABLE_A_1.index}


def planner_over_sets(hours: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """The planner, the search and R&K against each other, over several training sets.

    `hours` has a table for each training set. Each table holds the cost of the same test days, by
    default in excess hours, in the columns "R&K", "Search" and "Relaxed". Each row of the result is
    the `gain_over_sets` of one method against another.
    """
    by_set = {method: np.array([each[method] for each in hours]) for method in hours[0]}
    rows = {}
    for method, against in [("Search", "R&K"), ("Relaxed", "R&K"), ("Relaxed", "Search")]:
        ours, theirs = by_set[method], by_set[against]
        saved = gain_over_sets(theirs - ours, theirs.mean(axis=0))
        rows[method, against] = {"excess_hours": ours.mean(), **saved}
    return pd.DataFrame(rows).T.rename_axis(["method", "against"])
