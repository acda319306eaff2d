"""The thesis's claims, and how each is judged.

There are three steps. A *measure* is a quantity with a 95% interval, such as the search's gain over
R&K on one instance. `answers` turns an instance's measures into "yes", "no" or "unclear" for each
statement. `verdicts` counts those answers over the instances, and says whether the thesis is right.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from bsslib.experiments.compare import clear_signs
from bsslib.experiments.repeats import spread_of_four

# What we count as a small difference. The widest spread that the thesis itself calls robust is
# 1.9 percentage points, in its Table 4.5.
LITTLE = 0.02
MILP_SEARCH, MILP_SINGLE = "MILP against Search", "MILP against R&K"
PAIRS, PAIRS_TIMED = "Pairs against R&K", "Pairs against R&K with time penalties"
HOLDS, FAILS, UNSETTLED, UNTESTED = "holds", "does not hold", "not settled", "not tested"
DEPENDS = "depends on our choices"
# The thesis makes its claim on the central planner only for systems of moderate size. These two
# measures are of whole networks, so they cannot refute it. Chapter 5's regions test the claim.
_OF_WHOLE_NETWORKS = {MILP_SEARCH, MILP_SINGLE}
OUT_OF_SCOPE = "beyond what the thesis claims"


class Claim(NamedTuple):
    """A statement about one instance, and what the thesis says of it.

    Attributes:
        said: the thesis's own words, and their section.
        measures: the statement is true of an instance if all of these lie from `low` to `high`.
        exceptions: the share of instances on which the thesis admits that the statement is false.
            None means that the thesis says the opposite: that the statement is not always true.
    """

    said: str
    measures: Sequence[str]
    low: float = 0
    high: float = np.inf
    exceptions: float | None = 0

    def answers(self, rows: pd.DataFrame) -> pd.Series:
        """The answer on each instance, from its `measures`, which are indexed by instance.

        It is yes if all of them are clearly inside the range, and no if one is clearly outside it.
        """
        above, below = clear_signs(rows, self.low), -clear_signs(rows, self.high)
        worst = np.minimum(above, below).groupby(level=0, sort=False).min()
        return worst.map({1: "yes", 0: "unclear", -1: "no"})


CLAIMS = {
    "Search beats Half": Claim(
        "on all six (4.3)",
        ["Search against Half"],
    ),
    "Search beats R&K": Claim(
        "“consistently”, on all six (4.3)",
        ["Search against R&K"],
    ),
    "Search has fewer failures than R&K": Claim(
        "on five of six (4.3)",
        ["Failures against R&K"],
        exceptions=1 / 6,
    ),
    "Time beats occurrence": Claim(
        "“better suited”; five of six in Table 4.3",
        ["Time against occurrence"],
        exceptions=1 / 6,
    ),
    "Start matters little": Claim(
        "“not highly sensitive” (4.4)",
        ["Random start against R&K's", "Half start against R&K's"],
        -LITTLE,
        LITTLE,
    ),
    "Training set matters little": Claim(
        "“fairly robust” (4.4)",
        ["Spread of four sets"],
        -np.inf,
        LITTLE,
    ),
    "Search does not overfit": Claim(
        "“no effect of over-fitting” (4.2)",
        ["Training gain beyond test gain"],
        -np.inf,
        LITTLE,
    ),
    "MILP falls well behind the search": Claim(
        "“not competitive” (5)",
        [MILP_SEARCH],
        -np.inf,
        -LITTLE,
    ),
    "MILP falls behind R&K": Claim(
        "“not competitive”, not even with R&K (5)",
        [MILP_SINGLE],
        -np.inf,
        0,
    ),
    "Pairs beat R&K": Claim(
        "“not consistently” (appendix B)",
        [PAIRS],
        exceptions=None,
    ),
}
# The pairs weigh a failure by its time, and plain R&K counts every failure as 1. So the last claim
# is judged a second time, against a rival that has the same advantage.
PAIRS_CLAIM, PAIRS_TIMED_CLAIM = "Pairs beat R&K", "Pairs beat R&K with time penalties"
ALL_CLAIMS = CLAIMS | {
    PAIRS_TIMED_CLAIM: Claim(
        "“not consistently” (appendix B)",
        [PAIRS_TIMED],
        exceptions=None,
    ),
}


def answers(measures: pd.DataFrame) -> dict[str, str]:
    """Yes, no or unclear, for each statement whose measures are among one instance's rows."""
    return answers_by_instance({"": measures}).iloc[0].dropna().to_dict()


