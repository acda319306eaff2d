"""Compare starting levels by simulating all of them on the same days.

Most of the chance in a simulated day hits every set of levels alike, so it cancels in their
difference. This is the method of common random numbers. Start with `compare`.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import stdtr, stdtrit

from bsslib._util.checks import Array
from bsslib._util.errors import InputError
from bsslib._util.progress import progress
from bsslib._util.wording import abbreviated_list
from bsslib.methods.solution import Solution
from bsslib.model.days import Days
from bsslib.model.dissatisfaction import EXCESS_TIME
from bsslib.model.network import Levels, Network
from bsslib.simulation import RiderModel, simulate

GAIN_FORMATS = {"gain": "+.1%", "low": "+.1%", "high": "+.1%", "p_value": "p"}


def compare(
    network: Network,
    days: Days,
    levels: Mapping[str, Levels | Solution],
    against: str | None = None,
    *,
    model: type[RiderModel] | None = None,
) -> pd.DataFrame:
    """Score several sets of starting levels on the same days, and say what each one gains.

    Args:
        network: the stations and their riders. Its `dissatisfaction` is what the levels are
            scored by. By default that is excess time.
        days: at least two test days. No method should have seen them, because levels look better
            than they are on the days that they were fitted to.
        levels: the levels of each method, by the method's name. A `Solution` stands for its levels.
        against: the name of the method that the gains refer to. The default is "R&K" if that is
            one of the names, and otherwise the first name.
        model: a subclass of `RiderModel`, to score under other rider behaviour. If it overrides
            `dissatisfaction`, the levels are scored by that method, and `excess_hours` is NaN.

    Returns:
        A table with a row for each method, and these columns.

        - `bikes`: the number of bikes that the levels place.
        - `excess_hours`: the riders' mean excess time, in hours a day.
        - `dissatisfaction`: the riders' mean dissatisfaction a day, in the unit
          `network.dissatisfaction.unit`. The column is left out where it equals the excess time.
        - `gain`: the share of the dissatisfaction under `against` that the method saves.
          A gain of 0.05 is 5% less dissatisfaction, and a negative gain is a loss.
        - `low`, `high`: the gain's 95% interval, by Fieller's method. It covers the sampling error
          of `days`. It does not cover the luck of the days that a method was trained on. If riders
          lose almost nothing under `against`, a loss can be any share of that: `low` is then -inf.
        - `p_value`: that of a two-sided paired t test of "no difference".

        The last four are NaN in the row `against`. If riders lose nothing at all under `against`,
        no share of that exists, and so the gain and its interval are NaN in every row.

    Example:
        >>> import bsslib
        >>> village, morning = bsslib.village()
        >>> test = bsslib.Demand.from_days(morning).sample(200, seed=0, stream="test")
        >>> levels = {"even": [2, 2, 2, 2], "mine": [3, 2, 1, 0]}
        >>> table = bsslib.compare(village, test, levels, against="even")
        >>> table["excess_hours"].round(2).to_dict()
        {'even': 0.47, 'mine': 0.28}
        >>> table.loc["mine", ["bikes", "gain", "low", "high"]].round(2).to_dict()
        {'bikes': 6.0, 'gain': 0.4, 'low': 0.32, 'high': 0.46}
    """
    checked = _checked_levels(network, levels)
    if against is None:
        against = "R&K" if "R&K" in checked else next(iter(checked))
    if against not in list(checked):
        names = abbreviated_list(map(repr, checked), 10)
        raise InputError(f"against must be one of the names in levels ({names}), not {against!r}")
    require_several_days(network, days)

    excess, cost = {}, {}
    for name, each in progress(checked.items(), "Comparing"):
        outcome = simulate(network, days, each, model=model)
        excess[name] = outcome.per_day["excess_time"] / 3600
        cost[name] = outcome.per_day["dissatisfaction"] / outcome.scale
    hours, costs = pd.DataFrame(excess), pd.DataFrame(cost)

    table = gains_over(costs, against, "dissatisfaction")
    table.insert(0, "bikes", [int(each.sum()) for each in checked.values()])
    # A model with its own formula for dissatisfaction sums that in place of the excess time.
    table.insert(1, "excess_hours", np.nan if outcome._own_formula else hours.mean())
    if not costs[against].any():
        table[["gain", "low", "high"]] = np.nan
    if outcome.unit == EXCESS_TIME.unit:
        return table.drop(columns="dissatisfaction")
    return table


def require_several_days(network: Network, days: Days) -> None:
    """Refuse a single day, because an interval comes from the differences between days."""
    network.require("days", days, Days)
    if len(days) < 2:
        raise InputError(
            f"a gain's interval needs at least 2 days, not {len(days)}: sample more days with "
            "`demand.sample`, or score a single day with `simulate`"
        )


def _checked_levels(network: Network, levels: Mapping[str, Levels | Solution]) -> dict[str, Array]:
    """Check all the levels before any is simulated. An error names the method at fault."""
    if not isinstance(levels, Mapping) or not levels:
        raise InputError(
            "levels must be a dict from each method's name to its levels, with at least one "
            'entry, such as {"R&K": single.levels, "mine": mine}'
        )
    return {name: levels_of(network, name, each) for name, each in levels.items()}


def levels_of(network: Network, method: str, found: Levels | Solution) -> Array:
    """The checked levels that a method has `found`. An error names the `method`."""
    levels = found.levels if isinstance(found, Solution) else found
    return network.check_levels(levels, f"the levels of {method!r}")


def gains_over(costs: pd.DataFrame, against: str = "R&K", column: str = "cost") -> pd.DataFrame:
    """Turn results by day into each method's gain over the method `against`.

    `costs` has a row for each day and a column for each method. The result has a row for each
    method. Its first column has the name `column`, and holds the method's mean in the unit of
    `costs`. `gain` is the method's mean saving, as a share of the mean of `against`.

    `low` and `high` are the gain's 95% interval, by Fieller's method. `p_value` is that of a
    two-sided paired t test. The interval excludes 0 exactly when the p-value is below 0.05. If the
    mean of `against` is 0, every gain is 0.

    Example:
        >>> costs = pd.DataFrame({"R&K": [10, 14, 9, 12], "mine": [8, 11, 8, 9]})
        >>> gains_over(costs).loc["mine"].round(2).to_dict()
        {'cost': 9.0, 'gain': 0.2, 'low': 0.09, 'high': 0.27, 'p_value': 0.02}
    """
    base, degrees_of_freedom = costs[against], len(costs) - 1
    saved = costs.rsub(base, axis=0)
    ends = [_fieller(each, base, degrees_of_freedom) for _, each in saved.items()]
    t = (saved.mean() / saved.sem()).fillna(0).abs()
    table = pd.DataFrame(ends, costs.columns, ["gain", "low", "high"])
    table.insert(0, column, costs.mean())
    table["p_value"] = 2 * stdtr(degrees_of_freedom, -t)
    table.loc[against, "gain":] = np.nan
    return table.rename_axis("method")


def gain_over_sets(saved: ArrayLike, base: ArrayLike) -> pd.Series:
    """The mean saving of a method over its training sets, as a share of the mean of `base`.

    `saved` has a row per training set and a column per test day, and `base` a value per test day.
    Every set is scored on every day, so sets and days are crossed random effects. The 95% interval
    from `low` to `high` covers the sampling error of both. `ahead` counts the sets with a positive
    saving, and `sets` counts all of them.
    """
    saved, base = np.asarray(saved, dtype=float), np.asarray(base, dtype=float)
    gain, variance, from_days, degrees_of_freedom = variance_over_sets(saved, base)
    _, low, high = _fieller(saved.mean(axis=0), base, degrees_of_freedom, variance - from_days)
    ahead = (saved.mean(axis=1) > 0).sum()
    return pd.Series({"gain": gain, "low": low, "high": high, "ahead": ahead, "sets": len(saved)})


def variance_over_sets(saved: ArrayLike, base: ArrayLike) -> tuple[float, float, float, float]:
    """A gain over sets, its variance, the days' part of that, and the degrees of freedom."""
    saved, base = np.asarray(saved, dtype=float), np.asarray(base, dtype=float)
    (sets, days), scale = saved.shape, base.mean() or np.inf
    gain = saved.mean() / scale
    errors = (saved - gain * base) / scale
    by_set, by_day = errors.mean(axis=1), errors.mean(axis=0)
    parts = np.array([by_set.var(ddof=1) / sets, by_day.var(ddof=1) / days])
    # Both variances include the noise of a single set on a single day. Count it only once.
    cells = ((errors - by_set[:, None] - by_day) ** 2).sum() / ((sets - 1) * (days - 1))
    variance = parts.sum() - min(cells / saved.size, parts.min())
    # Satterthwaite's approximation for a sum of two estimated variances.
    degrees_of_freedom = variance**2 / (parts**2 / [sets - 1, days - 1]).sum() if variance else 1
    return gain, variance, parts[1], degrees_of_freedom


