"""A plan as a file to hand on."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from core.disk import write_atomically
from core.errors import InputError
from core.plan.plan import Plan
from core.plan.result import Result
from core.reports.export.context import ExportContext, export_context
from core.reports.export.geojson import geojson
from core.reports.export.gtfs import gtfs
from core.reports.export.report import report
from core.reports.export.tables import front_csv, people_csv, timetable_csv
from core.reports.export.workbook import workbook
from core.reports.summary import WORKING_DAYS
from core.scenario import Scenario
from core.travel.leg_cache import LegCache

__all__ = ["FORMATS", "Format", "export_bytes", "export_plan", "file_name", "file_stem", "format_for", "front_csv"]


class Format(NamedTuple):
    title: str
    suffix: str
    mime: str
    description: str
    write: Callable[[ExportContext], bytes]


_XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
FORMATS = {
    "csv": Format("Staff trips", ".csv", "text/csv", "Each employee's trip, one to a row.", people_csv),
    "timetable": Format("Timetable", ".csv", "text/csv", "Each call of every bus, shuttle and car.", timetable_csv),
    "xlsx": Format("Workbook", ".xlsx", _XLSX, "Summary, people, timetable, carpools and assumptions.", workbook),
    "geojson": Format("Map lines", ".geojson", "application/geo+json", "Every route and walk, for a GIS.", geojson),
    "gtfs": Format("GTFS feed", ".zip", "application/zip", "Buses and shuttles for journey planners; no homes.", gtfs),
    "html": Format("Report", ".html", "text/html", "Printable, with a map and a sheet for each driver.", report),
    "front": Format(
        "All plans",
        ".csv",
        "text/csv",
        "The figures of every plan of the result, one to a row.",
        lambda context: front_csv(context.scenario, context.result),
    ),
}


def export_plan(
    scenario: Scenario,
    result: Result,
    plan: int | str | Plan = "balanced",
    format: str | None = None,
    path: str | Path | None = None,
) -> bytes:
    """One plan of a result as a file's content, which is also written to `path` if one is given.

    `plan` is one of `result.plans`, its id, or "cheapest", "easiest", "greenest" or "balanced". `format` is "csv",
    "timetable", "xlsx", "geojson", "gtfs", "html" or "front"; by default it follows the ending of `path`, or is "csv".
    The result's own settings are used. Raises `InputError` if it was made for other people, places, vehicles or roads.
    """
    content = export_bytes(scenario, result, plan, format or format_for(path))
    if path is not None:
        write_atomically(Path(path), content)
    return content


def export_bytes(
    scenario: Scenario,
    result: Result,
    plan: int | str | Plan = "balanced",
    format: str = "csv",
    legs: LegCache | None = None,
    *,
    working_days: int = WORKING_DAYS,
    both_ways: bool = True,
) -> bytes:
    """`legs` saves measuring again where the caller already has the scenario's travel source."""
    if format not in FORMATS:
        raise InputError(f"There is no format {format}. Choose from {', '.join(FORMATS)}.")
    return FORMATS[format].write(export_context(scenario, result, plan, legs, working_days, both_ways))


def format_for(path: str | Path | None) -> str:
    """The format that a file's ending suggests."""
    suffix = Path(path or "").suffix.lower()
    suffix = {".htm": ".html", ".json": ".geojson"}.get(suffix, suffix)
    return next((name for name, format in FORMATS.items() if format.suffix == suffix), "csv")


def file_stem(scenario: Scenario) -> str:
    """Safe on every system, whatever the scenario is called."""
    return "-".join(re.findall(r"[^\W_]+", scenario.name.lower()))[:50].rstrip("-") or "greyzone"


def file_name(scenario: Scenario, plan_id: int | str, format: str) -> str:
    name, content = file_stem(scenario), "-".join(FORMATS[format].title.lower().split())
    return f"{name}-{'' if format == 'front' else f'plan-{plan_id}-'}{content}{FORMATS[format].suffix}"
