"""Shapefiles and GeoPackages, through GeoPandas, and GeoJSON.

GeoJSON is not given to GDAL, which would fetch a linked CRS and takes a second to load.

GDAL picks a driver by looking at a file, and some drivers open other files or servers. So it only ever sees bytes
in memory that begin as one of these two formats, with everything that could refer elsewhere taken out.
"""

import io
import json
import re
import sqlite3
import struct
import warnings
from contextlib import closing
from dataclasses import replace
from itertools import chain
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely
from shapely.geometry import shape

from core.errors import Fault, InputError
from core.inputs.readers.encoding import decode
from core.inputs.readers.files import (
    MAX_CELLS,
    MAX_NESTING,
    MAX_ROWS,
    MAX_VERTICES,
    SHAPEFILE_PARTS,
    ZipReader,
    within,
    zip_of,
)
from core.inputs.readers.projection import WGS84
from core.inputs.readers.reading import Choices, InputKind
from core.inputs.readers.table import Table, distinct_headers, pick_sheet, table_of_features

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

SHAPEFILE_START = b"\x00\x00\x27\x0a"
SQLITE_START = b"SQLite format 3\x00"
_LAYER_TYPES = {"zone": "POLYGON|SURFACE", None: "LINE|CURVE"}

_SHAPE_ERRORS = (shapely.errors.ShapelyError, AttributeError, LookupError, TypeError, ValueError, OverflowError)


def shapefile_table(archive: ZipReader, name: str, encoding: str) -> Table:
    file, stem = archive.file, name[: -len(".shp")]
    members = {member.lower(): member for member in archive.names}
    parts = {end: archive.read(members[key]) for end in SHAPEFILE_PARTS if (key := (stem + end).lower()) in members}
    if missing := [stem + end for end in (".shx", ".dbf") if end not in parts]:
        raise InputError(Fault(f"The shapefile lacks {' and '.join(missing)}.", "Zip all of its files together.", file))
    if not (parts[".shp"].startswith(SHAPEFILE_START) and parts[".shx"].startswith(SHAPEFILE_START)):
        raise _damaged(file)
    _check_lengths(file, parts)
    crs = parts.pop(".prj", b"").decode("utf-8-sig", "replace").strip()
    declared = _code_page_named(parts.pop(".cpg", b""))
    content = zip_of({f"layer{end}": part for end, part in parts.items()}, compress=False)
    # Latin-1 keeps every byte, so that text is decoded here as in any other file. GDAL knows other names of code pages.
    frame, encoding, notes = _decoded(file, _read(file, content, encoding="ISO-8859-1"), encoding, declared)
    return replace(_as_table(file, frame), crs=crs, encoding=encoding, notes=notes)


def _code_page_named(cpg: bytes) -> str:
    """As ArcGIS, QGIS and others write it: 1252, ANSI 1251, 88592, ISO-8859-2, SJIS. UTF-8 is told by the text."""
    name = cpg.decode("utf-8-sig", "replace").strip()[:40]
    if iso := re.search(r"(?:8859|^2859)\D?(\d+)", name):
        return f"iso8859_{iso[1]}"
    number = re.fullmatch(r"(?i)(?:ansi|oem|cp|windows)?\W?(\d{3,4})", name)
    return f"cp{number[1]}" if number else "" if re.search("(?i)utf|65001", name) else name


def _decoded(file: str, frame: "GeoDataFrame", encoding: str, declared: str) -> tuple["GeoDataFrame", str, list[str]]:
    if not frame.columns.is_unique:
        raise _damaged(file)
    worded = [name for name in frame.columns if name != frame.geometry.name and frame[name].dtype.kind == "O"]
    cells = chain(frame.columns, *(frame[name].dropna().unique() for name in worded))
    raw = {cell: cell.encode("latin-1", "replace") for cell in cells if isinstance(cell, str) and not cell.isascii()}
    utf8 = b"\n".join(_uncut(cell, "utf-8") for cell in raw.values())
    is_utf8 = not utf8.isascii() and "\ufffd" not in utf8.decode(errors="replace")
    sample = utf8 if is_utf8 else b"\n".join(_uncut(cell, encoding or declared) for cell in raw.values())
    _, encoding, notes = decode(file, re.sub(rb"[\x00-\x1f]", b"\n", sample), encoding, declared)
    texts = {cell: content.decode(encoding, "ignore") for cell, content in raw.items()}
    for name in worded if texts else ():
        frame[name] = frame[name].map(lambda cell: texts.get(cell, cell))
    return frame.rename(columns=texts), encoding, notes


