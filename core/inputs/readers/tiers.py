"""A header of several rows, read as one: groups such as "Home" above it, and parts or units below."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import reduce

from core.inputs.readers.cells import is_nothing, looks_numeric
from core.inputs.readers.table import HeaderScore, NumberedRow
from core.inputs.readers.units import is_unit
from core.inputs.readers.vocabulary import HOME, OTHERS, fields_named, mentions, names_a_place

MAX_TIERS = 4


def joined_header(rows: Sequence[NumberedRow], start: int, score: HeaderScore) -> tuple[list[str], int, int]:
    """The header that includes `rows[start]`, the index of its top row, and that of the row after it."""
    header, top, end = rows[start][1], start, start + 1
    while end - top < MAX_TIERS and _adjoin(rows, end - 1, score) and _is_lower_tier(header, rows[end][1], score):
        end += 1
        header = reduce(lambda lower, row: _joined(row[1], lower), rows[top:end][::-1], list[str]())
    data = [cells for _, cells in rows[end : end + 20]]
    while (
        end - top < MAX_TIERS
        and _adjoin(rows, top - 1, score)
        and _is_upper_tier(rows[top - 1][1], header, data, score)
    ):
        header, top = _joined(rows[top - 1][1], header), top - 1
    return header, top, end


def _adjoin(rows: Sequence[NumberedRow], upper: int, score: HeaderScore) -> bool:
    """Across an empty row, only if each names columns that the other leaves without a name."""
    if not 0 <= upper < len(rows) - 1:
        return False
    (number, above), (next_number, below) = rows[upper : upper + 2]
    lines = 1 + sum(cell.count("\n") for cell in above)
    if next_number - number == lines + 1 and not below[0]:
        lines += score(_joined(above, below)) > max(score(above), score(below))
    return next_number - number <= lines and not any(map(looks_numeric, above + below))


def _is_lower_tier(header: list[str], cells: list[str], score: HeaderScore) -> bool:
    """A person without coordinates has no figures either, so each cell must be seen to belong to a header."""
    filled = [(index, cell) for index, cell in enumerate(cells) if not is_nothing(cell)]
    strange = [(index, cell) for index, cell in filled if not is_unit(cell) and not fields_named(cell)]
    if not filled or any(re.search(r"\d", cell) for _, cell in strange):
        return False
    names = [cell for name, cell in zip(header, cells) if "name" in fields_named(name) and not is_nothing(cell)]
    if any(is_unit(cell) and cell[0].isupper() for cell in names):
        return False  # Max or Miles
    beneath_gap = any(not "".join(header[index : index + 1]) for index, _ in filled)
    if beneath_gap and score(cells) >= 3:
        return True
    if score(cells) >= max(3, score(header) - 1) and len(filled) >= sum(map(bool, header)) - 1 and cells[0]:
        return False  # a whole header of its own, such as the same one in another language
    if score(_joined(header, cells)) > score(header) and (score(cells) >= 2 or not cells[0]):
        return True
    return not strange or (not cells[0] and beneath_gap and len(strange) < len(filled))


def _is_upper_tier(cells: list[str], header: list[str], data: list[list[str]], score: HeaderScore) -> bool:
    filled = [index for index, cell in enumerate(cells) if cell]
    if any(cells[index].endswith(":") or re.search(r": |\d{3}", cells[index]) for index in filled):
        return False  # a title, or the particulars of the export
    gaps = [i for i in filled if not "".join(header[i : i + 1]) and any("".join(row[i : i + 1]) for row in data)]
    repeated = len(set(filter(None, header))) < sum(map(bool, header))
    if filled == [0]:
        return bool(gaps and fields_named(cells[0]))
    if gaps or repeated or score(_joined(cells, header)) > score(header):
        return True
    # Without such signs, only a label that heads a whole pair of coordinates counts.
    return any(
        (mentions(cells[index], HOME) or mentions(cells[index], OTHERS))
        and len(cells[index].split()) <= 2
        and (not cells[0] or len(filled) > 2 or index > 1)
        and any(names_a_place(name) for name in header[index : index + 1])
        for index in filled
    )


def _joined(upper: list[str], lower: list[str]) -> list[str]:
    """A merged cell has its text in its first column only, so a label reaches on over the empty cells to its right."""
    width = max(len(upper), len(lower))
    upper, lower = ([*cells, *[""] * (width - len(cells))] for cells in (upper, lower))
    counts = Counter(lower)
    names, group = [], ""
    for index, (label, own) in enumerate(zip(upper, lower)):
        stands_alone = counts[own] == 1 and bool(fields_named(own)) and not names_a_place(own)
        group = label or ("" if not own or stands_alone or not lower[index - 1] else group)
        names.append(_name(group, own))
    return names


def _name(group: str, own: str) -> str:
    """In brackets, the group cannot hide what the column is, and still tells whose it is."""
    if not group or is_nothing(own) or group == own:
        return group or own
    both = f"{group} {own}"
    if is_unit(own) and not fields_named(own):
        return f"{group} ({own.strip('()[]')})"
    return both if fields_named(both) or not fields_named(own) else f"{own} ({group})"
