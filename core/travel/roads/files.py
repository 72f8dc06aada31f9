"""From a scenario's road file to its streets, parsed once for each content and area.

It is an extract, or a line layer with OpenStreetMap-style columns whose lines join where they share a vertex.
"""

import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import shapely

from core.arrays import Floats
from core.disk import dataset_hash
from core.errors import Fault, InputError
from core.inputs.readers.formats import read_layer
from core.travel import matrix_cache
from core.travel.interface import Box
from core.travel.locations import Locations
from core.travel.roads.streets import UNITS_PER_DEGREE, StreetCollector, Streets
from core.travel.roads.tags import CLASSES

# The same things as Geofabrik's shapefiles, OSMnx, AequilibraE and ten-letter shapefile columns name them.
COLUMN_TAGS = {"fclass": "highway", "link_type": "highway", "direction": "oneway", "motor_vehi": "motor_vehicle"}
COLUMN_TAGS |= {"oneway_bus": "oneway:bus", "oneway_psv": "oneway:psv"}
SPELLINGS = {
    "oneway": {"f": "yes", "t": "-1", "b": "no", "ft": "yes", "tf": "-1", "y": "yes", "n": "no"},
    "tunnel": {"t": "yes", "f": "no"},
}
OTHER_TAGS = re.compile(r'"([^"]{1,255})"=>"([^"]{0,255})"')  # as GDAL exports the tags that have no column
FIRST_OF_LIST = re.compile(r"""\[\s*['"]?([^'",\]]*)""")  # as OSMnx writes the tags of merged ways

# Room for routes that swing wide of the places, as a ring road does.
MARGIN_KM = 8.0
MARGIN_SHARE = 0.25
LEAST_MARGIN_KM = 2.0  # besides, and round stops too
BOX_STEPS_PER_DEGREE = 10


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
    for number in np.flatnonzero(is_line & shapely.intersects(parts, shapely.box(*box))).tolist():
        x, y = np.rint(shapely.get_coordinates(parts[number]) * UNITS_PER_DEGREE).astype(np.int64).T
        streets.add_way(number, tags[feature[number]], zip((x * 2**32 + y).tolist(), x.tolist(), y.tolist()))
    return streets.finish()


def _tags(row: Mapping[str, str]) -> dict[str, str]:
    cells = {name.strip().lower(): cell for name, cell in row.items() if cell}
    renamed = {COLUMN_TAGS[name]: cell for name, cell in cells.items() if name in COLUMN_TAGS}
    tags = dict(OTHER_TAGS.findall(cells.get("other_tags", ""))) | renamed | cells
    for key, value in tags.items():
        value = listed[1] if (listed := FIRST_OF_LIST.match(value)) else value.removesuffix(".0")
        tags[key] = SPELLINGS.get(key, {}).get(value.lower(), value)
    return tags


def clip_box(locations: Locations) -> Box:
    """Rounded outwards to a coarse grid, and hardly moved by stops, so that editing them seldom means reading again."""
    fixed = locations.xy[locations.kinds != "stop"]
    margin = np.maximum(MARGIN_KM / locations.frame.km_per_unit, MARGIN_SHARE * np.ptp(fixed, axis=0))
    held = np.vstack([fixed - margin, fixed + margin, locations.xy])
    return box_round(held, LEAST_MARGIN_KM / locations.frame.km_per_unit, BOX_STEPS_PER_DEGREE)


def box_round(xy: Floats, margin: Floats, steps_per_degree: int) -> Box:
    west, south = (np.floor((xy.min(axis=0) - margin) * steps_per_degree) / steps_per_degree).tolist()
    east, north = (np.ceil((xy.max(axis=0) + margin) * steps_per_degree) / steps_per_degree).tolist()
    return max(west, -180.0), max(south, -90.0), min(east, 180.0), min(north, 90.0)


def streets_key(path: Path, box: Box) -> str:
    return matrix_cache.key_of(dataset_hash(path), box)


def load_streets(path: Path, box: Box) -> Streets:
    return matrix_cache.kept(matrix_cache.roads_folder(), streets_key(path, box), Streets, lambda: _read(path, box))


def _read(path: Path, box: Box) -> Streets:
    # The readers are slow to import, and a cached network needs neither.
    from core.travel.roads.extract import osm_format, read_extract

    if osm_format(path):
        return read_extract(path, box)

    return read_line_layer(path, box)
