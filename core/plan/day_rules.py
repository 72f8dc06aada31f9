"""The rules that only a day has: of shifts, of each vehicle's duty, and of chargers."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from math import inf

from core.plan.duties import Duty
from core.plan.formatting import counted
from core.plan.measures import RouteRun, place_name, run_title
from core.plan.plan import Carpool, Plan, Violation
from core.scenario import Scenario
from core.scenario.clock import DAY_MINUTES, TIME_TOLERANCE_MINUTES, most_at_once
from core.scenario.places import site_place

TOLERANCE_KWH = 1e-6


def shift_violations(scenario: Scenario, run: RouteRun, title: str) -> Iterator[Violation]:
    """Of riders whose shift the run does not fit. Each shift is named once."""
    route, limit = run.route, scenario.settings.max_wait_minutes
    waits = {scenario.shift_of(scenario.employee(person)): wait for person, wait in run.wait_minutes.items()}
    for shift, wait in waits.items():
        who = f"people of the shift {shift.id}"
        if shift.site != route.site:
            there, here = (place_name(scenario, site_place(site)) for site in (shift.site, route.site))
            yield Violation("site", title, None, None, f"{title} serves {here}, but carries {who}, at {there}.")
        elif wait < 0:
            misses = (
                f"brings {who} {-wait:.1f} min late"
                if route.direction == "in"
                else f"leaves {-wait:.1f} min before {who} can board"
            )
            yield Violation("site_margin_minutes", title, -wait, 0, f"{title} {misses}.")
        elif wait > limit + TIME_TOLERANCE_MINUTES:
            text = f"{title} makes {who} wait {wait:.1f} min at work; the limit is {limit:g} min."
            yield Violation("max_wait_minutes", title, wait, limit, text)


def party_violations(scenario: Scenario, car: Carpool, label: str) -> Iterator[Violation]:
    shifts = [scenario.shift_of(scenario.employee(person)) for person in car.people]
    if len(names := sorted({shift.id for shift in shifts})) > 1:
        yield Violation("shift", label, len(names), 1, f"{label} mixes the shifts {' and '.join(names)}.")
    if unfit := [shift.id for shift in shifts if bool(shift.end) != bool(car.home)]:
        text = f"drives home, but the shift {unfit[0]} has no end" if car.home else "has no way home"
        yield Violation("carpools", label, None, None, f"{label} {text}.")
    elif car.home and (sorted(car.home) != sorted(car.people) or car.home[-1] != car.people[0]):
        yield Violation("carpools", label, None, None, f"{label} must take its own party home, the driver last.")


def duty_violations(scenario: Scenario, duty: Duty) -> Iterator[Violation]:
    label, leased = duty.label, duty.vehicle_type
    if any(activity.km == inf for activity in duty.activities):
        if duty.empty_km == inf:
            yield Violation("travel", label, None, None, f"{label} needs a road that does not exist, to drive empty.")
        return
    number = 0
    for activity in duty.activities:
        number += activity.kind == "run"
        if (late := activity.late_minutes) > TIME_TOLERANCE_MINUTES:
            step = run_title(label, number) if activity.run else f"A charge of {label}"
            text = f"{step} starts at {place_name(scenario, activity.origin)} at {activity.starts.clock}"
            yield Violation("turnaround_minutes", label, late, 0, f"{text}, {late:.1f} min before it can be there.")
        if activity.kind == "charge" and (leased.power == "fuel" or activity.minutes <= 0):
            why = "it has no battery" if leased.power == "fuel" else "for no time"
            yield Violation("charges", label, None, None, f"{label} charges at {activity.starts.clock}, but {why}.")
    if (minutes := duty.minutes) > DAY_MINUTES + TIME_TOLERANCE_MINUTES:
        text = f"{label} is out for {minutes / 60:.1f} hours, so it is not back for the next day."
        yield Violation("duty", label, minutes, DAY_MINUTES, text)
    full_kwh = leased.battery_kwh or 0.0
    # A run that no full battery lasts is a violation of that run.
    if duty.lowest_kwh < -TOLERANCE_KWH and all(run.used_kwh <= full_kwh + TOLERANCE_KWH for run in duty.runs):
        flat = next(activity for activity in duty.activities if activity.kwh_after < -TOLERANCE_KWH)
        text = f"The battery of {label} is flat by {flat.ends.clock}; its day needs {-duty.lowest_kwh:.2f} kWh more."
        yield Violation("battery_kwh", label, full_kwh - duty.lowest_kwh, full_kwh, text)
    lacking_kwh, depot_kw = duty.refill_kwh, scenario.settings.depot_kw
    rest_hours = max(TIME_TOLERANCE_MINUTES, duty.rest_minutes) / 60
    if leased.power == "electric" and lacking_kwh > depot_kw * rest_hours + TOLERANCE_KWH:
        text = f"{label} rests {60 * rest_hours:.0f} min between duties, too short to take {lacking_kwh:.1f} kWh"
        yield Violation("depot_kw", label, lacking_kwh / rest_hours, depot_kw, f"{text} at {depot_kw:g} kW.")


def type_violations(duties: Sequence[Duty]) -> Iterator[Violation]:
    for duty in duties:
        if len(types := sorted({run.route.vehicle for run in duty.runs})) > 1:
            text = f"{duty.label} is one vehicle, but has runs as {' and as '.join(types)}."
            yield Violation("label", duty.label, None, None, text)


def plug_violations(scenario: Scenario, plan: Plan) -> Iterator[Violation]:
    spans = defaultdict(list)
    for charge in plan.charges:
        spans[charge.charger].append((charge.start, charge.until - charge.start))
    for charger in scenario.chargers:
        if (count := most_at_once(spans[charger.id])) > charger.plugs:
            text = f"{count} vehicles charge at {charger.label} at once; it has {counted(charger.plugs, 'plug')}."
            yield Violation("plugs", charger.id, count, charger.plugs, text)
