"""From a table to employees, stops or entries, with their ids, names, addresses and figures."""

import re
from collections.abc import Mapping, Sequence
from math import inf
from typing import Any

import numpy as np

from core.errors import Fault, InputError
from core.inputs.readers.cells import decimal_mark, is_nothing, parse_number, unescape_formula, yes_or_no
from core.inputs.readers.columns import ADDRESS_PARTS, FIGURES, MODELS, ask_for_columns, map_columns
from core.inputs.readers.features import only_boarding_places, only_points, picked
from core.inputs.readers.positions import Positions, Troubles, locate
from core.inputs.readers.reading import ALL, CURES, Choices, InputKind, Reading, Suspect
from core.inputs.readers.suspects import chosen, misplaced, not_kept
from core.inputs.readers.table import Table
from core.scenario import Point
from core.scenario.fields import checked
from core.scenario.places import Listed

# A figure may be followed by its own unit, but by no other.
_UNITS = {
    "min_incentive": re.compile(r"^[€$£¥]\s?|\s?(?:[€$£¥円]|EUR|USD|GBP|CHF)$"),
    "max_walk_km": re.compile(r"\s?km$", re.IGNORECASE),
    "car_co2_g_per_km": re.compile(r"\s?g(?:/km)?$"),
}

MAX_COLUMNS_NAMED = 12


def texts(table: Table, columns: Mapping[str, str], field: str) -> list[str]:
    return (
        [unescape_formula(cell) for cell in table.column(columns[field])]
        if field in columns
        else [""] * len(table.rows)
    )


def unique_ids(table: Table, columns: Mapping[str, str]) -> tuple[list[str], list[Suspect]]:
    """Without a column, rows are numbered from 1. A missing or repeated id gets a new one, and is suspect."""
    if "id" not in columns:
        return [str(number) for number in range(1, len(table.rows) + 1)], []
    stated = texts(table, columns, "id")
    taken, first_rows = set(stated), dict[str, int]()
    ids, suspects = [], []
    for text, row in zip(stated, table.numbers):
        if text and text not in first_rows:
            first_rows[text] = row
            ids.append(text)
            continue
        new = f"{text}-row{row}".removeprefix("-")
        while new in taken:
            new = f"{new}.{len(ids)}"
        taken.add(new)
        ids.append(new)
        trouble = f"The id {text} is repeated from row {first_rows[text]}" if text else "It has no id"
        suspects.append(Suspect(new, row, "id", f"{trouble}; if kept, it is called {new}.", CURES["id"], columns["id"]))
    return ids, suspects


def _names(table: Table, columns: Mapping[str, str]) -> list[str]:
    """Beside a column of first or last names, "Name" is the other half."""
    first, whole, last = (texts(table, columns, field) for field in ("first_name", "name", "last_name"))
    if {"first_name", "last_name"} <= columns.keys():
        return [name or f"{given} {family}".strip() for given, name, family in zip(first, whole, last)]
    return [
        " ".join(filter(None, ["" if given in name else given, name, "" if family in name else family]))
        for given, name, family in zip(first, whole, last)
    ]


def _addresses(table: Table, columns: Mapping[str, str]) -> list[str]:
    if not columns.keys() & {"address", "street"}:
        return [""] * len(table.rows)
    return [
        ", ".join(filter(None, [whole or f"{street} {number}".strip(), f"{postcode} {city}".strip()]))
        if whole or street
        else ""
        for whole, street, number, postcode, city in zip(*(texts(table, columns, part) for part in ADDRESS_PARTS))
    ]


def _figures(
    table: Table, columns: Mapping[str, str], fields: Sequence[str], choices: Choices, troubles: Troubles
) -> tuple[list[dict[str, float]], list[str]]:
    """For each row the figures that it states, and notes. Cells that cannot be read are added to `troubles`."""
    located = [columns[field] for field in ("lat", "lon", "x", "y") if field in columns]
    mark = decimal_mark(cell for header in located for cell in table.column(header)[:1000])
    rows: list[dict[str, float]] = [{} for _ in table.rows]
    assumed = set()
    for field in filter(columns.__contains__, fields):
        for index, cell in enumerate(table.column(columns[field])):
            if field == "car_seats" and (answer := yes_or_no(cell)) is not None:
                rows[index][field] = choices.seats_if_yes * answer
                assumed |= {index} if answer else set()
            elif not is_nothing(cell):
                try:
                    rows[index][field] = _figure(field, cell, mark)
                except ValueError as error:
                    troubles[index] = columns[field], f"{field} cannot be {cell[:60]!r}. {error}."
    if "has_car" in columns:
        assumed |= _apply_has_car(table, columns, choices, rows)
    note = f"{len(assumed):,} cars are offered without a number of seats, and got {choices.seats_if_yes} each."
    return rows, [note] if assumed else []


