"""What each rule would have to give for a walk, a route or a car to be allowed."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import partial
from math import ceil, log

from core.plan.formatting import counted, stated
from core.plan.measures import CarRun, RouteRun
from core.plan.rules import SLACK
from core.scenario import Employee, Entry, Scenario, VehicleType


@dataclass(frozen=True)
class Need:
    cause: str  # a sentence
    cure: str  # a clause, in the imperative
    strain: float = 1.0  # how much is asked: 1 for any change, and more for a large one
    for_many: "Callable[[int], Need] | None" = field(default=None, compare=False)  # where several lack the same seats


Needs = tuple[Need, ...]


def strain(needs: Needs) -> float:
    return sum(need.strain for need in needs)


def lightest(options: Iterable[Needs | None]) -> Needs | None:
    """None stands for a way that no change of a value would open."""
    return min((needs for needs in options if needs is not None), key=strain, default=None)


def over_limit(cause: str, what: str, key: str, value: float, limit: float, unit: str = "") -> Needs:
    """Nothing if the value keeps the limit. `cause` leads up to the value, which is rounded up so that it is enough."""
    if value <= limit + SLACK:
        return ()
    steps = 10 if unit == "min" else 100
    enough, allowed = (f"{stated(x)} {unit}".strip() for x in (ceil(value * steps - SLACK) / steps, limit))
    growth = log(value / limit) if limit else 1.0
    return (Need(f"{cause} {enough}; the limit is {allowed}.", f"raise {what} ({key}) to {enough}", 1 + growth),)


def walk_needs(scenario: Scenario, person: Employee, end: str, km: float) -> Needs:
    whose = "the" if person.max_walk_km is None else "their own"
    limit_km = scenario.walk_limit_km(person)
    return over_limit(f"The walk to {end} is", f"{whose} longest walk", "max_walk_km", km, limit_km, "km")


def walk_to_work_needs(scenario: Scenario, person: Employee, km: float) -> Needs:
    switched_off = Need("Walking to work is switched off.", "set walking to work (walk_to_work) to true")
    return walk_needs(scenario, person, "work", km) + (() if scenario.settings.walk_to_work else (switched_off,))


def route_needs(scenario: Scenario, run: RouteRun, place: str) -> Needs:
    """Of a route that calls at the named place."""
    settings, kind, calls = scenario.settings, run.kind, len(run.route.visits)
    subject = f"With a call at {place}, {vehicle_name(kind)}"
    ride = run.ride_minutes[0], settings.max_ride_minutes, "min"
    needs = over_limit(f"{subject} gives a ride of", "the longest ride", "max_ride_minutes", *ride)
    needs += over_limit(f"{subject} drives", f"the longest route of {kind.id}", "max_km", run.km, kind.max_km, "km")
    needs += over_limit(f"{subject} brings its calls to", "the most calls", "max_stops", calls, settings.max_stops)
    if kind.power == "electric":
        charge = run.used_kwh + run.reserve_kwh, kind.battery_kwh or 0.0, "kWh"
        needs += over_limit(f"{subject} needs a battery of", f"the battery of {kind.id}", "battery_kwh", *charge)
    return needs


def car_needs(scenario: Scenario, run: CarRun, person: Employee) -> Iterator[Need]:
    """Of a car that carries the person."""
    settings, driver, size = scenario.settings, run.driver, len(run.carpool.people)
    if driver.min_incentive > settings.incentive:
        asked, paid = (f"{stated(x)} {scenario.currency}" for x in (driver.min_incentive, settings.incentive))
        who = "They drive" if driver is person else f"{driver.label} could collect them, but drives"
        yield Need(f"{who} only for {asked}; the incentive is {paid}.", f"raise the incentive (incentive) to {asked}")
    if size < settings.min_carpool:
        party = "They would drive alone" if size == 1 else f"Their car would carry {size} people"
        cure = f"lower the fewest people in a car (min_carpool) to {size}"
        yield Need(f"{party}, and a car must carry {settings.min_carpool}.", cure, 2.5)
    if size > driver.car_seats:
        yield Need(f"The car of {driver.label} is full.", f"raise the seats of {driver.label} (car_seats) to {size}", 4)
    detour = "Collecting a colleague takes them" if driver is person else f"Collecting them takes {driver.label}"
    limit = "the longest detour", "max_detour_minutes", run.detour_minutes, settings.max_detour_minutes, "min"
    yield from over_limit(f"{detour} a detour of", *limit)


def parking_needs(entry: Entry, parked: int) -> Needs:
    if entry.parking is None or parked < entry.parking:
        return ()
    full = f"The parking at {entry.label} is full, with {counted(parked, 'car')}."
    cause = full if parked else f"{entry.label} has no parking."
    return (Need(cause, f"raise the parking at {entry.label} (parking) to {parked + 1}"),)


def another_vehicle(kind: VehicleType, short: int = 1) -> Need:
    count = (kind.count or 0) + ceil(short / kind.seats)
    cause = f"No {kind.role} that can call for them has room, and no other is available: {_short(short)}."
    return Need(cause, f"raise the number of {kind.id} (count) to {count}", 1, partial(another_vehicle, kind))


def more_seats(kind: VehicleType, load: int, more_people: int = 1) -> Need:
    """For a vehicle that must carry `load` before the people who lack a seat."""
    seats = load + more_people
    cause = f"There is no room for them on {vehicle_name(kind)}: {_short(seats - kind.seats)}."
    return Need(cause, f"raise the seats of {kind.id} (seats) to {seats}", 1.9, partial(more_seats, kind, load))


def shared_place(place: str, short: int = 1) -> Need:
    cause = f"Only one vehicle may call at {place}, and it has no room: {_short(short)}."
    return Need(cause, "set the sharing of places (shared_places) to true", 1, partial(shared_place, place))


def vehicle_name(kind: VehicleType) -> str:
    return f"the {kind.id}" if kind.role in kind.id.lower() else f"the {kind.role} {kind.id}"


def _short(seats: int) -> str:
    return f"{counted(seats, 'seat')} short"
