import shutil

import nbformat
import pandas as pd
import pytest

from bsslib.cli import main
from bsslib.experiments.claims import answers, joint_verdict, verdicts
from bsslib.experiments.summary import Results


@pytest.mark.parametrize(
    ("measure", "interval", "statement", "answer"),
    [
        ("Search against R&K", (0.01, 0.03), "Search beats R&K", "yes"),
        ("Search against R&K", (-0.01, 0.03), "Search beats R&K", "unclear"),
        ("Search against R&K", (-0.03, -0.01), "Search beats R&K", "no"),
        ("Spread of four sets", (0.01, 0.015), "Training set matters little", "yes"),
        ("Training gain beyond test gain", (0.03, 0.05), "Search does not overfit", "no"),
        ("MILP against Search", (-0.004, 0.003), "MILP falls well behind the search", "no"),
        ("MILP against Search", (-0.09, -0.05), "MILP falls well behind the search", "yes"),
        ("MILP against R&K", (0.05, 0.09), "MILP falls behind R&K", "no"),
    ],
)
def test_an_answer_needs_the_whole_interval(measure, interval, statement, answer):
    rows = pd.DataFrame([interval], [measure], ["low", "high"]).assign(gain=sum(interval) / 2)
    assert answers(rows) == {statement: answer}


@pytest.mark.parametrize(
    ("statement", "given", "verdict"),
    [
        ("Search beats R&K", "yyyyyy", "holds"),
        ("Search beats R&K", "yyyyyu", "not settled"),
        ("Search beats R&K", "yyyyyn", "does not hold"),
        ("Search beats R&K", "------", "not tested"),
        ("Time beats occurrence", "yyyyyn", "holds"),
        ("Time beats occurrence", "yyyyun", "not settled"),
        ("Time beats occurrence", "yyyynn", "does not hold"),
        ("MILP falls behind R&K", "ynnnnn", "beyond what the thesis claims"),
        ("Pairs beat R&K", "yyyyyn", "holds"),
        ("Pairs beat R&K", "yyyyyu", "not settled"),
        ("Pairs beat R&K", "yyyyyy", "does not hold"),
    ],
)
def test_a_verdict_allows_the_exceptions_that_the_thesis_admits(statement, given, verdict):
    words = [{"y": "yes", "n": "no", "u": "unclear"}.get(letter) for letter in given]
    assert verdicts(pd.DataFrame({statement: words}))["verdict"].item() == verdict


@pytest.mark.parametrize(
    ("by_choice", "verdict"),
    [
        (["does not hold", "does not hold"], "does not hold"),
        (["does not hold", "not settled"], "not settled"),
        (["does not hold", "holds"], "depends on our choices"),
        (["holds", "not settled"], "not settled"),
        (["holds", "holds"], "holds"),
    ],
)
def test_a_claim_is_refuted_only_if_it_fails_under_every_choice(by_choice, verdict):
    assert joint_verdict(by_choice) == verdict


def test_summary_reads_what_the_chapters_wrote(study_outputs):
    results = Results(study_outputs)
    assert results.instances["kind"].to_dict() == {"demo": "generated"}
    assert results.claims().notna().all(axis=None)
    assert results.claims().loc["demo", "Search beats Half"] == "yes"


@pytest.mark.slow
def test_summary_reads_the_outputs_of_version_1_0(root, tmp_path):
    out = shutil.copytree(root / "tests" / "experiments" / "outputs-1.0", tmp_path / "out")
    assert main(["run", "--only", "summary", "--out", str(out)]) == 0
    claims = pd.read_csv(out / "summary/tables/claims.csv", index_col="instance")
    assert claims.loc["hubway-2012-05", "Search beats R&K"] == "unclear"  # 3 of its 20 sets do
    assert claims.loc["hubway-2012-05", "Search does not overfit"] == "no"
    assert "Hubway-May" in (out / "summary/tables/table_4_2.csv").read_text()
    assert "image/png" in str(nbformat.read(out / "summary/08_summary.ipynb", 4))
