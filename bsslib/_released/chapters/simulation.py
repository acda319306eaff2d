"""Chapter 2's figures and findings."""

from collections.abc import Mapping, Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from bsslib import plots
from bsslib._util.checks import Array
from bsslib._util.wording import counted, duration
from bsslib.chapters.demand import say_travel_times as say_travel_times
from bsslib.chapters.examples import awkward_towns as awkward_towns
from bsslib.chapters.examples import village_demand as village_demand
from bsslib.experiments.assumptions import INFERRED, estimated_times, inferred_rules
from bsslib.experiments.compare import gains, verdict
from bsslib.experiments.search import MEASURE_FORMATS, MEASURES
from bsslib.model.days import Days
from bsslib.model.network import Network
from bsslib.plots.diagrams import station_diagram as station_diagram
from bsslib.plots.display import named, say, show
from bsslib.simulation import Outcome, trace
from bsslib.study import Study

Ride = tuple[float, int, int]

_TRACED_DAYS = 10
_SHORT_RIDE = 300  # seconds
MEASURE_HEADERS = {
    "measure": "Measure",
    MEASURES["excess_hours"]: "Excess hours a day",
    MEASURES["ideal_rides"]: "Ideal rides a day",
    MEASURES["minutes_per_non_ideal"]: "Excess minutes for each non-ideal ride",
    MEASURES["failures"]: "Shortages and surpluses a day",
    MEASURES["failures_per_non_ideal"]: "Failures for each non-ideal ride",
}
_RULE_HEADERS = {
    "method": "Method",
    "rules": "Rules",
    "change": "Change from the row 'as inferred'",
    "published": "Published hours",
    "off_published": "Difference from the published hours",
}
_ESTIMATE_HEADERS = {
    "method": "Method",
    "cost": "Extra loss from estimated times",
    "low": "95% interval from",
    "high": "to",
}


def rides_of(day: Days) -> list[Ride]:
    """One day as (start, origin, destination), with stations by position."""
    return list(zip(day.time.tolist(), day.origin.tolist(), day.destination.tolist(), strict=True))


def show_queues(steps: Sequence[tuple[list[Any], list[int]]], network: Network) -> None:
    """The queue and the bikes at each turn of the loop."""

    def words(event: tuple[float, int, str, int]) -> str:
        time, rider, wish, station = event
        return f"({time / 60:.0f}, {rider}, {wish}, {network.names[station]})"

    rows = [
        [" ".join(map(str, bikes)), words(queue[0]), " ".join(map(words, queue[1:3]))]
        for queue, bikes in steps
    ]
    table = pd.DataFrame(rows, columns=["Bikes", "Next event", "The two events after it"])
    table["Events in the queue"] = [len(queue) for queue, _ in steps]
    show(table.rename_axis("Turn"))


def draw_paths(changes: Sequence[int], docks: int, starts: Sequence[tuple[int, int]]) -> None:
    """A panel for each pair of levels, with both paths through the same attempts."""
    figure, axes = plt.subplots(1, len(starts), sharey=True, figsize=(9.5, 3.5))
    figure.suptitle("Extra bikes prevent early shortages, but too many cause late surpluses")
    for ax, (low, high) in zip(axes, starts, strict=True):
        for level, colour, style in [(low, "C0", "-"), (high, "C1", "--")]:
            path = [level]
            for t, change in enumerate(changes, 1):
                path.append(min(max(path[-1] + change, 0), docks))
                if path[-1] == path[-2]:
                    y = path[-1] + change * (0.35 if level == low else 0.75)
                    ax.plot(t, y, "^" if change > 0 else "v", color=colour)
            label = f"starts with {level}"
            ax.stairs(path, baseline=None, color=colour, linestyle=style, linewidth=2, label=label)
        ax.axhspan(0, docks, color="whitesmoke", zorder=0)
        ax.set(title=f"{high - low} more bikes (▼ shortage, ▲ surplus)", xlabel="attempt")
        ax.locator_params(integer=True)
        ax.legend(loc="lower right", bbox_to_anchor=(1, 0.1))
    axes[0].set(ylabel="bikes", yticks=range(docks + 1), ylim=(-1, docks + 1.2))


def draw_curve(rentals: Sequence[float], returns: Sequence[float], curve: Array) -> None:
    """One station's rates, and its expected failures by starting level."""
    figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.4), width_ratios=[2, 3])
    figure.suptitle(f"With these rates, starting with {curve.argmin()} bikes gives fewest failures")
    periods = np.arange(len(rentals))
    left.bar(periods - 0.2, rentals, 0.4, color=plots.COLOURS["shortage"], label=r"rentals, $\mu$")
    left.bar(
        periods + 0.2, returns, 0.4, color=plots.COLOURS["surplus"], label=r"returns, $\lambda$"
    )
    left.set(xlabel="period", ylabel="expected riders", xticks=periods, ymargin=0.35)
    left.legend(ncols=2, loc="upper center")
    right.plot(curve, "o-", color=plots.COLOURS["R&K"])
    best = int(curve.argmin()), curve.min()
    arrow = {"arrowstyle": "-|>", "color": plots.COLOURS["neutral"], "shrinkB": 5}
    place = {"textcoords": "offset points", "ha": "center", "arrowprops": arrow}
    right.annotate("R&K's level", best, (0, 40), **place)
    right.set(xlabel="starting bikes", ylabel="expected failures", xticks=range(len(curve)), ylim=0)


