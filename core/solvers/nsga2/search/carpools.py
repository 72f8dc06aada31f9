"""The best place in a car for one person, and the best shuttle for one car."""

from math import inf

from core.solvers.jit import inlined, routine
from core.solvers.nsga2.search.changes import boarding_price
from core.solvers.nsga2.search.costs import (
    car_leg,
    car_objectives,
    keeps_locked_order,
    may_call,
    may_drive,
    may_park,
    minute_value,
    party_may_reach,
    pick_ups,
    weigh,
)
from core.solvers.nsga2.search.insertion import (
    Insertion,
    best_insertion,
    could_call,
    prepare_visit,
    set_insertion,
    spare_insertion,
    try_new_call,
    try_new_route,
    try_visit,
)
from core.solvers.nsga2.search.riders import alight, board_car, list_party
from core.solvers.nsga2.search.routes import calls_at
from core.solvers.nsga2.search.state import (
    IN_CAR,
    JOIN_CAR,
    NEW_CAR,
    NONE,
    SHUTTLE,
    UNASSIGNED,
    Search,
    chance,
    randint,
)


@routine
def _try_entry(s: Search, insertion: Insertion, place: int, size: int, own: float, shuttles: int) -> None:
    if place >= s.first_on_foot:
        try_new_route(s, insertion, place, size, own, NONE)
        return
    visit = s.places[place].first_visit
    while visit != NONE:
        try_visit(s, insertion, visit, size, own + boarding_price(s, size, NONE, visit), NONE)
        visit = s.visits[visit].next_here
    if may_call(s, place):
        for index in range(shuttles):
            route = s.shortlist[index]
            if own < insertion.value and not calls_at(s, route, place):
                try_new_call(s, insertion, route, place, size, own, NONE, 0, s.routes[route].length)
        try_new_route(s, insertion, place, size, own, NONE)


@routine
def _list_shuttles(s: Search, size: int) -> int:
    """Put a few shuttles that might make one more call into `s.shortlist`, and count them."""
    count, total = 0, s.listed_count[SHUTTLE]
    start = randint(s, total)
    for offset in range(start, start + min(total, 24)):
        s.shortlist[count] = s.listed[SHUTTLE, offset if offset < total else offset - total]
        count += could_call(s, s.shortlist[count], size, NONE)
        if count == 6:
            break
    return count


@routine
def try_transfers(s: Search, insertion: Insertion, size: int, car_share: float) -> None:
    """Try each entry and shuttle for `s.party`, counting `car_share` of the car's cost and CO2."""
    km, minutes, rider_minutes = pick_ups(s, size)
    if km == inf:
        return
    driver, last, shuttles = s.party[0], s.party[size - 1], NONE
    for entry in range(s.entry_count):
        place, leg = s.stop_count + entry, s.entry_legs[last, entry]
        if place != s.banned_place and may_park(s, place) and party_may_reach(s, size, minutes, place):
            cost, dissatisfaction, co2_kg = car_objectives(
                s, driver, size, km + leg.km, rider_minutes + size * leg.minutes, place
            )
            own = weigh(s, car_share * cost, dissatisfaction, car_share * co2_kg)
            if own < insertion.value:
                if shuttles == NONE:
                    shuttles = _list_shuttles(s, size)
                _try_entry(s, insertion, place, size, own, shuttles)


@routine
def _list_joined_party(s: Search, person: int, car: int, after: int) -> int:
    """Put a car's people into `s.party` with the person among them, and count them."""
    size = at = list_party(s, car, NONE)
    while at and s.party[at - 1] != after:
        s.party[at] = s.party[at - 1]
        at -= 1
    s.party[at] = person
    return size + 1


@routine
def _joining_price(s: Search, person: int, car: int, after: int) -> float:
    visit = s.riders[car].visit
    standing = boarding_price(s, list_party(s, car, NONE), NONE, visit)
    size = _list_joined_party(s, person, car, after)
    return boarding_price(s, size, NONE, visit) - standing if keeps_locked_order(s, size) else inf


@routine
def _try_position(
    s: Search, person: int, car: int, after: int, km: float, minutes: float, rider_minutes: float
) -> None:
    """Price the car with the person in it, given what that adds. With `after` NONE, the person drives."""
    standing = s.riders[car]
    driver, place = person if after == NONE else car, s.visits[standing.visit].place
    if may_drive(s, driver, standing.size + 1, standing.minutes + minutes, place):
        cost, dissatisfaction, co2_kg = car_objectives(
            s, driver, standing.size + 1, standing.km + km, standing.rider_minutes + rider_minutes, place
        )
        own = weigh(s, cost - standing.cost, dissatisfaction - standing.dissatisfaction, co2_kg - standing.co2_kg)
        if s.keeps_plan:
            own += _joining_price(s, person, car, after)
        if try_visit(s, best_insertion(s), standing.visit, 1, own, NONE):
            best_insertion(s).kind, best_insertion(s).group, best_insertion(s).after = JOIN_CAR, car, after


