"""The page in a real browser, as a dispatcher uses it. Skipped without Chromium."""

import contextlib
import re
from dataclasses import replace
from unittest import mock

import pandas as pd
import pytest

from bsslib.cli import main
from bsslib.commands.targets import page as page_module

expect = pytest.importorskip("playwright.sync_api").expect

NAMES = [
    "<script>fail()</script>",
    "=1+1",
    "Łódź Fabryczna",
    "Hauptbahnhof / Kurfürstendammbrücke & Martin Luther King Jr Drive",
]
BROKEN_WORDS = """() => [...document.querySelectorAll("bdi")].flatMap(name =>
    [...name.textContent.matchAll(/\\p{L}+/gu)].filter(word => {
        const range = new Range();
        range.setStart(name.firstChild, word.index);
        range.setEnd(name.firstChild, word.index + word[0].length);
        return range.getClientRects().length > 1;
    }).map(String))"""

pytestmark = pytest.mark.slow  # these plan a city, and most then open a browser


@pytest.fixture(scope="module")
def folder(city, city_files, tmp_path_factory):
    """night.html has routes, and levels.html only targets.

    Two pages are changed copies of night.html. tomorrow.html was made a day later. In shared.html,
    each truck makes its first and third stop at G8, which no real route visits.
    """
    render = page_module.page
    with (
        contextlib.chdir(folder := tmp_path_factory.mktemp("page")),
        mock.patch.object(page_module, "page", wraps=render) as rendered,
    ):
        stations = city.stations.assign(name=[*NAMES, *city.stations["name"][len(NAMES) :]])
        status = stations.assign(bikes=5, is_renting=stations.index != 7)
        status["num_bikes_disabled"] = 2 * (stations.index != 2)
        status.assign(last_updated="2031-07-04 22:10").to_csv("now.csv", index=False)
        (folder / "quick.yml").write_text("optimize_days: 80\nplanning_days: 40")
        files = ["--params", "quick.yml", "--trips", str(city_files / "trips.csv")]
        for flags in [
            "--html levels.html",
            "--html night.html --status now.csv --trucks 2 --hours 0.75 --spare-bikes 5 "
            "--shift-start 23:45 --no-prices",
        ]:
            assert main(["targets", *files, "--stations", "now.csv", *flags.split()]) == 0
    instance, targets, *rest, made = rendered.call_args.args
    stops = targets.routes.stops.copy()
    stops.loc[stops.groupby("truck").cumcount().isin([0, 2]), "station_id"] = "G8"
    shared = replace(targets, routes=replace(targets.routes, stops=stops))
    for name, plan, days in [("tomorrow", targets, 1), ("shared", shared, 0)]:
        html = render(instance, plan, *rest, made + pd.Timedelta(days=days))
        (folder / f"{name}.html").write_text(html, encoding="utf-8")
    return folder


@pytest.fixture
def show(page, folder):
    def show(name, width):
        page.set_viewport_size({"width": width, "height": 667 if width < 500 else 800})
        page.goto((folder / f"{name}.html").as_uri())
        return page

    errors = []
    page.on("pageerror", lambda error: errors.append(error))
    yield show
    assert errors == []


def map_width(page):
    return float(page.locator("svg").get_attribute("viewBox").split()[2])


@pytest.mark.parametrize("width", [375, 1280])
def test_it_leads_with_the_work_and_fits_the_screen(show, width):
    for name in ("levels", "night"):
        page = show(name, width)
        if name == "night":
            warning = page.get_by_text("No move is planned where a station is out of service: G8")
            expect(warning).to_be_in_viewport(ratio=1)
            page.locator("#warnings summary").click()
        expect(page.locator("#stations tbody tr").first).to_be_in_viewport(ratio=1)
        expect(page.get_by_role("button", name="High")).to_be_in_viewport(ratio=1)
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert page.locator(".list").evaluate("list => list.scrollWidth <= list.clientWidth")
        assert page.evaluate(BROKEN_WORDS) == []
        plain, methods = page.inner_text("body").split("How the plan was made")
        assert not re.search("Poisson|R&K|Half|Dropped|[Ee]xcess", plain) and "R&K" in methods
        assert set(NAMES) <= set(page.locator("#stations bdi").all_inner_texts())


