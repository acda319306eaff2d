"""The summary's second finding: when planning the stations together pays.

The rule of thumb is fixed on the thesis's instances alone, and then checked on all other cases.
"""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from bsslib._util.wording import counted
from bsslib.chapters.robustness_stress import stress_axes
from bsslib.chapters.summary.outputs import SINGLE, Outputs, how_often, of_instances, span
from bsslib.experiments.stress import (
    EQUAL_SEARCH,
    EVENING,
    METHODS,
    OPTIMIZE,
    SEARCH,
    TO_MIDNIGHT,
    VOLUMES,
    WHOLE_DAY_RK,
    break_even,
    check_rule,
)
from bsslib.experiments.summary import OTHER_MONTH, OWN_INPUT, STAND_IN
from bsslib.experiments.summary_tables import EVENINGS, FITTED, OTHERS, stress_tables
from bsslib.experiments.summary_tables import stress_cases as cases
from bsslib.plots import COLOURS
from bsslib.plots.display import say

_MARKERS = {FITTED: "o", OTHERS: "s", EVENINGS: "^"}
_METHOD_WORDS = {SEARCH: SINGLE, EQUAL_SEARCH: f"{SINGLE}, with as many days as optimize"}
_LACK = "Chapter 4 has not saved its cases of stress for any instance in this folder."
# The axes stop here, so that a few nearly empty systems do not squeeze all the other cases.
_LEAST_STRESS, _LEAST_GAIN = 1, -0.2


def threshold(table: pd.DataFrame) -> float:
    """The stress above which a single search pays on the thesis's instances, or NaN."""
    return break_even(_of(table, SEARCH, FITTED))


def _of(table: pd.DataFrame, method: str, *groups: str) -> pd.DataFrame:
    rows = table.xs(method, level="method")
    return rows[rows["group"].isin(groups)] if groups else rows


def _on_both_sides(rows: pd.DataFrame, seconds: float) -> str:
    """Words such as "8 of 9 cases above the threshold, and in 1 of 5 below it"."""
    count = check_rule(rows, seconds)
    return (
        f"{count['above_gained']} of {counted(count['above'], 'case')} above the threshold, "
        f"and in {count['below_gained']} of {count['below']} below it"
    )


def _gained(rows: pd.DataFrame) -> str:
    return f"{(rows['gain'] > 0).sum()} of {counted(len(rows), 'case')}"


def headline(summary: Outputs) -> str:
    """The finding in a few sentences."""
    if (table := cases(summary)).empty:
        return ""
    if np.isnan(seconds := threshold(table)):
        return f"""
            **Does planning together pay?** We vary the demand and the time of day. The search
            beats R&K in {_gained(_of(table, SEARCH))}, and `optimize` in
            {_gained(_of(table, OPTIMIZE))}. {_midnight_in_short(summary)}
        """
    check = ""
    if len(unseen := _of(table, SEARCH, OTHERS, EVENINGS)):
        check = f"""
            We then checked it on other instances, each at four volumes of demand. We also checked
            it on plans for the evening hours alone. In these checks, a single search
            beats R&K in {_on_both_sides(unseen, seconds)}.
        """
    return f"""
        **Planning together pays where riders lose much time.** Here we run the search only once,
        and not six times. We call that a *single search*. As a rule of thumb, a single
        search beats R&K if an average ride loses more than about {seconds:.0f} seconds under R&K.
        We chose this threshold on the thesis's instances. {check}
        {_midnight_in_short(summary)}
    """


def _medians(table: pd.DataFrame, seconds: float) -> pd.Series:
    """The median gain, by whether the stress is above `seconds` and by method."""
    return table["gain"].groupby([table["stress"] > seconds, "method"]).median()


def _gains(summary: Outputs, case: str, method: str) -> pd.Series:
    """One method's gain in one case, on each instance of the first group."""
    rows = summary.in_first_group(summary.row("stress", case, method))
    return rows["gain"] if len(rows) else pd.Series()


def _loses(gains: pd.Series) -> str:
    return how_often(gains < 0, "loses to R&K", "does not lose to R&K")


def _midnight_in_short(summary: Outputs) -> str:
    if (gains := _gains(summary, TO_MIDNIGHT, SEARCH)).empty:
        return ""
    return (
        "Like the thesis, we normally choose levels for a day that ends at 16:30. We also scored "
        "such levels on a day that goes on until midnight, on "
        f"{summary.where(gains.index)}. A single search then {_loses(gains)}."
    )