def _figure(field: str, cell: str, mark: str) -> Any:
    if field == "fixed_stop":
        return unescape_formula(cell)
    if field in ("no_carpool", "wheelchair", "both_sides"):
        if (answer := {"1": True, "0": False}.get(cell, yes_or_no(cell))) is None:
            raise ValueError("It must be yes, no or empty")
        return answer
    if field == "max_walk_km" and cell.lower() in ("inf", "∞", "unlimited"):
        return inf
    return parse_number(_UNITS[field].sub("", cell) if field in _UNITS else cell, mark)


def _apply_has_car(
    table: Table, columns: Mapping[str, str], choices: Choices, rows: list[dict[str, float]]
) -> set[int]:
    """A column called "car" holds yes or no, 1 or 0, or else seats. Gives the rows whose seats were assumed."""
    header = columns["has_car"]
    cells = ["" if is_nothing(cell) else re.sub(r"(?<=\d)[.,]0+$", "", cell) for cell in table.column(header)]
    counts = {cell for cell in cells if re.fullmatch("[0-9]{1,2}", cell)}
    if odd := [cell for cell in cells if cell and cell not in counts and yes_or_no(cell) is None]:
        if "car_seats" in columns:
            return set()  # it describes the car
        cause = f"The column {header} holds {odd[0][:60]!r}, which is neither yes, no, nor a number of seats."
        raise ask_for_columns(table, f"{cause} Correct it, or give has_car no column.")
    assumed = set()
    for index, (cell, row) in enumerate(zip(cells, rows)):
        if cell == "0" or yes_or_no(cell) is False:
            row["car_seats"] = 0
        elif cell in counts and not counts <= {"0", "1"}:
            row.setdefault("car_seats", int(cell))
        elif cell and "car_seats" not in row:
            row["car_seats"] = choices.seats_if_yes
            assumed.add(index)
    return assumed


def read_records(table: Table, kind: InputKind, choices: Choices, workplace: Point | None, planar: bool) -> Reading:
    table = picked(table, choices.features)
    table = only_boarding_places(table) if table.shapes is None else only_points(table)
    columns = map_columns(table, kind, choices.columns)
    ids, suspects = unique_ids(table, columns)
    _refuse_unknown_ids(table.file, choices, ids)
    positions = locate(table, columns, choices, workplace, planar)
    moved_notes = _move(table, ids, positions, choices, workplace, planar)

    troubles: Troubles = {}
    figures, figure_notes = _figures(table, columns, FIGURES[kind], choices, troubles)
    records = _records(table, kind, columns, ids, positions, figures, troubles)
    suspects += _without_record(table, columns, ids, positions, troubles)
    unreadable = {ids[index] for index in troubles}
    suspects += [] if planar else [s for s in _misplaced(table, ids, positions, workplace) if s.id not in unreadable]

    if not choices.place and not any(suspect.address for suspect in suspects):
        columns = {field: h for field, h in columns.items() if field not in ADDRESS_PARTS or field in choices.columns}
    suspects = not_kept(suspects, choices, ids)
    dropped = chosen("drop", choices, suspects, ids)
    kept = tuple(record for record in records if record.id not in dropped)
    notes = [*table.notes, *_column_notes(table, columns), *positions.notes, *figure_notes, *moved_notes]
    return Reading(
        records=kept,
        count=len(kept),
        suspects=tuple(sorted((s for s in suspects if s.id not in dropped), key=lambda suspect: suspect.row or 0)),
        notes=(*notes, *([f"Rows left out, as asked: {len(dropped):,}."] if dropped else [])),
        columns=columns,
        crs=positions.crs,
    )


