"""Everything that the compiled search reads and writes, its random numbers included."""

from collections import namedtuple
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from core.solvers.jit import inlined

NONE = -1
BUS, SHUTTLE = 0, 1  # roles
LOOSE, LEFT, ON_BUS, IN_CAR = 0, 1, 2, 3  # where a unit is; one that is LEFT walks to work if it may
STAY, RIDE, JOIN, FOUND = 0, 1, 2, 3  # what an offer is: be left, ride a bus, join a car, start a car

Array = Any  # an array of numbers or of records, whose fields only Numba can check

SPARE = 32  # routes and visits that are opened before anyone boards


def _record(whole: str, real: str = "") -> np.dtype:
    fields = [(name, np.float64) for name in real.split()] + [(name, np.int32) for name in whole.split()]
    return np.dtype(fields, align=True)


# The problem
LEG = _record("", "km minutes")
TWO_WAY_LEG = _record("", "km minutes back_km back_minutes")  # both ways together: one cache miss for a new call
WALK = _record("unit stop", "felt")
VEHICLE = _record(
    "role seats count",
    "fixed_cost cost_per_km max_km battery_km battery_kg_per_km fuel_kg_per_km early_below_minutes late_above_minutes",
)
UNIT = _record(
    "heads first_walk end_walk first_leg end_leg car_seats may_carpool", "to_work_felt car_kg_per_km least_car_minutes"
)

# The plan. `next` and `previous` link the parties of a visit; `follower` links the people of a car in pick-up order.
# The real fields of a rider are its party's own, outside the leased route, and only a leader's are in use.
RIDER = _record(
    "mode visit heads next previous walk driver follower queued unserved_at moved_in seen_in",
    "cost felt kg km minutes rider_minutes",
)
VISIT = _record(
    "place route position load first_party next_here previous_here", "ride_minutes onward_km onward_minutes"
)
# A route's `felt` is for being early or late; its riders' time is in `rider_minutes`.
ROUTE = _record(
    "vehicle role length load listed_at broken touched_in seen_in",
    "km minutes out_km out_minutes ride_minutes rider_minutes cost felt kg",
)
PLACE = _record("first_visit parked waiting seen_in")

# A way to seat a party. `visit` is NONE for a new call and `route` for a new vehicle. On a path of displaced riders,
# `unit` is who takes this seat, and `source` the route that they leave.
OFFER = _record("kind route visit position place vehicle walk unit after source settled", "value")


@dataclass
class Model:
    """The problem. Places are numbered: stops, entries, the two depots by role, then the workplace."""

    units: Array
    vehicles: Array
    legs: Array  # [from, to], of leased vehicles
    walks: Array  # by unit, nearest first
    catchment_start: Array  # by stop, into `catchment`
    catchment: Array  # rows of `walks`, nearest first
    car_to: Array  # by unit, ascending
    car_legs: Array
    entry_legs: Array  # [unit, entry]
    parking: Array  # by entry
    near_places: Array  # [place, rank]: itself, then others of its role; NONE pads
    near_units: Array  # [unit, rank], by car; NONE pads
    drivers: Array  # the units that can start a car
    most_calls: Array  # by role
    most_km: Array  # by role
    stop_count: int
    entry_count: int
    shared_places: bool
    min_carpool: int
    dwell_minutes: float
    max_ride_minutes: float
    max_detour_minutes: float
    ride_weight: float
    early_weight: float
    late_weight: float
    transfer_felt: float
    cost_alone: float
    cost_shared: float
    base_cost: float
    least_felt: float  # a floor on the dissatisfaction of any plan


