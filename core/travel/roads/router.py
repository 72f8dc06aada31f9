"""The `roads` source: each mode's legs between a scenario's places."""

from functools import cached_property
from pathlib import Path

import numpy as np

from core.arrays import Floats, Indices
from core.scenario.coordinates import great_circle_km
from core.travel import matrix_cache
from core.travel.interface import MODES, Box, Measures, Mode, StreetLine
from core.travel.locations import Locations, gap_remarks, reach_km, with_access_legs
from core.travel.roads.files import clip_box, load_streets, streets_key
from core.travel.roads.network import RoadNetwork, build_network, vertex_count
from core.travel.roads.paths import TICK, Graph, Paths, cost_table, pack_cost, unpack_cost
from core.travel.roads.snapping import Snapper, point_at
from core.travel.roads.streets import Streets
from core.travel.roads.tags import MINOR
from core.travel.router import Router, only_where

# How far a first search looks, for each km as the crow flies and besides. It changes only the time taken.
GUESSED_WALK_KM = 1.6, 0.2
GUESSED_DRIVE_MINUTES = 2.4, 2.0
SHORT_WALK_KM = 2.0


class RoadLegs:
    """Its methods take only places that are `joined`."""

    def __init__(self, network: RoadNetwork, mode: Mode, locations: Locations) -> None:
        self.network, self.snapper = network, Snapper(network, mode, locations.frame)
        self._walking, self._xy = mode == "walk", locations.xy
        self.gap_km = np.full(len(locations.xy), np.inf)
        if len(self.snapper.usable):
            self._anchors = self.snapper.snaps(locations.xy)
            self.gap_km = self._anchors.gap_km
            if mode == "car":
                self.gap_km[locations.behind_zone(point_at(network, self._anchors.along_km))] = np.inf
        self.joined = self.gap_km <= reach_km(locations, mode)
        self._arcs = np.flatnonzero(network.tail >= 0)

    @cached_property
    def _graph(self) -> Graph:
        network, arcs = self.network, self._arcs
        tail = np.append(network.tail.ravel()[arcs], network.turns[:, 0])
        head = np.append(network.head.ravel()[arcs], network.turns[:, 1])
        cost = np.append(network.cost[arcs // 2], np.zeros(len(network.turns)))
        return Graph(vertex_count(tail, head), tail, head, cost)

    def matrix(self, origins: Indices, ends: Indices, limit: float) -> Measures:
        most = float(pack_cost(0, limit) + 1 if self._walking else pack_cost(limit, 0) + 2 * TICK)
        exits, arrivals = self._anchors.exits.of(origins), self._anchors.arrivals.of(ends)
        cost = cost_table(self._graph, exits, arrivals, most, short=self._walking and limit <= SHORT_WALK_KM)
        rows, columns = np.nonzero(self._anchors.edge[origins, None] == self._anchors.edge[ends])
        cost[rows, columns] = np.minimum(cost[rows, columns], self._along_one_edge(origins[rows], ends[columns]))
        cost[cost > most] = np.inf
        return self._measures(cost, origins[:, None], ends[None])

    def pairs(self, origins: Indices, ends: Indices) -> Measures:
        return self._measures(self._paths(origins, ends, trace=False).cost, origins, ends)

    def shapes(self, origins: Indices, ends: Indices) -> list[Floats | None]:
        paths = self._paths(origins, ends, trace=True)
        starts, finishes = (point_at(self.network, self._anchors.along_km[rows]) for rows in (origins, ends))
        walk_km = self._measures(paths.cost, origins, ends).km
        direct = walk_km == great_circle_km(self._xy[origins], self._xy[ends])
        lines: list[Floats | None] = [None] * len(origins)
        for pair in np.flatnonzero(np.isfinite(paths.cost) & ~(direct & self._walking)).tolist():
            a, b = origins[pair], ends[pair]
            passed = self.network.points[self._points_passed(a, b, paths.vertices.get(pair))]
            parts = [starts[pair], passed, finishes[pair]]
            lines[pair] = _without_repeats(np.vstack([self._xy[a], *parts, self._xy[b]] if self._walking else parts))
        return lines

    def _paths(self, origins: Indices, ends: Indices, trace: bool) -> Paths:
        per_km, besides = GUESSED_WALK_KM if self._walking else GUESSED_DRIVE_MINUTES
        guess = per_km * great_circle_km(self._xy[origins], self._xy[ends]) + besides
        bound = pack_cost(0, guess) if self._walking else pack_cost(guess, 0)
        paths = Paths(self._along_one_edge(origins, ends), trace)
        paths.find(self._graph, self._anchors.exits, self._anchors.arrivals, origins, ends, bound)
        return paths

    def _along_one_edge(self, origins: Indices, ends: Indices) -> Floats:
        edge, ahead = self._anchors.edge[origins], self._anchors.offset[ends] - self._anchors.offset[origins]
        allowed = (ahead == 0) | (self.network.tail[edge, (ahead < 0).astype(int)] >= 0)
        return np.where((edge == self._anchors.edge[ends]) & allowed, np.abs(ahead), np.inf)

    def _measures(self, cost: Floats, origins: Indices, ends: Indices) -> Measures:
        legs = unpack_cost(cost)
        return with_access_legs(legs.km, self._xy, self.gap_km, origins, ends) if self._walking else legs

    def _points_passed(self, origin: int, end: int, vertices: list[int] | None) -> list[int]:
        """Rows of the network's points, between the spots where the two places join it."""
        network, snaps = self.network, self._anchors
        start, finish = np.searchsorted(network.along_km, snaps.along_km[[origin, end]]).tolist()
        if vertices is None:
            return list(_between(start, finish))
        rows = self._graph.rows_along(np.array(vertices))
        arcs = self._arcs[rows[rows < len(self._arcs)]]
        first, after = network.first_point[arcs // 2], network.first_point[arcs // 2 + 1]
        out_side = _side(snaps.exits.vertex[origin], snaps.exits.cost[origin], vertices[0])
        in_side = _side(snaps.arrivals.vertex[end], snaps.arrivals.cost[end], vertices[-1])
        passed = list(_between(start, network.first_point[snaps.edge[origin] + out_side]))
        for low, high, backwards in zip(first.tolist(), after.tolist(), (arcs % 2).tolist()):
            passed += _between(high, low) if backwards else _between(low, high)
        return [*passed, *_between(network.first_point[snaps.edge[end] + in_side], finish)]


def _between(start: int, finish: int) -> range:
    """The points passed from just before point `start` to just before point `finish`."""
    return range(start, finish) if start <= finish else range(start - 1, finish - 1, -1)


def _side(vertices: Indices, cost: Floats, vertex: int) -> int:
    """By which end of its edge a place reaches the vertex. Both ends of a loop are the same vertex."""
    return int(np.where(vertices == vertex, cost, np.inf).argmin())


def _without_repeats(points: Floats) -> Floats:
    moved = np.append(True, (points[1:] != points[:-1]).any(axis=1))
    return points[moved] if moved.sum() > 1 else points[:2]


class RoadRouter(Router):
    def __init__(self, locations: Locations, file: Path) -> None:
        super().__init__(locations)
        self._file, self._box = file, clip_box(locations)
        self._legs: dict[Mode, RoadLegs] = {}
        kept_out = ", with cars kept out of the zone" if locations.zone else ""
        self.description = f"Distances are measured on roads{kept_out}."

    @cached_property
    def streets(self) -> Streets:
        return load_streets(self._file, self._box)

    @cached_property
    def _streets_key(self) -> str:
        return streets_key(self._file, self._box)

    def cache_key(self) -> str:
        return self._streets_key

    def network(self, mode: Mode) -> RoadNetwork:
        frame, zone = self.locations.frame, self.locations.zone if mode == "car" else None
        key = matrix_cache.key_of(self._streets_key, mode, zone and zone.wkb, zone and frame)
        return matrix_cache.kept(
            matrix_cache.roads_folder(), key, RoadNetwork, lambda: build_network(self.streets, mode, frame, zone)
        )

    def legs(self, mode: Mode) -> RoadLegs:
        if mode not in self._legs:
            self._legs[mode] = RoadLegs(self.network(mode), mode, self.locations)
        return self._legs[mode]

    def matrix(self, mode: Mode, origins: Indices, ends: Indices, limit: float) -> Measures:
        legs = self.legs(mode)
        rows, columns = legs.joined[origins], legs.joined[ends]
        return only_where(lambda: legs.matrix(origins[rows], ends[columns], limit), rows, columns)

    def pairs(self, mode: Mode, origins: Indices, ends: Indices) -> Measures:
        legs = self.legs(mode)
        joined = legs.joined[origins] & legs.joined[ends]
        return only_where(lambda: legs.pairs(origins[joined], ends[joined]), joined)

    def shapes(self, mode: Mode, origins: Indices, ends: Indices) -> list[Floats | None]:
        legs = self.legs(mode)
        joined = legs.joined[origins] & legs.joined[ends]
        lines = iter(legs.shapes(origins[joined], ends[joined]) if joined.any() else ())
        return [next(lines) if has_line else None for has_line in joined]

    def remarks(self) -> dict[int, str]:
        return gap_remarks(self.locations, {mode: self.legs(mode).gap_km for mode in MODES})

    def street_lines(self, box: Box, most: int) -> list[StreetLine]:
        xy, rank = self.streets.xy, self.streets.rank
        spans = xy[self.streets.segments[:, :2]]
        seen = ((spans.max(axis=1) >= box[:2]) & (spans.min(axis=1) <= box[2:])).all(axis=1)
        a, b, way = self.streets.segments[seen & (rank[self.streets.segments[:, 2]] <= MINOR)].T
        first = np.flatnonzero(np.append(True, (a[1:] != b[:-1]) | (way[1:] != way[:-1]))[: len(a)])
        ranks = rank[way[first]]
        fits = np.cumsum(np.bincount(ranks)) <= most
        return [
            StreetLine(xy[np.append(a[start], b[start:stop])], line_rank)
            for start, stop, line_rank in zip(first.tolist(), [*first[1:].tolist(), len(a)], ranks.tolist())
            if fits[line_rank]
        ]
