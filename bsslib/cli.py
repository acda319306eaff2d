"""The flags of the `bsslib` command. The work is done in bsslib/commands/.

Each subcommand imports what it needs only when it runs, so that `--help` answers at once.
"""

import argparse
import io
import sys
import warnings
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING

from bsslib._util.errors import DataWarning, InputError
from bsslib._util.wording import abbreviated_list

if TYPE_CHECKING:
    from bsslib.params import Params


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command with these arguments, or else with those of the process.

    Returns:
        The exit code: 0 if all is done, 1 if some of the work failed, 2 if the input is unusable,
        and 130 after an interrupt.
    """
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a Windows code page lacks most letters
            stream.reconfigure(errors="backslashreplace")
    options = _parser().parse_args(arguments)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", DataWarning)
            warnings.showwarning = lambda message, *_, **__: _complain(message, "warning")
            failures = options.action(options) or []
    except (InputError, OSError) as error:
        _complain(error)
        return 2
    except KeyboardInterrupt:
        _complain("interrupted; the outputs of unfinished work are as they were")
        return 130
    for failure in failures:
        _complain(failure)
    return 1 if failures else 0


def _complain(message: object, kind: str = "error") -> None:
    print(f"bsslib: {kind}: {message}", file=sys.stderr)


def _instances(names: Sequence[Path]) -> list["Params"]:
    """Read the params files. Globs are expanded here, since the shells of Windows do not."""
    from bsslib.params import params_file, read_params, shipped
    from bsslib.readers.paths import matches

    files = []
    for name in names:
        places = [name, "params" / name, shipped("params") / name]
        globbed = (list(filter(Path.is_file, matches(place))) for place in places)
        is_glob = any(mark in str(name) for mark in "*?[")
        files += next(filter(None, globbed), [name]) if is_glob else [params_file(name)]
    return list(map(read_params, files))


def _run(options: argparse.Namespace) -> list[str]:
    from bsslib.commands.batch.run import run
    from bsslib.params import data_folder

    instances, data = _instances(options.params or [Path("demo")]), options.data or data_folder()
    return run(instances, options.out, data, options.only, options.jobs, options.scheduler)


def _fetch(options: argparse.Namespace) -> list[str]:
    from bsslib.commands.fetch import fetch
    from bsslib.params import data_folder

    instances, data = _instances(options.params), options.data or data_folder()
    # Trips may be there under other names; the thesis's files have one name each.
    wanted = [
        [source for source in params.sources if not (data / source.file).exists()]
        if params.thesis_files or params.missing(data)
        else []
        for params in instances
    ]
    failures = []
    try:
        fetch([source for sources in wanted for source in sources], data)
    except InputError as error:
        failures.append(str(error))
    for params, sources in zip(instances, wanted, strict=True):
        files = [data / source.file for source in sources]
        if not all(map(Path.exists, files)):
            continue  # the failure above names them
        if missing := params.missing(data):
            failures.append(
                f"{params.folder}: its `sources` do not provide {abbreviated_list(missing)}"
            )
        else:
            print(
                f"{params.folder}: "
                + (f"fetched {abbreviated_list(files)}" if files else "nothing to do")
            )
    return failures


def _targets(options: argparse.Namespace) -> None:
    from bsslib.commands.targets.command import run

    run(options)


def _init(options: argparse.Namespace) -> None:
    from bsslib.commands.batch.project import init

    init(options.folder, options.students)
    print(f"Copied the study to {options.folder}.")
    print("In that folder, try `bsslib run`. For your own city, edit params/my-city.yml.")


def _parser() -> argparse.ArgumentParser:
    about = "How many bikes each station should start the day with."
    parser = argparse.ArgumentParser("bsslib", description=about, allow_abbrev=False)
    parser.add_argument("--version", action="version", version=version("bsslib"))
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, action: object, about: str) -> argparse.ArgumentParser:
        sub = commands.add_parser(name, help=about, description=about, allow_abbrev=False)
        sub.set_defaults(action=action)
        return sub

    running = command("run", _run, "execute the notebooks for each params file")
    fetching = command("fetch", _fetch, "download the files that params files need")
    for sub, count, hint in [(running, "*", "default: the demo city"), (fetching, "+", None)]:
        sub.add_argument("params", nargs=count, type=Path, metavar="PARAMS", help=hint)
        usual = "default: $BSSLIB_DATA, or else data"
        sub.add_argument("--data", type=Path, metavar="DIR", help=usual)
    add = running.add_argument
    add("--only", nargs="+", default=[], metavar="NAME", help="notebooks, as 03_search or search")
    add("--out", type=Path, default=Path("outputs"), metavar="DIR", help="default: outputs")
    add("--jobs", type=int, default=1, metavar="N", help="notebooks to run side by side")
    add("--scheduler", metavar="ADDRESS", help="run them on this Dask cluster")

    add = command("init", _init, "make a copy of the study that you can edit").add_argument
    add("folder", type=Path, metavar="DIR")
    add("--students", action="store_true", help="leave out the solutions of the exercises")

    _targets_options(command("targets", _targets, "plan levels and moves from an operator's files"))
    return parser


def _targets_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("files to read").add_argument
    add("--trips", nargs="+", type=Path, metavar="FILE", help="files, folders or globs")
    add("--stations", type=Path, metavar="FILE", help="the station list, or GBFS feed")
    add("--status", type=Path, metavar="FILE", help="bikes now: GBFS station_status or a CSV")
    add("--history", nargs="+", type=Path, metavar="FILE", help="status history, for censoring")
    add("--timezone", metavar="TZ", help="needed if trip times are UTC, as in Europe/Oslo")
    about = "take the trips' times as local, even if they are marked as UTC"
    add("--local-times", action="store_true", default=None, help=about)
    about = "the list's numbering that the status uses, such as station_id or short_name"
    add("--status-ids", metavar="KEY", help=about)
    about = "how to plan stations that are not renting; default: open if nearly all are"
    add("--not-renting", choices=["auto", "open", "closed"], help=about)
    add("--params", type=Path, metavar="FILE", help="a params file, for any other setting")

    add = parser.add_argument_group("what to plan for").add_argument
    alone = ". If only one of the two is given, the other is the thesis's: 07:00 or 16:30"
    add("--start", metavar="HH:MM", help="when the levels should be in place; default: 05:00")
    add("--end", metavar="HH:MM", help=f"until when they serve; default: 24:00{alone}")
    add("--weekdays", nargs="+", metavar="DAY", help="such as Sat Sun; default: Mon-Fri")
    add("--fleet", type=int, metavar="N", help="the targets add up to exactly this many bikes")
    add("--tolerance", type=float, metavar="S", help="seconds a day that low or high may cost")
    about = "the kind of days; backtest tries both on your own days; default: varied"
    add("--demand", choices=["varied", "poisson", "backtest"], default="varied", help=about)
    add("--seed", type=int, metavar="N", help="default: 0")

    add = parser.add_argument_group("limits on tonight's work; they need --status").add_argument
    add("--budget", type=int, metavar="N", help="bikes that can be moved, however far")
    add("--trucks", type=int, metavar="N", help="plan routes for this many trucks")
    add("--truck-capacity", type=int, metavar="N", help="bikes on a truck; default: 20")
    add("--hours", type=float, metavar="H", help="length of the shift; default: 5")
    about = "a station's id or name, or LAT,LON; default: the most central station"
    add("--depot", metavar="PLACE", help=about)
    add("--spare-bikes", type=int, metavar="N", help="at the depot, to take out; default: 0")
    add("--drive-times", type=Path, metavar="FILE", help="matrix of a truck's driving seconds")
    add("--shift-start", metavar="HH:MM", help="when trucks leave; sheets then give clock times")

    about = "In seconds of riders' time. The plan must save riders more than its work costs."
    add = parser.add_argument_group("prices of work", about).add_argument
    add("--truck-price", type=float, metavar="S", help="a truck that goes out; default: 300")
    add("--truck-hour-price", type=float, metavar="S", help="an hour of a truck; default: 600")
    add("--move-price", type=float, metavar="S", help="a bike that is moved; default: 10")
    add("--bike-price", type=float, metavar="S", help="a bike that is placed; default: 1")
    add("--no-prices", action="store_true", help="plan all work that helps riders at all")

    add = parser.add_argument_group("files to write").add_argument
    about = "a row per station; default: targets.csv"
    add("-o", "--output", type=Path, default=Path("targets.csv"), metavar="FILE", help=about)
    add("--routes", type=Path, metavar="FILE", help="a row per stop; default: routes.csv beside it")
    add("--html", type=Path, metavar="FILE", help="a page with the list, a map and trucks' sheets")
    add("--geojson", type=Path, metavar="FILE", help="stations and routes, for a map program")
    add("--excel", action="store_true", help="mark CSV files so that Excel shows their accents")

    about = "also print how the files were read and how the plan was made"
    parser.add_argument("-v", "--verbose", action="store_true", help=about)
