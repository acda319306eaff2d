"""How far each station's level may be off, and what it costs to leave it where it is."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bsslib._util.checks import Array
from bsslib._util.errors import InputError
from bsslib._util.progress import progress
from bsslib.model.days import Days
from bsslib.model.demand import Demand, random_generator
from bsslib.model.network import MOST_DOCKS, Levels, Network
from bsslib.planning.allocation import Allocation
from bsslib.planning.samples import (
    default_day_count,
    is_crowded,
    quick_day_count,
    sample_training,
    sample_validation,
)
from bsslib.planning.validation import cost_in_words
from bsslib.simulation import simulate

_USUAL_SHARE = 0.1  # of the mean station's dissatisfaction: the default tolerance
_DRAWS = 10  # random sets of levels within the ranges
_WORTH_RIDES = 2e6  # a whole move is worth far more than one bike, so fewer days show it
_WORDS = {"all off": "all at random in their ranges"}

# The limits in a crowded system (see `is_crowded`). Elsewhere every rider is followed.
_CROWDED_DAYS, _CROWDED_FRESH_DAYS = 40, 24
_RANGE_RIDERS = 45  # followed each day, of those whom a change of a few bikes touches
_WORTH_RIDERS = 150  # the same for a whole move, which may fill or empty a station


@dataclass(frozen=True, eq=False, repr=False)
class Ranges:
    """The levels that each station may have at little cost, while the others are on target.

    Attributes:
        low: the fewest bikes, by station id.
        high: the most bikes, by station id.
        tolerance: the most dissatisfaction a day that one station adds within its range; by
            default in excess seconds.
        excess_hours: costs add up when many stations are off. So this gives the hours a day, on
            days that the ranges were not fitted to, for several cases: "on target"; "all off",
            with every level drawn at random from its range; and, unless the fleet is fixed,
            "all low" and "all high".
        cost: the dissatisfaction in the same cases, in `unit`. By default it equals
            `excess_hours`.
        unit: the words for an amount of dissatisfaction.
        scale: how much of `tolerance` makes one `unit`; 3,600 for seconds and hours.
    """

    low: pd.Series
    high: pd.Series
    tolerance: float
    excess_hours: pd.Series
    cost: pd.Series
    unit: str
    scale: float

    def __repr__(self) -> str:
        added = self.cost.drop("on target") - self.cost["on target"]
        cases = ", ".join(
            f"{cost_in_words(cost, self.unit)} with {_WORDS.get(case, case)}"
            for case, cost in added.items()
        )
        most = cost_in_words(self.tolerance / self.scale, self.unit)
        return (
            f"One station anywhere from low to high costs at most {most} a day. "
            f"Together the stations add {cases}."
        )


def level_ranges(
    network: Network,
    demand: Demand,
    levels: Levels,
    tolerance: float | None = None,
    seed: int = 0,
    *,
    days: int | None = None,
    fixed_fleet: bool = False,
) -> Ranges:
    """Widen each level to a range, for as long as that station alone adds little dissatisfaction.

    Args:
        network: the stations and their riders.
        demand: the rates from which days are sampled.
        levels: the target of each station, such as those of `optimize`.
        tolerance: the seconds of dissatisfaction a day that one station may add. By default it is
            a tenth of the mean station's. Stations that are off together make each other worse,
            so they can add much more than a tenth to the total.
        seed: decides the sampled days.
        days: training days, as for `optimize`. A crowded system gets fewer.
        fixed_fleet: whether a bike more here is one fewer elsewhere. If so, each bike is charged
            what the last bike of the fleet is worth.

    Returns:
        The `low` and `high` level by station id, and the cost of many stations being off at once.

    Example:
        >>> import bsslib
        >>> network, morning = bsslib.village()
        >>> demand = bsslib.Demand.from_days(morning, periods=1)
        >>> ranges = bsslib.level_ranges(network, demand, [1, 3, 1, 1], tolerance=120, days=200)
        >>> ranges.low.tolist(), ranges.high.tolist()
        ([1, 2, 0, 1], [1, 3, 1, 1])
    """
    if tolerance is not None and not tolerance >= 0:
        raise InputError(f"tolerance must be at least 0 seconds, not {tolerance}")
    network.require("demand", demand, Demand)
    target = network.check_levels(levels)
    on_target = Allocation(network, target)
    days, fresh, max_riders = default_day_count(demand, days), sample_validation(demand, seed), None
    if is_crowded(on_target, demand, seed):
        days, fresh = min(days, _CROWDED_DAYS), fresh[:_CROWDED_FRESH_DAYS]
        max_riders = _RANGE_RIDERS
    training = sample_training(demand, days, seed)
    if tolerance is None:
        tolerance = _USUAL_SHARE * on_target.cost(training) / len(network)
    low, high = _widen(on_target, training, tolerance, fixed_fleet, max_riders)

    rng = random_generator(seed, "ranges")
    draws = list(rng.integers(low, high + 1, (_DRAWS, len(network))))
    cases = {"on target": [target], "all off": draws, "all low": [low], "all high": [high]}
    if fixed_fleet:
        draws = [_with_total(rng, draw, low, high, target.sum()) for draw in draws]
        cases = {"on target": [target], "all off": draws}
    hours, cost = {}, {}
    for case, tried in cases.items():
        outcomes = [simulate(network, fresh, one) for one in tried]
        hours[case] = np.mean([outcome.excess_hours for outcome in outcomes])
        cost[case] = np.mean([outcome.cost for outcome in outcomes])
    ends = network.series(low, "low"), network.series(high, "high")
    unit, scale = network.dissatisfaction.unit, network.dissatisfaction.scale
    return Ranges(*ends, tolerance, pd.Series(hours), pd.Series(cost), unit, scale)


def move_worth(
    network: Network,
    demand: Demand,
    current: Levels,
    levels: Levels,
    seed: int = 0,
    *,
    days: int | None = None,
) -> pd.Series:
    """What each station's move from `current` to `levels` saves riders.

    It is what skipping that one move would cost while all the others are made. Stations interact,
    so these do not add up to the saving of the whole plan.

    Args:
        network: the stations and their riders.
        demand: the rates from which days are sampled.
        current: the bikes at each station now. A station with more bikes than docks counts as full.
        levels: the bikes at each station after the moves, counted in the same way.
        seed: decides the sampled days.
        days: sampled days, about 400 by default. No more are used than hold 2 million rides.

    Returns:
        The minutes of dissatisfaction saved a day, by station id; by default, excess minutes. If
        the dissatisfaction is not a time, the values are in its own unit, and the Series is
        named "cost_saved" and not "minutes_saved".

    Example:
        >>> import bsslib
        >>> network, morning = bsslib.village()
        >>> demand = bsslib.Demand.from_days(morning, periods=1)
        >>> worth = bsslib.move_worth(network, demand, [1, 0, 1, 1], [1, 3, 1, 1], days=200)
        >>> worth.round().tolist()
        [0.0, 15.0, 0.0, 0.0]
    """
    network.require("demand", demand, Demand)
    planned = Allocation(network, network.counts("levels", levels, MOST_DOCKS))
    undone = network.counts("current levels", current, MOST_DOCKS) - planned.levels
    enough = max(int(_WORTH_RIDES / max(demand.total, 1)), 1)
    sample = sample_training(demand, min(quick_day_count(demand, days), enough), seed)
    saved, station = np.zeros(len(network)), np.flatnonzero(undone)
    max_riders = _WORTH_RIDERS if is_crowded(planned, demand, seed) else None
    saved[station] = _added_cost(planned, sample, station, undone[station], max_riders)
    if network.dissatisfaction.per_second == 1:
        return pd.Series(saved / 60, network.ids, name="minutes_saved")
    return pd.Series(saved, network.ids, name="cost_saved")


def _added_cost(
    allocation: Allocation, days: Days, station: Array, bikes: Array, max_riders: int | None
) -> Array:
    """The dissatisfaction a day that adding these `bikes` at each `station` causes on its own."""
    moves = np.stack([station, bikes, 0 * station], axis=1)[:, None]
    return allocation.move_costs(days, moves, max_riders)


def _widen(
    on_target: Allocation, days: Days, tolerance: float, fixed_fleet: bool, max_riders: int | None
) -> Array:
    """Each station's low and high: the levels before the first that costs too much.

    A pass over the days is costly, so each pass tries twice as many further levels as the last.
    With `max_riders`, which means a crowded system, the wide passes simulate only every second
    level. A level that is skipped joins the range only if the next one outwards does.
    """
    target, docks = on_target.levels, on_target.network.capacity
    ends = np.stack([target, target])
    # The ends that may still move outwards. Side 0 is low, and side 1 is high.
    side, station = np.nonzero(np.ones_like(ends))
    bike_worth, width = None if fixed_fleet else 0.0, 1
    with progress(None, "Widening ranges") as bar:
        while len(station):
            outwards = 2 * side - 1
            further = ends[side, station] + outwards * np.arange(1, width + 1)[:, None]
            fits = (further >= 0) & (further <= docks[station])
            added, cost = further - target[station], np.full(further.shape, np.inf)
            if not fits.any():
                break
            skipped = np.zeros_like(fits)
            if max_riders is not None and width >= 4:
                skipped[::2] = fits[1::2]
            tried = fits & ~skipped
            at = station[np.nonzero(tried)[1]]
            cost[tried] = _added_cost(on_target, days, at, added[tried], max_riders)
            if bike_worth is None:  # midway between the best bike to add and the cheapest to remove
                fewer, more = (cost[0, side == k].min() for k in (0, 1))
                if np.isinf(fewer + more):
                    break  # no bikes, or no free docks
                bike_worth = (fewer - more) / 2
            is_cheap = tried & (cost + bike_worth * added <= tolerance)
            is_cheap[:-1] |= skipped[:-1] & is_cheap[1:]
            cheap = is_cheap.cumprod(axis=0).sum(axis=0)
            ends[side, station] += outwards * cheap
            side, station, width = side[cheap == width], station[cheap == width], 2 * width
            bar.update()
    return ends


def _with_total(
    rng: np.random.Generator, draw: Array, low: Array, high: Array, total: int
) -> Array:
    """Add or remove bikes at random, within the ranges, until there are `total`."""
    lacking = total - draw.sum()
    room = high - draw if lacking > 0 else draw - low
    return draw + np.sign(lacking) * rng.multivariate_hypergeometric(room, abs(lacking))
