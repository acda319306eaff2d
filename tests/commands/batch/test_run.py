"""`bsslib run`, mostly on stand-in chapters that take a moment each."""

import hashlib
import json
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import nbformat
import psutil
import pytest

from bsslib._util.errors import InputError
from bsslib._util.provenance import provenance, recorded_folders
from bsslib.cli import main
from bsslib.commands.batch.job import Result, cores
from bsslib.commands.batch.store import publish
from bsslib.params import read_params, shipped

WRITE = """
import os, pathlib
pathlib.Path(output_dir).mkdir(exist_ok=True)
pathlib.Path(output_dir, "{file}").write_text(str({value}))
"""


@pytest.fixture
def project(tmp_path, monkeypatch):
    """A study of its own with instances a and b; call it to write a chapter."""
    monkeypatch.chdir(tmp_path)
    Path("notebooks").mkdir()
    Path("a.yml").write_text("seed: 1")
    Path("b.yml").write_text("seed: 2")

    def chapter(name, code="", file="seed.txt", value="seed"):
        cells = ["name = seed = output_dir = None", code, WRITE.format(file=file, value=value)]
        notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, cells)))
        notebook.cells[0].metadata.tags = ["parameters"]
        notebook.metadata.kernelspec = {"name": "python3", "display_name": "", "language": "python"}
        nbformat.write(notebook, f"notebooks/{name}.ipynb")

    return chapter


def contents(folder, pattern="*"):
    files = filter(Path.is_file, Path(folder).rglob(pattern))
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def leftovers(folder):
    return [path for path in folder.parent.iterdir() if path != folder and path.suffix != ".lock"]


def wait_for(condition):
    for _ in range(600):
        if found := condition():
            return found
        time.sleep(0.1)
    raise TimeoutError


def test_a_failure_is_named_and_leaves_earlier_outputs_whole(project, capsys):
    earlier = Result(None, {"seed.txt": b"1"}, {"files": ["seed.txt"]})
    publish(Path("outputs/a"), {"01_demand": earlier})
    before = contents("outputs/a")
    project("01_demand", file="other.txt")
    threads = "os.environ['NUMBA_NUM_THREADS']"
    project("02_simulation", "assert name != 'a', 'no bikes'", "threads.txt", threads)
    assert main(["run", "*.yml", "--jobs", "2"]) == 1
    assert "a/02_simulation.ipynb failed: AssertionError: no bikes" in capsys.readouterr().err
    assert contents("outputs/a") == before
    assert Path("outputs/b/other.txt").read_text() == "2"
    assert "no bikes" in Path("outputs/failed/a-02_simulation.ipynb").read_text()
    # Jobs that run side by side share the cores.
    assert int(Path("outputs/b/threads.txt").read_text()) == max(cores() // 2, 1)


@pytest.mark.parametrize(("jobs", "order"), [(1, ["01", "03", "07"]), (2, ["07", "01", "03"])])
def test_side_by_side_the_slowest_chapters_start_first(project, monkeypatch, jobs, order):
    def run_here(work, _):
        for job in work:
            started.append(job.chapter[:2])
            yield job, Result(None, record={"seconds": 0})

    started = []
    for name in ("01_demand", "03_search", "07_planning"):
        project(name)
    monkeypatch.setattr("bsslib.commands.batch.run.run_here", run_here)
    assert main(["run", "a.yml", "--jobs", str(jobs)]) == 0
    assert started == order


@pytest.fixture(params=["here", pytest.param("on a cluster", marks=pytest.mark.slow)])
def place(request):
    """The flags that say where notebooks run."""
    if request.param == "here":
        yield []
        return
    distributed = pytest.importorskip("distributed")
    settings = {"n_workers": 1, "threads_per_worker": 1, "dashboard_address": None}
    with distributed.LocalCluster(host="127.0.0.1", **settings) as cluster:
        yield ["--scheduler", cluster.scheduler_address]


def test_interrupt_stops_the_kernel_and_keeps_outputs(project, tmp_path, place):
    publish(Path("outputs/a"), {"01_demand": Result(None, {"seed.txt": b"old"})})
    before, pid = contents("outputs"), tmp_path / "pid"
    project(
        "01_demand",
        f"import os, time; print(os.getpid(), file=open({str(pid)!r}, 'w')); time.sleep(300)",
    )
    # A shell that runs the tests in the background makes its children ignore SIGINT.
    hear = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)"
    command = [sys.executable, "-c", f"{hear}; import bsslib.__main__", "run", "a.yml", *place]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as run:
        kernel = psutil.Process(int(wait_for(lambda: pid.exists() and pid.read_text())))
        run.send_signal(signal.SIGINT)
        assert "Traceback" not in run.communicate(timeout=60)[1]
    assert run.returncode == 130
    wait_for(lambda: not kernel.is_running() or kernel.status() == psutil.STATUS_ZOMBIE)
    assert contents("outputs") == before


