"""What OpenStreetMap's tags mean for walkers, private cars and leased vehicles."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from core.travel.interface import Mode
from core.travel.road_rules import RoadRules, VehicleSize
from core.travel.roads.conditions import Tags, figure, in_force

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
WALKER_KEYS = ("foot", "access")
GENERAL_KEYS = ("motor_vehicle", "vehicle", "access")
CAR_KEYS = ("motorcar", *GENERAL_KEYS)
COACH_KEYS = ("tourist_bus", "coach")  # a hired bus
PUBLIC_BUS_KEYS = ("bus", "psv")
VEHICLE_KEYS = (*COACH_KEYS, *PUBLIC_BUS_KEYS, *CAR_KEYS)
LOCAL_ONLY = frozenset({"destination", "customers"})
ALLOWED = frozenset({"yes", "designated", "permissive", "official", "public", "opposite_lane"}) | LOCAL_ONLY
BY_LEAVE = frozenset({"permit", "private"})  # which is how a zone's streets are mapped
BARRED = frozenset({"no", "agricultural", "forestry", "delivery", "emergency", "military"}) | BY_LEAVE
BARRED |= {*COACH_KEYS, *PUBLIC_BUS_KEYS}  # as in access=psv
NOT_STREETS = ("driveway", "parking_aisle", "drive-through")
YES, NO, REVERSED = ("yes", "1", "true"), ("no", "0", "false"), ("-1", "reverse")

LIMIT_KEYS = {
    "height_m": ("maxheight", "maxheight:physical"),
    "width_m": ("maxwidth", "maxwidth:physical"),
    "length_m": ("maxlength",),
    "weight_t": ("maxweight", "maxweightrating"),
}
# Before any colon: the keys that bear on who may pass, and how fast. Others are not kept.
_RULE_KEYS = frozenset(
    {"highway", "oneway", "junction", "maxspeed", "motorroad", "tunnel", "bridge", "layer", "area", "service", "busway"}
    | {"barrier", "bollard", "locked", "type", "restriction", "except"}
).union(WALKER_KEYS, VEHICLE_KEYS, *LIMIT_KEYS.values())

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
BUS_GATES = ("bus_trap", "sump_buster")
MOVING_BOLLARDS = ("rising", "automatic", "retractable")  # lowered for whoever has leave


class WayUse(NamedTuple):
    """For one mode."""

    forward: bool  # the way that it is drawn
    backward: bool
    kmh: float


def rule_tags(tags: Tags) -> dict[str, str]:
    """Those that matter here, in the spelling that is expected here."""
    return {
        key: value.strip() if key.endswith(":conditional") else value.strip().lower()
        for key, value in tags.items()
        if key.partition(":")[0] in _RULE_KEYS
    }


def way_use(tags: Tags, mode: Mode, rules: RoadRules, in_zone: bool = False) -> WayUse:
    usual, service = CLASSES[tags["highway"]], tags.get("service", "")
    modes = usual.modes & VEHICLES if tags.get("motorroad") in YES else usual.modes
    if mode == "walk":
        admitted = _admits_walkers(tags, bool(modes & BIT["walk"]))
        return WayUse(admitted, admitted, usual.kmh)
    if tags["highway"] == "steps" or tags.get("area") in YES or service == "emergency_access":
        return WayUse(False, False, usual.kmh)
    vehicle = _Vehicle(mode, rules, has_leave=in_zone and service not in NOT_STREETS)
    by_class = bool(modes & BIT["fleet" if vehicle.as_public_bus else "car"])
    forward, backward = (
        vehicle.is_admitted(tags, way, by_class) and vehicle.may_head(tags, way) and vehicle.fits(tags, way)
        for way in ("forward", "backward")
    )
    return WayUse(forward, backward, _kmh(tags, usual))


def takes_calls(tags: Tags) -> bool:
    """Whether a trip could start or end on the way, for someone who is on its level."""
    fast = tags.get("motorroad") in YES or tags["highway"] == "motorway" or tags["highway"].endswith("_link")
    return not fast and tags.get("tunnel", "no") in NO


def level(tags: Tags) -> int:
    """Above 0 on a bridge or flyover, below it in a tunnel."""
    layer = int(found[0]) if (found := re.match(r"-?\d\b", tags.get("layer", ""))) else 0
    if tags.get("bridge", "no") not in NO:
        return max(layer, 1)
    return min(layer, -1) if tags.get("tunnel", "no") not in NO else layer


def passes(tags: Tags, mode: Mode, rules: RoadRules, in_zone: bool = False) -> bool:
    """Whether the mode gets past a node."""
    vehicle = _Vehicle(mode, rules, has_leave=in_zone)
    if "barrier" not in tags:
        return vehicle.fits(tags)
    usual = bool(BARRIER_LETS_PASS.get(tags["barrier"], BIT["walk"]) & BIT[mode])
    usual |= vehicle.as_public_bus and (tags["barrier"] in BUS_GATES or tags.get("bollard") == "rising")
    usual &= tags.get("locked") not in YES
    if mode == "walk":
        return _admits_walkers(tags, usual, general_opens=True)
    if tags.get("bollard") in MOVING_BOLLARDS and vehicle.has_leave:
        usual |= any(tags.get(key) in BY_LEAVE for key in CAR_KEYS)
    return vehicle.is_admitted(tags, "", usual, general_opens=True) and vehicle.fits(tags)


def turn_rules(tags: Tags, mode: Mode, rules: RoadRules) -> set[str]:
    """What a relation may ask of the mode: "no" (not this turn), "only" (no other turn), both or neither."""
    vehicle = _Vehicle(mode, rules)
    names = vehicle.access_keys[:-1]
    meant_for = tags.get("type", "").partition(":")[2]  # the older way of writing restriction:bus
    exempt = {name for name in _values(tags.get("except", "")) if vehicle.gains_by(name)}
    if mode == "walk" or exempt.intersection(names) or meant_for not in ("", *names):
        return set()
    found = in_force(tags, [*(f"restriction:{name}" for name in names), "restriction"], vehicle.rules)
    return {rule.partition("_")[0] for _, rule in found if not rule.endswith("_on_red")} & {"no", "only"}


class _Vehicle:
    """A car, or the fleet as one vehicle. A `way` is "forward", "backward", or empty at a node."""

    def __init__(self, mode: Mode, rules: RoadRules, has_leave: bool = False) -> None:
        is_fleet = mode == "fleet"
        # Cars keep the fleet's hours, but have no size.
        self.rules = rules if is_fleet else rules._replace(size=VehicleSize())
        self.has_leave = has_leave and is_fleet
        self.as_public_bus = is_fleet and rules.bus_lanes
        self._bus_keys = (*COACH_KEYS, *PUBLIC_BUS_KEYS) if is_fleet else ()
        self._own_keys = tuple(filter(self.gains_by, self._bus_keys))
        # Without the bus lanes it goes where cars may, but a ban on buses is still a ban.
        self.access_keys = (*self._bus_keys, *(GENERAL_KEYS if self.as_public_bus else CAR_KEYS))

    def gains_by(self, key: str) -> bool:
        """Whether what a sign allows to such vehicles is allowed to this one."""
        return self.as_public_bus or key.partition(":")[0] not in PUBLIC_BUS_KEYS

    def is_admitted(self, tags: Tags, way: str, usual: bool, general_opens: bool = False) -> bool:
        """`access=yes` does not open a footway to vehicles, but it does open a barrier."""

        def verdict(key: str, value: str) -> bool | None:
            name, values = key.partition(":")[0], set(_values(value))
            if values.intersection(self._own_keys):
                return True
            if values & ALLOWED:
                return (usual or general_opens or name not in ("access", "vehicle")) if self.gains_by(name) else None
            if self.has_leave and values & BY_LEAVE and name in CAR_KEYS:
                return usual
            return False if values & BARRED else None

        keys = [each for key in self.access_keys for each in _with_way(key, way)]
        found = in_force(tags, keys, self.rules, lambda key, value: verdict(key, value) is not None)
        return all(verdict(key, value) if key else usual for key, value in found)

    def may_head(self, tags: Tags, way: str) -> bool:
        """Whether one-way rules let it go that way."""
        contraflow = [
            tags.get(key) == "opposite_lane"
            or all(value in ALLOWED for _, value in in_force(tags, [f"{key}:{way}"], self.rules))
            for key in self._own_keys
        ]
        lanes = [value for key, value in tags.items() if key.startswith("busway") and self.as_public_bus]
        if any(contraflow) or "opposite_lane" in lanes:
            return True
        implied = tags["highway"] == "motorway" or tags.get("junction") in ("roundabout", "circular")
        # Which way a reversible street runs in the morning is not known.
        against = ("reversible", *(REVERSED if way == "forward" else YES))
        names = (name for name in self.access_keys if name != "access" and self.gains_by(name))
        found = in_force(tags, [*(f"oneway:{name}" for name in names), "oneway"], self.rules)
        return not any((value if key else "yes" * implied) in against for key, value in found)

    def fits(self, tags: Tags, way: str = "") -> bool:
        return all(
            own <= limit
            for name, own in self.rules.size._asdict().items()
            if own
            for key in LIMIT_KEYS[name]
            for limit in self._limits(tags, key, way)
        )

    def _limits(self, tags: Tags, key: str, way: str) -> Iterator[float]:
        """`maxweight:bus=none` lifts the limit for buses."""
        stems = [*(f"{key}:{name}" for name in self._bus_keys), key]
        keys = [each for stem in stems for each in _with_way(stem, way)]

        def decides(key: str, value: str) -> bool:
            return figure(value) is not None or all(map(self.gains_by, key.split(":")))

        for _, value in in_force(tags, keys, self.rules, decides):
            yield from filter(None, map(figure, _values(value)))


def _with_way(key: str, way: str) -> tuple[str, ...]:
    return (f"{key}:{way}", key) if way else (key,)


def _admits_walkers(tags: Tags, usual: bool, general_opens: bool = False) -> bool:
    """Signs for one direction or for some hours are taken to be meant for vehicles."""
    for key in WALKER_KEYS:
        values = set(_values(tags.get(key, "")))
        if values & ALLOWED:
            return usual or general_opens or key != "access"
        if values & BARRED:
            return False
    return usual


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


def _kmh(tags: Tags, usual: RoadClass) -> float:
    limit_kmh = posted_kmh(tags.get("maxspeed", ""))
    kmh = limit_kmh * SHARE_OF_LIMIT if limit_kmh else usual.kmh
    # A lane is slow whatever its sign allows, and crawling keeps through traffic off streets meant for local access.
    if usual.rank >= LANE or any(tags.get(key) in LOCAL_ONLY for key in CAR_KEYS):
        return min(kmh, usual.kmh, CLASSES["service"].kmh)
    return kmh
