"""A plan in sentences: first what to do and what it saves, and last how the plan was made."""

from dataclasses import dataclass

import pandas as pd

from bsslib._util.wording import abbreviated_list, counted, duration, time_of_day
from bsslib.commands.targets.plan import FIRST_MOVES, Targets
from bsslib.experiments.compare import gains_over, verdict
from bsslib.params import Params
from bsslib.planning.settings import BIKE_SECONDS, STOP_SECONDS
from bsslib.planning.status import StationStatus
from bsslib.readers.instance import Instance
from bsslib.readers.settings import WEEKDAYS

_DAY = 24 * 3600  # seconds
_KINDS = {
    "poisson": "Poisson days, which all have the same mean demand",
    "varied": "simulated days that vary as the recorded days do, and on which people ride back",
}


@dataclass(frozen=True)
class SummaryText:
    """The sentences that the terminal and the page share.

    Only `methods` expects the reader to know the model.

    Attributes:
        task: what to do, in one sentence.
        saving: what that saves riders.
        hours: the hours and days that the plan is for.
        status_time: when the status was taken. It is empty without a status.
        depot: the bikes that come from the depot or go there. It is empty if there are none.
        trucks: for each truck that goes out, by its number, how it leaves and comes back.
        notes: more that is good to know.
        methods: how the plan was made and measured.
    """

    task: str
    saving: str
    hours: str
    status_time: str
    depot: str
    trucks: dict[int, str]
    notes: list[str]
    methods: list[str]


def summary_text(targets: Targets, params: Params) -> SummaryText:
    """Put a plan into sentences."""
    return SummaryText(
        task=_task(targets, params),
        saving=_saving(targets),
        hours=_hours(targets, params),
        status_time=_status_time(targets.status),
        depot=_depot(targets),
        trucks=_trucks(targets),
        notes=[*_about_moves(targets, params), *_about_prices(targets), *_outside(targets, params)],
        methods=_methods(targets),
    )


def what_was_read(instance: Instance, params: Params) -> str:
    """How many trips were read, kept and dropped."""
    report, days = instance.report, len(instance.observed_days or ())
    dropped = "; ".join(f"{rows:,} {rule}" for rule, rows in report.dropped.items() if rows)
    return (
        f"Read {counted(report.rows_read, 'trip')} and kept {report.rows_kept:,}: "
        f"{counted(days, 'day')} at {counted(len(instance.network), 'station')}, "
        f"{instance.demand.total:,.0f} rides a day from {params.start} to {params.end}. "
        f"Dropped: {dropped or 'none'}."
    )


def status_warnings(table: pd.DataFrame) -> list[str]:
    """Say which stations cannot be served as usual. `table` has their name and note."""
    label, note = table.index.astype(str).to_series(index=table.index), table["note"]
    name = table["name"].fillna(label).astype(str)
    label = label.where(name == label, label + " " + name)
    unknown, reduced = note == "no status", note.str.contains("working")
    closed, noted = (note != "") & ~unknown & ~reduced, label + " (" + note + ")"
    groups = {
        "No move is planned where a station is out of service": noted[closed],
        "No move is planned where the status is missing": label[unknown],
        "Broken docks or bikes leave less room at": noted[reduced],
    }
    return [f"{what}: {abbreviated_list(which)}." for what, which in groups.items() if len(which)]


def late_trucks_warning(targets: Targets, params: Params) -> str | None:
    """Say so if a truck is still on its way when the bikes should be in place."""
    if targets.routes is None or targets.shift_start is None:
        return None
    start, end = params.horizon
    time_left = (start - targets.shift_start) % _DAY
    # A shift that starts late in the plan's hours is for tomorrow. An earlier one is just late.
    if targets.has_moves and _DAY - time_left < min(end - start, _DAY / 2):
        return (
            f"The plan counts on all moves being made by {params.start}, but the trucks leave "
            f"only at {time_of_day(targets.shift_start)}. Start the shift earlier."
        )
    if not (late := (targets.stops["arrival"] > time_left).sum()):
        return None
    return (
        f"The plan counts on all moves being made by {params.start}, but the trucks reach "
        f"{counted(late, 'stop')} later than that. Start the shift earlier, or shorten it "
        "with --hours."
    )


