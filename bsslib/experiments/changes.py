"""Find the few stations that make one set of levels better than another."""

import numpy as np
import pandas as pd

from bsslib._util.checks import whole_number
from bsslib._util.progress import progress
from bsslib.experiments.compare import gains_over
from bsslib.model.days import Days
from bsslib.model.network import Levels, Network
from bsslib.simulation import cost_by_day, trace
from bsslib.simulation.move_costs import move_costs

_TRACED_DAYS = 50  # a trace is slow in a large city


def rank_changes(
    network: Network, training: Days, test: Days, base: Levels, levels: Levels, count: int = 10
) -> pd.DataFrame:
    """Rank the stations where `levels` differ from `base`, by how much each difference helps.

    The ranking starts from `base`, and copies in the level of one station at a time. Each time it
    takes the station that lowers the dissatisfaction on the training days most.

    Args:
        network: the stations and their riders.
        training: the days that choose the order of the stations.
        test: other days, which only score the result.
        base: the levels to start from, such as R&K's.
        levels: the levels to copy from, such as the search's.
        count: the most stations to rank.

    Returns:
        A table with a row for each ranked station, best first. It has the station's `name`, and its
        bikes `before` and `after` the change. `gain` is the share of `base`'s dissatisfaction on
        the test days that is saved once this row and all rows above it are copied. `low` and `high`
        are the gain's 95% interval.

    Example:
        >>> import bsslib
        >>> village, morning = bsslib.village()
        >>> demand = bsslib.Demand.from_days(morning)
        >>> training = demand.sample(50, seed=0, stream="training")
        >>> test = demand.sample(200, seed=0, stream="test")
        >>> ranked = bsslib.rank_changes(village, training, test, [2, 2, 2, 2], [2, 2, 1, 0])
        >>> ranked["gain"].round(2).to_dict()
        {'Mill': 0.38, 'School': 0.43}
    """
    before, after = network.check_levels(base, "base"), network.check_levels(levels)
    rows = min(whole_number("count", count), (before != after).sum())
    steps, chosen = [before], []
    for _ in progress(range(rows), "Ranking"):
        current = steps[-1].copy()
        candidates = np.flatnonzero(current != after)
        # Each move changes one station: (station, change in bikes, change in docks).
        change = (after - current)[candidates]
        moves = np.column_stack([candidates, change, np.zeros_like(candidates)])[:, None]
        station = candidates[move_costs(network, training, current, moves).argmin()]
        current[station] = after[station]
        steps.append(current)
        chosen.append(station)
    costs = cost_by_day(network, test, {str(k): each for k, each in enumerate(steps)})
    scored = gains_over(costs, against="0")
    table = network.stations[["name"]].assign(before=before, after=after).iloc[chosen]
    return table.assign(**{key: scored[key].to_numpy()[1:] for key in ("gain", "low", "high")})


def roaming_to(network: Network, days: Days, base: Levels, changes: pd.DataFrame) -> pd.DataFrame:
    """Count who roams to each station of `changes`, on the first 50 `days` under the levels `base`.

    `changes` are rows of `rank_changes`. If a change adds bikes, we count the riders who come for a
    bike. If it removes bikes, we count those who come for a dock. The result has a row for each
    station to which at least half a rider a day roams. `riders` is their number a day, and `source`
    is the id of the station that sends most of them.
    """
    traced = range(min(len(days), _TRACED_DAYS))
    events = pd.concat(trace(network, days, base, day) for day in traced)
    events, rows = events.dropna(subset="next_station"), {}
    for station, row in changes.iterrows():
        failure = "shortage" if row["after"] > row["before"] else "surplus"
        came = events["station"][(events["next_station"] == station) & (events["event"] == failure)]
        if len(came) >= len(traced) / 2:
            rows[station] = len(came) / len(traced), came.mode()[0]
    return pd.DataFrame.from_dict(rows, "index", columns=["riders", "source"])
