"""The `roads` source: each mode's legs between a scenario's places."""

from functools import cached_property
from pathlib import Path

import numpy as np

from core.arrays import Flags, Floats, Indices
from core.scenario.coordinates import great_circle_km
from core.scenario.places import WORKPLACE
from core.travel import matrix_cache
from core.travel.interface import MODES, Box, Measures, Mode, StreetLine
from core.travel.locations import Locations, gap_remarks, reach_km, with_access_legs
from core.travel.road_rules import RoadRules
from core.travel.roads.files import clip_box, load_streets, streets_key
from core.travel.roads.network import RoadNetwork, build_network
from core.travel.roads.paths import TICK, Connectors, Paths, cost_table, pack_cost, unpack_cost
from core.travel.roads.snapping import PlacedGraph, Snapper, Snaps, stops_on_bridges
from core.travel.roads.streets import Streets
from core.travel.roads.tags import MINOR
from core.travel.router import Router, only_where

# How far a first search looks, for each km as the crow flies and besides. It changes only the time taken.
GUESSED_WALK_KM = 1.6, 0.2
GUESSED_DRIVE_MINUTES = 2.4, 2.0
SHORT_WALK_KM = 2.0

OFF_SIDE = "Buses can pass it only with their doors on the far side, so people cross the street to board."
ON_BRIDGE = "It is taken to stand on the bridge or flyover there. If it is below, move it to its own street."


