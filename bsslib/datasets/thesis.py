"""The thesis's own input: the MATLAB files that its authors published with the paper."""

import re
from os import PathLike
from pathlib import Path
from typing import Any, Literal, NamedTuple, get_args

import numpy as np
import pandas as pd
from scipy.io import loadmat

from bsslib._util.checks import Array
from bsslib._util.errors import InputError
from bsslib._util.wording import abbreviated_list
from bsslib.model.demand import Demand
from bsslib.model.network import Network
from bsslib.readers.instance import Instance, Report

ThesisInstance = Literal[
    "Hubway-May", "Hubway-Aug", "Capital-Apr", "Capital-June", "Divvy-Aug", "Divvy-Oct"
]
NAMES: tuple[str, ...] = get_args(ThesisInstance)
_HALF_HOUR = 1800  # the files' unit of time, and the length of their periods
_CITIES = {"Hubway": "boston", "Capital": "washington", "Divvy": "chicago"}
# The files do not name their stations. These lists have the same docks in the same order.
_LISTS = {
    "Hubway": "hubway-2013/stations_10_12_to_11_13.csv",
    "Divvy": "divvy-2013/Divvy_Stations_2013.csv",
}
_HUBWAY_HEADERS = {"station": "name", "lng": "lon", "nb_docks": "capacity"}
_DIVVY_HEADERS = {"latitude": "lat", "longitude": "lon", "dpcapacity": "capacity"}


class ThesisFiles(NamedTuple):
    """The files of one instance. Washington has no usable list of `stations`."""

    geography: Path
    demand: Path
    benders: Path
    stations: Path | None


def thesis_files(name: str, folder: str | PathLike[str]) -> ThesisFiles:
    """Where an instance's files belong. A station list may also lie in `folder` itself."""
    if name not in NAMES:
        raise InputError(
            f"the thesis has no instance {name!r}; it has {abbreviated_list(NAMES, 6)}"
        )
    system, month, here = name.partition("-")[0], 1 + NAMES.index(name) % 2, Path(folder)
    stations = None
    if system in _LISTS:
        usual = here.absolute().parent / _LISTS[system]
        stations = here / usual.name if (here / usual.name).exists() else usual
    return ThesisFiles(
        here / f"Geography{system}.mat",
        here / f"Demand{month}{system}.mat",
        here / "parada-2025" / f"targets_{_CITIES[system]}{month}.txt",
        stations,
    )


def load_thesis(
    name: str, folder: str | PathLike[str], *, start: str = "07:00", end: str = "16:30"
) -> Instance:
    """One of the thesis's six instances: its rates, its docks and Google's travel times.

    There are no trips, so `observed_days` is None. As in the thesis's experiments, a rider on a
    round trip gives up at an empty station.

    Args:
        name: Hubway-May, Hubway-Aug, Capital-Apr, Capital-June, Divvy-Aug or Divvy-Oct.
        folder: holds the .mat files. Hubway's and Divvy's stations get their ids, names and places
            from the operators' lists, if those are where `bsslib fetch` puts them. Otherwise they
            are numbered from 1.
        start, end: the horizon, in whole half hours.

    Returns:
        The instance, with travel times in seconds and rates for each half hour.

    Example:
        `bsslib fetch params/thesis-*.yml` downloads the files into data/thesis-2013.

        >>> import bsslib
        >>> bsslib.load_thesis("Divvy-Oct", "data/thesis-2013")  # doctest: +SKIP
        Instance(Divvy-Oct: 300 stations, 2,964 rides a day)
    """
    files = thesis_files(name, folder)
    opens, closes = _half_hours("start", start), _half_hours("end", end)
    if closes <= opens:
        raise InputError(f"end ({end}) must be after start ({start})")
    docks, *times = _arrays(files.geography, "C", "RidingTime", "WalkingTime", "DrivingTime")
    ride, walk, drive = (_HALF_HOUR * each for each in times)
    stations, note = _stations(files.stations, docks.ravel())
    network = Network.from_stations(
        stations, ride_time=ride, walk_time=walk, round_trip_time=_HALF_HOUR
    ).with_riders(round_trips_roam=False)

    [rates] = _arrays(files.demand, "ArrivalRatesOD")
    if rates.shape != (48, *ride.shape):
        raise InputError(f"{files.demand} does not hold 48 half hours of {len(network)} stations")
    rates = rates[opens:closes]
    period, origin, destination = cells = np.nonzero(rates)
    demand = Demand(network, period, origin, destination, rates[cells], _HALF_HOUR, len(rates))

    notes = "The thesis's input has rates and Google's travel times, but no trips", note
    read = [path for path in (files.geography, files.demand, files.stations) if path]
    return Instance(
        name=name,
        generated=False,
        network=network,
        demand=demand,
        observed_days=None,
        correction=None,
        start=float(opens * _HALF_HOUR),
        counts=None,
        aliases=pd.DataFrame({"id": network.ids, "name": network.names}, network.ids),
        report=Report(0, 0, pd.Series(dtype=int), notes, (), tuple(filter(Path.exists, read))),
        drive_time=drive,
    )


