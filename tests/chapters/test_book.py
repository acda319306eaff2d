"""The book, in a real browser. Skipped without Chromium."""

import base64
import inspect
import json
import re
import subprocess
import sys
from html import unescape
from urllib.parse import unquote, urlsplit

import nbformat
import pandas as pd
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

import bsslib
import bsslib.notebook

expect = pytest.importorskip("playwright.sync_api").expect

CUT_OFF = """() => [...document.querySelectorAll("html, .cell_output, .table-wrapper, pre")]
    .filter(part => part.scrollWidth > part.clientWidth + 1)
    .map(part => part.innerText.slice(0, 80))"""
# Tables of numbers may scroll sideways. Formulas, tables of verdicts and the page itself may not.
CUT_OFF_ON_A_PHONE = """() => [...document.querySelectorAll("mjx-math, table.dataframe, article")]
    .filter(part => !part.matches("table") || /verdict|claim/i.test(part.tHead.innerText))
    .filter(part => part.getBoundingClientRect().right > 375)
    .map(part => part.parentElement.textContent.slice(0, 80))"""


def build(root, outputs, target):
    command = [sys.executable, root / "docs/book/build.py", outputs, target]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    return done.stderr


def write_run(folder, chapters):
    folder.mkdir(parents=True)
    records = {name: {"title": f"City of {folder.name}"} for name in chapters}
    (folder / "provenance.json").write_text(json.dumps({"chapters": records}))
    for name, cells in chapters.items():
        title = new_markdown_cell(f"# {name}\n\n**Why {folder.name}?**")
        metadata = {"language_info": {"name": "python"}}
        nbformat.write(
            new_notebook(cells=[title, *cells], metadata=metadata), folder / f"{name}.ipynb"
        )


def shown(*outputs):
    return new_code_cell("hidden_source()", outputs=list(outputs))


def dead_links(site):
    """The links and pictures that point to a file or an anchor that the site does not have."""
    pages = {path: path.read_text(encoding="utf-8") for path in site.resolve().rglob("*.html")}
    dead = []
    for path, text in pages.items():
        for link in re.findall(r'<(?:a|img) [^>]*?\b(?:href|src)="([^"]*)"', text):
            url = urlsplit(unescape(link))
            target = (path.parent / unquote(url.path)).resolve() if url.path else path
            has_anchor = not url.fragment or f'id="{unquote(url.fragment)}"' in pages.get(
                target, ""
            )
            if not url.scheme and not (target.is_file() and has_anchor):
                dead.append((path.name, link))
    return dead


@pytest.fixture(scope="module")
def small_book(root, tmp_path_factory):
    outputs, site = tmp_path_factory.mktemp("outputs"), tmp_path_factory.mktemp("site")
    solution = {"metadata": {"tags": ["solution"]}}
    search = [
        new_markdown_cell("## Solutions"),
        new_markdown_cell("### Solution 1", **solution),
        new_markdown_cell("First secret", **solution),
        new_code_cell("second_secret", **solution),
        new_markdown_cell("**2.** Third secret", **solution),  # as in older outputs
        new_markdown_cell("## References\n\nAll are in `docs/references.md`."),
    ]
    picture = {"image/png": base64.b64encode((root / "docs/stress.png").read_bytes()).decode()}
    untitled = new_output("display_data", picture)
    titled = new_output("display_data", picture, metadata={"image/png": {"alt": "Stress & gain"}})
    verdicts = pd.DataFrame({"claim": ["Many words. " * 30], "verdict": ["It holds. " * 20]})
    summary = [
        new_markdown_cell("## Gains"),
        shown(titled, untitled),
        shown(new_output("display_data", {"text/html": verdicts.to_html()})),
    ]
    paper = [shown(titled), new_markdown_cell("**Figure 1.** The *gain*.\n\nThe text goes on.")]
    write_run(outputs / "demo", {"00_tour": [], "03_search": [], "07_planning": []})
    write_run(outputs / "divvy-2013-10", {"00_tour": [], "03_search": [], "07_planning": []})
    write_run(outputs / "thesis-divvy-oct", {"03_search": search, "07_planning": []})
    write_run(outputs / "oslo", {"09_reality": []})
    write_run(outputs / "summary", {"08_summary": summary, "11_paper": paper})
    assert "index" not in build(root, outputs, site)
    return site


def test_the_paper_opens_the_book_and_the_chapters_follow_in_order(small_book, page):
    page.goto((small_book / "index.html").as_uri())
    assert [row.split() for row in page.locator("article tbody tr").all_inner_texts()] == [
        ["00_tour", "Why", "demo?", "City", "of", "demo"],
        ["03_search", "Why", "thesis-divvy-oct?", "City", "of", "thesis-divvy-oct"],
        ["07_planning", "Why", "divvy-2013-10?", "City", "of", "divvy-2013-10"],
        ["08_summary", "Why", "summary?", "every", "city"],
        ["09_reality", "Why", "oslo?", "City", "of", "oslo"],
    ]
    contents = page.locator(".sidebar-tree a").all_inner_texts()
    assert [title[:2] for title in contents[:6]] == ["11", "00", "03", "07", "08", "09"]
    page.get_by_role("link", name="the tour").click()
    expect(page.locator("h1")).to_contain_text("00_tour")


