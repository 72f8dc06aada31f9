"""Small charts: a sweep's curves, cost against changes, and the spread of a figure over people."""

from collections.abc import Sequence
from typing import Any

import plotly.graph_objects as go

from core.plan import formatting
from core.plan.plan import OBJECTIVES, Plan
from core.reports.palette import MUTED, PICK_COLOURS
from dashboard.charts.style import AXIS, CHOSEN, TEAL, Figure, axis_title, chart_safe, styled

TREND_HEIGHT, SPREAD_HEIGHT = 380, 200
FIXED = {"fixedrange": True, "automargin": True}
BEST_ON = {"cost": "cheapest", "dissatisfaction": "easiest", "co2_kg": "greenest"}


def trend_curve(
    rows: Sequence[dict[str, Any]], key: str, x_title: str, now: float, objective: str, currency: str
) -> go.Figure:
    """The best that can be had on one objective, as the setting varies; the balanced plan is drawn fainter."""
    axes = {
        "xaxis": AXIS | FIXED | {"title": {"text": chart_safe(x_title), "font": {"size": 12}}},
        "yaxis": AXIS | FIXED | {"title": axis_title(objective, currency)},
    }
    legend = {"orientation": "h", "y": 1.07, "yanchor": "bottom", "traceorder": "reversed"}
    figure = go.Figure(
        styled(
            [], height=TREND_HEIGHT, showlegend=True, legend=legend, margin={"l": 56, "r": 10, "t": 56, "b": 44}, **axes
        )
    )
    for pick, line in (
        ("balanced", {"color": PICK_COLOURS["balanced"], "dash": "dot"}),
        (BEST_ON[objective], {"color": TEAL, "width": 3}),
    ):
        mine = sorted((row for row in rows if row["pick"] == pick), key=lambda row: row[key])
        figure.add_scatter(
            x=[row[key] for row in mine],
            y=[row[objective] for row in mine],
            name=f"{pick.capitalize()} plan",
            mode="lines+markers",
            line=line,
            hoverinfo="text",
            hovertext=[
                f"At {row[key]:g}: {chart_safe(formatting.objective(objective, row[objective], currency))}"
                for row in mine
            ],
        )
    return figure.add_vline(
        now, line={"color": MUTED, "width": 1, "dash": "dash"}, annotation_text="now", annotation_position="top"
    )


def changes_curve(plans: Sequence[Plan], chosen: Plan | None, currency: str, joined: bool) -> Figure:
    """Cost against the number of people whose trip changes. Each point carries its plan's id."""
    texts = [
        f"<b>{formatting.counted(plan.changes or 0, 'trip')} changed</b><br>"
        + "<br>".join(
            f"{formatting.TITLES[name]}: {chart_safe(formatting.objective(name, value, currency))}"
            for name, value in zip(OBJECTIVES, plan.objectives)
        )
        for plan in plans
    ]
    trace = {
        "type": "scatter",
        "x": [plan.changes for plan in plans],
        "y": [plan.cost for plan in plans],
        "customdata": [plan.id for plan in plans],
        "mode": "lines+markers" if joined else "markers",
        "line": {"color": TEAL, "width": 1.5, "shape": "hv"},
        "marker": {
            "color": [CHOSEN if plan is chosen else TEAL for plan in plans],
            "size": [15 if plan is chosen else 9 for plan in plans],
            "opacity": 1,
        },
        "hoverinfo": "text",
        "hovertext": texts,
    }
    changes = [plan.changes or 0 for plan in plans]
    whole_numbers = {"dtick": 1} if max(changes) - min(changes) < 8 else {}
    x_title = {"text": "People whose trip changes", "font": {"size": 12}}
    axes = {
        "xaxis": AXIS | FIXED | whole_numbers | {"title": x_title},
        "yaxis": AXIS | FIXED | {"title": axis_title("cost", currency)},
    }
    return styled([trace], margin={"l": 56, "r": 10, "t": 10, "b": 40}, **axes)


def spread(values: Sequence[float], x_title: str) -> go.Figure:
    bars = go.Histogram(x=list(values), nbinsx=20, marker_color=TEAL, hovertemplate="%{x}: %{y} people<extra></extra>")
    axes = {
        f"{letter}axis": AXIS
        | {"title": {"text": title, "font": {"size": 12}}, "fixedrange": True, "rangemode": "tozero"}
        for letter, title in (("x", x_title), ("y", "People"))
    }
    return go.Figure(
        styled([], height=SPREAD_HEIGHT, bargap=0.08, margin={"l": 46, "r": 6, "t": 6, "b": 40}, **axes)
    ).add_trace(bars)
