"""Whether the search's gain over R&K survives riders who do not all roam."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from bsslib.experiments.compare import gain_over_sets
from bsslib.experiments.search import score_searches, search_each_set
from bsslib.methods.raviv_kolka import raviv_kolka
from bsslib.model.demand import Demand
from bsslib.model.network import Network
from bsslib.model.willingness import Willingness

SAN_FRANCISCO = Willingness([180, 420, np.inf], [0.85, 0.34, 0.19])
"""The riders of Bay Area Bike Share in San Francisco, as `load_instance` estimates them.

They are those of params/san-francisco-2013.yml: weekdays from 07:00 to 16:30, 30 August 2013 to
28 February 2014. Cities without a status history borrow this curve. It rests on walking times that
are estimated from coordinates, and such estimates bias the shares: see docs/results.md.
"""


def surviving_gain(
    network: Network,
    demand: Demand,
    kinds: Mapping[str, Willingness | None],
    *,
    sets: int = 5,
    training_days: int = 50,
    test_days: int = 500,
    iterations: int = 100,
    seed: int = 0,
) -> pd.DataFrame:
    """Compare the search with R&K for several kinds of rider, and plan for each kind in turn.

    `kinds` says, by each kind's name, how far its riders walk on from an empty station. None means
    that they all walk on. In every other way, the riders follow the rules of `network`. All
    searches use the same `sets` of training days, and all levels are scored on the same test days.

    Returns:
        A row for each kind of `riders` and each kind that was `planned_for`. `rk_hours` and
        `search_hours` are the mean dissatisfaction a day, by default in excess hours. `gain`,
        `low`, `high`, `ahead` and `sets` are those of `gain_over_sets`. `cost` is the share by
        which the dissatisfaction rises if the search planned for the wrong riders, and `cost_low`
        to `cost_high` is its 95% interval.
    """
    cities = {name: network.with_riders(willing=willing) for name, willing in kinds.items()}
    start = raviv_kolka(network, demand).levels
    found = {}
    for name, city in cities.items():
        training = (demand.sample(training_days, seed, stream=f"riders {k}") for k in range(sets))
        found[name] = search_each_set(city, training, start, iterations, seed)

    test, rows = demand.sample(test_days, seed, stream="test"), {}
    for riders, city in cities.items():
        hours = {}
        for planned, levels in found.items():
            base, hours[planned] = score_searches(city, test, start, levels)
        for planned, mine in hours.items():
            row = {"rk_hours": base.mean(), "search_hours": mine.mean()}
            row |= gain_over_sets(base - mine, base).to_dict()
            if planned != riders:
                cost = gain_over_sets(mine - hours[riders], hours[riders].mean(axis=0))
                row |= {"cost": cost["gain"], "cost_low": cost["low"], "cost_high": cost["high"]}
            rows[riders, planned] = row
    table = pd.DataFrame(rows).T.astype({"ahead": int, "sets": int})
    return table.rename_axis(["riders", "planned_for"])
