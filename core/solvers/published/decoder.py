"""From five arrays to a plan that keeps every rule. Whoever the repairs cannot place is left unserved."""

from collections import defaultdict
from collections.abc import Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from core.arrays import Floats, Ints
from core.plan.plan import Carpool, Plan, Route, Unserved, Visit
from core.solvers.jit import kernel, routine
from core.solvers.problem import Problem
from core.solvers.published.carpools import Parties, allowed, disband, form_parties, give_lift, value_parties
from core.solvers.published.leased import RouteArrays, find_seats, lay_routes, value_routes
from core.solvers.published.tables import NONE, Driving, RoleTables, Tables, Walking, single_vehicles


class DecodedPlan(NamedTuple):
    parties: Parties
    shuttles: RouteArrays  # its parties are the cars
    buses: RouteArrays  # its parties are the people; the place after the last stop is the workplace, on foot


@kernel
def decode(tables: Tables, genome: Ints, cuts: Ints) -> DecodedPlan:
    """`cuts` are the positions at which the five arrays begin, and the genome's length."""
    stop_genes, car_genes = genome[cuts[0] : cuts[1]], genome[cuts[1] : cuts[2]]
    bus_genes, shuttle_genes, entry_genes = genome[cuts[2] : cuts[3]], genome[cuts[3] : cuts[4]], genome[cuts[4] :]
    wished_stop = _wished_stops(tables.walking, stop_genes, len(tables.buses.in_km))
    turns = _below(stop_genes, len(wished_stop))

    parties = form_parties(tables.driving, car_genes, entry_genes)
    for person in turns:
        if wished_stop[person] == NONE and parties.car_of[person] == NONE:
            give_lift(tables.driving, parties, person)
    shuttles = _meet_cars(tables.shuttles, tables.driving, parties, shuttle_genes)

    for person in turns:
        if parties.car_of[person] != NONE:
            wished_stop[person] = NONE
    return DecodedPlan(
        parties, shuttles, _collect_the_rest(tables.buses, tables.walking, bus_genes, turns, wished_stop)
    )


@kernel
def value_genomes(tables: Tables, genomes: Ints, cuts: Ints) -> Floats:
    """A row for each: cost, dissatisfaction, CO2 and the number unserved."""
    values = np.empty((len(genomes), 4))
    ones = np.ones(len(tables.driving.seats), np.int32)
    for row in range(len(genomes)):
        decoded = decode(tables, genomes[row], cuts)
        cars = value_parties(tables.driving, decoded.parties)
        shuttles = value_routes(tables.shuttles, decoded.shuttles, decoded.parties.size)
        buses = value_routes(tables.buses, decoded.buses, ones)
        walked, unserved = _value_walks(tables.walking, decoded)
        values[row, 0] = cars[0] + shuttles[0] + buses[0] + tables.base_cost
        values[row, 1] = cars[1] + shuttles[1] + buses[1] + walked
        values[row, 2] = cars[2] + shuttles[2] + buses[2]
        values[row, 3] = unserved
    return values


@kernel
def _wished_stops(walking: Walking, genes: Ints, stops: int) -> Ints:
    """Array 1: a person takes the next marker that is within their walking range, reading round from the end."""
    people, span = len(walking.to_work_dissatisfaction), len(genes) + 1
    position = np.full(people + stops + 1, len(genes), np.int32)  # the last place needs no marker
    for index, gene in enumerate(genes):
        position[gene] = index
    wished = np.full(people, NONE, np.int32)
    for person in range(people):
        nearest = span
        if walking.to_work_dissatisfaction[person] < inf:
            nearest, wished[person] = (position[people + stops] - position[person]) % span, stops
        for stop in walking.stop[walking.start[person] : walking.start[person + 1]]:
            ahead = position[people + stop] - position[person]
            ahead += span if ahead < 0 else 0
            if ahead < nearest:
                nearest, wished[person] = ahead, stop
    return wished