def draw_hours(hours: pd.DataFrame) -> None:
    """A histogram of the days for each method."""
    _, ax = plt.subplots()
    bins = np.histogram_bin_edges(hours, 60).tolist()
    for method in hours:
        ax.hist(hours[method], bins, color=plots.COLOURS[method], alpha=0.6, label=method)
    ax.set(xlabel="excess time, hours a day", ylabel="test days", xlim=0)
    best, other = hours.mean().sort_values().index[[0, -1]]
    share = (hours[best] < hours[other]).mean()
    ax.set_title(f"Riders lose less time with {best} than with {other} on {share:.0%} of the days")
    ax.legend()


def measures(study: Study, outcomes: Mapping[str, Outcome]) -> None:
    """Save and show the measures of Table 4.2."""
    table = pd.DataFrame({method: outcome.summary for method, outcome in outcomes.items()})
    table = table.rename(MEASURES).rename_axis("measure")
    study.table("half_and_rk", table, MEASURE_FORMATS, MEASURE_HEADERS)


def draw_worst_stations(study: Study, levels: Mapping[str, pd.Series], half: Outcome) -> None:
    """The first test day at the stations where Half has most shortages and most surpluses."""
    network = study.instance.network
    traces = {method: trace(network, study.test, each) for method, each in levels.items()}
    figure, axes = plt.subplots(2, 2, sharex=True, sharey="row", figsize=(10, 5.2))
    figure.suptitle("The starting level decides how soon a station becomes empty or full")
    for row, station in zip(axes, _worst(half), strict=True):
        name, docks = network.stations.loc[station, ["name", "capacity"]]
        for ax, method in zip(row, levels, strict=True):
            plots.inventory(traces[method], station, levels[method][station], docks, method, ax)
            ax.set_title(name, parse_math=False)
    for ax in axes[-1]:
        plots.hour_axis(ax, study.instance.start)


def say_worst_stations(
    study: Study, levels: Mapping[str, pd.Series], outcomes: Mapping[str, Outcome]
) -> None:
    """The mean failures at those two stations, under each method."""
    network, demand = study.instance.network, study.instance.demand
    rentals, returns = demand.rentals().sum(axis=1), demand.returns().sum(axis=1)
    sentences = []
    for kind, station in _worst(outcomes["Half"]).items():
        [i] = network.positions([station])
        before, after = (outcomes[method].per_station[kind][station] for method in ("Half", "R&K"))
        sentences.append(
            f"{named(network, station)} has {counted(network.capacity[i], 'dock')}. It expects "
            f"{rentals[i]:.1f} rentals and {returns[i]:.1f} returns a day. Half starts it with "
            f"{counted(levels['Half'][station], 'bike')}, and it then has {before:.1f} {kind} on "
            f"an average day. R&K starts it with {counted(levels['R&K'][station], 'bike')}, and "
            f"it then has {after:.1f} {kind}."
        )
    say("\n\n".join(sentences))


def roaming(study: Study, levels: pd.Series) -> pd.DataFrame:
    """The traces of the first few test days."""
    days = range(min(_TRACED_DAYS, len(study.test)))
    return pd.concat(trace(study.instance.network, study.test, levels, day) for day in days)


def draw_roaming(network: Network, events: pd.DataFrame) -> None:
    """The spill-over, with names on the ends of its two widest arrows."""
    ends = [station for _, *pair in _flows(events).index[:2] for station in pair]
    ax = plots.roaming_map(network, events, named=dict.fromkeys(ends))
    ax.set_title("Riders who fail bring their demand to a neighbour" if ends else "Nobody roamed")


def say_roaming(network: Network, events: pd.DataFrame) -> None:
    """The widest arrow of the map, in words."""
    if (flows := _flows(events)).empty:
        say("On these days nobody roamed, so the map has no arrows.")
        return
    event, source, target = flows.index[0]
    state, went = ("empty", "walked") if event == "shortage" else ("full", "rode on")
    say(f"""
        On these days together, {counted(flows.iloc[0], "rider")} followed the widest arrow.
        They found {named(network, source)} {state}, and {went} to {named(network, target)}. R&K
        did not count any of these riders when it chose the second station's level.
    """)


