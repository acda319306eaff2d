"""What a disturbed journey costs its rider. The methods try to keep the sum of these costs low."""

from dataclasses import dataclass, fields
from math import inf
from numbers import Real
from typing import Any

from bsslib._util.errors import InputError

NEUTRAL_UNIT = "units of dissatisfaction"


@dataclass(frozen=True, repr=False)
class Dissatisfaction:
    """The cost of one journey, which the thesis calls the dissatisfaction function J.

    A journey's *excess time* is how much later the rider arrives than an undisturbed ride would.
    A *shortage* is a station without a bike for her, and a *surplus* is one without a free dock.
    Her journey costs::

        per_second * min(excess time, longest)
        + per_shortage * (the shortages that she met)
        + per_surplus * (the surpluses that she met)
        + per_abandoned * (1 if she gave up, else 0)

    The defaults give the plain excess time, as in the thesis. Give another dissatisfaction to
    `Network.with_riders`. It changes how journeys are scored, but not how riders choose their way.
    A subclass with its own `__call__` runs only in plain Python, with `model=RiderModel`.

    Attributes:
        per_second: The cost of one second of excess time. If it is 1, the penalties below are in
            seconds too.
        longest: The most seconds of excess time that count for one journey.
        per_shortage: The penalty for each station at which the rider finds no bike.
        per_surplus: The penalty for each station at which she finds no free dock.
        per_abandoned: The penalty for giving up. It comes on top of the penalty for the shortage
            or surplus that made her give up.

    Example:
        >>> import bsslib
        >>> network, morning = bsslib.village()
        >>> failures = bsslib.Dissatisfaction(per_second=0, per_shortage=1, per_surplus=1)
        >>> counting = network.with_riders(dissatisfaction=failures)
        >>> bsslib.simulate(counting, morning, [1, 2, 0, 0])
        Outcome(1 day: 2.00 failures a day, 66.7% of rides ideal)
    """

    per_second: float = 1.0
    longest: float = inf
    per_shortage: float = 0.0
    per_surplus: float = 0.0
    per_abandoned: float = 0.0

    def __post_init__(self) -> None:
        for field in fields(self):
            name, value = field.name, getattr(self, field.name)
            if isinstance(value, bool) or not isinstance(value, Real):
                raise InputError(f"{name} must be a number, not {value!r}")
            number = float(value)
            if name == "longest" and not number > 0:
                raise InputError(f"longest must be more than 0 seconds, not {value}")
            if name != "longest" and not 0 <= number < inf:
                raise InputError(f"{name} must be a finite number of 0 or more, not {value}")
            object.__setattr__(self, name, number)
        if not (self.per_second or self.per_shortage or self.per_surplus or self.per_abandoned):
            raise InputError(
                "every journey would cost nothing: per_second, per_shortage, per_surplus or "
                "per_abandoned must be above 0"
            )

    def __repr__(self) -> str:
        changed = (f.name for f in fields(self) if getattr(self, f.name) != f.default)
        return f"{type(self).__name__}({', '.join(f'{x}={getattr(self, x):g}' for x in changed)})"

    def __call__(
        self, excess: float, shortages: int = 0, surpluses: int = 0, abandoned: bool = False
    ) -> float:
        """The cost of a journey with `excess` seconds of excess time and these failures."""
        return journey_cost(self, excess, shortages, surpluses, abandoned)

    @property
    def is_excess_time(self) -> bool:
        """Whether this is the default, under which a journey costs just its excess time."""
        return self == EXCESS_TIME

    @property
    def unit(self) -> str:
        """The words for a reported amount, as in "12.5 excess hours a day"."""
        if self.per_second == 1:
            return "excess hours" if self.is_excess_time else "hours of dissatisfaction"
        weights = self.per_second, self.per_shortage, self.per_surplus, self.per_abandoned
        return "failures" if weights == (0, 1, 1, 0) else NEUTRAL_UNIT

    @property
    def scale(self) -> float:
        """The cost that makes one `unit`. It is 3,600 if costs are seconds, and otherwise 1."""
        return 3600.0 if self.per_second == 1 else 1.0


EXCESS_TIME = Dissatisfaction()


def journey_cost(
    weights: Any, excess: float, shortages: int, surpluses: int, abandoned: bool
) -> float:
    """The formula of `Dissatisfaction`, for any `weights` that have its five fields.

    The compiled simulation compiles this same function, so the two agree to the last bit.
    """
    return (
        weights.per_second * min(excess, weights.longest)
        + weights.per_shortage * shortages
        + weights.per_surplus * surpluses
        + weights.per_abandoned * abandoned
    )
