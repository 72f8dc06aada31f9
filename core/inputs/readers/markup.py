"""XML from strangers, and KML as Google Earth and My Maps write it.

It is read here in one pass: GDAL parses the whole file again for each folder, and may follow its links.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from xml.etree import ElementTree
from xml.etree.ElementTree import Element
from xml.parsers import expat

import numpy as np
import shapely

from core.errors import Fault, InputError
from core.inputs.readers.files import MAX_NESTING, MAX_ROWS, MAX_VERTICES, within
from core.inputs.readers.projection import WGS84
from core.inputs.readers.table import Table, table_of_features

WIDEST_RUN_DEGREES = 3
_DECLARED_ENCODING = re.compile(rb"(?is)\s*<(?:\?xml[^>]*encoding|.*?\bmeta[^<>]*charset)=[\"']?([\w.-]+)")


def declared_encoding(content: bytes) -> str:
    """Only a legacy one: files that declare Unicode are often saved as something else."""
    declared = _DECLARED_ENCODING.match(content[:2000])
    return declared[1].decode() if declared and not declared[1].lower().startswith(b"utf") else ""


def refuse_entities(file: str, content: bytes) -> None:
    """Entities can name other files, or grow without end."""
    if b"<!ENTITY" in content.replace(b"\0", b""):  # in UTF-8 or UTF-16
        raise InputError(Fault("It defines XML entities, which are not read.", "Export it again.", file))


class _Builder(ElementTree.TreeBuilder):
    """Drops namespaces, which writers of KML use loosely, and stops at the limit on nesting."""

    def __init__(self, file: str) -> None:
        super().__init__()
        self._file, self._depth = file, 0

    def start(self, tag: str, attrs: dict[str, str]) -> ElementTree.Element:
        self._depth += 1
        within(self._depth, MAX_NESTING, "levels of nesting", self._file)
        return super().start(tag.rpartition(":")[2], attrs)

    def end(self, tag: str) -> ElementTree.Element:
        self._depth -= 1
        return super().end(tag.rpartition(":")[2])


def parse_xml(file: str, text: str) -> ElementTree.Element:
    refuse_entities(file, text.encode())
    within(text.count("<") - text.count("</"), MAX_VERTICES, "XML elements", file)
    builder, parser = _Builder(file), expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = builder.start, builder.end
    parser.CharacterDataHandler = builder.data
    try:
        parser.Parse(text.lstrip(), True)
    except expat.ExpatError as error:
        cause = f"It is damaged at line {error.lineno}: {expat.ErrorString(error.code)}."
        raise InputError(Fault(cause, "Export it again.", file)) from None
    return builder.close()


def kml_table(file: str, root: Element) -> Table:
    if root.tag not in ("kml", "Document", "Folder"):
        cause = f"It is XML of the kind {root.tag}, which is not read, and nor is any source that it refers to."
        cure = "If it is a table, open it in Excel and save it as .xlsx. Export a map's features as KML or GeoJSON."
        raise InputError(Fault(cause, cure, file))
    placemarks = list(_placemarks(root, ""))
    within(len(placemarks), MAX_ROWS, "features", file)
    within(sum((node.text or "").count(",") for node in root.iter("coordinates")) // 2, MAX_VERTICES, "vertices", file)
    linked = next(root.iter("NetworkLink"), None) is not None
    if linked and not placemarks:
        cure = 'Export the data itself: in My Maps, clear "Keep data up to date with network link".'
        raise InputError(Fault("It holds only a link to another source, which is not followed.", cure, file))
    shapes = [_shape(file, placemark, number) for number, (placemark, _) in enumerate(placemarks, 1)]
    table = table_of_features(file, [_attributes(*found) for found in placemarks], shapes, WGS84)
    return replace(table, notes=["It also links to other sources, which were not followed."] if linked else [])


def _placemarks(node: Element, folder: str) -> Iterator[tuple[Element, str]]:
    for child in node:
        if child.tag == "Placemark":
            yield child, folder
        elif child.tag in ("Folder", "Document"):
            yield from _placemarks(child, child.findtext("name", folder))


def _attributes(placemark: Element, folder: str) -> dict[str, str]:
    attributes = {tag: text for tag in ("name", "address") if (text := placemark.findtext(tag))}
    attributes |= {data.get("name", ""): data.findtext("value", "") for data in placemark.iter("Data")}
    attributes |= {data.get("name", ""): data.text or "" for data in placemark.iter("SimpleData")}
    return {"folder": folder} | attributes


def _shape(file: str, placemark: Element, number: int) -> shapely.Geometry | None:
    try:
        parts = list(_parts(placemark))
    except (ValueError, IndexError, shapely.errors.ShapelyError):
        cure = "Write each corner as longitude,latitude with decimal points, or draw it again."
        raise InputError(Fault(f"The coordinates of feature {number} are damaged.", cure, file)) from None
    return shapely.GeometryCollection(parts) if len(parts) > 1 else next(iter(parts), None)


def _parts(node: Element) -> Iterator[shapely.Geometry]:
    for child in node:
        if child.tag == "MultiGeometry":
            yield from _parts(child)
        elif child.tag == "Point":
            yield from map(shapely.Point, _vertices(child.find("coordinates")))
        elif child.tag in ("LineString", "LinearRing") and len(line := _vertices(child.find("coordinates"))) > 1:
            yield shapely.LineString(line)
        elif child.tag == "Polygon":
            holes = [_vertices(ring) for ring in child.iterfind("innerBoundaryIs/LinearRing/coordinates")]
            outline = chain(child.iterfind("outerBoundaryIs//coordinates"), child.iterfind("LinearRing/coordinates"))
            yield shapely.Polygon(_vertices(next(outline, None)), holes)


def _vertices(coordinates: Element | None) -> list[tuple[float, float]]:
    text = " ".join((coordinates.text or "").split()) if coordinates is not None else ""
    tuples = [vertex.strip(",").split(",") for vertex in re.sub(" ?, ?", ",", text).replace(";", " ").split()]
    if all(len(vertex) in (2, 3) for vertex in tuples):
        return [(float(vertex[0]), float(vertex[1])) for vertex in tuples]
    if "." not in text:
        raise ValueError("decimal commas")
    # With commas or spaces throughout, the figures come in twos or threes: whichever keeps the corners together.
    figures = np.array([figure for vertex in tuples for figure in vertex], dtype=float)
    readings = [figures.reshape(-1, size)[:, :2] for size in (3, 2) if len(figures) % size == 0]
    xy = min(readings, key=lambda xy: np.ptp(xy, axis=0).max())
    if not np.ptp(xy, axis=0).max() < WIDEST_RUN_DEGREES:
        raise ValueError("twos and threes are mixed")
    return [(x, y) for x, y in xy.tolist()]
