"""The rules that a plan must keep, and a `Violation` for each time that it breaks one."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import inf
from typing import cast

from core.plan import day_rules
from core.plan.duties import Duty
from core.plan.formatting import counted, people
from core.plan.measures import CarRun, RouteRun, Walk, labelled_cars, labelled_routes
from core.plan.plan import Plan, Violation
from core.scenario import Scenario
from core.scenario.clock import most_at_once
from core.scenario.day import Direction
from core.scenario.places import WORKPLACE, Listed, calling_place, charger_place, home, site_place

# Solvers add this to every limit, so that rounding cannot refuse a route that meets one exactly.
SLACK = 1e-9
# Wider than that, so that rounding never refuses what they accepted.
TOLERANCE = 1e-6


def is_malformed(violation: Violation) -> bool:
    """Whether it leaves the plan without times: a leg is missing, or it is not clear how somebody travels."""
    return violation.rule in ("employees", "routes", "carpools", "label", "travel")


def shared_sentence(scenario: Scenario, violation: Violation) -> str:
    """As anybody may read it. Even a count of those seated, beside the load, would tell of a wheelchair."""
    if violation.rule in ("seats", "wheelchair_places") and any(person.wheelchair for person in scenario.employees):
        return f"{violation.where} has no room for everyone on it."
    return violation.sentence


def unknown_names(scenario: Scenario, plan: Plan) -> list[str]:
    """What the plan names and the scenario lacks."""
    roles = {vehicle_type.id: vehicle_type.role for vehicle_type in scenario.fleet}
    named = {*_listed_people(plan, "in"), *_listed_people(plan, "out")}
    named |= {person for car in plan.carpools for person in (*car.people, *car.home)}
    places = {calling_place("shuttle", car.entry) for car in plan.carpools}
    places |= {charger_place(charge.charger) for charge in plan.charges}
    places |= {site_place(route.site) for route in plan.routes}
    for route in plan.routes:
        if route.vehicle in roles:
            places.update(calling_place(roles[route.vehicle], visit.place) for visit in route.visits)
    return sorted(
        {f"vehicle {route.vehicle}" for route in plan.routes if route.vehicle not in roles}
        | {f"employee {person}" for person in named - {person.id for person in scenario.employees}}
        | {name.replace(":", " ", 1) for name in places if name not in scenario.points}
    )


def violations_of(
    scenario: Scenario,
    plan: Plan,
    routes: Sequence[RouteRun],
    cars: Sequence[CarRun],
    walks: Sequence[Walk],
    duties: Sequence[Duty],
) -> Iterator[Violation]:
    route_of, car_runs = labelled_routes(routes), labelled_cars(cars)
    car_of = {label: run for label, run in car_runs if run.direction == "in"}
    yield from _label_violations(plan, route_of, car_of)
    yield from _people_violations(scenario, plan)
    yield from dict.fromkeys(_walk_violations(scenario, walks))  # the same walk home says the same
    for title, run in route_of.items():
        for violation in *_call_violations(scenario, run, title), *day_rules.shift_violations(scenario, run, title):
            yield replace(violation, where=run.route.label or title)
    for label, car in car_runs:
        yield from car_violations(scenario, car, label)
        if car.direction == "in":
            yield from _party_violations(scenario, car, label)
            yield from day_rules.party_violations(scenario, car.carpool, label)
    yield from _supply_violations(scenario, plan, routes)
    yield from _transfer_violations(scenario, route_of, car_runs, "in")
    yield from _transfer_violations(scenario, route_of, car_runs, "out")
    for duty in duties:
        yield from day_rules.duty_violations(scenario, duty)
    yield from day_rules.type_violations(duties)
    yield from day_rules.plug_violations(scenario, plan)


def route_violations(
    scenario: Scenario, run: RouteRun, where: str, tolerance: float = TOLERANCE
) -> Iterator[Violation]:
    """The limits on a route. The reasons given for unserved people come from these too."""
    settings, leased = scenario.settings, run.vehicle_type
    battery_kwh = (leased.battery_kwh or 0.0) if leased.power == "electric" else inf
    needed_kwh = run.used_kwh + run.reserve_kwh
    rides = [ride for visit, ride in zip(run.route.visits, run.ride_minutes) if visit.board]
    ride_minutes, max_ride_minutes = max(rides or run.ride_minutes), settings.max_ride_minutes
    way_back = "" if scenario.is_day else " with its way back"
    if (seated := run.load - run.wheelchairs) > leased.seats:
        text = f"{where} carries {people(seated)} on {counted(leased.seats, 'seat')}."
        yield Violation("seats", where, seated, leased.seats, text)
    if run.wheelchairs > (places := leased.wheelchair_places):
        text = (
            f"{where} carries {counted(run.wheelchairs, 'wheelchair user')}, with {counted(places, 'place')} for them."
        )
        yield Violation("wheelchair_places", where, run.wheelchairs, places, text)
    for rule, value, limit, words in (
        ("max_ride_minutes", ride_minutes, max_ride_minutes, "gives a ride of {:.1f} min; the limit is {:g} min"),
        ("max_km", run.km, leased.max_km, "drives {:.2f} km; its limit is {:g} km"),
        ("max_stops", len(run.route.visits), settings.max_stops, "makes {} calls; the limit is {:.0f}"),
        ("battery_kwh", needed_kwh, battery_kwh, "needs {:.2f} kWh" + way_back + "; its battery holds {:g} kWh"),
    ):
        if value > limit + tolerance:
            yield Violation(rule, where, value, limit, f"{where} {words.format(value, limit)}.")


def car_violations(scenario: Scenario, run: CarRun, where: str, tolerance: float = TOLERANCE) -> Iterator[Violation]:
    """The limits on a car. The reasons given for unserved people come from these too."""
    settings, driver = scenario.settings, run.driver
    name, detour, max_detour = f"{where}, driven by {driver.label},", run.detour_minutes, settings.max_detour_minutes
    if run.direction == "in":
        yield from _driver_violations(scenario, run, where, name)
    else:
        name = f"On the way home, {name}"
    if run.km == inf:
        yield _without_figures("travel", where, f"{name} needs a road that does not exist outside the zone.")
    elif detour > max_detour + tolerance:
        text = f"{name} detours by {detour:.1f} min; the limit is {max_detour:g} min."
        yield Violation("max_detour_minutes", where, detour, max_detour, text)


def _driver_violations(scenario: Scenario, run: CarRun, where: str, name: str) -> Iterator[Violation]:
    settings, driver, size = scenario.settings, run.driver, len(run.carpool.people)
    if driver.min_incentive > settings.incentive:
        asked = f"{driver.min_incentive:g} {scenario.currency}"
        text = f"{driver.label} drives only for an incentive of {asked} or more, but is at the wheel of {where}."
        yield Violation("min_incentive", where, settings.incentive, driver.min_incentive, text)
    if settings.agreed_drivers_only and not driver.agreed_to_drive:
        text = f"{driver.label} has not agreed to drive, but is at the wheel of {where}."
        yield _without_figures("agreed_to_drive", where, text)
    if size < settings.min_carpool:
        text = f"{name} carries {people(size)}; the least is {settings.min_carpool}."
        yield Violation("min_carpool", where, size, settings.min_carpool, text)
    if size > driver.car_seats:
        text = f"{name} carries {people(size)} on {counted(driver.car_seats, 'seat')}."
        yield Violation("car_seats", where, size, driver.car_seats, text)


def _without_figures(rule: str, where: str, sentence: str) -> Violation:
    return Violation(rule, where, None, None, sentence)


def _name(scenario: Scenario, place: str) -> str:
    return "work" if place == WORKPLACE else cast(Listed, scenario.points[place]).label


def _call_violations(scenario: Scenario, run: RouteRun, where: str) -> Iterator[Violation]:
    """Of a route's calls and, where it has figures to hold against them, of its limits."""
    visits, role = run.route.visits, run.vehicle_type.role
    if not visits:
        yield _without_figures("routes", where, f"{where} makes no call, so nobody boards it.")
        return
    for visit in visits:
        if not visit.board:
            text = f"{where} calls at {_name(scenario, calling_place(role, visit.place))}, where nobody boards."
            yield _without_figures("board", where, text)
    for place, calls in Counter(visit.place for visit in visits).items():
        if calls > 1:
            text = f"{where} calls at {_name(scenario, calling_place(role, place))} {calls} times, not once."
            yield Violation("visits", where, calls, 1, text)
    if run.km + run.reserve_kwh == inf:
        yield _without_figures("travel", where, f"{where} needs a road that does not exist.")
    else:
        yield from route_violations(scenario, run, where)


