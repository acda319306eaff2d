"""Tonight's work, by one rule, whether it has no limit, a budget or trucks.

Each limit has its own search, but every search lowers the same sum: the riders' cost plus the
prices of the work. The work is then advised only if it clearly beats doing nothing on fresh days.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from bsslib._util.errors import InputError
from bsslib._util.wording import abbreviated_list
from bsslib.model.demand import Demand
from bsslib.params import Params
from bsslib.planning.allocation import Allocation, bikes_moved
from bsslib.planning.budgets import moves_without_limit, plan_moves
from bsslib.planning.prices import is_worth_doing
from bsslib.planning.samples import day_limit, quick_day_count, sample_training, sample_validation
from bsslib.planning.settings import SHIFT_HOURS
from bsslib.planning.status import StationStatus
from bsslib.planning.trucks import Depot, RoutePlan, find_depot, plan_routes
from bsslib.readers.instance import Instance

_CURVE_STATIONS = 1000  # in a larger system, solving for smaller budgets too takes too long


class Work(NamedTuple):
    """The `levels` that a night's work leaves. The other fields are those of `Targets`."""

    levels: pd.Series
    smaller_budgets: pd.Series | None = None
    routes: RoutePlan | None = None
    why_idle: str = ""


@dataclass(frozen=True)
class NightPlanner:
    """Plans tonight's work. Call `advice`.

    Attributes:
        target: the best levels, if work were free.
        fleet: the bikes that the open stations must hold, if that number is given.
        prices: those that apply, by name.
        search_days: how many training days found the `target`.
    """

    instance: Instance
    params: Params
    status: StationStatus
    demand: Demand
    target: pd.Series
    fleet: int | None
    prices: dict[str, float]
    search_days: int

    def advice(self) -> Work:
        """The best work within the limit of the params, or no work and the reason for that."""
        if self.params.trucks:
            work = self._with_trucks(self.params.truck_hours)
        elif self.params.move_budget is not None:
            work = self._within_budget(self.params.move_budget)
        else:
            work = self._without_limit()
        now = self.status.movable(self.target)
        # To reach a fleet of another size, doing nothing is no choice.
        is_required = work.routes is None and self.fleet not in (None, now.sum())
        if is_required or self._is_worth_doing(work):
            return work
        return Work(now, None, work.routes and work.routes.cancelled(), self._why_idle())

    @property
    def _today(self) -> Allocation:
        return Allocation(self.status.network, self.status.movable(self.target).to_numpy())

    def _is_worth_doing(self, work: Work) -> bool:
        today, seed, levels = self._today, self.params.seed, work.levels.to_numpy()
        change = levels - today.levels
        amounts: dict[str, float] = {"move_price": bikes_moved(change), "bike_price": change.sum()}
        if routes := work.routes:
            amounts["move_price"] = routes.trucks[["start_load", "picked_up"]].sum(axis=None)
            amounts["truck_price"] = routes.stops["truck"].nunique()
            amounts["truck_hour_price"] = routes.truck_hours
        price = sum(price * amounts[name] for name, price in self.prices.items())
        fresh = sample_validation(self.demand, seed, day_limit(today, self.demand, seed))
        return is_worth_doing(today, levels, price, fresh)

    def _why_idle(self) -> str:
        params, gain = self.params, "clearly help riders"
        if any(self.prices.values()):
            gain = "clearly save riders more than the price of the work"
        if not params.trucks:
            return f"no moves{'' if params.move_budget is None else ' in the budget'} would {gain}"
        if not (params.spare_bikes or self.status.bikes.drop(self.status.left_alone).any()):
            return "there are no bikes to move, at the open stations or at the depot"
        is_short = params.truck_hours < SHIFT_HOURS
        if is_short and self._is_worth_doing(self._with_trucks(SHIFT_HOURS)):
            return f"the shift is too short. In {SHIFT_HOURS} hours, a route would {gain}"
        return f"no route that fits the shift would {gain}"

    def _without_limit(self) -> Work:
        network = self.status.network
        days = sample_training(self.demand, self.search_days, self.params.seed)
        stays, target = network.ids.isin(self.status.left_alone), self.target.to_numpy()
        levels = moves_without_limit(self._today, target, days, stays, self.fleet, **self.prices)
        return Work(network.series(levels))

    def _within_budget(self, budget: int) -> Work:
        # The number of bikes is fixed, so the price of a placed bike changes nothing.
        moved = plan_moves(
            self.status.network,
            self.demand,
            self._today.levels,
            budget,
            self.fleet,
            self.params.seed,
            days=quick_day_count(self.demand, self.params.planning_days),
            steps=4 if len(self.status.network) <= _CURVE_STATIONS else 1,
            fixed=self.status.left_alone,
            move_price=self.prices["move_price"],
        )
        # Shares, because the curve may be measured on other days than the plan's own figures.
        saved = (moved.costs.iloc[0] - moved.costs).groupby(moved.curve["moved"]).last()
        smaller, whole = saved.iloc[1:-1], saved.iloc[-1]
        return Work(moved.levels, smaller / whole if whole > 0 else smaller.iloc[:0])

    def _with_trucks(self, hours: float) -> Work:
        arguments = truck_arguments(self.instance, self.params, self.status)
        arguments.update(self.prices, hours=hours)
        routes = plan_routes(
            self.status.network,
            self.demand,
            self._today.levels,
            **arguments,
            seed=self.params.seed,
            days=self.params.planning_days,
            fixed=self.status.left_alone,
        )
        return Work(routes.levels, routes=routes)


def truck_arguments(instance: Instance, params: Params, status: StationStatus) -> dict[str, Any]:
    """The trucks, the depot and the driving times, as `plan_routes` takes them."""
    network, drive_time = status.network, instance.drive_time
    closed = network.ids[status.closed]
    depot = find_depot(network, _depot(instance, params.depot), drive_time, closed)
    return params.route_arguments(len(network)) | {"depot": depot, "drive_time": drive_time}


def _depot(instance: Instance, depot: str | None) -> Depot | str | None:
    """The depot as the user named it, or its place if it is a listed station outside the network.

    A workshop is often such a station: it is in the list, but it has no trips.
    """
    network, listed = instance.network, instance.unplanned
    if depot is None or depot in {*network.ids, *network.names}:
        return depot
    found = listed[(listed.index == depot) | (listed["name"] == depot)]
    if found.empty:
        return depot
    if len(found) > 1:
        raise InputError(f"depot {depot!r} could be station {abbreviated_list(found.index)}")
    name, lat, lon = found[["name", "lat", "lon"]].iloc[0]
    if pd.isna(lat) or pd.isna(lon):
        raise InputError(f"depot {depot!r} has no coordinates in the station list: give LAT,LON")
    return Depot(None, depot if pd.isna(name) else name, lat, lon)
