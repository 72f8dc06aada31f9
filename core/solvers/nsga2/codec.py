"""Between genomes and plans."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import chain, islice

import numpy as np

from core.arrays import Ints
from core.plan.plan import Carpool, Objectives, Plan, Route, Unserved, Visit
from core.solvers.nsga2.search.state import BUS, NONE, ON_FOOT, SearchData
from core.solvers.nsga2.search_data import Members, networks_of
from core.solvers.problem import Problem


def genome_of(routes: Sequence[Sequence[int]]) -> Ints:
    return np.array([1 + sum(map(len, routes)), *chain.from_iterable(routes)], np.int32)


class PlanCodec:
    def __init__(self, problem: Problem, data: SearchData, members: Members) -> None:
        self._problem, self._data = problem, data
        self._names = [tuple(problem.people[person] for person in people) for people in members]
        self._places = [(role, place) for role, network in enumerate(networks_of(problem)) for place in network.ids]
        self._walk_groups = data.walks["group"].tolist()

    def plan(self, genome: Ints, objectives: Objectives, labels: Sequence[str] = ()) -> Plan:
        """`labels` name the first of the numbered labels."""
        numbers = iter(genome[1:].tolist())
        routes, carpools, seated = [], [], np.zeros(len(self._names), bool)
        for vehicle in numbers:
            visits, (label, calls) = [], islice(numbers, 2)
            for _ in range(calls):
                (role, place), parties = self._places[next(numbers)], next(numbers)
                if role != BUS:
                    cars = [list(islice(numbers, next(numbers))) for _ in range(parties)]
                    carpools += [Carpool(self._people(car), place, walk=role == ON_FOOT) for car in cars]
                    groups = [group for car in cars for group in car]
                else:
                    groups = sorted(self._walk_groups[walk] for walk in islice(numbers, parties))
                seated[groups] = True
                visits.append(Visit(place, self._people(groups)))
            if role != ON_FOOT:
                name = labels[label] if 0 <= label < len(labels) else ""
                routes.append((role, Route(self._problem.vehicles[vehicle].id, tuple(visits), name)))
        may_walk = np.isfinite(self._data.groups["to_work_dissatisfaction"])
        routes.sort(key=lambda item: (item[0], item[1].visits[0].place, item[1].visits[0].board))
        return Plan(
            tuple(route for _, route in routes),
            tuple(sorted(carpools, key=lambda car: car.people)),
            self._people(np.flatnonzero(~seated & may_walk).tolist()),
            tuple(map(Unserved, self._people(np.flatnonzero(~seated & ~may_walk).tolist()))),
            *objectives,
        )

    def _people(self, groups: list[int]) -> tuple[str, ...]:
        return tuple(name for group in groups for name in self._names[group])

    def genome(self, plan: Plan) -> Ints:
        """What still exists of a plan, which may be of another scenario. Its rules are checked when it is inserted."""
        return genome_of(self.routes(plan, {}))

    def routes(self, plan: Plan, labels: Mapping[str, int], locked_routes: int = 0) -> list[list[int]]:
        """Each as in a genome. Those with a label below `locked_routes` keep a call that nobody can yet board."""
        vehicles = {vehicle_type.id: number for number, vehicle_type in enumerate(self._problem.vehicles)}
        cars = {car.people[0]: car for car in plan.carpools}
        routes = [(vehicles[route.vehicle], route) for route in plan.routes if route.vehicle in vehicles]
        if len(self._data.vehicles) > len(vehicles):
            routes += [(len(vehicles), Route("", (Visit(car.entry, car.people),))) for car in plan.carpools if car.walk]
        written, taken = [], set[int]()
        for vehicle, route in routes:
            label, role = labels.get(route.label, NONE), self._data.vehicles["role"][vehicle]
            visits = [
                visit
                for visit in self._visits(route.visits, role, cars, taken)
                if visit[1] or 0 <= label < locked_routes
            ]
            if visits:
                written.append([vehicle, label, len(visits), *chain.from_iterable(visits)])
        return written

    def _visits(
        self, calls: Sequence[Visit], role: int, cars: dict[str, Carpool], taken: set[int]
    ) -> Iterator[list[int]]:
        for visit in {visit.place: visit for visit in calls}.values():
            place = self.place_numbers.get((role, visit.place))
            if place is None:
                continue
            parties = []
            for name in visit.board:
                party = (cars[name].people if name in cars else ()) if role != BUS else (name,)
                known = (self.group_numbers.get(person) for person in dict.fromkeys(party))
                groups = [group for group in known if group is not None and group not in taken]
                if groups and (role != BUS or (groups[0], place) in self.walk_rows):
                    taken.update(groups)
                    parties.append([len(groups), *groups] if role != BUS else [self.walk_rows[groups[0], place]])
            yield [place, len(parties), *chain.from_iterable(parties)]

    @cached_property
    def place_numbers(self) -> dict[tuple[int, str], int]:
        return {place: number for number, place in enumerate(self._places)}

    @cached_property
    def group_numbers(self) -> dict[str, int]:
        return {name: group for group, names in enumerate(self._names) for name in names}

    @cached_property
    def walk_rows(self) -> dict[tuple[int, int], int]:
        return {key: row for row, key in enumerate(zip(self._walk_groups, self._data.walks["stop"].tolist()))}
