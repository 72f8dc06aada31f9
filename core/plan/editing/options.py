"""The edits worth offering for a person, a car or a vehicle, each already made so that its effect can be shown."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import cast

from core.errors import InputError
from core.plan import formatting
from core.plan.editing import PlanEditor
from core.plan.editing.seating import Seating
from core.plan.plan import Carpool, Plan
from core.plan.unserved.nearby import nearest, walks_to_nearest
from core.scenario import Employee, Point, Scenario, Stop
from core.scenario.places import WORKPLACE, calling_place, home
from core.travel.leg_cache import LegCache

STOPS_OFFERED, VEHICLES_OFFERED, CARS_OFFERED, CALLS_OFFERED = 4, 2, 2, 12
WALK_OFFERED = 1.5  # times the person's limit, since a manager may know that they would not mind

Edit = tuple[str, Callable[[], Plan]]


@dataclass(frozen=True)
class Option:
    title: str
    plan: Plan  # after the edit
    breaks: tuple[str, ...]  # in sentences, the rules that it breaks and that were kept before
    added_cost: float
    strands: int  # the other people who lose their seat

    def effect(self, currency: str) -> str:
        cost = (
            formatting.money(self.added_cost, currency, signed=True) if abs(self.added_cost) >= 0.005 else "Same cost"
        )
        breaks = f"breaks {formatting.counted(len(self.breaks), 'rule')}" if self.breaks else ""
        strands = f"leaves {formatting.people(self.strands)} without a seat" if self.strands else ""
        return ", ".join(filter(None, [cost, breaks, strands]))


class Options:
    """For one valued plan. In each list, those that break nothing come first."""

    def __init__(self, scenario: Scenario, legs: LegCache, plan: Plan) -> None:
        self._scenario, self._legs, self._plan = scenario, legs, plan
        self._editor, self._seats = PlanEditor(scenario, legs), Seating(scenario, legs, plan)

    def near_stops(self, person_id: str) -> list[Stop]:
        """Their fixed stop, or the nearest few and the nearest at which a bus calls."""
        person, stops = self._seats.person(person_id), self._scenario.stops
        if fixed := [stop for stop in stops if stop.id == person.fixed_stop]:
            return fixed
        called = {stop for _, stop in self._seats.calls("bus")}
        found: dict[str, Stop] = {}
        for among in ([stop for stop in stops if stop.id in called], stops):
            (walks,) = walks_to_nearest(self._scenario, self._legs, [person], among, STOPS_OFFERED)
            most_km = WALK_OFFERED * self._scenario.walk_limit_km(person)
            found |= {stop.id: stop for rank, (km, stop) in enumerate(walks) if km <= most_km or not rank}
        return nearest(self._scenario, [person], list(found.values()), STOPS_OFFERED)[0]

    def for_person(self, person_id: str) -> list[Option]:
        """Near stops on buses with room, near cars, their own car, walking, and a new bus."""
        person, stops = self._seats.person(person_id), self.near_stops(person_id)
        edits = [edit for stop in stops for edit in self._from_stop(person, stop)]
        edits += self._by_car(person)
        edits += self._on_foot(person)
        edits += self._by_new_bus(person, stops[0]) if stops else ()
        return self._made(edits, {person_id})

    def for_person_at(self, person_id: str, stop_id: str) -> list[Option]:
        """The buses that call at this stop or near it, and a new one."""
        person, stop = self._seats.person(person_id), cast(Stop, self._seats.place("bus", stop_id))
        return self._made([*self._from_stop(person, stop), *self._by_new_bus(person, stop)], {person_id})

    def for_person_on(self, person_id: str, label: str) -> list[Option]:
        """This car; or this bus, from the nearest of its calls or from a stop near the person."""
        person, found = self._seats.person(person_id), self._seats.route_or_car(label)
        if isinstance(found, Carpool):
            return self._made([self._to_car(person, found)], {person_id})
        if self._seats.role(found) != "bus":
            return self._made(self._own_car(person, [label]), {person_id})
        calls = [cast(Stop, self._seats.place("bus", visit.place)) for visit in found.visits]
        stops = {
            stop.id: stop for stop in (*nearest(self._scenario, [person], calls, 1)[0], *self.near_stops(person_id))
        }
        return self._made([self._to_bus(person, stop, label) for stop in stops.values()], {person_id})

    def for_car(self, label: str) -> list[Option]:
        """Other entries and shuttles for a driver with their passengers."""
        car = self._seats.car(label)
        ways = self._onward(self._seats.person(car.people[0]), car.people)
        move = partial(self._editor.move_car, self._plan, label)
        return self._made((f"Park at {words}", partial(move, **way)) for words, way in ways)

    def stops_to_add(self, label: str) -> list[Stop]:
        """Those at which it does not call, and that are nearest to one of its riders or to somebody unserved."""
        route = self._seats.route_or_car(label)
        if isinstance(route, Carpool) or self._seats.role(route) != "bus":
            return []
        called = {visit.place for visit in route.visits}
        people = [*(person for visit in route.visits for person in visit.board), *self._seats.unserved]
        rows = nearest(self._scenario, list(map(self._seats.person, people)), self._scenario.stops, 1)
        stops = {stop.id: stop for row in rows for stop in row if stop.id not in called}
        middle = self._seats.place("bus", route.visits[len(route.visits) // 2].place)
        return nearest(self._scenario, [middle], list(stops.values()), CALLS_OFFERED)[0]

    def calls_at(self, stop_id: str) -> list[Option]:
        """A new call at this stop, by each of the nearest buses for which somebody would board there."""
        stop, add = self._seats.place("bus", stop_id), partial(self._editor.add_call, self._plan)
        buses = self._nearest_vehicles("bus", stop, (), 2 * VEHICLES_OFFERED)
        return self._made((f"{bus} calls at {stop.label}", partial(add, bus, stop_id)) for bus in buses)

    def _from_stop(self, person: Employee, stop: Stop) -> list[Edit]:
        calling = [bus for bus, place in self._seats.calls("bus") if place == stop.id]
        with_room = self._nearest_vehicles("bus", stop, [person.id], 1)
        return [self._to_bus(person, stop, bus) for bus in dict.fromkeys([*calling[:VEHICLES_OFFERED], *with_room])]

    def _to_bus(self, person: Employee, stop: Stop, bus: str) -> Edit:
        new_call = "" if (bus, stop.id) in self._seats.calls("bus") else ", a new call"
        title = f"{bus} from {stop.label}{new_call} ({self._walk(person, calling_place('bus', stop.id))})"
        return title, partial(self._editor.move_to_bus, self._plan, person.id, stop.id, bus)

    def _by_new_bus(self, person: Employee, stop: Stop) -> Iterator[Edit]:
        if type_id := self._cheapest_type("bus", [person.id]):
            title = f"A new {type_id} from {stop.label} ({self._walk(person, calling_place('bus', stop.id))})"
            yield title, partial(self._editor.move_to_bus, self._plan, person.id, stop.id, new_type=type_id)

    def _by_car(self, person: Employee) -> Iterator[Edit]:
        if not person.may_carpool:
            return
        cars = {car.people[0]: car for car in self._seats.cars.values() if person.id not in car.people}
        drivers = [driver for driver in map(self._seats.person, cars) if len(cars[driver.id].people) < driver.car_seats]
        for driver in nearest(self._scenario, [person], drivers, CARS_OFFERED)[0]:
            yield self._to_car(person, cars[driver.id])
        if all(car.people[0] != person.id for car in self._seats.cars.values()):
            yield from self._own_car(person)[:1]

    def _to_car(self, person: Employee, car: Carpool) -> Edit:
        title = f"{car.label}, with {self._seats.person(car.people[0]).label}"
        return title, partial(self._editor.move_to_car, self._plan, person.id, car.label)

    def _own_car(self, person: Employee, shuttles: Sequence[str] = ()) -> list[Edit]:
        move = partial(self._editor.move_to_own_car, self._plan, person.id)
        ways = self._onward(person, [person.id], shuttles) if person.car_seats else ()
        return [(f"Their own car to {words}", partial(move, **way)) for words, way in ways]

    def _onward(
        self, driver: Employee, party: Sequence[str], shuttles: Sequence[str] = ()
    ) -> Iterator[tuple[str, dict[str, str]]]:
        """Ways on from the entries nearest to a driver, in words and as arguments of an edit."""
        entries = nearest(self._scenario, [driver], self._scenario.entries, STOPS_OFFERED)[0]
        for entry in entries:
            for shuttle in shuttles or self._nearest_vehicles("shuttle", entry, party, VEHICLES_OFFERED):
                yield f"{entry.label}, then {shuttle}", {"entry": entry.id, "shuttle": shuttle}
        for entry in entries[:1] if not shuttles else ():
            if type_id := self._cheapest_type("shuttle", party):
                yield f"{entry.label}, then a new {type_id}", {"entry": entry.id, "new_type": type_id}
        if self._scenario.settings.walk_from_entry and not shuttles:
            for entry in nearest(self._scenario, [self._scenario.places.workplace], self._scenario.entries, 2)[0]:
                yield f"{entry.label}, then on foot", {"entry": entry.id}

    def _on_foot(self, person: Employee) -> Iterator[Edit]:
        if not person.fixed_stop and self._legs[
            "walk", home(person.id), WORKPLACE
        ].km <= WALK_OFFERED * self._scenario.walk_limit_km(person):
            title = f"All the way on foot ({self._walk(person, WORKPLACE)})"
            yield title, partial(self._editor.move_to_walking, self._plan, person.id)

    def _walk(self, person: Employee, place: str) -> str:
        return f"walks {formatting.km(self._legs['walk', home(person.id), place].km)}"

    def _nearest_vehicles(self, role: str, point: Point, party: Sequence[str], count: int) -> list[str]:
        """Those with room for the party, by their call that is nearest to the point."""
        seats = self._seats
        roomy = {
            label for label, route in seats.routes.items() if seats.role(route) == role and seats.has_room(label, party)
        }
        calls = [(label, place) for label, place in seats.calls(role) if label in roomy]
        places = list({place: seats.place(role, place) for _, place in calls}.values())
        rank = {place.id: at for at, place in enumerate(nearest(self._scenario, [point], places, len(places))[0])}
        return list(dict.fromkeys(label for label, _ in sorted(calls, key=lambda call: rank[call[1]])))[:count]

    def _cheapest_type(self, role: str, party: Sequence[str]) -> str:
        """By preference one that is still to be had, and that takes the party."""
        used = [route.vehicle for route in self._plan.routes]
        wheelchairs = sum(self._seats.person(person).wheelchair for person in party)
        ranked = [
            (
                leased.wheelchair_places < wheelchairs or leased.seats < len(party) - wheelchairs,
                leased.count is not None and used.count(leased.id) >= leased.count,
                leased.fixed_cost,
                leased.id,
            )
            for leased in self._scenario.fleet
            if leased.role == role
        ]
        return min(ranked)[-1] if ranked else ""

    def _made(self, edits: Iterable[Edit], moved: set[str] | None = None) -> list[Option]:
        """Less those that cannot be made, or that change nothing."""
        before, options = self._plan, []
        broken = {(violation.rule, violation.where): violation.value or 0 for violation in before.violations}
        had_no_seat = {person.id for person in before.unserved} | (moved or set())
        for title, edit in edits:
            with suppress(InputError):
                if _layout(plan := edit()) != _layout(before):
                    breaks = tuple(
                        violation.sentence
                        for violation in plan.violations
                        if (violation.value or 0) > broken.get((violation.rule, violation.where), -1)
                    )
                    strands = sum(person.id not in had_no_seat for person in plan.unserved)
                    options.append(Option(title, plan, breaks, plan.cost - before.cost, strands))
        return sorted(options, key=lambda option: (bool(option.breaks), option.strands, round(option.added_cost, 2)))


def _layout(plan: Plan) -> tuple[set[object], ...]:
    """What a plan does, whatever the order in which it lists things."""
    routes: set[object] = {(r.vehicle, tuple((v.place, frozenset(v.board)) for v in r.visits)) for r in plan.routes}
    return routes, {(car.people, car.entry, car.walk) for car in plan.carpools}, set(plan.walkers)
