"""A plan while one edit is made to it: taking people out, and seating them again."""

import difflib
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from itertools import pairwise
from math import inf
from typing import cast

from core.errors import InputError
from core.plan.formatting import listed
from core.plan.labels import with_labels
from core.plan.measures import car_path, measure_car, route_path
from core.plan.plan import Carpool, Plan, Route, Unserved, Visit
from core.plan.rules import car_violations, unknown_names
from core.scenario import Employee, Scenario, VehicleType
from core.scenario.places import Listed, calling_place, home
from core.travel.interface import Mode
from core.travel.leg_cache import LegCache


class Seating:
    """Calls and vehicles that fall empty stay until `plan`, so that people can be put back on them."""

    def __init__(self, scenario: Scenario, legs: LegCache, plan: Plan) -> None:
        self._scenario, self._legs = scenario, legs
        self._types = {vehicle_type.id: vehicle_type for vehicle_type in scenario.fleet}
        if unknown := unknown_names(scenario, plan):
            raise InputError(f"The plan does not fit the scenario, which has no {listed(unknown[:5])}. Score it first.")
        if not all(vehicle.label for vehicle in plan.routes) or not all(car.label for car in plan.carpools):
            plan = with_labels(plan)
        self.routes = {route.label: route for route in plan.routes}
        self.cars = {car.label: car for car in plan.carpools}
        self.walkers = list(plan.walkers)
        self.unserved = {person.id: person.reason for person in plan.unserved}

    def plan(self) -> Plan:
        routes = (
            replace(route, visits=tuple(visit for visit in route.visits if visit.board))
            for route in self.routes.values()
        )
        return Plan(
            tuple(route for route in routes if route.visits),
            tuple(car for car in self.cars.values() if car.people),
            tuple(self.walkers),
            tuple(Unserved(person, reason) for person, reason in self.unserved.items()),
        )

    def person(self, person_id: str) -> Employee:
        if home(person_id) not in self._scenario.points:
            raise _unknown("employee", person_id, [person.id for person in self._scenario.employees])
        return cast(Employee, self._scenario.points[home(person_id)])

    def place(self, role: str, place_id: str) -> Listed:
        if calling_place(role, place_id) not in self._scenario.points:
            kind, known = ("stop", self._scenario.stops) if role == "bus" else ("entry", self._scenario.entries)
            raise _unknown(kind, place_id, [place.id for place in known])
        return cast(Listed, self._scenario.points[calling_place(role, place_id)])

    def route(self, label: str) -> Route:
        if label not in self.routes:
            raise _unknown("bus or shuttle", label, self.routes)
        return self.routes[label]

    def car(self, label: str) -> Carpool:
        if label not in self.cars:
            raise _unknown("car", label, self.cars)
        return self.cars[label]

    def route_or_car(self, label: str) -> Route | Carpool:
        if label not in self.routes and label not in self.cars:
            raise _unknown("vehicle", label, [*self.routes, *self.cars])
        return self.routes.get(label) or self.cars[label]

    def role(self, route: Route) -> str:
        return self._types[route.vehicle].role

    def vehicle_type(self, role: str, type_id: str) -> VehicleType:
        suited = [vehicle_type.id for vehicle_type in self._scenario.fleet if vehicle_type.role == role]
        if type_id not in suited:
            cure = f"Choose from {listed(suited)}." if suited else "Add one to the fleet."
            raise InputError(f"The fleet has no {role} of the type {type_id}. {cure}")
        return self._types[type_id]

    def require_car(self, person_id: str) -> None:
        if not (person := self.person(person_id)).car_seats:
            raise InputError(f"{person.label} has no car. Give them car_seats in the staff list, or choose a driver.")

    def free_label(self, word: str) -> str:
        """Beyond the highest in use, since a gap may be a vehicle that people still know."""
        used = {*self.routes, *self.cars}
        numbers = [int(rest) for label in used if (rest := label.removeprefix(f"{word} ")).isdecimal()]
        return f"{word} {max(numbers, default=0) + 1}"

    def vehicle_for(self, role: str, label: str, new_type: str = "") -> str:
        """The label of a vehicle of this role: the one named, or a new one."""
        if bool(label) == bool(new_type):
            raise InputError(f"Name either a {role} of the plan, or the type of a new one.")
        if new_type:
            label = self.free_label(role.capitalize())
            self.routes[label] = Route(self.vehicle_type(role, new_type).id, (), label)
        elif (actual := self.role(self.route(label))) != role:
            raise InputError(f"{label} is a {actual}, and this needs a {role}.")
        return label

    def take_out(self, people: Collection[str]) -> None:
        gone = {self.person(person).id for person in people}
        stranded: dict[str, str] = {}
        for label, car in self.cars.items():
            if gone.isdisjoint(car.people):
                continue
            rest = [person for person in car.people if person not in gone]
            if rest and car.people[0] in gone:
                if driver := next((person for person in rest if self._could_drive(person, len(rest))), None):
                    rest.sort(key=lambda person: person != driver)
                else:
                    reason = f"Their driver, {self.person(car.people[0]).label}, was moved by hand."
                    stranded, rest = stranded | dict.fromkeys(rest, reason), []
            self.cars[label] = replace(car, people=tuple(rest))
        gone |= stranded.keys()
        for label, route in self.routes.items():
            if any(not gone.isdisjoint(visit.board) for visit in route.visits):
                visits = (Visit(v.place, tuple(p for p in v.board if p not in gone)) for v in route.visits)
                self.routes[label] = replace(route, visits=tuple(visits))
        self.walkers = [person for person in self.walkers if person not in gone]
        self.unserved = {person: why for person, why in self.unserved.items() if person not in gone} | stranded

    def board(self, label: str, place: str, people: Sequence[str]) -> None:
        route = self.routes[label]
        role = self.role(route)
        self.place(role, place)
        visits = [visit for visit in route.visits if visit.board or visit.place == place]
        if any(visit.place == place for visit in visits):
            ways = [[Visit(place, (*v.board, *people)) if v.place == place else v for v in visits]]
        else:
            ways = [[*visits[:at], Visit(place, tuple(people)), *visits[at:]] for at in range(len(visits) + 1)]
        routes = [replace(route, visits=tuple(way)) for way in ways]
        self.routes[label] = routes[self._shortest("fleet", [route_path(self._scenario, role, r) for r in routes])]
        for person in people:
            self.unserved.pop(person, None)

    def collect(self, label: str, person: str) -> None:
        car = self.cars[label]
        cars = [
            replace(car, people=(*car.people[:at], person, *car.people[at:])) for at in range(1, len(car.people) + 1)
        ]
        self.cars[label] = cars[self._shortest("car", list(map(car_path, cars)))]
        for route in list(self.routes.values()):
            if any(car.people[0] in visit.board for visit in route.visits):
                self.board(route.label, car.entry, [person])

    def park(self, car: Carpool, entry: str, shuttle: str, new_type: str = "") -> None:
        """With neither a shuttle nor a type, the party walks on."""
        self.place("shuttle", entry)
        self.cars[car.label] = replace(car, entry=entry, walk=not (shuttle or new_type))
        if shuttle or new_type:
            self.board(self.vehicle_for("shuttle", shuttle, new_type), entry, car.people)
        elif not self._scenario.settings.walk_from_entry:
            raise InputError("Name a shuttle, or the type of a new one: walking on from an entry is switched off.")

    def has_room(self, label: str, people: Iterable[str]) -> bool:
        route = self.routes[label]
        leased = self._types[route.vehicle]
        aboard = Counter(self.person(person).wheelchair for visit in route.visits for person in visit.board)
        coming = Counter(self.person(person).wheelchair for person in people)
        room = {False: leased.seats, True: leased.wheelchair_places}
        return all(aboard[kind] + number <= room[kind] for kind, number in coming.items())

    def calls(self, role: str) -> list[tuple[str, str]]:
        """The label and the place of each call at which somebody boards."""
        routes = (route for route in self.routes.values() if self.role(route) == role)
        return [(route.label, visit.place) for route in routes for visit in route.visits if visit.board]

    def who_would_gain(self, label: str, stop: str) -> list[str]:
        """The bus's riders who live nearer to the stop than to their own, and the unserved in reach who fit."""
        riders = {person: visit.place for visit in self.routes[label].visits for person in visit.board}
        self._measure_walks([*riders, *self.unserved], [stop])
        nearer = [
            person
            for person, own in riders.items()
            if self._walk_km(person, stop) < self._walk_km(person, own) and not self.person(person).fixed_stop
        ]
        newcomers: list[str] = []
        for person in self.unserved:
            if self._may_use(person, stop) and self.has_room(label, [*newcomers, person]):
                newcomers.append(person)
        return nearer + newcomers

    def seat_at_present_calls(self, people: Sequence[str]) -> None:
        calls = self.calls("bus")
        self._measure_walks(people, {stop for _, stop in calls})
        for person in people:
            walks = sorted(
                (self._walk_km(person, stop), bus, stop) for bus, stop in calls if self._may_use(person, stop)
            )
            if call := next(((bus, stop) for _, bus, stop in walks if self.has_room(bus, [person])), None):
                self.board(*call, [person])

    def park_at_present_calls(self, parties: Sequence[Carpool]) -> None:
        calls = self.calls("shuttle")
        for car in parties:
            parked = Counter(other.entry for other in self.cars.values() if other.people)
            full = {e.id for e in self._scenario.entries if e.parking is not None and parked[e.id] >= e.parking}
            ways = [
                (run.km, shuttle, entry)
                for shuttle, entry in calls
                if entry not in full and self.has_room(shuttle, car.people)
                for run in [measure_car(self._scenario, self._legs, replace(car, entry=entry))]
                if not any(car_violations(self._scenario, run, car.label))
            ]
            if ways:
                _, shuttle, entry = min(ways)
                self.park(car, entry, shuttle)

    def _could_drive(self, person_id: str, size: int) -> bool:
        person = self.person(person_id)
        return self._scenario.volunteers(person) and person.car_seats >= size

    def _may_use(self, person_id: str, stop: str) -> bool:
        person = self.person(person_id)
        walk_km = self._walk_km(person_id, stop)
        allowed = person.fixed_stop == stop if person.fixed_stop else walk_km <= self._scenario.walk_limit_km(person)
        return allowed and walk_km < inf

    def _walk_km(self, person: str, stop: str) -> float:
        return self._legs["walk", home(person), calling_place("bus", stop)].km

    def _measure_walks(self, people: Sequence[str], stops: Collection[str]) -> None:
        self._legs.measure(("walk", home(person), calling_place("bus", stop)) for person in people for stop in stops)

    def _shortest(self, mode: Mode, paths: Sequence[Sequence[str]]) -> int:
        self._legs.measure((mode, a, b) for path in paths for a, b in pairwise(path))
        lengths_km = [sum(self._legs[mode, a, b].km for a, b in pairwise(path)) for path in paths]
        return lengths_km.index(min(lengths_km))


def _unknown(kind: str, name: str, known: Iterable[str]) -> InputError:
    close = difflib.get_close_matches(str(name)[:100], list(known), n=1)
    return InputError(f"There is no {kind} {name}. {f'Did you mean {close[0]}?' if close else 'Check its name.'}")
