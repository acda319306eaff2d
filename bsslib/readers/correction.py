"""From a status history to demand that is corrected for empty and full stations."""

import pandas as pd

from bsslib._util.wording import abbreviated_list, counted
from bsslib.censoring import (
    Correction,
    Spillover,
    Stock,
    correct_censoring,
    rebuild_stock,
    undo_spillover,
)
from bsslib.model.demand import Demand
from bsslib.readers.log import Log
from bsslib.readers.settings import LoadSettings

_LEAST_AGREEMENT = 0.1
_FEW_RIDERS = 100


def corrected(
    demand: Demand,
    trips: pd.DataFrame,
    history: pd.DataFrame | None,
    starts: pd.DatetimeIndex,
    settings: LoadSettings,
    log: Log,
) -> Correction | None:
    """The correction that the settings ask for, if there is a history to make it from."""
    if history is None or settings.censoring == "none":
        reason = "No status history was given" if history is None else "`censoring` is none"
        log.note(f"{reason}, so demand is not corrected for censoring")
        return None
    if settings.censoring == "thesis":
        correction = correct_censoring(demand, history, starts, settings.most_inflation)
    else:
        stock = rebuild_stock(demand.network, history, trips)
        most = settings.most_inflation if _is_trusted(stock, log) else 1.0
        correction = undo_spillover(demand, stock, trips, starts, most)
    known, added = correction.known.mean(), correction.corrected.total - demand.total
    (log.note if known >= 0.1 else log.warn)(
        f"The status history covers {known:.0%} of the time that we use, on average over the "
        f"stations. Correcting for censoring adds {added:,.1f} rides a day"
    )
    if isinstance(correction, Spillover):
        _report_spillover(correction, log)
    return correction


def _is_trusted(stock: Stock, log: Log) -> bool:
    """Say how the history fits the trips, and whether it is good enough to correct them by."""
    if stock.changes_only:
        log.note("The status history is a log of changes, so a reading holds until the next")
    way = "behind" if stock.lag > 0 else "ahead of"
    if abs(stock.lag) >= 1800:
        log.warn(
            f"The status history runs {abs(stock.lag) / 3600:.1f} hours {way} the trips, and was "
            "moved to fit them. Check `timezone` and `utc`"
        )
    elif stock.lag:
        log.note(f"The status history runs {abs(stock.lag):g} s {way} the trips, and was moved")
    if stock.agreement < _LEAST_AGREEMENT:
        log.warn(
            "The trips do not explain the changes in the status history, so the recorded rates are "
            "kept. Check that both are of the same system and dates"
        )
        return False
    return True


def _report_spillover(correction: Spillover, log: Log) -> None:
    rentals, returns = correction.moved
    log.note(
        f"The correction moves {rentals:,.1f} rentals and {returns:,.1f} returns a day to the "
        "empty or full station that the rider tried first. At times that the history does not "
        "cover, the rates are not corrected"
    )
    if 0 < correction.trust < 1:
        log.note(
            "The status history has too few days to tell a station's luck from its demand, so only "
            f"{correction.trust:.0%} of the correction is made"
        )
    if correction.riders.sum() < _FEW_RIDERS:
        log.note("Too few riders met an empty station to tell how many of them walk to another")
    if len(doubtful := correction.doubtful):
        names = correction.recorded.network.stations["name"][doubtful]
        log.note(
            f"The data cannot tell true demand at {counted(len(names), 'station')}, whose state "
            f"was mostly unknown or empty, so rates stay near the recorded ones: "
            f"{abbreviated_list(names, 3)}"
        )
