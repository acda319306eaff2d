"""Chapter 1's figures and findings."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.dates import AutoDateLocator, DateFormatter
from matplotlib.ticker import LogLocator

from bsslib import plots
from bsslib._util.checks import Array
from bsslib._util.wording import counted, time_of_day
from bsslib.censoring import Spillover
from bsslib.chapters.examples import Morning
from bsslib.chapters.examples import morning as morning
from bsslib.chapters.tour import show_rates as show_rates
from bsslib.experiments.compare import GAIN_FORMATS, gains, verdict
from bsslib.experiments.recovery import estimate_known_demand, rental_error
from bsslib.model.days import Days
from bsslib.model.demand import Demand
from bsslib.model.network import Network
from bsslib.planning.optimize import optimize
from bsslib.plots.display import named, say, show
from bsslib.simulation import cost_by_day
from bsslib.study import Study

_OWN, _WALKED, _LOST = plots.COLOURS["neutral"], "#d1785a", plots.COLOURS["shortage"]
_PLANNING_RIDES = 350_000  # levels are planned five times, so on fewer days than in chapter 7
_ESTIMATES = {
    "raw": ("The raw estimate", "#8c8c8c"),
    "thesis's": ("The thesis's correction", "#d1785a"),
    "ours": ("Our correction", "#3b4a54"),
}
_DISPERSION_HEADERS = {
    "days": "Days",
    "variance over mean": "Variance divided by mean",
    "spread of daily volume": "Standard deviation of a day's rides (% of the mean)",
}
_ROAMING_HEADERS = {
    "riders": "Riders who found no bike",
    "share": "Share who walk",
    "low": "95% interval from",
    "high": "to",
}
_TRUTH_HEADERS = {"rates": "Rates", "rides": "Rides a day", "station error": "Error"}


def draw_morning(example: Morning, turned_away: list[int], walked: list[int]) -> None:
    """Rail's bikes above, and below what each rider did."""
    _, (top, bottom) = plt.subplots(2, figsize=(8, 4.4), sharex=True)
    minutes = np.arange(0, 60.1, 0.1)
    bikes = example.stock.bikes(0, example.starts[0] + pd.to_timedelta(minutes + 0.01, "min"))
    top.plot(minutes, bikes, color=_OWN, drawstyle="steps-post", label="computed from the trips")
    top.plot(minutes[::200], bikes[::200], "s", color=_OWN, label="status readings")
    top.set(ylabel="bikes at Rail", title="Rail runs empty, and its riders walk to Annex")
    first = example.days[0]
    rented, at_annex = first.time / 60, first.origin == 1
    came = np.isin(rented, walked) & at_annex
    bottom.plot(rented[~came], ~at_annex[~came], "o", color=_OWN, label="rents where she wanted")
    bottom.plot(rented[came], 0 * rented[came], "o", color=_WALKED, label="rents after a walk")
    bottom.plot(turned_away, [1] * len(turned_away), "x", color=_LOST, label="finds no bike")
    for minute in walked:
        arrow = {"arrowstyle": "->", "color": _WALKED, "shrinkA": 5, "shrinkB": 5}
        bottom.annotate("", (minute, 0), (minute - 2, 1), arrowprops=arrow)
    bottom.set(xlabel="minutes after 07:00", ylim=(-0.4, 1.4))
    bottom.set_yticks([0, 1], ["Annex", "Rail"])
    for ax in (top, bottom):
        ax.axvspan(minutes[bikes == 0].min(), 60, color=_LOST, alpha=0.07, linewidth=0)
        ax.legend(loc="upper left", bbox_to_anchor=(1, 1))


def say_travel_times(study: Study) -> None:
    """Where this city's riding and walking times come from."""
    params = study.params
    if study.thesis_folder:
        say("Riding and walking times here are those that the thesis took from Google Maps.")
        return
    kinds = [(params.ride_times, params.ride_speed), (params.walk_times, params.walk_speed)]
    riding, walking = (
        "come from the city's own matrix" if given else f"assume {speed:g} km/h"
        for given, speed in kinds
    )
    street = f"A street is taken to be {params.detour:g} times as long as the straight line."
    if params.ride_times and params.walk_times:
        street = ""
    say(f"""
        In this city, riding times {riding}, and walking times {walking}. {street}
        A ride that ends where it started lasts {params.round_trip_minutes:g} minutes.
    """)


