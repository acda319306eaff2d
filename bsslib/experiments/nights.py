"""Trucks tested night after night on real days, with the bikes carried over from day to day.

Start at `compare_horizons`. It makes the comparison of chapter 10, and uses `replay_nights` once
for each way of planning.
"""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from bsslib._util.checks import whole_number
from bsslib._util.errors import InputError
from bsslib._util.progress import progress
from bsslib._util.wording import counted
from bsslib.experiments.compare import gains_over
from bsslib.methods.simple import half
from bsslib.model.days import Days
from bsslib.model.demand import PERIOD, Demand
from bsslib.model.network import Levels, Network
from bsslib.planning.allocation import bikes_moved
from bsslib.planning.trucks import RoutePlan, plan_routes
from bsslib.simulation import simulate

NO_TRUCKS, THESIS_HORIZON, WHOLE_DAY = "no trucks", "thesis's horizon", "whole day"
HORIZONS = {THESIS_HORIZON: (7.0, 16.5), WHOLE_DAY: (5.0, 24.0)}  # hours after midnight
FEWEST_NIGHTS = 4
FEWEST_DAYS = 2 * FEWEST_NIGHTS  # at least as many days to fit on as to score


def compare_horizons(
    network: Network,
    days: Days,
    workdays: pd.Index,
    nights: int,
    *,
    horizons: Mapping[str, tuple[float, float]] = HORIZONS,
    spare_bikes: int = 0,
    planning_days: int | None = None,
    **route_arguments: Any,
) -> pd.DataFrame:
    """Replay the last workdays with no trucks, and with trucks that plan for each of `horizons`.

    Demand is estimated once, from the workdays before the first night. So no plan knows a ride of
    the days that are scored. Every replay starts from the same bikes: those that the last of the
    earlier workdays leaves, if it starts with each station half full.

    Args:
        days: real days of 24 hours, in order, with times in seconds after midnight.
        workdays: the labels of the days to plan for. The others, such as weekends, are replayed
            without trucks and are not scored.
        nights: how many workdays to score. At most half of the workdays are scored.
        horizons: by name, the part of the day that trucks plan for, in hours after midnight.
        spare_bikes: at the depot before the first night.
        planning_days: the sampled days behind each plan.
        route_arguments: for `plan_routes`.

    Returns:
        The tables of `replay_nights`, one below the other, indexed by plan and day.
    """
    positions = np.flatnonzero(days.labels.isin(workdays))
    if len(positions) < FEWEST_DAYS:
        raise InputError(
            f"a test night after night needs {FEWEST_DAYS} real days, but there are only "
            f"{counted(len(positions), 'day')}"
        )
    nights = min(whole_number("nights", nights, 2), len(positions) // 2)
    past = positions[:-nights]
    all_hours = Demand.from_days(days[past], PERIOD, round(86_400 / PERIOD))
    planners: dict[str, Callable[..., RoutePlan] | None] = {NO_TRUCKS: None}
    for name, hours in horizons.items():
        demand = demand_between(all_hours, *hours)
        planners[name] = partial(
            plan_routes, network, demand, days=planning_days, **route_arguments
        )

    start = simulate(network, days[past[-1]], half(network).levels).final_levels.iloc[0]
    later = days[past[-1] + 1 : positions[-1] + 1]
    replays = {
        name: replay_nights(network, later, workdays, start, planner, spare_bikes)
        for name, planner in planners.items()
    }
    return pd.concat(replays, names=["plan"])


def replay_nights(
    network: Network,
    days: Days,
    workdays: pd.Index,
    start: Levels,
    planner: Callable[..., RoutePlan] | None,
    spare_bikes: int = 0,
) -> pd.DataFrame:
    """Play `days` one after another. Each starts with the bikes that the one before it left.

    Trucks work in the night before each of the `workdays`, and their moves count as made at
    midnight. Bikes that they bring home stay at the depot, and may go out on a later night.

    Args:
        start: the bikes at each station before the first night.
        planner: called as `planner(bikes, spare_bikes=...)` each night. None sends no trucks.

    Returns:
        A row for each workday. `excess_hours` and `cost` are what its riders lost, and
        `truck_hours` and `bikes_moved` the work of the night before. `at_stations`, `at_depot` and
        `elsewhere` say where the bikes are when the day ends, and always have the same sum.
        `elsewhere` counts the bikes ridden out of the network so far, less those ridden into it.
    """
    bikes = network.series(network.check_levels(start, "start"))
    at_depot, elsewhere, rows = spare_bikes, 0, {}
    for position, day in enumerate(progress(days.labels, "Nights")):
        work = {"truck_hours": 0.0, "bikes_moved": 0}
        if planner is not None and day in workdays:
            plan = planner(bikes, spare_bikes=at_depot)
            at_depot += int(plan.trucks["end_load"].sum() - plan.trucks["start_load"].sum())
            bikes, work = plan.levels, work_of(plan)
        outcome = simulate(network, days[position], bikes)
        morning, bikes = bikes, outcome.final_levels.iloc[0]
        elsewhere += int(morning.sum() - bikes.sum())
        if day in workdays:
            lost = {"excess_hours": outcome.excess_hours, "cost": outcome.cost}
            places = {"at_stations": bikes.sum(), "at_depot": at_depot, "elsewhere": elsewhere}
            rows[day] = lost | work | places
    return pd.DataFrame(rows.values(), pd.Index(rows, name="day"))


def summarize_nights(by_day: pd.DataFrame) -> pd.DataFrame:
    """The daily means of `compare_horizons`, with a row for each plan.

    `gain` is the share saved of the cost with no trucks, and `lead` the share saved of the cost
    with plans for the first horizon. Their 95% intervals treat the days as independent. That is
    only roughly true, since each day inherits its bikes from the day before.
    """
    means = ["excess_hours", "cost", "truck_hours", "bikes_moved"]
    table = by_day[means].groupby("plan", sort=False).mean()
    cost, interval = by_day["cost"].unstack("plan")[table.index], ["gain", "low", "high"]
    table.insert(0, "nights", len(cost))
    table[interval] = gains_over(cost, NO_TRUCKS)[interval]
    planned = cost.drop(columns=NO_TRUCKS)
    table[["lead", "lead_low", "lead_high"]] = gains_over(planned, planned.columns[0])[interval]
    return table


def work_of(plan: RoutePlan) -> dict[str, float]:
    """The hours that all trucks of a plan work together, and the bikes that they move."""
    return {"truck_hours": plan.truck_hours, "bikes_moved": bikes_moved(plan.moves)}


def demand_between(demand: Demand, start: float, end: float) -> Demand:
    """The part of a demand from `start` to `end`, in hours from the start of its horizon."""
    first, stop = (round(3600 * hour / demand.period_length) for hour in (start, end))
    rates = demand.to_frame()
    rates = rates[rates["period"].between(first, stop, inclusive="left")]
    rates = rates.assign(period=rates["period"] - first)
    return Demand.from_frame(rates, demand.network, demand.period_length, stop - first)
