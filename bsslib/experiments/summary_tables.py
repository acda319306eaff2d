"""The tables that the summary stores: the results of all instances, side by side.

Start with `summary_tables`. The labels of rows and columns are a stored format, so they stay.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from bsslib.experiments import published
from bsslib.experiments.baselines import FLEET_ALONE, PARTS, WHOLE
from bsslib.experiments.claims import (
    PAIRS_CLAIM,
    PAIRS_TIMED_CLAIM,
    UNTESTED,
    joint_verdict,
    verdicts,
)
from bsslib.experiments.nights import NO_TRUCKS, THESIS_HORIZON, WHOLE_DAY
from bsslib.experiments.search import MEASURES
from bsslib.experiments.stress import (
    EVENING,
    METHODS,
    SEARCH,
    TO_MIDNIGHT,
    VOLUMES,
    WHOLE_DAY_RK,
    break_even,
    check_rule,
)
from bsslib.experiments.summary import OTHER_MONTH, OWN_INPUT, STAND_IN, Results, of_instances

FITTED, OTHERS, EVENINGS = "the thesis's instances", "other instances", "evenings"
GAIN_PARTS = {
    "Paired chains": "paired_gain_parts",
    "Search": "gain_parts",
    "optimize": "optimize_gain_parts",
}
_BENDERS_ROWS = {
    "time, our fleet": ("benders", "optimize"),
    "time, their fleet": ("benders_fleet", "optimize"),
    "failures, their fleet": ("failures_objective", "optimize for failures, their fleet"),
    "failures, their fleet, R&K": ("failures_objective", "R&K, their fleet"),
}


def summary_tables(results: Results) -> dict[str, pd.DataFrame]:
    """Every table that the summary stores, by the name of its file.

    Each table gathers the results of all instances that have them. A table is left out if no
    instance has its results. Costs are in excess hours a day, and gains are shares.

    Example:
        >>> tables = summary_tables(Results.stored())
        >>> tables["reproduction"].loc["Divvy-Oct", "R&K: published"].item()
        19.12
    """
    parts = thesis_tables, claim_tables, stress_tables, method_tables, street_tables, truck_tables
    tables = {name: table for part in parts for name, table in part(results).items()}
    return {
        name: table.set_axis([x if isinstance(x, str) else ": ".join(x) for x in table], axis=1)
        for name, table in tables.items()
        if not table.empty
    }


def thesis_tables(results: Results) -> dict[str, pd.DataFrame]:
    """The thesis's tables with our rows beside its own, and what our two inferred rules change."""
    tables = {"instances": results.instances}
    for name in (f"table_4_{number}" for number in range(1, 6)):
        if len(ours := results.table(name)):
            tables[name] = results.beside(ours, getattr(published, name.upper()))
    for name in (f"table_a_{number}" for number in range(1, 4)):
        parts = pd.concat({"published": getattr(published, name.upper())}), results.table(name)
        tables[name] = pd.concat(x for x in parts if len(x)).rename_axis(["instance", "region"])

    hours = MEASURES["excess_hours"]
    if len(ours := of_instances(results.row("table_4_2", hours), results.of_kind(OWN_INPUT))):
        names = pd.Index(results.instances["thesis"][ours.index], name="excess hours a day")
        ours, theirs = ours.set_axis(names), published.TABLE_4_2.loc[hours, names].T
        both = pd.concat({"here": ours, "published": theirs, "off by": ours / theirs - 1}, axis=1)
        tables["reproduction"] = both.swaplevel(axis=1)[list(ours)].rename_axis(names.name)
    rules = {
        ("Half", "Half rounds down"): "Half, if it rounds down",
        ("R&K", "round trips roam"): "R&K, if round trips roam",
    }
    return tables | {"inferred_rules": _wide(results.table("inferred_rules", 2), "change", rules)}


def claim_tables(results: Results) -> dict[str, pd.DataFrame]:
    """The evidence on the thesis's claims, and the verdicts."""
    claims, by_rule = results.claims(), results.claims_by_rule()
    by_group = {group: verdicts(claims.loc[names]) for group, names in results.groups.items()}
    tables = {"measures": results.measures(), "claims": claims}
    tables["verdicts"] = pd.concat(by_group, names=["judged on"])
    if by_rule:
        found = {rule: verdicts(table) for rule, table in by_rule.items()}
        tables["verdicts_by_rule"] = pd.concat(found, names=["rule"])
        tables["joint_verdicts"] = joint_verdicts(by_rule).to_frame()
    if len(sets := results.table("training_sets")):
        counts = {
            "sets": True,
            "beat R&K": sets["low"] > 0,
            "lose to R&K": sets["high"] < 0,
            "time-driven ahead": sets["gain"] > sets["occurrence_gain"],
        }
        spread = sets["gain"].groupby("instance", sort=False).agg(["min", "mean", "max"])
        tables["training_spread"] = spread.join(pd.DataFrame(counts).groupby("instance").sum())
    return tables


