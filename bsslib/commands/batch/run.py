"""`bsslib run`: every chapter on every instance, and then the summary."""

import sys
import threading
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path

from tqdm import tqdm

from bsslib._util.checks import whole_number
from bsslib._util.errors import InputError
from bsslib._util.export import require_writable
from bsslib._util.wording import abbreviated_list, counted
from bsslib.commands.batch.job import Job, Result
from bsslib.commands.batch.pools import run_here, run_on_cluster
from bsslib.commands.batch.project import PAPER, SUMMARY, TOUR, chapters
from bsslib.commands.batch.store import publish
from bsslib.params import Params

# When jobs run side by side, a long one that starts last leaves the other cores idle at the end.
_SLOWEST_FIRST = ("04_robustness", "07_planning", "10_trucks", "09_reality", "05_milp", "01_demand")


def run(
    instances: Sequence[Params],
    out: Path,
    data: Path,
    only: Sequence[str] = (),
    jobs: int = 1,
    scheduler: str | None = None,
) -> list[str]:
    """Run the notebooks into `out`, and return a message for each that failed.

    An instance's outputs change only if all its notebooks succeed.
    """
    whole_number("--jobs", jobs, 1)
    notebooks = chapters(only)
    if repeated := [n for n, count in Counter(p.folder for p in instances).items() if count > 1]:
        raise InputError(f"more than one params file has the name {abbreviated_list(repeated)}")

    def job(instance: str, chapter: str, parameters: dict) -> Job:
        folders = str(data.resolve()), str(out.resolve())
        return Job(instance, chapter, notebooks[chapter].read_bytes(), parameters, *folders)

    # These two belong to no instance. The paper reads stored results, so it runs only if asked for.
    reports = [name for name in notebooks if name == SUMMARY or (name == PAPER and only)]
    order = [name for name in notebooks if name not in (SUMMARY, PAPER)]
    if jobs > 1 or scheduler:
        order = [name for name in dict.fromkeys([*_SLOWEST_FIRST, *order]) if name in order]
    work = [
        job(params.folder, chapter, {k: v for k, v in params.given().items() if k != "sources"})
        for params in (_with_data(instances, data) if order else [])
        for chapter in order
        # The tour is the same for every instance, so it goes with the demo unless asked for.
        if chapter != TOUR or only or params.generated
    ]
    for name in [*(each.instance for each in work), *(["summary"] if reports else [])]:
        require_writable((out / name).resolve().parent)  # the new folder is made beside the old
        require_writable(out / name)
    finished = run_on_cluster(work, scheduler) if scheduler else run_here(work, jobs)
    failures = _collect(work, finished, out)
    if reports and (not work or any(each.instance not in failures for each in work)):
        summary = [job("summary", name, {}) for name in reports]
        failures |= _collect(summary, run_here(summary), out)
    return [message for messages in failures.values() for message in messages]


def _with_data(instances: Sequence[Params], data: Path) -> list[Params]:
    """The instances whose files are in the data folder. Say which others are skipped."""
    present = []
    for params in instances:
        if missing := params.missing(data):
            remedy = " (`bsslib fetch` can download it)" if params.sources else ""
            print(f"Skipped {params.folder}: no {abbreviated_list(missing, 2)}{remedy}")
        else:
            present.append(params)
    if not present:
        raise InputError(f"no instance has its data in {data}: put the files there, or set --data")
    return present


def _collect(
    jobs: Sequence[Job], finished: Iterator[tuple[Job, Result]], out: Path
) -> dict[str, list[str]]:
    """Show progress, and publish each instance as soon as its last notebook is in."""
    expected = Counter(job.instance for job in jobs)
    results: dict[str, dict[str, Result]] = defaultdict(dict)
    failures: dict[str, list[str]] = defaultdict(list)
    if jobs:
        print(
            f"Running {counted(len(jobs), 'notebook')}: {abbreviated_list(expected, 20)}",
            flush=True,
        )
    bar = tqdm(total=len(jobs), unit="notebook", leave=False, disable=None)
    with bar, closing(finished):  # type: ignore[type-var]
        threading.Thread(target=_tick, args=[bar], daemon=True).start()
        for job, result in finished:
            name = f"{job.instance}/{job.chapter}"
            state = "FAILED" if result.error else f"{result.record['seconds']:.0f} s"
            bar.write(f"  {name}: {state}")
            sys.stdout.flush()
            bar.update()
            if result.error:
                kept = _keep_failed(job, result, out)
                failures[job.instance].append(f"{name}.ipynb failed: {result.error}{kept}")
            results[job.instance][job.chapter] = result
            if len(results[job.instance]) == expected[job.instance]:
                done = results.pop(job.instance)
                if job.instance not in failures:
                    try:
                        publish(out / job.instance, done)
                        bar.write(f"Wrote {out / job.instance}")
                    except InputError as error:  # the other instances go on
                        failures[job.instance].append(str(error))
    return failures


def _keep_failed(job: Job, result: Result, out: Path) -> str:
    """Save a failed notebook, and return the end of a message that points to it."""
    notebook = result.files.get(f"{job.chapter}.ipynb")
    if notebook is None:
        return ""
    path = out / "failed" / f"{job.instance}-{job.chapter}.ipynb"
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(notebook)
    return f" (see {path})"


def _tick(bar: tqdm) -> None:
    """Keep the bar's clock running through a long notebook."""
    while not bar.disable:
        bar.refresh()
        threading.Event().wait(1)
