"""Everything that the model chooses among: cars, and routes with people aboard.

A shuttle has a column for each way to fill it, because parties cannot be split. A bus has one only for each extreme
way, because every other load is a mixture of those. That holds for seats alone: a call may be made for a seat
or for a wheelchair place, which is no longer a flow. So a bus route also states how many wheelchair users board where.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from core.arrays import Flags, Floats, Indices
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
    boarding: Indices  # [column, call], wheelchair users included
    values: Floats  # [column, objective]


class RouteColumns(NamedTuple):
    """The routes of one role, and their columns."""

    vehicle_type: Indices  # by route, into `problem.vehicles`
    places: Indices  # [route, call], then NOWHERE
    dissatisfaction_each: Floats  # [route, call]
    empty_values: Floats  # [route, objective]
    wheelchairs: Indices  # [route, call]
    loads: LoadColumns


class _Room(NamedTuple):
    """How many people of one kind, seated or in wheelchairs, a bus can take."""

    at_stop: Indices
    in_all: int


# Routes, the wheelchair users who board at each of their calls, and their columns.
_Filled = tuple[RouteBatch, Indices, LoadColumns]


def list_buses(problem: Problem, budget: Budget) -> RouteColumns:
    parts = []
    for number, vehicle_type in enumerate(problem.vehicles):
        if not vehicle_type.is_shuttle:
            seats = _room(problem, ~problem.wheelchair, vehicle_type.seats)
            places = _room(problem, problem.wheelchair, vehicle_type.wheelchair_places)
            spec = RouteSpec(problem, vehicle_type, 1, seats.at_stop + places.at_stop, seats.in_all + places.in_all)
            levels = list(list_routes(spec, budget))
            try:
                tight = Budget(min(MAX_TIGHT_BUS_COLUMNS, budget.max_columns), budget.stopped)
                parts += _loaded(number, levels, partial(_fill_buses, seats, places), tight)
            except TooLargeError:
                loose = _Room(np.where(seats.at_stop, seats.in_all, 0), seats.in_all)
                parts += _loaded(number, levels, partial(_fill_buses, loose, places), budget)
    return _joined(parts)


def _room(problem: Problem, people: Flags, capacity: int) -> _Room:
    walks_each = np.diff(problem.walks.start)
    in_all = min(capacity, int(np.count_nonzero(walks_each[people])))
    in_range = np.bincount(problem.walks.stop[np.repeat(people, walks_each)], minlength=len(problem.stops.ids))
    return _Room(np.minimum(in_range, in_all), in_all)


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
            parts += _loaded(number, list(list_routes(spec, budget)), partial(_fill_shuttles, spec), budget)
    return _joined(parts)


def _loaded(
    vehicle_type: int, levels: list[RouteBatch], fill: Callable[[RouteBatch, Budget], _Filled], budget: Budget
) -> list[RouteColumns]:
    parts = []
    for routes, wheelchairs, loads in (fill(level, budget) for level in levels if len(level.places)):
        parts.append(RouteColumns(np.full(len(routes.places), vehicle_type), *routes, wheelchairs, loads))
        budget.check_columns(sum(len(part.loads.route) for part in parts), _WHAT)
    return parts


def _fill_buses(seats: _Room, places: _Room, routes: RouteBatch, budget: Budget) -> _Filled:
    """Each route once for each way to take wheelchair users aboard, with the extreme ways to fill its seats."""
    route, wheelchairs = _every_load(routes, 0, places.at_stop, places.in_all, budget)
    least = (wheelchairs == 0).astype(np.intp)  # somebody boards at every call
    rooms, spare = seats.at_stop[routes.places[route]] - least, seats.in_all - least.sum(axis=1)
    possible = (rooms >= 0).all(axis=1) & (spare >= 0)
    route, wheelchairs, least, rooms, spare = (each[possible] for each in (route, wheelchairs, least, rooms, spare))

    @cache
    def corners(rooms: tuple[int, ...], spare: int) -> Indices:
        found = set()
        for extra in _corners(rooms, spare):
            found.add(extra)
            if len(found) > budget.max_columns:
                raise TooLargeError(_WHAT)
        return np.array(sorted(found))

    extras, count = [], 0
    for own_rooms, own_spare in zip(np.minimum(rooms, spare[:, None]).tolist(), spare.tolist()):
        extras.append(corners(tuple(own_rooms), own_spare))
        count += len(extras[-1])
        budget.check_columns(count, _WHAT)
    routes, row = only(routes, route), np.repeat(np.arange(len(extras)), [len(extra) for extra in extras])
    boarding = (wheelchairs + least)[row] + np.concatenate([least[:0], *extras])
    return routes, wheelchairs, _valued(routes, row, boarding)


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


def _fill_shuttles(spec: RouteSpec, routes: RouteBatch, budget: Budget) -> _Filled:
    """Every load of every route, less those that another order of the same calls carries no worse."""
    route, boarding = _every_load(routes, spec.least, spec.most, spec.seats, budget)
    loads = _valued(routes, route, boarding)
    kept = best_of_each_group(np.sort(routes.places[route] * (spec.seats + 1) + boarding), *loads.values.T)
    return routes, np.zeros_like(routes.places), only(loads, kept)


def _every_load(routes: RouteBatch, least: int, most: Indices, in_all: int, budget: Budget) -> tuple[Indices, Indices]:
    """Each route beside each way for `least` to `most[place]` people to board at every call."""
    route, boarding = np.arange(len(routes.places)), np.zeros((len(routes.places), 0), np.intp)
    counts = np.arange(least, in_all + 1)
    for call, later_calls in enumerate(reversed(range(routes.places.shape[1]))):
        free = in_all - boarding.sum(axis=1) - least * later_calls
        most_here = np.minimum(free, most[routes.places[route, call]])
        budget.check_candidates(int((most_here - least + 1).sum()), _WHAT)
        row, column = np.nonzero(counts <= most_here[:, None])
        route, boarding = route[row], np.column_stack([boarding[row], counts[column]])
    return route, boarding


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
        stacked((part.wheelchairs for part in parts), width, 0),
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
    to_shuttles = only(cars, ~cars.walks_on)
    buses, shuttles = list_buses(problem, budget), list_shuttles(problem, to_shuttles, budget)
    max_boarding = int(shuttles.loads.boarding.max(initial=0))
    parties = sorted(set(zip(to_shuttles.entry.tolist(), to_shuttles.sizes.tolist())))
    joins = tuple((entry, size, rest) for entry, size in parties for rest in range(size, max_boarding - size + 1))
    columns = Columns(problem, cars, buses, shuttles, joins)
    budget.check_columns(columns.count, "cars and routes to choose among")
    return columns
