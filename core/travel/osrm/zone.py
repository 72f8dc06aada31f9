"""Car legs that keep out of the zone, from a server that knows nothing of it.

A leg that enters is replaced by the quickest way through points round the zone, of which every part keeps out.
"""

from functools import cached_property
from itertools import pairwise

import numpy as np
import shapely
from scipy.sparse.csgraph import csgraph_from_dense, shortest_path
from shapely.ops import substring

from core.arrays import Floats, Indices
from core.travel.interface import Measures
from core.travel.locations import SHORT_OF_BORDER_KM, Locations
from core.travel.osrm.answers import OsrmMap
from core.travel.osrm.client import side_by_side
from core.travel.osrm.crossing import ZoneCrossing, spread_along

# The points round the zone stand in rings at these distances from it: on its ring road, and on the streets beyond.
RINGS_KM = 0.05, 0.5
POINTS_PER_RING = 24


class ZoneAvoidance:
    def __init__(self, locations: Locations, osrm: OsrmMap) -> None:
        self._frame, self._zone, self._osrm = locations.frame, locations.frame.flatten_shape(locations.zone), osrm
        self._crossing = ZoneCrossing(locations, osrm)

    def legs(self, origins: Indices, ends: Indices) -> Measures:
        legs = self._osrm.legs(self._crossing.points, origins, ends)
        if (entering := self._crossing.enters(origins, ends)).any():
            legs.km[entering], legs.minutes[entering] = self._ways_round(origins[entering], ends[entering])[0]
        return legs

    def shapes(self, origins: Indices, ends: Indices) -> list[Floats | None]:
        paths = [[a, b] for a, b in zip(origins.tolist(), ends.tolist())]
        if len(entering := np.flatnonzero(self._crossing.enters(origins, ends))):
            legs, firsts, lasts = self._ways_round(origins[entering], ends[entering])
            for leg, km, first, last in zip(entering, legs.km, firsts, lasts):
                start, end = paths[leg]
                paths[leg] = [start, *self._vias[_path(self._between[1], first, last)], end] if km < np.inf else []
        found = side_by_side(self._osrm.client.lines, (self._crossing.points.of(path) for path in paths if path))
        return [self._whole_line(path, next(found)) if path else None for path in paths]

    def _whole_line(self, path: list[int], parts: list[Floats | None]) -> Floats | None:
        drawn = [self._kept_out(*ends, part) for ends, part in zip(pairwise(path), parts) if part is not None]
        return self._up_to_border(np.vstack(drawn)) if len(drawn) == len(parts) else None

    def _kept_out(self, origin: int, end: int, line: Floats) -> Floats:
        """Of two equal ways, a server may draw one that enters the zone after the other was found to keep out."""
        if not self._crossing.line_enters(line, end) or not len(vias := self._vias):
            return line
        out, back = self._crossing.table(np.array([origin]), vias), self._crossing.table(vias, np.array([end]))
        for via in vias[np.argsort(out[1, 0] + back[1, :, 0], kind="stable")]:
            parts = [
                xy for xy in self._osrm.client.lines(self._crossing.points.of([origin, via, end])) if xy is not None
            ]
            if len(parts) == 2 and not self._crossing.line_enters(np.vstack(parts), end):
                return np.vstack(parts)
        return line

    def _up_to_border(self, xy: Floats) -> Floats:
        """Without any last metres to an entry just inside the zone."""
        line = shapely.linestrings(self._frame.flatten(xy))
        if (entered_km := self._crossing.entered_km(line)) < np.inf:
            line = substring(line, 0, max(0.0, entered_km - SHORT_OF_BORDER_KM))
        points = self._frame.restore(shapely.get_coordinates(line))
        return points if len(points) > 1 else points[[0, 0]]

    @cached_property
    def _vias(self) -> Indices:
        rings = (shapely.get_exterior_ring(shapely.get_parts(self._zone.buffer(km))) for km in RINGS_KM)
        flat = [spread_along(shapely.multilinestrings(ring), POINTS_PER_RING) for ring in rings]
        return self._crossing.add_outside(np.vstack(flat))

    @cached_property
    def _between(self) -> tuple[Measures, Indices]:
        """From each point round the zone to each, by way of any others; and the last of those."""
        vias = self._vias
        legs = self._crossing.table(vias, vias)
        legs[:, self._crossing.enters(vias.repeat(len(vias)), np.tile(vias, len(vias))).reshape(len(vias), -1)] = np.inf
        graph = csgraph_from_dense(legs[1], null_value=np.inf)
        minutes, before = shortest_path(graph, return_predecessors=True)
        km = np.full(minutes.shape, np.inf)
        for first, last in zip(*np.nonzero(np.isfinite(minutes))):
            km[first, last] = sum(legs[0][step] for step in pairwise(_path(before, first, last)))
        return Measures(km, minutes), before

    def _ways_round(self, origins: Indices, ends: Indices) -> tuple[Measures, Indices, Indices]:
        """With the first and last point round the zone of each. Only the parts that would be used are traced."""
        vias = self._vias
        if not len(vias):
            return Measures(*np.full((2, len(origins)), np.inf)), origins, ends
        (starts, start), (finishes, finish) = (np.unique(rows, return_inverse=True) for rows in (origins, ends))
        between, out = self._between[0], self._crossing.table(starts, vias)
        back = self._crossing.table(vias, finishes).transpose(0, 2, 1)
        first, last, waiting = np.zeros_like(start), np.zeros_like(start), np.arange(len(origins))
        while len(waiting):
            a, b = start[waiting], finish[waiting]
            onward = out[1][:, :, None] + between.minutes
            totals = onward.min(axis=1)[a] + back[1][b]
            last[waiting] = totals.argmin(axis=1)
            first[waiting] = onward.argmin(axis=1)[a, last[waiting]]
            possible = np.isfinite(totals.min(axis=1))
            waiting, a, b = waiting[possible], a[possible], b[possible]
            v, w = first[waiting], last[waiting]
            enters = self._crossing.enters(np.append(starts[a], vias[w]), np.append(vias[v], finishes[b])).reshape(
                2, -1
            )
            out[:, a[enters[0]], v[enters[0]]] = back[:, b[enters[1]], w[enters[1]]] = np.inf
            waiting = waiting[enters.any(axis=0)]
        return (
            Measures(*(out[:, start, first] + np.array(between)[:, first, last] + back[:, finish, last])),
            first,
            last,
        )


def _path(before: Indices, first: int, last: int) -> list[int]:
    path = [last]
    while path[-1] != first:
        path.append(before[first, path[-1]])
    return path[::-1]
