"""Addresses sent to a Nominatim-compatible server that the user has named and agreed to."""

import contextlib
import hashlib
import json
import shutil
import threading
import time
from collections.abc import Callable, Sequence
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import urlencode

from core.disk import cache_folder, write_atomically
from core.errors import Fault, InputError
from core.travel.geocoding.match import SAME_PLACE_KM, Match, Position, address_words, house_numbers, spread_km
from core.travel.web import Server

PAUSE_S = 1.0  # between requests: the public server's rule
TIMEOUT_S = 30.0
BUSY_PAUSES_S = (5.0, 20.0)
MAX_ANSWER_KB = 1_000
_turn = threading.Lock()  # all browser tabs share one allowance


class Candidate(NamedTuple):
    position: Position
    label: str
    number: str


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
    """One match for each address. The server is told the address alone, and each one only once, ever."""
    if not agreed:
        raise InputError(Fault("No address was sent: they are personal data.", "Agree to send them to that server."))
    base, _, query = url.strip().partition("?")
    url = f"{base.rstrip('/').removesuffix('/search')}?{query}"
    server = Server("address", url, TIMEOUT_S, BUSY_PAUSES_S)
    matches = {address: Match(address, "failed", remark="It was not looked up.") for address in addresses}
    for done, address in enumerate(matches, 1):
        if should_stop and should_stop():
            break
        path = addresses_folder() / f"{hashlib.sha256(json.dumps([url, address]).encode()).hexdigest()[:32]}.json"
        candidates = _remembered(path)
        if candidates is None:
            candidates = _ask(server, address, path)
        matches[address] = _judged(address, candidates)
        if on_progress:
            on_progress(done, len(matches))
    return [matches[address] for address in addresses]


def _remembered(path: Path) -> list[Candidate] | None:
    try:
        return _candidates(path.read_bytes())
    except (OSError, ValueError):
        return None


def _ask(server: Server, address: str, path: Path) -> list[Candidate]:
    query = urlencode({"q": address, "format": "json", "addressdetails": 1, "limit": 3})
    with _turn:
        try:
            with server.ask("/search", query) as response:
                status, answer = response.status_code, b"".join(islice(response.iter_content(1024), MAX_ANSWER_KB))
        finally:
            time.sleep(PAUSE_S)
    if status != 200:
        raise server.failure(f"refused the request (HTTP {status})", "Check its address and its terms of use.")
    try:
        candidates = _candidates(answer)
    except ValueError:
        raise server.failure("does not answer as Nominatim does", "Check its address.") from None
    with contextlib.suppress(InputError):  # a full disk costs only the cache
        write_atomically(path, answer)
    return candidates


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
    number = (place.get("address") or {}).get("house_number", "")
    return Candidate((lat, lon), str(place.get("display_name", ""))[:200], str(number))


def _judged(address: str, candidates: list[Candidate]) -> Match:
    """A server that lacks the house answers with its street or its town, and says nothing of it."""
    if not candidates:
        return Match(address, "failed", remark="The server does not know it.")
    words = set(address_words(address))
    houses = [candidate for candidate in candidates if house_numbers(candidate.number) & words]
    best = (houses or candidates)[0]
    if not houses:
        return Match(address, "doubtful", best.position, f"The house was not found; the closest is {best.label}.")
    if (km := spread_km([house.position for house in houses])) > SAME_PLACE_KM:
        return Match(
            address, "doubtful", best.position, f"It fits places {km:.1f} km apart; the first is {best.label}."
        )
    return Match(address, "good", best.position, best.label)
