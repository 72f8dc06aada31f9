"""One step of the search: draw the repair's parameters and a move, and make it near one person."""

from math import inf

from core.arrays import Floats
from core.solvers.jit import routine
from core.solvers.nsga2.search.car_moves import force_into_car, open_car, open_shuttle, vary_car
from core.solvers.nsga2.search.openings import change_vehicle, open_bus, open_stop
from core.solvers.nsga2.search.recreate import recreate, repair_routes
from core.solvers.nsga2.search.riders import unassign
from core.solvers.nsga2.search.route_moves import move_calls
from core.solvers.nsga2.search.ruin import remove_cars, remove_neighbours, remove_route, remove_strings, visit_of
from core.solvers.nsga2.search.state import (
    BUS,
    IN_CAR,
    NO_VEHICLE,
    NONE,
    SHUTTLE,
    Search,
    chance,
    randint,
    randint_low,
    uniform,
)

MOVES = (
    "strings",
    "neighbours",
    "route",
    "rewire",
    "stop",
    "bus",
    "vehicle",
    "car",
    "shuttle",
    "cars",
    "order",
)
(
    REMOVE_STRINGS,
    REMOVE_NEIGHBOURS,
    REMOVE_ROUTE,
    MOVE_CALLS,
    OPEN_STOP,
    OPEN_BUS,
    CHANGE_VEHICLE,
    OPEN_CAR,
    OPEN_SHUTTLE,
    REMOVE_CARS,
    VARY_CAR,
) = range(len(MOVES))
CALL_MOVES_TRIED = 16


@routine
def draw_repair_params(s: Search) -> None:
    """Vary how seats are priced, so that the same ruin is not always repaired in the same way."""
    s.call_amortisation = min(1.0, 1.5 * uniform(s)) if len(s.walks) > len(s.groups) or s.entry_count else 0.0
    if chance(s, 0.25):
        s.call_amortisation = 0.0
    s.vehicle_amortisation[BUS] = uniform(s) if chance(s, 0.1) else 0.0
    s.vehicle_amortisation[SHUTTLE] = uniform(s) if chance(s, 0.3) else 0.0
    s.blink = 0.25 if chance(s, 0.1 if len(s.groups) < 50 else 0.01) else 0.01
    s.banned_place = NONE
    s.may_displace = len(s.walks) > len(s.groups) or s.shared_places
    s.may_displace &= chance(s, 0.15 if s.dissatisfaction_weight else 0.9)
    s.may_start_cars = chance(s, 0.7)


@routine
def _draw_move(s: Search, odds: Floats, group: int) -> int:
    """Moves of a standing car are only drawn for someone who is in one."""
    count = len(odds) if s.riders[group].mode == IN_CAR else REMOVE_CARS
    total = 0.0
    for move in range(count):
        total += odds[move]
    left = uniform(s) * total
    for move in range(count):
        left -= odds[move]
        if left < 0:
            return move
    return REMOVE_STRINGS


@routine
def _retry_unserved(s: Search) -> None:
    for _ in range(min(3, s.unserved_count)):
        unassign(s, s.unserved_groups[randint(s, s.unserved_count)])


@routine
def change_near(s: Search, group: int, odds: Floats, threshold: float) -> None:
    """Make one move and repair the plan."""
    move = _draw_move(s, odds, group)
    if move == MOVE_CALLS:
        if visit_of(s, group) != NONE:
            move_calls(s, visit_of(s, group), CALL_MOVES_TRIED, threshold)
        return
    is_unserved = s.riders[group].mode == NO_VEHICLE and s.groups[group].to_work_dissatisfaction == inf
    if s.riders[group].mode == NO_VEHICLE:
        unassign(s, group)
    _retry_unserved(s)
    if is_unserved and s.groups[group].may_carpool and chance(s, 0.6):
        force_into_car(s, group)
    elif move == OPEN_STOP:
        open_stop(s, group)
    elif move == OPEN_BUS:
        open_bus(s, group)
    elif move == CHANGE_VEHICLE:
        change_vehicle(s, group)
    elif move == OPEN_CAR:
        open_car(s, group)
    elif move == OPEN_SHUTTLE:
        open_shuttle(s, group)
    elif move == VARY_CAR:
        vary_car(s, group)
    else:
        if move == REMOVE_STRINGS:
            remove_strings(s, group)
        elif move == REMOVE_NEIGHBOURS:
            remove_neighbours(s, group, randint_low(s, 14))
        elif move == REMOVE_CARS:
            remove_cars(s, group, randint_low(s, 8))
        else:
            remove_route(s, group)
            if chance(s, 0.5):
                remove_strings(s, group)
        repair_routes(s, False)
    recreate(s)
