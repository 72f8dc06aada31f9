"""From the rows of a sheet or a text to one table: its header, what stands above it, and what is hidden."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, islice

from core.inputs.readers.cells import looks_numeric
from core.inputs.readers.files import MAX_CELLS, MAX_COLUMNS, MAX_ROWS, within
from core.inputs.readers.reading import ALL, Choices, Question
from core.inputs.readers.table import HeaderScore, NumberedRow, Table, distinct_headers
from core.inputs.readers.tiers import joined_header
from core.inputs.readers.vocabulary import fields_named, header_key, owner_of

HEADER_WITHIN_ROWS = 50
MAX_ROWS_NAMED = 8
_DIGIT = re.compile(r"\d")
_DECIMAL = re.compile(r"\d[.,°] ?\d")
_COORDINATE = re.compile(r"(?<![\d.:])\d{1,3}[.,]\d{4,}(?![\d.])|\d° ?\d")
_HAS_FIGURE = re.compile(r"(?i)\d(?<!co.)(?<!wgs.)(?<!wgs8.)(?<!line .)(?<!address .)")  # that no header has


@dataclass
class Sheet:
    """Rows that are not empty, and what a spreadsheet knows of them. That is complete once they have been read."""

    rows: Iterable[NumberedRow]
    visible: bool = True
    hidden_rows: set[int] = field(default_factory=set)  # by number
    struck_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)  # by index
    merged: list[tuple[int, int, int]] = field(default_factory=list)  # a column's index, its first and last row


@dataclass
class _Block:
    """A header and the rows beneath it."""

    header: list[str]
    rows: list[NumberedRow]
    headed: bool = True

    @property
    def keys(self) -> set[str]:
        return {header_key(name) for name in self.header if name}


def header_index(first_rows: Sequence[NumberedRow], score: HeaderScore) -> int:
    """The row that names the most known columns; failing that, the first that is as wide as the table."""
    scores = [score(cells) for _, cells in first_rows]
    if max(scores) >= 2:
        return scores.index(max(scores))
    widths = [sum(map(bool, cells)) for _, cells in first_rows]
    usual = max(Counter(widths).items(), key=lambda item: (item[1], item[0]))[0]
    return next(i for i, width in enumerate(widths) if width >= usual)


def table_of_sheet(file: str, sheet: Sheet, score: HeaderScore, choices: Choices) -> Table:
    """Every row ends up in the table, in its header, or in a note."""
    rows = _within_limits(file, sheet.rows)
    if not rows:
        return Table(file, [], [], [])
    blocks, notes = _blocks(rows, score)
    notes += _fill_merged([row for block in blocks for row in block.rows], sheet.merged)
    blocks = [block for block in blocks if block.rows] or blocks[:1]
    table = _as_one(file, _wanted(file, blocks, choices.table, notes))
    hidden = frozenset(header for index, header in enumerate(table.headers) if index in sheet.hidden_columns)
    return _shown_rows(replace(table, notes=notes, hidden=hidden), sheet, choices.hidden)


def _within_limits(file: str, source: Iterable[NumberedRow]) -> list[NumberedRow]:
    rows = []
    cell_count = widest = 0
    for row in islice(source, MAX_ROWS + HEADER_WITHIN_ROWS + 1):
        rows.append(row)
        widest = max(widest, len(row[1])) if len(rows) <= HEADER_WITHIN_ROWS else widest
        cell_count += max(len(row[1]), widest)
        within(cell_count, MAX_CELLS, "cells", file)
    within(len(rows) - HEADER_WITHIN_ROWS, MAX_ROWS, "rows", file)
    return rows


def _blocks(rows: list[NumberedRow], score: HeaderScore) -> tuple[list[_Block], list[str]]:
    start = _first_header(rows, score)
    header, top, end = joined_header(rows, start, score)
    if score(header) < 2 and any(map(looks_numeric, rows[start][1])):
        return [_Block([""] * max(len(cells) for _, cells in rows), rows)], []
    early = _people_above(rows[:top], header, rows[end : end + 5])
    blocks = [_Block(header, early, headed=False), _Block(header, [])]
    titles, tiers = [row[1] for row in rows[:top] if row not in early], [cells for _, cells in rows[top:end]]
    where = f"row {rows[top][0]}" if end - top == 1 else f"rows {rows[top][0]} to {rows[end - 1][0]}, read as one"
    above = "; what stands above it was not read" * (top > len(early))
    notes = [f"The header is {where}{above}."] if above or end - top > 1 else []
    index, repeats = end, []
    while index < len(rows):
        number, cells = rows[index]
        if cells in titles or (cells in tiers and blocks[-1].header == header):
            repeats.append(number)
        elif index == end and _is_another_header(cells, header, score):
            titles.append(cells)  # the same header in other words
            repeats.append(number)
        elif _is_another_header(cells, header, score):
            other, other_top, other_end = joined_header(rows, index, score)
            blocks[-1].rows[-2:] = [row for row in blocks[-1].rows[-2:] if row not in rows[other_top:index]]
            blocks.append(_Block(other, []))
            index = other_end - 1
        else:
            blocks[-1].rows.append(rows[index])
        index += 1
    return blocks, notes + [f"The title or header is repeated in {rows_named(repeats)}."] * bool(repeats)


def _first_header(rows: Sequence[NumberedRow], score: HeaderScore) -> int:
    """The best header may be that of a second table."""
    best = header_index(rows[:HEADER_WITHIN_ROWS], score)
    for index in range(best - 1):
        below = rows[index + 1][1]
        if _is_another_header(rows[index][1], rows[best][1], score) and any(map(_DIGIT.search, below)):
            return index
    return best


def _is_another_header(cells: list[str], header: list[str], score: HeaderScore) -> bool:
    """Every row is tried, so the cheap tests come first."""
    filled = set(filter(None, cells))
    if len(filled.intersection(header)) >= 2:
        return not any(map(looks_numeric, filled)) and score(cells) >= 2
    if len(filled) < 2 or any(map(_HAS_FIGURE.search, filled)):
        return False
    if (merit := score(cells)) < 2:
        return False
    shared = {header_key(cell) for cell in filled} & {header_key(name) for name in header}
    return merit >= (2 if len(shared - {""}) >= 2 else max(3, min(4, score(header))))


def _figure_columns(cells: Sequence[str]) -> set[int]:
    return {index for index, cell in enumerate(cells) if looks_numeric(cell)}


def _people_above(above: list[NumberedRow], header: list[str], below: list[NumberedRow]) -> list[NumberedRow]:
    """Rows that are filled as those below the header are; or several with positions, in whatever columns."""
    patterns = [_figure_columns(cells) for _, cells in below]
    above = [row for row in above if not _locates_a_site(row[1])]
    if any(_COORDINATE.search(cell) for _, cells in below for cell in cells):
        above = [row for row in above if any(map(_DECIMAL.search, row[1]))]  # so not "Year, 2026, 12"

    def is_alike(cells: list[str]) -> bool:
        figures = _figure_columns(cells)
        alike = any(len(figures & pattern) >= 2 and len(figures ^ pattern) <= 2 for pattern in patterns)
        filled, width = sum(map(bool, cells)), sum(map(bool, header))
        return (alike and 2 * filled > width) or (bool(figures) and figures in patterns and filled == width > 2)

    located = [row for row in above if any(map(_COORDINATE.search, row[1]))]
    return [row for row in above if is_alike(row[1]) or (len(located) > 1 and row in located)]


def _locates_a_site(cells: list[str]) -> bool:
    """Such as "Workplace, 48.14, 11.58"."""
    return owner_of(cells[0]) == "other" and not _DIGIT.search(cells[0]) and sum(map(bool, cells)) <= 3


def _fill_merged(rows: list[NumberedRow], merged: Sequence[tuple[int, int, int]]) -> list[str]:
    """A cell that is merged down over several rows holds for each of them."""
    by_number = dict(rows) if merged else {}
    filled = set()
    for column, first, last in merged:
        value = "".join(by_number.get(first, [])[column : column + 1])
        for number in range(first + 1, min(last, first + len(rows)) + 1) if value else ():
            if cells := by_number.get(number):
                cells.extend([""] * (column + 1 - len(cells)))
                cells[column] = value
                filled.add(number)
    return [f"Merged cells were read for each row that they span: {rows_named(sorted(filled))}."] if filled else []


def _wanted(file: str, blocks: list[_Block], asked: str, notes: list[str]) -> list[_Block]:
    """Tables with the same columns, in any order and with some left out, are one list. Others may not be."""
    widest = max((block.keys for block in blocks), key=len)
    if len(blocks) == 1:
        return blocks
    ends = [(block.rows[0][0], block.rows[-1][0]) for block in blocks]
    spans = [f"rows {first} to {last}" if last > first else f"row {first}" for first, last in ends]
    options = {
        str(number): f"{span} ({', '.join(filter(None, block.header if block.headed else block.rows[0][1]))[:60]})"
        for number, (span, block) in enumerate(zip(spans, blocks), 1)
    }
    if asked in options:
        notes.append(f"Of its {len(blocks)} tables, only that in {spans[int(asked) - 1]} was read.")
        return [blocks[int(asked) - 1]]
    if asked == ALL or (not asked and all(block.headed and block.keys <= widest for block in blocks)):
        notes.append(f"Its {len(blocks)} tables were read as one list, each by its header.")
        return blocks
    cause = f"It holds {len(blocks)} tables, one below the other. Which is meant?"
    if not blocks[0].headed:
        cause = f"What stands above its header, in {spans[0]}, looks like part of the list. Which rows are meant?"
    raise Question("table", cause, file, {ALL: "all of them, as one list"} | options)


def _as_one(file: str, blocks: list[_Block]) -> Table:
    headers = distinct_headers(blocks[0].header)
    rows = [cells for _, cells in blocks[0].rows]
    places = [_places(distinct_headers(block.header), headers) for block in blocks[1:]]
    within(len(headers), MAX_COLUMNS, "columns", file)
    count = sum(len(block.rows) for block in blocks)
    within(count, MAX_ROWS, "rows", file)
    within(count * len(headers), MAX_CELLS, "cells", file)
    width = len(blocks[0].header)
    for cells in rows:
        cells.extend([""] * (width - len(cells)))
        cells[width:width] = [""] * (len(headers) - width)
    for block, indices in zip(blocks[1:], places):
        for _, cells in block.rows:
            by_index = dict(zip(indices, cells))
            rows.append([by_index.get(index, "") for index in range(len(headers))] + cells[len(indices) :])
    return Table(file, headers, rows, [number for number, _ in chain.from_iterable(block.rows for block in blocks)])


def _places(names: list[str], headers: list[str]) -> list[int]:
    """For each column of a further table its index among `headers`, to which those that are new are added."""
    keys = {header_key(name) for name in names}
    indices: list[int] = []
    for name in names:
        free = [(index, header) for index, header in enumerate(headers) if index not in indices]
        same = [index for index, header in free if header_key(header) == header_key(name)]
        meant = fields_named(name).keys()
        akin = [i for i, header in free if header_key(header) not in keys and meant & fields_named(header).keys()]
        # What stands in brackets, such as a unit, makes it another column.
        akin = [index for index in akin if not re.search(r"[(\[]", name + headers[index])]
        if not same and len(akin) != 1:
            headers[:] = distinct_headers([*headers, name])
        indices.append(same[0] if same else akin[0] if len(akin) == 1 else len(headers) - 1)
    return indices


def _shown_rows(table: Table, sheet: Sheet, asked: str) -> Table:
    unseen = sheet.hidden_rows | sheet.struck_rows
    numbers = [number for number in table.numbers if number in unseen]
    if not numbers:
        return table
    ways = {"hidden, by a filter or by hand": sheet.hidden_rows, "struck through": sheet.struck_rows}
    how = ", or ".join(way for way, rows in ways.items() if not rows.isdisjoint(numbers))
    one = len(numbers) == 1
    fact = f"{len(numbers):,} {'row is' if one else 'rows are'} {how} ({rows_named(numbers)})"
    if not asked:
        options = {"skip": f"leave {'it' if one else 'them'} out", "read": f"read all {len(table.rows):,} rows"}
        raise Question("hidden", f"{fact}. Should {'it' if one else 'they'} be read?", table.file, options)
    if asked == "skip":
        table = table.subset([index for index, number in enumerate(table.numbers) if number not in unseen])
    return replace(table, notes=[*table.notes, f"{fact}: {'left out' if asked == 'skip' else 'read'}, as asked."])


def rows_named(numbers: Sequence[int]) -> str:
    more = f" and {len(numbers) - MAX_ROWS_NAMED:,} more" * (len(numbers) > MAX_ROWS_NAMED)
    return f"row{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers[:MAX_ROWS_NAMED]))}{more}"
