"""Run each release's own notebooks on today's library: python tests/released/run_notebooks.py

The notebooks also use the methods and fields of the objects that they receive, and only running
them checks those. It needs the git history, and takes a few minutes for each release.

    run_notebooks.py [--release COMMIT ...] [--only CHAPTER ...] [--out DIR]

It fails if a notebook fails, or if a table of the demo differs from the one that was stored. The
only exceptions are the results that a later release corrected, which are listed below.
"""

import argparse
import io
import json
import subprocess
import sys
import tarfile
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

ROOT = Path(__file__).resolve().parents[2]
# Each release, and the release whose stored tables its notebooks must give. Release 1.1 corrected
# the demo's demand and the rounding of Half, on which nearly every table of release 1.0 depends.
RELEASES = {"8e03ae1": "43bcb15", "43bcb15": "43bcb15", "06d3a4d": "06d3a4d"}
# The intervals of gains were corrected. They are in the tables that have one of the columns GAINS.
INTERVALS = [of + end for of in ("", "lead_", "advantage_", "cost_") for end in ("low", "high")]
GAINS = {"gain", "skill", "ratio", "advantage_hours"}
# Release 1.1 also changed how its own notebooks make these tables, so no stored table can match.
NOT_COMPARED = {
    "8e03ae1": "backtest bikes_curve censoring censoring_truth docks_curve fleet half_and_rk "
    "optimize_gains sensitivity training_sets"
}


def unpack(release, paths, folder):
    content = subprocess.check_output(["git", "archive", release, *paths], cwd=ROOT)
    with tarfile.open(fileobj=io.BytesIO(content)) as archive:
        archive.extractall(folder, filter="data")


def differs(stored, again):
    """Whether two tables differ in a cell's text, apart from the corrected intervals."""
    old, new = (pd.read_csv(path, dtype=str) for path in (stored, again))
    corrected = INTERVALS if GAINS & set(old) else []
    old, new = (table.drop(columns=corrected, errors="ignore") for table in (old, new))
    return not old.equals(new)


def faults(release, only, folder):
    """What went wrong with one release's notebooks."""
    unpack(release, ["notebooks", "params"], folder)
    unpack(RELEASES[release], ["outputs/demo/tables"], folder)
    command = [sys.executable, "-m", "bsslib", "run", "demo", "--out", "again", "--jobs", "2"]
    if subprocess.run([*command, *(["--only", *only] if only else [])], cwd=folder).returncode:
        return ["a notebook failed"]
    provenance = f"{release}:outputs/demo/provenance.json"
    records = json.loads(subprocess.check_output(["git", "show", provenance], cwd=ROOT))["chapters"]
    again, found, compared = folder / "again" / "demo", [], 0
    for chapter in (path.stem for path in again.glob("*.ipynb")):
        for name in (x for x in records[chapter]["files"] if x.startswith("tables/")):
            stored = folder / "outputs" / "demo" / name
            if not (again / name).exists():
                found.append(f"{name} is missing")
            elif stored.exists() and stored.stem not in NOT_COMPARED.get(release, "").split():
                compared += 1
                if differs(stored, again / name):
                    found.append(f"{name} differs")
    print(f"{release}: compared {compared} tables")
    return found if compared else [*found, "no table was compared"]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--release", nargs="+", default=list(RELEASES), choices=RELEASES)
    parser.add_argument("--only", nargs="+", help="chapters, as for `bsslib run`")
    parser.add_argument("--out", type=Path, help="keep the runs in this folder")
    options = parser.parse_args()
    with TemporaryDirectory() as scratch:
        folder = options.out or Path(scratch)
        found = {each: faults(each, options.only, folder / each) for each in options.release}
    sys.exit("\n".join(f"{each}: {fault}" for each in found for fault in found[each]) or 0)
