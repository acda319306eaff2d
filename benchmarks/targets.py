"""How long `bsslib targets` takes to plan the whole day, and how good its plan is.

    python benchmarks/targets.py [CASE...] [--baseline CHECKOUT] [--rounds N]

Three cases time the default run, which plans from 05:00 to midnight, against a baseline that plans
the thesis's hours. They then score both plans on common whole days, which neither run has seen.
The case `held-out` plans on the first half of a month, and replays the real days of its second.
"""

import argparse
import os
import subprocess
import sys
import warnings
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd
import yaml

import bsslib
from bsslib.commands.targets.options import WHOLE_DAY
from bsslib.experiments.compare import gains_over, verdict
from bsslib.params import Params, data_folder, read_params, shipped
from bsslib.readers.paths import load_arguments
from bsslib.simulation import excess_by_day

HERE = Path(__file__).resolve().parents[1]
CASES = ("held-out", "divvy", "new-york", "generated")
SCORING_SEED = 12345  # no run has seen its days
SCORED_RIDES = 5e6
# A process's peak memory includes that of its parent, so a small parent starts each run.
_METER = """
import resource, subprocess, sys, time
began = time.perf_counter()
subprocess.check_call(sys.argv[1:], stdout=subprocess.DEVNULL)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(time.perf_counter() - began, used.ru_utime + used.ru_stime, used.ru_maxrss)
"""

# By the run's name: the checkout whose code runs, and the flags that set its hours.
Runs = dict[str, tuple[Path, list[str]]]


def measure(checkout: Path, folder: Path, *flags: object) -> dict[str, float]:
    """Run `bsslib targets` in a process of its own. It writes targets.csv in `folder`."""
    folder.mkdir(exist_ok=True)
    environment = os.environ | {
        "PYTHONPATH": str(checkout),
        "BSSLIB_DATA": str(data_folder().resolve()),
    }
    targets = [sys.executable, "-m", "bsslib", "targets", *map(str, flags)]
    done = subprocess.run(
        [sys.executable, "-c", _METER, *targets], cwd=folder, env=environment, capture_output=True
    )
    if done.returncode:
        sys.exit(done.stderr.decode())
    seconds, cpu, peak = map(float, done.stdout.split())
    gigabytes = peak * (1 if sys.platform == "darwin" else 1024) / 1e9
    return {"seconds": seconds, "CPU seconds": cpu, "peak GB": gigabytes}


def planned(folder: Path, network: bsslib.Network) -> pd.DataFrame:
    """A run's target, low and high. A station that the run did not know starts half full."""
    table = pd.read_csv(folder / "targets.csv", dtype={"station_id": str}, index_col="station_id")
    table = table[["target", "low", "high"]].reindex(network.ids)
    table = table.fillna(dict.fromkeys(table, bsslib.half(network).levels))
    return table.clip(upper=network.capacity, axis=0).astype(int)


def load(params: Params, **changes: object) -> bsslib.Instance:
    """The instance of these params, with some settings changed."""
    arguments = load_arguments(params.trips, params.stations, params, data_folder())
    return bsslib.load_instance(**arguments | changes)


def shipped_params(name: str) -> Path | None:
    """The path of a shipped params file, or None if its data is absent."""
    path = shipped("params") / f"{name}.yml"
    if read_params(path).missing(data_folder()):
        print(f"\n{name}: skipped, since its files are not in {data_folder()} (set BSSLIB_DATA)")
        return None
    return path


def time_and_score(path: Path, runs: Runs, rounds: int, folder: Path) -> None:
    """Time the runs in turns, so that a busy spell hits them alike. Then score their plans."""
    params = read_params(path)
    measured = [
        {"run": name} | measure(checkout, folder / name, "--params", path, *hours)
        for _ in range(rounds)
        for name, (checkout, hours) in runs.items()
    ]
    table = pd.DataFrame(measured).groupby("run").median().rename_axis(None)
    table.loc["default / baseline"] = table.loc["default"] / table.loc["baseline"]
    print(f"\n{params.title}\n{table.round(2)}", flush=True)

    city = load(params, **WHOLE_DAY)
    count = int(min(SCORED_RIDES / city.demand.total, 1000))
    days = bsslib.VariedDemand(city.demand, city.observed_days).sample(count, SCORING_SEED)
    plans = {name: planned(folder / name, city.network) for name in runs}
    hours = {name: excess_by_day(city.network, days, dict(plan)) for name, plan in plans.items()}
    scores = {
        name: {
            "bikes": plan["target"].sum(),
            "excess hours": hours[name]["target"].mean(),
            "all at low": hours[name]["low"].mean(),
            "all at high": hours[name]["high"].mean(),
            "mean of high - low": (plan["high"] - plan["low"]).mean(),
        }
        for name, plan in plans.items()
    }
    print(f"On {count:,} common whole days:\n{pd.DataFrame(scores).T.round(2).to_string()}")
    on_target = pd.DataFrame({name: each["target"] for name, each in hours.items()})
    better = verdict(gains_over(on_target, against="baseline").loc["default"])
    print(f"The default's targets are {better} the baseline's.", flush=True)


