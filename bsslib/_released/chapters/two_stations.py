"""Chapter 6's figures and findings."""

from collections.abc import Hashable, Mapping, Sequence

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from bsslib import plots
from bsslib._util.checks import Array
from bsslib._util.wording import counted, duration, station_name
from bsslib.chapters.examples import village_demand as village_demand
from bsslib.chapters.gain_parts import explain_gain_parts as explain_gain_parts
from bsslib.chapters.gain_parts import show_gain_parts as show_gain_parts
from bsslib.chapters.gain_tables import cost_headers
from bsslib.chapters.gain_tables import say_cost as say_cost
from bsslib.chapters.simulation import roaming as roaming
from bsslib.experiments.baselines import gain_parts as gain_parts
from bsslib.experiments.compare import GAIN_FORMATS, gains, verdict
from bsslib.methods.two_stations import PairedSolution
from bsslib.model.network import Network
from bsslib.plots.display import named, say, show
from bsslib.plots.maps import pairs_map
from bsslib.study import Study

Pair = tuple[Hashable, Hashable]

_MOST_CELLS_WITH_NUMBERS = 30  # in a larger table, the numbers do not fit


def draw_table(
    minutes: Array, names: Sequence[str], marks: Mapping[str, Sequence[int]], ax: Axes | None = None
) -> None:
    """A TS-UDF by the two starting levels. `marks` has R&K's levels, and then the chain's."""
    is_small = minutes.size <= _MOST_CELLS_WITH_NUMBERS
    ax = ax or plt.subplots(figsize=(6, 4.3) if is_small else (7.5, 5.2))[1]
    image = ax.imshow(minutes.T, origin="lower", cmap="Blues", aspect="auto")
    ax.figure.colorbar(image, ax=ax, label="TS-UDF, expected minutes lost")
    if is_small:
        for (i, j), value in np.ndenumerate(minutes):
            ink = "white" if value > minutes.min() + 0.6 * np.ptp(minutes) else "black"
            ax.text(i, j, f"{value:.1f}", ha="center", va="center", color=ink)
    elif min(minutes.shape) > 1 and np.ptp(minutes):
        bands = np.unique(np.quantile(minutes, [0.02, 0.08, 0.2, 0.4, 0.6, 0.8]))
        is_dark = bands > minutes.min() + 0.6 * np.ptp(minutes)
        inks = np.where(is_dark, "white", "dimgray").tolist()
        ax.contour(minutes.T, bands, colors=inks, linewidths=0.6)
    for (method, place), marker in zip(marks.items(), "so", strict=True):
        size, colour = 32 if is_small else 11, plots.COLOURS[method]
        ax.plot(
            *place, marker, ms=size, mec=colour, mfc="none", mew=2.5, label=method, clip_on=False
        )
    ax.set_xlabel(f"starting bikes at {names[0]}", parse_math=False)
    ax.set_ylabel(f"starting bikes at {names[1]}", parse_math=False)
    ax.locator_params(integer=True)
    ax.legend(
        loc="lower left", bbox_to_anchor=(0, 1), ncols=2, markerscale=0.3 if is_small else 0.8
    )
    before, after = (minutes[tuple(place)] for place in marks.values())
    title = f"Expected loss: {after:.1f} minutes at the chain's levels, {before:.1f} at R&K's"
    ax.set_title(title, pad=30)  # above the legend


def draw_pairs(network: Network, paired: PairedSolution, single: pd.Series) -> None:
    """The pairs on a map, with names on the `best_pair`. A large city is shown around that pair."""
    pairs_map(network, list(paired.dissatisfaction), best_pair(paired, single))


def best_pair(paired: PairedSolution, single: pd.Series) -> list[Hashable]:
    """The pair whose chain expects to save most over R&K's levels. Empty if there are no pairs."""
    pairs = list(paired.dissatisfaction)
    return list(max(pairs, key=lambda x: _expected_saving(paired, single, x))) if pairs else []


def draw_pair(
    network: Network, paired: PairedSolution, single: pd.Series, pair: list[Hashable]
) -> None:
    """The TS-UDF of one pair of the city."""
    marks = {"R&K": single[pair].tolist(), "Paired chains": paired.levels[pair].tolist()}
    names = list(map(station_name, network.stations["name"][pair]))
    draw_table(paired.dissatisfaction[pair[0], pair[1]] / 60, names, marks)


def say_assumptions(network: Network) -> None:
    """Say which of this city's rider rules the chains do not know."""
    lines = []
    if not network.dissatisfaction.is_excess_time:
        lines.append("The chains cannot minimize this cost: their penalties are always times.")
    if network.willing is not None:
        lines.append("Here some riders will not walk far, but the chains assume that all will.")
    if lines:
        say(" ".join(lines))


def say_pair(
    network: Network, paired: PairedSolution, single: pd.Series, pair: list[Hashable]
) -> None:
    """Say what the chain changes at this pair, and how many levels the chains change in all."""
    if not pair:
        say("No two stations are close enough to pair, so every level is R&K's.")
        return
    first, second = (named(network, station) for station in pair)
    walk = paired.pairs.set_index("first")["p3"][pair[0]] / 60
    before, after = (" and ".join(map(str, levels[pair])) for levels in (single, paired.levels))
    saving = duration(_expected_saving(paired, single, (pair[0], pair[1])) / 3600)
    say(f"""
        {first} and {second} are {walk:.1f} minutes apart on foot. R&K starts them with {before}
        bikes. Their chain starts them with {after}, and expects this to save {saving} a day. In
        the whole city, the paired chains and R&K choose different levels at
        {counted((paired.levels != single).sum(), "station")}.
    """)


def show_paired_gains(study: Study, scores: pd.DataFrame) -> None:
    """Show a table of `compare`. The saved table has no bikes: `paired_gain_parts` has those."""
    study.save("paired_gains", scores.drop(columns="bikes"))
    show(scores, GAIN_FORMATS, cost_headers(study))


def say_answer(hours: pd.DataFrame, paired: PairedSolution, events: pd.DataFrame) -> None:
    """Answer the chapter's question.

    `hours` has the cost of each method on each test day. `events` are traces at the paired levels.
    """
    first, second = paired.pairs["first"].tolist(), paired.pairs["second"].tolist()
    partner = dict(zip(first + second, second + first, strict=True))
    failed = events[events["event"].isin(["shortage", "surplus"])]
    gave_up = failed["next_station"].isna()
    to_partner = ~gave_up & (failed["station"].map(partner.get) == failed["next_station"])
    if len(failed):
        say(f"""
            How much of the spill-over stays inside a pair? We simulated the first few test days
            from the paired chains' levels, and followed {counted(len(failed), "failure")}.

            - In **{to_partner.mean():.0%}** of these cases, the rider went on to the station's
              partner, as the chain assumes.
            - In {(~gave_up & ~to_partner).mean():.0%} of the cases, she went to some other station.
            - In {gave_up.mean():.0%} of the cases, she gave up.
        """)
    say(f"""
        In this city, the paired chains are {verdict(gains(hours).loc["Paired chains"], "R&K")}.
        They are {verdict(gains(hours, "Search").loc["Paired chains"], "the search")}.
    """)


def _expected_saving(paired: PairedSolution, single: pd.Series, pair: Pair) -> float:
    """The seconds a day that the pair's chain expects to save over R&K's levels."""
    table = paired.dissatisfaction[pair]
    return float(table[tuple(single[list(pair)])] - table.min())
