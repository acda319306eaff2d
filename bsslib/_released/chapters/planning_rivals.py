"""Chapter 7's tests of `optimize`: its gain, the reasons for it, its rivals, and real days."""

import math
from collections.abc import Mapping

import pandas as pd

from bsslib._util.wording import counted
from bsslib.chapters.gain_tables import (
    cost_header,
    cost_name,
    draw_gains,
    show_gains,
    with_cost_named,
)
from bsslib.datasets.thesis import benders_levels
from bsslib.experiments import baselines, rivals
from bsslib.experiments.compare import compare, gains, verdict
from bsslib.methods.guided import guided_search
from bsslib.planning.optimize import OptimizedSolution
from bsslib.plots.display import say
from bsslib.study import Study

_FEWEST_OBSERVED, _WEEK, _MOST_FITS = 4, 5, 4
_BACKTEST_RIDES = 2e6  # sampled for each fit, since a backtest makes many fits


def score(study: Study, levels: Mapping[str, pd.Series]) -> pd.DataFrame:
    """Compare the methods' levels on the test days, and save and show the result."""
    table = compare(study.instance.network, study.test, levels, against="R&K")
    study.save("optimize_gains", table.drop(columns="bikes"))
    show_gains(study, table)
    return table


def gain_parts(study: Study, best: OptimizedSolution) -> pd.DataFrame:
    """Split the gain of `optimize` over R&K into three parts, and save and show them."""
    instance = study.instance
    table = baselines.gain_parts(instance.network, instance.demand, study.test, best.levels)
    study.save("optimize_gain_parts", table)
    shown = table.loc[[*baselines.PARTS, baselines.WHOLE]]
    show_gains(study, shown, headers={"part": "Change", "cost": cost_header(study)})
    return table


def say_gain_parts(table: pd.DataFrame) -> None:
    """Say how much of the gain is left once R&K has the two simple advantages."""
    whole, rest = table.loc[baselines.WHOLE], table.loc[baselines.REST]
    moral = "So here we cannot credit any gain to planning the stations together."
    if rest["low"] > 0:
        moral = "That is the most that we can credit to planning the stations together."
    if round(rest["gain"], 3) > round(whole["gain"], 3):
        moral += " The rest is above the whole gain because the first two changes together do harm."
    say(f"""
        The whole gain of `optimize` is {whole["gain"]:+.1%}. After the first two changes,
        **the rest is {rest["gain"]:+.1%}**. {moral}
    """)


def equal_days(study: Study, best: OptimizedSolution) -> pd.DataFrame:
    """Train both methods on the search's few days and on the many days of `optimize`.

    The gains are saved, shown and drawn.
    """
    params, network, demand = study.params, study.instance.network, study.instance.demand
    few, seed, start = params.training_days, params.seed, best.single.levels

    def search(_, days):
        most = params.iterations if len(days) == few else rivals.LONG_ITERATIONS
        return guided_search(network, days, start, "time", min(params.iterations, most), seed).levels

    methods = {"R&K": lambda *_: start, "Search": search}
    table = rivals.equal_days(
        network, demand, study.test, methods, best, few, params.optimize_days, seed
    )
    show_gains(study, table, "equal_days", headers={"days": "Training days"})
    worded = table.rename(lambda days: counted(days, "day"), level="days")
    draw_gains(study, worded, _reason_for_lead(table))
    study.figure("07_equal_days")
    return table


def say_equal_days(table: pd.DataFrame) -> None:
    """Say what more days add to the search's gain, and what the method adds after that."""
    few, many = table.index[0][0], table.index[-1][0]
    search, with_more_days, ours = _three_gains(table)
    say(f"""
        With {counted(few, "day")}, the search's gain over R&K is {search:+.1f}%. With {many:,}
        days, it is {with_more_days:+.1f}%. On those same {many:,} days, the gain of `optimize` is
        {ours:+.1f}%. **{_reason_for_lead(table)}.**
    """)


