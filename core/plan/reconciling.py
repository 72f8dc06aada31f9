"""A plan carried over to a scenario that has changed, with what no longer fits."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from math import inf
from typing import Literal

from core.plan.chaining import on_day_of, riders_of
from core.plan.changes import PlanInService
from core.plan.completion import with_types
from core.plan.day_completion import completed_day
from core.plan.duties import measure_duty
from core.plan.formatting import listed, people, some_of
from core.plan.labels import route_roles
from core.plan.measures import car_directions, car_path, legs_of, measure_route, place_name, route_path
from core.plan.plan import Plan, Route, Unserved
from core.plan.rostering import (
    as_a_morning,
    at_their_site,
    out_of_step,
    runs_by_shift,
    shift_of,
    with_only,
    with_ways_home,
)
from core.scenario import Scenario
from core.scenario.clock import Moment
from core.scenario.places import calling_place, charger_place, home, site_place
from core.travel.interface import Mode
from core.travel.leg_cache import LegCache

NOT_IN_THE_PLAN = "They are not in the plan yet."
ONLY_TO_WORK = "The plan is for a whole day, and the scenario has no shifts, so only its runs to work are taken."

MisfitKind = Literal[
    "left",
    "joined",
    "driver",
    "stop",
    "entry",
    "vehicle_type",
    "travel",
    "shift",
    "site",
    "charger",
    "time",
    "way_home",
    "day",
]


@dataclass(frozen=True)
class Misfit:
    """Something of the plan that the scenario no longer has, or someone of the scenario that the plan lacks."""

    kind: MisfitKind
    label: str  # of the vehicle or car that it touches, if any
    people: tuple[str, ...]  # who left, joined or lost their seat
    sentence: str


@dataclass(frozen=True)
class Reconciled:
    plan: Plan  # it lists each employee once; it has figures, and may break limits
    misfits: tuple[Misfit, ...]


def reconcile(scenario: Scenario, legs: LegCache, kept: PlanInService, as_stated: bool = False) -> Reconciled:
    """Leavers are dropped. Joiners are unserved, as are those whose driver, stop, entry or road is gone.

    A vehicle whose type is gone gets the cheapest one that fits. A call, or a vehicle, left with nobody is dropped.
    In a day, so is someone whose shift their run no longer suits, and times and charges that no longer hold are worked
    out again. A plan taken `as_stated` keeps these, and so breaks rules; only those known to have changed shift go.
    """
    staff = {person.id for person in scenario.employees}
    known = {told.id for told in kept.itineraries}
    stranding = list(_stranded(scenario, kept, staff))
    plan = without_people(kept.plan, (known - staff).union(*(misfit.people for misfit in stranding)))
    others = list(_of_another_kind(scenario, plan))
    if scenario.is_day:
        off_shift = list(_off_shift(scenario, kept, plan, as_stated))
        stranding += off_shift
        plan = without_people(plan, {person for misfit in off_shift for person in misfit.people})
        plan = _on_its_shifts(scenario, plan, others)
    elif plan.is_day:
        plan = as_a_morning(plan)
    before, plan = plan, _completed(scenario, legs, kept, plan, as_stated)
    while cut_off := list(_cut_off(scenario, legs, plan)):
        stranding += cut_off
        plan = without_people(plan, {person for misfit in cut_off for person in misfit.people})
        plan = _completed(scenario, legs, kept, plan, as_stated)
    reasons = {person: misfit.sentence for misfit in stranding for person in misfit.people}

    joiners = [person for person in scenario.employees if person.id not in known]
    unserved = [Unserved(person.id, NOT_IN_THE_PLAN) for person in joiners]
    unserved += [Unserved(person, reason) for person, reason in reasons.items()]
    misfits = [
        *(
            Misfit("left", told.car or told.vehicle, (told.id,), f"{told.label} is no longer on the staff list.")
            for told in kept.itineraries
            if told.id not in staff
        ),
        *(Misfit("joined", "", (person.id,), f"{person.label} is not in the plan yet.") for person in joiners),
        *stranding,
        *others,
        *_reworked(scenario, before, plan),
    ]
    whole = Plan(plan.routes, plan.carpools, plan.walkers, (*plan.unserved, *unserved))
    return Reconciled(replace(whole, charges=plan.charges, is_day=scenario.is_day), tuple(misfits))


def without_people(plan: Plan, gone: Collection[str]) -> Plan:
    """`gone` must hold the passengers of any driver that it holds."""

    def others(ids: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(person for person in ids if person not in gone)

    thinned = (with_only(route, set(others(tuple(riders_of(route))))) for route in plan.routes)
    routes = tuple(route for route in thinned if route.visits)
    cars = (replace(car, people=others(car.people), home=others(car.home)) for car in plan.carpools)
    return replace(
        plan,
        routes=routes,
        charges=tuple(charge for charge in plan.charges if any(route.label == charge.label for route in routes)),
        carpools=tuple(car for car in cars if car.people),
        walkers=others(plan.walkers),
        unserved=tuple(person for person in plan.unserved if person.id not in gone),
    )


def _stranded(scenario: Scenario, kept: PlanInService, staff: Collection[str]) -> Iterator[Misfit]:
    """Those who are still employed, and whose way to work or home is gone."""
    told = {itinerary.id: itinerary for itinerary in kept.itineraries}
    roles = {leased.role for leased in scenario.fleet}
    seen: set[str] = set()

    def losing(ids: tuple[str, ...]) -> tuple[str, ...]:
        newly = tuple(person for person in ids if person in staff and person not in seen)
        seen.update(newly)
        return newly

    for car in kept.plan.carpools:
        driver = told[car.people[0]]
        if driver.id not in staff and (ids := losing(car.people)):
            yield Misfit("driver", car.label, ids, f"{driver.label}, who drove {car.label}, has left.")
        elif calling_place("shuttle", car.entry) not in scenario.points and (ids := losing(car.people)):
            text = f"The entry {driver.entry_name or car.entry}, where {car.label} parked, is gone."
            yield Misfit("entry", car.label, ids, text)
    for route, role in zip(kept.plan.routes, route_roles(kept.plan)):
        for visit in route.visits:
            if calling_place(role, visit.place) not in scenario.points and (ids := losing(visit.board)):
                names = (trip.stop_name for trip in told[ids[0]].trips if trip.stop == visit.place)
                text = f"The stop {next(names, '') or visit.place}, where {route.label} called, is gone."
                yield Misfit("stop", route.label, ids, text)
        if role not in roles and (ids := losing(tuple(riders_of(route)))):
            text = f"The fleet has no {role} any more, so {route.label} cannot carry its {people(len(ids))}."
            yield Misfit("vehicle_type", route.label, ids, text)


def _of_another_kind(scenario: Scenario, plan: Plan) -> Iterator[Misfit]:
    if scenario.is_day and not plan.is_day:
        text = "The plan is for a single morning, so each vehicle drives its route for each shift of its riders."
        yield Misfit("day", "", (), text)
    elif plan.is_day and not scenario.is_day:
        yield Misfit("day", "", (), ONLY_TO_WORK)


def _off_shift(scenario: Scenario, kept: PlanInService, plan: Plan, as_stated: bool) -> Iterator[Misfit]:
    """Those whose shift their run or car no longer suits, each with any passengers."""
    earlier = (told for told in kept.itineraries if told.shift and home(told.id) in scenario.points)
    moved = {told.id for told in earlier if told.shift != shift_of(scenario, told.id).id}
    parties, seen = {car.people[0]: car.people for car in plan.carpools}, set[str]()
    drivers = {person: shift_of(scenario, party[0]) for party in parties.values() for person in party}
    for label, person in out_of_step(scenario, plan, moved):
        # Without the same trips as its driver, a party would have no times at all.
        has_no_times = person in drivers and shift_of(scenario, person).directions != drivers[person].directions
        if person not in seen and (person in moved or has_no_times or not as_stated):
            ids = tuple(one for one in parties.get(person, (person,)) if one not in seen)
            seen.update(ids)
            who = scenario.employee(person).label + (", who drives," if person in parties else "")
            works = f"{'now works' if person in moved else 'works'} the shift {shift_of(scenario, person).id}"
            yield Misfit(
                "shift", label, ids, f"{who} {works}, which does not suit the others on their trip by {label}."
            )


def _on_its_shifts(scenario: Scenario, plan: Plan, misfits: list[Misfit]) -> Plan:
    """With each run at its riders' site, and the ways home that their shifts have. It may lack times."""
    runs: list[Route] = []
    for route in plan.routes:
        if route.at is None:
            runs += runs_by_shift(scenario, route)
            continue
        runs.append(run := at_their_site(scenario, route))
        text = f"{run.label} now serves {place_name(scenario, site_place(run.site))}, where its riders work."
        if run.site != route.site and (misfit := Misfit("site", run.label, (), text)) not in misfits:
            misfits.append(misfit)
    plan, mirrored = with_ways_home(scenario, replace(plan, routes=tuple(runs), is_day=True))
    if mirrored:
        text = f"The plan has no way home for {people(len(mirrored))}, so they go back as they came"
        misfits.append(Misfit("way_home", "", (), f"{text}: {some_of(mirrored)}."))
    return plan


