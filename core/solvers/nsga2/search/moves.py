"""One step of the search: choose how to choose, then change the plan near one person."""

from math import inf

from core.solvers.jit import routine
from core.solvers.nsga2.search.car_moves import open_car, open_shuttle, squeeze_in, vary_car
from core.solvers.nsga2.search.openings import change_vehicle, open_bus, open_stop
from core.solvers.nsga2.search.recreate import recreate, tidy
from core.solvers.nsga2.search.riders import loosen
from core.solvers.nsga2.search.route_moves import rewire
from core.solvers.nsga2.search.ruin import remove_cars, remove_neighbours, remove_route, remove_strings, visit_of
from core.solvers.nsga2.search.state import BUS, IN_CAR, LEFT, NONE, SHUTTLE, Array, Search, below, chance, few, uniform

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
STRINGS, NEIGHBOURS, ROUTE, REWIRE, STOP, NEW_BUS, VEHICLE, CAR, NEW_SHUTTLE, CARS, ORDER = range(len(MOVES))
REWIRE_TRIALS = 16


@routine
def draw_mood(s: Search) -> None:
    """Vary how seats are priced, so that the same ruin is not always mended in the same way."""
    s.call_optimism = min(1.0, 1.5 * uniform(s)) if len(s.walks) > len(s.units) or s.entry_count else 0.0
    if chance(s, 0.25):
        s.call_optimism = 0.0
    s.vehicle_optimism[BUS] = uniform(s) if chance(s, 0.1) else 0.0
    s.vehicle_optimism[SHUTTLE] = uniform(s) if chance(s, 0.3) else 0.0
    s.blink = 0.25 if chance(s, 0.1 if len(s.units) < 50 else 0.01) else 0.01
    s.banned_place = NONE
    s.may_displace = len(s.walks) > len(s.units) or s.shared_places
    s.may_displace &= chance(s, 0.15 if s.felt_weight else 0.9)
    s.may_start_cars = chance(s, 0.7)


@routine
def _draw_move(s: Search, odds: Array, unit: int) -> int:
    """Moves of a standing car are only drawn for someone who is in one."""
    count = len(odds) if s.riders[unit].mode == IN_CAR else CARS
    total = 0.0
    for move in range(count):
        total += odds[move]
    left = uniform(s) * total
    for move in range(count):
        left -= odds[move]
        if left < 0:
            return move
    return STRINGS


@routine
def _retry_unserved(s: Search) -> None:
    for _ in range(min(3, s.unserved_count)):
        loosen(s, s.unserved_units[below(s, s.unserved_count)])


@routine
def change_near(s: Search, unit: int, odds: Array, allowance: float) -> None:
    """Make one move and mend the plan."""
    move = _draw_move(s, odds, unit)
    if move == REWIRE:
        if visit_of(s, unit) != NONE:
            rewire(s, visit_of(s, unit), REWIRE_TRIALS, allowance)
        return
    is_stranded = s.riders[unit].mode == LEFT and s.units[unit].to_work_felt == inf
    if s.riders[unit].mode == LEFT:
        loosen(s, unit)
    _retry_unserved(s)
    if is_stranded and s.units[unit].may_carpool and chance(s, 0.6):
        squeeze_in(s, unit)
    elif move == STOP:
        open_stop(s, unit)
    elif move == NEW_BUS:
        open_bus(s, unit)
    elif move == VEHICLE:
        change_vehicle(s, unit)
    elif move == CAR:
        open_car(s, unit)
    elif move == NEW_SHUTTLE:
        open_shuttle(s, unit)
    elif move == ORDER:
        vary_car(s, unit)
    else:
        if move == STRINGS:
            remove_strings(s, unit)
        elif move == NEIGHBOURS:
            remove_neighbours(s, unit, few(s, 14))
        elif move == CARS:
            remove_cars(s, unit, few(s, 8))
        else:
            remove_route(s, unit)
            if chance(s, 0.5):
                remove_strings(s, unit)
        tidy(s, False)
    recreate(s)
