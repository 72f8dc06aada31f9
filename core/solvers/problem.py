"""A scenario and its legs as the arrays that solvers read. There is no geography past here.

People, stops and entries are numbered in the order of their ids; `inf` means no leg.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf

import numpy as np
from scipy.spatial import KDTree

from core.arrays import CELLS_AT_ONCE, Floats, Ints
from core.errors import Fault, InputError
from core.plan.measures import longest_route_km
from core.plan.rules import SLACK
from core.scenario import Employee, Entry, Scenario, Settings, VehicleType
from core.scenario.clock import minutes_before
from core.scenario.coordinates import Frame
from core.scenario.places import WORKPLACE, calling_place, home
from core.travel.interface import Travel

# With no walking limit every stop is in range of everyone; past this many walks each person keeps the nearest.
MAX_WALKS = 1_000_000

# Up to this many people every home is linked to every other. Past it only near neighbours are, so that memory
# grows with the people and not with their square.
MAX_FULLY_LINKED = 400
NEIGHBOURS = 24
NEAREST_DRIVERS = 12

# Legs between stops are a dense table: the search needs about 2 GB at this size.
MAX_STOPS = 6000


@dataclass(frozen=True)
class Network:
    """The places that one role calls at: stops that somebody can walk to, or entries."""

    ids: tuple[str, ...]
    km: Floats  # [from, to]
    minutes: Floats
    out_km: Floats  # from the depot; 0 with no depot
    out_minutes: Floats
    in_km: Floats  # to the workplace
    in_minutes: Floats


@dataclass(frozen=True)
class Vehicle:
    """A vehicle type, with the battery and the clock turned into km and minutes."""

    id: str
    is_shuttle: bool
    seats: int
    count: int  # never more than the number of people
    fixed_cost: float
    cost_per_km: float
    max_km: float  # its own limit, or an electric vehicle's range less the way back
    battery_km: float  # driven before any fuel: 0 for fuel, inf for electric
    battery_kg_per_km: float
    fuel_kg_per_km: float
    early_below_minutes: float  # a route that takes less arrives early
    late_above_minutes: float  # a route that takes more arrives late


@dataclass(frozen=True)
class Walks:
    """Allowed walks. Person p has the rows start[p]:start[p + 1], nearest stop first."""

    start: Ints
    stop: Ints
    dissatisfaction: Floats  # dissatisfaction of the walk
    to_work_dissatisfaction: Floats  # by person; inf where not allowed


@dataclass(frozen=True)
class Cars:
    """Private cars. Legs from the home of p are the rows start[p]:start[p + 1], in order of `to`."""

    seats: Ints  # by person; 0 for all but volunteers
    kg_per_km: Floats
    start: Ints
    to: Ints
    km: Floats
    minutes: Floats
    entry_km: Floats  # [person, entry]; a missing direct leg leaves a driver's detour unlimited
    entry_minutes: Floats
    parking: Ints  # by entry; never more than the number of people
    cost_alone: float  # what a car with its driver alone adds to the cost
    cost_shared: float  # what a car with a passenger adds


@dataclass(frozen=True)
class Problem:
    people: tuple[str, ...]
    stops: Network
    entries: Network
    vehicles: tuple[Vehicle, ...]
    walks: Walks
    cars: Cars
    settings: Settings
    base_cost: float  # of every plan, before any route or car
    has_every_leg: bool  # false where only near neighbours were measured; nothing can then be proved
    fingerprint: str


def build_walks(
    scenario: Scenario, travel: Travel, people: Sequence[Employee], stop_ids: Sequence[str]
) -> tuple[Walks, list[str], bool]:
    """The walks, the stops that somebody can reach, and whether every allowed walk was kept."""
    ends = [*(calling_place("bus", stop) for stop in stop_ids), WORKPLACE]
    max_each = max(20, MAX_WALKS // max(1, len(people)))
    batch_size = max(1, CELLS_AT_ONCE // len(ends))
    stops, walk_km, work_km, kept_all = [np.zeros(0, int)], [np.zeros(0)], [], True
    for first in range(0, len(people), batch_size):
        batch = people[first : first + batch_size]
        limits_km = np.array([scenario.walk_limit_km(person) for person in batch]) + SLACK
        km = travel.matrix("walk", [home(person.id) for person in batch], ends, limits_km.max()).km
        for row in np.where(km <= limits_km[:, None], km, np.inf):
            in_range = np.flatnonzero(np.isfinite(row[:-1]))
            nearest = in_range[np.argsort(row[in_range], kind="stable")][:max_each]
            kept_all &= len(nearest) == len(in_range)
            stops.append(nearest)
            walk_km.append(row[nearest])
            work_km.append(row[-1])

    reached, renumbered = np.unique(np.concatenate(stops), return_inverse=True)
    dissatisfaction_per_km = scenario.settings.walk_weight * 60 / scenario.settings.walk_kmh
    may_walk = np.isfinite(work_km) & scenario.settings.walk_to_work
    walks = Walks(
        start=np.cumsum([len(row) for row in stops], dtype=np.int32),
        stop=renumbered.astype(np.int32),
        dissatisfaction=dissatisfaction_per_km * np.concatenate(walk_km),
        to_work_dissatisfaction=np.where(may_walk, dissatisfaction_per_km * np.where(may_walk, work_km, 0.0), np.inf),
    )
    return walks, [stop_ids[index] for index in reached], kept_all


def build_cars(scenario: Scenario, travel: Travel, people: Sequence[Employee], entries: Sequence[Entry]) -> Cars:
    count, settings = len(people), scenario.settings
    homes = [home(person.id) for person in people]
    seats = np.array([person.car_seats * scenario.volunteers(person) for person in people], np.int32)
    entry_km = entry_minutes = np.zeros((count, 0))
    origin = end = np.zeros(0, np.int32)
    km = minutes = np.zeros(0)
    if entries:
        entry_km, entry_minutes = travel.matrix("car", homes, [calling_place("shuttle", entry.id) for entry in entries])
        if count <= MAX_FULLY_LINKED:
            origin, end = (index.astype(np.int32) for index in np.nonzero(~np.eye(count, dtype=bool)))
            km, minutes = (values[origin, end] for values in travel.matrix("car", homes, homes))
        else:
            points_km = Frame.of(scenario).flatten([(person.x, person.y) for person in people])
            origin, end = _near_pairs(points_km, np.flatnonzero(seats > 1))
            km, minutes = travel.pairs("car", [homes[index] for index in origin], [homes[index] for index in end])
    exists = np.isfinite(km)
    idle = settings.incentive_mode == "idle"
    return Cars(
        seats=seats,
        kg_per_km=np.array([scenario.car_kg_per_km(person) for person in people]),
        start=np.searchsorted(origin[exists], np.arange(count + 1)).astype(np.int32),
        to=end[exists],
        km=km[exists],
        minutes=minutes[exists],
        entry_km=np.ascontiguousarray(entry_km),
        entry_minutes=np.ascontiguousarray(entry_minutes),
        parking=np.array([count if at.parking is None else min(at.parking, count) for at in entries], np.int32),
        cost_alone=-settings.incentive if idle else 0.0,
        cost_shared=-settings.incentive if idle else settings.incentive,
    )


def _near_pairs(points: Floats, drivers: np.ndarray) -> tuple[Ints, Ints]:
    """Both ways between each home and its neighbours, and between each home and its nearest drivers; sorted."""
    everyone = np.arange(len(points))
    near = KDTree(points).query(points, k=NEIGHBOURS + 1)[1]
    if len(drivers):
        ranks = range(1, min(NEAREST_DRIVERS, len(drivers)) + 1)
        near = np.hstack([near, drivers[KDTree(points[drivers]).query(points, k=list(ranks))[1]]])
    a, b = np.repeat(everyone, near.shape[1]), near.ravel()
    a, b = a[a != b], b[a != b]
    origin, end = np.divmod(np.unique(np.concatenate([a * len(points) + b, b * len(points) + a])), len(points))
    return origin.astype(np.int32), end.astype(np.int32)


def build_problem(scenario: Scenario, travel: Travel) -> Problem:
    """Rows are sorted by id, so that the order of a file never changes an answer."""
    people = sorted(scenario.employees, key=lambda person: person.id)
    vehicle_types = sorted(
        (vehicle_type for vehicle_type in scenario.fleet if vehicle_type.count != 0),
        key=lambda vehicle_type: vehicle_type.id,
    )
    roles = {vehicle_type.role for vehicle_type in vehicle_types}
    stop_ids = sorted(stop.id for stop in scenario.stops) if "bus" in roles else []
    walks, stop_ids, has_every_walk = build_walks(scenario, travel, people, stop_ids)
    if len(stop_ids) > MAX_STOPS:
        cause = f"{len(stop_ids):,} stops are within somebody's walking range; the limit is {MAX_STOPS:,}."
        raise InputError(Fault(cause, "List fewer stops; `greyzone suggest-stops` picks a small set."))

    drivers = [person for person in people if scenario.volunteers(person)]
    has_carpools = "shuttle" in roles and any(person.car_seats >= scenario.settings.min_carpool for person in drivers)
    entries = sorted((entry for entry in scenario.entries if entry.parking != 0), key=lambda entry: entry.id)
    entries = entries if has_carpools else []
    idle = scenario.settings.incentive_mode == "idle"
    return Problem(
        people=tuple(person.id for person in people),
        stops=_network(scenario, travel, "bus", stop_ids),
        entries=_network(scenario, travel, "shuttle", [entry.id for entry in entries]),
        vehicles=tuple(_vehicle(scenario, travel, vehicle_type) for vehicle_type in vehicle_types),
        walks=walks,
        cars=build_cars(scenario, travel, people, entries),
        settings=scenario.settings,
        base_cost=scenario.settings.incentive * len(drivers) if idle else 0.0,
        has_every_leg=has_every_walk and (not entries or len(people) <= MAX_FULLY_LINKED),
        fingerprint=scenario.fingerprint,
    )


def _network(scenario: Scenario, travel: Travel, role: str, ids: Sequence[str]) -> Network:
    if not ids:
        return Network((), np.zeros((0, 0)), np.zeros((0, 0)), *np.zeros((4, 0)))
    names = [calling_place(role, place) for place in ids]
    between = travel.matrix("fleet", names, names, scenario.settings.max_ride_minutes + SLACK)
    inward = [values[:, 0].copy() for values in travel.matrix("fleet", names, [WORKPLACE])]
    outward = list(np.zeros((2, len(ids))))
    if depot := scenario.depot(role):
        outward = [values[0].copy() for values in travel.matrix("fleet", [depot], names)]
    return Network(tuple(ids), *between, *outward, *inward)


def _vehicle(scenario: Scenario, travel: Travel, vehicle_type: VehicleType) -> Vehicle:
    settings, people = scenario.settings, len(scenario.employees)
    earliest, latest = vehicle_type.depart_from, vehicle_type.depart_until
    return Vehicle(
        id=vehicle_type.id,
        is_shuttle=vehicle_type.role == "shuttle",
        seats=vehicle_type.seats,
        count=people if vehicle_type.count is None else min(vehicle_type.count, people),
        fixed_cost=vehicle_type.fixed_cost,
        cost_per_km=vehicle_type.cost_per_km,
        max_km=longest_route_km(scenario, travel, vehicle_type),
        battery_km=inf if vehicle_type.power == "electric" else scenario.battery_range_km(vehicle_type),
        battery_kg_per_km=scenario.kwh_per_km(vehicle_type) * settings.grid_g_per_kwh / 1000,
        fuel_kg_per_km=vehicle_type.co2_g_per_km / 1000,
        early_below_minutes=minutes_before(latest, settings.start_time) if latest else -inf,
        late_above_minutes=minutes_before(earliest, settings.start_time) if earliest else inf,
    )
