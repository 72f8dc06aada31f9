"""The one evaluation of a plan: the only place that defines the objectives for users."""

from dataclasses import dataclass, replace
from math import fsum

from core.errors import InputError
from core.plan.measures import (
    CarRun,
    RouteRun,
    Walk,
    legs_of,
    measure_car,
    measure_route,
    measure_walks,
    parking_times,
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
    routes: tuple[RouteRun, ...]
    cars: tuple[CarRun, ...]
    walks: tuple[Walk, ...]
    cost_parts: dict[str, float]
    dissatisfaction_parts: dict[str, float]
    co2_kg_parts: dict[str, float]
    violations: tuple[Violation, ...]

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
        parks = parking_times(self.scenario, self.routes, self.cars, self.walks)
        runs = [run.departures for run in self.routes] + [run.departures(parks[run.driver.id]) for run in self.cars]
        return tuple(tuple(moment.clock for moment in departures) for departures in runs)

    def valued_plan(self) -> Plan:
        """The plan, stating these objectives, violations and times."""
        cost, dissatisfaction, co2_kg = self.objectives
        plan = replace(self.plan, cost=cost, dissatisfaction=dissatisfaction, co2_kg=co2_kg)
        return replace(plan, violations=self.violations, board_times=self.board_times)


def evaluate(scenario: Scenario, legs: LegCache, plan: Plan) -> Evaluation:
    """Raises `InputError` if the plan names people, places or vehicles that the scenario does not have."""
    if unknown := unknown_names(scenario, plan):
        raise InputError(f"The plan does not fit the scenario, which has no {', '.join(unknown[:5])}. Solve it again.")
    if not all(car.people for car in plan.carpools):
        raise InputError("The plan has a car with nobody in it. Give it a driver, or remove it.")
    legs.measure(legs_of(scenario, plan))
    vehicle_types = {vehicle_type.id: vehicle_type for vehicle_type in scenario.fleet}
    routes = tuple(measure_route(scenario, legs, vehicle_types[route.vehicle], route) for route in plan.routes)
    cars = tuple(measure_car(scenario, legs, car) for car in plan.carpools)
    walks = measure_walks(scenario, legs, plan, routes)
    return Evaluation(
        scenario,
        plan,
        routes,
        cars,
        walks,
        _cost_parts(scenario, routes, cars),
        _dissatisfaction_parts(scenario, routes, cars, walks),
        _co2_kg_parts(routes, cars),
        tuple(violations_of(scenario, plan, routes, cars, walks)),
    )


def _cost_parts(scenario: Scenario, routes: tuple[RouteRun, ...], cars: tuple[CarRun, ...]) -> dict[str, float]:
    if scenario.settings.incentive_mode == "idle":
        drivers = {run.driver.id for run in cars}
        incentives = sum(scenario.volunteers(person) for person in scenario.employees if person.id not in drivers)
    else:
        incentives = sum(len(run.carpool.people) > 1 for run in cars)
    return {
        "buses": fsum(run.cost for run in routes if run.vehicle_type.role == "bus"),
        "shuttles": fsum(run.cost for run in routes if run.vehicle_type.role == "shuttle"),
        "incentives": scenario.settings.incentive * incentives,
    }


def _dissatisfaction_parts(
    scenario: Scenario, routes: tuple[RouteRun, ...], cars: tuple[CarRun, ...], walks: tuple[Walk, ...]
) -> dict[str, float]:
    settings = scenario.settings
    leased = fsum(ride * len(visit.board) for run in routes for visit, ride in zip(run.route.visits, run.ride_minutes))
    transfers = sum(len(run.carpool.people) for run in cars if not run.carpool.walk)
    return {
        "walking": settings.walk_weight * fsum(walk.minutes for walk in walks),
        "riding": settings.ride_weight * (leased + fsum(ride for run in cars for ride in run.ride_minutes)),
        "transfers": settings.transfer_weight * settings.transfer_minutes * transfers,
        "early": settings.early_weight * fsum(run.early_minutes for run in routes),
        "late": settings.late_weight * fsum(run.late_minutes for run in routes),
    }


def _co2_kg_parts(routes: tuple[RouteRun, ...], cars: tuple[CarRun, ...]) -> dict[str, float]:
    return {
        "cars": fsum(run.co2_kg for run in cars),
        "bus fuel": fsum(run.fuel_co2_kg for run in routes if run.vehicle_type.role == "bus"),
        "shuttle fuel": fsum(run.fuel_co2_kg for run in routes if run.vehicle_type.role == "shuttle"),
        "electricity": fsum(run.grid_co2_kg for run in routes),
    }
