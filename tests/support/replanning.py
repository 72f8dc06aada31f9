"""Plans in service for scenarios that then change, and every plan of a tiny scenario with its number of changes."""

from collections import Counter, defaultdict
from functools import cache
from itertools import permutations, product
from random import Random

from core import solve
from core.plan.changes import PlanInService, differences, itineraries_of
from core.plan.evaluation import evaluate
from core.plan.plan import Carpool, Plan, Route, Unserved, Visit
from core.plan.timetable import build_timetable
from core.travel import open_travel
from core.travel.leg_cache import LegCache


def timetable_of(scenario, plan):
    return build_timetable(scenario, LegCache(open_travel(scenario)), plan, strict=False)


def adopted(scenario, plan):
    return PlanInService.of(timetable_of(scenario, plan))


def after_turnover(scenario, seed, leavers=1, joiners=1, pick=None, generations=0):
    """The scenario with some of its people as the new staff, and a plan that was made for the old."""
    draw = Random(seed)
    staff = draw.sample(scenario.employees, len(scenario.employees))
    before, after = (
        scenario.replace(employees=staff[joiners:]),
        scenario.replace(employees=staff[: len(staff) - leavers]),
    )
    result = solve(before, generations=generations, workers=1, seed=seed)
    return after, adopted(before, result.plan(pick) if pick else draw.choice(result.plans))


def all_outcomes(scenario, in_service):
    """(unserved, changes, cost, dissatisfaction, CO2) of every plan. It shares only the evaluation with the search."""
    legs, staff = LegCache(open_travel(scenario)), frozenset(person.id for person in scenario.employees)
    told = {itinerary.id: itinerary for itinerary in in_service.itineraries}
    limits = {leased.id: leased.count for leased in scenario.fleet}
    limits |= {("parking", entry.id): entry.parking for entry in scenario.entries}
    nobody = evaluate(scenario, legs, Plan()).objectives

    def changes_of(people, plan):
        trips = itineraries_of(build_timetable(scenario, legs, plan))
        minutes = scenario.settings.change_minutes
        return sum(bool(differences(told[new.id], new, minutes)) for new in trips if new.id in people & told.keys())

    parts = defaultdict(set)
    for people, part in _parts(scenario, legs, staff):
        plan = Plan(part.routes, part.carpools, part.walkers, tuple(map(Unserved, staff - people | _left_out(part))))
        if (evaluation := evaluate(scenario, legs, plan)).feasible:
            used = [route.vehicle for route in plan.routes] + [("parking", car.entry) for car in plan.carpools]
            if not scenario.settings.shared_places:
                used += [("call", visit.place) for route in plan.routes for visit in route.visits]
            own = (value - base for value, base in zip(evaluation.objectives, nobody))
            parts[people, tuple(used)].add((len(part.unserved), changes_of(people, plan), *own))

    @cache
    def outcomes(waiting, used):
        if not waiting:
            return {(0, 0, *nobody)}
        found = set()
        for (people, needed), own in parts.items():
            counts = Counter(used + needed)
            is_in_stock = all((limit := limits.get(name, 1)) is None or counts[name] <= limit for name in needed)
            if min(waiting) in people and people <= waiting and is_in_stock:
                rest = outcomes(waiting - people, tuple(sorted(used + needed, key=str)))
                found |= {tuple(x + y for x, y in zip(a, b)) for a in own for b in rest}
        return found

    return outcomes(staff, ())


def _left_out(part):
    return {person.id for person in part.unserved}


def _parts(scenario, legs, staff):
    """Each walk, each car that walks on, each leased vehicle with its cars, and each person left out."""
    for person in staff:
        yield frozenset([person]), Plan(walkers=(person,))
        yield frozenset([person]), Plan(unserved=(Unserved(person),))
    parties = [party for size in range(1, len(staff) + 1) for party in permutations(sorted(staff), size)]
    cars = [Carpool(party, entry.id) for party in parties for entry in scenario.entries]
    cars = [
        car
        for car in cars
        if {violation.rule for violation in evaluate(scenario, legs, Plan(carpools=(car,))).violations}
        <= {"employees", "carpools"}
    ]
    for car in cars if scenario.settings.walk_from_entry else ():
        yield frozenset(car.people), Plan(carpools=(Carpool(car.people, car.entry, walk=True),))
    on_foot = [Carpool((person,), stop.id) for person, stop in product(staff, scenario.stops)]
    for leased in scenario.fleet:
        for aboard in _disjoint(on_foot if leased.role == "bus" else cars):
            for places in permutations({party.entry for party in aboard}) if aboard else ():
                visits = [
                    Visit(place, tuple(person for party in aboard if party.entry == place for person in party.people))
                    for place in places
                ]
                people = frozenset(person for party in aboard for person in party.people)
                yield people, Plan((Route(leased.id, tuple(visits)),), () if leased.role == "bus" else aboard)


def _disjoint(parties):
    sets = [()]
    for party in parties:
        sets += [(*others, party) for others in sets if not any(set(party.people) & set(o.people) for o in others)]
    return sets