def draw(summary: Outputs) -> None:
    """The gain against the stress, for a single search and for `optimize`."""
    if (table := cases(summary)).empty:
        return
    seconds = threshold(table)
    _, axes = plt.subplots(1, 2, sharex=True, sharey=True, figsize=(10, 5.4))
    for ax, method, words in zip(axes, (SEARCH, OPTIMIZE), (SINGLE, "optimize"), strict=True):
        rows = _of(table, method)
        _draw_cases(ax, rows, COLOURS[method])
        stress_axes(ax, rows["stress"].clip(lower=_LEAST_STRESS))
        ax.set_title(f"{words}, on {_day_counts(rows)} training days")
        ax.axhline(0, color=COLOURS["R&K"], linewidth=1.2, zorder=1)
        if not np.isnan(seconds):
            ax.axvline(seconds, color="gray", linestyle="--", linewidth=1, zorder=1)
        ax.label_outer()
    # One label serves both panels. It sits under the gap between them.
    axes[0].set_xlabel(axes[0].get_xlabel(), x=1.01)
    axes[1].set_xlabel("")
    title = _title(table, seconds)
    summary.figure("08_stress", title, table.index.unique("instance"), _legend(table, seconds))


def _title(table: pd.DataFrame, seconds: float) -> str:
    """The counts on each side of the threshold. The cases that chose it cannot also test it."""
    if np.isnan(seconds):
        return f"A single search beats R&K in {_gained(_of(table, SEARCH))}"
    rows = _of(table, SEARCH, OTHERS, EVENINGS)
    note = ""
    if rows.empty:
        rows = _of(table, SEARCH)
        note = " We chose the threshold on these same cases, so they do not test it."
    above, below = (rows[(rows["stress"] > seconds) == x] for x in (True, False))
    return (
        f"Where an average ride loses over about {seconds:.0f} seconds, a single search beats "
        f"R&K in {_gained(above)}. Below that threshold, it beats R&K in {_gained(below)}.{note}"
    )


def _day_counts(rows: pd.DataFrame) -> str:
    ends = rows["training_days"].agg(["min", "max"]).unique()
    return " to ".join(f"{days:,.0f}" for days in ends)


def _is_outside(rows: pd.DataFrame) -> pd.Series:
    return (rows["stress"] < _LEAST_STRESS) | (rows["gain"] < _LEAST_GAIN)


def _draw_cases(ax: Axes, rows: pd.DataFrame, colour: str) -> None:
    for group, each in rows[~_is_outside(rows)].groupby("group"):
        ax.vlines(each["stress"], each["low"].clip(lower=_LEAST_GAIN), each["high"], colour, lw=0.7)
        face = colour if group == FITTED else "white"
        ax.plot(each["stress"], each["gain"], _MARKERS[str(group)], c=colour, mfc=face, ms=5)
    outside = rows[_is_outside(rows)]
    at_edge = outside["stress"].clip(lower=_LEAST_STRESS), outside["gain"].clip(lower=_LEAST_GAIN)
    ax.plot(*at_edge, "x", color=colour, markersize=5)


def _legend(table: pd.DataFrame, seconds: float) -> list[Line2D]:
    other = "other " if (table["group"] == FITTED).any() else ""
    labels = {
        FITTED: "the thesis's instances, at four volumes of demand",
        OTHERS: f"{other}instances, at four volumes of demand",
        EVENINGS: "evenings, each planned on its own",
    }
    if not np.isnan(seconds) and (table["group"] != FITTED).any():
        labels[FITTED] += " (not counted in the title)"
    style: dict = {"color": COLOURS["neutral"], "linestyle": "", "markersize": 5}
    handles = [
        Line2D(
            [], [], marker=_MARKERS[x], mfc=None if x == FITTED else "white", label=words, **style
        )
        for x, words in labels.items()
        if (table["group"] == x).any()
    ]
    if _is_outside(table.drop(EQUAL_SEARCH, level="method")).any():
        words = "outside the axes, so drawn at the edge"
        handles.append(Line2D([], [], marker="x", label=words, **style))
    if not np.isnan(seconds):
        words = "threshold, chosen from the filled dots of the left panel"
        handles.append(Line2D([], [], color="gray", linestyle="--", linewidth=1, label=words))
    return handles


def explain(summary: Outputs) -> None:
    """The rule of thumb, its check, and what more data and `optimize` change."""
    if (table := cases(summary)).empty:
        say(_LACK)
        return
    if np.isnan(seconds := threshold(table)):
        say(f"""
            A single search beats R&K in {_gained(_of(table, SEARCH))}. On the training days of
            `optimize`, it does so in {_gained(_of(table, EQUAL_SEARCH))}. `optimize` itself does so
            in {_gained(_of(table, OPTIMIZE))}. We fix a rule of thumb only on the thesis's own
            input, and this folder has no such cases that one level of stress separates.
        """)
        return
    fitted, others, evenings = (_of(table, SEARCH, group) for group in _MARKERS)
    say(f"""
        **The rule of thumb.** On {summary.where(fitted.index.unique("instance"))}, we looked for
        the stress that best separates the cases where a single search gains from those where it
        loses. This *threshold* is {seconds:.0f} seconds a ride. On these instances, a single
        search gains in {_on_both_sides(fitted, seconds)}.
    """)
    checks = []
    if len(others):
        checks.append(f"""
            We tried the threshold on {summary.where(others.index.unique("instance"))}, which had no
            part in choosing it. On those, a single search gains in
            {_on_both_sides(others, seconds)}.""")
    if len(evenings):
        checks.append(f"""
            We also tried it on {counted(len(evenings), "evening")}, one for each instance that
            this section has used so far. No evening had a part in choosing the threshold.
            In the evenings, a single search gains in {_on_both_sides(evenings, seconds)}.""")
    if checks:
        say(f"**The check.** {' '.join(' '.join(checks).split())} {_exceptions(summary, table)}")
    _explain_sides(table, seconds)


