"""Excel workbooks."""

import io
import re
import warnings
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import Any

from core.errors import Fault, InputError
from core.inputs.readers.cells import as_text
from core.inputs.readers.files import MAX_CELLS, MAX_ROWS, ZipReader, within, zip_of
from core.inputs.readers.markup import refuse_entities
from core.inputs.readers.reading import InputKind
from core.inputs.readers.table import HEADER_WITHIN_ROWS, NumberedRow, Table, pick_sheet, table_of_rows
from core.inputs.readers.vocabulary import header_score

EXCEL_ROWS = 2**20
# A formula that no spreadsheet has worked out has no value. Left alone, it would pass for an empty cell.
_UNCALCULATED = re.compile(rb'<c r="(\w+)"(?![^<>]*t="str")[^<>]*><f\b[^<>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>')
_MARKED = rb'<c r="\1" t="str"><v>(formula without a value)</v></c>'


def is_workbook(archive: ZipReader) -> bool:
    return "[Content_Types].xml" in archive.names and any(name.startswith("xl/") for name in archive.names)


def workbook_table(archive: ZipReader, kind: InputKind | None, sheet: str) -> Table:
    import openpyxl

    content = _checked_copy(archive)
    try:
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions, which are not read
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
            pages = {page.title: page for page in book.worksheets}
            chosen = pick_sheet(archive.file, "sheet", list(pages), _candidates(archive.file, pages), kind, sheet)
            table = table_of_rows(archive.file, _rows(archive.file, pages[chosen]), header_score)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        raise InputError(Fault("The workbook is damaged.", "Open it and save it again.", archive.file)) from error
    rows = [row[: len(table.headers)] for row in table.rows]  # in a sheet, a cell beyond the header shifts nothing
    return replace(table, rows=rows, sheet=chosen, sheets=tuple(pages))


def _checked_copy(archive: ZipReader) -> bytes:
    parts, tags = {}, 0
    for name in archive.names:
        if name.endswith((".xml", ".rels")):
            part = archive.read(name)
            refuse_entities(archive.file, part)
            tags += part.count(b"<") - part.count(b"</")
            within(tags, MAX_CELLS, "cells and styles", archive.file)
            within(part.count(b"</v></c></row>") + part.count(b"</is></c></row>"), MAX_ROWS + 1, "rows", archive.file)
            parts[name] = _UNCALCULATED.sub(_MARKED, part) if b"<f" in part else part
    return zip_of(parts, compress=False)


def _candidates(file: str, pages: dict[str, Any]) -> list[str]:
    """The visible sheets with a known header; failing that, those with anything in them."""
    scores = {
        title: [header_score(cells) for _, cells in islice(_rows(file, page), HEADER_WITHIN_ROWS)]
        for title, page in pages.items()
        if page.sheet_state == "visible"
    }
    filled = {title: max(found) for title, found in scores.items() if found}
    least = min(3, max(filled.values(), default=0))
    return [title for title, score in filled.items() if score >= least]


def _rows(file: str, page: Any) -> Iterator[NumberedRow]:
    page.reset_dimensions()  # some programs declare a sheet smaller than it is
    cell_count = 0
    for number, row in enumerate(page.iter_rows(), 1):
        cell_count += len(row)
        within(cell_count, MAX_CELLS, "cells", file)
        within(number, EXCEL_ROWS, "rows", file)
        cells = ["" if cell.value is None else _shown(cell) for cell in row]
        if any(cells):
            yield number, cells


def _shown(cell: Any) -> str:
    """The id 007 is often the number 7 in the format 000."""
    text = as_text(cell.value)
    if cell.data_type == "n" and text.isdigit() and not cell.number_format.strip("0"):
        return text.zfill(len(cell.number_format))
    return text
