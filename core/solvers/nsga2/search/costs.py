"""The model's rules and objectives, for one leased vehicle or one car."""

from math import inf

from core.solvers.jit import inlined, routine
from core.solvers.nsga2.search.state import NONE, SHUTTLE, Search

Triple = tuple[float, float, float]


@inlined
def weigh(s: Search, cost: float, felt: float, kg: float) -> float:
    return s.cost_weight * cost + s.felt_weight * felt + s.kg_weight * kg


@inlined
def minute_value(s: Search) -> float:
    """Of one person riding for a minute."""
    return s.felt_weight * s.ride_weight


@inlined
def role_of(s: Search, place: int) -> int:
    return SHUTTLE * (place >= s.stop_count)


@inlined
def depot(s: Search, role: int) -> int:
    return s.stop_count + s.entry_count + role


@inlined
def workplace(s: Search) -> int:
    return s.stop_count + s.entry_count + 2


@inlined
def lease(s: Search, vehicle: int, km: float, minutes: float) -> Triple:
    """What a route adds to the objectives with nobody aboard."""
    kind = s.vehicles[vehicle]
    battery_km = min(km, kind.battery_km)
    early, late = max(0.0, kind.early_below_minutes - minutes), max(0.0, minutes - kind.late_above_minutes)
    return (
        kind.fixed_cost + kind.cost_per_km * km,
        s.early_weight * early + s.late_weight * late,
        battery_km * kind.battery_kg_per_km + (km - battery_km) * kind.fuel_kg_per_km,
    )


@inlined
def lease_value(s: Search, vehicle: int, km: float, minutes: float) -> float:
    cost, felt, kg = lease(s, vehicle, km, minutes)
    return weigh(s, cost, felt, kg)


@inlined
def fits(s: Search, vehicle: int, load: int, km: float) -> bool:
    return load <= s.vehicles[vehicle].seats and km <= s.vehicles[vehicle].max_km


@inlined
def available(s: Search, vehicle: int, role: int) -> bool:
    return s.vehicles[vehicle].role == role and s.used[vehicle] < s.allowed[vehicle]


@routine
def best_vehicle(s: Search, role: int, current: int, load: int, km: float, minutes: float) -> tuple[float, int]:
    """The best type for a route among its current one and those not all in use; NONE if none fits."""
    best_value, best = inf, NONE
    for vehicle in range(len(s.vehicles)):
        if (vehicle == current or available(s, vehicle, role)) and fits(s, vehicle, load, km):
            value = lease_value(s, vehicle, km, minutes)
            if value < best_value or (value == best_value and s.vehicles[vehicle].seats > s.vehicles[best].seats):
                best_value, best = value, vehicle
    return best_value, best


@inlined
def may_call(s: Search, place: int) -> bool:
    """Whether one more vehicle may call there."""
    return place != s.closed_stop and (s.shared_places or s.places[place].first_visit == NONE)


@inlined
def may_park(s: Search, place: int) -> bool:
    return s.places[place].parked < s.parking[place - s.stop_count]


@inlined
def drive(s: Search, driver: int, heads: int, km: float, rider_minutes: float) -> Triple:
    """What a car adds to the objectives, up to boarding its shuttle."""
    cost = s.cost_shared if heads > 1 else s.cost_alone
    return cost, s.ride_weight * rider_minutes + s.transfer_felt * heads, km * s.units[driver].car_kg_per_km


@inlined
def may_drive(s: Search, driver: int, heads: int, minutes: float, place: int) -> bool:
    """Whether a car keeps its rules, when its driver needs `minutes` to the entry at `place`."""
    direct_minutes = s.entry_legs[driver, place - s.stop_count].minutes
    size_fits = s.min_carpool <= heads <= s.units[driver].car_seats
    return size_fits and minutes < inf and minutes - direct_minutes <= s.max_detour_minutes


@routine
def car_leg(s: Search, origin: int, end: int) -> tuple[float, float]:
    """Km and minutes between two homes; `inf` where there is no such leg."""
    low, high = s.units[origin].first_leg, s.units[origin].end_leg
    if high - low == len(s.units) - 1:
        low += end - (end > origin)
    else:
        size = high - low
        while size > 1:
            half = size >> 1
            low += half * (s.car_to[low + half] <= end)
            size -= half
        if size == 0 or s.car_to[low] != end:
            return inf, inf
    return s.car_legs[low].km, s.car_legs[low].minutes


@routine
def pick_ups(s: Search, heads: int) -> Triple:
    """Km, the driver's minutes and all riders' minutes, until the car of `s.party` leaves its last home."""
    km = minutes = rider_minutes = 0.0
    for aboard in range(1, heads):
        leg_km, leg_minutes = car_leg(s, s.party[aboard - 1], s.party[aboard])
        km += leg_km
        minutes += leg_minutes + s.dwell_minutes
        rider_minutes += aboard * (leg_minutes + s.dwell_minutes)
    return km, minutes, rider_minutes


@routine
def party_may_drive(s: Search, heads: int, place: int) -> bool:
    last_leg = s.entry_legs[s.party[heads - 1], place - s.stop_count]
    return may_drive(s, s.party[0], heads, pick_ups(s, heads)[1] + last_leg.minutes, place)
