"""The plain exact method that the product is measured against.

It has one binary for each car and for each copy of each route, and hands every epsilon-constraint solve to HiGHS's
own search. It shares the lists of cars and routes with the product, and nothing else that makes the product quick.
"""

from collections import defaultdict
from math import inf
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.contrib.solver.common.results import TerminationCondition
from pyomo.contrib.solver.solvers.highs import Highs

from core.plan.plan import Carpool, Plan, Route, Unserved, Visit
from core.solvers.exact.cars import NOBODY
from core.solvers.exact.columns import NOWHERE, Columns, RouteColumns, list_columns
from core.solvers.exact.epsilon import Regions
from core.solvers.exact.limits import Budget
from core.solvers.interface import Front, Run
from core.solvers.problem import Problem

# HiGHS's feasibility tolerance is 1e-6, so its epsilon bounds must step farther than the product's.
STEP = 1e-5
# Weight of the other two objectives beside cost, which keeps weakly dominated points out.
AUGMENTATION = 1e-5
# Lifts the augmentation above HiGHS's absolute gap.
GOAL_SCALE = 1e3


def solve(problem: Problem, run: Run) -> Front:
    """Each solve gives the cheapest plan within two bounds. There may be no plan at all if time is short."""
    assert not problem.needs, "the baseline knows no personal needs"
    plain = _PlainModel(list_columns(problem, Budget()))
    model, regions = plain.model, Regions[Plan]((1.0, 1.0, 1.0))
    if plain.optimise(run, sum(model.unserved.values())) != TerminationCondition.convergenceCriteriaSatisfied:
        return Front(())
    model.rules.add(sum(model.unserved.values()) <= len(plain.plan().unserved))
    while not regions.complete:
        corner = regions.open[np.minimum(regions.open[:, 1:], 1e9).prod(axis=1).argmax()]
        for axis in (1, 2):
            model.most[axis] = min(1e9, corner[axis] * (1 - STEP) - STEP)
        ended = plain.optimise(run, GOAL_SCALE * (model.value[0] + AUGMENTATION * (model.value[1] + model.value[2])))
        if ended == TerminationCondition.convergenceCriteriaSatisfied:
            plan = plain.plan()
            regions.add([plan])
            regions.close(
                (plan.cost, *corner[1:]) if plan.cost >= corner[0] else (plan.cost * (1 - 1e-8) - 1e-8, *corner[1:])
            )
        elif ended in (TerminationCondition.provenInfeasible, TerminationCondition.infeasibleOrUnbounded):
            regions.close((inf, *corner[1:]))
        else:
            break
    return Front(tuple(regions.solutions), regions.complete)


