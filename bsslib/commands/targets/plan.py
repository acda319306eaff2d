"""Find the targets for an instance and tonight's moves, and measure what they save."""

from dataclasses import dataclass

import pandas as pd

from bsslib._util.checks import whole_number
from bsslib._util.errors import InputError
from bsslib._util.wording import time_of_day
from bsslib.commands.targets.tonight import NightPlanner, truck_arguments
from bsslib.experiments.backtest import backtest
from bsslib.methods.raviv_kolka import raviv_kolka
from bsslib.methods.simple import half
from bsslib.model.days import Days
from bsslib.model.demand import PERIOD, PERIODS, Demand, VariedDemand
from bsslib.model.dissatisfaction import EXCESS_TIME, Dissatisfaction
from bsslib.model.ends import ELSEWHERE
from bsslib.model.network import Network
from bsslib.params import Params
from bsslib.planning.allocation import Allocation
from bsslib.planning.budgets import check_move_budget
from bsslib.planning.optimize import optimize
from bsslib.planning.ranges import Ranges, level_ranges, move_worth
from bsslib.planning.samples import (
    QUICK_DAYS,
    sample_validation,
    scaled_day_count,
    search_day_count,
)
from bsslib.planning.status import StationStatus
from bsslib.planning.trucks import RoutePlan, check_shift
from bsslib.readers.instance import Instance
from bsslib.simulation import cost_by_day

FIRST_MOVES = 10  # that the output singles out
_SEARCH_DAYS = 1500  # half of optimize's own: more would hardly change the result
_THESIS_HORIZON = PERIODS * PERIOD  # seconds
_BUSY_RIDES = 1400  # a day; with fewer, the search is quick and needs all of its days


@dataclass(frozen=True)
class Targets:
    """A plan, and the evidence for it. Costs are a day's, in the unit of the `dissatisfaction`.

    Attributes:
        table: a row per station, as in targets.csv.
        network: with only the docks that work, and none at a closed station.
        status: the stations' status, if one was given.
        levels: a column per case. There are always "Half", "R&K" and "targets". A status adds
            "now", "plan" (after all moves), "priority" (after the moves that have a priority) and
            "first" (after the first of those).
        cost: the same cases, with a row for each day that the plan was not fitted to.
        recorded: each case's mean cost when the recorded days are replayed.
        later: each case's mean cost from the horizon's end to midnight, on the recorded days.
            It is None if the horizon ends at midnight.
        ranges: how far each level may be off.
        prices: those that apply to this plan, by name.
        kind: of demand, "varied" or "poisson".
        backtest: the cost of each kind of demand in a backtest, if one was run.
        smaller_budgets: the share of the saving that fewer bikes give, if there is a budget.
        routes: the trucks' routes, if there are trucks.
        why_idle: why no bike is to be moved, in words. It is empty if there are moves.
        shift_start: when the trucks leave, in seconds after midnight, if that is known.
    """

    table: pd.DataFrame
    network: Network
    status: StationStatus | None
    levels: pd.DataFrame
    cost: pd.DataFrame
    recorded: pd.Series
    later: pd.Series | None
    ranges: Ranges
    prices: dict[str, float]
    kind: str
    backtest: pd.Series | None
    smaller_budgets: pd.Series | None
    routes: RoutePlan | None
    why_idle: str
    shift_start: int | None

    @property
    def dissatisfaction(self) -> Dissatisfaction:
        """What the plan tries to make small."""
        return self.network.dissatisfaction

    @property
    def has_moves(self) -> bool:
        """Whether any bike is to be moved."""
        return self.status is not None and bool(self.table["move"].any())

    @property
    def saved(self) -> pd.Series:
        """What each move saves a day: minutes of excess time, or else the `dissatisfaction`."""
        return self.table["minutes_saved" if self.dissatisfaction.is_excess_time else "cost_saved"]

    @property
    def stops(self) -> pd.DataFrame:
        """A row per stop of the routes, as in routes.csv."""
        assert self.routes is not None
        stops = self.routes.stops.join(self.table[["name", "current"]], on="station_id")
        stops = stops.join(self.routes.trucks["start_load"], on="truck")
        stops["stop"] = stops.groupby("truck").cumcount() + 1
        stops["arrival"] = stops["arrival"].round().astype(int)
        moved = stops.sort_values("arrival").groupby("station_id")["bikes"].cumsum()
        stops["left"] = stops["current"] + moved
        where = ["truck", "stop", "station_id", "name"]
        stops = stops[[*where, "bikes", "arrival", "load", "left", "start_load"]]
        if self.shift_start is None:
            return stops
        return stops.assign(clock_time=stops["arrival"].map(self.clock_time))

    def clock_time(self, seconds: float) -> str:
        """The time of day, to the nearest minute, this many seconds into the shift."""
        assert self.shift_start is not None
        return time_of_day((self.shift_start + 60 * round(seconds / 60)) % (24 * 3600))

    def in_priority_order(self) -> pd.DataFrame:
        """The table: moves with a priority, other moves, closed stations, notes, and the rest."""
        if self.status is None:
            return self.table
        keys = {
            "priority": self.table["priority"],
            "no move": self.table["move"].fillna(0) == 0,
            "small saving": -self.saved.fillna(0),
            "open": ~self.status.closed,
            "no note": self.table["note"] == "",
        }
        return self.table.loc[pd.DataFrame(keys).sort_values(list(keys), kind="stable").index]


