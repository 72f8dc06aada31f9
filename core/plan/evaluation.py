"""The one evaluation of a plan: the only place that defines the objectives for users."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from math import fsum

from core.errors import InputError
from core.plan.duties import Duty, duties_of
from core.plan.measures import (
    CarRun,
    RouteRun,
    Walk,
    entry_times,
    legs_of,
    measure_car,
    measure_route,
    measure_walks,
)
from core.plan.plan import Objectives, Plan, Violation
from core.plan.rules import is_malformed, unknown_names, violations_of
from core.scenario import Scenario
from core.travel.leg_cache import LegCache


@dataclass(frozen=True)
class Evaluation:
    """A plan measured under a scenario. Its figures hold even if it breaks limits, as long as it is `well_formed`."""

    scenario: Scenario
    plan: Plan
    routes: tuple[RouteRun, ...]  # as in `plan.routes`
    cars: tuple[CarRun, ...]  # to work as in `plan.carpools`, then home
    walks: tuple[Walk, ...]  # of both trips
    cost_parts: dict[str, float]
    dissatisfaction_parts: dict[str, float]
    co2_kg_parts: dict[str, float]
    violations: tuple[Violation, ...]
    duties: tuple[Duty, ...] = ()  # of a day

    @property
    def feasible(self) -> bool:
        return not self.violations

    @property
    def well_formed(self) -> bool:
        return not any(map(is_malformed, self.violations))

    @property
    def objectives(self) -> Objectives:
        return (
            fsum(self.cost_parts.values()),
            fsum(self.dissatisfaction_parts.values()),
            fsum(self.co2_kg_parts.values()),
        )

    @property
    def board_times(self) -> tuple[tuple[str, ...], ...]:
        if not self.well_formed:
            return ()
        at_entries = entry_times(self.scenario, self.routes, self.cars, self.walks)
        runs = [run.call_times for run in self.routes] + list(map(CarRun.call_times, self.cars, at_entries))
        return tuple(tuple(moment.clock for moment in call_times) for call_times in runs)

    def valued_plan(self) -> Plan:
        """The plan, stating these objectives, violations and times."""
        cost, dissatisfaction, co2_kg = self.objectives
        plan = replace(self.plan, cost=cost, dissatisfaction=dissatisfaction, co2_kg=co2_kg)
        return replace(plan, violations=self.violations, board_times=self.board_times)


def evaluate(scenario: Scenario, legs: LegCache, plan: Plan) -> Evaluation:
    """Raises `InputError` if the plan names people, places or vehicles that the scenario does not have."""
    return next(evaluate_all(scenario, legs, [plan]))


def evaluate_all(scenario: Scenario, legs: LegCache, plans: Iterable[Plan]) -> Iterator[Evaluation]:
    """The legs of all are measured together, which on roads is far quicker."""
    fitting = [_fitting(scenario, plan) for plan in plans]
    legs.measure(key for plan in fitting for key in legs_of(scenario, plan))
    return (_evaluation(scenario, legs, plan) for plan in fitting)


def _evaluation(scenario: Scenario, legs: LegCache, plan: Plan) -> Evaluation:
    vehicle_types = {vehicle_type.id: vehicle_type for vehicle_type in scenario.fleet}
    duties = duties_of(scenario, legs, plan)
    if scenario.is_day:
        routes = tuple(run for duty in duties for run in duty.runs)
    else:
        routes = tuple(measure_route(scenario, legs, vehicle_types[route.vehicle], route) for route in plan.routes)
    cars = tuple(measure_car(scenario, legs, car) for car in plan.carpools)
    cars += tuple(measure_car(scenario, legs, car, "out") for car in plan.carpools if car.home)
    walks = measure_walks(scenario, legs, plan)
    return Evaluation(
        scenario,
        plan,
        routes,
        cars,
        walks,
        _cost_parts(scenario, plan, duties or routes, cars),
        _dissatisfaction_parts(scenario, routes, cars, walks),
        _co2_kg_parts(duties or routes, cars),
        tuple(violations_of(scenario, plan, routes, cars, walks, duties)),
        duties,
    )


def _fitting(scenario: Scenario, plan: Plan) -> Plan:
    """The plan as it is measured, or an `InputError` if it cannot be."""
    timed = [route.at is not None and bool(route.label) for route in plan.routes]
    if scenario.is_day and not all(timed):
        raise InputError("The plan is for a single morning, and the scenario has shifts. Solve it again.")
    if not scenario.is_day and (any(timed) or plan.charges or any(car.home for car in plan.carpools)):
        raise InputError("The plan is for a whole day, and the scenario has no shifts. Solve it again.")
    if unknown := unknown_names(scenario, plan):
        raise InputError(f"The plan does not fit the scenario, which has no {', '.join(unknown[:5])}. Solve it again.")
    if not all(car.people for car in plan.carpools):
        raise InputError("The plan has a car with nobody in it. Give it a driver, or remove it.")
    if idle := {charge.label for charge in plan.charges} - {route.label for route in plan.routes}:
        raise InputError(f"{min(idle)} charges, but has no run. Give it one, or remove its charges.")
    return plan.in_duty_order() if scenario.is_day else replace(plan, is_day=False)


def _cost_parts(
    scenario: Scenario, plan: Plan, leased: Sequence[Duty | RouteRun], cars: Sequence[CarRun]
) -> dict[str, float]:
    if scenario.settings.incentive_mode == "idle":
        drivers = {run.driver.id for run in cars}
        incentives = sum(scenario.volunteers(person) for person in scenario.employees if person.id not in drivers)
    else:
        incentives = sum(len(run.carpool.people) > 1 for run in cars)
    parts = {
        "buses": fsum(vehicle.cost for vehicle in leased if vehicle.vehicle_type.role == "bus"),
        "shuttles": fsum(vehicle.cost for vehicle in leased if vehicle.vehicle_type.role == "shuttle"),
        "incentives": scenario.settings.incentive * incentives,
    }
    if scenario.is_day:
        used = {charge.charger for charge in plan.charges}
        parts["chargers"] = fsum(charger.day_cost for charger in scenario.chargers if charger.id in used)
    return parts


def _dissatisfaction_parts(
    scenario: Scenario, routes: Sequence[RouteRun], cars: Sequence[CarRun], walks: Sequence[Walk]
) -> dict[str, float]:
    settings = scenario.settings
    leased = fsum(ride * len(visit.board) for run in routes for visit, ride in zip(run.route.visits, run.ride_minutes))
    transfers = sum(len(run.carpool.people) for run in cars if not run.carpool.walk)
    parts = {
        "walking": settings.walk_weight * fsum(walk.minutes for walk in walks),
        "riding": settings.ride_weight * (leased + fsum(ride for run in cars for ride in run.ride_minutes)),
        "transfers": settings.transfer_weight * settings.transfer_minutes * transfers,
    }
    if scenario.is_day:
        waits = (max(0.0, minutes) for run in routes for minutes in run.wait_minutes.values())
        return parts | {"waiting": settings.wait_weight * fsum(waits)}
    return parts | {
        "early": settings.early_weight * fsum(run.early_minutes for run in routes),
        "late": settings.late_weight * fsum(run.late_minutes for run in routes),
    }


def _co2_kg_parts(leased: Sequence[Duty | RouteRun], cars: Sequence[CarRun]) -> dict[str, float]:
    return {
        "cars": fsum(run.co2_kg for run in cars),
        "bus fuel": fsum(vehicle.fuel_co2_kg for vehicle in leased if vehicle.vehicle_type.role == "bus"),
        "shuttle fuel": fsum(vehicle.fuel_co2_kg for vehicle in leased if vehicle.vehicle_type.role == "shuttle"),
        "electricity": fsum(vehicle.grid_co2_kg for vehicle in leased),
    }
