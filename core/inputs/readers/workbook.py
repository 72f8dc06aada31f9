"""Excel workbooks, .xlsx and .xls, and which sheet of any workbook is meant."""

import io
import posixpath
import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from html import unescape
from itertools import chain, islice
from typing import Any

from core.errors import Fault, InputError
from core.inputs.readers.cells import as_text, with_zeros
from core.inputs.readers.files import MAX_CELLS, MAX_COLUMNS, MAX_ROWS, ZipReader, within, zip_of
from core.inputs.readers.layout import HEADER_WITHIN_ROWS, Sheet, table_of_sheet
from core.inputs.readers.map_links import with_link
from core.inputs.readers.markup import refuse_entities
from core.inputs.readers.reading import Choices, InputKind, Question
from core.inputs.readers.table import HeaderScore, NumberedRow, Table, pick_sheet

XLS_START = b"\xd0\xcf\x11\xe0"
EXCEL_ROWS = 2**20
SAVE_AS_XLSX = "Open it in Excel and save it as .xlsx."
# A formula that no spreadsheet has worked out has no value. Left alone, it would pass for an empty cell.
_UNCALCULATED = re.compile(rb'<c r="(\w+)"(?![^<>]*t="str")[^<>]*><f\b[^<>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>')
_MARKED = rb'<c r="\1" t="str"><v>(formula without a value)</v></c>'
# Strict Open XML differs, in what is read here, only by the names of its namespaces.
_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(\w+)/")
_TRANSITIONAL = rb"http://schemas.openxmlformats.org/\1/2006/"
_UNSEEN = re.compile(rb"""\s(?:hidden=["'](?:1|true)|(?:ht|width)=["']0(?:\.0*)?)["']""")


def sheet_table(
    file: str, sheets: Mapping[str, Sheet], kind: InputKind | None, choices: Choices, score: HeaderScore
) -> Table:
    """Of the visible sheets, that with a known header; failing that, with anything in it."""
    scores: dict[str, int] = {}
    for name, sheet in sheets.items():
        rest = iter(sheet.rows)
        first_rows = list(islice(rest, HEADER_WITHIN_ROWS))
        sheet.rows = chain(first_rows, rest)
        scores |= {name: max(score(cells) for _, cells in first_rows)} if first_rows else {}
    shown = {name: merit for name, merit in scores.items() if sheets[name].visible}
    least = min(3, max(shown.values(), default=0))
    likely = [name for name, merit in shown.items() if merit >= least]
    if not choices.sheet and least < 2 <= max(scores.values(), default=0):
        options = {name: name if name in shown else f"{name} (hidden)" for name in scores}
        raise Question("sheet", "Only a hidden sheet of it has a known header. Which sheet is meant?", file, options)
    chosen = pick_sheet(file, "sheet", list(sheets), likely, kind, choices.sheet)
    table = table_of_sheet(file, sheets[chosen], score, choices)
    rows = [row[: len(table.headers)] for row in table.rows]  # in a sheet, a cell beyond the header shifts nothing
    hidden = [name for name in scores if name not in shown]
    notes = [f"Hidden sheets: {', '.join(hidden[:12])}."] if hidden else []
    if beyond := sum(any(row[len(table.headers) :]) for row in table.rows):
        notes.append(f"Cells to the right of the header were not read, in {beyond:,} of the rows.")
    return replace(table, rows=rows, sheet=chosen, sheets=tuple(sheets), notes=table.notes + notes)


