"""The rows of a plan table, one for each employee: who it is, and how they travel to work."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any

from core.errors import Fault
from core.inputs.readers.shifts import shift_named
from core.inputs.readers.vocabulary import header_key, keys_of
from core.plan.changes import UNSERVED, Itinerary
from core.plan.formatting import some_of
from core.plan.given.directory import Directory, loosely
from core.plan.given.sheet import PlanSheet
from core.scenario import Scenario
from core.scenario.places import calling_place, home
from core.travel.leg_cache import LegCache

_MODES = {
    "bus": "bus by_bus coach autobus",
    "driver": "driver drives drive fahrer conducteur conducente conductor",
    "passenger": "passenger rides mitfahrer passager passeggero pasajero",
    "carpool": "carpool car by_car car_share shuttle fahrgemeinschaft covoiturage",
    "walk": "walk walks walker walking on_foot foot zu_fuss à_pied a_piedi a_pie",
    UNSERVED: "unserved not_served no_seat unassigned",
}


@dataclass(frozen=True)
class Rider:
    row: int  # its index in the sheet
    told: Itinerary
    vehicle_type: str = ""


def grouped(riders: Iterable[Rider], key: Callable[[Rider], str]) -> dict[str, list[Rider]]:
    """Without those whose key is empty."""
    groups = defaultdict(list)
    for rider in filter(key, riders):
        groups[key(rider)].append(rider)
    return groups


class RowReader:
    def __init__(self, sheet: PlanSheet, scenario: Scenario | None, legs: LegCache | None, is_outdated: bool) -> None:
        self.sheet, self.scenario, self.legs, self.is_outdated = sheet, scenario, legs, is_outdated
        self.staff = Directory.of("employee", scenario.employees if scenario else ())
        self.places = {
            "stop": Directory.of("stop", scenario.stops if scenario else ()),
            "entry": Directory.of("entry", scenario.entries if scenario else ()),
        }
        self.types = Directory("vehicle type", {leased.id: "" for leased in (scenario.fleet if scenario else ())})
        self.ids = self._ids()
        self.listed = Directory("driver", {person: sheet.cell(row, "name") for row, person in self.ids.items()})
        drivers = [row for row in self.ids if sheet.is_export and sheet.cell(row, "mode") == "driver"]
        self.driver_of = {sheet.cell(row, "car"): self.ids[row] for row in drivers}
        self.spellings: dict[str, str] = {}
        self.entry_names: dict[str, set[str]] = defaultdict(set)
        for row in self.ids:
            self.entry_names[sheet.cell(row, "entry_id")].add(sheet.cell(row, "entry"))

    def _ids(self) -> dict[int, str]:
        """By row. Someone who is not on the staff list keeps the id as written."""
        sheet, column = self.sheet, "id" if "id" in self.sheet.columns else "name"
        texts = {row: sheet.cell(row, column) for row in sheet.rows}
        written, rows, likened = set(texts.values()), dict[str, int](), []
        for row, text in texts.items():
            found = self.staff.find(text or sheet.cell(row, "name"))
            if sheet.is_export and text not in self.staff.names:  # perhaps a leaver, whose id is like another's
                found = [person for person in found if person not in written and loosely(person) == loosely(text)]
            person = found[0] if found else text
            if len(found) > 1:
                sheet.fault(row, column, *self.staff.complaint(text or sheet.cell(row, "name")))
            elif not found and self._is_no_person(row, text):
                sheet.note(row, column, "It names no employee and no trip, and was not read.")
            elif not person:
                sheet.fault(row, column, "It does not say whose row this is.", "Write their id, or delete the row.")
            elif person in rows:
                cause = f"{self.staff.label(person)} is listed twice: also in row {sheet.table.numbers[rows[person]]}."
                is_unclear = self.scenario and self.scenario.is_day and not sheet.cell(row, "trip")
                cure = "Say in a column trip which is to work and which is home, or delete" if is_unclear else "Delete"
                sheet.fault(row, column, cause, f"{cure} one of the two rows.")
            else:
                rows[person] = row
                if column == "id" and text not in ("", person):
                    likened.append(f"{text} as {person}")
        if likened:
            sheet.notes.append(f"Ids were matched to the staff list by their likeness: {some_of(likened)}.")
        return {row: person for person, row in rows.items()}

    def require_staff(self) -> None:
        sheet, column = self.sheet, "id" if "id" in self.sheet.columns else "name"
        if self.scenario and not self.staff.names.keys() & self.ids.values():
            cure = "Check that it is this scenario's plan. A timetable has no such column."
            sheet.faults[:] = [Fault("Nobody in it is on the staff list.", cure, sheet.table.file, column=column)]
            sheet.raise_faults()

    def shift(self, row: int) -> str:
        """The one that the row was written for. The staff list says which they work today."""
        text = self.sheet.cell(row, "shift")
        if not (text and self.scenario and self.scenario.is_day):
            return text
        if not (shift := shift_named(self.scenario.shifts, text)) and not self.sheet.is_export:
            self.sheet.notes.append(f"The scenario has no shift {text}, so the staff list's was taken.")
            return ""
        return shift.id if shift else text

    def _is_no_person(self, row: int, text: str) -> bool:
        """A total or a remark below the table. Without a staff list, an id is known by its figure."""
        has_trip = any(
            self.sheet.cell(row, name) for name in ("mode", "vehicle", "stop", "board_at", "driver", "entry")
        )
        return not has_trip and (self.scenario is not None or not any(map(str.isdigit, text)))

    def is_employed(self, person: str) -> bool:
        return person in self.staff.names

    def rider(self, row: int, person: str) -> Rider:
        sheet = self.sheet
        mode = self.stated_mode(row)
        driver = self.driver(row) or (person if mode == "driver" else "")
        told = Itinerary(person, self.staff.names.get(person) or sheet.cell(row, "name"))
        vehicle = self.vehicle(row)
        if mode in ("walk", UNSERVED):
            if clash := next((name for name in ("vehicle", "stop", "driver") if sheet.cell(row, name)), ""):
                sheet.fault(row, clash, f"The mode is {mode}, but it names a {clash}.", "Empty one of the two cells.")
            return Rider(row, replace(told, mode=mode))
        told = replace(told, vehicle=vehicle, board_minute=sheet.minute(row, "board_time"))
        if driver or mode in ("passenger", "carpool") or sheet.cell(row, "entry"):
            told = self._by_car(row, told, mode, driver)
        elif vehicle or mode or sheet.cell(row, "stop") or sheet.cell(row, "board_at"):
            stop, name = self.stop(row, person)
            told = replace(told, mode="bus", stop=stop, stop_name=name)
            if not vehicle:
                sheet.fault(row, "vehicle", f"{told.label} has no vehicle.", "Write a label for their bus, such as A.")
        else:
            sheet.note(row, "vehicle", f"{told.label} has no vehicle and no mode, and so is unserved.")
            return Rider(row, Itinerary(told.id, told.name))
        return self.typed(row, told)

    def vehicle(self, row: int) -> str:
        """Whoever types "bus 1" and "Bus 1" means one vehicle."""
        text = self.sheet.cell(row, "vehicle")
        return text if self.sheet.is_export else self.spellings.setdefault(loosely(text), text)

    def typed(self, row: int, told: Itinerary) -> Rider:
        text = self.sheet.cell(row, "vehicle_type")
        return Rider(row, told, self.known(row, told.id, "vehicle_type", self.types, text, self.types.find(text)))

    def stated_mode(self, row: int) -> str:
        text = self.sheet.cell(row, "mode")
        mode = next((mode for mode, words in _MODES.items() if header_key(text) in keys_of(words)), "")
        if text and not mode:
            self.sheet.fault(row, "mode", f"{text} is not a mode.", "Write walk or unserved, or leave it empty.")
            return "" if self.sheet.cell(row, "vehicle") else UNSERVED
        return mode

    def known(
        self, row: int, person: str, column: str, directory: Directory, text: str, found: list[str], may_go: bool = True
    ) -> str:
        """The one id among `found`; failing that, the text, with a fault unless it does no harm."""
        if len(found) == 1 or not text:
            return found[0] if found else ""
        if self.is_employed(person) and (found or not (self.is_outdated and may_go)):
            self.sheet.fault(row, column, *directory.complaint(text))
        return text

    def stop(self, row: int, person: str) -> tuple[str, str]:
        """Its id and name. `stop` decides; `board_at` stands in where that is empty."""
        sheet, stops = self.sheet, self.places["stop"]
        text, name = sheet.cell(row, "stop"), sheet.cell(row, "board_at")
        if not text and not name:
            cure = "Write their stop, or for a carpool its driver and entry."
            sheet.fault(row, "stop", f"{self.listed.label(person)} has no stop.", cure)
        named = stops.find_label(name)
        found = stops.find(text) if text else named
        if len(found) > 1 and self.is_employed(person):
            found = [stop for stop in found if stop in named and text] or self._as_far_as_stated(row, person, found)
        elif found and named and found[0] not in named:
            sheet.note(row, "board_at", f"It says {name}, but the column stop says {text}, and that was used.")
        stop = self.known(row, person, "stop" if text else "board_at", stops, text or name, found, not named)
        return stop, stops.label(stop) if stop in stops.names else name if text else ""

    def _as_far_as_stated(self, row: int, person: str, stops: list[str]) -> list[str]:
        """Of stops that share a name, the one that is as far from home as `walk_km` says."""
        stated_km = self.sheet.number(row, "walk_km")
        if stated_km is None or self.legs is None:
            return stops
        gaps = {stop: abs(self.legs["walk", home(person), calling_place("bus", stop)].km - stated_km) for stop in stops}
        least = min(gaps.values())
        return [stop for stop, gap in gaps.items() if gap == least < 0.002] or stops

    def driver(self, row: int) -> str:
        """`driver` decides; `driver_id` and `car` choose between namesakes."""
        sheet = self.sheet
        text, stated = sheet.cell(row, "driver"), sheet.cell(row, "driver_id")
        if not (text or stated):
            return ""
        named = self.listed.find_label(text) if sheet.is_export else []
        found = named or self.staff.find(text or stated) or self.listed.find(text or stated)
        hints = [*self.listed.find(stated), self.driver_of.get(sheet.cell(row, "car"), "")]
        found = [person for person in hints if person in found][:1] or found
        if len(found) == 1:
            return found[0]
        if found:
            sheet.fault(row, "driver", f"{text} could mean the driver {' or '.join(found[:6])}.", "Write their id.")
        return text or stated

    def _by_car(self, row: int, told: Itinerary, mode: str, driver: str) -> Itinerary:
        sheet, entries = self.sheet, self.places["entry"]
        if not driver:
            sheet.fault(row, "driver", f"{told.label} has no driver.", "Write who drives; a driver names themself.")
        elif loosely(sheet.cell(row, "stop")) not in ("", "home") or mode == "bus":
            cause = f"{told.label} both takes a bus and has a driver."
            sheet.fault(row, "driver", cause, "A driver is for a carpool: empty this cell, or the stop and the mode.")
        text, stated = sheet.cell(row, "entry"), sheet.cell(row, "entry_id")
        found, by_id = entries.find_label(text) if sheet.is_export else entries.find(text), entries.find(stated)
        # A name that all rows give to this id, and that nothing has now, is the entry's old one.
        is_by_id = bool(stated) and (bool({*by_id} & {*found}) or (not found and len(self.entry_names[stated]) == 1))
        if is_by_id or not text:
            text, found = stated, by_id
        entry = self.known(row, told.id, "entry", entries, text, found, is_by_id or not stated)
        last_known_name = sheet.cell(row, "entry") if is_by_id else ""
        return replace(
            told,
            mode="driver" if driver == told.id else "passenger",
            driver=driver,
            driver_name=self.staff.names.get(driver) or self.listed.label(driver),
            entry=entry,
            entry_name=entries.label(entry) if entry in entries.names else last_known_name,
            car=sheet.cell(row, "car") if sheet.is_export else "",  # a typed one may hold a make, or yes and no
        )

    def in_their_cars(self, riders: list[Rider]) -> list[Rider]:
        """A car's entry, shuttle and label need stand in only one of its rows."""
        by_id, parties = {rider.told.id: rider for rider in riders}, defaultdict(list)
        for rider in sorted(riders, key=lambda rider: rider.told.mode != "driver"):
            parties[rider.told.driver].append(rider)
        for driver, party in ((driver, party) for driver, party in parties.items() if driver):
            if party[0].told.mode != "driver":
                self._without_a_driver(party, by_id.get(driver))
                continue
            shared: dict[str, Any] = {name: self.agreed(party, name) for name in ("entry", "vehicle", "car")}
            shared["entry_name"] = next((rider.told.entry_name for rider in party if rider.told.entry), "")
            by_id |= {rider.told.id: replace(rider, told=replace(rider.told, **shared)) for rider in party}
            self._check_car(by_id[driver])
        return list(by_id.values())

    def _without_a_driver(self, party: list[Rider], own: Rider | None) -> None:
        name = party[0].told.driver_name
        if own:
            cause = f"{name} does not drive, by row {self.sheet.table.numbers[own.row]}."
            cure = "Write them as the driver in their own row too, or name another driver."
        elif self.scenario and not self.is_employed(party[0].told.driver):
            cause, cure = (
                f"The driver {name} is not on the staff list and has no row.",
                "Write their id, or another driver's.",
            )
        else:
            cause, cure = f"The driver {name} has no row.", "Add one, in which they name themself as the driver."
            if not self.scenario:
                cure += " If this is their name, write their id, or give --scenario."
        for rider in party:
            self.sheet.fault(rider.row, "driver", cause, cure)

    def agreed(self, party: list[Rider], name: str) -> str:
        stated = [(rider, value) for rider in party if (value := getattr(rider.told, name))]
        if name == "vehicle" and self.sheet.is_export and not party[0].told.vehicle:  # its driver walks on
            stated.insert(0, (party[0], ""))
        for rider, value in stated:
            if value != stated[0][1] and name != "car":
                row, other = self.sheet.table.numbers[stated[0][0].row], stated[0][1] or "none"
                cause = f"It says {value}, but row {row} says {other}."
                self.disagree(rider, name, cause, f"Give everyone in a car the same {name}.")
        return stated[0][1] if stated else ""

    def disagree(self, rider: Rider, column: str, cause: str, cure: str) -> None:
        """Whoever moves a person in an export leaves the cells behind that told of their old vehicle."""
        if self.sheet.is_export:
            self.sheet.note(rider.row, column, f"{cause} That was used.")
        else:
            self.sheet.fault(rider.row, column, cause, cure)

    def with_one_type(self, riders: list[Rider]) -> list[Rider]:
        """Each vehicle has the type that most of its rows state."""
        typed = [rider for rider in riders if rider.vehicle_type and rider.told.vehicle]
        usual: dict[str, str] = {}
        for (label, stated), _ in Counter((rider.told.vehicle, rider.vehicle_type) for rider in typed).most_common():
            usual.setdefault(label, stated)
        for rider in (rider for rider in typed if rider.vehicle_type != usual[rider.told.vehicle]):
            cause = f"Other rows give {rider.told.vehicle} the type {usual[rider.told.vehicle]}."
            self.disagree(rider, "vehicle_type", cause, "Write one type, or leave this cell empty.")
        return [
            replace(rider, vehicle_type=rider.vehicle_type and usual.get(rider.told.vehicle, "")) for rider in riders
        ]

    def _check_car(self, driver: Rider) -> None:
        sheet, told = self.sheet, driver.told
        if not told.entry:
            sheet.fault(driver.row, "entry", f"The car of {told.label} has no entry.", "Write where it parks.")
        if not self.scenario or self.is_outdated or not self.is_employed(told.id):
            return
        if not self.scenario.employee(told.id).car_seats:
            cure = "Name another driver, or give them car_seats in the staff list."
            sheet.fault(driver.row, "driver", f"{told.label} drives, but has no car.", cure)
        if not (told.vehicle or sheet.is_export or self.scenario.settings.walk_from_entry):
            cure = "Write a label for their shuttle, or set walk_from_entry if they walk on."
            sheet.fault(driver.row, "vehicle", f"The people in the car of {told.label} have no shuttle.", cure)

    def check_vehicles(self, riders: list[Rider]) -> None:
        """Each label is one bus, one shuttle or one car, and the fleet can run it."""
        sheet, numbers = self.sheet, self.sheet.table.numbers
        roles = {leased.id: leased.role for leased in (self.scenario.fleet if self.scenario else ())}
        uses: dict[str, tuple[str, int]] = {}
        for rider in (rider for rider in riders if self.scenario):
            told, role = rider.told, "bus" if rider.told.mode == "bus" else "shuttle"
            labels = [("vehicle", told.vehicle, f"a {role}"), ("car", told.car, f"the car of {told.driver}")]
            for column, label, use in labels:
                if label and (first := uses.setdefault(label, (use, rider.row)))[0] != use:
                    cause = f"{label} is {use} here, and {first[0]} in row {numbers[first[1]]}."
                    sheet.fault(rider.row, column, cause, "Give each its own label.")
            if self.is_outdated or not told.vehicle or not self.is_employed(told.id):
                continue
            if role not in roles.values() and uses[told.vehicle][1] == rider.row:
                sheet.fault(rider.row, "vehicle", f"The fleet has no {role}.", "Add one to the scenario.")
            elif roles.get(rider.vehicle_type, role) != role:
                cause = f"{rider.vehicle_type} is a {roles[rider.vehicle_type]}, but {told.vehicle} runs as a {role}."
                sheet.fault(rider.row, "vehicle_type", cause, "Write another type, or leave it empty.")
