"""Read the saved tables of every instance that has been run. Start with `Results`."""

from collections.abc import Hashable, Iterable
from pathlib import Path
from textwrap import fill

import pandas as pd

from bsslib._util.provenance import Record, provenance, recorded_folders
from bsslib.experiments.claims import (
    CLAIMS,
    LITTLE,
    MILP_SEARCH,
    MILP_SINGLE,
    PAIRS,
    answers_by_instance,
    measures_of_sets,
    verdicts,
)
from bsslib.experiments.published import TABLE_4_1
from bsslib.experiments.repeats import MEASURE_COLUMNS
from bsslib.experiments.round_trips import GIVE_UP, ROAM
from bsslib.params import Params, project_folder, shipped
from bsslib.readers.riders import DissatisfactionSettings

__all__ = ["LITTLE", "Results", "verdicts"]

# The kinds of instance. A "thesis's month" is the operator's trips of a month that the thesis used.
OWN_INPUT, CHANGED_INPUT = "thesis's input", "thesis's input, changed"
SAME_MONTH, STAND_IN, OTHER_MONTH = "thesis's month", "stand-in", "other month"
GENERATED = "generated"
_KINDS = [OWN_INPUT, CHANGED_INPUT, SAME_MONTH, STAND_IN, OTHER_MONTH, GENERATED]
THESIS_GROUP, REAL_GROUP = "The thesis's input", "Other real data"
# More readers know the thesis's cities than the names of their systems.
_CITY_AND_MONTH = {
    "Hubway-May": "Boston in May",
    "Hubway-Aug": "Boston in August",
    "Capital-Apr": "Washington in April",
    "Capital-June": "Washington in June",
    "Divvy-Aug": "Chicago in August",
    "Divvy-Oct": "Chicago in October",
}

# The measures that chapters 5 and 6 save: the table's name, and the row's label in it.
_MEASURED_ELSEWHERE = {
    MILP_SEARCH: ("milp_sets", ("Relaxed", "Search")),
    MILP_SINGLE: ("milp_sets", ("Relaxed", "R&K")),
    PAIRS: ("paired_gains", ("Paired chains",)),
}


