"""The summary's appendix: the thesis's tables, with our rows beside the published ones."""

import pandas as pd

from bsslib.chapters.summary.outputs import Outputs, span
from bsslib.experiments import published
from bsslib.experiments.regions import PLANNER_FORMATS
from bsslib.experiments.search import DIFFERENCES, MEASURE_FORMATS, MEASURES
from bsslib.experiments.summary_tables import claim_tables
from bsslib.plots.display import say, show

_CHAPTER_4 = {
    "4_1": (published.TABLE_4_1, ",.0f"),
    "4_3": (published.TABLE_4_3, DIFFERENCES),
    "4_4": (published.TABLE_4_4, "+.2%"),
    "4_5": (published.TABLE_4_5, "+.2%"),
}
_HEADERS = {"source": "Source", "region": "Region"}


def instances(summary: Outputs) -> None:
    """What each instance is."""
    headers = {"title": "Title", "kind": "Kind", "thesis": "Name in the thesis", "credit": "Credit"}
    summary.show_table("instances", summary.instances, headers=headers)


def _beside(summary: Outputs, name: str, theirs: pd.DataFrame) -> pd.DataFrame:
    ours = summary.table(name)
    return ours if ours.empty else summary.beside(ours, theirs)


def chapter_4(summary: Outputs, number: str) -> None:
    """One of the small tables of the thesis's chapter 4, by a `number` such as "4_1"."""
    name, (theirs, formats) = f"table_{number}", _CHAPTER_4[number]
    summary.show_table(name, _beside(summary, name, theirs), formats, headers=_HEADERS)


def main_results(summary: Outputs) -> None:
    """Table 4.2, in pieces that fit a page."""
    table, measures = _beside(summary, "table_4_2", published.TABLE_4_2), list(MEASURES.values())
    if table.empty:
        say("No instance has this table yet.")
        return
    summary.study.save("table_4_2", table.set_axis(table.columns.map(": ".join), axis=1))
    for columns in (measures[:2], measures[2:4], measures[4:6], measures[6:]):
        show(table[columns], MEASURE_FORMATS, _HEADERS | {"instance": "Instance"})
    if not (timings := summary.table("search", folder="timings")).empty:
        say(f"""
            A single search took at most {timings["seconds"].max():.2f} seconds here. The thesis
            reports {published.SEARCH_HOURS.min():.2f} to {published.SEARCH_HOURS.max():.2f} hours,
            in MATLAB on much older hardware.
        """)


def appendix_a(summary: Outputs) -> None:
    """Tables A.1 to A.3, on the central planner."""
    for number, theirs in enumerate(
        [published.TABLE_A_1, published.TABLE_A_2, published.TABLE_A_3], 1
    ):
        parts = [pd.concat({"published": theirs}), summary.table(f"table_a_{number}")]
        table = pd.concat(part for part in parts if not part.empty)
        say(f"**Table A.{number}**")
        table = table.rename_axis(["instance", "region"])
        summary.show_table(f"table_a_{number}", table, PLANNER_FORMATS, headers=_HEADERS)
        if number == 2:
            _flag_arlington(table["R&K hours"])


def _flag_arlington(hours: pd.Series) -> None:
    """Say so if our excess hours for Arlington are under half of the published ones."""
    arlington = hours.xs("Arlington", level="region")
    theirs, ours = arlington["published"], arlington.drop("published")
    if len(ours) and ours.max() < theirs / 2:
        say(f"""
            **We do not reproduce the Arlington row.** The thesis gives R&K {theirs:.2f} excess
            hours there, and we find {span(ours, ".2f")}. Our rates come from other trips than the
            thesis's, but we do not know whether that explains so large a gap.
        """)


def training_spread(summary: Outputs) -> None:
    """The gain of a single search over all training sets, and counts of those sets."""
    sets = claim_tables(summary).get("training_spread", pd.DataFrame())
    headers = {
        "min": "Least gain",
        "mean": "Mean gain",
        "max": "Greatest gain",
        "sets": "Training sets",
        "beat R&K": "Sets that clearly beat R&K",
        "lose to R&K": "Sets that clearly lose",
        "time-driven ahead": "Sets where time-driven beats occurrence-driven",
    }
    summary.show_table("training_spread", sets, "+.1%", headers=headers)


def evidence(summary: Outputs) -> None:
    """Show each statement's answer on each instance, and save the intervals behind the answers."""
    summary.study.save("measures", summary.measures())
    claims = summary.claims()
    summary.study.save("claims", claims)
    for part in (claims.iloc[:, :5], claims.iloc[:, 5:]):
        words = {"Time beats occurrence": "Time-driven beats occurrence-driven"}
        show(part, headers={"instance": "Instance", **words})
