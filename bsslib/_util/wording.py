"""Lists, counts, names and times, written for use in a sentence."""

import re
from collections.abc import Iterable


def abbreviated_list(items: Iterable[object], most: int = 5) -> str:
    """List the first few items and count the rest, as in "a, b and 3 more"."""
    listed = [str(item) for item in items]
    rest = f" and {len(listed) - most:,} more" if len(listed) > most else ""
    return ", ".join(listed[:most]) + rest


def counted(number: float, noun: str) -> str:
    """A whole number and its noun, as in "1 day" and "1,000 days"."""
    return f"{number:,.0f} {noun}{'' if number == 1 else 's'}"


def duration(hours: float) -> str:
    """Write a time in hours, minutes or seconds, whichever suits its size."""
    if abs(hours) >= 1:
        return f"{hours:,.{1 if abs(hours) >= 10 else 2}f} hours"
    return f"{60 * hours:.1f} minutes" if abs(hours) >= 1 / 60 else f"{3600 * hours:.2g} seconds"


def unsigned_zeros(text: str) -> str:
    """Write each share that was rounded to zero without its sign: "-0.0%" becomes "0.0%"."""
    return re.sub(r"(?<![\w%])[+-](0(\.0+)?%)", r"\1", text)


def time_of_day(seconds: float) -> str:
    """Write seconds after midnight as a clock time, such as "07:30"."""
    return "{:02}:{:02}".format(*divmod(int(seconds) // 60, 60))


def station_name(name: str) -> str:
    """Put "Station" before a name that is only a number, which would otherwise read as a count."""
    return f"Station {name}" if name.isdigit() else name