class Results:
    """The instances in a folder of outputs, and the tables that their chapters have saved.

    Args:
        folder: by default the project's `outputs`, or the folder that `BSSLIB_OUTPUTS` names.

    Attributes:
        instances: a row for each instance, with its title, its kind, the name of the thesis's
            instance that it corresponds to, and the credit for its data.
        names: what sentences and figures call each instance, such as "Boston in May".
        groups: the instances that are judged together, by the group's name. The first group is the
            best evidence in the folder: the thesis's input, else real data, else generated data.
        left_out: instances of which some chapter ran with another dissatisfaction than excess
            time. Their tables have another unit, so they are not among the `instances`.
        other_riders: those of the `instances` of which some chapter ran with changed rider rules.
        mixed: for an instance whose chapters ran with different params, the keys that differ.

    Example:
        >>> hours = Results.stored().row("table_4_2", "Excess time (h/day)")
        >>> hours.loc["thesis-divvy-oct"].round().to_dict()
        {'Half': 75.0, 'R&K': 19.0, 'Search': 17.0}
    """

    def __init__(self, folder: Path | str | None = None) -> None:
        folder = Path(folder or project_folder("outputs", "BSSLIB_OUTPUTS"))
        self.folder, rows = folder, {}
        self._tables: dict[tuple[Path, int], pd.DataFrame] = {}
        self.mixed: dict[str, list[str]] = {}
        self.left_out: list[str] = []
        self.other_riders: list[str] = []
        for each in recorded_folders(folder):
            records = [record for record in provenance(each).values() if "params" in record]
            if not records or each.name == "summary":
                continue
            runs = [record["params"] for record in records]
            if not all(map(_counts_excess_time, runs)):
                self.left_out.append(each.name)
                continue
            if any(map(_has_other_riders, runs)):
                self.other_riders.append(each.name)
            if keys := _differing_keys(runs):
                self.mixed[each.name] = keys
            rows[each.name] = _description(records)
        columns = ["rank", "title", "kind", "thesis", "credit"]
        table = pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("instance")
        self.instances = table.sort_values("rank", kind="stable").drop(columns="rank")
        own, generated = self.of_kind(OWN_INPUT), self.of_kind(GENERATED)
        groups = {THESIS_GROUP: own, REAL_GROUP: self.instances.index.drop([*own, *generated])}
        self.groups = {k: v for k, v in groups.items() if len(v)} or {"Generated data": generated}
        cities = self.instances["thesis"][own].map(_CITY_AND_MONTH).drop_duplicates(keep=False)
        names = cities.reindex(self.instances.index).fillna(self.titles)
        self.names = names.mask(names.duplicated(keep=False), names.index.to_series())

    @staticmethod
    def stored() -> "Results":
        """The results that come with bsslib. In a checkout they are its folder `outputs`."""
        return Results(shipped("outputs"))

    def cautions(self) -> list[str]:
        """A sentence for each way in which some instances did not run as usual."""
        mixed = [f"{name} ({', '.join(keys)})" for name, keys in self.mixed.items()]
        notes = {
            "Left out of this summary, because their dissatisfaction is not excess time and so "
            "their tables have another unit": self.left_out,
            "Included, although their params change how riders behave": self.other_riders,
            "Counted as other real data, because they change the riders or the horizon of the "
            "thesis's input": list(self.of_kind(CHANGED_INPUT)),
            "Included, although their chapters were run with different params. So their tables "
            "may not fit together. Run all chapters again to mend that": mixed,
        }
        return [f"{note}: {', '.join(names)}." for note, names in notes.items() if names]

    def credit(self, instances: Iterable[str]) -> str:
        """The words that credit the data of these instances, for a figure."""
        about = self.instances.loc[list(instances)]
        sources = about["credit"][about["kind"] != GENERATED].str.removeprefix("Data: ")
        names = "; ".join(sources.str.split("; ").explode().unique())
        return fill(f"Data: {names}", 130) if names else "Generated data"

    def in_first_group(self, table: pd.DataFrame) -> pd.DataFrame:
        """The rows of `table` that belong to the instances of the first of the `groups`."""
        return of_instances(table, next(iter(self.groups.values())))

    def of_kind(self, *kinds: str) -> pd.Index:
        """The names of the instances of these kinds."""
        return self.instances.index[self.instances["kind"].isin(kinds)]

    @property
    def titles(self) -> pd.Series:
        """The instances' titles, without the words that say that one is the thesis's input."""
        return self.instances["title"].str.removesuffix(" (the thesis's input)")

    def table(self, name: str, keys: int = 1, folder: str = "tables") -> pd.DataFrame:
        """The table `name` of every instance that has it, one below the other.

        The index is the instance, and then the first `keys` columns of the saved table.
        """
        found = {each: self._read(each, name, keys, folder) for each in self.instances.index}
        found = {each: table for each, table in found.items() if not table.empty}
        return pd.concat(found, names=["instance"]) if found else pd.DataFrame()

    def row(self, name: str, *label: Hashable) -> pd.DataFrame:
        """The row with this label of the table `name`, from every instance that has that row."""
        table = self.table(name, len(label))
        if table.empty:
            return table
        wanted = [labels[1:] == label for labels in table.index]
        return table[wanted].droplevel(list(range(1, len(label) + 1)))

    def beside(self, ours: pd.DataFrame, published: pd.DataFrame) -> pd.DataFrame:
        """A row per instance, each followed by the thesis's row for it, if there is one.

        `ours` is a stacked `table` of the same measures as the rows of `published`.
        """
        rows = {}
        for instance, table in ours.groupby("instance", sort=False):
            values = table.droplevel("instance")
            column = values.stack() if published.index.nlevels > 1 else values.iloc[:, 0]
            _, kind, thesis, _ = self.instances.loc[instance]
            rows[instance, kind] = column.reindex(published.index)
            if thesis:
                rows[instance, f"published: {thesis}"] = published[thesis]
        return pd.DataFrame(rows).T.rename_axis(["instance", "source"])

    def measures(self) -> pd.DataFrame:
        """What the claims are judged on, by instance and measure."""
        rows: dict[tuple[str, str], pd.Series] = {}
        for instance in self.instances.index:
            table = self._read(instance, "measures")
            if table.empty and not (sets := self._read(instance, "training_sets")).empty:
                table = measures_of_sets(sets)
            rows |= {(instance, measure): row for measure, row in table.iterrows()}
            for measure, (name, key) in _MEASURED_ELSEWHERE.items():
                if not (table := self._read(instance, name, len(key))).empty:
                    rows[instance, measure] = table.loc[key if len(key) > 1 else key[0]]
        index = pd.MultiIndex.from_tuples(rows, names=["instance", "measure"])
        return pd.DataFrame(rows.values(), index, MEASURE_COLUMNS, dtype=float)

    def claims(self) -> pd.DataFrame:
        """Whether each statement is true of each instance: yes, no, or unclear at 95%."""
        found = {name: rows.droplevel(0) for name, rows in self.measures().groupby("instance")}
        # "Clearly" allows for the number of instances that are judged together.
        groups = {*map(tuple, self.groups.values()), tuple(self.of_kind(GENERATED))}
        parts = [answers_by_instance({k: found[k] for k in x if k in found}) for x in groups]
        return pd.concat(parts).reindex(self.instances.index)[list(CLAIMS)]

    def claims_by_rule(self) -> dict[str, pd.DataFrame]:
        """The same answers on the thesis's own input, under each rule for round trips.

        The result is empty unless chapter 4 has tried both rules on all of those instances.
        """
        own, measures = self.of_kind(OWN_INPUT), self.measures()
        tables = {instance: self._read(instance, "round_trip_rules", 2) for instance in own}
        if own.empty or any(table.empty for table in tables.values()):
            return {}
        # Under the instance's own rule, the MILP's measures come from chapter 5.
        inferred = {k: x.loc[GIVE_UP].combine_first(measures.loc[k]) for k, x in tables.items()}
        roaming = {instance: table.loc[ROAM] for instance, table in tables.items()}
        return {GIVE_UP: answers_by_instance(inferred), ROAM: answers_by_instance(roaming)}

    def _read(
        self, instance: str, name: str, keys: int = 1, folder: str = "tables"
    ) -> pd.DataFrame:
        path = self.folder / instance / folder / f"{name}.csv"
        if (path, keys) not in self._tables:
            found = pd.read_csv(path, index_col=list(range(keys))) if path.exists() else None
            self._tables[path, keys] = pd.DataFrame(found)
        return self._tables[path, keys].copy()