def say_records(study: Study) -> None:
    """What the report of the trip records shows, if the city has any."""
    if study.thesis_folder:
        say("""
            This is the thesis's own input. It has rates but no trips. So there is no report on
            trip records, and there are no real days to compare with Poisson days.
        """)
    else:
        weekdays = (
            "“Not one of the weekdays” means a day of the week that we do not plan for, usually "
            "Saturday or Sunday."
        ) * ("not one of the weekdays" in study.instance.report.dropped)
        say(f"""
            Each row of the trip records is one trip. The report below counts the rows that we kept,
            and the rows that we dropped for each reason. {weekdays}

            The report's notes list every choice that the library made when it read the data. You
            need the notes only if you want to check those choices.
        """)


def report(study: Study) -> object:
    """Save the count of dropped rows, and return the report to show."""
    found = study.instance.report
    study.save("dropped", found.dropped.rename_axis("rule").to_frame("rows"))
    return found if found.rows_read else None


def volume(study: Study) -> None:
    """Rides by date and by time of day, and the thesis's Table 4.1."""
    instance = study.instance
    counts, observed, demand = instance.counts, instance.observed_days, instance.demand
    if counts is None or observed is None:
        by_hour = plt.subplots(figsize=(6, 3.4))[1]
        whole = study.load(start="00:00", end="24:00").demand
        by_hour.plot(np.arange(48) / 2 + 0.25, whole.rentals().sum(axis=0), label="weekdays")
        size = [_days_behind(whole), whole.total, demand.total]
    else:
        _, (by_date, by_hour) = plt.subplots(1, 2, figsize=(10, 3.4))
        kept = counts.index.isin(observed.labels)
        kinds = [(kept, "C0", "days that we use"), (~kept, "lightgray", "other days")]
        for days, colour, label in kinds:
            if days.any():
                by_date.bar(counts.index[days], counts[days].sum(axis=1), color=colour)
                hours = counts.columns.to_numpy() + 0.25
                by_hour.plot(hours, counts[days].mean(), color=colour, label=label)
        by_date.xaxis.set_major_formatter(DateFormatter("%d %b"))
        by_date.xaxis.set_major_locator(AutoDateLocator(minticks=2, maxticks=6))
        by_date.set(title="By date", ylabel="trips in the whole day")
        size = [len(observed), counts[kept].sum(axis=1).mean(), observed.rides.mean()]
    opens = instance.start / 3600
    by_hour.axvspan(opens, opens + demand.horizon / 3600, color="C2", alpha=0.2, label="horizon")
    by_hour.set(title="By time of day", xlabel="hour", ylabel="trips per half hour")
    by_hour.set_xticks(range(0, 25, 3))
    by_hour.legend(loc="upper left", bbox_to_anchor=(1, 1))
    plt.suptitle(f"The horizon holds {size[2] / size[1]:.0%} of a day's rides")
    study.figure("01_volume")
    rows = pd.Index(["Stations", "Days", "Rides a day", "Rides in the horizon"], name="Table 4.1")
    study.table(
        "table_4_1",
        pd.DataFrame({"value": [len(demand.network), *size]}, rows),
        ",.0f",
        {"Table 4.1": "Number of", "value": "This city"},
    )


def _days_behind(demand: Demand) -> float:
    """The number of days, if every rate is a whole count divided by it."""
    days = round(1 / demand.rate.min())
    return days if abs(days * demand.rate - np.rint(days * demand.rate)).max() < 0.01 else np.nan


def draw_swings(study: Study, path: Array, swing: Array) -> None:
    """Net flow on the map, and the day of the stations whose swing is largest for their size."""
    network, demand = study.instance.network, study.instance.demand
    worst = np.argsort(-swing / np.maximum(network.capacity, 1), kind="stable")[:4]
    _, (left, right) = plt.subplots(1, 2, figsize=(11, 4.6))
    hours = (study.instance.start + demand.period_length * np.arange(demand.periods + 1)) / 3600
    letters = list("ABCD")[: len(worst)]  # on the map, a letter hides less than a name does
    for letter, station in zip(letters, worst, strict=True):
        label = f"{letter}: {network.names[station]} ({network.capacity[station]} docks)"
        right.plot(hours, path[station], label=label)
    right.axhline(0, color="lightgray", linewidth=1, zorder=0)
    right.set(
        title="These stations have the largest swing per dock",
        xlabel="hour",
        ylabel="bikes gained so far",
    )
    for text in right.legend(loc="upper center", bbox_to_anchor=(0.5, -0.15)).get_texts():
        text.set_parse_math(False)
    left.set_title("Red stations lose bikes, and blue stations gain bikes")
    flow, ids = path[:, -1], network.ids[worst]
    plots.station_map(network, flow, "net flow, bikes a day", left, named=ids, texts=letters)
    study.figure("01_net_flow")
    table = network.stations[["name", "capacity"]].assign(net_flow=path[:, -1], swing=swing)
    study.save("stations_swing", table)


