"""After a slider moves, the chosen plan is valued again at once, and a new front follows from the old one."""

from collections.abc import Callable
from dataclasses import dataclass

from core.errors import InputError
from core.experiments.sweep import CAR_SHARE
from core.plan.plan import Plan
from core.plan.result import Result
from core.reports.choice import matching_plan
from core.reports.comparison import Revalued, revalue
from core.scenario import Scenario
from core.workspace.actions import BUSY, start_search
from core.workspace.checklist import why_no_carpools
from core.workspace.workspace import Workspace

SLIDERS = ("battery_rate_factor", "incentive", "max_wait_minutes")
# Valuing and drawing the new front take as long again.
QUICK_SEARCH_S, LONGEST_SEARCH_S, TRIPS_PER_SECOND = 0.5, 20.0, 750
DAY_SLOWDOWN = 5  # a day's plans take this much longer to mend


def sliders_of(scenario: Scenario) -> list[str]:
    return [key for key in SLIDERS if scenario.applies(key)]


def why_no_effect(scenario: Scenario, key: str) -> str:
    """Empty if this slider's or trend's value can change a plan."""
    has_carpools = bool(scenario.entries) and any(person.car_seats for person in scenario.employees)
    if key in ("incentive", CAR_SHARE) and not has_carpools:
        return f"It changes nothing here, because {why_no_carpools(scenario)}."
    in_use = [kind for kind in scenario.fleet if kind.count != 0 and (kind.role == "bus" or has_carpools)]
    if key == "battery_rate_factor" and all(kind.power == "fuel" for kind in in_use):
        return "It changes nothing here, because no vehicle that can be planned has a battery."
    return ""


@dataclass(frozen=True)
class WhatIf:
    """Where the sliders came from, and what the plan chosen there is worth now."""

    scenario: Scenario
    result: Result
    plan: Plan
    revalued: Revalued

    def successor(self, front: Result) -> Plan:
        return matching_plan(self.result, self.plan, front, self.revalued.plan)


def move_slider(workspace: Workspace, key: str, value: float) -> None:
    """A value that was tried before needs no search. A search for a value that has been left is dropped."""
    with workspace.lock:
        if value == getattr(workspace.draft.scenario.settings, key):
            return
        if (job := workspace.runner.job) and job.kind != "what if":
            raise InputError(BUSY)
        workspace.runner.abandon()
        before = workspace.result or workspace.store.results.get(workspace.store.before or "")
        came_from = _followed_from(workspace)
        workspace.edit("move a slider", workspace.draft.with_settings(**{key: value}))
        if before is None or before is workspace.result:
            return
        workspace.update_store(before=before.fingerprint)
        if (moved := what_if(workspace)) is None:
            return
        if workspace.result is None:
            seconds = search_seconds(workspace.draft.scenario)
            start_search(workspace, "what if", "nsga2", seconds, before, moved.successor)
        elif workspace.result is not came_from:
            workspace.choose(moved.successor(workspace.result).id)


def search_seconds(scenario: Scenario) -> float:
    trips = sum(len(scenario.shift_of(person).directions) for person in scenario.employees)
    seconds = max(QUICK_SEARCH_S, trips / TRIPS_PER_SECOND)
    return min(LONGEST_SEARCH_S, seconds * (DAY_SLOWDOWN if scenario.is_day else 1))


def _followed_from(workspace: Workspace) -> Result | None:
    """The result whose choice the present one still follows. Sliding back to it restores that very plan."""
    moved = what_if(workspace) if workspace.result else None
    return moved.result if moved and workspace.result and moved.successor(workspace.result) is workspace.plan else None


def what_if(workspace: Workspace, plan_of: Callable[[Result], Plan] | None = None) -> WhatIf | None:
    """None unless the last change was a slider's. `plan_of` gives a tab's own choice, in place of the workspace's."""
    draft, store = workspace.draft, workspace.store
    result = store.results.get(store.before or "")
    scenario = draft.as_solved(result) if result else None
    if result is None or scenario is None:
        return None
    plan = (plan_of or store.plan_of)(result)
    with workspace.legs(draft) as legs:
        return WhatIf(scenario, result, plan, revalue(draft.scenario, legs, plan))
