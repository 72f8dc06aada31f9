"""The rules that a plan must keep, and a `Violation` for each time that it breaks one."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import inf

from core.plan.measures import CarRun, RouteRun, Walk, labelled_cars, labelled_routes
from core.plan.plan import Plan
from core.scenario import Scenario
from core.scenario.places import WORKPLACE, calling_place

# Solvers add this to every limit, so that rounding cannot refuse a route that meets one exactly.
SLACK = 1e-9
# Wider than that, so that rounding never refuses what they accepted.
TOLERANCE = 1e-6


@dataclass(frozen=True)
class Violation:
    """One broken rule. Its figures are in the unit of the setting, and are None for a rule that has none."""

    rule: str  # the setting or column that states it; else the part of the plan that is malformed, or "travel"
    where: str  # a vehicle's label in the timetable, or the id of a person, a place or a vehicle type
    value: float | None
    limit: float | None
    sentence: str


def unknown_names(scenario: Scenario, plan: Plan) -> list[str]:
    """What the plan names and the scenario lacks."""
    roles = {vehicle_type.id: vehicle_type.role for vehicle_type in scenario.fleet}
    people = {*_listed_people(plan), *(person for car in plan.carpools for person in car.people)}
    places = {calling_place("shuttle", car.entry) for car in plan.carpools}
    for route in plan.routes:
        if route.vehicle in roles:
            places.update(calling_place(roles[route.vehicle], visit.place) for visit in route.visits)
    return sorted(
        {f"vehicle {route.vehicle}" for route in plan.routes if route.vehicle not in roles}
        | {f"employee {person}" for person in people - {person.id for person in scenario.employees}}
        | {name.replace(":", " ", 1) for name in places if name not in scenario.points}
    )


def violations_of(
    scenario: Scenario, plan: Plan, routes: Sequence[RouteRun], cars: Sequence[CarRun], walks: Sequence[Walk]
) -> Iterator[Violation]:
    yield from _people_violations(scenario, plan)
    yield from _walk_violations(scenario, walks)
    for label, run in labelled_routes(routes).items():
        yield from list(_malformed(run, label)) or route_violations(scenario, run, label)
    for label, car in labelled_cars(cars).items():
        yield from car_violations(scenario, car, label)
    yield from _supply_violations(scenario, plan, routes)
    yield from _transfer_violations(routes, labelled_cars(cars))


def route_violations(
    scenario: Scenario, run: RouteRun, where: str, tolerance: float = TOLERANCE
) -> Iterator[Violation]:
    """The limits on a route. The reasons given for unserved people come from these too."""
    settings, leased = scenario.settings, run.vehicle_type
    battery_kwh = (leased.battery_kwh or 0.0) if leased.power == "electric" else inf
    needed_kwh = run.used_kwh + run.reserve_kwh
    ride_minutes, max_ride_minutes = run.ride_minutes[0], settings.max_ride_minutes
    for rule, value, limit, words in (
        ("seats", run.load, leased.seats, "carries {} people on {} seats"),
        ("max_ride_minutes", ride_minutes, max_ride_minutes, "gives a ride of {:.1f} min; the limit is {:g} min"),
        ("max_km", run.km, leased.max_km, "drives {:.2f} km; its limit is {:g} km"),
        ("max_stops", len(run.route.visits), settings.max_stops, "makes {} calls; the limit is {:.0f}"),
        ("battery_kwh", needed_kwh, battery_kwh, "needs {:.2f} kWh with its way back; its battery holds {:g} kWh"),
    ):
        if value > limit + tolerance:
            yield Violation(rule, where, value, limit, f"{_route_name(run)} {words.format(value, limit)}.")


def car_violations(scenario: Scenario, run: CarRun, where: str, tolerance: float = TOLERANCE) -> Iterator[Violation]:
    """The limits on a car. The reasons given for unserved people come from these too."""
    settings, driver, size = scenario.settings, run.driver, len(run.carpool.people)
    name, detour, max_detour = f"The car of {driver.label}", run.detour_minutes, settings.max_detour_minutes
    if driver.min_incentive > settings.incentive:
        text = f"{driver.label} drives only for an incentive of {driver.min_incentive:g} {scenario.currency} or more."
        yield Violation("min_incentive", where, settings.incentive, driver.min_incentive, text)
    if size < settings.min_carpool:
        text = f"{name} carries {size}; the least is {settings.min_carpool} people."
        yield Violation("min_carpool", where, size, settings.min_carpool, text)
    if size > driver.car_seats:
        text = f"{name} carries {size} people on {driver.car_seats} seats."
        yield Violation("car_seats", where, size, driver.car_seats, text)
    if run.km == inf:
        yield Violation("travel", where, None, None, f"{name} needs a road that does not exist outside the zone.")
    elif detour > max_detour + tolerance:
        text = f"{name} detours by {detour:.1f} min; the limit is {max_detour:g} min."
        yield Violation("max_detour_minutes", where, detour, max_detour, text)


def _route_name(run: RouteRun) -> str:
    route = run.route
    return f"The {route.vehicle} from {route.visits[0].place}" if route.visits else f"A {route.vehicle}"


def _malformed(run: RouteRun, where: str) -> Iterator[Violation]:
    """A route like this has no figures to hold against limits."""
    visits = run.route.visits
    if not visits or not all(visit.board for visit in visits):
        yield Violation("board", where, None, None, f"{_route_name(run)} makes a call where nobody boards.")
    elif run.km == inf:
        yield Violation("travel", where, None, None, f"{_route_name(run)} needs a road that does not exist.")
    elif len({visit.place for visit in visits}) < len(visits):
        yield Violation("visits", where, None, None, f"{_route_name(run)} calls at one place twice.")


def _listed_people(plan: Plan) -> list[str]:
    riders = [person for route in plan.routes for visit in route.visits for person in visit.board]
    return [*riders, *plan.walkers, *(person.id for person in plan.unserved)]


def _people_violations(scenario: Scenario, plan: Plan) -> Iterator[Violation]:
    times = Counter(_listed_people(plan))
    for person in scenario.employees:
        if (count := times[person.id]) != 1:
            yield Violation("employees", person.id, count, 1, f"{person.label} is in the plan {count} times, not once.")


def _walk_violations(scenario: Scenario, walks: Sequence[Walk]) -> Iterator[Violation]:
    for person, to, km, _ in walks:
        limit_km = scenario.walk_limit_km(person)
        if to == WORKPLACE and not scenario.settings.walk_to_work:
            text = f"{person.label} walks to work, which is switched off."
            yield Violation("walk_to_work", person.id, None, None, text)
        if km == inf:
            text = f"{person.label} has no way on foot to {to.replace(':', ' ', 1)}."
            yield Violation("travel", person.id, None, None, text)
        elif km > limit_km + TOLERANCE:
            text = f"{person.label} walks {km:.2f} km; the limit is {limit_km:g} km."
            yield Violation("max_walk_km", person.id, km, limit_km, text)


def _supply_violations(scenario: Scenario, plan: Plan, routes: Sequence[RouteRun]) -> Iterator[Violation]:
    used = Counter(route.vehicle for route in plan.routes)
    for leased in scenario.fleet:
        if leased.count is not None and (count := used[leased.id]) > leased.count:
            text = f"The plan uses {count} of {leased.id}; there are {leased.count}."
            yield Violation("count", leased.id, count, leased.count, text)
    parked = Counter(car.entry for car in plan.carpools)
    for entry in scenario.entries:
        if entry.parking is not None and (count := parked[entry.id]) > entry.parking:
            text = f"{count} cars park at {entry.label}, which holds {entry.parking}."
            yield Violation("parking", entry.id, count, entry.parking, text)
    if not scenario.settings.shared_places:
        calls = Counter((run.vehicle_type.role, visit.place) for run in routes for visit in run.route.visits)
        for (_, place), count in calls.items():
            if count > 1:
                text = f"{count} vehicles call at {place}, and places may not be shared."
                yield Violation("shared_places", place, count, 1, text)


def _transfer_violations(routes: Sequence[RouteRun], cars: dict[str, CarRun]) -> Iterator[Violation]:
    boarding = {
        person: (number, visit.place)
        for number, run in enumerate(routes)
        if run.vehicle_type.role == "shuttle"
        for visit in run.route.visits
        for person in visit.board
    }
    in_cars = Counter(person for run in cars.values() for person in run.carpool.people)
    on_shuttles = Counter(boarding.keys())
    if unmatched := (in_cars - on_shuttles) + (on_shuttles - in_cars):
        for person in unmatched:
            text = f"The people in cars are not the people on shuttles: {person} differs."
            yield Violation("carpools", person, None, None, text)
        return
    for label, car in ((label, run.carpool) for label, run in cars.items()):
        if {boarding[person] for person in car.people} != {(boarding[car.people[0]][0], car.entry)}:
            text = f"The party of {car.people[0]} does not board one shuttle at {car.entry}."
            yield Violation("carpools", label, None, None, text)
