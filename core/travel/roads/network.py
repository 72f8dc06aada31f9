"""The streets that one mode may use, as a graph whose edges run from junction to junction."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from core.arrays import Flags, Floats, Indices
from core.scenario.coordinates import Frame, great_circle_km
from core.travel.interface import Mode
from core.travel.locations import SHORT_OF_BORDER_KM, interior, straight_lines
from core.travel.road_rules import RoadRules
from core.travel.roads.conditions import Tags
from core.travel.roads.paths import pack_cost
from core.travel.roads.streets import Streets
from core.travel.roads.tags import passes, turn_rules, way_use
from core.travel.roads.turns import Junctions, build_junctions

SIGNAL_MINUTES = 2 / 60
JUNCTION_MINUTES = 0.5 / 60
# For a bus at a dead end. It also keeps buses from using driveways to turn in where they could go round the block.
TURNING_ROUND_MINUTES = 3.0
# A zone's signs and gates often stand a little outside its border as drawn.
ZONE_MARGIN_KM = 0.05


class RoadNetwork(NamedTuple):
    """Each edge has two arcs, as drawn and reversed. Arc number 2 * edge + direction indexes `tail.flat`."""

    points: Floats  # of every edge in turn
    along_km: Floats  # by point; it never falls, so that one figure names any spot on the network
    first_point: Indices  # edge e has the points first_point[e]:first_point[e + 1]
    way: Indices  # by edge
    ends: Indices  # [edge, end]: its node
    cost: Floats
    takes_calls: Flags
    is_raised: Flags
    is_dead_end: Flags  # whoever drives in must turn round; only known where vehicles call at the kerb
    piece: Indices  # [edge, direction]: within a piece, everywhere can be reached from everywhere; -1 between pieces
    tail: Indices  # [edge, direction]: a vertex, or -1 where that direction is closed
    head: Indices
    links: Indices  # the graph, as rows of (from vertex, to vertex, the arc that is driven or -1 for a turn)
    link_cost: Floats

    def span_km(self, edges: Indices) -> tuple[Floats, Floats]:
        return self.along_km[self.first_point[edges]], self.along_km[self.first_point[edges + 1] - 1]

    def point_at(self, along_km: Floats) -> Floats:
        if not len(along_km):  # np.interp refuses a network with no streets
            return np.zeros((0, 2))
        return np.column_stack([np.interp(along_km, self.along_km, axis) for axis in self.points.T])

    def lines(self, frame: Frame) -> np.ndarray:
        """Every edge as a flat Shapely line."""
        edge_of_point = np.repeat(np.arange(len(self.way)), np.diff(self.first_point))
        return shapely.linestrings(frame.flatten(self.points), indices=edge_of_point) if len(self.way) else self.way


def build_network(
    streets: Streets, mode: Mode, rules: RoadRules, frame: Frame, zone: shapely.Geometry | None
) -> RoadNetwork:
    """Cars are kept out of the zone, and the fleet has leave to use its streets."""
    flat_zone, tag_sets = zone and frame.flatten_shape(zone), streets.tag_sets()
    node_in_zone, way_in_zone = _in_zone(streets, frame, flat_zone if mode == "fleet" else None)
    uses = _by_tags(lambda tags, inside: way_use(tags, mode, rules, inside), tag_sets, streets.way_tags, way_in_zone)
    gets_past = _by_tags(
        lambda tags, inside: passes(tags, mode, rules, inside), tag_sets, streets.node_tags, node_in_zone
    )
    is_open, kmh = uses[:, :2] > 0, uses[:, 2]

    segments = streets.segments[(is_open[:, 0] | is_open[:, 1])[streets.segments[:, 2]]]
    xy, segments = _cut_at_barriers(streets.xy, segments, ~gets_past)
    if flat_zone and mode == "car":
        xy, segments = _cut_at_zone(xy, segments, frame, interior(flat_zone))
    a, b, way = segments.T
    degree = np.bincount(segments[:, :2].ravel(), minlength=len(xy))
    starts_edge = (degree[a] != 2) | (a != np.roll(b, 1)) | (way != np.roll(way, 1))
    starts_edge[:1] = True
    first_segment = np.flatnonzero(starts_edge)

    km = great_circle_km(xy[a], xy[b])
    wait_minutes = JUNCTION_MINUTES * (degree > 2)
    has_signals = np.array([tags.get("highway") == "traffic_signals" for tags in tag_sets])[streets.node_tags]
    wait_minutes[: len(streets.xy)] += SIGNAL_MINUTES * has_signals
    minutes = (60 * km / kmh[way] + (wait_minutes[a] + wait_minutes[b]) / 2) * (mode != "walk")
    cost = np.maximum(1.0, pack_cost(*(np.add.reduceat(values, first_segment) for values in (minutes, km))))

    nodes = np.insert(b, first_segment, a[first_segment])
    first_point = np.append(first_segment + np.arange(len(first_segment)), len(nodes))
    along_km = np.cumsum(np.insert(km, first_segment, 0.001))
    way = way[first_segment]
    ends = np.column_stack([nodes[first_point[:-1]], nodes[first_point[1:] - 1]])
    next_to_ends = np.column_stack([nodes[first_point[:-1] + 1], nodes[first_point[1:] - 2]])
    restrictions = [(rule, kind) for rule in streets.restrictions() for kind in turn_rules(rule.tags, mode, rules)]
    at_kerb = mode == "fleet" and rules.kerb is not None
    junctions = build_junctions(ends, next_to_ends, is_open[way], way, restrictions, no_u_turns=at_kerb)
    links, link_cost = _links(junctions, cost, TURNING_ROUND_MINUTES * at_kerb)
    is_dead_end = np.zeros(len(way), bool)
    if at_kerb:
        turns_round = (links[:, 2] < 0) & (link_cost > 0)
        is_dead_end = _pieces(junctions, links[~turns_round]).max(axis=1) < 0
    edges = way, ends, cost, streets.takes_calls[way], streets.level[way] > 0, is_dead_end, _pieces(junctions, links)
    return RoadNetwork(xy[nodes], along_km, first_point, *edges, junctions.tail, junctions.head, links, link_cost)


def _in_zone(streets: Streets, frame: Frame, flat_zone: shapely.Geometry | None) -> tuple[Flags, Flags]:
    """By node, and by way: whether any of it is."""
    nodes, ways = np.zeros(len(streets.xy), bool), np.zeros(len(streets.rank), bool)
    if flat_zone:
        area, flat = flat_zone.buffer(ZONE_MARGIN_KM), frame.flatten(streets.xy)
        shapely.prepare(area)
        nodes = shapely.intersects_xy(area, *flat.T)
        ways[streets.segments[_touching(area, flat[streets.segments[:, :2]]), 2]] = True
    return nodes, ways


def _touching(area: shapely.Geometry, spans: Floats) -> Indices:
    near = np.flatnonzero(((spans.max(axis=1) >= area.bounds[:2]) & (spans.min(axis=1) <= area.bounds[2:])).all(axis=1))
    return near[shapely.intersects(area, straight_lines(spans[near, 0], spans[near, 1]))]


def _by_tags(judge: Callable[[Tags, bool], Any], tag_sets: list[Tags], tags: Indices, in_zone: Flags) -> np.ndarray:
    """Each kind of way or node is judged once."""
    kinds, kind = np.unique(2 * tags + in_zone, return_inverse=True)
    return np.array([judge(tag_sets[number // 2], bool(number % 2)) for number in kinds.tolist()])[kind]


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
    entering = _touching(zone, spans)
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


def _links(junctions: Junctions, cost: Floats, turning_round_minutes: float) -> tuple[Indices, Floats]:
    tail, head, copies, turns = junctions
    arcs = np.flatnonzero(tail >= 0)
    driven = np.vstack([np.column_stack([tail.flat[arcs], head.flat[arcs], arcs]), copies[:, [1, 2, 0]]])
    links = np.vstack([driven, np.column_stack([turns[:, :2], np.full(len(turns), -1)])])
    return links, np.append(cost[driven[:, 2] // 2], pack_cost(turning_round_minutes, 0) * turns[:, 2])


def _pieces(junctions: Junctions, links: Indices) -> Indices:
    size = 1 + int(links[:, :2].max(initial=0))
    graph = coo_array((np.ones(len(links)), (links[:, 0], links[:, 1])), shape=(size, size))
    label = connected_components(graph, connection="strong")[1].astype(np.int64)
    tail, head, copies, _ = junctions
    piece = np.where((tail >= 0) & (label[tail] == label[head]), label[tail], -1)
    # An arc may be reached only as a copy.
    arc, start, _ = copies[(label[copies[:, 1]] == label[copies[:, 2]]) & (piece.flat[copies[:, 0]] < 0)].T
    piece.flat[arc] = label[start]
    return piece
