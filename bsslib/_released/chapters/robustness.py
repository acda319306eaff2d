"""Chapter 4's experiments, figures and sentences, on the luck of the days and on assumptions.

The chapter's last question, when planning together pays, is in `robustness_stress`.
"""

from collections.abc import Mapping

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.ticker import PercentFormatter

from bsslib import plots
from bsslib._util.checks import Array
from bsslib._util.progress import progress
from bsslib._util.wording import counted
from bsslib.chapters.examples import commuter_street
from bsslib.experiments.claims import answers
from bsslib._released.experiments_compare import delta_gain_over_sets as gain_over_sets
from bsslib.experiments.compare import GAIN_FORMATS, verdict
from bsslib.experiments.repeats import SINGLE_SEARCH, Repeats, repeat_searches, sample_sets
from bsslib.experiments.round_trips import GIVE_UP, ROAM, measures_by_rule
from bsslib.experiments.stress import VOLUMES
from bsslib.experiments.trial import Trial
from bsslib.methods.guided import guided_search
from bsslib.model.days import Days
from bsslib.model.demand import Demand
from bsslib.model.network import Network
from bsslib.planning.samples import affordable_day_count
from bsslib.plots.display import say, show
from bsslib.study import Study

__all__ = ["commuter_street", "gain_over_sets"]

MEASURE_FORMATS = GAIN_FORMATS | {"ahead": ".0f", "sets": ".0f"}
MEASURE_HEADERS = {
    "measure": "Measure",
    "gain": "Mean",
    "ahead": "Sets with a positive value",
    "sets": "Sets in all",
    "Search against Half": "Best of six searches against Half",
    "Search against R&K": "Best of six searches against R&K",
    "One search against R&K": "Single search (time-driven, from R&K) against R&K",
    "Failures against R&K": "Failures that the best of six avoids, against R&K",
    "Time against occurrence": "Time-driven rule against occurrence-driven rule",
    "Random start against R&K's": "Random start against R&K start",
    "Half start against R&K's": "Half start against R&K start",
    "Training gain beyond test gain": "Overfitting: training gain minus test gain",
    "Spread of four sets": "Gap in gain between the best and worst of four sets",
}
_STATEMENT_WORDS = {
    "Search beats Half": "The best of six searches beats Half",
    "Search beats R&K": "The best of six searches beats R&K",
    "Search has fewer failures than R&K": "The best of six searches has fewer failures than R&K",
    "Time beats occurrence": "The time-driven rule beats the occurrence-driven rule",
    "Start matters little": "The start matters little",
    "Training set matters little": "The training set matters little",
    "Search does not overfit": "The search does not overfit",
    "Pairs beat R&K": "The method of pairs beats R&K",
    "Pairs beat R&K with time penalties": "The method of pairs beats R&K with time penalties",
    "MILP falls well behind the search": "The central planner is much worse than the search",
    "MILP falls behind R&K": "The central planner is worse than R&K",
}
_RULE_WORDS = {GIVE_UP: "If riders on round trips give up", ROAM: "If riders on round trips roam"}
_HOURS = {"cost": "excess_hours", "rk_cost": "rk_hours"}
_BLUE = plots.COLOURS["Search"]
# The keys of the saved table `sensitivity`, and their words in its figure.
_WALKING, _DEMAND, _HORIZON = _ASSUMPTIONS = {
    "walking speed, times today's": "walking speed (1 = as usual)",
    "demand, times today's": "demand (1 = as usual)",
    "horizon, hours": "length of the horizon (hours)",
}


def draw_curves(truth: Array, seen: Array) -> None:
    """The true cost of each level, and the cost that each of some training sets gives it."""
    _, ax = plt.subplots()
    ax.plot(seen.T, color=_BLUE, linewidth=0.7, alpha=0.5)
    ax.plot(seen.argmin(axis=1), seen.min(axis=1), "o", color=_BLUE, label="a training set's pick")
    ax.plot(truth, color="black", linewidth=2, label="true cost (mean of all days)")
    ax.set(xlabel="bikes at Corner", ylabel="excess minutes a day", xlim=(5, 14.2), ylim=(0, 40))
    ax.set_title("Each training set has its own curve, and picks its own best level")
    ax.legend()


class _Repeats(Repeats):
    def by_set(self) -> pd.DataFrame:
        """The single search's gains on each set, and those of two other searches."""
        gains = self.gains().rename(columns=_HOURS)
        return gains.loc[SINGLE_SEARCH].assign(
            occurrence_gain=gains["gain"]["Occurrence-driven from R&K"],
            best_gain=[gains["gain"][name, k] for k, name in self.best_searches().items()],
        )


def repeat(study: Study) -> Repeats:
    """The six searches on each training set. The first set is chapter 3's."""
    network, demand, params = study.instance.network, study.instance.demand, study.params
    sets = sample_sets(demand, params.training_sets, params.training_days, params.seed)
    found = repeat_searches(network, demand, sets, study.test, params.iterations, params.seed)
    return _Repeats(**vars(found))


