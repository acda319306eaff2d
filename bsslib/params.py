"""One instance's settings: what a params file, and each notebook's parameters cell, may hold."""

import os
import re
from datetime import date
from pathlib import Path
from typing import Any, Self

import yaml
from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from bsslib._util.errors import InputError
from bsslib._util.fields import Count, DayCount, StationId
from bsslib._util.wording import abbreviated_list
from bsslib.datasets.thesis import ThesisInstance, thesis_files
from bsslib.planning.settings import TruckSettings
from bsslib.readers.paths import missing_inputs
from bsslib.readers.riders import RiderSettings
from bsslib.readers.settings import FILE_FIELDS, Day, Files, LoadSettings, Source, validated

RESERVED_NAMES = ("summary", "failed")  # folders of outputs/ that are not instances


class Region(BaseModel):
    """Part of a network: the listed stations, or a busy, self-contained cluster of a size.

    With `whole_day`, its horizon is all 24 hours, as in the thesis's appendix A.
    """

    model_config = ConfigDict(frozen=True, extra="forbid")

    name: str
    stations: list[StationId] | None = Field(None, min_length=2)
    size: Count | None = Field(None, ge=2)
    whole_day: bool = False

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if (self.stations is None) == (self.size is None):
            raise ValueError("must have either stations or size")
        return self


class Params(LoadSettings, RiderSettings, TruckSettings):
    """Every key of a params file: which city to study, and how.

    Without `trips` or `thesis_files`, the instance is the generated demo city. The keys on reading
    files, on riders and on trucks come from the three base classes.
    """

    name: str | None = Field(
        None, pattern=r"^\w[\w.-]{0,99}$", description="its folder in outputs; the file's name"
    )
    title: str | None = Field(None, description="how the notebooks call the instance")
    publisher: str | None = Field(None, description="who is credited for the data")
    thesis: ThesisInstance | None = Field(None, description="the thesis's instance that this is")
    stands_in_for: ThesisInstance | None = Field(None, description="or the one it stands in for")
    thesis_files: str | None = Field(None, description="folder of its own input, in place of trips")
    trips: Files = Field(None, description="files under the data folder; None is the demo city")
    stations: Files = Field(None, description="the station list, unless it is beside the trips")
    demo_demand: float = Field(
        1, gt=0, description="factor on the generated city's demand, on the same docks"
    )
    sources: list[Source] = Field([], description="where `bsslib fetch` gets the files")

    seed: Count = Field(0, ge=0, description="the source of all randomness")
    training_days: DayCount = Field(50, ge=1, description="sampled days that the search sees")
    test_days: DayCount = Field(500, ge=2, description="other sampled days, to score levels on")
    iterations: Count = Field(100, ge=1, description="of the thesis's search")
    training_sets: Count = Field(20, ge=4, description="independent sets, for the spread")
    most_training_days: Count = Field(1000, ge=10, description="end of the learning curve")
    regions: list[Region] = Field(
        [Region(name="Small region", size=14), Region(name="Medium region", size=30)],
        description="parts of the network for the central planner",
    )
    routes: Count = Field(6, ge=2, description="the planner's routes per rider, walking included")
    discount: float = Field(0.7, gt=0, le=1, description="the planner's weight per hour")
    network_days: DayCount | None = Field(
        None, ge=1, description="planned for the whole network; None fits in 160,000 rides"
    )
    solver_seconds: float = Field(900, gt=0, description="time limit of each planner's model")
    pair_walk_minutes: float = Field(7, ge=0, description="longest walk between paired stations")
    optimize_days: DayCount | None = Field(None, ge=1, description="of optimize; None: about 3,000")
    planning_days: DayCount | None = Field(None, ge=1, description="of each curve; None: about 400")
    range_seconds: float | None = Field(
        None, ge=0, description="daily cost of one station being off; None suits the system"
    )
    current: str | None = Field(None, description="tonight's bikes; None simulates a day")
    move_budget: Count | None = Field(None, ge=0, description="bikes; None is a tenth of them")
    dock_budget: Count | None = Field(None, ge=0, description="docks; None is 2% of them")
    forecast_days: Count = Field(20, ge=2, description="earlier days behind each day's forecast")
    first_scored_day: Day | None = Field(
        None, description="first day whose forecast is scored; None leaves forecast_days unscored"
    )
    folds: Count = Field(4, ge=2, description="of the backtest on observed days")
    output_dir: str | None = Field(None, description="where tables and figures go; None is nowhere")

    @field_validator("weekdays", "holidays", "regions", "sources", mode="before")
    @classmethod
    def _one_value_as_a_list(cls, value: object) -> object:
        return [value] if isinstance(value, str | date | dict) else value

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        given = [key for key in ("stations", *FILE_FIELDS) if getattr(self, key) is not None]
        if self.trips is None and given:
            raise ValueError(f"trips is missing, but {abbreviated_list(given)} is given")
        if self.demo_demand != 1 and not self.generated:
            raise ValueError("demo_demand applies only to the generated city, which has no trips")
        if self.thesis_files is not None:
            self._check_thesis()
        if self.name and self.name.lower() in RESERVED_NAMES:
            raise ValueError(f"name must not be {self.name}: that folder of outputs is taken")
        names = ["Whole network", *(region.name for region in self.regions)]
        if len(set(names)) < len(names):
            raise ValueError(f"regions must have different names, not {abbreviated_list(names)}")
        return self

    def _check_thesis(self) -> None:
        if self.thesis is None:
            raise ValueError("thesis_files needs thesis, the name of the instance")
        keys, usual = ["trips", *LoadSettings.model_fields], Params()
        changed = [key for key in keys if getattr(self, key) != getattr(usual, key)]
        if idle := [key for key in changed if key not in ("start", "end")]:
            raise ValueError(
                f"{abbreviated_list(idle)} cannot apply: thesis_files fixes the rates and times"
            )

    @property
    def generated(self) -> bool:
        """Whether the instance is the generated demo city."""
        return self.trips is None and self.thesis_files is None

    @property
    def folder(self) -> str:
        """The name of the instance's folder in the outputs."""
        return self.name or ("demo" if self.generated else "city")

    def missing(self, data: Path) -> list[Path]:
        """The inputs that are not in the data folder."""
        if self.thesis_files is None:
            return missing_inputs(self.trips, self.stations, self, data)
        files = thesis_files(str(self.thesis), data / self.thesis_files)
        return [path for path in files if path and not path.exists()]

    @classmethod
    def defaults(cls) -> dict[str, Any]:
        """Every key with its default as a plain value, the study's own keys first."""
        plain = cls().model_dump(mode="json", exclude_none=True)
        keys = sorted(cls.model_fields, key=lambda key: key in LoadSettings.model_fields)
        return {key: plain.get(key) for key in keys}

    def given(self) -> dict[str, Any]:
        """The keys that were set, as the plain values that papermill can pass."""
        return self.model_dump(mode="json", exclude_unset=True)