def _party_violations(scenario: Scenario, run: CarRun, where: str) -> Iterator[Violation]:
    for person in (scenario.employee(person_id) for person_id in run.carpool.people):
        # One sentence for every need, so that it does not tell which it is.
        if not person.may_carpool:
            rule = "fixed_stop" if person.fixed_stop else "no_carpool" if person.no_carpool else "wheelchair"
            yield _without_figures(rule, person.id, f"{person.label} does not carpool, but is in {where}.")
    if run.carpool.walk and not scenario.settings.walk_from_entry:
        entry = _name(scenario, calling_place("shuttle", run.carpool.entry))
        text = f"The people in {where} walk on from {entry}, and walking from an entry is switched off."
        yield _without_figures("walk_from_entry", where, text)


def _label_violations(plan: Plan, routes: dict[str, RouteRun], cars: dict[str, CarRun]) -> Iterator[Violation]:
    labels = [*(plan.duties or (route.label for route in plan.routes)), *(car.label for car in plan.carpools)]
    labels += [label for label, run in routes.items() if not run.route.label]
    labels += [label for label, run in cars.items() if not run.carpool.label]
    for label, count in Counter(filter(None, labels)).items():
        if count > 1:
            yield _without_figures("label", label, f"{count} vehicles are called {label}; each needs its own label.")


