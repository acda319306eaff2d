"""Chapter 9's tables, and its findings as it words them for each city.

The notebook imports only this module, so it also offers the figures and the experiments. A function
whose name starts with `on_` returns Markdown. It is given None where the city has too little
history, and then says so.
"""

import pandas as pd

import bsslib
from bsslib._released import released_names
from bsslib._util.errors import InputError
from bsslib._util.export import markdown_text
from bsslib._util.wording import counted
from bsslib.censoring.visits import Dispatcher
from bsslib.chapters.demand import show_roaming
from bsslib.chapters.examples import leaving, square
from bsslib.chapters.reality_figures import (
    plot_calibration,
    plot_log,
    plot_pair,
    plot_riders_gain,
    plot_skill,
    plot_time,
    plot_trajectories,
    plot_walk_shares,
)
from bsslib.experiments import mornings as _mornings, riders as _riders
from bsslib.experiments.compare import GAIN_FORMATS, verdict
from bsslib.experiments.forecast import (
    BY_MORNING_LEVEL,
    MODELS,
    PAST_FREQUENCY,
    REAL,
    STATES,
    Forecasts,
)
from bsslib.experiments.mornings import OPERATOR
from bsslib.experiments.riders import SAN_FRANCISCO
from bsslib.experiments.street import ObservedHistory
from bsslib.model.dissatisfaction import EXCESS_TIME
from bsslib.model.willingness import Willingness
from bsslib.planning.validation import cost_in_words
from bsslib.plots.display import named, show
from bsslib.study import Study

__getattr__ = released_names(__name__)
__all__ = [
    "Dispatcher",
    "compare_mornings",
    "leaving",
    "plot_calibration",
    "plot_log",
    "plot_pair",
    "plot_riders_gain",
    "plot_skill",
    "plot_time",
    "plot_trajectories",
    "plot_walk_shares",
    "replay",
    "show_roaming",
    "square",
    "surviving_gain",
]

_THESIS, _COMPLETE = MODELS[0], MODELS[-1]
_SKIPPED = "*This part is skipped here, because it needs a status history of several days.*"
_INTERVAL = {"low": "95% interval from", "high": "to"}
_ENOUGH_RIDERS = 100  # with fewer riders at empty stations, the shares who walk are mostly a guess
SAME_FLEET, replay = "optimize, same fleet", ObservedHistory.replay


def compare_mornings(instance, *, planning_days=None, seed=0, **days):
    """The operator's levels against those of Half, R&K and `optimize`."""
    methods = {
        "Half": lambda network, *_: bsslib.half(network, round_up=True),
        "R&K": lambda network, demand, _: bsslib.raviv_kolka(network, demand),
        "optimize": lambda *given: bsslib.optimize(*given[:2], None, seed, days=planning_days),
        SAME_FLEET: lambda *given: bsslib.optimize(*given, seed, days=planning_days),
    }
    return _mornings.compare_mornings(instance, methods, seed=seed, **days)


def surviving_gain(network, demand, willing, **sizes):
    """The search's gain for the thesis's riders, and for riders who are as `willing` as given."""
    return _riders.surviving_gain(network, demand, {"thesis": None, "measured": willing}, **sizes)


def history_of(study: Study) -> ObservedHistory | None:
    """The city's status history, if it has one."""
    return None if study.instance.history is None else ObservedHistory.of(study.instance)


def can_forecast(study: Study, history: ObservedHistory | None) -> bool:
    """Whether there is enough history to make forecasts and score them."""
    try:
        _scored_dates(study, history)
    except InputError:
        return False
    return True


def _scored_dates(study: Study, history: ObservedHistory | None) -> pd.Index:
    if history is None:
        raise InputError("this city has no status history")
    params = study.params
    return history.days.labels[history.scored_days(params.forecast_days, params.first_scored_day)]


def walk_shares(history: ObservedHistory | None) -> pd.DataFrame | None:
    """The share of riders who walk on, for each length of walk that some rider was offered."""
    if history is None:
        return None
    roaming = history.spillover.roaming
    return roaming[roaming["riders"] >= 1] if roaming["riders"].max() >= 1 else None


