"""Old names of `bsslib.experiments.compare`."""

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from bsslib.experiments.compare import gains_over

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
    saved, base = np.asarray(saved, dtype=float), np.asarray(base, dtype=float)
    (sets, days), scale = saved.shape, base.mean() or np.inf
    gain = saved.mean() / scale
    errors = (saved - gain * base) / scale
    by_set, by_day = errors.mean(axis=1), errors.mean(axis=0)
    parts = np.array([by_set.var(ddof=1) / sets, by_day.var(ddof=1) / days])
    # Both variances include the noise of a single set on a single day. Count it only once.
    cells = ((errors - by_set[:, None] - by_day) ** 2).sum() / ((sets - 1) * (days - 1))
    variance = parts.sum() - min(cells / saved.size, parts.min())
    margin = 0.0
    if variance:
        # Satterthwaite's approximation for a sum of two estimated variances.
        degrees_of_freedom = variance**2 / (parts**2 / [sets - 1, days - 1]).sum()
        margin = stdtrit(degrees_of_freedom, 0.975) * np.sqrt(variance)
    ahead = (saved.mean(axis=1) > 0).sum()
    return pd.Series(
        {"gain": gain, "low": gain - margin, "high": gain + margin, "ahead": ahead, "sets": sets}
    )