def short_saving(targets: Targets, value: float) -> str:
    """One value of `Targets.saved`, short enough for a narrow column."""
    if not targets.dissatisfaction.is_excess_time:
        return _number(value)
    return f"{value:,.0f} min" if abs(value) >= 1 else f"{round(60 * value)} s"


def hours_and_minutes(seconds: float) -> str:
    """A length of time, as in "2h05"."""
    return "{}h{:02}".format(*divmod(round(seconds / 60), 60))


def date_and_time(moment: pd.Timestamp) -> str:
    """As in "Fri 2025-03-14 22:00 CET". A time without a zone is the city's own."""
    return f"{moment:%a %Y-%m-%d %H:%M %Z}".strip()


def _number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def _amount(targets: Targets, cost: float) -> str:
    """What riders lose, with its unit."""
    measure = targets.dissatisfaction
    return duration(cost) if measure.is_excess_time else f"{_number(cost)} {measure.unit}"


def _picked_and_dropped(moves: pd.Series) -> tuple[int, int]:
    return -int(moves.clip(upper=0).sum()), int(moves.clip(lower=0).sum())


def _compared(targets: Targets) -> tuple[str, str, str]:
    """The plan's column of `Targets.cost`, the column to compare with, and words for the latter."""
    if targets.status is None:
        return "targets", "Half", "with every station half full"
    return "plan", "now", "if no bike is moved"


def _task(targets: Targets, params: Params) -> str:
    table, routes = targets.table, targets.routes
    if targets.status is None:
        bikes, stations = counted(table["target"].sum(), "bike"), counted(len(table), "station")
        return f"Have {bikes} at {stations} by {params.start}."
    if not targets.has_moves:
        if routes is not None:
            return f"Send no truck: {targets.why_idle}."
        return f"Leave the bikes where they are. {targets.why_idle.capitalize()}."
    picked, dropped = _picked_and_dropped(table["move"])
    stations = counted((table["move"] != 0).sum(), "station")
    work = f"pick up {counted(picked, 'bike')} and drop off {dropped:,}, at {stations}."
    if not (picked and dropped):
        verb = "pick up" if picked else "drop off"
        work = f"{verb} {counted(picked + dropped, 'bike')} at {stations}."
    if routes is None:
        return work.capitalize()
    sent = routes.stops["truck"].nunique()
    if sent < len(routes.trucks):
        return f"Send {sent} of the {len(routes.trucks)} trucks to {work}"
    return f"Send {counted(sent, 'truck')} to {work}"


def _saving(targets: Targets) -> str:
    ours, other, otherwise = _compared(targets)
    cost = targets.cost.mean()
    lost = f"Empty or full stations will cost riders {_amount(targets, cost[ours])} a day"
    if targets.status is not None and not targets.has_moves:
        return f"{lost}."
    lost += f", against {_amount(targets, cost[other])} {otherwise}."
    if (saved := cost[other] - cost[ours]) > 0:
        return f"That saves riders {_amount(targets, saved)} a day. {lost}"
    return lost


def _hours(targets: Targets, params: Params) -> str:
    days = sorted(set(params.weekdays), key=WEEKDAYS.index)
    in_a_row = WEEKDAYS.index(days[-1]) - WEEKDAYS.index(days[0]) == len(days) - 1
    weekdays = f"{days[0]} to {days[-1]}" if in_a_row and len(days) > 2 else ", ".join(days)
    text = f"The plan serves {params.start} to {params.end}, {weekdays}."
    ours, other, _ = _compared(targets)
    if targets.later is not None and (more := targets.later[ours] - targets.later[other]) > 0:
        text += (
            f" It costs later riders {_amount(targets, more)} a day, unless bikes are moved again."
        )
    return text


