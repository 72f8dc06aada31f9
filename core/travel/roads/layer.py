"""Streets from a layer of lines with OpenStreetMap-style columns."""

import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import shapely

from core.arrays import Indices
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
        lines, joins, crossings = _joined_at_ends(lines, levels, Frame(box[0], (box[1] + box[3]) / 2))
        for number, points in zip(rows.tolist(), lines):
            streets.add_way(number, tags[feature[number]], zip(_vertex_ids(points).tolist(), *points.T.tolist()))
        if joins:
            streets.notes.append(f"Lines of the road file that end on another were joined to it: {joins:,}.")
        if crossings:
            streets.notes.append(
                f"Places where its lines cross with no shared vertex are taken for bridges: {crossings:,}."
                " If they are junctions, split the lines there."
            )
    return streets.finish()


def _tags(row: Mapping[str, str]) -> dict[str, str]:
    cells = {name.strip().lower(): cell for name, cell in row.items() if cell}
    renamed = {COLUMN_TAGS[name]: cell for name, cell in cells.items() if name in COLUMN_TAGS}
    tags = dict(OTHER_TAGS.findall(cells.get("other_tags", ""))) | renamed | cells
    for key, value in tags.items():
        value = listed[1] if (listed := FIRST_OF_LIST.match(value)) else value.removesuffix(".0")
        tags[key] = SPELLINGS.get(key, {}).get(value.lower(), value)
    return tags


def _joined_at_ends(lines: list[Indices], levels: Indices, frame: Frame) -> tuple[list[Indices], int, int]:
    """The lines, with a shared vertex wherever one ends on another; how many such there are, and bare crossings."""
    points, line = np.vstack(lines), np.repeat(np.arange(len(lines)), list(map(len, lines)))
    flat, vertex = frame.flatten(points / UNITS_PER_DEGREE), _vertex_ids(points)
    first = np.flatnonzero(line[:-1] == line[1:])  # of each segment
    tree = shapely.STRtree(segments := straight_lines(flat[first], flat[first + 1]))

    is_end = (np.diff(line, prepend=-1) != 0) | (np.diff(line, append=-1) != 0)
    ends = np.flatnonzero(is_end)
    found, segment = tree.query(shapely.points(flat[ends]), "dwithin", TOUCHING_KM)
    end, start = ends[found], first[segment]
    apart = (vertex[end] != vertex[start]) & (vertex[end] != vertex[start + 1])
    end, start = end[apart], start[apart]
    involved = np.isin(vertex, vertex[np.concatenate([end, start, start + 1])])
    meeting = set(zip(line[involved].tolist(), vertex[involved].tolist()))
    added: dict[tuple[int, int], tuple[int, int]] = {}  # by line and vertex: after which point, and which
    for at, after in zip(end.tolist(), start.tolist()):
        other = int(line[after])
        near = [point for point in (after, after + 1) if np.hypot(*(flat[point] - flat[at])) <= TOUCHING_KM]
        end_to_end = is_end[near].any()  # as where a bridge begins
        if (levels[other] != levels[line[at]] and not end_to_end) or (other, vertex[at]) in meeting:
            continue
        if not near:
            added.setdefault((other, vertex[at]), (after, at))
        elif (line[at], vertex[near[0]]) not in meeting:
            added.setdefault((other, vertex[at]), (-1, at))
            moved = vertex == vertex[at]
            meeting |= {(each, vertex[near[0]]) for each in line[moved].tolist()}
            points[moved], vertex[moved] = points[near[0]], vertex[near[0]]

    inserted = [(after, at) for after, at in added.values() if after >= 0]
    inserted.sort(key=lambda pair: (pair[0], np.hypot(*(flat[pair[1]] - flat[pair[0]]))))
    before, new = np.array(inserted, int).reshape(-1, 2).T
    counts = np.bincount(np.append(line, line[before]))
    joined = np.split(np.insert(points, before + 1, points[new], axis=0), np.cumsum(counts)[:-1])

    a, b = tree.query(segments, "crosses")
    level_with = (line[first[a]] < line[first[b]]) & (levels[line[first[a]]] == levels[line[first[b]]])
    crossings = shapely.intersection(segments[a[level_with]], segments[b[level_with]])
    at_ends = shapely.STRtree(shapely.points(flat[ends])).query(crossings, "dwithin", TOUCHING_KM)[0]
    return joined, len(added), len(crossings) - len(set(at_ends))


def _vertex_ids(points: Indices) -> Indices:
    return points[:, 0] * 2**32 + points[:, 1]