def _completed(scenario: Scenario, legs: LegCache, kept: PlanInService, plan: Plan, as_stated: bool) -> Plan:
    """With the types that the fleet has, and in a day with times and charges."""
    fleet = {(leased.id, leased.role) for leased in scenario.fleet}
    routes = tuple(
        route if (route.vehicle, role) in fleet else replace(route, vehicle="")
        for route, role in zip(plan.routes, route_roles(plan))
    )
    if not scenario.is_day:
        return with_types(scenario, legs, replace(plan, routes=routes))
    lost = {charge.label for charge in plan.charges if charger_place(charge.charger) not in scenario.points}
    stated = {route.label for route in routes if as_stated} - {route.label for route in routes if route.at is None}
    return completed_day(scenario, legs, replace(plan, routes=routes), kept.itineraries, stated - lost, stated)


def _reworked(scenario: Scenario, before: Plan, after: Plan) -> Iterator[Misfit]:
    """The types, times and charges that were stated, and are others now."""
    types = {route.label: route.vehicle for route in after.routes}
    for label, old in {route.label: route.vehicle for route in before.routes if route.label in types}.items():
        if old not in ("", types[label]):
            yield Misfit("vehicle_type", label, (), f"The type {old} is gone, so {label} is now a {types[label]}.")
    was_at = {(run.direction, person): run.at for run in before.routes for person in riders_of(run)}
    old_duties = before.duties
    for label, steps in after.duties.items():
        times = [(was_at[run.direction, riders_of(run)[0]], run.at or 0.0) for run in steps if isinstance(run, Route)]
        moves = [
            f"{Moment(old).clock} to {Moment(new).clock}"
            for old, new in times
            if old is not None and Moment(old).clock != Moment(on_day_of(new, old)).clock
        ]
        if moves:
            yield Misfit("time", label, (), f"To suit its shifts, {label} is at work at other times: {listed(moves)}.")
        old_charges, new_charges = (
            [step for step in own if not isinstance(step, Route)] for own in (old_duties.get(label, ()), steps)
        )
        if gone := [one.charger for one in old_charges if charger_place(one.charger) not in scenario.points]:
            yield Misfit("charger", label, (), f"The charger {gone[0]}, where {label} charged, is gone.")
        elif old_charges != new_charges and all(old is not None for old, _ in times):
            yield Misfit("charger", label, (), f"The charges of {label} no longer held, and were worked out again.")


