"""Between genomes and plans."""

from collections.abc import Iterator
from functools import cached_property
from itertools import islice

import numpy as np

from core.plan.plan import Carpool, Objectives, Plan, Route, Unserved, Visit
from core.solvers.nsga2.search.state import Array
from core.solvers.nsga2.search_data import Layout
from core.solvers.problem import Problem


class Translator:
    def __init__(self, problem: Problem, layout: Layout) -> None:
        self._problem, self._model = problem, layout.model
        self._names = [tuple(problem.people[person] for person in people) for people in layout.members]
        self._places = (*problem.stops.ids, *problem.entries.ids)
        self._walk_units = layout.model.walks["unit"].tolist()

    def plan(self, genome: Array, objectives: Objectives) -> Plan:
        numbers = iter(genome[1:].tolist())
        routes, carpools, seated = [], [], np.zeros(len(self._names), bool)
        for vehicle in numbers:
            kind, visits = self._problem.vehicles[vehicle], []
            for _ in range(next(numbers)):
                place, parties = self._places[next(numbers)], next(numbers)
                if kind.is_shuttle:
                    cars = [list(islice(numbers, next(numbers))) for _ in range(parties)]
                    carpools += [Carpool(self._people(car), place) for car in cars]
                    units = [unit for car in cars for unit in car]
                else:
                    units = sorted(self._walk_units[walk] for walk in islice(numbers, parties))
                seated[units] = True
                visits.append(Visit(place, self._people(units)))
            routes.append((kind.is_shuttle, Route(kind.id, tuple(visits))))
        may_walk = np.isfinite(self._model.units["to_work_felt"])
        routes.sort(key=lambda item: (item[0], item[1].visits[0].place, item[1].visits[0].board))
        return Plan(
            tuple(route for _, route in routes),
            tuple(sorted(carpools, key=lambda car: car.people)),
            self._people(np.flatnonzero(~seated & may_walk).tolist()),
            tuple(map(Unserved, self._people(np.flatnonzero(~seated & ~may_walk).tolist()))),
            *objectives,
        )

    def _people(self, units: list[int]) -> tuple[str, ...]:
        return tuple(name for unit in units for name in self._names[unit])

    def genome(self, plan: Plan) -> Array:
        """What still exists of a plan, which may be of another scenario. Its rules are checked when it is grafted."""
        vehicles = {kind.id: number for number, kind in enumerate(self._problem.vehicles)}
        cars = {car.people[0]: car for car in plan.carpools}
        numbers, taken = [0], set[int]()
        for route in plan.routes:
            if route.vehicle in vehicles:
                is_shuttle = self._problem.vehicles[vehicles[route.vehicle]].is_shuttle
                visits = list(self._visits(route, is_shuttle, cars, taken))
                if visits:
                    numbers += [vehicles[route.vehicle], len(visits), *(number for visit in visits for number in visit)]
        return np.array([len(numbers), *numbers[1:]], np.int32)

    def _visits(self, route: Route, is_shuttle: bool, cars: dict[str, Carpool], taken: set[int]) -> Iterator[list[int]]:
        for visit in {visit.place: visit for visit in route.visits}.values():
            place = self._place_numbers.get((is_shuttle, visit.place))
            if place is None:
                continue
            parties = []
            for name in visit.board:
                party = (cars[name].people if name in cars else ()) if is_shuttle else (name,)
                known = (self._unit_numbers.get(person) for person in dict.fromkeys(party))
                units = [unit for unit in known if unit is not None and unit not in taken]
                if units and (is_shuttle or (units[0], place) in self._walk_rows):
                    taken.update(units)
                    parties.append([len(units), *units] if is_shuttle else [self._walk_rows[units[0], place]])
            if parties:
                yield [place, len(parties), *(number for party in parties for number in party)]

    @cached_property
    def _place_numbers(self) -> dict[tuple[bool, str], int]:
        return {(number >= self._model.stop_count, place): number for number, place in enumerate(self._places)}

    @cached_property
    def _unit_numbers(self) -> dict[str, int]:
        return {name: unit for unit, names in enumerate(self._names) for name in names}

    @cached_property
    def _walk_rows(self) -> dict[tuple[int, int], int]:
        return {key: row for row, key in enumerate(zip(self._walk_units, self._model.walks["stop"].tolist()))}
