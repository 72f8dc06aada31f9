"""Addresses sent to a Nominatim-compatible server that the user has named and agreed to."""

import contextlib
import hashlib
import json
import re
import shutil
import threading
import time
from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import urlencode

from core.disk import cache_folder, write_atomically
from core.errors import Fault, InputError
from core.travel.geocoding.flats import without_flat
from core.travel.geocoding.match import (
    SAME_PLACE_KM,
    Match,
    Position,
    Words,
    address_words,
    has_postcode,
    house_numbers,
    place_words,
    runs,
    spread_km,
    with_letter_joined,
)
from core.travel.web import Server

PAUSE_S = 1.0  # between requests: the public server's rule
TIMEOUT_S = 30.0
BUSY_PAUSES_S = (5.0, 20.0)
MAX_ANSWER_KB = 1_000
MAX_CANDIDATES = 10
CLOSED_STATUSES = (401, 402, 403, 404, 405, 407, 410)  # these are about the server or the user, not one address
MAX_REFUSED_IN_A_ROW = 10
# The keys of an answer's address that name where one lives. A county often has the name of its chief town.
TOWN_KEYS = ("city", "town", "village", "hamlet", "city_district", "borough", "suburb", "quarter", "neighbourhood")
_turn = threading.Lock()  # all browser tabs share one allowance


class Candidate(NamedTuple):
    position: Position
    label: str
    address: dict[str, str]  # by Nominatim's keys


class _RefusedError(Exception):
    """The server would not take one address."""


def addresses_folder() -> Path:
    """Holds servers' answers, and so the positions of homes."""
    return cache_folder() / "addresses"


def forget_addresses() -> None:
    shutil.rmtree(addresses_folder(), ignore_errors=True)


def match_on_server(
    addresses: Sequence[str],
    url: str,
    *,
    agreed: bool,
    on_progress: Callable[[int, int], None] | None = None,
    should_stop: Callable[[], bool] | None = None,
) -> list[Match]:
    """One match for each address. The server is told the address alone, and is never asked the same thing twice."""
    if not agreed:
        raise InputError(Fault("No address was sent: they are personal data.", "Agree to send them to that server."))
    base, _, query = url.strip().partition("?")
    url = f"{base.rstrip('/').removesuffix('/search')}?{query}"
    server = Server("address", url, TIMEOUT_S, BUSY_PAUSES_S)
    matches = {address: Match(address, "failed", remark="It was not looked up.") for address in addresses}
    refused = 0
    for done, address in enumerate(matches, 1):
        if should_stop and should_stop():
            break
        try:
            matches[address], refused = _looked_up(address, partial(_search, server, url)), 0
        except _RefusedError as refusal:
            matches[address] = Match(address, "failed", remark=f"The server refused it ({refusal}).")
            if (refused := refused + 1) == MAX_REFUSED_IN_A_ROW:
                cure = "Check its address and its log."
                raise server.failure(f"refused {refused} addresses in a row ({refusal})", cure) from None
        if on_progress:
            on_progress(done, len(matches))
    return [matches[address] for address in addresses]


def _looked_up(address: str, search: Callable[..., list[Candidate]]) -> Match:
    """Nominatim finds nothing if one word is not on its map, such as a flat or a building's name."""
    house = query = with_letter_joined(without_flat(address))
    if not address_words(house):
        return Match(address, "failed", remark="It names no street.")
    candidates = search(query)
    if not candidates and (unnamed := re.fullmatch(r"(?:[^,\d]+, )+((?=[^,]*\b\d{1,3}[a-z]?\b)[^,]* .*)", house)):
        candidates = search(query := unnamed[1])
    if not candidates:
        return Match(address, "failed", remark="The server does not know it.")
    houses = [candidate for candidate in candidates if _has_number(house, candidate)]
    if not houses:  # it answers with the street or the town, and says nothing of it
        best = candidates[0]
        return Match(address, "doubtful", best.position, f"The house was not found; the closest is {best.label}.")
    fitting = [candidate for candidate in houses if _is_where_stated(house, candidate)]
    if not fitting and any(has_postcode(address_words(house), _postcode(each)) is not False for each in houses):
        # It answers in the local language, and the list may say Munich.
        english = {candidate.position: candidate for candidate in search(query, "en")}
        fitting = [each for each in houses if _is_where_stated(house, each, english.get(each.position, each))]
    best = (fitting or houses)[0]
    if not fitting:
        doubt = f"Its town or postcode is not that of the closest match, {best.label}."
    elif (km := spread_km([candidate.position for candidate in fitting])) > SAME_PLACE_KM:
        doubt = f"It fits places {km:.1f} km apart; the first is {best.label}."
    else:
        return Match(address, "good", best.position, best.label)
    return Match(address, "doubtful", best.position, doubt)


