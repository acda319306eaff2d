"""The best use of a budget of bikes or docks that can be moved, and its gain at each size."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bsslib._util.checks import Array, whole_number
from bsslib._util.errors import InputError
from bsslib._util.progress import progress
from bsslib._util.wording import abbreviated_list
from bsslib.methods.raviv_kolka import raviv_kolka, reach_fleet
from bsslib.methods.solution import Solution
from bsslib.model.days import Days
from bsslib.model.demand import Demand
from bsslib.model.network import MOST_DOCKS, Levels, Network
from bsslib.planning.allocation import Allocation, bikes_moved, station_mask, working_allocation
from bsslib.planning.descent import FINE, LONG, SHORT, Limit, descend, exact_fleet, first_eighth
from bsslib.planning.optimize import optimize
from bsslib.planning.prices import check_amount
from bsslib.planning.samples import (
    day_limit,
    default_day_count,
    sample_training,
    sample_training_and_validation,
    sample_validation,
    search_day_count,
)
from bsslib.planning.validation import cost_in_words

# A state whose `day_limit` is below this is very slow to simulate. Then only the last budget gets
# the descent's fine stage.
_FEW_DAYS = 100


@dataclass(frozen=True, eq=False, repr=False)
class BudgetSolution(Solution):
    """The best moves within a budget, and the `levels` that they leave.

    Attributes:
        network: the network with its final docks.
        moves: the bikes or docks to add (+) or take (-) at each station.
        curve: a row per budget tried, with the number `moved`, and the `excess_hours` and
            `gain_hours` a day on fresh days, which the search has not seen.
        costs: for each budget tried, the riders' dissatisfaction a fresh day, in `unit`. By
            default it equals the excess hours. It does not include the price of the moves.
        unit: the words for an amount of dissatisfaction.
    """

    network: Network
    moves: pd.Series
    curve: pd.DataFrame
    costs: pd.Series
    unit: str

    @property
    def cost(self) -> float:
        """Mean dissatisfaction on the fresh days after all the moves, in `unit` a day."""
        return float(self.costs.iloc[-1])

    def _details(self) -> list[str]:
        saved = cost_in_words(self.costs.iloc[0] - self.cost, self.unit)
        return [f"moving {self.curve['moved'].iloc[-1]:,.0f} saves {saved} a day"]


def plan_moves(
    network: Network,
    demand: Demand,
    current: Levels,
    budget: int,
    fleet: int | None = None,
    seed: int = 0,
    *,
    days: int | None = None,
    steps: int = 4,
    fixed: Iterable[Hashable] = (),
    closed: Iterable[Hashable] = (),
    docks: Levels | None = None,
    move_price: float = 0,
) -> BudgetSolution:
    """Choose the bikes to pick up and drop off tonight, for the least dissatisfaction tomorrow.

    Driving is ignored here. `plan_routes` takes it into account.

    Args:
        network: the stations and their riders.
        demand: the rates from which days are sampled.
        current: the bikes at each station now. A station may hold more bikes than docks. All of
            them can be picked up, and riders see a full station until the extra ones are gone.
        budget: the most bikes to pick up, and the most to drop off.
        fleet: bikes to end with, a depot making up the difference; by default those there now.
        seed: decides the sampled days.
        days: training days, as for `optimize`. A crowded state gets fewer.
        steps: how many budgets, evenly spaced up to `budget`, the curve has after its start.
        fixed: ids of stations to leave as they are.
        closed: ids of stations that neither trucks nor tomorrow's riders can use. Their bikes do
            not count: in the solution they have no docks, no bikes and no move.
        docks: the working docks at each station, if some are out of order.
        move_price: the seconds of dissatisfaction that a bike must save in order to be moved.
            With a price, a part of the budget may stay unused.

    Returns:
        A solution with the `moves` and the `levels` by station id, and the `curve` of the gain
        by budget. The levels are `current` plus the moves, so they can still exceed the docks.

    Example:
        >>> import bsslib
        >>> network, morning = bsslib.village()
        >>> demand = bsslib.Demand.from_days(morning, periods=1)
        >>> plan = bsslib.plan_moves(network, demand, [0, 0, 3, 3], budget=2, days=200, steps=1)
        >>> plan.moves.tolist()
        [1, 1, -2, 0]
    """
    network.require("demand", demand, Demand)
    move_price = check_amount("move_price", move_price)
    today = working_allocation(network, current, docks, closed)
    network, now = today.network, today.levels
    stays = station_mask(network, fixed, "fixed")
    bikes, most = int(now.sum()), int(np.where(stays, now, today.most_bikes).sum())
    fleet = bikes if fleet is None else whole_number("fleet", fleet, int(now[stays].sum()), most)
    budget = check_move_budget(budget, bikes, fleet)
    sizes = _budgets(abs(fleet - bikes), budget, steps)

    allocation = today
    if fleet != bikes:
        curves = today.extend_curves(raviv_kolka(network, demand).dissatisfaction.to_numpy())
        curves[stays] = np.nan
        allocation = Allocation(network, reach_fleet(curves, now, fleet))
    enough = day_limit(today, demand, seed)
    training = sample_training(demand, min(default_day_count(demand, days), enough), seed)

    def picked_up(station: Array, level: Array, _: Array) -> Array:
        return np.maximum(now[station] - level, 0)

    # Bikes from the depot use the budget too. Their number is fixed, so they need no price.
    from_depot = max(fleet - bikes, 0)
    by_budget, rough_days = {0: today}, first_eighth(training)
    for size in progress(sizes, "Budgets"):
        # From a crowded state the fine stage is slow and adds little. Only the last budget has it.
        skips_fine = enough < _FEW_DAYS and size < sizes[-1]
        allocation = by_budget[size] = descend(
            allocation,
            training,
            [exact_fleet(fleet), Limit(picked_up, 0, size - from_depot), _untouched(stays, now)],
            stages=[LONG, SHORT] if skips_fine else [LONG, SHORT, FINE],
            rough_days=rough_days,
            price=lambda *at: move_price * picked_up(*at),
            tonight=now,
        )
    fresh = sample_validation(demand, seed, enough)
    return _solution("Moves", by_budget, lambda each: each.levels, fresh)


def moves_without_limit(
    today: Allocation,
    target: Array,
    days: Days,
    stays: Array,
    fleet: int | None,
    move_price: float,
    bike_price: float = 0,
) -> Array:
    """The levels with the least dissatisfaction plus prices, if any number of bikes can be moved.

    The depot gives or takes the difference. The search starts from `target`, which must be the
    best levels if moves are free. The stations that are true in `stays` keep their bikes.
    """
    if not move_price:
        return target
    # If the targets need bikes from the depot, the bikes moved are those dropped off, and otherwise
    # those picked up. A price only shortens the moves of that larger side, so it stays the larger.
    now, sign = today.levels, 1 if target.sum() >= today.levels.sum() else -1

    def change(station: Array, level: Array, _: Array) -> Array:
        return sign * (level - now[station])

    total = Limit(change, 0, np.inf) if fleet is None else exact_fleet(fleet)
    return descend(
        Allocation(today.network, target),
        days,
        [total, _untouched(stays, now)],
        stages=[LONG._replace(undoes=True), FINE],
        price=lambda *at: move_price * change(*at).clip(min=0) + bike_price * at[1],
        tonight=now,
    ).levels


def _untouched(stays: Array, now: Array) -> Limit:
    return Limit(lambda station, level, _: stays[station] * abs(now[station] - level), 0, 0)


def check_move_budget(budget: int, bikes: int, fleet: int) -> int:
    """The budget must cover the change of fleet, and cannot exceed the bikes there are."""
    name = f"the move budget, to go from {bikes} bikes to {fleet}," if fleet != bikes else "budget"
    return whole_number(name, budget, abs(fleet - bikes), max(bikes, fleet))


def move_docks(
    network: Network,
    demand: Demand,
    budget: int,
    seed: int = 0,
    *,
    fewest: Levels | int | None = None,
    most: Levels | int = MOST_DOCKS,
    start: Levels | None = None,
    days: int | None = None,
    steps: int = 4,
) -> BudgetSolution:
    """Move docks between stations, and set the levels to suit, for the least dissatisfaction.

    Args:
        network: the stations, with today's docks.
        demand: the rates from which days are sampled.
        budget: the most docks to move.
        seed: decides the sampled days.
        fewest: the fewest docks that a station may end with, as one number or one per station.
            By default, those of today's smallest station.
        most: the most docks that a station may end with, in the same form. By default any
            station may grow.
        start: good levels for today's docks; by default those of `optimize`.
        days: training days, as for `optimize`.
        steps: how many budgets, evenly spaced up to `budget`, the curve has after its start.

    Returns:
        A solution with the `moves` of docks and the `levels` by station id, the `network` with
        its new docks, and the `curve` of the gain by budget.

    Example:
        >>> import bsslib
        >>> network, morning = bsslib.village()
        >>> demand = bsslib.Demand.from_days(morning, periods=1)
        >>> plan = bsslib.move_docks(network, demand, budget=1, fewest=2, days=200, steps=1)
        >>> plan.network.capacity.tolist()
        [3, 3, 4, 2]
    """
    network.require("demand", demand, Demand)
    today = network.capacity
    low = _dock_bound(network, "fewest", today.min() if fewest is None else fewest)
    high = _dock_bound(network, "most", most)
    if (outside := (today < low) | (today > high)).any():
        stations = abbreviated_list(network.ids[outside])
        raise InputError(f"today's docks are outside fewest..most at stations {stations}")
    sizes = _budgets(0, whole_number("budget", budget, 0, int(today.sum())), steps)
    if start is None:
        start = optimize(network, demand, seed=seed, days=days).levels
    allocation = Allocation(network, network.check_levels(start, "start"))

    days = search_day_count(allocation, demand, days, seed)
    training, fresh = sample_training_and_validation(demand, days, seed)
    same_total = Limit(lambda station, _, docks: docks - today[station], 0, 0)
    by_budget, rough_days = {0: allocation}, first_eighth(training)
    for size in progress(sizes, "Budgets"):
        removed = Limit(lambda station, _, docks: np.maximum(today[station] - docks, 0), 0, size)
        allocation = by_budget[size] = descend(
            allocation, training, [same_total, removed], (low, high), rough_days=rough_days
        )
    return _solution("Docks", by_budget, lambda each: each.network.capacity, fresh)


def _dock_bound(network: Network, name: str, docks: Levels | int) -> Array:
    each = np.full(len(network), docks) if np.isscalar(docks) else docks
    return network.counts(name, each, MOST_DOCKS)


def _budgets(least: int, budget: int, steps: int) -> list[int]:
    """The rising budgets of the curve. Each is solved from the answer to the one before."""
    spaced = np.linspace(least, budget, whole_number("steps", steps, 1) + 1)[1:]
    return sorted({round(size) for size in spaced} - {0})


def _solution(
    method: str,
    by_budget: dict[int, Allocation],
    counts: Callable[[Allocation], Array],
    fresh: Days,
) -> BudgetSolution:
    """Score each budget's allocation. `counts` gives what is being moved: bikes or docks."""
    today, final = by_budget[0], by_budget[max(by_budget)]
    changes = [counts(each) - counts(today) for each in by_budget.values()]
    outcomes = (each.simulate(fresh) for each in by_budget.values())
    hours, costs = np.transpose([(each.excess_hours, each.cost) for each in outcomes])
    budgets = pd.Index(list(by_budget), name="budget")
    moved = [bikes_moved(change) for change in changes]
    curve = {"moved": moved, "excess_hours": hours, "gain_hours": hours[0] - hours}
    network = final.network
    return BudgetSolution(
        method,
        network.series(final.levels),
        network,
        network.series(changes[-1], "move"),
        pd.DataFrame(curve, budgets),
        pd.Series(costs, budgets, name="cost"),
        network.dissatisfaction.unit,
    )
