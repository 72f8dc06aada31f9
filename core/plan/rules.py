"""The rules that a plan must keep, each reported in plain words."""

from collections import Counter
from collections.abc import Iterator, Sequence
from math import inf

from core.plan.measures import CarRun, RouteRun, Walk
from core.plan.plan import Plan
from core.scenario import Scenario
from core.scenario.places import calling_place

# Solvers add this to every limit, so that rounding cannot refuse a route that meets one exactly.
SLACK = 1e-9
# Wider than that, so that rounding never refuses what they accepted.
TOLERANCE = 1e-6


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


def broken_rules(
    scenario: Scenario, plan: Plan, routes: Sequence[RouteRun], cars: Sequence[CarRun], walks: Sequence[Walk]
) -> Iterator[str]:
    yield from _people_rules(scenario, plan)
    yield from _walk_rules(scenario, plan, walks)
    for run in routes:
        yield from route_rules(scenario, run)
    for car in cars:
        yield from car_rules(scenario, car)
    yield from _supply_rules(scenario, plan, routes)
    yield from _transfer_rules(plan, routes)


def route_rules(scenario: Scenario, run: RouteRun) -> Iterator[str]:
    settings, vehicle_type = scenario.settings, run.vehicle_type
    places = [visit.place for visit in run.route.visits]
    name = f"The {vehicle_type.id} from {places[0]}" if places else f"A {vehicle_type.id}"
    if not places or not all(visit.board for visit in run.route.visits):
        yield f"{name} makes a call where nobody boards."
        return
    if run.km == inf:
        yield f"{name} needs a road that does not exist."
        return
    if len(set(places)) < len(places):
        yield f"{name} calls at one place twice."
    if len(places) > settings.max_stops:
        yield f"{name} makes {len(places)} calls; the limit is {settings.max_stops:.0f}."
    if run.load > vehicle_type.seats:
        yield f"{name} carries {run.load} people on {vehicle_type.seats} seats."
    if run.km > vehicle_type.max_km + TOLERANCE:
        yield f"{name} drives {run.km:.2f} km; its limit is {vehicle_type.max_km:g} km."
    if run.ride_minutes[0] > settings.max_ride_minutes + TOLERANCE:
        yield f"{name} gives a ride of {run.ride_minutes[0]:.1f} min; the limit is {settings.max_ride_minutes:g} min."
    needed_kwh = run.used_kwh + run.reserve_kwh
    if vehicle_type.power == "electric" and needed_kwh > (vehicle_type.battery_kwh or 0.0) + TOLERANCE:
        holds_kwh = vehicle_type.battery_kwh
        yield f"{name} needs {needed_kwh:.2f} kWh with its way back; its battery holds {holds_kwh:g} kWh."


def car_rules(scenario: Scenario, run: CarRun) -> Iterator[str]:
    settings, driver, size = scenario.settings, run.driver, len(run.carpool.people)
    name = f"The car of {driver.label}"
    if driver.min_incentive > settings.incentive:
        yield f"{driver.label} drives only for an incentive of {driver.min_incentive:g} {scenario.currency} or more."
    if size > driver.car_seats:
        yield f"{name} carries {size} people on {driver.car_seats} seats."
    if size < settings.min_carpool:
        yield f"{name} carries {size}; the least is {settings.min_carpool} people."
    if run.km == inf:
        yield f"{name} needs a road that does not exist outside the zone."
    elif run.detour_minutes > settings.max_detour_minutes + TOLERANCE:
        yield f"{name} detours by {run.detour_minutes:.1f} min; the limit is {settings.max_detour_minutes:g} min."


def _listed_people(plan: Plan) -> list[str]:
    riders = [person for route in plan.routes for visit in route.visits for person in visit.board]
    return [*riders, *plan.walkers, *(person.id for person in plan.unserved)]


def _people_rules(scenario: Scenario, plan: Plan) -> Iterator[str]:
    times = Counter(_listed_people(plan))
    for person in scenario.employees:
        if times[person.id] != 1:
            yield f"{person.label} is in the plan {times[person.id]} times, not once."


def _walk_rules(scenario: Scenario, plan: Plan, walks: Sequence[Walk]) -> Iterator[str]:
    if plan.walkers and not scenario.settings.walk_to_work:
        yield "People walk to work, which is switched off."
    for walk in walks:
        limit_km = scenario.walk_limit_km(walk.person)
        if walk.km == inf:
            yield f"{walk.person.label} has no way on foot to {walk.to.replace(':', ' ', 1)}."
        elif walk.km > limit_km + TOLERANCE:
            yield f"{walk.person.label} walks {walk.km:.2f} km; the limit is {limit_km:g} km."


def _supply_rules(scenario: Scenario, plan: Plan, routes: Sequence[RouteRun]) -> Iterator[str]:
    used = Counter(route.vehicle for route in plan.routes)
    for vehicle_type in scenario.fleet:
        if vehicle_type.count is not None and used[vehicle_type.id] > vehicle_type.count:
            yield f"The plan uses {used[vehicle_type.id]} of {vehicle_type.id}; there are {vehicle_type.count}."
    parked = Counter(car.entry for car in plan.carpools)
    for entry in scenario.entries:
        if entry.parking is not None and parked[entry.id] > entry.parking:
            yield f"{parked[entry.id]} cars park at {entry.label}, which holds {entry.parking}."
    if not scenario.settings.shared_places:
        calls = Counter((run.vehicle_type.role, visit.place) for run in routes for visit in run.route.visits)
        for (_, place), count in calls.items():
            if count > 1:
                yield f"{count} vehicles call at {place}, and places may not be shared."


def _transfer_rules(plan: Plan, routes: Sequence[RouteRun]) -> Iterator[str]:
    boarding = {
        person: (number, visit.place)
        for number, run in enumerate(routes)
        if run.vehicle_type.role == "shuttle"
        for visit in run.route.visits
        for person in visit.board
    }
    if Counter(person for car in plan.carpools for person in car.people) != Counter(boarding.keys()):
        yield "The people in cars are not the people on shuttles."
        return
    for car in plan.carpools:
        if {boarding[person] for person in car.people} != {(boarding[car.people[0]][0], car.entry)}:
            yield f"The party of {car.people[0]} does not board one shuttle at {car.entry}."
