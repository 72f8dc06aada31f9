"""What a given plan may leave open: the type of each vehicle, and the order of its calls."""

from collections import Counter
from dataclasses import replace

from core.plan.labels import route_roles
from core.plan.measures import measure_route
from core.plan.plan import Plan, Route
from core.plan.rules import route_violations
from core.scenario import Scenario
from core.travel.leg_cache import LegCache


def with_types(scenario: Scenario, legs: LegCache, plan: Plan) -> Plan:
    """Each route whose `vehicle` is empty gets the cheapest type that fits, or else the one that comes nearest."""
    routes, roles = list(plan.routes), route_roles(plan)
    used = Counter(route.vehicle for route in routes)
    for index in sorted(range(len(routes)), key=lambda index: -_load(routes[index])):
        if not routes[index].vehicle:
            ranks = {}
            for leased in (leased for leased in scenario.fleet if leased.role == roles[index]):
                run = measure_route(scenario, legs, leased, replace(routes[index], vehicle=leased.id))
                is_used_up = leased.count is not None and used[leased.id] >= leased.count
                ranks[leased.id] = len(list(route_violations(scenario, run, ""))) + is_used_up, run.cost
            routes[index] = replace(routes[index], vehicle=min(ranks, key=ranks.__getitem__))
            used[routes[index].vehicle] += 1
    return replace(plan, routes=tuple(routes))


def _load(route: Route) -> int:
    return sum(len(visit.board) for visit in route.visits)
