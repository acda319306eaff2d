"""The summary's fourth finding: which of the thesis's claims hold."""

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from bsslib._util.wording import counted
from bsslib.chapters.summary.outputs import THESIS_GROUP, Outputs
from bsslib.experiments.claims import (
    ALL_CLAIMS,
    DEPENDS,
    FAILS,
    HOLDS,
    PAIRS_CLAIM,
    PAIRS_TIMED_CLAIM,
    UNSETTLED,
    UNTESTED,
    joint_verdict,
    verdicts,
)
from bsslib.experiments.round_trips import GIVE_UP, ROAM
from bsslib.experiments.summary_tables import joint_verdicts
from bsslib.plots import COLOURS
from bsslib.plots.display import say, show

_AGREES, _UNCLEAR, _DISAGREES = "agrees with the thesis", "unclear", "disagrees with the thesis"
_MARKS: dict[str, dict] = {
    _AGREES: {"marker": "o", "color": COLOURS["neutral"]},
    _UNCLEAR: {"marker": "o", "color": "gray", "markerfacecolor": "white"},
    _DISAGREES: {"marker": "X", "color": COLOURS["shortage"], "markersize": 9},
}
_RULE_WORDS = {
    GIVE_UP: "Riders on round trips\ngive up (the inferred rule)",
    ROAM: "Riders on round trips\nroam",
}
_IF_RULE = {GIVE_UP: "riders on round trips give up", ROAM: "riders on round trips roam"}
_MAIN_CLAIM = "Search beats R&K"
_MOST_NAMED = 2  # instances in a sentence; more are only counted
_HEADERS = {
    "statement": "Statement",
    "the thesis says": "The thesis says (section)",
    "yes": "True on",
    "unclear": "Unclear on",
    "no": "False on",
    "verdict": "The thesis's claim",
    "Time beats occurrence": "Time-driven beats occurrence-driven",
}
_PLAIN = {
    "Search beats Half": "The search beats Half",
    "Search beats R&K": "The search beats R&K",
    "Search has fewer failures than R&K": "The search has fewer failures than R&K",
    "Time beats occurrence": "Weighing failures by time beats counting them",
    "Start matters little": "The search's start matters little",
    "Training set matters little": "The set of training days matters little",
    "Search does not overfit": "The search does not overfit",
    "MILP falls well behind the search": "The central planner is well behind the search",
    "MILP falls behind R&K": "The central planner is behind R&K",
    "Pairs beat R&K": "Pairs do not always beat R&K",
    "Pairs beat R&K with time penalties": "The same, if R&K has time penalties",
}


def answers_by_rule(summary: Outputs) -> dict[str, pd.DataFrame]:
    """The first group's answers under both rules, or else under its own, whose name is then ""."""
    by_rule = summary.claims_by_rule() or {"": summary.in_first_group(summary.claims())}
    return {rule: table.dropna(how="all") for rule, table in by_rule.items()}


def _tally(joint: pd.Series) -> str:
    """The count of each verdict, as in "5 hold, 2 do not hold and 3 remain open"."""
    held, failed = (joint.tolist().count(verdict) for verdict in (HOLDS, FAILS))
    left = len(joint) - held - failed
    return (
        f"Of {counted(len(joint), 'claim')} of the thesis, {held} hold{'s' * (held == 1)}, "
        f"{failed} do{'es' * (failed == 1)} not hold, and {left} remain{'s' * (left == 1)} open"
    )


def _agreement(table: pd.DataFrame, statement: str) -> pd.Series:
    """Whether each instance agrees with the thesis. It may deny the statement, or assert it."""
    yes, no = _AGREES, _DISAGREES
    if ALL_CLAIMS[statement].exceptions is None:
        yes, no = no, yes
    return table[statement].dropna().map({"yes": yes, "no": no, "unclear": _UNCLEAR})


def _caveat(summary: Outputs, by_rule: dict[str, pd.DataFrame]) -> str:
    if ROAM in by_rule:
        return ""
    if THESIS_GROUP in summary.groups:
        return (
            "These outputs test only the rule for round trips that we inferred, so a claim that "
            "fails here is not yet refuted."
        )
    return "The thesis did not study these data, so this shows only how far its claims carry over."


