"""A memetic NSGA-II: pymoo selects parents and survivors, and a compiled search makes and improves the children."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from pymoo.algorithms.moo.nsga2 import binary_tournament
from pymoo.core.infill import InfillCriterion
from pymoo.core.population import Population
from pymoo.core.problem import Problem as PymooProblem
from pymoo.core.sampling import Sampling
from pymoo.operators.selection.tournament import TournamentSelection

from core.scenario import Employee, Places, Point, Scenario
from core.solvers.evolution import evolve, max_plans, thinned
from core.solvers.interface import Front, Progress, Run, StopRule
from core.solvers.jit import is_on_disk
from core.solvers.nsga2.codec import PlanCodec
from core.solvers.nsga2.offspring import Individual, OffspringPlanner, OffspringPool, Tuning
from core.solvers.nsga2.search.anneal import make_child
from core.solvers.nsga2.search_data import build_search_data
from core.solvers.problem import Problem, build_problem
from core.travel import open_travel

_ONE_WALKER = Scenario(
    coordinates="planar", places=Places(workplace=Point(x=0, y=0)), employees=(Employee(id="walker", x=0, y=0),)
)
WARM_UP_PROBLEM = build_problem(_ONE_WALKER, open_travel(_ONE_WALKER))


def _as_variables(individuals: Sequence[Individual]) -> np.ndarray:
    return np.fromiter(individuals, object).reshape(-1, 1)


class ValuedPlans(PymooProblem):
    """An individual comes with its objectives."""

    def __init__(self) -> None:
        super().__init__(n_var=1, n_obj=3, vtype=object)

    def _evaluate(self, x: np.ndarray, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        points = np.array([point for _, point in x[:, 0]])
        out["F"], out["unserved"] = points[:, :3], points[:, 3]


class FirstGeneration(Sampling):
    def __init__(self, planner: OffspringPlanner, earlier: Sequence[Individual]) -> None:
        super().__init__()
        self._planner, self._earlier = planner, earlier

    def _do(self, problem: PymooProblem, n_samples: int, *args: Any, **kwargs: Any) -> np.ndarray:
        return _as_variables(self._planner.first_generation(self._earlier))


class MemeticMating(InfillCriterion):
    def __init__(self, planner: OffspringPlanner) -> None:
        super().__init__()
        self._planner, self._selection = planner, TournamentSelection(func_comp=binary_tournament)

    def do(self, problem: PymooProblem, pop: Population, n_offsprings: int, **kwargs: Any) -> Population:
        couples = self._selection(problem, pop, n_offsprings, n_parents=2, to_pop=False, **kwargs)
        individuals = pop.get("X")[:, 0]
        outputs = self._planner.next_generation(individuals[couples[:, 0]], individuals[couples[:, 1]])
        return Population.new("X", _as_variables(outputs))


def prepare(problem: Problem, report: Callable[[Progress], None]) -> None:
    warm_up(report)


def warm_up(report: Callable[[Progress], None]) -> None:
    """Load the compiled search, by using it once."""
    if not is_on_disk(make_child):
        report(Progress("Compiling the search. This takes up to a minute, and only the first time."))
    solve(WARM_UP_PROBLEM, Run(StopRule(generations=0), tuning={"population": 1, "effort": 1}))


def solve(problem: Problem, run: Run) -> Front:
    tuning, (data, members) = Tuning(**run.tuning), build_search_data(problem)
    codec = PlanCodec(problem, data, members)
    most = int(tuning.max_plans) or max_plans(len(problem.people))
    start = run.start.plans if run.start else ()
    if len(start) > most:
        start = tuple(start[index] for index in thinned([plan.objectives for plan in start], most))
    earlier = [(codec.genome(plan), np.array(plan.objectives)) for plan in start]
    with ThreadPoolExecutor(run.workers) as pool:
        offspring_pool = OffspringPool(data, pool, run.workers, run.stop)
        planner = OffspringPlanner(data, offspring_pool, tuning, run.stop, np.random.default_rng(run.seed))
        archive = planner.archive
        details = evolve(
            ValuedPlans(),
            archive,
            run,
            pop_size=int(tuning.population),
            sampling=FirstGeneration(planner, earlier),
            mating=MemeticMating(planner),
            eliminate_duplicates=False,
        )
    kept = thinned(archive.points, most)
    plans = tuple(codec.plan(archive.items[index], tuple(archive.points[index].tolist())) for index in kept)
    return Front(plans, details=details)
