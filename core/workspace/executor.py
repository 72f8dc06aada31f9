"""What each kind of job does inside a worker process. Progress is reported as the arguments of `Job.note`."""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from core.experiments.sweep import sweep
from core.plan.changes import PlanInService
from core.plan.plan import Objectives, Plan
from core.plan.result import Result
from core.plan.timetable import build_timetable
from core.processes import Pool, Report, ShouldStop
from core.scenario import Scenario
from core.solvers.interface import REPORT_EVERY_S, Keep, Progress, Run, StopRule
from core.solvers.solve import default_workers, run_method
from core.travel.leg_cache import TravelCache

MAX_IDLE_WORKERS = 2
_TRAVEL = TravelCache()


def new_pool() -> Pool:
    return Pool(MAX_IDLE_WORKERS, load_search)


def load_search(report: Report, should_stop: ShouldStop) -> None:
    from core.solvers import nsga2

    nsga2.warm_up(_throttled(report))


def run_solve(
    scenario: Scenario, start: Result | None, method: str, seconds: float, report: Report, should_stop: ShouldStop
) -> Result:
    run = Run(StopRule(seconds, None, should_stop), workers=default_workers(), start=start, report=_throttled(report))
    with _TRAVEL.legs(scenario) as legs:
        return run_method(scenario, method, run, legs)


def run_replan(
    scenario: Scenario, keep: Keep, told: PlanInService, seconds: float, report: Report, should_stop: ShouldStop
) -> Result:
    """The search goes on from the plan in `keep`, but each plan's `changes` are counted against what was `told`."""
    run = Run(StopRule(seconds, None, should_stop), workers=default_workers(), report=_throttled(report), keep=keep)
    with _TRAVEL.legs(scenario) as legs:
        result = run_method(scenario, "nsga2", run, legs)
        if keep.in_service == told:
            return result
        plans = [
            replace(plan, changes=told.count_changes(build_timetable(scenario, legs, plan))) for plan in result.plans
        ]
    if keep.curve:
        plans.sort(key=lambda plan: (plan.changes, plan.cost))
        plans = [plan for at, plan in enumerate(plans) if all(plan.cost < fewer.cost for fewer in plans[:at])]
    return replace(result, plans=tuple(plans))


def run_sweep(
    scenario: Scenario,
    start: Result | None,
    vary: dict[str, list[float]],
    seconds: float,
    report: Report,
    should_stop: ShouldStop,
) -> tuple[list[dict[str, Any]], bool]:
    """The rows, and whether it was stopped early."""

    def count(done: int, total: int) -> None:
        report({"message": f"{done} of {total} runs done", "share": done / total})

    swept = sweep(scenario, vary, time_limit=seconds, start=start, on_progress=count, should_stop=should_stop)
    return swept.rows, swept.stopped


def run_proof(
    scenario: Scenario, result: Result, plan: Plan, seconds: float, report: Report, should_stop: ShouldStop
) -> tuple[Result, Objectives, bool, str]:
    """The result after the proof, the objectives of the plan to choose, whether it was proven, and that in words."""
    from core.solvers.exact.proof import prove, with_proof

    with _TRAVEL.legs(scenario) as legs:
        proof = prove(
            scenario, plan, time_limit=seconds, legs=legs, on_progress=_throttled(report), should_stop=should_stop
        )
    return with_proof(result, plan, proof), (proof.better or plan).objectives, proof.verdict == "proven", proof.text


def _throttled(report: Report) -> Callable[[Progress], None]:
    reported_at = 0.0

    def tell(progress: Progress) -> None:
        nonlocal reported_at
        if not progress.points or time.monotonic() - reported_at >= REPORT_EVERY_S:
            reported_at = time.monotonic() if progress.points else 0.0
            report(vars(progress))

    return tell
