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
from bsslib.plots.display import say

_METHODS = {"Search": SINGLE, "optimize": "optimize", "optimize, varied": "optimize, varied days"}
_FITTED = {"fitted on the past": "fitted on the past", "by folds": "fitted by folds"}


def _wide(table: pd.DataFrame, column: str, labels: Mapping[Any, str]) -> pd.DataFrame:
    """One column of a stacked table, with a row per instance and the rows `labels` as columns."""
    if table.empty:
        return table
    rows = {
        instance: part.droplevel("instance")[column].reindex(list(labels)).to_numpy()
        for instance, part in table.groupby("instance", sort=False)
    }
    wide = pd.DataFrame.from_dict(rows, "index", columns=list(labels.values()))
    return wide.rename_axis("instance")


def equal_days(summary: Outputs) -> None:
    """The gains of a single search and of `optimize`, on few training days and on many."""
    table = summary.table("equal_days", keys=2)
    if not table.empty:
        days = pd.Series(table.index.get_level_values("days"), table.index)
        few = days == days.groupby("instance").transform("min")
        table = table.assign(amount=few.map({True: "few days", False: "many days"}))
        table = table.droplevel("days").set_index("amount", append=True)
    labels = {
        (m, x): f"{m}, {x}" for x in ("few days", "many days") for m in ("Search", "optimize")
    }
    gain = _wide(table, "gain", labels)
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
    wide = {name: _wide(x, "gain", {m: m for m in _METHODS}) for name, x in panels.items()}
    summary.show_table("beyond", pd.concat(wide, axis=1), "+.1%", headers=_METHODS)
    name, table = next(iter(panels.items()))
    rows = of_instances(table, summary.groups.get(REAL_GROUP, pd.Index([])))
    if len(rows):
        won, lost = (x.groupby("method").sum() for x in (rows["low"] > 0, rows["high"] < 0))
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
    table = summary.table("benders")
    both = {"Benders": "Benders", "optimize": "optimize"}
    parts = {
        "excess hours": _wide(table, "excess_hours", both),
        "ideal rides": _wide(table, "ideal_ratio", both),
        "time saved": _wide(table, "gain", {"optimize": "by optimize"}),
    }
    formats = {"ideal rides": ".1%", "time saved": "+.1%"}
    lack = "These levels exist only for the thesis's own input."
    headers = {"excess hours": "Excess hours a day", "ideal rides": "Rides with no failure"}
    headers["time saved"] = "Time saved"
    summary.show_table("benders", pd.concat(parts, axis=1), formats, lack, headers)


def inferred(summary: Outputs) -> None:
    """How much the hours change if one of the two inferred rules is the other way."""
    labels = {
        ("Half", "Half rounds down"): "Half, if it rounds down",
        ("R&K", "round trips roam"): "R&K, if round trips roam",
    }
    table = _wide(summary.table("inferred_rules", keys=2), "change", labels)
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
    table = summary.table("censoring")
    formats = dict.fromkeys(["known", "empty", "full", "added at ten stations"], ".1%")
    formats |= dict.fromkeys(["recorded rides", "corrected rides"], ",.0f")
    wide = table if table.empty else table["value"].unstack(sort=False).rename_axis(columns=None)
    headers = {
        "known": "Time that the history covers",
        "empty": "Time empty",
        "full": "Time full",
        "recorded rides": "Rides in the horizon, before correction",
        "corrected rides": "After correction",
        "added at ten stations": "Share of the added rides that start at the top ten stations",
    }
    summary.show_table("censoring", wide, formats, "No instance has a status history.", headers)
    truth = summary.table("censoring_truth")
    if "station error" in truth:
        rates = {x: x for x in ("raw", "thesis's", "corrected", "never censored")}
        columns = {"error in rentals by station": "station error", "excess hours": "excess_hours"}
        truth = pd.concat({k: _wide(truth, x, rates) for k, x in columns.items()}, axis=1)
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
    brier, time = (summary.table(f"street_{name}", keys=2) for name in ("brier", "time"))
    if brier.empty:
        say("Chapter 9 has not been run on an instance with a status history.")
        return
    order = brier.index.droplevel("state").unique()
    parts = {"skill": brier["skill"], "times the real time": time["ratio"]}
    table = pd.concat({k: x.unstack("state").reindex(order) for k, x in parts.items()}, axis=1)
    table = table.drop("Past frequency", level="forecaster").rename_axis(columns=[None, None])
    headers = {
        "forecaster": "Forecaster",
        "skill": "Forecast error saved",
        "times the real time": "Simulated time ÷ real time",
    }
    formats = {"skill": "+.1%", "times the real time": ".2f"}
    summary.show_table("street", table, formats, headers=headers)


def mornings(summary: Outputs) -> None:
    """The simulated excess hours from the operator's morning levels, and from each method's."""
    labels = {("kept", method): method for method in ("Operator", "Half", "R&K", "optimize")}
    hours = _wide(summary.table("street_mornings", keys=2), "excess_hours", labels)
    summary.show_table("mornings", hours, lack="That needs a status history.")


def real_riders(summary: Outputs) -> None:
    """A single search's gain with the thesis's riders, and with riders who walk as measured."""
    labels = {
        ("thesis", "thesis"): "the thesis's riders",
        ("measured", "measured"): "measured riders",
        ("measured", "thesis"): "measured riders, planned for the thesis's",
    }
    gain = _wide(summary.table("riders_gain", keys=2), "gain", labels)
    headers = {
        "the thesis's riders": "The thesis's riders",
        "measured riders": "Measured riders",
        labels["measured", "thesis"]: "Trained with the thesis's riders, tested with measured ones",
    }
    summary.show_table("riders_gain", gain, "+.1%", "Chapter 9 has not been run.", headers)


def trucks(summary: Outputs) -> None:
    """The next day's excess hours after one night of trucks."""
    columns = {
        "trucks": "trucks",
        "bikes_moved": "bikes moved",
        "before_hours": "no trucks",
        "rk_hours": "routes by R&K",
        "routes_hours": "routes by simulation",
        "target_hours": "every target met",
    }
    table = summary.table("trucks_plan")
    table = table if table.empty else table.droplevel(1)[list(columns)].rename(columns=columns)
    formats = dict.fromkeys(["trucks", "bikes moved"], ",.0f")
    headers = {words: f"{words[0].upper()}{words[1:]} (hours)" for words in columns.values()}
    headers |= {"trucks": "Trucks", "bikes moved": "Bikes moved"}
    summary.show_table("trucks", table, formats, "Chapter 10 has not been run.", headers)
