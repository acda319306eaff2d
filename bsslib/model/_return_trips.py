"""Finding the observed rides that go there and back, and how many of them belong together."""

import numpy as np
import pandas as pd

from bsslib._util.checks import Array
from bsslib.model.days import Days


def opposite_rides(days: Days, rides: Array) -> Array:
    """Pair each day's k-th ride from A to B with its k-th ride from B to A.

    Everything outside the network counts as one place. A round trip has no opposite. `rides` lists
    the rides of `days` to use, and the result has positions in that list, shape (2, pairs).
    """
    day, start, end = _days_and_places(days, rides)
    places = len(days.network) + 1
    route = (day * places + np.minimum(start, end)) * places + np.maximum(start, end)
    way = 2 * route + (start > end)  # the way back has the next number
    order = np.argsort(way, kind="stable")  # the rides of one way stay in order of time
    way = way[order]
    there = np.flatnonzero(way % 2 == 0)
    rank = there - np.searchsorted(way, way[there])
    back = np.searchsorted(way, way[there] + 1) + rank
    exists = back < np.searchsorted(way, way[there] + 2)
    return order[np.stack([there[exists], back[exists]])]


def fit_paired_share(days: Days, rides: Array, pairs: Array, volume: Array, weight: float) -> float:
    """Find the share of `pairs` to draw together, so that sampled days are as balanced as `days`.

    Some opposite rides are two strangers', so keeping every pair would make days too balanced. We
    match the variance of a station's daily *gain*, its returns less its rentals, summed over the
    stations. On sampled days that variance has two parts. The expected gain changes with the day
    that is followed. And each rental or return adds some chance, unless it is drawn in a pair,
    whose gain is 0. Both parts can be computed, so no days need to be sampled.

    `rides` and `pairs` are as in `opposite_rides`. `volume` says how busy each day was, and
    `weight` is that of `VariedDemand`.
    """
    rentals, returns = _rentals_and_returns(days, rides)
    gain = returns - rentals
    busy = gain.notna().mul(volume, axis=0)
    expected = weight * gain + (1 - weight) * busy * (gain.sum() / busy.sum())
    known = gain.count() > 1  # a variance needs two open days
    wanted = (gain.var() - expected.var(ddof=0))[known].sum()
    paired = np.add(*_rentals_and_returns(days, rides[pairs.ravel()])).mean()[known].sum()
    unpaired = (rentals + returns).mean()[known].sum() - paired
    # A ride that is drawn alone at the rate r adds r to the variance, less (weight * r) ** 2,
    # because the followed day's part of it is rounded at random, and is not a Poisson number.
    shares = np.arange(101) / 100
    chance = unpaired * (1 - weight**2) + paired * (1 - shares - (weight * (1 - shares)) ** 2)
    return float(shares[np.argmin(abs(chance - wanted))])


def _days_and_places(days: Days, rides: Array) -> tuple[Array, Array, Array]:
    """Each ride's day, start and end. The position after the last station means elsewhere."""
    elsewhere = np.int64(len(days.network))
    start = np.where(days.has_rental, days.origin, elsewhere)[rides]
    end = np.where(days.has_return, days.destination, elsewhere)[rides]
    return np.searchsorted(days.bounds, rides, "right") - 1, start, end


def _rentals_and_returns(days: Days, rides: Array) -> list[pd.DataFrame]:
    """Count both by day and station, without round trips. A closed station's count is missing."""
    day, start, end = _days_and_places(days, rides)
    places, tables = len(days.network) + 1, []
    for place in (start, end):
        counts = np.bincount(day * places + place, start != end, len(days) * places)
        table = pd.DataFrame(counts.reshape(len(days), places)[:, :-1])
        tables.append(table if days.open is None else table.where(days.open))
    return tables
