"""A timetable as a table: a row for each call of each route, or a row for each route with its stops in order."""

import re
from collections import defaultdict
from typing import NamedTuple

from core.inputs.readers.vocabulary import header_key, keys_of
from core.plan.formatting import WALKS_ON
from core.plan.given.directory import Directory, loosely
from core.plan.given.routes import minutes_from_start
from core.plan.given.seating import Lines
from core.plan.given.sheet import PlanSheet, is_numbered_stop
from core.plan.plan import Carpool, Route, Visit
from core.scenario import Scenario

# The ends of a route, which every route has without saying so.
_ENDS = """workplace work office head_office headquarters hq site plant factory campus depot bus_depot shuttle_depot
    garage arbeit arbeitsplatz werk firma büro betriebshof travail bureau usine lavoro ufficio sede deposito trabajo
    oficina işyeri fabrika محل_کار شرکت"""
_BETWEEN_STOPS = (r"\s*(?:;|\||\n|-*>|→)\s*", r"\s+[-–]\s+", r"\s*,\s*")


class _Call(NamedTuple):
    row: int
    column: str
    kind: str  # stop, entry or employee
    place: str


def read_lines(sheet: PlanSheet, scenario: Scenario) -> Lines:
    """Raises `InputError` with every fault of the rows."""
    reader = _Reader(sheet, scenario)
    rows: dict[str, list[int]] = defaultdict(list)
    spellings: dict[str, str] = {}
    label = ""
    for row in sheet.rows:
        label = sheet.cell(row, "vehicle") or label  # it is often written only beside the first call
        if label:
            rows[label if sheet.is_export else spellings.setdefault(loosely(label), label)].append(row)
        else:
            sheet.fault(row, "vehicle", "It does not say which route this is.", "Write a label, such as A.")
    for label, own in rows.items():
        reader.add(label, own)
    if not (sheet.faults or reader.cars or any(reader.routes.values())):
        sheet.fault(0, "stop", "No route has a stop.", "Write each route's stops, by id or name.")
    sheet.raise_faults()
    return Lines(tuple(reader.routes["bus"]), tuple(reader.routes["shuttle"]), tuple(reader.cars))


def is_an_end(scenario: Scenario, text: str) -> bool:
    return header_key(text) in keys_of(_ENDS) or loosely(text) == loosely(scenario.name)


