"""Chapter 3's look at the stations where the search's levels differ most usefully from R&K's."""

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.ticker import PercentFormatter

from bsslib import plots
from bsslib._util.wording import counted
from bsslib.chapters.gain_tables import amount, cost_name
from bsslib.experiments.changes import roaming_to
from bsslib.experiments.compare import GAIN_FORMATS
from bsslib.plots.display import named, say
from bsslib.plots.maps import changes_map
from bsslib.simulation import simulate
from bsslib.study import Study

LEADING = 4  # the text speaks of this many stations
_HEADERS = {"name": "Name", "before": "R&K's bikes", "after": "Search's bikes"}


def roaming_riders(study: Study, ranked: pd.DataFrame, single: pd.Series) -> pd.DataFrame:
    """Who roams to each leading station under R&K's levels, `single`."""
    return roaming_to(study.instance.network, study.test, single, ranked.head(LEADING))


def show_ranking(
    study: Study,
    ranked: pd.DataFrame,
    against: pd.DataFrame,
    single: pd.Series,
    found: pd.Series,
    roamers: pd.DataFrame | None = None,
) -> None:
    """Show a table of `rank_changes`, draw its gains as a curve, and draw the changes on a map.

    `against` is the table of `against_rivals`. `single` and `found` are the levels of R&K and of
    the search. `roamers` is the table of `roaming_riders`, if the caller has it already.
    """
    if ranked.empty:
        say("The search kept all of R&K's levels.")
        return
    roamers = roaming_riders(study, ranked, single) if roamers is None else roamers
    change = found - single
    study.table("stations_ranked", ranked, GAIN_FORMATS, _HEADERS)
    steps = pd.RangeIndex(1, len(ranked) + 1, name="stations copied")
    curve = ranked[["gain", "low", "high"]].set_axis(steps)
    study.save("ranked_gains", curve)
    _draw_curve(study, curve, against.loc["R&K", "gain"], (change != 0).sum())
    study.figure("03_ranking")

    network, leading = study.instance.network, ranked.index[:LEADING]
    gain = ranked.loc[leading[-1], "gain"]
    stations = counted(len(leading), "station")
    title = f"Changing only the {stations} in bold gives a gain of {gain:+.1%}"
    label = "bikes that the search adds to R&K's level"
    changes_map(network, change, leading, roamers["source"], label, title)
    study.figure("03_differences")


def _draw_curve(study: Study, curve: pd.DataFrame, whole_gain: float, changes: int) -> None:
    _, ax = plt.subplots(figsize=(8, 3.2))
    blue, steps = plots.COLOURS["Search"], curve.index
    ax.plot([0, *steps], [0, *curve["gain"]], "o-", color=blue, label="only the copied stations")
    ax.fill_between(steps, curve["low"], curve["high"], color=blue, alpha=0.2, linewidth=0)
    ax.axhline(whole_gain, color=blue, linestyle="--", linewidth=1, label="the whole search")
    saved = cost_name(study.instance.network)
    ax.set(
        title=f"The gain is {curve['gain'].iloc[-1]:+.1%} with {len(curve)} of the search's "
        f"{counted(changes, 'change')}, and {whole_gain:+.1%} with all of them",
        xlabel="stations whose level is copied from the search into R&K's levels",
        ylabel=f"share of R&K's\n{saved} saved",
        xticks=[0, *steps],
    )
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.legend()


def explain_ranking(
    study: Study, ranked: pd.DataFrame, single: pd.Series, roamers: pd.DataFrame | None = None
) -> None:
    """For each leading change, say what it saves on its own, and who roams to that station."""
    network = study.instance.network
    roamers = roaming_riders(study, ranked, single) if roamers is None else roamers
    usual, lines = simulate(network, study.test, single).cost, []
    for station, (_, before, after, *_) in ranked.head(LEADING).iterrows():
        changed = single.mask(single.index == station, after)
        saved = usual - simulate(network, study.test, changed).cost
        worth = f"{'save' if saved >= 0 else 'lose an extra'} {amount(network, abs(saved))}"
        need = "bike" if after > before else "free dock"
        why = f"Few riders roam here for a {need}, so the change is mostly for its own riders."
        if station in roamers.index:
            riders, source = roamers.loc[station]
            here, there = network.positions([station, source])
            walk = counted(round(network.walk_time[there, here] / 60), "minute")
            why = (
                f"On average {riders:.1f} riders a day roam here for a {need}, and R&K does not "
                f"see them. The station that sends the most of these riders is "
                f"{named(network, source)}, a walk of {walk} away."
            )
        change = f"**{named(network, station)}** goes from {counted(before, 'bike')} to {after}"
        lines.append(f"- {change}. With this change alone, riders {worth} a day. {why}")
    say("\n".join(lines))
