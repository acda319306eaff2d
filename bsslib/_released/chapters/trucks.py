"""Chapter 10's tables and findings for one night.

The notebook imports only this module. It also offers the figures of trucks_figures.py, and the
test night after night of trucks_nights.py.
"""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from bsslib._util.export import markdown_text
from bsslib._util.progress import progress
from bsslib._util.wording import counted
from bsslib.chapters.planning_start import PlanningStart, tonight
from bsslib.chapters.trucks_figures import (
    draw_curves,
    draw_nights,
    draw_prices,
    draw_sweep,
    draw_village,
    price_in_words,
)
from bsslib.chapters.trucks_nights import nights, nights_in_short, say_nights, show_nights
from bsslib.experiments.compare import GAIN_FORMATS, gains, verdict
from bsslib.experiments.nights import work_of
from bsslib.experiments.shifts import compare_shifts
from bsslib.model.dissatisfaction import EXCESS_TIME
from bsslib.planning.allocation import bikes_moved
from bsslib.planning.optimize import optimize
from bsslib.planning.settings import TruckSettings
from bsslib.planning.trucks import RoutePlan, plan_routes
from bsslib.planning.validation import cost_in_words
from bsslib.plots.display import named, say, show
from bsslib.plots.routes import route_map as draw_routes
from bsslib.simulation import cost_by_day, simulate
from bsslib.study import Study

__all__ = [
    "draw_curves",
    "draw_nights",
    "draw_prices",
    "draw_routes",
    "draw_sweep",
    "draw_village",
    "nights",
    "say_nights",
    "show_nights",
    "tonight",
]

Planner = Callable[..., RoutePlan]

_QUICK_EFFORT = 0.3
_PRICE_FACTORS = (1, 6, 36)  # times the default prices of the `targets` command


def planner(study: Study, now: PlanningStart) -> Planner:
    """`plan_routes` for tonight, with the params' trucks. Any argument may still be changed."""
    instance, params = study.instance, study.params
    plan = partial(
        plan_routes,
        **params.route_arguments(len(instance.network)),
        drive_time=instance.drive_time,
        seed=params.seed,
        days=params.planning_days,
    )
    return partial(plan, now.network, study.instance.demand, now.bikes, fixed=now.fixed)


def say_setting(study: Study, now: PlanningStart, plan: RoutePlan) -> None:
    """Where tonight's bikes come from, and what trucks there are."""
    params = study.params
    if study.instance.drive_time is None:
        driving = f"A drive takes {plan.driving}."
    else:
        driving = "This city's data give the driving time between each pair of stations."
    say(f"""
        {now.source}

        We have {counted(len(plan.trucks), "truck")} and a shift of {params.truck_hours:g} hours.
        A truck holds {counted(params.truck_capacity, "bike")}. The depot is at
        {markdown_text(plan.depot)}. {driving}
    """)


def say_stops(plan: RoutePlan) -> None:
    """How the trucks spend the night, and the stations with the largest moves."""
    if plan.stops.empty:
        say("No move that the trucks can make would help, so they stay at the depot.")
        return
    driving = plan.trucks["driving"].sum() / plan.trucks["back"].sum()
    text = f"Driving takes {driving:.0%} of the working time, and the stops take the rest."
    for kind, side in [("pick-ups", -plan.moves), ("deliveries", plan.moves)]:
        most = side[side > 0].nlargest(2).items()
        listed = " and ".join(f"{named(plan.network, x)} ({counted(n, 'bike')})" for x, n in most)
        text += f" The stations with the largest {kind} include {listed}." if listed else ""
    say(text)


def show_trucks(study: Study, plan: RoutePlan) -> None:
    """Each truck's night in one row. All the stops are saved."""
    study.save("stations_stops", plan.stops.set_index("truck"))
    headers = {
        "stops": "Stops",
        "start_load": "Load at the start",
        "picked_up": "Bikes picked up",
        "dropped_off": "Bikes dropped off",
        "end_load": "Load at the end",
        "driving": "Driving (minutes)",
        "back": "Whole route (minutes)",
    }
    table = plan.trucks[list(headers)].astype(float)
    table[["driving", "back"]] /= 60
    show(table, ",.0f", headers | {"truck": "Truck"})


def show_sheet(plan: RoutePlan, rows: int = 8) -> None:
    """The first truck's first stops, as its driver would read them."""
    stops = plan.stops[plan.stops["truck"] == 1].head(rows)
    sheet = stops[["bikes", "load"]].assign(minute=stops["arrival"] / 60)
    sheet.index = pd.Index(plan.network.stations["name"][stops["station_id"]], name="Station")
    headers = {
        "minute": "Arrival (minute of the shift)",
        "bikes": "Drop off (+) or pick up (−)",
        "load": "Load after the stop",
    }
    show(sheet[list(headers)], {"minute": ",.0f", "bikes": "+"}, headers)


