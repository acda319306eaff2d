"""Demand whose sampled days are as varied as the observed days, and whose riders may ride back."""

import numpy as np
import pandas as pd

from bsslib._util.checks import Array
from bsslib._util.errors import InputError
from bsslib.model._return_trips import fit_paired_share, opposite_rides
from bsslib.model._sampling import PoissonSampler, RoundingSampler
from bsslib.model.days import Days
from bsslib.model.demand import Demand, cell_numbers, ride_cells


class VariedDemand(Demand):
    """A demand whose sampled days differ from each other as real days do.

    Real days differ by more than Poisson chance, for example with the weather. So here each sampled
    day *follows* one observed day, picked at random. It is as busy as that day was. A share of its
    rates comes from that day's own rides, and the rest comes from the mean rates. Over many days
    the mean rates stay those of `demand`.

    The rates of `demand` need not be the observed means. If a rate was corrected, its observed
    rides are weighted to match. Two kinds of cell use their mean rate alone: one in which no ride
    was ever observed, and one whose station was closed on the day that is followed.

    Many people ride back later in the day, and so undo what their first ride did to two stations.
    Days whose rides are drawn one by one lack that balance, and cost riders more than real days do.
    With `return_trips`, two opposite rides of one observed day form a *pair*, and a share of the
    pairs is drawn together. Use it when you want to forecast what real days will cost.

    Args:
        demand: The mean rates.
        observed: The real days from which `demand` was estimated.
        weight: The share of the rates that comes from the followed day's own rides, from 0 to 1.
        return_trips: Whether to draw a ride and its ride back together.

    Attributes:
        paired_share: The share of the pairs that is drawn together, from 0 to 1. It is fitted so
            that a station's daily returns less rentals vary as much as on the observed days. It is
            0 without `return_trips`, and with only one observed day.

    Example:
        >>> import bsslib
        >>> observed = bsslib.Demand.from_days(bsslib.village()[1]).sample(10)
        >>> mean = bsslib.Demand.from_days(observed)
        >>> varied = bsslib.VariedDemand(mean, observed, return_trips=True)
        >>> varied.total == mean.total, len(varied.sample(30))
        (True, 30)
    """

    paired_share: float
    # The samplers draw *units*. The first units are the cells, and each later unit is one pair.
    _first_cell: Array  # each unit's only cell, or the first of its two
    _second_cell: Array  # each pair's other cell
    _weight: float  # the share of the recorded rates that comes from the day's own rides
    _day_samplers: list[PoissonSampler | RoundingSampler]  # each observed day's rides
    _volume: Array  # how busy each observed day was; the mean is 1
    _pooled: PoissonSampler  # the mean rates
    _unrecorded: PoissonSampler  # the cells in which no ride was observed
    _part_time: PoissonSampler  # the units that were closed on some day
    _observed: Days

    def __init__(
        self, demand: Demand, observed: Days, weight: float = 0.5, *, return_trips: bool = False
    ) -> None:
        if not isinstance(return_trips, bool | np.bool_):
            raise InputError(f"return_trips must be True or False, not {return_trips!r}")
        if not 0 <= weight <= 1:
            raise InputError(f"weight must be from 0 to 1, not {weight}")
        demand.network.require("observed", observed, Days)
        demand_cells = cell_numbers(demand, demand.period, demand.periods)
        observed_cells = ride_cells(observed, demand.period_length, demand.periods)
        is_recorded = np.isin(demand_cells, observed_cells)
        recorded = demand.rate * is_recorded
        if not recorded.any():
            raise InputError("the demand was not estimated from these observed days")

        # Find the demand's cell for each observed ride. A table may give one cell in several rows.
        distinct, row, which = np.unique(demand_cells, return_index=True, return_inverse=True)
        rides = np.flatnonzero(np.isin(observed_cells, distinct))
        cell = np.searchsorted(distinct, observed_cells[rides])
        day = np.searchsorted(observed.bounds, rides, "right") - 1
        days_open = observed.days_open(demand.origin, demand.destination)
        # A ride weighs 1 unless its rate was changed, for example to correct for censoring.
        cell_weight = np.bincount(which, demand.rate * days_open)
        ride_weight = cell_weight[cell] / np.bincount(cell)[cell]
        weight = min(weight * (np.cumsum(demand.rate)[-1] / np.cumsum(recorded)[-1]), 1.0)
        volume = _volumes(demand, observed, recorded, np.bincount(day, ride_weight, len(observed)))

        pairs, share = np.zeros((2, 0), np.int64), 0.0
        if return_trips:
            pairs = opposite_rides(observed, rides)
            share = fit_paired_share(observed, rides, pairs, volume, weight)
        # What a pair weighs is taken from both of its rides, so that every mean rate stays.
        pair_weight = share * ride_weight[pairs].min(axis=0)
        ride_weight[pairs] -= pair_weight
        paired = np.bincount(cell[pairs].ravel(), np.tile(pair_weight, 2), len(distinct))
        alone = np.maximum(1 - paired / np.where(cell_weight > 0, cell_weight, 1), 0)[which]
        first, second = row[cell[pairs]]
        pair_rate = pair_weight / np.maximum(days_open[first], 1)
        rate = np.append(demand.rate * alone, pair_rate)
        first_cell = np.append(np.arange(len(demand.rate)), first)

        # An observed day's own units are its rides, and then its pairs.
        own_day = np.append(day, day[pairs[0]])
        own_unit = np.append(row[cell], np.arange(len(demand.rate), len(rate)))
        own_weight = np.append(ride_weight, pair_weight)
        ends_of_days = np.bincount(own_day, minlength=len(observed)).cumsum()
        by_day = np.split(np.argsort(own_day, kind="stable"), ends_of_days[:-1])
        # These already hold the day's own chance, which a Poisson draw would add a second time.
        own_sampler = RoundingSampler if return_trips else PoissonSampler
        part_time = np.flatnonzero(days_open[first_cell] < len(observed))
        unrecorded = np.flatnonzero(demand.rate != recorded)
        vars(self).update(
            vars(demand),
            paired_share=share,
            _first_cell=first_cell,
            _second_cell=second,
            _weight=weight,
            _day_samplers=[own_sampler(own_weight[own], own_unit[own]) for own in by_day],
            _volume=volume,
            _pooled=PoissonSampler(rate),
            _unrecorded=PoissonSampler(rate[unrecorded], unrecorded),
            _part_time=PoissonSampler((rate * is_recorded[first_cell])[part_time], part_time),
            _observed=observed,
        )

    def _draw_day(self, rng: np.random.Generator) -> tuple[Array, int]:
        day = int(rng.integers(len(self._day_samplers)))
        own = self._day_samplers[day].draw(rng, self._weight)
        pooled = self._pooled.draw(rng, (1 - self._weight) * self._volume[day])
        # The day's own rides say nothing of these two kinds of cells, so they use the mean rates.
        unrecorded = self._unrecorded.draw(rng, self._weight * self._volume[day])
        part_time = self._part_time.draw(rng, self._weight)
        closed = part_time[_is_closed(self, self._first_cell[part_time], self._observed, day)]
        units = np.concatenate([own, pooled, unrecorded, closed])
        pairs = units[units >= len(self.rate)] - len(self.rate)
        return np.append(self._first_cell[units], self._second_cell[pairs]), day

    def _visit_days(self, past: pd.Index, followed: Array, rng: np.random.Generator) -> Array:
        if past.is_unique and self._observed.labels.isin(past).all():
            return past.get_indexer(self._observed.labels)[followed]
        return super()._visit_days(past, followed, rng)


def _is_closed(demand: Demand, cells: Array, observed: Days, day: int) -> Array:
    """Whether each of `cells` has a station that was closed on that observed day."""
    if observed.open is None:
        return np.zeros(len(cells), bool)
    is_open = observed.open[day]
    return ~(is_open[demand.origin[cells]] & is_open[demand.destination[cells]])


def _volumes(demand: Demand, observed: Days, recorded: Array, rides: Array) -> Array:
    """Compare each day's weighted `rides` with the `recorded` rates of its open stations."""
    part_time = np.flatnonzero(observed.days_open(demand.origin, demand.destination) < len(rides))
    total, volume = np.cumsum(recorded)[-1], np.zeros(len(rides))
    for day in range(len(rides)):
        open_rate = total - recorded[part_time[_is_closed(demand, part_time, observed, day)]].sum()
        volume[day] = rides[day] / open_rate if open_rate > 0 else 0.0
    if len(part_time):  # the mean volume must stay 1
        volume = volume / volume.mean() if volume.any() else volume + 1
    return volume
