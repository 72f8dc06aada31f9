"""Price a seat on a leased vehicle, by its difference: at a call that exists, at a new call, or on a new route.

Each routine improves the `offer` that it is given, and says whether it did. `own` is what the party adds outside the
vehicle. What a call or a vehicle costs is shared with people who are still loose, as far as the step is optimistic:
or nobody would ever be the first to board.
"""

from math import inf
from typing import Any

from core.solvers.jit import inlined, routine
from core.solvers.nsga2.search.costs import (
    available,
    best_vehicle,
    depot,
    fits,
    lease_value,
    may_call,
    minute_value,
    role_of,
    weigh,
    workplace,
)
from core.solvers.nsga2.search.routes import add_visit, calls_at, measure, open_route, set_vehicle
from core.solvers.nsga2.search.state import BUS, NONE, RIDE, STAY, Search, below, chance

Offer = Any  # an OFFER record

ALL_ROUTES_UP_TO = 48  # with more routes than this, only those that pass nearby are looked at
NEARBY_ROUTES = 5
NEAREST_PLACES = 60
SHORTLIST = 3  # routes on which each stop of a person is priced
STOPS_IF_SEATED = 3  # tried for someone who already has the offer of a seat at an open stop
WINDOW = 1  # positions either side of the best one for the first stop


@inlined
def best_offer(s: Search) -> Offer:
    return s.offers[len(s.offers) - 1]


@inlined
def spare_offer(s: Search) -> Offer:
    return s.offers[len(s.offers) - 2]


@inlined
def state_seat(offer: Offer, value: float, route: int, visit: int, position: int, place: int, vehicle: int) -> None:
    offer.value, offer.route, offer.visit = value, route, visit
    offer.position, offer.place, offer.vehicle = position, place, vehicle


@inlined
def _share(optimism: float, heads: int, free_seats: int, waiting: int) -> float:
    return heads / (heads + optimism * min(free_seats, waiting))


@inlined
def _waiting(s: Search, place: int) -> int:
    return s.places[place].waiting if place < s.stop_count else s.queued_heads


@inlined
def _standing_value(s: Search, route: int) -> float:
    return weigh(s, s.routes[route].cost, s.routes[route].felt, s.routes[route].kg)


@routine
def reach(s: Search, route: int, value: float) -> bool:
    """Put a full route on the frontier of the search for a path; whether this is the best way to it so far."""
    offer = s.offers[route]
    if s.routes[route].seen_in != s.stamp:
        s.routes[route].seen_in, offer.value, offer.settled = s.stamp, inf, False
        s.frontier[s.frontier_count] = route
        s.frontier_count += 1
    return not offer.settled and value < offer.value


@routine
def _offer_full(s: Search, route: int, value: float, visit: int, position: int, place: int, walk: int) -> None:
    """A seat that is free only if somebody else moves."""
    if value < best_offer(s).value and reach(s, route, value):
        offer = s.offers[route]
        state_seat(offer, value, route, visit, position, place, s.routes[route].vehicle)
        offer.kind, offer.walk, offer.source = RIDE, walk, NONE


@routine
def offer_visit(s: Search, offer: Offer, visit: int, heads: int, own: float, walk: int) -> bool:
    route = s.visits[visit].route
    run, value = s.routes[route], own + minute_value(s) * heads * s.visits[visit].ride_minutes
    if value >= offer.value:
        return False
    vehicle = run.vehicle
    if run.load + heads > s.vehicles[vehicle].seats:
        if s.may_displace and run.role == BUS and heads == 1:
            _offer_full(s, route, value, visit, 0, s.visits[visit].place, walk)
        larger_value, vehicle = best_vehicle(s, run.role, NONE, run.load + heads, run.km, run.minutes)
        if vehicle == NONE:
            return False
        share = _share(
            s.vehicle_optimism[run.role], heads, s.vehicles[vehicle].seats - run.load - heads, s.queued_heads
        )
        value += share * (larger_value - _standing_value(s, route))
    if value >= offer.value or chance(s, s.blink):
        return False
    state_seat(offer, value, route, visit, 0, s.visits[visit].place, vehicle)
    return True


