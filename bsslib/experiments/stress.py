"""When does planning the stations together pay? The gain over R&K, against a system's stress.

The *stress* of a system is the excess time that an average ride suffers under R&K's levels, in
seconds. It can be computed before any search is run, so it can tell whether a search is worth it.
Chapter 4 measures it with `Trial`, and this module finds a rule of thumb in the saved tables.
"""

import numpy as np
import pandas as pd

# The three ways of planning together. The second has the method of the first and the training
# days of the third, so it tells the effect of more data from the effect of a better method.
SEARCH, EQUAL_SEARCH, OPTIMIZE = METHODS = "Search", "Search, equal days", "optimize"
VOLUMES = {
    0.5: "half the demand",
    1: "usual demand",
    1.5: "1.5 times the demand",
    2: "twice the demand",
}
EVENING, TO_MIDNIGHT = "evening alone", "scored to midnight"
WHOLE_DAY_RK = "R&K, planned to midnight"


def break_even(cases: pd.DataFrame) -> float:
    """The stress that best separates the `cases` with a positive `gain` from the others.

    The rule of thumb is "it pays above this stress, and not below". Each gap between two
    neighbouring cases is tried, at its middle on a log scale, and the gap with the fewest wrong
    cases wins. A tie goes to the higher stress, which is the more careful advice. The result is
    NaN if no gap does better than always giving the same answer.
    """
    cases = cases[cases["stress"] > 0]
    paid, seconds = cases["gain"].to_numpy() > 0, cases["stress"].to_numpy()
    known = np.unique(seconds)[::-1]
    middles = np.sqrt(known[1:] * known[:-1])
    wrong = ((seconds > middles[:, None]) != paid).sum(axis=1)
    if not len(wrong) or wrong.min() >= min(paid.sum(), (~paid).sum()):
        return np.nan
    return float(middles[wrong.argmin()])


def check_rule(cases: pd.DataFrame, threshold: float) -> pd.Series:
    """Count the `cases` above and below the `threshold`, and those of each that gained."""
    above, paid = cases["stress"] > threshold, cases["gain"] > 0
    counts = {
        "above": above.sum(),
        "above_gained": (above & paid).sum(),
        "below": (~above).sum(),
        "below_gained": (~above & paid).sum(),
    }
    return pd.Series(counts)
