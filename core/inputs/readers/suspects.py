"""Positions that are probably wrong: swapped, 0,0, off the globe, far from everyone else, or rounded."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from core.arrays import Floats
from core.inputs.readers.reading import ALL, CURES, Choices, Doubt, Suspect
from core.scenario import Point
from core.scenario.coordinates import at_zero, great_circle_km, on_earth
from core.scenario.places import Listed

FAR_KM = 200.0  # beyond any daily commute
SWAPPED_FROM_KM = 50.0  # where latitude and longitude are nearly equal, a swap moves a point only this little
# Steps to a degree, what that is called, and how far one step is on the ground.
_ROUNDINGS = (
    (1, "whole degrees", "100 km"),
    (10, "one decimal", "10 km"),
    (100, "two decimals", "1 km"),
    (60, "whole minutes", "2 km"),
)


def misplaced(
    ids: Sequence[str],
    rows: Sequence[int | None],
    xy: Floats,
    workplace: Point | None,
    *,
    swapped: Floats | None = None,
    zero: NDArray[np.bool_] | None = None,
) -> Iterator[Suspect]:
    """For a file on a grid, `swapped` is where each row would lie if swapped, and `zero` which rows were 0,0."""
    swapped = xy[:, ::-1] if swapped is None else swapped
    zero = at_zero(xy) if zero is None else zero
    possible, swappable = on_earth(xy), on_earth(swapped)
    centre, far_km, landmark = _centre(xy[possible & ~zero], swapped[swappable & ~zero], workplace)
    km = np.where(possible, great_circle_km(np.where(possible[:, None], xy, 0), centre), np.inf)
    swapped_km = np.where(swappable, great_circle_km(np.where(swappable[:, None], swapped, 0), centre), np.inf)
    is_swapped = (km > SWAPPED_FROM_KM) & (swapped_km <= far_km) & (swapped_km < km / 4)
    is_zero = zero & ((km > far_km) | (workplace is None))
    for i in np.flatnonzero(is_zero | is_swapped | (km > far_km)).tolist():
        where = f"{ids[i]} at {xy[i, 1]:.7g}, {xy[i, 0]:.7g} is"
        where += f" {km[i]:,.0f} km from {landmark}" if possible[i] else " not on Earth"
        problem: Doubt
        if is_zero[i]:
            problem, cause = "zero", f"{ids[i]} is at 0,0, which usually means that its position is missing."
        elif is_swapped[i]:
            problem = "swapped"
            cause = f"{where}; with its coordinates swapped it is {swapped_km[i]:,.1f} km from {landmark}."
        else:
            problem, cause = "far" if possible[i] else "impossible", f"{where}."
        cures = tuple(cure for cure in CURES[problem] if cure != "keep" or possible[i])
        yield Suspect(ids[i], rows[i], problem, cause, cures)


def _centre(xy: Floats, swapped: Floats, workplace: Point | None) -> tuple[Sequence[float], float, str]:
    """What rows are measured from, and how far from it is too far."""
    if workplace:
        return (workplace.x, workplace.y), FAR_KM, "the workplace"
    points = xy if len(xy) else swapped
    if not len(points):
        return (0.0, 0.0), FAR_KM, "the other rows"
    centre = points[np.argmin(great_circle_km(points, np.median(points, axis=0)))].tolist()
    usual_km = float(np.quantile(great_circle_km(points, centre), 0.5, method="lower"))
    return centre, max(FAR_KM, 10 * usual_km), "the other rows"


def imprecise(rows: Sequence[Listed], kind: str, walk_km: float = 1.0) -> Iterator[str]:
    """Warnings of coordinates that were rounded, or that stand for a whole town or site."""
    xy = np.array([(row.x, row.y) for row in rows]).reshape(-1, 2)
    counted = at_zero(xy)
    limit = f", against a walking limit of {walk_km:g} km" * (walk_km < np.inf and kind != "entries")
    for steps, name, distance in _ROUNDINGS:
        whole = np.abs(xy * steps - np.round(xy * steps)) < 1e-6 * steps
        # One axis alone counts only if it is so in every row, and varies.
        least = 2 if steps == 10 and len(rows) > 3 else 3
        one_axis = any(whole[:, axis].all() and len(np.unique(xy[:, axis])) >= least for axis in (0, 1))
        rounded = (whole.all(axis=1) | one_axis) & ~counted
        ids = [rows[index].id for index in np.flatnonzero(rounded).tolist()]
        # A precise position can end in zeros by chance.
        if ids and (steps <= 10 or 2 * len(ids) > len(rows) or len(ids) >= max(3, len(rows) / 50)):
            counted |= rounded
            whose = "All" if len(ids) == len(rows) else f"{len(ids):,} of the"
            yield (
                f"{whose} {kind} ({', '.join(ids[:5])}{', ...' * (len(ids) > 5)}) have coordinates rounded to {name}, "
                f"which is about {distance} on the ground{limit}. Export them with five decimals."
            )
    if kind == "employees" and len(rows) > 1:
        [((x, y), count)] = Counter((row.x, row.y) for row in rows).most_common(1)
        if count == len(rows) or count >= max(10, len(rows) / 4):
            spot = f"{count:,} of {len(rows):,} people live at one spot, {y:.7g}, {x:.7g}."
            yield f"{spot} Is it an office, or the middle of a town?"


def chosen(cure: str, choices: Choices, suspects: Sequence[Suspect], ids: Sequence[str]) -> set[str]:
    """The ids that get a cure: those named, and for "all" every suspect that it is on offer for."""
    named = set(getattr(choices, cure))
    if ALL in named and ALL not in ids:
        return (named - {ALL}) | {suspect.id for suspect in suspects if cure in suspect.cures}
    return named


def not_kept(suspects: Sequence[Suspect], choices: Choices, ids: Sequence[str]) -> list[Suspect]:
    kept = chosen("keep", choices, suspects, ids)
    return [suspect for suspect in suspects if not (suspect.id in kept and "keep" in suspect.cures)]
