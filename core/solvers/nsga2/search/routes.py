"""Open, change, measure and close leased routes, keeping the totals true and a log from which a step is undone."""

from math import inf

from core.arrays import Ints
from core.solvers.jit import inlined, routine
from core.solvers.nsga2.search.costs import (
    arrival_minute,
    depot,
    fits,
    keeps_route_rules,
    role_of,
    route_objectives,
    workplace,
)
from core.solvers.nsga2.search.state import BUS, NONE, Search


@routine
def write_route(s: Search, route: int, numbers: Ints, at: int) -> int:
    """As in a genome. Gives where the next route starts."""
    run = s.routes[route]
    numbers[at], numbers[at + 1], numbers[at + 2] = run.vehicle, run.label, run.length
    at += 3
    for position in range(s.routes[route].length):
        visit = s.visits[s.calls[route, position]]
        numbers[at] = visit.place
        count_at, parties = at + 1, 0
        at += 2
        leader = visit.first_party
        while leader != NONE:
            if s.routes[route].role == BUS:
                numbers[at] = s.riders[leader].walk
            else:
                numbers[at], person = s.riders[leader].size, leader
                while person != NONE:
                    at += 1
                    numbers[at], person = person, s.riders[person].follower
            at += 1
            parties += 1
            leader = s.riders[leader].next
        numbers[count_at] = parties
    return at


@inlined
def begin_step(s: Search) -> None:
    s.step += 1
    s.touched_count = s.undo_length = s.moved_count = 0


@inlined
def is_locked(s: Search, label: int) -> bool:
    """A locked route keeps its vehicle and its calls, even one where nobody boards just now."""
    return 0 <= label < s.locked_routes


@inlined
def is_touched(s: Search, route: int) -> bool:
    return s.routes[route].touched_in == s.step


@routine
def _record(s: Search, route: int) -> None:
    s.routes[route].touched_in = s.step
    s.touched[s.touched_count] = route
    s.touched_count += 1
    if s.routes[route].length:
        s.undo_length = write_route(s, route, s.undo_log, s.undo_length)


@inlined
def touch(s: Search, route: int) -> None:
    """Call before any change to a route."""
    if not is_touched(s, route):
        _record(s, route)


@inlined
def note_moved(s: Search, group: int) -> None:
    if s.riders[group].moved_in != s.step:
        s.riders[group].moved_in = s.step
        s.moved[s.moved_count] = group
        s.moved_count += 1


@inlined
def _add_to_totals(s: Search, route: int, sign: float) -> None:
    run = s.routes[route]
    s.cost += sign * run.cost
    s.dissatisfaction += sign * (run.dissatisfaction + s.ride_weight * run.rider_minutes)
    s.co2_kg += sign * run.co2_kg


@routine
def open_route(s: Search, vehicle: int, label: int) -> int:
    s.free_route_count -= 1
    route = s.free_routes[s.free_route_count]
    run = s.routes[route]
    run.length = run.load = run.wheelchairs = 0
    touch(s, route)
    run.vehicle, run.label, run.role = vehicle, label, s.vehicles[vehicle].role
    run.cost = run.dissatisfaction = run.co2_kg = run.rider_minutes = 0.0
    run.listed_at = s.listed_count[run.role]
    s.listed[run.role, run.listed_at] = route
    s.listed_count[run.role] += 1
    s.used[vehicle] += 1
    return route


@routine
def close_route(s: Search, route: int) -> None:
    """Its parties must have left, or be about to be overwritten."""
    run = s.routes[route]
    _add_to_totals(s, route, -1.0)
    for position in range(run.length):
        free_visit(s, s.calls[route, position])
    s.listed_count[run.role] -= 1
    last = s.listed[run.role, s.listed_count[run.role]]
    s.listed[run.role, run.listed_at], s.routes[last].listed_at = last, run.listed_at
    s.used[run.vehicle] -= 1
    run.vehicle, run.length = NONE, 0
    s.free_routes[s.free_route_count] = route
    s.free_route_count += 1


@routine
def set_vehicle(s: Search, route: int, vehicle: int) -> None:
    """The route must then be measured."""
    touch(s, route)
    s.used[s.routes[route].vehicle] -= 1
    s.used[vehicle] += 1
    s.routes[route].vehicle = vehicle


