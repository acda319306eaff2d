"""Old names of `bsslib.experiments.compare`."""

from bsslib.experiments.compare import gains_over

__all__ = ["gains"]


def gains(hours, against="R&K"):
    """`gains_over`, with the mean cost in the column `excess_hours` whatever its unit."""
    return gains_over(hours, against, "excess_hours")
