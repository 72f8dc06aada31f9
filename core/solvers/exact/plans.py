"""From the model's whole numbers to a plan."""

from collections import defaultdict
from collections.abc import Mapping
from math import fsum
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from core.arrays import Floats, Indices
from core.plan.plan import Carpool, Plan, Route, Unserved, Visit
from core.solvers.exact.cars import NOBODY
from core.solvers.exact.columns import NOWHERE, Columns


class _BusBoarding(NamedTuple):
    routes: list[Route]
    walkers: list[str]
    unserved: list[Unserved]
    dissatisfaction: float


def read_plan(columns: Columns, columns_of: Mapping[str, range], solution: Floats) -> Plan:
    """The plan with the solution's cars and routes, and the best boarding that they allow."""
    problem, buses = columns.problem, columns.buses
    values = {name: solution[span.start : span.stop] for name, span in columns_of.items()}
    cars, shuttles = _repeated(values["car"]), _repeated(values["shuttle"])
    bus_routes = _repeated(np.bincount(buses.loads.route, values["bus"], len(buses.vehicle_type)))
    boarding = _board_buses(
        columns, bus_routes, np.setdiff1d(np.arange(len(problem.people)), columns.cars.people[cars])
    )
    parts = [columns.cars.values[cars], columns.shuttles.loads.values[shuttles], buses.empty_values[bus_routes]]
    cost, dissatisfaction, co2_kg = map(fsum, np.vstack([*parts, [problem.base_cost, boarding.dissatisfaction, 0.0]]).T)
    carpools = [
        Carpool(
            tuple(problem.people[person] for person in people if person != NOBODY), problem.entries.ids[entry], walk
        )
        for people, entry, walk in zip(
            columns.cars.people[cars], columns.cars.entry[cars], columns.cars.walks_on[cars].tolist()
        )
    ]
    routes = boarding.routes + _board_shuttles(columns, shuttles, carpools, _repeated(values["join"]))
    return Plan(
        tuple(routes), tuple(carpools), tuple(boarding.walkers), tuple(boarding.unserved), cost, dissatisfaction, co2_kg
    )


def _repeated(counts: np.ndarray) -> Indices:
    """Each index, as many times as it counts."""
    used = np.flatnonzero(counts > 0.5)
    return np.repeat(used, np.rint(counts[used]).astype(int))


def _board_shuttles(columns: Columns, chosen: Indices, carpools: list[Carpool], joins: Indices) -> list[Route]:
    problem, fleet = columns.problem, columns.shuttles
    groups = defaultdict(list)  # by entry and size
    for car in (car for car in carpools if not car.walk):
        groups[car.entry, len(car.people)].append(car.people)
    for entry, size, rest in sorted((columns.joins[join] for join in joins), key=lambda join: join[1] + join[2]):
        place = problem.entries.ids[entry]
        groups[place, size + rest].append(groups[place, size].pop() + groups[place, rest].pop())
    routes = []
    for route, boarding in zip(fleet.loads.route[chosen], fleet.loads.boarding[chosen].tolist()):
        places = [problem.entries.ids[entry] for entry in fleet.places[route] if entry != NOWHERE]
        visits = tuple(Visit(place, groups[place, size].pop()) for place, size in zip(places, boarding))
        routes.append(Route(problem.vehicles[fleet.vehicle_type[route]].id, visits))
    return routes


def _board_buses(columns: Columns, routes: Indices, people: Indices) -> _BusBoarding:
    """An assignment of people to seats: every call is used, then the most are served, then the least dissatisfied."""
    problem, fleet, count = columns.problem, columns.buses, len(people)
    walks, walk_dissatisfaction = problem.walks, np.full((len(problem.people), len(problem.stops.ids)), np.inf)
    walk_dissatisfaction[np.repeat(np.arange(len(problem.people)), np.diff(walks.start)), walks.stop] = (
        walks.dissatisfaction
    )
    # A seat is a bus, whether it must be taken, and by person the call at which to take it and its dissatisfaction.
    seats, in_wheelchair = [], problem.wheelchair[people, None]
    for bus, route in enumerate(routes):
        stops = fleet.places[route][fleet.places[route] != NOWHERE]
        dissatisfaction = walk_dissatisfaction[np.ix_(people, stops)] + fleet.dissatisfaction_each[route, : len(stops)]
        seated, wheeled = (np.where(others, np.inf, dissatisfaction) for others in (in_wheelchair, ~in_wheelchair))
        wheelchairs = fleet.wheelchairs[route, : len(stops)].tolist()
        for call, places in enumerate(wheelchairs):
            seats += [(bus, True, np.full(count, call), (wheeled if places else seated)[:, call])] * max(1, places)
        spare = min(problem.vehicles[fleet.vehicle_type[route]].seats, count) - wheelchairs.count(0)
        seats += [(bus, False, seated.argmin(axis=1), seated.min(axis=1))] * spare
    to_work = walks.to_work_dissatisfaction[people]
    dissatisfaction = np.column_stack([*(seat[3] for seat in seats), np.tile(to_work[:, None], count)])
    dear = 1.0 + 2.0 * count * dissatisfaction[np.isfinite(dissatisfaction)].max(initial=0.0)
    prices = dissatisfaction.copy()
    prices[:, len(seats) :] = np.minimum(to_work, dear)[:, None]
    prices[:, [number for number, seat in enumerate(seats) if seat[1]]] -= 2 * dear

    boarders: dict[tuple[int, int], list[str]] = defaultdict(list)
    walkers: list[str] = []
    unserved, total = [], []
    for row, seat in zip(*linear_sum_assignment(prices)):
        name = problem.people[people[row]]
        if np.isinf(dissatisfaction[row, seat]):
            unserved.append(Unserved(name))
            continue
        total.append(dissatisfaction[row, seat])
        (boarders[seats[seat][0], seats[seat][2][row]] if seat < len(seats) else walkers).append(name)
    return _BusBoarding(
        [_bus_route(columns, route, bus, boarders) for bus, route in enumerate(routes)], walkers, unserved, fsum(total)
    )


def _bus_route(columns: Columns, route: int, bus: int, boarders: Mapping[tuple[int, int], list[str]]) -> Route:
    problem, stops = columns.problem, columns.buses.places[route]
    visits = (
        Visit(problem.stops.ids[stop], tuple(boarders[bus, call])) for call, stop in enumerate(stops[stops != NOWHERE])
    )
    return Route(problem.vehicles[columns.buses.vehicle_type[route]].id, tuple(visits))