def headline(summary: Outputs) -> str:
    """The finding in a few sentences."""
    by_rule = answers_by_rule(summary)
    if (joint := joint_verdicts(by_rule)).empty:
        return ""
    where = summary.where(next(iter(by_rule.values())).index)
    found = "Section 4 lists them."
    if joint.get(_MAIN_CLAIM) in (DEPENDS, UNSETTLED):
        found += " One of the open claims is that the search beats R&K on every instance."
    elif joint.get(_MAIN_CLAIM) == FAILS:
        found += " The claim that the search beats R&K on every instance does not hold."
    return f"**{_tally(joint)}**, on {where}. {found} {_caveat(summary, by_rule)}"


def draw(summary: Outputs) -> None:
    """A mark for each claim on each instance under each rule, and each claim's verdict."""
    by_rule = answers_by_rule(summary)
    if (joint := joint_verdicts(by_rule)).empty:
        return
    first = next(iter(by_rule.values()))
    statements = [x for x in first if x in joint or x == PAIRS_TIMED_CLAIM]
    _, axes = plt.subplots(
        1,
        len(by_rule) + 1,
        sharey=True,
        figsize=(10, 3.2 + 0.33 * len(statements)),
        width_ratios=[*[max(len(first), 3)] * len(by_rule), 5],
    )
    for ax, (rule, table) in zip(axes, by_rule.items(), strict=False):
        _draw_marks(ax, table[statements], summary)
        ax.set_title(_RULE_WORDS.get(rule, ""), loc="center")
    for statement, verdict in joint.items():
        # The verdict on pairs stands between its two rows.
        is_shared = statement == PAIRS_CLAIM and PAIRS_TIMED_CLAIM in statements
        colour = {FAILS: COLOURS["shortage"], HOLDS: "black"}.get(verdict, "dimgray")
        row = statements.index(statement) + 0.5 * is_shared
        words = f"open: {verdict}" if verdict in (DEPENDS, UNSETTLED) else verdict
        axes[-1].text(0, row, words, color=colour, va="center")
        note = _verdict_note(by_rule, str(statement), verdict)
        axes[-1].text(0, row + 0.22, note, color="dimgray", va="top", fontsize=8)
    axes[-1].set_title("Verdict")
    axes[-1].set_axis_off()
    axes[0].set_yticks(range(len(statements)), [_PLAIN[x] for x in statements])
    axes[0].set_ylim(len(statements) - 0.5, -0.5)
    handles = [Line2D([], [], linestyle="", label=words, **x) for words, x in _MARKS.items()]
    scope = (
        "under the inferred rule"
        if THESIS_GROUP in summary.groups
        else "on other data than its own"
    )
    title = _tally(joint) if ROAM in by_rule else f"{_tally(joint)}, {scope}"
    summary.figure("08_claims", title, first.index, handles)


def _verdict_note(by_rule: dict[str, pd.DataFrame], statement: str, verdict: str) -> str:
    """Why a claim can hold although its row has crosses, or else nothing."""
    if statement == PAIRS_CLAIM:
        return "for “not always”, one instance\nthat agrees is enough"
    marks = pd.concat([_agreement(table, statement) for table in by_rule.values()])
    is_excused = verdict == HOLDS and (marks == _DISAGREES).any()
    return "the thesis admits one exception in six" if is_excused else ""


def _draw_marks(ax: Axes, table: pd.DataFrame, summary: Outputs) -> None:
    for row, statement in enumerate(table):
        ax.axhline(row, color="#eeeeee", zorder=0)
        for instance, agreement in _agreement(table, statement).items():
            ax.plot(table.index.get_loc(instance), row, **_MARKS[agreement])
    slanted: dict = {"rotation": 45, "ha": "right", "rotation_mode": "anchor", "parse_math": False}
    ax.set_xticks(range(len(table)), summary.names[table.index], **slanted)
    ax.set_xlim(-0.6, len(table) - 0.4)
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)


