"""The simulation in plain Python. Read this file to learn the rules.

`RiderModel` holds the riders' decisions, and `_run_day` runs a day one event at a time. The tests
check that the compiled simulation gives exactly the same results. To try other behaviour, subclass
`RiderModel`.
"""

import heapq
from contextlib import suppress
from copy import copy
from dataclasses import dataclass
from math import inf

import numpy as np

from bsslib._util.checks import Array
from bsslib._util.errors import InputError
from bsslib.model.days import Days
from bsslib.model.network import Network
from bsslib.simulation._totals import (
    TALLY_COST,
    TALLY_EXCESS,
    TALLY_FAILURES,
    TALLY_FIRST_COSTS,
    TALLY_FIRST_COUNTS,
    TALLY_WIDTH,
)
from bsslib.simulation.outcome import Outcome


@dataclass
class Rider:
    """One rider's journey so far, as the methods of a `RiderModel` see it.

    Stations are positions in the network, and times are seconds from the start of the horizon. A
    ride with one end outside the network has its one station as both origin and destination.

    Attributes:
        origin: The station where she wants to start.
        destination: The station where she wants to arrive.
        start: When she starts.
        due: When her ideal ride would end.
        station: The station where she is.
        has_bike: Whether she holds a bike. A rider from outside the network starts with one.
        failures: Her shortages and surpluses so far.
        first_failure: The station of her first failure, or -1.
        longest_walk: The most seconds that she will walk from an empty station. It is -1 if she
            gives up at once.
        leaves: Whether her ride ends outside the network, so that she needs no dock.
        shortages: How often she has found no bike.
        surpluses: How often she has found no free dock.
        gave_up: Whether she has given up.

    Example:
        >>> import bsslib
        >>> network, _ = bsslib.village()
        >>> rider = bsslib.Rider(origin=0, destination=2, start=0, due=300, station=0)
        >>> bsslib.RiderModel(network).at_empty_station(rider, bikes=[0, 2, 0, 0])
        Plan(station=1, delay=180.0, remaining=420.0)
    """

    origin: int
    destination: int
    start: float
    due: float
    station: int
    has_bike: bool = False
    failures: int = 0
    first_failure: int = -1
    longest_walk: float = inf
    leaves: bool = False
    shortages: int = 0
    surpluses: int = 0
    gave_up: bool = False


@dataclass(frozen=True)
class Plan:
    """What a rider decides to do when a station cannot serve her.

    Attributes:
        station: The position of the station that she tries next. Her own station means that she
            waits there. None means that she gives up, which only a rider without a bike may do.
        delay: The seconds until she tries again.
        remaining: The seconds from now until she expects to reach her destination. If she gives up,
            that is when she arrives.

    Example:
        >>> import bsslib
        >>> class NeverRoams(bsslib.RiderModel):
        ...     def at_empty_station(self, rider, bikes):
        ...         walk = self.W[rider.station][rider.destination]
        ...         return bsslib.Plan(None, delay=walk, remaining=walk)
        >>> outcome = bsslib.simulate(*bsslib.village(), [1, 2, 0, 0], model=NeverRoams)
        >>> outcome.per_day["abandoned"].tolist()
        [1]
    """

    station: int | None
    delay: float
    remaining: float


