"""Latitudes and longitudes that a header qualifies, as "(°W)" does, or that are split over several columns."""

import re
from collections.abc import Mapping
from itertools import takewhile

import numpy as np

from core.arrays import Floats
from core.inputs.readers.cells import compass_side, is_nothing, looks_numeric, plain_digits
from core.inputs.readers.reading import Question
from core.inputs.readers.table import Table
from core.inputs.readers.units import MINUTES, SECONDS
from core.inputs.readers.vocabulary import (
    axes_named,
    fields_named,
    mentions,
    owner_of,
    words_of,
)

AXES = {"lat": ("Latitude", "N", "S", "south"), "lon": ("Longitude", "E", "W", "west")}
PARTS = ("minutes", "seconds", "hemisphere")
PART_FIELDS = {f"{axis}_{part}": f"{names[0]}: {part}" for axis, names in AXES.items() for part in PARTS}
_PART_TERMS = {"minutes": f"{MINUTES} mm primi", "seconds": f"{SECONDS} ss"}
_PART_MARKS = {"minutes": "'′’", "seconds": '"″”'}
_HEMISPHERE = "ns ew hemisphere hemi hem halbkugel emisfero hemisferio yarımküre نیمکره"
_SIGN = "sign vorzeichen signe segno signo"
_PERHAPS_HEMISPHERE = "column dir direction ref cardinal richtung h"
# Lone letters that are a plural, a genitive, seconds, or a preposition as in Polish "w stopniach".
_NO_SIDE = re.compile(r"(?<=\w)\(s\)|['’]s\b|\b[Mm]\W+[Ss]\b|(?<=[(\[])[sw] (?!pos)(?=[^\W\d])")
_SIDE_LETTER = re.compile(r"[°º(\[+] ?([^\W\d_])(?![^\W\d_]|['′])|(?:/ ?|(?i:deg|degrees|grad|84),? )([NSEW])\b")
_SIGNED = "negative neg minus negativ negatif negativo signed"
# By name, the terms that a header has for it and its size in degrees.
_SCALES = {"radians": ("rad radian radians", 180 / np.pi), "gon": ("gon gons grads gradians", 0.9)}
# Minutes and seconds run into one number: what it is divided by to give dd.mmss, and whether it has seconds.
_PACKED = {"dd.mmss": (1, True), "ddmmss": (10_000, True), "dd.mm": (1, False), "ddmm": (100, False)}


def is_whole(table: Table, header: str) -> bool:
    cells = [plain_digits(cell).rstrip("°º") for cell in table.sample(header) if not is_nothing(cell)]
    return bool(cells) and all(re.fullmatch(r"[+-]?\d{1,3}(?:[.,]0+)?", cell) for cell in cells)


def is_part(table: Table, header: str) -> bool:
    """Whether a column that names an axis holds only its minutes, seconds or hemisphere."""
    others = [h for h in table.headers if h != header and axes_named(h) == axes_named(header)]
    if not others:
        return False
    return _holds_sides(table, header) or (
        bool(_part_named(header)) and any(is_whole(table, other) and not _part_named(other) for other in others)
    )


def split_angles(table: Table, columns: Mapping[str, str], free: list[str]) -> dict[str, str]:
    """By field, the columns that complete those of the degrees.

    Compass letters may be a side of the street, a heading, a night shift or a sex. Unless their header is clear, they
    count only if both axes have them, neither header tells of something else, and all rows are on one side of the
    equator.
    """
    found: dict[str, str] = {}
    for axis in AXES:
        found |= split_parts(table, axis, columns[axis], [header for header in free if header not in found.values()])
    sides = [field for field in found if field.endswith("hemisphere")]
    both = len(sides) == 2 and len(set(table.sample(found["lat_hemisphere"]))) == 1
    both = both and all(mentions(found[field], f"{_PERHAPS_HEMISPHERE} {_HEMISPHERE}") for field in sides)
    unsure = [f for f in sides if not (both or axes_named(found[f]) or mentions(found[f], _HEMISPHERE))]
    return {field: header for field, header in found.items() if field not in unsure}


def split_parts(table: Table, axis: str, degrees: str, free: list[str]) -> dict[str, str]:
    """For one axis: of the columns that are named after it or stand near, those that hold a part."""
    at = table.headers.index(degrees)
    unnamed = [header for header in free if not fields_named(header)]
    after = list(takewhile(lambda header: fields_named(header).keys() <= {axis}, table.headers[at + 1 : at + 4]))
    owner = owner_of(degrees)
    named = [header for header in free if axes_named(header) == [axis] and owner_of(header) in ("", owner)]
    named.sort(key=lambda header: (owner_of(header) != owner, table.headers.index(header) < at))
    parts: dict[str, str] = {}
    near = [header for header in table.headers[max(0, at - 1) : at + 5] if header in unnamed]
    for header in (*named, *near):
        if _holds_sides(table, header, AXES[axis][1:3]):
            parts.setdefault(f"{axis}_hemisphere", header)
    for header in (*named, *filter(unnamed.__contains__, after)) if is_whole(table, degrees) else ():
        if header not in parts.values() and (part := _part_named(header)):
            parts.setdefault(f"{axis}_{part}", header)
    return parts


def _part_named(header: str) -> str:
    if mentions(header, "deg degrees d") and mentions(header, MINUTES):
        return ""  # the whole angle, as in "Latitude (deg min sec)"
    marked = [part for part, marks in _PART_MARKS.items() if set(marks) & set(header.replace("''", '"'))]
    named = [part for part, terms in _PART_TERMS.items() if mentions(header, terms)]
    return next(iter(named or ([] if "°" in header else marked)), "")


