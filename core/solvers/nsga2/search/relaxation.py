"""A relaxed search may overload a vehicle, let a ride run overtime or leave somebody out, each at a price.

Where seats and time are tight, hardly any step leads from one valid plan to another. The prices of overload and
overtime rise until there is none in a given share of the steps. That of a person's absence rises for as long as it
lasts, until it is another's turn. All are in units of `s.person_value`. No plan with overload or overtime is a result.
"""

from math import inf

import numpy as np

from core.solvers.jit import inlined, routine
from core.solvers.nsga2.search.costs import absence_price, can_board, free_seats
from core.solvers.nsga2.search.openings import refit
from core.solvers.nsga2.search.recreate import recreate, repair_routes
from core.solvers.nsga2.search.riders import empty_visit, unassign
from core.solvers.nsga2.search.state import BUS, SHUTTLE, Search, uniform

Relaxation = np.record  # of RELAXATION

LEAST_PRICE, MOST_PRICE, PRICE_RATE = 0.02, 1000.0, 0.002  # of overload and overtime; the rate is for each step
LACKING_SEAT_PRICE = 100.0  # or a vehicle would be given up for the price of the one person who then has no seat
# Where overload is cheap, each step moves people to a smaller vehicle and is refused for lacking seats. The plan then
# stays valid, and the price would fall for ever. So such a step raises it by this factor.
LACKING_SEAT_RISE = 1.02
# For each round of as many steps as there are groups: what an absence adds to its price, and the share that fades.
ABSENCE_RISE, ABSENCE_FADING = 0.2, 0.015
# The first to board pays for a whole call, so an insertion may cost up to this many times more than an absence.
ABSENCE_MARGIN = 10.0


@inlined
def enforce_rules(s: Search) -> None:
    s.overload_price = s.overtime_price = s.absence_weight = inf
    s.overload, s.overtime_minutes = 0, 0.0


@routine
def penalty(s: Search, relaxation: Relaxation, least_unserved: float) -> float:
    """Of the plan as it stands, where the best so far leaves so many unserved. Also counts overload and overtime."""
    s.overload, s.overtime_minutes, free, idle_cost = 0, 0.0, 0, 0.0
    for role in (BUS, SHUTTLE):
        for index in range(s.listed_count[role]):
            run = s.routes[s.listed[role, index]]
            seats = free_seats(s, run.vehicle, run.load, run.wheelchairs)
            s.overload += max(0, -seats)
            s.overtime_minutes += max(0.0, run.ride_minutes - s.max_ride_minutes)
            free += seats
    s.lacks_seats = free < 0
    price = relaxation.overload_price * s.overload + relaxation.overtime_price * s.overtime_minutes
    price += LACKING_SEAT_PRICE * max(0.0, max(0.0, s.unserved - least_unserved) - free)
    for index in range(s.unserved_count):
        price += absence_price(s, s.unserved_groups[index])
    for vehicle in range(len(s.vehicles)):
        idle_cost += (s.allowed[vehicle] - s.used[vehicle]) * s.vehicles[vehicle].fixed_cost
    return price * s.person_value + relaxation.idle_cost_weight * idle_cost


@inlined
def _adapted(price: float, valid_share: float, is_valid: bool) -> float:
    return min(max(price * (1 + PRICE_RATE * (valid_share - is_valid)), LEAST_PRICE), MOST_PRICE)


@routine
def adapt_prices(s: Search, relaxation: Relaxation, step: int) -> None:
    """Before each step."""
    if s.lacks_seats and not s.overload:
        relaxation.overload_price *= LACKING_SEAT_RISE
    relaxation.overload_price = _adapted(relaxation.overload_price, relaxation.valid_share, s.overload == 0)
    relaxation.overtime_price = _adapted(relaxation.overtime_price, relaxation.valid_share, s.overtime_minutes == 0)
    s.overload_price = relaxation.overload_price * s.person_value
    s.overtime_price = relaxation.overtime_price * s.person_value
    s.absence_weight = (1 + ABSENCE_MARGIN * uniform(s) ** 2) * s.person_value
    for index in range(s.unserved_count):
        s.absences[s.unserved_groups[index]] += ABSENCE_RISE / len(s.groups)
    for group in range(0 if step % len(s.groups) else len(s.groups)):
        s.absences[group] *= 1 - ABSENCE_FADING


@routine
def make_valid(s: Search) -> None:
    """Seat again whoever has no seat, rides too long or is left out, with any of the fleet's vehicles."""
    enforce_rules(s)
    for vehicle in range(len(s.vehicles)):
        s.allowed[vehicle] = s.vehicles[vehicle].count
    for role in (BUS, SHUTTLE):
        for index in range(s.listed_count[role]):
            route = s.listed[role, index]
            for position in range(s.routes[route].length):
                if s.visits[s.calls[route, position]].ride_minutes > s.max_ride_minutes:
                    empty_visit(s, s.calls[route, position], True)
            if not can_board(s, route, 0, 0):
                refit(s, route, s.routes[route].vehicle)
    while s.unserved_count:
        unassign(s, s.unserved_groups[0])
    repair_routes(s, False)
    s.blink = 0.0
    recreate(s)