def held_out(path: Path, runs: Runs, folder: Path) -> None:
    """Plan on the 1st to the 15th of a month. Replay its later weekdays, all 24 hours of each."""
    params = read_params(path)
    # Without the history, since it reaches into the second half.
    month = load(params, history=None, start="00:00", end="24:00")
    dates = month.observed_days.labels
    later = month.observed_days[(dates.day > 15).nonzero()[0]]
    first_half = params.given() | {"history": None, "last_day": f"{dates[0]:%Y-%m}-15"}
    (folder / "first-half.yml").write_text(yaml.safe_dump(first_half), encoding="utf-8")

    levels = {}
    for name, (checkout, hours) in (runs | {"no prices": (HERE, ["--no-prices"])}).items():
        measure(checkout, folder / name, "--params", folder / "first-half.yml", *hours)
        levels[name] = planned(folder / name, month.network)["target"]
    scores = {
        "bikes": pd.DataFrame(levels).sum(),
        "excess hours": excess_by_day(month.network, later, levels).mean(),
    }
    print(f"\n{params.title}: the {len(later)} real weekdays after the 15th")
    print(pd.DataFrame(scores).round(2), flush=True)


def generated(stations: int, rides: int, folder: Path, **settings: int) -> Path:
    """Write a generated city, and return the path of its params file."""
    bsslib.generate_city(stations, rides, **settings).write(folder)
    files = {name: str(folder / f"{name}.csv") for name in ("trips", "stations")}
    path = folder / "city.yml"
    path.write_text(yaml.safe_dump(files | {"title": f"{stations:,} generated stations"}))
    return path


def main() -> None:
    """Run the cases that the command line names, or else all."""
    layout = argparse.RawDescriptionHelpFormatter
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=layout)
    add = parser.add_argument
    add("cases", nargs="*", metavar="CASE", help=f"of {', '.join(CASES)}; default: all")
    add("--baseline", type=Path, default=HERE, help="another checkout; default: this one")
    add("--baseline-hours", nargs=2, default=["07:00", "16:30"], metavar=("START", "END"))
    add("--rounds", type=int, default=3, help="runs of Divvy; the large cases run once")
    options = parser.parse_args()
    warnings.simplefilter("ignore", bsslib.DataWarning)  # they are about the data, not the plans
    cases = options.cases or CASES
    if unknown := set(cases) - set(CASES):
        parser.error(f"there is no case {', '.join(unknown)}: choose from {', '.join(CASES)}")
    if not (options.baseline / "bsslib" / "cli.py").exists():
        parser.error(f"{options.baseline} is not a checkout of bsslib")
    start, end = options.baseline_hours
    runs = {
        "baseline": (options.baseline.resolve(), ["--start", start, "--end", end]),
        "default": (HERE, []),
    }
    print(f"The baseline plans {start} to {end} with the code in {options.baseline}.")

    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        small = generated(20, 300, folder / "small", days=8)
        for checkout in {checkout for checkout, _ in runs.values()}:  # a first run has to compile
            measure(checkout, folder, "--params", small)
        if "held-out" in cases:
            for path in filter(None, map(shipped_params, ["divvy-2013-10", "jersey-city-2024"])):
                held_out(path, runs, folder)
        if "divvy" in cases and (path := shipped_params("divvy-2013-10")):
            time_and_score(path, runs, options.rounds, folder)
        if "new-york" in cases and (path := shipped_params("new-york-2017")):
            time_and_score(path, runs, 1, folder)
        if "generated" in cases:
            time_and_score(generated(2200, 100_000, folder / "large"), runs, 1, folder)


if __name__ == "__main__":
    main()