@contextmanager
def _damage_reported(file: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions, which are not read
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # the libraries pass on whatever their parsers raise
        raise InputError(Fault("The workbook is damaged.", "Open it and save it again.", file)) from error


def is_xlsx(archive: ZipReader) -> bool:
    return "[Content_Types].xml" in archive.names and any(name.startswith("xl/") for name in archive.names)


def xlsx_sheets(archive: ZipReader) -> dict[str, Sheet]:
    import openpyxl

    if "xl/workbook.bin" in archive.names:
        raise InputError(Fault("It is a binary workbook (.xlsb).", SAVE_AS_XLSX, archive.file))
    parts = _checked_parts(archive)
    with _damage_reported(archive.file):
        content = io.BytesIO(zip_of(parts, compress=False))
        book = openpyxl.load_workbook(content, read_only=True, data_only=True, keep_links=False)
        return {page.title: _xlsx_sheet(archive.file, page, parts) for page in book.worksheets}


def _checked_parts(archive: ZipReader) -> dict[str, bytes]:
    parts, tags = {}, 0
    for name in archive.names:
        if name.endswith((".xml", ".rels")) and not name.startswith("docProps/"):
            part = archive.read(name)
            refuse_entities(archive.file, part)
            tags += part.count(b"<") - part.count(b"</")
            within(tags, MAX_CELLS, "cells and styles", archive.file)
            within(part.count(b"</v></c></row>") + part.count(b"</is></c></row>"), MAX_ROWS + 1, "rows", archive.file)
            part = _STRICT.sub(_TRANSITIONAL, part)
            parts[name] = _UNCALCULATED.sub(_MARKED, part) if b"<f" in part else part
    return parts


def _tags(xml: bytes, name: str) -> Iterator[tuple[dict[str, str], bool]]:
    """The attributes of each such tag, and whether they hide it."""
    for tag in re.findall(rb"<(?:\w+:)?%s\b[^<>]*" % name.encode(), xml) if name.encode() in xml else ():
        attributes = re.findall(r"""(\w+)=(["'])(.*?)\2""", tag.decode(errors="replace"))
        yield {key: unescape(value) for key, _, value in attributes}, bool(_UNSEEN.search(tag))


def _xlsx_sheet(file: str, page: Any, parts: Mapping[str, bytes]) -> Sheet:
    """openpyxl reads large sheets only as a stream of cells, so the rest is taken from their XML."""
    from openpyxl.utils import range_boundaries

    path = page._worksheet_path
    xml, sheet = parts[path], Sheet((), page.sheet_state == "visible")
    number = 0
    for row, unseen in _tags(xml, "row") if re.search(rb"""hidden=["'][1t]|ht=["']0""", xml) else ():
        number = int(row.get("r", number + 1))
        sheet.hidden_rows |= {number} if unseen else set()
    for columns, unseen in _tags(xml.partition(b"sheetData")[0], "col"):
        sheet.hidden_columns.update(range(int(columns["min"]) - 1, min(int(columns["max"]), MAX_COLUMNS) * unseen))
    for merged, _ in _tags(xml, "mergeCell"):
        left, top, _, bottom = range_boundaries(merged["ref"])
        sheet.merged += [(left - 1, top, bottom)] if left and top and bottom > top else []
    relations = parts.get(posixpath.join(posixpath.dirname(path), "_rels", f"{posixpath.basename(path)}.rels"), b"")
    targets = {relation["Id"]: relation["Target"] for relation, _ in _tags(relations, "Relationship")}
    links = {
        link["ref"]: f"{targets.get(link.get('id', ''), '')}#{link.get('location', '')}".rstrip("#")
        for link, _ in _tags(xml, "hyperlink")
    }
    formulas = re.findall(rb'<c r="(\w+)"[^<>]*><f[^<>]*>HYPERLINK\((?:"|&quot;)([^"<]*?)(?:"|&quot;)[,;)]', xml)
    links |= {cell.decode(): unescape(link.decode(errors="replace")) for cell, link in formulas}
    sheet.rows = _xlsx_rows(file, page, sheet, links, b"strike" in parts.get("xl/styles.xml", b""))
    return sheet


def _xlsx_rows(file: str, page: Any, sheet: Sheet, links: Mapping[str, str], strikes: bool) -> Iterator[NumberedRow]:
    page.reset_dimensions()  # some programs declare a sheet smaller than it is
    cell_count, rows = 0, enumerate(page.iter_rows(), 1)
    while True:
        with _damage_reported(file):
            batch = [(number, row, list(map(_xlsx_cell, row))) for number, row in islice(rows, HEADER_WITHIN_ROWS)]
            if strikes:
                sheet.struck_rows |= {
                    n for n, row, _ in batch if any(c.value is not None and c.font.strike for c in row)
                }
        if not batch:
            return
        for number, row, cells in batch:
            cell_count += len(row)
            within(cell_count, MAX_CELLS, "cells", file)
            within(number, EXCEL_ROWS, "rows", file)
            if links:
                cells = [text and with_link(text, links.get(cell.coordinate, "")) for cell, text in zip(row, cells)]
            if any(cells):
                yield number, cells


def _xlsx_cell(cell: Any) -> str:
    if cell.value is None:
        return ""
    text = as_text(cell.value)
    return with_zeros(text, cell.number_format) if cell.data_type == "n" and text.isdigit() else text


def xls_sheets(file: str, content: bytes) -> dict[str, Sheet]:
    import xlrd

    with _damage_reported(file):
        try:
            book = xlrd.open_workbook(
                file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
            )
        except xlrd.XLRDError as error:
            if "encrypted" in str(error) or "EncryptedPackage".encode("utf-16-le") in content:
                raise InputError(Fault("It is protected by a password.", "Save it without one.", file)) from None
            raise InputError(Fault("It is damaged, or not a workbook.", SAVE_AS_XLSX, file)) from None
        within(sum(page.nrows * page.ncols for page in book.sheets()), MAX_CELLS, "cells", file)
        return {page.name: _xls_sheet(book, page) for page in book.sheets()}


def _xls_sheet(book: Any, page: Any) -> Sheet:
    rows, struck = [], set()
    for index in range(page.nrows):
        cells = [_xls_cell(book, cell) for cell in page.row(index)]
        for column, cell in enumerate(page.row(index)):
            if link := page.hyperlink_map.get((index, column)):
                cells[column] = with_link(cells[column], f"{link.url_or_path}#{link.textmark or ''}".rstrip("#"))
            if cells[column] and book.font_list[book.xf_list[cell.xf_index].font_index].struck_out:
                struck.add(index + 1)
        rows += [(index + 1, cells)] if any(cells) else []
    return Sheet(
        rows,
        not page.visibility,
        {index + 1 for index, row in page.rowinfo_map.items() if row.hidden},
        struck,
        {index for index, column in page.colinfo_map.items() if column.hidden},
        [(left, top + 1, bottom) for top, bottom, left, _ in page.merged_cells],
    )


def _xls_cell(book: Any, cell: Any) -> str:
    import xlrd

    if cell.ctype == xlrd.XL_CELL_NUMBER:
        number_format = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        return with_zeros(as_text(cell.value), (number_format and number_format.format_str) or "General")
    if cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value < 2_958_466:  # the year 10,000
        moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
        return str(moment.time() if cell.value < 1 else moment)
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return str(xlrd.error_text_from_code.get(cell.value, "#ERROR"))
    return as_text(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value)