class RiderModel:
    """The riders' rules in plain Python. Subclass it to try other behaviour.

    Override `at_empty_station`, `at_full_station` or `dissatisfaction`. Then pass the class, not an
    object, as `model=` to `simulate`, `first_events` or `guided_search`. Your methods must not
    change the rider or `bikes`, because they are also called to ask what a failure would have cost.

    Plain Python is far slower than the compiled simulation. If `Dissatisfaction` or `Willingness`
    can express your idea, give those to `Network.with_riders` instead.

    Args:
        network: The stations. The simulation makes the object, and passes its network.

    Attributes:
        capacity: The docks of each station, by position.
        T: `T[i][j]` is the riding time from station i to station j, in seconds.
        W: `W[i][j]` is the walking time, in seconds.
        R: The seconds that a round trip takes.

    Example:
        >>> import bsslib
        >>> class Waits(bsslib.RiderModel):
        ...     def at_full_station(self, rider, bikes):
        ...         return bsslib.Plan(rider.station, delay=600, remaining=600)
        >>> bsslib.simulate(*bsslib.village(), [2, 2, 1, 0], model=Waits)
        Outcome(1 day: 0.17 excess hours a day, 83.3% of rides ideal)
    """

    def __init__(self, network: Network) -> None:
        self.capacity: list[int] = network.capacity.tolist()
        self.T: list[list[float]] = network.ride_time.tolist()
        self.W: list[list[float]] = network.walk_time.tolist()
        self.R = network.round_trip_time
        self._journey_cost = network.dissatisfaction

    def ride(self, rider: Rider, k: int) -> float:
        """The seconds that the rider needs to ride from station `k` to her destination."""
        return self.R if rider.origin == rider.destination else self.T[k][rider.destination]

    def at_empty_station(self, rider: Rider, bikes: list[int]) -> Plan:
        """Decide what a rider does when she finds no bike.

        She looks at the stations that have a bike and are within her longest walk. She walks to the
        one that gets her to her destination soonest. But if giving up is as quick, she gives up.

        Args:
            rider: The rider, who is at `rider.station`.
            bikes: The bikes at every station at this moment.

        Returns:
            Her `Plan`.
        """
        i, d = rider.station, rider.destination
        round_trip = rider.origin == d
        give_up = 2 * self.R if round_trip else self.W[i][d]
        stocked = [k for k, count in enumerate(bikes) if count > 0 and (k != d or round_trip)]
        near = [k for k in stocked if self.W[i][k] <= rider.longest_walk]
        time, k = min(((self.W[i][k] + self.ride(rider, k), k) for k in near), default=(inf, i))
        return Plan(k, self.W[i][k], time) if time < give_up else Plan(None, give_up, give_up)

    def at_full_station(self, rider: Rider, bikes: list[int]) -> Plan:
        """Decide what a rider does when she finds no free dock.

        She rides to the free dock that gets her to her destination soonest, counting the walk back.

        Args:
            rider: The rider, who is at `rider.station` with a bike.
            bikes: The bikes at every station at this moment.

        Returns:
            Her `Plan`.
        """
        i, d = rider.station, rider.destination
        free = [k for k, count in enumerate(bikes) if count < self.capacity[k]]
        time, k = min(((self.T[i][k] + self.W[k][d], k) for k in free), default=(inf, i))
        return Plan(k, self.T[i][k], time)

    def dissatisfaction(self, rider: Rider, arrival: float) -> float:
        """Give the cost of a journey that was not ideal, by the network's `Dissatisfaction`.

        If a subclass overrides this method, the library cannot know its unit. Results then print as
        "units of dissatisfaction", and `Outcome.cost` is their mean sum a day. The outcome's
        `excess_time` and `excess_hours` then hold these costs too, and are not times.

        Args:
            rider: The rider, with her failures.
            arrival: When she reaches her destination, in seconds from the start of the horizon.

        Returns:
            The cost, which must be a finite number of 0 or more. By default it is her excess time
            in seconds.
        """
        excess = max(arrival - rider.due, 0.0)
        return self._journey_cost(excess, rider.shortages, rider.surpluses, rider.gave_up)


MOST_FAILURES = 10_000  # for one rider; more means that a model lets her wait or roam for ever


