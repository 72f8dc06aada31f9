"""Kilometres, minutes and shapes of legs, from the source that a scenario names."""

import threading
from collections.abc import Sequence
from math import inf

import numpy as np

from core.arrays import Flags, Floats, Indices
from core.errors import Fault, InputError
from core.scenario import Scenario, TravelSpec
from core.travel.interface import Box, Measures, Mode, StreetLine, Travel
from core.travel.locations import Locations
from core.travel.matrix_cache import MatrixCache
from core.travel.router import Router, only_where


class RoutedTravel:
    """A `Travel` made of a router."""

    def __init__(self, router: Router, rush_hour_factor: float) -> None:
        self._router, self._locations = router, router.locations
        self._rush_hour_factor = rush_hour_factor
        self._memory = MatrixCache(router)
        self._lock = threading.Lock()

    @property
    def description(self) -> str:
        if self._rush_hour_factor == 1:
            return self._router.description
        return f"{self._router.description} Driving takes {self._rush_hour_factor:g} times as long in the rush hour."

    def matrix(self, mode: Mode, origins: Sequence[str], ends: Sequence[str], limit: float = inf) -> Measures:
        a, b = self._locations.rows(origins), self._locations.rows(ends)
        slowing = self._slowing(mode)
        with self._lock:
            rows, columns = self._open(mode, a), self._open(mode, b)
            legs = only_where(lambda: self._memory.matrix(mode, a[rows], b[columns], limit / slowing), rows, columns)
        np.multiply(legs.minutes, slowing, out=legs.minutes)
        return legs

    def pairs(self, mode: Mode, origins: Sequence[str], ends: Sequence[str]) -> Measures:
        a, b = self._locations.rows(origins), self._locations.rows(ends)
        with self._lock:
            asked = self._open(mode, a) & self._open(mode, b)
            km, minutes = only_where(lambda: self._memory.pairs(mode, a[asked], b[asked]), asked)
        return Measures(km, minutes * self._slowing(mode))

    def shapes(self, mode: Mode, origins: Sequence[str], ends: Sequence[str]) -> list[Floats]:
        a, b = self._locations.rows(origins), self._locations.rows(ends)
        lines = list(np.stack([self._locations.xy[a], self._locations.xy[b]], axis=1))
        with self._lock:
            asked = np.flatnonzero(self._open(mode, a) & self._open(mode, b))
            for index, line in zip(asked, self._router.shapes(mode, a[asked], b[asked]) if len(asked) else ()):
                if line is not None:
                    lines[index] = line
        return lines

    def remarks(self) -> dict[str, str]:
        with self._lock:
            found = self._router.remarks(), self._locations.zone_remarks()
        rows = sorted(found[0] | found[1])
        return {self._locations.names[row]: " ".join(each[row] for each in found if row in each) for row in rows}

    def street_lines(self, box: Box, most: int = 20_000) -> list[StreetLine]:
        with self._lock:
            return self._router.street_lines(box, most)

    def _open(self, mode: Mode, rows: Indices) -> Flags:
        return self._locations.open_to_cars[rows] if mode == "car" else np.ones(len(rows), bool)

    def _slowing(self, mode: Mode) -> float:
        return 1.0 if mode == "walk" else self._rush_hour_factor


class _EstimatingTravel(RoutedTravel):
    def __init__(self, scenario: Scenario) -> None:
        super().__init__(open_router(scenario), scenario.travel.rush_hour_factor)
        straight = TravelSpec(rush_hour_factor=scenario.travel.rush_hour_factor)
        self._straight = open_travel(scenario.replace(travel=straight, zone=None))

    def pairs(self, mode: Mode, origins: Sequence[str], ends: Sequence[str]) -> Measures:
        legs, estimates = super().pairs(mode, origins, ends), self._straight.pairs(mode, origins, ends)
        return Measures(*np.where(np.isfinite(legs.km), legs, estimates))


def open_travel(scenario: Scenario, *, estimate_missing: bool = False) -> Travel:
    """The source that the scenario names. No file is read and no server called until a leg is asked for.

    `estimate_missing` is for showing a stored plan that needs a leg which is gone: `pairs` then gives a straight line.
    """
    if estimate_missing:
        return _EstimatingTravel(scenario)
    return RoutedTravel(open_router(scenario), scenario.travel.rush_hour_factor)


def open_router(scenario: Scenario) -> Router:
    # Each source is imported only when it is used: SciPy's graphs and the HTTP client are slow to load.
    spec, locations = scenario.travel, Locations(scenario)
    if spec.source in ("roads", "osrm") and locations.frame.planar:
        cause = f'The travel source "{spec.source}" needs latitudes and longitudes, but the scenario is planar.'
        raise InputError(Fault(cause, 'Use "straight" or "table".'))
    if spec.source == "roads" and spec.file:
        from core.travel.roads.router import RoadRouter

        return RoadRouter(locations, spec.file)
    if spec.source == "table" and spec.file:
        from core.travel.table import TableRouter

        return TableRouter(locations, spec.file)
    if spec.source == "osrm":
        from core.travel.osrm.router import OsrmRouter

        return OsrmRouter(locations, spec)
    from core.travel.straight import StraightRouter

    return StraightRouter(locations, spec)
