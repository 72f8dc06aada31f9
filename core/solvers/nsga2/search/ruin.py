"""Take parts of a plan out, near one another, for `recreate` to put back better."""

from core.solvers.jit import routine
from core.solvers.nsga2.search.costs import role_of
from core.solvers.nsga2.search.riders import empty_route, empty_visit, is_held, unassign, unseat
from core.solvers.nsga2.search.routes import is_touched
from core.solvers.nsga2.search.state import IN_CAR, NONE, ON_BUS, Search, chance, randint, randint_low, uniform

# Ten calls in strings of up to ten is usual for string removal. Where calls are crowded, fewer go, to bound the repair.
MEAN_VISITS_REMOVED = 10.0
MEAN_GROUPS_REMOVED = 16.0
LONGEST_STRING = 10.0


@routine
def visit_of(s: Search, group: int) -> int:
    """Where the group boards a leased vehicle, or NONE."""
    rider = s.riders[group]
    if rider.mode == IN_CAR:
        return s.riders[rider.driver].visit
    return rider.visit if rider.mode == ON_BUS else NONE


@routine
def place_near(s: Search, group: int) -> int:
    """Where the group boards, or else a place where it might; NONE if there is none."""
    visit, person = visit_of(s, group), s.groups[group]
    if visit != NONE:
        return s.visits[visit].place
    if person.end_walk > person.first_walk:
        return s.walks[person.first_walk + randint_low(s, person.end_walk - person.first_walk)].stop
    return s.stop_count + randint(s, s.entry_count) if s.entry_count else NONE


@routine
def _remove_string(s: Search, visit: int, longest: float, keep_cars: bool) -> None:
    """Empty a run of calls through this one; half of the time, a stretch in its middle is spared."""
    route, position = s.visits[visit].route, s.visits[visit].position
    length = s.routes[route].length
    removed, spared = min(length, 1 + int(uniform(s) * min(length, longest))), 0
    if 1 < removed < length and chance(s, 0.5):
        spared = 1 + (randint(s, length - removed) if chance(s, 0.5) else randint_low(s, length - removed))
    span = removed + spared
    earliest = max(0, position - span + 1)
    first = earliest + randint(s, min(position, length - span) - earliest + 1)
    spared_from = first + 1 + randint(s, removed - 1)
    for at in range(first, first + span):
        if not spared_from <= at < spared_from + spared:
            empty_visit(s, s.calls[route, at], keep_cars)


@routine
def remove_strings(s: Search, group: int) -> None:
    """Runs of calls from several routes that pass near the group, as in slack induction by string removals."""
    place, own = place_near(s, group), visit_of(s, group)
    if place == NONE or not s.visit_count[role_of(s, place)]:
        return
    role, keep_cars = role_of(s, place), chance(s, 0.7)
    groups_per_visit = len(s.groups) / (len(s.visits) - s.free_visit_count)
    wanted = max(1.5, min(MEAN_VISITS_REMOVED, MEAN_GROUPS_REMOVED / groups_per_visit))
    longest = min(LONGEST_STRING, wanted, s.visit_count[role] / s.listed_count[role])
    strings = 1 + int(uniform(s) * (4 * wanted / (1 + longest) - 1))
    if own != NONE:
        _remove_string(s, own, longest, keep_cars)
        strings -= 1
        if s.groups[group].end_walk - s.groups[group].first_walk != 1 and chance(s, 0.3):
            s.banned_place = place
    for rank in range(s.near_places.shape[1]):
        if not strings or s.near_places[place, rank] == NONE:
            return
        visit = s.places[s.near_places[place, rank]].first_visit
        while visit != NONE and strings:
            is_crowded = s.visits[visit].next_here != NONE
            if not is_touched(s, s.visits[visit].route) and not (is_crowded and chance(s, 0.5)):
                _remove_string(s, visit, longest, keep_cars)
                strings -= 1
            visit = s.visits[visit].next_here


@routine
def remove_catchment(s: Search, stop: int, count: int) -> None:
    """People who can walk to the stop, the nearest more likely."""
    first, end = s.catchment_start[stop], s.catchment_start[stop + 1]
    likelihood = max(uniform(s), count / max(1, end - first))
    for index in range(first, end):
        if count <= 0:
            return
        group = s.walks[s.catchment[index]].group
        if chance(s, likelihood) and not is_held(s, group):
            unassign(s, group)
            count -= 1


@routine
def remove_neighbours(s: Search, group: int, count: int) -> None:
    """The group and people who live near it; now and then with their whole cars."""
    person, whole_cars, likelihood = s.groups[group], chance(s, 0.3), 0.3 + 0.7 * uniform(s)
    if person.end_walk > person.first_walk and not (person.may_carpool and chance(s, 0.7)):
        remove_catchment(
            s, s.walks[person.first_walk + randint_low(s, person.end_walk - person.first_walk)].stop, count
        )
        count = 0
    for rank in range(-1, s.near_groups.shape[1]):
        other = group if rank < 0 else s.near_groups[group, rank]
        if other == NONE or count < 0:
            return
        if (rank < 0 or chance(s, likelihood)) and not is_held(s, other):
            if whole_cars and s.riders[other].mode == IN_CAR and visit_of(s, other) != NONE:
                unseat(s, s.riders[other].driver, False)
            unassign(s, other)
            count -= 1


@routine
def remove_cars(s: Search, group: int, count: int) -> None:
    """Take cars off their shuttles, whole, so that they can change entries and be packed again."""
    for rank in range(-1, s.near_groups.shape[1]):
        other = group if rank < 0 else s.near_groups[group, rank]
        if rank >= 0 and chance(s, 0.3):
            other = s.drivers[randint(s, len(s.drivers))]
        if other == NONE or count < 0:
            return
        if s.riders[other].mode == IN_CAR and visit_of(s, other) != NONE:
            unseat(s, s.riders[other].driver, True)
            count -= 1


@routine
def remove_route(s: Search, group: int) -> None:
    """The group's route, or the emptier of it and another; a shuttle goes with or without its cars."""
    visit = visit_of(s, group)
    if visit != NONE:
        route = s.visits[visit].route
        role = s.routes[route].role
        other = s.listed[role, randint(s, s.listed_count[role])]
        if s.routes[other].load < s.routes[route].load and chance(s, 0.5):
            route = other
        empty_route(s, route, chance(s, 0.5))
