"""Tell from the trips on which days each station was open."""

import numpy as np
import pandas as pd

from bsslib._util.checks import Array
from bsslib._util.wording import abbreviated_list, counted
from bsslib.readers.log import Log
from bsslib.readers.settings import LoadSettings
from bsslib.readers.trips import SIDES, trips_at

# Days without a trip are a closure if their chance is under exp(-14), about one in a million.
_LEAST_LOG_ODDS = 14
_SHORTEST_BREAK = 3  # days; a shorter break between trips may be a holiday, or an empty station


def find_open_days(
    trips: pd.DataFrame,
    dates: pd.DatetimeIndex,
    table: pd.DataFrame,
    settings: LoadSettings,
    log: Log,
) -> tuple[Array, tuple[str, ...]]:
    """Whether each station was open on each date, and the ids of those that have closed."""
    if not settings.open_days:
        return np.ones((len(dates), len(table)), bool), ()
    is_open = _open_days(trips, dates, len(table))
    closed = ~is_open[-1] & ~trips_at(trips[trips["date"] > dates[-1]], len(table)).any(axis=0)
    names = table["name"].tolist()
    if len(partly := np.flatnonzero(~is_open.all(axis=0))):
        spans = (f"{names[k]} ({is_open[:, k].sum()} of {len(dates)} days)" for k in partly)
        log.note(
            "If a station was open on only some days, its rates are the mean of those days. This "
            f"applies to {counted(len(partly), 'station')}: {abbreviated_list(spans, 100)}"
        )
    if closed.any():
        ends = (f"{names[k]} ({dates[is_open[:, k]][-1].date()})" for k in np.flatnonzero(closed))
        log.warn(
            "These stations seem to have closed, because their trips stop after the date shown: "
            f"{abbreviated_list(ends, 100)}. "
            "They still get levels, as if they were open. If a station stays closed, leave it out "
            "with the setting `drop_stations`"
        )
    return is_open, tuple(table.index[closed])


def _open_days(trips: pd.DataFrame, dates: pd.DatetimeIndex, stations: int) -> Array:
    """Whether each station was open on each of `dates`, shape (dates, stations).

    A station was closed during a run of days without a trip, if chance cannot explain the run.
    Suppose that those days hold a share s of the city's trips, and that the station was used n
    times in all. Then the chance that every use missed those days is (1 - s)^n. Trips within five
    minutes count as one use, since friends ride together.
    """
    day = dates.get_indexer(trips["date"])
    slot = (trips["second"].to_numpy() // 300).astype(np.int16)
    uses = np.zeros((len(dates), stations + 1))
    ends = [trips[side].to_numpy() for side in SIDES]
    for k, rows in pd.Series(day).groupby(day).indices.items():
        used = np.zeros((stations + 1, 288), bool)
        for end in ends:
            used[end[rows], slot[rows]] = True
        if k >= 0:
            uses[k] = used.sum(axis=1)
    uses = uses[:, :-1]
    share, is_open = uses.sum(axis=1) / uses.sum(), np.ones(uses.shape, bool)
    for station in np.flatnonzero((uses == 0).any(axis=0) & uses.any(axis=0)):
        edges = np.flatnonzero(np.diff(uses[:, station] == 0, prepend=False, append=False))
        for first, stop in edges.reshape(-1, 2):
            log_odds = -uses[:, station].sum() * np.log1p(-share[first:stop].sum())
            lasting = first == 0 or stop == len(dates) or stop - first >= _SHORTEST_BREAK
            is_open[first:stop, station] = not (lasting and log_odds > _LEAST_LOG_ODDS)
    return is_open
