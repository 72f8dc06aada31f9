"""A plan while one edit is made to it: its parts by name, and people taken out of them and put on them."""

import difflib
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import cast

from core.errors import InputError
from core.plan.chaining import is_within, riders_of, site_window
from core.plan.editing.vehicle_days import VehicleDays
from core.plan.formatting import listed
from core.plan.labels import with_labels
from core.plan.measures import car_directions, car_path, route_path, run_title
from core.plan.plan import Carpool, Plan, Route, Unserved, Visit
from core.plan.rules import unknown_names
from core.scenario import Employee, Scenario, VehicleType
from core.scenario.day import Direction
from core.scenario.places import Listed, calling_place, home
from core.travel.interface import Mode
from core.travel.leg_cache import LegCache


class Seating:
    """Calls and runs that fall empty stay until `plan`, so that people can be put back on them.

    Runs are held by their titles in the timetable. In a morning, that is the label of the vehicle.
    """

    def __init__(self, scenario: Scenario, legs: LegCache, plan: Plan) -> None:
        self._scenario, self._legs = scenario, legs
        self._types = {vehicle_type.id: vehicle_type for vehicle_type in scenario.fleet}
        if any((route.at is not None) != scenario.is_day for route in plan.routes):
            made_for, has = ("a single morning", "shifts") if scenario.is_day else ("a whole day", "no shifts")
            raise InputError(f"The plan is for {made_for}, and the scenario has {has}. Score it first.")
        if unknown := unknown_names(scenario, plan):
            raise InputError(f"The plan does not fit the scenario, which has no {listed(unknown[:5])}. Score it first.")
        if not all(vehicle.label for vehicle in plan.routes) or not all(car.label for car in plan.carpools):
            plan = with_labels(plan)
        self.routes: dict[str, Route] = {}
        numbers: Counter[str] = Counter()
        for route in plan.in_duty_order().routes if scenario.is_day else plan.routes:
            numbers[route.label] += scenario.is_day
            self.routes[run_title(route.label, numbers[route.label])] = route
        self.vehicles = {route.label: route.vehicle for route in self.routes.values()}  # the id of each one's type
        self.days = VehicleDays(scenario, legs, plan)
        self.cars = {car.label: car for car in plan.carpools}
        self.walkers = list(plan.walkers)
        self.unserved = {person.id: person.reason for person in plan.unserved}

    def plan(self) -> Plan:
        plan = Plan(
            tuple(driven(self.routes.values())),
            tuple(car for car in self.cars.values() if car.people),
            tuple(self.walkers),
            tuple(Unserved(person, reason) for person, reason in self.unserved.items()),
        )
        return plan.with_steps(self.days.steps(plan.routes)) if self._scenario.is_day else plan

    def person(self, person_id: str) -> Employee:
        if home(person_id) not in self._scenario.points:
            raise _unknown("employee", person_id, [person.id for person in self._scenario.employees])
        return self._scenario.employee(person_id)

    def place(self, role: str, place_id: str) -> Listed:
        if calling_place(role, place_id) not in self._scenario.points:
            kind, known = ("stop", self._scenario.stops) if role == "bus" else ("entry", self._scenario.entries)
            raise _unknown(kind, place_id, [place.id for place in known])
        return cast(Listed, self._scenario.points[calling_place(role, place_id)])

    def runs(self, name: str) -> dict[str, Route]:
        """By title: the run of that name, or all of that vehicle's."""
        if self.label(name) != name:
            return {name: self.routes[name]}
        return {title: route for title, route in self.routes.items() if route.label == name}

    def title(self, name: str) -> str:
        """Of one run. A vehicle that has no other may be named for it."""
        if len(titles := list(self.runs(name))) > 1:
            raise InputError(f'{name} has {len(titles)} runs. Name one of them, as in "{titles[0]}".')
        return titles[0]

    def label(self, name: str) -> str:
        """Of a vehicle, named by itself or by one of its runs."""
        if name not in self.routes and name not in self.vehicles:
            raise _unknown("bus or shuttle", name, [*self.vehicles, *self.routes])
        return self.routes[name].label if name in self.routes else name

    def car(self, label: str) -> Carpool:
        if label not in self.cars:
            raise _unknown("car", label, self.cars)
        return self.cars[label]

    def car_run(self, name: str) -> tuple[Carpool, Direction] | None:
        """None if it names a bus or a shuttle. A car's label alone is its way to work."""
        runs = {label: (car, cast(Direction, "in")) for label, car in self.cars.items()}
        for car in self.cars.values() if self._scenario.is_day else ():
            runs |= {run_title(car.label, number): (car, way) for number, way in enumerate(car_directions(car), 1)}
        if name not in runs and name not in self.routes and name not in self.vehicles:
            raise _unknown("vehicle", name, [*self.vehicles, *self.routes, *self.cars])
        return runs.get(name)

    def role(self, name: str) -> str:
        """Of a vehicle or a run."""
        return self._types[self.vehicles[self.label(name)]].role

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
        used = {*self.vehicles, *self.cars}
        numbers = [int(rest) for label in used if (rest := label.removeprefix(f"{word} ")).isdecimal()]
        return f"{word} {max(numbers, default=0) + 1}"

    def vehicle_for(self, role: str, name: str, new_type: str = "") -> str:
        """The label of a vehicle of this role: the one named, or a new one, as yet without a run."""
        if bool(name) == bool(new_type):
            raise InputError(f"Name either a {role} of the plan, or the type of a new one.")
        if new_type:
            name = self.free_label(role.capitalize())
            self.vehicles[name] = self.vehicle_type(role, new_type).id
        elif (actual := self.role(name)) != role:
            raise InputError(f"{self.label(name)} is a {actual}, and this needs a {role}.")
        return self.label(name)

    def directions(self, person_id: str) -> tuple[Direction, ...]:
        return self._scenario.shift_of(self.person(person_id)).directions

    def suits(self, route: Route, person_id: str) -> bool:
        """Whether the run is at their site, at a time that their shift allows."""
        if not self._scenario.is_day:
            return True
        shift = self._scenario.shift_of(self.person(person_id))
        if shift.site != route.site or route.direction not in shift.directions:
            return False
        if route.at is None:  # new in this edit
            return all(self._scenario.shift_of(self.person(rider)) == shift for rider in riders_of(route))
        return is_within(route.at, site_window(self._scenario, [person_id], route.direction))

    def has_room(self, route: Route, people: Iterable[str]) -> bool:
        """Those who are on it already need none."""
        leased, present = self._types[route.vehicle], riders_of(route)
        aboard = Counter(self.person(person).wheelchair for person in present)
        coming = Counter(self.person(person).wheelchair for person in people if person not in present)
        room = {False: leased.seats, True: leased.wheelchair_places}
        return all(aboard[kind] + number <= room[kind] for kind, number in coming.items())

    def calls(self, role: str) -> list[tuple[str, str]]:
        """The title of the run and the place of each call that is made for somebody."""
        routes = ((title, route) for title, route in self.routes.items() if self.role(route.label) == role)
        return [(title, visit.place) for title, route in routes for visit in route.visits if visit.board]

    def rides(self, person_id: str) -> dict[Direction, str]:
        """The titles of their runs by bus or shuttle."""
        return {route.direction: title for title, route in self.routes.items() if person_id in riders_of(route)}

    def take_out(self, people: Collection[str]) -> None:
        """Of the whole plan, with both trips."""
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
            self.cars[label] = with_party(car, rest)
        gone |= stranded.keys()
        self.set_down(gone, list(self.routes))
        self.walkers = [person for person in self.walkers if person not in gone]
        self.unserved = {person: why for person, why in self.unserved.items() if person not in gone} | stranded

    def set_down(self, people: Collection[str], titles: Iterable[str]) -> None:
        """From these runs only."""
        gone = set(people)
        for title, route in ((title, self.routes[title]) for title in titles):
            if any(not gone.isdisjoint(visit.board) for visit in route.visits):
                visits = (Visit(v.place, tuple(p for p in v.board if p not in gone)) for v in route.visits)
                self.routes[title] = replace(route, visits=tuple(visits))

    def board(self, title: str, place: str, people: Sequence[str]) -> None:
        self.routes[title] = self.boarded(self.routes[title], place, people)
        for person in people:
            self.unserved.pop(person, None)

    def boarded(self, route: Route, place: str, people: Sequence[str]) -> Route:
        role = self.role(route.label)
        self.place(role, place)
        visits = [visit for visit in route.visits if visit.board or visit.place == place]
        if any(visit.place == place for visit in visits):
            ways = [[Visit(place, (*v.board, *people)) if v.place == place else v for v in visits]]
        else:
            ways = [[*visits[:at], Visit(place, tuple(people)), *visits[at:]] for at in range(len(visits) + 1)]
        routes = [replace(route, visits=tuple(way)) for way in ways]
        return routes[self._shortest("fleet", [route_path(self._scenario, role, r) for r in routes])]

    def collect(self, label: str, person: str) -> None:
        car = self.cars[label]
        if self.directions(person) != car_directions(car):
            has = "has no way home planned" if car.home else "needs a way home"
            raise InputError(f"{self.person(person).label} {has}, so they cannot join {label}. Choose another car.")
        cars = [
            replace(car, people=(*car.people[:at], person, *car.people[at:])) for at in range(1, len(car.people) + 1)
        ]
        car = cars[self._shortest("car", list(map(car_path, cars)))]
        if cars := [replace(car, home=(*car.home[:at], person, *car.home[at:])) for at in range(len(car.home))]:
            car = cars[self._shortest("car", [car_path(way, "out") for way in cars])]
        self.cars[label] = car
        for title in self.rides(car.people[0]).values():
            self.board(title, car.entry, [person])

    def _could_drive(self, person_id: str, size: int) -> bool:
        person = self.person(person_id)
        return self._scenario.volunteers(person) and person.car_seats >= size

    def _shortest(self, mode: Mode, paths: Sequence[Sequence[str]]) -> int:
        self._legs.measure((mode, a, b) for path in paths for a, b in pairwise(path))
        lengths_km = [sum(self._legs[mode, a, b].km for a, b in pairwise(path)) for path in paths]
        return lengths_km.index(min(lengths_km))


def driven(routes: Iterable[Route]) -> list[Route]:
    """Without the calls and runs that are for nobody."""
    runs = (replace(route, visits=tuple(visit for visit in route.visits if visit.board)) for route in routes)
    return [route for route in runs if route.visits]


def with_party(car: Carpool, people: Sequence[str]) -> Carpool:
    """Some or all of its people, in this order. The drop-offs keep theirs, unless another drives."""
    drop_offs = [person for person in car.home if person in people]
    if drop_offs and drop_offs[-1] != people[0]:
        drop_offs = list(reversed(people))
    return replace(car, people=tuple(people), home=tuple(drop_offs))


def _unknown(kind: str, name: str, known: Iterable[str]) -> InputError:
    close = difflib.get_close_matches(str(name)[:100], list(known), n=1)
    return InputError(f"There is no {kind} {name}. {f'Did you mean {close[0]}?' if close else 'Check its name.'}")
