"""`plan_routes`: run the search for routes, check its result, and write it as a timetable."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bsslib._util.wording import counted
from bsslib.methods.raviv_kolka import raviv_kolka
from bsslib.methods.solution import Solution
from bsslib.model.demand import Demand, random_generator
from bsslib.model.network import Levels, Network
from bsslib.planning.allocation import station_mask, working_allocation
from bsslib.planning.prices import check_amount, cost_per_failure
from bsslib.planning.samples import day_limit, quick_day_count, sample_training, sample_validation
from bsslib.planning.settings import BIKE_SECONDS, SHIFT_HOURS, STOP_SECONDS, TRUCK_CAPACITY
from bsslib.planning.trucks._steps import Routes, Shift
from bsslib.planning.trucks.anneal import anneal, has_prices, idle, price_of
from bsslib.planning.trucks.roads import USUAL_DRIVING, Depot, driving_times, find_depot
from bsslib.planning.trucks.rounds import improve
from bsslib.planning.trucks.shift import shift_of
from bsslib.planning.validation import clearly_loses, cost_in_words, score


@dataclass(frozen=True, eq=False, repr=False)
class RoutePlan(Solution):
    """The trucks' routes, and the `levels` that they leave. Times are seconds into the shift.

    The levels are tonight's bikes plus the moves. So they exceed the docks at a station that
    held more bikes than docks, unless the trucks take the extra bikes away.

    Attributes:
        stops: in driving order: truck (from 1), station_id, bikes (+ dropped off, - picked up),
            arrival, and the load on leaving. It has no rows if no truck is worth sending.
        trucks: by truck: stops, start_load (the spare bikes that it takes from the depot),
            picked_up, dropped_off, end_load (the bikes that it brings back), driving, and when
            it is back at the depot. Trucks that stay at the depot come last.
        moves: the bikes added (+) or taken (-) at each station.
        network: with only the working docks.
        depot: where the trucks start and end.
        driving: where the driving times are from, in words.
        single_levels: what the search's first routes would leave, planned on R&K's curves alone.
        validation: excess hours on each fresh day with "no trucks", with those first routes
            ("R&K"), and with these "routes". The search has not seen the fresh days.
        validation_cost: like `validation`, but the riders' dissatisfaction, in `unit`. By default
            the two are equal. Neither includes the price of the work.
        unit: the words for an amount of dissatisfaction.
    """

    stops: pd.DataFrame
    trucks: pd.DataFrame
    moves: pd.Series
    network: Network
    depot: Depot
    driving: str
    single_levels: pd.Series
    validation: pd.DataFrame
    validation_cost: pd.DataFrame
    unit: str

    @property
    def hours_before(self) -> float:
        """Mean excess time on the fresh days if no truck goes out, in hours a day."""
        return float(self.validation["no trucks"].mean())

    @property
    def excess_hours(self) -> float:
        """Mean excess time on the fresh days after the routes, in hours a day."""
        return float(self.validation["routes"].mean())

    @property
    def cost_before(self) -> float:
        """Mean dissatisfaction on the fresh days if no truck goes out, in `unit` a day."""
        return float(self.validation_cost["no trucks"].mean())

    @property
    def cost(self) -> float:
        """Mean dissatisfaction on the fresh days after the routes, in `unit` a day."""
        return float(self.validation_cost["routes"].mean())

    @property
    def truck_hours(self) -> float:
        """The hours that all the trucks work together, each until it is back at the depot."""
        return float(self.trucks["back"].sum() / 3600)

    def cancelled(self) -> Self:
        """The same night if every truck stays at the depot."""
        return replace(
            self,
            levels=self.levels - self.moves.to_numpy(),
            stops=self.stops.iloc[:0],
            trucks=0 * self.trucks,
            moves=0 * self.moves,
            validation=self.validation.assign(routes=self.validation["no trucks"]),
            validation_cost=self.validation_cost.assign(routes=self.validation_cost["no trucks"]),
        )

    def _details(self) -> list[str]:
        trucks = counted(self.stops["truck"].nunique(), "truck")
        saved = cost_in_words(self.cost_before - self.cost, self.unit)
        work = f"{counted(len(self.stops), 'stop')} by {trucks} save {saved} a day"
        return [
            work if len(self.stops) else "no truck is worth sending",
            f"the depot is {self.depot}",
        ]


def plan_routes(
    network: Network,
    demand: Demand,
    current: Levels,
    trucks: int = 2,
    truck_capacity: int = TRUCK_CAPACITY,
    hours: float = SHIFT_HOURS,
    depot: Any = None,
    drive_time: ArrayLike | pd.DataFrame | None = None,
    seed: int = 0,
    *,
    spare_bikes: int = 0,
    fixed: Iterable[Hashable] = (),
    closed: Iterable[Hashable] = (),
    docks: Levels | None = None,
    stop_seconds: float = STOP_SECONDS,
    bike_seconds: float = BIKE_SECONDS,
    days: int | None = None,
    effort: float = 1,
    truck_hour_price: float = 0,
    move_price: float = 0,
    truck_price: float = 0,
    bike_price: float = 0,
) -> RoutePlan:
    """Choose each truck's stops, their order and the bikes at each.

    The routes seek the least dissatisfaction tomorrow, which by default is excess time. Trucks
    leave the depot together, and are back within `hours`, perhaps with bikes on board. With
    prices, a route ends where more work stops paying, and some or all trucks may stay at home.

    If the result clearly loses on fresh days to routes on R&K's curves, those are returned.

    Args:
        network: the stations and their riders.
        demand: the rates from which days are sampled.
        current: the bikes at each station now. A station may hold more bikes than docks. All of
            them can be picked up, and riders see a full station until the extra ones are gone.
        trucks: how many trucks may go out.
        truck_capacity: the most bikes on one truck.
        hours: the length of the shift.
        depot: a station's id or name, (latitude, longitude), or a `Depot`; by default the most
            central station that is not `closed`.
        drive_time: seconds between stations, shape (n, n); by default 90, plus 120 for each
            kilometre in a straight line.
        seed: decides the sampled days and the search's random steps.
        spare_bikes: bikes at the depot. A truck may set out with some; it does not come back
            for more.
        fixed: ids of stations to leave as they are.
        closed: ids of stations that riders cannot use either, as for `plan_moves`.
        docks: the working docks at each station, if some are out of order.
        stop_seconds: the time that a stop takes, without the bikes.
        bike_seconds: the time to pick up or drop off one bike at a station. Loading and
            unloading at the depot are outside the shift.
        days: training days; by default about 400, and fewer for a vast or crowded system.
        effort: multiplies the steps of the annealing.
        truck_hour_price: the seconds of dissatisfaction that an hour of a truck must save.
        move_price: the same for each bike that is put on a truck, at a station or at the depot.
        truck_price: the same for each truck that goes out, however short its route is.
        bike_price: the same for each bike that is placed, as for `optimize`. A bike that is
            brought back to the depot saves this price.

    Returns:
        A plan with the `stops`, a summary of the `trucks`, the `levels` that they leave, and the
        riders' `cost_before` and `cost` a day.

    Example:
        >>> import bsslib
        >>> network, morning = bsslib.village()
        >>> demand = bsslib.Demand.from_days(morning, periods=1)
        >>> night = {"current": [0, 0, 3, 3], "trucks": 1, "hours": 1, "days": 100}
        >>> bsslib.plan_routes(network, demand, **night).levels.tolist()
        [1, 3, 1, 1]

        If an hour of the truck must save riders three hours, it stays at home:

        >>> len(bsslib.plan_routes(network, demand, **night, truck_hour_price=3 * 3600).stops)
        0
    """
    network.require("demand", demand, Demand)
    closed = network.ids[station_mask(network, closed, "closed")]
    today = working_allocation(network, current, docks, closed)
    network, now = today.network, today.levels
    base = find_depot(network, depot, drive_time, closed)
    shift = shift_of(
        network,
        now,
        driving_times(network, base, drive_time),
        trucks,
        truck_capacity,
        hours,
        stop_seconds,
        bike_seconds,
        spare_bikes,
        fixed,
        truck_hour_price,
        move_price,
        truck_price,
        bike_price,
    )
    effort = check_amount("effort", effort, may_be_zero=False)

    enough = day_limit(today, demand, seed)
    training = sample_training(demand, min(quick_day_count(demand, days), days or enough), seed)
    curves = today.extend_curves(raviv_kolka(network, demand).dissatisfaction.to_numpy())
    if has_prices(shift):  # R&K counts failures, and prices are in the unit of dissatisfaction
        curves *= cost_per_failure(today, training)
    rng = random_generator(seed, "routes")
    first = anneal(shift, np.ascontiguousarray(curves), idle(shift), rng, effort)
    routes = improve(shift, network, training, first, rng, effort)

    tried = {"no trucks": idle(shift), "R&K": first, "routes": routes}
    fresh = sample_validation(demand, seed, enough)
    scores = score(network, fresh, {name: each.levels[:-1] for name, each in tried.items()})
    scale = network.dissatisfaction.scale
    totals = scores.cost + [price_of(shift, each) / scale for each in tried.values()]
    # The rounds may have fitted the chance events of the training days.
    chosen = "R&K" if clearly_loses(totals["routes"], totals["R&K"]) else "routes"
    if has_prices(shift) and totals[chosen].mean() >= totals["no trucks"].mean():
        chosen = "no trucks"
    routes = tried[chosen]
    scores.replace("routes", by=chosen)
    return RoutePlan(
        "Routes",
        network.series(routes.levels[:-1]),
        *_timetable(shift, routes, network.ids),
        network.series(routes.levels[:-1] - now, "move"),
        network,
        base,
        USUAL_DRIVING if drive_time is None else "the time in the given matrix",
        network.series(first.levels[:-1]),
        scores.excess_hours,
        scores.cost,
        network.dissatisfaction.unit,
    )


def _timetable(shift: Shift, routes: Routes, ids: pd.Index) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The stops and the trucks of a plan. Idle trucks come last."""
    depot, stops, trucks = len(ids), [], []
    for truck, row in enumerate(np.argsort(routes.stops[:, 0, 0] == depot, kind="stable"), 1):
        station, bikes = routes.stops[row, : routes.stops[row, :, 0].argmax()].T.astype(np.int64)
        legs = shift.drive[np.r_[depot, station], np.r_[station, depot]]
        work = shift.stop_seconds + shift.bike_seconds * abs(bikes)
        arrival, start = np.cumsum(legs + np.r_[0, work]), routes.taken_out[row]
        columns = {"truck": truck, "station_id": ids[station], "bikes": bikes}
        stops.append(
            pd.DataFrame(columns | {"arrival": arrival[:-1], "load": start - bikes.cumsum()})
        )
        up, down = -bikes[bikes < 0].sum(), bikes[bikes > 0].sum()
        trucks.append((len(bikes), start, up, down, start + up - down, legs.sum(), arrival[-1]))
    names = ["stops", "start_load", "picked_up", "dropped_off", "end_load", "driving", "back"]
    numbers = pd.RangeIndex(1, shift.trucks + 1, name="truck")
    return pd.concat(stops, ignore_index=True), pd.DataFrame(trucks, numbers, names)