class _Reader:
    def __init__(self, sheet: PlanSheet, scenario: Scenario) -> None:
        self.sheet, self.scenario = sheet, scenario
        self.places = {
            "stop": Directory.of("stop", scenario.stops),
            "entry": Directory.of("entry", scenario.entries),
            "employee": Directory.of("employee", scenario.employees),
        }
        self.headers = [header for header in sheet.table.headers if is_numbered_stop(header)]
        self.routes: dict[str, list[Route]] = {"bus": [], "shuttle": []}
        self.cars: list[Carpool] = []
        self.placed: set[str] = set()

    def add(self, label: str, rows: list[int]) -> None:
        calls: dict[tuple[str, str], _Call] = {}
        for call in (call for row in self._in_order(rows) for call in self._calls(row)):
            if (first := calls.setdefault((call.kind, call.place), call)) is not call:
                cause = f"{label} already calls at {call.place}, in row {self.sheet.table.numbers[first.row]}."
                self.sheet.fault(call.row, call.column, cause, "List one run to work; give another its own label.")
        kinds = [kind for kind, _ in calls]
        if "employee" in kinds or self.sheet.cell(rows[0], "mode") == "car":
            self._add_car(label, list(calls.values()))
        elif len(set(kinds)) > 1:
            odd = next(call for call in calls.values() if call.kind != kinds[0])
            cure = "A bus calls at stops and a shuttle at entries: add a stop there, or split the route."
            self.sheet.fault(odd.row, odd.column, f"{label} calls at both stops and entries.", cure)
        elif calls:
            role = "bus" if kinds[0] == "stop" else "shuttle"
            visits = tuple(Visit(call.place, self._listed_people(call)) for call in calls.values())
            self.routes[role].append(Route(self._type(label, role, rows), visits, label))
        else:
            self.sheet.note(rows[0], "vehicle", f"{label} has no stop, and was left out.")

    def _in_order(self, rows: list[int]) -> list[int]:
        """By `order`, or else by time, if every call has one; otherwise as they stand."""
        rows = [row for row in rows if not self._is_an_end(self._text(row)[1])]
        numbers = {row: self.sheet.number(row, "order") for row in rows}
        minutes = {row: self.sheet.minute(row, "board_time") for row in rows}
        if None not in numbers.values():
            return sorted(rows, key=lambda row: numbers[row] or 0)
        if None not in minutes.values():
            return sorted(rows, key=lambda row: minutes_from_start(self.scenario, minutes[row] or 0))
        return rows

    def _text(self, row: int) -> tuple[str, str]:
        texts = ((name, self.sheet.cell(row, name)) for name in ("stop", "board_at", "entry", "name"))
        return next((found for found in texts if found[1]), ("stop", ""))

    def _is_an_end(self, text: str) -> bool:
        if self.sheet.is_export:
            return ":" not in text
        return bool(text) and not self._found(text)[1] and is_an_end(self.scenario, text)

    def _found(self, text: str, kinds: tuple[str, ...] = ("stop", "entry")) -> tuple[str, list[str]]:
        prefix, _, rest = text.partition(":")
        if prefix in self.places and (self.sheet.is_export or not self.places["stop"].find(text)):
            return prefix, self.places[prefix].find(rest)
        return next(((kind, ids) for kind in kinds if (ids := self.places[kind].find(text))), (kinds[0], []))

    def _calls(self, row: int) -> list[_Call]:
        sheet, calls = self.sheet, []
        cells = [(header, sheet.under(row, header)) for header in self.headers] or [self._text(row)]
        if not any(cell for _, cell in cells) and (sheet.cell(row, "order") or sheet.cell(row, "board_time")):
            sheet.fault(row, "stop", "This call has no stop.", "Write its id or name, or delete the row.")
        for column, text in ((column, part) for column, cell in cells for part in self._parts(cell)):
            kind, ids = self._found(text, ("entry",) if column == "entry" else ("stop", "entry"))
            named = self.places[kind].find(sheet.cell(row, "board_at"))
            if len(ids := [place for place in ids if place in named] or ids) == 1:
                calls.append(_Call(row, column, kind, ids[0]))
            elif kind == "employee":
                sheet.note(row, column, f"{text.partition(':')[2]} is not on the staff list, and was left out.")
            elif not self._is_an_end(text):
                sheet.fault(row, column, *self.places[kind].complaint(text.removeprefix(f"{kind}:")))
        return calls

    def _parts(self, cell: str) -> list[str]:
        """One stop, or several in order, as in "Mill; Church; Square"."""
        if cell and not self.sheet.is_export and not self._found(cell)[1]:
            for separator in _BETWEEN_STOPS:
                if any(self._found(part)[1] for part in re.split(separator, cell)):
                    return list(filter(None, re.split(separator, cell)))
        return [cell] if cell else []

    def _listed_people(self, call: _Call) -> tuple[str, ...]:
        """Those in the column `people` who can be told apart, and are not yet seated."""
        found = map(self.places["employee"].find_label, self.sheet.cell(call.row, "people").split("; "))
        people = [ids[0] for ids in found if len(ids) == 1]
        return tuple(person for person in people if call.kind == "entry" or self._is_first_seat(person))

    def _is_first_seat(self, person: str) -> bool:
        is_first = person not in self.placed
        self.placed.add(person)
        return is_first

    def _add_car(self, label: str, calls: list[_Call]) -> None:
        sheet = self.sheet
        homes, entries = ([call for call in calls if call.kind == kind] for kind in ("employee", "entry"))
        for call in (call for call in homes if not self._is_first_seat(call.place)):
            sheet.fault(call.row, call.column, f"{call.place} is listed twice.", "Delete one of their rows.")
        if not homes or not entries or sheet.number(homes[0].row, "order") not in (None, 1):
            sheet.notes.append(f"{label} has no driver or no entry any more, and was left out.")
            return
        walks_on = "note" in sheet.table.headers and WALKS_ON in sheet.under(entries[-1].row, "note")
        self.cars.append(Carpool(tuple(call.place for call in homes), entries[-1].place, walks_on, label))

    def _type(self, label: str, role: str, rows: list[int]) -> str:
        sheet = self.sheet
        types = Directory(f"{role} type", {leased.id: "" for leased in self.scenario.fleet if leased.role == role})
        if not types.names:
            sheet.fault(rows[0], "vehicle", f"The fleet has no {role} to run {label}.", "Add one to the scenario.")
        stated = ""
        for row, text in ((row, text) for row in rows if (text := sheet.cell(row, "vehicle_type"))):
            if len(found := types.find(text)) != 1:
                sheet.fault(row, "vehicle_type", *types.complaint(text))
            elif (stated := stated or found[0]) != found[0]:
                sheet.fault(row, "vehicle_type", f"{label} already has the type {stated}.", "Write one type.")
        return stated