def explain(summary: Outputs) -> None:
    """The evidence on each claim that does not simply hold."""
    by_rule = answers_by_rule(summary)
    if (joint := joint_verdicts(by_rule)).empty:
        say("No claim can be judged until chapter 4 has been run on an instance.")
        return
    openings = {
        FAILS: "These claims do not hold:",
        DEPENDS: "These claims remain open, because the verdict depends on how we test them:",
        UNSETTLED: "These claims remain open, because the evidence does not settle them:",
    }
    if ROAM not in by_rule:  # the notebook's own text explains the two rules
        say(_caveat(summary, by_rule))
    for verdict, opening in openings.items():
        lines = [
            _evidence(summary, by_rule, statement) for statement in joint.index[joint == verdict]
        ]
        if lines:
            say("\n".join([opening, "", *lines]))


def _evidence(summary: Outputs, by_rule: dict[str, pd.DataFrame], statement: str) -> str:
    """A line of a list: the instances that disagree or are unclear, under each rule."""

    describe = _pairs_in_words if statement == PAIRS_CLAIM else _exceptions

    def sentences(statement: str) -> str:
        found = {
            rule: describe(summary, _agreement(table, statement)) for rule, table in by_rule.items()
        }
        if len(set(found.values())) > 1:
            return " ".join(f"If {_IF_RULE[rule]}, {words}." for rule, words in found.items())
        return f"{'Under both rules' if len(found) > 1 else 'Here'}, {found.popitem()[1]}."

    text = f"- *{_PLAIN[statement]}.* {sentences(statement)}"
    if statement == PAIRS_CLAIM and ROAM in by_rule:
        text += " But the pairs use time penalties. So we repeat the test against an R&K that also "
        text += "has time penalties. "
        text += sentences(PAIRS_TIMED_CLAIM)
    return text


def _pairs_in_words(summary: Outputs, agreement: pd.Series) -> str:
    """One clear loss is enough for the claim on pairs, so we give wins and losses."""
    words = {
        _DISAGREES: "beat R&K",
        _UNCLEAR: "are not clearly different from R&K",
        _AGREES: "lose to R&K",
    }
    counts = _counts(summary, agreement, words)
    return f"the pairs {counts}" if counts else "it has not been tested"


def _exceptions(summary: Outputs, agreement: pd.Series) -> str:
    if agreement.empty:
        return "it has not been tested"
    counts = _counts(summary, agreement, {_DISAGREES: "false", _UNCLEAR: "unclear"})
    return f"the claim is {counts or 'true for every instance'}"


def _counts(summary: Outputs, agreement: pd.Series, words: dict[str, str]) -> str:
    """Words such as "false for 3 of 6 instances, and unclear for Boston in May"."""
    parts = []
    for kind, word in words.items():
        names = agreement.index[agreement == kind]
        if len(names) > _MOST_NAMED:
            parts.append(f"{word} for {len(names)} of {len(agreement)} instances")
        elif len(names):
            parts.append(f"{word} for {' and '.join(map(summary.name, names))}")
    return ", and ".join(parts)


def verdicts_by_group(summary: Outputs) -> dict[str, pd.DataFrame]:
    """The `verdicts` on each group of instances, under the instances' own rule for round trips."""
    claims = summary.claims()
    return {group: verdicts(claims.loc[names]) for group, names in summary.groups.items()}


def show_verdicts(summary: Outputs) -> None:
    """For the appendix: the counts behind the verdicts, for each group and each rule."""
    by_group = verdicts_by_group(summary)
    summary.study.save("verdicts", pd.concat(by_group, names=["judged on"]))
    if by_rule := summary.claims_by_rule():
        tables = {rule: verdicts(table) for rule, table in by_rule.items()}
        summary.study.save("verdicts_by_rule", pd.concat(tables, names=["rule"]))
        summary.study.save("joint_verdicts", joint_verdicts(by_rule).to_frame())
        del by_group[THESIS_GROUP]
        by_group = {f"{THESIS_GROUP}, if {rule}": x for rule, x in tables.items()} | by_group
    said = {statement: claim.said for statement, claim in ALL_CLAIMS.items()}
    show(pd.Series(said).rename_axis("statement").to_frame("the thesis says"), headers=_HEADERS)
    for group, table in by_group.items():
        say(f"**{group}**")
        show(table.drop(columns="the thesis says"), headers=_HEADERS)
