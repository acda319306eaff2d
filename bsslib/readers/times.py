"""Read timestamps, however they are spelt, as local wall-clock time."""

import re
from contextlib import suppress
from datetime import date

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from bsslib._util.errors import InputError
from bsslib.readers.cells import release_memory, to_numbers
from bsslib.readers.columns import stated_zone
from bsslib.readers.log import Log
from bsslib.readers.settings import LoadSettings

_STAMP = (
    r"(?i)^(?P<date>.{6,}?)(?:(?:T|,?\s+(?:at )?)(?P<hour>\d\d?)[:.h](?P<minute>\d\d)"
    r"(?:[:.](?P<second>\d\d(?:[.,]\d+)?))?[\s\pZ]*(?P<half>[AP]\.?\pZ?M\.?)?"
    r"\s*(?P<zone>Z|[A-Z]{3,4}|(?:UTC|GMT)?[+-]\d\d?(?::?\d\d)?)?)?$"
)
_YEAR_FIRST = re.compile(r"(\d{4})[-/. ]*(\d\d?)[-/. ]*(\d\d?)\.?")
_YEAR_LAST = re.compile(r"(\d\d?)[-/. ]+(\d\d?)[-/. ]+(\d{4}|\d\d)\.?")
_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_YEARS = (1990, 2100)  # anything outside is a placeholder or a slip
_CHUNK = 250_000  # rows split at once
_MOST_AT_NIGHT = 0.12  # share of trips from 01:00 to 05:00; real systems have under 5%
_SAMPLE = 5000  # start times that show the shape of a day


class AmbiguousDates(InputError):
    """Every date could have the day or the month first."""


