"""The Hand on page: the chosen plan, in every format."""

from functools import partial

import streamlit as st

from core.errors import InputError
from core.plan import formatting
from core.plan.plan import OBJECTIVES, Plan
from core.plan.result import Result
from core.reports.choice import reasons_for
from core.reports.export import AUDIENCES, FORMATS
from core.workspace.draft import Draft
from dashboard.choose.details import plan_title
from dashboard.parts import session, status, text
from dashboard.parts.downloads import export_button
from dashboard.parts.fields import field_input
from dashboard.parts.widgets import panel, row, showing


def show_hand_on() -> None:
    workspace = session.workspace()
    with workspace.lock:
        draft, result, plan = workspace.draft, workspace.result, workspace.plan
    status.show_notices_and_job()
    if not (result and plan):
        with panel("empty"):
            text.headline("The plans are out of date" if workspace.out_of_date else "There is no plan to hand on yet")
            text.paragraph(
                "Solve, and choose a plan. Its report, timetables and staff trips can then be downloaded here."
            )
            st.button("Go to Choose", type="primary", on_click=session.go_to, args=("choose",))
        return
    _chosen(draft, result, plan)
    try:
        workspace.views.plan(draft, draft.scenario, plan)
    except InputError as error:
        text.note(str(error), "error")
        return
    for column, audience in zip(st.columns(len(AUDIENCES), gap="xsmall"), AUDIENCES):
        formats = [name for name, format in FORMATS.items() if format.audience == audience]
        with column, panel(formats[0], height="stretch"):
            text.title(audience)
            for name in formats:
                _download(draft, result, plan, name)
    personal = formatting.listed([format.title.lower() for format in FORMATS.values() if format.is_personal])
    text.hint(f"The {personal} name people or show their homes. Share them with care.")


def _chosen(draft: Draft, result: Result, plan: Plan) -> None:
    workspace, scenario = session.workspace(), draft.scenario
    with panel("chosen"):
        with row():
            text.title(plan_title(result, plan))
            st.button("Choose another", on_click=session.go_to, args=("choose",))
        figures, reasons = st.columns([0.45, 0.55], gap="medium")
        with figures:
            values = zip(OBJECTIVES, plan.objectives)
            text.figures(
                (formatting.TITLES[name], formatting.objective(name, value, scenario.currency), "a morning")
                for name, value in values
            )
            with row(vertical_alignment="bottom"):
                st.number_input(
                    "Working days a year",
                    1,
                    366,
                    key=showing("working days", workspace.store.working_days),
                    on_change=lambda: workspace.update_store(working_days=st.session_state["working days"]),
                    width=160,
                )
                st.toggle(
                    "Count the way home in yearly totals",
                    key=showing("both ways", workspace.store.both_ways),
                    on_change=lambda: workspace.update_store(both_ways=st.session_state["both ways"]),
                )
        with reasons:
            text.subtitle("Why this plan")
            text.points(reasons_for(scenario, result, plan))


def _download(draft: Draft, result: Result, plan: Plan, name: str) -> None:
    format = FORMATS[name]
    refusal = format.refusal(draft.scenario, plan)
    with st.container(gap="xxsmall"):
        label = f"{format.title} ({format.suffix})"
        export_button(label, draft, result, plan, name, primary=name == "html", disabled=bool(refusal))
        text.hint(refusal or format.description)
    if name == "gtfs" and not refusal:
        _agency(draft)


def _agency(draft: Draft) -> None:
    def change(key: str, value: str) -> None:
        session.edit("the agency", lambda now: now.with_facts(agency=now.scenario.agency.replace(**{key: value})))

    agency = draft.scenario.agency
    for key in ("name", "url"):
        field_input(agency, key, "", partial(change, key))
    if not agency.url:
        text.hint("Until you give a web address, the feed has example.com in its place.")
