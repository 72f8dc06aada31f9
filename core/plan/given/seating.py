"""Seats the staff on routes that came without riders: as many as can be, then with the least dissatisfaction."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from math import inf
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import block_array, coo_array, eye_array

from core.arrays import Flags, Floats, Indices
from core.plan import formatting
from core.plan.chaining import riders_of
from core.plan.completion import misfit_and_cost, with_types
from core.plan.formatting import some_of
from core.plan.given.schedule import WAYS, chained, scheduled, suited_shifts
from core.plan.labels import with_labels
from core.plan.measures import car_directions, measure_route, place_name
from core.plan.plan import Carpool, Plan, Route, Unserved, Visit
from core.plan.reconciling import without_people
from core.plan.rostering import shift_of
from core.plan.rules import SLACK
from core.plan.unserved.nearby import walk_rows, walks_to_nearest
from core.scenario import Employee, Scenario, VehicleType
from core.scenario.clock import Moment
from core.scenario.day import Direction
from core.scenario.places import calling_place, home, site_place
from core.travel.leg_cache import LegCache

ON_FOOT = -1
WAYS_AT_ONCE = 4  # of each person, and to each call, that enter the linear programme in one round
NEARLY_PAYS = 3.0  # felt minutes; letting such ways in too saves rounds


@dataclass(frozen=True)
class Lines:
    """A timetable. A route's type may be empty, and its calls list only those who are known to board.

    In a day it has each run, and those with one label are one vehicle's.
    """

    buses: tuple[Route, ...]
    shuttles: tuple[Route, ...] = ()
    cars: tuple[Carpool, ...] = ()


class _Way(NamedTuple):
    person: Employee
    bus: int  # its index, or `ON_FOOT`
    call: int
    walk_km: float


def seat_people(scenario: Scenario, legs: LegCache, lines: Lines, notes: list[str]) -> Plan:
    if scenario.is_day:
        lines = _on_the_shifts(scenario, lines, notes)
    shuttles, cars = _with_parties(scenario, lines)
    placed = {person for route in lines.buses for visit in route.visits for person in visit.board}
    placed |= {person for car in cars for person in car.people}
    waiting = [person for person in scenario.employees if person.id not in placed]
    ways = list(_ways(scenario, legs, lines.buses, waiting))
    types = _roomiest_types(scenario, legs, lines.buses, ways)
    taken = _best_ways(scenario, legs, lines.buses, types, ways)

    boarding = defaultdict(list)
    for way in taken:
        boarding[way.bus, way.call].append(way.person.id)
    buses = [
        replace(bus, visits=tuple(Visit(v.place, (*v.board, *boarding[index, i])) for i, v in enumerate(bus.visits)))
        for index, bus in enumerate(lines.buses)
    ]
    notes += _unused(scenario, buses, shuttles)
    seated = {way.person.id for way in taken}
    unserved = _with_reasons(scenario, legs, buses, [person for person in waiting if person.id not in seated], ways)
    plan = Plan((*buses, *shuttles), tuple(cars), tuple(boarding[ON_FOOT, 0]), tuple(unserved))
    if scenario.is_day:
        return chained(scenario, legs, with_labels(without_people(plan, ())), notes)
    return with_labels(with_types(scenario, legs, without_people(plan, ())))


def _on_the_shifts(scenario: Scenario, lines: Lines, notes: list[str]) -> Lines:
    """With a time for each run. Someone stays listed only if each of their trips is on a run that suits them."""
    has_ends = any(shift.end for shift in scenario.shifts)
    if mirror := has_ends and all(route.direction == "in" for route in (*lines.buses, *lines.shuttles)):
        notes.append("It has no run home, so each run to work was taken to go back the same way.")
    buses, shuttles = (scheduled(scenario, routes, mirror, notes) for routes in (lines.buses, lines.shuttles))
    seats: dict[tuple[str, Direction], int] = {}
    for index, bus in enumerate(buses):
        for person in (person for person in riders_of(bus) if _suits(scenario, bus, person)):
            seats.setdefault((person, bus.direction), index)
    kept = defaultdict(set)
    for (person, _), index in seats.items():
        if all((person, direction) in seats for direction in shift_of(scenario, person).directions):
            kept[index].add(person)
    listing = (
        replace(bus, visits=tuple(Visit(v.place, tuple(p for p in v.board if p in kept[index])) for v in bus.visits))
        for index, bus in enumerate(buses)
    )
    return Lines(tuple(listing), shuttles, tuple(_of_one_shift(scenario, car) for car in lines.cars))


def _of_one_shift(scenario: Scenario, car: Carpool) -> Carpool:
    """Without those of another shift than its driver's, and with a way home if that has an end."""
    shift = shift_of(scenario, car.people[0])
    party = tuple(person for person in car.people if shift_of(scenario, person) == shift)
    drop_offs = dict.fromkeys(person for person in (*car.home, *party[::-1]) if person in party[1:])
    return replace(car, people=party, home=(*drop_offs, party[0]) if shift.end else ())


