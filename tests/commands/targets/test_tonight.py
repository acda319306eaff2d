"""One rule decides which work is worth doing, whatever the limit is."""

import shutil
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bsslib
from bsslib.commands.targets import tonight
from bsslib.commands.targets.tonight import NightPlanner
from bsslib.params import Params
from bsslib.planning.samples import sample_training
from bsslib.planning.status import StationStatus

FREE = {"truck_price": 0, "truck_hour_price": 0, "move_price": 0, "bike_price": 0}
LIMITS = {
    "none": {},
    "budget": {"move_budget": 12},
    "small budget": {"move_budget": 3},
    "trucks": {"trucks": 2, "truck_hours": 5},
    "one truck": {"trucks": 1, "truck_hours": 0.4},
}
LIFTED = [
    ("small budget", "budget"),
    ("budget", "none"),
    ("one truck", "trucks"),
    ("trucks", "none"),
]


@cache
def town():
    """A small city, its best levels, and days that no plan has seen."""
    instance = bsslib.generate_city(stations=10, rides=150, days=4).load()
    network, demand = instance.network, instance.demand
    return instance, bsslib.optimize(network, demand, days=1000).levels, demand.sample(1000, 99)


def night(now, closed=(), fleet=None, **settings):
    instance, target, _ = town()
    network, params = instance.network, Params(planning_days=100, **settings)
    table = pd.DataFrame({"bikes": now, "docks": network.capacity}, network.ids)
    flags = dict.fromkeys(["open", "installed", "renting", "returning"], ~table.index.isin(closed))
    status = StationStatus.from_status(network, table.assign(**flags))
    prices = {k: v for k, v in params.all_prices().items() if params.trucks or "truck" not in k}
    return NightPlanner(instance, params, status, instance.demand, target, fleet, prices, 200)


def total_by_day(now, work, prices):
    """The riders' seconds plus the prices, counted by hand."""
    instance, _, days = town()
    move = work.levels - now
    price = prices["move_price"] * max(move[move > 0].sum(), -move[move < 0].sum())
    price += prices["bike_price"] * move.sum()
    if work.routes:
        back = work.routes.trucks["back"]
        price += (
            prices["truck_price"] * (back > 0) + prices["truck_hour_price"] * back / 3600
        ).sum()
    return bsslib.simulate(instance.network, days, work.levels).per_day["excess_time"] + price


@pytest.mark.parametrize(
    ("seed", "disorder", "given"),
    [
        (0, 20, {}),
        (1, 20, {"move_price": 400}),
        (2, 2, {}),
        (3, 20, FREE),
        (4, 6, {"bike_price": 60}),
    ],
)
def test_no_advice_loses_to_doing_nothing_or_to_a_tighter_limit(
    quick_search, seed, disorder, given
):
    instance, target, _ = town()
    noise = np.random.default_rng(seed).integers(-disorder, disorder + 1, len(target))
    now, prices = (target + noise).clip(0, instance.network.capacity), Params(**given).all_prices()
    totals = {"nothing": total_by_day(now, tonight.Work(now), prices)}
    for name, limit in LIMITS.items():
        totals[name] = total_by_day(now, night(now, **limit, **given).advice(), prices)
        assert totals[name].mean() <= totals["nothing"].mean(), name
    assert totals["none"].mean() < totals["nothing"].mean()
    for tight, loose in LIFTED:
        lost = totals[loose] - totals[tight]
        assert lost.mean() <= 2 * lost.sem(), (tight, loose)


@pytest.mark.parametrize(("limit", "fleet"), [("none", None), ("budget", None), ("trucks", 50)])
def test_stations_on_target_are_left_alone_even_if_work_is_free(quick_search, limit, fleet):
    """With this seed, the searches find moves that fit only their own training days."""
    target = town()[1]
    work = night(target, fleet=fleet, seed=4, **LIMITS[limit], **FREE).advice()
    assert work.levels.equals(target) and work.why_idle.endswith("would clearly help riders")
    if routes := work.routes:
        assert routes.stops.empty and routes.truck_hours == 0 and routes.levels.equals(target)
        assert routes.cost == routes.cost_before and not routes.moves.any()


