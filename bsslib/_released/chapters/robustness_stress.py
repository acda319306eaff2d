"""Chapter 4's question "when does planning together pay?": its cases, its figure and its tables."""

from dataclasses import dataclass

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, PercentFormatter

from bsslib import plots
from bsslib._util.progress import progress
from bsslib.chapters.robustness import sample_days, search_row, search_trial
from bsslib.experiments.compare import GAIN_FORMATS
from bsslib.experiments.nights import demand_between
from bsslib.experiments.stress import (
    EQUAL_SEARCH,
    EVENING,
    METHODS,
    OPTIMIZE,
    SEARCH,
    TO_MIDNIGHT,
    VOLUMES,
    WHOLE_DAY_RK,
)
from bsslib.experiments.trial import Trial
from bsslib.methods.guided import guided_search
from bsslib.methods.raviv_kolka import raviv_kolka
from bsslib.model.demand import Demand
from bsslib.model.network import Network
from bsslib.planning.optimize import optimize
from bsslib.plots.display import say, show
from bsslib.study import Study

_COLUMNS = ["stress", "training_days", "cost", "rk_cost", "gain", "low", "high"]

METHOD_WORDS = {
    SEARCH: "single search",
    EQUAL_SEARCH: "single search, with as many days as optimize",
    OPTIMIZE: "optimize",
}


@dataclass(frozen=True)
class Case:
    """R&K, the search and `optimize` on one demand.

    Attributes:
        levels: each method's levels.
        table: the stress, and the gains of those levels.
        search_row: the search's row in the table `sensitivity`.
        trial: the trial itself, for the usual demand only, because its days take much memory.
    """

    levels: dict[str, pd.Series]
    table: pd.DataFrame
    search_row: pd.Series
    trial: Trial | None


def run_case(study: Study, network: Network, demand: Demand) -> Case:
    """Plan by every method on `demand`, and score the levels on its test days."""
    params, trial = study.params, search_trial(study, network, demand, *sample_days(study, demand))
    days = trial.planning_days(study.planning_days, params.training_days, params.seed)
    iterations = min(params.iterations, 30)
    search = guided_search(network, days, trial.levels["R&K"], "time", iterations, params.seed)
    trial.add(EQUAL_SEARCH, search.levels, training_days=len(days))
    best = optimize(network, demand, seed=params.seed, days=len(days))
    trial.add(OPTIMIZE, best.levels, training_days=len(days))
    kept = trial if demand is study.instance.demand else None
    return Case(trial.levels, trial.table()[_COLUMNS], search_row(trial), kept)


def at_each_volume(study: Study) -> dict[float, Case]:
    """A case for each multiple of the city's demand."""
    network, demand = study.instance.network, study.instance.demand
    return {
        factor: run_case(study, network, demand if factor == 1 else demand.scaled(factor))
        for factor in progress(VOLUMES, "Volumes of demand")
    }


def all_cases(study: Study, volumes: dict[float, Case]) -> pd.DataFrame:
    """The tables of the `volumes`, and of two cases with the evening, by case and method.

    The case "evening alone" plans and scores the time from the horizon's end to midnight. The case
    "scored to midnight" keeps the usual levels, and scores them from the horizon's start to
    midnight. Both are left out if no ride starts after the horizon.
    """
    tables = {VOLUMES[factor]: case.table for factor, case in volumes.items()}
    whole_day, periods = study.lasting(24), study.instance.demand.periods
    if (whole_day.demand.period >= periods).any():
        network, demand = whole_day.network, whole_day.demand
        hours = study.instance.demand.horizon / 3600, demand.horizon / 3600
        evening = demand_between(demand, *hours)
        tables[EVENING] = run_case(study, network, evening).table
        tables[TO_MIDNIGHT] = _score_to_midnight(study, network, demand, volumes[1])
    return pd.concat(tables, names=["case"])


