"""Chapter 7's figures and findings on an operator's choices: fleet, ranges, moves and docks.

The notebook imports only this module. The rest of the chapter is in planning_lesson.py (the village
and the district), planning_rivals.py (the tests of `optimize`) and planning_start.py.
"""

from collections.abc import Mapping

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from bsslib import plots
from bsslib._released import released_names
from bsslib._util.wording import counted
from bsslib.chapters.gain_tables import amount, cost_header, costs_in, show_gains
from bsslib.chapters.planning_lesson import (
    draw_district,
    draw_two_mornings,
    show_levels,
    show_steps,
)
from bsslib.chapters.planning_rivals import (
    backtest_settings,
    benders_tables,
    equal_days,
    gain_parts,
    left_to_gain,
    say_backtest,
    say_benders_tables,
    say_equal_days,
    say_gain_parts,
    say_left_to_gain,
    score,
    show_backtests,
)
from bsslib.chapters.planning_start import tonight
from bsslib.model.network import Network
from bsslib.planning.budgets import BudgetSolution
from bsslib.planning.ranges import Ranges
from bsslib.plots.display import named, say, show
from bsslib.study import Study

__all__ = [
    "backtest_settings",
    "benders_tables",
    "draw_district",
    "draw_fleets",
    "draw_two_mornings",
    "equal_days",
    "gain_parts",
    "left_to_gain",
    "say_answer",
    "say_backtest",
    "say_benders_tables",
    "say_equal_days",
    "say_gain_parts",
    "say_left_to_gain",
    "score",
    "show_backtests",
    "show_gains",
    "show_levels",
    "show_plan",
    "show_ranges",
    "show_steps",
    "tonight",
]
__getattr__ = released_names(__name__)

_GREEN = plots.COLOURS["optimize"]
_LISTED, _NAMED = 6, 3  # a plan's stations in its table, and those with a name on its map
_RANGE_CASES = {
    "on target": "on their targets",
    "all off": "at random levels in their ranges",
    "all low": "at the bottom of their ranges",
    "all high": "at the top of their ranges",
}


def draw_fleets(study: Study, hours: Mapping[int, pd.Series], unlimited: int) -> pd.DataFrame:
    """Save and draw each method's cost by fleet. `optimize` places `unlimited` bikes if it may."""
    table = pd.DataFrame(hours).T.rename_axis("fleet")
    study.save("fleet", table)
    _, ax = plt.subplots()
    # The two curves often lie on each other, so R&K's is drawn wider, under the other.
    ax.plot(table["R&K"], "o-", color=plots.COLOURS["R&K"], lw=4, ms=9, label="R&K")
    ax.plot(table["optimize"], "o-", color=_GREEN, lw=1.5, ms=4, label="optimize")
    ax.axvline(unlimited, color="gray", linestyle=":", label="the fleet that optimize chooses")
    docks = study.instance.network.capacity.sum()
    ax.set(xlabel=f"bikes placed in {docks:,} docks", ylabel=f"{study.unit} a day")
    ax.set_ylim(0, 1.1 * table.max(axis=None) or None)
    ax.set_title(_good_fleets(table["optimize"]))
    ax.legend()
    study.figure("07_fleet")
    return table


def show_ranges(study: Study, levels: pd.Series, ranges: Ranges, lost: pd.Series) -> None:
    """Draw the widths of all ranges, and show five ranges and the cost of all stations being off.

    Args:
        lost: the excess seconds a day at each station, by which the five are chosen.
    """
    network = study.instance.network
    targets = network.stations[["name", "capacity"]].assign(
        target=levels, low=ranges.low, high=ranges.high
    )
    study.save("stations_targets", targets)
    _, ax = plt.subplots(figsize=(8, 3))
    ax.bar(*np.unique(ranges.high - ranges.low + 1, return_counts=True), color=_GREEN)
    tolerance = amount(network, ranges.tolerance / ranges.scale)
    ax.set(
        xlabel=f"number of levels in the range (tolerance: {tolerance} a day)", ylabel="stations"
    )
    median = counted(_median_width(ranges), "level")
    ax.set_title(f"A typical station (the median) has a range of {median}")
    ax.locator_params(integer=True)
    study.figure("07_ranges")

    ranked = targets.assign(lost=lost / 60).sort_values("lost")
    five = ranked.iloc[np.unique(np.linspace(0, len(ranked) - 1, 5).astype(int))[::-1]]
    headers = {"name": "Station", "capacity": "Docks", "target": "Target (bikes)"}
    headers |= {"low": "Range from", "high": "to", "lost": "Excess minutes a day, on target"}
    show(five.set_index("name"), {"lost": ",.2f"}, headers)

    all_off = _with_cost(network, ranges.excess_hours.to_frame("excess_hours"), ranges.cost)
    headers = {"stations": "All stations are", "dissatisfaction": cost_header(study)}
    study.table("ranges", all_off.rename_axis("stations"), headers=headers | _RANGE_CASES)


