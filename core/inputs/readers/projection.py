"""From a grid's coordinates to longitude and latitude."""

import re
from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely
from numpy.typing import NDArray

from core.arrays import Floats
from core.errors import Fault, InputError
from core.inputs.readers.reading import Choices, Question
from core.inputs.readers.suspects import FAR_KM
from core.inputs.readers.table import Table
from core.scenario import Point
from core.scenario.coordinates import great_circle_km

if TYPE_CHECKING:
    from pyproj import CRS

WGS84 = "EPSG:4326"
MAX_GRIDS_TRIED = 150
MAX_GRIDS_OFFERED = 8
AREA_MARGIN_DEGREES = 10


def to_degrees(
    table: Table, xy: Floats, choices: Choices, workplace: Point | None
) -> tuple[Callable[[Floats], Floats], str]:
    """What turns these coordinates into longitudes and latitudes, and the name of the system that they are in."""
    stated = _code(table.file, choices.crs) if choices.crs else table.crs
    known = xy[np.isfinite(xy).all(axis=1) & xy.any(axis=1)]
    if not len(known):
        return np.array, WGS84
    middle = np.median(known, axis=0)
    on_a_grid = np.mean(np.abs(known).max(axis=1) > 360) > 0.5
    crs = _system(table.file, stated) if stated not in ("", WGS84) else None
    if on_a_grid and (crs is None or crs.is_geographic):
        raise _ask(table.file, "are not degrees, and it does not say which grid they are on", middle, workplace)
    if crs is None:
        return np.array, WGS84
    if not on_a_grid and crs.is_projected:
        raise _ask(table.file, f"look like degrees, not like {crs.name}", middle, None, {WGS84: "WGS 84 degrees"})
    if not _covers(crs, _transformed(crs, middle[None])[0]):
        raise _ask(table.file, f"lie outside the area of {crs.name}", middle, workplace)
    return partial(_transformed, crs), ":".join(crs.to_authority() or [crs.name])


def shapes_in_degrees(
    table: Table, shapes: Sequence[Any], choices: Choices, workplace: Point | None
) -> tuple[NDArray[np.object_], str]:
    array = np.array(shapes, dtype=object)
    stated = shapely.get_coordinates(array)
    convert, crs = to_degrees(table, stated, choices, workplace)
    xy = convert(stated)
    if not np.isfinite(xy).all():
        raise InputError(Fault("Some of its coordinates are not places on Earth.", "Export it again.", table.file))
    return shapely.set_coordinates(array, xy), crs


def _code(file: str, stated: str) -> str:
    """Only a code is taken: a free definition could name files or servers to fetch grids from."""
    if re.fullmatch(r"(?i)\s*(wgs[ -]?84|(ogc:)?crs84)\s*", stated):
        return WGS84
    code = re.fullmatch(r"(?i)\s*(?:(epsg|esri)[: ]*)?([0-9]{4,6})\s*", stated)
    if not code:
        raise Question("crs", f"{stated[:60]} is not the code of a coordinate system, such as EPSG:27700.", file)
    return f"{(code[1] or 'EPSG').upper()}:{code[2]}"


def _system(file: str, stated: str) -> "CRS":
    import pyproj

    names_a_file = re.search(r"(?i)PARAMETERFILE|PROJ4_GRIDS|PROJ-based|\+(init|file|\w*grids)=(?!@null)", stated)
    if not names_a_file and re.match(r"\w+[:\[]", stated):
        try:
            crs = pyproj.CRS(stated)
            if crs.is_projected or crs.is_geographic:
                _transformed(crs, np.zeros((1, 2)))
                return crs
        except (pyproj.exceptions.ProjError, ValueError):
            pass
    raise Question("crs", f"The coordinate system {stated[:60]} is not one that can be used.", file)


def _transformed(crs: "CRS", xy: Floats) -> Floats:
    from pyproj import Transformer

    return np.column_stack(Transformer.from_crs(crs, WGS84, always_xy=True).transform(*xy.T.tolist()))


def _covers(crs: "CRS", point: Floats) -> bool:
    if not np.isfinite(point).all() or crs.area_of_use is None:
        return bool(np.isfinite(point).all())
    west, south, east, north = crs.area_of_use.bounds
    span = (east - west) % 360 or 360
    along = (point[0] - west + AREA_MARGIN_DEGREES) % 360 <= span + 2 * AREA_MARGIN_DEGREES
    return bool(along and south - AREA_MARGIN_DEGREES <= point[1] <= north + AREA_MARGIN_DEGREES)


def _ask(
    file: str, trouble: str, middle: Floats, workplace: Point | None, options: dict[str, str] | None = None
) -> Question:
    cause = (
        f"Its coordinates, such as {middle[0]:.9g}, {middle[1]:.9g}, {trouble}. Which coordinate system (CRS) is it?"
    )
    return Question("crs", cause, file, options or (_grids_near(middle, workplace) if workplace else {}))


def _grids_near(middle: Floats, workplace: Point) -> dict[str, str]:
    """The grids in use at the workplace that put the file's middle near it; current datums first."""
    from pyproj import CRS, Proj
    from pyproj.aoi import AreaOfInterest
    from pyproj.database import query_crs_info
    from pyproj.enums import PJType
    from pyproj.exceptions import ProjError

    area = AreaOfInterest(workplace.x, workplace.y, workplace.x, workplace.y)
    found = []
    for grid in query_crs_info("EPSG", PJType.PROJECTED_CRS, area)[:MAX_GRIDS_TRIED]:
        try:
            point = np.array([Proj(CRS.from_epsg(grid.code))(middle[0], middle[1], inverse=True)])
        except ProjError:
            continue
        if np.isfinite(point).all() and (km := great_circle_km(point, (workplace.x, workplace.y))[0]) <= FAR_KM:
            found.append((round(km / 20), not grid.name.startswith(("WGS 84", "ETRS89")), grid.code, grid.name, km))
    return {
        f"EPSG:{code}": f"{name} ({km:.0f} km from the workplace)"
        for _, _, code, name, km in sorted(found)[:MAX_GRIDS_OFFERED]
    }
