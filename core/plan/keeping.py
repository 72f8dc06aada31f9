"""Before and after a search that keeps a plan: where it starts, which locks can hold, and the labels of its plans."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from math import inf

import numpy as np
from scipy.optimize import linear_sum_assignment

from core.arrays import Floats
from core.errors import Fault, InputError
from core.plan.changes import PlanInService
from core.plan.completion import with_types
from core.plan.evaluation import evaluate
from core.plan.formatting import listed
from core.plan.labels import route_roles, with_labels
from core.plan.plan import Plan, Route, Violation
from core.plan.reconciling import reconcile, without_people
from core.plan.unserved import MISSED
from core.scenario import Scenario
from core.scenario.places import calling_place
from core.travel.leg_cache import LegCache

# A route is still the same vehicle if it has this share of its riders, old or new, in common.
SAME_VEHICLE_SHARE = 1 / 3

_UNLOCK = "Unlock it, or change the scenario or the plan so that it keeps the rule."


@dataclass(frozen=True)
class KeptPlan:
    """A plan in service, carried over to the scenario that is being solved."""

    in_service: PlanInService
    start: Plan  # it names only what the scenario has, and may break limits
    locked: Plan  # the locked routes and cars, which `start` has too
    breaches: dict[str, Fault]  # by label: a rule that it breaks, which a search might yet mend


def kept_plan(scenario: Scenario, legs: LegCache, in_service: PlanInService, lock: Sequence[str]) -> KeptPlan:
    """Raises `InputError` for a lock that no search could make hold."""
    locked = _locked_part(scenario, in_service, lock)
    if faults := list(_missing_parts(scenario, in_service, locked)):
        raise InputError(*faults)
    reconciled = reconcile(scenario, legs, in_service).plan
    breaches = list(_breaches(scenario, legs, locked, reconciled))
    if faults := [fault for _, fault, is_certain in breaches if is_certain]:
        raise InputError(*faults)
    free = [route for route in reconciled.routes if route.label not in lock]
    start = replace(reconciled, routes=(*locked.routes, *_retyped(scenario, legs, reconciled, locked.routes, free)))
    return KeptPlan(in_service, start, locked, {label: fault for labels, fault, _ in breaches for label in labels})


def _locked_part(scenario: Scenario, in_service: PlanInService, lock: Sequence[str]) -> Plan:
    """The locked vehicles and cars, without those who have left."""
    plan, labels = in_service.plan, in_service.labels
    if unknown := [label for label in dict.fromkeys(lock) if label not in labels]:
        raise InputError(*(_unknown_label(label, sorted(labels)) for label in unknown))
    left = {told.id for told in in_service.itineraries} - {person.id for person in scenario.employees}
    routes = tuple(route for route in plan.routes if route.label in lock)
    return without_people(Plan(routes, tuple(car for car in plan.carpools if car.label in lock)), left)


def _unknown_label(label: str, labels: list[str]) -> Fault:
    near = get_close_matches(label.strip().capitalize(), labels, n=1)
    cure = f"Did you mean {near[0]}?" if near else "Give a label from the plan's vehicle or car column."
    return Fault(f"Cannot lock {label}: the plan in service has no vehicle or car of that name.", cure)


def _cannot_hold(labels: Sequence[str], rule: str, sentence: str) -> Fault:
    return Fault(f"The lock on {listed(labels)} cannot hold, by the rule {rule}. {sentence}", _UNLOCK)


def _missing_parts(scenario: Scenario, in_service: PlanInService, locked: Plan) -> Iterator[Fault]:
    """What the locked vehicles and cars need, and the scenario no longer has."""
    told = {itinerary.id: itinerary for itinerary in in_service.itineraries}
    fleet = {(leased.id, leased.role) for leased in scenario.fleet}
    for route in locked.routes:
        role = "shuttle" if told[route.visits[0].board[0]].driver else "bus"
        if (route.vehicle, role) not in fleet:
            yield _cannot_hold([route.label], "vehicle_type", f"The fleet has no {role} of the type {route.vehicle}.")
        for place in (visit.place for visit in route.visits if calling_place(role, visit.place) not in scenario.points):
            kind = "stop" if role == "bus" else "entry"
            yield _cannot_hold([route.label], kind, f"The {kind} {place}, where it calls, is gone.")
    for car in locked.carpools:
        if (first := told[car.people[0]]).driver != first.id:
            yield _cannot_hold([car.label], "driver", f"{first.driver_name or first.driver}, who drove it, has left.")
        elif calling_place("shuttle", car.entry) not in scenario.points:
            yield _cannot_hold([car.label], "entry", f"The entry {car.entry}, where it parks, is gone.")


def _breaches(
    scenario: Scenario, legs: LegCache, locked: Plan, reconciled: Plan
) -> Iterator[tuple[list[str], Fault, bool]]:
    """The rules that the locked part breaks, each with its locks, and whether that is certain to stay so.

    A car with too few people may yet gain some, and a locked shuttle's riders may come in other cars.
    """
    on_routes = {person: route for route in locked.routes for visit in route.visits for person in visit.board}
    feeding = tuple(car for car in reconciled.carpools if car.people[0] in on_routes and car not in locked.carpools)
    for is_certain, cars in ((True, locked.carpools), (False, (*locked.carpools, *feeding))):
        for violation in evaluate(scenario, legs, Plan(locked.routes, cars)).violations:
            labels = _locks_behind(violation, locked, {car.label: on_routes[car.people[0]].label for car in feeding})
            if labels and violation.rule not in ("employees", "carpools"):  # this is only a part of a plan
                fault = _cannot_hold(labels, violation.rule, violation.sentence)
                yield labels, fault, is_certain and violation.rule != "min_carpool"


def _locks_behind(violation: Violation, locked: Plan, shuttle_of: dict[str, str]) -> list[str]:
    """The labels of the locked vehicles and cars that a violation concerns."""
    names = {car.label: {car.label, car.entry, *car.people} for car in locked.carpools}
    for route in locked.routes:
        calls = (name for visit in route.visits for name in (visit.place, *visit.board))
        names[route.label] = {route.label, route.vehicle, *calls}
    where = shuttle_of.get(violation.where, violation.where)
    return [label for label, own in names.items() if where in own]


def _retyped(
    scenario: Scenario, legs: LegCache, plan: Plan, locked: Sequence[Route], free: Sequence[Route]
) -> tuple[Route, ...]:
    """Another type for each route that breaks a limit, or whose own has run out: that changes nobody's trip."""
    broken = {violation.where for violation in evaluate(scenario, legs, plan).violations}
    counts = {leased.id: leased.count for leased in scenario.fleet}
    used, routes = Counter(route.vehicle for route in locked), []
    for route in free:
        count = counts[route.vehicle]
        is_kept = route.label not in broken and (count is None or used[route.vehicle] < count)
        used[route.vehicle] += is_kept
        routes.append(route if is_kept else replace(route, vehicle=""))
    return with_types(scenario, legs, replace(plan, routes=(*locked, *routes))).routes[len(locked) :]


