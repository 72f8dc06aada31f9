"""The best place in a car for one person, and the best shuttle for one car."""

from math import inf

from core.solvers.jit import inlined, routine
from core.solvers.nsga2.search.costs import car_leg, drive, may_call, may_drive, may_park, minute_value, pick_ups, weigh
from core.solvers.nsga2.search.insertion import (
    Offer,
    best_offer,
    could_call,
    offer_call,
    offer_route,
    offer_visit,
    spare_offer,
    state_seat,
    take_seat,
)
from core.solvers.nsga2.search.riders import alight, board_car, list_party
from core.solvers.nsga2.search.routes import calls_at
from core.solvers.nsga2.search.state import FOUND, IN_CAR, JOIN, LOOSE, NONE, SHUTTLE, Search, below, chance


@routine
def _offer_entry(s: Search, offer: Offer, place: int, heads: int, own: float, shuttles: int) -> None:
    visit = s.places[place].first_visit
    while visit != NONE:
        offer_visit(s, offer, visit, heads, own, NONE)
        visit = s.visits[visit].next_here
    if may_call(s, place):
        for index in range(shuttles):
            route = s.shortlist[index]
            if own < offer.value and not calls_at(s, route, place):
                offer_call(s, offer, route, place, heads, own, NONE, 0, s.routes[route].length)
        offer_route(s, offer, place, heads, own)


@routine
def _list_shuttles(s: Search, heads: int) -> int:
    """Put a few shuttles that might make one more call into `s.shortlist`, and count them."""
    count, total = 0, s.listed_count[SHUTTLE]
    start = below(s, total)
    for offset in range(start, start + min(total, 24)):
        s.shortlist[count] = s.listed[SHUTTLE, offset if offset < total else offset - total]
        count += could_call(s, s.shortlist[count], heads)
        if count == 6:
            break
    return count


@routine
def offer_berth(s: Search, offer: Offer, heads: int, car_share: float) -> None:
    """Improve the offer with an entry and a shuttle for `s.party`, counting `car_share` of the car's cost and CO2."""
    km, minutes, rider_minutes = pick_ups(s, heads)
    if km == inf:
        return
    driver, last, shuttles = s.party[0], s.party[heads - 1], NONE
    for entry in range(s.entry_count):
        place, leg = s.stop_count + entry, s.entry_legs[last, entry]
        if place != s.banned_place and may_park(s, place) and may_drive(s, driver, heads, minutes + leg.minutes, place):
            cost, felt, kg = drive(s, driver, heads, km + leg.km, rider_minutes + heads * leg.minutes)
            own = weigh(s, car_share * cost, felt, car_share * kg)
            if own < offer.value:
                if shuttles == NONE:
                    shuttles = _list_shuttles(s, heads)
                _offer_entry(s, offer, place, heads, own, shuttles)


@routine
def _offer_place(s: Search, person: int, car: int, after: int, km: float, minutes: float, rider_minutes: float) -> None:
    """Price the car with the person in it, given what that adds. With `after` NONE, the person drives."""
    standing = s.riders[car]
    driver = person if after == NONE else car
    if may_drive(s, driver, standing.heads + 1, standing.minutes + minutes, s.visits[standing.visit].place):
        cost, felt, kg = drive(s, driver, standing.heads + 1, standing.km + km, standing.rider_minutes + rider_minutes)
        own = weigh(s, cost - standing.cost, felt - standing.felt, kg - standing.kg)
        if offer_visit(s, best_offer(s), standing.visit, 1, own, NONE):
            best_offer(s).kind, best_offer(s).unit, best_offer(s).after = JOIN, car, after


@routine
def _offer_car(s: Search, person: int, car: int) -> None:
    standing = s.riders[car]
    if standing.heads < s.units[person].car_seats:
        km, minutes = car_leg(s, person, car)
        minutes += s.dwell_minutes
        _offer_place(s, person, car, NONE, km, minutes, minutes + standing.minutes)
    if standing.heads >= s.units[car].car_seats:
        return
    entry = s.visits[standing.visit].place - s.stop_count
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
        added = to_minutes + s.dwell_minutes + onward_minutes - old_minutes
        own_ride = ride - old_minutes + onward_minutes
        _offer_place(s, person, car, member, to_km + onward_km - old_km, added, added * aboard + own_ride)
        member, aboard, ride = follower, aboard + 1, ride - old_minutes - s.dwell_minutes