def say_answer(network: Network, hours: pd.DataFrame, single: Outcome) -> None:
    """The chapter's result: the hours under Half and R&K, and where R&K's riders lose them."""
    say(f"""
        With Half, riders lose **{duration(hours["Half"].mean())}** a day. With R&K's levels, they
        lose **{duration(hours["R&K"].mean())}** a day. These are means over {len(hours):,} test
        days. The sampling error of R&K's mean is ±{duration(1.96 * hours["R&K"].sem())}, at 95%
        confidence. R&K is {verdict(gains(hours, against="Half").loc["R&K"], "Half")}.
    """)
    if not (cost := network.dissatisfaction).is_excess_time:
        say(f"In the params' own measure, a day under R&K costs {single.cost:,.2f} {cost.unit}.")
    by_station = single.per_station["excess_time"]
    if by_station.any():
        tenth = by_station.nlargest(max(len(network) // 10, 1)).sum() / by_station.sum()
        say(f"""
            Where is the time lost under R&K? We count each rider's loss at the station where she
            first failed. Take the 10% of the stations with the largest losses. Together they have
            {tenth:.0%} of all the excess time. The largest loss is at
            {named(network, by_station.idxmax())}.
        """)


def weigh_inferred_rules(study: Study) -> pd.DataFrame | None:
    """Save and show `inferred_rules`, if the instance is the thesis's own input."""
    if not study.params.thesis_files:
        return None
    table = inferred_rules(study.instance.demand, study.test, str(study.params.thesis))
    formats = {"change": "+.1%", "off_published": "+.1%"}
    study.table("inferred_rules", table, formats, _RULE_HEADERS)
    return table


def say_inferred_rules(table: pd.DataFrame | None) -> None:
    """What the table of `weigh_inferred_rules` shows."""
    if table is None:
        say(
            "That test needs the thesis's own input. This run does not use it, so we skip the test."
        )
        return
    change, off = table["change"], table["off_published"]
    say(f"""
        If Half rounds down, its excess time changes by {change["Half", "Half rounds down"]:+.1%}.
        If round trips roam, R&K's excess time changes by {change["R&K", "round trips roam"]:+.1%}.

        With the inferred rules, Half differs from the published hours by
        {off["Half", INFERRED]:+.1%}, and R&K by {off["R&K", INFERRED]:+.1%}. We should not expect
        an exact match. Our hours and the published hours both have a sampling error. R&K also
        depends on details that the thesis does not give, such as whether returns after the horizon
        count.
    """)


def weigh_estimated_times(study: Study) -> pd.DataFrame | None:
    """Save and show `estimated_times`, if the network has both given times and coordinates."""
    network, params = study.instance.network, study.params
    is_given = params.thesis_files or (params.ride_times and params.walk_times)
    if not is_given or network.lat is None or network.stations.isna().any(axis=None):
        return None
    demand, days = study.instance.demand, study.planning_days
    table = estimated_times(demand, _estimate(study), study.test, days, params.seed)
    formats = dict.fromkeys(["cost", "low", "high"], "+.1%")
    words = _ESTIMATE_HEADERS | {
        "given_hours": f"Planned with measured times ({study.unit} a day)",
        "estimated_hours": f"Planned with estimated times ({study.unit} a day)",
    }
    study.table("estimated_times", table, formats, words)
    return table


def say_estimated_times(study: Study, table: pd.DataFrame | None) -> None:
    """What the table of `weigh_estimated_times` shows."""
    if table is None:
        say("This city does not have both measured times and coordinates, so we skip the test.")
        return
    single, search = table.loc["R&K"], table.loc["Search"]
    saved = 1 - search[["given_hours", "estimated_hours"]] / (single["given_hours"] or np.nan)
    say(f"""
        If R&K plans with estimated times, the riders' loss changes by {single["cost"]:+.1%}. If the
        search of chapter 3 does so, the loss changes by **{search["cost"]:+.1%}**. Now take R&K's
        loss in the first column as the baseline. The search saves {saved["given_hours"]:.1%} of
        that loss if it plans with measured times, and {saved["estimated_hours"]:.1%} if it plans
        with estimated times. (Here the search uses {study.planning_days:,} training
        days, and we average over several such searches. Chapter 3 uses other training days, usually
        fewer, so its saving can differ.)

        The two methods use travel times differently. R&K uses them only to delay the returns. The
        search also needs them to know *which* neighbour a rider tries next.
        {_short_rides(study.instance.network, _estimate(study))}
    """)


def _estimate(study: Study) -> Network:
    network = study.instance.network
    settings = study.params.model_dump(include={"detour", "ride_speed", "walk_speed"})
    guess = Network.from_stations(network.stations, **settings)
    return network.with_times(ride_time=guess.ride_time, walk_time=guess.walk_time)


def _short_rides(network: Network, estimate: Network) -> str:
    short = (network.ride_time > 0) & (network.ride_time <= _SHORT_RIDE)
    if not short.any():
        return ""
    low, high = np.quantile(estimate.ride_time[short] / network.ride_time[short], [0.1, 0.9])
    return (
        "Between neighbours, the estimated times are not exact. Take the pairs of stations "
        "that are at most five minutes apart by bike. For 80% of these pairs, the estimated riding "
        f"time is between {low:.2f} and {high:.2f} times the measured time."
    )


def _worst(outcome: Outcome) -> pd.Series:
    return outcome.per_station[["shortages", "surpluses"]].idxmax()


def _flows(events: pd.DataFrame) -> pd.Series:
    flows = events.groupby(["event", "station", "next_station"]).size()
    return flows.sort_values(ascending=False, kind="stable")
