"""What it would take for more people to board at a stop or an entry."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from math import inf
from typing import cast

import numpy as np

from core.plan.measures import LegBook, measure_route
from core.plan.plan import Plan, Route, Visit
from core.plan.unserved import relaxations as rules
from core.plan.unserved.nearby import positions
from core.plan.unserved.relaxations import Needs
from core.scenario import Scenario, VehicleType
from core.scenario.places import WORKPLACE, Listed, calling_place

# Of all the gaps in routes with a free seat, a new call is tried in those that add the least distance.
GAPS_TRIED = 8


class Routes:
    """What routes need, remembered from plan to plan."""

    def __init__(self, scenario: Scenario, legs: LegBook, plans: Sequence[Plan]) -> None:
        self.scenario, self.legs = scenario, legs
        self.kinds = {kind.id: kind for kind in sorted(scenario.fleet, key=lambda kind: (-kind.seats, kind.id))}
        self._in_use: dict[str, set[str]] = defaultdict(set)
        for route in (route for plan in plans for route in plan.routes):
            role = self.kinds[route.vehicle].role
            self._in_use[role].update(calling_place(role, visit.place) for visit in route.visits)
        self._needs: dict[tuple[str, tuple[str, ...], str], Needs | None] = {}
        self._linked: set[str] = set()

    def place(self, role: str, place_id: str) -> Listed:
        return cast(Listed, self.scenario.points[calling_place(role, place_id)])

    def needs(self, kind: VehicleType, calls: tuple[str, ...], new_call: str) -> Needs | None:
        key = kind.id, calls, new_call
        if key not in self._needs:
            route = Route(kind.id, tuple(Visit(place, ()) for place in calls))
            run = measure_route(self.scenario, self.legs, kind, route)
            name = self.place(kind.role, new_call).label
            self._needs[key] = rules.route_needs(self.scenario, run, name) if run.km + run.reserve_kwh < inf else None
        return self._needs[key]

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
    """The seats and vehicles that one plan leaves free."""

    def __init__(self, routes: Routes, plan: Plan) -> None:
        self._routes = routes
        self._used = Counter(route.vehicle for route in plan.routes)
        self._runs = [
            (routes.kinds[route.vehicle], route, sum(len(visit.board) for visit in route.visits))
            for route in plan.routes
        ]
        self._calling: dict[tuple[str, str], list[tuple[VehicleType, int]]] = defaultdict(list)
        self._shuttle_of: dict[str, tuple[VehicleType, int]] = {}
        for kind, route, load in self._runs:
            for visit in route.visits:
                self._calling[kind.role, visit.place].append((kind, load))
                if kind.role == "shuttle":
                    self._shuttle_of.update(dict.fromkeys(visit.board, (kind, load)))
        self._known: dict[tuple[str, str, int], Needs | None] = {}
        self._with_room = [(kind, route, load) for kind, route, load in self._runs if load < kind.seats]
        kinds = [*filter(self._is_available, routes.kinds.values()), *(kind for kind, _, _ in self._with_room)]
        self.has_bus_seat = any(kind.role == "bus" for kind in kinds)

    def at(self, role: str, place_id: str, party: int = 1) -> Needs | None:
        key = role, place_id, party
        if key not in self._known:
            joining = (_room(kind, load, party) for kind, load in self._calling[role, place_id])
            best = rules.lightest([*joining, *self._new_vehicles(*key)])
            self._known[key] = best if best == () else rules.lightest([best, *self._new_calls(*key)])
        return self._known[key]

    def beside(self, carpooler: str) -> Needs:
        """For one more on the shuttle that this person takes."""
        return _room(*self._shuttle_of[carpooler], party=1)

    def _is_available(self, kind: VehicleType) -> bool:
        return kind.count is None or self._used[kind.id] < kind.count

    def _new_vehicles(self, role: str, place_id: str, party: int) -> Iterator[Needs]:
        for kind in (kind for kind in self._routes.kinds.values() if kind.role == role):
            if (route := self._routes.needs(kind, (place_id,), place_id)) is not None:
                vehicle = () if self._is_available(kind) else (rules.another_vehicle(kind),)
                yield route + vehicle + _room(kind, 0, party) + self._sharing(role, place_id)

    def _new_calls(self, role: str, place_id: str, party: int) -> Iterator[Needs]:
        gaps = []
        for kind, route, load in self._with_room:
            calls = tuple(visit.place for visit in route.visits)
            if kind.role == role and load + party <= kind.seats and place_id not in calls:
                gaps += [(added, kind, calls, at) for at, added in enumerate(self._added(role, calls, place_id))]
        for _, kind, calls, at in sorted(gaps, key=lambda gap: gap[0])[:GAPS_TRIED]:
            self._routes.link(role, place_id)
            if (needs := self._routes.needs(kind, (*calls[:at], place_id, *calls[at:]), place_id)) is not None:
                yield needs + self._sharing(role, place_id)

    def _added(self, role: str, calls: Sequence[str], place_id: str) -> list[float]:
        """The distance that a new call adds to the ride as the crow flies, before each call and after the last."""
        scenario = self._routes.scenario
        places = [self._routes.place(role, place) for place in (place_id, *calls)]
        points = positions(scenario, [*places, scenario.places.workplace])
        to_new = np.linalg.norm(points[1:] - points[0], axis=1)
        return [to_new[0], *(to_new[:-1] + to_new[1:] - np.linalg.norm(np.diff(points[1:], axis=0), axis=1))]

    def _sharing(self, role: str, place_id: str) -> Needs:
        if self._routes.scenario.settings.shared_places or not self._calling[role, place_id]:
            return ()
        return (rules.shared_place(self._routes.place(role, place_id).label),)


def _room(kind: VehicleType, load: int, party: int) -> Needs:
    return (rules.more_seats(kind, load + party - 1),) if load + party > kind.seats else ()
