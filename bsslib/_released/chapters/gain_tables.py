"""Tables, figures and words for gains, in whatever unit the riders' cost has.

The cost is the riders' mean dissatisfaction a day. By default that is their excess hours, but the
params may choose another dissatisfaction, and then nothing may call it "excess hours".
"""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from bsslib import plots
from bsslib.experiments.compare import GAIN_FORMATS
from bsslib.model.network import Network
from bsslib.planning.validation import cost_in_words
from bsslib.plots.display import say, show
from bsslib.study import Study


def amount(network: Network, cost: float) -> str:
    """A cost in words, such as "12.5 minutes" or "3.20 failures"."""
    return cost_in_words(cost, network.dissatisfaction.unit)


def cost_name(network: Network) -> str:
    """What the methods minimize, for use in a sentence."""
    return "excess time" if network.dissatisfaction.is_excess_time else "dissatisfaction"


def cost_header(study: Study) -> str:
    """The header of a column of costs, such as "Excess hours a day"."""
    return f"{study.unit.capitalize()} a day"


def cost_headers(study: Study) -> dict[str, str]:
    """Worded headers for a table of `compare`."""
    return {"method": "Method", "dissatisfaction": cost_header(study)}


def say_cost(study: Study) -> None:
    """Define the word "cost", which the written text uses for any dissatisfaction."""
    name = cost_name(study.instance.network)
    say(f"Below, the **cost** of a set of levels is the riders' {name}, in {study.unit} a day.")


def with_cost_named(study: Study, table: pd.DataFrame) -> pd.DataFrame:
    """Rename the column `excess_hours` of a table of `gains`, if it holds another cost."""
    if study.instance.network.dissatisfaction.is_excess_time:
        return table
    return table.rename(columns={"excess_hours": "dissatisfaction"})


def costs_in(table: pd.DataFrame) -> pd.Series:
    """The cost in each row of a table of `compare`."""
    return table["dissatisfaction" if "dissatisfaction" in table else "excess_hours"]


def show_gains(
    study: Study,
    table: pd.DataFrame,
    name: str | None = None,
    formats: Mapping[str, str] | None = None,
    headers: Mapping[Any, str] | None = None,
) -> None:
    """Show a table of gains with worded headers, and save it if it has a `name`.

    The p-values are saved but not shown, because the intervals say nearly the same.
    """
    if name is not None:
        study.save(name, table)
    shown = table.drop(columns="p_value", errors="ignore")
    show(shown, {**GAIN_FORMATS, **(formats or {})}, {**cost_headers(study), **(headers or {})})


def draw_gains(study: Study, table: pd.DataFrame, title: str) -> None:
    """Draw gains over R&K with their intervals, under a title that says what they show."""
    ax = plots.gain_intervals(table)
    ax.set_xlabel(f"share of R&K's {cost_name(study.instance.network)} saved (95% interval)")
    ax.figure.suptitle(title)
