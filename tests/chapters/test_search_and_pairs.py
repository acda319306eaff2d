"""Chapters 3 and 6 as a reader may change them, and the sentences on the parts of a gain."""

import matplotlib.pyplot as plt
import nbformat
import pandas as pd
import pytest
from bsslib.chapters import Study, gain_parts

import bsslib
from bsslib.experiments.baselines import FLEET, FLEET_ALONE, PARTS, PENALTIES, REST, WHOLE
from bsslib.experiments.search import COST
from bsslib.plots import display

OTHER_RIDERS = {
    "dissatisfaction": {"per_second": 0, "per_shortage": 1, "per_surplus": 1},
    "round_trips_roam": False,
    "willing": {"walk_seconds": [180, 420], "share": [0.8, 0.3]},
}


@pytest.fixture
def shown(monkeypatch):
    """The text of every table and sentence that is shown."""
    texts = []

    def keep(item, raw=False):
        texts.append(item["text/plain"] if raw else " ".join(item.data.split()))

    monkeypatch.setattr(display, "display", keep)
    return texts


@pytest.fixture
def run(root, city, quick, tmp_path, monkeypatch, shown):
    """Run a notebook's code in this process, on a small city, after some edits of its text."""

    def keep_words(*_, **__):
        for ax in plt.gcf().axes:
            shown.extend([ax.get_title("left"), ax.get_xlabel(), ax.get_ylabel()])
        plt.close("all")

    monkeypatch.setattr(Study, "city", city)
    monkeypatch.setattr(Study, "figure", keep_words)

    def run_notebook(name, edits, **params):
        cells = nbformat.read(root / "notebooks" / f"{name}.ipynb", as_version=4).cells
        code = "\n".join(cell.source for cell in cells if cell.cell_type == "code")
        settings = quick | params | {"output_dir": str(tmp_path)}
        for old, new in {"Study(globals())": f"Study({settings})", **edits}.items():
            assert code.count(old) == 1, old
            code = code.replace(old, new)
        exec(code, variables := {})
        return variables

    return run_notebook


def saved(folder, name):
    return pd.read_csv(folder / "tables" / f"{name}.csv", index_col=0, encoding="utf-8-sig")


def about_the_city(shown):
    """What was shown from the definition of the cost to the end of the answer."""
    first = next(k for k, text in enumerate(shown) if "**cost**" in text)
    last = max(k for k, text in enumerate(shown) if "95% interval" in text)
    return " ".join(shown[first : last + 1])


@pytest.mark.slow
def test_chapter_3_with_more_days_a_new_method_and_other_riders(run, shown, tmp_path):
    edits = {
        "street.sample(50,": "street.sample(100,",
        '"Search": winner}': '"Search": winner, "mine": list(network.capacity // 3)}',
    }
    found = run("03_search", edits, **OTHER_RIDERS)
    network, test, levels = found["network"], found["test"], found["levels"]
    assert len(found["lesson_days"]) == 100
    failures = {
        name: bsslib.simulate(network, test, x).summary.failures for name, x in levels.items()
    }

    mine = saved(tmp_path, "method_gains").loc["mine"]
    over_mine = saved(tmp_path, "table_4_2_gains").loc["mine"]
    for row, better, base in [(mine, "mine", "R&K"), (over_mine, "Search", "mine")]:
        assert row["gain"] == pytest.approx(1 - failures[better] / failures[base], rel=1e-4)
        assert row["low"] < row["gain"] < row["high"]
    assert saved(tmp_path, "table_4_2").loc[COST].to_dict() == pytest.approx(failures, rel=1e-4)

    least = min(search.cost for search in found["searches"].values())
    assert bsslib.simulate(network, found["training"], levels["Search"]).cost == least
    parts = saved(tmp_path, "gain_parts")["gain"]
    whole = 1 - failures["Search"] / failures["R&K"]
    assert parts[list(PARTS)].sum() == pytest.approx(whole, abs=1e-4)
    text = about_the_city(shown)
    assert f"cost {failures['Search']:.2f} failures a day" in text and " mine (95% interval" in text
    assert "excess time saved" not in text and "hours a training day" not in text


@pytest.mark.slow
def test_chapter_6_with_another_penalty_and_other_riders(run, shown, tmp_path):
    found = run("06_two_stations", {"= 13.5, 18, 3, 4": "= 20, 18, 1, 4"}, **OTHER_RIDERS)
    network, test = found["network"], found["study"].test
    single, paired = (bsslib.simulate(network, test, x) for x in list(found["levels"].values())[:2])
    gain = 1 - paired.summary.failures / single.summary.failures
    row = saved(tmp_path, "paired_gains").loc["Paired chains"]
    assert [row.excess_hours, row.gain] == pytest.approx([paired.excess_hours, gain], rel=1e-4)
    parts = saved(tmp_path, "paired_gain_parts")["gain"]
    assert parts[list(PARTS)].sum() == pytest.approx(gain, abs=1e-4)
    text = about_the_city(shown)
    assert "cannot minimize this cost" in text and "will not walk far" in text
    assert "excess time saved" not in text


@pytest.mark.parametrize(
    ("penalties", "rest", "title", "sentence"),
    [
        (0.01, 0.08, "less than half of the gain", "Only this rest can be due"),
        (0.05, 0.03, "half of the gain or more", "Only this rest can be due"),
        (0.05, 0.005, "half of the gain or more", "no gain from interaction"),
        (0.004, 0.008, "too few", "no gain from interaction"),
        (0.01, -0.03, "no clear gain", "Interaction explains no gain"),
        (
            -0.02,
            0.08,
            "none of the gain",
            "is +6.0%. So **this split credits interaction with 6.0 percentage points",
        ),
        (-0.03, 0.02, "no clear gain", "-1.0%. So **this split credits interaction with none"),
    ],
)
def test_the_words_follow_the_parts(shown, penalties, rest, title, sentence):
    gains = {PENALTIES: penalties, FLEET: 0, REST: rest, WHOLE: penalties + rest, FLEET_ALONE: 0}
    gain = pd.Series(gains)
    parts = pd.DataFrame({"gain": gain, "low": gain - 0.01, "high": gain + 0.01})
    gain_parts.explain_gain_parts(parts, "the search")
    assert sentence in shown[0] and title in gain_parts._finding(parts)
