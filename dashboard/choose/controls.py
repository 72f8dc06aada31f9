"""The bar above the plans: method, time and Solve, the sliders, and a line on where things stand."""

import streamlit as st

from core.plan.formatting import counted, listed, percent, some_of
from core.plan.plan import Plan
from core.reports.choice import trade
from core.reports.reliance import reliance
from core.scenario import Scenario, Settings
from core.scenario.conversion import morning_of
from core.scenario.starter import starter_values
from core.solvers.exact.limits import advise
from core.workspace.actions import start_solve, usual_seconds
from core.workspace.checklist import missing, why_no_carpools
from core.workspace.registry import shared_registry
from core.workspace.results import setting_scale
from core.workspace.sliders import SLIDERS, WhatIf, move_slider, sliders_of, why_no_effect
from dashboard.choose.state import ChooseState, focus_on
from dashboard.parts import session, status, text
from dashboard.parts.fields import heading
from dashboard.parts.widgets import duration_input, panel, picker, row, showing

METHODS = {"nsga2": "Fast search", "exact": "Exact"}
METHOD_HELP = (
    "**Fast search** (NSGA-II) finds very good plans for any number of people. "
    "**Exact** also proves that nothing better exists, which is possible only for small groups."
)
MAX_SHIFT_BUTTONS = 6
SLIDER_HELP = {
    "battery_rate_factor": "How much electricity the vehicles use for each km: 1.0 is as stated in the fleet, and 1.5 "
    "is half as much again, as on a cold day.",
    "incentive": "What you pay a driver for each trip. A higher incentive brings more cars, and makes each dearer.",
    "max_wait_minutes": "How long before a shift people may arrive, or after it leave. A longer wait lets one bus "
    "bring two loads, and shifts share a run.",
}


def show_controls(state: ChooseState) -> None:
    with panel("controls", horizontal=True, vertical_alignment="center"):
        with st.container(key="solving"):
            if status.job():
                status.show_job()
            else:
                _solve_inputs(state)
        for key in sliders_of(state.draft.scenario):
            _slider(state, key)


def _solve_inputs(state: ChooseState) -> None:
    workspace, scenario = session.workspace(), state.draft.scenario
    st.session_state.setdefault("method", "nsga2")
    with row(vertical_alignment="bottom", wrap=False):
        st.segmented_control(
            "Method",
            list(METHODS),
            required=True,
            format_func=METHODS.__getitem__,
            key="method",
            help=METHOD_HELP,
            on_change=workspace.drop_refusal,
            persist_state="session",
        )
        method = st.session_state["method"]
        usual = usual_seconds(scenario, method)
        seconds = duration_input("Search for", usual, f"seconds-{method}-{usual}")

        def solve() -> None:
            focus_on()
            start_solve(workspace, method, seconds)

        ready = not missing(state.draft, workspace.confirmed_servers) and not (method == "exact" and scenario.is_day)
        st.button(
            "Solve",
            on_click=session.action(solve),
            type="primary",
            icon=":material/play_arrow:",
            disabled=not ready,
            width=130,
        )


def _slider(state: ChooseState, key: str) -> None:
    scenario, job = state.draft.scenario, status.job()
    least, most, step = setting_scale(scenario, key)
    widget, value = f"slider-{key}", float(getattr(scenario.settings, key))
    idle = why_no_effect(scenario, key)
    if st.session_state.get(widget, value) != value:  # only then, so that a drawing does not interrupt a drag
        showing(widget, value)
    st.slider(
        text.markdown_safe(f"What if: {heading(Settings.model_fields[key], scenario.currency)}"),
        least,
        most,
        value,
        step,
        format="%g",
        key=widget,
        help=f"{SLIDER_HELP[key]} {idle}",
        disabled=bool(idle) or (job is not None and job.kind != "what if"),
        on_change=session.action(lambda: move_slider(session.workspace(), key, round(st.session_state[widget], 9))),
    )


def show_standing(state: ChooseState) -> None:
    scenario = state.draft.scenario
    with row(key="basis"):
        _news(state)
        if state.plan:
            _starter_values(scenario)
            _unagreed_drivers(scenario, state.plan)
    if st.session_state.get("method") == "exact" and scenario.employees and not status.job():
        if scenario.is_day:
            _offer_mornings(scenario)
        else:
            advice = advise(scenario)
            text.note(advice.text, "info" if advice.worth_choosing else "warning")


