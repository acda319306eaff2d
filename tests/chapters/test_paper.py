"""Each number in the paper's text, against the stored tables.

Each function below gives phrases that it has computed from the tables, and the paper must contain
them. Once all phrases are taken out, no number may be left in the text.
"""

import math
import re

import nbformat
import pandas as pd
import pytest

from bsslib._util.provenance import provenance
from bsslib.experiments import published
from bsslib.experiments.claims import LITTLE
from bsslib.experiments.compare import clear_signs
from bsslib.experiments.summary import Results
from bsslib.experiments.summary_tables import summary_tables
from bsslib.params import shipped

# Digits that are no result: numbers of figures and sections, citations, years, times and hardware.
NO_RESULT = re.compile(
    r"(Figures?|Tables?|[Ss]ection|chapter) [\dAB][\d.]*( and \d\.\d)?|^#+ [\d.]+|^\d\.|\[\d\]"
    r"|\]\(.*?\)|\b20\d\d\b|\d\d:\d\d|95% interval|24 GB|X3450",
    re.MULTILINE,
)
WORDS = ["none", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine"]


def span(values, spec):
    return f"{values.min():{spec}} to {values.max():{spec}}"


def count(is_true):
    return f"{is_true.sum()} of {len(is_true)}"


def settings(results, tables, six):
    [test_days] = {provenance(results.folder / x)["03_search"]["params"]["test_days"] for x in six}
    used = provenance(results.folder / six[0])["05_milp"]["params"]
    rules = results.table("round_trip_rules", 2).xs("Search against R&K", level="measure")["sets"]
    [usual], [roaming] = (
        rules.xs(f"round trips {x}", level=1).unique() for x in ("give up", "roam")
    )
    sizes = results.table("table_a_1").loc[six, "Stations"]
    [small], [medium] = (sizes.xs(f"{x} region", level=1).unique() for x in ("Small", "Medium"))
    yield f"simulates {used['training_days']} *training days*"
    yield f"{used['iterations']} times in all"
    yield f"the same {test_days:,} *test days*"
    yield f"the runs on {usual:.0f} sets"
    yield f"round trips, on {roaming:.0f} sets"
    yield f"we take {100 * LITTLE:.0f} percentage points"
    yield f"a region of {small:.0f} stations and one of {medium:.0f} stations"
    yield "The thesis used 500."  # its section 4.1


def main_table(results, tables, six):
    off = tables["reproduction"].filter(like="off by").abs().stack()
    within = math.ceil(100 * off.max())
    yield f"lost time to within {within}%, after fitting two rules"
    yield f"With the two fitted rules, all {len(off)} numbers are within {within}%"
    yield f"{(off < 0.02).sum()} are within 2%"
    rules = -tables["inferred_rules"]
    yield f"gives Half {span(rules.iloc[:, 0], '.0%')} less"
    yield f"R&K has {span(rules.iloc[:, 1], '.0%')} less"
    hours = results.row("table_4_2", "Excess time (h/day)").loc[six]
    yield f"R&K saves {span(1 - hours['R&K'] / hours['Half'], '.0%')}"

    ours = results.row("table_4_2_gains", "R&K").loc[six, "gain"]
    theirs = published.TABLE_4_2.loc["Search's reduction of it", "R&K"]
    yield f"saves up to {ours.max():.1%}"
    yield f"standard method on {WORDS[(ours < 0).sum()]} of the six instances"
    yield f"gains from {span(ours, '+.1%')}, and the thesis reports {span(theirs, '+.1%')}"
    april = ours["thesis-capital-apr"], theirs["Capital-Apr"]
    yield "we find {:+.1%} and the thesis reports {:+.1%}".format(*april)
    august = tables["measures"].loc["thesis-divvy-aug", "Search against R&K"]
    yield f"occurs on {august['sets'] - august['ahead']:.0f} of {august['sets']:.0f} sets"
    failures = published.TABLE_4_2.loc["Shortages and surpluses", "Capital-June"]
    here = results.row("table_4_2", "Shortages and surpluses").loc["thesis-capital-june", "R&K"]
    yield f"gives R&K {failures['R&K']:.0f} failures a day, and we find {here:.0f}"
    yield f"Its search has {failures['Search']:.0f} failures"


def best_of_six(results, tables, six):
    theirs = published.TABLE_4_2.loc["Search's reduction of it", "R&K"]
    yield f"On {count(theirs == published.TABLE_4_4.max())} instances, the gain in its main table"
    runs = results.table("searches", 2).loc[six].xs("Time-driven", level="rule")
    chosen, best = (
        runs.groupby("instance")["training_hours"].idxmin(),
        runs.groupby("instance")["gain"],
    )
    yield f"on only {count(chosen == best.idxmax())} instances"
    luck = best.max() - runs.loc[chosen, "gain"].droplevel("start")
    yield f"by at most {100 * luck.max():.1f} percentage points"


def claims(results, tables, six):
    spread = published.TABLE_4_5.max() - published.TABLE_4_5.min()
    yield f"a spread of {100 * spread.max():.1f} points"
    gap = 100 * tables["measures"]["gain"].xs("Training gain beyond test gain", level="measure")
    august, october = gap[["thesis-divvy-aug", "thesis-divvy-oct"]]
    yield f"{august:.1f} percentage points in August and {october:.1f} in October"
    many_days = tables["equal_days"].loc["thesis-divvy-aug", "Search, many days"]
    yield f"search gains {many_days:+.1%} there"
    by_rule = results.table("round_trip_rules", 2)["gain"]
    give_up, roam = by_rule["thesis-divvy-aug"].xs("Search against R&K", level="measure")
    yield f"is {give_up:+.1%} if round trips give up, and {roam:+.1%} if they roam"

    planner = results.table("milp_gains", 2).xs("Relaxed", level="method").loc[six]
    regions = planner.query("region in ['Small region', 'Medium region']")
    signs = clear_signs(regions)
    yield f"in {(regions['gain'] < 0).sum()} of our {len(regions)} regions"
    yield f"clearly so in {(signs < 0).sum()}"
    yield f"clearly ahead in {(signs > 0).sum()},"
    whole = tables["claims"].loc[six]
    yield f"clearly beats R&K on {count(whole['MILP falls behind R&K'] == 'no')} instances"
    yield f"Our pairs beat R&K on {count(whole['Pairs beat R&K'] == 'yes')} instances"

    verdicts = tables["joint_verdicts"]["verdict"].drop("MILP falls well behind the search")
    admitted = (published.TABLE_A_2.loc[["Crystal", "Arlington"], "MILP gain"] > 0).mean()
    assert (signs >= 0).mean() <= admitted
    verdicts["MILP falls behind R&K"] = "holds"  # in the regions, as just checked
    assert verdicts.index[verdicts == "does not hold"].tolist() == ["Search does not overfit"]
    held, total = (verdicts == "holds").sum(), len(verdicts)
    yield f"Of {WORDS[total]} claims of the thesis, {WORDS[held]} hold, one does not hold"
    yield f"and {WORDS[total - held - 1]} remain open"


def stress(results, tables, six):
    parts = tables["gain_parts"].loc["Search"].loc[six].mean()
    alone = parts["Whole gain"] - parts["The rest"]
    yield f"explain {100 * alone:.1f} points of the search's mean gain of {parts['Whole gain']:.1%}"
    rule = tables["rule_of_thumb"].loc["Search"]
    unseen = rule.drop("the thesis's instances").sum().astype(int)
    yield f"above about {rule['threshold'].iloc[0]:.0f} seconds"
    yield f"wins in {unseen['above_gained']} of {unseen['above']} such cases"
    yield f"in {unseen['below_gained']} of {unseen['below']} below it"
    gains = results.row("optimize_gains", "optimize").loc[six, "gain"]
    yield f"It gains {span(gains, '.1%')} on the six"
    yield f"by {span(tables['benders_comparisons']['time, their fleet'], '.1%')}, with the same"
    midnight = tables["stress_gains"].xs("scored to midnight", level="case").loc[six]
    yield f"then loses to R&K on {count(midnight['Search'] < 0)} instances"
    yield f"whole day gains {span(midnight['R&K, planned to midnight'], '.0%')}"


def trials(results, tables, six):
    folder = results.folder / "summary" / "trials"
    old = pd.read_csv(folder / "old_demand.csv").set_index(["source", "stations", "change"])
    old = old.sort_index()
    rates, fair = old.loc["thesis's rates", "all"], old.loc["recorded days", "old only"]
    yield f"fresh demand gains {span(rates.loc['fresh demand', 'gain'], '.0%')}, and"
    yield f"together gains at most {rates.loc['planning together', 'gain'].max():.0%}"
    yield f"fair test, fresh demand gains {span(fair.loc['fresh demand', 'gain'], '.0%')}"
    yield f"together gains {span(fair.loc['planning together', 'gain'], '.0%')} (Figure"
    lead = fair.loc["lead of fresh demand"].set_index("city")
    assert (lead["gain"] > 0).all() and not clear_signs(lead).any()
    yield f"has only {lead['test_days'].min()} or {lead['test_days'].max()} days"

    errors = pd.read_csv(folder / "return_trips.csv").query("days == 'real'")
    median = errors[["Poisson", "varied", "paired"]].abs().median()
    yield f"on {WORDS[errors['instance'].nunique()]} recorded months"
    yield f"too much in {(errors['Poisson'] > 0).sum()} of these {len(errors)} trials"
    yield f"a median error of {median['Poisson']:.0f}%"
    yield f"the median error is then {median['varied']:.0f}%"
    yield f"the median error falls to {median['paired']:.0f}%"
    extra = errors["paired plan"] / errors["varied plan"] - 1
    assert abs(extra.mean()) < 2 * extra.sem()  # "did no clearly better"


def limits(results, tables, six):
    street = tables["street"].drop("demo").xs("Thesis", level="forecaster")
    yield f"for {span(street.filter(like='times the real').stack(), '.1f')} times as long"
    short, *_, long = results.table("street_roaming").loc["san-francisco-2013", "share"]
    yield f"{short:.0%} do so for a walk of up to three minutes, and {long:.0%} for one of over"
    _, measured, misled = (x for _, x in tables["riders_gain"].loc[six].items())
    yield f"gains only {span(measured, '.1%')} on the six"
    yield f"it gains {span(misled, '+.1%')}"


def index(results, tables, six):
    def ours_and_theirs(name):
        table = tables[name].loc[six]
        return table.iloc[::2].droplevel(1), table.iloc[1::2].droplevel(1)

    ours, theirs = (x["Rides in the horizon"] for x in ours_and_theirs("table_4_1"))
    yield f"to within {math.ceil(1000 * (ours / theirs - 1).abs().max()) / 10}% of the rides"
    ours, theirs = (x["Excess time reduction"] > 0 for x in ours_and_theirs("table_4_3"))
    yield f"time wins on {count(ours)}, and in the thesis on {theirs.sum()}"
    for name, words in [("table_4_4", "starts"), ("table_4_5", "four sets")]:
        ours, _ = ours_and_theirs(name)
        spread = (ours.max(axis=1) - ours.min(axis=1)).max()
        yield f" {words} differ by under {math.ceil(100 * spread)} point"
    theirs, april, june = tables["table_a_2"]["R&K hours"].xs("Capital", level="region")
    yield f"R&K has {theirs:.2f} hours in the thesis, and {april:.0f} or {june:.0f} here"
    refused = tables["table_a_3"]["Non-reasonable ratio"]
    yield f"{span(refused.loc[six], '.0%')} of them"
    yield "against {:.0%} and {:.0%}".format(*refused["published"])


@pytest.fixture(scope="module")
def text():
    cells = nbformat.read(shipped("notebooks") / "11_paper.ipynb", 4).cells
    written = "\n\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    return written.partition("## References")[0].replace("−", "-")


def test_the_text_quotes_the_stored_tables_and_no_other_number(text):
    results = Results.stored()
    given = results, summary_tables(results), results.groups["The thesis's input"]
    parts = settings, main_table, best_of_six, claims, stress, trials, limits, index
    phrases = [phrase for part in parts for phrase in part(*given)]
    assert [phrase for phrase in phrases if phrase not in text] == []
    for phrase in phrases:
        text = text.replace(phrase, " Figure" if phrase.endswith("Figure") else " ")
    assert re.findall(r".{0,30}\d.{0,30}", NO_RESULT.sub("", text)) == []


def test_the_paper_is_an_article_with_numbered_captions(text):
    article = text.partition("## Index")[0]
    assert len(article.split()) >= 3000 and len(text.split()) <= 4000
    for kind, number in [("Figure", 6), ("Table", 4)]:
        captions = re.findall(rf"^\*\*{kind} (\d)\.\*\*", text, re.MULTILINE)
        assert captions == [str(k) for k in range(1, number + 1)]
