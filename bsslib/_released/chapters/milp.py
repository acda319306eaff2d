"""Chapter 5's tables, figures and findings."""

import time
from collections.abc import Mapping
from dataclasses import dataclass

import matplotlib.pyplot as plt
import pandas as pd

from bsslib import plots
from bsslib._util.export import markdown_text
from bsslib._util.progress import progress
from bsslib._util.wording import counted, duration, station_name
from bsslib.chapters.examples import two_mornings as two_mornings
from bsslib.chapters.gain_tables import draw_gains, show_gains, with_cost_named
from bsslib.chapters.tour import show_rides as show_rides
from bsslib.experiments import published
from bsslib.experiments.compare import gains, verdict
from bsslib.experiments.regions import (
    PLANNER_FORMATS,
    PLANNER_SETS,
    beside_published,
    planner_day_count,
    planner_over_sets,
    planner_tables,
    published_names,
    region_demand,
)
from bsslib.experiments.search import MEASURES
from bsslib.experiments.search_runs import search_from_rk
from bsslib.methods.milp import PlannerSolution, central_planner
from bsslib.methods.milp import route_table as route_table
from bsslib.methods.raviv_kolka import raviv_kolka
from bsslib.model.days import Days
from bsslib.model.demand import Demand
from bsslib.plots.display import named, say, show
from bsslib.simulation import Outcome, cost_by_day, simulate
from bsslib.study import Study

WHOLE = "Whole network"
_LARGE_CHANGE = 3  # bikes
_HEADERS = {
    "region": "Region",
    "Hours": "Hours in the horizon",
    "Rides": "Rides a day",
    "R&K hours": "R&K: excess hours a day",
    "MILP hours": "MILP: excess hours a day",
    "R&K ideal rides": "R&K: ideal rides a day",
    "MILP ideal rides": "MILP: ideal rides a day",
    "R&K ideal ratio": "R&K: share of rides that are ideal",
    "MILP ideal ratio": "MILP: share of rides that are ideal",
    "Ideal": "Ideal rides a day",
    "Non-ideal": "Non-ideal rides a day",
    "Non-reasonable": "Non-reasonable rides a day",
    "Non-reasonable ratio": "Non-reasonable share of the non-ideal rides",
}


@dataclass(frozen=True)
class Trial:
    """R&K, the search and the planner's forms, on one demand and one training set.

    Attributes:
        days: the number of training days.
        plans: the planner's solution in each form: "Relaxed", and maybe "Integer" and "Discounted".
        levels: the levels of R&K, of the search and of each form.
        hours: the cost of each test day under each of those, by default in excess hours.
        seconds: the run time of the search and of each form.
    """

    demand: Demand
    days: int
    test: Days
    plans: dict[str, PlannerSolution]
    levels: dict[str, pd.Series]
    hours: pd.DataFrame
    seconds: dict[str, float]


def show_routes(routes: pd.DataFrame) -> None:
    """Show some rows of `route_table`, with their times in minutes."""
    times = ["rent_time", "return_time", "excess_time"]
    table = routes.assign(**{name: routes[name] / 60 for name in times})
    table = table[["rent_at", "rent_time", "return_at", "return_time", "excess_time"]]
    table.columns = [
        "Rents at",
        "Minute of the rental",
        "Returns at",
        "Minute of the return",
        "Minutes lost",
    ]
    show(table.fillna({"Rents at": "(walks)"}), ".0f", {"rider": "Rider", "route": "Route"})


def say_objective(study: Study) -> None:
    """Say what the planner can and cannot honour, if the params choose another dissatisfaction."""
    if not study.instance.network.dissatisfaction.is_excess_time:
        say(f"""
            **This run scores the levels in {study.unit}, but the planner cannot minimize those.**
            Its riders meet no empty or full station, because it changes their routes in advance.
            The planner always minimizes their excess time. It does respect the limits on how far a
            rider walks to a bike. The search minimizes the {study.unit}, so the search has an
            advantage here. Table A.2 and the planner's own forecast stay in excess hours.
        """)


def instances(study: Study) -> dict[str, Demand]:
    """The demand of each region in the params, and of the whole network."""
    demand, regions = study.instance.demand, study.params.regions
    if any(region.whole_day for region in regions):
        all_day = study.load(start="00:00", end="24:00").demand
    found = {x.name: region_demand(all_day if x.whole_day else demand, x) for x in regions}
    return found | {WHOLE: demand}


