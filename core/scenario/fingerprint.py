"""The hash that ties a saved result to its scenario. It must stay the same from release to release.

The fields of version 1 always count. A later field counts only where it differs from its default, so adding one
orphans no saved result, as long as that default plans as the earlier release did and never changes.
"""

import hashlib
import json
from typing import TYPE_CHECKING, Any

from pydantic import BaseModel

from core.disk import dataset_hash

if TYPE_CHECKING:
    from core.scenario.scenario import Scenario

# Never edit this.
_VERSION_1_FIELDS = {
    part: frozenset(names.split())
    for part, names in {
        "scenario": "name rules coordinates currency places employees stops entries zone fleet travel overrides",
        "employees": "x y id name car_seats min_incentive car_co2_g_per_km max_walk_km",
        "stops": "x y id name",
        "entries": "x y id name parking",
        "fleet": "id role power seats count fixed_cost cost_per_km co2_g_per_km battery_kwh kwh_per_km max_km "
        "depart_from depart_until",
        "places": "workplace bus_depot shuttle_depot",
        "settings": "start_time walk_kmh max_walk_km walk_to_work max_ride_minutes max_stops dwell_minutes "
        "transfer_minutes max_detour_minutes min_carpool shared_places incentive incentive_mode battery_rate_factor "
        "car_co2_g_per_km grid_g_per_kwh walk_weight ride_weight transfer_weight early_weight late_weight",
    }.items()
}


def fingerprint_of(scenario: "Scenario") -> str:
    later = type(scenario).model_fields.keys() - _VERSION_1_FIELDS["scenario"]
    facts: dict[str, Any] = scenario.model_dump(mode="json", include=later, exclude_defaults=True)
    for table in ("employees", "stops", "entries"):
        rows = getattr(scenario, table)
        facts[table] = sorted(row.model_dump_json(exclude={"name", *_unused(row, table)}) for row in rows)
    facts |= {
        "fleet": sorted(json.dumps(row.model_dump(exclude=_unused(row, "fleet"))) for row in scenario.fleet),
        "coordinates": scenario.coordinates,
        "places": scenario.places.model_dump(exclude=_unused(scenario.places, "places")),
        "zone": scenario.zone.normalize().wkb_hex if scenario.zone else None,
        "settings": scenario.settings.model_dump(exclude=_unused(scenario.settings, "settings")),
        "travel": scenario.travel.model_dump(exclude={"file"}, exclude_defaults=True),
        "travel_file": dataset_hash(scenario.travel.file) if scenario.travel.file else None,
    }
    return hashlib.sha256(json.dumps(facts, sort_keys=True).encode()).hexdigest()[:24]


def _unused(record: BaseModel, part: str) -> set[str]:
    """The fields that came after version 1 and stand at their defaults."""
    fields = type(record).model_fields
    later = fields.keys() - _VERSION_1_FIELDS[part]
    return {name for name in later if getattr(record, name) == fields[name].get_default(call_default_factory=True)}