def _fieller(
    saved: ArrayLike, base: ArrayLike, degrees_of_freedom: float, more_variance: float = 0
) -> tuple[float, float, float]:
    """The gain `saved.mean() / base.mean()`, and the two ends of its 95% interval.

    If g is the true gain, then `saved - g * base` has the mean 0. Fieller's interval holds every g
    for which a t test accepts that. `more_variance` is any variance of the gain that does not come
    from the days.
    """
    saved, base = np.asarray(saved, dtype=float), np.asarray(base, dtype=float)
    if not base.mean():
        return 0.0, 0.0, 0.0
    gain = saved.mean() / base.mean()
    if len(base) < 2:
        return gain, np.nan, np.nan
    covariance = np.cov(saved - gain * base, base) / base.mean() ** 2 / len(base)
    covariance[0, 0] += more_variance
    (of_gain, shared), (_, of_base) = stdtrit(degrees_of_freedom, 0.975) ** 2 * covariance
    if of_gain <= 0:  # every day has the same gain
        return gain, gain, gain
    # The test accepts gain + d if (1 - of_base) * d**2 + 2 * shared * d - of_gain <= 0.
    low, high = np.sort(gain + np.roots([1 - of_base, 2 * shared, -of_gain]).real)[[0, -1]]
    if of_base >= 1:
        # The days do not show that the baseline is above 0, and a share of almost nothing can be
        # huge. The test now rejects only the gains between the roots, which may include 0.
        rejects_zero = low < 0 < high
        low, high = (
            high if rejects_zero and gain > 0 else -np.inf,
            low if rejects_zero and gain < 0 else np.inf,
        )
    return gain, low, min(high, 1) if (saved <= base).all() else high  # nobody saves more than all


