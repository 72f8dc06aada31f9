"""What it would take for more people of one shift to ride from a stop or an entry, and in a day back to it."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import inf
from typing import cast

import numpy as np

from core.plan.chaining import Window, shared_window
from core.plan.duties import Duty, measure_duty
from core.plan.measures import RouteRun, measure_route
from core.plan.plan import Plan, Route, Visit
from core.plan.unserved import relaxations as relax
from core.plan.unserved.nearby import positions
from core.plan.unserved.relaxations import Relaxations
from core.plan.unserved.spare_time import Gap, battery_needed_kwh, gaps_of, meets
from core.scenario import Scenario, Shift, VehicleType
from core.scenario.day import Direction
from core.scenario.places import Listed, calling_place, charger_place, site_place
from core.travel.leg_cache import LegCache

# Of all the gaps in routes with a free seat, a new call is tried in those that add the least distance.
GAPS_TRIED = 8


class RouteTrials:
    """What the runs of one shift need, remembered from plan to plan."""

    def __init__(self, scenario: Scenario, legs: LegCache, plans: Sequence[Plan], shift: Shift) -> None:
        self.scenario, self.legs, self.shift = scenario, legs, shift
        self.windows = {way: cast(Window, shared_window(scenario, [shift], way)) for way in shift.directions}
        self.vehicle_types = {
            vehicle_type.id: vehicle_type
            for vehicle_type in sorted(scenario.fleet, key=lambda vehicle_type: (-vehicle_type.seats, vehicle_type.id))
        }
        self._in_use: dict[str, set[str]] = defaultdict(set)
        for route in (route for plan in plans for route in plan.routes):
            role = self.vehicle_types[route.vehicle].role
            self._in_use[role].update(calling_place(role, visit.place) for visit in route.visits)
            self._in_use[role].update([site_place(route.site)] if scenario.is_day else [])
            self._in_use[role].update(charger_place(charger.id) for charger in scenario.chargers)
        self._trials: dict[tuple[str, tuple[str, ...], str, str], tuple[RouteRun, Relaxations | None]] = {}
        self._linked: set[str] = set()

    def place(self, role: str, place_id: str) -> Listed:
        return cast(Listed, self.scenario.points[calling_place(role, place_id)])

    def trial(
        self, vehicle_type: VehicleType, calls: tuple[str, ...], new_call: str, direction: Direction
    ) -> tuple[RouteRun, Relaxations | None]:
        """The run, timed so that nobody waits, and what it needs."""
        key = vehicle_type.id, calls, new_call, direction
        if key not in self._trials:
            route = Route(vehicle_type.id, tuple(Visit(place, ()) for place in calls))
            if self.scenario.is_day:
                at = self.shift.at_door(direction, self.scenario.settings.site_margin_minutes).minutes
                route = replace(route, direction=direction, site=self.shift.site, at=at)
            run = measure_route(self.scenario, self.legs, vehicle_type, route)
            name = self.place(vehicle_type.role, new_call).label
            self._trials[key] = (
                run,
                relax.for_route(self.scenario, run, name) if run.km + run.reserve_kwh < inf else None,
            )
        return self._trials[key]

    def measure_direct(self, role: str, place_ids: set[str]) -> None:
        names, site = [calling_place(role, place) for place in place_ids], site_place(self.shift.site)
        self.legs.measure(("fleet", name, site) for name in names)
        self.legs.measure(("fleet", site, name) for name in names if self.shift.end)
        if depot := self.scenario.depot(role):
            self.legs.measure(("fleet", depot, name) for name in names)
            self.legs.measure(("fleet", name, depot) for name in names if self.shift.end)

    def link(self, role: str, place_id: str) -> None:
        """Measures between a place and all that any plan calls at: two searches on roads, not one for each gap."""
        name = calling_place(role, place_id)
        if name not in self._linked:
            self._linked.add(name)
            self.legs.measure(("fleet", name, other) for other in self._in_use[role])
            self.legs.measure(("fleet", other, name) for other in self._in_use[role])


class Boarding:
    """The vehicles that one plan leaves free, and the seats; or, for `wheelchairs`, the wheelchair places."""

    def __init__(self, routes: RouteTrials, plan: Plan, duties: Sequence[Duty] = (), wheelchairs: bool = False) -> None:
        self._routes, self._wheelchairs, self._directions = routes, wheelchairs, routes.shift.directions
        scenario = self._scenario = routes.scenario
        self._used = Counter([duty.vehicle_type.id for duty in duties] or [route.vehicle for route in plan.routes])
        gaps = [pair for duty in duties for pair in gaps_of(scenario, routes.legs, duty)]
        self._gap_round = {run.route: gap for run, gap in gaps if run}
        self._free_gaps = {way: self._gaps_in_time([g for run, g in gaps if not run], way) for way in self._directions}
        plugged = Counter(charge.charger for charge in plan.charges)
        self._free_chargers = [charger.id for charger in scenario.chargers if plugged[charger.id] < charger.plugs]

        self._calling: dict[tuple[str, str, Direction], list[tuple[VehicleType, int]]] = defaultdict(list)
        self._taken: set[tuple[str, str, Direction]] = set()  # calls that serve this shift
        self._shuttles_of: dict[str, list[tuple[VehicleType, int]]] = defaultdict(list)
        self._alone_at: dict[str, list[tuple[Route, Visit]]] = defaultdict(list)
        self._with_room: list[tuple[VehicleType, Route, int]] = []
        for route in filter(self._suits_the_shift, plan.routes):
            self._take_in(routes.vehicle_types[route.vehicle], route)
        self._known: dict[tuple[str, str, int], Relaxations | None] = {}
        vehicle_types = [
            *filter(self._spare, routes.vehicle_types.values()),
            *(vehicle_type for vehicle_type, _, _ in self._with_room),
            *(gap.duty.vehicle_type for gap in self._free_gaps["in"]),
        ]
        self.has_bus_seat = any(vehicle_type.role == "bus" for vehicle_type in vehicle_types)

    def at(self, role: str, place_id: str, party: int = 1) -> Relaxations | None:
        key = role, place_id, party
        if key not in self._known:
            by_trip = [self._on_the_road(*key, direction) for direction in self._directions]
            self._known[key] = relax.smallest([relax.together(*by_trip), *self._new_vehicles(*key, by_trip)])
        return self._known[key]

    def beside(self, carpooler: str) -> Relaxations:
        """For one more on the shuttles that this person takes."""
        return relax.together(*(self._room(*shuttle, party=1) for shuttle in self._shuttles_of[carpooler])) or ()

    def can_spare(self, rider: str) -> bool:
        """Whether their bus could do without them: their call may be its only way through."""
        for route, own in self._alone_at.get(rider, ()):
            calls = tuple(visit.place for visit in route.visits if visit is not own)
            if calls and self._changed(route, calls, calls[0]) != ():
                return False
        return True

    def _gaps_in_time(self, gaps: Sequence[Gap], direction: Direction) -> list[Gap]:
        window = self._routes.windows[direction]
        return [gap for gap in gaps if meets(gap.opens.minute, gap.closes.minute, window)]

    def _suits_the_shift(self, route: Route) -> bool:
        if route.at is None:
            return True
        shift = self._routes.shift
        on_its_way = route.site == shift.site and route.direction in shift.directions
        return on_its_way and meets(route.at, route.at, self._routes.windows[route.direction])

    def _take_in(self, vehicle_type: VehicleType, route: Route) -> None:
        scenario = self._scenario
        riders = {visit: [scenario.employee(person) for person in visit.board] for visit in route.visits}
        load = sum(person.wheelchair == self._wheelchairs for people in riders.values() for person in people)
        if load < self._capacity(vehicle_type):
            self._with_room.append((vehicle_type, route, load))
        for visit, people in riders.items():
            call = vehicle_type.role, visit.place, route.direction
            if not scenario.is_day or any(scenario.shift_of(person) == self._routes.shift for person in people):
                self._taken.add(call)
            self._calling[call].append((vehicle_type, load))
            if len(visit.board) == 1:
                self._alone_at[visit.board[0]].append((route, visit))
            for person in visit.board if vehicle_type.role == "shuttle" else ():
                self._shuttles_of[person].append((vehicle_type, load))

    def _capacity(self, vehicle_type: VehicleType) -> int:
        return vehicle_type.wheelchair_places if self._wheelchairs else vehicle_type.seats

    def _room(self, vehicle_type: VehicleType, load: int, party: int) -> Relaxations:
        more = relax.more_wheelchair_places if self._wheelchairs else relax.more_seats
        return (more(vehicle_type, load + party - 1),) if load + party > self._capacity(vehicle_type) else ()

    def _spare(self, vehicle_type: VehicleType) -> float:
        return inf if vehicle_type.count is None else max(0, vehicle_type.count - self._used[vehicle_type.id])

    def _on_the_road(self, role: str, place_id: str, party: int, direction: Direction) -> Relaxations | None:
        """For one trip, on the vehicles that the plan has."""
        joining = [self._room(leased, load, party) for leased, load in self._calling[role, place_id, direction]]
        if () in joining:
            return ()
        key = role, place_id, party, direction
        added = (
            way + self._sharing(role, place_id, direction) for way in (*self._new_calls(*key), *self._new_runs(*key))
        )
        return relax.smallest([*joining, *added])

    def _new_vehicles(
        self, role: str, place_id: str, party: int, on_the_road: Sequence[Relaxations | None]
    ) -> Iterator[Relaxations | None]:
        """One for both trips, or for one of them, or one for each."""
        trips = self._directions
        for leased in (leased for leased in self._routes.vehicle_types.values() if leased.role == role):
            yield relax.together(self._new_duty(leased, place_id, party, trips), self._more(leased, 1))
            if len(trips) == 2:
                alone = [self._new_duty(leased, place_id, party, (direction,)) for direction in trips]
                yield from (
                    relax.together(new, old, self._more(leased, 1)) for new, old in zip(alone, on_the_road[::-1])
                )
                yield relax.together(*alone, self._more(leased, 2))

    def _more(self, leased: VehicleType, vehicles: int) -> Relaxations:
        if (lacking := vehicles - self._spare(leased)) <= 0:
            return ()
        if self._wheelchairs:
            return (relax.another_wheelchair_bus(leased, int(lacking)),)
        return (relax.another_vehicle(leased, int(lacking), self._routes.shift if self._scenario.is_day else None),)

    def _new_duty(
        self, leased: VehicleType, place_id: str, party: int, directions: Sequence[Direction]
    ) -> Relaxations | None:
        runs, needs = zip(*(self._routes.trial(leased, (place_id,), place_id, way) for way in directions))
        sharing = (self._sharing(leased.role, place_id, direction) for direction in directions)
        battery: Relaxations | None = ()
        if self._scenario.is_day and None not in needs:
            kwh = battery_needed_kwh(self._scenario, self._routes.legs, leased, runs, self._free_chargers)
            battery = (
                None if kwh == inf else relax.for_duty(leased, kwh, self._routes.place(leased.role, place_id).label)
            )
            if battery is not None:
                duty = measure_duty(self._scenario, self._routes.legs, leased, [run.route for run in runs])
                battery += relax.for_refill(self._scenario, leased, kwh, duty.rest_minutes)
        return relax.together(*needs, battery, self._room(leased, 0, party), *sharing)

    def _new_runs(self, role: str, place_id: str, party: int, direction: Direction) -> Iterator[Relaxations]:
        window = self._routes.windows[direction]
        for gap in (gap for gap in self._free_gaps[direction] if gap.duty.vehicle_type.role == role):
            self._routes.link(role, place_id)
            run, needs = self._routes.trial(gap.duty.vehicle_type, (place_id,), place_id, direction)
            if needs is not None and gap.holds(self._scenario, self._routes.legs, run, window, len(self._directions)):
                yield needs + self._room(gap.duty.vehicle_type, 0, party)

    def _new_calls(self, role: str, place_id: str, party: int, direction: Direction) -> Iterator[Relaxations]:
        gaps = []
        for vehicle_type, route, load in self._with_room:
            calls = tuple(visit.place for visit in route.visits)
            has_room = load + party <= self._capacity(vehicle_type)
            if (vehicle_type.role, route.direction) == (role, direction) and has_room and place_id not in calls:
                gaps += [(km, route, calls, at) for at, km in enumerate(self._added(role, route, place_id))]
        for _, route, calls, at in sorted(gaps, key=lambda gap: gap[0])[:GAPS_TRIED]:
            self._routes.link(role, place_id)
            if (relaxations := self._changed(route, (*calls[:at], place_id, *calls[at:]), place_id)) is not None:
                yield relaxations

    def _changed(self, route: Route, calls: tuple[str, ...], new_call: str) -> Relaxations | None:
        """For a run of the plan to make these calls instead. None if its vehicle has no time or charge for that."""
        run, needs = self._routes.trial(self._routes.vehicle_types[route.vehicle], calls, new_call, route.direction)
        if route.at is None or needs is None:
            return needs
        gap, trips = self._gap_round[route], len(self._directions)
        return needs if gap.holds(self._scenario, self._routes.legs, run, (route.at, route.at), trips) else None

    def _added(self, role: str, route: Route, place_id: str) -> list[float]:
        """The distance that a new call adds to the ride as the crow flies, before each call and after the last."""
        step = 1 if route.direction == "in" else -1
        places = [self._routes.place(role, place) for place in (place_id, *(v.place for v in route.visits[::step]))]
        points = positions(self._scenario, [*places, self._scenario.points[site_place(route.site)]])
        to_new = np.linalg.norm(points[1:] - points[0], axis=1)
        return [to_new[0], *(to_new[:-1] + to_new[1:] - np.linalg.norm(np.diff(points[1:], axis=0), axis=1))][::step]

    def _sharing(self, role: str, place_id: str, direction: Direction) -> Relaxations:
        if self._scenario.settings.shared_places or (role, place_id, direction) not in self._taken:
            return ()
        return (relax.shared_place(self._routes.place(role, place_id).label),)
