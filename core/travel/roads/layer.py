"""Streets from a layer of lines with OpenStreetMap-style columns."""

import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import shapely

from core.arrays import Flags, Floats, Indices
from core.errors import Fault, InputError
from core.inputs.readers.formats import read_layer
from core.scenario.coordinates import Frame
from core.travel.interface import Box
from core.travel.locations import straight_lines
from core.travel.roads.streets import UNITS_PER_DEGREE, StreetCollector, Streets
from core.travel.roads.tags import CLASSES, level, rule_tags

# The same things as Geofabrik's shapefiles, OSMnx, AequilibraE and ten-letter shapefile columns name them.
COLUMN_TAGS = {"fclass": "highway", "link_type": "highway", "direction": "oneway", "motor_vehi": "motor_vehicle"}
COLUMN_TAGS |= {"oneway_bus": "oneway:bus", "oneway_psv": "oneway:psv"}
SPELLINGS = {
    "oneway": {"f": "yes", "t": "-1", "b": "no", "ft": "yes", "tf": "-1", "y": "yes", "n": "no"},
    "tunnel": {"t": "yes", "f": "no"},
    "bridge": {"t": "yes", "f": "no"},
}
OTHER_TAGS = re.compile(r'"([^"]{1,255})"=>"([^"]{0,255})"')  # as GDAL exports the tags that have no column
FIRST_OF_LIST = re.compile(r"""\[\s*['"]?([^'",\]]*)""")  # as OSMnx writes the tags of merged ways

# A line that ends this near to another, on the same level, was meant to meet it.
TOUCHING_KM = 0.001
NEAR_MISS_KM = 0.005  # up to this it may have been, which is said
SHORTEST_LOOP_KM = 0.01  # of a line that ends on itself


def read_line_layer(path: Path, box: Box) -> Streets:
    layer = read_layer(path)
    parts, feature = shapely.get_parts(layer.geometry.to_numpy(), return_index=True)
    is_line = np.isin(shapely.get_type_id(parts), (shapely.GeometryType.LINESTRING, shapely.GeometryType.LINEARRING))
    if not is_line.any():
        cure = "Use an OpenStreetMap extract, or a layer of street centre lines."
        raise InputError(Fault("It has no lines, so it is not a road network.", cure, str(path)))
    columns = {name: layer[name].tolist() for name in layer.columns if name != "geometry"}
    tags = [_tags({name: cells[row] for name, cells in columns.items()}) for row in range(len(layer))]
    if not (classes := {each["highway"] for each in tags if "highway" in each}):
        tags = [{"highway": "road"} | each for each in tags]
    elif not {name.lower() for name in classes} & CLASSES.keys():
        cure = "Use OpenStreetMap's (primary, residential and so on), or remove the column."
        raise InputError(Fault(f"Its road classes, such as {min(classes)[:40]!r}, are not known.", cure, str(path)))

    streets = StreetCollector(path, box)
    rows = np.flatnonzero(is_line & shapely.intersects(parts, shapely.box(*box)))
    if len(rows):
        lines = [np.rint(shapely.get_coordinates(part) * UNITS_PER_DEGREE).astype(np.int64) for part in parts[rows]]
        levels = np.array([level(rule_tags(tags[number])) for number in feature[rows]])
        frame = Frame(box[0], (box[1] + box[3]) / 2)
        lines, joins = _Drawing(lines, levels, frame).joined_at_ends()
        for number, points in zip(rows.tolist(), lines):
            streets.add_way(number, tags[feature[number]], zip(_vertex_ids(points).tolist(), *points.T.tolist()))
        streets.notes += _notes(joins, _Drawing(lines, levels, frame))
    return streets.finish()


def _tags(row: Mapping[str, str]) -> dict[str, str]:
    cells = {name.strip().lower(): cell for name, cell in row.items() if cell}
    renamed = {COLUMN_TAGS[name]: cell for name, cell in cells.items() if name in COLUMN_TAGS}
    tags = dict(OTHER_TAGS.findall(cells.get("other_tags", ""))) | renamed | cells
    for key, value in tags.items():
        value = listed[1] if (listed := FIRST_OF_LIST.match(value)) else value.removesuffix(".0")
        tags[key] = SPELLINGS.get(key, {}).get(value.lower(), value)
    return tags


