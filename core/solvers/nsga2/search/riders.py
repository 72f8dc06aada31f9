"""Seat people and take them out again, keeping the plan's totals true."""

from math import inf

from core.solvers.jit import inlined, routine
from core.solvers.nsga2.search.changes import time_party
from core.solvers.nsga2.search.costs import car_objectives, car_park, party_may_drive, pick_ups
from core.solvers.nsga2.search.routes import is_locked, note_moved, touch
from core.solvers.nsga2.search.state import IN_CAR, LOCK_BROKEN, NO_VEHICLE, NONE, ON_BUS, UNASSIGNED, Search


@inlined
def _add_to_totals(s: Search, leader: int, sign: int) -> None:
    rider = s.riders[leader]
    visit = s.visits[rider.visit]
    rider_minutes = sign * rider.size * visit.ride_minutes
    visit.load += sign * rider.size
    s.routes[visit.route].load += sign * rider.size
    s.routes[visit.route].rider_minutes += rider_minutes
    s.cost += sign * rider.cost
    s.dissatisfaction += sign * rider.dissatisfaction + s.ride_weight * rider_minutes
    s.co2_kg += sign * rider.co2_kg
    if rider.mode == IN_CAR:
        s.places[car_park(s, visit.place)].parked += sign
    else:
        visit.wheelchairs += sign * s.groups[leader].wheelchairs
        s.routes[visit.route].wheelchairs += sign * s.groups[leader].wheelchairs


@inlined
def _board(s: Search, leader: int, visit: int) -> None:
    touch(s, s.visits[visit].route)
    rider = s.riders[leader]
    rider.visit, rider.next, rider.previous = visit, s.visits[visit].first_party, NONE
    if rider.next != NONE:
        s.riders[rider.next].previous = leader
    s.visits[visit].first_party = leader
    _add_to_totals(s, leader, 1)


@routine
def alight(s: Search, leader: int) -> None:
    """A car's people stay together."""
    rider = s.riders[leader]
    touch(s, s.visits[rider.visit].route)
    _add_to_totals(s, leader, -1)
    if rider.previous == NONE:
        s.visits[rider.visit].first_party = rider.next
    else:
        s.riders[rider.previous].next = rider.next
    if rider.next != NONE:
        s.riders[rider.next].previous = rider.previous
    rider.visit = NONE


@routine
def board_bus(s: Search, walk: int, visit: int) -> None:
    group = s.walks[walk].group
    rider = s.riders[group]
    rider.mode, rider.walk, rider.size = ON_BUS, walk, s.groups[group].size
    rider.cost, rider.dissatisfaction, rider.co2_kg = 0.0, s.walks[walk].dissatisfaction, 0.0
    _board(s, group, visit)


@routine
def link_car(s: Search, size: int) -> None:
    """Make the people of `s.party` a car, not yet parked."""
    for index in range(size):
        rider = s.riders[s.party[index]]
        rider.mode, rider.driver, rider.visit = IN_CAR, s.party[0], NONE
        rider.follower = s.party[index + 1] if index + 1 < size else NONE
    s.riders[s.party[0]].size = size


@routine
def board_car(s: Search, size: int, visit: int) -> None:
    """Drive the people of `s.party` to a shuttle."""
    link_car(s, size)
    driver, place = s.party[0], s.visits[visit].place
    car, last_leg = s.riders[driver], s.entry_legs[s.party[size - 1], place - s.stop_count]
    km, minutes, rider_minutes = pick_ups(s, size)
    car.km, car.minutes = km + last_leg.km, minutes + last_leg.minutes
    car.rider_minutes = rider_minutes + size * last_leg.minutes
    car.cost, car.dissatisfaction, car.co2_kg = car_objectives(s, driver, size, car.km, car.rider_minutes, place)
    if s.keeps_plan:
        time_party(s, size, place)
        for index in range(size):
            s.riders[s.party[index]].lead_minutes = s.lead_minutes[index]
    _board(s, driver, visit)


@routine
def list_party(s: Search, driver: int, without: int) -> int:
    """Put a car's people into `s.party`, and count them."""
    size, person = 0, driver
    while person != NONE:
        if person != without:
            s.party[size] = person
            size += 1
        person = s.riders[person].follower
    return size