def joint_verdicts(by_rule: Mapping[str, pd.DataFrame]) -> pd.Series:
    """One verdict for each claim that was tested. The claim on pairs includes both its rivals."""
    found = pd.concat([verdicts(table)["verdict"] for table in by_rule.values()])
    found = found.rename({PAIRS_TIMED_CLAIM: PAIRS_CLAIM})
    joint = found.groupby("statement", sort=False).agg(joint_verdict)
    return joint[joint != UNTESTED]


def stress_tables(results: Results) -> dict[str, pd.DataFrame]:
    """The gains at each stress, and the rule of thumb with the cases that fit it and test it."""
    if (table := results.table("stress", keys=2)).empty:
        return {}
    gain = table["gain"].unstack("method").reindex(table.index.droplevel("method").unique())
    stress = table["stress"].xs(SEARCH, level="method")
    gains = pd.concat([stress, gain.reindex(columns=[*METHODS, WHOLE_DAY_RK])], axis=1)
    gains = gains[gains.index.isin([VOLUMES[1], TO_MIDNIGHT], level="case")]
    cases = stress_cases(results)
    tables = {"stress": table, "stress_gains": gains, "stress_cases": cases}

    def of(method: str, group: str) -> pd.DataFrame:
        return cases[cases["group"] == group].query("method == @method")

    if not np.isnan(seconds := break_even(of(SEARCH, FITTED))):
        rows = {
            (method, group): {"threshold": seconds, **check_rule(of(method, group), seconds)}
            for method in METHODS
            for group in (FITTED, OTHERS, EVENINGS)
        }
        tables["rule_of_thumb"] = pd.DataFrame(rows).T.rename_axis(["method", "group"])
    return tables


def stress_cases(results: Results) -> pd.DataFrame:
    """The cases that are planned and scored on the same hours, with the `group` of each.

    An operator's trips of a month that the thesis used are left out. They repeat one of the
    thesis's instances, so they could not check a rule that was fixed on those.
    """
    table, own = results.table("stress", keys=2), results.of_kind(OWN_INPUT)
    if table.empty:
        return table
    independent = of_instances(table, results.of_kind(OWN_INPUT, OTHER_MONTH, STAND_IN))
    table = table if independent.empty else independent
    instance, case = (table.index.get_level_values(level) for level in ("instance", "case"))
    group = np.select([case == EVENING, instance.isin(own)], [EVENINGS, FITTED], OTHERS)
    return table.assign(group=group)[case != TO_MIDNIGHT]


def method_tables(results: Results) -> dict[str, pd.DataFrame]:
    """Where the gains come from, and how the methods do on equal days, real days and rivals."""
    tables = {"estimated_times": results.table("estimated_times")}
    if parts := parts_of_gains(results):
        tables["gain_parts"] = pd.concat(parts, names=["method"])[[*PARTS, WHOLE, FLEET_ALONE]]

    if len(table := results.table("equal_days", keys=2)):
        days = pd.Series(table.index.get_level_values("days"), table.index)
        amount = np.where(days == days.groupby("instance").transform("min"), "few", "many")
        table = table.droplevel("days").set_index(amount, append=True)
        labels = {(m, x): f"{m}, {x} days" for x in ("few", "many") for m in ("Search", "optimize")}
        tables["equal_days"] = _wide(table, "gain", labels)

    panels = {"fitted on the past": results.table("backtest_rolling")}
    if len(older := results.table("backtest", keys=2)):
        panels["by folds"] = older.xs("folds", level="held out")
    methods = ["Search", "optimize", "optimize, varied"]
    if wide := {name: _wide(x, "gain", methods) for name, x in panels.items() if len(x)}:
        tables["beyond"] = pd.concat(wide, axis=1)

    table, both = results.table("benders"), ["Benders", "optimize"]
    columns = {
        "excess hours": _wide(table, "excess_hours", both),
        "ideal rides": _wide(table, "ideal_ratio", both),
        "time saved": _wide(table, "gain", {"optimize": "by optimize"}),
    }
    tables["benders"] = pd.concat(columns, axis=1)
    rows = {name: results.in_first_group(results.row(*row)) for name, row in _BENDERS_ROWS.items()}
    if len(ours := rows["time, our fleet"]):
        fewer = 1 - results.row("benders", "Benders")["bikes"] / ours["bikes"]
        gains = {name: row["gain"] for name, row in rows.items() if len(row)}
        tables["benders_comparisons"] = pd.DataFrame({"fewer bikes": fewer, **gains}, ours.index)
    return tables


