"""The steps of `bsslib targets`: read the files, check the limits, plan, and write the plan."""

import argparse
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any
from zoneinfo import ZoneInfo

import pandas as pd

from bsslib._util.errors import DataWarning, InputError
from bsslib._util.export import csv_text, write_whole
from bsslib._util.wording import abbreviated_list
from bsslib.commands.targets.geojson import geojson
from bsslib.commands.targets.options import merged_params, shift_start
from bsslib.commands.targets.plan import check_limits, set_targets
from bsslib.commands.targets.summary_text import late_trucks_warning, status_warnings, summary_text
from bsslib.commands.targets.terminal import print_plan, print_start, say
from bsslib.params import Params, data_folder
from bsslib.planning.status import StationStatus
from bsslib.readers.instance import Instance
from bsslib.readers.load import load_instance
from bsslib.readers.log import Log
from bsslib.readers.paths import load_arguments
from bsslib.readers.readings import Readings
from bsslib.readers.status import read_status

# Excel reads a CSV file as UTF-8 only if the file starts with this mark. Some other programs
# take the mark for a part of the first header, so it is not written unless asked for.
_BYTE_ORDER_MARK = "\ufeff"


def run(options: argparse.Namespace) -> None:
    """Do what the flags of `bsslib targets` ask."""
    with _collecting_warnings() as warned:
        params, leaving = merged_params(options), shift_start(options)
        status_file = None if params.current is None else data_folder() / params.current
        usual_routes = options.output.parent / "routes.csv"
        routes_file = (options.routes or usual_routes) if params.trucks else None
        outputs = list(filter(None, [options.output, routes_file, options.geojson, options.html]))
        for path in outputs:
            _check_writable(path)

        instance = _load(params, status_file, options.status is not None)
        _check_distinct(outputs, [*instance.report.files, status_file, options.params])
        if options.geojson and instance.network.lat is None:
            raise InputError("--geojson needs coordinates for every station")
        status = None
        if status_file is not None:
            instance, status = _with_status(instance, status_file, params)
        check_limits(instance, params, options.fleet, status)

        print_start(instance, params, options.verbose)
        targets = set_targets(instance, params, options.demand, options.fleet, status, leaving)
        if late := late_trucks_warning(targets, params):
            warnings.warn(late, DataWarning, stacklevel=1)

    text, mark = summary_text(targets, params), _BYTE_ORDER_MARK if options.excel else ""
    files = {options.output: mark + csv_text(targets.table)}
    if routes_file:
        files[routes_file] = mark + csv_text(targets.stops.set_index("truck"))
    if options.geojson:
        files[options.geojson] = geojson(targets)
    if options.html:
        from bsslib.commands.targets.page import page  # Jinja takes a while to load

        files[options.html] = page(instance, targets, params, text, warned, _now(params.timezone))

    print_plan(targets, text, options.verbose)
    write_whole(files)
    say(f"Wrote {abbreviated_list(files)}." + ("" if options.verbose else " For more: --verbose."))
    if usual_routes.is_file() and usual_routes.resolve() not in map(Path.resolve, files):
        say(f"{usual_routes} is from an earlier plan, and does not fit this one. Do not drive it.")


def _load(params: Params, status_file: Path | None, is_from_flag: bool) -> Instance:
    """Read the city. Capacities that the station list lacks come from the status, if it has them.

    The params may name another status for that purpose. Only the flag `--status` overrides it.
    """
    arguments = load_arguments(params.trips, params.stations, params, data_folder())
    if status_file is not None and (is_from_flag or params.status is None):
        readings = Readings.read(status_file, params, Log())
        if readings.is_gbfs or {"num_docks_available", "capacity"} & set(readings.rows):
            arguments["status"] = status_file
    return params.with_riders(load_instance(**arguments))


def _with_status(instance: Instance, file: Path, params: Params) -> tuple[Instance, StationStatus]:
    """Read the status, and warn of the stations that cannot be served as usual."""
    table, network = read_status(file, instance, **params.status_settings), instance.network
    # A virtual station has no limit: its capacity is only the room that a day's riders need.
    # If it holds more bikes than that, it is not full, and needs the same room on top of them.
    crowded = network.ids.isin(instance.virtual) & (table["bikes"] > network.capacity)
    if crowded.any():
        extra = table["bikes"].where(crowded, 0).astype(int)
        table["docks"] += extra
        instance = replace(instance, network=network.with_capacity(network.capacity + extra))
    status = StationStatus.from_status(instance.network, table)
    for warning in status_warnings(network.stations.assign(note=status.note)):
        warnings.warn(warning, DataWarning, stacklevel=1)
    return instance, status


def _now(zone: str | None) -> pd.Timestamp:
    """The present time, in the city's time zone if that is known, and else in this machine's."""
    return pd.Timestamp(datetime.now().astimezone(ZoneInfo(zone) if zone else None))


@contextmanager
def _collecting_warnings() -> Iterator[list[str]]:
    """Show warnings as they come, and also keep those about the data for the page."""
    kept, show = [], warnings.showwarning

    def keep(message: Warning | str, category: type[Warning], *where: Any, **more: Any) -> None:
        if issubclass(category, DataWarning):
            if str(message) in kept:  # the status is read twice, and may warn twice
                return
            kept.append(str(message))
        show(message, category, *where, **more)

    with warnings.catch_warnings():
        warnings.showwarning = keep
        yield kept


def _check_writable(path: Path) -> None:
    """Refuse a file that cannot be written. Permissions do not tell for sure, so try a draft."""
    if path.exists() and not path.is_file():
        what = "a folder" if path.is_dir() else "not an ordinary file"
        raise InputError(f"{path} is {what}: name a file to write")
    folder = next(parent for parent in path.resolve().parents if parent.exists())
    try:
        TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(f"{path} cannot be written in {folder}: {error.strerror}") from None


def _check_distinct(outputs: list[Path], inputs: list[Path | None]) -> None:
    """Refuse a file that would replace an input or another output."""
    taken = [path.resolve() for path in inputs if path]
    for path in outputs:
        if path.resolve() in taken:
            raise InputError(f"{path} is an input or another output: name another file to write")
        taken.append(path.resolve())
