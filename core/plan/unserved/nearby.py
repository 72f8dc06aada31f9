"""Who and what is near whom as the crow flies. It chooses which legs are measured, and never stands in for one."""

from collections.abc import Iterator, Sequence
from math import inf
from typing import TypeVar

import numpy as np
from scipy.spatial import KDTree

from core.arrays import CELLS_AT_ONCE, Floats
from core.scenario import Employee, Point, Scenario, Stop
from core.scenario.places import calling_place, home
from core.travel.interface import LegKey
from core.travel.leg_cache import LegCache

Place = TypeVar("Place", bound=Point)


def positions(scenario: Scenario, points: Sequence[Point]) -> Floats:
    """On the plane, or on the unit sphere, where the nearest by chord is the nearest on the ground."""
    x, y = np.array([(point.x, point.y) for point in points]).reshape(-1, 2).T
    if scenario.coordinates == "planar":
        return np.column_stack([x, y])
    lon, lat = np.radians(x), np.radians(y)
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def nearest(scenario: Scenario, points: Sequence[Point], among: Sequence[Place], count: int) -> list[list[Place]]:
    """For each point, up to `count` places, nearest first."""
    if not among or not points:
        return [[] for _ in points]
    ranks = list(range(1, min(count, len(among)) + 1))
    found = KDTree(positions(scenario, among)).query(positions(scenario, points), k=ranks)[1]
    return [[among[index] for index in row] for row in found.tolist()]


def walks_to_nearest(
    scenario: Scenario, legs: LegCache, people: Sequence[Employee], stops: Sequence[Stop], count: int
) -> list[list[tuple[float, Stop]]]:
    """For each person, the km to up to `count` stops that have a way on foot, nearest first."""
    if scenario.travel.source == "table":  # its legs need not follow the coordinates
        rows = walk_rows(legs, people, stops, inf)
        near = [[stops[index] for index in np.argsort(row, kind="stable")[:count]] for row in rows]
    else:
        near = nearest(scenario, people, stops, count)
    homes = [home(person.id) for person, row in zip(people, near) for _ in row]
    ends = [calling_place("bus", stop.id) for row in near for stop in row]
    lengths_km = iter(legs.travel.pairs("walk", homes, ends).km.tolist() if homes else ())
    walks = ([(next(lengths_km), stop) for stop in row] for row in near)
    return [sorted((walk for walk in row if walk[0] < inf), key=lambda walk: walk[0]) for row in walks]


def fixed_stops_reached(scenario: Scenario, legs: LegCache, people: Sequence[Employee]) -> list[Stop | None]:
    """For each person, their fixed stop; None if there is no such stop, or no way to it on foot."""
    stops = {stop.id: stop for stop in scenario.stops}
    walks: dict[str, LegKey] = {
        person.id: ("walk", home(person.id), calling_place("bus", person.fixed_stop))
        for person in people
        if person.fixed_stop and person.fixed_stop in stops
    }
    legs.measure(walks.values())
    reached = {person for person, walk in walks.items() if legs[walk].km < inf}
    return [stops[person.fixed_stop or ""] if person.id in reached else None for person in people]


def walk_rows(legs: LegCache, people: Sequence[Employee], stops: Sequence[Stop], limit_km: float) -> Iterator[Floats]:
    """Each person's km to every stop, a few people at a time so that the whole table is never held."""
    ends = [calling_place("bus", stop.id) for stop in stops]
    size = max(1, CELLS_AT_ONCE // max(1, len(ends)))
    for first in range(0, len(people), size):
        homes = [home(person.id) for person in people[first : first + size]]
        yield from legs.travel.matrix("walk", homes, ends, limit_km).km if ends else np.zeros((len(homes), 0))
