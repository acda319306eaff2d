"""What operators call each column. To support another layout, add its headers here."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from bsslib.readers.settings import Column

# Headers as `normal_header` spells them, the most trusted first. "*" stands for each word in ENDS.
ENDS = {
    "start": "start from origin departure depart checkout rental rent pickup begin unlock "
    "unplug origen retiro inicio 대여",
    "end": "end stop to until destination return arrival dropoff finish lock destino arribo fin "
    "plug 반납",
}
_TIME = (
    "*edat *datetime *time *timestamp *ts *at *timems *timelocal trip*time hora* *delviaje *일시 *"
)
_DATE = "*date *datelocal *day fecha* fecha*recorrido date*"
_STATION_ID = (
    "*stationid *stationnumber *stationcode *stationno *terminal *terminalid *kioskid stationid* "
    "emplacementpk* cicloestacion* idestacion* *rentalzonehalid *대여소번호 station* *id *code"
)
_STATION_NAME = (
    "*stationname *kioskname nombreestacion* *station *kiosk *hub *rentalzone *대여소명 *name"
)
_LAT = "*lat *latitude *stationlatitude *stationlat lat* latestacion* latitude* latitud*"
_LON = (
    "*lng *lon *long *longitude *stationlongitude *stationlng *stationlon lon* longestacion* "
    "lng* longitude* longitud*"
)
_RIDERS = (
    "user member membership rider customer client subscription subscriber subsc passholder account"
)
_KINDS = "type category group"
_TIME_UNITS = ("seconds", "secs", "sec", "s", "", "minutes", "mins", "min", "hours", "milliseconds")


def _ends(template: str, end: str) -> str:
    """The template's headers, with "*" replaced by each word for a start or for an end."""
    return " ".join(form.replace("*", w) for form in template.split() for w in ENDS[end].split())


_NUMBER = "stationnumber stationnum stationno number stationcode code"
_KEYS: dict[str, str] = {
    # What `columns` calls station_id. The list's own stays too, because its status goes by that.
    "chosen_id": "",
    "station_id": f"stationid id uid {_NUMBER} kioskid idestacion identifiantstation "
    "rentalzonehalid 대여소번호 pk",
    "short_name": "shortname",
    "terminal": f"terminal terminalname terminalid terminalnumber {_NUMBER} kioskid",
    "legacy_id": "legacyid externalid uid",
    "name": "name stationname station kioskname commonname nombre nom nomdelastation nomstation "
    "nimi navn sna 대여소명",
}
_ANY_KEY = ("station_id", *_KEYS)  # an error names the first of a group
_COUNTS = {
    "num_bikes_available": "numbikesavailable numvehiclesavailable bikesavailable "
    "availablebikes nbbikes freebikes numbikes numberofbikes dockbikes availablerentbikes "
    "totalstandsavailabilitiesbikes bikes currentbikes current level",
    "num_docks_available": "numdocksavailable docksavailable availabledocks nbemptydocks "
    "availablebikestands emptyslots emptydocks freedocks numberofemptydocks freebases "
    "freeracks availablereturnbikes totalstandsavailabilitiesstands",
    "num_bikes_disabled": "numbikesdisabled numvehiclesdisabled",
    "num_docks_disabled": "numdocksdisabled",
}
_ZONE = re.compile(
    r"(?i)(?:(?<![a-z])(?:utc|gmt)|(?:utc|gmt)(?![a-z]))(?:\s*[-+−]\s*\d\d?(?::?\d\d)?)?(?![a-z])"
    r"|(?<=[ (\[])[-+−]\d\d:?\d\d"
)


@dataclass(frozen=True)
class TableSchema:
    """A kind of table, such as trips or a station list.

    Attributes:
        what: its name in messages.
        synonyms: for each of the library's columns, the headers that mean it, with spaces between.
        needs: groups of columns. A table is of this kind if it has one column of each group.
    """

    what: str
    synonyms: dict[str, str]
    needs: tuple[tuple[str, ...], ...]

    def find(self, header: Sequence[object], given: Mapping[Column, str]) -> dict[str, int]:
        """Where each column stands in `header`. The user's headers, `given`, come first."""
        free = {
            normal_header(cell): position for position, cell in reversed(list(enumerate(header)))
        }
        found = self.named(header, given)
        free = {name: position for name, position in free.items() if position not in found.values()}
        for column, synonyms in self.synonyms.items():
            names = unicodedata.normalize("NFKD", synonyms).split()
            if column not in found and (name := next((n for n in names if n in free), None)):
                found[column] = free.pop(name)
        return found

    def named(self, header: Sequence[object], given: Mapping[Column, str]) -> dict[str, int]:
        """Where the headers that the user named in `columns` stand."""
        found: dict[str, int] = {}
        named = {"chosen_id" if c == "station_id" else c: name for c, name in given.items()}
        for column in filter(named.__contains__, self.synonyms):
            free = [
                "" if position in found.values() else cell for position, cell in enumerate(header)
            ]
            if (position := locate(named[column], free)) is not None:
                found[column] = position
        return found

    def lacks(self, found: Mapping[str, int]) -> list[str]:
        """The first column of each needed group of which none was found."""
        return [group[0] for group in self.needs if not found.keys() & set(group)]