def measured_riders(history: ObservedHistory | None) -> tuple[Willingness, str]:
    """How far riders walk, and where that was measured: "own" or "San Francisco"."""
    if history is not None and history.spillover.riders.sum() >= _ENOUGH_RIDERS:
        return history.spillover.willing, "own"
    return SAN_FRANCISCO, "San Francisco"


def on_history(study: Study, history: ObservedHistory | None) -> str:
    """Which days are forecast, or why none can be."""
    try:
        scored = _scored_dates(study, history)
    except InputError as reason:
        return f"""
            **Some parts below are skipped:** {markdown_text(reason)}. Those parts need at least
            three days that have both trip records and readings of the stations. The params key
            `history` names the file of readings. To see every part on a real city, run the chapter
            on `san-francisco-2013`. The last part, on the search's gain, needs no history.
        """
    assert history is not None
    text = f"""
        The history covers {counted(len(history.watched_days), "observed day")}. We forecast
        {len(scored)} of them, from {scored[0]:%Y-%m-%d} to {scored[-1]:%Y-%m-%d}. Each forecast
        learns from at most {study.params.forecast_days} days before it.
    """
    if study.city:
        text += """
        **This city's history was itself simulated.** So this run shows how the test works, but it
        does not test the model. For a real city, run the chapter on `san-francisco-2013`.
        """
    return text


def on_roaming(roaming: pd.DataFrame | None) -> str:
    """How to read the shares who walk, and how far to trust them."""
    if roaming is None:
        return "*This part is skipped here, because it needs a history with empty stations.*"
    return """
        The table and the first figure count only the riders who would save time by walking to
        another bike. The thesis assumes that all of these riders walk. No record lists the riders
        who found no bike, so their number is an estimate. It is a total for the whole history.

        The second figure shows two neighbouring stations of this city, like A and B in the lesson.
        Its left panel follows their bikes through one day. Its right panel shows their rentals in
        two cases: while both stations have bikes, and while A is empty. We use the same times of
        day in both cases, because some hours are busier than others.

        If all of A's riders walk to B, the two bars are about equally tall. The second bar can be
        lower even if all riders walk on, because some may walk to a third station. It can also be
        taller, for example if A runs empty mostly on busy days. An empty A can still show a few
        rentals, because a bike can be returned and rented again within the same minute.

        **The shares depend on the travel times.** Unless the params file gives measured times, we
        estimate the times from the stations' coordinates. Wrong times lead to wrong shares.
        We tested this on simulated records, where we know the true shares (see `docs/results.md`).
        In that test, estimated times gave shares that were much too low. The intervals above do
        not include this error.
    """


def show_replay(study: Study, replayed: pd.DataFrame) -> None:
    """Save and show the table of `replay`."""
    headers = {
        "replay": "Replay",
        "shortages": "Rentals that find no bike, per 100 rides",
        "surpluses": "Returns that find no dock, per 100 rides",
    }
    study.table("street_replay", replayed, ".1f", headers=headers)


def on_visits(history: ObservedHistory | None, replayed: pd.DataFrame | None) -> str:
    """What the trucks do by day, and how many of a replay's failures they explain."""
    if history is None or replayed is None:
        return _SKIPPED
    network, days = history.instance.network, history.days.labels[history.watched_days]
    visits = history.visits[history.visits["day"].isin(days)]
    without, with_them = replayed.sum(axis=1)
    why_inexact = """
        A replay is never exact, for three reasons. It leaves out the rides that began before the
        horizon, so their bikes never arrive. It leaves out unexplained changes that are too small
        to count as a visit. And it uses an estimate of how long each ride takes.
    """
    if visits.empty:
        return f"""
        The history shows no visit inside the horizon, so visits change nothing in this city. The
        replay has {without:.1f} failures for every 100 rides, although all these rides took place.
        {why_inexact}
        """
    change, most = visits["change"], visits["station"].value_counts()
    brought, taken = change.clip(lower=0).sum(), -change.clip(upper=0).sum()
    return f"""
        Over all the days of the history, trucks make {len(visits) / len(days):.1f} visits a day.
        On an average day, they deliver {brought / len(days):.0f} bikes and collect
        {taken / len(days):.0f}. The station visited most is {named(network, most.index[0])}, with
        {most.iloc[0] / len(days):.1f} visits a day.

        For every 100 rides, the replay has **{without:.1f} failures without the visits, and
        {with_them:.1f} with them**.
        {why_inexact}
    """