def show_plan(
    study: Study, plan: BudgetSolution, what: str, worth: pd.Series | None = None
) -> None:
    """Save a plan, draw its saving by budget and its map, and show its most important moves.

    Args:
        what: the things that the plan moves, "bikes" or "docks".
        worth: from `move_worth`. Without it, the largest moves count as the most important.
    """
    network = plan.network
    moves = plan.moves.to_frame().assign(level=plan.levels)
    study.save(f"{what}_curve", _with_cost(network, plan.curve, plan.costs))
    study.save(f"stations_{what}", moves)
    made = moves[moves["move"] != 0]
    importance = made["move"].abs() if worth is None else worth[made.index]
    top = made.loc[importance.nlargest(_LISTED).index]

    figure, (left, right) = plt.subplots(1, 2, figsize=(11, 5.4), width_ratios=[2, 3])
    before = plan.costs.iloc[0]
    left.plot(before - plan.costs, "o-", color=_GREEN)
    # Bikes are moved for one day only, but docks stay where they are put.
    when = "tomorrow" if what == "bikes" else "every day"
    left.set(xlabel=f"budget: {what} that may be moved", ylabel=f"{study.unit} saved {when}")
    left.set_title(f"With a budget of 0, the daily cost is {amount(network, before)}")
    right.set_title("The plan for the full budget")
    label = f"{what} added (+) or taken (−)"
    plots.station_map(network, plan.moves, label, right, named=top.index[:_NAMED])
    moved = counted(plan.curve["moved"].iloc[-1], what.removesuffix("s"))
    done = "tonight" if what == "bikes" else "once"
    figure.suptitle(f"Moving {moved} {done} saves {amount(network, _saving(plan))} {when}")
    study.figure(f"07_{what}")

    headers = {
        "move": f"{what.capitalize()} added (+) or taken (−)",
        "level": "Bikes in the morning",
    }
    if worth is not None:
        is_time = worth.name == "minutes_saved"
        top["worth"] = worth
        headers["worth"] = f"Worth ({'minutes' if is_time else study.unit} {when})"
    top.index = pd.Index(network.stations["name"][top.index], name="Station")
    show(top, {"move": "+d", "worth": ",.1f"}, headers)


def say_answer(
    scores: pd.DataFrame,
    fleets: pd.DataFrame,
    ranges: Ranges,
    moves: BudgetSolution,
    worth: pd.Series,
    docks: BudgetSolution,
) -> None:
    """Say what each of the operator's actions is worth in this city."""
    network, costs = docks.network, costs_in(scores)
    all_off = ranges.cost["all off"] - ranges.cost["on target"]
    say(f"""
        - **Tonight's moves.** {_moves_in_words(moves, worth)}
        - **Moving docks.** {_docks_in_words(docks)}
        - **Better targets.** {_targets_in_words(network, costs["R&K"] - costs["optimize"])}
        - **Enough bikes.** The smallest fleet that we tried has {fleets.index[0]:,} bikes, and its
          daily cost is {amount(network, fleets["optimize"].iloc[0])}. With no limit on the fleet,
          the daily cost is {amount(network, costs["optimize"])}.
        - **Exact levels.** If every station is at a random level in its range, the daily cost is
          {amount(network, abs(all_off))} {"higher" if all_off >= 0 else "lower"} than with every
          station on its target.
    """)


def _good_fleets(cost: pd.Series) -> str:
    good = cost.index[cost <= 1.05 * cost.min()]
    fewest, most = good[0], good[-1]
    if fewest == most or len(cost.loc[fewest:most]) > len(good):
        return f"Of the fleets that we tried, the best has {cost.idxmin():,} bikes"
    return f"With optimize, fleets of {fewest:,} to {most:,} bikes are within 5% of the lowest cost"


def _moves_in_words(plan: BudgetSolution, worth: pd.Series) -> str:
    network, first = plan.network, worth.idxmax()
    if not worth[first] > 0:
        return "No move tonight helps."
    verb = "drop off" if plan.moves[first] > 0 else "pick up"
    return (
        f"Moving {counted(plan.curve['moved'].iloc[-1], 'bike')} saves "
        f"{amount(network, _saving(plan))} tomorrow, compared with moving no bikes. "
        "The stop that is worth the most is at "
        f"{named(network, first)}. There the trucks {verb} "
        f"{counted(abs(plan.moves[first]), 'bike')}, which saves "
        f"{amount(network, _worth_in_unit(worth)[first])}."
    )


def _docks_in_words(plan: BudgetSolution) -> str:
    network, moved, grown = plan.network, plan.curve["moved"].iloc[-1], plan.moves.idxmax()
    if not moved:
        return "No move of docks helps."
    givers, capacity = (plan.moves < 0).sum(), network.stations["capacity"][grown]
    return (
        f"Moving {counted(moved, 'dock')} saves {amount(network, _saving(plan))} every day, if the "
        f"streets have room. The docks come from {counted(givers, 'station')}. "
        f"The largest increase is at {named(network, grown)}, from "
        f"{counted(capacity - plan.moves[grown], 'dock')} to {capacity}."
    )


def _targets_in_words(network: Network, saved: float) -> str:
    if saved <= 0:
        return "On the test days, the levels of `optimize` are no better than R&K's."
    return f"The levels of `optimize` save {amount(network, saved)} a day, compared with R&K's."


def _median_width(ranges: Ranges) -> int:
    return round((ranges.high - ranges.low).median()) + 1


def _saving(plan: BudgetSolution) -> float:
    return float(plan.costs.iloc[0] - plan.costs.iloc[-1])


def _worth_in_unit(worth: pd.Series) -> pd.Series:
    """`move_worth` gives minutes if the cost is a time, but other costs are reported in hours."""
    return worth / 60 if worth.name == "minutes_saved" else worth


def _with_cost(network: Network, table: pd.DataFrame, cost: pd.Series) -> pd.DataFrame:
    """Add the cost to a table of excess hours, unless the cost is those same hours."""
    return table if network.dissatisfaction.is_excess_time else table.assign(dissatisfaction=cost)