def test_the_check_uses_days_that_did_not_choose_the_work(monkeypatch):
    checked = []
    monkeypatch.setattr(tonight, "is_worth_doing", lambda *given: checked.append(given[-1]))
    plan = night(town()[1], **FREE)
    plan.advice()
    assert not np.isin(checked[0].time, sample_training(plan.demand, 200, 0).time).any()


@pytest.mark.parametrize("name", list(FREE))
def test_the_check_counts_each_price(quick_search, name):
    now, trucks = 0 * town()[1], {"trucks": 2, "spare_bikes": 40}
    work = night(now, **trucks, **FREE).advice()
    prices = FREE | {name: 1}
    after = total_by_day(now, work, FREE).mean()
    saving = total_by_day(now, tonight.Work(now), FREE).mean() - after
    even = saving / (total_by_day(now, work, prices).mean() - after)
    assert night(now, **trucks, **FREE | {name: 0.8 * even})._is_worth_doing(work)
    assert not night(now, **trucks, **FREE | {name: 1.2 * even})._is_worth_doing(work)


@pytest.mark.parametrize("limit", ["none", "budget"])
def test_a_fleet_is_reached_even_if_that_does_not_pay(quick_search, limit):
    target = town()[1]
    now = target + (target == target.min())
    work = night(now, fleet=target.sum(), move_price=1e6, **LIMITS[limit]).advice()
    assert work.levels.sum() == target.sum() < now.sum()


def test_the_reason_for_sending_no_truck_is_the_true_one(quick_search):
    instance, target, _ = town()
    upside_down = instance.network.capacity - target

    def reason(now, **settings):
        return night(now, trucks=1, **settings).advice().why_idle

    assert reason(0 * target).startswith("there are no bikes to move")
    only_first = target.where(target.index == target.idxmax(), 0)
    assert reason(only_first, closed=[target.idxmax()]).startswith("there are no bikes to move")
    assert reason(upside_down, truck_hours=0.06, truck_price=3000).startswith(
        "the shift is too short"
    )
    too_dear = "no route that fits the shift would clearly save riders more than the price"
    assert reason(upside_down, truck_hours=0.06, truck_price=1e7).startswith(too_dear)
    assert reason(0 * target, spare_bikes=20, truck_price=1e7).startswith(too_dear)


def test_the_default_depot_is_never_closed():
    def depot(**given):
        plan = night(town()[1], trucks=1, **given)
        return tonight.truck_arguments(plan.instance, plan.params, plan.status)["depot"].station_id

    central = depot()
    assert depot(closed=[central]) != central
    assert depot(closed=[central], depot=central) == central  # the user's own choice stands


def test_a_budget_does_not_buy_work_that_no_limit_would_refuse(targets, root):
    """Together, the town's best 40 moved bikes save twice their price."""
    shutil.copytree(root / "tests/inputs/town", "town")
    files = "--trips town/trips.csv --stations town/stations.csv --status town/status.json"
    for limit in ("", "--budget 60"):
        assert targets(*f"{files} --move-price 1000 {limit}".split()) == 0
        assert 30 <= pd.read_csv("targets.csv")["move"].clip(lower=0).sum() <= 45


def test_the_highest_prices_stop_all_work(targets, said):
    assert targets("--status", "now.csv", "--move-price", 1e15, "--bike-price", 1e14) == 0
    assert "Leave the bikes where they are. No moves would clearly save riders more" in said()


def test_old_routes_beside_a_new_plan_are_mentioned_and_kept(targets, said):
    Path("routes.csv").write_text("earlier")
    assert targets() == 0
    assert "routes.csv is from an earlier plan" in said()
    assert Path("routes.csv").read_text() == "earlier"
    assert targets("--status", "now.csv", "--trucks", 1, "--hours", 0.5) == 0
    assert "earlier plan" not in said()
