"""The streets that one mode may use, as a graph whose edges run from junction to junction.

Turn restrictions are built into the graph, so that a plain shortest-path search keeps them.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from core.arrays import Flags, Floats, Indices
from core.scenario.coordinates import Frame, great_circle_km
from core.travel.interface import Mode
from core.travel.locations import SHORT_OF_BORDER_KM, interior, straight_lines
from core.travel.roads.paths import pack_cost
from core.travel.roads.streets import Streets
from core.travel.roads.tags import BIT

SIGNAL_MINUTES = 2 / 60
JUNCTION_MINUTES = 0.5 / 60


def restrict_turns(
    ends: Indices, is_open: Flags, way: Indices, rules: Indices
) -> tuple[Indices, Indices, Indices, Indices]:
    """The `tail`, `head`, `junction` and `turns` of a `RoadNetwork`, given the two end nodes of each edge.

    Most junctions are one vertex. At a restricted one every arc has a vertex of its own, and only allowed turns
    join them.
    """
    nodes, junction = np.unique(ends, return_inverse=True)
    tail, head = np.where(is_open, junction, -1), np.where(is_open, junction[:, ::-1], -1)
    rules_at: dict[int, list[tuple[int, int, int]]] = defaultdict(list)
    for from_way, via, to_way, only, _ in rules[np.isin(rules[:, 1], nodes)].tolist():
        rules_at[int(np.searchsorted(nodes, via))].append((from_way, to_way, only))

    arriving, leaving = _arcs_at(head, list(rules_at)), _arcs_at(tail, list(rules_at))
    vertices, turns = len(nodes), []
    for vertex, rules_here in rules_at.items():
        for ends_of_arcs, arcs in ((head, arriving[vertex]), (tail, leaving[vertex])):
            ends_of_arcs.flat[arcs] = vertices + np.arange(len(arcs))
            vertices += len(arcs)
        for arc in arriving[vertex]:
            turns += [(head.flat[arc], tail.flat[out]) for out in _allowed(arc, leaving[vertex], way, rules_here)]
    junction[np.isin(junction, list(rules_at))] = -1
    return tail, head, junction, np.array(turns, np.int64).reshape(-1, 2)


def _arcs_at(vertex_of_arc: Indices, vertices: list[int]) -> dict[int, list[int]]:
    arcs: dict[int, list[int]] = defaultdict(list)
    for arc in np.flatnonzero(np.isin(vertex_of_arc, vertices)).tolist():
        arcs[int(vertex_of_arc.flat[arc])].append(arc)
    return arcs


def _allowed(arc: int, exits: list[int], way: Indices, rules: list[tuple[int, int, int]]) -> list[int]:
    allowed = exits
    for from_way, to_way, only in rules:
        if way[arc // 2] != from_way:
            continue
        # A rule from a way to itself is about turning back, not about going on along it.
        named = [out for out in exits if (out == arc ^ 1 if to_way == from_way else way[out // 2] == to_way)]
        # Where the one allowed street is closed to this mode, as in the zone, the rule cannot be meant for it.
        if named:
            allowed = [out for out in allowed if (out in named) == bool(only)]
    return allowed


class RoadNetwork(NamedTuple):
    """Each edge has two arcs, as drawn and reversed. Arc number 2 * edge + direction indexes `tail.flat`."""

    points: Floats  # of every edge in turn
    along_km: Floats  # by point; it never falls, so that one figure names any spot on the network
    first_point: Indices  # edge e has the points first_point[e]:first_point[e + 1]
    way: Indices  # by edge
    cost: Floats
    boardable: Flags
    piece: Indices  # by edge: within a piece, everywhere can be reached from everywhere; -1 between pieces
    tail: Indices  # [edge, direction]: a vertex, or -1 where that direction is closed
    head: Indices
    junction: Indices  # [edge, end]: its vertex, or -1 where turns are restricted
    turns: Indices  # rows of (from vertex, to vertex), which cost nothing

    def span_km(self, edges: Indices) -> tuple[Floats, Floats]:
        return self.along_km[self.first_point[edges]], self.along_km[self.first_point[edges + 1] - 1]

    def lines(self, frame: Frame) -> np.ndarray:
        """Every edge as a flat Shapely line."""
        edge_of_point = np.repeat(np.arange(len(self.way)), np.diff(self.first_point))
        return shapely.linestrings(frame.flatten(self.points), indices=edge_of_point) if len(self.way) else self.way


def build_network(streets: Streets, mode: Mode, frame: Frame, zone: shapely.Geometry | None) -> RoadNetwork:
    """`zone` is taken out of the network."""
    bit = BIT[mode]
    segments = streets.segments[((streets.forward | streets.backward) & bit)[streets.segments[:, 2]] > 0]
    xy, segments = _cut_at_barriers(streets.xy, segments, (streets.passes & bit) == 0)
    if zone:
        xy, segments = _cut_at_zone(xy, segments, frame, interior(frame.flatten_shape(zone)))
    a, b, way = segments.T
    degree = np.bincount(segments[:, :2].ravel(), minlength=len(xy))
    starts_edge = (degree[a] != 2) | (a != np.roll(b, 1)) | (way != np.roll(way, 1))
    starts_edge[:1] = True
    first_segment = np.flatnonzero(starts_edge)

    km = great_circle_km(xy[a], xy[b])
    wait_minutes = JUNCTION_MINUTES * (degree > 2)
    wait_minutes[: len(streets.xy)] += SIGNAL_MINUTES * streets.has_signals
    minutes = (60 * km / streets.kmh[way] + (wait_minutes[a] + wait_minutes[b]) / 2) * (mode != "walk")
    cost = np.maximum(1.0, pack_cost(*(np.add.reduceat(values, first_segment) for values in (minutes, km))))

    nodes = np.insert(b, first_segment, a[first_segment])
    first_point = np.append(first_segment + np.arange(len(first_segment)), len(nodes))
    along_km = np.cumsum(np.insert(km, first_segment, 0.001))
    way = way[first_segment]
    ends = np.column_stack([nodes[first_point[:-1]], nodes[first_point[1:] - 1]])
    is_open = (np.column_stack([streets.forward[way], streets.backward[way]]) & bit) > 0
    tail, head, junction, turns = restrict_turns(ends, is_open, way, streets.turns[streets.turns[:, 4] == bit])
    piece = _pieces(tail, head, turns)
    return RoadNetwork(
        xy[nodes], along_km, first_point, way, cost, streets.boardable[way], piece, tail, head, junction, turns
    )


def _cut_at_barriers(xy: Floats, segments: Indices, blocks: Flags) -> tuple[Floats, Indices]:
    """Each segment that meets a barrier gets its own copy of that node, and so ends there."""
    segments = segments.copy()
    nodes = segments[:, :2]
    blocked = blocks[nodes]
    copies = xy[nodes[blocked]]
    nodes[blocked] = len(xy) + np.arange(len(copies))
    return np.vstack([xy, copies]), segments


def _cut_at_zone(xy: Floats, segments: Indices, frame: Frame, zone: shapely.Geometry) -> tuple[Floats, Indices]:
    """A segment that enters the zone keeps only its stubs outside, so that cars still drive up to the border."""
    flat = frame.flatten(xy)
    spans = flat[segments[:, :2]]
    near = np.flatnonzero(((spans.max(axis=1) >= zone.bounds[:2]) & (spans.min(axis=1) <= zone.bounds[2:])).all(axis=1))
    entering = near[shapely.intersects(zone, straight_lines(spans[near, 0], spans[near, 1]))]
    kept = np.delete(np.arange(len(segments)), entering)
    parts, order = [segments[kept]], [kept]
    for side in (0, 1):
        cut = entering[~shapely.intersects_xy(zone, *spans[entering, side].T)]
        start, finish = spans[cut, side], spans[cut, 1 - side]
        inside = shapely.intersection(straight_lines(start, finish), zone)
        free_km = np.fmax(0, shapely.distance(shapely.points(start), inside) - SHORT_OF_BORDER_KM)
        stubs = segments[cut]
        stubs[:, 1 - side] = len(xy) + np.arange(len(cut))
        share = free_km / np.hypot(*(finish - start).T)
        xy = np.vstack([xy, frame.restore(start + share[:, None] * (finish - start))])
        parts.append(stubs)
        order.append(cut)
    return xy, np.vstack(parts)[np.argsort(np.concatenate(order), kind="stable")]


def _pieces(tail: Indices, head: Indices, turns: Indices) -> Indices:
    is_open = tail >= 0
    sources, targets = np.append(tail[is_open], turns[:, 0]), np.append(head[is_open], turns[:, 1])
    size = vertex_count(tail, head, turns)
    arcs = coo_array((np.ones(len(sources)), (sources, targets)), shape=(size, size))
    label = connected_components(arcs, connection="strong")[1].astype(np.int64)
    return np.where(is_open & (label[tail] == label[head]), label[tail], -1).max(axis=1)


def vertex_count(*vertices: Indices) -> int:
    return 1 + max(int(each.max(initial=0)) for each in vertices)
