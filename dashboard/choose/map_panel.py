"""The map beside the front, with one route or one person picked out and told in words."""

import streamlit as st

from core.plan import formatting
from core.plan.timetable import Service, Trip
from core.reports.export.tables import punctuality
from core.reports.palette import STYLES, TRIP_STYLES
from core.workspace.views import PlanView
from dashboard.choose.state import PERSON_KEY, ROUTE_KEY, ChooseState, focus_on
from dashboard.maps.inputs import distances_line, prechecked_features, show_precheck
from dashboard.maps.leaflet import Event, show_map
from dashboard.maps.plan_scene import plan_scene, route_scene, trip_scene
from dashboard.maps.scene import Scene
from dashboard.parts import session, status, text
from dashboard.parts.widgets import row, showing


def focused(state: ChooseState) -> Service | Trip | None:
    if state.plan_view is None:
        return None
    timetable = state.plan_view.timetable
    services = {service.label: service for service in timetable.services}
    return services.get(st.session_state.get(ROUTE_KEY, "")) or timetable.trips.get(
        st.session_state.get(PERSON_KEY, "")
    )


def show_focus(focus: Service | Trip, height: int) -> None:
    with row(wrap=False):
        text.title(focus.label if isinstance(focus, Service) else focus.person.label)
        st.button("Back to all plans", icon=":material/arrow_back:", on_click=focus_on)
    with st.container(height=height + 40, border=False):
        if isinstance(focus, Service):
            _route(focus)
        else:
            _trip(focus)


def _route(service: Service) -> None:
    kind = f"driven by {service.driver.label}" if service.driver else service.vehicle
    lateness = punctuality(service)
    text.hint(f"{STYLES[service.mode].title}: {kind}.{f' It arrives {lateness}.' if lateness else ''}")
    text.figures(
        [
            ("On board", f"{service.load} of {service.seats}", "seats"),
            ("Length", formatting.km(service.km), formatting.minutes(service.minutes)),
        ]
    )
    rows, number = [], 0
    for call in service.calls:
        number += bool(call.board)
        riders = ", ".join(person.label for person in call.board)
        rows.append((str(number) if call.board else "", str(call.depart), call.name, riders))
    text.table(("", "Time", "Place", "Who gets on"), rows)


def _trip(trip: Trip) -> None:
    text.hint(f"Id {trip.person.id}. In this plan: {TRIP_STYLES[trip.mode].title.lower()}.")
    if trip.mode == "unserved":
        text.note(trip.steps[0], "warning")
        return
    text.figures([("Leaves home", str(trip.leave_home), ""), ("Door to door", formatting.minutes(trip.minutes), "")])
    text.steps(trip.steps)
    with row():
        for label in filter(None, (trip.car, trip.vehicle)):
            st.button(f"See all of {label}", on_click=focus_on, args=(label,))


def show_plan_map(state: ChooseState, focus: Service | Trip | None, height: int) -> None:
    draft, plan_view, views = state.draft, state.plan_view, session.workspace().views
    precheck = None if plan_view else status.precheck()
    if plan_view is None:
        scene = Scene(prechecked_features(draft, precheck))
    elif focus is None:
        scene = plan_scene(draft, plan_view)
    elif isinstance(focus, Service):
        scene = route_scene(draft, views.with_walks(draft, plan_view, focus.riders), focus)
    else:
        scene = trip_scene(draft, views.with_walks(draft, plan_view, [focus.person]), focus)
    with row(wrap=False, key="map-heading"):
        if plan_view:
            text.title(f"Plan {state.plan.id}" if state.plan else "The plan you had")
            _pickers(plan_view, focus)
        else:
            text.title("Where people live")
    show_map("plan-map", draft, scene, height, _picked)
    with st.container(gap="xsmall"):
        distances_line(draft)
        if plan_view and not plan_view.has_walks:
            text.hint("With this many people, walks are drawn only for the route or person that you pick.")
        if not state.moved:
            show_precheck(draft, precheck)


def _pickers(plan_view: PlanView, focus: Service | Trip | None) -> None:
    services = {service.label: f"{service.label}: {service.load} on board" for service in plan_view.timetable.services}
    people = {
        key: f"{trip.person.name} ({key})" if trip.person.name else key
        for key, trip in plan_view.timetable.trips.items()
    }
    st.selectbox(
        "Route",
        list(services),
        None,
        services.__getitem__,
        showing("route picker", focus.label if isinstance(focus, Service) else None),
        on_change=lambda: focus_on(route=st.session_state["route picker"]),
        placeholder="Pick a route",
        label_visibility="collapsed",
    )
    st.selectbox(
        "Person",
        list(people),
        None,
        people.__getitem__,
        showing("person picker", focus.person.id if isinstance(focus, Trip) else None),
        on_change=lambda: focus_on(person=st.session_state["person picker"]),
        placeholder="Find a person",
        label_visibility="collapsed",
    )


def _picked(event: Event) -> None:
    kind, _, name = event.get("name", "").partition(":")
    focus_on(route=name if kind == "route" else None, person=name if kind == "employee" else None)
