"""JupyterLab in a real browser. Skipped without Chromium."""

import json
import os
import re
import shutil
import subprocess
import sys
import time

import pytest

playwright = pytest.importorskip("playwright.sync_api")
expect = playwright.expect
SLOW = 180_000  # milliseconds; a first run has to compile


@pytest.fixture
def lab(root, tmp_path):
    """The address of a JupyterLab on a copy of the tour."""
    shutil.copy(root / "notebooks" / "00_tour.ipynb", tmp_path)
    folders = ["JUPYTER_RUNTIME_DIR", "JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR"]
    environment = os.environ | dict.fromkeys(folders, str(tmp_path / ".jupyter"))
    options = [
        *("--no-browser", "--allow-root", "--ip=127.0.0.1", "--expose-app-in-browser"),
        "--LabApp.news_url=None",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        "--LabApp.extension_manager=readonly",
    ]
    command = [sys.executable, "-m", "jupyterlab", *options]
    with subprocess.Popen(command, cwd=tmp_path, env=environment) as server:
        try:
            for _ in range(600):
                if list(tmp_path.glob(".jupyter/jpserver-*.html")):
                    break
                time.sleep(0.1)
            info = json.loads(next(tmp_path.glob(".jupyter/jpserver-*.json")).read_text())
            yield f"{info['url']}lab/tree/00_tour.ipynb?token={info['token']}"
        finally:
            server.terminate()


@pytest.mark.slow
def test_the_tour_runs_with_working_players_and_folded_solutions(lab, page):
    page.set_viewport_size({"width": 1300, "height": 20_000})  # it draws only what is in view
    page.goto(lab)
    page.get_by_text("| Idle").wait_for(timeout=SLOW)
    page.evaluate("void jupyterapp.commands.execute('notebook:run-all-cells')")
    village, city = (page.locator("bsslib-player").nth(k) for k in (0, 1))
    expect(village.locator(".total")).to_have_text("All10", timeout=SLOW)
    village.get_by_label("Hill", exact=True).press("ArrowRight")
    expect(village.locator(".total")).to_have_text("All0")
    city.get_by_role("button", name="Play").click(timeout=SLOW)
    expect(city.locator("output")).not_to_have_text("07:00")
    stills = page.locator(".jp-CodeCell", has=page.locator("bsslib-player")).locator("img")
    assert [still.is_visible() for still in stills.all()] == [False, False]
    page.get_by_text("| Idle").wait_for(timeout=SLOW)
    said = page.locator("[data-mime-type='application/vnd.jupyter.stderr']").all_inner_texts()
    # A slow machine shows progress bars, which go to the same stream as warnings.
    lines = [line for text in said for line in text.splitlines() if line.strip()]
    assert [line for line in lines if not re.search(r"\[\d\d:\d\d.*\]", line)] == []

    notebook = page.locator(".jp-Notebook")
    secrets = [
        "fill Mill's two free docks",
        "def safe_levels",
        "Factor on demand",
        "With four docks",
    ]

    def revealed():
        return [secret for secret in secrets if secret in notebook.inner_text()]

    assert revealed() == []
    page.get_by_role("button", name="2 cells hidden").first.click()
    expect(notebook.locator("p", has_text=secrets[0])).to_be_visible()
    assert revealed() == secrets[:1]
