"""Sheets written as markup: OpenDocument, and the XML and HTML that HR systems export under the name .xls."""

import email
import re
from collections.abc import Iterator
from html.parser import HTMLParser
from xml.etree.ElementTree import Element

from core.errors import Fault, InputError
from core.inputs.readers.cells import as_text, trimmed, with_zeros
from core.inputs.readers.files import MAX_CELLS, MAX_COLUMNS, MAX_NESTING, MAX_ROWS, within
from core.inputs.readers.layout import Sheet
from core.inputs.readers.map_links import with_link
from core.inputs.readers.table import NumberedRow

_NOT_DISPLAYED = re.compile(r"display:\s*none|visibility:\s*(?:hidden|collapse)")


def _attributes(node: Element) -> dict[str, str]:
    return {key.rpartition(":")[2]: value for key, value in node.attrib.items()}


def _styles(nodes: Iterator[Element], name: str) -> dict[str | None, dict[str, str]]:
    """By the attribute that names it, all that the parts of each style state."""
    return {
        _attributes(style).get(name): {key: value for part in style for key, value in _attributes(part).items()}
        for style in nodes
    }


def _count(text: str | None, default: int = 1) -> int:
    return int(text) if text and re.fullmatch("[0-9]{1,9}", text) else default


def _number(text: str) -> str:
    try:
        return as_text(float(text))
    except ValueError:
        return text


class _Grid:
    """Collects a sheet's cells, within the limits however far a few bytes of markup say that they repeat or span."""

    def __init__(self, file: str, visible: bool = True) -> None:
        self._file, self._cell_count = file, 0
        self._rows: list[NumberedRow] = []
        self.sheet = Sheet(self._rows, visible)

    def put(self, number: int, column: int, text: str, rows_spanned: int = 1, struck: bool = False) -> None:
        if not text:
            return
        within(column + 1, MAX_COLUMNS, "columns", self._file)
        if not self._rows or self._rows[-1][0] != number:
            self._rows.append((number, []))
            within(len(self._rows), MAX_ROWS + 1, "rows", self._file)
        cells = self._rows[-1][1]
        self._cell_count += max(0, column + 1 - len(cells))
        within(self._cell_count, MAX_CELLS, "cells", self._file)
        cells.extend([""] * (column + 1 - len(cells)))
        cells[column] = text
        self.sheet.merged += [(column, number, number + rows_spanned - 1)] * (rows_spanned > 1)
        self.sheet.struck_rows |= {number} if struck else set()

    def hide_columns(self, first: int, count: int) -> None:
        self.sheet.hidden_columns.update(range(first, min(first + count, MAX_COLUMNS)))


def ods_sheets(file: str, root: Element) -> dict[str, Sheet]:
    if root.find("body/spreadsheet") is None:
        raise InputError(Fault("It is a document, not a spreadsheet.", "Copy its table into a spreadsheet.", file))
    looks = _styles(root.iter("style"), "name")
    struck = {name for name, look in looks.items() if look.get("text-line-through-style", "none") != "none"}
    sheets = {}
    for table in root.iterfind("body/spreadsheet/table"):
        about = _attributes(table)
        grid = _Grid(file, looks.get(about.get("style-name"), {}).get("display") != "false")
        column, number = 0, 1
        for stated in map(_attributes, table.iter("table-column")):
            count = _count(stated.get("number-columns-repeated"))
            grid.hide_columns(column, count * (stated.get("visibility", "visible") != "visible"))
            column += count
        for row in table.iter("table-row"):
            stated, cells = _attributes(row), list(_ods_cells(row, struck))
            count = _count(stated.get("number-rows-repeated"))
            for copy in range(number, number + count) if cells else ():
                for cell in cells:
                    grid.put(copy, *cell)
                grid.sheet.hidden_rows |= {copy} if stated.get("visibility", "visible") != "visible" else set()
            number += count
        sheets[about.get("name", "")] = grid.sheet
    return sheets


def _ods_cells(row: Element, struck: set[str | None]) -> Iterator[tuple[int, str, int, bool]]:
    column = 0
    for cell in row:
        stated = _attributes(cell)
        count = _count(stated.get("number-columns-repeated"))
        text = trimmed("\n".join(map(_ods_text, cell.iterfind("p")))) if cell.tag == "table-cell" else ""
        if "value" in stated and not text.startswith(("#", "Err:")):  # what is shown may be rounded
            value = _number(stated["value"])
            text = text if text.isdigit() and text.lstrip("0") == value else value
        elif (link := cell.find("p/a")) is not None:
            text = with_link(text, _attributes(link).get("href", ""))
        elif formula := re.search(r'HYPERLINK\("([^"]*)"[;)]', stated.get("formula", "")):
            text = with_link(text, formula[1])
        text = stated.get("boolean-value", text)
        for index in range(column, min(column + count, MAX_COLUMNS + 1)) if text else ():
            yield index, text, _count(stated.get("number-rows-spanned")), stated.get("style-name", "") in struck
        column += count


def _ods_text(node: Element) -> str:
    if node.tag in ("s", "tab", "line-break"):
        return " " * min(_count(_attributes(node).get("c")), 100)
    return (node.text or "") + "".join(_ods_text(child) + (child.tail or "") for child in node)


