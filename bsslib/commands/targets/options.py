"""Merge the command's flags with its params file, and refuse those that do not fit together."""

import argparse
import math
import re
import warnings
from pathlib import Path
from typing import Any

import yaml
from pydantic import ValidationError

from bsslib._util.errors import DataWarning, InputError
from bsslib._util.wording import abbreviated_list
from bsslib.params import Params, params_file, read_params
from bsslib.planning.settings import DEFAULT_PRICES
from bsslib.readers.settings import WEEKDAYS, LoadSettings, validated

# The thesis stops at 16:30, because it assumes that trucks come again by then. Most operators
# move bikes only at night, so their levels must last all day.
WHOLE_DAY = {"start": "05:00", "end": "24:00"}

_DAY_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_FLAGS_NAMED_AS_KEYS = (
    "timezone", "seed", "start", "end", "trucks", "truck_capacity", "depot", "spare_bikes",
    "not_renting", "status_ids", "local_times", *DEFAULT_PRICES,
)  # fmt: skip
_FLAGS_OF_KEYS = {"current": "status", "range_seconds": "tolerance", "truck_hours": "hours"}
_TRUCK_FLAGS = (
    "truck_capacity", "hours", "depot", "spare_bikes", "drive_times", "routes", "shift_start",
    "truck_price", "truck_hour_price",
)  # fmt: skip


def merged_params(options: argparse.Namespace) -> Params:
    """The params file's settings, with the flags on top."""
    given = _flags_as_keys(options)
    _check_each_flag(given)
    path = options.params and params_file(options.params)
    in_file = _keys_in(path) if path else {}
    if {"start", "end"} & set(given):
        given["period_minutes"] = _period(given, in_file, path)
    # The thesis's input is refused below, and the whole day must not get in the way of that.
    if not {*given, *in_file} & {"start", "end", "thesis_files"}:
        given |= WHOLE_DAY

    if path:
        params = read_params(path, **given)
    elif options.trips:
        params = validated(Params, given, "options")
    else:
        raise InputError("give the trip records with --trips")
    if params.thesis_files:
        raise InputError(
            f"{options.params} names no trips: the thesis's input has only rates. "
            "`bsslib run` gives its levels, in chapter 7"
        )
    if params.trips is None:
        raise InputError(f"{options.params} names no trips: give them with --trips")
    return _with_one_limit(params, options)


def shift_start(options: argparse.Namespace) -> int | None:
    """When the trucks leave the depot, in seconds after midnight, if the flag says so."""
    if options.shift_start is None:
        return None
    found = re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)|24:00", options.shift_start.strip())
    if not found:
        raise InputError(
            f"--shift-start must be a time of day such as 23:30, not {options.shift_start!r}"
        )
    return 3600 * int(found[1] or 0) + 60 * int(found[2] or 0)


def _flags_as_keys(options: argparse.Namespace) -> dict[str, Any]:
    """The flags that were given, as keys of a params file.

    Paths become absolute. A flag's path starts at the current folder, but a key's path would
    start at the data folder.
    """
    if options.tolerance is not None and not options.tolerance >= 0:
        raise InputError(f"--tolerance must be at least 0 seconds, not {options.tolerance:g}")
    if options.hours is not None and not 0 < options.hours <= 24:
        raise InputError(f"--hours must be above 0 and at most 24, not {options.hours:g}")
    flags = {name: getattr(options, name) for name in _FLAGS_NAMED_AS_KEYS} | {
        "trips": options.trips and [path.absolute() for path in options.trips],
        "history": options.history and [path.absolute() for path in options.history],
        "stations": options.stations and options.stations.absolute(),
        "drive_times": options.drive_times and options.drive_times.absolute(),
        "current": options.status and str(options.status.absolute()),
        "weekdays": options.weekdays and _weekdays(options.weekdays),
        "range_seconds": options.tolerance,
        "truck_hours": options.hours,
    }
    given = {key: value for key, value in flags.items() if value is not None}
    return dict.fromkeys(DEFAULT_PRICES, 0) | given if options.no_prices else given


def _flag(key: str) -> str:
    return f"--{_FLAGS_OF_KEYS.get(key, key).replace('_', '-')}"


def _check_each_flag(given: dict[str, Any]) -> None:
    """Refuse a flag's bad value under the flag's own name, before it mixes with a file's keys."""
    try:
        Params.model_validate(given)
    except ValidationError as error:
        # An error without a key is about several keys together, and the file may yet mend it.
        for key in (str(each["loc"][0]) for each in error.errors() if each["loc"]):
            validated(Params, {key: given[key]}, _flag(key))


def _keys_in(path: Path) -> dict[str, Any]:
    """The keys of a params file, with values as text. If it is unusable, `read_params` says why."""
    try:
        return dict(yaml.load(path.read_bytes(), yaml.BaseLoader).items())
    except (OSError, yaml.YAMLError, AttributeError):
        return {}


def _period(given: dict[str, Any], in_file: dict[str, Any], path: Path | None) -> int:
    """The file's period in minutes, or the longest part of the usual one that divides the hours."""
    keys, settings = ("start", "end", "period_minutes"), in_file | given
    hours = {key: settings[key] for key in keys if key in settings}
    sources = " with ".join(dict.fromkeys(_flag(k) if k in given else str(path) for k in hours))
    checked = validated(LoadSettings, {"period_minutes": 1} | hours, sources)
    if "period_minutes" in hours:
        return checked.period_minutes
    start, end = checked.horizon
    return math.gcd((end - start) // 60, LoadSettings().period_minutes)


def _weekdays(words: list[str]) -> list[str]:
    """The days of the week that are meant by words such as Sat, sunday, sat,sun or Mon-Fri."""

    def number(word: str) -> int:
        found = [n for n, name in enumerate(_DAY_NAMES) if name.startswith(word.lower())]
        if len(found) != 1:
            raise InputError(f"--weekdays takes days such as Sat Sun or Mon-Fri, not {word!r}")
        return found[0]

    days = set()
    for word in re.split(r"[,\s]+", " ".join(words).strip(", ")):
        first, _, last = word.partition("-")
        begin, end = number(first), number(last or first)
        days |= {(begin + step) % 7 for step in range((end - begin) % 7 + 1)}
    return [WEEKDAYS[day] for day in sorted(days)]


def _with_one_limit(params: Params, options: argparse.Namespace) -> Params:
    """Keep at most one limit on the night's work: trucks or a budget. A flag beats the file."""
    if options.budget is not None:
        if options.trucks is not None:
            raise InputError("give --trucks or --budget, not both: each limits the same moves")
        params = params.model_copy(update={"move_budget": options.budget, "trucks": None})
    elif params.trucks:
        params = params.model_copy(update={"move_budget": None})
    given = [_flag(name) for name in _TRUCK_FLAGS if getattr(options, name) is not None]
    if given and not params.trucks:
        raise InputError(f"{abbreviated_list(given)} can apply only with --trucks")
    if params.current is None:
        if params.move_budget is not None or options.trucks or given:
            limit = "a truck's route" if params.trucks else "a move budget"
            raise InputError(f"{limit} needs --status, the bikes at each station now")
        if params.trucks:
            warnings.warn("no routes are planned without --status", DataWarning, stacklevel=1)
            return params.model_copy(update={"trucks": None})
    return params