def trial(study: Study, demand: Demand, stream: str = "training") -> Trial:
    """Fit and score every method on one demand, with training days from the given `stream`.

    A region gets every form of the model. A whole network is large, and gets only the relaxed one.
    """
    params, network, whole = study.params, demand.network, study.instance.demand
    days, forms = params.training_days, dict[str, dict](Relaxed={})
    if len(network) == len(whole.network):
        days = params.network_days or planner_day_count(demand, days, demand.horizon != whole.horizon)
    else:
        forms |= {"Integer": {"integer": True}, "Discounted": {"discount": params.discount}}
    training = demand.sample(days, params.seed, stream=stream)
    test = (
        study.test
        if demand is whole
        else demand.sample(params.test_days, params.seed, stream="test")
    )

    single = raviv_kolka(network, demand).levels
    began = time.monotonic()
    runs = search_from_rk(network, demand, training, params.iterations, params.seed, start=single)
    seconds = {"Search": time.monotonic() - began}
    levels, plans = {"R&K": single, "Search": runs.searches[0].levels}, {}
    if not len(training.time) and demand is not whole:  # a region with nothing to plan
        forms = {}
    for form, settings in forms.items():
        settings |= {"routes": params.routes, "method": "lazy", "seconds": params.solver_seconds}
        plans[form] = plan = central_planner(network, training, **settings)
        levels[form], seconds[form] = plan.levels, plan.seconds
    return Trial(demand, days, test, plans, levels, cost_by_day(network, test, levels), seconds)


def trials(study: Study) -> dict[str, Trial]:
    """A trial of each of the `instances` that has rides on its training days."""
    demands = progress(instances(study).items(), "Regions")
    done = {region: trial(study, demand) for region, demand in demands}
    for region in [region for region, each in done.items() if not each.plans]:
        say(f"“{markdown_text(region)}” has no rides on its training days, and is left out.")
        del done[region]
    return done


def table_a_1(study: Study, trials: Mapping[str, Trial]) -> None:
    """Save and show the size of each region."""
    sizes = {
        region: [len(x.demand.network), x.demand.horizon / 3600, x.demand.total, x.days]
        for region, x in trials.items()
    }
    columns = ["Stations", "Hours", "Rides", "Training days"]
    table = pd.DataFrame.from_dict(sizes, "index", columns=columns).rename_axis("region")
    _beside_published(study, "table_a_1", table)


def solves(study: Study, trials: Mapping[str, Trial]) -> None:
    """Save and show the solver's report on each model."""
    facts = ["status", "gap", "excess_hours", "columns", "rows", "seconds"]
    plans = {(region, form): plan for region, x in trials.items() for form, plan in x.plans.items()}
    rows = [[getattr(plan, fact) for fact in facts] for plan in plans.values()]
    table = pd.DataFrame(rows, pd.MultiIndex.from_tuples(plans, names=["region", "form"]), facts)
    study.save("milp_solves", table.drop(columns="seconds"))
    study.save("milp", table[["seconds"]], folder="timings")
    headers = {"region": "Region", "form": "Model", "status": "Status", "gap": "Gap"}
    headers |= {"excess_hours": "Planned excess hours a day", "seconds": "Seconds to solve"}
    headers |= {"columns": "Variables", "rows": "Constraints"}
    show(table, {"gap": ".2%", "seconds": ".1f"}, headers)


def scores(study: Study, trials: Mapping[str, Trial]) -> pd.DataFrame:
    """Save and show every set of levels against R&K's."""
    table = pd.concat({region: gains(x.hours) for region, x in trials.items()}, names=["region"])
    table = with_cost_named(study, table)
    show_gains(study, table, "milp_gains", headers={"region": "Region"})
    return table


def draw_scores(study: Study, table: pd.DataFrame) -> None:
    """Draw the gains in the table of `scores`."""
    planner, search = (table["gain"][WHOLE, method] for method in ("Relaxed", "Search"))
    title = f"Gain on the whole network: relaxed planner {planner:+.1%}, search {search:+.1%}"
    draw_gains(study, table, title)
    study.figure("05_gains")


