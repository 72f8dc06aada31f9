"""The `osrm` source: legs from the table and route services of the user's own servers.

OSRM knows nothing of the zone, so each car leg that could enter it is looked at.
"""

import datetime
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cached_property
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree
from shapely.ops import substring

from core.arrays import Floats, Indices
from core.scenario import TravelSpec
from core.travel.interface import MODES, Measures, Mode
from core.travel.locations import (
    DEEPEST_ENTRY_KM,
    SHORT_OF_BORDER_KM,
    Locations,
    gap_remarks,
    interior,
    reach_km,
    with_access_legs,
)
from core.travel.router import Router, no_legs, only_where
from core.travel.straight import StraightRouter
from core.travel.web import Server

TIMEOUT_S = 120
REQUESTS_AT_ONCE = 4
ROUTES_IN_HAND = 200
PAUSES_S = (0.5, 2.0)
LONGEST_SIDE = 100  # a server's default limit is this squared

# Allows for the flat axes, and for OSRM's rounding.
SAFE_SHARE = 0.98

ORIGINS_AT_ONCE = 10  # for pairs, where most cells of a larger table would not be wanted


class OsrmRoute(NamedTuple):
    km: float
    minutes: float
    points: Floats


class _TooBigError(Exception):
    pass


class OsrmClient:
    def __init__(self, url: str, profile: str) -> None:
        """OSRM ignores the profile, but a proxy in front of it may not."""
        self._server, self._profile = Server("OSRM", url, TIMEOUT_S, PAUSES_S), profile
        self._side = LONGEST_SIDE

    def table(self, origins: Floats, ends: Floats) -> Measures:
        """Of any size: it is asked for in tiles, which shrink until the server takes them."""
        while True:
            side, table = self._side, Measures(*np.empty((2, len(origins), len(ends))))
            try:
                for top in range(0, len(origins), side):
                    for left in range(0, len(ends), side):
                        tile = slice(top, top + side), slice(left, left + side)
                        table.km[tile], table.minutes[tile] = self._tile(origins[tile[0]], ends[tile[1]])
                return table
            except _TooBigError:
                self._shrink(max(len(origins), len(ends)))

    def street_points(self, points: Floats) -> tuple[Floats, Floats]:
        """Where the server puts each point, and how many km away that is. It would go any distance."""
        found, gap_km, first = np.empty_like(points), np.empty(len(points)), 0
        while first < len(points):
            part = slice(first, first + self._side)
            try:
                answer = self._ask_table(points[part], points[part][:1])
            except _TooBigError:
                self._shrink(len(points[part]))
                continue
            with self._understood():
                found[part] = np.reshape([at["location"] for at in answer["sources"]], points[part].shape)
                gap_km[part] = [at["distance"] / 1000 for at in answer["sources"]]
            first = part.stop
        return found, gap_km

    def routes(self, origins: Floats, ends: Floats, alternatives: bool = False) -> Iterator[list[OsrmRoute]]:
        """For each leg, the fastest first; none where there is no way."""
        with ThreadPoolExecutor(REQUESTS_AT_ONCE) as pool:
            for first in range(0, len(origins), ROUTES_IN_HAND):
                part = slice(first, first + ROUTES_IN_HAND)
                yield from pool.map(self._routes, origins[part], ends[part], repeat(alternatives))

    def _routes(self, origin: Floats, end: Floats, alternatives: bool) -> list[OsrmRoute]:
        query = f"overview=full&geometries=geojson&alternatives={str(alternatives).lower()}"
        try:
            answer = self._ask("route", np.array([origin, end]), query)
        except _TooBigError:
            raise self._server.failure("refuses a route between two points", "Raise its limits.") from None
        with self._understood():
            return [
                OsrmRoute(route["distance"] / 1000, route["duration"] / 60, _line(route["geometry"]["coordinates"]))
                for route in (answer["routes"] if answer["code"] == "Ok" else ())
            ]

    def _shrink(self, refused_side: int) -> None:
        if min(self._side, refused_side) == 1:
            raise self._server.failure("refuses even a table of one leg", "Raise its --max-table-size.") from None
        self._side = min(self._side, refused_side) // 2

    def _tile(self, origins: Floats, ends: Floats) -> Measures:
        answer, shape = self._ask_table(origins, ends), (len(origins), len(ends))
        if answer["code"] != "Ok":
            return Measures(*np.full((2, *shape), np.inf))
        with self._understood():
            metres, seconds = (np.array(answer[key], float).reshape(shape) for key in ("distances", "durations"))
        missing = ~np.isfinite(metres + seconds)  # null
        return Measures(*(np.where(missing, np.inf, np.maximum(values, 0)) for values in (metres / 1000, seconds / 60)))

    def _ask_table(self, origins: Floats, ends: Floats) -> Any:
        numbers = [str(number) for number in range(len(origins) + len(ends))]
        sides = f"sources={';'.join(numbers[: len(origins)])}&destinations={';'.join(numbers[len(origins) :])}"
        return self._ask("table", np.vstack([origins, ends]), f"{sides}&annotations=duration,distance")

    def _ask(self, service: str, points: Floats, query: str) -> Any:
        coordinates = ";".join(f"{lon:.6f},{lat:.6f}" for lon, lat in points.tolist())
        with self._server.ask(f"/{service}/v1/{self._profile}/{coordinates}", query) as response:
            if response.status_code in (413, 414):
                raise _TooBigError
            with self._understood(f" (HTTP {response.status_code})"):
                answer = response.json()
                code = answer["code"]
        if code == "TooBig":
            raise _TooBigError
        if code not in ("Ok", "NoRoute", "NoTable"):
            cure = "Check that its map covers the scenario." if code == "NoSegment" else "Check the server's set-up."
            raise self._server.failure(f"refused a request ({code!s:.40}: {answer.get('message', '')!s:.120})", cure)
        return answer

    @contextmanager
    def _understood(self, detail: str = "") -> Iterator[None]:
        try:
            yield
        except (KeyError, IndexError, TypeError, ValueError):
            cure = "Check that the address is that of OSRM itself, such as http://localhost:5000, with no login page."
            raise self._server.failure(f"sent something that is not an OSRM answer{detail}", cure) from None