def benders_levels(name: str, folder: str | PathLike[str]) -> Array:
    """The levels of Parada and others (report CIRRELT-2025-02), in network order.

    They are for the thesis's horizon, and maximize the trips served, not the time saved.
    """
    path = thesis_files(name, folder).benders
    try:
        return np.loadtxt(_present(path), dtype=int)
    except ValueError as error:
        raise InputError(f"{path} must hold one whole number a line: {error}") from None


def _half_hours(name: str, clock: str) -> int:
    """The half hours from midnight to a time such as "16:30"."""
    found = re.fullmatch(r"(\d?\d):([03])0(:00)?", str(clock).strip())
    if not found or (count := 2 * int(found[1]) + (found[2] == "3")) > 48:
        raise InputError(f"the thesis's rates are by half hours, so {name} cannot be {clock!r}")
    return count


def _present(path: Path) -> Path:
    if not path.is_file():
        raise InputError(f"{path} is missing: `bsslib fetch params/thesis-*.yml` downloads it")
    return path


def _arrays(path: Path, *names: str) -> list[Any]:
    _present(path)
    try:
        content = loadmat(path, variable_names=names)
    except Exception as error:  # scipy raises a dozen kinds, by where the damage lies
        raise InputError(f"{path} is not a whole MATLAB file: {error}") from None
    if missing := [name for name in names if name not in content]:
        raise InputError(f"{path} holds no {abbreviated_list(missing)}")
    return [content[name].astype(float) for name in names]


def _stations(path: Path | None, docks: Array) -> tuple[pd.DataFrame, str]:
    """The stations by id, and a note on where their names come from."""
    if path is None or not path.exists():
        ids = pd.RangeIndex(1, len(docks) + 1).astype(str)
        why = "their order is not known" if path is None else f"{path.name} was not found"
        table = pd.DataFrame({"name": "Station " + ids, "capacity": docks}, ids)
        return table, f"The stations have no names or places: {why}"
    try:  # these two lists never change, so the readers of operators' files are not needed
        listed = pd.read_csv(path, dtype={"id": str}).set_index("id")
        listed = listed.rename(columns=_HUBWAY_HEADERS | _DIVVY_HEADERS)
        table, stated = listed[["name", "lat", "lon"]], listed["capacity"].to_numpy(dtype=float)
    except (KeyError, ValueError) as error:
        raise InputError(f"{path} is not the thesis's list as it was published: {error}") from None
    if len(listed) != len(docks) or ((stated > 0) & (stated != docks)).any():
        raise InputError(f"{path} is not the thesis's list: its stations' docks differ")
    table = table.assign(name=table["name"].str.split().str.join(" "), capacity=docks)
    return table, f"Names and places are those of {path.name}, whose docks match row by row"
