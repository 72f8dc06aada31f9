"""The legs that a plan depends on, and the km, minutes, energy and cost of each of its routes, cars and walks."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import inf
from typing import NamedTuple

from core.plan.formatting import natural_order
from core.plan.labels import with_labels
from core.plan.plan import Carpool, Charge, Plan, Route, Step
from core.scenario import Employee, Scenario, VehicleType
from core.scenario.clock import DAY_MINUTES, TIME_TOLERANCE_MINUTES, Moment, minutes_after_midnight, minutes_before
from core.scenario.day import Direction
from core.scenario.places import WORKPLACE, Listed, calling_place, charger_place, home, site_place
from core.travel.interface import LegKey, Travel
from core.travel.leg_cache import Leg, LegCache


def place_name(scenario: Scenario, place: str) -> str:
    point = scenario.points[place]
    if isinstance(point, Employee):
        return f"Home of {point.label}"
    return point.label if isinstance(point, Listed) else place.replace("_", " ").capitalize()


def work_starts(scenario: Scenario) -> Moment:
    return Moment(minutes_after_midnight(scenario.settings.start_time))


def at_door(scenario: Scenario, person: Employee, direction: Direction) -> Moment:
    """When they reach their site, or leave it, if they do not wait there."""
    margin_minutes = scenario.settings.site_margin_minutes if scenario.is_day else 0.0
    return scenario.shift_of(person).at_door(direction, margin_minutes)


def wait_minutes(scenario: Scenario, person: Employee, direction: Direction, at: float) -> float:
    """At their site, for a run that is there at that minute of any day. Below 0 if they would be late or miss it."""
    gap = (at_door(scenario, person, direction).minutes - at) * (1 if direction == "in" else -1)
    wait = (gap + TIME_TOLERANCE_MINUTES) % DAY_MINUTES - TIME_TOLERANCE_MINUTES
    return wait - DAY_MINUTES if wait > DAY_MINUTES / 2 + TIME_TOLERANCE_MINUTES else max(0.0, wait)


def run_depot(scenario: Scenario, role: str) -> str | None:
    """The depot that a run's own figures count from. In a day there is none: its legs belong to the duty."""
    return None if scenario.is_day else scenario.depot(role)


def route_path(scenario: Scenario, role: str, route: Route) -> list[str]:
    """The places that a run passes. A single morning's starts at its depot, if it has one."""
    calls, site = [calling_place(role, visit.place) for visit in route.visits], site_place(route.site)
    if route.direction == "out":
        return [site, *calls]
    depot = run_depot(scenario, role)
    return [*([depot] if depot else []), *calls, site]


def step_path(scenario: Scenario, role: str, step: Step) -> list[str]:
    return [charger_place(step.charger)] if isinstance(step, Charge) else route_path(scenario, role, step)


def car_directions(car: Carpool) -> tuple[Direction, ...]:
    return ("in", "out") if car.home else ("in",)


def car_path(car: Carpool, direction: Direction = "in") -> list[str]:
    entry = calling_place("shuttle", car.entry)
    return [*map(home, car.people), entry] if direction == "in" else [entry, *map(home, car.home)]


def legs_of(scenario: Scenario, plan: Plan) -> list[LegKey]:
    """Every leg that the plan's evaluation reads."""
    roles = {vehicle_type.id: vehicle_type.role for vehicle_type in scenario.fleet}
    keys: list[LegKey] = [key for _, key, _ in _walked(scenario, plan, roles)]
    for path in (car_path(car, direction) for car in plan.carpools for direction in car_directions(car)):
        keys += [("car", a, b) for a, b in [*pairwise(path), (path[0], path[-1])]]
    for route in plan.routes:
        keys += [("fleet", a, b) for a, b in pairwise(route_path(scenario, roles[route.vehicle], route))]
    for steps in plan.duties.values():
        role = next((roles[step.vehicle] for step in steps if isinstance(step, Route)), "bus")
        depot = list(filter(None, [scenario.depot(role)]))
        path = [*depot, *(place for step in steps for place in step_path(scenario, role, step)), *depot]
        keys += [("fleet", a, b) for a, b in pairwise(path) if a != b]
    return keys