def answers_by_instance(measures: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """The `answers`, with a row for each instance. "Clearly" allows for their number."""
    found = {}
    for statement, claim in ALL_CLAIMS.items():
        wanted = list(claim.measures)
        rows = {k: x.loc[wanted] for k, x in measures.items() if set(wanted) <= set(x.index)}
        found[statement] = claim.answers(pd.concat(rows).astype(float)) if rows else pd.Series()
    return pd.DataFrame(found, pd.Index(measures, name="instance"), dtype=object)


def verdicts(claims: pd.DataFrame) -> pd.DataFrame:
    """Whether the thesis is right, from `answers` with a row per instance.

    The result has a row per statement: the thesis's words, the counts of the answers, and the
    verdict. A claim holds if it has no more exceptions than the thesis admits.
    """
    rows = {}
    for statement, given in claims.items():
        claim = ALL_CLAIMS[str(statement)]
        yes, no, tested = (given == "yes").sum(), (given == "no").sum(), given.count()
        allowed = round(tested * (claim.exceptions or 0))
        if_true, if_false = (FAILS, HOLDS) if claim.exceptions is None else (HOLDS, FAILS)
        if not tested:
            verdict = UNTESTED
        elif _OF_WHOLE_NETWORKS.intersection(claim.measures):
            verdict = OUT_OF_SCOPE
        elif no > allowed:
            verdict = if_false
        elif yes >= tested - allowed:
            verdict = if_true
        else:
            verdict = UNSETTLED
        rows[statement] = [claim.said, yes, tested - yes - no, no, verdict]
    columns = ["the thesis says", "yes", "unclear", "no", "verdict"]
    return pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("statement")


def joint_verdict(by_choice: Iterable[str]) -> str:
    """One verdict from a claim's verdicts under each choice that the thesis leaves open.

    We cannot be sure what the thesis chose. So a claim is refuted only if it fails under every
    choice, and confirmed only if it holds under every choice.
    """
    found = set(by_choice)
    if len(found) == 1:
        return found.pop()
    return DEPENDS if {HOLDS, FAILS} <= found else UNSETTLED


def measures_of_sets(sets: pd.DataFrame) -> pd.DataFrame:
    """The measures that the table `training_sets` gives, for outputs that have no `measures`.

    That table has one search for each set, and no results of single days. So the test days'
    sampling error is taken from the sets' own intervals, which makes the intervals a bit too wide.
    """
    variance_of_days = (((sets["high"] - sets["gain"]) / 1.96) ** 2).mean()

    def mean(values: pd.Series) -> pd.Series:
        margin = stdtrit(len(values) - 1, 0.975) * np.sqrt(values.sem() ** 2 + variance_of_days)
        ends = {"low": values.mean() - margin, "high": values.mean() + margin}
        return pd.Series({"gain": values.mean(), **ends, "ahead": (values > 0).sum()})

    rows = {
        "Search against R&K": mean(sets["gain"]),
        "Time against occurrence": mean(sets["gain"] - sets["occurrence_gain"]),
        "Training gain beyond test gain": mean(sets["training_gain"] - sets["gain"]),
        "Spread of four sets": spread_of_four(sets["gain"]),
    }
    return pd.DataFrame(rows).T.assign(sets=len(sets)).rename_axis("measure")