def test_publishing_replaces_only_the_chapters_own_files(tmp_path):
    def result(file):
        return Result(None, {file: b"x"}, {"files": [file]})

    folder = tmp_path / "city"
    publish(folder, {"01": result("tables/old.csv"), "02": result("two.csv")})
    (folder / "notes.txt").write_text("mine")
    publish(folder, {"01": result("tables/new.csv")})
    assert set(contents(folder)) == {"tables/new.csv", "two.csv", "notes.txt", "provenance.json"}
    assert leftovers(folder) == []


def test_runs_that_save_at_once_keep_each_others_chapters(tmp_path):
    def save(chapter):
        publish(tmp_path / "city", {chapter: Result(None, {f"{chapter}.csv": b"x"})})

    chapters = [f"{number:02}" for number in range(20)]
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(save, chapters))
    assert list(provenance(tmp_path / "city")) == chapters
    assert sorted(path.stem for path in tmp_path.glob("city/*.csv")) == chapters


def test_a_failed_copy_gives_its_reason_in_words(tmp_path, monkeypatch):
    def full_disk(*_, **__):
        raise OSError(28, "No space left on device")

    publish(folder := tmp_path / "city", {"01": Result(None, {"table.csv": b"old"})})
    before = contents(folder)
    monkeypatch.setattr("shutil.copyfile", full_disk)
    with pytest.raises(InputError, match=r"city cannot be written[^(]* No space left on device$"):
        publish(folder, {"02": Result(None)})
    assert contents(folder) == before and leftovers(folder) == []


@pytest.mark.parametrize("taken", ["outputs", "outputs/a", "outputs/a/tables", "outputs/summary"])
def test_a_folder_that_cannot_be_written_is_found_first(project, capsys, taken):
    """A file in place of a folder stops even root from writing there."""
    project("01_demand")
    project("08_summary")
    Path(taken).parent.mkdir(parents=True, exist_ok=True)
    Path(taken).touch()
    assert main(["run", "a.yml"]) == 2
    said = capsys.readouterr()
    assert f"{Path(taken)} cannot be written" in said.err and "Running" not in said.out


@pytest.mark.parametrize("stuck", ["city", ".city.new"])
def test_a_run_that_cannot_take_its_place_is_kept(tmp_path, monkeypatch, stuck):
    def as_on_windows(path, target):
        if path.name.startswith(stuck):
            raise PermissionError(13, "Access is denied")
        return rename(path, target)

    folder, rename = tmp_path / "city", Path.rename
    publish(folder, {"01": Result(None, {"table.csv": b"old"})})
    with monkeypatch.context() as patch, pytest.raises(InputError, match="is kept in") as caught:
        patch.setattr(Path, "rename", as_on_windows)
        publish(folder, {"01": Result(None, {"table.csv": b"new"})})
    [kept] = leftovers(folder)
    assert str(kept) in str(caught.value)
    assert (folder / "table.csv").read_text() == "old"
    assert recorded_folders(tmp_path) == [folder]
    publish(folder, {"02": Result(None)})
    assert (kept / "table.csv").read_text() == "new"


def test_an_output_folder_may_be_a_link(tmp_path):
    link, real = tmp_path / "city", tmp_path / "disk" / "real"
    real.mkdir(parents=True)
    link.symlink_to(real)
    for content in (b"first", b"second", b"third"):
        publish(link, {"01": Result(None, {"table.csv": content})})
        assert link.is_symlink() and (real / "table.csv").read_bytes() == content
    assert leftovers(real) == []


