"""Tells a file's format from its content, whatever its name says, and brings it to a table or a line layer."""

import re
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING

from core.errors import Fault, InputError
from core.inputs.readers.delimited import delimited_table
from core.inputs.readers.encoding import decode
from core.inputs.readers.files import MAX_FILE_BYTES, ZipReader, file_bytes, gunzip, is_zip, within, within_size
from core.inputs.readers.gis import SHAPEFILE_START, SQLITE_START, geojson_table, geopackage_table, shapefile_table
from core.inputs.readers.markup import declared_encoding, kml_table
from core.inputs.readers.projection import WGS84, shapes_in_degrees
from core.inputs.readers.reading import Choices, InputKind, Question
from core.inputs.readers.table import Table, pick_sheet
from core.inputs.readers.workbook import is_workbook, workbook_table

if TYPE_CHECKING:
    from geopandas import GeoDataFrame


_GIS_SUFFIXES = (".shp", ".gpkg", ".geojson", ".kml", ".kmz")
SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".json", ".zip", ".gz", *_GIS_SUFFIXES[1:])
MAX_WRAPPINGS = 2

_UNREAD_FORMATS = {
    b"\xd0\xcf\x11\xe0": ("It is an old .xls workbook, or has a password.", "Save it as .xlsx, without a password."),
    b"%PDF": ("It is a PDF.", "Ask for the table itself, as XLSX or CSV."),
    SHAPEFILE_START: ("It is only one part of a shapefile.", "Zip it with its .shx, .dbf and .prj files."),
}


def open_table(file: str, content: bytes, kind: InputKind | None, choices: Choices, wrappings: int = 0) -> Table:
    """`kind` helps to choose among sheets and layers; without one, lines are wanted."""
    within_size(len(content), MAX_FILE_BYTES, file)
    within(wrappings, MAX_WRAPPINGS, "archives within each other", file, "Unpack it and use the file inside.")
    for start, (cause, cure) in _UNREAD_FORMATS.items():
        if content.startswith(start):
            raise InputError(Fault(cause, cure, file))
    if is_zip(content):
        return _archived_table(ZipReader(file, content), kind, choices, wrappings)
    if content.startswith(b"\x1f\x8b"):
        return open_table(file, gunzip(file, content), kind, choices, wrappings + 1)
    if content.startswith(SQLITE_START):
        return geopackage_table(file, content, kind, choices)
    decoded = decode(file, content, choices.encoding or declared_encoding(content))
    named_json = file.lower().endswith("json") and "{" in decoded.text
    if named_json or re.match(r'\s*(\{\s*["}]|\[\s*[\[{\]])', decoded.text):
        table = geojson_table(file, decoded.text)
    elif re.match(r"\s*<[?!a-zA-Z]", decoded.text):
        table = kml_table(file, decoded.text)
    else:
        return delimited_table(file, decoded)
    return replace(table, encoding=decoded.encoding, notes=decoded.notes + table.notes)


def _archived_table(archive: ZipReader, kind: InputKind | None, choices: Choices, wrappings: int) -> Table:
    if is_workbook(archive):
        return workbook_table(archive, kind, choices.sheet)
    if "content.xml" in archive.names:
        raise InputError(Fault("It is an OpenDocument file.", "Save it as .xlsx or CSV.", archive.file))
    readable = [name for name in archive.names if name.lower().endswith((*SUFFIXES, ".shp"))]
    feeds = [name for name in readable if PurePosixPath(name).name.lower() == "stops.txt"]
    likely = feeds or [name for name in readable if not name.lower().endswith(".txt")] or readable
    if len(readable) == 1 and choices.sheet != readable[0]:
        name = readable[0]  # the choice, if there is one, is of a sheet within this file
    else:
        asked, _, inner = choices.sheet.partition("::")
        name = pick_sheet(archive.file, "file", readable, likely, kind, asked)
        choices = choices.replace(sheet=inner)
    if name.lower().endswith(".shp"):
        table = shapefile_table(archive, name, choices.encoding)
    else:
        table = open_table(archive.file, archive.read(name), kind, choices, wrappings + 1)
    return replace(table, sheet=name, sheets=tuple(feeds or readable)) if len(readable) > 1 else table


def read_layer(path: Path) -> "GeoDataFrame":
    """The features in WGS 84, with every attribute as text."""
    from geopandas import GeoDataFrame

    choices = Choices()
    try:
        table = open_table(str(path), file_bytes(path), None, choices)
        if table.shapes is None:
            raise InputError(Fault("It has no shapes.", "Use GeoJSON, GeoPackage, KML or a shapefile.", str(path)))
        shapes, _ = shapes_in_degrees(table, table.shapes, choices, None)
    except Question as question:  # a scenario has no key that could answer it
        cure = "Export the one layer that is wanted as a GeoPackage, with its coordinate system."
        raise InputError(Fault(question.cause, cure, str(path))) from None
    columns = {header: table.column(header) for header in table.headers if header != "geometry"}
    return GeoDataFrame(columns, geometry=list(shapes), crs=WGS84)