class TimeReader:
    """Reads the times of one file. `day_first` is its date order, once that is known.

    If the times are `local`, any zone that they state is ignored.
    """

    def __init__(self, file: str, settings: LoadSettings, log: Log, local: bool = False) -> None:
        self.file, self.zone, self.log, self.are_local = file, settings.timezone, log, local
        self.day_first = settings.day_first

    def read(
        self, text: pd.Series, implied: float | pd.Series = np.nan, or_utc: bool = False
    ) -> pd.Series:
        """Local times without a zone; NaT where the text is not a time.

        Stamps that state no zone are `implied` minutes ahead of UTC, or local if that is NaN.
        Stamps in UTC need the city's zone. If that is not known, they are an error, or with
        `or_utc` they are returned as times in UTC that carry their zone.
        """
        time, offset = self.as_written(text)
        release_memory()
        time = time.where(time.dt.year.between(*_YEARS))
        offset = offset.fillna(implied).where(time.notna() & (not self.are_local))
        instant = time - pd.to_timedelta(offset, unit="min") if offset.notna().any() else time
        if offset.isna().all():
            why = "`local_times` is set" if self.are_local else "no time zone is given"
            self.log.note(f"{why}, so times are read as local times", self.file)
        elif self.zone:
            self.log.note(f"times converted to {self.zone}", self.file)
            local = instant.dt.tz_localize("UTC").dt.tz_convert(self.zone).dt.tz_localize(None)
            time = time.mask(offset.notna(), local)
        elif (offset == 0).any() or offset.max() - offset.min() > 60:
            if or_utc:
                return instant.dt.as_unit("us").dt.tz_localize("UTC")
            raise InputError(
                f"{self.file} gives times in UTC or in several zones, such as "
                f"{text[offset.abs().idxmin()]!r}. Set `timezone` to the city's, like Europe/Oslo"
            )
        else:
            self.log.note("times state an offset from UTC, taken to be the city's own", self.file)
        return time.dt.as_unit("us")

    def check_the_day(self, text: pd.Series, local: pd.Series) -> None:
        """Warn if many trips start at night. `local` is what `read` made of their `text`.

        A file may say UTC and hold local times, or hold UTC and not say so.
        """
        local = local.dropna()[:: len(text) // _SAMPLE + 1]
        other = self.as_written(text[local.index])[0]
        if (other != local).any():
            remedy = "If its times were local before they were converted, set `local_times: true`"
        else:
            other = local.dt.tz_localize("UTC").dt.tz_convert(self.zone)
            remedy = "If its times are UTC, set `utc` and `timezone`. Or they may lack AM and PM"
        is_likelier = _at_night(local) - _at_night(other) > max(0.05 * len(local), 10)
        if is_likelier or local.dt.hour.between(1, 4).sum() > max(_MOST_AT_NIGHT * len(local), 100):
            self.log.warn(f"the day looks wrong, with many trips at night. {remedy}", self.file)

    def as_written(self, text: pd.Series) -> tuple[pd.Series, pd.Series]:
        """The time that each stamp shows, and its offset from UTC in minutes if it has one."""
        with suppress(pa.ArrowInvalid):  # ISO without a zone is most files, and much the fastest
            pa.array(text[:100]).cast(pa.timestamp("us"))  # a cast is slow to fail on many rows
            time = pa.array(text).cast(pa.timestamp("us")).to_numpy(zero_copy_only=False)
            return pd.Series(time, text.index), pd.Series(np.nan, text.index)
        chunks = (text.iloc[k : k + _CHUNK] for k in range(0, len(text), _CHUNK))
        parts = pd.concat(map(_split_stamps, chunks))
        day, spellings = pd.factorize(parts.pop("date").fillna(""))
        self._settle_order(list(spellings))
        days = np.array([_date(s, bool(self.day_first)) for s in spellings], "M8[us]")
        time, offset = days[day] + _microseconds(parts["seconds"]), parts["offset"]
        if time.isna().any():
            counted, utc_offset = _counted_times(text[time.isna()])
            time, offset = time.fillna(counted), offset.fillna(utc_offset)
        return time, offset

    def _settle_order(self, spellings: list[str]) -> None:
        """Decide from the dates whether the day or the month comes first, or raise an error."""
        readings = {s: (_date(s, True), _date(s, False)) for s in spellings}
        differing = {s: pair for s, pair in readings.items() if pair[0] != pair[1]}
        if not differing:
            return
        fields = [found.groups() for s in differing if (found := _YEAR_LAST.fullmatch(s))]
        firsts, _, lasts = (set(column) for column in zip(*fields, strict=True))
        if len(firsts) == 1 < len(lasts) and max(map(len, lasts)) == 2:
            raise InputError(
                f"{self.file} has dates such as {next(iter(differing))}, which seem to have the "
                "year first. Write the year with four digits"
            )
        only_day = next((s for s, (_, month_first) in differing.items() if not month_first), None)
        only_month = next((s for s, (day_first, _) in differing.items() if not day_first), None)
        if only_day and only_month:
            raise InputError(
                f"{self.file} has dates with the day first ({only_day}) and with the month first "
                f"({only_month}). Use the operator's original file, or write them all one way"
            )
        if self.day_first is None:
            if not (only_day or only_month):
                raise AmbiguousDates(
                    f"{self.file} has dates such as {next(iter(differing))}, in which the day or "
                    "the month could come first. Set `day_first` to true or false"
                )
            self.day_first = bool(only_day)
        elif misfit := only_month if self.day_first else only_day:
            raise InputError(
                f"{self.file} has the date {misfit}, but `day_first` is {self.day_first}. "
                "Change that setting or leave it out"
            )
        self.log.note(
            f"dates are written with the {'day' if self.day_first else 'month'} first", self.file
        )


def join_date_time(dates: pd.Series | None, times: pd.Series | None) -> pd.Series | None:
    """One column of stamps, from a column of dates, one of times, or both."""
    if dates is None or times is None:
        return times if dates is None else dates
    only_clock = times.str.match(r"\d\d?[:.]\d\d([:.]\d\d([.,]\d+)?)?($|\s*[A-Za-z+-])")
    dates = dates.str.replace(r"[T ]0?0:00.*", "", regex=True)  # a spreadsheet's idea of a date
    return times.mask(only_clock, dates + " " + times)


def header_offset(*headers: str | None) -> float:
    """Minutes ahead of UTC by the first of these headers that says, or else NaN."""
    return _offset(next(filter(None, (stated_zone(header or "") for header in headers)), ""))


def _at_night(times: pd.Series) -> float:
    """The trips from 01:00 to 05:00. Those in the quiet hours on either side count for less."""
    hour = times.dt.hour
    return float(hour.between(1, 4).sum() + 0.4 * hour.isin([22, 23, 0, 5]).sum())


def _split_stamps(text: pd.Series) -> pd.DataFrame:
    """The date as spelt, the seconds after its midnight, and the offset."""
    row, distinct = pd.factorize(text.fillna(""))
    stamps = pd.Series(distinct)
    found = pc.extract_regex(pa.array(stamps), _STAMP)
    parts = pa.Table.from_struct_array(found).to_pandas()
    hour, minute, second = (
        to_numbers(parts[unit].replace("", "0").str.replace(",", "."))
        for unit in ("hour", "minute", "second")
    )
    half = parts["half"].str.upper()
    hour = hour.where((half == "") | (hour > 12), hour % 12 + 12 * half.str.startswith("P"))
    seconds = 3600 * hour + 60 * minute + second
    zones = {zone: _offset(zone) for zone in parts["zone"].dropna().unique()}
    split = pd.DataFrame(
        {
            # Bare numbers are counts of seconds or days, and too many to try one by one.
            "date": parts["date"].mask(stamps.str.fullmatch(r"\d+([.,]\d+)?").to_numpy()),
            "seconds": seconds.where((seconds <= 86_400) & (minute < 60) & (second < 61)),
            "offset": parts["zone"].map(zones).astype(np.float32),
        }
    )
    return split.take(row).set_axis(text.index)


def _offset(zone: str) -> float:
    """Minutes ahead of UTC. A name such as EDT marks local time, as no zone does."""
    if found := re.search(r"([+-])(\d\d?):?(\d\d)?$", zone):
        return int(f"{found[1]}1") * (60 * int(found[2]) + int(found[3] or 0))
    return 0 if zone.upper() in ("Z", "UTC", "GMT") else np.nan


def _date(spelling: str, day_first: bool) -> date | None:
    month = next((k for k, name in enumerate(_MONTHS, 1) if name in spelling.lower()), None)
    numbers = re.findall(r"\d+", spelling)
    if month and len(numbers) == 2:
        year, day = numbers if len(numbers[0]) == 4 else reversed(numbers)
        parts = [year, str(month), day]
    elif found := _YEAR_FIRST.fullmatch(spelling):
        parts = list(found.groups())
    elif found := _YEAR_LAST.fullmatch(spelling):
        parts = [found[3], found[2], found[1]] if day_first else [found[3], found[1], found[2]]
    else:
        return None
    with suppress(ValueError, OverflowError):
        return date(int(parts[0]) + 2000 * (len(parts[0]) == 2), int(parts[1]), int(parts[2]))
    return None


def _counted_times(stamps: pd.Series) -> tuple[pd.Series, pd.Series]:
    """Times written as one number, and an offset of 0 for those that are UTC."""
    # Not 1.36837E+12, which a spreadsheet has rounded to hours.
    number = to_numbers(stamps.where(stamps.str.fullmatch(r"\d+([.,]\d+)?")))
    unit = 1000 ** np.floor(np.log10(number.where(number > 6e8) / 6e8) / 3)  # s, ms, µs or ns
    epoch = (number / unit).where(number / unit < 4e9)
    excel = ((number.where(number.between(30_000, 70_000)) - 25_569) * 86_400).round()
    time = pd.Timestamp(0).as_unit("us") + _microseconds(epoch.fillna(excel))
    compact = stamps.where(stamps.str.fullmatch(r"20\d{12}"))
    return time.fillna(pd.to_datetime(compact, format="%Y%m%d%H%M%S", errors="coerce")), 0 * epoch


def _microseconds(seconds: pd.Series) -> pd.Series:
    return pd.Series((seconds.to_numpy(float) * 1e6).round().astype("m8[us]"), seconds.index)
