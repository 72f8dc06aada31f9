"""The jobs that a planner starts, by a button or a slider, and what becomes of their outcomes.

After a slider moves, the chosen plan is valued again at once, and a new front follows from the old one.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from core.errors import InputError
from core.plan.pareto import nearest_index, unit_scaled
from core.plan.plan import Objectives, Plan
from core.plan.result import Result
from core.processes import Work
from core.reports.comparison import Revalued, revalue
from core.scenario import Scenario
from core.workspace.checklist import gets_suggested_stops, require_ready
from core.workspace.executor import run_proof, run_solve, run_sweep
from core.workspace.geography import suggest_stops
from core.workspace.jobs import Job, JobKind
from core.workspace.results import SweepRows, sweep_fingerprint
from core.workspace.workspace import Workspace

BUSY = "The solver is busy. Wait for it, or press Stop."

Chooser = Callable[[Result], Plan | None]

SLIDERS = ("battery_rate_factor", "incentive")
QUICK_SEARCH_S, LONGEST_SEARCH_S = 2.5, 20.0
PEOPLE_PER_SECOND = 120


def nearest_plan(target: Objectives, result: Result) -> Plan:
    return result.plans[nearest_index([plan.objectives for plan in result.plans], target)]


def usual_seconds(scenario: Scenario, method: str) -> int:
    """The time limit that is offered first."""
    people = len(scenario.employees)
    return 60 if method == "exact" or people > 1000 else 30 if people > 300 else 10


def start_solve(workspace: Workspace, method: str, seconds: float) -> None:
    """Goes on from the latest result, and chooses the plan nearest to the one that was chosen."""
    prepare_job(workspace)
    choose: Chooser = partial(nearest_plan, workspace.plan.objectives) if workspace.plan else lambda result: None
    workspace.update_store(before=None)
    start_search(workspace, "solve", method, seconds, workspace.result or workspace.store.latest, choose)


def start_search(
    workspace: Workspace, kind: JobKind, method: str, seconds: float, start: Result | None, choose: Chooser
) -> None:
    """When it ends, `choose` picks a plan of its result."""
    work = partial(run_solve, workspace.draft.scenario, start, method, seconds)
    start_job(workspace, kind, work, seconds, lambda result: workspace.add_result(result, choose(result)))


def start_proof(workspace: Workspace, seconds: float) -> None:
    """Try to show that nothing beats the chosen plan. A plan that does beat it is chosen instead."""
    prepare_job(workspace)
    result, plan = workspace.result, workspace.plan
    if result is None or plan is None:
        raise InputError("There is no plan to prove. Press Solve first.")

    def keep(outcome: tuple[Result, Objectives, bool, str]) -> None:
        proved, objectives, is_proven, text = outcome
        workspace.add_result(proved, nearest_plan(objectives, proved))
        workspace.tell("good" if is_proven else "info", text)

    start_job(workspace, "prove", partial(run_proof, workspace.draft.scenario, result, plan, seconds), seconds, keep)


def start_sweep(workspace: Workspace, key: str, values: list[float], seconds_per_run: float) -> None:
    prepare_job(workspace)
    fingerprint = sweep_fingerprint(workspace.draft.scenario, key)

    def keep(outcome: tuple[list[dict[str, Any]], bool]) -> None:
        rows, stopped = outcome
        if rows:
            swept = SweepRows(fingerprint=fingerprint, rows=rows, stopped=stopped)
            workspace.update_store(curves=workspace.store.curves | {key: swept})
        else:
            workspace.tell("info", "Stopped before the first run had finished, so there is nothing new to draw.")

    work = partial(run_sweep, workspace.draft.scenario, workspace.result, {key: values}, seconds_per_run)
    start_job(workspace, "sweep", work, seconds_per_run * len(values), keep)


def prepare_job(workspace: Workspace) -> None:
    """Check that a job can start. With no stops, some are suggested first."""
    require_ready(workspace.draft, workspace.confirmed_servers)
    if (job := workspace.runner.job) and job.kind != "what if":
        raise InputError(BUSY)
    workspace.notice = None
    if gets_suggested_stops(workspace.draft.scenario) and not workspace.result:
        suggest_stops(workspace)
        if notice := workspace.notice:
            workspace.tell(notice.level, f"You had no bus stops. {notice.text} You can change them under Set up.")


def start_job(
    workspace: Workspace, kind: JobKind, work: Work, time_limit_s: float, on_done: Callable[[Any], None]
) -> None:
    require_ready(workspace.draft, workspace.confirmed_servers)
    workspace.save()
    workspace.runner.start(Job(kind, workspace.draft.scenario.fingerprint, time_limit_s, work, on_done))


@dataclass(frozen=True)
class WhatIf:
    """Where the sliders came from, and what the plan chosen there is worth now."""

    scenario: Scenario
    result: Result
    plan: Plan
    revalued: Revalued

    def successor(self, front: Result) -> Plan:
        """The nearest plan of the new front. For a plan that is no longer possible the old figures say little, so it
        is the one that stands where it stood: the cheapest for the cheapest."""
        if self.revalued.plan:
            return nearest_plan(self.revalued.plan.objectives, front)
        old, new = ([plan.objectives for plan in result.plans] for result in (self.result, front))
        return front.plans[nearest_index(unit_scaled(new), unit_scaled(self.plan.objectives, like=old))]


def move_slider(workspace: Workspace, key: str, value: float) -> None:
    """A value that was tried before needs no search. A search for a value that has been left is dropped."""
    with workspace.lock:
        if value == getattr(workspace.draft.scenario.settings, key):
            return
        if (job := workspace.runner.job) and job.kind != "what if":
            raise InputError(BUSY)
        workspace.runner.abandon()
        before = workspace.result or workspace.store.results.get(workspace.store.before or "")
        workspace.edit("move a slider", workspace.draft.with_settings(**{key: value}))
        if before is None or before is workspace.result:
            return
        workspace.update_store(before=before.fingerprint)
        if workspace.result is None and (moved := what_if(workspace)):
            people = len(workspace.draft.scenario.employees)
            seconds = min(LONGEST_SEARCH_S, max(QUICK_SEARCH_S, people / PEOPLE_PER_SECOND))
            start_search(workspace, "what if", "nsga2", seconds, before, moved.successor)


def what_if(workspace: Workspace) -> WhatIf | None:
    """None unless the last change was a slider's."""
    draft, store = workspace.draft, workspace.store
    result = store.results.get(store.before or "")
    scenario = draft.as_solved(result) if result else None
    if result is None or scenario is None:
        return None
    plan = store.plan_of(result)
    with workspace.legs(draft) as legs:
        return WhatIf(scenario, result, plan, revalue(draft.scenario, legs, plan))
