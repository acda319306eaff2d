"""The measures of the thesis's claims, under both rules for round trips.

The thesis does not say what a rider on a round trip does at an empty station. We inferred from its
tables that she gives up. She may also roam, which means that she walks to another station. A
verdict on the thesis should not rest on our inference, so each claim is measured under both rules.
"""

from collections.abc import Iterable, Sequence

import pandas as pd

from bsslib.experiments.baselines import Baselines
from bsslib.experiments.claims import MILP_SEARCH, MILP_SINGLE, PAIRS, PAIRS_TIMED
from bsslib.experiments.compare import gains_over
from bsslib.experiments.regions import planner_over_sets
from bsslib.experiments.repeats import MEASURE_COLUMNS
from bsslib.experiments.search_runs import search_from_rk
from bsslib.methods.milp import central_planner
from bsslib.methods.two_stations import paired_stations
from bsslib.model.days import Days
from bsslib.model.demand import Demand
from bsslib.model.network import Network
from bsslib.params import Params
from bsslib.simulation import cost_by_day

GIVE_UP, ROAM = "round trips give up", "round trips roam"


def rule_of(network: Network) -> str:
    """The name of the network's rule for round trips."""
    return ROAM if network.round_trips_roam else GIVE_UP


def pair_measures(
    networks: Sequence[Network], demand: Demand, test: Days, longest_walk: float
) -> dict[str, pd.DataFrame]:
    """The paired chains' gain over R&K, and over R&K with time penalties, by the networks' rules.

    The `networks` differ only in their rule for round trips. No chain knows of round trips, so the
    levels are planned once, and only the simulation differs.
    """
    first = networks[0]
    baselines = Baselines(first, demand, test)
    levels = {
        PAIRS: baselines.single.levels,
        PAIRS_TIMED: baselines.timed.levels,
        "pairs": paired_stations(first, demand, longest_walk).levels,
    }
    tables = {}
    for network in networks:
        costs = cost_by_day(network, test, levels)
        rows = {
            rival: gains_over(costs, rival, "excess_hours").loc["pairs"]
            for rival in (PAIRS, PAIRS_TIMED)
        }
        tables[rule_of(network)] = pd.DataFrame(rows).T.reindex(columns=MEASURE_COLUMNS)
    return tables


def planner_measures(
    network: Network, demand: Demand, sets: Iterable[Days], test: Days, params: Params
) -> pd.DataFrame:
    """The central planner's gain over the search and over R&K, as a mean over the training `sets`.

    As in chapter 5, the planner is the relaxed MILP, and the search trains on the same days.
    """
    costs, single = [], None
    for days in sets:
        runs = search_from_rk(network, demand, days, params.iterations, params.seed, start=single)
        single = runs.start
        plan = central_planner(
            network, days, routes=params.routes, method="lazy", seconds=params.solver_seconds
        )
        levels = {"R&K": single, "Search": runs.searches[0].levels, "Relaxed": plan.levels}
        costs.append(cost_by_day(network, test, levels))
    planner = planner_over_sets(costs).loc["Relaxed"]
    return planner.rename({"Search": MILP_SEARCH, "R&K": MILP_SINGLE})[MEASURE_COLUMNS]
