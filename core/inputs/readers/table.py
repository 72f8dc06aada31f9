"""The one form that every file is brought to, rows of text with perhaps a shape each, and which sheet gives it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import PurePosixPath
from typing import Any, Self

from shapely import Geometry

from core.errors import Fault, InputError
from core.inputs.readers.cells import as_text
from core.inputs.readers.files import MAX_CELLS, MAX_COLUMNS, within
from core.inputs.readers.reading import InputKind, Question
from core.inputs.readers.vocabulary import SHEET_NAMES, header_key

NumberedRow = tuple[int, list[str]]
HeaderScore = Callable[[Sequence[str]], int]

PREVIEW_ROWS = 8
SAMPLED_ROWS = 50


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
    hidden: frozenset[str] = frozenset()  # the headers of columns that the sheet does not show

    def column(self, header: str) -> list[str]:
        index = self.headers.index(header)
        return [row[index] for row in self.rows]

    def sample(self, header: str) -> list[str]:
        """Of the cells that are filled: from the top, and from all through the table."""
        index = self.headers.index(header)
        spread = self.rows[:: max(1, len(self.rows) // SAMPLED_ROWS)]
        return [row[index] for row in self.rows[:SAMPLED_ROWS] + spread if row[index]]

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
