"""The Choose page's layout. Every part keeps its place in every state, so the map and the front keep their views."""

import streamlit as st

from dashboard.choose.controls import show_controls, show_standing
from dashboard.choose.details import show_details
from dashboard.choose.front_panel import show_cards, show_front
from dashboard.choose.in_service import show_against_service
from dashboard.choose.map_panel import focused, show_focus, show_plan_map
from dashboard.choose.state import read_state
from dashboard.parts import session, status
from dashboard.parts.widgets import panel

HEIGHT = 490


def show_choose() -> None:
    state = read_state()
    focus = focused(state)
    show_controls(state)
    with st.container(key="status"):
        status.show_notices()
        show_standing(state)
        show_against_service(state)
    show_cards(state)
    left, right = st.columns([0.45, 0.55], gap="xsmall")
    with right, panel("map", height="stretch"):
        show_plan_map(state, focus, HEIGHT)
    with left, panel("front", height="stretch"):
        if focus:
            show_focus(focus, HEIGHT)
        else:
            show_front(state, HEIGHT)
    show_details(state)
    if state.result:
        session.workspace().views.prefetch(state.draft, state.result)
