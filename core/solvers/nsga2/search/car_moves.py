"""Force a car, a change to one, or a shuttle with the cars that fill it."""

from core.solvers.jit import routine
from core.solvers.nsga2.search.carpools import order_party
from core.solvers.nsga2.search.costs import may_drive, party_may_drive, pick_ups
from core.solvers.nsga2.search.openings import any_vehicle, clear_way, open_route_at
from core.solvers.nsga2.search.recreate import tidy
from core.solvers.nsga2.search.riders import board_car, empty_route, empty_visit, link_car, list_party, loosen, unseat
from core.solvers.nsga2.search.ruin import remove_neighbours, visit_of
from core.solvers.nsga2.search.state import IN_CAR, NONE, SHUTTLE, Array, Search, below, chance, few

ORDERS_TRIED = 6


@routine
def _driver_near(s: Search, unit: int) -> int:
    """The unit or a neighbour, who offers a car; or else anyone who does."""
    for rank in range(-1, s.near_units.shape[1]):
        other = unit if rank < 0 else s.near_units[unit, rank]
        if other != NONE and s.units[other].car_seats >= s.min_carpool and chance(s, 0.6):
            return other
    return s.drivers[below(s, len(s.drivers))]


@routine
def _force_car(s: Search, driver: int, guest: int) -> int:
    """Take a driver, the guest (or NONE) and some neighbours from wherever they are, and queue them as a car."""
    seats = s.units[driver].car_seats
    wanted = seats if chance(s, 0.4) else s.min_carpool + below(s, seats - s.min_carpool + 1)
    chosen, heads, skip = s.shortlist, 1, 0.2 if chance(s, 0.7) else 0.6
    chosen[0] = driver
    for rank in range(-1, s.near_units.shape[1]):
        other = guest if rank < 0 else s.near_units[driver, rank]
        if other in (NONE, driver) or heads >= wanted or (rank >= 0 and other == guest):
            continue
        is_forced = s.riders[other].mode == IN_CAR and visit_of(s, other) == NONE
        if rank < 0 or not (is_forced or chance(s, skip)):
            chosen[heads] = other
            heads += 1
    for index in range(heads):
        loosen(s, chosen[index])
    if heads >= s.min_carpool:
        for index in range(heads):
            s.party[index] = chosen[index]
        order_party(s, heads)
        _make_drivable(s, heads)
        link_car(s, heads)
    return heads


@routine
def open_car(s: Search, unit: int) -> None:
    remove_neighbours(s, unit, few(s, 6))
    _force_car(s, _driver_near(s, unit), unit if s.units[unit].may_carpool else NONE)
    tidy(s, False)


@routine
def _entry_for(s: Search, driver: int) -> int:
    """Mostly the entry from which the driver gets to work soonest, but it may be any."""
    best = below(s, s.entry_count)
    for _ in range(below(s, 2 * s.entry_count)):
        entry = below(s, s.entry_count)
        if s.entry_legs[driver, entry].minutes < s.entry_legs[driver, best].minutes:
            best = entry
    return s.stop_count + best


@routine
def open_shuttle(s: Search, unit: int) -> None:
    """A new shuttle together with cars to fill it, often in place of the bus or the call where the unit boards."""
    driver, vehicle, own = _driver_near(s, unit), any_vehicle(s, SHUTTLE), visit_of(s, unit)
    if vehicle == NONE:
        return
    place = _entry_for(s, driver)
    second, third = clear_way(s, place, vehicle)
    if own != NONE and chance(s, 0.5):
        if chance(s, 0.5):
            empty_route(s, s.visits[own].route, True)
        else:
            empty_visit(s, own, True)
    seats = s.vehicles[vehicle].seats if chance(s, 0.5) else 1 + below(s, s.vehicles[vehicle].seats)
    for _ in range(8):
        if seats < s.min_carpool:
            break
        if s.riders[driver].mode == IN_CAR and chance(s, 0.7):
            car = s.riders[driver].driver
            if s.riders[car].visit != NONE:
                seats -= s.riders[car].heads
                unseat(s, car, True)
        else:
            seats -= _force_car(s, driver, NONE)
        from_queue = s.queue_count and chance(s, 0.7)
        driver = _driver_near(s, s.queue[below(s, s.queue_count)] if from_queue else below(s, len(s.units)))
    tidy(s, False)
    open_route_at(s, place, second, third, vehicle)


@routine
def _add_guest(s: Search, guest: int, heads: int) -> int:
    """The guest joins the car in `s.shortlist`, or takes somebody's place in it."""
    members, at = s.shortlist, below(s, heads)
    if at == 0 and s.units[guest].car_seats < heads:
        at = 1 + below(s, heads - 1)
    loosen(s, guest)
    members[heads], members[at] = members[at], guest
    return heads + (at == heads or (heads < s.units[members[0]].car_seats and chance(s, 0.7)))


@routine
def _reorder(s: Search, members: Array, heads: int) -> None:
    for _ in range(1 if chance(s, 0.7) else heads):
        first, second = below(s, heads), below(s, heads)
        if min(first, second) or s.units[members[max(first, second)]].car_seats >= heads:
            members[first], members[second] = members[second], members[first]


@routine
def _make_drivable(s: Search, heads: int) -> None:
    """Try a few orders of `s.party`, until one keeps the rules for some entry."""
    for _ in range(ORDERS_TRIED):
        minutes = pick_ups(s, heads)[1]
        for entry in range(s.entry_count):
            last_leg = s.entry_legs[s.party[heads - 1], entry]
            if may_drive(s, s.party[0], heads, minutes + last_leg.minutes, s.stop_count + entry):
                return
        _reorder(s, s.party, heads)


@routine
def squeeze_in(s: Search, unit: int) -> None:
    """Put an unserved person into a neighbour's car, which may change its entry or push someone else out."""
    for _ in range(min(6, s.near_units.shape[1])):
        host = s.near_units[unit, few(s, s.near_units.shape[1])]
        if host != NONE and s.riders[host].mode == IN_CAR:
            _vary_car(s, host, unit)
            return


@routine
def vary_car(s: Search, unit: int) -> None:
    """Change the people, driver or order of the unit's car."""
    has_guest = s.near_units.shape[1] and chance(s, 0.3)
    _vary_car(s, unit, s.near_units[unit, few(s, s.near_units.shape[1])] if has_guest else NONE)


@routine
def _vary_car(s: Search, unit: int, guest: int) -> None:
    """The changed car keeps its shuttle, or is queued for another."""
    is_new = guest != NONE and not (s.riders[guest].mode == IN_CAR and s.riders[guest].driver == s.riders[unit].driver)
    visit, heads = visit_of(s, unit), list_party(s, s.riders[unit].driver, NONE)
    for index in range(heads):
        s.shortlist[index] = s.party[index]
    unseat(s, s.riders[unit].driver, False)
    if is_new:
        heads = _add_guest(s, guest, heads)
    else:
        _reorder(s, s.shortlist, heads)
    for index in range(heads):
        s.party[index] = s.shortlist[index]
    _make_drivable(s, heads)
    run, place = s.routes[s.visits[visit].route], s.visits[visit].place
    if run.load + heads <= s.vehicles[run.vehicle].seats and party_may_drive(s, heads, place) and chance(s, 0.6):
        board_car(s, heads, visit)
    else:
        link_car(s, heads)
        s.banned_place = place if chance(s, 0.3) else NONE
    tidy(s, False)