def run_plain(network: Network, days: Days, levels: Array, model: RiderModel) -> Outcome:
    """Simulate checked `levels` with the rules of `model`, one event at a time."""
    network.require("days", days, Days)
    journeys = days.origin, days.destination, days.time, days.time + days.ideal_times(network)
    columns = *journeys, ~days.has_rental, days.longest_walks(network), ~days.has_return
    totals, final = [], []
    tally = np.zeros((len(network), TALLY_WIDTH))
    for day in range(len(days)):
        riders = [
            Rider(o, d, start, due, o, has_bike, longest_walk=walk, leaves=leaves)
            for o, d, start, due, has_bike, walk, leaves in _rows_of_day(days.bounds, day, *columns)
        ]
        bikes, all_visits = levels.tolist(), days.visits
        visits = (
            _rows_of_day(
                all_visits.bounds, day, all_visits.time, all_visits.station, all_visits.level
            )
            if all_visits
            else []
        )
        totals.append(_run_day(model, riders, visits, bikes, tally))
        final.append(bikes)
    return Outcome._of(
        network, days, np.array(totals), tally, np.array(final), _has_own_formula(model)
    )


def _has_own_formula(model: RiderModel) -> bool:
    """Whether the model overrides `dissatisfaction`."""
    return type(model).dissatisfaction is not RiderModel.dissatisfaction


def _count_failure(rider: Rider, plan: Plan) -> None:
    """Note on the rider that her station did not serve her, and that she follows `plan`."""
    if not rider.failures:
        rider.first_failure = rider.station
    rider.failures += 1
    rider.shortages += not rider.has_bike
    rider.surpluses += rider.has_bike
    rider.gave_up = plan.station is None


def _rows_of_day(bounds: Array, day: int, *columns: Array) -> list[tuple]:
    """One day's part of the columns, as a tuple for each row."""
    return list(zip(*(x[bounds[day] : bounds[day + 1]].tolist() for x in columns), strict=True))


def _run_day(
    model: RiderModel, riders: list[Rider], visits: list[tuple], bikes: list[int], tally: Array
) -> list[float]:
    """Simulate one day: change `bikes`, add to `tally`, and return the day's `TOTALS`."""
    first_events = _FirstEvents(model, bikes)
    total_excess, total_cost, shortages, surpluses, abandoned = 0.0, 0.0, 0, 0, 0
    queue = [(rider.start, number) for number, rider in enumerate(riders)]
    queue += [(time, number) for number, (time, _, _) in enumerate(visits, -len(visits))]
    heapq.heapify(queue)  # negative numbers put visits before the riders of the same instant

    while queue:
        now, number = heapq.heappop(queue)
        if number < 0:  # a visit
            _, i, level = visits[number]
            bikes[i] = min(level, model.capacity[i])
            first_events.closed[i] = True
            continue
        rider = riders[number]
        i, arrival = rider.station, None

        if not rider.has_bike and bikes[i] > 0:  # she rents
            bikes[i] -= 1
            first_events.served(rider, now, bikes)
            if rider.leaves:
                arrival = now + model.ride(rider, i)
            else:
                heapq.heappush(queue, (now + model.ride(rider, i), number))
                rider.has_bike, rider.station = True, rider.destination
        elif rider.has_bike and bikes[i] < model.capacity[i]:  # she returns
            bikes[i] += 1
            first_events.served(rider, now, bikes)
            arrival = now + model.W[i][rider.destination]
        else:  # a shortage or a surplus
            no_dock_anywhere = rider.has_bike and bikes == model.capacity
            plan = (
                Plan(None, model.R, model.R)
                if no_dock_anywhere
                else _checked_plan(model, rider, bikes)
            )
            first_events.failed(rider, now, plan)
            shortages += not rider.has_bike
            surpluses += rider.has_bike
            tally[i, TALLY_FAILURES + rider.has_bike] += 1
            _count_failure(rider, plan)
            if plan.station is None:
                abandoned += 1
                arrival = now + plan.remaining
            else:
                heapq.heappush(queue, (now + plan.delay, number))
                rider.station = plan.station

        if arrival is not None and rider.failures:
            cost = _checked_cost(model, rider, arrival)
            # Programs that override `dissatisfaction` read its sum from the excess time's columns.
            excess = cost if _has_own_formula(model) else max(arrival - rider.due, 0.0)
            total_excess += excess
            total_cost += cost
            tally[rider.first_failure, TALLY_EXCESS] += excess
            tally[rider.first_failure, TALLY_COST] += cost

    first_events.add_to(tally)
    ideal = sum(not rider.failures for rider in riders)
    return [total_excess, ideal, shortages, surpluses, abandoned, total_cost]


