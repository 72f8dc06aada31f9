"""The legs that a plan depends on, and the km, minutes, energy and cost of each of its routes, cars and walks."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple, cast

from core.plan.formatting import natural_order
from core.plan.labels import with_labels
from core.plan.plan import Carpool, Plan, Route
from core.scenario import Employee, Scenario, VehicleType
from core.scenario.clock import Moment, minutes_after_midnight, minutes_before
from core.scenario.places import WORKPLACE, calling_place, home
from core.travel.interface import LegKey, Travel
from core.travel.leg_cache import Leg, LegCache


def employee(scenario: Scenario, person_id: str) -> Employee:
    return cast(Employee, scenario.points[home(person_id)])


def work_starts(scenario: Scenario) -> Moment:
    return Moment(minutes_after_midnight(scenario.settings.start_time))


def route_path(scenario: Scenario, role: str, route: Route) -> list[str]:
    """The places that a leased vehicle passes, from its depot if it has one."""
    depot = scenario.depot(role)
    return [*([depot] if depot else []), *(calling_place(role, visit.place) for visit in route.visits), WORKPLACE]


def car_path(car: Carpool) -> list[str]:
    return [*map(home, car.people), calling_place("shuttle", car.entry)]


def legs_of(scenario: Scenario, plan: Plan) -> list[LegKey]:
    """Every leg that the plan's evaluation reads."""
    roles = {vehicle_type.id: vehicle_type.role for vehicle_type in scenario.fleet}
    keys: list[LegKey] = [("walk", home(person), WORKPLACE) for person in plan.walkers]
    for car in plan.carpools:
        path = car_path(car)
        keys += [("car", a, b) for a, b in [*pairwise(path), (path[0], path[-1])]]
        keys += [("walk", path[-1], WORKPLACE)] if car.walk else []
    for route in plan.routes:
        role = roles[route.vehicle]
        keys += [("fleet", a, b) for a, b in pairwise(route_path(scenario, role, route))]
        for visit in route.visits if role == "bus" else ():
            stop = calling_place(role, visit.place)
            keys += [("walk", home(person), stop) for person in visit.board]
    return keys


@dataclass(frozen=True)
class RouteRun:
    route: Route
    vehicle_type: VehicleType
    km: float
    minutes: float  # from leaving the depot, or with none from reaching the first place
    ride_minutes: tuple[float, ...]  # from leaving each place to the workplace
    dwell_minutes: tuple[float, ...]  # at each place
    wheelchairs: int  # of its load, those who take a wheelchair place and no seat
    early_minutes: float
    late_minutes: float
    arrival: Moment  # at the workplace
    battery_km: float
    used_kwh: float
    reserve_kwh: float  # for an electric vehicle's way back to its depot
    cost: float
    fuel_co2_kg: float
    grid_co2_kg: float

    @property
    def load(self) -> int:
        return sum(len(visit.board) for visit in self.route.visits)

    @property
    def departures(self) -> list[Moment]:
        """From each place."""
        return [self.arrival.plus(-ride) for ride in self.ride_minutes]


@dataclass(frozen=True)
class CarRun:
    carpool: Carpool
    driver: Employee
    km: float
    ride_minutes: tuple[float, ...]  # from leaving each home to parking
    detour_minutes: float
    co2_kg: float

    def departures(self, parks: Moment) -> list[Moment]:
        """From each home."""
        return [parks.plus(-ride) for ride in self.ride_minutes]


class Walk(NamedTuple):
    person: Employee
    origin: str  # a place name: their home, or the entry where their car parks
    to: str
    km: float
    minutes: float


def measure_route(scenario: Scenario, legs: LegCache, vehicle_type: VehicleType, route: Route) -> RouteRun:
    settings, depot = scenario.settings, scenario.depot(vehicle_type.role)
    driven = [legs["fleet", a, b] for a, b in pairwise(route_path(scenario, vehicle_type.role, route))]
    km = sum(leg.km for leg in driven)
    dwells = tuple(scenario.dwell_minutes(calling_place(vehicle_type.role, visit.place)) for visit in route.visits)
    minutes = sum(leg.minutes for leg in driven) + sum(dwells)
    bus_riders = [person for visit in route.visits for person in visit.board] if vehicle_type.role == "bus" else []

    kwh_per_km = scenario.kwh_per_km(vehicle_type)
    battery_km = back_km = early_minutes = late_minutes = 0.0
    if vehicle_type.power == "electric":
        battery_km = km
        back_km = legs["fleet", WORKPLACE, depot].km if depot else 0.0
    elif vehicle_type.power == "hybrid":
        battery_km = min(km, scenario.battery_range_km(vehicle_type))
    if vehicle_type.depart_until:
        early_minutes = max(0.0, minutes_before(vehicle_type.depart_until, settings.start_time) - minutes)
    if vehicle_type.depart_from:
        late_minutes = max(0.0, minutes - minutes_before(vehicle_type.depart_from, settings.start_time))
    return RouteRun(
        route=route,
        vehicle_type=vehicle_type,
        km=km,
        minutes=minutes,
        ride_minutes=_rides(driven[1:] if depot else driven, dwells),
        dwell_minutes=dwells,
        wheelchairs=sum(employee(scenario, person).wheelchair for person in bus_riders),
        early_minutes=early_minutes,
        late_minutes=late_minutes,
        arrival=work_starts(scenario).plus(late_minutes - early_minutes),
        battery_km=battery_km,
        used_kwh=battery_km * kwh_per_km,
        reserve_kwh=back_km * kwh_per_km,
        cost=vehicle_type.fixed_cost + vehicle_type.cost_per_km * km,
        fuel_co2_kg=(km - battery_km) * vehicle_type.co2_g_per_km / 1000,
        grid_co2_kg=battery_km * kwh_per_km * settings.grid_g_per_kwh / 1000,
    )