def _status_time(status: StationStatus | None) -> str:
    if status is None:
        return ""
    if status.taken_at is None:
        return "The status does not say when it was taken."
    return f"The status was taken on {date_and_time(status.taken_at)}."


def _depot(targets: Targets) -> str:
    if not targets.has_moves:
        return ""
    if targets.routes is not None:
        return f"The depot is {targets.routes.depot}."  # each truck's sentence gives its loads
    picked, dropped = _picked_and_dropped(targets.table["move"])
    if picked == dropped:
        return ""
    verb = "come from" if dropped > picked else "go to"
    return f"The difference, {counted(abs(dropped - picked), 'bike')}, must {verb} the depot."


def _trucks(targets: Targets) -> dict[int, str]:
    def load(bikes: int) -> str:
        return f"with {counted(bikes, 'bike')}" if bikes else "empty"

    if targets.routes is None:
        return {}
    sentences, start = {}, targets.shift_start
    for truck in targets.routes.trucks.query("stops > 0").itertuples():
        leaves, back = "", f"after {hours_and_minutes(truck.back)}"
        if start is not None:
            leaves, back = f" at {time_of_day(start)}", f"at {targets.clock_time(truck.back)}"
        sentences[truck.Index] = (
            f"Leave the depot {load(truck.start_load)}{leaves}. Make "
            f"{counted(truck.stops, 'stop')}, and be back {load(truck.end_load)} {back}."
        )
    return sentences


def _about_moves(targets: Targets, params: Params) -> list[str]:
    if targets.status is None:
        return []
    table, cost, routes = targets.table, targets.cost.mean(), targets.routes
    numbered = table["move"][table["priority"].notna()]
    notes = []
    if routes is not None:
        notes.append(
            f"A truck carries {counted(params.truck_capacity, 'bike')}, and must be back at the "
            f"depot ({routes.depot}) within {hours_and_minutes(3600 * params.truck_hours)}. The "
            f"times allow {counted(STOP_SECONDS / 60, 'minute')} for each stop and "
            f"{counted(BIKE_SECONDS / 60, 'minute')} for each bike. "
            f"A drive takes {routes.driving}."
        )
    elif targets.smaller_budgets is not None:
        shares = targets.smaller_budgets.items()
        if steps := [f"{share:.0%} with {counted(bikes, 'bike')}" for bikes, share in shares]:
            notes.append(f"A smaller budget gives a part of the saving: {', '.join(steps)}.")
    elif 0 < len(numbered) < (table["move"] != 0).sum():
        picked, dropped = _picked_and_dropped(numbered)
        saved = _amount(targets, cost["now"] - cost["priority"])
        notes.append(
            f"If time is short, make only the {counted(len(numbered), 'numbered move')} "
            f"(pick up {picked:,}, drop off {dropped:,}). That saves {saved} a day."
        )
        if len(numbered) > FIRST_MOVES:
            saved = _amount(targets, cost["now"] - cost["first"])
            notes[-1] += f" The first {FIRST_MOVES} alone save {saved}."
    if not targets.levels["plan"].equals(targets.levels["targets"]):
        best = _amount(targets, cost["targets"])
        notes.append(f"If every station were on target, the cost to riders would be {best} a day.")
        if (targets.saved < 0).any():
            notes.append(
                "A move can have a saving below 0. Such a move supplies the bikes for better "
                "moves, or makes room for them."
            )
    return notes


def _about_prices(targets: Targets) -> list[str]:
    measure = targets.dissatisfaction
    work = {
        "truck_price": "a truck that goes out",
        "truck_hour_price": "an hour of a truck",
        "move_price": "a bike that is moved",
        "bike_price": "a bike that is placed at a station",
    }
    unit = "second" if measure.scale == 3600 else None
    rules = [
        f"{work[name].capitalize()} counts as "
        + (f"{price:g} {unit}{'s' * (price != 1)}." if unit else f"{price:.2g} {measure.unit}.")
        for name, price in targets.prices.items()
        if price
    ]
    if not rules:
        return []
    return [
        "The plan weighs what riders gain against a price on the work, so that it leaves out work "
        f"that helps almost nobody. {' '.join(rules)} The work as a whole must save more than its "
        "price, but a single move may save less. "
        "To plan all work that helps at all, give --no-prices."
    ]


