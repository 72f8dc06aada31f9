"""What OpenStreetMap's tags mean for walkers, private cars and leased vehicles."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from core.travel.interface import MODES, Mode

Tags = Mapping[str, str]

# A set of modes is the sum of their bits.
BIT: dict[Mode, int] = {"walk": 1, "car": 2, "fleet": 4}
VEHICLES = BIT["car"] | BIT["fleet"]
EVERYONE = BIT["walk"] | VEHICLES

MAIN, TERTIARY, MINOR, LANE, PATH = 1, 2, 3, 4, 5  # ranks; 0 is a motorway or trunk road


class RoadClass(NamedTuple):
    modes: int  # who may use it unless a tag says otherwise
    kmh: float  # with no posted limit
    rank: int


CLASSES = {
    "motorway": RoadClass(VEHICLES, 90, 0),
    "motorway_link": RoadClass(VEHICLES, 45, 0),
    "trunk": RoadClass(EVERYONE, 75, 0),
    "trunk_link": RoadClass(EVERYONE, 40, 0),
    "primary": RoadClass(EVERYONE, 55, MAIN),
    "primary_link": RoadClass(EVERYONE, 30, MAIN),
    "secondary": RoadClass(EVERYONE, 48, MAIN),
    "secondary_link": RoadClass(EVERYONE, 25, MAIN),
    "tertiary": RoadClass(EVERYONE, 38, TERTIARY),
    "tertiary_link": RoadClass(EVERYONE, 20, TERTIARY),
    "busway": RoadClass(BIT["fleet"], 38, TERTIARY),
    "unclassified": RoadClass(EVERYONE, 25, MINOR),
    "residential": RoadClass(EVERYONE, 25, MINOR),
    "road": RoadClass(EVERYONE, 25, MINOR),
    "living_street": RoadClass(EVERYONE, 10, LANE),
    "service": RoadClass(EVERYONE, 15, LANE),
} | dict.fromkeys(
    ("pedestrian", "footway", "path", "steps", "track", "cycleway", "bridleway", "platform", "corridor"),
    RoadClass(BIT["walk"], 10, PATH),
)

# From the most specific key, which wins, to the most general.
ACCESS_KEYS: dict[Mode, tuple[str, ...]] = {
    "walk": ("foot", "access"),
    "car": ("motorcar", "motor_vehicle", "vehicle", "access"),
    "fleet": ("bus", "psv", "motor_vehicle", "vehicle", "access"),
}
LOCAL_ONLY = frozenset({"destination", "customers"})
ALLOWED = frozenset({"yes", "designated", "permissive", "official", "public"}) | LOCAL_ONLY
BARRED = frozenset(
    {"no", "private", "permit", "agricultural", "forestry", "delivery", "emergency", "military", "psv", "bus"}
)
YES, NO, REVERSED = ("yes", "1", "true"), ("no", "0", "false"), ("-1", "reverse")
WAY_KEYS = frozenset(
    {"highway", "oneway", "oneway:bus", "oneway:psv", "junction", "maxspeed", "motorroad", "tunnel", "area", "service"}
).union(*ACCESS_KEYS.values())

# Traffic averages less than the posted limit.
SHARE_OF_LIMIT = 0.8
KMH_PER_UNIT = {"mph": 1.609344, "knots": 1.852}
NAMED_LIMITS_KMH = {"urban": 50, "rural": 90, "trunk": 100, "motorway": 120, "living_street": 10, "walk": 7}
NAMED_LIMITS_KMH |= {"none": 140, "nsl_single": 97, "nsl_dual": 113}

# A barrier of any other kind, such as a bollard, stops vehicles only.
OPEN_BARRIERS = frozenset(
    {"no", "gate", "lift_gate", "swing_gate", "sliding_gate", "toll_booth", "border_control", "cattle_grid"}
    | {"entrance", "sally_port", "height_restrictor", "arch", "kerb"}
)
BARRIER_LETS_PASS = dict.fromkeys(OPEN_BARRIERS, EVERYONE) | {"wall": 0, "fence": 0}
BARRIER_LETS_PASS |= dict.fromkeys(("bus_trap", "sump_buster"), BIT["walk"] | BIT["fleet"])


class WayUse(NamedTuple):
    forward: int  # the modes that may go the way it is drawn
    backward: int
    kmh: float
    rank: int
    boardable: bool  # whether a trip may start or end on it


def way_use(tags: Tags) -> WayUse | None:
    """None for a way that nobody can use."""
    highway = tags.get("highway", "")
    if highway not in CLASSES:
        return None
    usual, motorroad = CLASSES[highway], tags.get("motorroad") in YES
    modes = _admitted(tags, usual.modes & VEHICLES if motorroad else usual.modes)
    if highway == "steps" or tags.get("area") in YES or tags.get("service") == "emergency_access":
        modes &= BIT["walk"]
    forward = backward = modes & BIT["walk"]
    for mode in ("car", "fleet"):
        ahead, back = _directions(tags, mode)
        forward |= modes & BIT[mode] * ahead
        backward |= modes & BIT[mode] * back
    if not forward | backward:
        return None
    fast = motorroad or highway == "motorway" or highway.endswith("_link")
    return WayUse(forward, backward, _kmh(tags, usual), usual.rank, not fast and tags.get("tunnel", "no") in NO)


def passing_modes(tags: Tags) -> int:
    """Who gets past a node."""
    if "barrier" not in tags:
        return EVERYONE
    usual = BARRIER_LETS_PASS.get(tags["barrier"], BIT["walk"])
    if tags.get("bollard") == "rising":
        usual |= BIT["fleet"]
    return _admitted(tags, 0 if tags.get("locked") in YES else usual, general_opens=True)


def turn_rule(tags: Tags, mode: Mode) -> str:
    """What a relation asks of a mode's vehicles: "no" (not this turn), "only" (no other turn) or ""."""
    keys = ACCESS_KEYS[mode][:-1]
    if set(keys) & set(_values(tags.get("except", ""))):
        return ""
    rule = next((tags[key] for key in (*(f"restriction:{key}" for key in keys), "restriction") if key in tags), "")
    kind = rule.partition("_")[0]
    return kind if kind in ("no", "only") and not rule.endswith("_on_red") else ""


