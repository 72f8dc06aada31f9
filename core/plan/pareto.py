"""Sets of points in objective space: dominance, the named picks, and how good a front is.

The metrics take their distances on axes where a reference front runs from 0 to 1.
"""

from collections.abc import Sequence
from typing import Any

import moocore
import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.spatial import KDTree

from core.arrays import Floats
from core.plan.plan import Plan

# Values this close, relative to their size, are equal.
EQUAL_WITHIN = 1e-9

PICKS = ("cheapest", "easiest", "greenest", "balanced")

# A little beyond the reference front's worst values, so that its ends count too.
HYPERVOLUME_CORNER = 1.1


def at_most(value: Any, limit: Any, within: float = EQUAL_WITHIN) -> Any:
    """The one comparison of objectives, for numbers or arrays. The search compiles it too."""
    return value <= limit + within * (1.0 + abs(limit))


def undominated(points: ArrayLike, unserved: ArrayLike | None = None) -> NDArray[np.intp]:
    """Indices of the points that no other repeats or dominates, in order. Of equal points the first is kept.

    A point that leaves fewer people `unserved` dominates, whatever its objectives.
    """
    values = np.asarray(points, float).reshape(-1, 3)
    if not len(values):
        return np.zeros(0, np.intp)
    rows = np.arange(len(values)) if unserved is None else np.flatnonzero(np.equal(unserved, np.min(unserved)))
    ranks = np.column_stack([_ranks(axis) for axis in values[rows].T])
    distinct = np.sort(np.unique(np.ravel_multi_index(tuple(ranks.T), (len(rows),) * 3), return_index=True)[1])
    return rows[distinct[moocore.is_nondominated(ranks[distinct])]]


def _ranks(values: Floats) -> NDArray[np.intp]:
    """Sums in another order differ in their last bits, so a value that is at most the one below it shares its rank."""
    order, ranks = np.argsort(values), np.zeros(len(values), np.intp)
    ranks[order[1:]] = np.cumsum(~at_most(values[order[1:]], values[order[:-1]]))
    return ranks


def front_of(plans: Sequence[Plan]) -> list[Plan]:
    """The undominated plans, cheapest first."""
    kept = undominated([plan.objectives for plan in plans], [len(plan.unserved) for plan in plans])
    return sorted((plans[index] for index in kept), key=lambda plan: plan.objectives)


def unit_scaled(points: ArrayLike, like: ArrayLike | None = None) -> NDArray[np.float64]:
    """The points on axes where `like` (by default, they themselves) runs from 0 to 1. A flat axis is only shifted."""
    values = np.asarray(points, float).reshape(-1, 3)
    reference = values if like is None else np.asarray(like, float).reshape(-1, 3)
    low, span = reference.min(axis=0), np.ptp(reference, axis=0)
    return (values - low) / np.where(span > EQUAL_WITHIN * np.maximum(1.0, np.abs(low)), span, 1.0)


def pick_index(points: ArrayLike, name: str) -> int:
    """The best on one objective, or for "balanced" the nearest to the best on all three; ties go to the rest."""
    scaled = unit_scaled(points)
    from_ideal = np.linalg.norm(scaled, axis=1)
    if name == "balanced":
        return int(from_ideal.argmin())
    return int(np.lexsort((from_ideal, scaled[:, PICKS.index(name)].round(9)))[0])


def nearest_index(points: ArrayLike, target: ArrayLike) -> int:
    """The point most like the target, with each objective scaled to the front's range."""
    return int(np.linalg.norm(unit_scaled(points) - unit_scaled(target, like=points), axis=1).argmin())


def pareto_count(points: ArrayLike) -> int:
    """NPS: how many points are left without the repeated and the dominated."""
    return len(undominated(points))


def spacing(points: ArrayLike, reference: ArrayLike | None = None) -> float:
    """SM, after Schott: the sample standard deviation of the city-block distance to the nearest other point."""
    scaled = unit_scaled(points, like=reference)
    if len(scaled) < 2:
        return 0.0
    to_nearest = KDTree(scaled).query(scaled, k=2, p=1)[0][:, 1]
    return float(np.std(to_nearest, ddof=1))


def diversification(points: ArrayLike, reference: ArrayLike | None = None) -> float:
    """DM: the diagonal of the smallest box round the points; the square root of 3 if it is the reference's box."""
    return float(np.linalg.norm(np.ptp(unit_scaled(points, like=reference), axis=0)))


def mean_ideal_distance(points: ArrayLike, reference: ArrayLike | None = None) -> float:
    """MID: the mean straight distance to the point that has the reference's best value of each objective."""
    return float(np.linalg.norm(unit_scaled(points, like=reference), axis=1).mean())


def hypervolume(points: ArrayLike, reference: ArrayLike | None = None) -> float:
    """The volume that the points dominate, up to 1.1 on each axis."""
    return float(moocore.hypervolume(unit_scaled(points, like=reference), ref=[HYPERVOLUME_CORNER] * 3))


def hypervolume_ratio(points: ArrayLike, reference: ArrayLike) -> float:
    """The points' hypervolume as a share of the reference front's."""
    return hypervolume(points, reference) / hypervolume(reference)


def igd_plus(points: ArrayLike, reference: ArrayLike) -> float:
    """IGD+: how far the nearest point falls short of a reference point, on average; 0 if all are reached."""
    return float(moocore.igd_plus(unit_scaled(points, like=reference), ref=unit_scaled(reference)))


def covered_share(points: ArrayLike, by: ArrayLike, within: float = EQUAL_WITHIN) -> float:
    """The share of `points` that some point of `by` matches or dominates, to the relative tolerance `within`."""
    targets, others = (np.asarray(values, float).reshape(-1, 3) for values in (points, by))
    return float(np.mean([at_most(others, target, within).all(axis=1).any() for target in targets]))
