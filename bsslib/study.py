"""What each notebook starts from: its instance, its common days, and a place for results."""

import ast
import hashlib
import json
import platform
import warnings
from collections.abc import Mapping
from functools import cached_property
from importlib.metadata import version
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
from IPython.display import Image, display

from bsslib._released.study import FIRST_RELEASE_CELL, ReleasedStudyMethods
from bsslib._util.checks import require_memory
from bsslib._util.errors import DataWarning, InputError
from bsslib._util.export import csv_text, markdown_text, require_writable
from bsslib._util.wording import abbreviated_list, time_of_day
from bsslib.datasets.generated import GeneratedCity, generate_city
from bsslib.datasets.thesis import load_thesis
from bsslib.model.days import BYTES_PER_RIDE, Days
from bsslib.params import Params, data_folder, params_file, read_params
from bsslib.planning.samples import quick_day_count
from bsslib.plots.display import caution, say, show
from bsslib.plots.pictures import FORMATS, add_credit, description, picture
from bsslib.plots.style import use_style
from bsslib.readers.instance import Instance
from bsslib.readers.load import load_instance
from bsslib.readers.paths import load_arguments
from bsslib.readers.settings import validated
from bsslib.readers.status import read_status

_NONE_IS_NO_SETTING = set(Params.model_fields) - {"far_off_km"}
_SAMPLE_SIZES = ("training_days", "test_days", "network_days", "optimize_days", "planning_days")
_RECORDED = ("bsslib", "highspy", "numba", "numpy", "pandas", "papermill", "pulp", "scipy")


