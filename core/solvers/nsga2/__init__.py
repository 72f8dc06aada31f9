"""A memetic NSGA-II: pymoo selects parents and survivors, and a compiled search makes and improves the children."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from copy import copy
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from pymoo.algorithms.moo.nsga2 import binary_tournament
from pymoo.core.infill import InfillCriterion
from pymoo.core.population import Population
from pymoo.core.problem import Problem as PymooProblem
from pymoo.core.sampling import Sampling
from pymoo.operators.selection.tournament import TournamentSelection

from core.plan.keeping import KeptPlan
from core.scenario import Employee, Places, Point, Scenario
from core.solvers.evolution import evolve, max_plans, thinned
from core.solvers.interface import Front, Keep, Progress, Run, StopRule
from core.solvers.jit import is_on_disk
from core.solvers.nsga2.codec import PlanCodec
from core.solvers.nsga2.keeping import Keeper
from core.solvers.nsga2.offspring import Individual, OffspringPlanner, OffspringPool, Tuning
from core.solvers.nsga2.search.anneal import make_child
from core.solvers.nsga2.search.state import NONE
from core.solvers.nsga2.search_data import build_search_data
from core.solvers.nsga2.told import build_kept_data
from core.solvers.problem import Problem, build_problem
from core.travel import open_travel

# With the fewest changes little is left to choose, so that search ends by itself: people times generations.
FITTING_EFFORT, FITTING_GENERATIONS = 400, (0, 10)
FITTING_PLANS_SHARE = 1 / 6  # of a usual front
MAX_PEOPLE_REARRANGED = 20  # up to this many, it seeks the whole front at that number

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
    def __init__(self, make: Callable[[], list[Individual]]) -> None:
        super().__init__()
        self._make = make

    def _do(self, problem: PymooProblem, n_samples: int, *args: Any, **kwargs: Any) -> np.ndarray:
        return _as_variables(self._make())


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
    with ThreadPoolExecutor(run.workers) as threads:
        pool = OffspringPool(data, threads, run.workers, run.stop)
        planner = OffspringPlanner(data, pool, tuning, run.stop, np.random.default_rng(run.seed))
        details = _evolve(planner, partial(planner.first_generation, earlier), tuning, run)
    archive = planner.archive
    kept = thinned(archive.points, most)
    plans = tuple(codec.plan(archive.items[index], tuple(archive.points[index].tolist())) for index in kept)
    return Front(plans, details=details)


def solve_keeping(problem: Problem, run: Run, keep: Keep, kept: KeptPlan) -> Front:
    """Plans that stay near the plan in service, each with its number of changes."""
    tuning, (data, codec) = Tuning(**run.tuning), build_kept_data(problem, kept)
    people, random, details = len(problem.people), np.random.default_rng(run.seed), {}
    # Mutations and recorded neighbours pay no heed to prices, and would rearrange vehicles for small gains.
    stays_close = keep.max_changes is None and people > MAX_PEOPLE_REARRANGED
    tuning = replace(tuning, mutation=0.0) if stays_close else tuning
    with ThreadPoolExecutor(run.workers) as threads:
        pool = OffspringPool(data, threads, run.workers, run.stop, may_record=not stays_close)
        keeper = Keeper(data, codec, kept, pool, run, random)
        if keep.curve:
            found = keeper.curve(keep.max_changes)
        else:
            fitted, pricing = keeper.fit_in(NONE if keep.max_changes is None else keep.max_changes)
            if keep.max_changes is None and run.stop.generations is None:
                run = replace(run, stop=copy(run.stop))
                run.stop.generations = int(np.clip(FITTING_EFFORT // people, *FITTING_GENERATIONS))
            planner = OffspringPlanner(data, pool, tuning, run.stop, random)
            planner.tasks.rule_for = pricing
            details = _evolve(planner, partial(planner.first_generation_from, fitted.genome), tuning, run)
            archive = planner.archive
            most = int(tuning.max_plans) or int(max_plans(people) * (FITTING_PLANS_SHARE if stays_close else 1))
            found = keeper.counted([archive.items[index] for index in thinned(archive.points, most)])
    return Front(tuple(map(keeper.plan, found)), notes=tuple(keeper.notes), details=details)


def _evolve(
    planner: OffspringPlanner, first: Callable[[], list[Individual]], tuning: Tuning, run: Run
) -> dict[str, Any]:
    return evolve(
        ValuedPlans(),
        planner.archive,
        run,
        pop_size=int(tuning.population),
        sampling=FirstGeneration(first),
        mating=MemeticMating(planner),
        eliminate_duplicates=False,
    )