def say_forms(trials: Mapping[str, Trial]) -> None:
    """Say in how many regions the planner loses to R&K, and what relaxing and discounting do."""
    highs = [gains(x.hours)["high"]["Relaxed"] for region, x in trials.items() if region != WHOLE]
    if worse := sum(high < 0 for high in highs):
        say(f"""
            **The regions.** We tried {counted(len(highs), "region")}. In {worse} of them, the
            relaxed planner's levels are worse than R&K's. We call the levels worse only if the
            whole 95% interval of the gain is below 0.
        """)
    regions = {region: x for region, x in trials.items() if "Integer" in x.plans}
    if not regions:
        say("This run has no small regions, so it skips the integer and discounted models.")
        return
    same = sum(
        x.plans["Integer"].objective < x.plans["Relaxed"].objective + 1e-6 for x in regions.values()
    )
    discounting = "\n        ".join(
        f"- {markdown_text(region)}: the discounted planner's levels are "
        + verdict(gains(x.hours, "Relaxed").loc["Discounted"], "the relaxed planner's")
        + "."
        for region, x in regions.items()
    )
    say(f"""
        **Relaxing.** The integer model and the relaxed model have the same planned excess time in
        {same} of {counted(len(regions), "region")}. Where the two times are the same, splitting
        riders among routes gives the planner no advantage.

        **Discounting.** The thesis found that discounting did not help. To test this, we compare
        the discounted planner with the relaxed planner on the same test days.

        {discounting}
    """)


def table_a_2(study: Study, trials: Mapping[str, Trial]) -> None:
    """Save and show the relaxed planner's levels against R&K's, with real riders."""
    _beside_published(study, "table_a_2", _tables(trials)[0])


def table_a_3(study: Study, trials: Mapping[str, Trial]) -> None:
    """Save and show how many of the planned rides a real rider would refuse."""
    _beside_published(study, "table_a_3", _tables(trials)[1])


def say_published(study: Study, trials: Mapping[str, Trial]) -> None:
    """Say where the thesis's rows of Table A.2 are far from ours."""
    ours = {theirs: trials[x] for x, theirs in published_names(study.params).items() if x in trials}
    if not ours:
        say("""
            The thesis's own Table A.2 is for Washington and two of its regions, so we cannot
            compare it with the table above. This chapter makes that comparison when you run it on
            Washington. **There our results do not match two of the three published rows.** For the
            region Arlington, the published excess time is several times ours, and we do not know
            why. For the whole of Washington, the published excess time is a small fraction of
            ours. That published row also contradicts the thesis's own Table 4.2.
        """)
    elif "Capital" in ours and study.params.thesis_files:
        say(_capital_row(str(study.params.thesis), ours["Capital"]))
    else:
        say("The published rows are for other months and more stations, so they cannot match ours.")
    if "Arlington" in ours:
        say(_arlington_row(ours["Arlington"]))


def _capital_row(instance: str, ours: Trial) -> str:
    shorter_day = published.TABLE_4_2[instance][MEASURES["excess_hours"], "R&K"]
    return f"""
        **The published row for all of Washington ("Capital") contradicts the thesis's own
        Table 4.2.** The row says that
        R&K's riders lose {published.TABLE_A_2["R&K hours"]["Capital"]:.1f} hours in a whole day.
        Table 4.2 says that they lose {shorter_day:.1f} hours at the same stations in only 9.5 hours
        of the day. We find {_outcome(ours, "R&K").excess_hours:.1f} hours for the whole day.

        So our row does not reproduce the published row. The appendix is earlier work, on the rates
        of several months, and the authors' files do not hold those rates. To keep the model small,
        our planner also sees only {counted(ours.days, "day")} here, where the thesis's saw 50.
    """


def _arlington_row(ours: Trial) -> str:
    theirs, rides = published.TABLE_A_2, published.TABLE_A_1["Rides"]
    minutes = 60 * theirs["R&K hours"] / (rides - theirs["R&K ideal rides"])
    summary = _outcome(ours, "R&K").summary
    return f"""
        **Compare the Arlington rows with care.** Under R&K, the published row has
        {theirs["R&K hours"]["Arlington"]:.1f} excess hours a day, and ours has
        {summary["excess_hours"]:.1f}. The published row implies that each non-ideal ride loses
        {minutes["Arlington"]:.0f} minutes. That figure is {summary["minutes_per_non_ideal"]:.0f}
        minutes in our row, and {minutes["Crystal"]:.0f} in the published row for Crystal City. We
        do not know why the published row is so high, and we have not reproduced it.
    """


def over_sets(study: Study, first: Trial) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Repeat the whole network's trial on new training sets. Save and show gains and seconds."""
    streams = progress([f"planner {k}" for k in range(1, PLANNER_SETS)], "Training sets")
    runs = [first, *(trial(study, first.demand, stream) for stream in streams)]
    table = planner_over_sets([run.hours for run in runs]).assign(training_days=first.days)
    table = with_cost_named(study, table)
    headers = {"against": "Against", "ahead": "Sets that the method wins", "sets": "Sets in all"}
    headers |= {"training_days": "Days in a set"}
    show_gains(study, table, "milp_sets", dict.fromkeys(["ahead", "sets"], ".0f"), headers)
    seconds = pd.DataFrame([run.seconds for run in runs]).rename_axis("set")
    study.save("milp_sets", seconds, folder="timings")
    return table, seconds


