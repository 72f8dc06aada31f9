"""Addresses matched against those of the user's own OpenStreetMap extract. Nothing leaves the machine."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from difflib import SequenceMatcher
from functools import cache
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

from core.errors import Fault, InputError
from core.travel.geocoding.match import (
    SAME_PLACE_KM,
    STREET_WORDS,
    WORDS_FOR_A_FLAT,
    Match,
    Position,
    Words,
    address_words,
    house_numbers,
    is_number,
    spread_km,
    stems,
)
from core.travel.roads.extract import open_extract, osm_format
from core.travel.roads.streets import UNITS_PER_DEGREE, Vertex

TOWN_RADIUS_KM = 15.0
LEAST_LIKENESS = 0.85
MAX_STREETS_COMPARED = 20

WHOLE_WORLD = (-180.0, -90.0, 180.0, 90.0)
_TOWNS = frozenset(["city", "town", "village", "hamlet", "suburb", "borough", "quarter", "municipality"])


class House(NamedTuple):
    numbers: set[str]  # none for a point that stands for a whole street
    position: Position
    label: str
    postcode: str = ""
    town: Words = ()


class Query(NamedTuple):
    street: Words
    number: str
    rest: Words
    exact: bool


class Gazetteer:
    def __init__(self) -> None:
        self._houses: dict[Words, list[House]] = defaultdict(list)
        self._streets_by_stem: dict[str, list[Words]] = defaultdict(list)
        self._towns: dict[Words, list[Position]] = defaultdict(list)

    def add_house(self, street: Words, house: House) -> None:
        if street not in self._houses:
            for stem in stems(street):
                self._streets_by_stem[stem].append(street)
        self._houses[street].append(house)
        if house.town and house.town not in self._towns:
            self.add_town(house.town, house.position)

    def add_town(self, name: Words, position: Position) -> None:
        self._towns[name].append(position)

    def find(self, address: str) -> Match:
        """Good only if the street and number are on the map, in one place, and nothing else in the address objects."""
        words = address_words(address)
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
        elif off_number:
            doubt = f"Its house number is not in the extract; the closest is {best.label}."
        elif spread_km(rivals) > SAME_PLACE_KM:
            doubt = f"{best.label} exists in places {spread_km(rivals):.1f} km apart. Add the town or postcode."
        else:
            return Match(address, "good", best.position, best.label)
        return Match(address, "doubtful", best.position, doubt)

    def _exact_street(self, words: Words) -> Query | None:
        """The longest run of words that is a street, those beside a number first."""
        found = [_query(words, start, end, words[start:end], True) for start, end in _runs(words)]
        known = [query for query in found if query.street in self._houses]
        numbered = any(map(is_number, words))
        best = max(known, key=lambda query: (bool(query.number), len(query.street)), default=None)
        return best if best and (best.number or not numbered or len(best.street) > 1) else None

    def _similar_street(self, words: Words) -> Query | None:
        shared = Counter(street for stem in sorted(stems(words)) for street in self._streets_by_stem.get(stem, ()))
        best, best_likeness = None, LEAST_LIKENESS
        for street, _ in shared.most_common(MAX_STREETS_COMPARED):
            for start, end in _runs(words):
                if (
                    abs(end - start - len(street)) <= 2
                    and (like := _likeness(words[start:end], street)) > best_likeness
                ):
                    best, best_likeness = _query(words, start, end, street, False), like
        return best

    def _rank(self, query: Query, house: House) -> tuple[bool, bool, bool, int]:
        """Lowest is best: in another town, another number, not confirmed by its tags, and how far off the number is."""
        postcode = bool(house.postcode) and any(
            house.postcode == "".join(query.rest[a:b]) for a, b in _runs(query.rest)
        )
        other_postcode = bool(house.postcode) and not postcode and any(_like_postcode(word) for word in query.rest)
        towns = {query.rest[a:b] for a, b in _runs(query.rest)} & self._towns.keys()
        if postcode or house.town in towns:
            elsewhere = other_postcode
        elif towns and not house.town:
            km = min(spread_km([house.position, centre]) for town in towns for centre in self._towns[town])
            elsewhere = other_postcode or km > TOWN_RADIUS_KM
        else:
            names_a_town = any(len(w) > 2 and w.isalpha() and w not in WORDS_FOR_A_FLAT for w in query.rest)
            elsewhere = other_postcode or (names_a_town and bool(self._towns))
        gap = min((abs(_figure(number) - _figure(query.number)) for number in house.numbers), default=30)
        return elsewhere, query.number not in house.numbers, not (postcode or house.town in towns), gap


def _runs(words: Words) -> list[tuple[int, int]]:
    return [(start, end) for start in range(len(words)) for end in range(start + 1, min(len(words), start + 8) + 1)]


def _query(words: Words, start: int, end: int, street: Words, exact: bool) -> Query:
    """The number stands before the street, as in England, or else after it."""
    before, after = words[:start], words[end:]
    number_after = bool(after) and is_number(after[0])
    if (
        before
        and is_number(before[-1])
        and not (number_after and _like_postcode(before[-1]) > _like_postcode(after[0]))
    ):
        return Query(street, before[-1], before[:-1] + after, exact)
    return (
        Query(street, after[0], before + after[1:], exact) if number_after else Query(street, "", before + after, exact)
    )


def _like_postcode(word: str) -> bool:
    return bool(re.fullmatch(r"\d{4,7}|[a-z]{1,2}\d{1,2}[a-z]?", word))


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
        if tags.get("place") in _TOWNS and (position := _middle(vertices := list(vertices))):
            for key in ("name", "name:en"):
                gazetteer.add_town(words_of(tags.get(key, "")), position)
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
