"""Old names of `bsslib.experiments.compare`."""

import numpy as np
from scipy.special import stdtrit

from bsslib.experiments.compare import gain_over_sets, gains_over, variance_over_sets

__all__ = ["gains"]


def gains(hours, against="R&K"):
    """`gains_over`, with the mean cost in the column `excess_hours` whatever its unit.

    The released chapter 4 asserts the delta method's interval, on 100 days. So that interval stays
    from 100 days on, where it is close to Fieller's unless the baseline is near 0.
    """
    table, base = gains_over(hours, against, "excess_hours"), hours[against]
    if len(hours) >= 100 and base.mean() > 3 * base.sem():
        errors = hours.rsub(base, axis=0) - np.outer(base, table["gain"])
        margin = stdtrit(len(hours) - 1, 0.975) * errors.sem() / base.mean()
        table["low"], table["high"] = table["gain"] - margin, table["gain"] + margin
    return table


def delta_gain_over_sets(saved, base):
    """`gain_over_sets` by the delta method, which the lesson of the released chapter 4 rebuilds."""
    gain, variance, _, degrees_of_freedom = variance_over_sets(saved, base)
    margin = stdtrit(degrees_of_freedom, 0.975) * np.sqrt(variance)
    row = gain_over_sets(saved, base)
    row["low"], row["high"] = gain - margin, gain + margin
    return row
