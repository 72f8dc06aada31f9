"""Requests to an OSRM server, cut to the sizes that it takes."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice, product
from math import ceil
from multiprocessing.pool import ThreadPool
from typing import Any, NamedTuple, TypeVar

import numpy as np

from core.arrays import Flags, Floats
from core.errors import InputError
from core.travel.web import Server

TIMEOUT_S = 120
REQUESTS_AT_ONCE = 4
ANSWERS_IN_HAND = 32
PAUSES_S = (0.5, 2.0)
LONGEST_SIDE = 100  # a server's default limit is this squared
MOST_WAYPOINTS = 200  # of a route: as long a URL as that of a table
UNITS_PER_DEGREE = 1_000_000  # OSRM's own resolution

Task = TypeVar("Task")
Answer = TypeVar("Answer")


class Waypoints(NamedTuple):
    xy: Floats
    at_kerb: Flags

    @classmethod
    def plain(cls, xy: Floats) -> "Waypoints":
        return cls(xy, np.zeros(len(xy), bool))

    def of(self, rows: Any) -> "Waypoints":
        return Waypoints(self.xy[rows], self.at_kerb[rows])

    def then(self, others: "Waypoints") -> "Waypoints":
        return Waypoints(np.vstack([self.xy, others.xy]), np.append(self.at_kerb, others.at_kerb))


class OsrmTable(NamedTuple):
    legs: Floats  # [origin, end, km or minutes]
    snaps: Floats  # by origin: the x and y of where the server puts it, and how many km away that is


class _TooBigError(Exception):
    pass


class _RefusedError(InputError):
    """The server did answer, but not with what was asked for."""


def side_by_side(ask: Callable[[Task], Answer], tasks: Iterable[Task]) -> Iterator[Answer]:
    """In order, and never far ahead of the reader, since an answer may be large."""
    waiting = iter(tasks)
    # Unlike an executor, this pool is left at once, so that Ctrl-C does not wait for a server that is stuck.
    with ThreadPool(REQUESTS_AT_ONCE) as pool:
        pending = [pool.apply_async(ask, [task]) for task in islice(waiting, ANSWERS_IN_HAND)]
        while pending:
            pending += [pool.apply_async(ask, [task]) for task in islice(waiting, 1)]
            yield pending.pop(0).get()


class OsrmClient:
    def __init__(self, url: str, profile: str) -> None:
        """OSRM ignores the profile, but a proxy in front of it may not."""
        self._server, self._profile = Server("OSRM", url, TIMEOUT_S, PAUSES_S), profile
        self._side, self._most_waypoints = LONGEST_SIDE, MOST_WAYPOINTS
        self._takes_side = False

    def tables(self, wanted: Sequence[tuple[Waypoints, Waypoints]]) -> list[OsrmTable]:
        """Each of any size: they are asked for in tiles, which shrink until the server takes them."""
        found = [OsrmTable(np.empty((len(a.xy), len(b.xy), 2)), np.empty((len(a.xy), 3))) for a, b in wanted]
        tiles = [(n, range(len(a.xy)), range(len(b.xy))) for n, (a, b) in enumerate(wanted) if len(a.xy) and len(b.xy)]
        while tiles:
            tiles = [
                (n, a, b) for n, rows, columns in tiles for a, b in product(self._parts(rows), self._parts(columns))
            ]
            # The first tile finds out what size the server takes, before many are refused.
            now, tiles = (tiles, []) if self._takes_side else (tiles[:1], tiles[1:])
            asked = ((wanted[n][0].of(rows), wanted[n][1].of(columns)) for n, rows, columns in now)
            for (n, rows, columns), answer in zip(now, side_by_side(lambda sides: self._tile(*sides), asked)):
                side = max(len(rows), len(columns))
                if answer:
                    found[n].legs[np.ix_(rows, columns)], found[n].snaps[rows] = answer
                elif side == 1:
                    raise self._server.failure("refuses even a table of one leg", "Raise its --max-table-size.")
                else:
                    self._side = min(self._side, side // 2)
                    tiles.insert(0, (n, rows, columns))
                self._takes_side = bool(answer)
        return found

    def _parts(self, rows: range) -> list[range]:
        size = ceil(len(rows) / ceil(len(rows) / self._side))
        return [rows[first : first + size] for first in range(0, len(rows), size)]

    def lines(self, stops: Waypoints) -> list[Floats | None]:
        """The points of the way from each waypoint to the next, each found on its own; None where there is none."""
        count = len(stops.xy)
        if count <= self._most_waypoints:
            try:
                found = self._legs_of_route(stops)
                if found or count == 2:
                    return [*found] or [None]
            except _TooBigError:
                if count == 2:
                    raise self._server.failure("refuses a route between two points", "Raise its limits.") from None
                self._most_waypoints = max(2, min(self._most_waypoints, count // 2))
            except _RefusedError:  # perhaps it only routes between two points
                if count == 2:
                    raise
                self._most_waypoints = 2
        return self.lines(stops.of(slice(count // 2 + 1))) + self.lines(stops.of(slice(count // 2, None)))

    def _tile(self, origins: Waypoints, ends: Waypoints) -> OsrmTable | None:
        """None if it is too large."""
        shape = len(origins.xy), len(ends.xy)
        numbers = [str(number) for number in range(sum(shape))]
        sides = f"sources={';'.join(numbers[: shape[0]])}&destinations={';'.join(numbers[shape[0] :])}"
        try:
            answer = self._ask("table", origins.then(ends), f"{sides}&annotations=duration,distance")
        except _TooBigError:
            return None
        if answer["code"] != "Ok":
            return OsrmTable(np.full((*shape, 2), np.inf), np.column_stack([origins.xy, np.zeros(shape[0])]))
        with self._understood():
            metres, seconds = (np.array(answer[key], float).reshape(shape) for key in ("distances", "durations"))
            snaps = np.array([[*at["location"], at["distance"] / 1000] for at in answer["sources"]], float)
            snaps = snaps.reshape(shape[0], 3)
        legs = np.maximum(np.stack([metres / 1000, seconds / 60], axis=2), 0)
        legs[~np.isfinite(metres + seconds)] = np.inf  # null
        return OsrmTable(legs, snaps)

    def _legs_of_route(self, stops: Waypoints) -> list[Floats]:
        """Nothing if any leg has no way, or if the line cannot be parted at the waypoints."""
        answer = self._ask("route", stops, "overview=full&geometries=polyline6&continue_straight=false")
        if answer["code"] != "Ok":
            return []
        with self._understood():
            points, breaks = _decoded(answer["routes"][0]["geometry"]), [0]
            inner = [at["location"] for at in answer["waypoints"][1:-1]] if len(stops.xy) > 2 else []
            wanted = np.rint(np.reshape(inner, (len(stops.xy) - 2, 2)) * UNITS_PER_DEGREE).astype(np.int64)
        passed = points @ (2**32, 1)
        for waypoint in wanted @ (2**32, 1):
            breaks.append(breaks[-1] + int((passed[breaks[-1] :] == waypoint).argmax()))
            if passed[breaks[-1]] != waypoint:
                return []
        xy = points / UNITS_PER_DEGREE
        return [xy[a : b + 1] if b > a else xy[[a, a]] for a, b in zip(breaks, [*breaks[1:], len(xy) - 1])]

    def _ask(self, service: str, points: Waypoints, query: str) -> Any:
        coordinates = ";".join(f"{lon:.6f},{lat:.6f}" for lon, lat in points.xy.tolist())
        query += "&generate_hints=false"
        if points.at_kerb.any():
            query += f"&approaches={';'.join('curb' if at_kerb else '' for at_kerb in points.at_kerb)}"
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
            raise self._refusal(f"refused a request ({code!s:.40}: {answer.get('message', '')!s:.120})", cure)
        return answer

    @contextmanager
    def _understood(self, detail: str = "") -> Iterator[None]:
        try:
            yield
        except (KeyError, IndexError, TypeError, ValueError, AttributeError):
            cure = "Check that the address is that of OSRM itself, such as http://localhost:5000, with no login page."
            raise self._refusal(f"sent something that is not an OSRM answer{detail}", cure) from None

    def _refusal(self, what: str, cure: str) -> _RefusedError:
        return _RefusedError(*self._server.failure(what, cure).faults)


def _decoded(geometry: str | dict[str, Any]) -> np.ndarray:
    """Rows of whole (x, y). A polyline is decoded as arrays, since a staff list's car legs have millions of points."""
    if isinstance(geometry, dict):  # GeoJSON, which a server that stands in for OSRM may send whatever is asked
        return np.rint(np.array(geometry["coordinates"], float)[:, :2] * UNITS_PER_DEGREE).astype(np.int64)
    chunks = np.frombuffer(geometry.encode("ascii"), np.uint8).astype(np.int64) - 63
    starts = np.flatnonzero(np.append(True, chunks[:-1] < 32))
    place = np.arange(len(chunks)) - np.repeat(starts, np.diff(starts, append=len(chunks)))
    zigzag = np.add.reduceat((chunks & 31) << 5 * place, starts)
    return np.cumsum(((zigzag >> 1) ^ -(zigzag & 1)).reshape(-1, 2), axis=0)[:, ::-1]