class _Drawing:
    """Lines as one list of points. A segment is known by its first point."""

    def __init__(self, lines: list[Indices], levels: Indices, frame: Frame) -> None:
        self._points, self._line = np.vstack(lines), np.repeat(np.arange(len(lines)), list(map(len, lines)))
        self._flat: Floats = frame.flatten(self._points / UNITS_PER_DEGREE)
        self._vertex, self._level = _vertex_ids(self._points), levels[self._line]
        self._along_km = np.append(0, np.cumsum(np.hypot(*np.diff(self._flat, axis=0).T)))
        self._is_end = (np.diff(self._line, prepend=-1) != 0) | (np.diff(self._line, append=-1) != 0)
        _, of_point, counts = np.unique(self._vertex, return_inverse=True, return_counts=True)
        self._is_loose = self._is_end & (counts[of_point] == 1)
        self._first = np.flatnonzero(self._line[:-1] == self._line[1:])
        self._segments = straight_lines(self._flat[self._first], self._flat[self._first + 1])
        self._tree = shapely.STRtree(self._segments)

    def joined_at_ends(self) -> tuple[list[Indices], int]:
        """The lines, with a shared vertex wherever one ends on another, and how many such there are."""
        points, vertex, line, flat = self._points.copy(), self._vertex.copy(), self._line, self._flat
        end, start = self._passing(self._is_end, TOUCHING_KM)
        involved = np.isin(vertex, vertex[np.concatenate([end, start, start + 1])])
        meeting = set(zip(line[involved].tolist(), vertex[involved].tolist()))
        added: dict[tuple[int, int], tuple[int, int]] = {}  # by line and vertex: after which point, and which
        for at, after in zip(end.tolist(), start.tolist()):
            other, is_loop = int(line[after]), line[after] == line[at]
            near = [point for point in (after, after + 1) if np.hypot(*(flat[point] - flat[at])) <= TOUCHING_KM]
            if not self._may_meet(at, after, near) or ((other, vertex[at]) in meeting and not is_loop):
                continue
            if not near:
                added.setdefault((other, vertex[at]), (after, at))
            elif is_loop or (line[at], vertex[near[0]]) not in meeting:
                added.setdefault((other, vertex[at]), (-1, at))
                moved = vertex == vertex[at]
                meeting |= {(each, vertex[near[0]]) for each in line[moved].tolist()}
                points[moved], vertex[moved] = points[near[0]], vertex[near[0]]

        inserted = [(after, at) for after, at in added.values() if after >= 0]
        inserted.sort(key=lambda pair: (pair[0], np.hypot(*(flat[pair[1]] - flat[pair[0]]))))
        before, new = np.array(inserted, int).reshape(-1, 2).T
        counts = np.bincount(np.append(line, line[before]))
        return np.split(np.insert(points, before + 1, points[new], axis=0), np.cumsum(counts)[:-1]), len(added)

    def bare_crossings(self) -> int:
        """Of two lines on one level, with no shared vertex."""
        a, b = self._tree.query(self._segments, "crosses")
        one, other = self._first[a], self._first[b]
        level_with = (self._line[one] < self._line[other]) & (self._level[one] == self._level[other])
        crossings = shapely.intersection(self._segments[a[level_with]], self._segments[b[level_with]])
        ends = shapely.STRtree(shapely.points(self._flat[self._is_end]))
        return len(crossings) - len(set(ends.query(crossings, "dwithin", TOUCHING_KM)[0]))

    def near_misses(self) -> int:
        """Loose ends that stop a little short of a line on their level."""
        end, start = self._passing(self._is_loose, NEAR_MISS_KM)
        own_start = np.where(np.isin(end, self._first), end, end - 1)
        own, other = (self._segments[np.searchsorted(self._first, at)] for at in (own_start, start))
        # A line that meets the other is a short stub, or overshoots it.
        return len(set(end[self._level[end] == self._level[start]]) - set(end[shapely.intersects(own, other)]))

    def _passing(self, is_chosen: Flags, within_km: float) -> tuple[Indices, Indices]:
        """Those points, each beside a segment that passes near it without having it as a vertex."""
        chosen = np.flatnonzero(is_chosen)
        found, segment = self._tree.query(shapely.points(self._flat[chosen]), "dwithin", within_km)
        at, start = chosen[found], self._first[segment]
        apart = (self._vertex[at] != self._vertex[start]) & (self._vertex[at] != self._vertex[start + 1])
        along_km = np.abs(self._along_km[[start, start + 1]] - self._along_km[at]).min(axis=0)
        apart &= (self._line[at] != self._line[start]) | (self._is_loose[at] & (along_km > SHORTEST_LOOP_KM))
        return at[apart], start[apart]

    def _may_meet(self, end: int, start: int, near: list[int]) -> bool:
        """A bridge or tunnel begins where another line ends, and lands where it has no line to go on by."""
        lands = self._is_loose[end] and self._level[start] == 0
        return bool(self._level[end] == self._level[start] or self._is_end[near].any() or lands)


def _notes(joins: int, joined: _Drawing) -> list[str]:
    notes = []
    if joins:
        notes.append(f"Lines of the road file that end on another were joined to it: {joins:,}.")
    if misses := joined.near_misses():
        notes.append(
            f"Lines of the road file that end a few metres short of another do not join it: {misses:,}."
            " If they are junctions, extend the lines."
        )
    if crossings := joined.bare_crossings():
        notes.append(
            f"Places where its lines cross with no shared vertex are taken for bridges: {crossings:,}."
            " If they are junctions, split the lines there."
        )
    return notes


def _vertex_ids(points: Indices) -> Indices:
    return points[:, 0] * 2**32 + points[:, 1]
