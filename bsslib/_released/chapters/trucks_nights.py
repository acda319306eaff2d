"""Chapter 10's test night after night: its size for each city, its tables and its findings."""

import numpy as np
import pandas as pd

from bsslib._util.wording import counted
from bsslib.chapters.trucks_figures import PLAN_WORDS
from bsslib.experiments.compare import GAIN_FORMATS, verdict
from bsslib.experiments.nights import (
    FEWEST_DAYS,
    FEWEST_NIGHTS,
    NO_TRUCKS,
    THESIS_HORIZON,
    WHOLE_DAY,
    compare_horizons,
    summarize_nights,
)
from bsslib.planning.validation import cost_in_words
from bsslib.plots.display import say, show
from bsslib.readers.settings import WEEKDAYS
from bsslib.study import Study

# The test plans every night twice, so each plan must be quick.
_MOST_NIGHTS = 8
_PLANNING_DAYS_A_NIGHT = 40  # params with few `planning_days` ask for a short run
_HUGE = 10_000  # rides a day; such a system gets the fewest nights
_RIDES_A_PLAN = 50_000  # a plan samples as many days as hold this many rides in the horizon
_FEWEST_SAMPLED, _MOST_SAMPLED = 4, 50
_EFFORT = 0.1


def nights(study: Study) -> pd.DataFrame | None:
    """The table of `compare_horizons` for this city, or None if it has too few real days."""
    instance, params = study.instance, study.params
    if instance.observed_days is None or len(instance.observed_days) < FEWEST_DAYS:
        return None
    # The replayed trips are those that were recorded, so the plans use recorded demand too.
    all_days = study.load(
        start="00:00",
        end="24:00",
        period_minutes=30,
        weekdays=list(WEEKDAYS),
        holidays=[],
        history=None,
        censoring="none",
    )
    workdays, days = instance.observed_days.labels, all_days.observed_days
    if days is None or days.labels.isin(workdays).sum() < FEWEST_DAYS:
        return None  # a date at an end of the records may cover the horizon, but not 24 hours
    by_day = compare_horizons(
        all_days.network,
        days,
        workdays,
        _night_count(study),
        planning_days=_sampled_day_count(study),
        effort=_EFFORT,
        drive_time=all_days.drive_time,
        seed=params.seed,
        **params.route_arguments(len(all_days.network)),
    )
    study.save("nights", summarize_nights(by_day))
    study.save("nights_by_day", by_day)
    return by_day


def _night_count(study: Study) -> int:
    if study.instance.demand.total > _HUGE:
        return FEWEST_NIGHTS
    return int(np.clip(study.planning_days // _PLANNING_DAYS_A_NIGHT, FEWEST_NIGHTS, _MOST_NIGHTS))


def _sampled_day_count(study: Study) -> int:
    days = min(_RIDES_A_PLAN // max(study.instance.demand.total, 1), study.planning_days // 25)
    return int(np.clip(days, _FEWEST_SAMPLED, _MOST_SAMPLED))


def show_nights(study: Study, by_day: pd.DataFrame) -> None:
    """The daily means of each way of planning."""
    headers = {
        "plan": "Plan",
        "cost": f"{study.unit.capitalize()} a day",
        "truck_hours": "Truck hours a night",
        "bikes_moved": "Bikes moved a night",
        "gain": "Gain over no trucks",
    }
    table = summarize_nights(by_day)[["cost", "truck_hours", "bikes_moved", "gain", "low", "high"]]
    table = table.assign(high=table["high"].clip(upper=1))  # no plan can save more than all
    formats = GAIN_FORMATS | {"truck_hours": ".1f", "bikes_moved": ",.0f"}
    show(table, formats, headers | PLAN_WORDS)


def _whole_day_verdict(table: pd.DataFrame) -> str:
    lead = table.loc[WHOLE_DAY][["lead", "lead_low", "lead_high"]]
    return verdict(lead.set_axis(["gain", "low", "high"]), "planning until 16:30")


def nights_in_short(by_day: pd.DataFrame, unit: str) -> str:
    """The result of the test, for the chapter's answer."""
    table = summarize_nights(by_day)
    cost = table["cost"].apply(cost_in_words, unit=unit)
    return (
        "We also replayed recorded days, and counted the riders' loss in all 24 hours. It is "
        f"{cost[NO_TRUCKS]} a day with no trucks, and {cost[WHOLE_DAY]} with trucks that plan for "
        f"the whole day. Planning for the whole day is {_whole_day_verdict(table)}."
    )


def say_nights(study: Study, by_day: pd.DataFrame | None) -> None:
    """What the test found and how large it was, or why it was skipped."""
    if by_day is None:
        has = "only rates" if study.instance.observed_days is None else "fewer such days"
        say(f"""
            **This test is skipped here.** It needs records of the trips on at least {FEWEST_DAYS}
            whole days, and this city's data have {has}. To see the test, run the chapter on the
            demo city or on `divvy-2013-10`.
        """)
        return
    table, dates = summarize_nights(by_day), by_day.index.unique("day")
    cost = table["cost"].apply(cost_in_words, unit=study.unit)
    generated = "This city is generated, so its recorded days are simulated too. " * bool(
        study.city
    )
    say(f"""
        With no trucks, the riders' loss is {cost[NO_TRUCKS]} a day. With trucks that plan for
        07:00 to 16:30, as the thesis does, the loss is {cost[THESIS_HORIZON]}. With trucks that
        plan for the whole day, it is {cost[WHOLE_DAY]}. Planning for the whole day is
        {_whole_day_verdict(table)}.

        {generated}The test scores {counted(len(dates), "day")}, from {dates[0]:%Y-%m-%d} to
        {dates[-1]:%Y-%m-%d}. To keep the chapter quick, each plan uses only
        {_sampled_day_count(study)} sampled days and {_EFFORT:.0%} of the usual annealing steps. An
        operator who plans once a night can afford better plans than these.
    """)
