"""Work out which station a file means, from ids, names, coordinates and trip times.

Two terms are used throughout. A *key* is a column of the station list that identifies stations,
such as station_id, short_name or name. A *label* is what another file calls a station: an id, a
name, or both. Operators keep several keys and give old ids to new stations, so no single column
is trusted.
"""

from collections.abc import Callable
from dataclasses import dataclass
from difflib import SequenceMatcher

import numpy as np
import pandas as pd

from bsslib._util.checks import Array
from bsslib._util.errors import InputError
from bsslib._util.wording import abbreviated_list
from bsslib.model.network import great_circle
from bsslib.readers.columns import letters_only
from bsslib.readers.log import Log
from bsslib.readers.spellings import UNKNOWN, Pairing, pairings
from bsslib.readers.trip_times import TripTimes

BLANK = -2  # in place of a station's number, for a row that names no station

SAME_SPOT = 60  # metres within which a label's median place counts as that of a station
AT_STATION = 100  # the same for a single reading of GPS, which is less exact
CLOSE = 250  # metres that a station may have moved
FAR = 750  # metres beyond which a place rules a station out; rounded degrees err by less


class NoStationFound(InputError):
    """None of a file's stations is in the list."""


@dataclass(frozen=True)
class TripEvidence:
    """What a file of trips knows besides its labels, which are all starts and then all ends.

    Attributes:
        stations: the station list, with name, lat and lon.
        headers: the station list's own header for each key.
        places: the lat and lon that the file gives with each label, if it gives any.
        seconds: how long the first trips took.
        usual: the key that earlier files used, if there were any.
    """

    stations: pd.DataFrame
    headers: dict[str, str]
    places: pd.DataFrame | None
    seconds: Array
    usual: str | None


@dataclass(frozen=True)
class IdHints:
    """What helps to choose between two numberings, for a file that does not hold trips.

    Attributes:
        chosen: the key of the station list that the user has chosen, if any.
        setting: the name of the setting by which the user can choose.
        fit: given a station for each row, how well the file's numbers suit them, up to 1.
        usual: the key that is taken if nothing else tells. By default it is the list's first.
    """

    chosen: str | None = None
    setting: str | None = None
    fit: Callable[[Array], float] = lambda _: np.nan
    usual: str | None = None


@dataclass(frozen=True)
class Match:
    """The stations that a file's rows mean.

    Attributes:
        station: each row's station as its number in the list, or UNKNOWN or BLANK.
        key: the key of the station list that fits the file best.
        unknown: the labels that are not in the list.
        confirmed: whether names, places or trip times support the ids.
    """

    station: Array
    key: str
    unknown: list[str]
    confirmed: bool


def match(
    labels: pd.DataFrame,
    aliases: pd.DataFrame,
    file: str,
    log: Log,
    trips: TripEvidence | None = None,
    hints: IdHints | None = None,
) -> Match:
    """Find the station of each row of `labels`, whose columns are ids and perhaps a name.

    `aliases` has a column per key of the station list, and the stations' numbers as its index.
    First the file as a whole settles which key its ids are. Then each label goes to the station
    on which its id and name agree, or else to the one at its place, or of its name, or of its id.
    """
    return _Matcher(labels, aliases, file, log, trips).match(hints or IdHints())


def match_by_place(places: pd.DataFrame, stations: pd.DataFrame, file: str, log: Log) -> Match:
    """Find the station at each row's lat and lon, for trips that give neither ids nor names."""
    from scipy.spatial import KDTree  # slow to load, and seldom needed

    # Of several stations on one spot, the last that can be planned is the one in use.
    listed = stations.dropna(subset="lat").sort_values(
        "unfit", key=lambda s: s == "", kind="stable"
    )
    listed = listed.drop_duplicates(["lat", "lon"], keep="last")
    known = places["lat"].notna().to_numpy()
    station = np.full(len(places), BLANK, np.int32)
    if len(listed) and known.any():
        points, spots = places[known].to_numpy(float), listed[["lat", "lon"]].to_numpy()
        scale = [1, np.cos(np.radians(np.median(spots[:, 0])))]  # a degree of longitude is shorter
        nearest = KDTree(spots * scale).query(points * scale)[1]
        near = great_circle(*points.T, *spots[nearest].T) <= AT_STATION
        station[known] = np.where(near, listed.index[nearest], BLANK)
    if not (station >= 0).any():
        raise InputError(
            f"{file} names no stations, and none of its places is within {AT_STATION} m of one in "
            "the station list. Use a list of the same system and year"
        )
    away = (station < 0).mean()
    (log.warn if away > 0.05 else log.note)(
        f"stations matched by place; {away:.0%} of the trips' ends are not within {AT_STATION} m "
        "of a station, and count as elsewhere",
        file,
    )
    return Match(station, "name", [], confirmed=True)


