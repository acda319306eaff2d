"""Which matters more: planning on fresh demand, or planning the stations together?

    python benchmarks/old_demand.py [OUTPUTS]

Each system has an earlier month and a later month, and all levels are scored in the later month.
The baseline is R&K planned on the earlier month. One rival is a single search on that same old
demand. The other is R&K on fresh demand.

Two things would flatter fresh demand, and the trial takes them away one at a time.

1. Stations open between the months, and old demand knows nothing of them. So we repeat the trial
   with fresh levels at the new stations in every plan. Only the old stations then differ.
2. The thesis's input has only rates, so fresh levels are scored on the rates that they were planned
   on. So we repeat the trial on recorded days. The first half of the later month is the fresh
   demand, and its second half is replayed. The old demand comes from equally many days.
"""

import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import bsslib
from bsslib._util.export import csv_text, write_whole
from bsslib.experiments.compare import gain_over_sets, gains_over
from bsslib.params import params_file
from bsslib.simulation import cost_by_day
from bsslib.study import Study

MONTHS = {
    ("thesis's rates", "Boston"): ("thesis-hubway-may", "thesis-hubway-aug"),
    ("thesis's rates", "Washington"): ("thesis-capital-apr", "thesis-capital-june"),
    ("thesis's rates", "Chicago"): ("thesis-divvy-aug", "thesis-divvy-oct"),
    ("recorded days", "Boston"): ("hubway-2012-05", "hubway-2012-08"),
    ("recorded days", "Washington"): ("capital-2012-02", "capital-2012-03"),
    ("recorded days", "Chicago"): ("divvy-2013-08", "divvy-2013-10"),
}
TRAINING_SETS, TRAINING_DAYS, TEST_DAYS = 5, 50, 1000


def from_rates(earlier: bsslib.Instance, later: bsslib.Instance) -> tuple:
    """Old demand, fresh demand, test days, and which stations are new."""
    old = earlier.demand
    is_new = (old.rentals() + old.returns()).sum(axis=1) == 0
    return old, later.demand, later.demand.sample(TEST_DAYS, stream="test"), is_new


def from_records(earlier: bsslib.Instance, later: bsslib.Instance) -> tuple:
    """The same from recorded days. A station is new unless it was in use before the old days."""
    network, days = later.network, later.observed_days
    count = len(days) // 2
    old_days = earlier.observed_days[-count:]
    rides = old_days.to_frame()
    rides = rides[rides["origin"].isin(network.ids) & rides["destination"].isin(network.ids)]
    old = bsslib.Demand.from_days(bsslib.Days.from_frame(rides, network, labels=old_days.labels))
    before = earlier.observed_days[:-count].to_frame()
    is_new = ~network.ids.isin([*before["origin"], *before["destination"]])
    return old, bsslib.Demand.from_days(days[:count]), days[count:], is_new


def trial(old: bsslib.Demand, fresh: bsslib.Demand, test: bsslib.Days, is_new) -> pd.DataFrame:
    """The gains over R&K on old demand, with old and with fresh levels at the new stations."""
    network = test.network
    stale, current = (bsslib.raviv_kolka(network, demand).levels for demand in (old, fresh))
    sets = (old.sample(TRAINING_DAYS, seed, stream="training") for seed in range(TRAINING_SETS))
    searched = [bsslib.guided_search(network, days, stale).levels for days in sets]
    rows = {}
    for stations, kept in {"all": np.zeros_like(is_new), "old only": is_new}.items():
        plans = dict(enumerate(searched)) | {"R&K": stale, "fresh": current}
        costs = cost_by_day(network, test, {k: x.mask(kept, current) for k, x in plans.items()})
        saved = costs[list(range(TRAINING_SETS))].rsub(costs["R&K"], axis=0)
        rows[stations, "planning together"] = gain_over_sets(saved.T, costs["R&K"])
        rows[stations, "fresh demand"] = gains_over(costs).loc["fresh"]
        lead = saved.rsub(costs["R&K"] - costs["fresh"], axis=0)
        rows[stations, "lead of fresh demand"] = gain_over_sets(lead.T, costs["R&K"])
    table = pd.DataFrame(rows).T[["gain", "low", "high"]].rename_axis(["stations", "change"])
    return table.assign(new_stations=is_new.sum(), test_days=len(test))


def main(outputs: Path) -> None:
    warnings.simplefilter("ignore", bsslib.DataWarning)  # they are about the data, not the trial
    tables = {}
    for (source, city), names in MONTHS.items():
        months = [Study({"params_file": params_file(Path(name))}).instance for name in names]
        prepare = from_records if source == "recorded days" else from_rates
        tables[source, city] = trial(*prepare(*months))
        print(f"{city}, {source}\n{tables[source, city].round(3)}\n", flush=True)
    table = pd.concat(tables, names=["source", "city"])
    write_whole({outputs / "summary" / "trials" / "old_demand.csv": csv_text(table)})


if __name__ == "__main__":
    main(Path(*sys.argv[1:2] or ["outputs"]))
