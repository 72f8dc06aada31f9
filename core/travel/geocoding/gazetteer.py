"""Addresses matched against those of the user's own OpenStreetMap extract. Nothing leaves the machine."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from difflib import SequenceMatcher
from functools import cache
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np

from core.errors import Fault, InputError
from core.scenario.coordinates import great_circle_km
from core.travel.geocoding.flats import without_flat
from core.travel.geocoding.match import (
    SAME_PLACE_KM,
    STREET_WORDS,
    Match,
    Position,
    Words,
    address_words,
    has_postcode,
    house_numbers,
    is_number,
    like_postcode,
    place_words,
    runs,
    spread_km,
    stems,
)
from core.travel.roads.extract import open_extract, osm_format
from core.travel.roads.streets import UNITS_PER_DEGREE, Vertex

# How far from its centre a place of each kind is taken to reach. A district lies within a town.
TOWN_REACH_KM = {"city": 15.0, "municipality": 8.0, "town": 5.0, "village": 2.5}
DISTRICT_REACH_KM = {"borough": 6.0, "suburb": 4.0, "quarter": 2.0, "hamlet": 2.0}
FARTHEST_KM = 15.0
LEAST_LIKENESS = 0.85
MAX_STREETS_COMPARED = 20

WHOLE_WORLD = (-180.0, -90.0, 180.0, 90.0)


class House(NamedTuple):
    numbers: set[str]  # none for a point that stands for a whole street
    position: Position
    label: str
    postcode: str = ""
    town: Words = ()


class Place(NamedTuple):
    centre: Position
    kind: str  # the value of its `place` tag; empty for a town that is known only from a house's address


class Query(NamedTuple):
    street: Words
    number: str
    rest: Words
    exact: bool


class Gazetteer:
    def __init__(self) -> None:
        self._houses: dict[Words, list[House]] = defaultdict(list)
        self._streets_by_stem: dict[str, list[Words]] = defaultdict(list)
        self._places: dict[Words, list[Place]] = {}

    def add_house(self, street: Words, house: House) -> None:
        if street not in self._houses:
            for stem in stems(street):
                self._streets_by_stem[stem].append(street)
        self._houses[street].append(house)
        if house.town:
            self._places.setdefault(house.town, [Place(house.position, "")])

    def add_place(self, name: Words, place: Place) -> None:
        self._places[name] = [*(other for other in self._places.get(name, ()) if other.kind), place]

    def find(self, address: str) -> Match:
        """Good only if the street and number are on the map, in one place, and nothing else in the address objects."""
        words = address_words(without_flat(address))
        query = self._exact_street(words) or self._similar_street(words)
        if not query:
            return Match(address, "failed", remark="Its street is not in the extract.")
        ranked = sorted(((self._rank(query, house), house) for house in self._houses[query.street]), key=lambda r: r[0])
        (elsewhere, off_number, *_), best = ranked[0]
        rivals = [house.position for rank, house in ranked if rank[:3] == ranked[0][0][:3]]
        if elsewhere:
            doubt = f"Its town or postcode is not that of the closest match, {best.label}."
        elif not query.exact:
            doubt = f"Its street is not in the extract; the closest is {best.label}."
        elif off_number and any(query.number in house.numbers for _, house in ranked):
            doubt = f"That house is in the extract only under another town or postcode; the closest is {best.label}."
        elif off_number:
            doubt = f"Its house number is not in the extract; the closest is {best.label}."
        elif spread_km(rivals) > SAME_PLACE_KM:
            doubt = f"{best.label} exists in places {spread_km(rivals):.1f} km apart. Add the town or postcode."
        else:
            return Match(address, "good", best.position, best.label)
        return Match(address, "doubtful", best.position, doubt)

    def _exact_street(self, words: Words) -> Query | None:
        """The longest run of words that is a street, those beside a number first."""
        found = [_query(words, start, end, words[start:end], True) for start, end in runs(words)]
        known = [query for query in found if query.street in self._houses]
        numbered = any(map(is_number, words))
        best = max(known, key=lambda query: (bool(query.number), len(query.street)), default=None)
        return best if best and (best.number or not numbered or len(best.street) > 1) else None

    def _similar_street(self, words: Words) -> Query | None:
        shared = Counter(street for stem in sorted(stems(words)) for street in self._streets_by_stem.get(stem, ()))
        best, best_likeness = None, LEAST_LIKENESS
        for street, _ in shared.most_common(MAX_STREETS_COMPARED):
            for start, end in runs(words):
                if (
                    abs(end - start - len(street)) <= 2
                    and (like := _likeness(words[start:end], street)) > best_likeness
                ):
                    best, best_likeness = _query(words, start, end, street, False), like
        return best

    def _rank(self, query: Query, house: House) -> tuple[bool, bool, bool, int]:
        """Lowest is best: in another town, another number, not confirmed by its tags, and how far off the number is."""
        postcode, town = has_postcode(query.rest, house.postcode), self._in_town(query.rest, house)
        names_unknown_town = town is None and not postcode and bool(self._places and place_words(query.rest))
        elsewhere = postcode is False or town is False or names_unknown_town
        gap = min((abs(_figure(number) - _figure(query.number)) for number in house.numbers), default=30)
        return elsewhere, query.number not in house.numbers, not (postcode or (town and house.town)), gap

    def _in_town(self, words: Words, house: House) -> bool | None:
        """Whether the house lies in the first town that the words name, or else in their district. None for neither."""
        spans = [(start, end) for start, end in runs(words) if words[start:end] in self._places]
        whole = [span for span in spans if not any(o != span and o[0] <= span[0] and span[1] <= o[1] for o in spans)]
        named = [self._places[words[start:end]] for start, end in whole]  # Neu Ulm does not name Ulm
        if not named:
            return None
        towns = [places for places in named if any(place.kind not in DISTRICT_REACH_KM for place in places)]
        return any(self._holds(place, house) for place in (towns or named)[0])

    def _holds(self, place: Place, house: House) -> bool:
        if place in self._places.get(house.town, ()):
            return True
        km = spread_km([house.position, place.centre])
        if place.kind in DISTRICT_REACH_KM:
            return km <= DISTRICT_REACH_KM[place.kind]
        if house.town and place.kind != "village":  # a village may belong to the town that the house is tagged with
            return False
        share = km / TOWN_REACH_KM[place.kind or "town"]
        return km <= FARTHEST_KM and share <= self._least_share(house.position) + 1e-9

    def _least_share(self, position: Position) -> float:
        """Of its reach, for the town that is nearest for its size. An extract seldom has whole boundaries."""
        towns = [place for places in self._places.values() for place in places if place.kind in TOWN_REACH_KM]
        km = great_circle_km(np.array([town.centre[::-1] for town in towns]).reshape(-1, 2), np.array(position[::-1]))
        return float((km / [TOWN_REACH_KM[town.kind] for town in towns]).min(initial=np.inf))


def _query(words: Words, start: int, end: int, street: Words, exact: bool) -> Query:
    """The number stands before the street, as in England, or else after it."""
    before, after = words[:start], words[end:]
    number_after = bool(after) and is_number(after[0])
    if before and is_number(before[-1]) and not (number_after and like_postcode(before[-1]) > like_postcode(after[0])):
        return Query(street, before[-1], before[:-1] + after, exact)
    return (
        Query(street, after[0], before + after[1:], exact) if number_after else Query(street, "", before + after, exact)
    )


def _figure(number: str) -> int:
    digits = re.match(r"\d{1,6}", number)
    return int(digits[0]) if digits else 0


def _likeness(words: Words, street: Words) -> float:
    """People leave out first names, as in Via Garibaldi for Via Giuseppe Garibaldi, and make slips."""
    if len(words) > 1 and words[-1] == street[-1] and set(words) <= set(street) and set(words) - STREET_WORDS:
        return 0.9 + len(words) / 1000
    matcher = SequenceMatcher(None, " ".join(words), " ".join(street))
    return matcher.ratio() if matcher.real_quick_ratio() > LEAST_LIKENESS < matcher.quick_ratio() else 0.0


def match_in_extract(addresses: Sequence[str], extract: Path) -> list[Match]:
    """One match for each address, in their order."""
    wanted = {stem for address in addresses for stem in stems(address_words(address))}
    words_of = cache(address_words)

    @cache
    def street_if_wanted(name: str) -> Words:
        return words_of(name) if not wanted.isdisjoint(stems(words_of(name))) else ()

    gazetteer = Gazetteer()
    for tags, vertices in _places(extract):
        kind = tags.get("place")
        if (kind in TOWN_REACH_KM or kind in DISTRICT_REACH_KM) and (position := _middle(vertices := list(vertices))):
            for spelling in filter(None, (words_of(tags.get(key, "")) for key in ("name", "name:en"))):
                gazetteer.add_place(spelling, Place(position, kind))
        number = tags.get("addr:housenumber", "")
        name = tags.get("addr:street", tags.get("addr:place", "")) if number else ""
        name = name or (tags.get("name", "") if "highway" in tags else "")
        if (street := street_if_wanted(name)) and (position := _middle(vertices)):
            town, postcode = tags.get("addr:city", ""), "".join(words_of(tags.get("addr:postcode", "")))
            label = ", ".join(filter(None, [f"{name} {number}".strip(), town]))
            gazetteer.add_house(street, House(house_numbers(number), position, label, postcode, words_of(town)))
    return list(map(cache(gazetteer.find), addresses))


def _places(path: Path) -> Iterator[tuple[Any, Iterable[Vertex]]]:
    """The tags and the vertices of each house, town and street. Both last only until the next is asked for."""
    if not osm_format(path):
        cure = "Addresses are matched against an .osm.pbf or .osm file."
        raise InputError(Fault("It is not an OpenStreetMap extract.", cure, str(path)))
    with open_extract(path, WHOLE_WORLD) as extract:
        for node in extract.nodes("addr:housenumber", "place"):
            yield node.tags, [(node.id, node.location.x, node.location.y)]
        for way in extract.ways("addr:housenumber"):
            yield way.tags, map(extract.vertex, way.nodes)
        for way in extract.ways("highway"):
            yield way.tags, [extract.vertex(way.nodes[len(way.nodes) // 2])]


def _middle(vertices: Iterable[Vertex]) -> Position | None:
    known = {(y, x) for _, x, y in vertices if abs(y) <= 90 * UNITS_PER_DEGREE}
    if not known:
        return None
    lat, lon = (round(fmean(axis)) / UNITS_PER_DEGREE for axis in zip(*known))
    return lat, lon