@dataclass
class Search(Model):
    """The problem, one plan, and room to work. One thread uses it at a time; a call leaves nothing in it."""

    riders: Array  # by unit
    visits: Array
    routes: Array
    places: Array
    calls: Array  # [route, position] -> visit
    used: Array  # by vehicle type
    allowed: Array  # by vehicle type: its count, or fewer while the fleet is held fixed
    listed: Array  # [role, :listed_count[role]] -> route
    listed_count: Array
    visit_count: Array  # by role
    free_routes: Array
    free_visits: Array
    unserved_units: Array
    queue: Array  # loose units and cars
    sort_keys: Array
    focus: Array  # units near which a crossover or mutation has changed the plan

    touched: Array  # routes that this step has changed
    journal: Array  # those routes as they were
    moved: Array  # units that this step has queued or left

    offers: Array  # by route, then the best offer and a spare
    frontier: Array  # full routes that a path may start from or pass
    shortlist: Array
    shortlist_values: Array
    shortlist_positions: Array
    party: Array  # the people of a car being tried
    drafts: Array  # [2, position] -> visit, of routes being tried
    vehicle_optimism: Array  # by role: how far a new vehicle counts on people who are still loose
    random_state: Array

    free_route_count: int = 0
    free_visit_count: int = 0
    unserved_count: int = 0
    queue_count: int = 0
    queued_heads: int = 0
    touched_count: int = 0
    journal_length: int = 0
    moved_count: int = 0
    frontier_count: int = 0
    step: int = 0
    stamp: int = 0

    cost: float = 0.0
    felt: float = 0.0
    kg: float = 0.0
    unserved: int = 0

    # How this step chooses
    cost_weight: float = 0.0
    felt_weight: float = 0.0
    kg_weight: float = 0.0
    call_optimism: float = 0.0  # how far a new call counts on people who are still loose
    blink: float = 0.0  # the chance of overlooking an option
    banned_place: int = -1
    closed_stop: int = -1  # by a mutation, for many steps
    may_displace: bool = False
    may_start_cars: bool = False


SearchFields = namedtuple("SearchFields", [field.name for field in fields(Search)])  # type: ignore[misc]


def genome_room(model: Model) -> int:
    """The most numbers that one plan can take."""
    return 6 * len(model.units) + 1


def new_search(model: Model) -> SearchFields:
    units, longest = len(model.units), max(1, *model.most_calls)
    routes, visits = units + SPARE, 2 * units + SPARE

    def ints(*shape: int) -> Array:
        return np.zeros(shape, np.int32)

    search = Search(
        **vars(model),
        riders=np.zeros(units, RIDER),
        visits=np.zeros(visits, VISIT),
        routes=np.zeros(routes, ROUTE),
        places=np.zeros(len(model.legs), PLACE),
        calls=ints(routes, longest),
        used=ints(len(model.vehicles)),
        allowed=ints(len(model.vehicles)),
        listed=ints(2, routes),
        listed_count=ints(2),
        visit_count=ints(2),
        free_routes=ints(routes),
        free_visits=ints(visits),
        unserved_units=ints(units),
        queue=ints(units),
        sort_keys=np.zeros(units),
        focus=ints(units),
        touched=ints(routes),
        journal=ints(genome_room(model)),
        moved=ints(units),
        offers=np.zeros(routes + 2, OFFER),
        frontier=ints(routes),
        shortlist=ints(routes),
        shortlist_values=np.zeros(routes),
        shortlist_positions=ints(routes),
        party=ints(units + 1),
        drafts=ints(2, 2 * longest + 2),
        vehicle_optimism=np.zeros(2),
        random_state=np.zeros(1, np.uint64),
    )
    return SearchFields(**vars(search))


@inlined
def uniform(s: Search) -> float:
    """In [0, 1), by SplitMix64."""
    s.random_state[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = s.random_state[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(bits >> np.uint64(11)) * 2.0**-53


@inlined
def below(s: Search, count: int) -> int:
    return int(uniform(s) * count)


@inlined
def chance(s: Search, probability: float) -> bool:
    return uniform(s) < probability


@inlined
def few(s: Search, count: int) -> int:
    """Below `count`, and mostly small."""
    return int(uniform(s) * uniform(s) * count)
