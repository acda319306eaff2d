"""The page in a real browser, as a dispatcher uses it. Skipped without Chromium."""

import contextlib
import re

import pandas as pd
import pytest

from bsslib.cli import main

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
    """night.html has routes, and levels.html only targets."""
    with contextlib.chdir(folder := tmp_path_factory.mktemp("page")):
        stations = city.stations.assign(name=[*NAMES, *city.stations["name"][len(NAMES) :]])
        status = stations.assign(bikes=5, is_renting=stations.index != 7)
        status.assign(last_updated="2031-07-04 22:10").to_csv("now.csv", index=False)
        (folder / "quick.yml").write_text("optimize_days: 80\nplanning_days: 40")
        files = ["--params", "quick.yml", "--trips", str(city_files / "trips.csv")]
        for flags in [
            "--html levels.html",
            "--html night.html --status now.csv --trucks 2 --hours 0.75 --spare-bikes 5 "
            "--shift-start 23:45",
        ]:
            assert main(["targets", *files, "--stations", "now.csv", *flags.split()]) == 0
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
    expect(page.locator("#stations tr", has_text="G8")).to_contain_text("not renting")
    for descending in (False, True):
        page.get_by_role("button", name="Target").click()
        shown = list(map(int, page.locator("td.target").all_inner_texts()))
        assert shown == sorted(table["target"], reverse=descending)

    whole = map_width(page)
    page.get_by_role("searchbox").fill("fabr lodz")
    expect(page.locator("#stations bdi:visible")).to_have_text([NAMES[2]])
    expect(page.locator("#labels .place")).to_have_text([NAMES[2]])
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


def test_a_truck_has_a_sheet_that_prints_alone(show, folder):
    page, stops = show("night", 1280), pd.read_csv(folder / "routes.csv")
    truck = stops["truck"].max()
    sheet, own = page.locator(f"#truck-{truck}"), stops[stops["truck"] == truck]
    moves = [f"Drop off {n}" if n > 0 else f"Pick up {-n}" for n in own["bikes"]]
    assert sheet.locator("td.move").all_inner_texts() == moves
    assert sheet.locator("td small").all_inner_texts() == own["station_id"].tolist()
    assert sheet.locator("td.move + td").all_inner_texts() == own["clock_time"].tolist()
    sheet.get_by_text("Show on the map").click()
    assert page.locator("g[data-station]:not(.away)").count() == own["station_id"].nunique()

    page.evaluate("void (window.print = () => {})")
    sheet.get_by_text("Print this sheet").click()
    page.emulate_media(media="print")
    expect(page.locator("h1:visible, h2:visible")).to_have_text([f"Truck {truck}"])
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