def of_instances(table: pd.DataFrame, instances: Iterable[str]) -> pd.DataFrame:
    """The rows of these instances, from a table whose index starts with the instance."""
    return table[table.index.get_level_values(0).isin(instances)]


def _differing_keys(runs: list[dict]) -> list[str]:
    """The params that differ between chapters. A key that an older release lacked is the same."""
    keys = sorted({key for run in runs for key in run} - {"title", "publisher"})
    values = {key: [run[key] for run in runs if key in run] for key in keys}
    return [key for key, each in values.items() if each.count(each[0]) < len(each)]


def _counts_excess_time(params: dict) -> bool:
    given = params.get("dissatisfaction")
    return given is None or DissatisfactionSettings(**given).build().is_excess_time


def _has_other_riders(params: dict) -> bool:
    usually_roams, roams = not params.get("thesis_files"), params.get("round_trips_roam")
    return bool(params.get("willing")) or roams not in (None, usually_roams)


def _kind(runs: list[dict]) -> str:
    """The kind of an instance, from the params that each of its chapters ran with."""
    params, usual = runs[-1], Params()
    if params.get("thesis_files"):
        # With other riders or another horizon, the published figures are not for this run.
        horizons = {(run["start"], run["end"]) for run in runs}
        is_changed = any(map(_has_other_riders, runs)) or horizons != {(usual.start, usual.end)}
        return CHANGED_INPUT if is_changed else OWN_INPUT
    if params["thesis"]:
        return SAME_MONTH
    if params["stands_in_for"]:
        return STAND_IN
    return OTHER_MONTH if params["trips"] else GENERATED


def _description(records: list[Record]) -> list:
    """An instance's place in the order of all instances, its title, kind, thesis and credit."""
    last, kind = records[-1], _kind([record["params"] for record in records])
    thesis = last["params"]["thesis"] or last["params"]["stands_in_for"] or ""
    place = list(TABLE_4_1).index(thesis) if thesis else 0
    return [(_KINDS.index(kind), place), last["title"], kind, thesis, last["credit"]]