def on_one_day(forecasts: Forecasts | None) -> str:
    """How to read the figure of `plot_trajectories`."""
    if forecasts is None:
        return _SKIPPED
    return """
        The figure shows one day, from the middle of the dates that we forecast. The upper row is
        the station that most often runs empty. The lower row is the station that most often runs
        full. The thesis's model is on the left, and the complete model is on the right.

        At each moment, the shaded *band* holds the middle 80% of the simulated numbers of bikes.
        The black line is the real number. A forecast cannot know when each rider or truck will
        come, so do not expect the black line to follow the median. Each panel's title says for how
        much of the day the black line is inside the band. For a good model, that share is about
        80% on average over many days.

        On a single day, either model can look better by chance. So we next score all the days.
    """


def show_skill(study: Study, forecasts: Forecasts) -> None:
    """Save and show the Brier scores."""
    table = forecasts.brier()
    study.save("street_brier", table)
    headers = {"state": "Station runs", "forecaster": "Forecaster", "brier": "Brier score"}
    formats = GAIN_FORMATS | {"skill": "+.1%", "brier": ".4f"}
    show(table.drop(columns="days"), formats, headers | {"skill": "Skill"} | _INTERVAL)


def on_skill(forecasts: Forecasts | None) -> str:
    """How well the complete model says which stations run empty or full."""
    if forecasts is None:
        return ""
    past, by_level = forecasts.brier(), forecasts.brier(BY_MORNING_LEVEL)
    lines = [
        "The skill in the figure and in the table compares each forecaster with past frequency. A "
        "skill above 0 means that the forecaster is better. The other baseline, frequency by "
        "morning level, is usually harder to beat. So we also compute the complete model's skill "
        "against that baseline. The table does not show this second skill. "
        "Below, *10% better* means a skill of 10%.\n"
    ]
    for state in STATES:
        if not forecasts.chance.loc[state][REAL].any():
            lines.append(f"- No station was {state} on a scored day.")
            continue
        lines.append(
            f"- **Which stations run {state}?** {_against(past, state, 'past frequency')} "
            f"{_against(by_level, state, '*frequency by morning level*')}"
        )
    return "\n".join(lines)


def _against(skill: pd.DataFrame, state: str, baseline: str) -> str:
    row = skill.rename(columns={"skill": "gain"}).loc[state].loc[_COMPLETE]
    if row["low"] <= 0 <= row["high"]:
        return (
            f"We cannot tell whether the complete model is better or worse than {baseline} (95% "
            f"interval of the skill: {row['low']:+.1%} to {row['high']:+.1%})."
        )
    return f"The complete model is {verdict(row, baseline)}."


def show_time(study: Study, forecasts: Forecasts) -> None:
    """Save and show how long stations are empty and full."""
    headers = {
        "state": "Station is",
        "forecaster": "Forecaster",
        "share": "Share of the time",
        "ratio": "Ratio to the real share",
    }
    study.table("street_time", forecasts.time_spent(), {"share": ".2%"}, headers | _INTERVAL)


def on_time(forecasts: Forecasts | None) -> str:
    """The real time empty and full, and where the complete model gets it most wrong."""
    if forecasts is None:
        return ""
    shares = forecasts.time_spent()["share"]
    lines = [
        "The figure and the table above show how long stations are empty or full. The ratio is the "
        "forecast share of the time divided by the real share. "
        "A perfect model would have a ratio of 1. A ratio of 2 means that stations are empty, or "
        "full, twice as long in the model as they really are. In this table, past frequency is the "
        "share of the time that a station was empty, or full, on earlier days.\n"
    ]
    for state in STATES:
        if real := shares[state, REAL]:
            errors = (forecasts.time[_COMPLETE] - forecasts.time[REAL]).loc[state]
            worst = forecasts.names[errors.groupby(level=1).mean().abs().idxmax()]
            lines.append(
                f"- Stations were really **{state}** {real:.1%} of the time. The complete model "
                f"expects {shares[state, _COMPLETE]:.1%}. Its error is largest at the station "
                f"{markdown_text(worst)}."
            )
    return "\n".join(lines)