class _Loader(yaml.SafeLoader):
    """Keeps 010 and no as text, where YAML reads 8 and false: they may be an id or a cell's value.

    A key that takes a number or a flag still gets ten or false from them.
    """

    def whole_number(self, node: yaml.ScalarNode) -> int | str:
        """A number, unless it starts with a zero."""
        return node.value if re.fullmatch(r"0\d+", node.value) else self.construct_yaml_int(node)

    def flag(self, node: yaml.ScalarNode) -> bool | str:
        """True or False for those two words only."""
        word = node.value.lower()
        return word == "true" if word in ("true", "false") else node.value


_Loader.add_constructor("tag:yaml.org,2002:int", _Loader.whole_number)
_Loader.add_constructor("tag:yaml.org,2002:bool", _Loader.flag)


def read_params(path: Path, **overrides: Any) -> Params:
    """Read a params file, put `overrides` on top, and check the result."""
    try:
        content = path.read_bytes()
        values, tree = yaml.load(content, _Loader), yaml.compose(content)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}") from None
    except yaml.reader.ReaderError as error:
        line = content[: error.position].count(b"\n") + 1
        raise InputError(
            f"{path} is not UTF-8 text at line {line}. It may be in a Windows code page: "
            "save it again with the encoding UTF-8"
        ) from None
    except (yaml.YAMLError, ValueError) as error:
        raise InputError(f"{path} is not valid YAML: {' '.join(str(error).split())}") from None
    if tree and isinstance(values, dict):
        keys = [key.value for key, _ in tree.value]
        if repeated := {key for key in keys if keys.count(key) > 1}:
            raise InputError(f"{path} sets {abbreviated_list(sorted(repeated))} more than once")
        values["name"] = values.get("name") or re.sub(r"^\W|[^\w.-]", "_", path.stem)
        values |= overrides
    return validated(Params, values, str(path))


def shipped(name: str) -> Path:
    """A folder that a wheel holds inside the package, and a checkout beside it."""
    package = Path(__file__).parent
    return package / "_study" / name if (package / "_study").exists() else package.parent / name


def params_file(path: Path) -> Path:
    """The path itself, or what a bare name such as demo stands for in params/ or the package."""
    name = f"{path.name.removesuffix('.yml')}.yml"
    others = (
        [_project_root() / "params" / name, shipped("params") / name]
        if path.parent == Path()
        else []
    )
    return next(filter(Path.is_file, [path, _project_root() / path, *others]), path)


def project_folder(name: str, variable: str) -> Path:
    """The folder that an environment variable names, or else `name` beside notebooks/."""
    folder = Path(os.environ.get(variable) or name)
    return folder if variable in os.environ and folder.exists() else _project_root() / folder


def data_folder() -> Path:
    """The folder at which the paths in a params file start."""
    return project_folder("data", "BSSLIB_DATA")


def _project_root() -> Path:
    """The project's folder. JupyterLab runs a notebook one folder below it."""
    return Path("..") if Path.cwd().name == "notebooks" else Path()
