"""Truck routes: against simpler rules on the thesis's six instances, and their time and memory.

Name parts to run only those: python benchmarks/routes.py [six] [divvy] [large]
"""

import sys
import time
from typing import get_args

import numpy as np
import pandas as pd
from common import peak_gigabytes, run_apart, timed

import bsslib
from bsslib.datasets.thesis import ThesisInstance
from bsslib.experiments.compare import gains_over
from bsslib.experiments.tonight import Tonight
from bsslib.model.demand import random_generator
from bsslib.params import data_folder
from bsslib.planning.trucks import find_depot
from bsslib.planning.trucks.anneal import anneal, idle
from bsslib.planning.trucks.roads import driving_times
from bsslib.planning.trucks.shift import shift_of
from bsslib.simulation import excess_by_day
from bsslib.study import Study

TRUCKS, CAPACITY, HOURS = 2, 20, 5
EQUAL_EFFORT = 5  # plan_routes anneals once in full, and eight times half as long


def night(name: str) -> tuple[Study, pd.Series] | None:
    """A thesis instance, and its bikes at midnight of a day that began with R&K's levels."""
    study = Study({"params_file": f"thesis-{name.lower()}"})
    if study.params.missing(data_folder()):
        print(f"{name}: skipped, since its files are not in {data_folder()} (set BSSLIB_DATA)")
        return None
    morning = bsslib.raviv_kolka(study.instance.network, study.instance.demand).levels
    whole_day, network = study.lasting(hours=24), study.instance.network
    return study, Tonight.after_one_day(network, morning, whole_day, study.params.seed).bikes


def greedy(curves: np.ndarray, now: np.ndarray, drive: np.ndarray) -> np.ndarray:
    """Each truck in turn goes on to the stop that saves most a second on R&K's curves."""
    levels, stations = now.copy(), np.arange(len(now))[:, None]
    padded = np.pad(curves, [(0, 0), (CAPACITY, CAPACITY)], constant_values=np.nan)
    for _ in range(TRUCKS):
        here, load, left = -1, 0, 3600 * HOURS
        while True:
            bikes, at = np.arange(load - CAPACITY, load + 1), levels[:, None] + CAPACITY
            saved = padded[stations, at] - padded[stations, at + bikes]
            seconds = drive[here, :-1, None] + 120 + 60 * abs(bikes)
            rate = np.nan_to_num(saved / seconds) * (seconds + drive[:-1, -1:] <= left)
            if rate.max() <= 0:
                break
            here, k = np.unravel_index(rate.argmax(), rate.shape)
            levels[here] += bikes[k]
            load, left = load - bikes[k], left - seconds[here, k]
    return levels


def compare(study: Study, now: pd.Series) -> dict[str, float | str]:
    """Excess hours after each way of planning, and the gain of `plan_routes` on its rivals."""
    network, demand, matrix = (
        study.instance.network,
        study.instance.demand,
        study.instance.drive_time,
    )
    plan = bsslib.plan_routes(network, demand, now, TRUCKS, CAPACITY, HOURS, drive_time=matrix)
    curves = np.ascontiguousarray(bsslib.raviv_kolka(network, demand).dissatisfaction)
    drive = driving_times(network, find_depot(network, None, matrix), matrix)
    shift = shift_of(network, now.to_numpy(), drive, TRUCKS, CAPACITY, HOURS)
    alone = anneal(shift, curves, idle(shift), random_generator(0, "routes"), EQUAL_EFFORT)
    moved, fleet = int(plan.trucks["picked_up"].sum()), int(plan.levels.sum())
    without_driving = bsslib.plan_moves(
        network, demand, now, moved, fleet, days=study.planning_days, steps=1
    )
    levels = {
        "no trucks": now,
        "greedy": greedy(curves, now.to_numpy(), drive),
        "R&K": alone.levels[:-1],
        "routes": plan.levels,
        "no driving": without_driving.levels,
    }
    hours = excess_by_day(network, study.test, levels)
    row = {"bikes": moved, **hours.mean().round(2)}
    for rival in ("greedy", "R&K"):
        gain = gains_over(hours, rival).loc["routes"]
        row[f"gain on {rival}"] = "{gain:.1%} ({low:.1%} to {high:.1%})".format(**gain)
    return row


def six() -> None:
    """Compare the ways of planning on each of the thesis's instances."""
    print(f"Excess hours a test day after {TRUCKS} trucks of {CAPACITY} bikes work {HOURS} hours")
    rows = {name: compare(*found) for name in get_args(ThesisInstance) if (found := night(name))}
    print(pd.DataFrame(rows).T.to_string())


def report(demand: bsslib.Demand, now: pd.Series, **limits: object) -> None:
    """Plan one night, and print the time and memory that it took."""
    network, began = demand.network, time.process_time()
    seconds, plan = timed(lambda: bsslib.plan_routes(network, demand, now, **limits))
    used = (
        f"{seconds:.1f} s ({time.process_time() - began:.0f} s of CPU), {peak_gigabytes():.2f} GB"
    )
    hours = plan.validation.mean().round(1).to_dict()
    print(f"{network}: {used}\n  {plan}\n  excess hours a fresh day: {hours}")


def divvy() -> None:
    """Five trucks in Chicago."""
    if found := night("Divvy-Oct"):
        instance = found[0].instance
        report(instance.demand, found[1], trucks=5, drive_time=instance.drive_time)


def large() -> None:
    """A generated city as large as Citi Bike, as its bikes stand at 16:30: crowded downtown."""
    demand = bsslib.generate_city(2200, 100_000, days=1).true_demand
    morning = bsslib.raviv_kolka(demand.network, demand).levels
    today = bsslib.simulate(demand.network, demand.sample(1, stream="today"), morning)
    report(demand, today.final_levels.iloc[0], trucks=30)


def main() -> None:
    """Run the parts named on the command line, or else all."""
    parts = {part.__name__: part for part in (six, divvy, large)}
    if unknown := set(sys.argv[1:]) - set(parts):
        sys.exit(f"no part is called {', '.join(sorted(unknown))}: choose from {', '.join(parts)}")
    run_apart(parts[name] for name in sys.argv[1:] or parts)


if __name__ == "__main__":
    main()