def broken_locks(plan: Plan, kept: KeptPlan) -> list[Fault]:
    """Why the best plan that a search found does not keep the locks. Its locked routes have their labels."""
    names = {told.id: told.label for told in kept.in_service.itineraries}
    calls = {
        person: (route.label, visit.place) for route in plan.routes for visit in route.visits for person in visit.board
    }
    cars = {person: (car.people[0], car.entry) for car in plan.carpools for person in car.people}
    sentences = {}
    for route in kept.locked.routes:
        stranded = [
            names[person]
            for visit in route.visits
            for person in visit.board
            if calls.get(person) != (route.label, visit.place)
        ]
        if stranded:
            sentences[route.label] = f"No car was found to bring {listed(stranded)} to it."
    for car in kept.locked.carpools:
        if any(cars.get(person) != (car.people[0], car.entry) for person in car.people):
            sentences[car.label] = f"No shuttle with room for its people was found at {car.entry}."
    faults = (kept.breaches.get(label) or _cannot_hold([label], "carpools", text) for label, text in sentences.items())
    return list(dict.fromkeys(faults))


def with_limits_as_reasons(plan: Plan, max_changes: float | None, lock: Sequence[str]) -> Plan:
    """Someone whom no rule of the scenario stops may be left out by a lock, or by the limit on changes."""
    cures = [
        *(["allow more changes"] if max_changes not in (None, inf) else []),
        *(["unlock a vehicle near them"] if lock else []),
    ]
    if not cures:
        return plan
    reason = f"No seat was found that keeps so much of the plan in service. To fix it, {' or '.join(cures)}."
    return replace(
        plan, unserved=tuple(replace(one, reason=reason) if one.reason == MISSED else one for one in plan.unserved)
    )


def labelled(plan: Plan, kept: KeptPlan) -> Plan:
    """A car keeps its label with its driver, and a leased vehicle with its riders. The others get labels never used."""
    old = kept.in_service.plan
    by_driver = {car.people[0]: car.label for car in old.carpools}
    cars = tuple(replace(car, label=by_driver.get(car.people[0], "")) for car in plan.carpools)
    routes = list(plan.routes)
    likeness = _likeness(plan, old)
    for new, earlier in zip(*linear_sum_assignment(likeness, maximize=True)):
        if likeness[new, earlier]:
            routes[new] = replace(routes[new], label=old.routes[earlier].label)
    return with_labels(replace(plan, routes=tuple(routes), carpools=cars), taken=kept.in_service.labels)


def _likeness(new: Plan, old: Plan) -> Floats:
    """[new route, old route]: the riders in common, and 0 where the two are not one vehicle, or one has its match."""
    old_route_of = {person: number for number, route in enumerate(old.routes) for person in _riders(route)}
    named = {route.label for route in new.routes}
    old_roles, likeness = route_roles(old), np.zeros((len(new.routes), len(old.routes)))
    for number, (route, role) in enumerate(zip(new.routes, route_roles(new))):
        riders = _riders(route)
        for earlier, common in Counter(old_route_of[person] for person in riders if person in old_route_of).items():
            was = old.routes[earlier]
            same_calls = [visit.place for visit in route.visits] == [visit.place for visit in was.visits]
            is_same = same_calls or common >= SAME_VEHICLE_SHARE * min(len(riders), len(_riders(was)))
            if is_same and not (route.label or was.label in named) and role == old_roles[earlier]:
                likeness[number, earlier] = common + same_calls / 2
    return likeness


def _riders(route: Route) -> list[str]:
    return [person for visit in route.visits for person in visit.board]
