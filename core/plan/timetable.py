"""When every bus, shuttle and car calls where, and each person's trip from their door to the workplace."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise

from core.errors import InputError
from core.plan import formatting
from core.plan.evaluation import Evaluation, evaluate
from core.plan.measures import (
    CarRun,
    RouteRun,
    Walk,
    car_path,
    employee,
    labelled_cars,
    labelled_routes,
    parking_times,
    route_path,
    work_starts,
)
from core.plan.plan import Plan, Violation
from core.plan.rules import is_malformed
from core.scenario import Employee, Scenario
from core.scenario.clock import Moment
from core.scenario.places import WORKPLACE, Listed, home
from core.travel.leg_cache import LegCache

NO_PLACE = "This plan has no place for them."


@dataclass(frozen=True)
class Call:
    place: str  # a key of `Scenario.points`
    name: str
    arrive: Moment
    depart: Moment
    board: tuple[Employee, ...]
    on_board: int  # on leaving; at the last call, on arriving
    km: float  # from the first call


@dataclass(frozen=True)
class Service:
    """One vehicle's run, from its depot or its driver's home to the workplace or its entry."""

    label: str
    mode: str  # bus, electric, hybrid or car
    vehicle: str  # the id of its type; empty for a car
    seats: int  # with its wheelchair places, so that a load never gives away who takes one
    calls: tuple[Call, ...]
    run: RouteRun | CarRun

    @property
    def driver(self) -> Employee | None:
        return self.run.driver if isinstance(self.run, CarRun) else None

    @property
    def riders(self) -> tuple[Employee, ...]:
        return tuple(person for call in self.calls for person in call.board)

    @property
    def load(self) -> int:
        return self.calls[-1].on_board

    @property
    def km(self) -> float:
        return self.run.km

    @property
    def minutes(self) -> float:
        return self.calls[-1].arrive.minutes - self.calls[0].arrive.minutes


def place_name(scenario: Scenario, place: str) -> str:
    point = scenario.points[place]
    if isinstance(point, Employee):
        return f"Home of {point.label}"
    return point.label if isinstance(point, Listed) else place.replace("_", " ").capitalize()


def _services(scenario: Scenario, legs: LegCache, evaluation: Evaluation) -> tuple[Service, ...]:
    routes, cars = labelled_routes(evaluation.routes), labelled_cars(evaluation.cars)
    parks = parking_times(scenario, evaluation.routes, evaluation.cars, evaluation.walks)
    return (
        *(_leased(scenario, legs, run, label) for label, run in routes.items()),
        *(_car(scenario, legs, run, label, parks[run.driver.id]) for label, run in cars.items()),
    )


def _leased(scenario: Scenario, legs: LegCache, run: RouteRun, label: str) -> Service:
    vehicle_type, is_bus = run.vehicle_type, run.vehicle_type.role == "bus"
    path = route_path(scenario, vehicle_type.role, run.route)
    times = [(leaves.plus(-dwell), leaves) for leaves, dwell in zip(run.departures, run.dwell_minutes)]
    times.append((run.arrival, run.arrival))
    boarding = [sorted(visit.board, key=formatting.natural_order) for visit in run.route.visits] + [[]]
    if scenario.depot(vehicle_type.role):
        times, boarding = [(run.arrival.plus(-run.minutes),) * 2, *times], [[], *boarding]
    calls = _calls(scenario, path, times, boarding, [legs["fleet", a, b].km for a, b in pairwise(path)])
    seats = vehicle_type.seats + vehicle_type.wheelchair_places * is_bus
    return Service(label, "bus" if is_bus else vehicle_type.power, vehicle_type.id, seats, calls, run)


def _car(scenario: Scenario, legs: LegCache, run: CarRun, label: str, parks: Moment) -> Service:
    settings, path = scenario.settings, car_path(run.carpool)
    start, *pick_ups = run.departures(parks)
    times = [(start, start), *((leaves.plus(-settings.dwell_minutes), leaves) for leaves in pick_ups), (parks, parks)]
    boarding = [[person] for person in run.carpool.people] + [[]]
    calls = _calls(scenario, path, times, boarding, [legs["car", a, b].km for a, b in pairwise(path)])
    return Service(label, "car", "", run.driver.car_seats, calls, run)


def _calls(
    scenario: Scenario,
    path: Sequence[str],
    times: Sequence[tuple[Moment, Moment]],
    boarding: Sequence[Sequence[str]],
    legs_km: Sequence[float],
) -> tuple[Call, ...]:
    parties = [tuple(employee(scenario, person) for person in party) for party in boarding]
    return tuple(
        Call(place, place_name(scenario, place), arrive, depart, party, on_board, km)
        for place, (arrive, depart), party, on_board, km in zip(
            path, times, parties, accumulate(map(len, parties)), accumulate(legs_km, initial=0.0), strict=True
        )
    )


@dataclass(frozen=True)
class Trip:
    person: Employee
    mode: str  # bus, driver, passenger, walk or unserved
    leave_home: Moment | None = None
    arrival: Moment | None = None
    walk_km: float = 0.0  # from home; for someone in a car, from its entry
    board_place: str = ""  # where they get into their first vehicle, as a key of `Scenario.points`
    board_at: str = ""  # its name
    board_time: Moment | None = None
    vehicle: str = ""  # the label of their bus or shuttle, if they take one
    car: str = ""
    driver: Employee | None = None
    entry_place: str = ""
    entry: str = ""
    shuttle_time: Moment | None = None
    reason: str = ""  # why they are unserved, as anybody may read it
    private_reason: str = ""  # the same in full, for the manager alone

    @property
    def walks_on(self) -> bool:
        """Whether they walk from their car's entry, and take no shuttle."""
        return bool(self.car) and not self.vehicle

    @property
    def on_foot(self) -> tuple[str, str] | None:
        """The places that they walk from and to, if they walk at all."""
        if self.mode in ("bus", "walk"):
            return home(self.person.id), self.board_place or WORKPLACE
        return (self.entry_place, WORKPLACE) if self.walks_on else None

    @property
    def minutes(self) -> float:
        """From door to door; 0 for the unserved."""
        return self.arrival.minutes - self.leave_home.minutes if self.arrival and self.leave_home else 0.0

    @property
    def steps(self) -> list[str]:
        """The trip in sentences, addressed to the person."""
        if self.mode == "unserved":
            return [self.reason or NO_PLACE]
        if self.driver:
            first = "Set off in your car" if self.mode == "driver" else f"{self.driver.label} collects you at home"
            then = f"At {self.entry}, change to {self.vehicle}, which leaves at {self.shuttle_time}."
            if self.walks_on:
                on_foot = f", and walk {formatting.km(self.walk_km)} to work" if round(self.walk_km, 2) else ""
                then = f"{'Park' if self.mode == 'driver' else 'Get out'} at {self.entry}{on_foot}."
            steps = [f"{first} at {self.leave_home}.", then]
        else:
            steps = [
                f"Leave home at {self.leave_home} and walk {formatting.km(self.walk_km)} to {self.board_at or 'work'}."
            ]
            steps += [f"Board {self.vehicle}, which leaves at {self.board_time}."] if self.vehicle else []
        return [*steps, f"Arrive at {self.arrival}, {formatting.minutes(self.minutes)} from door to door."]


