"""What the GBFS specification, in versions 1 to 3, says about a feed and its stations."""

import json
import re
from contextlib import suppress
from typing import Any

from bsslib._util.wording import abbreviated_list
from bsslib.readers.files import File
from bsslib.readers.log import Log
from bsslib.readers.paths import as_list

Record = dict[str, Any]

_OTHER_FEEDS = {"vehicles", "bikes", "vehicle_types", "geofencing_zones", "regions", "alerts"}
# Counts by type of vehicle: docks in versions 3 and 2, then parking places in each.
_CAPACITIES = "vehicle_docks_capacity vehicle_type_capacity vehicle_types_capacity vehicle_capacity"
_BY_TYPE = ["vehicle_types_available", "vehicle_docks_available", *_CAPACITIES.split()]


def is_other_feed(feed: Any) -> bool:
    """Whether it lists something else than stations. A vehicle, too, has a station's id."""
    data = feed.get("data") if isinstance(feed, dict) else None
    return isinstance(data, dict) and len(data) == 1 and data.keys() <= _OTHER_FEEDS


def count_only_bikes(stations: list[Record], file: File, log: Log) -> None:
    """Replace the stations' counts by type of vehicle with counts for bikes."""
    typed = [station for station in stations if station.keys() & _BY_TYPE]
    counts = [[_counts(station.pop(key, None)) for key in _BY_TYPE] for station in typed]
    forms = _form_factors(file, log) if typed else {}
    types = {name for fields in counts for field in fields for names, _ in field for name in names}
    others = {t for t in types if re.search(r"(?i)scoot|moped|\bcar\b|^other$", forms.get(t, t))}
    others = set() if others == types else others  # a system of scooters alone is planned as it is
    parked = set()
    for station, fields in zip(typed, counts, strict=True):
        parked |= {name for names, count in fields[0] if count for name in names}
        bikes, free, *capacities = ([n for t, n in f if not t or t - others] for f in fields)
        if rest := sum(count for _, count in fields[0]) - sum(bikes):
            station.pop("num_vehicles_available", None)
            station |= {"num_bikes_available": str(sum(bikes)), "num_other_vehicles": str(rest)}
        if fields[1] and (len(free) < len(fields[1]) or "num_docks_available" not in station):
            station["num_docks_available"] = str(sum(free))
        if (docks := next(filter(any, capacities), [])) and not _whole(station.get("capacity")):
            station["capacity"] = str(sum(docks))
            station["capacity_if_shared"] = str(max(docks)) if max(docks) < sum(docks) else None
    if left_out := abbreviated_list(sorted(parked & others)):
        log.warn(f"these types are not counted as bikes, but fill docks: {left_out}", file.name)
    unknown = [t for t in parked - others - forms.keys() if not re.search("(?i)bike|cycle", t)]
    if unknown and len(parked) > 1:
        log.warn(
            f"these types of vehicle are counted as bikes: {abbreviated_list(sorted(unknown))}. "
            "If some are scooters or the like, put the feed's vehicle_types.json beside this file",
            file.name,
        )


def _form_factors(file: File, log: Log) -> dict[str, str]:
    """What each type of vehicle is, such as a bicycle, if a feed beside the file says so."""
    path, forms = file.path.with_name("vehicle_types.json"), {}
    with suppress(OSError, ValueError, LookupError, TypeError):  # unknown types get a warning
        for each in json.loads(path.read_bytes())["data"]["vehicle_types"]:
            forms[str(each["vehicle_type_id"])] = str(each["form_factor"])
        log.files.append(path)
    return forms


def _counts(field: Any) -> list[tuple[set[str], int]]:
    """Each count in a field, with the ids of the types of vehicle that it is for."""
    if isinstance(field, dict) and "count" not in field:
        return [({name}, _whole(count)) for name, count in field.items()]
    parts = [part if isinstance(part, dict) else {"count": part} for part in as_list(field or [])]
    ids = (part.get("vehicle_type_ids") or part.get("vehicle_type_id") or [] for part in parts)
    counts = (_whole(part.get("count")) for part in parts)
    return [(set(map(str, as_list(names))), n) for names, n in zip(ids, counts, strict=True)]


def _whole(count: Any) -> int:
    return int(float(count)) if re.fullmatch(r"\d{1,12}(\.0*)?", str(count)) else 0