def longest_route_km(scenario: Scenario, travel: Travel, vehicle_type: VehicleType) -> float:
    """Its own limit, or an electric vehicle's range less the way back to its depot."""
    if vehicle_type.power != "electric":
        return vehicle_type.max_km
    depot = scenario.depot(vehicle_type.role)
    back_km = float(travel.pairs("fleet", [WORKPLACE], [depot]).km[0]) if depot else 0.0
    return min(vehicle_type.max_km, scenario.battery_range_km(vehicle_type) - back_km)


def measure_car(scenario: Scenario, legs: LegCache, carpool: Carpool) -> CarRun:
    path = car_path(carpool)
    driven = [legs["car", a, b] for a, b in pairwise(path)]
    driver = employee(scenario, carpool.people[0])
    km = sum(leg.km for leg in driven)
    rides = _rides(driven, [scenario.settings.dwell_minutes] * len(driven))
    detour_minutes = rides[0] - legs["car", path[0], path[-1]].minutes
    return CarRun(carpool, driver, km, rides, detour_minutes, km * scenario.car_kg_per_km(driver))


def measure_walks(scenario: Scenario, legs: LegCache, plan: Plan, routes: Sequence[RouteRun]) -> tuple[Walk, ...]:
    """Walks to work, then walks to stops, then walks on from entries."""
    ends = [(person, home(person), WORKPLACE) for person in plan.walkers]
    for run in routes:
        for visit in run.route.visits if run.vehicle_type.role == "bus" else ():
            stop = calling_place("bus", visit.place)
            ends += [(person, home(person), stop) for person in visit.board]
    for car in plan.carpools:
        ends += [(person, calling_place("shuttle", car.entry), WORKPLACE) for person in car.people if car.walk]
    minutes_per_km = 60 / scenario.settings.walk_kmh
    lengths_km = [legs["walk", origin, to].km for _, origin, to in ends]
    return tuple(
        Walk(employee(scenario, person), origin, to, km, km * minutes_per_km)
        for (person, origin, to), km in zip(ends, lengths_km)
    )


def parking_times(
    scenario: Scenario, routes: Sequence[RouteRun], cars: Sequence[CarRun], walks: Sequence[Walk]
) -> dict[str, Moment]:
    """By driver: just in time for their party's shuttle, or for its walk."""
    shuttles = (run for run in routes if run.vehicle_type.role == "shuttle")
    calls = (call for run in shuttles for call in zip(run.route.visits, run.departures))
    leaves = {person: moment for visit, moment in calls for person in visit.board}
    walk_minutes = {walk.person.id: walk.minutes for walk in walks}

    def parks(car: Carpool) -> Moment:
        if car.walk:
            return work_starts(scenario).plus(-walk_minutes[car.people[0]])
        return min(leaves[person] for person in car.people).plus(-scenario.settings.transfer_minutes)

    return {run.driver.id: parks(run.carpool) for run in cars}


def labelled_routes(routes: Sequence[RouteRun]) -> dict[str, RouteRun]:
    """Buses, then shuttles, each in the order of their labels."""
    plan = with_labels(Plan(tuple(run.route for run in routes)), roles=[run.vehicle_type.role for run in routes])
    labelled = zip((route.label for route in plan.routes), routes)
    return dict(sorted(labelled, key=lambda pair: (pair[1].vehicle_type.role, natural_order(pair[0]))))


def labelled_cars(cars: Sequence[CarRun]) -> dict[str, CarRun]:
    plan = with_labels(Plan(carpools=tuple(run.carpool for run in cars)))
    return dict(sorted(zip((car.label for car in plan.carpools), cars), key=lambda pair: natural_order(pair[0])))


def _rides(driven: Sequence[Leg], dwell_minutes: Sequence[float]) -> tuple[float, ...]:
    """Minutes from the start of each leg to the end of the last, given the dwell before each leg."""
    rides, total = [], 0.0
    for leg, dwell in zip(reversed(driven), reversed(dwell_minutes)):
        rides.append(total + leg.minutes)
        total = rides[-1] + dwell
    return tuple(reversed(rides))
