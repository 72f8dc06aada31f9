"""Changing a plan by hand. An edit may break a limit, but never makes a malformed plan or loses a person."""

from collections.abc import Sequence
from dataclasses import replace

from core.errors import InputError
from core.plan.editing.seating import Seating
from core.plan.evaluation import evaluate
from core.plan.formatting import listed
from core.plan.plan import Carpool, Plan, Route
from core.plan.rules import is_malformed
from core.scenario import Scenario
from core.travel import open_travel
from core.travel.leg_cache import LegCache

TAKEN_OFF = "They were taken off the plan by hand."


class PlanEditor:
    """Each edit gives a new plan, with its objectives and violations, or raises `InputError` if it makes no sense.

    People, stops, entries and vehicle types are given by id, and vehicles and cars by label, as in "Bus 3". A new call
    goes where it adds least km, and a call, vehicle or car that is left empty is dropped. When a driver leaves a car,
    a passenger who offers a large enough car takes it over; if there is none, its passengers are unserved.
    """

    def __init__(self, scenario: Scenario, legs: LegCache | None = None) -> None:
        self._scenario, self._legs = scenario, legs or LegCache(open_travel(scenario))

    def move_to_bus(self, plan: Plan, person: str, stop: str, bus: str = "", *, new_type: str = "") -> Plan:
        """To a stop, and there on to `bus` or to a new vehicle of `new_type`."""
        seats = self._open(plan)
        label = seats.vehicle_for("bus", bus, new_type)
        seats.take_out([person])
        seats.board(label, stop, [person])
        return self._close(seats)

    def move_to_car(self, plan: Plan, person: str, car: str) -> Plan:
        """As a passenger, who goes on with the rest of its party."""
        seats = self._open(plan)
        if person in seats.car(car).people:
            raise InputError(f"{seats.person(person).label} is in {car} already.")
        seats.take_out([person])
        seats.collect(car, person)
        return self._close(seats)

    def move_to_own_car(self, plan: Plan, person: str, entry: str, shuttle: str = "", *, new_type: str = "") -> Plan:
        """As the driver of a new car, to which passengers can then be moved. It parks as in `move_car`."""
        seats = self._open(plan)
        seats.require_car(person)
        seats.take_out([person])
        seats.park(Carpool((person,), entry, label=seats.free_label("Car")), entry, shuttle, new_type)
        return self._close(seats)

    def move_to_walking(self, plan: Plan, person: str) -> Plan:
        """To walking all the way."""
        seats = self._open(plan)
        seats.take_out([person])
        seats.walkers.append(person)
        return self._close(seats)

    def take_off(self, plan: Plan, person: str) -> Plan:
        """Leave the person unserved."""
        seats = self._open(plan)
        seats.take_out([person])
        seats.unserved[person] = TAKEN_OFF
        return self._close(seats)

    def move_car(self, plan: Plan, car: str, entry: str, shuttle: str = "", *, new_type: str = "") -> Plan:
        """A driver with their passengers, to an entry and there to `shuttle`, to a new one, or with neither on foot."""
        seats = self._open(plan)
        party = seats.car(car)
        seats.take_out(party.people)
        seats.park(party, entry, shuttle, new_type)
        return self._close(seats)

    def reorder(self, plan: Plan, vehicle: str, order: Sequence[str]) -> Plan:
        """A vehicle's stops or entries in another order; or a car's people, of whom the first drives."""
        seats = self._open(plan)
        found = seats.route_or_car(vehicle)
        present = found.people if isinstance(found, Carpool) else [visit.place for visit in found.visits]
        if sorted(order) != sorted(present):
            raise InputError(f"The new order of {vehicle} must have each of these once: {listed(present)}.")
        if isinstance(found, Route):
            visits = sorted(found.visits, key=lambda visit: order.index(visit.place))
            seats.routes[vehicle] = replace(found, visits=tuple(visits))
        else:
            seats.require_car(order[0])
            seats.cars[vehicle] = replace(found, people=tuple(order))
        return self._close(seats)

    def add_call(self, plan: Plan, bus: str, stop: str, people: Sequence[str] = ()) -> Plan:
        """Without `people`, it takes the bus's riders who live nearer to it and the unserved who can walk to it."""
        seats = self._open(plan)
        seats.vehicle_for("bus", bus)
        name = seats.place("bus", stop).label
        if any(visit.place == stop for visit in seats.route(bus).visits):
            raise InputError(f"{bus} calls at {name} already.")
        if not (people := list(dict.fromkeys(people)) or seats.who_would_gain(bus, stop)):
            raise InputError(
                f"Nobody would board at {name}: it is no nearer for any rider of {bus}, and nobody unserved can walk "
                "to it. To add it all the same, move a person to it."
            )
        seats.take_out(people)
        seats.board(bus, stop, people)
        return self._close(seats)

    def drop_call(self, plan: Plan, vehicle: str, place: str) -> Plan:
        """Its people go to the nearest other call that is within their reach and has room; the rest are unserved."""
        seats = self._open(plan)
        route = seats.route(vehicle)
        role = seats.role(route)
        reason = f"{vehicle} no longer calls at {seats.place(role, place).label}, and no call near them has room."
        people = next((visit.board for visit in route.visits if visit.place == place), ())
        if not people:
            raise InputError(f"{vehicle} does not call at {seats.place(role, place).label}.")
        parties = [car for car in seats.cars.values() if car.people[0] in people]
        seats.take_out(people)
        seats.unserved |= dict.fromkeys(people, reason)
        if role == "bus":
            seats.seat_at_present_calls(people)
        else:
            seats.park_at_present_calls(parties)
        return self._close(seats)

    def change_type(self, plan: Plan, vehicle: str, new_type: str) -> Plan:
        """Another type of the same role."""
        seats = self._open(plan)
        route = seats.route(vehicle)
        seats.routes[vehicle] = replace(route, vehicle=seats.vehicle_type(seats.role(route), new_type).id)
        return self._close(seats)

    def _open(self, plan: Plan) -> Seating:
        return Seating(self._scenario, self._legs, plan)

    def _close(self, seats: Seating) -> Plan:
        evaluation = evaluate(self._scenario, self._legs, seats.plan())
        if impossible := [violation.sentence for violation in evaluation.violations if is_malformed(violation)]:
            raise InputError(f"That cannot be done. {impossible[0]}")
        return evaluation.valued_plan()