@inlined
def _least_value(s: Search, person: int) -> float:
    """Of any trip by car, where detours never shorten a journey."""
    return s.felt_weight * s.transfer_felt + minute_value(s) * s.units[person].least_car_minutes


@routine
def offer_cars(s: Search, person: int) -> None:
    """A place in a neighbour's car."""
    if _least_value(s, person) >= best_offer(s).value and s.cost_shared >= 0 and not chance(s, s.blink):
        return
    for rank in range(s.near_units.shape[1]):
        neighbour = s.near_units[person, rank]
        if neighbour == NONE:
            break
        if s.riders[neighbour].mode == IN_CAR:
            car = s.riders[s.riders[neighbour].driver]
            if car.visit != NONE and car.seen_in != s.stamp:
                car.seen_in = s.stamp
                _offer_car(s, person, s.riders[neighbour].driver)


@routine
def join_car(s: Search, person: int, offer: Offer) -> None:
    visit = take_seat(s, offer)
    alight(s, offer.unit)
    heads = list_party(s, offer.unit, NONE)
    at = heads
    while at and s.party[at - 1] != offer.after:
        s.party[at] = s.party[at - 1]
        at -= 1
    s.party[at] = person
    board_car(s, heads + 1, visit)


@routine
def order_party(s: Search, heads: int) -> None:
    """After the driver, collect the farthest from the entries first; now and then, in any order."""
    shuffled = chance(s, 0.1 + s.blink)
    for done in range(2, heads):
        person, at = s.party[done], done
        while at > 1:
            farther = s.units[person].least_car_minutes > s.units[s.party[at - 1]].least_car_minutes
            if not (chance(s, 0.5) if shuffled else farther):
                break
            s.party[at] = s.party[at - 1]
            at -= 1
        s.party[at] = person


@routine
def _draft_party(s: Search, person: int) -> int:
    """Fill `s.party` with the person and loose neighbours, a driver first; 0 if they are too few."""
    driver = person if s.units[person].car_seats >= s.min_carpool else NONE
    for rank in range(s.near_units.shape[1]):
        other = s.near_units[person, rank]
        if other == NONE or (driver != NONE and driver != person):
            break
        if s.riders[other].mode == LOOSE and s.units[other].car_seats >= max(2, s.min_carpool):
            farther = s.units[other].least_car_minutes > s.units[person].least_car_minutes
            if driver == NONE or chance(s, 0.5 if farther else 0.05):
                driver = other
            break
    if driver == NONE:
        return 0
    s.party[0], s.party[1], heads = driver, person, 1 + (driver != person)
    wanted = s.min_carpool + below(s, s.units[driver].car_seats - s.min_carpool + 1)
    for rank in range(s.near_units.shape[1]):
        other = s.near_units[person, rank]
        if other == NONE or heads >= wanted:
            break
        if s.riders[other].mode == LOOSE and other != driver and not chance(s, 0.1 + s.blink):
            s.party[heads] = other
            heads += 1
    order_party(s, heads)
    return heads if heads >= s.min_carpool else 0


@routine
def offer_new_car(s: Search, person: int) -> None:
    """A car of loose people, at the person's share of it. If it is the best offer, `s.party` holds them."""
    best, berth = best_offer(s), spare_offer(s)
    if _least_value(s, person) >= best.value and s.cost_shared >= 0:
        return
    heads = _draft_party(s, person)
    if heads:
        free_seats = min(s.units[s.party[0]].car_seats - heads, s.queued_heads)
        berth.value, berth.place = best.value * heads, NONE
        offer_berth(s, berth, heads, heads / (heads + s.call_optimism * free_seats))
        if berth.place != NONE:
            state_seat(best, berth.value / heads, berth.route, berth.visit, berth.position, berth.place, berth.vehicle)
            best.kind, best.unit = FOUND, heads
