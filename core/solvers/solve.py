"""From a scenario to a result, by any method."""

import os
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from importlib import import_module
from math import inf, isclose
from typing import TYPE_CHECKING

from core.errors import Fault, InputError
from core.inputs.oddities import without_effect
from core.plan.changes import PlanInService
from core.plan.day_checks import check_day, day_warnings, refuse_a_day
from core.plan.evaluation import Evaluation, evaluate_all
from core.plan.keeping import KeptPlan, kept_plan, labelled, with_limits_as_reasons
from core.plan.measures import legs_of
from core.plan.pareto import front_of
from core.plan.plan import Plan
from core.plan.result import Result
from core.plan.timetable import build_timetable
from core.plan.unserved import with_reasons
from core.scenario import Scenario
from core.solvers.interface import DEFAULT_TIME_LIMIT_S, Front, Keep, Progress, Run, Solver, StopRule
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
    keep: PlanInService | None = None,
    max_changes: float | None = None,
    lock: Iterable[str] = (),
    curve: bool = False,
) -> Result:
    """Find the trade-off between cost, dissatisfaction and CO2.

    `time_limit` is in seconds of search: 30 by default, and none if only `generations` is given. The same `seed`
    and `generations` give the same NSGA-II front, on any number of `workers`. `start` is an earlier result to go on
    from, even of a changed scenario. The search also ends, keeping what it has, once `should_stop()` is true.

    With `keep`, each plan changes the trips of at most `max_changes` people (`math.inf` for any number), and states its
    `changes`. Without that limit it changes as few as serving everyone allows, and the search ends early. `lock` names
    vehicles and cars that stay as they are. `curve` gives, instead of a front, the cheapest plan for each number of
    changes, fewest first.
    """
    check_options(time_limit, generations, seed, workers)
    if time_limit is None:
        time_limit = DEFAULT_TIME_LIMIT_S if generations is None else inf
    stop = StopRule(time_limit, generations, should_stop or (lambda: False))
    labels = (lock,) if isinstance(lock, str) else tuple(lock)
    if keep is None and (max_changes is not None or labels or curve):
        raise InputError("max_changes, lock and curve need a plan to keep. Give one with keep.")
    run = Run(stop, seed, workers or default_workers(), start, on_progress or (lambda progress: None))
    return run_method(scenario, method, replace(run, keep=Keep(keep, max_changes, labels, curve) if keep else None))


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


def _check_keeping(method: str, run: Run, keep: Keep) -> None:
    limit = keep.max_changes
    if method != "nsga2":
        raise InputError(Fault(f"The method {method} cannot keep a plan or lock a vehicle.", "Use --method nsga2."))
    if run.start:
        raise InputError(
            "A search starts from an earlier result or from the plan to keep. Give start or keep, not both."
        )
    if limit is not None and not (limit == inf or (limit >= 0 and limit == int(limit))):
        raise InputError(f"max_changes cannot be {limit}. It must be a whole number, 0 or more.")


def default_workers() -> int:
    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
    return min(cores, MAX_DEFAULT_WORKERS)


def run_method(scenario: Scenario, method: str, run: Run, legs: LegCache | None = None) -> Result:
    """`legs` saves measuring again where the caller already has the scenario's travel source."""
    if method not in METHODS:
        raise InputError(f"There is no method {method}. Choose from {', '.join(METHODS)}.")
    if not scenario.employees:
        raise InputError("The scenario has no employees. Add a staff list.")
    check_day(scenario)
    if method != "nsga2":
        refuse_a_day(scenario, method)
    if run.keep:
        _check_keeping(method, run, run.keep)
    began = time.monotonic()
    run.report(Progress("Measuring distances"))
    legs = legs or LegCache(open_travel(scenario))
    kept = kept_plan(scenario, legs, run.keep.in_service, run.keep.lock) if run.keep else None
    search = _prepared_search(scenario, legs, method, run, kept)
    setup_seconds = time.monotonic() - began

    run.stop.start_clock()
    front, seconds = search(), run.stop.elapsed_s
    if run.keep and kept:
        plans = _finished_kept_plans(scenario, legs, front.plans, run.keep, kept)
    else:
        plans = finished_plans(scenario, legs, front.plans)
    return Result(
        method=method,
        plans=plans,
        complete=front.complete,
        seconds=seconds,
        setup_seconds=setup_seconds,
        seed=run.seed,
        settings=scenario.settings.model_dump(),
        fingerprint=scenario.fingerprint,
        notes=(
            legs.travel.description,
            *front.notes,
            *_unused_start(scenario, run.start),
            *day_warnings(scenario, legs.travel),
            *(oddity.text for oddity in without_effect(scenario)),
        ),
        details=front.details,
    )


