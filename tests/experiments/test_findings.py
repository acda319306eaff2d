"""The summary's tables, on an outputs folder whose few numbers are made up here."""

import json

import pandas as pd
import pytest

from bsslib._util.provenance import provenance, write_provenance
from bsslib.experiments.compare import clear_signs
from bsslib.experiments.summary import Results
from bsslib.experiments.summary_tables import summary_tables
from bsslib.params import Params

THESIS = {"thesis": "Divvy-Aug", "thesis_files": "thesis"}
REAL = {"trips": "trips.csv"}
STRESS_HEADER = "case,method,stress,training_days,gain,low,high"


def stress_table(cases):
    """Every method has the same gain, with an interval of one point on each side."""
    rows = [
        f'{case},"{method}",{seconds},50,{gain},{gain - 0.01},{gain + 0.01}'
        for case, (seconds, gain) in cases.items()
        for method in ("Search", "Search, equal days", "optimize")
    ]
    return "\n".join([STRESS_HEADER, *rows])


def main_table(half, alone, search):
    return f"measure,Half,R&K,Search\nExcess time (h/day),{half},{alone},{search}"


@pytest.fixture
def add(tmp_path):
    """Add a chapter to an instance in the outputs folder, from its params and its tables' text."""

    def write(name, params, chapter="03_search", **tables):
        folder = tmp_path / name
        (folder / "tables").mkdir(parents=True, exist_ok=True)
        params = json.loads(Params(**params).model_dump_json())
        record = {"title": name, "credit": "Data: made up", "params": params}
        write_provenance(folder, provenance(folder) | {chapter: record})
        for table, text in tables.items():
            (folder / "tables" / f"{table}.csv").write_text(text)
        return Results(tmp_path)

    return write


def test_only_the_thesis_as_it_is_counts_as_its_replication(add):
    add("usual", THESIS | {"round_trips_roam": False}, table_4_2=main_table(36.08, 15, 14.4))
    add(
        "failures", THESIS | {"dissatisfaction": {"per_shortage": 9}}, table_4_2=main_table(9, 8, 1)
    )
    add("roaming", THESIS | {"round_trips_roam": True}, table_4_2=main_table(70, 60, 1))
    results = add("longer", THESIS | {"end": "20:00"}, table_4_2=main_table(70, 60, 1))
    assert set(results.instances.index) == {"usual", "roaming", "longer"}
    assert results.groups["The thesis's input"].tolist() == ["usual"]
    assert results.names["usual"] == "Chicago in August"
    off = summary_tables(results)["reproduction"]["R&K: off by"]
    assert off.to_dict() == {"Divvy-Aug": pytest.approx(15 / 14.57 - 1)}
    text = " ".join(results.cautions())
    assert "another unit: failures." in text and "how riders behave: roaming." in text


def test_chapters_that_ran_with_different_params_are_named(add):
    add("town", REAL, "03_search")
    assert add("town", REAL, "04_robustness").cautions() == []
    [note] = add("town", REAL | {"seed": 1, "walk_speed": 4}, "07_planning").cautions()
    assert "different params" in note and note.endswith("town (seed, walk_speed).")


def test_the_rule_of_thumb_is_fixed_on_the_thesis_and_checked_on_the_rest(add):
    fitted = {"half the demand": (4, -0.1), "usual demand": (25, 0.05)}
    add("own", THESIS, stress=stress_table(fitted | {"evening alone": (30, -0.02)}))
    others = {"half the demand": (5, 0.03), "usual demand": (6, 0.08), "twice": (90, 0.1)}
    add("other", REAL, stress=stress_table(others | {"scored to midnight": (99, -0.5)}))
    results = add("same-month", REAL | {"thesis": "Divvy-Aug"}, stress=stress_table(others))
    rule = summary_tables(results)["rule_of_thumb"].loc["Search"]
    assert rule.T.to_dict("list") == {
        "the thesis's instances": [10, 1, 1, 1, 0],
        "other instances": [10, 1, 1, 2, 2],
        "evenings": [10, 1, 0, 0, 0],
    }


@pytest.mark.parametrize(
    ("if_roaming", "verdict"),
    [("0.02,0.01,0.03", "depends on our choices"), ("-0.02,-0.03,-0.01", "does not hold")],
)
def test_a_loss_refutes_the_thesis_only_under_both_rules(add, if_roaming, verdict):
    loss = "Search against R&K,-0.02,-0.03,-0.01"
    results = add("own", THESIS, measures=f"measure,gain,low,high\n{loss}")
    assert "joint_verdicts" not in summary_tables(results)

    rules = ["rule,measure,gain,low,high", f"round trips give up,{loss}"]
    rules.append(f"round trips roam,Search against R&K,{if_roaming}")
    results = add("own", THESIS, round_trip_rules="\n".join(rules))
    assert summary_tables(results)["joint_verdicts"]["verdict"].tolist() == [verdict]


def test_a_narrow_win_is_clear_alone_but_not_among_several_instances(add):
    narrow, none = "0.01,0.001,0.019", "0,-0.01,0.01"
    header = "measure,gain,low,high\nSearch against R&K,"
    assert add("a", REAL, measures=header + narrow).claims().iloc[0, 1] == "yes"
    answers = add("b", REAL, measures=header + none).claims()["Search beats R&K"]
    assert answers.tolist() == ["unclear", "unclear"]


def test_holm_steps_down_and_stops_at_the_first_failure():
    """By hand: 0.011 < 0.05 / 4 and 0.016 < 0.05 / 3, but 0.03 > 0.05 / 2. So 0.04 fails too."""
    rows = pd.DataFrame({"gain": [1, -1, 1, 1], "p_value": [0.04, 0.016, 0.03, 0.011]})
    rows = rows.assign(low=rows["gain"] - 0.9, high=rows["gain"] + 0.9)
    assert clear_signs(rows).tolist() == [0, -1, 0, 1]


def test_the_benders_levels_are_met_at_their_own_fleet(add):
    header = "method,bikes,gain,excess_hours,ideal_ratio\n"
    free, fleet = "optimize,100,0.2,8,1\nBenders,75,,10,1", "optimize,75,0.1,9,1\nBenders,75,,10,1"
    results = add("own", THESIS, benders=header + free, benders_fleet=header + fleet)
    row = summary_tables(results)["benders_comparisons"].loc["own"]
    assert row.to_dict() == {"fewer bikes": 0.25, "time, our fleet": 0.2, "time, their fleet": 0.1}


def test_a_price_is_judged_against_free_trucks_and_no_trucks(add):
    rows = ["price,is_default,truck_hours,cost", "0,False,10,20", "90,True,4,22", "inf,False,0,60"]
    effects = summary_tables(add("city", REAL, truck_price="\n".join(rows)))["truck_price"]
    assert effects.loc["city", ["work kept", "saving kept"]].tolist() == pytest.approx([0.4, 0.95])