@pytest.mark.parametrize("width", [375, 1280])
def test_order_search_and_map(show, folder, width):
    page, table = show("night", width), pd.read_csv(folder / "targets.csv")
    assert table["name"][1] == "'=1+1"
    first = table.dropna(subset="priority").sort_values("priority")
    moves = [f"Drop off {n}" if n > 0 else f"Pick up {-n}" for n in first["move"]]
    assert page.locator("#stations td.move").all_inner_texts()[: len(first)] == moves
    assert (
        page.locator("#stations .id").all_inner_texts()[: len(first)]
        == first["station_id"].tolist()
    )
    assert page.locator("g.drop").count() == (table["move"] > 0).sum()
    closed = page.locator("#stations tr", has_text="G8")
    expect(closed).to_contain_text("not renting")
    assert closed.locator("td").all_inner_texts()[1:7] == ["Closed", "", "5", "", "", ""]
    expect(page.locator("g:has(> path) title")).to_have_text([table["name"][7]])
    expect(page.locator("#stations tr", has_text=NAMES[1])).to_contain_text("2 broken bikes")
    expect(page.locator("#stations tr", has_text=NAMES[2])).not_to_contain_text("broken")
    for descending in (False, True):
        page.get_by_role("button", name="Target").click()
        shown = list(map(int, filter(None, page.locator("td.target").all_inner_texts())))
        assert shown == sorted(table["target"].drop(7), reverse=descending)

    whole = map_width(page)
    page.get_by_role("searchbox").fill("fabr lodz")
    expect(page.locator("#stations bdi:visible")).to_have_text([NAMES[2]])
    expect(page.locator("#labels .place")).to_have_text([NAMES[2]])
    page.get_by_role("searchbox").fill("#G4")
    expect(page.locator("#stations bdi:visible")).to_have_text([NAMES[3]])
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.locator("#stations bdi:visible, g[data-station]:not(.away)").count() == 2 * 20
    assert map_width(page) == pytest.approx(whole)
    page.evaluate("dispatchEvent(new Event('afterprint'))")
    expect(page.locator("#stations bdi:visible")).to_have_text([NAMES[3]])
    page.get_by_role("searchbox").fill("Atlantis")
    expect(page.get_by_text("No station has")).to_be_visible()
    page.get_by_role("searchbox").fill("")
    page.get_by_role("button", name="Zoom in").click()
    assert map_width(page) == pytest.approx(whole / 2)
    page.get_by_role("button", name="Show all").click()
    page.locator("circle", has_text=NAMES[0]).click(force=True)
    expect(page.locator("tr.chosen")).to_contain_text(NAMES[0])
    expect(page.locator("output")).to_contain_text(NAMES[0])
    dots = {n: page.locator("circle", has_text=n).bounding_box() for n in NAMES}
    places = pd.read_csv(folder / "now.csv", index_col="name").loc[NAMES]
    assert min(dots, key=lambda name: dots[name]["y"]) == places["lat"].idxmax()
    assert min(dots, key=lambda name: dots[name]["x"]) == places["lon"].idxmin()


