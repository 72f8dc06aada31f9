"""Crossover and mutation.

The other plan may be of a changed scenario: whatever no longer keeps the rules is left loose.

The change is then held for a while. People may be unserved meanwhile, and the search packs them back in.
"""

from core.solvers.jit import routine
from core.solvers.nsga2.search.costs import may_call, may_park, party_may_drive
from core.solvers.nsga2.search.genome import read_party
from core.solvers.nsga2.search.openings import free_vehicle, route_near
from core.solvers.nsga2.search.recreate import recreate, tidy
from core.solvers.nsga2.search.riders import board_bus, board_car, empty_route, empty_visit, loosen
from core.solvers.nsga2.search.routes import add_visit, measure, open_route, write_route
from core.solvers.nsga2.search.ruin import visit_of
from core.solvers.nsga2.search.state import BUS, NONE, SHUTTLE, Array, Search, below, chance, few

MOST_ROUTES_GIVEN = 8


@routine
def write_donation(s: Search, donated: Array) -> None:
    """Write, as a genome, a few routes of the current plan that pass near one person."""
    routes = s.listed_count[0] + s.listed_count[1]
    wanted, at = 1 + few(s, min(MOST_ROUTES_GIVEN, routes)), 1
    own = visit_of(s, below(s, len(s.units)))
    s.stamp += 1
    for rank in range(s.near_places.shape[1] if own != NONE else 0):
        place = s.near_places[s.visits[own].place, rank]
        visit = NONE if place == NONE else s.places[place].first_visit
        while visit != NONE and wanted:
            route = s.visits[visit].route
            if s.routes[route].seen_in != s.stamp:
                s.routes[route].seen_in = s.stamp
                at = write_route(s, route, donated, at)
                wanted -= 1
            visit = s.visits[visit].next_here
    donated[0] = at


@routine
def _clear_for(s: Search, donated: Array, at: int) -> int:
    """Free the people and places of the route that starts at `at`, and give where the next route starts."""
    role, length = s.vehicles[donated[at]].role, donated[at + 1]
    at += 2
    for _ in range(length):
        place, parties = donated[at], donated[at + 1]
        at += 2
        if not may_call(s, place):
            empty_visit(s, s.places[place].first_visit, True)
        for _ in range(parties):
            if role == BUS:
                loosen(s, s.walks[donated[at]].unit)
            else:
                for index in range(donated[at]):
                    loosen(s, donated[at + 1 + index])
                at += donated[at]
            at += 1
    return at


@routine
def _add_route(s: Search, donated: Array, at: int) -> int:
    route, length = open_route(s, donated[at]), donated[at + 1]
    run, seats = s.routes[route], s.vehicles[donated[at]].seats
    at += 2
    for _ in range(length):
        place, parties = donated[at], donated[at + 1]
        is_open = may_call(s, place) and run.length < s.most_calls[run.role]
        visit = add_visit(s, route, run.length, place) if is_open else NONE
        at += 2
        for _ in range(parties):
            if run.role == BUS:
                if is_open and run.load + s.units[s.walks[donated[at]].unit].heads <= seats:
                    board_bus(s, donated[at], visit)
            else:
                heads = read_party(s, donated, at)
                if is_open and run.load + heads <= seats and may_park(s, place) and party_may_drive(s, heads, place):
                    board_car(s, heads, visit)
                at += heads
            at += 1
    measure(s, route)
    return at


@routine
def _drop_remnants(s: Search) -> None:
    """A route that has lost most of its riders is better taken apart."""
    for index in range(s.touched_count):
        run = s.routes[s.touched[index]]
        if run.vehicle != NONE and 3 * run.load < s.vehicles[run.vehicle].seats:
            empty_route(s, s.touched[index], True)


@routine
def graft(s: Search, donated: Array) -> None:
    """`donated` is a genome of just the routes to bring in. `recreate` must follow."""
    at = 1
    while at < donated[0]:
        at = _clear_for(s, donated, at)
    _drop_remnants(s)
    tidy(s, False)
    at = 1
    while at < donated[0]:
        if s.used[donated[at]] >= s.vehicles[donated[at]].count:
            free_vehicle(s, donated[at])
            tidy(s, False)
        at = _add_route(s, donated, at)
    tidy(s, False)


@routine
def release(s: Search) -> None:
    s.closed_stop = NONE
    for vehicle in range(len(s.vehicles)):
        s.allowed[vehicle] = s.vehicles[vehicle].count


@routine
def _spare_seats(s: Search) -> int:
    """On the routes that stand, less the people who are loose."""
    seats = -s.queued_heads
    for role in range(2):
        for index in range(s.listed_count[role]):
            run = s.routes[s.listed[role, index]]
            seats += s.vehicles[run.vehicle].seats - run.load
    return seats


@routine
def _give_up_routes(s: Search, visit: int) -> None:
    """Empty the visit's route, and perhaps more: near it, or of either role anywhere."""
    place = s.visits[visit].place
    empty_route(s, s.visits[visit].route, False)
    for _ in range(few(s, 5)):
        role = below(s, 2)
        anywhere = s.listed_count[role] and chance(s, 0.3)
        empty_route(s, s.listed[role, below(s, s.listed_count[role])] if anywhere else route_near(s, place), False)
    tidy(s, False)


@routine
def _change_fleet(s: Search, visit: int) -> None:
    """Replace the visit's route and a few others with just enough vehicles of types drawn by chance."""
    _give_up_routes(s, visit)
    for vehicle in range(len(s.vehicles)):
        s.allowed[vehicle] = s.used[vehicle]
    spare = _spare_seats(s) if chance(s, 0.7) else -s.queued_heads
    for _ in range(12):
        vehicle = below(s, len(s.vehicles))
        kind = s.vehicles[vehicle]
        if spare < 0 and s.allowed[vehicle] < kind.count and s.most_calls[kind.role]:
            s.allowed[vehicle] += 1
            spare += kind.seats
    s.vehicle_optimism[BUS] = s.vehicle_optimism[SHUTTLE] = 1.0


@routine
def _close_stop(s: Search) -> None:
    """The quietest of a few calls."""
    quietest = NONE
    for _ in range(3):
        route = s.listed[BUS, below(s, s.listed_count[BUS])]
        visit = s.calls[route, below(s, s.routes[route].length)]
        if quietest == NONE or s.visits[visit].load < s.visits[quietest].load:
            quietest = visit
    empty_visit(s, quietest, False)
    s.closed_stop = s.visits[quietest].place
    tidy(s, False)


@routine
def mutate(s: Search) -> None:
    visit = visit_of(s, below(s, len(s.units)))
    # Without cars, people have no other way than another stop, which ordinary steps find.
    if s.entry_count and s.listed_count[BUS] and chance(s, 0.3):
        _close_stop(s)
    elif visit != NONE:
        _change_fleet(s, visit)
    s.may_start_cars = True
    recreate(s)