def on_calibration(forecasts: Forecasts | None) -> str:
    """How to read the figure of `plot_calibration`."""
    if forecasts is None:
        return ""
    text = """
        This figure checks the calibration. Each point is a group of at least ten forecasts with
        similar chances. The points of a calibrated forecaster lie on the dashed line. A point
        below the line means that stations ran empty, or full, less often than the forecast said.
        Where models agree, the line of the complete model hides the others.
    """
    for state, mean in forecasts.chance.groupby("state").mean().iterrows():
        text += f"""
        - On average, the complete model gives a station a {mean[_COMPLETE]:.0%} chance of running
          {state}. That really happened in {mean[REAL]:.0%} of the cases."""
    return text


def show_mornings(study: Study, mornings: pd.DataFrame) -> None:
    """Save and show the table of `compare_mornings`."""
    study.save("street_mornings", mornings)
    headers = {
        "visits": "Daytime visits",
        "kept": "as they really came",
        "dispatcher": "sent by the dispatcher",
        "method": "Morning levels",
        "cost": f"{study.unit.capitalize()} a day",
        "gain": "Gain over the operator",
        "bikes": "Bikes placed",
        "calls": "Visits a day",
    }
    table = mornings[["gain", "low", "high", "bikes", "calls"]].copy()
    table.insert(0, "cost", _cost(mornings))
    show(table, GAIN_FORMATS | {"bikes": ",.0f", "calls": ".1f"}, headers)


def _cost(mornings: pd.DataFrame) -> pd.Series:
    return mornings["dissatisfaction" if "dissatisfaction" in mornings else "excess_hours"]


def on_mornings(mornings: pd.DataFrame | None, unit: str = EXCESS_TIME.unit) -> str:
    """What the model says that `optimize` would have saved, and why that may be too much."""
    if mornings is None:
        return _SKIPPED
    kept, served = (mornings.loc[[visits]].droplevel(0) for visits in ("kept", "dispatcher"))
    cost = _cost(kept).apply(cost_in_words, unit=unit)
    has_visits = kept["calls"].any()
    if has_visits:
        opening = "Start with the first group of rows, where the trucks come as they really did."
    else:
        opening = "No truck came on these days, so we read only the first group of rows."
    text = f"""
        {opening} With the operator's levels, riders lose {cost[OPERATOR]} a day. With the levels of
        `optimize`, they lose {cost["optimize"]}. With the same fleet as the operator, the levels of
        `optimize` are {verdict(kept.loc[SAME_FLEET], "the operator's levels")}.
    """
    if has_visits:
        text += f"""
        The real trucks reacted to the operator's levels, and other levels would have caused other
        visits. So in the second group of rows, the dispatcher reacts to each method's own levels.
        In that group, `optimize` with any number of bikes is
        {verdict(served.loc["optimize"], "the operator")}.
        With the operator's levels, the dispatcher makes {served["calls"][OPERATOR]:.0f}
        visits a day. The real trucks made {kept["calls"][OPERATOR]:.0f} visits a day on the days
        that we forecast. In the third group of rows, no truck comes during the day.
        """
    return f"""{text.rstrip()}

        **These are the model's estimates, and not measurements.** In the previous section, a ratio
        above 1 means that the model overstates how long stations are empty or full. Then it
        overstates these losses too. And we have not counted the cost of moving the bikes at night.
    """


def show_gain(study: Study, table: pd.DataFrame, curve: str) -> None:
    """Save the table of `surviving_gain`, and show its main columns."""
    study.save("riders_gain", table.assign(curve=curve))
    headers = {
        "riders": "Scored with",
        "planned_for": "Planned for",
        "rk_hours": f"R&K ({study.unit} a day)",
        "search_hours": f"Search ({study.unit} a day)",
        "thesis": "the thesis's riders",
        "measured": "measured riders",
    }
    show(table[["rk_hours", "search_hours", "gain", "low", "high"]], GAIN_FORMATS, headers)