def _line(coordinates: Any) -> Floats:
    points = np.array(coordinates, float).reshape(-1, 2)
    return points if len(points) > 1 else points[[0, 0]]


class ZoneCheck:
    def __init__(self, locations: Locations, client: OsrmClient) -> None:
        self._locations, self._client = locations, client
        self._zone = interior(locations.frame.flatten_shape(locations.zone))

    def correct(self, legs: Measures, origins: Indices, ends: Indices, street_xy: Floats) -> None:
        """In place: a leg through the zone becomes OSRM's alternative that keeps out, or ceases to exist."""
        rows = np.union1d(origins, ends)
        away_km = np.zeros(len(street_xy))
        away_km[rows] = shapely.distance(self._zone, shapely.points(self._locations.frame.flatten(street_xy[rows])))
        # A route that is shorter than the way to the zone and back cannot touch it.
        could_enter = np.isfinite(legs.km) & (legs.km >= SAFE_SHARE * (away_km[origins] + away_km[ends]))
        doubtful = np.flatnonzero(could_enter & (origins != ends))
        for leg, (route, is_fastest) in zip(doubtful, self.allowed_routes(origins[doubtful], ends[doubtful])):
            if not is_fastest:
                legs.km[leg], legs.minutes[leg] = (route.km, route.minutes) if route else (np.inf, np.inf)

    def allowed_routes(self, origins: Indices, ends: Indices) -> Iterator[tuple[OsrmRoute | None, bool]]:
        """For each leg the first route that keeps out, and whether it is the fastest of all."""
        offered = self._client.routes(self._locations.xy[origins], self._locations.xy[ends], alternatives=True)
        return map(self._first_allowed, offered, ends)

    def _first_allowed(self, routes: list[OsrmRoute], end: int) -> tuple[OsrmRoute | None, bool]:
        for number, route in enumerate(routes):
            line = shapely.linestrings(self._locations.frame.flatten(route.points))
            if not shapely.intersects(self._zone, line):
                return route, number == 0
            if self._locations.kinds[end] == "entry" and (outside := self._up_to_border(line)) is not None:
                return route._replace(points=self._locations.frame.restore(outside)), number == 0
        return None, False

    def _up_to_border(self, line: shapely.LineString) -> Floats | None:
        """The line before it enters, where it does so only on the last metres to an entry at the border."""
        inside = shapely.points(shapely.get_coordinates(shapely.intersection(line, self._zone)))
        entered_km = shapely.line_locate_point(line, inside).min()
        if entered_km == 0 or line.length - entered_km > 2 * DEEPEST_ENTRY_KM:
            return None
        points = shapely.get_coordinates(substring(line, 0, max(0.0, entered_km - SHORT_OF_BORDER_KM)))
        return points if len(points) > 1 else points[[0, 0]]


class _Streets:
    """One server, and where it puts each place."""

    def __init__(self, url: str, profile: str, locations: Locations) -> None:
        self.client, self._locations = OsrmClient(url, profile), locations
        self.xy, self.gap_km = locations.xy.copy(), np.full(len(locations.xy), np.nan)

    def locate(self, rows: Indices) -> None:
        new = np.unique(rows[np.isnan(self.gap_km[rows])])
        self.xy[new], self.gap_km[new] = self.client.street_points(self._locations.xy[new])


