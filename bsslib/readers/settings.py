"""The settings that say how a city's files become an instance, and where the files come from."""

import re
from collections.abc import Mapping
from datetime import date
from difflib import get_close_matches
from os import PathLike
from pathlib import PureWindowsPath
from typing import Annotated, Any, Literal, Self, TypeVar, get_args
from urllib.parse import urlsplit
from zoneinfo import ZoneInfo

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    field_validator,
    model_validator,
)

from bsslib._util.errors import InputError
from bsslib.model.demand import MOST_INFLATION
from bsslib.model.network import DETOUR, RIDE_SPEED, ROUND_TRIP_TIME, WALK_SPEED

FILE_FIELDS = ("status", "history", "ride_times", "walk_times", "drive_times")

Model = TypeVar("Model", bound=BaseModel)
Weekday = Literal["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]
WEEKDAYS = get_args(Weekday)
Key = Literal["station_id", "short_name", "terminal", "legacy_id", "name", "chosen_id"]
Column = Literal[
    "trip_id", "started_at", "start_date", "ended_at", "end_date", "duration",
    "start_station_id", "start_station_name", "end_station_id", "end_station_name",
    "start_lat", "start_lon", "end_lat", "end_lon", "rider_type",
    "is_virtual_station", "last_reported",
    "station_id", "short_name", "terminal", "legacy_id", "name", "lat", "lon", "capacity",
    "last_updated", "date", "num_bikes_available", "num_docks_available", "num_bikes_disabled",
    "num_docks_disabled", "is_installed", "is_renting", "is_returning", "is_closed", "status",
    "from_station", "to_station", "travel_time",
]  # fmt: skip


def _clock(value: object) -> str:
    if isinstance(value, int) and 60 <= value <= 24 * 60:
        meant = f"{value // 60}:{value % 60:02}"
        raise ValueError(f'must be in quotes, like "{meant}": YAML reads a bare {meant} as {value}')
    found = re.fullmatch(r"(\d?\d):([0-5]\d)(:00)?", str(value).strip())
    if not found or (clock := f"{found[1]:0>2}:{found[2]}") > "24:00":
        raise ValueError(f'must be a time of day from "00:00" to "24:00", not {value!r}')
    return clock


def _seconds(clock: str) -> int:
    return 3600 * int(clock[:2]) + 60 * int(clock[3:])


def _files(value: Any) -> Any:
    if value is None or isinstance(value, str | PathLike | list | tuple) or hasattr(value, "shape"):
        return value
    raise ValueError(f"must name a file, not {value!r}")


def _day(value: object) -> object:
    if isinstance(value, int | float):  # pydantic would take it for seconds since 1970
        raise ValueError(f'must be a date like "2013-10-14", not {value}')
    return value


def _texts(value: object) -> list[str]:
    values = value if isinstance(value, list | tuple | set) else [value]
    return ["" if one is None else str(one) for one in values]


def _text_keys(value: object) -> object:
    if not isinstance(value, Mapping):
        return value
    return {str(key): meaning for key, meaning in value.items()}  # YAML reads a code as a number


Meanings = Annotated[dict[str, Literal["open", "closed"]], BeforeValidator(_text_keys)]
Values = dict[str, Annotated[list[str], BeforeValidator(_texts)]]
Clock = Annotated[str, BeforeValidator(_clock)]
Files = Annotated[Any, AfterValidator(_files)]
Day = Annotated[date, BeforeValidator(_day)]


class LoadSettings(BaseModel):
    """Everything that `load_instance` takes besides the trips and the station list.

    Each field is a keyword argument of `load_instance`, and a key of a params file. docs/files.md
    explains them all.

    Example:
        >>> from bsslib.readers.settings import LoadSettings
        >>> LoadSettings(start="06:00", end="12:00").horizon
        (21600, 43200)
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    status: Files = Field(None, description="a station_status snapshot, to fill in capacities")
    history: Files = Field(None, description="status history, to correct demand for censoring")
    ride_times: Files = Field(None, description="matrix of riding seconds, replacing the estimate")
    walk_times: Files = Field(None, description="matrix of walking seconds, replacing the estimate")
    drive_times: Files = Field(None, description="matrix of a truck's driving seconds")
    timezone: str | None = Field(None, description="the city's time zone, such as Europe/Oslo")
    utc: bool = Field(False, description="whether trip times that state no zone are UTC")
    local_times: bool = Field(False, description="whether to ignore the zone that trips state")
    columns: dict[Column, str] = Field({}, description="the file's header for each unknown column")
    status_words: Meanings = Field(
        {}, description="whether each unknown word of a status means open or closed"
    )
    status_ids: Key | None = Field(
        None, description="which of the list's numberings a status uses; None detects it"
    )
    not_renting: Literal["auto", "open", "closed"] = Field(
        "auto",
        description="how to plan stations that are not renting; auto is open if nearly all are",
    )
    keep_stations: Values = Field({}, description="plan only stations with these values, by header")
    drop_stations: Values = Field({}, description="plan no station with these values, by header")
    drop_trips: Values = Field({}, description="leave out trips with these values, by header")
    day_first: bool | None = Field(None, description="whether 01/02 is 1 February; None detects it")
    encoding: str | None = Field(None, description="code page of files that are not Unicode")
    start: Clock = Field("07:00", description="local time at which the horizon starts")
    end: Clock = Field("16:30", description="local time at which the horizon ends")
    period_minutes: int = Field(30, ge=1, description="minutes during which a rate is constant")
    first_day: Day | None = Field(None, description="trips before this date are left out")
    last_day: Day | None = Field(None, description="trips after this date are left out")
    weekdays: list[Weekday] = Field(
        list(WEEKDAYS[:5]), min_length=1, description="days of the week that are kept"
    )
    holidays: list[Day] = Field([], description="dates that are left out")
    detour: float = Field(DETOUR, ge=1, description="street distance over great-circle distance")
    ride_speed: float = Field(RIDE_SPEED, gt=0, description="riding speed in km/h")
    walk_speed: float = Field(WALK_SPEED, gt=0, description="walking speed in km/h")
    round_trip_minutes: float = Field(
        ROUND_TRIP_TIME / 60, gt=0, description="length of a ride back to its own origin"
    )
    false_start_seconds: float = Field(
        60, ge=0, description="shorter round trips are dropped; 0 keeps all"
    )
    far_off_km: float | None = Field(
        5, gt=0, description="barely used stations this far out are left out; None keeps all"
    )
    open_days: bool = Field(True, description="whether a station's rates count only its open days")
    censoring: Literal["spillover", "thesis", "none"] = Field(
        "spillover", description="how a history corrects demand"
    )
    most_inflation: float = Field(
        MOST_INFLATION, ge=1, description="largest factor by which censoring corrects a rate"
    )

    @property
    def horizon(self) -> tuple[int, int]:
        """The start and the end of the hours that are studied, in seconds after local midnight."""
        return _seconds(self.start), _seconds(self.end)

    @property
    def needs_coordinates(self) -> bool:
        """Whether riding or walking times must be estimated from the stations' coordinates."""
        return self.ride_times is None or self.walk_times is None

    @property
    def status_settings(self) -> dict[str, Any]:
        """The settings that apply to a status, as keyword arguments for `read_status`."""
        names = ["columns", "encoding", "timezone", "day_first"]
        names += ["status_words", "status_ids", "not_renting"]
        return {name: getattr(self, name) for name in names}

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, zone: str | None) -> str | None:
        try:
            return zone if zone is None else ZoneInfo(zone).key
        except (KeyError, ValueError, OSError):
            raise ValueError(f"must be a zone name such as Europe/Oslo, not {zone!r}") from None

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, encoding: str | None) -> str | None:
        try:
            "a".encode("utf-8" if encoding is None else encoding)
        except LookupError:
            raise ValueError(f"must be a code page such as cp1252, not {encoding!r}") from None
        return encoding

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        start, end = self.horizon
        if end <= start:
            raise ValueError(f"end ({self.end}) must be after start ({self.start})")
        if (end - start) % (60 * self.period_minutes):
            raise ValueError(
                f"period_minutes ({self.period_minutes}) must divide the {(end - start) // 60} "
                f"minutes from start ({self.start}) to end ({self.end})"
            )
        if self.utc and self.local_times:
            raise ValueError("utc and local_times contradict each other: set only one")
        if self.first_day and self.last_day and self.last_day < self.first_day:
            raise ValueError(f"last_day ({self.last_day}) is before first_day ({self.first_day})")
        return self