@routine
def _try_car(s: Search, person: int, car: int) -> None:
    standing = s.riders[car]
    entry = s.visits[standing.visit].place - s.stop_count
    if s.entry_legs[person, entry].too_far:
        return
    if standing.size < s.groups[person].car_seats:
        km, minutes = car_leg(s, person, car)
        minutes += s.pick_up_minutes
        _try_position(s, person, car, NONE, km, minutes, minutes + standing.minutes)
    if standing.size >= s.groups[car].car_seats:
        return
    member, aboard, ride = car, 1, standing.minutes
    while member != NONE:
        follower = s.riders[member].follower
        if follower == NONE:
            old, new = s.entry_legs[member, entry], s.entry_legs[person, entry]
            old_km, old_minutes, onward_km, onward_minutes = old.km, old.minutes, new.km, new.minutes
        else:
            old_km, old_minutes = car_leg(s, member, follower)
            onward_km, onward_minutes = car_leg(s, person, follower)
        to_km, to_minutes = car_leg(s, member, person)
        added = to_minutes + s.pick_up_minutes + onward_minutes - old_minutes
        own_ride = ride - old_minutes + onward_minutes
        _try_position(s, person, car, member, to_km + onward_km - old_km, added, added * aboard + own_ride)
        member, aboard, ride = follower, aboard + 1, ride - old_minutes - s.pick_up_minutes


@inlined
def _least_value(s: Search, person: int) -> float:
    """Of any trip by car, where detours never shorten a journey."""
    onward_value = s.dissatisfaction_weight * s.least_onward_dissatisfaction
    return onward_value + minute_value(s) * s.groups[person].least_car_minutes


@routine
def try_cars(s: Search, person: int) -> None:
    """A place in a neighbour's car, or in the one that they were told."""
    if _least_value(s, person) >= best_insertion(s).value and s.cost_shared >= 0 and not chance(s, s.blink):
        return
    for rank in range(-1 if s.keeps_plan and s.told[person].driver >= 0 else 0, s.near_groups.shape[1]):
        neighbour = s.told[person].driver if rank < 0 else s.near_groups[person, rank]
        if neighbour == NONE:
            break
        if s.riders[neighbour].mode == IN_CAR:
            car = s.riders[s.riders[neighbour].driver]
            if car.visit != NONE and car.seen_in != s.stamp:
                car.seen_in = s.stamp
                _try_car(s, person, s.riders[neighbour].driver)


@routine
def join_car(s: Search, person: int, insertion: Insertion) -> None:
    visit = prepare_visit(s, insertion)
    alight(s, insertion.group)
    board_car(s, _list_joined_party(s, person, insertion.group, insertion.after), visit)


@routine
def order_party(s: Search, size: int) -> None:
    """After the driver, collect the farthest from the entries first; now and then, in any order."""
    shuffled = chance(s, 0.1 + s.blink)
    for done in range(2, size):
        person, at = s.party[done], done
        while at > 1:
            farther = s.groups[person].least_car_minutes > s.groups[s.party[at - 1]].least_car_minutes
            if not (chance(s, 0.5) if shuffled else farther):
                break
            s.party[at] = s.party[at - 1]
            at -= 1
        s.party[at] = person


@routine
def _draw_party(s: Search, person: int) -> int:
    """Fill `s.party` with the person and unassigned neighbours, a driver first; 0 if they are too few."""
    driver = person if s.groups[person].car_seats >= s.min_carpool else NONE
    for rank in range(s.near_groups.shape[1]):
        other = s.near_groups[person, rank]
        if other == NONE or (driver != NONE and driver != person):
            break
        if s.riders[other].mode == UNASSIGNED and s.groups[other].car_seats >= max(2, s.min_carpool):
            farther = s.groups[other].least_car_minutes > s.groups[person].least_car_minutes
            if driver == NONE or chance(s, 0.5 if farther else 0.05):
                driver = other
            break
    if driver == NONE:
        return 0
    s.party[0], s.party[1], size = driver, person, 1 + (driver != person)
    wanted = s.min_carpool + randint(s, s.groups[driver].car_seats - s.min_carpool + 1)
    for rank in range(s.near_groups.shape[1]):
        other = s.near_groups[person, rank]
        if other == NONE or size >= wanted:
            break
        if s.riders[other].mode == UNASSIGNED and other != driver and not chance(s, 0.1 + s.blink):
            s.party[size] = other
            size += 1
    order_party(s, size)
    return size if size >= s.min_carpool else 0


@routine
def try_new_car(s: Search, person: int) -> None:
    """A car of unassigned people, at the person's share of it. If it is the best insertion, `s.party` holds them."""
    best, transfer = best_insertion(s), spare_insertion(s)
    if _least_value(s, person) >= best.value and s.cost_shared >= 0:
        return
    size = _draw_party(s, person)
    if size:
        free_seats = min(s.groups[s.party[0]].car_seats - size, s.queued_people)
        transfer.value, transfer.place = best.value * size, NONE
        try_transfers(s, transfer, size, size / (size + s.call_amortisation * free_seats))
        if transfer.place != NONE:
            set_insertion(
                best,
                transfer.value / size,
                transfer.route,
                transfer.visit,
                transfer.position,
                transfer.place,
                transfer.vehicle,
            )
            best.kind, best.group = NEW_CAR, size
