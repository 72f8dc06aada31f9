"""The legs that a plan depends on, and the km, minutes, energy and cost of each of its routes, cars and walks."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple, cast

from core.plan.formatting import natural_order
from core.plan.plan import Carpool, Plan, Route
from core.scenario import Employee, Scenario, VehicleType
from core.scenario.clock import minutes_before
from core.scenario.places import WORKPLACE, calling_place, home
from core.travel.interface import LegKey, Travel
from core.travel.leg_cache import Leg, LegCache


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
    early_minutes: float
    late_minutes: float
    battery_km: float
    used_kwh: float
    reserve_kwh: float  # for an electric vehicle's way back to its depot
    cost: float
    fuel_co2_kg: float
    grid_co2_kg: float

    @property
    def load(self) -> int:
        return sum(len(visit.board) for visit in self.route.visits)


@dataclass(frozen=True)
class CarRun:
    carpool: Carpool
    driver: Employee
    km: float
    ride_minutes: tuple[float, ...]  # from leaving each home to parking
    detour_minutes: float
    co2_kg: float


class Walk(NamedTuple):
    person: Employee
    to: str  # a place name
    km: float
    minutes: float


def measure_route(scenario: Scenario, legs: LegCache, vehicle_type: VehicleType, route: Route) -> RouteRun:
    settings, depot = scenario.settings, scenario.depot(vehicle_type.role)
    driven = [legs["fleet", a, b] for a, b in pairwise(route_path(scenario, vehicle_type.role, route))]
    km = sum(leg.km for leg in driven)
    minutes = sum(leg.minutes for leg in driven) + settings.dwell_minutes * len(route.visits)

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
        ride_minutes=_rides(driven[1:] if depot else driven, settings.dwell_minutes),
        early_minutes=early_minutes,
        late_minutes=late_minutes,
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
    driver = cast(Employee, scenario.points[path[0]])
    km = sum(leg.km for leg in driven)
    rides = _rides(driven, scenario.settings.dwell_minutes)
    detour_minutes = rides[0] - legs["car", path[0], path[-1]].minutes
    return CarRun(carpool, driver, km, rides, detour_minutes, km * scenario.car_kg_per_km(driver))


def measure_walks(
    scenario: Scenario, legs: LegCache, routes: Sequence[RouteRun], walkers: Sequence[str]
) -> tuple[Walk, ...]:
    """Walks to work, then walks to stops."""
    ends = [(home(person), WORKPLACE) for person in walkers]
    for run in routes:
        for visit in run.route.visits if run.vehicle_type.role == "bus" else ():
            stop = calling_place("bus", visit.place)
            ends += [(home(person), stop) for person in visit.board]
    points, minutes_per_km = scenario.points, 60 / scenario.settings.walk_kmh
    lengths_km = [legs["walk", start, end].km for start, end in ends]
    return tuple(
        Walk(cast(Employee, points[start]), end, km, km * minutes_per_km) for (start, end), km in zip(ends, lengths_km)
    )


def labelled_routes(routes: Sequence[RouteRun]) -> dict[str, RouteRun]:
    """Buses, then shuttles. They are numbered by where they start, and not in the order that a solver lists them."""

    def start(run: RouteRun) -> list[tuple[str, str]]:
        firsts = run.route.visits[:1]
        return [natural_order(text) for visit in firsts for text in (visit.place, min(visit.board, default=""))]

    return {
        f"{role.capitalize()} {number}": run
        for role in ("bus", "shuttle")
        for number, run in enumerate(sorted((run for run in routes if run.vehicle_type.role == role), key=start), 1)
    }


def labelled_cars(cars: Sequence[CarRun]) -> dict[str, CarRun]:
    in_order = sorted(cars, key=lambda run: natural_order(run.driver.id))
    return {f"Car {number}": run for number, run in enumerate(in_order, 1)}


def _rides(driven: Sequence[Leg], dwell_minutes: float) -> tuple[float, ...]:
    """Minutes from the start of each leg to the end of the last, with a dwell between legs."""
    rides, total = [], -dwell_minutes
    for leg in reversed(driven):
        total += leg.minutes + dwell_minutes
        rides.append(total)
    return tuple(reversed(rides))
