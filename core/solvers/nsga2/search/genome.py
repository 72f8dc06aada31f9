"""A plan as an array of whole numbers: writing one, reading one, and undoing a step from its log of routes.

A genome is its length, then its routes; whoever is on none of them walks to work, or is unserved. A route is its
vehicle, its label and its number of visits. A visit is its place and its number of parties. A party on a bus is a
row of `walks`; any other is a car: its size and then its people.
"""

from core.arrays import Ints
from core.solvers.jit import routine
from core.solvers.nsga2.search.changes import count_statuses
from core.solvers.nsga2.search.costs import Point, car_park
from core.solvers.nsga2.search.riders import board_bus, board_car, clear_no_vehicle, set_no_vehicle
from core.solvers.nsga2.search.routes import add_visit, begin_step, close_route, measure, open_route, write_route
from core.solvers.nsga2.search.state import AS_TOLD, BUS, NO_VEHICLE, NONE, ROLES, STATUSES, UNASSIGNED, Search


@routine
def write_genome(s: Search, genome: Ints) -> None:
    at = 1
    for role in range(ROLES):
        for index in range(s.listed_count[role]):
            at = write_route(s, s.listed[role, index], genome, at)
    genome[0] = at


@routine
def read_party(s: Search, numbers: Ints, at: int) -> int:
    """Put the car that starts at `at` into `s.party`, and count its people."""
    for index in range(numbers[at]):
        s.party[index] = numbers[at + 1 + index]
    return numbers[at]


@routine
def _read_route(s: Search, numbers: Ints, at: int) -> int:
    route, length = open_route(s, numbers[at], numbers[at + 1]), numbers[at + 2]
    at += 3
    for position in range(length):
        visit, parties = add_visit(s, route, position, numbers[at]), numbers[at + 1]
        at += 2
        for _ in range(parties):
            if s.routes[route].role == BUS:
                board_bus(s, numbers[at], visit)
            else:
                board_car(s, read_party(s, numbers, at), visit)
                at += numbers[at]
            at += 1
    measure(s, route)
    return at


@routine
def _clear(s: Search) -> None:
    for group in range(len(s.riders)):
        rider = s.riders[group]
        rider.mode, rider.visit, rider.queued, rider.moved_in, rider.seen_in = UNASSIGNED, NONE, False, 0, 0
        rider.status = AS_TOLD
        rider.size = 0  # a passenger's is read too, and must not come from the thread's last child
    for place in range(len(s.places)):
        here = s.places[place]
        here.first_visit, here.parked, here.waiting, here.seen_in = NONE, 0, 0, 0
    s.free_route_count, s.free_visit_count = len(s.routes), len(s.visits)
    for route in range(len(s.routes)):
        s.free_routes[route] = len(s.routes) - 1 - route
        s.routes[route].vehicle, s.routes[route].touched_in, s.routes[route].seen_in = NONE, 0, 0
    for visit in range(len(s.visits)):
        s.free_visits[visit] = len(s.visits) - 1 - visit
    for vehicle in range(len(s.used)):
        s.used[vehicle] = 0
    for role in range(ROLES):
        s.listed_count[role] = s.visit_count[role] = 0
    for status in range(STATUSES):
        s.status_count[status] = len(s.riders) * (status == AS_TOLD)
    s.unserved_count = s.unserved = 0
    s.cost, s.dissatisfaction, s.co2_kg = s.base_cost, 0.0, 0.0


@routine
def read_genome(s: Search, genome: Ints) -> None:
    _clear(s)
    begin_step(s)
    at = 1
    while at < genome[0]:
        at = _read_route(s, genome, at)
    for group in range(len(s.riders)):
        if s.riders[group].mode == UNASSIGNED:
            set_no_vehicle(s, group)
    if s.keeps_plan:
        count_statuses(s)


@routine
def _discard_route(s: Search, route: int) -> None:
    """Quicker than making each party alight; the totals are wrong until the caller restores them."""
    for position in range(s.routes[route].length if s.routes[route].role != BUS else 0):
        visit = s.visits[s.calls[route, position]]
        leader = visit.first_party
        while leader != NONE:
            s.places[car_park(s, visit.place)].parked -= 1
            leader = s.riders[leader].next
    close_route(s, route)


@routine
def undo_step(s: Search, before: Point) -> None:
    """Put the plan back as it was when the step began, with the totals that it had then."""
    for index in range(s.touched_count):
        if s.routes[s.touched[index]].vehicle != NONE:
            _discard_route(s, s.touched[index])
    for index in range(s.moved_count):
        if s.riders[s.moved[index]].mode == NO_VEHICLE:
            clear_no_vehicle(s, s.moved[index])
        s.riders[s.moved[index]].mode = UNASSIGNED
    at = 0
    while at < s.undo_length:
        at = _read_route(s, s.undo_log, at)
    for index in range(s.moved_count):
        if s.riders[s.moved[index]].mode == UNASSIGNED:
            set_no_vehicle(s, s.moved[index])
    s.cost, s.dissatisfaction, s.co2_kg = before[:3]
    if s.keeps_plan:
        count_statuses(s)