class Study(ReleasedStudyMethods):
    """One run of one notebook. Each chapter begins with `study = Study(globals())`.

    The study finds the notebook's parameters among `variables`, and checks them. It
    then loads the instance when the chapter first asks for it, and saves the chapter's results.

    Args:
        variables: the notebook's `globals()`, or a plain dict of params.
        credit: the words under each figure. By default they name the publisher of the data.
    """

    def __init__(self, variables: Mapping[str, Any], credit: str | None = None) -> None:
        self.params = _params(variables)
        if self.params.output_dir is not None:
            require_writable(Path(self.params.output_dir))
        real = f"Data: {self.params.publisher or self.title}"
        self.credit = credit or ("Generated data" if self.params.generated else real)
        use_style()
        self._record_run([])

    @property
    def title(self) -> str:
        """What the notebook calls the instance."""
        if self.params.generated:
            return f"{self.params.title or 'Demo city'} (generated)"
        return self.params.title or self.params.folder

    @cached_property
    def city(self) -> GeneratedCity | None:
        """The generated city, unless the instance is a real one. It ignores the study's seed."""
        if not self.params.generated:
            return None
        return generate_city(demand_factor=self.params.demo_demand)

    @property
    def thesis_folder(self) -> Path | None:
        """Where the thesis's own input is, if this instance is one of its six."""
        folder = self.params.thesis_files
        return None if folder is None else data_folder() / folder

    @cached_property
    def instance(self) -> Instance:
        """The city that the params describe, with the riders that they describe."""
        instance = self.load()
        for key in _SAMPLE_SIZES:  # a chapter may work for minutes before it draws these days
            days = getattr(self.params, key) or 0
            require_memory(days * instance.demand.total * BYTES_PER_RIDE, f"{days:,} {key}")
        self._record_run(list(instance.report.files))
        return instance

    @property
    def unit(self) -> str:
        """The words for what riders lose in a day. By default they are "excess hours"."""
        return self.instance.network.dissatisfaction.unit

    @property
    def cost_header(self) -> str:
        """The words above a column of costs. By default they are "Excess hours a day"."""
        return f"{self.unit.capitalize()} a day"

    @property
    def cost_name(self) -> str:
        """What the methods minimize, for use in a sentence. By default it is "excess time"."""
        is_time = self.instance.network.dissatisfaction.is_excess_time
        return "excess time" if is_time else "dissatisfaction"

    @cached_property
    def training(self) -> Days:
        """The sampled days on which the thesis's methods choose their levels."""
        params = self.params
        return self.instance.demand.sample(params.training_days, params.seed, stream="training")

    @cached_property
    def test(self) -> Days:
        """Other sampled days, on which levels are scored. No method may choose on these."""
        return self.instance.demand.sample(self.params.test_days, self.params.seed, stream="test")

    @property
    def planning_days(self) -> int:
        """How many days to sample for work that is repeated, such as each point of a curve."""
        return quick_day_count(self.instance.demand, self.params.planning_days)

    def load(self, **changes: Any) -> Instance:
        """The instance, read again with some settings changed."""
        return self.params.with_riders(self._read(changes))

    def _read(self, changes: dict[str, Any]) -> Instance:
        params, folder = self.params, data_folder()
        if missing := params.missing(folder):
            raise InputError(
                f"{abbreviated_list(missing)} not found: set BSSLIB_DATA, or run `bsslib fetch`"
            )
        if self.thesis_folder:
            horizon = {"start": params.start, "end": params.end} | changes
            return load_thesis(str(params.thesis), self.thesis_folder, **horizon)
        settings = load_arguments(params.trips, params.stations, params, folder) | changes
        trips, stations = settings.pop("trips"), settings.pop("stations")
        # `introduce` shows the warnings as prose.
        with warnings.catch_warnings(action="ignore", category=DataWarning):
            if self.city:
                return self.city.load(params.folder, **settings)
            return load_instance(trips, stations, name=params.folder, **settings)

    def lasting(self, hours: float) -> Instance:
        """The instance with a horizon of about this length: whole periods, up to midnight."""
        opens, period = self.params.horizon[0], 60 * self.params.period_minutes
        periods = min(max(round(3600 * hours / period), 1), (86_400 - opens) // period)
        return self.load(end=time_of_day(opens + periods * period))

    def status(self) -> pd.DataFrame | None:
        """`read_status` of the `current` file, if there is one, with its warnings as prose."""
        if self.params.current is None:
            return None
        settings = self.params.status_settings
        with warnings.catch_warnings(record=True, action="always", category=DataWarning) as caught:
            status = read_status(data_folder() / self.params.current, self.instance, **settings)
        caution(warning.message for warning in caught)
        return status

    def introduce(self) -> None:
        """Say which instance this run is about."""
        instance, params = self.instance, self.params
        corrected = ", corrected for censoring" if instance.correction else ""
        say(f"""
            **{markdown_text(self.title)}**: {len(instance.network):,} stations with
            {instance.network.capacity.sum():,} docks, and {instance.demand.total:,.0f} rides a day
            from {params.start} to {params.end}{corrected}. {markdown_text(self.credit)}.
        """)
        if params.generated and params.demo_demand > 1:
            say(f"""
                This city was made stressed on purpose: it has {params.demo_demand - 1:.0%} more
                demand than its docks were built for.
            """)
        if rules := params.rider_rules():
            changes = "; ".join(f"{name} is {value!r}" for name, value in rules.items())
            say(f"The params change the riders: {markdown_text(changes)}.")
        caution(instance.report.warnings)

    def save(self, name: str, table: pd.DataFrame, folder: str = "tables") -> None:
        """Write a table as CSV, if the run has an output folder."""
        if path := self._path(folder, f"{name}.csv"):
            path.write_text(csv_text(table), encoding="utf-8")

    def table(
        self,
        name: str,
        table: pd.DataFrame,
        formats: str | Mapping[str, str] = "",
        headers: Mapping[Any, str] | None = None,
    ) -> None:
        """Save a table with its own short labels, and `show` it with `headers` in their place."""
        self.save(name, table)
        costs = {name: self.cost_header for name in ("cost", "dissatisfaction") if name in table}
        show(table, formats, {**costs, **(headers or {})})

    def figure(
        self, name: str, credit: str | None = None, size: tuple[float, float] | None = None
    ) -> None:
        """Credit the data on the current figure, save it, and show it.

        Args:
            name: the file's name in the folder `figures` of the run's output folder. A name that
                ends in .pdf, .svg or .png chooses that format. Such a file is written even if the
                run has no output folder: it then goes into the current folder.
            credit: the words under the figure, if they are not the study's. A lesson's figure is
                not of the instance, and so gives its own.
            size: the exact width and height in inches, such as (3.5, 2.5) for a narrow column.
        """
        figure, ending = plt.gcf(), Path(name).suffix[1:].lower()
        if not figure.axes:
            plt.close(figure)
            raise InputError(
                "there is no figure to save: call study.figure once after each drawing"
            )
        if ending.isalpha() and ending not in FORMATS:
            raise InputError(f"a figure's name can end in .png, .pdf or .svg, but not in .{ending}")
        add_credit(figure, self.credit if credit is None else credit, size)
        plt.close(figure)
        # Drawing is slow, so one picture serves both the notebook and a PNG file.
        shown = picture(figure, "png", cropped=size is None)
        if ending in FORMATS:
            content = shown if ending == "png" else picture(figure, ending, cropped=size is None)
            (self._path("figures", name) or Path(name)).write_bytes(content)
        elif path := self._path("figures", f"{name}.png"):
            path.write_bytes(shown)
        display(Image(shown, alt=description(figure) or None))

    def _path(self, folder: str, name: str) -> Path | None:
        if self.params.output_dir is None:
            return None
        path = Path(self.params.output_dir, folder, name)
        path.parent.mkdir(parents=True, exist_ok=True)
        return path

    def _record_run(self, inputs: list[Path]) -> None:
        if path := self._path(".", "run.json"):
            versions = {"python": platform.python_version(), **{p: version(p) for p in _RECORDED}}
            record = {
                "title": self.title,
                "credit": self.credit,
                "seed": self.params.seed,
                "params": self.params.model_dump(mode="json", exclude={"output_dir", "sources"}),
                "versions": versions,
                "inputs": [{"file": file.name, "sha256": _checksum(file)} for file in inputs],
            }
            path.write_text(json.dumps(record), encoding="utf-8")


def _params(variables: Mapping[str, Any]) -> Params:
    """A notebook's params: those of its params file, with its own settings on top.

    `variables` are all the notebook's global variables, and only some of them are settings. A
    lesson may well have a variable `start`, which is also a key of the params. So we take only
    the names that a parameters cell assigns. Reading the cells has a second use: papermill only
    warns of a misspelt name, and here the name reaches `Params`, which refuses it.
    """
    # IPython keeps the text of every cell that has run in `In`. The notebook has one parameters
    # cell, and papermill adds a second with its own values.
    openings = "# Parameters", FIRST_RELEASE_CELL
    cells = [cell for cell in variables.get("In", []) if cell.startswith(openings)]
    names = [name for cell in cells for name in _assigned_names(cell)]
    is_chapter = "params_file" in names
    if not is_chapter and not any(cell.startswith(FIRST_RELEASE_CELL) for cell in cells):
        names += Params.model_fields  # a plain dict, or a notebook whose cell we cannot find
    given = {name: variables[name] for name in names if name in variables}
    path = given.pop("params_file", variables.get("params_file"))
    # None leaves a key to the file, except where it is a value: `far_off_km: null` keeps all.
    given = {k: v for k, v in given.items() if v is not None or k not in _NONE_IS_NO_SETTING}
    # `bsslib run` and `papermill -f` pass a file's keys and not its path, so keys name a city too.
    if path is None and is_chapter and not given.keys() & {"name", "trips", "thesis_files"}:
        path = "demo"
    if path is None:
        return validated(Params, given, "params")
    return read_params(params_file(Path(str(path))), **given)


def _assigned_names(cell: str) -> list[str]:
    """The names that a cell assigns, as in `seed = 0` or `seed: int = 0`."""
    lines = [x for x in ast.parse(cell).body if isinstance(x, ast.Assign | ast.AnnAssign)]
    return [ast.unparse(x.targets[0] if isinstance(x, ast.Assign) else x.target) for x in lines]


def _checksum(file: Path) -> str:
    with file.open("rb") as content:
        return hashlib.file_digest(content, "sha256").hexdigest()
