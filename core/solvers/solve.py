"""From a scenario to a result, by any method."""

import os
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from importlib import import_module
from math import inf, isclose
from typing import TYPE_CHECKING

from core.errors import InputError
from core.plan.evaluation import evaluate
from core.plan.measures import legs_of
from core.plan.pareto import front_of
from core.plan.plan import Plan
from core.plan.result import Result
from core.plan.unserved import with_reasons
from core.scenario import Scenario
from core.solvers.interface import DEFAULT_TIME_LIMIT_S, Progress, Run, Solver, StopRule
from core.solvers.problem import build_problem
from core.travel import open_travel
from core.travel.leg_cache import LegCache

if TYPE_CHECKING:
    from core.solvers import exact, nsga2, published

    _CHECKED_BY_MYPY: tuple[Solver, ...] = (nsga2, exact, published)

# Each is a `Solver`, imported on first use.
METHODS = {"nsga2": "core.solvers.nsga2", "exact": "core.solvers.exact", "nsga2-published": "core.solvers.published"}
MAX_DEFAULT_WORKERS = 8


def solve(
    scenario: Scenario,
    method: str = "nsga2",
    *,
    time_limit: float | None = None,
    generations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    start: Result | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    should_stop: Callable[[], bool] | None = None,
) -> Result:
    """Find the trade-off between cost, dissatisfaction and CO2.

    `time_limit` is in seconds of search: 30 by default, and none if only `generations` is given. The same `seed`
    and `generations` give the same NSGA-II front, on any number of `workers`. `start` is an earlier result to go on
    from, even of a changed scenario. The search also ends, keeping what it has, once `should_stop()` is true.
    """
    check_options(time_limit, generations, seed, workers)
    if time_limit is None:
        time_limit = DEFAULT_TIME_LIMIT_S if generations is None else inf
    stop = StopRule(time_limit, generations, should_stop or (lambda: False))
    run = Run(stop, seed, workers or default_workers(), start, on_progress or (lambda progress: None))
    return run_method(scenario, method, run)


def check_options(time_limit: float | None, generations: int | None, seed: int, workers: int | None) -> None:
    faults = [
        f"{name} cannot be {value}. It must be {rule}."
        for name, value, rule, holds in (
            ("The time limit", time_limit, "more than 0 seconds", time_limit is None or time_limit > 0),
            ("generations", generations, "0 or more", generations is None or generations >= 0),
            ("The seed", seed, "from 0 to 4294967295", 0 <= seed < 2**32),
            ("workers", workers, "from 1 to 256", workers is None or 1 <= workers <= 256),
        )
        if not holds
    ]
    if faults:
        raise InputError(*faults)


def default_workers() -> int:
    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
    return min(cores, MAX_DEFAULT_WORKERS)


def run_method(scenario: Scenario, method: str, run: Run, legs: LegCache | None = None) -> Result:
    """`legs` saves measuring again where the caller already has the scenario's travel source."""
    if method not in METHODS:
        raise InputError(f"There is no method {method}. Choose from {', '.join(METHODS)}.")
    if not scenario.employees:
        raise InputError("The scenario has no employees. Add a staff list.")
    began = time.monotonic()
    run.report(Progress("Measuring distances"))
    legs = legs or LegCache(open_travel(scenario))
    problem = build_problem(scenario, legs.travel)
    solver: Solver = import_module(METHODS[method])
    solver.prepare(problem, run.report)
    setup_seconds = time.monotonic() - began

    run.stop.start_clock()
    front = solver.solve(problem, run)
    seconds = run.stop.elapsed_s
    return Result(
        method=method,
        plans=finished_plans(scenario, legs, front.plans),
        complete=front.complete,
        seconds=seconds,
        setup_seconds=setup_seconds,
        seed=run.seed,
        settings=scenario.settings.model_dump(),
        fingerprint=scenario.fingerprint,
        notes=(legs.travel.description, *front.notes),
        details=front.details,
    )


def finished_plans(scenario: Scenario, legs: LegCache, plans: Sequence[Plan]) -> tuple[Plan, ...]:
    """Plans as users get them: valued by the one evaluation, undominated, cheapest first, with ids and reasons."""
    legs.measure(key for plan in plans for key in legs_of(scenario, plan))
    kept = front_of([_confirmed(scenario, legs, plan) for plan in sorted(plans, key=lambda plan: not plan.proven)])
    return tuple(replace(plan, id=number) for number, plan in enumerate(with_reasons(scenario, legs, kept), 1))


def _confirmed(scenario: Scenario, legs: LegCache, plan: Plan) -> Plan:
    """A solver that disagrees with the evaluation has a bug, which must not reach a user as a plan."""
    evaluation = evaluate(scenario, legs, plan)
    if not evaluation.feasible:
        raise RuntimeError(f"The solver returned an impossible plan: {evaluation.violations[0].sentence}")
    if not all(isclose(a, b, rel_tol=1e-6, abs_tol=1e-6) for a, b in zip(plan.objectives, evaluation.objectives)):
        raise RuntimeError(f"The solver valued a plan at {plan.objectives}, but it is {evaluation.objectives}.")
    return evaluation.valued_plan()
