"""Force a car, a change to one, or a shuttle with the cars that fill it."""

from core.arrays import Ints
from core.solvers.jit import routine
from core.solvers.nsga2.search.carpools import order_party
from core.solvers.nsga2.search.costs import can_board, party_may_drive, party_may_reach, pick_ups
from core.solvers.nsga2.search.openings import any_vehicle, open_route_at, vacate_for_route
from core.solvers.nsga2.search.recreate import repair_routes
from core.solvers.nsga2.search.riders import (
    board_car,
    empty_route,
    empty_visit,
    is_held,
    link_car,
    list_party,
    unassign,
    unseat,
)
from core.solvers.nsga2.search.ruin import remove_neighbours, visit_of
from core.solvers.nsga2.search.state import IN_CAR, NONE, SHUTTLE, Search, chance, randint, randint_low

ORDERS_TRIED = 6


@routine
def _driver_near(s: Search, group: int) -> int:
    """The group or a neighbour, who has a car; or else anyone who does."""
    for rank in range(-1, s.near_groups.shape[1]):
        other = group if rank < 0 else s.near_groups[group, rank]
        if other != NONE and s.groups[other].car_seats >= s.min_carpool and chance(s, 0.6):
            return other
    return s.drivers[randint(s, len(s.drivers))]


@routine
def _force_car(s: Search, driver: int, newcomer: int) -> int:
    """Take a driver, the newcomer (or NONE) and some neighbours from wherever they are, and queue them as a car."""
    if is_held(s, driver):
        return 0
    seats = s.groups[driver].car_seats
    wanted = seats if chance(s, 0.4) else s.min_carpool + randint(s, seats - s.min_carpool + 1)
    chosen, size, skip = s.members, 1, 0.2 if chance(s, 0.7) else 0.6
    chosen[0] = driver
    for rank in range(-1, s.near_groups.shape[1]):
        other = newcomer if rank < 0 else s.near_groups[driver, rank]
        if other in (NONE, driver) or size >= wanted or (rank >= 0 and other == newcomer) or is_held(s, other):
            continue
        is_forced = s.riders[other].mode == IN_CAR and visit_of(s, other) == NONE
        if rank < 0 or not (is_forced or chance(s, skip)):
            chosen[size] = other
            size += 1
    for index in range(size):
        unassign(s, chosen[index])
    if size >= s.min_carpool:
        for index in range(size):
            s.party[index] = chosen[index]
        order_party(s, size)
        _make_drivable(s, size)
        link_car(s, size)
    return size


@routine
def open_car(s: Search, group: int) -> None:
    remove_neighbours(s, group, randint_low(s, 6))
    _force_car(s, _driver_near(s, group), group if s.groups[group].may_carpool else NONE)
    repair_routes(s, False)


@routine
def _entry_for(s: Search, driver: int) -> int:
    """Mostly the entry from which the driver gets to work soonest, but it may be any where a shuttle can call."""
    entries = s.first_on_foot - s.stop_count
    best = randint(s, entries)
    for _ in range(randint(s, 2 * entries)):
        entry = randint(s, entries)
        if s.entry_legs[driver, entry].minutes < s.entry_legs[driver, best].minutes:
            best = entry
    return s.stop_count + best


@routine
def open_shuttle(s: Search, group: int) -> None:
    """A new shuttle together with cars to fill it, often in place of the bus or the call where the group boards."""
    driver, vehicle, own = _driver_near(s, group), any_vehicle(s, SHUTTLE), visit_of(s, group)
    if vehicle == NONE:
        return
    place = _entry_for(s, driver)
    second, third = vacate_for_route(s, place, vehicle)
    if own != NONE and chance(s, 0.5):
        if chance(s, 0.5):
            empty_route(s, s.visits[own].route, True)
        else:
            empty_visit(s, own, True)
    seats = s.vehicles[vehicle].seats if chance(s, 0.5) else 1 + randint(s, s.vehicles[vehicle].seats)
    for _ in range(8):
        if seats < s.min_carpool:
            break
        if s.riders[driver].mode == IN_CAR and chance(s, 0.7):
            car = s.riders[driver].driver
            if s.riders[car].visit != NONE:
                seats -= s.riders[car].size
                unseat(s, car, True)
        else:
            seats -= _force_car(s, driver, NONE)
        from_queue = s.queue_count and chance(s, 0.7)
        driver = _driver_near(s, s.queue[randint(s, s.queue_count)] if from_queue else randint(s, len(s.groups)))
    repair_routes(s, False)
    open_route_at(s, place, second, third, vehicle)


@routine
def _add_newcomer(s: Search, newcomer: int, size: int) -> int:
    """The newcomer joins the car in `s.members`, or takes somebody's place in it."""
    members, at = s.members, randint(s, size)
    if at == 0 and s.groups[newcomer].car_seats < size:
        at = 1 + randint(s, size - 1)
    unassign(s, newcomer)
    members[size], members[at] = members[at], newcomer
    return size + (at == size or (size < s.groups[members[0]].car_seats and chance(s, 0.7)))


@routine
def _reorder(s: Search, members: Ints, size: int) -> None:
    for _ in range(1 if chance(s, 0.7) else size):
        first, second = randint(s, size), randint(s, size)
        if min(first, second) or s.groups[members[max(first, second)]].car_seats >= size:
            members[first], members[second] = members[second], members[first]


@routine
def _make_drivable(s: Search, size: int) -> None:
    """Try a few orders of `s.party`, until one keeps the rules for some entry."""
    for _ in range(ORDERS_TRIED):
        minutes = pick_ups(s, size)[1]
        for entry in range(s.entry_count):
            if party_may_reach(s, size, minutes, s.stop_count + entry):
                return
        _reorder(s, s.party, size)


@routine
def force_into_car(s: Search, group: int) -> None:
    """Put an unserved person into a neighbour's car, which may change its entry or push someone else out."""
    for _ in range(min(6, s.near_groups.shape[1])):
        host = s.near_groups[group, randint_low(s, s.near_groups.shape[1])]
        if host != NONE and s.riders[host].mode == IN_CAR:
            _vary_car(s, host, group)
            return


@routine
def vary_car(s: Search, group: int) -> None:
    """Change the people, driver or order of the group's car."""
    has_newcomer = s.near_groups.shape[1] and chance(s, 0.3)
    _vary_car(s, group, s.near_groups[group, randint_low(s, s.near_groups.shape[1])] if has_newcomer else NONE)


@routine
def _vary_car(s: Search, group: int, newcomer: int) -> None:
    """The changed car keeps its shuttle, or is queued for another."""
    is_new = (
        newcomer != NONE
        and not is_held(s, newcomer)
        and not (s.riders[newcomer].mode == IN_CAR and s.riders[newcomer].driver == s.riders[group].driver)
    )
    visit, size = visit_of(s, group), list_party(s, s.riders[group].driver, NONE)
    for index in range(size):
        s.members[index] = s.party[index]
    unseat(s, s.riders[group].driver, False)
    if is_new:
        size = _add_newcomer(s, newcomer, size)
    else:
        _reorder(s, s.members, size)
    for index in range(size):
        s.party[index] = s.members[index]
    _make_drivable(s, size)
    place = s.visits[visit].place
    if can_board(s, s.visits[visit].route, size, 0) and party_may_drive(s, size, place) and chance(s, 0.6):
        board_car(s, size, visit)
    else:
        link_car(s, size)
        s.banned_place = place if chance(s, 0.3) else NONE
    repair_routes(s, False)