def _trips(scenario: Scenario, evaluation: Evaluation, services: Sequence[Service]) -> dict[str, Trip]:
    walks = {walk.person.id: walk for walk in evaluation.walks}
    start = work_starts(scenario)
    trips = [
        *(
            Trip(walk.person, "walk", start.plus(-walk.minutes), start, walk.km)
            for walk in map(walks.__getitem__, evaluation.plan.walkers)
        ),
        *(trip for service in services if service.mode == "bus" for trip in _bus_trips(service, walks)),
        *_carpool_trips(services, walks),
    ]
    served = {trip.person.id: trip for trip in trips}
    reasons = {person.id: person.reason for person in evaluation.plan.unserved}
    # Withholding only a wheelchair user's reason would point them out.
    withheld = any(person.wheelchair for person in scenario.employees)

    def unserved(person: Employee) -> Trip:
        reason = reasons[person.id]
        return Trip(person, "unserved", reason=NO_PLACE if withheld else reason, private_reason=reason)

    return {person.id: served.get(person.id) or unserved(person) for person in scenario.employees}


def _bus_trips(bus: Service, walks: Mapping[str, Walk]) -> Iterator[Trip]:
    for call in bus.calls:
        for person in call.board:
            walk = walks[person.id]
            yield Trip(
                person,
                "bus",
                leave_home=call.depart.plus(-walk.minutes),
                arrival=bus.calls[-1].arrive,
                walk_km=walk.km,
                board_place=call.place,
                board_at=call.name,
                board_time=call.depart,
                vehicle=bus.label,
            )


def _carpool_trips(services: Sequence[Service], walks: Mapping[str, Walk]) -> Iterator[Trip]:
    transfers = {
        person.id: (shuttle, call)
        for shuttle in services
        if shuttle.mode in ("electric", "hybrid")
        for call in shuttle.calls
        for person in call.board
    }
    for car in (service for service in services if service.driver):
        for person, pick_up in zip(car.riders, car.calls):
            parked = car.calls[-1]
            trip = Trip(
                person,
                "driver" if pick_up is car.calls[0] else "passenger",
                leave_home=pick_up.depart,
                board_place=home(person.id),
                board_at="Home",
                board_time=pick_up.depart,
                car=car.label,
                driver=car.driver,
                entry_place=parked.place,
                entry=parked.name,
            )
            if walk := walks.get(person.id):
                yield replace(trip, arrival=parked.arrive.plus(walk.minutes), walk_km=walk.km)
            else:
                shuttle, call = transfers[person.id]
                yield replace(trip, arrival=shuttle.calls[-1].arrive, vehicle=shuttle.label, shuttle_time=call.depart)


@dataclass(frozen=True)
class Timetable:
    scenario: Scenario
    evaluation: Evaluation
    services: tuple[Service, ...]  # buses, then shuttles, then cars
    trips: dict[str, Trip]  # by employee id, in the order of the staff list

    @property
    def plan(self) -> Plan:
        return self.evaluation.plan

    @property
    def violations(self) -> tuple[Violation, ...]:
        """In full, for the manager; others get them through `shared_sentence`."""
        return self.evaluation.violations

    def service(self, label: str) -> Service:
        return {service.label: service for service in self.services}[label]


def build_timetable(scenario: Scenario, legs: LegCache, plan: Plan, *, strict: bool = True) -> Timetable:
    """Raises `InputError` if the plan is malformed or lacks a leg; if `strict`, at any violation."""
    evaluation = evaluate(scenario, legs, plan)
    if causes := [violation.sentence for violation in evaluation.violations if strict or is_malformed(violation)]:
        cure = "Solve it again." if strict else "Put this right, or solve it again."
        raise InputError(f"The plan is not possible in this scenario. {cure}", *causes[:5])
    services = _services(scenario, legs, evaluation)
    return Timetable(scenario, evaluation, services, _trips(scenario, evaluation, services))
