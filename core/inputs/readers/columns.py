"""Which column holds which field."""

import difflib
import re
from collections.abc import Mapping

from core.inputs.readers.cells import looks_numeric, parse_pair
from core.inputs.readers.reading import InputKind, Question
from core.inputs.readers.table import Table
from core.inputs.readers.vocabulary import GUESSED, fields_named, header_key
from core.scenario import Employee, Entry, Stop
from core.scenario.places import Listed

MODELS: dict[str, type[Listed]] = {"employees": Employee, "stops": Stop, "entries": Entry}
FIGURES = {
    kind: [name for name in model.model_fields if name not in Listed.model_fields] for kind, model in MODELS.items()
}

_WHERE = {
    "lat": "Latitude",
    "lon": "Longitude",
    "x": "Easting (x)",
    "y": "Northing (y)",
    "position": "Both coordinates, or WKT",
    "crs": "Coordinate system",
}
ADDRESS_PARTS = {
    "address": "Address",
    "street": "Street",
    "house_number": "House number",
    "postcode": "Postcode",
    "city": "Town",
}
_PERSON = {"first_name": "First name", "last_name": "Last name", "has_car": "Has a car (yes or no)"}

# By kind of table, every field that a column can be given to, with its label.
FIELDS = {
    kind: {"id": "Id", "name": "Name"}
    | _WHERE
    | {name: str(model.model_fields[name].title) for name in FIGURES[kind]}
    | (_PERSON if kind == "employees" else {})
    | ADDRESS_PARTS
    for kind, model in MODELS.items()
}
_WAYS_TO_LOCATE = (("lat", "lon"), ("x", "y"), ("position",))
WKT_START = re.compile(r"(?i)(?:SRID=(\d{1,6});\s*)?(?=(?:MULTI)?(?:POINT|POLYGON|LINESTRING)\s*Z?M?\s*\()")
SAMPLED_ROWS = 50


def map_columns(table: Table, kind: InputKind, stated: Mapping[str, str]) -> dict[str, str]:
    """By field, its header: as the user stated, or else as the headers and cells suggest."""
    stated = {field: _stated_header(table, kind, field, header) for field, header in stated.items()}
    free = [header for header in table.headers if header not in stated.values()]
    candidates = {field: _candidates(table, field, free) for field in FIELDS[kind] if field not in stated}
    candidates |= {field: [header] for field, header in stated.items() if header}
    way = _way_to_locate(candidates, stated, table.shapes is not None and any(table.shapes))
    unused = {field for other in _WAYS_TO_LOCATE if other != way for field in other}
    columns = {}
    for field in FIELDS[kind]:
        headers = [] if field in unused else candidates.get(field, [])
        if len(headers) > 1 and (field in way or field in FIGURES[kind]):
            raise ask_for_columns(table, f"Both {headers[0]} and {headers[1]} could be the column {field}.")
        if headers:
            columns[field] = headers[0]
    if table.shapes is None and not way and not columns.keys() & {"address", "street"}:
        raise ask_for_columns(table, "No columns of coordinates (lat and lon, or both in one) or addresses were found.")
    _refuse_near_misses(table, [field for field in FIGURES[kind] if field not in columns | stated], columns)
    return columns


def ask_for_columns(table: Table, cause: str) -> Question:
    examples = next(iter(table.rows), [""] * len(table.headers))
    options = {header: example[:30] for header, example in zip(table.headers, examples)}
    return Question("columns", cause, table.file, options, headers=table.headers, preview=table.preview)


def _stated_header(table: Table, kind: InputKind, field: str, header: str) -> str:
    if field not in FIELDS[kind]:
        raise ask_for_columns(table, f"{field} is not a field of {kind}. The fields are {', '.join(FIELDS[kind])}.")
    if not header or header in table.headers:
        return header
    alike = [known for known in table.headers if header_key(known) in (header_key(header), f"column{header}")]
    if len(alike) != 1:
        raise ask_for_columns(table, f"It has no column called {header}.")
    return alike[0]


def _candidates(table: Table, field: str, headers: list[str]) -> list[str]:
    """The headers that name the field most surely, leaving out those whose cells belie it."""
    ranks = {header: fields_named(header)[field] for header in headers if field in fields_named(header)}
    if field == "position":
        ranks = {
            header: 2 * GUESSED for header in headers if any(map(WKT_START.match, _sample(table, header)[:1]))
        } | ranks
    ranks = {header: rank for header, rank in ranks.items() if _cells_agree(table, field, header, rank)}
    if field in _WHERE and any(_sample(table, header) for header in ranks):
        ranks = {header: rank for header, rank in ranks.items() if _sample(table, header)}
    best = [header for header, rank in ranks.items() if rank == min(ranks.values())]
    return [header for i, header in enumerate(best) if not i or table.column(header) != table.column(best[0])]


def _cells_agree(table: Table, field: str, header: str, rank: int) -> bool:
    if field == "position":
        return any(map(_is_position, _sample(table, header)))
    if field == "id" and rank >= GUESSED:
        return len(set(table.column(header)) - {""}) == len(table.rows)
    if field in ("lat", "lon", "x", "y") and rank >= GUESSED:
        return any(re.search(r"\d[.,°]\d|\d{5}", cell) for cell in _sample(table, header))
    if field == "name" and rank:
        return not all(map(looks_numeric, _sample(table, header)))
    return True


def _sample(table: Table, header: str) -> list[str]:
    index = table.headers.index(header)
    spread = table.rows[:: max(1, len(table.rows) // SAMPLED_ROWS)]
    return [row[index] for row in table.rows[:SAMPLED_ROWS] + spread if row[index]]


def _is_position(cell: str) -> bool:
    try:
        return bool(WKT_START.match(cell) or parse_pair(cell))
    except ValueError:
        return False


def _way_to_locate(candidates: dict[str, list[str]], stated: dict[str, str], has_shapes: bool) -> tuple[str, ...]:
    """What the user stated comes first, then a layer's own shapes, then the plainest columns."""
    complete = [way for way in _WAYS_TO_LOCATE if all(candidates.get(field) for field in way)]
    asked = [way for way in complete if any(stated.get(field) for field in way)]
    if asked or has_shapes:
        return next(iter(asked), ())
    return min(
        complete, key=lambda way: fields_named(candidates[way[0]][0]).get(way[0], GUESSED) >= GUESSED, default=()
    )


def _refuse_near_misses(table: Table, fields: list[str], columns: dict[str, str]) -> None:
    """A misspelt column, or one in another unit, would leave everyone with the default."""
    unused = {header_key(header[:80]): header for header in table.headers if header not in columns.values()}
    for field in fields:
        for key in difflib.get_close_matches(header_key(field), unused, n=1, cutoff=0.84):
            cause = f"The column {unused[key]} resembles {field}. Is it that, in the same unit, or to be ignored?"
            raise ask_for_columns(table, cause)
