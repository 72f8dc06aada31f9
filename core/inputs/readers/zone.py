"""From a file's areas to the zone."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
import shapely
from shapely import MultiPolygon, Polygon

from core.errors import Fault, InputError
from core.inputs.readers.features import picked, shape_counts, simple_parts
from core.inputs.readers.files import MAX_VERTICES, MAX_ZONE_CROSSINGS, MAX_ZONE_VERTICES, within
from core.inputs.readers.positions import one_crs, parse_wkt, srids
from core.inputs.readers.projection import shapes_in_degrees
from core.inputs.readers.reading import ALL, Choices, Question, Reading, Suspect
from core.inputs.readers.suspects import misplaced, not_kept
from core.inputs.readers.table import Table
from core.inputs.readers.vocabulary import fields_named
from core.scenario import Point
from core.scenario.coordinates import on_earth

Zone: TypeAlias = Polygon | MultiPolygon
SIMPLIFY = "Simplify or redraw its outline."
EDGES_AT_ONCE = 16


def read_zone(table: Table, choices: Choices, workplace: Point | None, planar: bool) -> Reading:
    table = _only_areas(picked(_with_shapes(table), choices.features))
    areas: Any = np.array(table.shapes, dtype=object)
    crs = ""
    if not planar:
        areas, crs = shapes_in_degrees(table, areas, choices, workplace)
    if not (np.abs(shapely.get_coordinates(areas)) < 1e12).all():
        raise InputError(Fault("Some of its coordinates are not numbers.", "Export it again.", table.file))
    if not choices.features and len(set(labels := _labels(table))) > 1:
        keys = list(map(str, table.numbers))
        cause = f"It has {len(areas):,} features that are areas. Which of them make the zone?"
        raise Question("features", cause, table.file, dict(zip(keys, labels)), shapes=dict(zip(keys, areas)))
    zone, notes = _joined(table.file, areas)
    suspects = [] if planar else zone_suspects(zone, workplace)
    if "zone" in choices.swap or (ALL in choices.swap and any("swap" in suspect.cures for suspect in suspects)):
        zone = shapely.transform(zone, lambda xy: xy[:, ::-1])
        suspects = zone_suspects(zone, workplace)
    if workplace and not suspects and not shapely.intersects_xy(zone, workplace.x, workplace.y):
        notes.append("The workplace lies outside this zone.")
    left = tuple(not_kept(suspects, choices, ["zone"]))
    return Reading(zone=zone, count=len(areas), suspects=left, notes=(*table.notes, *notes), crs=crs)


def zone_suspects(zone: Zone, workplace: Point | None) -> list[Suspect]:
    vertices = shapely.get_coordinates(zone)
    possible = on_earth(vertices)
    if possible.all() and (not workplace or shapely.intersects_xy(zone, workplace.x, workplace.y)):
        return []
    witness = shapely.get_coordinates(zone.centroid) if possible.all() else vertices[~possible][:1]
    found = misplaced(["zone"], [None], witness, workplace)
    return [replace(s, cures=tuple(cure for cure in s.cures if cure in ("swap", "keep"))) for s in found]


def _with_shapes(table: Table) -> Table:
    """A table can hold areas as WKT."""
    if table.shapes is not None:
        return table
    for header in table.headers:
        cells = table.column(header)
        if any(shapes := [parse_wkt(cell) for cell in cells]):
            within(int(shapely.get_num_coordinates(shapes).sum()), MAX_VERTICES, "vertices", table.file)
            if damaged := [row for row, cell, shape in zip(table.numbers, cells, shapes) if cell and shape is None]:
                raise InputError(Fault("Its WKT is damaged.", "Export it again.", table.file, damaged[0], header))
            return replace(table, shapes=shapes, crs=one_crs(table.file, srids(cells)))
    cure = "Give the zone as GeoJSON, KML, GeoPackage, a zipped shapefile, or a column of WKT polygons."
    raise InputError(Fault("It is a table without areas (polygons).", cure, table.file))


def _only_areas(table: Table) -> Table:
    """Where a file has no areas, closed lines stand for them."""
    shapes = table.shapes or []
    areas = [_area(shape, [part for part in simple_parts(shape) if isinstance(part, Polygon)]) for shape in shapes]
    notes = []
    if not any(areas):
        rings = [[p for p in simple_parts(shape) if p.is_closed and len(p.coords) > 3] for shape in shapes]
        areas = [_area(None, [Polygon(ring.coords) for ring in closed]) for closed in rings]
        notes.append("It has no polygons, so its closed lines were taken as the outline.")
    if not any(areas):
        cause = f"It has no areas (polygons), only {shape_counts(shapes) or 'features without a shape'}."
        raise InputError(Fault(cause, "Draw the zone as a polygon, or choose another file.", table.file))
    if others := shape_counts([shape for shape, area in zip(shapes, areas) if not area]):
        notes.append(f"Only its areas were read, not its {others}.")
    indices = [index for index, area in enumerate(areas) if area]
    return replace(replace(table, shapes=areas).subset(indices), notes=table.notes + notes)


def _area(shape: shapely.Geometry | None, polygons: list[Polygon]) -> Zone | None:
    if len(polygons) == 1 and not isinstance(shape, MultiPolygon):
        return shapely.force_2d(polygons[0])
    return shapely.force_2d(MultiPolygon(polygons)) if polygons else None


def _labels(table: Table) -> list[str]:
    """What tells each feature from the others. Features that nothing tells apart are the parts of one zone."""
    varied = [header for header in table.headers if len(set(table.column(header))) > 1]
    worded = [header for header in varied if any(cell[:1].isalpha() for cell in table.column(header))]
    shown = sorted(worded or varied, key=lambda header: "name" not in fields_named(header))[:3]
    cells = zip(*map(table.column, shown)) if shown else [()] * len(table.rows)
    return [", ".join(f"{header}={cell[:40]}" for header, cell in zip(shown, row) if cell) for row in cells]


def _joined(file: str, areas: Sequence[Zone]) -> tuple[Zone, list[str]]:
    within(int(shapely.get_num_coordinates(areas).sum()), MAX_ZONE_VERTICES, "vertices in the zone", file, SIMPLIFY)
    _refuse_tangles(file, areas)
    valid = shapely.is_valid(areas)
    notes = [] if valid.all() else ["An outline crossed itself and was repaired. Check it on the map."]
    notes += [f"{len(areas):,} features were joined into one zone."] if len(areas) > 1 else []
    try:
        mended = np.where(valid, areas, shapely.make_valid(areas, method="structure", keep_collapsed=False))
        zone = mended[0] if len(mended) == 1 else shapely.union_all(mended)
    except shapely.errors.GEOSException:
        raise InputError(Fault("Its outline cannot be repaired.", SIMPLIFY, file)) from None
    if not isinstance(zone, Polygon | MultiPolygon) or zone.is_empty:
        raise InputError(Fault("Its outline encloses no area.", "Draw it with three corners or more.", file))
    return zone, notes


def _refuse_tangles(file: str, areas: Sequence[Zone]) -> None:
    """The work of checking and repairing a scribble grows with the square of its length."""
    vertices, ring = shapely.get_coordinates(shapely.get_rings(shapely.get_parts(areas)), return_index=True)
    edges = shapely.linestrings(np.stack([vertices[:-1], vertices[1:]], axis=1)[ring[:-1] == ring[1:]])
    tree, neighbours, crossings = shapely.STRtree(edges), 0, 0
    for start in range(0, len(edges), EDGES_AT_ONCE):
        own, other = tree.query(edges[start : start + EDGES_AT_ONCE])
        neighbours += len(own)
        within(neighbours, MAX_VERTICES, "pairs of edges that run into each other", file, SIMPLIFY)
        apart = other > own + start + 1
        crossings += int(shapely.crosses(edges[own[apart] + start], edges[other[apart]]).sum())
        within(crossings, MAX_ZONE_CROSSINGS, "crossings of the outline", file, SIMPLIFY)