def _has_number(address: str, candidate: Candidate) -> bool:
    """A number in the street's name, as in Via 4 Novembre, is not the house's."""
    words = Counter(address_words(address)) - Counter(address_words(candidate.address.get("road", "")))
    return not house_numbers(candidate.address.get("house_number", "")).isdisjoint(words)


def _postcode(candidate: Candidate) -> str:
    return "".join(address_words(candidate.address.get("postcode", "")))


def _is_where_stated(address: str, *spellings: Candidate) -> bool:
    """With no better match, Nominatim passes over a postcode, or takes a town for the county of that name."""
    before, after = _round_the_street(address, spellings)
    if has_postcode(before + after, _postcode(spellings[0])) is False:
        return False
    names = [(key, address_words(name)) for each in spellings for key, name in each.address.items()]
    towns = {name for key, name in names if key in TOWN_KEYS} or {name for key, name in names if key == "municipality"}
    if not towns:  # a plainer server gives only the label
        towns = {address_words(part) for each in spellings for part in each.label.split(",")}
    country = {word for key, name in names if key == "country" for word in name}
    known = {word for name in [*towns, *(name for _, name in names)] for word in name}
    # What comes before the street is a building's name, unless nothing after it names a place.
    stated = after if set(place_words(after)) - country else before
    wanted = set(place_words(stated)) - country
    said = {stated[start:end] for start, end in runs(stated) if place_words(stated[start:end])}
    names_its_town = any(town[:length] in said for town in towns for length in range(1, len(town) + 1))
    return not wanted or (names_its_town and wanted <= known)


def _round_the_street(address: str, spellings: Sequence[Candidate]) -> tuple[Words, Words]:
    """The address's words before the part that has the street, and those after the street and the number."""
    road = {word for candidate in spellings for word in address_words(candidate.address.get("road", ""))}
    numbers = house_numbers(spellings[0].address.get("house_number", ""))
    parts = [address_words(part) for part in address.split(",")]
    at = max(range(len(parts)), key=lambda index: len((road | numbers) & set(parts[index])))
    own = parts[at]
    end = max((own.index(word) + 1 for word in road | numbers if word in own), default=0) if road else len(own)
    before, after = sum(parts[:at], ()), own[end:] + sum(parts[at + 1 :], ())
    return tuple(word for word in before if word not in numbers), tuple(word for word in after if word not in numbers)


def _search(server: Server, url: str, query: str, language: str = "") -> list[Candidate]:
    asked = json.dumps([url, query, language] if language else [url, query])
    path = addresses_folder() / f"{hashlib.sha256(asked.encode()).hexdigest()[:32]}.json"
    with contextlib.suppress(OSError, ValueError):
        return _candidates(path.read_bytes())
    answer = _ask(server, {"q": query} | ({"accept-language": language} if language else {}))
    try:
        candidates = _candidates(answer)
    except ValueError:
        raise server.failure("does not answer as Nominatim does", "Check its address.") from None
    with contextlib.suppress(InputError):  # a full disk costs only the cache
        write_atomically(path, answer)
    return candidates


def _ask(server: Server, question: dict[str, str]) -> bytes:
    query = urlencode(question | {"format": "json", "addressdetails": 1, "limit": MAX_CANDIDATES}, errors="replace")
    with _turn:
        try:
            with server.ask("/search", query) as response:
                status, answer = response.status_code, b"".join(islice(response.iter_content(1024), MAX_ANSWER_KB))
        finally:
            time.sleep(PAUSE_S)
    if status in CLOSED_STATUSES:
        raise server.failure(f"refused the request (HTTP {status})", "Check its address and its terms of use.")
    if status != 200:
        raise _RefusedError(f"HTTP {status}")
    return answer


def _candidates(answer: bytes) -> list[Candidate]:
    try:
        places = json.loads(answer)
        if not isinstance(places, list):
            raise ValueError("not a list")
        return list(map(_candidate, places))
    except (LookupError, TypeError, AttributeError, OverflowError, RecursionError) as error:
        raise ValueError("not a list of places") from error


def _candidate(place: Any) -> Candidate:
    lat, lon = float(place["lat"]), float(place["lon"])
    if not (abs(lat) <= 90 and abs(lon) <= 180):
        raise ValueError("not on Earth")
    address = {key: str(name) for key, name in (place.get("address") or {}).items()}
    return Candidate((lat, lon), str(place.get("display_name", ""))[:200], address)
