"""Every car that a Pareto-optimal plan could need."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import csgraph_from_dense, floyd_warshall

from core.arrays import Floats, Indices
from core.plan.rules import SLACK
from core.solvers.exact.kernels import best_of_each_group, only
from core.solvers.exact.limits import Budget
from core.solvers.problem import Problem

NOBODY = -1
_WHAT = "ways to share the cars"


class CarColumns(NamedTuple):
    people: Indices  # [car, seat]: the driver, then in pick-up order, then NOBODY
    entry: Indices
    values: Floats  # [car, objective]

    @property
    def sizes(self) -> Indices:
        return (self.people != NOBODY).sum(axis=1)


class _Trips(NamedTuple):
    """One driver's ways to collect equally many people, measured up to leaving the last home."""

    people: Indices
    km: Floats
    minutes: Floats
    person_minutes: Floats


def list_cars(problem: Problem, budget: Budget) -> CarColumns:
    """A car is left out only where another takes the same people to the same entry and is no worse in any way."""
    max_aboard = max((vehicle_type.seats for vehicle_type in problem.vehicles if vehicle_type.is_shuttle), default=0)
    seats = np.minimum(problem.cars.seats, min(max_aboard, len(problem.people)))
    width = max(1, int(seats.max()))
    found = [CarColumns(np.zeros((0, width), np.intp), np.zeros(0, np.intp), np.zeros((0, 3)))]
    if problem.entries.ids:
        roads = _Roads(problem)
        for driver in np.flatnonzero(seats >= problem.settings.min_carpool).tolist():
            for trips in roads.trips_of(driver, seats[driver], budget):
                found.append(_undominated(_parked(problem, trips, width, budget)))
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

    def trips_of(self, driver: int, seats: int, budget: Budget) -> Iterator[_Trips]:
        settings = self.problem.settings
        allowed = self.problem.cars.entry_minutes[driver] + settings.max_detour_minutes + 2 * SLACK
        reachable = np.isfinite(self.least_entry_minutes)
        leave_by = np.where(reachable, allowed - np.where(reachable, self.least_entry_minutes, 0), -np.inf).max(axis=1)
        trips = _Trips(np.array([[driver]]), *np.zeros((3, 1)))
        for size in range(1, seats + 1):
            if size > 1:
                budget.check_candidates(len(trips.km) * len(leave_by) // 4, _WHAT)
                trips = self._with_one_more(trips, leave_by, budget)
            if size >= settings.min_carpool:
                yield trips

    def _with_one_more(self, trips: _Trips, leave_by: Floats, budget: Budget) -> _Trips:
        last, aboard = trips.people[:, -1], trips.people.shape[1]
        minutes = trips.minutes[:, None] + self.minutes[last]
        possible = np.isfinite(minutes) & (minutes <= leave_by)
        np.put_along_axis(possible, trips.people, False, axis=1)
        trip, person = np.nonzero(possible)
        budget.check_candidates(len(trip), _WHAT)
        longer = _Trips(
            np.column_stack([trips.people[trip], person]),
            trips.km[trip] + self.km[last[trip], person],
            minutes[trip, person],
            trips.person_minutes[trip] + aboard * self.minutes[last[trip], person],
        )
        alike = np.column_stack([np.sort(longer.people[:, :-1]), person])
        dissatisfaction = self.problem.settings.ride_weight * longer.person_minutes
        kept = best_of_each_group(alike, longer.km, longer.minutes, dissatisfaction)
        return only(longer, kept)


def _parked(problem: Problem, trips: _Trips, width: int, budget: Budget) -> CarColumns:
    """The trips, each ended at every entry that keeps the detour limit."""
    cars, settings = problem.cars, problem.settings
    driver, last, size = trips.people[:, 0], trips.people[:, -1], trips.people.shape[1]
    budget.check_candidates(len(last) * len(problem.entries.ids) // 4, _WHAT)
    minutes = trips.minutes[:, None] + cars.entry_minutes[last]
    allowed = cars.entry_minutes[driver] + settings.max_detour_minutes + SLACK
    trip, entry = np.nonzero(np.isfinite(minutes) & (minutes <= allowed))
    budget.check_candidates(len(trip), _WHAT)
    person_minutes = trips.person_minutes[trip] + size * cars.entry_minutes[last[trip], entry]
    values = np.empty((len(trip), 3))
    values[:, 0] = cars.cost_shared if size > 1 else cars.cost_alone
    values[:, 1] = settings.ride_weight * person_minutes + settings.transfer_weight * settings.transfer_minutes * size
    values[:, 2] = (trips.km[trip] + cars.entry_km[last[trip], entry]) * cars.kg_per_km[driver[trip]]
    return CarColumns(np.pad(trips.people[trip], ((0, 0), (0, width - size)), constant_values=NOBODY), entry, values)


def _undominated(cars: CarColumns) -> CarColumns:
    kept = best_of_each_group(np.column_stack([np.sort(cars.people), cars.entry]), *cars.values.T[1:])
    return only(cars, kept)