def _score_to_midnight(study: Study, network: Network, demand: Demand, usual: Case) -> pd.DataFrame:
    params = study.params
    trial = usual.trial.scored_on(
        network, demand, params.test_days, params.training_days, params.seed
    )
    trial.add(WHOLE_DAY_RK, raviv_kolka(network, demand).levels)
    return trial.table()[_COLUMNS]


def draw(cases: pd.DataFrame) -> None:
    """Each method's gain against the stress, over the four volumes of demand."""
    _, ax = plt.subplots(figsize=(8, 4.4))
    volumes = cases.loc[list(VOLUMES.values())]
    for method in METHODS:
        rows = volumes.xs(method, level="method")
        ax.errorbar(
            rows["stress"],
            rows["gain"],
            rows["high"] - rows["gain"],
            fmt="o--" if method == EQUAL_SEARCH else "o-",
            color=plots.COLOURS["optimize" if method == OPTIMIZE else "Search"],
            markerfacecolor="white" if method == EQUAL_SEARCH else None,
            label=METHOD_WORDS[method],
        )
    searched = volumes.xs(SEARCH, level="method")
    for factor, seconds in zip(VOLUMES, searched["stress"], strict=True):
        ax.axvline(seconds, ymax=0.93, color="#eeeeee", zorder=0)  # ends below its label
        at_top: dict = {"xycoords": ("data", "axes fraction"), "ha": "center", "va": "top"}
        words = f"demand × {factor:g}" if factor == min(VOLUMES) else f"× {factor:g}"
        ax.annotate(words, (seconds, 0.98), color="dimgray", fontsize=8, **at_top)
    ax.axhline(0, color=plots.COLOURS["R&K"], linewidth=1, label="R&K")
    stress_axes(ax, searched["stress"])
    ax.set(xmargin=0.1, ymargin=0.15)
    gained = (searched["low"] > 0).sum()
    ax.set_title(f"A single search clearly beats R&K at {gained} of the 4 volumes of demand")
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.15), ncols=2)


def stress_axes(ax: Axes, seconds: pd.Series) -> None:
    """Set up axes for the gain against the stress. Only positive `seconds` fit a log scale."""
    if (seconds > 0).all():
        ax.set_xscale("log")
        wide = seconds.max() > 300 * seconds.min()
        ax.xaxis.set_major_locator(LogLocator(subs=(1, 3) if wide else (1, 2, 5)))
        ax.xaxis.set_major_formatter("{x:g}")
        ax.minorticks_off()
    scale = " (log scale)" if ax.get_xscale() == "log" else ""
    ax.set_xlabel(f"stress: seconds that an average ride loses under R&K{scale}")
    ax.set_ylabel("gain over R&K")
    ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))


def show_cases(cases: pd.DataFrame) -> None:
    """A row for each case that is planned and scored on the same hours, with the methods' gains."""
    rows = cases.drop(TO_MIDNIGHT, level="case", errors="ignore")
    about = rows.xs(OPTIMIZE, level="method")[["stress", "training_days"]]
    gain = rows["gain"].unstack("method")[list(METHODS)]
    headers = {
        "case": "Case",
        "stress": "Stress (seconds a ride)",
        "training_days": "Training days that optimize uses",
    }
    headers |= {method: f"Gain: {words}" for method, words in METHOD_WORDS.items()}
    formats = {"stress": ".1f", "training_days": ",.0f"} | dict.fromkeys(METHODS, "+.1%")
    show(about.join(gain), formats, headers)


def show_to_midnight(study: Study, cases: pd.DataFrame) -> None:
    """The gains of the usual levels when the day is scored to midnight."""
    if TO_MIDNIGHT not in cases.index.unique("case"):
        say("In this run no ride starts after the horizon, so there is no evening to score.")
        return
    table = cases.loc[TO_MIDNIGHT][["cost", "gain", "low", "high"]]
    headers = {"method": "Levels", "cost": f"{study.unit.capitalize()} a day", **METHOD_WORDS}
    show(table, GAIN_FORMATS, headers)