def say_swings(network: Network, path: Array, swing: Array) -> None:
    """The stations whose swing does not fit in their docks."""
    order = np.argsort(network.capacity - swing, kind="stable")
    over = network.ids[order[(swing > network.capacity)[order]]]
    if not len(over):
        say("""
            Every station's swing fits in its docks. So on an average day, some starting level
            serves every rider. The failures in this city come from chance.
        """)
        return
    by_total, worst = (abs(path[:, -1]) > network.capacity).sum(), order[0]
    say(f"""
        At **{len(over):,} of the {len(network):,} stations**, the swing is larger than the number
        of docks. Of these stations, {by_total or "none"} also {"have" if by_total > 1 else "has"}
        a net flow, in or out, that is larger than the number of docks.
        The station that lacks the most docks is {named(network, over[0])}.
        It has a swing of {swing[worst]:.0f} bikes, but
        only {network.capacity[worst]} docks. So even on an average day, some of its riders must go
        to a neighbour, unless a truck comes during the day.
    """)


def dispersion(days: Days) -> pd.DataFrame:
    """The mean and variance over the days of each station's rentals, where there are any."""
    table = np.zeros((len(days), len(days.network)))
    np.add.at(table, (np.arange(len(days)).repeat(days.rides), days.origin), days.has_rental)
    rentals = pd.DataFrame(table[:, table.any(axis=0)])
    return pd.DataFrame({"mean": rentals.mean(), "variance": rentals.var().fillna(0)})


def poisson_fit(study: Study) -> None:
    """Observed days beside as many Poisson days."""
    instance = study.instance
    if (observed := instance.observed_days) is None:
        say("This city has no observed days to compare with.")
        return
    recorded = instance.correction.recorded if instance.correction else instance.demand
    both = {"observed": observed, "Poisson": recorded.sample(len(observed), study.params.seed)}
    points = pd.concat({kind: dispersion(days) for kind, days in both.items()}, names=["days"])
    _, ax = plt.subplots()
    for kind, part in points.groupby("days", sort=False):
        ax.scatter(part["mean"], part["variance"], 14, alpha=0.7, label=f"{kind} days")
    totals = points.groupby("days", sort=False).sum().reindex(list(both))
    ratio, is_few = totals["variance"] / totals["mean"], len(observed) < 4
    ax.set_title(
        "If rentals are Poisson counts, the dots lie near the line"
        if is_few
        else f"Observed rentals have {ratio['observed']:.1f} times the variance of Poisson counts"
    )
    extent = points["mean"].agg(["min", "max"])
    ax.plot(extent, extent, color="gray", linewidth=1, label="variance = mean")
    ax.set(xscale="log", yscale="log", xlabel="a station's mean rentals a day")
    ax.set_ylabel("variance of its rentals")
    ax.minorticks_off()
    for axis in (ax.xaxis, ax.yaxis):
        axis.set(major_locator=LogLocator(subs=(1, 3)), major_formatter="{x:g}")
    ax.legend()
    study.figure("01_dispersion")

    spreads = [days.rides.std() / (days.rides.mean() or 1) for days in both.values()]
    fit = pd.DataFrame({"variance over mean": ratio})
    fit["spread of daily volume"] = spread, chance = spreads
    study.table("dispersion", fit, {"spread of daily volume": ".1%"}, _DISPERSION_HEADERS)
    differ = "clearly varies" if spread > 2 * chance else "does not clearly vary"
    too_few = "**So few days cannot show how days vary.** " if is_few else ""
    say(f"""
        {too_few}The table's first column is about single stations. We add up the variances of all
        the stations, and divide by the sum of their means. Poisson counts give about 1. The
        observed days give {ratio["observed"]:.1f}.

        The second column is about the whole city's number of rides in a day. On the observed days,
        the standard deviation of that number is {spread:.1%} of its mean. On the Poisson days it is
        {chance:.1%}. So the city's number of rides {differ} more than the Poisson model says.
        Chapter 7 replays the observed days, to see whether this changes which levels are best.
    """)


