"""Everything that the compiled search reads and writes, its random numbers included."""

from collections import namedtuple
from dataclasses import dataclass, fields
from math import inf

import numpy as np
from numpy.typing import NDArray

from core.arrays import Floats, Ints, Records
from core.solvers.jit import inlined

NONE = -1
# A car whose people walk on to work is a route of its own: a vehicle that costs nothing, at a copy of the car's entry.
BUS, SHUTTLE, ON_FOOT, ROLES = 0, 1, 2, 3
UNASSIGNED, NO_VEHICLE, ON_BUS, IN_CAR = 0, 1, 2, 3  # a group's mode; with NO_VEHICLE it walks or is unserved
NO_SEAT, RIDE_BUS, JOIN_CAR, NEW_CAR = 0, 1, 2, 3  # the kinds of insertion
# A person's status beside the plan in service. Another vehicle is no change, but is not given without a reason.
AS_TOLD, OTHER_VEHICLE, CHANGED, LOCK_BROKEN, STATUSES = 0, 1, 2, 3, 4
GONE = -2  # a place or a driver that someone was told, and that no plan can give them

SPARE = 32  # routes and visits that are opened before anyone boards


def _record(whole: str, real: str = "") -> np.dtype:
    fields = [(name, np.float64) for name in real.split()] + [(name, np.int32) for name in whole.split()]
    return np.dtype(fields, align=True)


# The problem
LEG = _record("", "km minutes")
TWO_WAY_LEG = _record("", "km minutes back_km back_minutes")  # both ways together: one cache miss for a new call
ENTRY = _record("car_park parking", "onward_dissatisfaction onward_minutes")  # `car_park` counts its cars
ENTRY_LEG = _record("too_far", "km minutes")  # `too_far`: for this person to walk on
WALK = _record("group stop", "dissatisfaction")
VEHICLE = _record(
    "role seats wheelchair_places count",
    "fixed_cost cost_per_km max_km battery_km battery_kg_per_km fuel_kg_per_km early_below_minutes late_above_minutes",
)
GROUP = _record(
    "size wheelchairs first_walk end_walk first_leg end_leg car_seats may_carpool may_be_displaced",
    "to_work_dissatisfaction car_kg_per_km least_car_minutes",
)
# What a person was told. `place` is a stop, an entry, the workplace for a walker, or NONE if they were not served.
# `label` numbers their leased vehicle, and `route_at` is where it starts in `in_service`. A locked bus or shuttle holds
# them to their call; `locked_pick_up` counts from 1 along a locked car.
TOLD = _record("place driver minute label walk follower route_at locked_call locked_pick_up")

# The plan. `next` and `previous` link the parties of a visit; `follower` links the people of a car in pick-up order.
# The real fields of a rider are its party's own, outside the leased route, and only a leader's are in use; but
# everyone in a car has `lead_minutes`, from leaving home until the leased vehicle leaves, where a plan is kept.
RIDER = _record(
    "mode visit size next previous walk driver follower queued unserved_at moved_in seen_in status",
    "cost dissatisfaction co2_kg km minutes rider_minutes lead_minutes",
)
VISIT = _record(
    "place route position load wheelchairs first_party next_here previous_here", "ride_minutes onward_km onward_minutes"
)
# A `load` is people, wheelchair users among them.
# A route's `dissatisfaction` is for being early or late; its riders' time is in `rider_minutes`.
ROUTE = _record(
    "vehicle label role length load wheelchairs listed_at touched_in seen_in",
    "km minutes out_km out_minutes ride_minutes rider_minutes arrival_minute cost dissatisfaction co2_kg",
)
PLACE = _record("first_visit parked waiting seen_in")

# A way to seat a party. `visit` is NONE for a new call and `route` for a new vehicle. On a path of displaced riders,
# `group` is who takes this seat, and `source` the route that they leave. The last two serve the search for cycles.
INSERTION = _record("kind route visit position place vehicle walk group after source settled colour on_cycle", "value")

# The prices of a relaxed search. With an `idle_cost_weight`, a vehicle that is allowed is paid for even if unused.
RELAXATION = _record("", "overload_price overtime_price valid_share idle_cost_weight")


@dataclass
class SearchData:
    """The problem. Places are numbered: stops, entries, their copies for walking on, depots by role, the workplace."""

    groups: Records
    vehicles: Records
    legs: Records  # [from, to], of leased vehicles; the minutes include the dwell on arriving
    walks: Records  # by group, nearest first
    catchment_start: Ints  # by stop, into `catchment`
    catchment: Ints  # rows of `walks`, nearest first
    car_to: Ints  # by group, ascending
    car_legs: Records
    entry_legs: Records  # [group, entry]
    entries: Records
    near_places: Ints  # [place, rank]: itself, then others of its role; NONE pads
    near_groups: Ints  # [group, rank], by car; NONE pads
    drivers: Ints  # the groups that can start a car
    max_calls: Ints  # by role
    max_km: Floats  # by role
    stop_count: int
    entry_count: int  # with the copies
    first_on_foot: int  # the place of the first copy
    shared_places: bool
    min_carpool: int
    pick_up_minutes: float
    max_ride_minutes: float
    max_detour_minutes: float
    ride_weight: float
    early_weight: float
    late_weight: float
    least_onward_dissatisfaction: float  # of any entry
    cost_alone: float
    cost_shared: float
    base_cost: float
    least_dissatisfaction: float  # a floor on the dissatisfaction of any plan
    start_minute: float  # of the day
    rounding_minutes: float
    change_minutes: float

    told: Records  # by group
    in_service: Ints  # a genome of what is left of the plan in service
    locked_routes: int  # the labels below this
    keeps_plan: bool


