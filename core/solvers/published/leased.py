"""Arrays 3 and 4: the routes of the buses and of the shuttles. Both carry parties: single people, or whole cars."""

from math import inf
from typing import NamedTuple

import numpy as np

from core.arrays import Ints
from core.solvers.jit import kernel, routine
from core.solvers.published.tables import NONE, RoleTables


class RouteArrays(NamedTuple):
    calls: Ints  # [vehicle, position]
    length: Ints
    load: Ints
    called: Ints  # by place: how many vehicles call there
    vehicle_of: Ints  # by party
    place_of: Ints  # by party: where it boards, or would like to


@kernel
def lay_routes(fleet: RoleTables, genes: Ints, turns: Ints, wished_place: Ints, sizes: Ints) -> RouteArrays:
    """The routes as the array has them, less the empty places, the parties that do not fit and calls past a limit."""
    places, count = len(fleet.in_km), len(fleet.vehicles)
    routes = RouteArrays(
        np.empty((count, places), np.int32),
        np.zeros(count, np.int32),
        np.zeros(count, np.int32),
        np.zeros(places, np.int32),
        np.full(len(sizes), NONE, np.int32),
        wished_place,
    )
    caller, boarding = _callers(genes, places, count), np.zeros(places, np.int32)
    for party in turns:
        place = wished_place[party]
        if 0 <= place < places and routes.load[caller[place]] + sizes[party] <= fleet.vehicles[caller[place]].seats:
            routes.load[caller[place]] += sizes[party]
            boarding[place] += sizes[party]
            routes.vehicle_of[party] = caller[place]
    for place in genes:
        if place < places and boarding[place]:
            _insert_call(routes, caller[place], routes.length[caller[place]], place)
    for vehicle in range(count):
        while routes.length[vehicle] and _allowed_km(fleet, routes, vehicle) == inf:
            last = routes.length[vehicle] - 1
            routes.load[vehicle] -= boarding[routes.calls[vehicle, last]]
            _remove_call(routes, vehicle, last)
    for party in turns:
        if routes.vehicle_of[party] != NONE and not routes.called[wished_place[party]]:
            routes.vehicle_of[party] = NONE
    return routes


@routine
def find_seats(fleet: RoleTables, routes: RouteArrays, party: int, size: int, place: int) -> bool:
    """The repair: a vehicle that calls there anyway, else one that can add the call, else an unused one."""
    vehicle = _caller_with_room(fleet, routes, size, place) if routes.called[place] else NONE
    if vehicle == NONE and (fleet.settings.shared_places or not routes.called[place]):
        vehicle = _add_call(fleet, routes, size, place, True)
        if vehicle == NONE:
            vehicle = _add_call(fleet, routes, size, place, False)
    if vehicle != NONE:
        routes.load[vehicle] += size
        routes.vehicle_of[party], routes.place_of[party] = vehicle, place
    return vehicle != NONE


@kernel
def value_routes(fleet: RoleTables, routes: RouteArrays, sizes: Ints) -> tuple[float, float, float]:
    """Cost, dissatisfaction and CO2."""
    settings, cost, dissatisfaction, co2_kg = fleet.settings, 0.0, 0.0, 0.0
    ride_minutes = np.empty(routes.calls.shape)  # [vehicle, place]
    for vehicle in np.flatnonzero(routes.length):
        vehicle_type, calls = fleet.vehicles[vehicle], routes.calls[vehicle, : routes.length[vehicle]]
        km, ride = fleet.in_km[calls[-1]], fleet.in_minutes[calls[-1]]
        ride_minutes[vehicle, calls[-1]] = ride
        for position in range(len(calls) - 2, -1, -1):
            km += fleet.km[calls[position], calls[position + 1]]
            ride += fleet.minutes[calls[position], calls[position + 1]] + settings.dwell_minutes
            ride_minutes[vehicle, calls[position]] = ride
        km += fleet.out_km[calls[0]]
        minutes = ride + settings.dwell_minutes + fleet.out_minutes[calls[0]]
        battery_km = min(km, vehicle_type.battery_km)
        cost += vehicle_type.fixed_cost + vehicle_type.cost_per_km * km
        dissatisfaction += settings.early_weight * max(0.0, vehicle_type.early_below_minutes - minutes)
        dissatisfaction += settings.late_weight * max(0.0, minutes - vehicle_type.late_above_minutes)
        co2_kg += battery_km * vehicle_type.battery_kg_per_km + (km - battery_km) * vehicle_type.fuel_kg_per_km
    for party, vehicle in enumerate(routes.vehicle_of):
        if vehicle != NONE:
            dissatisfaction += settings.ride_weight * sizes[party] * ride_minutes[vehicle, routes.place_of[party]]
    return cost, dissatisfaction, co2_kg