def _suits(scenario: Scenario, run: Route, person: str) -> bool:
    return not scenario.is_day or shift_of(scenario, person) in suited_shifts(scenario, run)


def _with_parties(scenario: Scenario, lines: Lines) -> tuple[list[Route], list[Carpool]]:
    """Each party boards the shuttle that lists one of its people, or else the one at its entry with most room."""
    seats = {leased.id: leased.seats for leased in scenario.fleet}
    boarding: dict[tuple[int, str], list[str]] = defaultdict(list)
    load: Counter[int] = Counter()
    cars = []

    def merits(car: Carpool, direction: Direction = "in") -> Iterator[tuple[bool, float, int]]:
        for index, shuttle in enumerate(lines.shuttles):
            for visit in (visit for visit in shuttle.visits if visit.place == car.entry):
                if shuttle.direction == direction and _suits(scenario, shuttle, car.people[0]):
                    yield bool({*visit.board} & {*car.people}), seats.get(shuttle.vehicle, 0) - load[index], index

    for car in sorted(lines.cars, key=lambda car: (not any(merit[0] for merit in merits(car)), -len(car.people))):
        bests = [max(merits(car, direction), default=None) for direction in car_directions(car)]
        cars.append(replace(car, walk=None in bests or car.walk))
        for best in filter(None, () if cars[-1].walk else bests):
            boarding[best[2], car.entry] += car.people
            load[best[2]] += len(car.people)
    return [
        replace(
            shuttle, visits=tuple(Visit(v.place, tuple(boarding.pop((index, v.place), ()))) for v in shuttle.visits)
        )
        for index, shuttle in enumerate(lines.shuttles)
    ], cars


def _ways(scenario: Scenario, legs: LegCache, buses: Sequence[Route], people: Sequence[Employee]) -> Iterator[_Way]:
    """Every call that each person may walk to, and their walk to work."""
    for shift, crew in scenario.by_shift(people).items():
        calls = defaultdict(list)
        for index, bus in enumerate(buses):
            for number, visit in enumerate(bus.visits if _suits(scenario, bus, crew[0].id) else ()):
                calls[visit.place].append((index, number))
        yield from _ways_of_a_shift(scenario, legs, calls, crew, site_place(shift.site))


def _ways_of_a_shift(
    scenario: Scenario,
    legs: LegCache,
    calls: Mapping[str, list[tuple[int, int]]],
    people: Sequence[Employee],
    site: str,
) -> Iterator[_Way]:
    for person in (person for person in people if person.fixed_stop in calls):
        if (km := legs["walk", home(person.id), calling_place("bus", str(person.fixed_stop))].km) < inf:
            yield from (_Way(person, *call, km) for call in calls[str(person.fixed_stop)])
    free, stops = [person for person in people if not person.fixed_stop], [s for s in scenario.stops if s.id in calls]
    limits_km = [scenario.walk_limit_km(person) + SLACK for person in free]
    for person, limit_km, row in zip(free, limits_km, walk_rows(legs, free, stops, max(limits_km, default=0))):
        for index in np.flatnonzero((row <= limit_km) & (row < inf)).tolist():
            yield from (_Way(person, *call, float(row[index])) for call in calls[stops[index].id])
    if scenario.settings.walk_to_work and free:
        to_work = legs.travel.matrix("walk", [home(person.id) for person in free], [site], max(limits_km)).km[:, 0]
        for person, limit_km, km in zip(free, limits_km, to_work.tolist()):
            if km <= limit_km and km < inf:
                yield _Way(person, ON_FOOT, 0, km)