class DrivingFigures(NamedTuple):
    """What some km and minutes on the road take from a leased vehicle."""

    battery_km: float
    used_kwh: float
    cost: float
    fuel_co2_kg: float
    grid_co2_kg: float


def measure_driving(
    scenario: Scenario, vehicle_type: VehicleType, km: float, minutes: float, charge_kwh: float = inf
) -> DrivingFigures:
    """`charge_kwh` is what the battery holds beforehand, if it is not full. An electric vehicle may overdraw it."""
    kwh_per_km, battery_km = scenario.kwh_per_km(vehicle_type), 0.0
    if vehicle_type.power == "electric":
        battery_km = km
    elif vehicle_type.power == "hybrid":
        battery_km = min(km, scenario.battery_range_km(vehicle_type), max(0.0, charge_kwh) / kwh_per_km)
    return DrivingFigures(
        battery_km=battery_km,
        used_kwh=battery_km * kwh_per_km,
        cost=vehicle_type.cost_per_km * km + (vehicle_type.cost_per_hour * minutes / 60 if scenario.is_day else 0.0),
        fuel_co2_kg=(km - battery_km) * vehicle_type.co2_g_per_km / 1000,
        grid_co2_kg=battery_km * kwh_per_km * scenario.settings.grid_g_per_kwh / 1000,
    )


@dataclass(frozen=True)
class RouteRun:
    route: Route
    vehicle_type: VehicleType
    km: float
    minutes: float  # from reaching the first place of its path to leaving the last
    ride_minutes: tuple[float, ...]  # from leaving each place to the site, or from the site to reaching each place
    dwell_minutes: tuple[float, ...]  # at each place
    wheelchairs: int  # of its load, those who take a wheelchair place and no seat
    early_minutes: float
    late_minutes: float
    wait_minutes: dict[str, float]  # in a day, by rider, as the function of that name gives them
    at_site: Moment
    battery_km: float
    used_kwh: float
    reserve_kwh: float  # in a single morning, for an electric vehicle's way back to its depot
    cost: float
    fuel_co2_kg: float
    grid_co2_kg: float

    @property
    def load(self) -> int:
        return sum(len(visit.board) for visit in self.route.visits)

    @property
    def starts(self) -> Moment:
        return self.at_site.plus(-self.minutes if self.route.direction == "in" else 0.0)

    @property
    def ends(self) -> Moment:
        return self.at_site.plus(0.0 if self.route.direction == "in" else self.minutes)

    @property
    def call_times(self) -> list[Moment]:
        """What riders are told: when it leaves each place, or on the way home reaches it."""
        return [self.at_site.plus(-ride if self.route.direction == "in" else ride) for ride in self.ride_minutes]


@dataclass(frozen=True)
class CarRun:
    carpool: Carpool
    driver: Employee
    km: float
    ride_minutes: tuple[float, ...]  # from leaving each home to parking, or from the entry to reaching each home
    detour_minutes: float
    co2_kg: float
    direction: Direction = "in"

    @property
    def people(self) -> tuple[str, ...]:
        """In the order of its calls."""
        return self.carpool.people if self.direction == "in" else self.carpool.home

    def call_times(self, at_entry: Moment) -> list[Moment]:
        """When it leaves each home, or on the way home reaches it."""
        return [at_entry.plus(-ride if self.direction == "in" else ride) for ride in self.ride_minutes]


class Walk(NamedTuple):
    """The way home is measured on the leg to work, so `origin` and `to` are the same for both."""

    person: Employee
    origin: str  # a place name: their home, or the entry where their car parks
    to: str
    km: float
    minutes: float
    direction: Direction = "in"