def clear_signs(rows: pd.DataFrame, threshold: float = 0) -> pd.Series:
    """Say of many gains at once which are clearly above `threshold` (+1) or below it (-1).

    Of twenty gains that are really 0, about one has a 95% interval that excludes 0. Holm's method
    allows for that: the chance of even one false answer among all the `rows` is at most 5%. A gain
    that is not clear gets 0.

    `rows` has the columns `gain`, `low` and `high`. A row without a `p_value` gets one from its
    interval, and from its number of `nights` or `sets` if the table has such a column.

    Example:
        >>> rows = pd.DataFrame({"gain": [0.1, 0.02, 0], "low": [0.08, 0.001, -0.02]})
        >>> clear_signs(rows.assign(high=[0.12, 0.039, 0.02])).tolist()
        [1, 0, 0]
    """
    beyond = rows["gain"] - threshold
    margin = (rows["gain"] - rows["low"]).where(beyond > 0, rows["high"] - rows["gain"])
    freedom = (rows.filter(["nights", "sets"]).max(axis=1) - 1).fillna(1e6)
    p_value = 2 * stdtr(freedom, -stdtrit(freedom, 0.975) * (beyond / margin).abs())
    if "p_value" in rows and threshold == 0:
        p_value = rows["p_value"].fillna(p_value)
    # The least p-value must be under 5% / n, the next under 5% / (n - 1), and so on.
    ranked = p_value.dropna().sort_values()
    is_clear = (ranked < 0.05 / np.arange(len(ranked), 0, -1)).cummin()
    return np.sign(beyond).where(is_clear.reindex(rows.index, fill_value=False), 0).astype(int)


def verdict(row: pd.Series, rival: str = "") -> str:
    """A row of `compare` in words, such as "5.0% better than R&K (95% interval 4.0% to 6.0%)".

    Without a `rival`, the words end in "than" or "from", and the caller adds the rival's name.
    """
    gain, low, high = row[["gain", "low", "high"]]
    if np.isnan(gain):  # `compare` gives no share of a cost of 0
        return f"no better than {rival}".strip()
    if low > 0:
        how, link, ends = f"{gain:.1%} better", "than", f"{low:.1%} to {high:.1%}"
    elif high < 0:
        how, link, ends = f"{-gain:.1%} worse", "than", f"{-high:.1%} to {-low:.1%}"
    else:
        how, link, ends = "not measurably different", "from", f"{low:+.1%} to {high:+.1%}"
    interval = f"(95% interval {ends})".replace("-inf%", "no limit").replace("inf%", "no limit")
    return f"{how} {link} {rival} {interval}" if rival else f"{how} {interval} {link}"