def _three_gains(table: pd.DataFrame) -> list[float]:
    """The search on few days, the search on many, and `optimize` on many: in %, as shown."""
    few, many = table.index[0][0], table.index[-1][0]
    rows = [(few, "Search"), (many, "Search"), (many, "optimize")]
    return [round(100 * table["gain"][row], 1) for row in rows]


def _reason_for_lead(table: pd.DataFrame) -> str:
    search, with_more_days, ours = _three_gains(table)
    if ours <= max(search, 0):
        return "In this run, optimize is not ahead of both R&K and the search"
    by_days, by_method = round(with_more_days - search, 1), round(ours - with_more_days, 1)
    if by_days == by_method:
        return "Here the extra days and the better method matter equally"
    if by_days > by_method:
        return "Here the extra days matter more than the better method"
    return "Here the better method matters more than the extra days"


def left_to_gain(study: Study) -> pd.DataFrame | None:
    """Save and show what longer descents gain, if the instance is one of the thesis's six."""
    if study.thesis_folder is None:
        return None
    instance, seed = study.instance, study.params.seed
    days = study.planning_days
    table = rivals.left_to_gain(instance.network, instance.demand, study.test, days, seed)
    study.save("left_to_gain", table)
    formats = dict.fromkeys(["gain", "low", "high"], "+.2%")
    headers = {"method": "Run", "stations_differing": "Stations that differ from optimize"}
    show_gains(study, table.drop(columns="training_days"), None, formats, headers)
    return table


def say_left_to_gain(table: pd.DataFrame | None) -> None:
    """Say whether the longer descents found better levels."""
    if table is None:
        say("""
            This city is not one of the thesis's six instances. To see the results for one of
            them, run this chapter with `params_file = "thesis-hubway-may"`.
        """)
        return
    longer = table.drop("optimize")
    moral = "None of them is clearly better than `optimize`."
    if (longer["low"] > 0).any():
        moral = "So `optimize` did not find the very best levels."
    say(f"""
        The first row is `optimize`. Each other row is one longer descent, named after its start.
        All runs trained on the same {counted(table["training_days"].iloc[0], "day")}. Each gain is
        measured on the test days, against `optimize`, so a negative gain means worse levels.
        The best of the longer descents has a gain of
        {longer["gain"].max():+.2%}. {moral}
    """)


def published_levels(study: Study) -> pd.Series | None:
    """The Benders levels, which exist only for the thesis's own input and horizon."""
    params, folder = study.params, study.thesis_folder
    if folder is None or (params.start, params.end) != ("07:00", "16:30"):
        return None
    return study.instance.network.series(benders_levels(str(params.thesis), folder))


def benders_tables(study: Study, ours: Mapping[str, pd.Series]) -> rivals.BendersTables | None:
    """Save and show the three comparisons with the Benders levels, if there are such levels."""
    if (benders := published_levels(study)) is None:
        return None
    network, demand = study.instance.network, study.instance.demand
    tables = rivals.against_benders(
        network, demand, study.test, ours, benders, study.planning_days, study.params.seed
    )
    cost = cost_name(network)
    say(f"""
        **With our own number of bikes.** A gain is the share of the Benders levels' {cost}
        that a method saves.
    """)
    show_benders(study, "benders", tables.as_given)
    say(f"""
        **With their number of bikes.** R&K and `optimize` now place as many bikes as the Benders
        levels do. In the next two tables, `optimize` trains on
        {counted(study.planning_days, "day")}.
    """)
    show_benders(study, "benders_fleet", tables.same_fleet)
    say("""
        **Counting failures.** In this table, a gain is the share of the Benders levels' failures
        that a method avoids. "For failures" means that `optimize` minimizes failures, and not time.
        "Their fleet" means that the method places as many bikes as the Benders levels do.
    """)
    show_benders(study, "failures_objective", tables.failures)
    return tables


def show_benders(study: Study, name: str, table: pd.DataFrame) -> None:
    """Save and show one table of `rivals.by_both_measures`."""
    headers = {"ideal_ratio": "Share of rides that are ideal", "failures": "Failures a day"}
    show_gains(study, table, name, {"ideal_ratio": ".2%", "failures": ",.1f"}, headers)


