"""A plan's runs and cars held against the shifts that their people work now, and a morning's made a day's."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from itertools import chain, count

from core.plan.chaining import is_within, riders_of, shared_window, site_window
from core.plan.plan import Plan, Route, Visit
from core.scenario import Scenario, Shift
from core.scenario.day import Direction
from core.scenario.places import WORKPLACE


def shift_of(scenario: Scenario, person_id: str) -> Shift:
    return scenario.shift_of(scenario.employee(person_id))


def with_only(route: Route, people: Collection[str]) -> Route:
    """A call left with nobody is dropped."""
    visits = (Visit(visit.place, tuple(person for person in visit.board if person in people)) for visit in route.visits)
    return replace(route, visits=tuple(visit for visit in visits if visit.board))


def out_of_step(scenario: Scenario, plan: Plan, moved: Collection[str]) -> Iterator[tuple[str, str]]:
    """Each label with a person whose shift no longer suits the others in that car or on that run.

    Those who have `moved` to another shift give way to those who have not. If all have, a run follows the most.
    """
    for car in plan.carpools:
        first = next((person for person in car.people if person not in moved), car.people[0])
        yield from ((car.label, one) for one in car.people if shift_of(scenario, one) != shift_of(scenario, first))
    for run in plan.routes:
        crews = _crews(scenario, run)

        def claim(shift: Shift, run: Route = run, crews: Mapping[Shift, list[str]] = crews) -> tuple[bool, bool, int]:
            has_stayed = any(person not in moved for person in crews[shift])
            return has_stayed, is_within(run.at, shared_window(scenario, [shift], run.direction)), len(crews[shift])

        sharing: list[Shift] = []
        for shift in sorted(crews, key=claim, reverse=True):
            if shared_window(scenario, [*sharing, shift], run.direction):
                sharing.append(shift)
            else:
                # A run with no time yet can be driven for each of its shifts.
                yield from ((run.label, one) for one in crews[shift] if run.at is not None or one in moved)


def sharing_shifts(
    scenario: Scenario, loads: Mapping[Shift, int], direction: Direction, seats: float
) -> list[list[Shift]]:
    """The shifts in groups, each of which can take one run."""
    groups: list[list[Shift]] = []
    for shift in (shift for shift in scenario.shifts if shift in loads):
        for group in groups:
            joined = [*group, shift]
            if sum(loads[own] for own in joined) <= seats and shared_window(scenario, joined, direction):
                group.append(shift)
                break
        else:
            groups.append([shift])
    return groups


def runs_by_shift(scenario: Scenario, run: Route) -> list[Route]:
    """A run with no time, once for each shift of its riders. Shifts with close times share it, if its seats allow."""
    crews = _crews(scenario, run)
    role = next((leased.role for leased in scenario.fleet if leased.id == run.vehicle), None)
    seats = max((leased.seats for leased in scenario.fleet if not role or leased.id == run.vehicle), default=0)
    loads = {shift: sum(not scenario.employee(one).wheelchair for one in crew) for shift, crew in crews.items()}
    groups = sharing_shifts(scenario, loads, run.direction, seats)
    return [
        replace(with_only(run, {person for shift in group for person in crews[shift]}), site=group[0].site)
        for group in groups
    ]


def at_their_site(scenario: Scenario, run: Route) -> Route:
    """If none of its riders works at its site, it serves that of most of them."""
    sites = Counter(shift_of(scenario, person).site for person in riders_of(run))
    return run if run.site in sites else replace(run, site=sites.most_common(1)[0][0])


def with_ways_home(scenario: Scenario, plan: Plan) -> tuple[Plan, list[str]]:
    """Whoever lacks a way home goes back as they came, and is listed. Whoever's shift has no end has none."""
    riding = {person for run in plan.routes if run.direction == "out" for person in riders_of(run)}
    served = [*(p for run in plan.routes for p in riders_of(run)), *(p for car in plan.carpools for p in car.people)]
    going = {person for person in served if shift_of(scenario, person).end}
    runs = [with_only(run, going) if run.direction == "out" else run for run in plan.routes]
    stated, mirrored = len(runs), []
    for run in (with_only(run, going - riding) for run in plan.routes if run.direction == "in"):
        mirrored += riders_of(run)
        for back in runs_by_shift(scenario, replace(run, visits=run.visits[::-1], direction="out", at=None)):
            if (host := next((i for i in range(stated) if _can_join(scenario, back, runs[i])), None)) is None:
                runs.append(back)
            else:
                runs[host] = _joined(runs[host], back)
    mirrored += [p for car in plan.carpools if car.walk and not car.home for p in car.people if p in going]
    cars = (
        replace(car, home=(car.home or car.people[::-1]) if car.people[0] in going else ()) for car in plan.carpools
    )
    return replace(plan, routes=tuple(run for run in runs if run.visits), carpools=tuple(cars)), mirrored


def _can_join(scenario: Scenario, back: Route, run: Route) -> bool:
    """Whether its vehicle already has this run home for their shift."""
    if run.label != back.label or run.direction != "out" or not run.visits:
        return False
    window = site_window(scenario, [*riders_of(back), *riders_of(run)], "out")
    return bool(window) and (run.at is None or is_within(run.at, window))


def _joined(run: Route, other: Route) -> Route:
    parties: dict[str, tuple[str, ...]] = defaultdict(tuple)
    for visit in (*run.visits, *other.visits):
        parties[visit.place] += visit.board
    return replace(run, visits=tuple(Visit(place, party) for place, party in parties.items()))


def as_a_morning(plan: Plan) -> Plan:
    """A day's ways to work. Each run is then a vehicle of its own."""
    used, routes = {car.label for car in plan.carpools}, []
    for run in (run for run in plan.routes if run.direction == "in"):
        labels = chain([run.label], (f"{run.label} ({number})" for number in count(2)))
        used.add(label := next(label for label in labels if label not in used))
        routes.append(replace(run, label=label, site=WORKPLACE, at=None))
    cars = tuple(replace(car, home=()) for car in plan.carpools)
    return replace(plan, routes=tuple(routes), carpools=cars, charges=(), is_day=False)


def _crews(scenario: Scenario, run: Route) -> dict[Shift, list[str]]:
    """Its riders by shift, but for those who no longer go that way."""
    crews = defaultdict(list)
    for person in riders_of(run):
        if run.direction in (shift := shift_of(scenario, person)).directions:
            crews[shift].append(person)
    return crews