def test_a_driver_follows_a_sheet_on_a_phone_and_prints_it_alone(show, folder):
    page, stops = show("night", 375), pd.read_csv(folder / "routes.csv")
    truck = stops["truck"].max()
    sheet, own = page.locator(f"#truck-{truck}"), stops[stops["truck"] == truck]
    moves = [f"Drop off {n}" if n > 0 else f"Pick up {-n}" for n in own["bikes"]]
    assert sheet.locator("td.move").all_inner_texts() == moves
    assert sheet.locator("td .id").all_inner_texts() == own["station_id"].tolist()
    assert sheet.locator("td.move + td").all_inner_texts() == own["clock_time"].tolist()
    places = pd.read_csv(folder / "now.csv", index_col="station_id").loc[own["station_id"]]
    links = sheet.locator("td a").evaluate_all("all => all.map(a => [a.text, a.search])")
    points = [(f"{at.lat:.5f}", f"{at.lon:.5f}") for at in places.itertuples()]
    assert links == [[", ".join(at), "?api=1&query=" + "%2C".join(at)] for at in points]
    assert sheet.get_by_text("2 broken bikes").count() == (own["name"] != NAMES[2]).sum()

    page.get_by_role("searchbox").fill("Atlantis")
    sheet.get_by_role("checkbox").first.check()
    sheet.evaluate("sheet => scrollBy(0, sheet.getBoundingClientRect().top + 150)")
    place = sheet.bounding_box()
    for words in ("Show on the map", "Then on truck"):
        expect(sheet.get_by_text(words)).to_be_in_viewport(ratio=0.99)
    sheet.get_by_text("Show on the map").dispatch_event("click")
    expect(page.locator("svg")).to_be_in_viewport(ratio=0.99)
    assert page.locator("g[data-station]:not(.away)").count() == own["station_id"].nunique()
    expect(page.locator("output")).to_contain_text(f"Truck {truck}, stop 2: {moves[1]}.")
    page.get_by_text("Back to the stops").click()
    expect(page.locator("#map svg")).to_be_visible()
    assert sheet.bounding_box() == pytest.approx(place, abs=1)
    for name, ticks in [("night", 1), ("tomorrow", 0)]:
        (folder / "opened.html").write_bytes((folder / f"{name}.html").read_bytes())
        assert show("opened", 375).locator("input:checked").count() == ticks

    show("shared", 375)
    sheet.get_by_text("Show on the map").click()
    assert "1,3" in page.locator("#labels .count").all_text_contents()
    visits = [f"Truck {truck}, stop {n + 1}: {moves[n]}." for n in (0, 2)]
    said = page.locator("output").inner_text().splitlines()
    assert said[1:3] == visits and "Truck 1" not in str(said)
    expect(sheet.locator("tbody tr").first).to_contain_text("trucks 1, 2 stop here")
    page.keyboard.press("Escape")

    page.evaluate("void (window.print = () => {})")
    sheet.get_by_label("Print this sheet").click()
    page.emulate_media(media="print")
    expect(page.locator("h1:visible, h2:visible")).to_have_text([f"Truck {truck}"])
    expect(sheet.locator("thead th").first).to_contain_text(f"truck {truck}")  # on every page
    expect(page.locator(".dates:visible")).to_contain_text("taken on Fri 2031-07-04 22:10")


def test_each_sheet_says_what_its_truck_leaves_with_and_brings_back(folder):
    html, loads = (folder / "night.html").read_text(encoding="utf-8"), []
    for truck, own in pd.read_csv(folder / "routes.csv").groupby("truck"):
        start, end = own["load"].iloc[0] + own["bikes"].iloc[0], own["load"].iloc[-1]
        sheet = html.split(f'id="truck-{truck}"')[1]
        said = re.search(r"Leave the depot (.*) at 23:45\. .* be back (.*) at 00:", sheet).groups()
        assert [0 if words == "empty" else int(words.split()[1]) for words in said] == [start, end]
        loads.append((start, end))
    assert any(start != end for start, end in loads)  # or else a swap of the two would not show


def test_an_old_plan_cannot_pass_for_tonights(show):
    page = show("night", 1280)
    made = pd.Timestamp(page.locator("header time").get_attribute("datetime"))
    assert pd.Timedelta(0) <= pd.Timestamp.now("UTC") - made < pd.Timedelta(hours=2)
    expect(page.locator("header")).to_contain_text("taken on Fri 2031-07-04 22:10")
    expect(page.locator("#old")).to_be_hidden()
    page.clock.set_fixed_time((made + pd.Timedelta(hours=25)).to_pydatetime())
    page.reload()
    expect(page.get_by_text("This plan is 25 hours old")).to_be_visible()
