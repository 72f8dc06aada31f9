"""Where each place joins the network: at the nearest point of a street that it can use."""

from typing import NamedTuple

import numpy as np
import shapely

from core.arrays import Flags, Floats, Indices
from core.scenario.coordinates import Frame, great_circle_km
from core.travel.interface import Mode
from core.travel.roads.network import RoadNetwork
from core.travel.roads.paths import Connectors, share_of_cost, unpack_cost

AT_JUNCTION_KM = 0.001
SMALLEST_PIECE = 0.1  # beside the largest; a smaller one is cut off
NEAR_WORKPLACE_KM = 1.0


class Snaps(NamedTuple):
    """By place."""

    gap_km: Floats  # from the place to the street
    edge: Indices
    along_km: Floats
    offset: Floats  # the cost from the start of the edge
    exits: Connectors
    arrivals: Connectors


class Snapper:
    def __init__(self, network: RoadNetwork, mode: Mode, frame: Frame) -> None:
        """The frame is centred on the workplace."""
        self._network, self._frame = network, frame
        self.lines = network.lines(frame)
        connected = _connected(network, mode, self.lines)
        self.usable = np.flatnonzero(connected & network.boardable)
        self._tree = shapely.STRtree(self.lines[self.usable])

    def snaps(self, xy: Floats) -> Snaps:
        network, points = self._network, shapely.points(self._frame.flatten(xy))
        # Of equally near streets the first is taken, so that the choice does not hang on the search tree.
        nearest = np.full(len(points), len(self.usable))
        np.minimum.at(nearest, *self._tree.query_nearest(points))
        edge = self.usable[nearest]
        share = np.nan_to_num(shapely.line_locate_point(self.lines[edge], points, normalized=True))
        start_km, end_km = network.span_km(edge)
        along_km = np.clip(start_km + share * (end_km - start_km), start_km, end_km)

        offset = share_of_cost(network.cost[edge], share)
        to_ends = np.column_stack([offset, network.cost[edge] - offset])
        # A place at a junction may use all its streets, whichever way its own edge runs.
        at_end = np.column_stack([along_km - start_km, end_km - along_km]) <= AT_JUNCTION_KM
        own = np.where(at_end, network.junction[edge], -1)
        exits = _connectors(np.maximum(network.head[edge, ::-1], own), to_ends)
        arrivals = _connectors(np.maximum(network.tail[edge], own), to_ends)
        return Snaps(great_circle_km(xy, point_at(network, along_km)), edge, along_km, offset, exits, arrivals)


def point_at(network: RoadNetwork, along_km: Floats) -> Floats:
    return np.column_stack([np.interp(along_km, network.along_km, axis) for axis in network.points.T])


def _connectors(vertex: Indices, cost: Floats) -> Connectors:
    return Connectors(np.maximum(vertex, 0), np.where(vertex >= 0, cost, np.inf))


def _connected(network: RoadNetwork, mode: Mode, lines: np.ndarray) -> Flags:
    """The largest piece that comes near the workplace. Cars keep every large piece, since the zone may split theirs."""
    large = network.piece >= 0
    if not large.any():
        return large
    piece_km = np.bincount(network.piece[large], unpack_cost(network.cost[large]).km)
    large &= piece_km[network.piece] >= SMALLEST_PIECE * piece_km.max()
    if mode == "car":
        return large
    near = network.piece[large & shapely.dwithin(lines, shapely.Point(0, 0), NEAR_WORKPLACE_KM)]
    return network.piece == (near[piece_km[near].argmax()] if len(near) else piece_km.argmax())
