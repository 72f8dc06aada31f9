"""The one form that every file is brought to, rows of text with perhaps a shape each, and which sheet gives it."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, islice
from pathlib import PurePosixPath
from typing import Any, Self

from shapely import Geometry

from core.errors import Fault, InputError
from core.inputs.readers.cells import as_text, looks_numeric
from core.inputs.readers.files import MAX_CELLS, MAX_COLUMNS, MAX_ROWS, within
from core.inputs.readers.reading import InputKind, Question
from core.inputs.readers.vocabulary import SHEET_NAMES, header_key

NumberedRow = tuple[int, list[str]]
HeaderScore = Callable[[Sequence[str]], int]

HEADER_WITHIN_ROWS = 50
PREVIEW_ROWS = 8


@dataclass(frozen=True)
class Table:
    file: str
    headers: list[str]
    rows: list[list[str]]  # none is shorter than the header
    numbers: list[int]  # of the rows, as an editor shows them
    shapes: list[Geometry | None] | None = None
    crs: str = ""  # as the file declares it
    encoding: str = ""
    sheet: str = ""
    sheets: tuple[str, ...] = ()
    notes: list[str] = field(default_factory=list)

    def column(self, header: str) -> list[str]:
        index = self.headers.index(header)
        return [row[index] for row in self.rows]

    def subset(self, indices: Sequence[int]) -> Self:
        return replace(
            self,
            rows=[self.rows[i] for i in indices],
            numbers=[self.numbers[i] for i in indices],
            shapes=None if self.shapes is None else [self.shapes[i] for i in indices],
        )

    @property
    def preview(self) -> tuple[tuple[str, ...], ...]:
        return tuple(tuple(row[: len(self.headers)]) for row in self.rows[:PREVIEW_ROWS])


def header_index(first_rows: Sequence[NumberedRow], score: HeaderScore) -> int:
    """The row that names the most known columns; failing that, the first that is as wide as the table."""
    scores = [score(cells) for _, cells in first_rows]
    if max(scores) >= 2:
        return scores.index(max(scores))
    widths = [sum(map(bool, cells)) for _, cells in first_rows]
    usual = max(Counter(widths).items(), key=lambda item: (item[1], item[0]))[0]
    return next(i for i, width in enumerate(widths) if width >= usual)


def table_of_rows(file: str, filled_rows: Iterable[NumberedRow], score: HeaderScore) -> Table:
    """Finds the header, and leaves out titles above it and copies of it."""
    source = iter(filled_rows)
    first_rows = list(islice(source, HEADER_WITHIN_ROWS))
    if not first_rows:
        return Table(file, [], [], [])
    start = header_index(first_rows, score)
    header_number, header = first_rows[start]
    headless = score(header) < 2 and any(map(looks_numeric, header))
    rows, numbers, cell_count = [], [], 0
    for number, cells in chain(first_rows if headless else first_rows[start + 1 :], source):
        if headless or cells != header:
            rows.append(cells)
            numbers.append(number)
        cell_count += max(len(cells), len(header))
        within(len(rows), MAX_ROWS, "rows", file)
        within(cell_count, MAX_CELLS, "cells", file)
    names = [""] * max(map(len, rows)) if headless else header
    within(len(names), MAX_COLUMNS, "columns", file)
    for cells in rows:
        cells.extend([""] * (len(names) - len(cells)))
    notes = [f"The header is row {header_number}; what stands above it was not read."] if start and not headless else []
    return Table(file, distinct_headers(names), rows, numbers, notes=notes)


def table_of_features(file: str, attributes: Sequence[Mapping[str, Any]], shapes: list[Any], crs: str) -> Table:
    keys = list(dict.fromkeys(key for feature in attributes for key in feature))
    within(len(keys), MAX_COLUMNS, "columns", file)
    within(len(keys) * len(attributes), MAX_CELLS, "cells", file)
    rows = [[as_text(feature.get(key)) for key in keys] for feature in attributes]
    return Table(
        file, distinct_headers([as_text(key) for key in keys]), rows, list(range(1, len(rows) + 1)), shapes, crs
    )


def distinct_headers(names: Sequence[str]) -> list[str]:
    headers: dict[str, None] = {}
    for position, name in enumerate(names, 1):
        header = " ".join(name.split()) or f"column {position}"
        while header in headers:
            header += f" (column {position})"
        headers[header] = None
    return list(headers)


def pick_sheet(
    file: str, noun: str, names: Sequence[str], likely: Sequence[str], kind: InputKind | None, asked: str
) -> str:
    """The one asked for, the only likely one, or the one that is named after the kind of table."""
    if not names:
        raise InputError(Fault(f"It is empty: it has no {noun} that can be read.", "Export it again.", file))
    if asked:
        alike = [name for name in names if header_key(name) == header_key(asked)]
        if asked in names or len(alike) == 1:
            return asked if asked in names else alike[0]
        raise Question("sheet", f"It has no {noun} called {asked}.", file, dict(zip(names, names)))
    if len(likely) <= 1:
        return (likely or names)[0]
    keys = {header_key(name) for name in SHEET_NAMES[kind].split()} if kind else set()
    named = [name for name in likely if header_key(PurePosixPath(name).stem) in keys]
    if len(named) == 1:
        return named[0]
    raise Question("sheet", f"It has {len(likely)} {noun}s that could be meant.", file, dict(zip(likely, likely)))
