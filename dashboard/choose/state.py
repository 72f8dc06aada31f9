"""What one drawing of the Choose page shows, read once so that its parts agree while a job changes the workspace."""

from dataclasses import dataclass

import streamlit as st

from core.errors import InputError
from core.plan.plan import Plan
from core.plan.result import Result
from core.workspace.actions import WhatIf, what_if
from core.workspace.draft import Draft
from core.workspace.views import PlanView
from dashboard.parts import session

ROUTE_KEY, PERSON_KEY = "route shown", "person shown"


@dataclass(frozen=True)
class ChooseState:
    draft: Draft
    result: Result | None  # made for exactly this draft
    plan: Plan | None  # chosen from it
    moved: WhatIf | None
    plan_view: PlanView | None  # of that plan, or of the last one valued again while a slider's front is on its way
    fault: str = ""


def read_state() -> ChooseState:
    workspace = session.workspace()
    with workspace.lock:
        draft, result, plan = workspace.draft, workspace.result, workspace.plan
    try:
        moved = what_if(workspace)
        drawn = plan or (moved.revalued.plan if moved else None)
        return ChooseState(
            draft, result, plan, moved, workspace.views.plan(draft, draft.scenario, drawn) if drawn else None
        )
    except InputError as error:
        return ChooseState(draft, result, plan, None, None, str(error))


def choose(name: int | str) -> None:
    """A route's label means another route in another plan, so the map goes back to all of them."""
    with session.reported():
        session.workspace().choose(name)
    st.session_state[ROUTE_KEY] = None


def focus_on(route: str | None = None, person: str | None = None) -> None:
    st.session_state[ROUTE_KEY], st.session_state[PERSON_KEY] = route, person