@routine
def set_no_vehicle(s: Search, group: int) -> None:
    """Let an unassigned group walk to work if it may, and be unserved if not."""
    note_moved(s, group)
    s.riders[group].mode = NO_VEHICLE
    if s.groups[group].to_work_dissatisfaction < inf:
        s.dissatisfaction += s.groups[group].to_work_dissatisfaction
    else:
        s.unserved += s.groups[group].size
        s.riders[group].unserved_at, s.unserved_groups[s.unserved_count] = s.unserved_count, group
        s.unserved_count += 1


@routine
def clear_no_vehicle(s: Search, group: int) -> None:
    """The opposite of `set_no_vehicle`."""
    s.riders[group].mode = UNASSIGNED
    if s.groups[group].to_work_dissatisfaction < inf:
        s.dissatisfaction -= s.groups[group].to_work_dissatisfaction
    else:
        s.unserved -= s.groups[group].size
        s.unserved_count -= 1
        last, at = s.unserved_groups[s.unserved_count], s.riders[group].unserved_at
        s.unserved_groups[at], s.riders[last].unserved_at = last, at


@inlined
def _count_waiting(s: Search, group: int, sign: int) -> None:
    size = sign * s.groups[group].size
    s.queued_people += size
    if s.call_amortisation:
        for walk in range(s.groups[group].first_walk, s.groups[group].end_walk):
            s.places[s.walks[walk].stop].waiting += size


@routine
def enqueue(s: Search, group: int) -> None:
    note_moved(s, group)
    if not s.riders[group].queued:
        s.riders[group].queued = True
        s.queue[s.queue_count] = group
        s.queue_count += 1
        _count_waiting(s, group, 1)


@routine
def dequeue(s: Search) -> int:
    s.queue_count -= 1
    group = s.queue[s.queue_count]
    s.riders[group].queued = False
    _count_waiting(s, group, -1)
    return group


@routine
def dissolve_party(s: Search, leader: int) -> None:
    """Unassign each member of a party that has alighted."""
    group = leader
    while group != NONE:
        follower = s.riders[group].follower if s.riders[group].mode == IN_CAR else NONE
        s.riders[group].mode = UNASSIGNED
        enqueue(s, group)
        group = follower


@routine
def _leave_car(s: Search, person: int) -> None:
    """The others go on without the person if they may, and are unassigned if not. Overwrites `s.party`."""
    driver = s.riders[person].driver
    visit = s.riders[driver].visit
    if visit != NONE:
        alight(s, driver)
        size = list_party(s, driver, person)
        if size and party_may_drive(s, size, s.visits[visit].place):
            board_car(s, size, visit)
            return
    dissolve_party(s, driver)


@inlined
def is_on_locked_bus(s: Search, group: int) -> bool:
    """A locked bus's own rider is never moved. Someone in a car may be, which counts as a broken lock."""
    if not (s.locked_routes and s.told[group].locked_call and s.riders[group].mode == ON_BUS):
        return False
    return s.routes[s.visits[s.riders[group].visit].route].label == s.told[group].label


@inlined
def is_held(s: Search, group: int) -> bool:
    """Whether a lock has the person where they are, so that it is no use to move them."""
    if not (s.keeps_plan and s.told[group].locked_call + s.told[group].locked_pick_up):
        return False
    return s.riders[group].status != LOCK_BROKEN or is_on_locked_bus(s, group)


@routine
def unassign(s: Search, group: int) -> None:
    """Take a group from wherever it is, and queue it."""
    if is_on_locked_bus(s, group):
        return
    mode = s.riders[group].mode
    if mode == NO_VEHICLE:
        clear_no_vehicle(s, group)
    elif mode == ON_BUS:
        alight(s, group)
    elif mode == IN_CAR:
        _leave_car(s, group)
    s.riders[group].mode = UNASSIGNED
    enqueue(s, group)


@routine
def unseat(s: Search, leader: int, keep_cars: bool) -> None:
    alight(s, leader)
    if keep_cars and s.riders[leader].mode == IN_CAR:
        enqueue(s, leader)
    else:
        dissolve_party(s, leader)


@routine
def empty_visit(s: Search, visit: int, keep_cars: bool) -> None:
    if is_locked(s, s.routes[s.visits[visit].route].label):
        return
    while s.visits[visit].first_party != NONE:
        leader = s.visits[visit].first_party
        unseat(s, leader, keep_cars or is_held(s, leader))


@routine
def empty_route(s: Search, route: int, keep_cars: bool) -> None:
    for position in range(s.routes[route].length):
        empty_visit(s, s.calls[route, position], keep_cars)
