"""The summary's findings, on an outputs folder whose few numbers are made up here."""

import json

import matplotlib.pyplot as plt
import pytest
from bsslib.chapters import summary as chapter

from bsslib._util.provenance import write_provenance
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


def main_tables(half, single, search):
    gain = 1 - search / single
    return {
        "table_4_2": f"measure,Half,R&K,Search\nExcess time (h/day),{half},{single},{search}",
        "table_4_2_gains": f"against,gain,low,high\nR&K,{gain},{gain - 0.01},{gain + 0.01}",
    }


@pytest.fixture
def add(tmp_path, monkeypatch):
    """Add an instance to the outputs folder, from its params and the text of its tables."""
    monkeypatch.setenv("BSSLIB_OUTPUTS", str(tmp_path))

    def write(name, params, **tables):
        (tmp_path / name / "tables").mkdir(parents=True)
        params = json.loads(Params(**params).model_dump_json())
        record = {"title": name, "credit": "Data: made up", "params": params}
        write_provenance(tmp_path / name, {"03_search": record})
        for table, text in tables.items():
            (tmp_path / name / "tables" / f"{table}.csv").write_text(text)

    return write


@pytest.fixture
def read(monkeypatch):
    """Call some of the summary's functions, and give their prose and their figures' titles."""
    shown = []

    def keep_title(*_):
        shown.append(plt.gcf().get_suptitle())
        plt.gcf().canvas.draw()
        plt.close()

    monkeypatch.setattr("bsslib.plots.display.display", lambda prose: shown.append(prose.data))
    monkeypatch.setattr("bsslib.study.Study.figure", keep_title)

    def call(*functions):
        summary = chapter.Outputs({})
        shown.clear()
        for function in functions:
            function(summary)
        return " ".join(" ".join(shown).split())

    with plt.rc_context():
        yield call


def test_an_empty_folder_has_no_findings(add, read):
    assert (
        read(chapter.say_findings) == "The outputs folder has no results that this summary can use."
    )


def test_only_the_thesis_as_it_is_counts_as_its_replication(add, read):
    add("usual", THESIS | {"round_trips_roam": False}, **main_tables(36.08, 15, 14.4))
    add("failures", THESIS | {"dissatisfaction": {"per_shortage": 9}}, **main_tables(900, 800, 1))
    add("roaming", THESIS | {"round_trips_roam": True}, **main_tables(70, 60, 1))
    add("longer", THESIS | {"end": "20:00"}, **main_tables(70, 60, 1))
    summary, text = chapter.Outputs({}), read(chapter.say_findings, chapter.replication.draw)
    assert set(summary.hours.index) == {"usual", "roaming", "longer"}
    assert summary.groups["The thesis's input"].tolist() == ["usual"]
    assert "to within 3%**, on Chicago in August" in text  # 15 hours against the published 14.57
    assert "we find +4.0%, and the thesis reports +0.9%" in text
    assert "differ from ours by up to 3.1 percentage points" in text
    assert "another unit: failures." in text
    assert "how riders behave: roaming." in text


def test_the_rule_of_thumb_is_fixed_on_the_thesis_and_checked_on_the_rest(add, read):
    fitted = {"half the demand": (4, -0.1), "usual demand": (25, 0.05)}
    add("own", THESIS, stress=stress_table(fitted | {"evening alone": (30, -0.02)}))
    others = {
        "half the demand": (5, 0.03),
        "usual demand": (6, 0.08),
        "twice the demand": (90, 0.1),
    }
    add("other", REAL, stress=stress_table(others | {"scored to midnight": (99, -0.5)}))
    add("same-month", REAL | {"thesis": "Divvy-Aug"}, stress=stress_table(others))
    text = read(chapter.say_findings, chapter.stress.draw, chapter.stress.explain)
    assert "loses more than about 10 seconds" in text
    assert "beats R&K in 1 of 2 cases above the threshold, and in 2 of 2 below it" in text
    assert "In the evenings, a single search gains in 0 of 1 case above" in text
    assert "wrong in 3 of these 4 cases" in text
    assert "(usual demand). There the stress is 6 seconds, but the gain is +8.0%" in text
    title = read(chapter.stress.draw)
    assert "beats R&K in 1 of 2 cases. Below that threshold, it beats R&K in 2 of 2 cases" in title


def test_a_title_says_so_if_it_can_count_only_the_cases_that_chose_the_threshold(add, read):
    fitted = {"half the demand": (4, -0.1), "usual demand": (25, 0.05)}
    add("own", THESIS, stress=stress_table(fitted))
    assert "in 0 of 1 case. We chose the threshold on these same cases" in read(chapter.stress.draw)


@pytest.mark.parametrize(
    ("if_roaming", "verdict"),
    [("0.02,0.01,0.03", "1 remains"), ("-0.02,-0.03,-0.01", "1 does not")],
)
def test_a_loss_refutes_the_thesis_only_under_both_rules(add, read, if_roaming, verdict):
    loss = "Search against R&K,-0.02,-0.03,-0.01"
    measures = f"measure,gain,low,high\n{loss}"
    add("own", THESIS, measures=measures)
    assert "not yet refuted" in read(chapter.say_findings)

    rules = ["rule,measure,gain,low,high", f"round trips give up,{loss}"]
    rules.append(f"round trips roam,Search against R&K,{if_roaming}")
    (chapter.Outputs({}).folder / "own/tables/round_trip_rules.csv").write_text("\n".join(rules))
    assert verdict in read(chapter.claims.draw)
    assert "the claim is false for Chicago in August" in read(chapter.claims.explain)


def test_only_the_rest_of_a_gain_is_credited_to_planning_together(add, read):
    parts = {"Time penalties": 0.02, "Number of bikes": -0.01, "The rest": 0.04, "Whole gain": 0.05}
    rows = [f"{part},{gain},{gain - 0.001}" for part, gain in parts.items()]
    add("own", THESIS, gain_parts="\n".join(["part,gain,low", *rows]))
    text = read(chapter.say_findings, chapter.gain_parts.draw, chapter.gain_parts.explain)
    assert "is 5.0%. The part that may come from planning together is 4.0 points" in text
    assert "alone, gains 1.0%" in text and "leaves 4.0% for planning together" in text


def test_the_benders_levels_are_met_at_their_own_fleet(add, read):
    add(
        "own",
        THESIS,
        benders="method,bikes,gain\noptimize,100,0.2\nBenders,75,",
        benders_fleet="method,bikes,gain\noptimize,75,0.1\nBenders,75,",
    )
    text = read(chapter.benders.explain, chapter.benders.draw)
    assert "With the same number of bikes, optimize saves 10.0%" in text
    assert "place 25% fewer bikes" in text


def test_a_price_is_judged_against_free_trucks_and_no_trucks(add):
    rows = ["price,is_default,truck_hours,cost", "0,False,10,20", "90,True,4,22", "inf,False,0,60"]
    add("city", REAL, truck_price="\n".join(rows))
    effects = chapter.trucks.price_effects(chapter.Outputs({})).loc["city"]
    assert effects[["work kept", "saving kept"]].tolist() == pytest.approx([0.4, 0.95])
