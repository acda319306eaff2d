"""The player: what it records, and what a browser shows of that."""

import runpy
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest
from PIL import Image

import bsslib
from bsslib.plots.player.page import city_player, street_player
from bsslib.plots.player.recording import RIDE, RIDE_TO_DOCK, WALK, record

expect = pytest.importorskip("playwright.sync_api").expect


def legs_in_minutes(recording, rider):
    legs = [leg for leg in recording.legs if leg.rider == rider]
    return [(leg.leaves / 60, leg.arrives / 60, leg.destination, leg.way) for leg in legs]


def test_journeys_are_those_traced_by_hand():
    short = record(*bsslib.village(), [1, 2, 0, 0])
    assert legs_in_minutes(short, 1) == [(2, 5, 1, WALK), (5, 9, 2, RIDE)]
    assert legs_in_minutes(short, 3) == [(12, 24, 2, WALK)]
    assert [short.lost_by(60 * minute) / 60 for minute in (8, 9, 24)] == [0, 2, 10]
    assert short.bikes_at(5 * 60).tolist() == [0, 1, 1, 0]
    crowded = record(*bsslib.village(), [2, 2, 1, 0])
    rides_on = [(12, 16, 2, RIDE), (16, 18, 3, RIDE_TO_DOCK), (18, 24, 2, WALK)]
    assert legs_in_minutes(crowded, 3) == rides_on


@pytest.fixture
def show(page, tmp_path):
    """Call it with a player's function and arguments, to open that output after a still."""

    def open_in_browser(function, *arguments):
        html, errors = function(*arguments).data, []
        assert len(plt.get_fignums()) == 1  # the still picture
        plt.close()
        file = tmp_path / "cell.html"
        cell = f"<div class='cell_output'><img alt='still'>{html}</div>"
        file.write_text(f"<meta charset='utf-8'>{cell}", encoding="utf-8")
        page.on("pageerror", lambda error: errors.append(error))
        page.goto(file.as_uri())
        assert errors == []
        return html

    return open_in_browser


def test_the_village_follows_its_sliders(show, page):
    html = show(street_player, *bsslib.village(), [1, 2, 0, 0])
    expect(page.get_by_alt_text("still")).to_be_hidden()
    expect(page.locator(".total")).to_have_text("All10")
    expect(page.locator("tr").nth(2)).to_contain_text("walks to Green, then rides to Mill")
    page.get_by_label("Hill", exact=True).fill("2")
    expect(page.locator(".total")).to_have_text("All0")
    page.get_by_label("Mill", exact=True).fill("1")
    expect(page.locator(".loses")).to_contain_text("then rides on to School, then walks to Mill")

    time = page.get_by_label("Time", exact=True)
    time.fill("70")
    for key, minute in [("Right", 2), ("Right", 3), ("Left", 2)]:
        time.press(f"Arrow{key}")
        expect(page.locator("output")).to_have_text(f"Minute {minute}")

    without_scripts = page.context.browser.new_page(java_script_enabled=False)
    without_scripts.set_content(f"<div class='cell_output'><img alt='still'>{html}</div>")
    expect(without_scripts.get_by_alt_text("still")).to_be_visible()
    assert without_scripts.inner_text("body").strip() == ""


@pytest.fixture(scope="module")
def two_days(city):
    stations = city.true_demand.network.stations.assign(name="</script><b>' & \"")
    network, day = bsslib.Network.from_stations(stations), city.true_demand.sample(1)
    levels = {"<i>Few</i>": network.capacity // 8, "Half": network.capacity // 2}
    hours = [bsslib.simulate(network, day, each).excess_hours for each in levels.values()]
    recordings = {name: record(network, day, x) for name, x in levels.items()}
    return network, day, recordings, hours


def test_the_city_plays_pauses_and_ends_at_the_simulated_hours(show, page, two_days):
    network, day, recordings, hours = two_days
    levels = {name: recording.levels for name, recording in recordings.items()}
    show(city_player, network, day, levels, 7 * 3600)
    clock, time = page.locator("output"), page.get_by_label("Time", exact=True)
    expect(clock).to_have_text("07:00")
    page.get_by_role("button", name="Play").click()
    expect(clock).not_to_have_text("07:00")
    page.get_by_role("button", name="Pause").click()
    paused = time.input_value()
    page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
    assert time.input_value() == paused

    time.fill("7200")
    expect(clock).to_have_text("09:00")
    empty = sum((each.bikes_at(7200) == 0).sum() for each in recordings.values())
    assert page.locator("svg .empty").count() == empty > 0
    time.press("ArrowRight")
    expect(clock).to_have_text("09:05")
    time.press("End")
    time.press("ArrowRight")
    expect(page.locator(".lost")).to_have_text([f"{x:.1f} hours lost so far" for x in hours])
    page.locator("select").last.select_option("<i>Few</i>")
    expect(page.locator(".lost").last).to_have_text(f"{hours[0]:.1f} hours lost so far")
    assert page.locator("b, select i").count() == 0  # names stay text


def test_the_animation_has_a_frame_for_each_time(two_days, tmp_path):
    network, _, recordings, _ = two_days
    script = runpy.run_path(str(Path(__file__).parents[2] / "docs/book/animation.py"))
    script["write_animation"](tmp_path / "day.gif", network, recordings, 0, np.array([0, 7200]))
    assert Image.open(tmp_path / "day.gif").n_frames == 2
    assert plt.get_fignums() == []


def test_a_street_with_too_many_sets_of_levels_is_refused():
    village, morning = bsslib.village()
    with pytest.raises(bsslib.InputError, match="10,000 sets of levels"):
        street_player(village.with_capacity([9] * 4), morning, [0] * 4)
