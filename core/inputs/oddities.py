"""What a scenario may hold but seldom means: a wrong unit, rounded positions, a fleet that does not fit."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from math import inf
from typing import NamedTuple

from core.inputs.readers.suspects import imprecise
from core.scenario import Scenario
from core.scenario.fields import Frozen

MAX_IDS_NAMED = 5


class Oddity(NamedTuple):
    part: str  # "employees", "stops", "entries", "fleet", "settings" or "travel"
    text: str


class _Usual(NamedTuple):
    """What passes without remark, besides 0 and no limit; and for each likely slip, the factor that cures it."""

    least: float
    most: float
    slips: dict[str, float]


_FROM_METRES = {"metres": 0.001}
_TIMES = {"seconds": 1 / 60, "hours": 60}
_SIZES = {"feet": 0.3048}
_USUAL = {
    "max_walk_km": _Usual(0.02, 8, _FROM_METRES),
    "walk_kmh": _Usual(2, 8, {"metres a second": 3.6, "metres a minute": 0.06}),
    "max_ride_minutes": _Usual(5, 300, _TIMES),
    "max_detour_minutes": _Usual(1, 150, _TIMES),
    "dwell_minutes": _Usual(0.1, 9.9, _TIMES),
    "transfer_minutes": _Usual(0.4, 45, _TIMES),
    "change_minutes": _Usual(0.4, 59, _TIMES),
    "car_co2_g_per_km": _Usual(15, 700, {"kg per km": 1000, "kg per 100 km": 10, "grams per 100 km": 0.01}),
    "grid_g_per_kwh": _Usual(2, 1500, {"kg per kWh": 1000, "grams per MWh": 0.001}),
    "battery_rate_factor": _Usual(0.2, 5, {"per cent": 0.01}),
    "car_seats": _Usual(1, 9, {}),
    "co2_g_per_km": _Usual(30, 3000, {"kg per km": 1000, "grams per 100 km": 0.01}),
    "battery_kwh": _Usual(0.5, 1200, {"Wh": 0.001, "MWh": 1000}),
    "kwh_per_km": _Usual(0.08, 4, {"Wh per km": 0.001, "kWh per 100 km": 0.01}),
    "max_km": _Usual(1, 1500, _FROM_METRES),
    "height_m": _Usual(1.4, 4.9, _SIZES),
    "width_m": _Usual(1.4, 3, _SIZES),
    "length_m": _Usual(3, 19.9, _SIZES),
    "weight_t": _Usual(1, 40, {"thousands of pounds": 0.4536}),
    "car_kmh": _Usual(9, 130, {"metres a second": 3.6, "metres a minute": 0.06}),
    "fleet_kmh": _Usual(8, 110, {"metres a second": 3.6, "metres a minute": 0.06}),
    "rush_hour_factor": _Usual(1, 4, {}),
    "detour": _Usual(1, 3, {}),
}


def oddities(scenario: Scenario) -> list[Oddity]:
    found = list(_fleet_gaps(scenario))
    for part in ("settings", "travel"):
        found += [Oddity(part, text) for text in _unit_slips([getattr(scenario, part)])]
    for part in ("fleet", "employees", "stops", "entries"):
        found += [Oddity(part, text) for text in _unit_slips(getattr(scenario, part))]
        if part != "fleet" and scenario.coordinates != "planar":
            found += [
                Oddity(part, text) for text in imprecise(getattr(scenario, part), part, scenario.settings.max_walk_km)
            ]
    return found + list(_money_slips(scenario))


def _unit_slips(records: Sequence[Frozen]) -> Iterator[str]:
    """One line for each field and kind of slip, however many rows have it."""
    for name, about in type(records[0]).model_fields.items() if records else ():
        if not (usual := _USUAL.get(name)):
            continue
        odd = defaultdict(list)
        for record in records:
            value = getattr(record, name)
            if value and value < inf and not usual.least <= value <= usual.most:
                cures = [unit for unit, factor in usual.slips.items() if usual.least <= value * factor <= usual.most]
                odd[next(iter(cures), ""), value > usual.most].append(record)
        for (slip, high), alike in odd.items():
            value = getattr(alike[0], name)
            unit = about.json_schema_extra["unit"]  # type: ignore[index]
            verdict = f"is unusually {'high' if high else 'low'}. Check its unit"
            if slip:
                verdict = f"is probably {slip}. If so, write {value * usual.slips[slip]:.3g}"
            yield f"{name}{_whose(alike)}: {value:,g} {unit} {verdict}."


def _whose(records: Sequence[Frozen]) -> str:
    ids = [str(dict(record)["id"]) for record in records[:MAX_IDS_NAMED] if hasattr(record, "id")]
    more = f" and {len(records) - MAX_IDS_NAMED:,} more" * (len(records) > MAX_IDS_NAMED)
    return f" of {', '.join(ids)}{more}" if ids else ""


def _money_slips(scenario: Scenario) -> Iterator[Oddity]:
    """Money has no usual size, so sums are compared with each other."""
    priced = [vehicle for vehicle in scenario.fleet if vehicle.fixed_cost and vehicle.cost_per_km]
    for vehicle in priced:
        km = vehicle.fixed_cost / vehicle.cost_per_km
        if not 2 <= km <= 1500:
            cure = "Is it for a month or a year?" if km > 2 else "Is cost_per_km in cents, or for 100 km?"
            cause = f"fixed_cost of {vehicle.id}: it is for one morning, and equals the cost of {km:,.4g} km."
            yield Oddity("fleet", f"{cause} {cure}")
    dearest = max((vehicle.fixed_cost + 30 * vehicle.cost_per_km for vehicle in priced), default=inf)
    cure = "is more than a morning of any leased vehicle. Is it in cents, or for a month?"
    if scenario.settings.incentive > dearest:
        yield Oddity("settings", f"incentive: {scenario.settings.incentive:,g} {scenario.currency} {cure}")
    if dear := [person for person in scenario.employees if person.min_incentive > dearest]:
        yield Oddity("employees", f"min_incentive{_whose(dear)}: {dear[0].min_incentive:,g} {scenario.currency} {cure}")


def _fleet_gaps(scenario: Scenario) -> Iterator[Oddity]:
    roles = {vehicle.role for vehicle in scenario.fleet if vehicle.count != 0}
    walk_on = scenario.settings.walk_from_entry
    for role, table in (("bus", "stops"), ("shuttle", "entries")):
        if role in roles and not getattr(scenario, table):
            yield Oddity(table, f"The fleet has a {role}, but there are no {table} for it to call at.")
        if role not in roles and getattr(scenario, table) and not (role == "shuttle" and walk_on):
            yield Oddity("fleet", f"There are {table}, but the fleet has no {role} to call at them.")
    if ("shuttle" in roles or walk_on) and scenario.entries and not any(map(scenario.volunteers, scenario.employees)):
        yield Oddity("settings", "Nobody offers a car at this incentive, so there will be no carpools.")
    if all(vehicle.count is not None for vehicle in scenario.fleet) and not (walk_on and scenario.entries):
        wheelchairs = sum(v.wheelchair_places * (v.count or 0) for v in scenario.fleet if v.role == "bus")
        seats = sum(vehicle.seats * (vehicle.count or 0) for vehicle in scenario.fleet)
        seats += min(wheelchairs, sum(person.wheelchair for person in scenario.employees))
        if (short := len(scenario.employees) - seats) > 0:
            cause = f"The fleet has {seats:,} seats for {len(scenario.employees):,} people"
            yield Oddity("fleet", f"{cause}: {short:,} must walk or go unserved.")