@dataclass
class Search(SearchData):
    """The problem, one plan, and room to work. One thread uses it at a time; a call leaves nothing in it."""

    riders: Records  # by group
    visits: Records
    routes: Records
    places: Records
    calls: Ints  # [route, position] -> visit
    used: Ints  # by vehicle type
    allowed: Ints  # by vehicle type: its count, or fewer while the fleet is held fixed
    listed: Ints  # [role, :listed_count[role]] -> route
    listed_count: Ints
    visit_count: Ints  # by role
    free_routes: Ints
    free_visits: Ints
    unserved_groups: Ints
    queue: Ints  # unassigned groups and cars
    sort_keys: Floats
    absences: Floats  # by group: what has been added to the price of leaving it out
    focus: Ints  # groups near which a crossover or mutation has changed the plan
    unsettled: Ints
    status_count: Ints
    prices: Floats  # of one person, by status

    touched: Ints  # routes that this step has changed
    undo_log: Ints  # those routes as they were
    moved: Ints  # groups that this step has queued or given no vehicle

    insertions: Records  # by route, then the best insertion and a spare
    frontier: Ints  # full routes that a path may start from or pass
    shortlist: Ints  # routes on which a new call is priced
    shortlist_values: Floats
    shortlist_positions: Ints
    near_visits: Ints  # with which a call may be exchanged
    members: Ints  # the people of a car being changed
    party: Ints  # the people of a car being tried
    lead_minutes: Floats  # of each of them
    trials: Ints  # [2, position] -> visit, of routes being tried
    vehicle_amortisation: Floats  # by role: how far a new vehicle's cost is spread over the unassigned
    random_state: NDArray[np.uint64]

    free_route_count: int = 0
    free_visit_count: int = 0
    unserved_count: int = 0
    queue_count: int = 0
    queued_people: int = 0
    touched_count: int = 0
    undo_length: int = 0
    moved_count: int = 0
    frontier_count: int = 0
    unsettled_count: int = 0
    walks_left: int = 0  # that the search for a path may still look at
    step: int = 0
    stamp: int = 0

    cost: float = 0.0
    dissatisfaction: float = 0.0
    co2_kg: float = 0.0
    unserved: int = 0
    overload: int = 0  # people without a seat, as last counted in a relaxed search
    overtime_minutes: float = 0.0  # likewise, by which routes exceed the longest ride
    lacks_seats: bool = False  # likewise, in all of its vehicles together; it outlasts a step that is undone
    max_changes: int = 0  # or NONE, for as few as can be

    # How this step chooses
    cost_weight: float = 0.0
    dissatisfaction_weight: float = 0.0
    co2_weight: float = 0.0
    person_value: float = 0.0  # the score for each person, less what no plan can avoid
    overload_price: float = inf  # of each person without a seat; `inf` unless the search is relaxed
    overtime_price: float = inf  # likewise, of a minute beyond the longest ride
    absence_weight: float = inf  # likewise, of a price for leaving somebody out
    call_amortisation: float = 0.0  # how far a new call's cost is spread over the unassigned
    blink: float = 0.0  # the chance of overlooking an option
    banned_place: int = -1
    closed_stop: int = -1  # by a mutation, for many steps
    may_displace: bool = False
    may_start_cars: bool = False
    may_leave_out: bool = False  # someone whose seat would change another's trip


SearchFields = namedtuple("SearchFields", [field.name for field in fields(Search)])  # type: ignore[misc]


def max_genome_length(data: SearchData) -> int:
    """The most numbers that one plan can take. A locked route stays even while nobody boards it."""
    return 7 * len(data.groups) + 5 * _locked_riders(data) + 1


def _locked_riders(data: SearchData) -> int:
    return int(data.told["locked_call"].sum())


def new_search(data: SearchData) -> SearchFields:
    groups, longest = len(data.groups), max(1, *data.max_calls)
    routes, visits = groups + SPARE + data.locked_routes, 2 * groups + SPARE + _locked_riders(data)

    def ints(*shape: int) -> Ints:
        return np.zeros(shape, np.int32)

    search = Search(
        **vars(data),
        riders=np.zeros(groups, RIDER),
        visits=np.zeros(visits, VISIT),
        routes=np.zeros(routes, ROUTE),
        places=np.zeros(len(data.legs), PLACE),
        calls=ints(routes, longest),
        used=ints(len(data.vehicles)),
        allowed=ints(len(data.vehicles)),
        listed=ints(ROLES, routes),
        listed_count=ints(ROLES),
        visit_count=ints(ROLES),
        free_routes=ints(routes),
        free_visits=ints(visits),
        unserved_groups=ints(groups),
        queue=ints(groups),
        sort_keys=np.zeros(groups),
        absences=np.zeros(groups),
        focus=ints(groups),
        unsettled=ints(groups + 1),
        status_count=ints(STATUSES),
        prices=np.zeros(STATUSES),
        touched=ints(routes),
        undo_log=ints(max_genome_length(data)),
        moved=ints(groups),
        insertions=np.zeros(routes + 2, INSERTION),
        frontier=ints(routes),
        shortlist=ints(routes),
        shortlist_values=np.zeros(routes),
        shortlist_positions=ints(routes),
        near_visits=ints(routes),
        members=ints(groups + 1),
        party=ints(groups + 1),
        lead_minutes=np.zeros(groups + 1),
        trials=ints(2, 2 * longest + 2),
        vehicle_amortisation=np.zeros(ROLES),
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
def randint(s: Search, count: int) -> int:
    return int(uniform(s) * count)


@inlined
def chance(s: Search, probability: float) -> bool:
    return uniform(s) < probability


@inlined
def randint_low(s: Search, count: int) -> int:
    """Below `count`, and mostly small."""
    return int(uniform(s) * uniform(s) * count)
