"""From a scenario's road file, an extract or a line layer, to its streets: parsed once for each content and area."""

from pathlib import Path

import numpy as np

from core.arrays import Floats
from core.disk import dataset_hash
from core.travel import matrix_cache
from core.travel.interface import Box
from core.travel.locations import Locations
from core.travel.roads.streets import Streets

# Room for routes that swing wide of the places, as a ring road does.
MARGIN_KM = 8.0
MARGIN_SHARE = 0.25
LEAST_MARGIN_KM = 2.0  # besides, and round stops too
BOX_STEPS_PER_DEGREE = 10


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
    from core.travel.roads.layer import read_line_layer

    return read_line_layer(path, box)