def save(study: Study, name: str, table: pd.DataFrame) -> None:
    """Save a table of the search's gains. Its costs are called hours only if they are hours."""
    if not study.instance.network.dissatisfaction.is_excess_time:
        names = {"excess_hours": "dissatisfaction", "rk_hours": "rk_dissatisfaction"}
        table = table.rename(columns=names)
    study.save(name, table)


def by_start(repeats: Repeats) -> pd.DataFrame:
    """Table 4.4: the time-driven search's gain from each start, on the first training set."""
    names = {f"Time-driven from {start}": start for start in ("Random", "Half", "R&K")}
    table = repeats.gains().xs("Original", level=1).loc[list(names), "gain":"p_value"]
    return table.rename(names).rename_axis("start")


def draw_sets(sets: pd.DataFrame) -> None:
    """Each training set's gain on its own days, and on the test days under both rules."""
    rows = {
        "occurrence-driven, on test days": sets["occurrence_gain"],
        "time-driven, on test days": sets["gain"],
        "time-driven, on its training days": sets["training_gain"],
    }
    figure, ax = plt.subplots(figsize=(8, 3))
    ax.plot(list(rows.values()), list(rows), color="lightgray", linewidth=0.8)
    ax.plot(list(rows.values()), list(rows), "o", color=_BLUE, mec="white", mew=0.5)
    ax.axvline(0, color=plots.COLOURS["R&K"], linewidth=1, label="R&K")
    ax.set(xlabel="gain over R&K (each line is one training set)", ymargin=0.15)
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1))
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    flattered = (sets["training_gain"] > sets["gain"]).sum()
    title = (
        f"On {flattered} of {len(sets)} sets, the search gains more in training than in the test"
    )
    figure.suptitle(title, x=0.01, ha="left")


def both_rules(study: Study, measures: pd.DataFrame) -> pd.DataFrame | None:
    """The measures of all claims under both rules for round trips, on the thesis's own input."""
    if not study.params.thesis_files:
        return None
    network, demand = study.instance.network, study.instance.demand
    return measures_by_rule(network, demand, study.test, measures, study.params)


def show_both_rules(study: Study, table: pd.DataFrame | None) -> None:
    """Save the table of `both_rules`, and show the answer to each statement under each rule."""
    if table is None:
        say("This city is not one of the thesis's six instances, so we skip this test.")
        return
    study.save("round_trip_rules", table)
    found = {_RULE_WORDS[rule]: answers(table.loc[rule]) for rule in table.index.unique("rule")}
    shown = pd.DataFrame(found).fillna("tested in chapter 5").rename_axis("Is it true here?")
    show(shown, headers=_STATEMENT_WORDS)


def search_trial(study: Study, network: Network, demand: Demand, training: Days, test: Days) -> Trial:
    """A trial of a single search."""
    params, trial = study.params, Trial(network, demand, test)
    search = guided_search(
        network, training, trial.levels["R&K"], "time", params.iterations, params.seed
    )
    before = search.history["best"].iloc[0]
    gain = 1 - search.cost / before if before else 0.0
    trial.add("Search", search.levels, training_days=len(training), training_gain=gain)
    return trial


def search_row(trial: Trial) -> pd.Series:
    """The single search's row, as the tables `learning_curve` and `sensitivity` have it."""
    columns = ["cost", "gain", "low", "high", "p_value", "training_gain", "rk_cost"]
    return trial.table().loc["Search", columns].rename(_HOURS)


def learning_curve(study: Study) -> pd.DataFrame:
    """The gain of a single search from R&K, by the number of its training days."""
    network, demand, params = study.instance.network, study.instance.demand, study.params
    most = affordable_day_count(demand, params.most_training_days)
    all_days = demand.sample(most, params.seed, stream="training")
    rows = {}
    for size in progress([n for n in (10, 20, 50, 100, 200, 500) if n < most] + [most], "Days"):
        days = all_days[:size] if size < most else all_days
        rows[size] = search_row(search_trial(study, network, demand, days, study.test))
    return pd.DataFrame(rows).T.rename_axis("training days")


def draw_learning(curve: pd.DataFrame) -> None:
    """The gain on the training days and on the test days, against the number of training days."""
    _, ax = plt.subplots()
    ax.plot(curve["training_gain"], "o--", c=_BLUE, fillstyle="none", label="on its training days")
    ax.plot(curve["gain"], "o-", color=_BLUE, label="on test days, with 95% interval")
    ax.fill_between(curve.index, curve["low"], curve["high"], color=_BLUE, alpha=0.2, linewidth=0)
    ax.axhline(0, color=plots.COLOURS["R&K"], linewidth=1, label="R&K")
    ax.set(xscale="log", xlabel="training days", ylabel="the search's gain over R&K")
    gap = (curve["training_gain"] - curve["gain"]).abs()
    narrows = "narrow" if gap.iloc[-1] < gap.iloc[0] else "do not narrow"
    ax.set_title(f"More training days {narrows} the gap between training and test")
    ax.set_xticks(curve.index, curve.index)
    ax.minorticks_off()
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.legend()