def check_limits(
    instance: Instance, params: Params, fleet: int | None, status: StationStatus | None
) -> None:
    """Refuse a fleet, a budget or trucks that cannot be. This is quick, and the search is not."""
    network = instance.network if status is None else status.network
    stuck = 0 if status is None else int(status.stuck.sum())
    if fleet is not None:
        whole_number("fleet", fleet, stuck, stuck + int(network.capacity.sum()))
    if status is not None and params.trucks:
        check_shift(network, **truck_arguments(instance, params, status))
    if status is not None and params.move_budget is not None:
        if status.bikes.notna().all():
            bikes = int(status.bikes.sum()) - stuck
            check_move_budget(params.move_budget, bikes, bikes if fleet is None else fleet - stuck)
        whole_number("budget", params.move_budget)


def set_targets(
    instance: Instance,
    params: Params,
    kind: str = "varied",
    fleet: int | None = None,
    status: StationStatus | None = None,
    shift_start: int | None = None,
) -> Targets:
    """Find the targets and their ranges and, given a `status`, the moves.

    Args:
        params: they may set trucks or a move budget, but not both.
        kind: the demand to plan on: "varied", "poisson", or "backtest" for the better of the two.
        fleet: the sum of the targets, those of the stations that are left alone included.
        shift_start: when the trucks leave, in seconds after midnight.
    """
    network, seed = instance.network if status is None else status.network, params.seed
    stuck = network.series(0 * network.capacity) if status is None else status.stuck
    fleet = None if fleet is None else fleet - int(stuck.sum())
    prices = _prices(params, network.dissatisfaction, fleet, status)
    days = params.planning_days or _day_count(instance.demand, QUICK_DAYS)

    tested = _backtest(instance, params, days) if kind == "backtest" else None
    kind = kind if tested is None else str(tested.idxmin())
    demand = instance.demand
    if kind == "varied":
        demand = VariedDemand(demand, _observed(instance), return_trips=True)

    # With a price, `optimize` starts from R&K less some bikes. We compare with R&K as published.
    single = raviv_kolka(network, demand)
    usual_start = Allocation(network, single.levels.to_numpy())
    search_days = params.optimize_days or min(
        _day_count(demand, _SEARCH_DAYS), search_day_count(usual_start, demand, None, seed)
    )
    bike_price = prices.get("bike_price", 0)
    found = optimize(network, demand, fleet, seed, days=search_days, bike_price=bike_price)
    target = found.levels
    ranges = level_ranges(
        network,
        demand,
        target,
        params.range_seconds,
        seed,
        days=days,
        fixed_fleet=fleet is not None,
    )
    table = instance.network.stations[["name", "capacity"]].assign(
        target=target + stuck, low=ranges.low + stuck, high=ranges.high + stuck
    )
    if fleet is not None:
        single = found.single  # R&K with the same number of bikes
    levels = {"Half": half(network).levels, "R&K": single.levels, "targets": target}

    smaller_budgets, routes, why_idle = None, None, ""
    if status is not None:
        tonight = NightPlanner(instance, params, status, demand, target, fleet, prices, search_days)
        plan, smaller_budgets, routes, why_idle = tonight.advice()
        present = status.movable(target)
        moves = _moves(status, demand, present, plan, ranges, seed, days)
        table, levels = table.join(moves), levels | _cases(network, present, plan, moves)

    recorded = cost_by_day(network, _observed(instance), levels).mean()
    return Targets(
        table=table,
        network=network,
        status=status,
        levels=pd.DataFrame(levels),
        cost=cost_by_day(network, _test_days(demand, params), levels),
        recorded=recorded,
        later=_after_the_horizon(instance, params, network, levels, recorded),
        ranges=ranges,
        prices=prices,
        kind=kind,
        backtest=tested,
        smaller_budgets=smaller_budgets,
        routes=routes,
        why_idle=why_idle,
        shift_start=shift_start,
    )


