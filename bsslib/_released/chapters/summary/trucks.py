"""The summary's sixth finding: what trucks achieve on real days, and how far the model holds."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.ticker import PercentFormatter

from bsslib.chapters.summary.outputs import Outputs, how_often, of_instances, span
from bsslib.experiments.forecast import MODELS
from bsslib.experiments.nights import NO_TRUCKS, THESIS_HORIZON, WHOLE_DAY
from bsslib.experiments.summary import GENERATED, OWN_INPUT
from bsslib.experiments.summary_tables import truck_tables
from bsslib.plots import COLOURS
from bsslib.plots.display import say

_BARS = {
    NO_TRUCKS: (COLOURS["Half"], "no trucks"),
    THESIS_HORIZON: ("#a6ddce", "trucks plan for 07:00 to 16:30, as in the thesis"),
    WHOLE_DAY: (COLOURS["optimize"], "trucks plan for the whole day"),
}
_LACK = "Chapter 10 has not replayed the nights of any instance. That needs trips of enough days."


def _real(summary: Outputs, table: pd.DataFrame) -> pd.DataFrame:
    """The rows of `table` that are not of a generated city."""
    return table[~table.index.get_level_values(0).isin(summary.of_kind(GENERATED))]


def _whole_day_plans(summary: Outputs) -> pd.DataFrame:
    """The row of the plan for the whole day: of each real instance, or else of generated ones."""
    table = summary.row("nights", WHOLE_DAY)
    return table if _real(summary, table).empty else _real(summary, table)


def _main_point(plans: pd.DataFrame) -> str:
    rival = "planning until 16:30"
    beats = how_often(plans["lead"] > 0, f"beats {rival}", f"does not beat {rival}")
    return f"Planning for the whole day {beats}"


def _certainty(plans: pd.DataFrame) -> str:
    is_clear = plans["lead_low"] > 0
    if len(plans) == 1:
        return f"It is {'' if is_clear.all() else 'not '}clearly better."
    return f"It wins by more than chance can explain on {is_clear.sum()} of the {len(plans)}."


def headline(summary: Outputs) -> str:
    """The finding in a few sentences."""
    if (plans := _whole_day_plans(summary)).empty:
        return ""
    median = " (the median over the instances)" * (len(plans) > 1)
    return f"""
        **{_main_point(plans)}. {_certainty(plans)}** This is for trucks that move bikes only at
        night. We replayed the recorded days of {summary.where(plans.index)}. With the plan for the
        whole day, riders lose {plans["lead"].median():.0%} less time than with the shorter
        plan{median}. But the replays are short, so chance plays a large part.
    """


def draw(summary: Outputs) -> None:
    """The excess time of each plan, as a share of that with no trucks."""
    if (plans := _whole_day_plans(summary)).empty:
        return
    hours = summary.table("nights")["excess_hours"].unstack().loc[plans.index]
    _, ax = plt.subplots(figsize=(9, 2.2 + 0.52 * len(hours)))
    for shift, (plan, (colour, words)) in zip((-0.28, 0, 0.28), _BARS.items(), strict=True):
        share = (hours[plan] / hours[NO_TRUCKS].replace(0, np.nan)).fillna(0)
        bars = ax.barh(np.arange(len(hours)) + shift, share, 0.28, color=colour, label=words)
        labels = hours[plan].map("{:,.1f} h".format)
        if plan == WHOLE_DAY:
            labels = labels.mask(plans["lead_low"] > 0, labels + ": a clear win")
        ax.bar_label(bars, labels.tolist(), padding=3, fontsize=8)
    ax.set(xlabel="excess time (no trucks = 100%); the labels give hours a day", xmargin=0.1)
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    summary.label_rows(ax, hours.index)
    legend, _ = ax.get_legend_handles_labels()
    summary.figure("08_nights", f"{_main_point(plans)}. {_certainty(plans)}", hours.index, legend)


def explain(summary: Outputs) -> None:
    """What the trucks save night after night, and what a price on their work changes."""
    if (plans := _whole_day_plans(summary)).empty:
        say(_LACK)
    else:
        worse = plans.index[plans["lead_high"] < 0]
        say(f"""
            On {summary.where(plans.index)}, trucks that plan for the whole day save
            {span(plans["gain"], ".0%")} of the excess time that riders suffer with no trucks.
            Against trucks that plan until 16:30, they save {span(plans["lead"], ".0%")}. A negative
            saving is a loss. Each replay has only {span(plans["nights"], ".0f")} nights, so these
            numbers are rough. {_main_point(plans)}. {_certainty(plans)}
            {f"It is clearly worse on {summary.where(worse)}." if len(worse) else ""}
        """)
    if len(priced := summary.in_first_group(price_effects(summary)).dropna()):
        say(f"""
            **Is all the work worth doing?** Some of the bikes that a truck moves save riders very
            little time. So chapter 10 puts a *price* on the work: a truck does a piece of work only
            if the time saved for riders is worth that price. By default, an hour of a truck's work
            must save riders ten minutes.
            On {summary.where(priced.index)}, we compare a plan at our
            default price with a plan in which work is free. Both plans are for one night, with the
            largest number of trucks that chapter 10 tries. With the price, the trucks work only
            {span(priced["work kept"], ".0%")} as many hours. Yet they still save riders
            {span(priced["saving kept"], ".0%")} as much time.
        """)


def price_effects(summary: Outputs) -> pd.DataFrame:
    """The trucks' hours and the riders' saving at the default price, against those of free work."""
    return truck_tables(summary).get("truck_price", pd.DataFrame())


def explain_limits(summary: Outputs) -> None:
    """What the instances with a real status history say about the model's riders and stations."""
    ratios = _real(summary, summary.table("street_time", keys=2))
    if ratios.empty:
        say("This folder has no real instance with a status history, so it cannot test the model.")
        return
    plain, full = (ratios["ratio"].xs(MODELS[k], level="forecaster") for k in (0, -1))
    lines = [
        f"""**Stations.** We have a status history for
        {summary.where(plain.index.unique("instance"))}. In the thesis's model, stations are empty
        or full for {span(plain, ".1f")} times as long as in reality. We then add a model of how
        the operator sends trucks during the day. We also let riders try another station only as
        often as the history suggests.
        Stations are then empty or full for {span(full, ".1f")} times as long as in
        reality."""
    ]
    walkers = _real(summary, summary.table("street_roaming"))
    if not walkers.empty:
        shares = [
            f"For {summary.name(instance)}, we estimate that {rows['share'].iloc[0]:.0%} walk on "
            f"if the walk takes {rows.index[0][1]} minutes, and {rows['share'].iloc[-1]:.0%} if it "
            f"takes {rows.index[-1][1]} minutes."
            for instance, rows in walkers.dropna(subset="share").groupby("instance", sort=False)
        ]
        lines.append(f"""**Riders.** In the thesis, nearly every rider at an empty station
            *walks on*, which means that she tries another station.
            {" ".join(shares)} These shares are rough estimates. They depend on the walking times,
            and for the study's cities with a history, we had to estimate those times from
            coordinates. In a test on generated records, estimated times made the shares clearly
            too low (`docs/results.md`). So the true shares may be higher.""")
    own = summary.of_kind(OWN_INPUT)
    planned, unplanned = (
        of_instances(summary.row("riders_gain", "measured", x), own) for x in ("measured", "thesis")
    )
    if not planned.empty:
        lines.append(f"""**What that does to the gain.** We simulated
            {summary.where(planned.index)} again, with riders who walk on only as often as we
            estimated for San Francisco. If a single search is trained with these riders, it gains
            {span(planned["gain"], "+.1%")} over R&K. If it is trained with the thesis's riders but
            tested with these riders, it gains {span(unplanned["gain"], "+.1%")}.""")
    say("\n".join(f"- {' '.join(line.split())}" for line in lines))


def show_nights(summary: Outputs) -> None:
    """For the appendix: the excess hours of each plan, night after night."""
    table = truck_tables(summary).get("nights", pd.DataFrame())
    headers = {
        "nights": "Nights",
        NO_TRUCKS: "No trucks (hours)",
        THESIS_HORIZON: "Until 16:30 (hours)",
        WHOLE_DAY: "Whole day (hours)",
        "lead": "Saved by planning the whole day",
        "lead_low": "95% interval from",
        "lead_high": "to",
    }
    formats = dict.fromkeys(["lead", "lead_low", "lead_high"], "+.1%")
    summary.show_table("nights", table, formats, _LACK, headers)


def show_prices(summary: Outputs) -> None:
    """For the appendix: what the default price on the trucks' work changes."""
    headers = {
        "free hours": "Truck hours, if work is free",
        "priced hours": "Truck hours, at the default price",
        "work kept": "Share of the work kept",
        "saving kept": "Share of the riders' saving kept",
    }
    formats = dict.fromkeys(["work kept", "saving kept"], ".0%")
    lack = "Chapter 10 has not tried prices on the trucks' work."
    summary.show_table("truck_price", price_effects(summary), formats, lack, headers)
