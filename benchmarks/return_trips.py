"""Whether drawing a ride and its ride back together gives better forecasts, and plans as good.

    python benchmarks/return_trips.py [CITY...] [--no-plans]

Each city's whole days are split into alternate halves. A demand is fitted to one half, and the
other half is held out; then the halves change places. A forecast is the excess hours of R&K's
levels on sampled days. Its error is measured against the same levels on the held-out days.

The placebo fits to Poisson days, on which nobody rides back, and holds out many more of them.
A run of the whole trial stores its table for the paper.
"""

import argparse
import warnings
from pathlib import Path

import pandas as pd

import bsslib
from bsslib._util.export import csv_text, write_whole
from bsslib.params import data_folder, read_params, shipped
from bsslib.readers.paths import load_arguments

CITIES = [
    "jersey-city-2024",
    "hubway-2012-05",
    "hubway-2012-08",
    "capital-2012-02",
    "capital-2012-03",
    "divvy-2013-10",
]
# Without a status history the rates are not corrected, so they can be compared with recorded rides.
SETTINGS = {"start": "05:00", "end": "24:00", "history": None}
STORED = Path("outputs/summary/trials/return_trips.csv")
FORECAST_DAYS = 1000
SEARCH_DAYS = 200
KINDS = ["Poisson", "varied", "paired"]


def trial(
    city: bsslib.Instance, fitted: bsslib.Days, held_out: bsslib.Days, plans: bool
) -> dict[str, float]:
    """Each kind of demand's error of forecast, and what its plan costs on the held-out days."""
    network = city.network
    mean = bsslib.Demand.from_days(fitted, city.demand.period_length, city.demand.periods)
    varied = bsslib.VariedDemand(mean, fitted)
    paired = bsslib.VariedDemand(mean, fitted, return_trips=True)
    levels = bsslib.raviv_kolka(network, mean).levels
    hours = bsslib.simulate(network, held_out, levels).excess_hours
    row = {"share": paired.paired_share, "hours": hours}
    for kind, demand in zip(KINDS, (mean, varied, paired), strict=True):
        forecast = bsslib.simulate(network, demand.sample(FORECAST_DAYS), levels).excess_hours
        row[kind] = 100 * (forecast / hours - 1)
    if plans:
        for kind, demand in {"varied": varied, "paired": paired}.items():
            plan = bsslib.optimize(network, demand, days=SEARCH_DAYS).levels
            row[f"{kind} plan"] = bsslib.simulate(network, held_out, plan).excess_hours
    return row


def show(title: str, rows: dict[tuple[str, int], dict[str, float]]) -> None:
    """Print the trials, and what they come to."""
    table = pd.DataFrame(rows).T
    print(f"\n{title}; errors are in percent\n{table.round(2).to_string()}")
    print(f"\nMedian absolute error, %\n{table[KINDS].abs().median().round(1).to_string()}")
    if "paired plan" in table:
        extra = table["paired plan"] / table["varied plan"] - 1
        print(
            f"\nThe paired plan's hours against the varied plan's: {extra.mean():+.1%} on average "
            f"(standard error {extra.sem():.1%}), from {extra.min():+.1%} to {extra.max():+.1%}"
        )


def main() -> None:
    """Run the cities that the command line names, or else all six."""
    layout = argparse.RawDescriptionHelpFormatter
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=layout)
    parser.add_argument("cities", nargs="*", metavar="CITY", help="a shipped params file's name")
    parser.add_argument("--no-plans", action="store_true", help="measure only the forecasts")
    options = parser.parse_args()
    warnings.simplefilter("ignore", bsslib.DataWarning)  # they are about the data, not the model
    real, placebo, folder = {}, {}, data_folder()
    for name in options.cities or CITIES:
        params = read_params(shipped("params") / f"{name}.yml")
        if params.missing(folder):
            print(f"{name}: skipped, since its files are not in {folder} (set BSSLIB_DATA)")
            continue
        arguments = load_arguments(params.trips, params.stations, params, folder)
        city = bsslib.load_instance(**arguments | SETTINGS)
        days = city.observed_days
        print(f"{name}: {days}", flush=True)
        poisson = city.demand.sample(FORECAST_DAYS, stream="test")
        for half in (0, 1):
            fitted, held_out = days[half::2], days[1 - half :: 2]
            real[name, half] = trial(city, fitted, held_out, not options.no_plans)
            unpaired = city.demand.sample(len(fitted), half, stream="placebo")
            placebo[name, half] = trial(city, unpaired, poisson, plans=False)
    if real:
        show("Real days", real)
        show("Placebo", placebo)
    if len(real) == 2 * len(CITIES) and not options.no_plans:
        tables = {"real": pd.DataFrame(real).T, "placebo": pd.DataFrame(placebo).T}
        write_whole({STORED: csv_text(pd.concat(tables, names=["days", "instance", "half"]))})


if __name__ == "__main__":
    main()