def _listed_people(plan: Plan, direction: Direction) -> list[str]:
    runs = (route for route in plan.routes if route.direction == direction)
    riders = [person for route in runs for visit in route.visits for person in visit.board]
    walking_on = [person for car in plan.carpools if car.walk for person in car.people]
    return [*riders, *walking_on, *plan.walkers, *(person.id for person in plan.unserved)]


def _people_violations(scenario: Scenario, plan: Plan) -> Iterator[Violation]:
    times = Counter(_listed_people(plan, "in"))
    is_one_way = not scenario.is_day and all(route.direction == "in" for route in plan.routes)
    if is_one_way and len(times) == times.total() == len(scenario.employees):
        return
    times_home = Counter(_listed_people(plan, "out"))
    runs_home = (route for route in plan.routes if route.direction == "out")
    riding_home = {person for route in runs_home for visit in route.visits for person in visit.board}
    for person in scenario.employees:
        if (count := times[person.id]) != 1:
            text = f"{person.label} is in the plan {count} times, not once."
            yield Violation("employees", person.id, count, 1, text)
        elif not scenario.shift_of(person).end:
            if person.id in riding_home:
                yield _without_figures(
                    "employees", person.id, f"{person.label} rides home, but their shift has no end."
                )
        elif (count := times_home[person.id]) != 1:
            yield Violation("employees", person.id, count, 1, f"{person.label} has {count} trips home, not one.")


def _walk_violations(scenario: Scenario, walks: Sequence[Walk]) -> Iterator[Violation]:
    may_walk_to_work = scenario.settings.walk_to_work
    for person, origin, to, km, _, _ in walks:
        limit_km, from_home = inf if person.fixed_stop else scenario.walk_limit_km(person), origin == home(person.id)
        if not may_walk_to_work and from_home and to == scenario.site_of(person):
            text = f"{person.label} walks to work, which is switched off."
            yield _without_figures("walk_to_work", person.id, text)
        if from_home and person.fixed_stop and to != (fixed := calling_place("bus", person.fixed_stop)):
            stop = _name(scenario, fixed) if fixed in scenario.points else person.fixed_stop
            text = f"{person.label} walks to {_name(scenario, to)}, but has the fixed stop {stop}."
            yield _without_figures("fixed_stop", person.id, text)
        if km == inf or km > limit_km + TOLERANCE:
            way = f"{'' if from_home else f'from {_name(scenario, origin)} '}to {_name(scenario, to)}"
            if km == inf:
                yield _without_figures("travel", person.id, f"{person.label} has no way on foot {way}.")
            else:
                text = f"{person.label} walks {km:.2f} km {way}; the limit is {limit_km:g} km."
                yield Violation("max_walk_km", person.id, km, limit_km, text)