def _day_count(demand: Demand, usual: int) -> int:
    """The days to sample, given the `usual` number for the thesis's hours.

    In a busy system, a day that is twice as long has about twice the rides, and each ride is about
    twice as likely to fail. The search learns from failures, and they also take most of its time.
    So a quarter of the days then tells it nearly as much.
    """
    share = max((_THESIS_HORIZON / demand.horizon) ** 2, _BUSY_RIDES / max(demand.total, 1))
    return scaled_day_count(demand, round(usual * min(share, 1)))


def _prices(
    params: Params, measure: Dissatisfaction, fleet: int | None, status: StationStatus | None
) -> dict[str, float]:
    """The prices that apply to this plan, in the unit in which `measure` scores one journey."""
    applies = {
        "truck_price": bool(params.trucks),
        "truck_hour_price": bool(params.trucks),
        "move_price": status is not None,
        "bike_price": fleet is None,
    }
    return {name: price for name, price in params.all_prices(measure).items() if applies[name]}


def _observed(instance: Instance) -> Days:
    if instance.observed_days is None:
        raise InputError("targets need trip records, and this instance has only rates")
    return instance.observed_days


def _backtest(instance: Instance, params: Params, days: int) -> pd.Series:
    """The mean cost on held-out recorded days of planning on each kind of demand."""
    kinds = {"optimize, varied": "varied", "optimize": "poisson"}
    folds = min(params.folds, len(_observed(instance)))
    cost = backtest(instance, folds, params.seed, days=days, methods=list(kinds), return_trips=True)
    return cost.mean().rename(kinds)


def _raw_worth(worth: pd.Series) -> pd.Series:
    """The result of `move_worth` in the unit of prices, in which a time is seconds."""
    return 60 * worth if worth.name == "minutes_saved" else worth


def _moves(
    status: StationStatus,
    demand: Demand,
    present: pd.Series,
    plan: pd.Series,
    ranges: Ranges,
    seed: int,
    days: int,
) -> pd.DataFrame:
    """The columns that a status adds to targets.csv."""
    network, known = status.network, status.bikes.notna()

    def worth(measure: Dissatisfaction) -> pd.Series:
        # Another seed gives other days. On the days that chose them, moves would look too good.
        riders = network.with_riders(dissatisfaction=measure)
        return move_worth(riders, demand, present, plan, seed + 1, days=days)

    saved = minutes = worth(EXCESS_TIME).round(2) + 0.0  # adding 0.0 turns -0.0 into 0.0
    if not (measure := network.dissatisfaction).is_excess_time:
        saved = (_raw_worth(worth(measure)) / measure.scale).round(4) + 0.0
    matters = (saved > 0) & ~status.usable(present).between(ranges.low, ranges.high)
    moves = pd.DataFrame(
        {
            "current": status.bikes.astype("Int64"),
            "move": (plan - present).where(known).astype("Int64"),
            "minutes_saved": minutes.where(known),
            "priority": saved.where(matters).rank(method="first", ascending=False).astype("Int64"),
            "note": status.note,
        }
    )
    return moves if measure.is_excess_time else moves.assign(cost_saved=saved.where(known))


def _cases(
    network: Network, present: pd.Series, plan: pd.Series, moves: pd.DataFrame
) -> dict[str, pd.Series]:
    """The levels that riders would find after no moves, all moves, or the most important ones."""
    now, plan = (levels.clip(upper=network.capacity) for levels in (present, plan))
    return {
        "now": now,
        "plan": plan,
        "priority": plan.where(moves["priority"].notna(), now),
        "first": plan.where(moves["priority"].le(FIRST_MOVES).fillna(False), now),
    }


def _test_days(demand: Demand, params: Params) -> Days:
    if "test_days" not in params.model_fields_set:
        return sample_validation(demand, params.seed)  # these are sampled and prepared already
    return demand.sample(scaled_day_count(demand, params.test_days), params.seed, stream="test")


def _after_the_horizon(
    instance: Instance,
    params: Params,
    network: Network,
    levels: dict[str, pd.Series],
    recorded: pd.Series,
) -> pd.Series | None:
    """What the recorded days' later rides add to the cost, if no bike is moved meanwhile."""
    if params.end == "24:00":
        return None
    observed, trips, (start, end) = _observed(instance), instance.trips, params.horizon
    assert trips is not None
    date = trips["start"].dt.normalize()
    second = (trips["start"] - date).dt.total_seconds()
    later = (second >= end) & date.isin(observed.labels)
    ids = pd.Index([*network.ids, ELSEWHERE])  # so that position -1 is elsewhere
    ends = {side: ids[trips[side][later]] for side in ("origin", "destination")}
    evening = pd.DataFrame({"day": date[later], "time": second[later] - start, **ends})
    rides = pd.concat([observed.to_frame(), evening], ignore_index=True)
    whole = Days.from_frame(rides, network, labels=observed.labels)
    return cost_by_day(network, whole, levels).mean() - recorded
