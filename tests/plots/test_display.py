"""Tables and prose as a notebook shows them."""

from xml.etree import ElementTree

import pandas as pd
import pytest

import bsslib
from bsslib.plots import display


@pytest.fixture
def shown(monkeypatch):
    outputs = []
    monkeypatch.setattr(display, "display", lambda output, **_: outputs.append(output))
    return outputs


def rows(output):
    return list(ElementTree.fromstring(output["text/html"]).iter("tr"))


def texts(output):
    return [[cell.text or "" for cell in row] for row in rows(output)]


def test_a_table_has_one_header_row_and_names_each_group_once(shown):
    keys = [("North", "Half"), ("North", "R&K"), ("South", "R&K")]
    index = pd.MultiIndex.from_tuples(keys, names=["region", "method"])
    table = pd.DataFrame({"gain": [-1e-5, None, -0.25], "rides": [1200, 3, 0]}, index)
    display.show(table, {"gain": "+.1%"})
    assert texts(*shown) == [
        ["region", "Method", "Gain", "rides"],
        ["North", "Half", "0.0%", "1,200"],
        ["", "R&K", "", "3"],
        ["South", "R&K", "-25.0%", "0"],
    ]


def test_grouped_columns_span_their_members(shown):
    columns = pd.MultiIndex.from_tuples([("Half", "here"), ("Half", "there"), ("R&K", "here")])
    display.show(pd.DataFrame([[1, 2, 3]], ["May"], columns))
    top, *_ = rows(*shown)
    assert [(cell.text, cell.get("colspan")) for cell in top][1:] == [("Half", "2"), ("R&K", "1")]
    assert texts(*shown)[1:] == [["", "here", "there", "here"], ["May", "1", "2", "3"]]


def test_words_stay_text_and_go_to_the_left(shown):
    name = "<script>alert(1)</script> & $5"
    display.show(pd.DataFrame({name: ["12", name], "docks": [4, 5]}, [name, "b"]))
    assert texts(*shown) == [["", name, "docks"], [name, "12", "4"], ["b", name, "5"]]
    for row in rows(*shown):
        assert [cell.get("style") for cell in row] == ["text-align:left"] * 2 + [None]


def test_a_station_is_named_in_words():
    times = [[0, 1], [1, 0]]
    network = bsslib.Network([1, 1], times, times, [7, 9], names=["7", "*Quay*"])
    assert display.named(network, 9, 7) == "&#42;Quay&#42;, Station 7"


def test_a_caution_shows_settings_as_code_and_nothing_else_as_markup(shown):
    display.caution(["Set `utc` for `<b>`"])
    assert shown[0].data.endswith("Set <code>utc</code> for <code>&#60;b&#62;</code>.")


def test_headers_become_words_and_formats_still_go_by_the_short_labels(shown):
    table = pd.DataFrame({"gain": [0.5], "low": [0.25], "rk": [2.0]}, ["x"])
    display.show(table, {"gain": ".0%", "low": ".0%"}, {"rk": "R&K (hours)", "x": "Mine"})
    display.show(table[["low"]])  # without a gain, it is the low end of something else
    assert texts(shown[0]) == [
        ["", "Gain", "95% interval from", "R&K (hours)"],
        ["Mine", "50%", "25%", "2.00"],
    ]
    assert texts(shown[1])[0] == ["", "low"]
