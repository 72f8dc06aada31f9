"""A whole scenario, with where its distances come from."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from functools import cached_property
from pathlib import Path
from types import MappingProxyType
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator
from shapely import MultiPolygon, Polygon

from core.errors import InputError
from core.scenario.day import DAY_ONLY, MORNING_ONLY, Shift
from core.scenario.fields import Frozen, checked, field
from core.scenario.fingerprint import fingerprint_of, other_fingerprints
from core.scenario.fleet import VehicleType
from core.scenario.places import (
    WORKPLACE,
    Charger,
    Employee,
    Entry,
    Places,
    Point,
    Site,
    Stop,
    calling_place,
    charger_place,
    home,
    site_place,
)
from core.scenario.settings import PRESETS, Rules, Settings

WEEKDAYS = ("Mo", "Tu", "We", "Th", "Fr", "Sa", "Su")


class TravelSpec(Frozen):
    source: Literal["straight", "roads", "table", "osrm"] = field(
        "straight", "Distances", "Estimated from straight lines, found on roads, read from a table, or asked of OSRM."
    )
    file: Path | None = field(None, "File", "roads: an OpenStreetMap extract or a line layer. table: a CSV of legs.")
    detour: float | None = field(
        None, "Detour factor", "straight: scales each line; empty for 1.3 (planar: 1).", "×", expert=True, ge=1, le=10
    )
    metric: Literal["line", "grid"] = field(
        "line", "Metric", "straight, on a plane: grid measures along x, then along y.", expert=True
    )
    car_kmh: float = field(30.0, "Car speed", "straight: of private cars.", "km/h", expert=True, ge=1, le=1000)
    fleet_kmh: float = field(25.0, "Fleet speed", "straight: of leased vehicles.", "km/h", expert=True, ge=1, le=1000)
    rush_hour_factor: float = field(1.0, "Rush hour", "Multiplies every driving time.", "×", ge=1, le=10)
    url: str | None = field(None, "OSRM server", "osrm: your server for driving.", expert=True)
    walk_url: str | None = field(None, "OSRM walking server", "osrm: your server for walking.", expert=True)
    kerb_side: bool = field(
        False, "Call at the kerb", "roads, osrm: a bus calls with the stop on its door side, and makes no U-turn."
    )
    traffic: Literal["auto", "right", "left"] = field(
        "auto",
        "Traffic keeps",
        "roads: the side of the road, and of the doors. auto: as at the workplace.",
        expert=True,
    )
    bus_lanes: bool = field(
        True, "Use bus lanes", "roads: the fleet may use streets and lanes that are for buses only."
    )
    days: str = field(
        "Mo-Fr", "Days", "roads: when the fleet runs, for timed bans and GTFS: Mo-Fr, Sa-We or Mo,We,Fr.", expert=True
    )

    @field_validator("days")
    @classmethod
    def _known_days(cls, days: str) -> str:
        days, day = "".join(days.split()).title(), f"({'|'.join(WEEKDAYS)})"
        if not re.fullmatch(f"{day}(-{day})?(,{day}(-{day})?)*", days):
            raise ValueError(f"Write days or ranges of {', '.join(WEEKDAYS)}, with commas between: Mo-Th,Sa")
        return days

    @property
    def weekdays(self) -> frozenset[int]:
        """The days on which the fleet runs, from 0 for Monday."""
        spans = [(WEEKDAYS.index(span[:2]), WEEKDAYS.index(span[-2:])) for span in self.days.split(",")]
        return frozenset((first + day) % 7 for first, last in spans for day in range((last - first) % 7 + 1))

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.source in ("roads", "table") and self.file is None:
            raise ValueError(f'The travel source "{self.source}" needs a file. Add file = "..." under [travel]')
        if self.source == "osrm" and not self.url:
            raise ValueError('The travel source "osrm" needs a server. Add url = "..." under [travel]')
        return self


class Agency(Frozen):
    """Who runs the buses, as a GTFS feed names them. No plan depends on it."""

    name: str = field("", "Agency name", "Who runs the service; empty for the scenario's name.")
    url: str = field("", "Agency web address", "Where staff can read about the service.")

    @field_validator("url")
    @classmethod
    def _web_address(cls, url: str) -> str:
        if url.strip() and not re.fullmatch(r"(?i)https?://[^\s/?#@.][^\s/?#@]*([/?#]\S*)?", url.strip()):
            raise ValueError("Give a whole web address, such as https://example.org/buses")
        return url.strip()


class Scenario(Frozen):
    """Everything that the planner states. It never changes: `with_settings` gives a changed copy."""

    name: str = field("Untitled", "Name", "Shown on pages and in reports.")
    rules: Rules = field("practical", "Rules", "Chooses the defaults of the settings.", expert=True)
    coordinates: Literal["wgs84", "planar"] = field("wgs84", "Coordinates", "lat and lon, or x and y in km.")
    currency: str = field("EUR", "Currency", "A label only.")
    places: Places
    employees: tuple[Employee, ...] = Field(repr=False)
    stops: tuple[Stop, ...] = Field((), repr=False)
    entries: tuple[Entry, ...] = Field((), repr=False)
    zone: Polygon | MultiPolygon | None = Field(None, repr=False)
    fleet: tuple[VehicleType, ...] = ()
    sites: tuple[Site, ...] = ()
    shifts: tuple[Shift, ...] = ()  # with any, the scenario is a whole day
    chargers: tuple[Charger, ...] = ()
    travel: TravelSpec = TravelSpec()
    agency: Agency = Agency()
    confirmed: tuple[str, ...] = field(
        (), "Confirmed", 'Fleet figures that only look like starter values: "Coach.seats".'
    )
    overrides: tuple[tuple[str, Any], ...] = field((), "Settings", "Those that were stated; a mapping is accepted.")

    @field_validator("overrides", mode="before")
    @classmethod
    def _checked_overrides(cls, stated: Any) -> tuple[tuple[str, Any], ...]:
        settings = checked(Settings, dict(stated))
        return tuple((key, getattr(settings, key)) for key in sorted(settings.model_fields_set))

    @model_validator(mode="after")
    def _unique_ids(self) -> Self:
        for table in ("employees", "stops", "entries", "fleet", "sites", "shifts", "chargers"):
            counts = Counter(row.id for row in getattr(self, table))
            if repeated := [name for name, count in counts.items() if count > 1]:
                raise ValueError(f"The id {repeated[0]} stands twice in {table}. Give each its own id")
        return self

    @model_validator(mode="after")
    def _known_sites(self) -> Self:
        known = [WORKPLACE, *(site.id for site in self.sites)]
        if WORKPLACE in known[1:]:
            raise ValueError(f"The {WORKPLACE} is always a site. Give the other site another name")
        for shift in self.shifts:
            if shift.site not in known:
                cure = f"Add that site, or choose from {', '.join(known)}"
                raise ValueError(f"The shift {shift.id} is at {shift.site}, and there is no such site. {cure}")
        return self

    @model_validator(mode="after")
    def _grid_on_a_plane(self) -> Self:
        if self.travel.metric == "grid" and self.coordinates != "planar":
            raise ValueError('The metric "grid" needs planar coordinates. Remove metric from [travel]')
        return self

    @cached_property
    def settings(self) -> Settings:
        """The preset, with the stated settings on top."""
        return Settings(**PRESETS[self.rules] | dict(self.overrides))

    def with_settings(self, /, **changes: Any) -> Self:
        """A copy with other settings, or other `rules`."""
        return self.replace(rules=changes.pop("rules", self.rules), overrides=dict(self.overrides) | changes)

    def with_agency(self, name: str | None = None, url: str | None = None) -> Self:
        """A copy whose GTFS feed names this agency. Its results still hold."""
        changes = {key: value for key, value in (("name", name), ("url", url)) if value is not None}
        return self.replace(agency=self.agency.replace(**changes))

    @property
    def points(self) -> Mapping[str, Point]:
        """Every place, by the name that travel sources know it by."""
        return MappingProxyType(self._points)

    @cached_property
    def _points(self) -> dict[str, Point]:
        points: dict[str, Point] = {WORKPLACE: self.places.workplace}
        points |= {name: point for name in ("bus_depot", "shuttle_depot") if (point := getattr(self.places, name))}
        points |= {site_place(site.id): site for site in self.sites}
        points |= {charger_place(charger.id): charger for charger in self.chargers}
        points |= {home(person.id): person for person in self.employees}
        points |= {calling_place("bus", stop.id): stop for stop in self.stops}
        return points | {calling_place("shuttle", entry.id): entry for entry in self.entries}

    @cached_property
    def _employees(self) -> dict[str, Employee]:
        return {person.id: person for person in self.employees}

    def employee(self, person_id: str) -> Employee:
        return self._employees[person_id]

    def depot(self, role: str) -> str | None:
        """The name of the role's depot, if it has one."""
        return f"{role}_depot" if getattr(self.places, f"{role}_depot") else None

    @property
    def is_day(self) -> bool:
        """Whether it plans a whole day of shifts, and not a single morning."""
        return bool(self.shifts)

    @property
    def period(self) -> str:
        """What a plan's figures are for, as a word."""
        return "day" if self.is_day else "morning"

    def applies(self, key: str) -> bool:
        """Whether a setting, or a field of a vehicle type, has any effect in this kind of scenario."""
        return key not in (MORNING_ONLY if self.is_day else DAY_ONLY)

    def shift_of(self, person: Employee) -> Shift:
        """Raises `InputError` if theirs is unknown. In a single morning, everybody has one shift with no end."""
        if not self.is_day or (not person.shift and len(self.shifts) == 1):
            return next(iter(self._shifts.values()))
        if person.shift not in self._shifts:
            has = f"the shift {person.shift}, which does not exist" if person.shift else "no shift"
            raise InputError(f"{person.label} has {has}. Give them one of {', '.join(self._shifts)}.")
        return self._shifts[person.shift]

    @cached_property
    def _shifts(self) -> dict[str, Shift]:
        return {shift.id: shift for shift in self.shifts or [Shift(id="morning", start=self.settings.start_time)]}

    def by_shift(self, people: Iterable[Employee]) -> dict[Shift, list[Employee]]:
        groups: dict[Shift, list[Employee]] = {}
        for person in people:
            groups.setdefault(self.shift_of(person), []).append(person)
        return groups

    def site_of(self, person: Employee) -> str:
        """Where they work, named as in `points`."""
        return site_place(self.shift_of(person).site)

    def volunteers(self, person: Employee) -> bool:
        """Whether the person offers a car at this incentive."""
        willing = person.agreed_to_drive or not self.settings.agreed_drivers_only
        return (
            willing and person.may_carpool and person.car_seats >= 1 and person.min_incentive <= self.settings.incentive
        )

    def walk_limit_km(self, person: Employee) -> float:
        return self.settings.max_walk_km if person.max_walk_km is None else person.max_walk_km

    def dwell_minutes(self, place: str) -> float:
        """At a stop or an entry, named as in `points`."""
        point = self._points[place]
        own = point.dwell_minutes if isinstance(point, Stop) else None
        return self.settings.dwell_minutes if own is None else own

    def car_kg_per_km(self, person: Employee) -> float:
        own = person.car_co2_g_per_km
        return (self.settings.car_co2_g_per_km if own is None else own) / 1000

    def kwh_per_km(self, vehicle_type: VehicleType) -> float:
        return (vehicle_type.kwh_per_km or 0.0) * self.settings.battery_rate_factor

    def battery_range_km(self, vehicle_type: VehicleType) -> float:
        return (
            0.0 if vehicle_type.power == "fuel" else (vehicle_type.battery_kwh or 0.0) / self.kwh_per_km(vehicle_type)
        )

    @cached_property
    def fingerprint(self) -> str:
        """Changes exactly when something that a plan depends on does: not with names, row order or file paths."""
        return fingerprint_of(self)

    def matches(self, fingerprint: str, settings: Iterable[str] = ()) -> bool:
        """Whether a result with that fingerprint and those settings was made for this scenario."""
        return fingerprint == self.fingerprint or fingerprint in other_fingerprints(self, settings)