def _news(state: ChooseState) -> None:
    if state.fault:
        text.note(state.fault, "error")
    elif state.plan_view and state.plan_view.notice:
        text.note(state.plan_view.notice, "warning")
    elif state.moved:
        _what_if_note(state, state.moved)
    elif session.workspace().out_of_date and not status.job():
        _out_of_date_note()
    elif state.draft.scenario.employees:
        driving = "everyone driving alone, which costs you nothing and needs no bus or walk"
        against = f"Differences are against {'the plan in service' if state.in_service else driving}."
        if (shifts := state.draft.scenario.shifts) and not any(shift.end for shift in shifts):
            against += " No way home is counted, because no shift has an end."
        reason = why_no_carpools(state.draft.scenario)
        text.hint(
            f"{against if state.plan else ''} {f'Buses alone are planned, because {reason}.' * bool(reason)}".strip()
        )


def _starter_values(scenario: Scenario) -> None:
    if not (values := starter_values(scenario)):
        return
    label = f"{counted(sum(len(value.keys) for value in values), 'starter value')} in use"
    with st.popover(label, type="tertiary", icon=":material/flag:", key="starter values"):
        text.paragraph("Greyzone supplied these figures, and every result rests on them. Change or confirm them.")
        text.points(value.text for value in values)
        with row():
            for step in dict.fromkeys("fleet" if value.vehicle else "rules" for value in values):
                st.button(f"Go to the {step}", on_click=session.go_to, args=("setup", step))


def _unagreed_drivers(scenario: Scenario, plan: Plan) -> None:
    leaning = reliance(scenario, plan)
    if not leaning.unagreed:
        return
    label = f"{percent(leaning.share)} of staff rely on drivers who have not agreed"
    with st.popover(label, type="tertiary", icon=":material/flag:", key="unagreed drivers"):
        text.paragraph(leaning.sentence)
        text.hint(f"Ask {some_of([scenario.employee(driver).label for driver in leaning.unagreed])}.")
        with row():
            st.button("Say who has agreed", on_click=session.go_to, args=("setup", "employees"))
            st.button(
                "Plan with those who have agreed",
                on_click=session.action(_solve_with_agreed_drivers),
                disabled=bool(status.job()),
            )


def _solve_with_agreed_drivers() -> None:
    workspace = session.workspace()
    session.edit("plan with agreed drivers", lambda draft: draft.with_settings(agreed_drivers_only=True))
    start_solve(workspace, "nsga2", usual_seconds(workspace.draft.scenario, "nsga2"))


def _offer_mornings(scenario: Scenario) -> None:
    text.note(
        f"The exact method does not plan whole days. Choose {METHODS['nsga2']}, or open one shift's way to work as a "
        "scenario of its own, which it can plan. This one stays under New or open.",
        "warning",
    )
    staffed = {person.shift for person in scenario.employees}
    shifts = [shift for shift in scenario.shifts if shift.id in staffed] or scenario.shifts
    titles = {shift.id: f"Open the shift {shift.id}" for shift in shifts}
    with row():
        if len(titles) > MAX_SHIFT_BUTTONS:
            picker("Shift", "Open a shift", titles, None, _open_morning)
            return
        for shift_id, title in titles.items():
            st.button(text.markdown_safe(title), on_click=_open_morning, args=(shift_id,))


def _open_morning(shift_id: str | None) -> None:
    with session.reported():
        day = session.workspace()
        morning, notes = morning_of(day.draft.scenario, shift_id or "")
        day.save()
        session.enter(shared_registry().start_beside(day, morning))
        session.workspace().tell("info", " ".join([f"This is the way to work of the shift {shift_id}.", *notes]))
        st.session_state["method"] = "exact"


def _out_of_date_note() -> None:
    workspace = session.workspace()
    with row(wrap=False):
        text.note(
            "Out of date: the inputs have changed since the last solve. Press Solve to bring the plans up to date.",
            "warning",
        )
        if workspace.history.undo_steps:
            st.button("Undo the change", icon=":material/undo:", on_click=workspace.undo)


def _what_if_note(state: ChooseState, moved: WhatIf) -> None:
    scenario = state.draft.scenario
    changes = [
        f"{Settings.model_fields[key].title} {old:g} → {new:g}"
        for key in SLIDERS
        if (old := getattr(moved.scenario.settings, key)) != (new := getattr(scenario.settings, key))
    ]
    first = f"{listed(changes)}. {moved.revalued.sentence.replace('This plan', 'The plan you had', 1)}"
    if state.plan:
        change = trade(state.plan, moved.plan, scenario.currency)
        then = f"Plan {state.plan.id}, now chosen, against the one you had: {change}."
    else:
        then = "New plans are on their way." if status.job() else "Press Solve for new plans."
    text.note(f"{first}\n{then}", "info" if moved.revalued.plan else "warning")