def _roomiest_types(
    scenario: Scenario, legs: LegCache, buses: Sequence[Route], ways: Sequence[_Way]
) -> list[VehicleType]:
    """For each bus its stated type, or the one left in the fleet that could seat most of those within its reach."""
    fleet = {leased.id: leased for leased in scenario.fleet if leased.role == "bus"}
    reach = {(way.bus, way.person.wheelchair, way.person.id) for way in ways}
    demand = Counter((bus, wheelchair) for bus, wheelchair, _ in reach)
    vehicles = defaultdict(list)
    for index, bus in enumerate(buses):
        vehicles[bus.label].append(index)
    used, types = Counter(buses[runs[0]].vehicle for runs in vehicles.values()), {}

    def merit(runs: Sequence[int], leased: VehicleType) -> tuple[bool, float, int, float]:
        misfits, costs = zip(*(misfit_and_cost(scenario, legs, leased, buses[index]) for index in runs))
        room = sum(min(leased.seats, demand[i, False]) + min(leased.wheelchair_places, demand[i, True]) for i in runs)
        return leased.count is None or used[leased.id] < leased.count, -sum(misfits), room, -sum(costs)

    for label, runs in sorted(vehicles.items(), key=lambda pair: -max(demand[index, False] for index in pair[1])):
        stated = fleet.get(buses[runs[0]].vehicle)
        types[label] = stated or max(fleet.values(), key=lambda leased: merit(runs, leased))
        used[types[label].id] += not stated
    return [types[bus.label] for bus in buses]


def _best_ways(
    scenario: Scenario, legs: LegCache, buses: Sequence[Route], types: Sequence[VehicleType], ways: Sequence[_Way]
) -> list[_Way]:
    """A minimum-cost flow from people through calls to seats, solved as a linear programme, whose corners are whole.

    First most people are served. Then most calls have a rider, so that the routes stay those of the timetable.
    In a day the flow goes from a seat to work, through a person, to a seat home: nobody has one without the other.
    """
    if not ways:
        return []
    settings = scenario.settings
    rides = [measure_route(scenario, legs, leased, bus).ride_minutes for leased, bus in zip(types, buses)]
    ride_minutes = np.array([0 if way.bus == ON_FOOT else rides[way.bus][way.call] for way in ways], float)
    walk_minutes = np.array([way.walk_km for way in ways]) * 60 / settings.walk_kmh
    felt = settings.walk_weight * walk_minutes + settings.ride_weight * np.where(ride_minutes < inf, ride_minutes, 0)

    # The constraints: each person goes one way, each bus has its seats and wheelchair places, each call that has
    # no rider yet has a variable that can be 1 only if it gets one, and whoever rides to work rides home.
    room = []
    for bus, leased in zip(buses, types):
        aboard = Counter(scenario.employee(person).wheelchair for visit in bus.visits for person in visit.board)
        room += [max(0, leased.seats - aboard[False]), max(0, leased.wheelchair_places - aboard[True])]
    people: dict[tuple[str, bool], int] = {}
    calls: dict[tuple[int, int], int] = {}
    returning: dict[str, int] = {}
    person_of, room_of, call_of, return_of = np.full((4, len(ways)), -1)
    is_home = np.array([way.bus != ON_FOOT and buses[way.bus].direction == "out" for way in ways])
    for index, way in enumerate(ways):
        person_of[index] = people.setdefault((way.person.id, is_home[index]), len(people))
        if way.bus != ON_FOOT:
            if scenario.shift_of(way.person).end:
                return_of[index] = returning.setdefault(way.person.id, len(returning))
            room_of[index] = 2 * way.bus + way.person.wheelchair
            if not way.person.wheelchair and not buses[way.bus].visits[way.call].board:
                call_of[index] = calls.setdefault((way.bus, way.call), len(calls))
    balance = _incidence(return_of, len(returning)) * np.where(is_home, -1, 1)
    matrix = block_array(
        [
            [_incidence(person_of, len(people)), None],
            [_incidence(room_of, len(room)), None],
            [-_incidence(call_of, len(calls)), eye_array(len(calls))],
            [balance, None],
            [-balance, None],
        ],
        format="csc",
    )
    limits = np.concatenate([np.ones(len(people)), room, np.zeros(len(calls) + 2 * len(returning))])
    # An augmenting path passes each call and each bus once at most, so these outweigh whatever it could cost.
    call_worth = (1 + felt.max()) * (sum(len(bus.visits) for bus in buses) + len(buses) + 2)
    prices = np.concatenate([felt - call_worth * (len(buses) + 2) * ~is_home, np.full(len(calls), -call_worth)])

    # Most ways are never taken, so one enters the programme only once the dual prices show that it would pay.
    is_in = np.concatenate([_least(felt, person_of) | _least(felt, call_of), np.ones(len(calls), bool)])
    while True:
        columns = np.flatnonzero(is_in)
        bounds = np.column_stack([np.zeros(len(columns)), np.where(columns < len(ways), inf, 1)])
        solution = linprog(prices[columns], matrix[:, columns], limits, bounds=bounds, method="highs-ipm")
        reduced = np.where(is_in, inf, prices - solution.ineqlin.marginals @ matrix)[: len(ways)]
        if reduced.min() > -1e-6:
            return [ways[column] for column in columns[solution.x > 0.5] if column < len(ways)]
        is_in[: len(ways)] |= (reduced < NEARLY_PAYS) & (_least(reduced, person_of) | _least(reduced, call_of))


