"""Whether the way that a server takes for a leg enters the zone, asked in as few and as small requests as will do.

A leg that is too short to reach the zone is not looked at. Others are traced, hundreds to a request. Among many legs
most pass one of a few busy spots, which the table service shows: the leg is then as long, and as slow, as its parts to
and from that hub. Only the parts are traced, and legs share them.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import pairwise
from math import ceil

import numpy as np
import shapely
from scipy.sparse import coo_array

from core.arrays import CELLS_AT_ONCE, Flags, Floats, Indices
from core.travel.locations import DEEPEST_ENTRY_KM, Locations, interior
from core.travel.osrm.answers import KnownAnswers, OsrmMap, leg_keys, place_keys
from core.travel.osrm.client import MOST_WAYPOINTS, Waypoints, side_by_side

SAFE_SHARE = 0.98  # allows for the flat axes, and for OSRM's rounding
BORDER_POINTS = 200
LAST_STRETCH_KM = 2 * DEEPEST_ENTRY_KM  # an entry may lie a little inside the border, and so may this much of its leg

LEGS_PER_PLACE_FOR_HUBS = 20
SAMPLED_LEGS = 1500
MOST_HUBS = 200
SHORTEST_HUB_SEGMENT_KM = 0.005
SAME_WAY = np.array([[0.0005], [0.25 / 60]])  # km and minutes; OSRM rounds to 0.1 m and 0.1 s


class ZoneCrossing:
    """Its points are the scenario's places, and after them any that are added."""

    def __init__(self, locations: Locations, osrm: OsrmMap) -> None:
        self._frame, self._osrm = locations.frame, osrm
        zone = locations.frame.flatten_shape(locations.zone)
        self._zone, self._step_km = interior(zone), zone.length / BORDER_POINTS
        rims = shapely.get_parts(zone.boundary)
        self._border = np.vstack([spread_along(rim, ceil(rim.length / self._step_km)) for rim in rims])
        self.points, self._is_entry = Waypoints.plain(locations.xy), locations.kinds == "entry"
        self._known = KnownAnswers(1, "entering", *osrm.facts, zone.wkb, self._frame)

    def add_outside(self, flat: Floats) -> Indices:
        """The rows of those new points whose street lies outside the zone."""
        new = Waypoints.plain(self._frame.restore(flat).round(6))
        rows = len(self._is_entry) + np.arange(len(flat))
        self.points, self._is_entry = self.points.then(new), np.append(self._is_entry, np.zeros(len(flat), bool))
        return rows[~shapely.intersects_xy(self._zone, *self._streets_of(rows).T)]

    def table(self, origins: Indices, ends: Indices) -> Floats:
        """[km or minutes, origin, end], by the server's own ways."""
        legs = self._osrm.legs(self.points, origins.repeat(len(ends)), np.tile(ends, len(origins)))
        return np.reshape(legs, (2, len(origins), len(ends)))

    def enters(self, origins: Indices, ends: Indices) -> Flags:
        return self._enters(origins, ends, self._by_hubs)

    def line_enters(self, xy: Floats, end: int) -> bool:
        return bool(self._judged(shapely.linestrings([self._frame.flatten(xy)]), np.array([end]))[0])

    def entered_km(self, line: shapely.LineString) -> float:
        """How far along a flat line the zone begins; `inf` if it never does."""
        inside = shapely.points(shapely.get_coordinates(shapely.intersection(line, self._zone)))
        return float(shapely.line_locate_point(line, inside).min(initial=np.inf))

    def _enters(self, origins: Indices, ends: Indices, find_out: Callable[[Indices, Indices], Flags]) -> Flags:
        km, entering = self._osrm.legs(self.points, origins, ends).km, np.zeros(len(origins), bool)
        doubtful = np.flatnonzero(np.isfinite(km) & (km > 0) & (km >= SAFE_SHARE * self._km_by_zone(origins, ends)))
        a, b = origins[doubtful], ends[doubtful]
        found = self._known.get(self._keys(a, b), lambda rows: find_out(a[rows], b[rows])[:, None].astype(float))
        entering[doubtful] = found[:, 0] > 0
        return entering

    def _keys(self, origins: Indices, ends: Indices) -> np.ndarray:
        keys = place_keys(self.points.xy, self._is_entry)
        return leg_keys(keys[origins], keys[ends])

    def _streets_of(self, rows: Indices) -> Floats:
        return self._frame.flatten(self._osrm.snaps(self.points.of(rows))[0])

    def _km_by_zone(self, origins: Indices, ends: Indices) -> Floats:
        """No way that touches the zone is shorter."""
        places, row = np.unique(np.append(origins, ends), return_inverse=True)
        flat = self._streets_of(places)
        to_border = np.linalg.norm(flat[:, None] - self._border, axis=2).astype(np.float32)
        to_border[shapely.intersects_xy(self._zone, *flat.T)] = -np.inf
        pairs = np.array_split(row.reshape(2, -1), 1 + len(origins) * len(self._border) // CELLS_AT_ONCE, axis=1)
        return np.concatenate([(to_border[a] + to_border[b]).min(axis=1) for a, b in pairs]) - self._step_km

    def _by_hubs(self, origins: Indices, ends: Indices) -> Flags:
        (starts, start), (finishes, finish) = (np.unique(rows, return_inverse=True) for rows in (origins, ends))
        if len(origins) < max(2 * SAMPLED_LEGS, LEGS_PER_PLACE_FOR_HUBS * (len(starts) + len(finishes))):
            return self._by_tracing(origins, ends)
        entering, waiting = np.ones(len(origins), bool), np.ones(len(origins), bool)
        sample = np.random.default_rng(0).choice(len(origins), SAMPLED_LEGS, replace=False)
        traced = [np.concatenate(parts) for parts in zip(*self._traced(origins[sample], ends[sample]))]
        if not traced:
            return self._by_tracing(origins, ends)
        sample, lines = sample[traced[0]], traced[1]
        entering[sample], waiting[sample] = self._judged(lines, ends[sample]), False

        hubs = self.add_outside(_busiest_spots(lines))
        out, onward, whole = (
            self.table(starts, hubs),
            self.table(hubs, finishes),
            self._osrm.legs(self.points, origins, ends),
        )
        hub_of = np.full(len(origins), -1)
        for number, (hub, spot) in enumerate(zip(hubs, shapely.points(self._streets_of(hubs)))):
            parts = out[:, start, number] + onward[:, number, finish]
            passing = np.logical_and(*(np.abs(parts - whole) <= SAME_WAY))
            # On a regular grid two ways may be equal, and then figures do not tell which is taken.
            if shapely.dwithin(lines[passing[sample]], spot, SHORTEST_HUB_SEGMENT_KM).all():
                hub_of[passing & waiting & (hub_of < 0) & (onward[0, number, finish] > LAST_STRETCH_KM)] = hub
        split, rest = hub_of >= 0, waiting & (hub_of < 0)
        a = np.concatenate([origins[split], hub_of[split], origins[rest]])
        b = np.concatenate([hub_of[split], ends[split], ends[rest]])
        before, after, entering[rest] = np.split(self._enters(a, b, self._by_tracing), [split.sum(), 2 * split.sum()])
        entering[split] = before | after
        return entering

    def _by_tracing(self, origins: Indices, ends: Indices) -> Flags:
        entering = np.ones(len(origins), bool)
        for rows, lines in self._traced(origins, ends):
            entering[rows] = self._judged(lines, ends[rows])
        return entering

    def _traced(self, origins: Indices, ends: Indices) -> Iterator[tuple[Indices, np.ndarray]]:
        """Some of the legs at a time, with their flat lines."""
        row_of = {leg: row for row, leg in enumerate(zip(origins.tolist(), ends.tolist()))}
        tour, client = list(_tour(origins, ends)), self._osrm.client
        parts = [tour[first : first + MOST_WAYPOINTS] for first in range(0, len(tour) - 1, MOST_WAYPOINTS - 1)]
        for part, lines in zip(parts, side_by_side(client.lines, map(self.points.of, parts))):
            if found := {row_of[leg]: xy for leg, xy in zip(pairwise(part), lines) if leg in row_of and xy is not None}:
                of_point = np.repeat(np.arange(len(found)), list(map(len, found.values())))
                flat = self._frame.flatten(np.vstack(list(found.values())))
                yield np.array(list(found)), shapely.linestrings(flat, indices=of_point)

    def _judged(self, lines: np.ndarray, ends: Indices) -> Flags:
        enters: Flags = shapely.intersects(self._zone, lines)
        for index in np.flatnonzero(enters & self._is_entry[ends]):
            entered_km = self.entered_km(lines[index])
            enters[index] = entered_km == 0 or lines[index].length - entered_km > LAST_STRETCH_KM
        return enters


def _busiest_spots(lines: np.ndarray) -> Floats:
    """Middles of segments: each is the one that most of those lines pass which pass no earlier one."""
    points, line = shapely.get_coordinates(lines, return_index=True)
    steps = np.flatnonzero((line[:-1] == line[1:]) & (np.hypot(*np.diff(points, axis=0).T) > SHORTEST_HUB_SEGMENT_KM))
    middles, spot = np.unique((points[steps] + points[steps + 1]) @ (0.5, 0.5j), return_inverse=True)
    passes = coo_array((np.ones(len(steps)), (spot, line[steps])), shape=(len(middles), len(lines))).tocsr()
    left, chosen = np.ones(len(lines)), list[int]()
    while len(chosen) < MOST_HUBS and (counts := passes @ left).max(initial=0) > 0:
        chosen.append(int(counts.argmax()))
        left[passes[[chosen[-1]]].indices] = 0
    return np.column_stack([middles[chosen].real, middles[chosen].imag])


def spread_along(lines: shapely.Geometry, count: int) -> Floats:
    shares = (np.arange(count) + 0.5) / count
    return np.asarray(shapely.get_coordinates(shapely.line_interpolate_point(lines, shares, normalized=True)))


def _tour(origins: Indices, ends: Indices) -> Iterator[int]:
    """Places in an order that takes every leg, with few steps that are no leg."""
    onward = defaultdict(list)
    for origin, end in zip(origins.tolist(), ends.tolist()):
        onward[origin].append(end)
    for start in list(onward):
        while onward[place := start]:
            yield place
            while onward[place]:
                yield (place := onward[place].pop())