def xml_2003_sheets(file: str, root: Element) -> dict[str, Sheet]:
    looks = _styles(root.iter("Style"), "ID")
    sheets = {}
    for page in root.iter("Worksheet"):
        grid = _Grid(file, "Hidden" not in page.findtext("WorksheetOptions/Visible", ""))
        for first, stated, _ in _indexed(page.iterfind("Table/Column"), "Span"):
            grid.hide_columns(first - 1, (1 + _count(stated.get("Span"), 0)) * (stated.get("Hidden") == "1"))
        for number, stated, row in _indexed(page.iterfind("Table/Row"), "Span"):
            grid.sheet.hidden_rows |= {number} if stated.get("Hidden") == "1" else set()
            for column, about, cell in _indexed(row.iterfind("Cell"), "MergeAcross"):
                if (data := cell.find("Data")) is None:
                    continue
                look, text = looks.get(about.get("StyleID"), {}), trimmed("".join(data.itertext()))
                if _attributes(data).get("Type") == "Number":
                    text = with_zeros(_number(text), look.get("Format", ""))
                spanned, struck = 1 + _count(about.get("MergeDown"), 0), look.get("StrikeThrough") == "1"
                grid.put(number, max(0, column - 1), with_link(text, about.get("HRef", "")), spanned, struck)
        sheets[_attributes(page).get("Name", "")] = grid.sheet
    return sheets


def _indexed(nodes: Iterator[Element], span: str) -> Iterator[tuple[int, dict[str, str], Element]]:
    """Each with its place, from 1: the one that it states, or the next after those that the last one spans."""
    place = 1
    for node in nodes:
        stated = _attributes(node)
        place = _count(stated.get("Index"), place)
        yield place, stated, node
        place += 1 + _count(stated.get(span), 0)


class _HtmlTable(_Grid):
    def __init__(self, file: str) -> None:
        super().__init__(file)
        self.number = self.column = 0
        self.taken_until: dict[int, int] = {}  # by column, the last row that a cell above spans
        self.cell: dict[str, str] | None = None
        self.texts: list[str] = []

    def close_cell(self) -> None:
        if self.cell is None:
            return
        while self.taken_until.get(self.column, 0) >= self.number:
            self.column += 1
        across, down = (max(1, min(_count(self.cell.get(key)), MAX_COLUMNS)) for key in ("colspan", "rowspan"))
        text, exact = " ".join("".join(self.texts).split()), self.cell.get("x:num") or self.cell.get("sdval")
        text = exact if exact and re.fullmatch(r"-?\d+[.,]\d+", text) else text  # what is shown may be rounded
        self.put(self.number, self.column, with_link(trimmed(text), self.cell.get("href", "")), down, "s" in self.cell)
        if _NOT_DISPLAYED.search(self.cell.get("style", "")) and self.number not in self.sheet.hidden_rows:
            self.hide_columns(self.column, across)
        if down > 1:
            spanned = range(self.column, min(self.column + across, MAX_COLUMNS))
            self.taken_until |= dict.fromkeys(spanned, self.number + down - 1)
        self.column, self.cell, self.texts = self.column + across, None, []


class _HtmlTables(HTMLParser):
    """End tags may be missing, and a table may stand within another that only lays out the page."""

    def __init__(self, file: str) -> None:
        super().__init__()
        self._file, self._in_script = file, False
        self.tables: list[_HtmlTable] = []
        self.open: list[_HtmlTable] = []

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        stated = {key: value or "" for key, value in attrs}
        self._in_script = tag in ("script", "style")
        if tag == "table":
            self.open.append(_HtmlTable(self._file))
            self.tables.append(self.open[-1])
            within(len(self.open), MAX_NESTING, "levels of nesting", self._file)
        if not self.open:
            return
        table = self.open[-1]
        if tag == "tr":
            table.close_cell()
            table.number, table.column = table.number + 1, 0
            if "hidden" in stated or _NOT_DISPLAYED.search(stated.get("style", "")):
                table.sheet.hidden_rows.add(table.number)
        elif tag in ("td", "th"):
            table.close_cell()
            table.cell, table.number = stated, max(1, table.number)
        elif table.cell is not None:
            table.texts += [" "] * (tag in ("br", "p", "div"))
            table.cell |= {"s": ""} if tag in ("s", "strike", "del") else {}
            table.cell |= {"href": stated.get("href", "")} if tag == "a" else {}

    def handle_endtag(self, tag: str) -> None:
        self._in_script = False
        if self.open and tag in ("td", "th", "table"):
            (self.open.pop() if tag == "table" else self.open[-1]).close_cell()

    def handle_data(self, data: str) -> None:
        if self.open and self.open[-1].cell is not None and not self._in_script:
            self.open[-1].texts.append(data)


def html_sheets(file: str, text: str) -> dict[str, Sheet]:
    within(text.count("<") - text.count("</"), MAX_CELLS // 2, "tags", file)
    parser = _HtmlTables(file)
    try:
        parser.feed(text)
        parser.close()
    except AssertionError:  # how the parser refuses a declaration
        raise InputError(Fault("It is a damaged web page.", "Export it again.", file)) from None
    if parser.open:
        raise InputError(Fault("Its table is never closed: it may have been cut short.", "Export it again.", file))
    filled = [table.sheet for table in parser.tables if table.sheet.rows]
    if not filled:
        cure = "Open it in Excel and save it as .xlsx. If it is a page to sign in, download the file again."
        raise InputError(Fault("It is a web page without a table.", cure, file))
    return {f"table {number}": sheet for number, sheet in enumerate(filled, 1)}


def pages_of_web_archive(content: bytes) -> bytes:
    """Excel's "single file web page", which SAP also exports, is an e-mail with a page for each sheet."""
    parts = email.message_from_bytes(content).walk()
    pages = [part.get_payload(decode=True) for part in parts if part.get_content_type() == "text/html"]
    return b"".join([b"<html>", *(page for page in pages if isinstance(page, bytes))])
