"""Read GBFS feeds, JSON Lines, and other JSON and XML, as tables."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from typing import Any
from xml.etree import ElementTree

import pandas as pd

from bsslib.readers.files import File
from bsslib.readers.gbfs import Record, count_only_bikes, is_other_feed
from bsslib.readers.headers import WrongTable
from bsslib.readers.log import Log

_BETWEEN_VALUES = re.compile(r"[\s\x1e]*")


def read_records(text: str, file: File, log: Log) -> pd.DataFrame:
    """The stations of GBFS feeds, a record for each line, or else the longest list of records."""
    if text.lstrip().startswith("<"):
        root = ElementTree.fromstring(text.lstrip())
        rows = root.findall(".//place") or root  # nextbike's are inside countries and cities
        time = _feed_time(root.attrib)
        return pd.DataFrame([time | row.attrib | {c.tag: c.text for c in row} for row in rows])
    values, records = list(_values(text)), []
    if values and all(map(is_other_feed, values)):
        raise WrongTable(f"{file.name} is a feed without stations. Check the path", known=True)
    for value in values:
        is_line = len(values) > 1 and isinstance(value, dict)
        feed = not is_line or bool(value.keys() & {"data", "stations"})
        records += (feed and _listed(value)) or [value] * is_line
    count_only_bikes(records, file, log)
    frame = pd.DataFrame([dict(_fields(record)) for record in records], dtype=object)
    # "position.lat" is "lat", unless another field is too.
    ends = {path: path.rpartition(".")[2] for path in frame}
    uses = Counter(ends.values())
    return frame.rename(columns={path: end for path, end in ends.items() if end and uses[end] == 1})


def whole_json_lines(text: str) -> tuple[list[str], int]:
    """The lines that are each a whole JSON object, and the number of other lines."""
    lines, whole = [line for line in text.split("\n") if line.strip()], []
    for line in lines:
        with suppress(json.JSONDecodeError):
            if isinstance(json.loads(line), dict):
                whole.append(line)
    return whole, len(lines) - len(whole)


def _feed_time(feed: Any) -> Record:
    """The time of a whole feed that is not GBFS, under the name that the feed gives it."""
    names = ("timestamp", "lastUpdate", "lastUpdated", "executionTime")
    return {name: feed[name] for name in names if isinstance(feed, dict) and name in feed}


def _values(text: str) -> Iterator[Any]:
    """Each JSON value in the text. Numbers stay text, so that 5379.10 keeps its zero."""
    decoder, place = json.JSONDecoder(parse_float=str, parse_int=str), 0
    while (gap := _BETWEEN_VALUES.match(text, place)) and gap.end() < len(text):
        value, place = decoder.raw_decode(text, gap.end())
        yield value


def _listed(feed: Any) -> list[Record]:
    records = _longest_list(feed)
    for level in ("cities", "places"):  # nextbike again
        records = [row for outer in records for row in _longest_list(outer.get(level))] or records
    if isinstance(feed, dict) and "last_updated" in feed:
        return [record | {"last_updated": str(feed["last_updated"])} for record in records]
    time = _feed_time(feed)
    return [time | record for record in records] if time else records


def _fields(record: Record, path: str = "") -> Iterator[tuple[str, Any]]:
    """The values of a record and of those inside it, under names like "position.lat"."""
    if isinstance(record.get("properties"), dict):  # GeoJSON, whose own id only counts rows
        record = {"geometry": record.get("geometry")} | record["properties"]
    if record.get("type") == "Point" and isinstance(record.get("coordinates"), list):
        record = dict(zip(("lon", "lat"), record["coordinates"], strict=False))
    for key, value in record.items():
        if key == "additionalProperties":  # London's
            value = {str(pair.get("key")): pair.get("value") for pair in _longest_list(value)}
        if key in ("name", "short_name") and isinstance(value, list):  # GBFS 3: one per language
            texts = _longest_list(value)
            yield path + key, next((part.get("text") for part in texts), None)
            yield from ((f"{key}_{k}", part.get("text")) for k, part in enumerate(texts[1:], 2))
        elif isinstance(value, dict):
            yield from _fields(value, f"{path}{key}.")
        else:  # MongoDB writes a time as {"$date": ...}
            yield path[:-1] if path and key.startswith("$") else path + key, value


def _longest_list(node: Any) -> list[Record]:
    if isinstance(node, dict):
        return max(map(_longest_list, node.values()), key=len, default=[])
    return [row for row in node if isinstance(row, dict)] if isinstance(node, list) else []