def say_benders_tables(tables: rivals.BendersTables | None) -> None:
    """Say how `optimize` compares with the Benders levels once it has their number of bikes."""
    if tables is None:
        say("There are no Benders levels for this run. Chapter 8 shows the comparison with them.")
        return
    theirs, ours = tables.as_given["bikes"][["Benders", "optimize"]]
    for_failures = tables.failures.loc["optimize for failures, their fleet"]
    say(f"""
        The Benders levels place {theirs:,} bikes, and `optimize` places {ours:,}. For a fair
        comparison, let `optimize` place {theirs:,} bikes too.

        - By our own measure of cost, `optimize` is
          {verdict(tables.same_fleet.loc["optimize"], "the Benders levels")}.
        - When it minimizes failures, and we count failures, `optimize` is
          {verdict(for_failures, "the Benders levels")}.
    """)


def backtest_settings(study: Study) -> tuple[int, int] | None:
    """The observed days between two fits, and the sampled days that each fit trains on.

    The result is None if the instance has too few observed days for a backtest.
    """
    observed, demand = study.instance.observed_days, study.instance.demand
    if observed is None or len(observed) < _FEWEST_OBSERVED:
        return None
    weeks = math.ceil((len(observed) - _WEEK) / (_WEEK * _MOST_FITS))
    every = 1 if len(observed) < 2 * _WEEK else _WEEK * weeks
    affordable = max(int(_BACKTEST_RIDES / max(demand.total, 1)), 50)
    return every, study.params.planning_days or min(study.planning_days, affordable)


def show_backtests(study: Study, hours: Mapping[str, pd.DataFrame]) -> None:
    """Save, show and draw the results of `backtest` for "rolling", "later days" and "folds"."""
    tables = pd.concat({name: gains(each) for name, each in hours.items()}, names=["held out"])
    tables = with_cost_named(study, tables)
    rolling = tables.loc["rolling"].assign(days=len(hours["rolling"]))
    show_gains(study, rolling, "backtest_rolling", headers={"days": "Replayed days"})
    study.save("backtest", tables.drop("rolling", level="held out"))
    drawn = tables.drop("Half", level="method")
    draw_gains(study, drawn, _backtest_title(drawn["low"].drop("R&K", level="method")))
    study.figure("07_backtest")


def _backtest_title(low: pd.Series) -> str:
    """How often R&K is beaten, from the low end of each interval by backtest and method."""
    if (low > 0).all():
        return "These three methods clearly beat R&K in every backtest"
    if not (low > 0).any():
        return "No method clearly beats R&K in any backtest"
    return f"The gain over R&K is clearly above 0 in {(low > 0).sum()} of these {len(low)} cases"


def say_backtest(study: Study, hours: Mapping[str, pd.DataFrame]) -> None:
    """Say what the rolling backtest found, or why there is no backtest."""
    if (settings := backtest_settings(study)) is None:
        observed = study.instance.observed_days
        has = "rates but no trips" if observed is None else f"only {counted(len(observed), 'day')}"
        say(f"This instance has {has}, so we skip the backtest.")
        return
    (every, sampled), rolling = settings, hours["rolling"]
    over_rk, over_poisson = gains(rolling), gains(rolling, "optimize")
    say(f"""
        The rolling backtest fits again after every {counted(every, "observed day")}, and replays
        {len(rolling):,} days in all. In each fit, `optimize` trains on {sampled:,} sampled days.

        - The thesis's search is {verdict(over_rk.loc["Search"], "R&K")}.
        - "optimize, varied" is {verdict(over_rk.loc["optimize, varied"], "R&K")}.
        - "optimize, varied" is {verdict(over_poisson.loc["optimize, varied"], "plain `optimize`")}.
          Plain `optimize` trains on Poisson days. In this last comparison, the percentages are
          shares of the cost of plain `optimize`, and not of R&K's cost.
    """)
