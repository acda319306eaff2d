"""The summary's appendix: the results of the chapters that go beyond the thesis, by instance."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from bsslib._util.wording import counted
from bsslib.chapters.summary.outputs import (
    REAL_GROUP,
    SINGLE,
    SINGLE_MANY_DAYS,
    Outputs,
    of_instances,
)
from bsslib.experiments.compare import clear_signs
from bsslib.experiments.summary_tables import method_tables, street_tables, thesis_tables, truck_tables
from bsslib.plots.display import say

_METHODS = {"Search": SINGLE, "optimize": "optimize", "optimize, varied": "optimize, varied days"}
_FITTED = {"fitted on the past": "fitted on the past", "by folds": "fitted by folds"}


def equal_days(summary: Outputs) -> None:
    """The gains of a single search and of `optimize`, on few training days and on many."""
    gain = method_tables(summary).get("equal_days", pd.DataFrame())
    headers = {"Search, few days": f"{SINGLE}, few days", "Search, many days": SINGLE_MANY_DAYS}
    summary.show_table("equal_days", gain, "+.1%", "Chapter 7 has not compared them.", headers)
    if not gain.empty:
        data = gain["Search, many days"] - gain["Search, few days"]
        method = gain["optimize, many days"] - gain["Search, many days"]
        say(f"""
            `optimize` has two advantages over a single search: it trains on more days, and it tries
            small changes to the levels, keeping those that help. The extra days matter more than
            the small changes on {(data > method).sum()} of {counted(len(gain), "instance")}. The
            median effect of the extra days is {100 * data.median():+.1f} points of gain. The median
            effect of the small changes is {100 * method.median():+.1f} points.
        """)


def observed_days(summary: Outputs) -> None:
    """The gains over R&K when the recorded trips of real days are replayed."""
    panels = {"fitted on the past": summary.table("backtest_rolling")}
    if not (older := summary.table("backtest", keys=2)).empty:
        panels["by folds"] = older.xs("folds", level="held out")
    panels = {name: table for name, table in panels.items() if not table.empty}
    if not panels:
        say("Chapter 7 has not been run on an instance with trips.")
        return
    summary.show_table("beyond", method_tables(summary)["beyond"], "+.1%", headers=_METHODS)
    name, table = next(iter(panels.items()))
    rows = of_instances(table, summary.groups.get(REAL_GROUP, pd.Index([])))
    if len(rows):
        signs = pd.concat(clear_signs(each) for _, each in rows.groupby("method"))
        won, lost = (x.groupby("method").sum() for x in (signs > 0, signs < 0))
        lines = [
            f"- *{words}* clearly beats R&K on {won[method]}, and clearly loses on {lost[method]}."
            for method, words in _METHODS.items()
        ]
        months = counted(rows.index.unique("instance").size, "real instance")
        say(
            "\n".join(
                [f"These are the counts on {months}, with levels {_FITTED[name]}:", "", *lines]
            )
        )


def benders(summary: Outputs) -> None:
    """The Benders levels and those of `optimize`, each with its own number of bikes."""
    formats = {"ideal rides": ".1%", "time saved": "+.1%"}
    lack = "These levels exist only for the thesis's own input."
    headers = {"excess hours": "Excess hours a day", "ideal rides": "Rides with no failure"}
    headers["time saved"] = "Time saved"
    summary.show_table("benders", method_tables(summary)["benders"], formats, lack, headers)


def inferred(summary: Outputs) -> None:
    """How much the hours change if one of the two inferred rules is the other way."""
    table = thesis_tables(summary)["inferred_rules"]
    summary.show_table("inferred_rules", table, "+.1%", "That needs the thesis's own input.")


def estimated_times(summary: Outputs) -> None:
    """What it costs to plan on estimated travel times."""
    formats = dict.fromkeys(["cost", "low", "high"], "+.1%")
    lack = "No instance has both measured times and coordinates."
    headers = {
        "method": "Method",
        "Search": SINGLE_MANY_DAYS,
        "given_hours": "Excess hours, planned on measured times",
        "estimated_hours": "Excess hours, planned on estimates",
        "cost": "Added by the estimate",
        "low": "95% interval from",
        "high": "to",
    }
    summary.show_table("estimated_times", summary.table("estimated_times"), formats, lack, headers)


def true_demand(summary: Outputs) -> None:
    """The correction for censoring on real histories, and its test on generated records."""
    formats = dict.fromkeys(["known", "empty", "full", "added at ten stations"], ".1%")
    formats |= dict.fromkeys(["recorded rides", "corrected rides"], ",.0f")
    wide = street_tables(summary).get("censoring", pd.DataFrame())
    headers = {
        "known": "Time that the history covers",
        "empty": "Time empty",
        "full": "Time full",
        "recorded rides": "Rides in the horizon, before correction",
        "corrected rides": "After correction",
        "added at ten stations": "Share of the added rides that start at the top ten stations",
    }
    summary.show_table("censoring", wide, formats, "No instance has a status history.", headers)
    truth = street_tables(summary).get("censoring_truth")
    if truth is not None:
        headers = {
            "error in rentals by station": "Error in the stations' rentals",
            "excess hours": "Excess hours a day",
            "raw": "no correction",
            "thesis's": "the thesis's correction",
            "corrected": "our correction",
        }
        formats = {"error in rentals by station": ".1%"}
        summary.show_table("censoring_truth", truth, formats, headers=headers)


def street(summary: Outputs) -> None:
    """How each forecaster did on real days, where there is a history."""
    if (table := street_tables(summary).get("street")) is None:
        say("Chapter 9 has not been run on an instance with a status history.")
        return
    headers = {
        "forecaster": "Forecaster",
        "skill": "Forecast error saved",
        "times the real time": "Simulated time ÷ real time",
    }
    formats = {"skill": "+.1%", "times the real time": ".2f"}
    summary.show_table("street", table, formats, headers=headers)


def mornings(summary: Outputs) -> None:
    """The simulated excess hours from the operator's morning levels, and from each method's."""
    hours = street_tables(summary)["mornings"]
    summary.show_table("mornings", hours, lack="That needs a status history.")


def real_riders(summary: Outputs) -> None:
    """A single search's gain with the thesis's riders, and with riders who walk as measured."""
    gain = street_tables(summary)["riders_gain"]
    headers = {
        "the thesis's riders": "The thesis's riders",
        "measured riders": "Measured riders",
        "measured riders, planned for the thesis's": "Trained with the thesis's riders, tested with measured ones",
    }
    summary.show_table("riders_gain", gain, "+.1%", "Chapter 9 has not been run.", headers)


def trucks(summary: Outputs) -> None:
    """The next day's excess hours after one night of trucks."""
    table = truck_tables(summary).get("trucks", pd.DataFrame())
    formats = dict.fromkeys(["trucks", "bikes moved"], ",.0f")
    headers = {words: f"{words[0].upper()}{words[1:]} (hours)" for words in table}
    headers |= {"trucks": "Trucks", "bikes moved": "Bikes moved"}
    summary.show_table("trucks", table, formats, "Chapter 10 has not been run.", headers)