def _refuse_unknown_ids(file: str, choices: Choices, ids: Sequence[str]) -> None:
    known = {ALL, *ids}
    unknown = [(cure, name) for cure in ("swap", "drop") for name in getattr(choices, cure) if name not in known]
    unknown += [("place", name) for name in choices.place.keys() - set(ids)]
    if unknown:
        raise InputError(*(Fault(f"It has no id {name} to {cure}.", "Check the id.", file) for cure, name in unknown))


def _move(
    table: Table, ids: Sequence[str], positions: Positions, choices: Choices, workplace: Point | None, planar: bool
) -> list[str]:
    """Swaps and places the rows that the user named."""
    on_offer = _misplaced(table, ids, positions, workplace) if ALL in choices.swap and not planar else []
    swaps = chosen("swap", choices, on_offer, ids)
    for index, name in enumerate(ids) if swaps or choices.place else ():
        if name in choices.place:
            lat, lon = choices.place[name]
            positions.xy[index], positions.swapped[index], positions.zero[index] = (lon, lat), (lat, lon), False
            positions.troubles.pop(index, None)
        elif name in swaps:
            positions.xy[index], positions.swapped[index] = positions.swapped[index].copy(), positions.xy[index].copy()
    return [f"Rows with their coordinates swapped, as asked: {len(swaps):,}."] if swaps else []


def _misplaced(table: Table, ids: Sequence[str], positions: Positions, workplace: Point | None) -> list[Suspect]:
    known = np.flatnonzero(positions.known).tolist()
    names, rows = [ids[i] for i in known], [table.numbers[i] for i in known]
    xy, swapped, zero = positions.xy[known], positions.swapped[known], positions.zero[known]
    return list(misplaced(names, rows, xy, workplace, swapped=swapped, zero=zero))


def _records(
    table: Table,
    kind: InputKind,
    columns: Mapping[str, str],
    ids: Sequence[str],
    positions: Positions,
    figures: Sequence[Mapping[str, float]],
    troubles: Troubles,
) -> list[Listed]:
    """Of the rows that are whole. What the schema refuses is added to `troubles`."""
    located = positions.known.tolist()
    records, width = [], len(table.headers)
    for index, (name, (x, y)) in enumerate(zip(_names(table, columns), positions.xy.tolist())):
        if any(table.rows[index][width:]):
            troubles[index] = "", "It has more cells than the header. Put quotes round cells that hold the separator."
        elif located[index] and index not in troubles:
            try:
                records.append(
                    checked(MODELS[kind], {"id": ids[index], "name": name, "x": x, "y": y, **figures[index]}, row=1)
                )
            except InputError as error:
                causes = " ".join(f"{fault.cause} {fault.cure}" for fault in error.faults)
                troubles[index] = columns.get(error.faults[0].column, ""), causes
    return records


def _without_record(
    table: Table, columns: Mapping[str, str], ids: Sequence[str], positions: Positions, troubles: Troubles
) -> list[Suspect]:
    suspects = [
        Suspect(ids[index], table.numbers[index], "unreadable", f"{ids[index]}: {cause}", CURES["unreadable"], header)
        for index, (header, cause) in troubles.items()
    ]
    unplaced = np.flatnonzero(~positions.known).tolist()
    addresses = _addresses(table, columns) if unplaced else []
    for index in unplaced:
        header, cause = positions.troubles.get(index, ("", ""))
        plain = "has an address but no coordinates" if addresses[index] else "has no coordinates"
        cause = f"{ids[index]}: {cause}" if cause else f"{ids[index]} {plain}."
        row = table.numbers[index]
        suspects.append(Suspect(ids[index], row, "unplaced", cause, CURES["unplaced"], header, addresses[index]))
    return suspects


def _column_notes(table: Table, columns: Mapping[str, str]) -> list[str]:
    unused = [header for header in table.headers if header not in columns.values() and any(table.column(header))]
    more = f" and {len(unused) - MAX_COLUMNS_NAMED} more" if len(unused) > MAX_COLUMNS_NAMED else ""
    notes = [] if "id" in columns else ["It has no id column, so its rows were numbered from 1."]
    return notes + ([f"Columns not used: {', '.join(unused[:MAX_COLUMNS_NAMED])}{more}."] if unused else [])