@kernel
def _meet_cars(fleet: RoleTables, driving: Driving, parties: Parties, genes: Ints) -> RouteArrays:
    """A party that no shuttle can take at its entry tries the others, and failing that goes by bus."""
    cars, entries = len(parties.size), len(driving.parking)
    wished_entry = parties.entry.copy()
    for car in range(cars):
        if not parties.size[car]:
            wished_entry[car] = NONE
    routes = lay_routes(fleet, genes, np.arange(cars).astype(np.int32), wished_entry, parties.size)
    for car in range(cars):
        size, own = parties.size[car], parties.entry[car]
        if not size or routes.vehicle_of[car] != NONE:
            continue
        for step in range(entries):
            entry = (own + step) % entries
            has_room = entry == own or parties.parked[entry] < driving.parking[entry]
            reachable = has_room and allowed(driving, parties.members[car, :size], entry)
            if reachable and find_seats(fleet, routes, car, size, entry):
                parties.parked[own] -= 1
                parties.parked[entry] += 1
                parties.entry[car] = entry
                break
        else:
            disband(parties, car)
    return routes


@kernel
def _collect_the_rest(fleet: RoleTables, walking: Walking, genes: Ints, turns: Ints, wished_stop: Ints) -> RouteArrays:
    """Someone whom no bus can take at their stop walks to work if they may, or tries the nearest stops."""
    on_foot = len(fleet.in_km)
    routes = lay_routes(fleet, genes, turns, wished_stop, np.ones(len(turns), np.int32))
    for person in turns:
        wished = routes.place_of[person]
        if (
            wished in (NONE, on_foot)
            or routes.vehicle_of[person] != NONE
            or find_seats(fleet, routes, person, 1, wished)
        ):
            continue
        if walking.to_work_dissatisfaction[person] < inf:
            routes.place_of[person] = on_foot
            continue
        routes.place_of[person] = NONE
        for stop in walking.stop[walking.start[person] : walking.start[person + 1]]:
            if find_seats(fleet, routes, person, 1, stop):
                break
    return routes


@routine
def _value_walks(walking: Walking, decoded: DecodedPlan) -> tuple[float, int]:
    """The dissatisfaction of all walks, and how many people neither walk nor ride."""
    dissatisfaction, unserved = 0.0, 0
    for person, place in enumerate(decoded.buses.place_of):
        if place == NONE:
            unserved += decoded.parties.car_of[person] == NONE
        elif place == len(decoded.buses.called):
            dissatisfaction += walking.to_work_dissatisfaction[person]
        else:
            row = walking.start[person]
            while walking.stop[row] != place:
                row += 1
            dissatisfaction += walking.dissatisfaction[row]
    return dissatisfaction, unserved


@kernel
def _below(genes: Ints, count: int) -> Ints:
    """The genes that are not markers, in order."""
    kept, size = np.empty(count, np.int32), 0
    for gene in genes:
        if gene < count:
            kept[size] = gene
            size += 1
    return kept


def plan_of(problem: Problem, decoded: DecodedPlan, objectives: Sequence[float]) -> Plan:
    people, parties = problem.people, decoded.parties
    in_cars = [tuple(people[p] for p in members[:size]) for members, size in zip(parties.members, parties.size)]
    on_foot = len(problem.stops.ids)
    cost, dissatisfaction, co2_kg = map(float, objectives)
    return Plan(
        routes=(
            *_routes(problem, decoded.buses, [(person,) for person in people], shuttles=False),
            *_routes(problem, decoded.shuttles, in_cars, shuttles=True),
        ),
        carpools=tuple(Carpool(party, problem.entries.ids[at]) for party, at in zip(in_cars, parties.entry) if party),
        walkers=tuple(person for person, place in zip(people, decoded.buses.place_of) if place == on_foot),
        unserved=tuple(
            Unserved(person)
            for person, place, car in zip(people, decoded.buses.place_of, parties.car_of)
            if place == car == NONE
        ),
        cost=cost,
        dissatisfaction=dissatisfaction,
        co2_kg=co2_kg,
    )


def _routes(problem: Problem, routes: RouteArrays, parties: Sequence[tuple[str, ...]], shuttles: bool) -> list[Route]:
    place_ids = (problem.entries if shuttles else problem.stops).ids
    boarding: dict[tuple[int, int], tuple[str, ...]] = defaultdict(tuple)
    for party, vehicle, place in zip(parties, routes.vehicle_of.tolist(), routes.place_of.tolist()):
        boarding[vehicle, place] += party
    return [
        Route(
            vehicle_type.id, tuple(Visit(place_ids[at], boarding[vehicle, at]) for at in routes.calls[vehicle, :length])
        )
        for vehicle, (vehicle_type, length) in enumerate(zip(single_vehicles(problem, shuttles), routes.length))
        if length
    ]