@routine
def add_visit(s: Search, route: int, position: int, place: int) -> int:
    """The route must then be measured."""
    touch(s, route)
    s.free_visit_count -= 1
    number = s.free_visits[s.free_visit_count]
    visit = s.visits[number]
    visit.place, visit.route, visit.first_party, visit.ride_minutes = place, route, NONE, 0.0
    visit.load = visit.wheelchairs = 0
    visit.next_here, visit.previous_here = s.places[place].first_visit, NONE
    if visit.next_here != NONE:
        s.visits[visit.next_here].previous_here = number
    s.places[place].first_visit = number
    s.visit_count[role_of(s, place)] += 1
    for later in range(s.routes[route].length, position, -1):
        s.calls[route, later] = s.calls[route, later - 1]
    s.calls[route, position] = number
    s.routes[route].length += 1
    return number


@routine
def free_visit(s: Search, number: int) -> None:
    visit = s.visits[number]
    if visit.previous_here == NONE:
        s.places[visit.place].first_visit = visit.next_here
    else:
        s.visits[visit.previous_here].next_here = visit.next_here
    if visit.next_here != NONE:
        s.visits[visit.next_here].previous_here = visit.previous_here
    s.visit_count[role_of(s, visit.place)] -= 1
    s.free_visits[s.free_visit_count] = number
    s.free_visit_count += 1


@routine
def drop_empty_visits(s: Search, route: int) -> bool:
    """Whether there were any."""
    kept = 0
    for position in range(s.routes[route].length):
        visit = s.calls[route, position]
        if s.visits[visit].load:
            s.calls[route, kept] = visit
            kept += 1
        else:
            free_visit(s, visit)
    dropped = kept < s.routes[route].length
    s.routes[route].length = kept
    return dropped


@inlined
def evaluate_calls(
    s: Search, calls: Ints, length: int, role: int, route: int
) -> tuple[int, int, float, float, float, float]:
    """The load, wheelchairs, km, minutes, longest ride and all riders' minutes of a vehicle that makes these visits.

    Unless `route` is NONE, each visit is also told its place on that route.
    """
    km, ride, rider_minutes, load, wheelchairs, following = 0.0, 0.0, 0.0, 0, 0, workplace(s)
    for position in range(length - 1, -1, -1):
        visit = s.visits[calls[position]]
        leg, following = s.legs[visit.place, following], visit.place
        km += leg.km
        ride += leg.minutes
        rider_minutes += ride * visit.load
        load += visit.load
        wheelchairs += visit.wheelchairs
        if route != NONE:
            visit.route, visit.position, visit.ride_minutes = route, position, ride
            visit.onward_km, visit.onward_minutes = leg.km, leg.minutes
    out = s.legs[depot(s, role), following]
    if route != NONE:
        s.routes[route].out_km, s.routes[route].out_minutes = out.km, out.minutes
    return load, wheelchairs, km + out.km, out.minutes + ride, ride, rider_minutes


@routine
def measure(s: Search, route: int) -> None:
    """Bring a route's figures up to date with its calls and vehicle. One that needs a missing leg counts as 0."""
    run = s.routes[route]
    _add_to_totals(s, route, -1.0)
    figures = evaluate_calls(s, s.calls[route], run.length, run.role, route)
    run.load, run.wheelchairs, run.km, run.minutes, run.ride_minutes, rider_minutes = figures
    if run.km == inf:
        run.arrival_minute = run.cost = run.dissatisfaction = run.co2_kg = run.rider_minutes = 0.0
        for position in range(run.length):
            s.visits[s.calls[route, position]].ride_minutes = 0.0
    else:
        run.rider_minutes, run.arrival_minute = rider_minutes, arrival_minute(s, run.vehicle, run.minutes)
        run.cost, run.dissatisfaction, run.co2_kg = route_objectives(s, run.vehicle, run.km, run.minutes)
        _add_to_totals(s, route, 1.0)


@inlined
def is_drivable(s: Search, route: int) -> bool:
    return keeps_route_rules(s, s.routes[route].km, s.routes[route].ride_minutes)


@inlined
def is_allowed(s: Search, route: int) -> bool:
    run = s.routes[route]
    return is_drivable(s, route) and fits(s, run.vehicle, run.load, run.wheelchairs, run.km)


@routine
def calls_at(s: Search, route: int, place: int) -> bool:
    visit = s.places[place].first_visit
    while visit != NONE and s.visits[visit].route != route:
        visit = s.visits[visit].next_here
    return visit != NONE
