"""Inputs and table columns made from the schema, with its titles, units, limits and help."""

import datetime
from collections.abc import Callable
from math import inf
from typing import Any, Literal, get_args, get_origin

import streamlit as st
from pydantic.fields import FieldInfo

from core.scenario.clock import Clock
from core.scenario.fields import Frozen
from dashboard.parts.text import markdown_safe
from dashboard.parts.widgets import showing


def is_expert(field: FieldInfo) -> bool:
    return bool(_extra(field).get("expert"))


def heading(field: FieldInfo, currency: str) -> str:
    unit = _extra(field).get("unit", "").replace("money", currency)
    return f"{field.title} ({unit})" if unit and unit not in str(field.title).lower() else str(field.title)


def field_input(record: Frozen, name: str, currency: str, on_change: Callable[[Any], None]) -> None:
    """Shows the record's value and passes a new one on. An empty figure means no limit, or the default."""
    field, value = type(record).model_fields[name], getattr(record, name)
    key, label = f"field-{type(record).__name__}-{name}", markdown_safe(heading(field, currency))
    unlimited = _limit(field, "allow_inf_nan") is True

    def changed() -> None:
        stated = st.session_state[key]
        stated = (inf if unlimited else field.default) if stated is None else stated
        # Streamlit also calls this, with the same value, for an input that was on the page just left.
        if (stated.isoformat("minutes") if isinstance(stated, datetime.time) else stated) != value:
            on_change(stated)

    common: dict[str, Any] = {"help": markdown_safe(field.description or ""), "on_change": changed}
    if field.annotation is bool:
        st.toggle(label, key=showing(key, value), **common)
    elif get_origin(field.annotation) is Literal:
        st.selectbox(label, get_args(field.annotation), key=showing(key, value), **common)
    elif Clock.__metadata__[0] in field.metadata:  # type: ignore[attr-defined]
        st.time_input(label, key=showing(key, datetime.time.fromisoformat(value)), step=300, **common)
    elif _holds(field, str):
        st.text_input(label, key=showing(key, value or ""), **common)
    else:
        kind = int if _holds(field, int) else float
        showing(key, None if value in (None, inf) else kind(value))
        step = 1 if kind is int else 0.1 if _extra(field).get("unit") in ("km", "×") else 1.0
        least, most = (None if bound is None else kind(bound) for bound in _bounds(field))
        empty = "No limit" if unlimited else "Default"
        st.number_input(label, least, most, None, step, "%d" if kind is int else "%g", key, placeholder=empty, **common)


def table_column(field: FieldInfo, currency: str, pinned: bool) -> Any:
    label, about = heading(field, currency), markdown_safe(field.description or "")
    if get_origin(field.annotation) is Literal:
        return st.column_config.SelectboxColumn(label, help=about, options=get_args(field.annotation))
    if field.annotation is bool:
        return st.column_config.CheckboxColumn(label, help=about, default=False)
    if not (_holds(field, int) or _holds(field, float)):
        return st.column_config.TextColumn(label, help=about, pinned=pinned)
    least, most = _bounds(field)
    step = 1 if _holds(field, int) else None
    return st.column_config.NumberColumn(label, help=about, min_value=least, max_value=most, step=step, format="%.9g")


def _extra(field: FieldInfo) -> dict[str, Any]:
    return field.json_schema_extra if isinstance(field.json_schema_extra, dict) else {}


def _holds(field: FieldInfo, kind: type) -> bool:
    return kind in (field.annotation, *get_args(field.annotation))


def _limit(field: FieldInfo, name: str) -> Any:
    return next((value for rule in field.metadata if (value := getattr(rule, name, None)) is not None), None)


def _bounds(field: FieldInfo) -> tuple[float | None, float | None]:
    least = _limit(field, "ge")
    return _limit(field, "gt") if least is None else least, _limit(field, "le")
