"""What it would take for a person to go by car."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import inf

from core.plan.measures import car_directions, legs_of, measure_car
from core.plan.plan import Carpool, Plan
from core.plan.unserved import relaxations as relax
from core.plan.unserved.boarding import Boarding
from core.plan.unserved.nearby import nearest
from core.plan.unserved.relaxations import Relaxations
from core.scenario import Employee, Scenario, Shift
from core.scenario.clock import most_at_once
from core.scenario.places import calling_place
from core.travel.leg_cache import LegCache

# Each person is tried with this many colleagues and entries; in a crowd of unserved people, with one of each.
COLLEAGUES_TRIED, ENTRIES_TRIED = 4, 8
CROWD = 300


class Parking:
    """The cars of one plan, and by entry the most that stand there while a car of the shift would."""

    def __init__(self, scenario: Scenario, plan: Plan, shift: Shift) -> None:
        spans = defaultdict(list)
        for car in plan.carpools:
            spans[car.entry].append(scenario.shift_of(scenario.employee(car.people[0])).parked)
        self.parked = {entry.id: most_at_once(spans[entry.id], within=shift.parked) for entry in scenario.entries}
        self.driven_by = {car.people[0]: car for car in plan.carpools}
        self.in_cars = {person for car in plan.carpools for person in car.people}


class Carpooling:
    """The cars that could take each of some people of one shift: new ones, and those of the plans with one more."""

    def __init__(
        self, scenario: Scenario, legs: LegCache, people: Sequence[Employee], plans: Sequence[Plan], shift: Shift
    ) -> None:
        self._scenario, self._legs, self._shift = scenario, legs, shift
        self._entries = {entry.id: entry for entry in scenario.entries}
        self._relaxations: dict[tuple[Carpool, str], Relaxations | None] = {}
        self._drivers: dict[str, list[Employee]] = {}
        self._new_cars: dict[str, list[Carpool]] = {}
        self._find_colleagues([person for person in people if person.may_carpool])
        cars = {car for cars in self._new_cars.values() for car in cars}
        for plan in plans:
            parking = Parking(scenario, plan, shift)
            cars.update(car for person in plan.unserved for car in self._joined(person.id, parking))
        legs.measure(legs_of(scenario, Plan(carpools=tuple(cars))))

    def relaxations(self, person: Employee, parking: Parking, boarding: Boarding) -> Relaxations | None:
        options = [
            relaxations + (() if car.walk else boarding.beside(car.people[0]))
            for car in self._joined(person.id, parking)
            if (relaxations := self._for_car(car, person)) is not None
        ]
        for car in self._new_cars.get(person.id, ()):
            are_free = parking.in_cars.isdisjoint(car.people) and all(map(boarding.can_spare, car.people))
            if are_free and (relaxations := self._for_car(car, person)) is not None:
                shuttle = () if car.walk else boarding.at("shuttle", car.entry, len(car.people))
                if shuttle is not None:
                    options.append(
                        relaxations + relax.for_parking(self._entries[car.entry], parking.parked[car.entry]) + shuttle
                    )
        return relax.smallest(options)

    def _find_colleagues(self, people: Sequence[Employee]) -> None:
        scenario = self._scenario
        colleagues, entries = (1, 1) if len(people) > CROWD else (COLLEAGUES_TRIED, ENTRIES_TRIED)
        everyone = [
            person for person in scenario.employees if person.may_carpool and scenario.shift_of(person) == self._shift
        ]
        everyone.sort(key=lambda person: person.id)
        owners = [person for person in everyone if person.car_seats > 1]
        volunteers = list(filter(scenario.volunteers, owners))
        # One more than is wanted, since the nearest may be the person.
        near = [nearest(scenario, people, group, colleagues + 1) for group in (volunteers, owners)]
        neighbours = nearest(scenario, people, everyone, colleagues + scenario.settings.min_carpool)
        near_entries = nearest(scenario, people, sorted(scenario.entries, key=lambda entry: entry.id), entries)
        ways_on = (False, True) if scenario.settings.walk_from_entry else (False,)
        for person, offering, owning, others, ends in zip(people, *near, neighbours, near_entries):
            drivers = {driver.id: driver for driver in offering + owning if driver is not person}
            self._drivers[person.id] = list(drivers.values())
            parties = self._parties(person, [other.id for other in others if other is not person])
            self._new_cars[person.id] = [
                Carpool(party, entry.id, walk, home=party[::-1] if self._shift.end else ())
                for party in parties
                for entry in ends
                for walk in ways_on
            ]

    def _parties(self, person: Employee, neighbours: Sequence[str]) -> Iterator[tuple[str, ...]]:
        least = self._scenario.settings.min_carpool
        pairs = [(driver, person.id) for driver in self._drivers[person.id]]
        pairs += [(person, other) for other in neighbours if person.car_seats > 1]
        if person.car_seats:
            yield (person.id,)
        for driver, passenger in pairs:
            yield driver.id, passenger
            if 2 < least <= driver.car_seats:
                others = [other for other in neighbours if other not in (driver.id, passenger)]
                yield driver.id, passenger, *others[: least - 2]

    def _joined(self, person_id: str, parking: Parking) -> Iterator[Carpool]:
        for driver in self._drivers.get(person_id, ()):
            if car := parking.driven_by.get(driver.id):
                for at in range(1, len(car.people) + 1):
                    home = (*car.home[:-at], person_id, *car.home[-at:]) if car.home else ()
                    yield replace(car, people=(*car.people[:at], person_id, *car.people[at:]), home=home)

    def _for_car(self, car: Carpool, person: Employee) -> Relaxations | None:
        key = car, person.id
        if key not in self._relaxations:
            runs = [measure_car(self._scenario, self._legs, car, direction) for direction in car_directions(car)]
            needs = (tuple(relax.for_car(self._scenario, run, person)) if run.km < inf else None for run in runs)
            self._relaxations[key] = relax.together(*needs, self._for_walk_on(car, person))
        return self._relaxations[key]

    def _for_walk_on(self, car: Carpool, person: Employee) -> Relaxations | None:
        if not car.walk:
            return ()
        km = self._legs["walk", calling_place("shuttle", car.entry), self._scenario.site_of(person)].km
        party = [self._scenario.employee(member) for member in car.people]
        return relax.for_walk_on(self._scenario, party, person, self._entries[car.entry], km) if km < inf else None