class RoadLegs:
    """Its methods take only places that are `joined`."""

    def __init__(self, network: RoadNetwork, mode: Mode, locations: Locations, on_bridge: Flags) -> None:
        self.network, self.snapper = network, Snapper(network, mode, locations.frame)
        self._walking, self._locations, self._xy = mode == "walk", locations, locations.xy
        self._kerb = locations.rules.kerb if mode == "fleet" else None
        self._has_direction = locations.has_calls & bool(self._kerb)  # by place: it is left as it was come to
        self.gap_km = np.full(len(locations.xy), np.inf)
        self.off_side = np.zeros(len(locations.xy), bool)  # it cannot be had at the doors
        self.on_bridge = np.zeros(len(locations.xy), bool)
        if len(self.snapper.usable):
            self._snaps = self.snapper.snaps(locations.xy, on_bridge)
            if self._kerb:
                self._keep_to_kerb()
            self.gap_km, self.on_bridge = self._snaps.gap_km, self.snapper.is_bridge[self._snaps.edge]
            if mode == "car":
                self.gap_km[locations.behind_zone(network.point_at(self._snaps.along_km))] = np.inf
        self.joined = self.gap_km <= reach_km(locations, mode)

    @cached_property
    def _placed(self) -> PlacedGraph:
        return PlacedGraph(self.network, self._snaps, ~self._has_direction)

    @cached_property
    def _connectors(self) -> tuple[Connectors, Connectors]:
        return self._placed.connectors(self._snaps)

    def _keep_to_kerb(self) -> None:
        """Each call gets one direction, or the leg to it and the leg from it could meet in a U-turn."""
        calls = np.flatnonzero(self._has_direction)
        self._snaps.set(calls, self.snapper.out_of_dead_ends(self._xy[calls], self._snaps.of(calls)))
        sided = np.flatnonzero(self._has_direction & ~self._locations.both_sides)
        snaps, self.off_side[sided] = self.snapper.at_kerb(
            self._xy[sided], self._snaps.of(sided), self._kerb == "right"
        )
        self._snaps.set(sided, snaps)
        either = np.flatnonzero(self._has_direction & self._snaps.directions.all(axis=1))
        self._snaps.directions[either] = self._quicker_to_work(self._snaps.of(either))[:, None] == [0, 1]

    def _quicker_to_work(self, snaps: Snaps) -> Indices:
        """For each spot, that of its directions which gets to the workplace sooner."""
        work = self._locations.rows([WORKPLACE])
        arrivals, minutes = self._placed.connectors(self._snaps)[1].of(work), []
        for direction in (0, 1):
            one_way = snaps._replace(directions=snaps.directions & (np.arange(2) == direction))
            by_graph = cost_table(self._placed.graph, self._placed.exits(one_way), arrivals, np.inf, short=False)
            minutes.append(np.minimum(by_graph[:, 0], _along_one_edge(one_way, self._snaps.of(work))))
        drivable = self.snapper.connected[snaps.edge]
        return np.where(drivable, np.nan_to_num(np.column_stack(minutes)), np.inf).argmin(axis=1)

    def kerbs_near(self, xy: Floats) -> Floats:
        """For points on a street: where to wait for a bus to work. Without calls at the kerb, they stay as they are."""
        if not self._kerb or not len(xy):
            return xy
        snaps = self.snapper.snaps(xy)
        ahead = self.snapper.heading(snaps.edge, snaps.along_km) * (1 - 2 * self._quicker_to_work(snaps))[:, None]
        return self._locations.at_doors(xy, ahead)

    def matrix(self, origins: Indices, ends: Indices, limit: float) -> Measures:
        most = float(pack_cost(0, limit) + 1 if self._walking else pack_cost(limit, 0) + 2 * TICK)
        exits, arrivals = self._connectors[0].of(origins), self._connectors[1].of(ends)
        cost = cost_table(self._placed.graph, exits, arrivals, most, short=self._walking and limit <= SHORT_WALK_KM)
        rows, columns = np.nonzero(self._snaps.edge[origins, None] == self._snaps.edge[ends])
        direct = _along_one_edge(self._snaps.of(origins[rows]), self._snaps.of(ends[columns]))
        cost[rows, columns] = np.minimum(cost[rows, columns], direct)
        cost[cost > most] = np.inf
        return self._measures(cost, origins[:, None], ends[None])

    def pairs(self, origins: Indices, ends: Indices) -> Measures:
        return self._measures(self._paths(origins, ends, trace=False).cost, origins, ends)

    def shapes(self, origins: Indices, ends: Indices) -> list[Floats | None]:
        paths = self._paths(origins, ends, trace=True)
        starts, finishes = (self.network.point_at(self._snaps.along_km[rows]) for rows in (origins, ends))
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
        paths = Paths(_along_one_edge(self._snaps.of(origins), self._snaps.of(ends)), trace)
        paths.find(self._placed.graph, *self._connectors, origins, ends, bound)
        return paths

    def _measures(self, cost: Floats, origins: Indices, ends: Indices) -> Measures:
        legs = unpack_cost(cost)
        return with_access_legs(legs.km, self._xy, self.gap_km, origins, ends) if self._walking else legs

    def _points_passed(self, origin: int, end: int, vertices: list[int] | None) -> list[int]:
        """Rows of the network's points, between the spots where the two places join it."""
        network, snaps = self.network, self._snaps
        start, finish = np.searchsorted(network.along_km, snaps.along_km[[origin, end]]).tolist()
        if vertices is None:
            return list(_between(start, finish))
        exits, arrivals = self._connectors
        arcs = self._placed.arcs[self._placed.graph.rows_along(np.array(vertices))]
        arcs = arcs[arcs >= 0]
        first, after = network.first_point[arcs // 2], network.first_point[arcs // 2 + 1]
        out_side = _side(exits.vertex[origin], exits.cost[origin], vertices[0])
        in_side = _side(arrivals.vertex[end], arrivals.cost[end], vertices[-1])
        passed = list(_between(start, network.first_point[snaps.edge[origin] + out_side]))
        for low, high, backwards in zip(first.tolist(), after.tolist(), (arcs % 2).tolist()):
            passed += _between(high, low) if backwards else _between(low, high)
        return [*passed, *_between(network.first_point[snaps.edge[end] + in_side], finish)]


def _along_one_edge(origins: Snaps, ends: Snaps) -> Floats:
    ahead, both = ends.offset - origins.offset, origins.directions & ends.directions
    allowed = (both[:, 0] & (ahead >= 0)) | (both[:, 1] & (ahead <= 0))
    return np.where((origins.edge == ends.edge) & allowed, np.abs(ahead), np.inf)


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

    @cached_property
    def description(self) -> str:  # type: ignore[override]
        rules, kept_out = self.locations.rules, ", with cars kept out of the zone" if self.locations.zone else ""
        sentences = [f"Distances are measured on roads{kept_out}."]
        if rules.kerb:
            sentences.append(f"Buses call at the kerb on their {rules.kerb}, and turn round only at dead ends.")
        if not any(rules.size):
            sentences.append("No vehicle's size is given, so limits such as low bridges are not obeyed.")
        return " ".join([*sentences, *self.streets.notes()])

    @cached_property
    def streets(self) -> Streets:
        return load_streets(self._file, self._box)

    @cached_property
    def _streets_key(self) -> str:
        return streets_key(self._file, self._box)

    def cache_key(self) -> str:
        return f"{self._streets_key} {self.locations.rules}"

    def network(self, mode: Mode) -> RoadNetwork:
        frame, zone, rules = self.locations.frame, self.locations.zone, self.locations.rules
        if mode == "walk":
            zone, rules = None, RoadRules()
        key = matrix_cache.key_of(self._streets_key, mode, rules, zone and zone.wkb, zone and frame)
        return matrix_cache.kept(
            matrix_cache.roads_folder(), key, RoadNetwork, lambda: build_network(self.streets, mode, rules, frame, zone)
        )

    def legs(self, mode: Mode) -> RoadLegs:
        if mode not in self._legs:
            self._legs[mode] = RoadLegs(self.network(mode), mode, self.locations, self._on_bridge)
        return self._legs[mode]

    @cached_property
    def _on_bridge(self) -> Flags:
        return stops_on_bridges(self.streets, self.locations)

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
        off_side = np.flatnonzero(self.legs("fleet").off_side & (self.locations.kinds == "stop")).tolist()
        gaps = gap_remarks(self.locations, {mode: self.legs(mode).gap_km for mode in MODES})
        on_bridge = np.flatnonzero(self.legs("fleet").on_bridge).tolist()
        return dict.fromkeys(off_side, OFF_SIDE) | dict.fromkeys(on_bridge, ON_BRIDGE) | gaps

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