@kernel
def _callers(genes: Ints, places: int, vehicles: int) -> Ints:
    """A place belongs to the vehicle whose marker follows it; the last vehicle needs no marker."""
    caller, vehicle = np.empty(places, np.int32), vehicles - 1
    for gene in genes[::-1]:
        if gene < places:
            caller[gene] = vehicle
        else:
            vehicle = gene - places
    return caller


@routine
def _allowed_km(fleet: RoleTables, routes: RouteArrays, vehicle: int) -> float:
    """The route's km, or `inf` if it passes a limit or needs a missing leg."""
    settings, length, last = fleet.settings, routes.length[vehicle], routes.calls[vehicle, 0]
    km, ride = fleet.out_km[last], 0.0
    for position in range(1, length):
        place = routes.calls[vehicle, position]
        km += fleet.km[last, place]
        ride += fleet.minutes[last, place] + settings.dwell_minutes
        last = place
    km, ride = km + fleet.in_km[last], ride + fleet.in_minutes[last]
    within = km <= fleet.vehicles[vehicle].max_km and ride <= settings.max_ride_minutes
    return km if within and length <= settings.max_stops else inf


@routine
def _caller_with_room(fleet: RoleTables, routes: RouteArrays, size: int, place: int) -> int:
    for vehicle in range(len(fleet.vehicles)):
        if routes.load[vehicle] + size <= fleet.vehicles[vehicle].seats:
            for position in range(routes.length[vehicle]):
                if routes.calls[vehicle, position] == place:
                    return vehicle
    return NONE


@routine
def _add_call(fleet: RoleTables, routes: RouteArrays, size: int, place: int, running: bool) -> int:
    """Give the call to the running, or else the unused, vehicle that it adds the fewest km to."""
    least_km, best, best_position = inf, NONE, 0
    for vehicle in range(len(fleet.vehicles)):
        if (routes.length[vehicle] > 0) != running or routes.load[vehicle] + size > fleet.vehicles[vehicle].seats:
            continue
        before_km = _allowed_km(fleet, routes, vehicle) if running else 0.0
        for position in range(routes.length[vehicle] + 1):
            _insert_call(routes, vehicle, position, place)
            added_km = _allowed_km(fleet, routes, vehicle) - before_km
            _remove_call(routes, vehicle, position)
            if added_km < least_km:
                least_km, best, best_position = added_km, vehicle, position
    if best != NONE:
        _insert_call(routes, best, best_position, place)
    return best


@routine
def _insert_call(routes: RouteArrays, vehicle: int, position: int, place: int) -> None:
    for later in range(routes.length[vehicle], position, -1):
        routes.calls[vehicle, later] = routes.calls[vehicle, later - 1]
    routes.calls[vehicle, position] = place
    routes.length[vehicle] += 1
    routes.called[place] += 1


@routine
def _remove_call(routes: RouteArrays, vehicle: int, position: int) -> None:
    routes.called[routes.calls[vehicle, position]] -= 1
    routes.length[vehicle] -= 1
    for later in range(position, routes.length[vehicle]):
        routes.calls[vehicle, later] = routes.calls[vehicle, later + 1]