def _unused_start(scenario: Scenario, start: Result | None) -> list[str]:
    if scenario.is_day and start and not any(plan.is_day for plan in start.plans):
        return [
            "The earlier result is of a single morning, so the search did not start from it. Keep one of its plans."
        ]
    return []


def _prepared_search(
    scenario: Scenario, legs: LegCache, method: str, run: Run, kept: KeptPlan | None
) -> Callable[[], Front]:
    """Does all that comes before the clock starts: measuring, and loading or compiling code."""
    linked = [car.people for car in kept.start.carpools] if kept else []
    if scenario.is_day:
        from core.solvers import day

        day_problem = day.build_day_problem(scenario, legs.travel, linked, in_groups=not kept)
        day.warm_up(run.report)
        if run.keep and kept:
            return partial(day.solve_keeping, day_problem, run, run.keep, kept)
        return partial(day.solve, day_problem, run)
    problem = build_problem(scenario, legs.travel, linked)
    solver: Solver = import_module(METHODS[method])
    solver.prepare(problem, run.report)
    if run.keep and kept:
        from core.solvers.nsga2 import solve_keeping

        return partial(solve_keeping, problem, run, run.keep, kept)
    return partial(solver.solve, problem, run)


def finished_plans(scenario: Scenario, legs: LegCache, plans: Sequence[Plan]) -> tuple[Plan, ...]:
    """Plans as users get them: valued by the one evaluation, undominated, cheapest first, with ids and reasons."""
    evaluations = evaluate_all(scenario, legs, sorted(plans, key=lambda plan: not plan.proven))
    return _numbered(scenario, legs, front_of(list(map(_confirmed, evaluations))))


def _finished_kept_plans(
    scenario: Scenario, legs: LegCache, plans: Sequence[Plan], keep: Keep, kept: KeptPlan
) -> tuple[Plan, ...]:
    """Also labelled, and with their changes confirmed by the one count. A curve stays whole, and in its order."""
    legs.measure(key for plan in plans for key in legs_of(scenario, plan))
    confirmed = []
    for plan in plans:
        timetable = build_timetable(scenario, legs, labelled(plan, kept), strict=False)
        confirmed.append(_confirmed(timetable.evaluation))
        if (changes := keep.in_service.count_changes(timetable)) != plan.changes:
            raise RuntimeError(f"The solver counted {plan.changes} changes in a plan that has {changes}.")
    numbered = _numbered(scenario, legs, confirmed if keep.curve else front_of(confirmed))
    return tuple(with_limits_as_reasons(plan, keep.max_changes, keep.lock) for plan in numbered)


def _numbered(scenario: Scenario, legs: LegCache, plans: Sequence[Plan]) -> tuple[Plan, ...]:
    return tuple(replace(plan, id=number) for number, plan in enumerate(with_reasons(scenario, legs, plans), 1))


def _confirmed(evaluation: Evaluation) -> Plan:
    """A solver that disagrees with the evaluation has a bug, which must not reach a user as a plan."""
    plan = evaluation.plan
    if not evaluation.feasible:
        raise RuntimeError(f"The solver returned an impossible plan: {evaluation.violations[0].sentence}")
    if not all(isclose(a, b, rel_tol=1e-6, abs_tol=1e-6) for a, b in zip(plan.objectives, evaluation.objectives)):
        raise RuntimeError(f"The solver valued a plan at {plan.objectives}, but it is {evaluation.objectives}.")
    return evaluation.valued_plan()