class Source(BaseModel):
    """Where one file is published."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    url: str = Field(description="its http or https address")
    file: str = Field(description="where it goes, under the data folder")
    sha256: str | None = Field(
        None, pattern="^[0-9a-fA-F]{64}$", description="checksum of what the address serves"
    )
    member: str | None = Field(None, description="the file to take, if the address serves a zip")

    @field_validator("url")
    @classmethod
    def _web_address(cls, url: str) -> str:
        parts = urlsplit(url)
        if parts.scheme not in ("http", "https") or not parts.hostname:
            raise ValueError(f"must be an http or https address, not {url!r}")
        return url

    @field_validator("file")
    @classmethod
    def _inside_data_folder(cls, file: str) -> str:
        path = PureWindowsPath(file)  # it knows both kinds of slash, and drives
        if path.anchor or ".." in path.parts or not path.name:
            raise ValueError(f"must be a path inside the data folder, not {file!r}")
        return file


def validated(model_class: type[Model], mapping: object, where: str) -> Model:
    """Build a model, or raise one error that starts with `where` and names each bad key."""
    if not isinstance(mapping, Mapping):
        raise InputError(f"{where} must hold lines of the form `key: value`")
    try:
        return model_class.model_validate(dict(mapping))
    except ValidationError as error:
        problems = (_problem(model_class, details) for details in error.errors())
        raise InputError(f"{where}: {'; '.join(problems)}") from None


def _problem(model_class: type[BaseModel], details: Mapping[str, Any]) -> str:
    path = [str(part) for part in details["loc"] if part != "[key]"]
    key = ".".join(path)
    if details["type"] == "extra_forbidden":
        close = get_close_matches(key, model_class.model_fields, 1) if len(path) == 1 else []
        return f"unknown key {key}" + (f" (did you mean {close[0]}?)" if close else "")
    if details["type"] == "missing":
        return f"{key} is missing"
    if details["type"] == "value_error":
        return f"{key} {details['ctx']['error']}".strip()
    return f"{key} is {details['input']!r}: {details['msg'][0].lower()}{details['msg'][1:]}"
