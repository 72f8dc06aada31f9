"""Everything that the model chooses among: cars, and routes with people aboard.

A shuttle has a column for each way to fill it, because parties cannot be split. A bus has one only for each extreme
way, because every other load is a mixture of those.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from core.arrays import Floats, Indices
from core.solvers.exact.cars import NOBODY, CarColumns, list_cars
from core.solvers.exact.kernels import best_of_each_group, only
from core.solvers.exact.limits import Budget, TooLargeError
from core.solvers.exact.routes import RouteBatch, RouteSpec, list_routes
from core.solvers.problem import Problem

NOWHERE = -1
# Past this many columns for a bus type, the tighter relaxation costs more than it gives.
MAX_TIGHT_BUS_COLUMNS = 150_000
_WHAT = "ways to route and fill the buses and shuttles"


class LoadColumns(NamedTuple):
    route: Indices  # by column
    boarding: Indices  # [column, call]
    values: Floats  # [column, objective]


class RouteColumns(NamedTuple):
    """The routes of one role, and their columns."""

    vehicle_type: Indices  # by route, into `problem.vehicles`
    places: Indices  # [route, call], then NOWHERE
    dissatisfaction_each: Floats  # [route, call]
    empty_values: Floats  # [route, objective]
    loads: LoadColumns


def list_buses(problem: Problem, budget: Budget) -> RouteColumns:
    most = np.bincount(problem.walks.stop, minlength=len(problem.stops.ids))
    riders = int(np.count_nonzero(np.diff(problem.walks.start)))
    parts = []
    for number, vehicle_type in enumerate(problem.vehicles):
        if not vehicle_type.is_shuttle:
            spec = RouteSpec(problem, vehicle_type, 1, most, min(vehicle_type.seats, riders))
            levels = list(list_routes(spec, budget))
            try:
                tight = Budget(min(MAX_TIGHT_BUS_COLUMNS, budget.max_columns), budget.stopped)
                parts += _loaded(number, spec, levels, _extreme_loads, tight)
            except TooLargeError:
                loose = RouteSpec(problem, vehicle_type, 1, np.full_like(most, spec.seats), spec.seats)
                parts += _loaded(number, loose, levels, _extreme_loads, budget)
    return _joined(parts)


def list_shuttles(problem: Problem, cars: CarColumns, budget: Budget) -> RouteColumns:
    if not len(cars.entry):
        return _joined([])
    sizes = cars.sizes
    reach = [np.setdiff1d(cars.people[cars.entry == entry], NOBODY).size for entry in range(len(problem.entries.ids))]
    most = np.minimum(reach, problem.cars.parking * sizes.max())
    riders = min(int(problem.cars.seats.sum()), len(problem.people))
    parts = []
    for number, vehicle_type in enumerate(problem.vehicles):
        if vehicle_type.is_shuttle:
            spec = RouteSpec(problem, vehicle_type, int(sizes.min()), most, min(vehicle_type.seats, riders))
            parts += _loaded(number, spec, list(list_routes(spec, budget)), _undominated_loads, budget)
    return _joined(parts)


def _loaded(
    vehicle_type: int,
    spec: RouteSpec,
    levels: list[RouteBatch],
    fill: Callable[[RouteSpec, RouteBatch, Budget], LoadColumns],
    budget: Budget,
) -> list[RouteColumns]:
    parts = []
    for routes in levels:
        if len(routes.places):
            parts.append(RouteColumns(np.full(len(routes.places), vehicle_type), *routes, fill(spec, routes, budget)))
            budget.check_columns(sum(len(part.loads.route) for part in parts), _WHAT)
    return parts


def _extreme_loads(spec: RouteSpec, routes: RouteBatch, budget: Budget) -> LoadColumns:
    spare = spec.seats - routes.places.shape[1]

    @cache
    def corners(rooms: tuple[int, ...]) -> Indices:
        found = set()
        for extra in _corners(rooms, spare):
            found.add(extra)
            if len(found) > budget.max_columns:
                raise TooLargeError(_WHAT)
        return 1 + np.array(sorted(found))

    boarding, count = [], 0
    for rooms in np.minimum(spec.most[routes.places] - 1, spare).tolist():
        boarding.append(corners(tuple(rooms)))
        count += len(boarding[-1])
        budget.check_columns(count, _WHAT)
    route = np.repeat(np.arange(len(boarding)), [len(loads) for loads in boarding])
    return _valued(routes, route, np.concatenate(boarding))


def _corners(rooms: tuple[int, ...], spare: int, chosen: tuple[int, ...] = ()) -> Iterator[tuple[int, ...]]:
    """The corners of 0 <= extra <= rooms, sum(extra) <= spare: all calls but one at most are empty or full."""
    if len(chosen) < len(rooms):
        room = rooms[len(chosen)]
        yield from _corners(rooms, spare, (*chosen, 0))
        if 0 < room <= spare:
            yield from _corners(rooms, spare - room, (*chosen, room))
        return
    yield chosen
    for call, room in enumerate(rooms):
        if not chosen[call] and 0 < spare < room:
            yield (*chosen[:call], spare, *chosen[call + 1 :])


def _undominated_loads(spec: RouteSpec, routes: RouteBatch, budget: Budget) -> LoadColumns:
    """Every load of every route, less those that another order of the same calls carries no worse."""
    route, boarding = np.arange(len(routes.places)), np.zeros((len(routes.places), 0), np.intp)
    counts = np.arange(spec.least, spec.seats + 1)
    for call, later_calls in enumerate(reversed(range(routes.places.shape[1]))):
        free = spec.seats - boarding.sum(axis=1) - spec.least * later_calls
        most = np.minimum(free, spec.most[routes.places[route, call]])
        budget.check_candidates(int((most - spec.least + 1).sum()), _WHAT)
        row, column = np.nonzero(counts <= most[:, None])
        route, boarding = route[row], np.column_stack([boarding[row], counts[column]])
    loads = _valued(routes, route, boarding)
    kept = best_of_each_group(np.sort(routes.places[route] * (spec.seats + 1) + boarding), *loads.values.T)
    return only(loads, kept)


def _valued(routes: RouteBatch, route: Indices, boarding: Indices) -> LoadColumns:
    values = routes.values[route]
    values[:, 1] += (routes.dissatisfaction_each[route] * boarding).sum(axis=1)
    return LoadColumns(route, boarding, values)


def _joined(parts: list[RouteColumns]) -> RouteColumns:
    width = max((part.places.shape[1] for part in parts), default=1)
    firsts = np.cumsum([0, *(len(part.vehicle_type) for part in parts)])

    def stacked(arrays: Iterator[np.ndarray], columns: int, fill: float) -> np.ndarray:
        padded = (np.pad(array, ((0, 0), (0, columns - array.shape[1])), constant_values=fill) for array in arrays)
        return np.concatenate([np.full((0, columns), fill), *padded])

    nothing = np.zeros(0, np.intp)
    return RouteColumns(
        np.concatenate([nothing, *(part.vehicle_type for part in parts)]),
        stacked((part.places for part in parts), width, NOWHERE),
        stacked((part.dissatisfaction_each for part in parts), width, 0.0),
        stacked((part.empty_values for part in parts), 3, 0.0),
        LoadColumns(
            np.concatenate([nothing, *(part.loads.route + first for part, first in zip(parts, firsts))]),
            stacked((part.loads.boarding for part in parts), width, 0),
            stacked((part.loads.values for part in parts), 3, 0.0),
        ),
    )


@dataclass(frozen=True)
class Columns:
    problem: Problem
    cars: CarColumns
    buses: RouteColumns
    shuttles: RouteColumns
    # (entry, size, rest): a party of this size joins `rest` other people who board the same shuttle there.
    joins: tuple[tuple[int, int, int], ...]

    @property
    def count(self) -> int:
        return len(self.cars.entry) + len(self.buses.loads.route) + len(self.shuttles.loads.route)


def list_columns(problem: Problem, budget: Budget) -> Columns:
    """Raises `TooLargeError` or `StoppedError` as the budget says."""
    cars = list_cars(problem, budget)
    buses, shuttles = list_buses(problem, budget), list_shuttles(problem, cars, budget)
    max_boarding = int(shuttles.loads.boarding.max(initial=0))
    parties = sorted(set(zip(cars.entry.tolist(), cars.sizes.tolist())))
    joins = tuple((entry, size, rest) for entry, size in parties for rest in range(size, max_boarding - size + 1))
    columns = Columns(problem, cars, buses, shuttles, joins)
    budget.check_columns(columns.count, "cars and routes to choose among")
    return columns