def _cut_off(scenario: Scenario, legs: LegCache, plan: Plan) -> Iterator[Misfit]:
    """Those who need a leg that does not exist. Of each run one call at most, since that may free the rest."""
    parties, seen = {car.people[0]: car.people for car in plan.carpools}, set[str]()
    for label, ids, text in list(_without_a_road(scenario, legs, plan)) or _without_an_empty_leg(scenario, legs, plan):
        if newly := tuple(dict.fromkeys(one for own in ids for one in parties.get(own, (own,)) if one not in seen)):
            seen.update(newly)
            yield Misfit("travel", label, newly, text)


def _without_a_road(scenario: Scenario, legs: LegCache, plan: Plan) -> Iterator[tuple[str, Sequence[str], str]]:
    legs.measure(legs_of(scenario, plan))
    fleet = {leased.id: leased for leased in scenario.fleet}
    for car, direction in ((one, way) for one in plan.carpools for way in car_directions(one)):
        path, entry = car_path(car, direction), calling_place("shuttle", car.entry)
        no_walk = car.walk and legs["walk", entry, scenario.site_of(scenario.employee(car.people[0]))].km == inf
        # A day's search may give a car that has no direct road, but one by its passengers' homes.
        is_drivable = scenario.is_day and all(legs["car", a, b].km < inf for a, b in pairwise(path))
        if no_walk or (legs["car", path[0], path[-1]].km == inf and not is_drivable):
            way = f"{'to' if direction == 'in' else 'home from'} {place_name(scenario, entry)}"
            yield car.label, car.people, f"{car.label} has no way {way}{' and on to work' * no_walk}."
        elif (index := _unreachable(legs, "car", path, range(1, len(car.people)))) is not None:
            rider = scenario.employee(path[index].partition(":")[2])
            yield car.label, [rider.id], f"{car.label} has no road outside the zone by {rider.label}'s home."
    runs = [measure_route(scenario, legs, fleet[route.vehicle], route) for route in plan.routes]
    for run in runs:
        route, path = run.route, route_path(scenario, run.vehicle_type.role, run.route)
        first = len(path) - len(route.visits) - (route.direction == "in")
        if (index := _unreachable(legs, "fleet", path, range(first, first + len(route.visits)))) is not None:
            text = f"{route.label} has no road by {place_name(scenario, path[index])}."
            yield route.label, route.visits[index - first].board, text
        elif run.reserve_kwh == inf:
            yield route.label, riders_of(route), f"{route.label} has no road back to its depot."
    ends = [(person, scenario.site_of(scenario.employee(person)), "") for person in plan.walkers]
    for route in (run.route for run in runs if run.vehicle_type.role == "bus"):
        ends += [(one, calling_place("bus", visit.place), route.label) for visit in route.visits for one in visit.board]
    for person, end, label in ends:
        if legs["walk", home(person), end].km == inf:
            name = scenario.employee(person).label
            yield label, [person], f"{name} has no way on foot to {place_name(scenario, end)}."


def _without_an_empty_leg(scenario: Scenario, legs: LegCache, plan: Plan) -> Iterator[tuple[str, Sequence[str], str]]:
    """Of each vehicle, the run that it cannot get to, or else its last."""
    fleet = {leased.id: leased for leased in scenario.fleet}
    types = {route.label: fleet[route.vehicle] for route in plan.routes}
    for label, steps in plan.duties.items():
        duty = measure_duty(scenario, legs, types[label], steps)
        if (index := next((i for i, one in enumerate(duty.activities) if one.km == inf), None)) is not None:
            leg, run = duty.activities[index], next((a.run for a in duty.activities[index:] if a.run), duty.runs[-1])
            way = f"from {place_name(scenario, leg.origin)} to {place_name(scenario, leg.to)}"
            yield label, riders_of(run.route), f"{label} has no road {way}."


def _unreachable(legs: LegCache, mode: Mode, path: list[str], calls: range) -> int | None:
    """If the path lacks a leg, the call without which it lacks the fewest."""

    def lacking(places: list[str]) -> int:
        return sum(legs[mode, a, b].km == inf for a, b in pairwise(places))

    return min(calls, key=lambda index: lacking(path[:index] + path[index + 1 :])) if lacking(path) else None