def parts_of_gains(results: Results) -> dict[str, pd.DataFrame]:
    """For each method that has them, the parts of its gain, with a row per instance."""
    tables = {method: results.table(name) for method, name in GAIN_PARTS.items()}
    return {
        method: table["gain"].unstack().loc[table.index.unique("instance")]
        for method, table in tables.items()
        if len(table)
    }


def street_tables(results: Results) -> dict[str, pd.DataFrame]:
    """The model against real stations and real riders."""
    mornings = {("kept", method): method for method in ("Operator", "Half", "R&K", "optimize")}
    riders = {
        ("thesis", "thesis"): "the thesis's riders",
        ("measured", "measured"): "measured riders",
        ("measured", "thesis"): "measured riders, planned for the thesis's",
    }
    tables = {
        "mornings": _wide(results.table("street_mornings", keys=2), "excess_hours", mornings),
        "riders_gain": _wide(results.table("riders_gain", keys=2), "gain", riders),
    }
    if len(table := results.table("censoring")):
        tables["censoring"] = table["value"].unstack(sort=False).rename_axis(columns=None)
    if "station error" in (truth := results.table("censoring_truth")):
        rates = ["raw", "thesis's", "corrected", "never censored"]
        columns = {"error in rentals by station": "station error", "excess hours": "excess_hours"}
        wide = {words: _wide(truth, column, rates) for words, column in columns.items()}
        tables["censoring_truth"] = pd.concat(wide, axis=1)
    brier, time = (results.table(f"street_{name}", keys=2) for name in ("brier", "time"))
    if len(brier):
        order = brier.index.droplevel("state").unique()
        parts = {"skill": brier["skill"], "times the real time": time["ratio"]}
        table = pd.concat({k: x.unstack("state").reindex(order) for k, x in parts.items()}, axis=1)
        table = table.drop("Past frequency", level="forecaster")
        tables["street"] = table.rename_axis(columns=[None, None])
    return tables


def truck_tables(results: Results) -> dict[str, pd.DataFrame]:
    """One night of trucks, night after night, and what the price on the trucks' work changes."""
    tables = {}
    if len(table := results.table("trucks_plan")):
        columns = {
            "trucks": "trucks",
            "bikes_moved": "bikes moved",
            "before_hours": "no trucks",
            "rk_hours": "routes by R&K",
            "routes_hours": "routes by simulation",
            "target_hours": "every target met",
        }
        tables["trucks"] = table.droplevel(1)[list(columns)].rename(columns=columns)
    if len(table := results.row("nights", WHOLE_DAY)):
        plans = [NO_TRUCKS, THESIS_HORIZON, WHOLE_DAY]
        hours = _wide(results.table("nights"), "excess_hours", plans)
        lead = table[["lead", "lead_low", "lead_high"]]
        tables["nights"] = table[["nights"]].join(hours).join(lead)
    if len(free := results.row("truck_price", 0)):
        priced = results.table("truck_price").query("is_default").droplevel(1)
        idle = results.row("truck_price", np.inf)["cost"]
        saved, most = idle - priced["cost"], idle - free["cost"]
        effects = {
            "free hours": free["truck_hours"],
            "priced hours": priced["truck_hours"],
            "work kept": priced["truck_hours"] / free["truck_hours"].replace(0, np.nan),
            "saving kept": saved / most.where(most > 0),
        }
        tables["truck_price"] = pd.DataFrame(effects)
    return tables


def _wide(table: pd.DataFrame, column: str, labels: Mapping[Any, str] | list[str]) -> pd.DataFrame:
    """One column of a stacked table, with a row per instance and the rows `labels` as columns."""
    if table.empty:
        return table
    rows = {
        instance: part.droplevel("instance")[column].reindex(list(labels)).to_numpy()
        for instance, part in table.groupby("instance", sort=False)
    }
    columns = list(labels.values()) if isinstance(labels, Mapping) else labels
    return pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("instance")
