"""Changes to a draft, on the map or in a table. Each gives a new draft or raises `InputError`, and so loses nothing."""

import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import count
from math import inf
from typing import Any

import pandas as pd
import shapely

from core.errors import Fault, InputError
from core.scenario import Employee, Entry, Places, Point, Scenario, Stop, VehicleType
from core.scenario.fields import Frozen, checked
from core.workspace.draft import TABLE_OF, Draft

MODELS: dict[str, type[Frozen]] = {"employees": Employee, "stops": Stop, "entries": Entry, "fleet": VehicleType}
TITLES = {"employees": "Staff list", "stops": "Bus stops", "entries": "Zone entries", "fleet": "Fleet"}
TEXT_COLUMNS = ("id", "name", "role", "power", "depart_from", "depart_until", "fixed_stop")


def with_place_added(draft: Draft, kind: str, x: float, y: float) -> Draft:
    """A new "stop" or "entry", with the next free id."""
    rows = getattr(draft.scenario, TABLE_OF[kind])
    new_id = free_id(kind[0].upper(), (row.id for row in rows))
    place = (Stop if kind == "stop" else Entry)(id=new_id, name=f"New {kind} {new_id}", x=x, y=y)
    return draft.with_facts(**{TABLE_OF[kind]: (*rows, place)})


def with_car_park_at_work(draft: Draft) -> Draft:
    """For a workplace with no zone: an entry at its door, from which carpools walk on."""
    entries, door = draft.scenario.entries, draft.scenario.places.workplace
    car_park = Entry(id=free_id("E", (entry.id for entry in entries)), name="Workplace car park", x=door.x, y=door.y)
    return draft.with_facts(entries=(*entries, car_park)).with_settings(walk_from_entry=True)


def with_place_at(draft: Draft, name: str, x: float, y: float) -> Draft:
    """Put or move the workplace, a depot, a stop, an entry or a home, named as in `Scenario.points`."""
    if name in Places.model_fields:
        placed = draft.with_facts(places=draft.scenario.places.replace(**{name: Point(x=x, y=y)}))
        return replace(placed, has_workplace=draft.has_workplace or name == "workplace")
    kind, _, place_id = name.partition(":")
    rows = getattr(draft.scenario, TABLE_OF[kind])
    rows = [row.replace(x=x, y=y) if row.id == place_id else row for row in rows]
    return draft.with_facts(**{TABLE_OF[kind]: rows})


def without_place(draft: Draft, name: str) -> Draft:
    if name == "workplace":
        raise InputError("Every plan needs the workplace. Drag it to where it belongs instead.")
    if name in Places.model_fields:
        return draft.with_facts(places=draft.scenario.places.replace(**{name: None}))
    kind, _, place_id = name.partition(":")
    rows = [row for row in getattr(draft.scenario, TABLE_OF[kind]) if row.id != place_id]
    return draft.with_facts(**{TABLE_OF[kind]: rows})


def with_outliers_cured(draft: Draft, part: str, cure: str) -> Draft:
    """Give the cure "swap", "drop" or "keep" to each of a part's outliers that it is on offer for."""
    if cure == "keep":
        return draft.with_outliers_confirmed(part)
    ids, stated = {row.id for row in draft.outliers.get(part, ()) if cure in row.cures}, getattr(draft.scenario, part)

    def cured(point: Point) -> Point | None:
        return point.replace(x=point.y, y=point.x) if cure == "swap" else None

    if part == "zone":
        return draft.with_facts(zone=shapely.transform(stated, lambda xy: xy[:, ::-1])) if ids else draft
    if part == "places":
        return draft.with_facts(places=stated.replace(**{name: cured(getattr(stated, name)) for name in ids}))
    return draft.with_facts(**{part: list(filter(None, (cured(row) if row.id in ids else row for row in stated)))})


def with_corner(draft: Draft, x: float, y: float) -> Draft:
    return replace(draft, corners=(*draft.corners, (x, y)))


def with_zone_closed(draft: Draft) -> Draft:
    """The corners become the zone. A ring that crosses itself gives the areas that it encloses."""
    if len(draft.corners) < 3:
        raise InputError("A zone needs three corners or more. Click the map to add them.")
    zone = shapely.make_valid(shapely.Polygon(draft.corners), method="structure", keep_collapsed=False)
    if zone.is_empty:
        raise InputError("The corners lie on one line and enclose nothing. Add a corner off that line.")
    return replace(draft.with_facts(zone=zone), corners=())


def parse_point(text: str, planar: bool) -> tuple[float, float]:
    """The (x, y) of "lat, lon" as web maps give it, or of "x, y" on a plane."""
    figures = re.fullmatch(r"\s*\(?(-?\d+(?:\.\d+)?)\s*[,; ]\s*(-?\d+(?:\.\d+)?)\)?\s*", text.replace("−", "-"))
    if figures and planar:
        return float(figures[1]), float(figures[2])
    if figures and abs(float(figures[1])) <= 90 and abs(float(figures[2])) <= 180:
        return float(figures[2]), float(figures[1])
    example = "x and y in km, such as 3.5, 12" if planar else "latitude, then longitude, such as 45.4663, 9.1863"
    raise InputError(f'"{text[:60]}" is not a position. Give the {example}.')


def free_id(prefix: str, taken: Iterable[str]) -> str:
    used = set(taken)
    return next(name for number in count(len(used) + 1) if (name := f"{prefix}{number}") not in used)


def table_frame(scenario: Scenario, table: str) -> pd.DataFrame:
    """A limit that is off by default is an empty cell."""
    fields = MODELS[table].model_fields
    first = [name for name in ("id", "name", "y", "x") if name in fields]
    columns = [*first, *(name for name in fields if name not in first)]
    frame = pd.DataFrame([vars(row) for row in getattr(scenario, table)], columns=columns)
    flags = {name: "boolean" for name in columns if fields[name].annotation is bool}
    frame = frame.astype({name: "string" if name in TEXT_COLUMNS else "float64" for name in columns} | flags)
    return frame.replace({name: {inf: None} for name in columns if fields[name].default == inf}).astype(frame.dtypes)


def with_table(draft: Draft, table: str, frame: pd.DataFrame) -> Draft:
    """An empty cell means the default, and an empty row nothing. Every bad cell is reported together."""
    rows: list[Frozen] = []
    faults: list[Fault] = []
    taken = set(frame["id"].dropna())
    for number, cells in enumerate(frame.to_dict("records"), 1):
        stated: dict[str, Any] = {key: value for key, value in cells.items() if not pd.isna(value) and value != ""}
        if stated and "id" not in stated and table != "fleet":
            stated["id"] = free_id("", taken)
            taken.add(stated["id"])
        try:
            rows += [checked(MODELS[table], stated, TITLES[table], number)] if stated else []
        except InputError as error:
            faults += error.faults
        if draft.scenario.coordinates == "wgs84" and (abs(stated.get("y", 0)) > 90 or abs(stated.get("x", 0)) > 180):
            cure = "Latitude runs from -90 to 90, and longitude from -180 to 180."
            faults.append(Fault("This is not a place on Earth.", cure, TITLES[table], number))
    if faults:
        raise InputError(*faults)
    return draft.with_facts(**{table: rows})