def _outside(targets: Targets, params: Params) -> list[str]:
    """About the riders outside the hours of the plan."""
    notes = []
    if targets.later is not None:
        ours, other, otherwise = _compared(targets)
        notes.append(
            f"The plan is not made for riders after {params.end}. We replayed the recorded days "
            "to midnight, with no further moves. That cost riders another "
            f"{_amount(targets, targets.later[ours])} a day, against "
            f"{_amount(targets, targets.later[other])} {otherwise}. "
            "To plan for these riders too, give --end 24:00."
        )
    if params.start != "00:00":
        notes.append(f"Rides before {params.start} are left out: the targets are for that time.")
    return notes


def _methods(targets: Targets) -> list[str]:
    mean = {case: _amount(targets, cost) for case, cost in targets.cost.mean().items()}
    bikes, measure = targets.levels.sum(), targets.dissatisfaction
    choice = f"The plan was made on {_KINDS[targets.kind]}."
    if targets.backtest is not None:
        varied, poisson = (_amount(targets, targets.backtest[k]) for k in ("varied", "poisson"))
        choice += (
            " That kind did better in a backtest on recorded days that were held out: "
            f"{varied} a day for varied demand, {poisson} for Poisson."
        )
    if measure.is_excess_time:
        cost = "The cost to riders is their excess time: how much later they arrive than they would"
        cost += " if no station were empty or full."
    else:
        cost = f"The cost to riders is in {measure.unit}, as the params set it: {measure}."
    return [
        f"{choice} {cost} Each total is the mean of {len(targets.cost):,} other simulated days, "
        "which the search did not see."
        + (" The saving of each move is measured on a third set of days." * targets.has_moves),
        f"The targets place {bikes['targets']:,} bikes at open stations, and cost riders "
        f"{mean['targets']} a day. The method Half fills half of the docks: it places "
        f"{bikes['Half']:,} bikes, and costs {mean['Half']}. The method R&K plans each station on "
        f"its own: it places {bikes['R&K']:,} bikes, and costs {mean['R&K']}. The targets are "
        f"{verdict(gains_over(targets.cost).loc['targets'], 'R&K')}.",
        _about_recorded_days(targets),
        _about_ranges(targets),
    ]


def _about_recorded_days(targets: Targets) -> str:
    """A second measure of the saving, because sampled days are only a model of real ones."""
    ours, other, otherwise = _compared(targets)
    return (
        "As a check, we also replayed the recorded days. On those days the plan costs riders "
        f"{_amount(targets, targets.recorded[ours])} a day, against "
        f"{_amount(targets, targets.recorded[other])} {otherwise}. The plan was made from the same "
        "days, so this check flatters it a little. If the totals differ between recorded days and "
        "simulated days, trust the saving more than the totals."
    )


def _about_ranges(targets: Targets) -> str:
    ranges = targets.ranges
    cases = {
        "all off": "if each station is at a random level in its range",
        "all low": "if all are at low",
        "all high": "if all are at high",
    }
    added = ranges.cost.drop("on target") - ranges.cost["on target"]
    together = [
        f"{_amount(targets, abs(cost))} {'less' if cost < 0 else 'more'} {cases[case]}"
        for case, cost in added.items()
    ]
    most = _amount(targets, ranges.tolerance / ranges.scale)
    return (
        f"If one station is anywhere in its range from low to high, riders lose at most {most} "
        f"more a day. When many stations are off target, they make each other worse. "
        "Riders then lose "
        f"{'; '.join(together)}."
    )