def _exceptions(summary: Outputs, table: pd.DataFrame) -> str:
    """The case in which following the rule would have been the greatest mistake."""
    rows = _of(table, SEARCH, OTHERS, EVENINGS)
    wrong = rows[(rows["stress"] > threshold(table)) != (rows["gain"] > 0)]
    if wrong.empty:
        return "The rule is right in all of these cases."
    instance, case = worst = wrong["gain"].abs().idxmax()
    missed, evenings = ((each["group"] == EVENINGS).sum() for each in (wrong, rows))
    among = f" Among the evenings alone, it is wrong in {missed} of {evenings}." if evenings else ""
    return (
        f"So the rule is wrong in {len(wrong)} of these {len(rows)} cases.{among} "
        "The rule's largest error is for "
        f"{summary.name(instance)} ({case}). There the stress is {wrong['stress'][worst]:.0f} "
        f"seconds, but the gain is {wrong['gain'][worst]:+.1%}."
    )


def _explain_sides(table: pd.DataFrame, seconds: float) -> None:
    medians = _medians(table, seconds)
    labels = {
        SEARCH: "a single search, with its usual training days",
        EQUAL_SEARCH: "a single search, with as many days as `optimize`",
        OPTIMIZE: "`optimize`",
    }
    rows = [
        f"| {words} | {medians[False, method]:+.1%} | {medians[True, method]:+.1%} |"
        for method, words in labels.items()
    ]
    say("""
        **More data, or a better method?** `optimize` usually has more training days than a single
        search. To see what those days alone are worth, we also give them to a single search.
    """)
    head = "| Median gain over R&K | Stress below the threshold | Stress above the threshold |"
    say("\n".join([head, "|:--|--:|--:|", *rows]))
    optimized = _of(table, OPTIMIZE)
    say(f"""
        The step from the first row to the second is the effect of more days. The step from the
        second row to the third is the effect of the method. Overall, `optimize` clearly
        loses to R&K in {(optimized["high"] < 0).sum()} of {counted(len(optimized), "case")}.
    """)


def explain_midnight(summary: Outputs) -> None:
    """What is left of the gains if levels for the usual horizon must last until midnight."""
    searched, optimized, whole_day = (
        _gains(summary, TO_MIDNIGHT, method) for method in (SEARCH, OPTIMIZE, WHOLE_DAY_RK)
    )
    if searched.empty:
        return
    usual = _gains(summary, VOLUMES[1], OPTIMIZE)[searched.index]
    say(f"""
        **If no trucks come in the afternoon.** So far, levels were scored on the hours that they
        were planned for. We also kept the same levels and scored them until midnight, on
        {summary.where(searched.index)}. A single search then {_loses(searched)}. The gain of
        `optimize` is then {span(optimized, "+.1%")}. On the planned hours, its gain was
        {span(usual, "+.1%")}. Finally, we let R&K plan from the morning to midnight.
        These levels gain {span(whole_day, "+.1%")} over R&K's usual levels.
    """)


def show_rule(summary: Outputs) -> None:
    """For the appendix: the cases on each side of the rule of thumb, by method and group."""
    counts = stress_tables(summary).get("rule_of_thumb", pd.DataFrame())
    headers = {
        "threshold": "Threshold (seconds a ride)",
        "above": "Cases above it",
        "above_gained": "Wins above it",
        "below": "Cases below it",
        "below_gained": "Wins below it",
        "method": "Method",
        "group": "Cases",
    }
    summary.show_table(
        "rule_of_thumb",
        counts,
        ".0f",
        "This folder gives no rule of thumb.",
        headers | _METHOD_WORDS,
    )


def show_cases(summary: Outputs) -> None:
    """For the appendix: the stress and the gains, as planned and when scored to midnight."""
    table = summary.table("stress", keys=2)
    if not table.empty:
        summary.study.save("stress", table)
        table = stress_tables(summary)["stress_gains"]
    headers = {"stress": "Stress (seconds a ride)", "case": "Case", **_METHOD_WORDS}
    formats = dict.fromkeys([*METHODS, WHOLE_DAY_RK], "+.1%") | {"stress": ".1f"}
    summary.show_table("stress_gains", table, formats, _LACK, headers)
