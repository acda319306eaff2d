"""Chapter 3's tables and its answer. The notebook reaches all its helpers through this module."""

from collections.abc import Mapping

import pandas as pd

from bsslib._util.export import markdown_text
from bsslib._util.wording import counted
from bsslib.chapters.examples import commuter_street
from bsslib.chapters.gain_parts import explain_gain_parts, show_gain_parts
from bsslib.chapters.gain_tables import cost_header, cost_headers, say_cost
from bsslib.chapters.search_changes import LEADING, explain_ranking, roaming_riders, show_ranking
from bsslib.chapters.search_figures import Searches, draw_convergence, draw_flow_chart, draw_path
from bsslib.chapters.simulation import MEASURE_HEADERS
from bsslib.experiments import published
from bsslib.experiments.baselines import gain_parts
from bsslib.experiments.compare import GAIN_FORMATS, compare, verdict
from bsslib.experiments.search import (
    COST,
    COST_REDUCTION,
    DIFFERENCES,
    MEASURE_FORMATS,
    MEASURES,
    RULES,
    best_of,
    main_results,
    rule_differences,
    six_searches,
    starts,
)
from bsslib.model.dissatisfaction import EXCESS_TIME, Dissatisfaction
from bsslib.model.network import Levels
from bsslib.params import Params
from bsslib.planning.validation import cost_in_words
from bsslib.plots.display import say, show
from bsslib.simulation import simulate
from bsslib.study import Study

__all__ = [
    "MEASURE_FORMATS",
    "best_of",
    "commuter_street",
    "draw_convergence",
    "draw_flow_chart",
    "draw_path",
    "explain_gain_parts",
    "explain_ranking",
    "gain_parts",
    "main_results",
    "roaming_riders",
    "say_cost",
    "show_gain_parts",
    "show_ranking",
    "six_searches",
    "starts",
]


def best_search(searches: Searches) -> tuple[str, str]:
    """The (rule, start) of the search with the least cost on the training days."""
    return best_of(pd.Series({key: search.cost for key, search in searches.items()}))


def scored(study: Study, searches: Searches, single: pd.Series) -> pd.DataFrame:
    """Each search's result on the training days, and its gain over R&K on the test days."""
    levels = {" from ".join(key): search.levels for key, search in searches.items()}
    table = compare(study.instance.network, study.test, levels | {"R&K": single}, against="R&K")
    table = table.drop(index="R&K", columns="bikes")
    table.insert(0, "training_hours", [search.excess_hours for search in searches.values()])
    if "dissatisfaction" in table:
        table.insert(1, "training_dissatisfaction", [search.cost for search in searches.values()])
    return table.set_axis(pd.MultiIndex.from_tuples(searches, names=["rule", "start"]))


def show_searches(study: Study, six: pd.DataFrame) -> None:
    """Save the table of `scored`, and show it with the costs that the searches minimized."""
    study.save("searches", six)
    training, test = _cost_columns(six)
    unit = study.unit.capitalize()
    headers = {training: f"{unit} a training day", test: f"{unit} a test day"}
    shown = six[[training, test, *GAIN_FORMATS]]
    show(shown, GAIN_FORMATS, headers | {"rule": "Rule", "start": "Start"})


def _cost_columns(six: pd.DataFrame) -> tuple[str, str]:
    """The columns of `scored` that hold the cost in training and in the test."""
    if "dissatisfaction" in six:
        return "training_dissatisfaction", "dissatisfaction"
    return "training_hours", "excess_hours"


def against_rivals(study: Study, levels: Mapping[str, Levels]) -> pd.DataFrame:
    """The gain of the "Search" over each of the other `levels`. This also saves the levels."""
    network = study.instance.network
    columns = {name: network.series(network.check_levels(each)) for name, each in levels.items()}
    study.save("stations_levels", network.stations[["name", "capacity"]].assign(**columns))
    rows = {}
    for rival in [name for name in levels if name != "Search"]:
        pair = {name: levels[name] for name in (rival, "Search")}
        rows[rival] = compare(network, study.test, pair, against=rival).loc["Search"].drop("bikes")
    return pd.DataFrame(rows).T.rename_axis("Search against")


