"""The days that the planning methods sample, and how many suit the size of the system."""

from weakref import WeakKeyDictionary

from bsslib._util.checks import whole_number
from bsslib.model.days import Days
from bsslib.model.demand import Demand
from bsslib.planning.allocation import Allocation

QUICK_DAYS = 400  # for work that is repeated, such as the ranges and the worth of each move
_TRAINING_DAYS, _FRESH_DAYS, _FEWEST_DAYS = 3000, 500, 50
_QUIET_RIDES = 1000  # a day; below it failures are so rare that more days are needed to see them
_MOST_RIDES = 25e6  # about 1.1 GB
_MOST_EXCESS_HOURS = 100_000  # in all the days of a crowded sample together
_FEWEST_CROWDED_DAYS = 16
_CROWDED_HOURS = 500  # of excess time a day
_CROWDED_SEARCH_DAYS = 100

# The methods are usually called in turn on one demand, and drawing and preparing days costs as much
# as ten simulations of them. Only the latest demand's days are kept, and only while it exists.
_kept: WeakKeyDictionary[Demand, dict[str, tuple[int, Days]]] = WeakKeyDictionary()


def sample_training_and_validation(
    demand: Demand, days: int | None, seed: int
) -> tuple[Days, Days]:
    """Days to plan on, and other days to report on."""
    return sample_training(demand, days, seed), sample_validation(demand, seed)


def sample_training(demand: Demand, days: int | None, seed: int) -> Days:
    """The days to plan on: as many as `days`, or by default `default_day_count`."""
    return _sample(demand, default_day_count(demand, days), seed, "planning")


def sample_validation(demand: Demand, seed: int, most: int | None = None) -> Days:
    """The fresh days on which a plan is scored: about 500, and no more than `most`."""
    days = max(scaled_day_count(demand, 4 * _FRESH_DAYS) // 4, _FEWEST_DAYS)
    return _sample(demand, min(days, most or days), seed, "validation")


def _sample(demand: Demand, days: int, seed: int, stream: str) -> Days:
    """The same days as `demand.sample`, since a longer sample begins with a shorter one."""
    whole_number("seed", seed)
    if (streams := _kept.get(demand)) is None:
        _kept.clear()
        streams = _kept[demand] = {}
    drawn_with, drawn = streams.get(stream, (None, None))
    if drawn is not None and drawn_with == seed and len(drawn) >= days:
        return drawn if len(drawn) == days else drawn[:days]
    streams.pop(stream, None)
    del drawn  # so that two samples need not fit at once
    drawn = demand.sample(days, seed, stream=stream)
    streams[stream] = seed, drawn
    return drawn


def default_day_count(demand: Demand, days: int | None) -> int:
    """`days`, or by default enough that more would hardly improve the levels."""
    if days is None:
        return scaled_day_count(demand, _TRAINING_DAYS)
    return whole_number("the number of days", days, 1)


def quick_day_count(demand: Demand, days: int | None) -> int:
    """`days`, or by default enough for work that is repeated, such as each point of a curve."""
    return scaled_day_count(demand, QUICK_DAYS) if days is None else days


def day_limit(allocation: Allocation, demand: Demand, seed: int) -> int:
    """The days that hold 100,000 hours of excess time from this allocation, and at least 16.

    A day with much excess time is slow to simulate, because many riders roam. But such a day
    also shows more, so fewer of them are needed.
    """
    hours = _pilot_hours(allocation, demand, seed)
    return max(int(_MOST_EXCESS_HOURS / max(hours, 1)), _FEWEST_CROWDED_DAYS)


def is_crowded(allocation: Allocation, demand: Demand, seed: int) -> bool:
    """Whether riders lose more than 500 hours a day from this allocation.

    Then one bike more or less can change the day of hundreds of riders, mostly by chance. To
    follow them all would take very long, and would add more noise than knowledge.
    """
    return _pilot_hours(allocation, demand, seed) > _CROWDED_HOURS


def search_day_count(allocation: Allocation, demand: Demand, days: int | None, seed: int) -> int:
    """`default_day_count`, but by default at most 100 if this allocation is crowded."""
    usual = default_day_count(demand, days)
    if days is None and usual > _CROWDED_SEARCH_DAYS and is_crowded(allocation, demand, seed):
        return _CROWDED_SEARCH_DAYS
    return usual


def _pilot_hours(allocation: Allocation, demand: Demand, seed: int) -> float:
    """A first estimate of the excess hours a day, from two days."""
    return allocation.simulate(demand.sample(2, seed, stream="pilot")).excess_hours


def scaled_day_count(demand: Demand, usual: int) -> int:
    """The `usual` number for an ordinary system; up to 8 times more if quiet, fewer if vast."""
    factor = min(max(_QUIET_RIDES / max(demand.total, 1), 1), 8)
    return affordable_day_count(demand, round(usual * factor))


def affordable_day_count(demand: Demand, wanted: int) -> int:
    """`wanted`, or fewer for a system so large that they would not fit a laptop."""
    return min(wanted, max(int(_MOST_RIDES / max(demand.total, 1)), _FEWEST_DAYS))
