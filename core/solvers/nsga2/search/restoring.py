"""Take changes back: bring in again a route, a call or a car of the plan in service."""

from core.solvers.jit import routine
from core.solvers.nsga2.search.recreate import repair_routes
from core.solvers.nsga2.search.riders import empty_route, link_car, unassign
from core.solvers.nsga2.search.routes import is_locked
from core.solvers.nsga2.search.state import AS_TOLD, NONE, Search, chance
from core.solvers.nsga2.search.variation import add_route, clear_for

WHOLE_ROUTE_SHARE = 0.3


@routine
def _restore_route(s: Search, label: int, at: int) -> None:
    role = s.vehicles[s.in_service[at]].role
    for index in range(s.listed_count[role]):
        if s.routes[s.listed[role, index]].label == label:
            empty_route(s, s.listed[role, index], True)
    clear_for(s, s.in_service, at)
    repair_routes(s, False)
    add_route(s, s.in_service, at)


@routine
def _restore_car(s: Search, driver: int) -> None:
    """It is queued for a shuttle."""
    size, person = 0, driver
    while person != NONE:
        unassign(s, person)
        s.members[size] = person
        size, person = size + 1, s.told[person].follower
    for index in range(size):
        s.party[index] = s.members[index]
    link_car(s, size)


@routine
def _restore_stop(s: Search, stop: int) -> None:
    """Queue those who were told to board there, and no longer do as they were told."""
    for index in range(s.catchment_start[stop], s.catchment_start[stop + 1]):
        person = s.walks[s.catchment[index]].group
        if s.told[person].place == stop and s.riders[person].status != AS_TOLD:
            unassign(s, person)


@routine
def restore(s: Search, person: int) -> None:
    told = s.told[person]
    if told.route_at != NONE and not is_locked(s, told.label) and chance(s, WHOLE_ROUTE_SHARE):
        _restore_route(s, told.label, told.route_at)
    elif told.driver >= 0:
        _restore_car(s, told.driver)
    elif told.walk != NONE:
        _restore_stop(s, told.place)
    else:
        unassign(s, person)
    repair_routes(s, False)