def censoring(study: Study) -> None:
    """What the history changed."""
    network, found = study.instance.network, study.instance.correction
    if found is None:
        reason = (
            "`censoring` is none" if study.params.history else "This city has no status history"
        )
        raw = "Its rates are those of the trips that succeeded"
        if study.thesis_folder:
            reason = "The thesis's input has no status history"
            raw = """Section 4.2 of the thesis says that its rates were inflated. But its rates for
                Chicago's system, Divvy, in October equal the raw rates of the operator's trips. So
                those rates were not inflated. We use the thesis's rates as they are"""
        say(" ".join(f"**{reason}, so no correction was made.** {raw}.".split()))
        return
    added = found.per_station
    study.save("stations_censoring", added)
    figure, axes = plt.subplots(1, 2, figsize=(11, 4.6))
    figure.suptitle(
        "The records show too few riders at blue stations, and too many at red stations"
    )
    most = {}
    for ax, (what, why) in zip(axes, [("rentals", "empty"), ("returns", "full")], strict=True):
        change = added[f"{what}_added"]
        ax.set_title(
            f"{what.capitalize()} (stations are {why} {added[why].mean():.1%} of the time)"
        )
        most[ax] = change[change > 0].nlargest(3).index
        label = f"wanted minus recorded {what}, a day"
        plots.station_map(network, change, label, ax, named=most[ax], texts=[])
    for ax, ids in most.items():  # the second map's colour scale has made the first map smaller
        plots.name_stations(ax, network, ids)
    study.figure("01_censoring")
    gained = added["rentals_added"].clip(lower=0)
    totals = {
        "recorded rides": found.recorded.total,
        "corrected rides": found.corrected.total,
        **added[["known", "empty", "full"]].mean(),
        "added at ten stations": gained.nlargest(10).sum() / (gained.sum() or 1),
    }
    study.save("censoring", pd.Series(totals).rename_axis("measure").to_frame("value"))
    say(f"""
        For the average station, the history covers {added["known"].mean():.0%} of the time. The
        records show {found.recorded.total:,.0f} rides a day, and the corrected rates give
        {found.corrected.total:,.0f} rides a day. Later chapters use the corrected rates.
    """)
    if gained.any():
        top = gained.argmax()
        say(f"""
            {named(network, network.ids[top])} has the largest correction. It was empty for
            {added["empty"].iloc[top]:.0%} of the time. On an average day, {gained.iloc[top]:.1f}
            more riders wanted a bike there than its records show.
        """)
    if isinstance(found, Spillover) and (found.riders >= 1).any():
        say(f"""
            Each day, the correction moves {found.moved[0]:,.1f} rentals and {found.moved[1]:,.1f}
            returns back to the station that the rider wanted.

            A rider at an empty station can walk to a bike at another station, or she can give up.
            The table groups such riders by how long that walk would take. It estimates the number
            of riders in each group, on all the days together. It also gives $q$, the share of the
            group who walk.
        """)
        show_roaming(found.roaming[found.riders >= 1])


def show_roaming(roaming: pd.DataFrame) -> None:
    """The share of riders who walk on from an empty station, for each length of walk."""
    table = roaming.drop(columns="walk_seconds").rename_axis("Walk to a bike (minutes)")
    show(table, dict.fromkeys(table, ".0%") | {"riders": ",.0f"}, _ROAMING_HEADERS)


def truth_and_estimates(study: Study) -> tuple[Demand, dict[str, Demand]] | None:
    """A known demand, and the estimates from its records. None if the horizon is too long."""
    if study.instance.demand.horizon > 17 * 3600:
        return None
    return estimate_known_demand(study.instance, study.params.seed, study.city)


