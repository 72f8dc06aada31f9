"""Tables as text, with any separator."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice
from pathlib import Path

from core.errors import Fault, InputError
from core.inputs.readers.cells import looks_numeric, trimmed, unescape_formula
from core.inputs.readers.encoding import decode
from core.inputs.readers.files import (
    MAX_LEG_ROWS,
    MAX_LINE_CHARACTERS,
    MAX_ZIP_BYTES,
    ZipReader,
    file_bytes,
    is_zip,
    within,
)
from core.inputs.readers.layout import HEADER_WITHIN_ROWS, header_index
from core.inputs.readers.reading import Choices
from core.inputs.readers.table import HeaderScore, NumberedRow
from core.inputs.readers.vocabulary import header_key
from core.inputs.readers.workbook import sheet_table, xlsx_sheets

SEPARATORS = ",;\t|:~^¦，、،؛\x1f "
ONE_COLUMN = "\x1e"  # a separator that no text holds
SNIFFED_CHARACTERS = 30_000
_STATED_SEPARATOR = re.compile(r'"?sep=([^"\n])"?[,;\t ]*\n', re.IGNORECASE)


def csv_rows(path: Path, columns: Sequence[str]) -> Iterator[NumberedRow]:
    """The number and the cells of each row of a long table (text or XLSX) whose `columns` are known, in their order."""
    file, keys = str(path), [header_key(column) for column in columns]

    def score(cells: Sequence[str]) -> int:
        return len(set(keys).intersection(header_key(cell[:80]) for cell in cells[:200]))

    content = file_bytes(path, MAX_ZIP_BYTES)
    if is_zip(content):
        sheet = sheet_table(file, xlsx_sheets(ZipReader(file, content)), None, Choices(hidden="read"), score)
        rows: Iterator[NumberedRow] = chain([(0, sheet.headers)], zip(sheet.numbers, sheet.rows))
    else:
        rows = delimited_rows(file, decode(file, content).text, score)
    first_rows = list(islice(rows, HEADER_WITHIN_ROWS))
    start = header_index(first_rows, score) if first_rows else 0
    header = [header_key(cell) for cell in first_rows[start][1]] if first_rows else []
    if unclear := [column for column, key in zip(columns, keys) if header.count(key) != 1]:
        cure = f"The header must name {', '.join(columns)}, once each."
        raise InputError(Fault(f"The column {', '.join(unclear)} is missing or repeated.", cure, file))
    indices = [header.index(key) for key in keys]
    for number, cells in chain(first_rows[start + 1 :], rows):
        if any(cells[len(header) :]):
            raise InputError(Fault("It has more cells than the header.", "Put quotes round its text.", file, number))
        yield number, [unescape_formula(cells[index]) if index < len(cells) else "" for index in indices]


def delimited_rows(file: str, text: str, score: HeaderScore) -> Iterator[NumberedRow]:
    within(text.count("\n"), MAX_LEG_ROWS, "rows", file)
    if stated := _STATED_SEPARATOR.match(text):
        return _split(file, text[stated.end() - 1 :], stated[1])
    start = text.lstrip()[:SNIFFED_CHARACTERS]
    candidates = [",", *(separator for separator in SEPARATORS[1:] if separator in start), ONE_COLUMN]
    return _split(file, text, max(candidates, key=lambda separator: _merit(start, separator, score)))


def _merit(start: str, separator: str, score: HeaderScore) -> tuple[bool, int, int, bool, int]:
    """A separator is right if it yields a header that is known, and rows that are as wide as each other."""
    rows: list[list[str]] = []
    with suppress(InputError):
        for _, cells in islice(_split("", start, separator), HEADER_WITHIN_ROWS):
            rows.append(cells)
    usual = separator in SEPARATORS[:4]
    header = max(rows, key=score, default=[])
    known = score(header) if score(header) >= 2 else 0
    like_header = sum(len(cells) == len(header) for cells in rows) if known else 0
    widths = Counter(len(cells) for cells in rows if len(cells) > 1)
    return usual and known >= 3, known, like_header, usual, max(widths.values(), default=0)


def _split(file: str, text: str, separator: str) -> Iterator[NumberedRow]:
    """Rows that are not empty, numbered by the line on which they start."""
    lines = _Lines(file, text)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    width = 0  # of the row before
    while True:
        number, start = reader.line_num + 1, lines.position
        try:
            cells = next(reader)
        except StopIteration:
            return
        except csv.Error:
            cells = _loosely_quoted(file, lines.latest if reader.line_num == number else "", separator, number)
        if reader.line_num > number or len(cells) < width:
            _refuse_swallowed(file, text[start : lines.position], cells, separator, width, number)
        cells = [trimmed(cell) for cell in cells]
        if any(cells):
            width = len(cells)
            yield number, cells


def _refuse_swallowed(file: str, record: str, cells: list[str], separator: str, width: int, number: int) -> None:
    """Two stray quotation marks, such as ditto marks, make one cell of everything between them."""
    if '"' not in record or width < 2 or separator == " ":
        return
    ditto = any(cell.lstrip(" ").startswith((separator, "\n")) for cell in cells)
    lines = [line.split(separator) for line in record.splitlines()]
    whole = [line for line in lines if len(line) >= width]
    figured = [line for line in whole if sum(looks_numeric(cell.strip('" ')) for cell in line) >= 2]
    if len(figured) > 1 or (ditto and len(whole) > (len(cells) >= width)):
        cause = "A quotation mark, perhaps meant as a ditto, runs on to the next one and would swallow what is between."
        raise InputError(Fault(cause, "Write out what it stands for, or remove it.", file, number))


def _loosely_quoted(file: str, line: str, separator: str, number: int) -> list[str]:
    """Text after a closing quote is harmless within one line. Over several, it means that rows were swallowed."""
    with suppress(csv.Error):
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        if cells and "\n" not in cells[-1]:
            return cells
    cause = "A quotation mark is never closed, or a cell is far too long."
    raise InputError(Fault(cause, "Close the quotation mark, or remove it.", file, number))


class _Lines:
    """The lines of a text, one at a time and without a second copy of it."""

    def __init__(self, file: str, text: str) -> None:
        self._file, self._text, self.latest, self.position = file, text, "", 0

    def __iter__(self) -> Iterator[str]:
        start = 0
        while start < len(self._text):
            end = self._text.find("\n", start)
            end = len(self._text) if end < 0 else end
            within(end - start, MAX_LINE_CHARACTERS, "characters in a line", self._file)
            self.latest = self._text[start:end] + "\n"
            start = self.position = end + 1
            yield self.latest
