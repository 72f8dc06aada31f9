"""The look that all charts share."""

from html import escape
from typing import Any

from core.plan import formatting
from core.reports.palette import INK, MUTED

# A Plotly figure as plain data: checking it through graph objects would add a third to the wait after each click.
Figure = dict[str, Any]

TEAL, CHOSEN = "#0F5C6E", "#D55E00"
GRID = "#E6EAED"
AXIS: dict[str, Any] = {
    "gridcolor": GRID,
    "zeroline": False,
    "exponentformat": "none",
    "separatethousands": True,
    "showline": False,
    "tickfont": {"size": 11, "color": MUTED},
}
NO_TOOLBAR = {"displayModeBar": False}


def styled(traces: list[dict[str, Any]], **layout: Any) -> Figure:
    base = {
        "template": {"layout": {}},
        "font": {"family": "Source Sans, sans-serif", "size": 13, "color": INK},
        "paper_bgcolor": "#ffffff",
        "plot_bgcolor": "#ffffff",
        "showlegend": False,
        "hovermode": "closest",
        "hoverlabel": {"bgcolor": "#ffffff", "bordercolor": GRID, "font": {"color": INK}, "align": "left"},
    }
    return {"data": traces, "layout": base | layout}


def chart_safe(text: str) -> str:
    """Plotly reads a few HTML tags in titles and labels."""
    return escape(text, quote=False)


def axis_title(objective: str, currency: str) -> dict[str, Any]:
    return {"text": chart_safe(formatting.objective_title(objective, currency)), "font": {"size": 12}}