def _checked_plan(model: RiderModel, rider: Rider, bikes: list[int]) -> Plan:
    """Ask the model what the rider does, and check the answer, since the model may be a user's."""
    plan = (model.at_full_station if rider.has_bike else model.at_empty_station)(rider, bikes)
    name = type(model).__name__
    if plan.station is None and rider.has_bike:
        raise InputError(f"{name} lets a rider give up while she holds a bike")
    if plan.station not in (None, *range(len(bikes))) or not plan.delay >= 0:
        raise InputError(f"{name} made a plan with an unknown station or a negative delay: {plan}")
    if not plan.remaining >= 0:
        raise InputError(f"{name} made a plan whose remaining time is missing or negative: {plan}")
    if rider.failures >= MOST_FAILURES:
        raise InputError(f"{name} lets a rider fail {MOST_FAILURES:,} times: limit her waiting")
    return plan


def _checked_cost(model: RiderModel, rider: Rider, arrival: float) -> float:
    """Ask the model what a journey costs, and check the answer: it may be a user's formula."""
    cost = model.dissatisfaction(rider, arrival)
    with suppress(TypeError, ValueError):  # it is not one number
        if 0 <= cost < inf:
            return float(cost)
    author = model if _has_own_formula(model) else model._journey_cost
    raise InputError(
        f"a dissatisfaction must be a finite number of 0 or more, but {type(author).__name__} "
        f"returned {cost!r} for an arrival at {arrival:g} s of {rider}"
    )


class _FirstEvents:
    """One day's first events; see `first_events`. The categories 0 to 3 are M1 to M4."""

    def __init__(self, model: RiderModel, bikes: list[int]) -> None:
        self.model = model
        # For each station, the cost in each category that applies so far. A station that starts
        # empty or full is in M3 or M4 from the start, at no cost.
        self.costs: list[dict[int, float]] = [
            {category: 0.0 for category, limit in [(2, 0), (3, docks)] if count == limit}
            for count, docks in zip(bikes, model.capacity, strict=True)
        ]
        self.closed = [False] * len(bikes)  # after a failure or a visit, nothing more counts

    def failed(self, rider: Rider, now: float, plan: Plan) -> None:
        """If this is the station's first failure, note what it costs the rider."""
        if not self.closed[rider.station]:
            self.closed[rider.station] = True
            self.costs[rider.station] = {int(rider.has_bike): self._cost(rider, now, plan)}

    def served(self, rider: Rider, now: float, bikes: list[int]) -> None:
        """If she took the last bike or dock, note what she would have lost without it."""
        i, category = rider.station, 2 + rider.has_bike
        was_last = bikes[i] == (self.model.capacity[i] if rider.has_bike else 0)
        if was_last and not self.closed[i] and category not in self.costs[i]:
            self.costs[i][category] = self._cost(
                rider, now, _checked_plan(self.model, rider, bikes)
            )

    def add_to(self, tally: Array) -> None:
        """Add the day's first events to the tally of all days."""
        for station, costs in enumerate(self.costs):
            for category, cost in costs.items():
                tally[station, TALLY_FIRST_COUNTS + category] += 1
                tally[station, TALLY_FIRST_COSTS + category] += cost

    def _cost(self, rider: Rider, now: float, plan: Plan) -> float:
        """What a failure here, followed by `plan`, adds to the cost of her earlier failures."""
        if plan.remaining == inf:
            return 0.0
        model, i = self.model, rider.station
        direct = model.W[i][rider.destination] if rider.has_bike else model.ride(rider, i)
        if_served = _checked_cost(model, rider, now + direct) if rider.failures else 0.0
        failed = copy(rider)
        _count_failure(failed, plan)
        return max(_checked_cost(model, failed, now + plan.remaining) - if_served, 0.0)