def measure_route(
    scenario: Scenario, legs: LegCache, vehicle_type: VehicleType, route: Route, charge_kwh: float = inf
) -> RouteRun:
    """`charge_kwh` is what the battery holds at the start of the run, if it is not full."""
    settings, depot = scenario.settings, run_depot(scenario, vehicle_type.role)
    driven = [legs["fleet", a, b] for a, b in pairwise(route_path(scenario, vehicle_type.role, route))]
    km = sum(leg.km for leg in driven)
    dwells = tuple(scenario.dwell_minutes(calling_place(vehicle_type.role, visit.place)) for visit in route.visits)
    minutes = sum(leg.minutes for leg in driven) + sum(dwells)
    riders = [scenario.employee(person) for visit in route.visits for person in visit.board]
    driving = measure_driving(scenario, vehicle_type, km, minutes, charge_kwh)
    back_km = legs["fleet", WORKPLACE, depot].km if depot and vehicle_type.power == "electric" else 0.0

    early_minutes = late_minutes = 0.0
    if route.at is not None:
        at_site = Moment(route.at)
        waits = {person.id: wait_minutes(scenario, person, route.direction, route.at) for person in riders}
    else:
        if vehicle_type.depart_until:
            early_minutes = max(0.0, minutes_before(vehicle_type.depart_until, settings.start_time) - minutes)
        if vehicle_type.depart_from:
            late_minutes = max(0.0, minutes - minutes_before(vehicle_type.depart_from, settings.start_time))
        at_site, waits = work_starts(scenario).plus(late_minutes - early_minutes), {}
    return RouteRun(
        route=route,
        vehicle_type=vehicle_type,
        km=km,
        minutes=minutes,
        ride_minutes=_rides(driven[1:] if depot else driven, dwells, route.direction),
        dwell_minutes=dwells,
        wheelchairs=sum(person.wheelchair for person in riders) if vehicle_type.role == "bus" else 0,
        early_minutes=early_minutes,
        late_minutes=late_minutes,
        wait_minutes=waits,
        at_site=at_site,
        battery_km=driving.battery_km,
        used_kwh=driving.used_kwh,
        reserve_kwh=back_km * scenario.kwh_per_km(vehicle_type),
        cost=vehicle_type.fixed_cost + driving.cost,
        fuel_co2_kg=driving.fuel_co2_kg,
        grid_co2_kg=driving.grid_co2_kg,
    )


def longest_route_km(scenario: Scenario, travel: Travel, vehicle_type: VehicleType) -> float:
    """Its own limit, or an electric vehicle's range less, in a single morning, the way back to its depot."""
    if vehicle_type.power != "electric":
        return vehicle_type.max_km
    depot = run_depot(scenario, vehicle_type.role)
    back_km = float(travel.pairs("fleet", [WORKPLACE], [depot]).km[0]) if depot else 0.0
    return min(vehicle_type.max_km, scenario.battery_range_km(vehicle_type) - back_km)


def measure_car(scenario: Scenario, legs: LegCache, carpool: Carpool, direction: Direction = "in") -> CarRun:
    path = car_path(carpool, direction)
    driven = [legs["car", a, b] for a, b in pairwise(path)]
    driver = scenario.employee(carpool.people[0])
    km = sum(leg.km for leg in driven)
    rides = _rides(driven, [scenario.settings.dwell_minutes] * len(driven), direction)
    detour_minutes = max(rides) - legs["car", path[0], path[-1]].minutes
    return CarRun(carpool, driver, km, rides, detour_minutes, km * scenario.car_kg_per_km(driver), direction)


def _walked(scenario: Scenario, plan: Plan, roles: Mapping[str, str]) -> Iterator[tuple[str, LegKey, Direction]]:
    """Each walk, with the id of who takes it."""
    for person in map(scenario.employee, plan.walkers):
        for direction in scenario.shift_of(person).directions:
            yield person.id, ("walk", home(person.id), scenario.site_of(person)), direction
    for route in plan.routes:
        for visit in route.visits if roles[route.vehicle] == "bus" else ():
            stop = calling_place("bus", visit.place)
            for person_id in visit.board:
                yield person_id, ("walk", home(person_id), stop), route.direction
    for car in plan.carpools:
        for person in map(scenario.employee, car.people if car.walk else ()):
            for direction in car_directions(car):
                yield person.id, ("walk", calling_place("shuttle", car.entry), scenario.site_of(person)), direction