def against_truth(study: Study) -> pd.DataFrame | None:
    """Each estimate's errors, and the excess time of the levels that it leads to on true days."""
    if (both := truth_and_estimates(study)) is None:
        return None
    (truth, found), seed = both, study.params.seed
    rates, network = {"true": truth, **found}, truth.network
    network = network.with_riders(**study.params.rider_rules())
    days = min(study.planning_days, max(round(_PLANNING_RIDES / truth.total), 20))
    levels = {kind: optimize(network, x, seed=seed, days=days).levels for kind, x in rates.items()}
    test = truth.sample(study.params.test_days, seed, stream="test")
    check = gains(cost_by_day(network, test, levels), against="raw").rename_axis("rates")
    by_period = [abs(x.rentals() - truth.rentals()).sum() / truth.total for x in rates.values()]
    check.insert(0, "rides", [x.total for x in rates.values()])
    check.insert(1, "station error", [rental_error(x, truth) for x in rates.values()])
    check.insert(2, "rental error", by_period)

    true = truth.rentals().sum(axis=1)
    figure, axes = plt.subplots(1, 3, figsize=(10, 3.6), sharex=True, sharey=True)
    best = check["station error"][list(_ESTIMATES)].idxmin()
    figure.suptitle(f"{_ESTIMATES[best][0]} is the nearest of these three to the true rentals")
    for ax, (kind, (title, colour)) in zip(axes, _ESTIMATES.items(), strict=True):
        ax.axhline(0, color="lightgray", linewidth=1, zorder=0)
        ax.scatter(true, found[kind].rentals().sum(axis=1) - true, 14, colour, alpha=0.8)
        ax.set(title=title, xlabel="a station's true rentals a day")
    axes[0].set_ylabel("estimated minus true rentals a day\n(each dot is a station)")
    error = found["raw"].rentals().sum(axis=1) - true
    ends = np.unique([error.argmin(), error.argmax()])
    plots.label_points(axes[0], true[ends], error[ends], network.names[ends])
    study.figure("01_truth", None if study.city else f"Simulated records. {study.credit}")
    study.save("censoring_truth", check.rename({"ours": "corrected"}))
    shown = check.drop(columns=["rental error", "p_value"])
    words = _TRUTH_HEADERS | {"excess_hours": f"Riders' loss ({study.unit} a day)"}
    show(shown, GAIN_FORMATS | {"rides": ",.0f", "station error": ".1%"}, words)
    return check


def say_truth(check: pd.DataFrame | None) -> None:
    """What the table of `against_truth` shows."""
    if check is None:
        say("We can simulate records only for a horizon of up to 17 hours, so we skip this test.")
        return
    error, rides = check["station error"], check["rides"] / check["rides"]["true"] - 1
    theirs, ours = check.loc["thesis's"], check.loc["ours"]
    say(f"""
        - **The raw rates** have an error of {error["raw"]:.1%}. Even without censoring the error
          would be {error["never censored"]:.1%}, because 20 days are a small sample.
        - **The thesis's correction** has an error of {error["thesis's"]:.1%}. Its number of rides
          differs from the truth by {rides["thesis's"]:+.1%}. Measured by the riders' loss, its
          levels are {verdict(theirs, "the levels from the raw rates")}.
        - **Our correction** has an error of {error["ours"]:.1%}. Its number of rides differs from
          the truth by {rides["ours"]:+.1%}. Its levels are
          {verdict(ours, "the levels from the raw rates")}.
    """)


def answer(study: Study, swing: Array) -> None:
    """This city's demand, in a few sentences."""
    instance = study.instance
    network, demand = instance.network, instance.demand
    rentals = demand.rentals()
    busiest, peak = np.argsort(-rentals.sum(axis=1), kind="stable")[:3], rentals.sum(0).argmax()
    when = time_of_day(instance.start + peak * demand.period_length)
    trust = (
        "The rates are corrected for empty and full stations, wherever the history covers them."
        if instance.correction
        else "We made no correction. So the rates give too few rentals at stations that were often "
        "empty, and too few returns at stations that were often full. At the neighbours of those "
        "stations, the rates are too high."
    )
    over = (swing > network.capacity).sum()
    fit = (
        f"At {counted(over, 'station')}, no starting level is enough for an average day."
        if over
        else "Every station has enough docks for its average day."
    )
    say(f"""
        This city's rates add up to {demand.total:,.0f} rides in the horizon of an average day.
        The busiest period starts at {when}. The stations with the most rentals are
        {named(network, *network.ids[busiest])}.
        {fit} {trust}
    """)
