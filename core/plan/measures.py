"""The legs that a plan depends on, and the km, minutes, energy and cost of each of its routes, cars and walks."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple, cast

from core.plan.plan import Carpool, Plan, Route
from core.scenario import Employee, Scenario, VehicleType
from core.scenario.clock import minutes_before
from core.scenario.places import WORKPLACE, calling_place, home
from core.travel.interface import Mode, Travel

LegKey = tuple[Mode, str, str]


class Leg(NamedTuple):
    km: float
    minutes: float


class LegBook:
    """Like its travel source, it stays true when settings or the fleet change."""

    def __init__(self, travel: Travel) -> None:
        self.travel = travel
        self._known: dict[LegKey, Leg] = {}

    def __getitem__(self, key: LegKey) -> Leg:
        if key not in self._known:
            self.measure([key])
        return self._known[key]

    def measure(self, keys: Iterable[LegKey]) -> None:
        """Fetch many legs at once, which on roads is far quicker than one by one."""
        wanted: dict[Mode, list[LegKey]] = defaultdict(list)
        for key in sorted({key for key in keys if key not in self._known}):
            wanted[key[0]].append(key)
        for mode, batch in wanted.items():
            km, minutes = self.travel.pairs(mode, [key[1] for key in batch], [key[2] for key in batch])
            self._known.update(zip(batch, map(Leg, km.tolist(), minutes.tolist())))


def route_path(scenario: Scenario, role: str, route: Route) -> list[str]:
    """The places that a leased vehicle passes, from its depot if it has one."""
    depot = scenario.depot(role)
    return [*([depot] if depot else []), *(calling_place(role, visit.place) for visit in route.visits), WORKPLACE]


def car_path(car: Carpool) -> list[str]:
    return [*map(home, car.people), calling_place("shuttle", car.entry)]


def legs_of(scenario: Scenario, plan: Plan) -> list[LegKey]:
    """Every leg that the plan's evaluation reads."""
    roles = {kind.id: kind.role for kind in scenario.fleet}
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
    kind: VehicleType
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


def measure_route(scenario: Scenario, book: LegBook, kind: VehicleType, route: Route) -> RouteRun:
    settings, depot = scenario.settings, scenario.depot(kind.role)
    legs = [book["fleet", a, b] for a, b in pairwise(route_path(scenario, kind.role, route))]
    km = sum(leg.km for leg in legs)
    minutes = sum(leg.minutes for leg in legs) + settings.dwell_minutes * len(route.visits)

    kwh_per_km = (kind.kwh_per_km or 0.0) * settings.battery_rate_factor
    battery_km = back_km = early_minutes = late_minutes = 0.0
    if kind.power == "electric":
        battery_km = km
        back_km = book["fleet", WORKPLACE, depot].km if depot else 0.0
    elif kind.power == "hybrid":
        battery_km = min(km, (kind.battery_kwh or 0.0) / kwh_per_km)
    if kind.depart_until:
        early_minutes = max(0.0, minutes_before(kind.depart_until, settings.start_time) - minutes)
    if kind.depart_from:
        late_minutes = max(0.0, minutes - minutes_before(kind.depart_from, settings.start_time))
    return RouteRun(
        route=route,
        kind=kind,
        km=km,
        minutes=minutes,
        ride_minutes=_rides(legs[1:] if depot else legs, settings.dwell_minutes),
        early_minutes=early_minutes,
        late_minutes=late_minutes,
        battery_km=battery_km,
        used_kwh=battery_km * kwh_per_km,
        reserve_kwh=back_km * kwh_per_km,
        cost=kind.fixed_cost + kind.cost_per_km * km,
        fuel_co2_kg=(km - battery_km) * kind.co2_g_per_km / 1000,
        grid_co2_kg=battery_km * kwh_per_km * settings.grid_g_per_kwh / 1000,
    )


def measure_car(scenario: Scenario, book: LegBook, carpool: Carpool) -> CarRun:
    path = car_path(carpool)
    legs = [book["car", a, b] for a, b in pairwise(path)]
    driver = cast(Employee, scenario.points[path[0]])
    km = sum(leg.km for leg in legs)
    rides = _rides(legs, scenario.settings.dwell_minutes)
    detour_minutes = rides[0] - book["car", path[0], path[-1]].minutes
    return CarRun(carpool, driver, km, rides, detour_minutes, km * scenario.car_kg_per_km(driver))


def measure_walks(
    scenario: Scenario, book: LegBook, routes: Sequence[RouteRun], walkers: Sequence[str]
) -> tuple[Walk, ...]:
    """Walks to work, then walks to stops."""
    ends = [(home(person), WORKPLACE) for person in walkers]
    for run in routes:
        for visit in run.route.visits if run.kind.role == "bus" else ():
            stop = calling_place("bus", visit.place)
            ends += [(home(person), stop) for person in visit.board]
    points, minutes_per_km = scenario.points, 60 / scenario.settings.walk_kmh
    lengths_km = [book["walk", start, end].km for start, end in ends]
    return tuple(
        Walk(cast(Employee, points[start]), end, km, km * minutes_per_km) for (start, end), km in zip(ends, lengths_km)
    )


def _rides(legs: Sequence[Leg], dwell_minutes: float) -> tuple[float, ...]:
    """Minutes from the start of each leg to the end of the last, with a dwell between legs."""
    rides, total = [], -dwell_minutes
    for leg in reversed(legs):
        total += leg.minutes + dwell_minutes
        rides.append(total)
    return tuple(reversed(rides))
