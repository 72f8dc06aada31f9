"""A problem as the named tuples that compiled code can read."""

from dataclasses import fields
from math import ceil
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from core.arrays import Floats, Ints
from core.plan.rules import SLACK
from core.solvers.problem import Network, Problem, Vehicle

NONE = -1
_FIGURES = [field.name for field in fields(Vehicle) if field.name != "id"]


class KernelSettings(NamedTuple):
    max_ride_minutes: float
    max_stops: float
    max_detour_minutes: float
    dwell_minutes: float
    min_carpool: int
    shared_places: bool
    ride_weight: float
    early_weight: float
    late_weight: float
    transfer_dissatisfaction: float


class RoleTables(NamedTuple):
    """The buses with their stops, or the shuttles with their entries."""

    vehicles: NDArray[Any]  # a record for each single vehicle, with the figures of its `Vehicle`
    km: Floats
    minutes: Floats
    out_km: Floats
    out_minutes: Floats
    in_km: Floats
    in_minutes: Floats
    settings: KernelSettings


class Walking(NamedTuple):
    """As `core.solvers.problem.Walks`."""

    start: Ints
    stop: Ints
    dissatisfaction: Floats
    to_work_dissatisfaction: Floats


class Driving(NamedTuple):
    """As `core.solvers.problem.Cars`, with the cars that can be used numbered."""

    owner: Ints
    seats: Ints
    kg_per_km: Floats
    start: Ints
    to: Ints
    km: Floats
    minutes: Floats
    entry_km: Floats
    entry_minutes: Floats
    parking: Ints
    cost_alone: float
    cost_shared: float
    settings: KernelSettings


class Tables(NamedTuple):
    buses: RoleTables
    shuttles: RoleTables
    walking: Walking
    driving: Driving
    base_cost: float


def tables_of(problem: Problem) -> Tables:
    settings, cars = problem.settings, problem.cars
    kernel_settings = KernelSettings(
        max_ride_minutes=settings.max_ride_minutes + SLACK,
        max_stops=settings.max_stops,
        max_detour_minutes=settings.max_detour_minutes + SLACK,
        dwell_minutes=settings.dwell_minutes,
        min_carpool=settings.min_carpool,
        shared_places=settings.shared_places,
        ride_weight=settings.ride_weight,
        early_weight=settings.early_weight,
        late_weight=settings.late_weight,
        transfer_dissatisfaction=settings.transfer_weight * settings.transfer_minutes,
    )
    owners = np.flatnonzero((cars.seats >= settings.min_carpool) & bool(problem.entries.ids)).astype(np.int32)
    return Tables(
        buses=_fleet(problem.stops, single_vehicles(problem, shuttles=False), kernel_settings),
        shuttles=_fleet(problem.entries, single_vehicles(problem, shuttles=True), kernel_settings),
        walking=Walking(**_laid_out(problem.walks, Walking._fields)),
        driving=Driving(owner=owners, settings=kernel_settings, **_laid_out(cars, Driving._fields[1:-1])),
        base_cost=float(problem.base_cost),
    )


def single_vehicles(problem: Problem, shuttles: bool) -> list[Vehicle]:
    """Each type as often as it is of use: once for each place and, if places are shared, for each full load."""
    places = len((problem.entries if shuttles else problem.stops).ids)
    overflow = len(problem.people) if places and problem.settings.shared_places else 0
    vehicle_types = [vehicle_type for vehicle_type in problem.vehicles if vehicle_type.is_shuttle == shuttles]
    return [
        vehicle_type
        for vehicle_type in vehicle_types
        for _ in range(min(vehicle_type.count, places + ceil(overflow / vehicle_type.seats)))
    ]


def _fleet(network: Network, vehicles: list[Vehicle], settings: KernelSettings) -> RoleTables:
    rows = [tuple(getattr(vehicle, name) for name in _FIGURES) for vehicle in vehicles]
    records = np.array(rows, [(name, float) for name in _FIGURES])
    records["max_km"] += SLACK
    return RoleTables(vehicles=records, settings=settings, **_laid_out(network, RoleTables._fields[1:-1]))


def _laid_out(source: object, names: tuple[str, ...]) -> dict[str, Any]:
    """Arrays in one memory layout, since each other layout would be compiled anew."""
    values = {name: getattr(source, name) for name in names}
    return {name: np.require(v, requirements=["C", "W"]) if np.ndim(v) else float(v) for name, v in values.items()}
