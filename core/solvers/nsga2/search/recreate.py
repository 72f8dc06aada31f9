"""Seat everyone who is loose, each at their best offer, and leave a plan that keeps every rule."""

from math import inf

from core.solvers.jit import routine
from core.solvers.nsga2.search.assignment import free_a_seat
from core.solvers.nsga2.search.carpools import join_car, offer_berth, offer_cars, offer_new_car
from core.solvers.nsga2.search.costs import best_vehicle, workplace
from core.solvers.nsga2.search.insertion import best_offer, offer_new_stops, offer_open_stops, take_seat
from core.solvers.nsga2.search.riders import board_bus, board_car, dequeue, empty_route, leave, list_party, scatter
from core.solvers.nsga2.search.routes import (
    close_route,
    drop_empty_visits,
    is_allowed,
    is_drivable,
    measure,
    set_vehicle,
)
from core.solvers.nsga2.search.state import FOUND, IN_CAR, JOIN, LOOSE, NONE, RIDE, STAY, Search, below, chance, uniform


@routine
def _seat_unit(s: Search, unit: int) -> None:
    s.stamp += 1
    s.frontier_count = 0
    best, person = best_offer(s), s.units[unit]
    best.kind, best.value = STAY, s.felt_weight * person.to_work_felt if person.to_work_felt < inf else inf
    offer_open_stops(s, unit)
    if person.may_carpool:
        offer_cars(s, unit)
    offer_new_stops(s, unit)
    if person.may_carpool and (s.may_start_cars or best.value == inf):
        offer_new_car(s, unit)
    freed = free_a_seat(s) if s.frontier_count else NONE
    offer = best if freed == NONE else s.offers[freed]
    if offer.kind == RIDE:
        board_bus(s, offer.walk, take_seat(s, offer))
    elif offer.kind == JOIN:
        join_car(s, unit, offer)
    elif offer.kind == FOUND:
        board_car(s, offer.unit, take_seat(s, offer))
    else:
        leave(s, unit)


@routine
def park_car(s: Search, driver: int) -> None:
    """Find a shuttle for a car that has none, or break the car up."""
    berth, heads = best_offer(s), list_party(s, driver, NONE)
    berth.value = inf
    offer_berth(s, berth, heads, 1.0)
    if berth.value < inf:
        board_car(s, heads, take_seat(s, berth))
    else:
        scatter(s, driver)


@routine
def _urgency(s: Search, unit: int, rule: int) -> float:
    person = s.units[unit]
    if s.riders[unit].mode == IN_CAR:
        return 1e12 + (s.riders[unit].heads if rule < 6 else 0) + uniform(s)
    walks = person.end_walk - person.first_walk
    far = s.legs[s.walks[person.first_walk].stop, workplace(s)].km if walks else 1e9
    if rule < 4:
        return uniform(s)
    if rule < 8:
        return person.heads - walks + uniform(s)
    return far if rule < 10 else -far


@routine
def _sort_queue(s: Search) -> None:
    """Whole cars first; then by chance, by size and fewest choices, farthest first or nearest first. A Shell sort."""
    rule = below(s, 11)
    for index in range(s.queue_count):
        s.sort_keys[index] = _urgency(s, s.queue[index], rule)
    gap = s.queue_count
    while gap > 1:
        gap = 1 if gap < 12 else gap * 3 // 7
        for index in range(gap, s.queue_count):
            unit, key, at = s.queue[index], s.sort_keys[index], index
            while at >= gap and s.sort_keys[at - gap] > key:
                s.queue[at], s.sort_keys[at] = s.queue[at - gap], s.sort_keys[at - gap]
                at -= gap
            s.queue[at], s.sort_keys[at] = unit, key


@routine
def tidy(s: Search, retype: bool) -> None:
    """On each touched route: drop calls where nobody boards, and free its people if no vehicle may drive the rest."""
    for index in range(s.touched_count):
        route = s.touched[index]
        run = s.routes[route]
        if run.vehicle == NONE:
            continue
        if drop_empty_visits(s, route) and run.length:
            measure(s, route)
        if run.length and (retype or not is_allowed(s, route)):
            vehicle = NONE
            if is_drivable(s, route):
                vehicle = best_vehicle(s, run.role, run.vehicle, run.load, run.km, run.minutes)[1]
            if vehicle == NONE:
                empty_route(s, route, True)
            elif vehicle != run.vehicle:
                set_vehicle(s, route, vehicle)
                measure(s, route)
        if not (run.length and run.load):
            close_route(s, route)


@routine
def recreate(s: Search) -> None:
    retype = not chance(s, s.blink)
    while True:
        _sort_queue(s)
        while s.queue_count:
            unit = dequeue(s)
            rider = s.riders[unit]
            if rider.mode == LOOSE:
                _seat_unit(s, unit)
            elif rider.mode == IN_CAR and rider.driver == unit and rider.visit == NONE:
                park_car(s, unit)
        tidy(s, retype)
        if not s.queue_count:
            return
        # A call that lost its last rider broke its route. Without paths that cannot happen again.
        s.may_displace = False
