"""Types for settings that are read from YAML, with checks for the ways that YAML misreads them.

YAML reads `yes` as True, which Python would accept as the number 1. It reads the id `31.10` as the
number 31.1, which is another id.
"""

from typing import Annotated

from pydantic import BeforeValidator, Field


def _station_id(value: object) -> object:
    if isinstance(value, float):
        raise ValueError(f"must be in quotes: YAML read a station id as the number {value}")
    return str(value)


def _refuse_boolean(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError(f"must be a number, not {value}")
    return value


Count = Annotated[int, BeforeValidator(_refuse_boolean)]
# More days than this fit in no laptop, whatever the city.
DayCount = Annotated[Count, Field(le=10_000_000)]
StationId = Annotated[str, BeforeValidator(_station_id)]