@routine
def cheapest_position(
    s: Search, route: int, place: int, heads: int, first: int, last: int
) -> tuple[float, int, float, float, float, int]:
    """Where from `first` to `last` a new call adds least, by the vehicle's rates per km.

    Gives that estimate, the position (NONE if none keeps the limits), the added km and minutes, the ride from the
    new call, and how many people are already aboard there.
    """
    run = s.routes[route]
    kind = s.vehicles[run.vehicle]
    kg_per_km = kind.fuel_kg_per_km if run.km >= kind.battery_km else kind.battery_kg_per_km
    km_value, per_minute = weigh(s, kind.cost_per_km, 0.0, kg_per_km), minute_value(s)
    spare_km = s.most_km[run.role] - run.km
    best = (inf, NONE, 0.0, 0.0, 0.0, 0)
    to, aboard = s.legs[place, depot(s, run.role)], 0
    replaced_km, replaced_minutes = run.out_km, run.out_minutes
    for position in range(min(last, run.length) + 1):
        is_last = position == run.length
        visit = s.visits[s.calls[route, position - is_last]]
        onward = s.legs[place, workplace(s) if is_last else visit.place]
        if position >= first:
            km = to.back_km + onward.km - replaced_km
            minutes = to.back_minutes + onward.minutes - replaced_minutes + s.dwell_minutes
            ride = onward.minutes + (0.0 if is_last else s.dwell_minutes + visit.ride_minutes)
            value = km_value * km + per_minute * (minutes * aboard + ride * heads)
            if value < best[0] and km <= spare_km:
                longest_ride = run.ride_minutes + minutes if position else ride
                if longest_ride <= s.max_ride_minutes and not chance(s, s.blink):
                    best = (value, position, km, minutes, ride, aboard)
        to, replaced_km, replaced_minutes = onward, visit.onward_km, visit.onward_minutes
        aboard += visit.load
    return best


@routine
def offer_call(
    s: Search, offer: Offer, route: int, place: int, heads: int, own: float, walk: int, first: int, last: int
) -> bool:
    """A new call on a route that does not call there yet."""
    _, position, added_km, added_minutes, ride, aboard = cheapest_position(s, route, place, heads, first, last)
    if position == NONE:
        return False
    run = s.routes[route]
    km, minutes, load, vehicle = run.km + added_km, run.minutes + added_minutes, run.load + heads, run.vehicle
    own += minute_value(s) * heads * ride
    shared = minute_value(s) * added_minutes * aboard - _standing_value(s, route)
    if fits(s, vehicle, load, km):
        shared += lease_value(s, vehicle, km, minutes)
        share = _share(s.call_optimism, heads, s.vehicles[vehicle].seats - load, _waiting(s, place))
    else:
        if s.may_displace and run.role == BUS and heads == 1 and fits(s, vehicle, run.load, km):
            share = _share(s.call_optimism, 1, s.vehicles[vehicle].seats - 1, _waiting(s, place))
            value = own + share * (shared + lease_value(s, vehicle, km, minutes))
            _offer_full(s, route, value, NONE, position, place, walk)
        other_value, vehicle = best_vehicle(s, run.role, NONE, load, km, minutes)
        if vehicle == NONE:
            return False
        shared += other_value
        share = _share(s.vehicle_optimism[run.role], heads, s.vehicles[vehicle].seats - load, s.queued_heads)
    if own + share * shared >= offer.value:
        return False
    state_seat(offer, own + share * shared, route, NONE, position, place, vehicle)
    return True


@routine
def offer_route(s: Search, offer: Offer, place: int, heads: int, own: float) -> bool:
    role = role_of(s, place)
    out, inward = s.legs[place, depot(s, role)], s.legs[place, workplace(s)]
    km, minutes = out.back_km + inward.km, out.back_minutes + s.dwell_minutes + inward.minutes
    if km == inf or inward.minutes > s.max_ride_minutes:
        return False
    own += minute_value(s) * heads * inward.minutes
    improved = False
    for vehicle in range(len(s.vehicles)):
        if available(s, vehicle, role) and fits(s, vehicle, heads, km):
            free_seats = s.vehicles[vehicle].seats - heads
            share = min(
                _share(s.vehicle_optimism[role], heads, free_seats, s.queued_heads),
                _share(s.call_optimism, heads, free_seats, _waiting(s, place)),
            )
            value = own + share * lease_value(s, vehicle, km, minutes)
            if value < offer.value and (offer.value == inf or not chance(s, s.blink)):
                state_seat(offer, value, NONE, NONE, 0, place, vehicle)
                improved = True
    return improved


@routine
def could_call(s: Search, route: int, heads: int) -> bool:
    """Whether one more call for this many people is worth pricing."""
    run = s.routes[route]
    if run.length >= s.most_calls[run.role]:
        return False
    if run.load + heads <= s.vehicles[run.vehicle].seats or (s.may_displace and run.role == BUS and heads == 1):
        return True
    for vehicle in range(len(s.vehicles)):
        if available(s, vehicle, run.role) and run.load + heads <= s.vehicles[vehicle].seats:
            return True
    return False


@routine
def take_seat(s: Search, offer: Offer) -> int:
    """Make the route, vehicle and call that an offer needs, and give the visit to board at."""
    route = open_route(s, offer.vehicle) if offer.route == NONE else offer.route
    if offer.visit != NONE and offer.vehicle == s.routes[route].vehicle:
        return offer.visit
    set_vehicle(s, route, offer.vehicle)
    visit = add_visit(s, route, offer.position, offer.place) if offer.visit == NONE else offer.visit
    measure(s, route)
    return visit


@inlined
def _accept(s: Search, walk: int) -> None:
    best_offer(s).kind, best_offer(s).walk = RIDE, walk