def posted_kmh(maxspeed: str) -> float | None:
    """The lowest limit that a `maxspeed` states: `50`, `30 mph`, `DE:urban`, `DE:zone30`, `none` or `50;70`."""
    limits = []
    for value in _values(maxspeed):
        if figure := re.search(r"(?<![-\d.])(\d{1,3}(?:\.\d+)?)\s*(mph|knots|km/h|kmh|kph)?$", value):
            limits.append(float(figure[1]) * KMH_PER_UNIT.get(figure[2], 1))
        else:
            limits.append(NAMED_LIMITS_KMH.get(value.rpartition(":")[2], 0))
    return min((kmh for kmh in limits if kmh >= 1), default=None)


def _values(text: str) -> list[str]:
    return [value.strip() for value in re.split("[;|]", text.lower())]


def _admitted(tags: Tags, usual: int, general_opens: bool = False) -> int:
    """`access=yes` does not open a footway to cars or a motorway to walkers, but it does open a barrier."""
    modes = 0
    for mode in MODES:
        admitted = bool(usual & BIT[mode])
        for key in ACCESS_KEYS[mode]:
            values = set(_values(tags[key])) if key in tags else set()
            if mode == "fleet" and values & {"psv", "bus"}:
                admitted = True
            elif values & ALLOWED:
                admitted = admitted or general_opens or key not in ("access", "vehicle")
            elif values & BARRED:
                admitted = False
            else:
                continue
            break
        modes |= BIT[mode] * admitted
    return modes


def _directions(tags: Tags, mode: Mode) -> tuple[bool, bool]:
    keys = ("oneway:bus", "oneway:psv", "oneway") if mode == "fleet" else ("oneway",)
    implied = tags["highway"] == "motorway" or tags.get("junction") in ("roundabout", "circular")
    oneway = next((tags[key] for key in keys if key in tags), "yes" if implied else "no")
    if oneway == "reversible":  # which way it runs in the morning is not known
        return False, False
    return oneway not in REVERSED, oneway not in YES


def _kmh(tags: Tags, usual: RoadClass) -> float:
    limit_kmh = posted_kmh(tags.get("maxspeed", ""))
    kmh = limit_kmh * SHARE_OF_LIMIT if limit_kmh else usual.kmh
    # A lane is slow whatever its sign allows, and crawling keeps through traffic off streets meant for local access.
    if usual.rank >= LANE or any(tags.get(key) in LOCAL_ONLY for key in ACCESS_KEYS["car"]):
        return min(kmh, usual.kmh, CLASSES["service"].kmh)
    return kmh
