"""Legs estimated from straight lines. A car's keeps out of the zone, by going from corner to corner where it must."""

from functools import cached_property

import numpy as np
import shapely
from scipy.sparse.csgraph import csgraph_from_dense, shortest_path

from core.arrays import Flags, Floats, Indices
from core.scenario import TravelSpec
from core.travel.interface import Measures, Mode
from core.travel.locations import Locations, interior, straight_lines
from core.travel.router import Router

MAX_CORNERS = 100
FINEST_OUTLINE_KM = 0.005
LEGS_AT_ONCE = 20_000

USUAL_DETOUR = 1.3


class WayAround:
    def __init__(self, locations: Locations) -> None:
        self._frame = frame = locations.frame
        outline = _outline(frame.flatten_shape(locations.zone))
        self._blocked = interior(outline)
        # Cars leave and reach a place that is within the outline at the outline's nearest point.
        self._outside_xy = locations.xy.copy()
        within = shapely.contains_xy(self._blocked, *frame.flatten(locations.xy).T)
        ways_out = shapely.shortest_line(shapely.points(frame.flatten(locations.xy[within])), outline.boundary)
        self._outside_xy[within] = frame.restore(shapely.get_coordinates(ways_out)[1::2])

        self._corners = frame.restore(_jutting_corners(outline))
        hops = csgraph_from_dense(self._sight_km(self._corners), null_value=np.inf)
        self._between_km, self._previous = shortest_path(hops, return_predecessors=True)
        shape = (len(locations.xy), len(self._corners))
        self._seen_km, self._reach_km = np.empty(shape), np.empty(shape)  # [location, corner]: directly, and by any way
        self._prechecked = np.zeros(len(locations.xy), bool)

    def km(self, origins: Indices, ends: Indices) -> Floats:
        km = self._frame.km(self._outside_xy[origins], self._outside_xy[ends])
        for first in range(0, len(km), LEGS_AT_ONCE):
            part = slice(first, first + LEGS_AT_ONCE)
            bent = first + np.flatnonzero(self._crosses(self._outside_xy[origins[part]], self._outside_xy[ends[part]]))
            km[bent] = self._km_by_last_corner(origins[bent], ends[bent]).min(axis=1, initial=np.inf)
        return km

    def lines(self, origins: Indices, ends: Indices) -> list[Floats | None]:
        starts, finishes = self._outside_xy[origins], self._outside_xy[ends]
        lines: list[Floats | None] = list(np.stack([starts, finishes], axis=1))
        bent = np.flatnonzero(self._crosses(starts, finishes))
        for leg, km in zip(bent, self._km_by_last_corner(origins[bent], ends[bent])):
            if not np.isfinite(km).any():
                lines[leg] = None
                continue
            path = [int(km.argmin())]
            first = (self._seen_km[origins[leg]] + self._between_km[:, path[0]]).argmin()
            while path[-1] != first:
                path.append(self._previous[first, path[-1]])
            lines[leg] = np.vstack([starts[leg], self._corners[path[::-1]], finishes[leg]])
        return lines

    def _km_by_last_corner(self, origins: Indices, ends: Indices) -> Floats:
        rows = np.union1d(origins, ends)
        new = rows[~self._prechecked[rows]]
        self._seen_km[new] = self._sight_km(self._outside_xy[new])
        for row in new:
            self._reach_km[row] = (self._seen_km[row, :, None] + self._between_km).min(axis=0)
        self._prechecked[new] = True
        return self._reach_km[origins] + self._seen_km[ends]

    def _sight_km(self, points: Floats) -> Floats:
        """[point, corner]; `inf` where the zone is in the way."""
        km = self._frame.km(points[:, None], self._corners[None])
        for column, corner in enumerate(self._corners):
            km[self._crosses(points, np.broadcast_to(corner, points.shape)), column] = np.inf
        return km

    def _crosses(self, starts: Floats, ends: Floats) -> Flags:
        return shapely.intersects(self._blocked, straight_lines(self._frame.flatten(starts), self._frame.flatten(ends)))


def _outline(zone: shapely.Geometry) -> shapely.Geometry:
    """The zone, or where it has many corners a simpler shape that holds all of it."""
    outline, margin_km = zone, FINEST_OUTLINE_KM
    while len(_jutting_corners(outline)) > MAX_CORNERS:
        # Each simplification may cut in by the margin, so the shape is grown by more than both.
        outline = zone.simplify(margin_km).buffer(2.1 * margin_km, join_style="mitre").simplify(margin_km)
        margin_km *= 1.5
    return outline


def _jutting_corners(shape: shapely.Geometry) -> Floats:
    """A shortest line bends only where the shape juts out."""
    corners = []
    for ring in shapely.get_rings(shapely.get_parts(shapely.orient_polygons(shapely.remove_repeated_points(shape)))):
        points = shapely.get_coordinates(ring)[:-1]
        before, after = points - np.roll(points, 1, axis=0), np.roll(points, -1, axis=0) - points
        corners.append(points[before[:, 0] * after[:, 1] > before[:, 1] * after[:, 0]])
    return np.vstack(corners)


class StraightRouter(Router):
    def __init__(self, locations: Locations, spec: TravelSpec) -> None:
        super().__init__(locations)
        self._spec = spec
        self._detour = spec.detour or (1.0 if locations.frame.planar else USUAL_DETOUR)
        around = ", with cars going round the zone" if locations.zone else ""
        way = "the way along x and then y" if spec.metric == "grid" else "the straight line"
        self.description = f"Distances are estimated as {self._detour:g} times {way}{around}."

    @cached_property
    def _around(self) -> WayAround:
        return WayAround(self.locations)

    def matrix(self, mode: Mode, origins: Indices, ends: Indices, limit: float) -> Measures:
        if mode == "car" and self.locations.zone:
            return super().matrix(mode, origins, ends, limit)
        return self._timed(mode, self._km(self.locations.xy[origins, None], self.locations.xy[None, ends]))

    def pairs(self, mode: Mode, origins: Indices, ends: Indices) -> Measures:
        starts, finishes = self.locations.xy[origins], self.locations.xy[ends]
        if not (mode == "car" and self.locations.zone):
            return self._timed(mode, self._km(starts, finishes))
        km = self._around.km(origins, ends)
        return self._timed(mode, np.maximum(km, self._km(starts, finishes)) if self._spec.metric == "grid" else km)

    def shapes(self, mode: Mode, origins: Indices, ends: Indices) -> list[Floats | None]:
        if mode == "car" and self.locations.zone:
            return self._around.lines(origins, ends)
        starts, finishes = self.locations.xy[origins], self.locations.xy[ends]
        corners = [np.column_stack([finishes[:, 0], starts[:, 1]])] if self._spec.metric == "grid" else []
        return list(np.stack([starts, *corners, finishes], axis=1))

    def _km(self, a: Floats, b: Floats) -> Floats:
        return np.abs(a - b).sum(axis=-1) if self._spec.metric == "grid" else self.locations.frame.km(a, b)

    def _timed(self, mode: Mode, line_km: Floats) -> Measures:
        km = line_km * self._detour
        return Measures(km, 60 * km / (self._spec.car_kmh if mode == "car" else self._spec.fleet_kmh))