def _holds_sides(table: Table, header: str, sides: tuple[str, ...] = tuple("NSEW")) -> bool:
    cells = set(table.sample(header))
    allowed = {*sides, *("O" if "W" in sides else ""), *("+-" if mentions(header, _SIGN) else "")}
    return bool(cells) and all((compass_side(cell) or cell.upper()) in allowed for cell in cells)


def whole_angles(table: Table, columns: Mapping[str, str], axis: str) -> list[str]:
    """The cells of an axis, with their parts joined. A part that is missing shows as a question mark."""
    degrees = table.column(columns[axis])
    parts = [table.column(columns[field]) if (field := f"{axis}_{part}") in columns else None for part in PARTS]
    if not any(parts):
        return degrees
    joined, signs = [], dict(zip("+-", AXES[axis][1:3]))
    for index, degree in enumerate(degrees):
        minute, second, side = (cells[index] if cells else None for cells in parts)
        figures = [degree, *filter(None, ["?" if minute == "" else minute or ("0" if second else ""), second])]
        minus = "-" * any(plain_digits(figure).startswith("-") for figure in figures)
        figures = [re.sub(r"[.,]0+$", "", plain_digits(figure).removeprefix("-")) for figure in figures]
        side = "?" if side == "" and not minus else signs.get(side or "", side or "")
        joined.append("" if is_nothing(degree) else f"{minus}{' '.join(figures)} {side}".strip())
    return joined


def in_degrees(file: str, axis: str, header: str, values: Floats, stated: str) -> tuple[Floats, list[str]]:
    """North and east positive, whatever unit or hemisphere the header or the user states; and notes."""
    far = AXES[axis][3]
    options = {
        far: f"every row lies {far}",
        "degrees": f"a minus means {far}, as usual",
        f"{far}-positive": f"a plus means {far}",
    }
    notes = []
    for unit in [stated] if stated else filter(None, [_scale(header, values), _side(axis, header, values)]):
        if unit in _SCALES:
            values = values * _SCALES[unit][1]
        elif unit in _PACKED:
            values = _unpacked(values, *_PACKED[unit])
        elif unit in options:
            values = -np.abs(values) if unit == far else values if unit == "degrees" else -values
        else:
            cause = f"{axis} has no unit {unit}." if stated else f"The column {header} can be read in two ways."
            raise Question("units", f"{cause} Which holds?", file, {f"{axis}={k}": v for k, v in options.items()})
        notes.append(
            f"{header} was read so that {options[unit]}." if unit in options else f"{header} was read as {unit}."
        )
    return values, notes


def _scale(header: str, values: Floats) -> str:
    size = np.nanmax(np.abs(values), initial=0)
    if packed := re.search(r"(?i)(?<![a-z])d?(dd\.?mm(?:ss)?)(?![a-z])", header):
        form = packed[1].lower()
        # The cells may have been written out, with marks, and are then in degrees already.
        return form if ("." in form) == (size <= 180) else ""
    return next((name for name, (terms, _) in _SCALES.items() if mentions(header, terms)), "")


def _unpacked(values: Floats, divisor: int, with_seconds: bool) -> Floats:
    degrees, rest = np.divmod(np.round(np.abs(values) / divisor * 10_000, 8), 10_000)
    minutes, seconds = np.divmod(rest, 100) if with_seconds else (rest / 100, np.zeros_like(rest))
    return np.where(
        (minutes < 60) & (seconds < 60), np.sign(values) * (degrees + minutes / 60 + seconds / 3600), np.nan
    )


def _side(axis: str, header: str, values: Floats) -> str:
    """The hemisphere, if the header puts the positive figures in the south or the west; "?" if that is in doubt."""
    _, near, letter, far = AXES[axis]
    header = _NO_SIDE.sub("", header)
    letters = _SIDE_LETTER.findall(header)
    marked = {compass_side(a or b) or a.upper() for a, b in letters if (a or b).upper() in "NSEWO" or f"°{a}" in header}
    sides = marked | {compass_side(word) for word in words_of(header) if len(word) > 2}
    if not (values > 0).any() or mentions(header, _SIGNED) or re.search(rf"(?i)[-−] ?=? ?°?{letter}", header):
        return ""
    if letter in sides and near not in sides:
        says_so = mentions(header, "positive pos positiv") or "+" in header
        return f"{far}-positive" if says_so else "?" if (values < 0).any() else far
    words = words_of(header)
    bare = words[-1:] == [letter.lower()] and near.lower() not in words and near not in sides
    # O is east in German and Dutch, and west in the Romance languages.
    unclear_o = (
        axis == "lon"
        and sides & {"O", "E", "W"} == {"O"}
        and mentions(header, "lon long longitude longitud longitudine")
    )
    return "?" if bare or unclear_o else ""


def has_loose_parts(table: Table, columns: Mapping[str, str]) -> bool:
    """Whole degrees, each followed by figures that nothing uses, are probably not the whole position."""
    unsplit = [axis for axis in AXES if f"{axis}_minutes" not in columns]
    if len(unsplit) < 2:
        return any(is_whole(table, columns[axis]) for axis in unsplit)
    for axis in AXES:
        following = table.headers[table.headers.index(columns[axis]) + 1 :][:1]
        if not following or following[0] in columns.values() or not is_whole(table, columns[axis]):
            return False
        if not any(map(looks_numeric, table.sample(following[0]))):
            return False
    return True
