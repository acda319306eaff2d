"""How much two of our assumptions change the results.

The first is the pair of rules that the thesis does not state, and that we inferred from its tables.
The second is that travel times may be estimated from the stations' coordinates.
"""

import numpy as np
import pandas as pd

from bsslib.experiments.compare import gain_over_sets, gains_over
from bsslib.experiments.published import TABLE_4_2
from bsslib.experiments.search import MEASURES, score_searches, search_each_set
from bsslib.methods.raviv_kolka import raviv_kolka
from bsslib.methods.simple import half
from bsslib.model.days import Days
from bsslib.model.demand import Demand
from bsslib.model.network import Network
from bsslib.simulation import simulate

INFERRED = "as inferred"
_SETS = 3
_ITERATIONS = 30  # from R&K's levels and on many days, more iterations add very little


def inferred_rules(demand: Demand, test: Days, thesis: str) -> pd.DataFrame:
    """Half and R&K under the inferred rules, and with one rule at a time the other way.

    `change` is the share of excess time that the other rule adds. `off_published` is the share by
    which a row exceeds the thesis's Table 4.2 for the instance named `thesis`. That table is in
    excess hours, and so is this one, whatever the network's dissatisfaction.
    """
    gives_up, roams = (demand.network.with_riders(round_trips_roam=x) for x in (False, True))
    rounded_up = half(gives_up, round_up=True).levels
    rk = raviv_kolka(gives_up, demand).levels
    cases = {
        ("Half", INFERRED): (gives_up, rounded_up),
        ("Half", "Half rounds down"): (gives_up, half(gives_up).levels),
        ("Half", "round trips roam"): (roams, rounded_up),
        ("R&K", INFERRED): (gives_up, rk),
        ("R&K", "round trips roam"): (roams, rk),
    }
    rows = {}
    for (method, rules), (network, levels) in cases.items():
        hours = simulate(network, test, levels).excess_hours
        if rules == INFERRED:
            base = hours or np.nan
        published = TABLE_4_2[thesis][MEASURES["excess_hours"], method]
        rows[method, rules] = {
            "excess_hours": hours,
            "change": np.nan if rules == INFERRED else hours / base - 1,
            "published": published,
            "off_published": hours / published - 1,
        }
    return pd.DataFrame(rows).T.rename_axis(["method", "rules"])


def estimated_times(
    demand: Demand, estimate: Network, test: Days, days: int, seed: int
) -> pd.DataFrame:
    """What it costs to plan on the travel times of `estimate`, when the demand's own are true.

    R&K and the search each plan twice, on the given times and on the estimated ones. All plans are
    simulated with the given times. `given_hours` and `estimated_hours` are the riders' mean
    dissatisfaction a day under the two plans, by default in excess hours. `cost` is the share that
    the estimate adds, with its 95% interval.

    The search runs on several training sets of `days` days, and both plans share each set. So its
    interval covers the sampling error of the training days as well as that of the test days.
    """
    sets = [demand.sample(days, seed, stream=f"travel times {k}") for k in range(_SETS)]
    rk, searched = pd.DataFrame(), {}
    for times, network in {"given": demand.network, "estimated": estimate}.items():
        start = raviv_kolka(network, demand).levels
        found = search_each_set(network, sets, start, _ITERATIONS, seed)
        rk[times], searched[times] = score_searches(demand.network, test, start, found)
    given, estimated = searched.values()
    results = {
        "R&K": (*rk.mean(), gains_over(rk, "given").loc["estimated"]),
        "Search": (
            given.mean(),
            estimated.mean(),
            gain_over_sets(given - estimated, given.mean(axis=0)),
        ),
    }
    rows = {
        method: [*hours, -saved["gain"], -saved["high"], -saved["low"]]
        for method, (*hours, saved) in results.items()
    }
    columns = ["given_hours", "estimated_hours", "cost", "low", "high"]
    return pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("method")
