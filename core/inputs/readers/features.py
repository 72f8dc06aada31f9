"""Which of a file's rows or features are wanted."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import cos, hypot, radians

import numpy as np
import shapely
from shapely.geometry.base import BaseMultipartGeometry

from core.errors import Fault, InputError
from core.inputs.readers.files import MAX_ROWS, within
from core.inputs.readers.reading import ALL
from core.inputs.readers.table import Table
from core.inputs.readers.vocabulary import header_key

WIDEST_KM = {"employees": 0.3, "stops": 0.3, "entries": 1.5}  # a building, a platform, a car park
KM_PER_DEGREE = 111.2
_NOUNS = {"Point": "point", "LineString": "line", "LinearRing": "line", "Polygon": "area"}


def picked(table: Table, picks: Sequence[str]) -> Table:
    """The rows that any pick names: by number, as COLUMN=VALUE, or all."""
    if not picks or ALL in picks:
        return table
    by_number = {str(number): index for index, number in enumerate(table.numbers)}
    indices: set[int] = set()
    for pick in picks:
        column, equals, value = pick.partition("=")
        headers = [header for header in table.headers if equals and header_key(header) == header_key(column)]
        wanted = value.strip().casefold()
        found = [i for header in headers for i, cell in enumerate(table.column(header)) if cell.casefold() == wanted]
        if not found and pick not in by_number:
            cure = f"Give a feature's number, or COLUMN=VALUE with one of {', '.join(table.headers[:20])}."
            raise InputError(Fault(f"No feature matches {pick}.", cure, table.file))
        indices.update(found or [by_number[pick]])
    note = f"{len(indices):,} of its {len(table.rows):,} rows or features were picked."
    return replace(table.subset(sorted(indices)), notes=[*table.notes, note])


def simple_parts(shape: shapely.Geometry | None) -> Iterator[shapely.Geometry]:
    if isinstance(shape, BaseMultipartGeometry):
        for part in shape.geoms:
            yield from simple_parts(part)
    elif shape is not None and not shape.is_empty:
        yield shape


def shape_counts(shapes: Sequence[shapely.Geometry | None]) -> str:
    """Such as "10 lines and 1 area"."""
    counts = Counter(_NOUNS[part.geom_type] for shape in shapes if (part := next(simple_parts(shape), None)))
    return " and ".join(f"{count:,} {noun}{'s' * (count != 1)}" for noun, count in counts.items())


def middle_of(shape: shapely.Geometry | None, most_km: float = WIDEST_KM["entries"]) -> shapely.Point | None:
    """A point within an area, or on a line, that is small enough to be one place."""
    if shape is None or shape.is_empty or not shapely.get_dimensions(shape) or not np.isfinite(shape.bounds).all():
        return None
    west, south, east, north = shape.bounds
    in_degrees = max(map(abs, shape.bounds)) <= 360
    across = hypot((east - west) * (cos(radians(south)) if in_degrees else 1), north - south)
    if across * (KM_PER_DEGREE if in_degrees else 0.001) > most_km:
        return None
    if isinstance(shape, shapely.LineString):
        return shape.centroid if shape.is_closed else shape.interpolate(0.5, normalized=True)
    return shape.centroid if not shape.is_valid or shape.contains(shape.centroid) else shape.point_on_surface()


def only_points(table: Table, kind: str) -> Table:
    """One row for each point of a layer, and for each small area, such as a car park, that has no point of its own.

    Lines count only in a layer without points. A feature without any shape stays, to be placed.
    """
    shapes = table.shapes or []
    drawn = [[part for part in simple_parts(shape) if isinstance(part, shapely.Point)] for shape in shapes]
    marked = shapely.STRtree([point for own in drawn for point in own])
    indices: list[int] = []
    points: list[shapely.Geometry | None] = []
    others, outlined = list[shapely.Geometry | None](), list[shapely.Geometry | None]()
    for index, (shape, own) in enumerate(zip(shapes, drawn)):
        found: Sequence[shapely.Geometry | None] = own
        if not own and (shape is None or shape.is_empty):
            found = [None]
        elif not own:
            alone = not len(marked) or (shapely.get_dimensions(shape) == 2 and not len(marked.query(shape)))
            found = [middle] if alone and (middle := middle_of(shape, WIDEST_KM[kind])) else []
            (outlined if found else others).append(shape)
        indices += [index] * len(found)
        points += found
    within(len(points), MAX_ROWS, "points", table.file)
    if others and not (len(marked) or (outlined and kind == "entries")):
        cause = f"It has no points, and {shape_counts(others)} too large to be one place ({WIDEST_KM[kind]} km across)."
        raise InputError(Fault(cause, "Choose a file of points. Areas can be read as the zone.", table.file))
    notes = [f"Not read, being too large or beside its points: {shape_counts(others)}."] if others else []
    notes += [f"The middle was taken of {shape_counts(outlined)}."] if outlined else []
    return replace(table.subset(indices), shapes=points, notes=table.notes + notes)


def only_boarding_places(table: Table) -> Table:
    """A GTFS feed lists stations, their doors and their corridors among its stops."""
    if not {"stop_id", "location_type"} <= set(table.headers):
        return table
    indices = [index for index, kind in enumerate(table.column("location_type")) if kind in ("", "0")]
    if not indices or len(indices) == len(table.rows):
        return table
    note = f"{len(table.rows) - len(indices):,} stations, entrances and nodes were left out: nobody boards at them."
    return replace(table.subset(indices), notes=[*table.notes, note])
