"""Files that cannot be written, and shifts that end too late."""

import errno
import os
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest

from bsslib.commands.targets import command
from bsslib.commands.targets.plan import Targets
from bsslib.commands.targets.summary_text import late_trucks_warning
from bsslib.params import Params

TRUCK = "--status", "now.csv", "--trucks", 1


@pytest.fixture
def no_reading(monkeypatch):
    monkeypatch.setattr(command, "load_instance", lambda **_: pytest.fail("the work began"))


@pytest.mark.parametrize("flag", ["-o", "--html", "--routes", "--geojson"])
def test_an_output_that_cannot_be_written_is_found_before_any_work(targets, said, no_reading, flag):
    assert targets(*TRUCK, flag, "now.csv/deeper/plan") == 2
    assert "plan cannot be written in" in said()
    assert targets(*TRUCK, flag, ".") == 2
    assert ". is a folder" in said()


@pytest.mark.skipif(os.name != "posix" or os.geteuid() == 0, reason="needs a folder that is locked")
@pytest.mark.parametrize("output", ["locked/new/plan.csv", "link.csv"])
def test_a_read_only_folder_is_found_before_any_work(targets, said, no_reading, output):
    Path("locked").mkdir(0o555)
    Path("link.csv").symlink_to("locked/plan.csv")
    assert targets("-o", output) == 2
    assert "locked: Permission denied" in said()


def test_a_failed_write_is_told_in_words(targets, capsys, monkeypatch):
    def full_disk(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_text", full_disk)
    assert targets() == 2
    error = capsys.readouterr().err.splitlines()[-1]
    assert error == "bsslib: error: targets.csv cannot be written: No space left on device"


@pytest.mark.parametrize(
    ("start", "end", "leaving", "warning"),
    [
        ("05:00", "24:00", 22, None),
        ("05:00", "24:00", 23.5, "reach 1 stop later"),  # across midnight
        ("05:00", "24:00", 4, "reach 2 stops later"),
        ("05:00", "24:00", 5, "reach 3 stops later"),
        ("05:00", "24:00", 5.5, "leave only at 05:30"),
        ("07:00", "09:00", 18, None),  # for tomorrow morning
        ("18:00", "24:00", 7, None),
    ],
)
def test_trucks_that_come_after_the_start_of_the_plan(start, end, leaving, warning):
    stops = pd.DataFrame({"arrival": [600, 2 * 3600, 6 * 3600]})
    plan = SimpleNamespace(
        routes=True, has_moves=True, shift_start=int(3600 * leaving), stops=stops
    )
    found = late_trucks_warning(plan, Params(start=start, end=end))
    assert warning in found if warning else found is None


def test_clock_times_pass_midnight():
    plan = SimpleNamespace(shift_start=23 * 3600 + 1800)
    assert [Targets.clock_time(plan, s) for s in (0, 1790, 4000)] == ["23:30", "00:00", "00:37"]
