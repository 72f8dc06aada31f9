"""Which of a file's rows or features are wanted."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import shapely
from shapely.geometry.base import BaseMultipartGeometry

from core.errors import Fault, InputError
from core.inputs.readers.files import MAX_ROWS, within
from core.inputs.readers.reading import ALL
from core.inputs.readers.table import Table
from core.inputs.readers.vocabulary import header_key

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


def only_points(table: Table) -> Table:
    """One row for each point of a layer. A feature without any shape stays, to be placed."""
    indices, points, others = [], [], []
    for index, shape in enumerate(table.shapes or ()):
        parts = list(simple_parts(shape))
        own = [part for part in parts if isinstance(part, shapely.Point)] if parts else [None]
        indices += [index] * len(own)
        points += own
        others += [] if own else [shape]
    within(len(points), MAX_ROWS, "points", table.file)
    if others and not any(points):
        cure = "Choose a file of points. Areas can be read as the zone."
        raise InputError(Fault(f"It has no points, only {shape_counts(others)}.", cure, table.file))
    notes = [f"Only its points were read, not its {shape_counts(others)}."] if others else []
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
