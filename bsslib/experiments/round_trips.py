"""The measures of the thesis's claims, under both rules for round trips.

The thesis does not say what a rider on a round trip does at an empty station. We inferred from its
tables that she gives up. She may also roam, which means that she walks to another station. A
verdict on the thesis should not rest on our inference, so each claim is measured under both rules.
"""

from collections.abc import Iterable, Sequence

import pandas as pd

from bsslib.experiments.baselines import timed_rk
from bsslib.experiments.claims import MILP_SEARCH, MILP_SINGLE, PAIRS, PAIRS_TIMED
from bsslib.experiments.compare import gains_over, require_several_days
from bsslib.experiments.regions import PLANNER_SETS, planner_day_count, planner_over_sets
from bsslib.experiments.repeats import MEASURE_COLUMNS, repeat_searches, sample_sets
from bsslib.methods.guided import guided_search
from bsslib.methods.milp import central_planner
from bsslib.methods.raviv_kolka import raviv_kolka
from bsslib.methods.two_stations import paired_stations
from bsslib.model.days import Days
from bsslib.model.demand import Demand
from bsslib.model.network import Network
from bsslib.params import Params
from bsslib.simulation import cost_by_day

GIVE_UP, ROAM = "round trips give up", "round trips roam"


def measures_by_rule(
    network: Network, demand: Demand, test: Days, measures: pd.DataFrame, params: Params
) -> pd.DataFrame:
    """The measures of all the thesis's claims, by the rule for round trips and by measure.

    `measures` are those of `Repeats.measures` under the network's own rule. The six searches are
    repeated under the other rule. To save time, that run gets half the training sets of the
    `params`, and half the `test` days. Pairs are scored under both rules. The planner is solved
    under the other rule only, because chapter 5 solves it under the network's own.
    """
    other, seed = network.with_riders(round_trips_roam=not network.round_trips_roam), params.seed
    sets = sample_sets(demand, max(params.training_sets // 2, 4), params.training_days, seed)
    half = test[: max(len(test) // 2, 2)]
    searches = repeat_searches(other, demand, sets, half, params.iterations, seed).measures()

    count = params.network_days or planner_day_count(demand, params.training_days)
    sets = sample_sets(demand, PLANNER_SETS, count, seed, "planner")
    planner = planner_measures(other, demand, (days for _, days in sets), test, params)
    pairs = pair_measures([network, other], demand, test, 60 * params.pair_walk_minutes)
    tables = {
        rule_of(network): pd.concat([measures, pairs[rule_of(network)]]),
        rule_of(other): pd.concat([searches, pairs[rule_of(other)], planner]),
    }
    return pd.concat(tables, names=["rule", "measure"])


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
    require_several_days(first, test)
    levels = {
        PAIRS: raviv_kolka(first, demand).levels,
        PAIRS_TIMED: timed_rk(first, demand).levels,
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
    costs, rk = [], raviv_kolka(network, demand).levels
    for days in sets:
        search = guided_search(network, days, rk, "time", params.iterations, params.seed)
        plan = central_planner(
            network, days, routes=params.routes, method="lazy", seconds=params.solver_seconds
        )
        levels = {"R&K": rk, "Search": search.levels, "Relaxed": plan.levels}
        costs.append(cost_by_day(network, test, levels))
    planner = planner_over_sets(costs).loc["Relaxed"]
    return planner.rename({"Search": MILP_SEARCH, "R&K": MILP_SINGLE})[MEASURE_COLUMNS]
