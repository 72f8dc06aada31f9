"""Where each row of a table lies."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import nan

import numpy as np
import shapely
from numpy.typing import NDArray

from core.arrays import Floats
from core.errors import Fault, InputError
from core.inputs.readers.angles import in_degrees, whole_angles
from core.inputs.readers.cells import is_nothing, parse_coordinate, parse_pair
from core.inputs.readers.columns import WKT_START
from core.inputs.readers.features import middle_of
from core.inputs.readers.files import MAX_NESTING
from core.inputs.readers.layout import rows_named
from core.inputs.readers.map_links import is_map_link, parse_map_link
from core.inputs.readers.projection import to_degrees
from core.inputs.readers.reading import Choices, Question
from core.inputs.readers.table import Table
from core.inputs.readers.vocabulary import header_key
from core.scenario import Point
from core.scenario.coordinates import at_zero, on_earth

Troubles = dict[int, tuple[str, str]]  # by index of the row: the header, and what is wrong with its cell
_OLD_DATUMS = {"ed50": "4230", "nad27": "4267", "osgb36": "4277", "roma40": "4265", "pulkovo": "4284", "dhdn": "4314"}
_LOST_POINT = re.compile(r"-?\d{1,3}([.,])\d{3}(?:\1\d{3})+")


@dataclass(frozen=True)
class Positions:
    xy: Floats  # NaN where a row has none
    swapped: Floats  # where each row would lie if its two coordinates changed places
    zero: NDArray[np.bool_]
    troubles: Troubles
    crs: str
    notes: list[str]

    @property
    def known(self) -> NDArray[np.bool_]:
        return np.isfinite(self.xy[:, 0]) & np.isfinite(self.xy[:, 1])


def locate(
    table: Table, columns: Mapping[str, str], choices: Choices, workplace: Point | None, planar: bool
) -> Positions:
    troubles: Troubles = {}
    notes: list[str] = []
    if "lat" in columns or "x" in columns:
        xy = _from_two_columns(table, columns, None if planar else choices, troubles, notes)
    elif "position" in columns:
        cells = table.column(columns["position"])
        if columns["position"] == columns.get("address"):  # some gave a link in place of their address
            cells = [cell if is_map_link(cell) else "" for cell in cells]
        xy = _from_one_column(table, columns["position"], cells, troubles, notes)
        xy = xy if planar else _as_headers_say(table, [columns["position"]] * 2, xy, choices, troubles, notes)
    else:
        points = np.array(table.shapes or [None] * len(table.rows), dtype=object)
        points[shapely.is_empty(points)] = None
        xy = np.column_stack([shapely.get_x(points), shapely.get_y(points)])
    if planar and "lat" in columns:
        cure = 'Call the columns x and y, or remove coordinates = "planar".'
        raise InputError(Fault("It has latitudes and longitudes, but the scenario is planar.", cure, table.file))
    if planar:
        return Positions(xy, xy[:, ::-1], np.zeros(len(xy), bool), troubles, "", notes)
    if not choices.decimals and not choices.crs:
        table = replace(table, crs=_declared_crs(table, columns))
    convert, crs = to_degrees(table, xy, choices, workplace)
    degrees = convert(xy)
    for index in np.flatnonzero(np.isfinite(xy).all(axis=1) & ~np.isfinite(degrees).all(axis=1)):
        troubles[int(index)] = ("", f"Its position is not on the grid {crs}.")
    return Positions(degrees, convert(xy[:, ::-1]), at_zero(xy), troubles, crs, notes)


def _from_two_columns(
    table: Table, columns: Mapping[str, str], choices: Choices | None, troubles: Troubles, notes: list[str]
) -> Floats:
    """Without `choices`, they are km on a plane."""
    axes = ("lon", "lat") if "lat" in columns else ("x", "y")
    headers = [columns[axis] for axis in axes]
    pairs = list(zip(*(whole_angles(table, columns, axis) for axis in axes)))
    if choices and not choices.crs and choices.decimals is None:
        _refuse_lost_points(table, pairs)
    xy = np.full((len(pairs), 2), nan)
    links = table.column(columns["position"]) if "position" in columns else [""] * len(pairs)
    for index, cells in enumerate(pairs):
        if is_nothing(cells[0]) or is_nothing(cells[1]):
            filled = [cell for cell in cells if not is_nothing(cell)]
            if all(map(is_map_link, filled)):
                links[index] = filled[0] if filled else links[index]
                continue
        links[index], found = "", []
        for header, cell in zip(headers, cells):
            try:
                found.append(parse_coordinate(re.sub("[.,]", "", cell) if choices and choices.decimals else cell))
            except ValueError as error:
                troubles[index] = (
                    header,
                    f"{cell[:60]!r} is not a coordinate. {error}." if cell else "This coordinate is empty.",
                )
        if len(found) == 2:
            xy[index] = _ordered(index, found[0], found[1], troubles)
    if choices:
        xy = _as_headers_say(table, headers if "lat" in columns else ["x", "y"], xy, choices, troubles, notes)
    if any(links):
        linked = _from_one_column(table, columns.get("position", headers[1]), links, troubles, notes)
        xy = np.where(np.isnan(xy), linked, xy)
    return xy


def _as_headers_say(
    table: Table, headers: list[str], xy: Floats, choices: Choices, troubles: Troubles, notes: list[str]
) -> Floats:
    """With the unit and the hemisphere of the headers of longitude and latitude."""
    converted = xy / 10 ** (choices.decimals or 0)
    for index, (axis, header) in enumerate(zip(("lon", "lat"), headers)):
        converted[:, index], said = in_degrees(
            table.file, axis, header, converted[:, index], choices.units.get(axis, "")
        )
        notes += said
        for row in np.flatnonzero(np.isfinite(xy[:, index]) & np.isnan(converted[:, index])).tolist():
            troubles[row] = header, "Its minutes and seconds must be under 60."
    return converted


def _refuse_lost_points(table: Table, pairs: list[tuple[str, str]]) -> None:
    """Excel in a comma-decimal country turns 7.351004 into 7.351.004. Where the point was cannot be known."""
    mangled = [pair for pair in pairs if all(map(_LOST_POINT.fullmatch, pair))]
    if 2 * len(mangled) <= len(pairs):
        return
    x, y = (float(re.sub("[.,]", "", cell)) for cell in mangled[0])
    fitting = [n for n in range(3, 16) if abs(x) <= 180 * 10**n and 10**n <= abs(y) <= 90 * 10**n]
    cause = (
        f"Coordinates such as {mangled[0][0]} and {mangled[0][1]} have lost their decimal point to thousands "
        "separators, as happens in Excel. How many of the digits are decimals? (If they are on a grid, none.)"
    )
    options = {str(n): f"latitude {y / 10**n}, longitude {x / 10**n}" for n in fitting}
    raise Question("decimals", cause, table.file, options | {"0": "metres on a grid"})


def _ordered(index: int, x: tuple[float, str], y: tuple[float, str], troubles: Troubles) -> tuple[float, float]:
    """Compass letters outrank the order of the cells."""
    if x[1] and x[1] == y[1]:
        troubles[index] = "", f"Both of its coordinates are {'longitudes' if x[1] == 'x' else 'latitudes'}."
        return nan, nan
    return (y[0], x[0]) if x[1] == "y" or y[1] == "x" else (x[0], y[0])


def _from_one_column(table: Table, header: str, cells: list[str], troubles: Troubles, notes: list[str]) -> Floats:
    xy = np.full((len(cells), 2), nan)
    unlabelled, views = [], []
    for index, cell in enumerate(cells):
        try:
            if WKT_START.match(cell):
                xy[index] = _wkt_point(cell)
            elif is_map_link(cell):
                spot = parse_map_link(cell)
                xy[index] = spot.lon, spot.lat
                views += [] if spot.pinned else [table.numbers[index]]
            elif not is_nothing(cell):
                first, second = parse_pair(cell)
                xy[index] = _ordered(index, second, first, troubles)
                unlabelled += [] if first[1] else [index]
        except ValueError as error:
            troubles[index] = header, f"{cell[:60]!r} is not a position. {error}."
    if views:
        notes.append(
            f"A link without a pin gives only the middle of the map that was shown: check {rows_named(views)}."
        )
    if unlabelled:
        key = header_key(header)
        named = re.search(r"(?P<x>(lon|lng).*lat|xy|east.*north|经纬)|lat.*(lon|lng)|緯度経度", key)
        x_first = bool(named["x"]) if named else np.mean(on_earth(xy[unlabelled])) < 0.5
        if x_first:
            xy[unlabelled] = xy[unlabelled, ::-1]
        if not named:
            notes.append(f"{header} was read as {'longitude (or x)' if x_first else 'latitude'} first.")
    return xy


def parse_wkt(cell: str) -> shapely.Geometry | None:
    start = WKT_START.match(cell)
    if not start or "(" * MAX_NESTING in cell or "COLLECTION" in cell.upper():
        return None
    with np.errstate(all="ignore"):
        return shapely.from_wkt(cell[start.end() :], on_invalid="fix")


def _wkt_point(cell: str) -> Floats:
    shape = parse_wkt(cell)
    vertices = shapely.get_coordinates(middle_of(shape) or shape)
    if len(vertices) != 1 or not np.isfinite(vertices).all():
        raise ValueError("It must be one point, such as POINT (9.1863 45.4663)")
    return vertices[0]


def _declared_crs(table: Table, columns: Mapping[str, str]) -> str:
    """A table can declare it in a column of its own, in a header, or before its WKT."""
    located = [columns[field] for field in ("lat", "lon", "x", "y", "position") if field in columns]
    if not located:
        return table.crs
    texts = set(table.column(columns["crs"])) if "crs" in columns and "lat" not in columns else set()
    codes = {code[1] for text in texts if (code := re.fullmatch(r"(?i)(?:epsg)?[: ]*(\d{4,6})", text))}
    codes |= {code[1] for header in located if (code := re.search(r"(?i)epsg\W?_?(\d{4,6})", header))}
    if "lat" in columns and not codes:
        codes = {code for datum, code in _OLD_DATUMS.items() if datum in header_key(columns["lat"])}
    if "position" in columns:
        codes |= srids(table.column(columns["position"]))
    return one_crs(table.file, codes)


def srids(cells: list[str]) -> set[str]:
    return {start[1] for cell in cells if (start := WKT_START.match(cell)) and start[1]}


def one_crs(file: str, codes: set[str]) -> str:
    if len(codes) > 1:
        cause = f"Its rows are in several coordinate systems: EPSG {', '.join(sorted(codes)[:5])}."
        raise InputError(Fault(cause, "Convert them to one.", file))
    return f"EPSG:{codes.pop()}" if codes else ""
