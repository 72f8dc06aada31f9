"""What it would take for more people to board at a stop or an entry."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from math import inf
from typing import cast

import numpy as np

from core.plan.measures import employee, measure_route
from core.plan.plan import Plan, Route, Visit
from core.plan.unserved import relaxations as relax
from core.plan.unserved.nearby import positions
from core.plan.unserved.relaxations import Relaxations
from core.scenario import Scenario, VehicleType
from core.scenario.places import WORKPLACE, Listed, calling_place
from core.travel.leg_cache import LegCache

# Of all the gaps in routes with a free seat, a new call is tried in those that add the least distance.
GAPS_TRIED = 8


class RouteTrials:
    """What routes need, remembered from plan to plan."""

    def __init__(self, scenario: Scenario, legs: LegCache, plans: Sequence[Plan]) -> None:
        self.scenario, self.legs = scenario, legs
        self.vehicle_types = {
            vehicle_type.id: vehicle_type
            for vehicle_type in sorted(scenario.fleet, key=lambda vehicle_type: (-vehicle_type.seats, vehicle_type.id))
        }
        self._in_use: dict[str, set[str]] = defaultdict(set)
        for route in (route for plan in plans for route in plan.routes):
            role = self.vehicle_types[route.vehicle].role
            self._in_use[role].update(calling_place(role, visit.place) for visit in route.visits)
        self._relaxations: dict[tuple[str, tuple[str, ...], str], Relaxations | None] = {}
        self._linked: set[str] = set()

    def place(self, role: str, place_id: str) -> Listed:
        return cast(Listed, self.scenario.points[calling_place(role, place_id)])

    def relaxations(self, vehicle_type: VehicleType, calls: tuple[str, ...], new_call: str) -> Relaxations | None:
        key = vehicle_type.id, calls, new_call
        if key not in self._relaxations:
            route = Route(vehicle_type.id, tuple(Visit(place, ()) for place in calls))
            run = measure_route(self.scenario, self.legs, vehicle_type, route)
            name = self.place(vehicle_type.role, new_call).label
            self._relaxations[key] = (
                relax.for_route(self.scenario, run, name) if run.km + run.reserve_kwh < inf else None
            )
        return self._relaxations[key]

    def measure_direct(self, role: str, place_ids: set[str]) -> None:
        names = [calling_place(role, place) for place in place_ids]
        self.legs.measure(("fleet", name, WORKPLACE) for name in names)
        if depot := self.scenario.depot(role):
            self.legs.measure(("fleet", depot, name) for name in names)

    def link(self, role: str, place_id: str) -> None:
        """Measures between a place and all that any plan calls at: two searches on roads, not one for each gap."""
        name = calling_place(role, place_id)
        if name not in self._linked:
            self._linked.add(name)
            self.legs.measure(("fleet", name, other) for other in self._in_use[role])
            self.legs.measure(("fleet", other, name) for other in self._in_use[role])


class Boarding:
    """The vehicles that one plan leaves free, and the seats; or, for `wheelchairs`, the wheelchair places."""

    def __init__(self, routes: RouteTrials, plan: Plan, wheelchairs: bool = False) -> None:
        self._routes, self._wheelchairs = routes, wheelchairs
        self._used = Counter(route.vehicle for route in plan.routes)
        self._runs = [(routes.vehicle_types[route.vehicle], route, self._load(route)) for route in plan.routes]
        self._calling: dict[tuple[str, str], list[tuple[VehicleType, int]]] = defaultdict(list)
        self._shuttle_of: dict[str, tuple[VehicleType, int]] = {}
        self._alone_at: dict[str, tuple[Route, Visit]] = {}
        for vehicle_type, route, load in self._runs:
            for visit in route.visits:
                if len(visit.board) == 1:
                    self._alone_at[visit.board[0]] = route, visit
                self._calling[vehicle_type.role, visit.place].append((vehicle_type, load))
                if vehicle_type.role == "shuttle":
                    self._shuttle_of.update(dict.fromkeys(visit.board, (vehicle_type, load)))
        self._known: dict[tuple[str, str, int], Relaxations | None] = {}
        self._with_room = [
            (vehicle_type, route, load)
            for vehicle_type, route, load in self._runs
            if load < self._capacity(vehicle_type)
        ]
        vehicle_types = [
            *filter(self._is_available, routes.vehicle_types.values()),
            *(vehicle_type for vehicle_type, _, _ in self._with_room),
        ]
        self.has_bus_seat = any(vehicle_type.role == "bus" for vehicle_type in vehicle_types)

    def at(self, role: str, place_id: str, party: int = 1) -> Relaxations | None:
        key = role, place_id, party
        if key not in self._known:
            joining = (self._room(vehicle_type, load, party) for vehicle_type, load in self._calling[role, place_id])
            best = relax.smallest([*joining, *self._new_vehicles(*key)])
            self._known[key] = best if best == () else relax.smallest([best, *self._new_calls(*key)])
        return self._known[key]

    def beside(self, carpooler: str) -> Relaxations:
        """For one more on the shuttle that this person takes."""
        return self._room(*self._shuttle_of[carpooler], party=1)

    def can_spare(self, rider: str) -> bool:
        """Whether their bus could do without them: their call may be its only way through."""
        if rider not in self._alone_at:
            return True
        route, own = self._alone_at[rider]
        calls = tuple(visit.place for visit in route.visits if visit is not own)
        return not calls or self._routes.relaxations(self._routes.vehicle_types[route.vehicle], calls, calls[0]) == ()

    def _load(self, route: Route) -> int:
        riders = (employee(self._routes.scenario, person) for visit in route.visits for person in visit.board)
        return sum(person.wheelchair == self._wheelchairs for person in riders)

    def _capacity(self, vehicle_type: VehicleType) -> int:
        return vehicle_type.wheelchair_places if self._wheelchairs else vehicle_type.seats

    def _room(self, vehicle_type: VehicleType, load: int, party: int) -> Relaxations:
        more = relax.more_wheelchair_places if self._wheelchairs else relax.more_seats
        return (more(vehicle_type, load + party - 1),) if load + party > self._capacity(vehicle_type) else ()

    def _is_available(self, vehicle_type: VehicleType) -> bool:
        return vehicle_type.count is None or self._used[vehicle_type.id] < vehicle_type.count

    def _new_vehicles(self, role: str, place_id: str, party: int) -> Iterator[Relaxations]:
        for vehicle_type in (
            vehicle_type for vehicle_type in self._routes.vehicle_types.values() if vehicle_type.role == role
        ):
            if (route := self._routes.relaxations(vehicle_type, (place_id,), place_id)) is not None:
                another = relax.another_wheelchair_bus if self._wheelchairs else relax.another_vehicle
                vehicle = () if self._is_available(vehicle_type) else (another(vehicle_type),)
                yield route + vehicle + self._room(vehicle_type, 0, party) + self._sharing(role, place_id)

    def _new_calls(self, role: str, place_id: str, party: int) -> Iterator[Relaxations]:
        gaps = []
        for vehicle_type, route, load in self._with_room:
            calls = tuple(visit.place for visit in route.visits)
            if vehicle_type.role == role and load + party <= self._capacity(vehicle_type) and place_id not in calls:
                gaps += [
                    (added, vehicle_type, calls, at) for at, added in enumerate(self._added(role, calls, place_id))
                ]
        for _, vehicle_type, calls, at in sorted(gaps, key=lambda gap: gap[0])[:GAPS_TRIED]:
            self._routes.link(role, place_id)
            if (
                relaxations := self._routes.relaxations(vehicle_type, (*calls[:at], place_id, *calls[at:]), place_id)
            ) is not None:
                yield relaxations + self._sharing(role, place_id)

    def _added(self, role: str, calls: Sequence[str], place_id: str) -> list[float]:
        """The distance that a new call adds to the ride as the crow flies, before each call and after the last."""
        scenario = self._routes.scenario
        places = [self._routes.place(role, place) for place in (place_id, *calls)]
        points = positions(scenario, [*places, scenario.places.workplace])
        to_new = np.linalg.norm(points[1:] - points[0], axis=1)
        return [to_new[0], *(to_new[:-1] + to_new[1:] - np.linalg.norm(np.diff(points[1:], axis=0), axis=1))]

    def _sharing(self, role: str, place_id: str) -> Relaxations:
        if self._routes.scenario.settings.shared_places or not self._calling[role, place_id]:
            return ()
        return (relax.shared_place(self._routes.place(role, place_id).label),)