def _incidence(rows: Indices, row_count: int) -> coo_array:
    """A column for each of `rows`, with a 1 in that row unless it is -1."""
    columns = np.flatnonzero(rows >= 0)
    return coo_array((np.ones(len(columns)), (rows[columns], columns)), shape=(row_count, len(rows)))


def _least(values: Floats, groups: Indices) -> Flags:
    """Marks the `WAYS_AT_ONCE` least values of each group."""
    order = np.lexsort((values, groups))
    ranks = np.empty_like(order)
    ranks[order] = np.arange(len(order)) - np.searchsorted(groups[order], groups[order])
    return ranks < WAYS_AT_ONCE


def _unused(scenario: Scenario, buses: Sequence[Route], shuttles: Sequence[Route]) -> Iterator[str]:
    left_out = "were left out, so the figures are lower than those of the timetable as it is driven"
    calls, idle = [], []
    for role, route in [*(("bus", bus) for bus in buses), *(("shuttle", shuttle) for shuttle in shuttles)]:
        empty = [place_name(scenario, calling_place(role, visit.place)) for visit in route.visits if not visit.board]
        run = route.label if route.at is None else f"{route.label} ({WAYS[route.direction]}, {Moment(route.at).clock})"
        if len(empty) == len(route.visits):
            idle.append(run)
        else:
            calls += [f"{run} at {name}" for name in empty]
    if calls:
        yield f"Calls where nobody would board {left_out}: {some_of(calls)}."
    if idle:
        yield f"{'Runs' if scenario.is_day else 'Routes'} that nobody would board {left_out}: {some_of(idle)}."
    if {shuttle.label for shuttle in shuttles} - {shuttle.label for shuttle in shuttles if riders_of(shuttle)}:
        yield "A shuttle's riders come by car, and a timetable has no carpools. Give a row for each employee instead."


def _with_reasons(
    scenario: Scenario, legs: LegCache, buses: Sequence[Route], people: Sequence[Employee], ways: Sequence[_Way]
) -> Iterator[Unserved]:
    within_reach: dict[tuple[str, Direction], set[str]] = defaultdict(set)
    for way in (way for way in ways if way.bus != ON_FOOT):
        within_reach[way.person.id, buses[way.bus].direction].add(buses[way.bus].label)
    reasons: dict[str, str] = {}
    for shift, crew in scenario.by_shift(people).items():
        for direction in shift.directions:
            lacking = [one for one in crew if one.id not in reasons and not within_reach[one.id, direction]]
            runs = [bus for bus in buses if bus.direction == direction and _suits(scenario, bus, crew[0].id)]
            trip = f"{WAYS[direction]} for the shift {shift.id}" if scenario.is_day else ""
            reasons |= dict(zip((one.id for one in lacking), _out_of_reach(scenario, legs, runs, lacking, trip)))
    for person in people:
        labels = sorted(within_reach[person.id, "in"] | within_reach[person.id, "out"], key=formatting.natural_order)
        room = "wheelchair place" if person.wheelchair else "seat"
        both_ways = " both ways" if scenario.shift_of(person).end else ""
        full = f"No {room} is free{both_ways} on {some_of(labels)}. To fix it, run another or a larger vehicle there."
        yield Unserved(person.id, reasons.get(person.id, full))


def _out_of_reach(
    scenario: Scenario, legs: LegCache, runs: Sequence[Route], people: Sequence[Employee], trip: str
) -> Iterator[str]:
    """Why each of them can board none of these runs. `trip` is as in "home for the shift early"; empty in a morning."""
    called = {visit.place for bus in runs for visit in bus.visits}
    stops, timetable = (
        [stop for stop in scenario.stops if stop.id in called],
        f"a run {trip}" if trip else "the timetable",
    )
    for person, nearest in zip(people, walks_to_nearest(scenario, legs, people, stops, 3)):
        if trip and not runs:
            yield f"The timetable has no bus {trip}. To fix it, add a run at a time that suits it."
        elif person.fixed_stop:
            yield f"No bus that they can reach calls at their fixed stop, {person.fixed_stop}. To fix it, add a call."
        elif nearest:
            (km, stop), limit = nearest[0], formatting.km(scenario.walk_limit_km(person))
            yield (
                f"The nearest stop of {timetable}, {stop.label}, is {formatting.km(km)} away; the limit is {limit}. "
                "To fix it, add a call nearer to their home."
            )
        else:
            yield f"No way on foot leads from their home to a stop of {timetable}. To fix it, add a call near it."