def measure_walks(scenario: Scenario, legs: LegCache, plan: Plan) -> tuple[Walk, ...]:
    """Walks to work, then walks to stops, then walks on from entries."""
    roles = {vehicle_type.id: vehicle_type.role for vehicle_type in scenario.fleet}
    minutes_per_km = 60 / scenario.settings.walk_kmh
    return tuple(
        Walk(scenario.employee(person_id), key[1], key[2], km := legs[key].km, km * minutes_per_km, direction)
        for person_id, key, direction in _walked(scenario, plan, roles)
    )


def entry_times(
    scenario: Scenario, routes: Sequence[RouteRun], cars: Sequence[CarRun], walks: Sequence[Walk]
) -> list[Moment]:
    """By car run: it parks just in time for its party's shuttle or walk, and leaves as soon as they are back."""
    shuttles = (run for run in routes if run.vehicle_type.role == "shuttle")
    calls = {
        (person, run.route.direction): moment.plus(own_clock_minutes(scenario, run, person))
        for run in shuttles
        for visit, moment in zip(run.route.visits, run.call_times)
        for person in visit.board
    }
    walk_minutes = {walk.person.id: walk.minutes for walk in walks} if any(run.carpool.walk for run in cars) else {}

    def at_entry(run: CarRun) -> Moment:
        sign = -1 if run.direction == "in" else 1
        if run.carpool.walk:
            return at_door(scenario, run.driver, run.direction).plus(sign * walk_minutes[run.driver.id])
        moments = [calls[person, run.direction] for person in run.people]
        return (min if run.direction == "in" else max)(moments).plus(sign * scenario.settings.transfer_minutes)

    return list(map(at_entry, cars))


def own_clock_minutes(scenario: Scenario, run: RouteRun, person_id: str) -> float:
    """The whole days from a vehicle's clock to a rider's, on which their shift starts on the working day."""
    if not scenario.is_day:
        return 0.0
    door = at_door(scenario, scenario.employee(person_id), run.route.direction)
    return DAY_MINUTES * round((door.minutes - run.at_site.minutes) / DAY_MINUTES)


def run_title(label: str, number: int) -> str:
    """A day's run by its vehicle and its place in that vehicle's day; a morning's has the number 0."""
    return f"{label}, run {number}" if number else label


def labelled_routes(routes: Sequence[RouteRun]) -> dict[str, RouteRun]:
    """By `run_title`: buses, then shuttles, each in the order of their labels."""
    plan = with_labels(Plan(tuple(run.route for run in routes)), roles=[run.vehicle_type.role for run in routes])
    labelled = zip((route.label for route in plan.routes), routes)
    numbers: Counter[str] = Counter()
    titled = {}
    for label, run in sorted(labelled, key=lambda pair: (pair[1].vehicle_type.role, natural_order(pair[0]))):
        numbers[label] += run.route.at is not None
        titled[run_title(label, numbers[label])] = run
    return titled


def labelled_cars(cars: Sequence[CarRun]) -> list[tuple[str, CarRun]]:
    """In the order of their labels, a car's way to work before its way home."""
    carpools = tuple(run.carpool for run in cars if run.direction == "in")
    labels = [car.label for car in with_labels(Plan(carpools=carpools)).carpools]
    label_of = dict(zip(carpools, labels))
    labelled = list(zip(labels, (run for run in cars if run.direction == "in")))
    labelled += [(label_of[run.carpool], run) for run in cars if run.direction == "out"]
    return sorted(labelled, key=lambda pair: natural_order(pair[0]))


def _rides(driven: Sequence[Leg], dwell_minutes: Sequence[float], direction: Direction) -> tuple[float, ...]:
    """Minutes between each call and the site or entry, with the dwell at the calls in between."""
    step = -1 if direction == "in" else 1
    rides, total = [], 0.0
    for leg, dwell in zip(driven[::step], dwell_minutes[::step]):
        rides.append(total + leg.minutes)
        total = rides[-1] + dwell
    return tuple(rides[::step])
