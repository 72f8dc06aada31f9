"""Every order of calls that a Pareto-optimal plan could need, for one vehicle type."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from core.arrays import Floats, Indices
from core.plan.rules import SLACK
from core.solvers.exact.kernels import grouped, only, undominated_for_any_load
from core.solvers.exact.limits import Budget
from core.solvers.problem import Network, Problem, Vehicle

_WHAT = "routes"


class RouteBatch(NamedTuple):
    """Routes with equally many calls."""

    places: Indices  # [route, call]
    dissatisfaction_each: Floats  # [route, call]: of the ride, for each person who boards there
    values: Floats  # [route, objective], with nobody aboard


class _Tails(NamedTuple):
    """Ends of routes, from a place to the workplace."""

    places: Indices
    ride_minutes: Floats  # [tail, call]
    km: Floats


@dataclass(frozen=True)
class RouteSpec:
    """A vehicle type, and how many people can board it at one call."""

    problem: Problem
    vehicle_type: Vehicle
    least: int
    most: Indices  # by place
    seats: int  # with its wheelchair places, and no more than there are people to fill them

    @property
    def network(self) -> Network:
        return self.problem.entries if self.vehicle_type.is_shuttle else self.problem.stops


def list_routes(spec: RouteSpec, budget: Budget) -> Iterator[RouteBatch]:
    """Routes grow backwards from the workplace, so that a tail's rides are known and a beaten one grows no more."""
    network, usable = spec.network, np.flatnonzero(spec.most >= spec.least)
    max_calls = min(spec.problem.settings.max_stops, spec.seats // spec.least, len(usable))
    tails = _allowed(spec, _Tails(usable[:, None], network.in_minutes[usable, None], network.in_km[usable]))
    for calls in range(1, int(max_calls) + 1):
        if calls > 1:
            budget.check_candidates(len(tails.km) * (len(usable) - calls + 1) * calls // 4, _WHAT)
            tails = _best_tails(spec, _allowed(spec, _with_earlier_call(spec, tails, usable)))
        if not len(tails.km):
            return
        yield _from_depot(spec, tails)


def _with_earlier_call(spec: RouteSpec, tails: _Tails, usable: Indices) -> _Tails:
    tail, column = np.nonzero((tails.places[:, :, None] != usable).all(axis=1))
    place, following = usable[column], tails.places[tail, 0]
    leg_minutes = spec.network.minutes[place, following] + spec.network.dwell_minutes[following]
    return _Tails(
        np.column_stack([place, tails.places[tail]]),
        np.column_stack([tails.ride_minutes[tail, 0] + leg_minutes, tails.ride_minutes[tail]]),
        tails.km[tail] + spec.network.km[place, following],
    )


def _allowed(spec: RouteSpec, tails: _Tails) -> _Tails:
    in_time = tails.ride_minutes[:, 0] <= spec.problem.settings.max_ride_minutes + SLACK
    allowed = in_time & np.isfinite(tails.km) & (tails.km <= spec.vehicle_type.max_km + SLACK)
    return only(tails, allowed)


def _best_tails(spec: RouteSpec, tails: _Tails) -> _Tails:
    """A tail must be no longer and no slower to beat another, and is charged for all the earliness it may cause."""
    settings, minutes = spec.problem.settings, tails.ride_minutes[:, 0]
    early = settings.early_weight * np.maximum(0.0, spec.vehicle_type.early_below_minutes - minutes)
    candidates = RouteBatch(
        tails.places, settings.ride_weight * tails.ride_minutes, np.column_stack([tails.km, early, minutes])
    )
    kept = _best(spec, candidates, np.column_stack([tails.places[:, 0], np.sort(tails.places)]))
    return only(tails, kept)


def _from_depot(spec: RouteSpec, tails: _Tails) -> RouteBatch:
    vehicle_type, settings, network = spec.vehicle_type, spec.problem.settings, spec.network
    km = tails.km + network.out_km[tails.places[:, 0]]
    allowed = np.isfinite(km) & (km <= vehicle_type.max_km + SLACK)
    places, rides, km = tails.places[allowed], tails.ride_minutes[allowed], km[allowed]
    minutes = network.out_minutes[places[:, 0]] + network.dwell_minutes[places[:, 0]] + rides[:, 0]
    early = np.maximum(0.0, vehicle_type.early_below_minutes - minutes)
    late = np.maximum(0.0, minutes - vehicle_type.late_above_minutes)
    battery_km = np.minimum(km, vehicle_type.battery_km)
    cost = vehicle_type.fixed_cost + vehicle_type.cost_per_km * km
    dissatisfaction = settings.early_weight * early + settings.late_weight * late
    co2_kg = vehicle_type.battery_kg_per_km * battery_km + vehicle_type.fuel_kg_per_km * (km - battery_km)
    routes = RouteBatch(places, settings.ride_weight * rides, np.column_stack([cost, dissatisfaction, co2_kg]))
    kept = _best(spec, routes, np.sort(places))
    return only(routes, kept)


def _best(spec: RouteSpec, routes: RouteBatch, keys: Indices) -> Indices:
    """Those that none with the same keys matches on the first and last value, and on dissatisfaction at every load."""
    by_place = np.argsort(routes.places)
    each = np.take_along_axis(routes.dissatisfaction_each, by_place, axis=1)
    room = (spec.most[np.sort(routes.places)] - spec.least).astype(float)
    dissatisfaction = routes.values[:, 1] + spec.least * each.sum(axis=1)
    criteria = np.ascontiguousarray(routes.values[:, ::2])
    order, starts = grouped(keys, np.column_stack([criteria, dissatisfaction]))
    spare = spec.seats - spec.least * routes.places.shape[1]
    return order[
        undominated_for_any_load(criteria[order], dissatisfaction[order], each[order], room[order], spare, starts)
    ]