@routine
def offer_open_stops(s: Search, unit: int) -> None:
    best = best_offer(s)
    for walk in range(s.units[unit].first_walk, s.units[unit].end_walk):
        visit = s.places[s.walks[walk].stop].first_visit
        while visit != NONE:
            if offer_visit(s, best, visit, s.units[unit].heads, s.felt_weight * s.walks[walk].felt, walk):
                _accept(s, walk)
            visit = s.visits[visit].next_here


@inlined
def _is_promising(s: Search, unit: int, walk: int) -> bool:
    """Whether a new call could beat the best offer, if the bus went straight on to work."""
    stop = s.walks[walk].stop
    if stop == s.banned_place or not may_call(s, stop):
        return False
    direct_minutes = min(s.legs[stop, workplace(s)].minutes, s.max_ride_minutes)
    ride_value = minute_value(s) * s.units[unit].heads * direct_minutes if direct_minutes < inf else 0.0
    return s.felt_weight * s.walks[walk].felt + ride_value < best_offer(s).value


@routine
def _list_routes(s: Search, stop: int, heads: int) -> int:
    """Put the routes that might make a new call near the stop into `s.shortlist`, and count them."""
    count = 0
    if s.listed_count[BUS] <= (NEARBY_ROUTES if s.ride_weight and s.felt_weight else ALL_ROUTES_UP_TO):
        for index in range(s.listed_count[BUS]):
            s.shortlist[count] = s.listed[BUS, index]
            count += could_call(s, s.shortlist[count], heads)
        return count
    for rank in range(min(NEAREST_PLACES, s.near_places.shape[1])):
        if count >= NEARBY_ROUTES or s.near_places[stop, rank] == NONE:
            break
        visit = s.places[s.near_places[stop, rank]].first_visit
        while visit != NONE:
            count = _list_once(s, s.visits[visit].route, heads, count)
            visit = s.visits[visit].next_here
    for index in range(max(0, s.touched_count - 3), s.touched_count):
        route = s.touched[index]
        if s.routes[route].vehicle != NONE and s.routes[route].role == BUS:
            count = _list_once(s, route, heads, count)
    return _list_once(s, s.listed[BUS, below(s, s.listed_count[BUS])], heads, count)


@routine
def _list_once(s: Search, route: int, heads: int, count: int) -> int:
    for index in range(count):
        if s.shortlist[index] == route:
            return count
    s.shortlist[count] = route
    return count + could_call(s, route, heads)


@routine
def _narrow(s: Search, stop: int, heads: int, count: int) -> int:
    """Keep the routes to which this stop adds least, those with free seats first, and note where it would go."""
    for index in range(count):
        route = s.shortlist[index]
        value, position = cheapest_position(s, route, stop, heads, 0, s.routes[route].length)[:2]
        s.shortlist_values[index], s.shortlist_positions[index] = value, position
    for kept in range(min(SHORTLIST, count)):
        best, best_key = kept, (True, inf)
        for index in range(kept, count):
            run = s.routes[s.shortlist[index]]
            is_full = kept == 0 and run.load + heads > s.vehicles[run.vehicle].seats
            key = (is_full or s.shortlist_values[index] == inf, s.shortlist_values[index])
            if key < best_key:
                best, best_key = index, key
        s.shortlist[kept], s.shortlist[best] = s.shortlist[best], s.shortlist[kept]
        s.shortlist_values[kept], s.shortlist_values[best] = s.shortlist_values[best], s.shortlist_values[kept]
        positions = s.shortlist_positions
        positions[kept], positions[best] = positions[best], positions[kept]
    return min(SHORTLIST, count)


@routine
def offer_new_stops(s: Search, unit: int) -> None:
    """Stops near one another go in much the same position, so only one of them is tried on every route."""
    person, best = s.units[unit], best_offer(s)
    walks = person.end_walk - person.first_walk
    count, narrowed, start = NONE, False, below(s, walks)
    tries = STOPS_IF_SEATED if best.kind != STAY else walks
    for offset in range(start, start + walks):
        walk = person.first_walk + (offset if offset < walks else offset - walks)
        if not _is_promising(s, unit, walk):
            continue
        if not tries:
            return
        tries -= 1
        stop, own = s.walks[walk].stop, s.felt_weight * s.walks[walk].felt
        if count == NONE:
            count = _list_routes(s, stop, person.heads)
            narrowed = walks > 1 and s.visit_count[BUS] > 4 * SHORTLIST
            if narrowed:
                count = _narrow(s, stop, person.heads, count)
        for index in range(count):
            route, first = s.shortlist[index], 0
            last = s.routes[route].length
            if narrowed and s.shortlist_positions[index] != NONE:
                first, last = s.shortlist_positions[index] - WINDOW, s.shortlist_positions[index] + WINDOW
            if not calls_at(s, route, stop) and offer_call(s, best, route, stop, person.heads, own, walk, first, last):
                _accept(s, walk)
        if offer_route(s, best, stop, person.heads, own):
            _accept(s, walk)
