"""Seat people and take them out again, keeping the plan's totals true."""

from math import inf

from core.solvers.jit import inlined, routine
from core.solvers.nsga2.search.costs import drive, party_may_drive, pick_ups
from core.solvers.nsga2.search.routes import note_moved, touch
from core.solvers.nsga2.search.state import IN_CAR, LEFT, LOOSE, NONE, ON_BUS, Search


@inlined
def _book(s: Search, leader: int, sign: int) -> None:
    rider = s.riders[leader]
    visit = s.visits[rider.visit]
    rider_minutes = sign * rider.heads * visit.ride_minutes
    visit.load += sign * rider.heads
    s.routes[visit.route].load += sign * rider.heads
    s.routes[visit.route].rider_minutes += rider_minutes
    s.cost += sign * rider.cost
    s.felt += sign * rider.felt + s.ride_weight * rider_minutes
    s.kg += sign * rider.kg
    if rider.mode == IN_CAR:
        s.places[visit.place].parked += sign


@inlined
def _board(s: Search, leader: int, visit: int) -> None:
    touch(s, s.visits[visit].route)
    rider = s.riders[leader]
    rider.visit, rider.next, rider.previous = visit, s.visits[visit].first_party, NONE
    if rider.next != NONE:
        s.riders[rider.next].previous = leader
    s.visits[visit].first_party = leader
    _book(s, leader, 1)


@routine
def alight(s: Search, leader: int) -> None:
    """A car's people stay together."""
    rider = s.riders[leader]
    touch(s, s.visits[rider.visit].route)
    _book(s, leader, -1)
    if rider.previous == NONE:
        s.visits[rider.visit].first_party = rider.next
    else:
        s.riders[rider.previous].next = rider.next
    if rider.next != NONE:
        s.riders[rider.next].previous = rider.previous
    rider.visit = NONE


@routine
def board_bus(s: Search, walk: int, visit: int) -> None:
    unit = s.walks[walk].unit
    rider = s.riders[unit]
    rider.mode, rider.walk, rider.heads = ON_BUS, walk, s.units[unit].heads
    rider.cost, rider.felt, rider.kg = 0.0, s.walks[walk].felt, 0.0
    _board(s, unit, visit)


@routine
def link_car(s: Search, heads: int) -> None:
    """Make the people of `s.party` a car, not yet parked."""
    for index in range(heads):
        rider = s.riders[s.party[index]]
        rider.mode, rider.driver, rider.visit = IN_CAR, s.party[0], NONE
        rider.follower = s.party[index + 1] if index + 1 < heads else NONE
    s.riders[s.party[0]].heads = heads


@routine
def board_car(s: Search, heads: int, visit: int) -> None:
    """Drive the people of `s.party` to a shuttle."""
    link_car(s, heads)
    driver = s.party[0]
    car, last_leg = s.riders[driver], s.entry_legs[s.party[heads - 1], s.visits[visit].place - s.stop_count]
    km, minutes, rider_minutes = pick_ups(s, heads)
    car.km, car.minutes = km + last_leg.km, minutes + last_leg.minutes
    car.rider_minutes = rider_minutes + heads * last_leg.minutes
    car.cost, car.felt, car.kg = drive(s, driver, heads, car.km, car.rider_minutes)
    _board(s, driver, visit)


@routine
def list_party(s: Search, driver: int, without: int) -> int:
    """Put a car's people into `s.party`, and count them."""
    heads, person = 0, driver
    while person != NONE:
        if person != without:
            s.party[heads] = person
            heads += 1
        person = s.riders[person].follower
    return heads


@routine
def leave(s: Search, unit: int) -> None:
    """Let a loose unit walk to work if it may, and be unserved if not."""
    note_moved(s, unit)
    s.riders[unit].mode = LEFT
    if s.units[unit].to_work_felt < inf:
        s.felt += s.units[unit].to_work_felt
    else:
        s.unserved += s.units[unit].heads
        s.riders[unit].unserved_at, s.unserved_units[s.unserved_count] = s.unserved_count, unit
        s.unserved_count += 1


@routine
def recall(s: Search, unit: int) -> None:
    """The opposite of `leave`."""
    s.riders[unit].mode = LOOSE
    if s.units[unit].to_work_felt < inf:
        s.felt -= s.units[unit].to_work_felt
    else:
        s.unserved -= s.units[unit].heads
        s.unserved_count -= 1
        last, at = s.unserved_units[s.unserved_count], s.riders[unit].unserved_at
        s.unserved_units[at], s.riders[last].unserved_at = last, at


@inlined
def _count_waiting(s: Search, unit: int, sign: int) -> None:
    heads = sign * s.units[unit].heads
    s.queued_heads += heads
    if s.call_optimism:
        for walk in range(s.units[unit].first_walk, s.units[unit].end_walk):
            s.places[s.walks[walk].stop].waiting += heads


@routine
def enqueue(s: Search, unit: int) -> None:
    note_moved(s, unit)
    if not s.riders[unit].queued:
        s.riders[unit].queued = True
        s.queue[s.queue_count] = unit
        s.queue_count += 1
        _count_waiting(s, unit, 1)


@routine
def dequeue(s: Search) -> int:
    s.queue_count -= 1
    unit = s.queue[s.queue_count]
    s.riders[unit].queued = False
    _count_waiting(s, unit, -1)
    return unit


@routine
def scatter(s: Search, leader: int) -> None:
    """Make each member of a party that has alighted loose."""
    unit = leader
    while unit != NONE:
        follower = s.riders[unit].follower if s.riders[unit].mode == IN_CAR else NONE
        s.riders[unit].mode = LOOSE
        enqueue(s, unit)
        unit = follower


@routine
def _leave_car(s: Search, person: int) -> None:
    """The others go on without the person if they may, and are loose if not. Overwrites `s.party`."""
    driver = s.riders[person].driver
    visit = s.riders[driver].visit
    if visit != NONE:
        alight(s, driver)
        heads = list_party(s, driver, person)
        if heads and party_may_drive(s, heads, s.visits[visit].place):
            board_car(s, heads, visit)
            return
    scatter(s, driver)


@routine
def loosen(s: Search, unit: int) -> None:
    """Take a unit from wherever it is, and queue it."""
    mode = s.riders[unit].mode
    if mode == LEFT:
        recall(s, unit)
    elif mode == ON_BUS:
        alight(s, unit)
    elif mode == IN_CAR:
        _leave_car(s, unit)
    s.riders[unit].mode = LOOSE
    enqueue(s, unit)


@routine
def unseat(s: Search, leader: int, keep_cars: bool) -> None:
    alight(s, leader)
    if keep_cars and s.riders[leader].mode == IN_CAR:
        enqueue(s, leader)
    else:
        scatter(s, leader)


@routine
def empty_visit(s: Search, visit: int, keep_cars: bool) -> None:
    while s.visits[visit].first_party != NONE:
        unseat(s, s.visits[visit].first_party, keep_cars)


@routine
def empty_route(s: Search, route: int, keep_cars: bool) -> None:
    for position in range(s.routes[route].length):
        empty_visit(s, s.calls[route, position], keep_cars)