def show_main_results(study: Study, table: pd.DataFrame) -> None:
    """Save a table of `main_results`, and show it beside the thesis's figures if there are any."""
    study.save("table_4_2", table)
    headers = MEASURE_HEADERS | {
        "method": "Method",
        MEASURES["reduction"]: "Share of this method's excess time that the search saves",
        COST: cost_header(study),
        COST_REDUCTION: "Share of this method's cost that the search saves",
    }
    formats = dict(MEASURE_FORMATS)
    if name := _thesis_instance(study.params):
        formats[MEASURES["failures_per_non_ideal"]] = ".1f"  # the thesis prints one decimal
        ours = table.rename_axis(columns="method").stack().dropna()
        theirs = published.TABLE_4_2[name].reindex(ours.index)
        table = pd.DataFrame({"This study": ours, "Published": theirs})
    show(table, formats, headers)


def say_published(study: Study) -> None:
    """Say how far the published column of Table 4.2 can be compared with ours."""
    params = study.params
    if not (name := _thesis_instance(params)):
        say("The thesis did not study this city, so there are no published figures to compare.")
        return
    lines = [f'"Published" is the thesis\'s Table 4.2 for the input that it calls {name}.']
    if params.thesis_files:
        lines.append("This study uses the thesis's own input, but it draws its own days.")
    else:
        lines.append("This study uses public trip records, and not the thesis's own input.")
    if params.rider_rules() or params.horizon != Params().horizon:
        lines.append("The params also change the riders or the hours of the day.")
    say(" ".join([*lines, "So the two columns need not agree exactly."]))


def _thesis_instance(params: Params) -> str | None:
    return params.thesis or params.stands_in_for


def compare_rules(study: Study, searches: Searches, six: pd.DataFrame, single: pd.Series) -> None:
    """Show the thesis's Table 4.3. Also save the time-driven rule's gain over the other rule."""
    network, test = study.instance.network, study.test
    in_training = six[_cost_columns(six)[0]]
    best = {rule: searches[best_of(in_training[[rule]])].levels for rule in RULES}
    timed, by_count, plain = (simulate(network, test, x) for x in [*best.values(), single])
    table = rule_differences(timed, by_count, plain).to_frame()
    if not network.dissatisfaction.is_excess_time:
        table.loc[COST_REDUCTION] = (by_count.cost - timed.cost) / (plain.cost or float("inf"))
    study.save("table_4_3", table)
    headers = {
        "measure": "Measure",
        "difference": "Time-driven minus occurrence-driven",
        "Excess time reduction": "Saving, as a share of R&K's excess time",
        COST_REDUCTION: "Saving, as a share of R&K's cost",
    }
    if name := _thesis_instance(study.params):
        table["Published"] = published.TABLE_4_3[name]
    show(table, DIFFERENCES | dict.fromkeys([COST_REDUCTION, "Ideal ride ratio"], "+.2%"), headers)

    by_rule = compare(network, test, best, against="Occurrence-driven").drop(columns="bikes")
    study.save("table_4_3_gain", by_rule.loc[["Time-driven"]])


def show_method_gains(study: Study, table: pd.DataFrame) -> None:
    """Save and show a table of `compare`, with its p-values."""
    study.table("method_gains", table, GAIN_FORMATS, cost_headers(study))


def answer(
    six: pd.DataFrame,
    against: pd.DataFrame,
    ranked: pd.DataFrame,
    dissatisfaction: Dissatisfaction = EXCESS_TIME,
) -> None:
    """Answer the chapter's question, from the tables that it has shown."""
    training, test = _cost_columns(six)
    rule, origin = best_of(six[training])
    over_single = against.loc["R&K"]
    cost = cost_in_words(over_single[test], dissatisfaction.unit)
    opening = (
        "Yes" if over_single["low"] > 0 else "No" if over_single["high"] < 0 else "Not clearly"
    )
    say(f"""
        **{opening}, on this city and with these training days.** The search that was best on the
        training days used the {rule.lower()} rule, and started from {markdown_text(origin)}. On the
        test days, its levels cost {cost} a day.
    """)
    rivals = (
        f"- The search is {verdict(row, markdown_text(name))}." for name, row in against.iterrows()
    )
    say("\n".join(rivals))
    if len(leading := ranked.head(LEADING)):
        say(f"""
            If we take the search's levels at only {counted(len(leading), "station")}, and R&K's
            levels everywhere else, the gain is {leading["gain"].iloc[-1]:+.1%}. All of the search's
            changes together give {over_single["gain"]:+.1%}.
        """)
