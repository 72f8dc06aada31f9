"""The bar above the plans: method, time and Solve, the two sliders, and a line on where things stand."""

import streamlit as st

from core.plan.formatting import listed
from core.reports.choice import trade
from core.scenario import Settings
from core.solvers.exact.limits import advise
from core.workspace.actions import SLIDERS, WhatIf, move_slider, start_solve, usual_seconds
from core.workspace.checklist import missing, why_no_carpools
from core.workspace.results import setting_scale
from dashboard.choose.state import ChooseState, focus_on
from dashboard.parts import session, status, text
from dashboard.parts.fields import heading
from dashboard.parts.widgets import duration_input, panel, row, showing

METHODS = {"nsga2": "Fast search", "exact": "Exact"}
METHOD_HELP = (
    "**Fast search** (NSGA-II) finds very good plans for any number of people. "
    "**Exact** also proves that nothing better exists, which is possible only for small groups."
)
SLIDER_HELP = {
    "battery_rate_factor": "How much energy the shuttles use for each km: 1.0 is as stated in the fleet, and 1.5 is "
    "half as much again, as on a cold day.",
    "incentive": "What you pay a driver each morning. A higher incentive brings more cars, and makes each dearer.",
}


def show_controls(state: ChooseState) -> None:
    with panel("controls"):
        solving, *sliders = st.columns([0.47, 0.25, 0.28], vertical_alignment="center", gap="small")
        with solving:
            if status.job():
                status.show_job()
            else:
                _solve_inputs(state)
        for column, key in zip(sliders, SLIDERS):
            with column:
                _slider(state, key)


def _solve_inputs(state: ChooseState) -> None:
    workspace, scenario = session.workspace(), state.draft.scenario
    with row(vertical_alignment="bottom", wrap=False):
        method = st.segmented_control(
            "Method",
            list(METHODS),
            default="nsga2",
            required=True,
            format_func=METHODS.__getitem__,
            key="method",
            help=METHOD_HELP,
            persist_state="session",
        )
        usual = usual_seconds(scenario, method)
        seconds = duration_input("Search for", usual, f"seconds-{method}-{usual}")

        def solve() -> None:
            focus_on()
            start_solve(workspace, method, seconds)

        ready = not missing(state.draft, workspace.confirmed_servers)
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
        help=SLIDER_HELP[key],
        disabled=job is not None and job.kind != "what if",
        on_change=session.action(lambda: move_slider(session.workspace(), key, round(st.session_state[widget], 9))),
    )


def show_standing(state: ChooseState) -> None:
    workspace, scenario = session.workspace(), state.draft.scenario
    if state.fault:
        text.note(state.fault, "error")
    elif state.plan_view and state.plan_view.notice:
        text.note(state.plan_view.notice, "warning")
    elif state.moved:
        _what_if_note(state, state.moved)
    elif workspace.out_of_date and not status.job():
        _out_of_date_note()
    elif scenario.employees:
        reason = why_no_carpools(scenario)
        alone = f" Buses alone are planned, because {reason}." if reason else ""
        text.hint(
            f"Figures are for one morning. Dissatisfaction is everyone's time on the way, in felt minutes: "
            f"{_weights(scenario.settings)}.{alone}"
        )
    if st.session_state.get("method") == "exact" and scenario.employees and not status.job():
        advice = advise(scenario)
        text.note(advice.text.replace("NSGA-II", METHODS["nsga2"]), "info" if advice.worth_choosing else "warning")


def _weights(settings: Settings) -> str:
    weights = {
        "walking": settings.walk_weight,
        "changing vehicles": settings.transfer_weight,
        "riding": settings.ride_weight,
    }
    return "a minute of " + listed([f"{what} counts {weight:g}" for what, weight in weights.items()])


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