def _uncut(cell: bytes, encoding: str) -> bytes:
    """A field holds so many bytes, and may end in the middle of a character."""
    try:
        cell.decode(encoding)
    except UnicodeDecodeError as error:
        return cell[: error.start] if error.reason.startswith(("unexpected end", "incomplete")) else cell
    except (LookupError, ValueError):
        pass  # no encoding is known yet, or `decode` will ask for another
    return cell


def _check_lengths(file: str, parts: dict[str, bytes]) -> None:
    """GDAL reads a shapefile that was cut short as far as it goes, and says nothing."""
    if len(parts[".shp"]) < 100 or len(parts[".dbf"]) < 32:
        raise _damaged(file)
    count, header_bytes, record_bytes = struct.unpack_from("<IHH", parts[".dbf"], 4)
    within(count, MAX_ROWS, "features", file)
    index = parts[".shx"][100:]
    if len(index) != 8 * count or len(parts[".dbf"]) < header_bytes + count * record_bytes:
        raise _damaged(file)
    spans = list(struct.iter_unpack(">II", index))  # in words of two bytes
    if any(2 * (start + 4 + length) > len(parts[".shp"]) for start, length in spans):
        raise _damaged(file)
    within(sum(length for _, length in spans) // 16, MAX_VERTICES, "vertices", file)


def geopackage_table(file: str, content: bytes, kind: InputKind | None, choices: Choices) -> Table:
    try:
        with closing(sqlite3.connect(":memory:")) as database:
            database.deserialize(content[:18] + b"\x01\x01" + content[20:])  # memory has no write-ahead log
            _keep_only_stored_data(file, database)
            query = "SELECT table_name, upper(geometry_type_name) FROM gpkg_geometry_columns"
            stored = {name for (name,) in database.execute("SELECT name FROM sqlite_master WHERE type = 'table'")}
            layers = {str(name): str(shape) for name, shape in database.execute(query) if name in stored}
            wanted = _LAYER_TYPES.get(kind, "POINT") + "|GEOMETRY"
            likely = [name for name, shape in layers.items() if re.search(wanted, shape)]
            layer = pick_sheet(file, "layer", list(layers), likely, kind, choices.sheet)
            (count,) = database.execute(f"SELECT count(*) FROM {_quoted(layer)}").fetchone()
            within(count, MAX_ROWS, "features", file)
            content = database.serialize()
    except (sqlite3.Error, UnicodeDecodeError):
        raise InputError(Fault("It is damaged, or not a GeoPackage.", "Export it again.", file)) from None
    return replace(_as_table(file, _read(file, content, layer=layer)), sheet=layer, sheets=tuple(layers))


def _keep_only_stored_data(file: str, database: sqlite3.Connection) -> None:
    """Views, virtual tables and computed columns run code, which can open other sources or never end."""
    database.execute("PRAGMA trusted_schema = OFF")
    for what, name, page, sql in database.execute("SELECT type, name, rootpage, sql FROM sqlite_master").fetchall():
        if what == "view":
            database.execute(f"DROP VIEW {_quoted(name)}")
        elif what == "table":
            index = re.fullmatch(
                r'CREATE VIRTUAL TABLE ("[^"]+"|\w+) USING rtree ?\([\w, ]+\)', str(sql), re.IGNORECASE
            )
            hidden = "SELECT 1 FROM pragma_table_xinfo(?) WHERE hidden = 2"
            if not index and (not page or database.execute(hidden, [name]).fetchone()):
                cause = f"Its table {name} is computed, or refers to other sources, which are not followed."
                raise InputError(Fault(cause, "Export the layer to a new GeoPackage.", file))
    database.commit()


def _quoted(name: Any) -> str:
    return '"' + str(name).replace('"', '""') + '"'


def _read(file: str, content: bytes, **options: Any) -> "GeoDataFrame":
    import geopandas

    try:
        with warnings.catch_warnings(action="ignore"):  # GDAL remarks on the missing file name
            frame = geopandas.read_file(io.BytesIO(content), engine="pyogrio", force_2d=True, **options)
            shapes = frame.geometry.to_numpy()
    except MemoryError:
        raise
    except Exception as error:  # GDAL, GEOS, PROJ and pandas each have their own
        raise _damaged(file) from error
    within(int(shapely.get_num_coordinates(shapes).sum()), MAX_VERTICES, "vertices", file)
    within(frame.size, MAX_CELLS, "cells", file)
    return frame


def _as_table(file: str, frame: "GeoDataFrame") -> Table:
    cells = frame.drop(columns=frame.geometry.name).astype(object)
    cells.columns = distinct_headers(list(map(str, cells.columns)))
    attributes = cells.where(cells.notna(), None).to_dict("records") or [{}] * len(frame)
    undefined = frame.crs is None or frame.crs.name.lower().startswith("undefined")
    return table_of_features(file, attributes, list(frame.geometry), "" if undefined else frame.crs.srs)


def _damaged(file: str) -> InputError:
    return InputError(Fault("Its layer is damaged or incomplete.", "Export it again.", file))


def geojson_table(file: str, text: str) -> Table:
    document = _parse(file, text)
    features = _features(file, document)
    within(len(features), MAX_ROWS, "features", file)
    attributes, shapes = [], []
    for number, feature in enumerate(features, 1):
        try:
            own_id = {"id": feature["id"]} if "id" in feature else {}
            attributes.append(own_id | (feature.get("properties") or {}))
            shapes.append(_shape(feature.get("geometry")))
        except _SHAPE_ERRORS:
            raise InputError(Fault(f"Feature {number} is damaged.", "Export it again.", file)) from None
    return table_of_features(file, attributes, shapes, _declared_crs(file, document))


def _parse(file: str, text: str) -> Any:
    within(text.count("[") + text.count("{"), MAX_VERTICES, "vertices", file)
    within(text.count(","), MAX_CELLS, "values", file)
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        cause = f"It is not valid JSON at line {error.lineno}, character {error.colno}: {error.msg}."
        raise InputError(Fault(cause, "Correct it, or export it again.", file)) from None
    except ValueError:
        raise InputError(Fault("It holds a number that is far too long.", "Export it again.", file)) from None
    except RecursionError:
        document = None
    within(MAX_NESTING + 1 if document is None else _depth(document), MAX_NESTING, "levels of nesting", file)
    return document


def _depth(document: Any) -> int:
    level: list[Any] = [[document]]
    depth = -1
    while level:
        inner = (item for node in level for item in (node.values() if isinstance(node, dict) else node))
        level, depth = [item for item in inner if isinstance(item, dict | list)], depth + 1
    return depth


def _features(file: str, document: Any) -> list[Any]:
    if isinstance(document, dict):
        if isinstance(document.get("features"), list):
            return document["features"]
        if document.get("type") == "Feature":
            return [document]
        if "coordinates" in document or "geometries" in document:
            return [{"geometry": document}]
    elif isinstance(document, list) and all(isinstance(item, dict) and "geometry" in item for item in document):
        return document
    raise InputError(Fault("It is JSON, but not GeoJSON: it has no features.", "Export it as GeoJSON or CSV.", file))


def _shape(geometry: Any) -> shapely.Geometry | None:
    with np.errstate(invalid="ignore"):
        return shapely.force_2d(shape(geometry)) if geometry else None


def _declared_crs(file: str, document: Any) -> str:
    declared = document.get("crs") if isinstance(document, dict) else None
    if not declared:
        return ""
    text = json.dumps(declared)
    if "href" in text:
        cause = "Its coordinate system is a link to another source, which is not followed."
        raise InputError(Fault(cause, "Export it again in WGS 84.", file))
    if "CRS84" in text:
        return WGS84
    code = re.search(r"EPSG\D{1,30}(?:[\d.]{1,8}[:/])?(\d{4,6})\b", text, re.IGNORECASE)
    return f"EPSG:{code[1]}" if code else ""