def score(study: Study, now: PlanningStart, plan: RoutePlan) -> pd.DataFrame:
    """The cost of each test day: with no trucks, with the plan, and with no limit on trucks."""
    demand, params, fleet = study.instance.demand, study.params, int(plan.levels.sum())
    best = optimize(now.network, demand, fleet, params.seed, days=study.planning_days)
    levels = {
        "no trucks": now.bikes,
        "routes on R&K's curves": plan.single_levels,
        "plan_routes": plan.levels,
        "R&K's targets": best.single.levels,
        "optimize's targets": best.levels,
    }
    costs = cost_by_day(now.network, study.test, levels)
    names = ["before_hours", "rk_hours", "routes_hours", "rk_target_hours", "target_hours"]
    row = {
        "trucks": len(plan.trucks),
        "truck_capacity": params.truck_capacity,
        "shift_hours": params.truck_hours,
        "stops": len(plan.stops),
        "bikes_moved": bikes_moved(plan.moves),
        **dict(zip(names, costs.mean(), strict=True)),
    }
    study.save("trucks_plan", pd.DataFrame([row], ["plan"]))

    table = gains(costs, "no trucks").drop(columns="p_value")
    table.insert(0, "bikes_moved", [bikes_moved(each - now.bikes) for each in levels.values()])
    headers = {
        "method": "Tomorrow's levels",
        "bikes_moved": "Bikes moved",
        "excess_hours": f"{study.unit.capitalize()} a day",
        "no trucks": "No trucks",
        "routes on R&K's curves": "Routes on R&K's curves",
        "plan_routes": "Routes by simulation",
        "optimize's targets": "Targets of optimize",
        "R&K's targets": "Targets of R&K",
    }
    show(table, GAIN_FORMATS, headers)
    return costs


