"""What a plan does to the trips that people were told, and the price of that. Only used where a plan is kept.

Statuses are counted at the end of a step. Prices are worked out from the plan as it stands, so they hold within one.
"""

from math import floor, inf

from core.arrays import Ints
from core.solvers.jit import inlined, routine
from core.solvers.nsga2.search.costs import arrival_minute, car_leg, car_park, workplace
from core.solvers.nsga2.search.state import (
    AS_TOLD,
    CHANGED,
    GONE,
    IN_CAR,
    LOCK_BROKEN,
    NO_VEHICLE,
    NONE,
    OTHER_VEHICLE,
    Search,
)

DAY_MINUTES = 24 * 60


@inlined
def status_of(s: Search, person: int, place: int, driver: int, minute: float, label: int) -> int:
    """Of someone who boards at `minute`, and whose stop or car park is `place`. It restates `changes.differences`."""
    told = s.told[person]
    if told.place == NONE:
        return AS_TOLD
    same_way = place == told.place and driver == told.driver
    if (told.locked_pick_up and not same_way) or (told.locked_call and (place != told.place or label != told.label)):
        return LOCK_BROKEN
    if not same_way:
        return CHANGED
    if told.minute != NONE:
        moved = (floor(minute + s.rounding_minutes) - told.minute) % DAY_MINUTES
        if min(moved, DAY_MINUTES - moved) > s.change_minutes:
            return CHANGED
    return AS_TOLD if label == told.label else OTHER_VEHICLE


@inlined
def status_without_vehicle(s: Search, person: int) -> int:
    walks = s.groups[person].to_work_dissatisfaction < inf
    return status_of(s, person, workplace(s) if walks else NONE, NONE, 0.0, NONE)


@inlined
def leaves_at(s: Search, visit: int) -> float:
    return s.routes[s.visits[visit].route].arrival_minute - s.visits[visit].ride_minutes


@inlined
def _set_status(s: Search, person: int, status: int) -> None:
    s.status_count[s.riders[person].status] -= 1
    s.status_count[status] += 1
    s.riders[person].status = status


@routine
def visit_price(s: Search, visit: int, minute: float, label: int, note: bool) -> float:
    """Of everyone who boards there, if a vehicle with this label leaves at `minute`. `note` sets their statuses."""
    price, place, leader = 0.0, s.visits[visit].place, s.visits[visit].first_party
    while leader != NONE:
        person, by_car = leader, s.riders[leader].mode == IN_CAR
        while person != NONE:
            if by_car:
                status = status_of(s, person, car_park(s, place), leader, minute - s.riders[person].lead_minutes, label)
            else:
                status = status_of(s, person, place, NONE, minute, label)
            price += s.prices[status]
            if note:
                _set_status(s, person, status)
            person = s.riders[person].follower if by_car else NONE
        leader = s.riders[leader].next
    return price


@routine
def count_statuses(s: Search) -> None:
    """Of the people whom this step may have affected."""
    for index in range(s.touched_count):
        route = s.touched[index]
        for position in range(s.routes[route].length):
            visit = s.calls[route, position]
            visit_price(s, visit, leaves_at(s, visit), s.routes[route].label, True)
    for index in range(s.moved_count):
        if s.riders[s.moved[index]].mode == NO_VEHICLE:
            _set_status(s, s.moved[index], status_without_vehicle(s, s.moved[index]))


@routine
def time_party(s: Search, size: int, place: int) -> None:
    """Fill `s.lead_minutes`: how long before their shuttle leaves, or work starts, each of `s.party` leaves home."""
    entry = place - s.stop_count
    minutes = s.entries[entry].onward_minutes + s.entry_legs[s.party[size - 1], entry].minutes
    for index in range(size - 1, -1, -1):
        s.lead_minutes[index] = minutes
        if index:
            minutes += car_leg(s, s.party[index - 1], s.party[index])[1] + s.pick_up_minutes


@routine
def party_price(s: Search, size: int, walk: int, place: int, minute: float, label: int) -> float:
    """Of the person who takes the walk, or with NONE of the car of `s.party`, if their vehicle leaves at `minute`."""
    if walk != NONE:
        return s.prices[status_of(s, s.walks[walk].group, place, NONE, minute, label)]
    time_party(s, size, place)
    price, parks = 0.0, car_park(s, place)
    for index in range(size):
        price += s.prices[status_of(s, s.party[index], parks, s.party[0], minute - s.lead_minutes[index], label)]
    return price


@inlined
def boarding_price(s: Search, size: int, walk: int, visit: int) -> float:
    """A `party_price` at a call that exists."""
    if not s.keeps_plan:
        return 0.0
    here = s.visits[visit]
    return party_price(s, size, walk, here.place, leaves_at(s, visit), s.routes[here.route].label)


@routine
def retiming_price(s: Search, route: int, vehicle: int, position: int, added_minutes: float) -> float:
    """What it adds for a route's riders, if it has this vehicle type and takes longer just before `position`."""
    run, price = s.routes[route], 0.0
    later = arrival_minute(s, vehicle, run.minutes + added_minutes) - run.arrival_minute
    for at in range(run.length if later else position):
        visit = s.calls[route, at]
        minute = leaves_at(s, visit)
        price += visit_price(s, visit, minute + later - added_minutes * (at < position), run.label, False)
        price -= visit_price(s, visit, minute, run.label, False)
    return price


@routine
def calls_price(s: Search, calls: Ints, length: int, minute: float, label: int) -> float:
    """Of everyone aboard a vehicle that makes these visits, and arrives at `minute`."""
    price, following = 0.0, workplace(s)
    for position in range(length - 1, -1, -1):
        place = s.visits[calls[position]].place
        minute -= s.legs[place, following].minutes
        price += visit_price(s, calls[position], minute, label, False)
        following = place
    return price


@routine
def list_unsettled(s: Search, only_avoidable: bool) -> None:
    """Those whose change might be taken back; unless `only_avoidable`, also all who move at no further change."""
    s.unsettled_count = 0
    for person in range(len(s.riders)):
        told, status = s.told[person], s.riders[person].status
        is_avoidable = status == LOCK_BROKEN or (status == CHANGED and told.place != GONE and told.driver != GONE)
        s.unsettled[s.unsettled_count] = person
        s.unsettled_count += is_avoidable or (not only_avoidable and (status != AS_TOLD or told.place == NONE))