def test_the_paper_prints_with_its_captions_and_without_code_or_menus(small_book, page):
    page.goto((small_book / "notebooks/11_paper.html").as_uri())
    page.emulate_media(media="print")
    figure = page.locator("figure", has=page.locator("img"))
    expect(figure.locator("figcaption")).to_have_text("Figure 1. The gain.")
    expect(figure).to_have_css("break-inside", "avoid")
    printed = page.locator("body").inner_text()
    assert "The text goes on." in printed
    assert "hidden_source" not in printed and "00_tour" not in printed


def test_a_figure_has_words_and_can_be_enlarged_on_a_phone(small_book, page):
    page.set_viewport_size({"width": 375, "height": 700})
    page.goto((small_book / "notebooks/08_summary.html").as_uri())
    figures = page.locator("article img")
    alts = [figure.get_attribute("alt") for figure in figures.all()]
    assert alts == ["Stress & gain", "A figure of the section “Gains”"]
    figures.first.click()
    enlarged = page.get_by_role("dialog").locator("img")
    expect(enlarged).to_have_js_property("width", figures.first.evaluate("x => x.naturalWidth"))
    page.get_by_role("button", name="Close").click()
    expect(enlarged).to_be_hidden()


def test_no_link_is_dead_and_a_named_page_of_the_manual_is_a_link(small_book, tmp_path):
    chapter = (small_book / "notebooks/03_search.html").read_text(encoding="utf-8")
    assert 'href="../docs/references.html"' in chapter.partition("All are in")[2][:80]
    # The manual links to chapters that this small book does not have.
    assert [link for link in dead_links(small_book) if "/notebooks/" not in link[1]] == []
    (tmp_path / "a.html").write_text('<a href="b.html"></a><a href="#b"></a><a href="a.html"></a>')
    assert dead_links(tmp_path) == [("a.html", "b.html"), ("a.html", "#b")]


def public_names(module):
    """Each name of `__all__`, and each method or property that our own living code gives it."""
    for name in module.__all__:
        yield f"{module.__name__}.{name}"
        for base in getattr(getattr(module, name), "__mro__", []):
            if re.match(r"bsslib\.(?!_released)", base.__module__):
                for key, member in vars(base).items():
                    if key[0] != "_" and (inspect.isroutine(member) or type(member) is property):
                        yield f"{module.__name__}.{name}.{key}"


def test_the_reference_has_every_public_name_and_no_private_argument(small_book, page):
    page.goto((small_book / "docs/reference.html").as_uri())
    entries = set(page.locator("dt[id]").evaluate_all("all => all.map(entry => entry.id)"))
    wanted = {*public_names(bsslib), *public_names(bsslib.notebook)}
    assert {"bsslib.Demand.scaled", "bsslib.notebook.Study.figure"} < wanted
    assert wanted - entries == set()
    arguments = page.locator(".sig-param").all_inner_texts()
    assert [each for each in arguments if each.startswith("_") or "<" in each] == []
    expect(page.locator("[id='bsslib.simulate'] + dd pre")).to_contain_text(">>> import bsslib")


def test_solutions_open_one_at_a_time(small_book, page):
    page.goto((small_book / "notebooks/03_search.html").as_uri())
    secrets = [page.get_by_text(x) for x in ("First secret", "second_secret", "Third secret")]
    assert [secret.is_visible() for secret in secrets] == [False, False, False]
    page.get_by_text("Solution 1").click()
    assert [secret.is_visible() for secret in secrets] == [True, True, False]


def test_long_verdicts_wrap_in_padded_cells(small_book, page):
    page.set_viewport_size({"width": 1280, "height": 900})
    page.goto((small_book / "notebooks/08_summary.html").as_uri())
    assert page.evaluate(CUT_OFF) == []
    padding = page.locator("td").first.evaluate("cell => getComputedStyle(cell).paddingLeft")
    assert float(padding.removesuffix("px")) > 5


def test_the_study_reads_offline_with_nothing_cut_off(study_outputs, root, tmp_path, page):
    assert build(root, study_outputs, tmp_path) == ""  # no broken link or other warning
    assert dead_links(tmp_path) == []
    page.set_viewport_size({"width": 1280, "height": 900})
    page.goto((tmp_path / "notebooks/02_simulation.html").as_uri())
    expect(page.locator("mjx-container").first).to_be_visible(timeout=30_000)
    assert page.locator("article img").first.evaluate("image => image.naturalWidth") > 100
    for path in [tmp_path / "index.html", *tmp_path.glob("*/*.html")]:
        page.goto(path.as_uri())
        assert page.evaluate(CUT_OFF) == [], path.name

    page.set_viewport_size({"width": 375, "height": 700})
    for path in tmp_path.glob("notebooks/*.html"):
        page.goto(path.as_uri())
        page.evaluate("async () => { await window.MathJax?.startup?.promise }")
        page.evaluate("document.querySelectorAll('details').forEach(fold => fold.open = true)")
        page.evaluate("fitFormulas()")
        assert page.evaluate(CUT_OFF_ON_A_PHONE) == [], path.name
        assert page.locator("article img:not(.enlarge img), img[alt$='.png']").count() == 0

    page.goto((tmp_path / "notebooks/00_tour.html").as_uri())
    village, city = page.locator("bsslib-player").all()
    village.get_by_label("Hill", exact=True).fill("2")
    expect(village.locator(".total")).to_have_text("All0")
    city.get_by_role("button", name="Play").click()
    expect(city.locator("output")).not_to_have_text("07:00")
    stills = page.locator(".cell_output", has=page.locator("bsslib-player")).locator("img")
    assert [still.is_visible() for still in stills.all()] == [False, False]