class OsrmRouter(Router):
    def __init__(self, locations: Locations, spec: TravelSpec) -> None:
        super().__init__(locations)
        self._key = f"{spec.url} {spec.walk_url} {spec.detour} {datetime.date.today()}"  # a server's map may change
        driving = _Streets(spec.url or "", "driving", locations)
        self._streets: dict[Mode, _Streets] = {"car": driving, "fleet": driving}
        self._straight = StraightRouter(locations, spec)
        self.description = "Distances are measured by your OSRM server."
        if spec.walk_url:
            self._streets["walk"] = _Streets(spec.walk_url, "foot", locations)
        else:
            self.description += " Walks are estimated from straight lines, since no walk_url is given."
        if locations.zone:
            self.description += (
                " It does not know the zone, so car routes are checked against it: one that enters is replaced by"
                " the server's alternative that keeps out, and with no such alternative that leg is not driven."
            )

    def cache_key(self) -> str:
        return self._key

    @cached_property
    def _zone_check(self) -> ZoneCheck:
        return ZoneCheck(self.locations, self._streets["car"].client)

    def matrix(self, mode: Mode, origins: Indices, ends: Indices, limit: float) -> Measures:
        a, b, xy = np.repeat(origins, len(ends)), np.tile(ends, len(origins)), self.locations.xy
        # No walk is shorter than the straight line, so the server need not be asked for the far ones.
        wanted = self.locations.frame.km(xy[a], xy[b]) <= (limit if mode == "walk" else np.inf)
        km, minutes = only_where(lambda: self._measure(mode, a[wanted], b[wanted], LONGEST_SIDE), wanted)
        return Measures(km.reshape(len(origins), -1), minutes.reshape(len(origins), -1))

    def pairs(self, mode: Mode, origins: Indices, ends: Indices) -> Measures:
        return self._measure(mode, origins, ends, ORIGINS_AT_ONCE)

    def shapes(self, mode: Mode, origins: Indices, ends: Indices) -> list[Floats | None]:
        if mode not in self._streets:
            return self._straight.shapes(mode, origins, ends)
        if mode == "car" and self.locations.zone:
            return [route.points if route else None for route, _ in self._zone_check.allowed_routes(origins, ends)]
        starts, finishes = self.locations.xy[origins], self.locations.xy[ends]
        lines = [routes[0].points if routes else None for routes in self._streets[mode].client.routes(starts, finishes)]
        if mode != "walk":
            return lines
        return [None if line is None else np.vstack([a, line, b]) for a, line, b in zip(starts, lines, finishes)]

    def remarks(self) -> dict[int, str]:
        for streets in self._streets.values():
            streets.locate(np.arange(len(self.locations.xy)))
        return gap_remarks(
            self.locations, {mode: self._streets[mode].gap_km for mode in MODES if mode in self._streets}
        )

    def street_points(self, mode: Mode, rows: Indices) -> Floats:
        self._streets[mode].locate(rows)
        return self._streets[mode].xy[rows]

    def _measure(self, mode: Mode, origins: Indices, ends: Indices, origins_at_once: int) -> Measures:
        """Always by the table service, whose figures differ a little from the route service's."""
        if mode not in self._streets:
            return self._straight.pairs(mode, origins, ends)
        streets, xy = self._streets[mode], self.locations.xy
        streets.locate(np.union1d(origins, ends))
        joined = streets.gap_km <= reach_km(self.locations, mode)
        legs = no_legs(len(origins))
        for batch in self._batches(origins, np.flatnonzero(joined[origins] & joined[ends]), origins_at_once):
            (a, row), (b, column) = (np.unique(rows[batch], return_inverse=True) for rows in (origins, ends))
            table = streets.client.table(xy[a], xy[b])
            legs.km[batch], legs.minutes[batch] = table.km[row, column], table.minutes[row, column]
        if mode == "walk":
            return with_access_legs(legs.km, xy, streets.gap_km, origins, ends)
        if mode == "car" and self.locations.zone:
            self._zone_check.correct(legs, origins, ends, streets.xy)
        return legs

    def _batches(self, origins: Indices, legs: Indices, size: int) -> Iterator[Indices]:
        """The legs of a few origins at a time, taking neighbours together since they share ends."""
        places = np.unique(origins[legs])
        places = places[KDTree(self.locations.xy[places]).indices]
        for first in range(0, len(places), size):
            yield legs[np.isin(origins[legs], places[first : first + size])]