class _Matcher:
    """The state of one call of `match`.

    Millions of rows share a few labels, so arrays have one entry for each distinct label. `row`
    gives each row's label, and `weight` each label's number of rows. An array that is called
    `station` or `by_...` holds a station's number for each label, or UNKNOWN.
    """

    def __init__(
        self,
        labels: pd.DataFrame,
        aliases: pd.DataFrame,
        file: str,
        log: Log,
        trips: TripEvidence | None,
    ) -> None:
        self.aliases, self.file, self.log, self.trips = aliases, file, log, trips
        places = trips.places if trips else None
        self.row, example = _distinct_rows(labels, places)
        self.labels = labels.iloc[example].astype("str")
        self.weight = np.bincount(self.row, minlength=len(example))
        self.blank = self.labels.isna().all(axis=1).to_numpy()
        self.unmatched = np.full(len(example), UNKNOWN)
        # Each listed station's lat and lon. UNKNOWN is -1, so it finds the last row, which is NaN.
        self.listed = np.full((aliases.index.max() + 2, 2), np.nan)
        self.place = np.full((len(example), 2), np.nan)
        if trips:
            self.listed[:-1] = trips.stations[["lat", "lon"]]
        seconds = trips.seconds if trips else np.empty(0)
        ends = np.stack([half[: len(seconds)] for half in np.array_split(self.row, 2)])
        self.times = TripTimes(ends, seconds, self.listed)
        if places is not None:
            sample = np.concatenate(
                [example, np.arange(0, len(places), len(places) // 300_000 + 1)]
            )
            seen, label = places.iloc[sample], self.row[sample]
            self.place[:] = seen.groupby(label).median()
            stray = pd.Series(great_circle(*seen.to_numpy().T, *self.place[label].T))
            # A bike left in the street is in no station, even if "street" is its label.
            self.place[self.blank | (stray.groupby(label).median() > CLOSE)] = np.nan

    def match(self, hints: IdHints) -> Match:
        """Match the labels by name, by place and by id, and combine the three answers."""
        found = sorted(pairings(self.labels, self.aliases), key=self.score, reverse=True)
        names = [p for p in found if p.key == "name" and self.rows_found(p.station)]
        by_name = self.merged(names)
        by_place = self.nearest(~(self.metres_to(by_name) <= SAME_SPOT), SAME_SPOT)
        # Ids of another year or system can fit by coincidence, and names and places cannot.
        by_other = np.where(by_name >= 0, by_name, by_place)
        ids = [
            p
            for p in found
            if p.key != "name" and self.rows_found(p.station)
            if not self.agreement(p.station, by_other) < 0.5
            or self.rows_found(by_other) < self.rows_found(p.station) / 5
        ]
        ids = self.resolve_id_column(ids, by_other, hints)
        by_id = self.merged(ids)
        station = self.choose_station(by_id, by_name, by_place)
        # A station that the list has close by, and that has no trips of its own, has moved there.
        station = np.maximum(station, self.nearest(station < 0, CLOSE, but=station))
        if not self.rows_found(station):
            raise NoStationFound(
                f"no station in {self.file} is in the station list{', at its place' * bool(ids)}: "
                f"it has {_examples(self.labels)}, and the list has {_examples(self.aliases)}. "
                "Use a list of the same system and year"
            )
        by_names = not ids or self.rows_found(by_id) < 0.9 * self.rows_found(by_name)
        best = next(iter(names if by_names else ids), None)
        self.log.note(f"stations are matched by {best.how if best else 'place'}", self.file)
        self.report(station, by_id, by_name)
        unknown = self.describe((station == UNKNOWN) & ~self.blank)
        confirmed = (
            self.rows_found(by_other) > self.rows_found(station) / 2 or self.times.fit(station) > 4
        )
        station = np.where(self.blank, BLANK, station).astype(np.int32)
        return Match(station[self.row], best.key if best else "name", unknown, confirmed)

    def rows_found(self, station: Array) -> float:
        """The number of rows that are given a station."""
        return float(self.weight[station >= 0].sum())

    def score(self, pairing: Pairing) -> float:
        """The rows that a pairing finds, with a small bonus for an exact spelling or header."""
        rows = self.rows_found(pairing.station) - 0.1 * self.weight[pairing.mended].sum()
        return float(rows * (1.02 if pairing.column == pairing.key else 1))

    def agreement(self, one: Array, other: Array) -> float:
        """Of the rows that both arrays give a station, the share for which it is the same."""
        both = (one >= 0) & (other >= 0)
        return np.average((one == other)[both], weights=self.weight[both]) if both.any() else np.nan

    def merged(self, ranked: list[Pairing]) -> Array:
        """The first pairing, with its gaps filled by those that agree with it elsewhere."""
        station = ranked[0].station if ranked else self.unmatched
        for other in ranked[1:]:
            gaps = (station < 0) & (other.station >= 0)
            if gaps.any() and self.agreement(station, other.station) >= 0.9:
                station = np.where(gaps, other.station, station)
                self.log.note(f"where that failed, stations are matched by {other.how}", self.file)
        return station

    def resolve_id_column(
        self, ids: list[Pairing], by_other: Array, hints: IdHints
    ) -> list[Pairing]:
        """Put the right pairing first, if two keys fit the ids but give other stations."""

        def disputes(other: Array, first: Array) -> bool:
            """Whether `other` differs from `first` where no name or place can decide."""
            undecided = (other != first) & (first >= 0) & (by_other < 0)
            disputed = self.rows_found(np.where(undecided, other, UNKNOWN))
            return self.agreement(other, first) < 0.5 or disputed > 0.1 * self.rows_found(first)

        if hints.chosen and hints.chosen not in self.aliases:
            raise InputError(
                f"`{hints.setting}` is {hints.chosen}, but the station list has only "
                f"{abbreviated_list(self.aliases)}"
            )
        if chosen := [p for p in ids if p.key == hints.chosen]:
            return [chosen[0], *ids]
        rival = next((p for p in ids if disputes(p.station, ids[0].station)), None)
        if rival is None or self.rows_found(rival.station) < 0.5 * self.rows_found(ids[0].station):
            return ids
        best = ids[0]
        both = f"its ids fit both the list's {best.key} and its {rival.key}, which disagree"
        if self.trips is None:
            second_ids = (p.station for p in ids if p.column != best.column)
            if self.rows_found(by_other) > 0.9 * self.rows_found(best.station) or any(
                self.agreement(station, best.station) > 0.9 for station in second_ids
            ):
                return ids  # the file's names, or its other ids, leave no doubt
            return [self.choose_by_hints(best, rival, hints, both), *ids]
        return [self.choose_by_trips(best, rival, self.trips, both), *ids]

    def choose_by_trips(
        self, best: Pairing, rival: Pairing, trips: TripEvidence, both: str
    ) -> Pairing:
        """Choose between two numberings of a file of trips. `both` words the doubt."""
        if meant := next((p for p in (best, rival) if p.key == "chosen_id"), None):
            return meant
        fits = [self.times.fit(p.station) for p in (best, rival)]
        if abs(fits[0] - fits[1]) > 3 and max(fits) > 4:
            meant, reason = (best, rival)[np.argmax(fits)], "trip times then grow with distance"
        else:
            meant = next((p for p in (best, rival) if p.key == trips.usual), None)
            reason = "the other files go by it"
        choices = " or ".join(
            f"`columns: {{station_id: {trips.headers[p.key]}}}`" for p in (best, rival)
        )
        if meant is None and self.score(rival) / self.score(best) >= 0.7:
            raise InputError(f"{self.file}: {both}. Say which is meant, with {choices}")
        if meant is None:
            meant, reason = best, "it finds more"
        self.log.warn(
            f"{both}. {meant.key} is used, as {reason}. Settle it with {choices}", self.file
        )
        return meant

    def choose_by_hints(self, best: Pairing, rival: Pairing, hints: IdHints, both: str) -> Pairing:
        """Choose between two numberings of a status or a matrix, and say if that was a guess."""
        pair = best, rival
        fits = [hints.fit(np.where(p.station < 0, UNKNOWN, p.station)[self.row]) for p in pair]
        found = [self.rows_found(p.station) for p in pair]
        if found[1] < 0.8 * found[0] and not fits[1] > fits[0] + 0.4:
            return best
        if abs(fits[0] - fits[1]) > 0.4:
            meant = pair[np.argmax(fits)]
            self.log.note(f"{both}. Its numbers suit {meant.key}, so that is used", self.file)
            return meant
        if best.column == best.key != "station_id":  # any kind of id may be headed "id"
            return best
        exact = [self.rows_found(np.where(p.mended, UNKNOWN, p.station)) for p in pair]
        keys = [hints.usual, *(key for key in self.aliases if key != "chosen_id"), "chosen_id"]
        meant, other = sorted(pair, key=lambda p: (-exact[pair.index(p)], keys.index(p.key)))
        remedy = "add the stations' names to the file"
        if hints.setting:
            remedy = f"set `{hints.setting}: {meant.key}` or `{hints.setting}: {other.key}`"
        first = (meant.station != other.station) & (meant.station >= 0)
        self.log.warn(
            f"{both}. They are taken as {meant.key}, so that "
            f"{self.example(int(first.argmax()), meant.station)}. To choose, {remedy}",
            self.file,
        )
        return meant

    def example(self, label: int, station: Array) -> str:
        """As in "104 is Alder Gate"."""
        listed = self.aliases.get("name", self.aliases.iloc[:, 0]).groupby(level=0).last()
        return f"{self.labels.iloc[label].dropna().iloc[0]} is {listed.get(station[label])}"

    def metres_to(self, station: Array) -> Array:
        """Metres from each label's place to this station; NaN if either is unknown."""
        return great_circle(*self.place.T, *self.listed[station].T)

    def nearest(self, asked: Array, most: float, but: Array | None = None) -> Array:
        """For the labels `asked`, the nearest station within `most` metres, `but` for some."""
        station, listed = self.unmatched.copy(), self.listed.copy()
        listed[[] if but is None else but] = np.nan
        for label in np.flatnonzero(asked & ~np.isnan(self.place).any(axis=1)):
            metres = np.nan_to_num(great_circle(*self.place[label], *listed.T), nan=np.inf)
            station[label] = metres.argmin() if metres.min() <= most else UNKNOWN
        return station

    def choose_station(self, by_id: Array, by_name: Array, by_place: Array) -> Array:
        """Each label's station, from the stations that its id, its name and its place suggest."""
        to_id, to_name = self.metres_to(by_id), self.metres_to(by_name)
        # Pairs of a condition and its answer. The first condition that holds decides.
        rules = [
            ((by_id >= 0) & (by_id == by_name), by_id),
            (to_name <= np.fmin(CLOSE, np.fmax(to_id, SAME_SPOT)), by_name),
            (to_id <= np.where(by_place >= 0, SAME_SPOT, CLOSE), by_id),
            (by_place >= 0, by_place),
            ((by_name >= 0) & ~(to_name > FAR), by_name),
            (~(to_id > np.where(self.has_other_name(by_id), CLOSE, FAR)), by_id),
        ]
        return np.select([holds for holds, _ in rules], [says for _, says in rules], UNKNOWN)

    def report(self, station: Array, by_id: Array, by_name: Array) -> None:
        """Name each label whose id was overruled, or was followed against other evidence."""
        found = station >= 0
        by_id_alone = (
            found & (station == by_id) & (by_name != by_id) & ~(self.metres_to(by_id) <= CLOSE)
        )
        doubtful = by_id_alone & (self.has_other_name(station) | (self.metres_to(by_id) > CLOSE))
        overruled = (station != by_id) & (by_id >= 0)
        misplaced = (by_name >= 0) & (self.weight >= 10) & (self.metres_to(by_name) > FAR)
        if self.weight[doubtful].sum() > 0.8 * self.rows_found(station):
            self.log.warn(
                "its ids are in the station list, but few of its names or places are. "
                "Check that the list is of the same system and year",
                self.file,
            )
            doubtful[:] = False
        placed = found & (by_id < 0) & (by_name != station)
        too_fast = by_id_alone & self.times.too_fast(station)
        mistimed = self.times.fit_another_station(station, by_id_alone)
        for which, text in [
            (placed, "were matched by place"),
            (overruled, "do not go by their id, since name or place refute it"),
            (doubtful, "go by id, though the list has another name or place for it"),
            (misplaced, f"are over {FAR} m from where the list has their name"),
            (too_fast, "have trips too fast for their distance, so their ids may be others'"),
            (mistimed, "have trip times that fit another station's place, so check their ids"),
        ]:
            if labels := self.describe(which, station):
                say = self.log.note if which is placed else self.log.warn
                say(
                    f"these stations {text} ({len(labels):,}): {abbreviated_list(labels)}",
                    self.file,
                )

    def has_other_name(self, station: Array) -> Array:
        """Whether a label's name is unlike that of its station."""
        if "name" not in self.labels or "name" not in self.aliases:
            return np.zeros(len(station), bool)
        listed = self.aliases["name"].groupby(level=0).last().reindex(station).fillna("")
        own = self.labels["name"].fillna("")
        pairs = zip(map(letters_only, own), map(letters_only, listed), strict=True)
        unlike = [
            a not in b and b not in a and SequenceMatcher(None, a, b).ratio() < 0.7
            for a, b in pairs
        ]
        return np.array(unlike) & own.str.contains(r"[^\d\s.,]{3}").to_numpy(bool)

    def describe(self, which: Array, station: Array | None = None) -> list[str]:
        """The labels in `which` as text, the commonest first, with their `station` if given."""
        if not which.any():
            return []
        listed = self.aliases.iloc[:, 0].fillna("")
        names = (listed + " " + self.aliases.get("name", "")).fillna(listed).groupby(level=0).last()
        chosen = sorted(np.flatnonzero(which), key=lambda label: -self.weight[label])
        texts = (" ".join(filter(pd.notna, row)) for row in self.labels.to_numpy()[chosen])
        if station is not None:
            goals = (names.get(station[label], "elsewhere") for label in chosen)
            texts = (f"{text} -> {goal}" for text, goal in zip(texts, goals, strict=True))
        return list(dict.fromkeys(texts))


def _distinct_rows(labels: pd.DataFrame, places: pd.DataFrame | None) -> tuple[Array, Array]:
    """The number of each row's label, and a row of each label."""
    columns = [labels[column] for column in labels]
    if places is not None and labels.isna().all().any():
        # With only ids or only names, nothing but its place shows that a label means two stations.
        # A station's coordinates repeat, and those from a bike's GPS do not.
        site = pd.factorize(places["lat"].astype(float) + 1000 * places["lon"].astype(float))[0] + 1
        columns.append(pd.Series(np.where(np.bincount(site)[site] >= 5, site, 0)))
    row = np.zeros(len(labels), np.int64)
    for column in columns:
        codes, values = pd.factorize(column)
        row = row * (len(values) + 1) + codes + 1
    row, kinds = pd.factorize(row)
    example = np.empty(len(kinds), np.int64)
    example[row] = np.arange(len(row))
    return row, example


def _examples(labels: pd.DataFrame) -> str:
    return abbreviated_list(map(repr, labels.head(2).stack().dropna()), 10) or "none"