class _PlainModel:
    def __init__(self, columns: Columns) -> None:
        self.columns, self.problem = columns, columns.problem
        self.model = model = pyo.ConcreteModel()
        self.solver = Highs()
        model.rules = pyo.ConstraintList()
        model.binaries, model.counts = pyo.VarList(domain=pyo.Binary), pyo.VarList(domain=pyo.NonNegativeIntegers)
        model.unserved = pyo.Var(range(len(self.problem.people)), domain=pyo.Binary)
        self.terms: list[tuple[Any, Any]] = []  # a variable, and what it adds to the three objectives
        self.ways: dict[int, list[Any]] = defaultdict(list)  # by person
        self.balances: dict[tuple[Any, ...], list[Any]] = defaultdict(list)  # each sums to 0
        self.supplies: dict[tuple[Any, ...], list[Any]] = defaultdict(list)  # each key ends with its limit
        self.vehicles: list[tuple[str, Any, list[tuple[str, dict[int, Any]]]]] = []
        self._add_people()
        self._add_vehicles(columns.buses, self.problem.stops.ids, [1])
        self._add_vehicles(columns.shuttles, self.problem.entries.ids, sorted(set(columns.cars.sizes.tolist())))
        for person, unserved in model.unserved.items():
            model.rules.add(sum(self.ways[person]) + unserved == 1)
        for parts in self.balances.values():
            model.rules.add(sum(parts) == 0)
        for key, parts in self.supplies.items():
            model.rules.add(sum(parts) <= key[-1])
        totals = [sum(float(values[axis]) * variable for variable, values in self.terms) for axis in range(3)]
        model.value = pyo.Expression(range(3), rule=lambda _, k: totals[k] + (k == 0) * self.problem.base_cost)
        model.most = pyo.Param((1, 2), initialize=1e9, mutable=True)
        model.epsilon = pyo.Constraint((1, 2), rule=lambda _, axis: model.value[axis] <= model.most[axis])
        model.goal = pyo.Objective(expr=0)

    def optimise(self, run: Run, goal: Any) -> TerminationCondition:
        if run.stop.expired:
            return TerminationCondition.maxTimeLimit
        self.model.goal.set_value(goal)
        results = self.solver.solve(
            self.model,
            time_limit=run.stop.remaining_s,
            rel_gap=0.0,
            solver_options={"output_flag": False},
            load_solutions=False,
            raise_exception_on_nonoptimal_result=False,
        )
        if results.termination_condition == TerminationCondition.convergenceCriteriaSatisfied:
            for variable, value in results.solution_loader.get_vars().items():
                variable.set_value(round(value))
        return results.termination_condition

    def plan(self) -> Plan:
        names, waiting, carpools = self.problem.people, defaultdict(list), []
        for chosen, car in self.cars:
            if chosen.value:
                carpools.append(car)
                waiting[True, car.entry, len(car.people)].append(car.people)
        for chosen, person, stop in self.boardings:
            if chosen.value:
                waiting[False, stop, 1].append((person,))
        routes = []
        for vehicle_type, used, calls in self.vehicles:
            if used.value:
                role = next(other.is_shuttle for other in self.problem.vehicles if other.id == vehicle_type)
                visits = (
                    Visit(
                        place,
                        tuple(
                            name
                            for size, count in parties.items()
                            for _ in range(count.value)
                            for name in waiting[role, place, size].pop()
                        ),
                    )
                    for place, parties in calls
                )
                routes.append(Route(vehicle_type, tuple(visits)))
        walkers = tuple(person for chosen, person in self.walkers if chosen.value)
        unserved = tuple(Unserved(names[person]) for person, left in self.model.unserved.items() if left.value)
        cost, dissatisfaction, co2_kg = (float(pyo.value(total)) for total in self.model.value.values())
        return Plan(tuple(routes), tuple(carpools), walkers, unserved, cost, dissatisfaction, co2_kg)

    def _choice(self, people: list[int], values: Any) -> Any:
        chosen = self.model.binaries.add()
        self.terms.append((chosen, values))
        for person in people:
            self.ways[person].append(chosen)
        return chosen

    def _add_people(self) -> None:
        problem, walks = self.problem, self.problem.walks
        self.cars, self.boardings, self.walkers = [], [], []
        for seats, entry, _, values in zip(*self.columns.cars):
            people, place = seats[seats != NOBODY].tolist(), problem.entries.ids[entry]
            chosen = self._choice(people, values)
            self.cars.append((chosen, Carpool(tuple(problem.people[person] for person in people), place)))
            self.balances[True, place, len(people)].append(chosen)
            self.supplies["parking", place, int(problem.cars.parking[entry])].append(chosen)
        for person, name in enumerate(problem.people):
            for walk in range(walks.start[person], walks.start[person + 1]):
                chosen, place = (
                    self._choice([person], (0, walks.dissatisfaction[walk], 0)),
                    problem.stops.ids[walks.stop[walk]],
                )
                self.boardings.append((chosen, name, place))
                self.balances[False, place, 1].append(chosen)
            if walks.to_work_dissatisfaction[person] < inf:
                self.walkers.append((self._choice([person], (0, walks.to_work_dissatisfaction[person], 0)), name))

    def _add_vehicles(self, fleet: RouteColumns, ids: tuple[str, ...], sizes: list[int]) -> None:
        shared = self.problem.settings.shared_places
        for number, places, dissatisfaction_each, values in zip(
            fleet.vehicle_type, fleet.places, fleet.dissatisfaction_each, fleet.empty_values
        ):
            vehicle_type, earlier = self.problem.vehicles[number], None
            for _ in range(vehicle_type.count if shared else 1):
                used, calls, aboard = self._choice([], values), [], 0
                self.supplies["vehicles", vehicle_type.id, vehicle_type.count].append(used)
                for place, dissatisfaction in zip(
                    (ids[place] for place in places if place != NOWHERE), dissatisfaction_each
                ):
                    parties = {size: self.model.counts.add() for size in sizes}
                    for size, count in parties.items():
                        self.terms.append((count, (0, size * dissatisfaction, 0)))
                        self.balances[vehicle_type.is_shuttle, place, size].append(-count)
                        aboard += size * count
                    self.model.rules.add(sum(parties.values()) >= used)
                    if not shared:
                        self.supplies["calls", vehicle_type.is_shuttle, place, 1].append(used)
                    calls.append((place, parties))
                self.model.rules.add(aboard <= vehicle_type.seats * used)
                if earlier is not None:
                    self.model.rules.add(used <= earlier)
                earlier = used
                self.vehicles.append((vehicle_type.id, used, calls))