TRIPS = TableSchema(
    "trips",
    {
        "trip_id": "tripid rideid rentalid journeyid idrecorrido viajeid bookinghalid id number",
        "start_station_id": _ends(_STATION_ID, "start"),
        "end_station_id": _ends(_STATION_ID, "end"),
        "start_station_name": _ends(_STATION_NAME, "start") + " origin from",
        "end_station_name": _ends(_STATION_NAME, "end") + " destination to",
        "started_at": _ends(_TIME, "start") + " datetime timestamp time",
        "ended_at": _ends(_TIME, "end") + " stoppedat",
        "start_date": _ends(_DATE, "start") + " date",
        "end_date": _ends(_DATE, "end"),
        "duration": "duration tripduration durationsec durationseconds tripdurationseconds "
        "totalduration durationminutes durationmins durationmin tripdurationminutes "
        "tripdurationmin tripminutes duracionrecorrido traveltime",
        **{f"{end}_lat": _ends(_LAT, end) for end in ENDS},
        **{f"{end}_lon": _ends(_LON, end) for end in ENDS},
        "rider_type": " ".join(who + what for who in _RIDERS.split() for what in _KINDS.split())
        + " membercasual membership passholder passtype passname plan formula tariff"
        " subscription tipodeusuario tipousuario",
        "rider_role": "userrole role",
    },
    needs=(
        ("started_at", "start_date"),
        ("start_station_id", "start_station_name"),
        ("end_station_id", "end_station_name"),
    ),
)
STATIONS = TableSchema(
    "a station list",
    {
        **_KEYS,
        # Those after "y" hold both coordinates.
        "lat": "lat latitude stationlatitude latitud 위도 y "
        "thegeom geopoint2d coordonneesgeographiques coordinates geometry position location",
        "lon": "lon lng long longitude stationlongitude longitud 경도 x",
        "capacity": "capacity dpcapacity totaldocks nbdocks docks numdocks numberofdocks ofdocks "
        "dockcount docksinservice totallocks bikestands slots racks kapasiteet capacite capacidad "
        "kapazitat totalstandscapacity totalbases bikeracks ofracks rackqnty "
        "capacitedelastation quantity 거치대수",
        "capacity_if_shared": "capacityifshared",  # made by `gbfs`
        "is_virtual_station": "isvirtualstation isvirtual virtual",
        **_COUNTS,  # a feed that is both list and status may give these in place of a capacity
    },
    needs=(_ANY_KEY, ("lat", "lon", "capacity")),
)
STATUS = TableSchema(
    "station status",
    {
        **_KEYS,
        "last_updated": "lastupdated timestamp datetime time lastupdate updatedat executiontime",
        "last_reported": "lastreported lastcommunicationtime lastcommwithserver",
        "date": "date day",
        **_COUNTS,
        "num_other_vehicles": "numothervehicles",  # made by `gbfs`
        "capacity": STATIONS.synonyms["capacity"],
        "is_installed": "isinstalled installed",
        "is_renting": "isrenting renting",
        "is_returning": "isreturning returning",
        "is_closed": "isclosed closed locked suspended outofservice noavailable geschlossen ferme "
        "cerrada",
        "status": "kioskpublicstatus statusvalue stationstatus status statut etat estado stato "
        "zustand isopen open isactive active activate act inservice enservice operational",
    },
    needs=(_ANY_KEY, ("num_bikes_available",)),
)
TRAVEL_TIMES = TableSchema(
    "travel times",
    {
        "from_station": _ends(f"{_STATION_ID} {_STATION_NAME} *", "start") + " source src von",
        "to_station": _ends(f"{_STATION_ID} {_STATION_NAME} *", "end") + " target dest dst nach",
        "travel_time": " ".join(
            what + unit
            for unit in _TIME_UNITS
            for what in ("traveltime", "drivetime", "drivingtime", "duration", "time", "")
        ),
    },
    needs=(("from_station",), ("to_station",), ("travel_time",)),
)
KEYS = list(_KEYS)
COUNTS = list(_COUNTS)
SCHEMAS = (TRIPS, STATIONS, STATUS)


def locate(name: str, header: Sequence[object]) -> int | None:
    """Where a header that the user wrote stands. "Time (start)" is "Time", not "Time (end)"."""
    for spell in (str, letters_only, normal_header):
        for position, cell in enumerate(header):
            if spell(str(cell)) == spell(name):
                return position
    return None


def letters_only(text: str) -> str:
    """Lower-case letters and digits, without accents."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", text).casefold())


def normal_header(header: object) -> str:
    """A header without its case, spacing, punctuation, and unit or zone."""
    text = str(header)[:200].removeprefix("ï»¿")  # a byte-order mark before text in a code page
    text = re.sub(r"(?<=\w) ?#\s*$", " number", text)
    text = _ZONE.sub("", re.sub(r"(?i)(?<=.)(\(.*\)|\[.*\]|[ _]ms)\s*$", "", text))
    return letters_only(text)


def stated_zone(header: str) -> str:
    """As "UTC+1" in "Start time (UTC+1)", or "" if the header states no offset."""
    found = _ZONE.search(header)
    return re.sub(r"\s", "", found[0]).replace("−", "-") if found else ""