def sweep(
    study: Study, now: PlanningStart, plan_with: Planner, trucks: int
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Quick plans with other numbers of trucks, and with other shifts, scored on the test days."""
    hours = study.params.truck_hours
    fleets = sorted({max(trucks // 2, 1), trucks, 2 * trucks, 4 * trucks})
    cases = [(n, hours) for n in fleets] + [(trucks, hours / 2), (trucks, 2 * hours)]
    table = compare_shifts(now, study.test, partial(plan_with, **_quick(study)), cases)
    by_trucks = table.query("hours in (0, @hours)").droplevel("hours")
    by_hours = table.query("trucks in (0, @trucks)").droplevel("trucks").sort_index()
    # The hours worked are for `price_sweep`, which saves them in its own table.
    study.save("trucks_curve", by_trucks.drop(columns="truck_hours"))
    study.save("trucks_shifts", by_hours.drop(columns="truck_hours"))
    return by_trucks, by_hours


def _quick(study: Study) -> Mapping[str, Any]:
    """The arguments that make `plan_routes` quicker, and its plans a little worse."""
    return {"days": max(study.planning_days // 2, 1), "effort": _QUICK_EFFORT}


def say_returns(
    by_trucks: pd.DataFrame, by_hours: pd.DataFrame, unit: str = EXCESS_TIME.unit
) -> None:
    """What the first and the last of the added trucks, and of the added hours, save."""
    sentences = []
    for table, noun, topic, grows, suffix in [
        (by_trucks, "truck", "Trucks", "When the number of trucks grows", ""),
        (by_hours, "hour of the shift", "The shift", "When every truck's shift grows", " hours"),
    ]:
        sizes, each = table.index, f"each added {noun} saves riders"
        saved_by_each = np.diff(table["saved_hours"]) / np.diff(sizes)
        first, last = (
            f"{cost_in_words(saved, unit)} a day" if saved > 0 else "nothing"
            for saved in saved_by_each[[0, -1]]
        )
        if sizes[1] == 1:
            start = f"The first {noun} saves riders {first}."
        else:
            start = f"{grows} from 0 to {sizes[1]:g}{suffix}, {each} {first} on average."
        end = f"{grows} from {sizes[-2]:g} to {sizes[-1]:g}{suffix}, {each} {last} on average."
        sentences.append(f"- **{topic}.** {start} {end}")
    say("\n".join(sentences))


def show_advantage(
    by_trucks: pd.DataFrame, hours: pd.DataFrame, unit: str = EXCESS_TIME.unit
) -> None:
    """The simulation's lead over R&K, by the number of trucks and with no limit on trucks."""
    headers = {
        "rk_hours": "By R&K",
        "routes_hours": "By simulation",
        "advantage_hours": "Difference",
        "advantage_low": "95% interval from",
        "advantage_high": "to",
    }
    free = hours[["R&K's targets", "optimize's targets"]].set_axis(["R&K", "optimize"], axis=1)
    lead = gains(free).loc["optimize", ["gain", "low", "high"]] * free["R&K"].mean()
    table = by_trucks.iloc[1:][list(headers)]
    table.loc["no limit"] = [*free.mean(), *lead]
    table["share"] = table["advantage_hours"] / table["rk_hours"].replace(0, np.nan)
    groups = [f"{unit.capitalize()} a day"] * len(headers) + [""]
    table.columns = pd.MultiIndex.from_arrays([groups, table.columns])
    show(table, {"share": "+.1%"}, headers | {"trucks": "Trucks", "share": "Gain over R&K"})


def price_sweep(
    study: Study, now: PlanningStart, plan_with: Planner, by_trucks: pd.DataFrame
) -> pd.DataFrame:
    """Quick plans at rising prices of work, scored on the test days.

    The plans have the largest number of trucks in `by_trucks`, so that the price ends the work and
    the shift does not. That table also has the two ends: free work, and no trucks at all. The
    index is the price of a truck's hour, and the price of a moved bike rises in step with it.
    """
    trucks, work = int(by_trucks.index[-1]), ["stops", "truck_hours", "bikes_moved"]
    hour_price, move_price, _ = TruckSettings().prices(now.network.dissatisfaction)
    known = by_trucks[work].assign(cost=by_trucks["routes_hours"])
    rows = {0.0: known.loc[trucks].to_dict()}
    for factor in progress(_PRICE_FACTORS, "Prices"):
        prices = {"truck_hour_price": factor * hour_price, "move_price": factor * move_price}
        plan = plan_with(trucks=trucks, **prices, **_quick(study))
        cost = simulate(now.network, study.test, plan.levels).cost
        rows[factor] = {"stops": len(plan.stops), **work_of(plan), "cost": cost}
    rows[np.inf] = known.loc[0].to_dict()

    table = pd.DataFrame(rows.values(), list(rows)).astype({"stops": int, "bikes_moved": int})
    factors = table.index
    table.insert(0, "move_price", factors * move_price)
    table.insert(1, "is_default", factors == 1)
    table.insert(2, "trucks", trucks)
    table.index = pd.Index(factors * hour_price, name="truck_hour_price")
    study.save("truck_price", table)
    return table


def show_prices(study: Study, by_price: pd.DataFrame) -> None:
    """The work and the riders' cost at each price."""
    dissatisfaction = study.instance.network.dissatisfaction
    headers = {
        "truck_hours": "Truck hours",
        "stops": "Stops",
        "bikes_moved": "Bikes moved",
        "cost": f"{study.unit.capitalize()} a day",
    }
    prices = [
        price_in_words(price, dissatisfaction).capitalize() + " (default)" * is_default
        for price, is_default in by_price["is_default"].items()
    ]
    table = by_price[list(headers)].set_axis(pd.Index(prices, name="Price of a truck's time"))
    show(table, {"truck_hours": ".1f"}, headers)


def say_answer(plan: RoutePlan, hours: pd.DataFrame, by_day: pd.DataFrame | None = None) -> None:
    """How near the routes get to the targets, and whether the simulation beats R&K.

    With `by_day`, the table of `nights`, it also repeats the result of that test.
    """
    words = partial(cost_in_words, unit=plan.unit)
    before, _, routes, _, target = hours.mean()
    if routes >= before:
        reach = "So the trucks cannot improve on tonight's bikes."
    elif routes <= target:
        reach = "So the routes do as well as the targets."
    else:
        share = (before - routes) / (before - target)
        reach = f"So the routes give **{share:.0%}** of the saving that the targets would give."
    rival = "routes on R&K's curves"
    scarce = verdict(gains(hours, rival).loc["plan_routes"], f"the {rival}")
    ample = verdict(gains(hours, "R&K's targets").loc["optimize's targets"], "those of R&K")
    say(f"""
        If tonight's bikes stay where they are, the riders' loss tomorrow is {words(before)}. With
        {counted(len(plan.trucks), "truck")}, it is {words(routes)}. With every station at the
        target that `optimize` chose, it would be {words(target)}. {reach}

        With tonight's trucks, the routes by simulation are {scarce}.
        With no limit on trucks, the targets of `optimize` are {ample}.

        {"" if by_day is None else nights_in_short(by_day, plan.unit)}
    """)