def on_gain(table: pd.DataFrame, willing: Willingness, curve: str) -> str:
    """Who the measured riders are, and what it costs to plan for the wrong riders."""
    if curve == "own":
        whose = "The measured riders are those of this city's history."
    else:
        whose = "We cannot measure this city's riders, so we use those of San Francisco."
    if willing.share.min() >= 0.995:
        return f"""
            {whose} In this estimate they all walk on, as the thesis's riders do. So the four rows
            cannot show what happens if fewer riders walk. The search's levels are
            {verdict(table.loc["measured"].loc["thesis"], "R&K's")}.
        """
    near, middle, far = (f"{share:.0%}" for share in willing.share)
    wrong = table.loc["measured"].loc["thesis"]
    return f"""
        {whose} If the next bike is up to 3 minutes away, {near} of them walk to it. If it is 3 to
        7 minutes away, {middle} walk. If it is farther away, {far} walk. These shares may be too
        low, if they were measured with estimated travel times.

        The third row matters most, because it shows the thesis's method with more realistic
        riders. The search plans for the thesis's riders, but we score its levels with the measured
        riders. These levels are {verdict(wrong, "R&K's")}.

        In the fourth row, the search plans for the measured riders. So the difference between
        these two rows is the effect of assuming that everyone walks on. With the search's
        levels, riders lose {abs(wrong["cost"]):.1%} {"less" if wrong["cost"] < 0 else "more"} time
        in the third row than in the fourth (95% interval {wrong["cost_low"]:+.1%} to
        {wrong["cost_high"]:+.1%}).
    """


def on_answer(
    forecasts: Forecasts | None, table: pd.DataFrame, willing: Willingness, simulated: bool = False
) -> str:
    """The chapter's answer for this city: on the forecasts, and on the search's gain.

    `simulated` says that the city's history does not come from real stations.
    """
    is_ahead = (table["low"] > 0).to_dict()
    still = "The search still beats R&K when only the measured share of riders walks on."
    if willing.share.min() >= 0.9:
        gain = (
            "Nearly all of this city's riders walk on. So this city cannot show whether the search "
            "still beats R&K when fewer riders walk."
        )
    elif is_ahead["measured", "thesis"]:
        gain = f"{still} That is true even if the search assumes that everyone walks on."
    elif is_ahead["measured", "measured"]:
        gain = f"{still} But that is true only if the search plans for the measured riders."
    elif is_ahead["thesis", "thesis"]:
        gain = (
            "The search beats R&K when everyone walks on. It does not measurably beat R&K when "
            "only the measured share of riders walks on."
        )
    else:
        gain = "The search does not measurably beat R&K here, for either kind of rider."
    if forecasts is None:
        street = "We cannot say whether the model predicts this city. That needs more history."
    else:
        street = _on_prediction(forecasts)
        if simulated:
            street = (
                "**This city's history was itself simulated.** So these results do not show "
                "whether the model predicts real stations. For that, run the chapter on "
                f"`san-francisco-2013`.\n\n{street}"
            )
    return f"{street}\n\n{gain}"


def _on_prediction(forecasts: Forecasts) -> str:
    past, by_level = (forecasts.brier(x)["low"] > 0 for x in (PAST_FREQUENCY, BY_MORNING_LEVEL))
    verdicts = {  # by whether the complete model beats past frequency, and the other baseline
        (True, True): "better than both baselines",
        (True, False): "better than past frequency. It is not measurably better than the baseline "
        "that knows the morning's level",
        (False, True): "better than the baseline that knows the morning's level. It is not "
        "measurably better than past frequency",
        (False, False): "not measurably better than either baseline",
    }
    ratio, lines = forecasts.time_spent()["ratio"].dropna(), []
    for state in STATES:
        how_good = verdicts[past[state, _COMPLETE], by_level[state, _COMPLETE]]
        lines.append(f"- **Which stations run {state}?** The complete model is {how_good}.")
    lines += [
        f"- **How long are stations {state}?** In the thesis's model, they are {state} "
        f"{ratio[state, _THESIS]:.1f} times as long as in reality. In the complete model, they are "
        f"{state} {ratio[state, _COMPLETE]:.1f} times as long as in reality."
        for state in ratio.index.unique("state")
    ]
    return "\n".join(lines)
