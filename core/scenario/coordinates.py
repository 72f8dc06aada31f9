"""Distances on the globe or on a plane, and flat axes for geometry.

A point is (longitude, latitude), or (x, y) in km, along the last axis of an array.
"""

from dataclasses import dataclass
from math import cos, radians
from typing import Self

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray

from core.arrays import Floats
from core.scenario import Scenario

EARTH_RADIUS_KM = 6371.0088

KM_PER_DEGREE = radians(EARTH_RADIUS_KM)


def great_circle_km(a: ArrayLike, b: ArrayLike) -> NDArray[np.float64]:
    """The two arrays broadcast."""
    start, end = np.radians(a), np.radians(b)
    across, up = np.sin((start[..., 0] - end[..., 0]) / 2), np.sin((start[..., 1] - end[..., 1]) / 2)
    haversine = up**2 + np.cos(start[..., 1]) * np.cos(end[..., 1]) * across**2
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.clip(haversine, 0, 1)))


def on_earth(xy: Floats) -> NDArray[np.bool_]:
    return (np.abs(xy[:, 0]) <= 180) & (np.abs(xy[:, 1]) <= 90)


def at_zero(xy: Floats) -> NDArray[np.bool_]:
    return (xy[:, 0] == 0) & (xy[:, 1] == 0)


@dataclass(frozen=True)
class Frame:
    """Axes in km round a centre. They only shift and stretch, so a line that misses the zone here does on a map."""

    x: float
    y: float
    planar: bool = False

    @classmethod
    def of(cls, scenario: Scenario) -> Self:
        workplace = scenario.places.workplace
        return cls(workplace.x, workplace.y, scenario.coordinates == "planar")

    @property
    def km_per_unit(self) -> Floats:
        return np.ones(2) if self.planar else KM_PER_DEGREE * np.array([max(cos(radians(self.y)), 1e-6), 1.0])

    def flatten(self, xy: ArrayLike) -> Floats:
        return (np.asarray(xy, float) - (self.x, self.y)) * self.km_per_unit

    def restore(self, flat: ArrayLike) -> Floats:
        return np.asarray(flat, float) / self.km_per_unit + (self.x, self.y)

    def flatten_shape(self, shape: shapely.Geometry) -> shapely.Geometry:
        return shapely.transform(shape, self.flatten)

    def km(self, a: Floats, b: Floats) -> Floats:
        """As the crow flies, between points that are not flattened. The two arrays broadcast."""
        return np.hypot(a[..., 0] - b[..., 0], a[..., 1] - b[..., 1]) if self.planar else great_circle_km(a, b)


def distance_text(km: float) -> str:
    return f"{km * 1000:.0f} m" if km < 0.9995 else f"{km:,.1f} km"
