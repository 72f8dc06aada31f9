"""Tells a file's format from its content, whatever its name says, and brings it to a table or a line layer."""

import re
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING

from core.errors import Fault, InputError
from core.inputs.readers.delimited import delimited_rows
from core.inputs.readers.encoding import decode
from core.inputs.readers.files import MAX_FILE_BYTES, ZipReader, file_bytes, gunzip, is_zip, within, within_size
from core.inputs.readers.gis import SHAPEFILE_START, SQLITE_START, geojson_table, geopackage_table, shapefile_table
from core.inputs.readers.layout import Sheet, table_of_sheet
from core.inputs.readers.marked_up_sheets import html_sheets, ods_sheets, pages_of_web_archive, xml_2003_sheets
from core.inputs.readers.markup import declared_encoding, kml_table, parse_xml
from core.inputs.readers.projection import WGS84, shapes_in_degrees
from core.inputs.readers.reading import Choices, InputKind, Question
from core.inputs.readers.table import HeaderScore, Table, pick_sheet
from core.inputs.readers.vocabulary import header_score
from core.inputs.readers.workbook import SAVE_AS_XLSX, XLS_START, is_xlsx, sheet_table, xls_sheets, xlsx_sheets

if TYPE_CHECKING:
    from geopandas import GeoDataFrame


_WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods", ".fods")
_GIS_SUFFIXES = (".gpkg", ".geojson", ".kml", ".kmz")
SUFFIXES = (".csv", ".tsv", ".txt", *_WORKBOOK_SUFFIXES, ".json", ".zip", ".gz", *_GIS_SUFFIXES)
MAX_WRAPPINGS = 2

_UNREAD_FORMATS = {
    b"%PDF": ("It is a PDF.", "Ask for the table itself, as XLSX or CSV."),
    b"{\\rtf": ("It is a document, not a spreadsheet.", "Copy its table into a spreadsheet."),
    b"ID;PWXL": ("It is a SYLK file.", SAVE_AS_XLSX),
    b"TABLE\r\n0,1": ("It is a DIF file.", SAVE_AS_XLSX),
    SHAPEFILE_START: ("It is only one part of a shapefile.", "Zip it with its .shx, .dbf and .prj files."),
}
_OLDEST_XLS = (b"\x09\x00\x04\x00", b"\x09\x02\x06\x00", b"\x09\x04\x06\x00", b"\x09\x08")
_XML_SHEETS = {"Workbook": xml_2003_sheets, "document": ods_sheets, "document-content": ods_sheets}
_FIRST_TAG = re.compile(r"<(?:\w+:)?([a-zA-Z][\w-]*)")
_HTML_TAG = re.compile(r"(?i)html|head|meta|body|table|style|div|link|title|h[1-6]|p|b|br|center|font|span")


def open_table(
    file: str,
    content: bytes,
    kind: InputKind | None,
    choices: Choices,
    score: HeaderScore = header_score,
    wrappings: int = 0,
) -> Table:
    """Any file as a table, or a `Question`.

    `kind` helps to choose among sheets and layers; without one, lines are wanted. `score` counts the known columns
    that a row names, and so finds the header.
    """
    within_size(len(content), MAX_FILE_BYTES, file)
    within(wrappings, MAX_WRAPPINGS, "archives within each other", file, "Unpack it and use the file inside.")
    for start, (cause, cure) in _UNREAD_FORMATS.items():
        if content.startswith(start):
            raise InputError(Fault(cause, cure, file))
    if is_zip(content):
        return _archived_table(ZipReader(file, content), kind, choices, score, wrappings)
    if content.startswith(b"\x1f\x8b"):
        return open_table(file, gunzip(file, content), kind, choices, score, wrappings + 1)
    if content.startswith(SQLITE_START):
        return geopackage_table(file, content, kind, choices)
    if content.startswith((XLS_START, *_OLDEST_XLS)):
        return sheet_table(file, xls_sheets(file, content), kind, choices, score)
    if content[:20].lower().startswith(b"mime-version:"):
        content = pages_of_web_archive(content)
    decoded = decode(file, content, choices.encoding, declared_encoding(content))
    table = _text_table(file, decoded.text, kind, choices, score)
    return replace(table, encoding=decoded.encoding, notes=decoded.notes + table.notes)


def _text_table(file: str, text: str, kind: InputKind | None, choices: Choices, score: HeaderScore) -> Table:
    if (file.lower().endswith("json") and "{" in text) or re.match(r'\s*(\{\s*["}]|\[\s*[\[{\]])', text):
        return geojson_table(file, text)
    if not re.match(r"\s*<[?!a-zA-Z]", text):
        return table_of_sheet(file, Sheet(delimited_rows(file, text, score)), score, choices)
    first = _FIRST_TAG.search(text)
    if first and _HTML_TAG.fullmatch(first[1]):
        return sheet_table(file, html_sheets(file, text), kind, choices, score)
    root = parse_xml(file, text)
    if root.tag in _XML_SHEETS:
        return sheet_table(file, _XML_SHEETS[root.tag](file, root), kind, choices, score)
    return kml_table(file, root)


def _archived_table(
    archive: ZipReader, kind: InputKind | None, choices: Choices, score: HeaderScore, wrappings: int
) -> Table:
    if is_xlsx(archive):
        return sheet_table(archive.file, xlsx_sheets(archive), kind, choices, score)
    if "content.xml" in archive.names:
        return _text_table(archive.file, decode(archive.file, archive.read("content.xml")).text, kind, choices, score)
    if "word/document.xml" in archive.names or "Index/Document.iwa" in archive.names:
        raise InputError(Fault("It is a Word or Numbers document.", "Export its table as .xlsx or CSV.", archive.file))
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
        table = open_table(archive.file, archive.read(name), kind, choices, score, wrappings + 1)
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