@pytest.mark.parametrize("text", ["{", "[]", '{"chapters": []}', '{"chapters": {"01": 1}}'])
def test_damaged_provenance_is_named(tmp_path, text):
    (tmp_path / "provenance.json").write_text(text)
    with pytest.raises(InputError, match="is damaged"):
        provenance(tmp_path)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["a.yml", "bad.yml"], "unknown key sede"),
        (["a.yml", "a.yml"], "more than one params file has the name a"),
        (["a.yml", "--only", "nothing"], "no notebook is called nothing"),
        (["a.yml", "--jobs", "0"], "--jobs"),
        (["absent.yml"], "no instance has its data"),
        (["nowhere.yml"], "cannot be read"),
        (["nowhere-*.yml"], "nowhere-*.yml cannot be read"),
        (["?.yml", "ba*.yml"], "unknown key sede"),
    ],
)
def test_bad_input_stops_before_any_kernel(project, capsys, arguments, cause):
    project("01_demand")
    Path("bad.yml").write_text("sede: 1")
    Path("absent.yml").write_text("trips: absent.csv")
    assert main(["run", *arguments]) == 2
    assert cause in capsys.readouterr().err
    assert not Path("outputs").exists()


@pytest.mark.slow
def test_real_chapter_records_its_inputs_and_skips_absent_data(
    city_files, tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    Path("mine.yml").write_text("trips: trips.csv\nstations: stations.csv\nseed: 7\ntitle: $^<b>$")
    Path("absent.yml").write_text("trips: absent.csv")
    assert main(["run", "absent.yml", "mine.yml", "--only", "01", "--data", str(city_files)]) == 0
    assert "Skipped absent" in capsys.readouterr().out
    record = provenance(Path("outputs/mine"))["01_demand"]
    checksum = hashlib.sha256((city_files / "trips.csv").read_bytes()).hexdigest()
    assert {"file": "trips.csv", "sha256": checksum} in record["inputs"]
    assert record["seed"] == 7
    notebook = Path("outputs/mine/01_demand.ipynb").read_text()
    assert "tables/censoring.csv" not in record["files"]  # there is no history to correct with
    assert str(city_files) not in notebook


@pytest.mark.slow
def test_a_cluster_gives_the_same_tables_even_if_a_worker_dies(
    tmp_path, monkeypatch, quick, study_outputs
):
    distributed = pytest.importorskip("distributed")
    monkeypatch.chdir(tmp_path)
    Path("demo.yml").write_text(json.dumps(quick))
    arguments = ["run", "demo.yml", "--only", "search", "two_stations"]

    settings = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    with (
        distributed.LocalCluster(host="127.0.0.1", **settings) as cluster,
        distributed.Client(cluster) as client,
    ):
        workers = list(map(psutil.Process, client.run(os.getpid).values()))
        remote = ["--out", "cluster", "--scheduler", cluster.scheduler_address]
        with subprocess.Popen([sys.executable, "-m", "bsslib", *arguments, *remote]) as run:
            # A worker in the middle of a job has two children: papermill and its kernel.
            busy = wait_for(lambda: [w for w in workers if len(w.children(recursive=True)) >= 2])
            busy[0].kill()
            assert run.wait(timeout=300) == 0
    there, here = contents("cluster/demo/tables"), contents(study_outputs / "demo" / "tables")
    assert there and there == {name: here[name] for name in there}


def test_init_lays_out_a_study_once(tmp_path, capsys):
    assert main(["init", str(tmp_path)]) == 0
    assert len(list(tmp_path.glob("notebooks/*.ipynb"))) == len(
        list(shipped("notebooks").glob("*.ipynb"))
    )
    own = tmp_path / "params" / "my-city.yml"
    commented = read_params(own)
    head, keys = own.read_text().split("default:\n")
    own.write_text(head + "\n" + "\n".join(line[2:] for line in keys.splitlines()))
    assert read_params(own).model_dump() == commented.model_dump()
    assert main(["init", str(tmp_path)]) == 2
    assert "already there" in capsys.readouterr().err


def test_students_get_the_exercises_without_the_solutions(tmp_path):
    assert main(["init", str(tmp_path), "--students"]) == 0
    for path in shipped("notebooks").glob("*.ipynb"):
        whole, copy = (nbformat.read(p, 4) for p in (path, tmp_path / "notebooks" / path.name))
        if path.stem != "11_paper":  # it has no exercises
            first = [cell.source.split("\n")[0] for cell in whole.cells].index("## Solutions")
            del whole.cells[first:-1]  # the last cell has the references
            assert copy.cells[first - 1].metadata.tags == ["answer"]
        assert copy.cells == whole.cells
