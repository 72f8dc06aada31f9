"""Every car that a Pareto-optimal plan could need."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import csgraph_from_dense, floyd_warshall

from core.arrays import Flags, Floats, Indices
from core.plan.rules import SLACK
from core.solvers.exact.kernels import best_of_each_group, only
from core.solvers.exact.limits import Budget
from core.solvers.problem import Problem

NOBODY = -1
_WHAT = "ways to share the cars"


class CarColumns(NamedTuple):
    people: Indices  # [car, seat]: the driver, then in pick-up order, then NOBODY
    entry: Indices
    walks_on: Flags  # its party takes no shuttle
    values: Floats  # [car, objective]

    @property
    def sizes(self) -> Indices:
        return (self.people != NOBODY).sum(axis=1)


class _PickUps(NamedTuple):
    """One driver's ways to collect equally many people, measured up to leaving the last home."""

    people: Indices
    km: Floats
    minutes: Floats
    person_minutes: Floats


def list_cars(problem: Problem, budget: Budget) -> CarColumns:
    """A car is left out only where another takes the same people to work by the same entry, and is no worse."""
    max_aboard = max((vehicle_type.seats for vehicle_type in problem.vehicles if vehicle_type.is_shuttle), default=0)
    may_walk_on = problem.cars.walk_on_dissatisfaction.min(axis=1, initial=np.inf) < np.inf
    seats = np.where(may_walk_on, problem.cars.seats, np.minimum(problem.cars.seats, max_aboard))
    seats = np.minimum(seats, np.count_nonzero(problem.cars.may_carpool))
    width = max(1, int(seats.max()))
    found = [CarColumns(np.zeros((0, width), np.intp), np.zeros(0, np.intp), np.zeros(0, np.bool_), np.zeros((0, 3)))]
    if problem.entries.ids:
        roads = _Roads(problem)
        for driver in np.flatnonzero(seats >= problem.settings.min_carpool).tolist():
            for pick_ups in roads.pick_ups_of(driver, seats[driver], budget):
                parked = _undominated(_parked(problem, pick_ups, width, budget))
                if pick_ups.people.shape[1] <= max_aboard:
                    found.append(_changing_to_a_shuttle(problem, parked))
                if may_walk_on[driver]:
                    found.append(_walking_on(problem, parked))
                budget.check_columns(sum(len(cars.entry) for cars in found) // 2, _WHAT)
    cars = _undominated(CarColumns(*map(np.concatenate, zip(*found))))
    budget.check_columns(len(cars.entry), _WHAT)
    return cars


class _Roads:
    def __init__(self, problem: Problem) -> None:
        cars, count = problem.cars, len(problem.people)
        self.problem = problem
        self.km, self.minutes = np.full((2, count, count), np.inf)
        origin = np.repeat(np.arange(count), np.diff(cars.start))
        self.km[origin, cars.to] = cars.km
        self.minutes[origin, cars.to] = cars.minutes + problem.settings.dwell_minutes
        # By way of other homes too: a detour can be quicker than the direct leg.
        between = floyd_warshall(csgraph_from_dense(self.minutes, null_value=np.inf))
        self.least_entry_minutes = (between[:, :, None] + cars.entry_minutes[None]).min(axis=1)

    def pick_ups_of(self, driver: int, seats: int, budget: Budget) -> Iterator[_PickUps]:
        settings = self.problem.settings
        allowed = self.problem.cars.entry_minutes[driver] + settings.max_detour_minutes + 2 * SLACK
        reachable = np.isfinite(self.least_entry_minutes)
        leave_by = np.where(reachable, allowed - np.where(reachable, self.least_entry_minutes, 0), -np.inf).max(axis=1)
        pick_ups = _PickUps(np.array([[driver]]), *np.zeros((3, 1)))
        for size in range(1, seats + 1):
            if size > 1:
                budget.check_candidates(len(pick_ups.km) * len(leave_by) // 4, _WHAT)
                pick_ups = self._with_one_more(pick_ups, leave_by, budget)
            if size >= settings.min_carpool:
                yield pick_ups

    def _with_one_more(self, pick_ups: _PickUps, leave_by: Floats, budget: Budget) -> _PickUps:
        last, aboard = pick_ups.people[:, -1], pick_ups.people.shape[1]
        minutes = pick_ups.minutes[:, None] + self.minutes[last]
        possible = np.isfinite(minutes) & (minutes <= leave_by)
        np.put_along_axis(possible, pick_ups.people, False, axis=1)
        row, person = np.nonzero(possible)
        budget.check_candidates(len(row), _WHAT)
        longer = _PickUps(
            np.column_stack([pick_ups.people[row], person]),
            pick_ups.km[row] + self.km[last[row], person],
            minutes[row, person],
            pick_ups.person_minutes[row] + aboard * self.minutes[last[row], person],
        )
        alike = np.column_stack([np.sort(longer.people[:, :-1]), person])
        dissatisfaction = self.problem.settings.ride_weight * longer.person_minutes
        kept = best_of_each_group(alike, longer.km, longer.minutes, dissatisfaction)
        return only(longer, kept)


def _parked(problem: Problem, pick_ups: _PickUps, width: int, budget: Budget) -> CarColumns:
    """The pick-up orders, each ended at every entry that keeps the detour limit, and valued up to there."""
    cars, settings = problem.cars, problem.settings
    driver, last, size = pick_ups.people[:, 0], pick_ups.people[:, -1], pick_ups.people.shape[1]
    budget.check_candidates(len(last) * len(problem.entries.ids) // 4, _WHAT)
    minutes = pick_ups.minutes[:, None] + cars.entry_minutes[last]
    allowed = cars.entry_minutes[driver] + settings.max_detour_minutes + SLACK
    row, entry = np.nonzero(np.isfinite(minutes) & (minutes <= allowed))
    budget.check_candidates(len(row), _WHAT)
    person_minutes = pick_ups.person_minutes[row] + size * cars.entry_minutes[last[row], entry]
    values = np.empty((len(row), 3))
    values[:, 0] = cars.cost_shared if size > 1 else cars.cost_alone
    values[:, 1] = settings.ride_weight * person_minutes
    values[:, 2] = (pick_ups.km[row] + cars.entry_km[last[row], entry]) * cars.kg_per_km[driver[row]]
    people = np.pad(pick_ups.people[row], ((0, 0), (0, width - size)), constant_values=NOBODY)
    return CarColumns(people, entry, np.zeros(len(row), np.bool_), values)


def _changing_to_a_shuttle(problem: Problem, cars: CarColumns) -> CarColumns:
    values = cars.values.copy()
    values[:, 1] += problem.settings.transfer_weight * problem.settings.transfer_minutes * cars.sizes
    return cars._replace(values=values)


def _walking_on(problem: Problem, cars: CarColumns) -> CarColumns:
    """Those whose whole party may."""
    each = problem.cars.walk_on_dissatisfaction[cars.people, cars.entry[:, None]]
    values = cars.values.copy()
    values[:, 1] += each.sum(axis=1, where=cars.people != NOBODY)
    return only(cars._replace(walks_on=np.ones(len(values), np.bool_), values=values), np.isfinite(values[:, 1]))


def _undominated(cars: CarColumns) -> CarColumns:
    kept = best_of_each_group(np.column_stack([np.sort(cars.people), cars.entry, cars.walks_on]), *cars.values.T[1:])
    return only(cars, kept)