def draw_changes(whole: Trial) -> None:
    """Draw each station's change from R&K's level, by the search and by the planner."""
    network, changes = whole.demand.network, _changes(whole)
    x, y = changes["Search"], changes["Relaxed"]
    counts = changes.value_counts().reset_index()
    _, ax = plt.subplots(figsize=(6.5, 5))
    ax.axline((0, 0), slope=1, color="lightgray", zorder=0, label="the same change by both")
    sizes = 14 * counts["count"] ** 0.7
    colour, label = plots.COLOURS["Relaxed"], "stations (larger dot: more)"
    ax.scatter(counts["Search"], counts["Relaxed"], sizes, colour, label=label)
    ax.set(xlabel="bikes that the search adds to R&K's level", ylabel="bikes that the planner adds")
    large, agreed = _large_changes(whole)
    title = (
        f"The search makes {counted(len(large), 'large change')}, and the planner\n"
        f"changes {agreed} of those levels in the same direction"
    )
    ax.set(title=title if len(large) else "The search makes no large change")
    ax.margins(0.12)
    ax.legend(loc="upper left", frameon=True)  # or its dot would pass for a station
    ax.locator_params(integer=True)
    most = x[x != 0].abs().nlargest(4).index
    plots.label_points(ax, x[most], y[most], map(station_name, network.stations["name"][most]))


def say_changes(whole: Trial) -> None:
    """Say how often the planner agrees with the search's large changes, and name the largest."""
    large, agreed = _large_changes(whole)
    if large.empty:
        say("The search changes no level by more than two bikes, so there is little to agree on.")
        return
    station = large["Search"].abs().idxmax()
    name = named(whole.demand.network, station)
    single, search, planned = (whole.levels[x][station] for x in ("R&K", "Search", "Relaxed"))
    say(f"""
        The search makes {counted(len(large), "large change")}. The planner changes {agreed} of
        those levels in the same direction. The search's largest change is at {name}. R&K puts
        {counted(single, "bike")} there, the search puts {search}, and the planner puts {planned}.
    """)


def say_answer(whole: Trial, table: pd.DataFrame, seconds: pd.DataFrame) -> None:
    """Judge the planner's levels, and then its forecast."""
    plan, took = whole.plans["Relaxed"], seconds.mean()
    say(f"""
        **The planner's levels.** We compared the methods on {len(seconds)} training sets of
        {counted(whole.days, "day")}, for the whole network.

        - The planner's levels are {verdict(table.loc["Relaxed", "R&K"], "R&K's")}.
        - They are {verdict(table.loc["Relaxed", "Search"], "the search's")}.
        - The solver took {took["Relaxed"]:.1f} seconds for each set, and the search took
          {took["Search"]:.2f} seconds.

        **The planner's forecast.** The planner expects {duration(plan.excess_hours)} of excess time
        a day. With real riders on the test days, its levels cost
        {duration(_outcome(whole, "Relaxed").excess_hours)} a day.

        The forecast assumes that all riders obey. An average day has {whole.demand.total:,.0f}
        riders. In the plan, an average of {plan.non_ideal_rides:,.1f} riders a day do not get their
        ideal ride. Of those riders, {plan.non_reasonable_rides:,.1f} a day would refuse their
        route, because a quicker route is open to them.
    """)


def _outcome(trial: Trial, method: str) -> Outcome:
    return simulate(trial.demand.network, trial.test, trial.levels[method])


def _large_changes(whole: Trial) -> tuple[pd.DataFrame, int]:
    """The stations that the search changes much, and how many the planner changes the same way."""
    changes = _changes(whole)
    large = changes[changes["Search"].abs() >= _LARGE_CHANGE]
    return large, int((large["Search"] * large["Relaxed"] > 0).sum())


def _changes(whole: Trial) -> pd.DataFrame:
    levels = pd.DataFrame(whole.levels)
    return levels[["Search", "Relaxed"]].sub(levels["R&K"], axis=0)


def _tables(trials: Mapping[str, Trial]) -> tuple[pd.DataFrame, pd.DataFrame]:
    return planner_tables(
        {region: x.plans["Relaxed"] for region, x in trials.items()},
        {region: x.levels["R&K"] for region, x in trials.items()},
        {region: x.test for region, x in trials.items()},
    )


def _beside_published(study: Study, name: str, ours: pd.DataFrame) -> None:
    study.save(name, ours)
    show(beside_published(ours, study.params), PLANNER_FORMATS, _HEADERS)
