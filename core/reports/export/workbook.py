"""The Excel workbook."""

import io
import re
from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell.cell import Cell
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.worksheet import Worksheet

from core.plan import formatting
from core.reports.choice import reasons_for
from core.reports.export.context import ExportContext, fleet_assumptions, general_assumptions, setting_assumptions
from core.reports.export.tables import calls_table, carpools_table, people_table
from core.reports.palette import ACCENT, STYLES, TRIP_STYLES

Row = Sequence[Any]
SheetSection = tuple[Row, Sequence[Row]]  # a heading, and the rows below it

WIDEST_COLUMN = 60
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def workbook(context: ExportContext) -> bytes:
    book = Workbook()
    book.remove(book.active)
    _write_sections(book.create_sheet("Summary"), list(_summary(context)), widths=(34, 16, 16, 16, 16, 16))
    for name, frame_of in (("People", people_table), ("Timetable", calls_table), ("Carpools", carpools_table)):
        _write_table(book.create_sheet(name), frame_of(context.timetable))
    _write_sections(book.create_sheet("Assumptions"), _assumptions(context), widths=(30, 18, 110))
    for sheet in book:
        sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
        sheet.sheet_properties.pageSetUpPr.fitToPage = True
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _summary(context: ExportContext) -> Iterator[SheetSection]:
    scenario, summary, year = context.scenario, context.summary, context.summary.year
    currency = scenario.currency
    reasons = reasons_for(scenario, context.result, context.plan)
    yield [scenario.name], [[line] for line in (context.title, *reasons)]
    if context.notice:
        yield ["Notice"], [[context.notice]]
    if broken := context.broken_rules:
        yield ["Rules that this plan breaks"], [[sentence] for sentence in broken]
    parts = summary.cost_parts, summary.dissatisfaction_parts, summary.co2_kg_parts
    for title, total, part, unit in zip(
        formatting.TITLES.values(), context.timetable.evaluation.objectives, parts, (currency, "felt min", "kg")
    ):
        yield [f"{title}, one morning", total, unit], [[source, value, unit] for source, value in part.items()]
    if alone := summary.driving_alone:
        yield ["CO2 of everyone driving alone", alone.co2_kg, "kg"], [["Saved by this plan", alone.saved_kg, "kg"]]
    saved = [["CO2 saved", year.saved_co2_kg, "kg"]] if alone else []
    yield ["A year"], [["Cost", year.cost, currency], ["CO2", year.co2_kg, "kg"], *saved, [year.assumption]]
    yield ["People", len(scenario.employees)], [[TRIP_STYLES[mode].title, n] for mode, n in summary.people.items()]
    yield (
        ["Vehicles", "Type", "Used", "People", "Seats", "km"],
        [[STYLES[use.mode].title, use.vehicle, use.count, use.people, use.seats, use.km] for use in summary.fleet],
    )
    if summary.batteries:
        yield (
            ["Batteries", "kWh needed", "kWh held", "km on fuel"],
            [[use.label, use.needed_kwh, use.battery_kwh, use.fuel_km] for use in summary.batteries],
        )
    spreads = {"Walk (km)": summary.walks, "Door to door (min)": summary.journeys}
    yield (
        ["Trips", "Median", "9 in 10 at most", "Longest"],
        [[title, spread.median, spread.ninetieth, spread.most] for title, spread in spreads.items()],
    )


def _assumptions(context: ExportContext) -> list[SheetSection]:
    return [
        (["General"], [[line] for line in general_assumptions(context)]),
        (["Setting", "Value", "Meaning"], list(setting_assumptions(context.scenario))),
        (["Vehicle", "Kind", "Figures"], list(fleet_assumptions(context.scenario))),
    ]


def _write_sections(sheet: Worksheet, sections: Sequence[SheetSection], widths: Sequence[int]) -> None:
    number = 1
    for heading, rows in sections:
        _mark_heading(_write_row(sheet, number, [*heading, *[None] * (len(widths) - len(heading))]))
        for row in rows:
            number += 1
            cells = _write_row(sheet, number, row)
            if len(row) == 1:  # a sentence, which runs across the sheet
                sheet.merge_cells(start_row=number, end_row=number, start_column=1, end_column=len(widths))
                cells[0].alignment = Alignment(wrap_text=True, vertical="top")
                sheet.row_dimensions[number].height = 15 * (1 + len(row[0]) // sum(widths))
        number += 2
    _set_widths(sheet, widths)
    sheet.sheet_view.showGridLines = False


def _write_table(sheet: Worksheet, frame: pd.DataFrame) -> None:
    rows = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    _mark_heading(_write_row(sheet, 1, list(frame.columns)))
    for number, row in enumerate(rows, 2):
        _write_row(sheet, number, row)
    longest = [max(len(str(value)) for value in column) for column in zip(frame.columns, *rows)]
    _set_widths(sheet, [min(WIDEST_COLUMN, length + 4) for length in longest])
    sheet.freeze_panes, sheet.print_title_rows, sheet.auto_filter.ref = "B2", "1:1", sheet.dimensions


def _write_row(sheet: Worksheet, number: int, values: Row) -> list[Cell]:
    cells = [sheet.cell(number, column) for column in range(1, len(values) + 1)]
    for cell, value in zip(cells, values):
        if isinstance(value, str):
            cell.value = _NOT_IN_XML.sub(" ", value) or None
            if value and cell.data_type != "s":  # openpyxl took it for a formula or an error code
                cell.data_type, cell.quotePrefix = "s", True
        else:
            cell.value = value
            if isinstance(value, float):
                cell.number_format = "#,##0.00"
    return cells


def _mark_heading(cells: Sequence[Cell]) -> None:
    for cell in cells:
        cell.font = Font(bold=True, color="FFFFFF")
        cell.fill = PatternFill("solid", fgColor=ACCENT.removeprefix("#"))


def _set_widths(sheet: Worksheet, widths: Sequence[int]) -> None:
    for column, width in enumerate(widths, 1):
        sheet.column_dimensions[get_column_letter(column)].width = width
