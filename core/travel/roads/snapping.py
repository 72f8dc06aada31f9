"""Where each place joins the network: at the nearest point of a street that it can use, and on which side."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from core.arrays import Flags, Floats, Indices
from core.scenario.coordinates import Frame, great_circle_km
from core.travel.interface import Mode
from core.travel.locations import ON_CENTRE_LINE_KM, Locations, straight_lines
from core.travel.roads.network import RoadNetwork
from core.travel.roads.paths import Connectors, Graph, share_of_cost, unpack_cost
from core.travel.roads.streets import Streets

AT_JUNCTION_KM = 0.001
SMALLEST_PIECE = 0.1  # beside the largest; a smaller one is cut off
NEAR_WORKPLACE_KM = 1.0
# A stop is on a bridge if it is this near to one, and has no way of any kind at ground level within the second figure.
ON_BRIDGE_KM, CLEAR_OF_GROUND_KM = 0.015, 0.03
# A stop on an island goes with the street that has it on the door side, if that is no more than this further away.
OTHER_CARRIAGEWAY_KM = 0.012
# People walk up to this much further to a through street, so that no bus has to turn round for them.
OUT_OF_DEAD_END_KM = 0.06


class Snaps(NamedTuple):
    """By place."""

    gap_km: Floats  # from the place to the street
    edge: Indices
    along_km: Floats
    offset: Floats  # the cost from the start of the edge
    right_km: Floats  # how far the place is to the right of the edge as it is drawn
    directions: Flags  # [place, direction]: in which a vehicle may come to it and leave it

    def of(self, places: np.ndarray) -> "Snaps":
        return Snaps(*(values[places] for values in self))

    def set(self, places: Indices, others: "Snaps") -> None:
        for values, new in zip(self, others):
            values[places] = new


class Snapper:
    def __init__(self, network: RoadNetwork, mode: Mode, frame: Frame) -> None:
        """The frame is centred on the workplace."""
        self._network, self._frame = network, frame
        self.lines = network.lines(frame)
        self.connected = _connected(network, mode, self.lines)
        takes_calls = self.connected.any(axis=1) & network.takes_calls
        # Where every street is raised there is no other level, as when a layer's column `layer` means something else.
        self.is_bridge = network.is_raised & (takes_calls & ~network.is_raised).any()
        self.usable = np.flatnonzero(takes_calls & ~self.is_bridge)
        self._bridges = np.flatnonzero(takes_calls & self.is_bridge)
        self._tree = shapely.STRtree(self.lines[self.usable])

    def snaps(self, xy: Floats, on_bridge: Flags | None = None) -> Snaps:
        snaps = self._onto(xy, self._nearest(xy, self.usable, self._tree))
        if on_bridge is not None and on_bridge.any() and len(self._bridges):
            rows = np.flatnonzero(on_bridge)
            above = self._onto(xy[rows], self._nearest(xy[rows], self._bridges, self._bridge_tree))
            snaps.set(rows[above.gap_km <= ON_BRIDGE_KM], above.of(above.gap_km <= ON_BRIDGE_KM))
        return snaps

    def out_of_dead_ends(self, xy: Floats, snaps: Snaps) -> Snaps:
        rows = np.flatnonzero(self._network.is_dead_end[snaps.edge])
        through = self.usable[~self._network.is_dead_end[self.usable]]
        if len(rows) and len(through):
            others = self._onto(xy[rows], self._nearest(xy[rows], through, shapely.STRtree(self.lines[through])))
            near = others.gap_km <= snaps.gap_km[rows] + OUT_OF_DEAD_END_KM
            snaps.set(rows[near], others.of(near))
        return snaps

    def at_kerb(self, xy: Floats, snaps: Snaps, doors_right: bool) -> tuple[Snaps, Flags]:
        """Only the direction that has each place at the doors. Also gives those that have no such direction.

        Those, and places on the centre line, keep every direction that is open.
        """
        snaps = snaps._replace(directions=self.connected[snaps.edge])
        beside, at_doors = np.abs(snaps.right_km) >= ON_CENTRE_LINE_KM, self._at_doors(snaps, doors_right)
        off_side = beside & ~at_doors.any(axis=1)
        snaps.directions[beside & ~off_side] = at_doors[beside & ~off_side]

        rows = np.flatnonzero(off_side & ~self.is_bridge[snaps.edge])
        within_km = snaps.gap_km[rows] + OTHER_CARRIAGEWAY_KM
        row, near = self._tree.query(shapely.points(self._frame.flatten(xy[rows])), "dwithin", within_km)
        others = self._onto(xy[rows[row]], self.usable[near])
        others = others._replace(directions=self._at_doors(others, doors_right))
        abreast = np.abs(others.right_km) >= np.maximum(0.9 * others.gap_km, ON_CENTRE_LINE_KM)
        fit = np.flatnonzero(abreast & others.directions.any(axis=1) & ~self._network.is_dead_end[others.edge])
        fit = fit[np.lexsort((others.edge[fit], others.gap_km[fit]))]
        moved, first = np.unique(rows[row[fit]], return_index=True)
        snaps.set(moved, others.of(fit[first]))
        off_side[moved] = False
        return snaps, off_side

    def heading(self, edge: Indices, along_km: Floats) -> Floats:
        """A flat step of length 1 along each edge as it is drawn; 0 where the edge has no length."""
        start_km, end_km = self._network.span_km(edge)
        behind, ahead = (
            self._frame.flatten(self._network.point_at(np.clip(along_km + step_km, start_km, end_km)))
            for step_km in (-0.001, 0.001)
        )
        return np.asarray((ahead - behind) / np.maximum(np.hypot(*(ahead - behind).T), 1e-12)[:, None])

    def _at_doors(self, snaps: Snaps, doors_right: bool) -> Flags:
        as_drawn = (snaps.right_km > 0) == doors_right
        return np.column_stack([as_drawn, ~as_drawn]) & self.connected[snaps.edge]

    @cached_property
    def _bridge_tree(self) -> shapely.STRtree:
        return shapely.STRtree(self.lines[self._bridges])

    def _nearest(self, xy: Floats, edges: Indices, tree: shapely.STRtree) -> Indices:
        # Of equally near streets the first is taken, so that the choice does not hang on the search tree.
        nearest = np.full(len(xy), len(edges))
        np.minimum.at(nearest, *tree.query_nearest(shapely.points(self._frame.flatten(xy))))
        return edges[nearest]

    def _onto(self, xy: Floats, edge: Indices) -> Snaps:
        network, flat = self._network, self._frame.flatten(xy)
        share = np.nan_to_num(shapely.line_locate_point(self.lines[edge], shapely.points(flat), normalized=True))
        start_km, end_km = network.span_km(edge)
        along_km = np.clip(start_km + share * (end_km - start_km), start_km, end_km)
        street_xy, ahead = network.point_at(along_km), self.heading(edge, along_km)
        across = flat - self._frame.flatten(street_xy)
        right_km = across[:, 0] * ahead[:, 1] - across[:, 1] * ahead[:, 0]
        offset = share_of_cost(network.cost[edge], share)
        return Snaps(great_circle_km(xy, street_xy), edge, along_km, offset, right_km, network.tail[edge] >= 0)


def stops_on_bridges(streets: Streets, locations: Locations) -> Flags:
    """By place. It is the same for every mode, so that nobody walks to below a stop whose bus passes above."""
    on_bridge, rows = np.zeros(len(locations.xy), bool), np.flatnonzero(locations.kinds == "stop")
    flat, levels = locations.frame.flatten(locations.xy), streets.level[streets.segments[:, 2]]
    raised, ground = (
        locations.frame.flatten(streets.xy[streets.segments[kept, :2]]) for kept in (levels > 0, levels == 0)
    )
    bridges = shapely.STRtree(straight_lines(raised[:, 0], raised[:, 1]))
    low, high = ground.min(axis=1) - CLEAR_OF_GROUND_KM, ground.max(axis=1) + CLEAR_OF_GROUND_KM
    for row in np.unique(rows[bridges.query(shapely.points(flat[rows]), "dwithin", ON_BRIDGE_KM)[0]]):
        x, y = flat[row]
        near = np.flatnonzero((low[:, 0] <= x) & (x <= high[:, 0]))
        near = ground[near[(low[near, 1] <= y) & (y <= high[near, 1])]]
        lines = straight_lines(near[:, 0], near[:, 1])
        on_bridge[row] = not shapely.dwithin(lines, shapely.Point(x, y), CLEAR_OF_GROUND_KM).any()
    return on_bridge


class PlacedGraph:
    """A network's graph, with a further vertex for each place that more than one vertex leads to or from."""

    def __init__(self, network: RoadNetwork, snaps: Snaps, uses_junction: Flags) -> None:
        """A place that `uses_junction` and lies at one may use all its streets, whichever way its own edge runs."""
        self._network = network
        tail, head, arc = network.links[network.links[:, 2] >= 0].T
        size = 1 + int(network.links[:, :2].max())

        start_km, end_km = network.span_km(snaps.edge)
        at_end = np.column_stack([snaps.along_km - start_km, end_km - snaps.along_km]) <= AT_JUNCTION_KM
        self._node = np.where(at_end & uses_junction[:, None], network.ends[snaps.edge], -1)
        nodes = np.unique(self._node[self._node >= 0])
        self._into, self._out_of = (first + np.searchsorted(nodes, self._node) for first in (size, size + len(nodes)))
        # Such a junction gets one vertex that every arc into it leads to, and one that leads to every arc out of it.
        starts, finishes = network.ends.ravel()[arc], network.ends.ravel()[arc ^ 1]
        is_copy = tail != network.tail.ravel()[arc]
        come, go = np.isin(finishes, nodes), np.isin(starts, nodes) & ~is_copy
        extra = [
            (head[come], size + np.searchsorted(nodes, finishes[come])),
            (size + len(nodes) + np.searchsorted(nodes, starts[go]), tail[go]),
            (size + len(nodes) + np.arange(len(nodes)), size + np.arange(len(nodes))),
        ]
        size += 2 * len(nodes)

        # A place on an arc that has copies is come to by any of them.
        copied = np.unique(arc[is_copy])
        self._arrival = network.tail.copy()
        self._arrival.flat[copied] = size + np.arange(len(copied))
        extra.append((tail[np.isin(arc, copied)], self._arrival.ravel()[arc[np.isin(arc, copied)]]))
        tails, heads = (np.concatenate([network.links[:, end], *(part[end] for part in extra)]) for end in (0, 1))
        added = len(tails) - len(network.links)
        self.arcs = np.append(network.links[:, 2], np.full(added, -1))  # by row of the graph
        self.graph = Graph(size + len(copied), tails, heads, np.append(network.link_cost, np.zeros(added)))

    def exits(self, snaps: Snaps) -> Connectors:
        """By the edge alone, so also for spots that are not this graph's places."""
        return self._connectors(snaps, np.where(snaps.directions, self._network.head[snaps.edge], -1)[:, ::-1])

    def connectors(self, snaps: Snaps) -> tuple[Connectors, Connectors]:
        """The exits and the arrivals of this graph's places."""
        exits = np.where(snaps.directions, self._network.head[snaps.edge], -1)[:, ::-1]
        arrivals = np.where(snaps.directions, self._arrival[snaps.edge], -1)
        return (
            self._connectors(snaps, np.where(self._node >= 0, self._out_of, exits)),
            self._connectors(snaps, np.where(self._node >= 0, self._into, arrivals)),
        )

    def _connectors(self, snaps: Snaps, vertex: Indices) -> Connectors:
        to_ends = np.column_stack([snaps.offset, self._network.cost[snaps.edge] - snaps.offset])
        return Connectors(np.maximum(vertex, 0), np.where(vertex >= 0, to_ends, np.inf))


def _connected(network: RoadNetwork, mode: Mode, lines: np.ndarray) -> Flags:
    """By arc: the largest piece near the workplace. Cars keep every large one, since the zone may split theirs."""
    large = network.piece >= 0
    if not large.any():
        return large
    # A two-way edge counts once towards the length of its piece.
    once = large & ((network.piece != network.piece[:, :1]) | [True, False])
    piece_km = np.bincount(network.piece[once], unpack_cost(network.cost[np.nonzero(once)[0]]).km)
    large &= piece_km[network.piece] >= SMALLEST_PIECE * piece_km.max()
    if mode == "car":
        return large
    near = network.piece[large & shapely.dwithin(lines, shapely.Point(0, 0), NEAR_WORKPLACE_KM)[:, None]]
    own = network.piece == (near[piece_km[near].argmax()] if len(near) else piece_km.argmax())
    # Where nobody may turn round, the two directions of a ring are pieces of their own.
    return large & np.isin(network.piece, network.piece[own.any(axis=1)])