def sample_days(study: Study, demand: Demand) -> tuple[Days, Days]:
    """Training days and test days of `demand`: as many as the params say, or as fit in memory."""
    params = study.params
    test_days = affordable_day_count(demand, params.test_days)
    if demand is study.instance.demand and test_days == params.test_days:
        return study.training, study.test
    training = demand.sample(params.training_days, params.seed, stream="training")
    return training, demand.sample(test_days, params.seed, stream="test")


def sensitivity(study: Study, by_volume: Mapping[float, pd.Series] | None = None) -> pd.DataFrame:
    """The search's gain when one assumption changes. R&K and the search both plan again.

    `by_volume` has the rows for the multiples of the demand, if they have been computed already.
    """
    network, demand = study.instance.network, study.instance.demand

    def gain_if(network: Network, demand: Demand) -> pd.Series:
        return search_row(search_trial(study, network, demand, *sample_days(study, demand)))

    by_volume = by_volume or {x: gain_if(network, demand.scaled(x)) for x in VOLUMES}
    usual, cases = by_volume[1], {}
    for factor in progress((0.625, 0.75, 1, 1.25), "Walking speeds"):
        changed = network.with_times(walk_time=network.walk_time / factor)
        cases[_WALKING, factor] = usual if factor == 1 else gain_if(changed, demand)
    cases |= {(_DEMAND, factor): row for factor, row in by_volume.items()}
    for factor in progress((0.3, 0.6, 1, 1.4), "Horizons"):
        other = study.instance if factor == 1 else study.lasting(factor * demand.horizon / 3600)
        row = usual if factor == 1 else gain_if(other.network, other.demand)
        cases[_HORIZON, other.demand.horizon / 3600] = row
    return pd.DataFrame(cases).T.rename_axis(["assumption", "value"])


def draw_sensitivity(cases: pd.DataFrame) -> None:
    """The gain under each assumption, in three panels with one scale."""
    figure, axes = plt.subplots(1, 3, sharey=True, figsize=(10, 3.4))
    for ax, (assumption, words) in zip(axes, _ASSUMPTIONS.items(), strict=True):
        rows = cases.loc[assumption]
        ax.errorbar(rows.index, rows["gain"], rows["high"] - rows["gain"], marker="o", c=_BLUE)
        ax.axhline(0, color=plots.COLOURS["R&K"], linewidth=1)
        ax.set_xlabel(words)
    axes[0].set_ylabel("the search's gain over R&K\n(95% interval)")
    axes[0].yaxis.set_major_formatter(PercentFormatter(1))
    by_assumption = cases["gain"].groupby("assumption")
    widest = (by_assumption.max() - by_assumption.min()).idxmax()
    title = f"Of the three assumptions, the {str(widest).partition(',')[0]} changes the gain most"
    figure.suptitle(title, x=0.01, ha="left")


def explain_horizon(study: Study, cases: pd.DataFrame) -> None:
    """Say what the longest horizon does to the gain, as a share and as an amount."""
    rows = cases.loc[_HORIZON]
    hours, longest = study.instance.demand.horizon / 3600, rows.index.max()
    if longest > hours:
        usual, long = rows.loc[hours], rows.loc[longest]
        say(f"""
            With the usual horizon of {hours:g} hours, R&K's levels cost {usual["rk_hours"]:,.2f}
            {study.unit} a day, and a single search gains {usual["gain"]:+.1%}. With a horizon of
            {longest:g} hours, R&K's levels cost {long["rk_hours"]:,.2f} {study.unit} a day, and
            the search gains {long["gain"]:+.1%}.
        """)


def answer(measures: pd.DataFrame, curve: pd.DataFrame) -> None:
    """Say whether the search's result on this city was luck."""
    main, points = measures.loc["Search against R&K"], 100 * measures["gain"]
    overfit = points["Training gain beyond test gain"]
    usual = measures.loc["One search against R&K", "gain"]
    if main["low"] > 0:
        opening = "No, the gain is real"
    else:
        opening = "No, the loss is real" if main["high"] < 0 else "It may have been luck"
    say(f"""
        **{opening}.** Over {main["sets"]:.0f} training sets, the best of six searches is
        {verdict(main, "R&K")}. It beats R&K on {main["ahead"]:.0f} of those sets.

        Luck does change the size of the gain. Among four training sets, the highest and the lowest
        gain typically differ by {points["Spread of four sets"]:.1f} percentage points.

        On average, the training gain of a single search is {abs(overfit):.1f} percentage points
        {"higher" if overfit >= 0 else "lower"} than its test gain. With training sets of the same
        size as in chapter 3, its mean test gain is {usual:+.1%}. With one set of
        {counted(curve.index[-1], "training day")}, its test gain is {curve["gain"].iloc[-1]:+.1%}.
    """)