def _supply_violations(scenario: Scenario, plan: Plan, routes: Sequence[RouteRun]) -> Iterator[Violation]:
    vehicles = {route.label: route for route in plan.routes}.values() if scenario.is_day else plan.routes
    used = Counter(route.vehicle for route in vehicles)
    for leased in scenario.fleet:
        if leased.count is not None and (count := used[leased.id]) > leased.count:
            text = f"The plan uses {count} of {leased.id}; there are {leased.count}."
            yield Violation("count", leased.id, count, leased.count, text)
    parked = defaultdict(list)
    for car in plan.carpools:
        parked[car.entry].append(scenario.shift_of(scenario.employee(car.people[0])).parked)
    for entry in scenario.entries:
        if entry.parking is not None and (count := most_at_once(parked[entry.id])) > entry.parking:
            text = f"The plan parks {counted(count, 'car')} at {entry.label}, which holds {entry.parking}."
            yield Violation("parking", entry.id, count, entry.parking, text)
    if not scenario.settings.shared_places:
        calls = Counter(
            (run.vehicle_type.role, run.route.direction, *call)
            for run in routes
            for call in _calls_by_shift(scenario, run)
        )
        for (role, _, place, shift), count in calls.items():
            if count > 1:
                name = _name(scenario, calling_place(role, place))
                callers = f"runs of the shift {shift}" if scenario.is_day else "vehicles"
                text = f"{count} {callers} call at {name}, and places may not be shared."
                yield Violation("shared_places", place, count, 1, text)


def _calls_by_shift(scenario: Scenario, run: RouteRun) -> list[tuple[str, str]]:
    """Each place with each shift that is served there. In a morning, even a call for nobody counts."""
    if not scenario.is_day:
        return list(dict.fromkeys((visit.place, "") for visit in run.route.visits))
    riders = ((visit.place, scenario.employee(person)) for visit in run.route.visits for person in visit.board)
    return list(dict.fromkeys((place, scenario.shift_of(person).id) for place, person in riders))


def _transfer_violations(
    scenario: Scenario, routes: dict[str, RouteRun], car_runs: Sequence[tuple[str, CarRun]], direction: Direction
) -> Iterator[Violation]:
    cars = {label: run for label, run in car_runs if run.direction == direction}
    comes, boards = ("comes", "boards") if direction == "in" else ("goes home", "gets off")
    boarding = {
        person: (label, visit.place)
        for label, run in routes.items()
        if run.vehicle_type.role == "shuttle" and run.route.direction == direction
        for visit in run.route.visits
        for person in visit.board
    }
    in_cars = Counter(person for run in cars.values() if not run.carpool.walk for person in run.carpool.people)
    for person, (shuttle, _) in boarding.items():
        if (count := in_cars[person]) != 1:
            text = (
                f"{scenario.employee(person).label} {boards} {shuttle}, but {comes} in {counted(count, 'car')}, not 1."
            )
            yield _without_figures("carpools", person, text)
    for label, car in ((label, run.carpool) for label, run in cars.items() if not run.carpool.walk):
        entry = _name(scenario, calling_place("shuttle", car.entry))
        if stranded := [person for person in car.people if person not in boarding or boarding[person][1] != car.entry]:
            way = f"{comes} in {label} {'to' if direction == 'in' else 'from'} {entry}"
            text = f"{scenario.employee(stranded[0]).label} {way}, and {boards} no shuttle there."
            yield _without_figures("carpools", label, text)
        elif len({boarding[person] for person in car.people}) > 1:
            way = "at" if direction == "in" else "back to"
            yield _without_figures("party", label, f"The party of {label} does not board one shuttle {way} {entry}.")
