"""What the study runs and for how long: invented instances at the sizes of the paper's Table 2.

The paper's own data is unpublished.

A town on a plane, in km: the workplace in the middle, the entries on a circle round it, and homes in neighbourhoods
outside, each with a stop. Distances are straight lines.
"""

from dataclasses import dataclass
from math import cos, inf, pi, sin
from random import Random
from typing import Any, NamedTuple

from core.experiments.batch import Task
from core.scenario import Scenario
from core.scenario.fields import checked
from core.scenario.settings import Rules

OURS, PUBLISHED, EXACT = "nsga2", "nsga2-published", "exact"
HEURISTICS = (PUBLISHED, OURS)
METHOD_TITLES = {EXACT: "Epsilon constraint", PUBLISHED: "Published NSGA-II", OURS: "Memetic NSGA-II"}

Named = tuple[str, Rules]


class Size(NamedTuple):
    stops: int
    entries: int
    employees: int
    cars: int
    buses: int
    electric: int
    hybrid: int


TABLE_2 = {
    "I1": Size(2, 1, 10, 3, 1, 1, 2),
    "I2": Size(2, 3, 15, 4, 1, 2, 2),
    "I3": Size(3, 3, 20, 4, 1, 3, 4),
    "I4": Size(3, 4, 25, 6, 2, 3, 4),
    "I5": Size(4, 4, 30, 6, 2, 4, 5),
    "I6": Size(4, 5, 35, 8, 2, 5, 6),
    "I7": Size(5, 5, 40, 8, 3, 6, 7),
    "I8": Size(5, 6, 45, 12, 3, 6, 7),
    "I9": Size(6, 6, 50, 12, 3, 7, 7),
    "I10": Size(6, 6, 55, 12, 4, 8, 8),
    "I11": Size(8, 8, 60, 15, 4, 8, 8),
    "I12": Size(8, 8, 65, 15, 5, 9, 9),
    "I13": Size(8, 8, 70, 15, 5, 9, 9),
}
# Tuning also needs the sizes that the planner is used at.
SIZES = TABLE_2 | {"T150": Size(30, 8, 150, 45, 12, 9, 9), "T250": Size(50, 10, 250, 75, 18, 14, 14)}

CAR_SEATS = (2, 3, 4)
ZONE_RADIUS_KM = 2.5
NEIGHBOURHOODS_KM = (4.5, 10.0)  # from the workplace
HOMES_WITHIN_KM = 0.95  # of their stop, so that the practical walking limit strands nobody

# The buses alone can carry everyone at each size. An electric shuttle has the range for one entry or two close ones.
_BUS = {"id": "bus", "role": "bus", "power": "fuel", "seats": 25, "fixed_cost": 100, "cost_per_km": 1.4}
_BUS |= {"co2_g_per_km": 770, "depart_from": "07:05", "depart_until": "07:30"}
_ELECTRIC = {"id": "electric", "role": "shuttle", "power": "electric", "seats": 9, "fixed_cost": 32, "cost_per_km": 0.4}
_ELECTRIC |= {"battery_kwh": 3.6, "kwh_per_km": 0.42}
_HYBRID = {"id": "hybrid", "role": "shuttle", "power": "hybrid", "seats": 14, "fixed_cost": 42, "cost_per_km": 0.7}
_HYBRID |= {"battery_kwh": 1.7, "kwh_per_km": 0.42, "co2_g_per_km": 280}


def instance(name: str, seed: int = 0, rules: Rules = "published") -> Scenario:
    """The same name and seed give the same town, on any machine and under either set of rules."""
    size, draw, centre = SIZES[name], Random(f"{name} {seed}"), {"x": 0.0, "y": 0.0}
    stops = [_at(centre, draw.uniform(*NEIGHBOURHOODS_KM), turn) for turn in _spread_turns(size.stops, draw)]
    entries = [_at(centre, ZONE_RADIUS_KM, turn) for turn in _spread_turns(size.entries, draw)]
    homes: list[dict[str, Any]] = [
        _at(stops[number % size.stops], HOMES_WITHIN_KM * draw.random() ** 0.5, draw.random())
        for number in range(size.employees)
    ]
    for home in draw.sample(homes, size.cars):
        home["car_seats"] = draw.choice(CAR_SEATS)
    depots = {"bus_depot": _at(centre, 6.0, draw.random()), "shuttle_depot": _at(centre, 1.0, draw.random())}
    facts = {
        "name": name if rules == "published" else f"{name}-{rules}",
        "rules": rules,
        "coordinates": "planar",
        "places": {"workplace": centre, **depots},
        "employees": _numbered("w", homes),
        "stops": _numbered("v", stops),
        "entries": _numbered("s", entries),
        "fleet": [_BUS | {"count": size.buses}, _ELECTRIC | {"count": size.electric}, _HYBRID | {"count": size.hybrid}],
    }
    return checked(Scenario, facts)


def _spread_turns(count: int, draw: Random) -> list[float]:
    """Directions as shares of a full turn: one in each of `count` equal sectors."""
    first = draw.random()
    return [first + (sector + draw.random()) / count for sector in range(count)]


def _at(origin: dict[str, float], km: float, turn: float) -> dict[str, float]:
    angle = 2 * pi * turn
    return {"x": round(origin["x"] + km * cos(angle), 3), "y": round(origin["y"] + km * sin(angle), 3)}


def _numbered(prefix: str, rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    return [row | {"id": f"{prefix}{number}"} for number, row in enumerate(rows, 1)]


@dataclass(frozen=True)
class Design:
    """The defaults are the full study: about ten minutes of one core. Times are seconds of search for one run."""

    small: tuple[str, ...] = ("I1", "I2", "I3")
    exact_s: float = 25.0
    small_s: float = 3.0

    sizes: tuple[str, ...] = tuple(TABLE_2)
    repeats: int = 5
    size_s: float = 1.3

    tuned_on: tuple[Named, ...] = (("I9", "published"), ("I13", "practical"), ("T150", "practical"))
    confirmed_on: tuple[Named, ...] = (("I12", "published"), ("I10", "practical"), ("T250", "practical"))
    tuning_repeats: int = 2
    tuning_s: float = 2.5

    car_counts: tuple[int, ...] = (0, 1, 2, 3, 4, 6, 8, 10, 12)
    battery_rates: tuple[float, ...] = (0.25, 0.5, 0.75, 1.0, 1.25, 1.5, 2.0)
    sensitivity_s: float = 2.0

    quick: bool = False
    time_factor: float = 1.0
    generations: int | None = None  # in place of the heuristics' times, which makes their runs repeatable
    seed: int = 0

    def instance(self, name: str, rules: Rules = "published") -> Scenario:
        return instance(name, self.seed, rules)

    def task(self, scenario: Scenario, method: str, seconds: float, repeat: int = 0, **tuning: float) -> Task:
        generations = None if method == EXACT else self.generations
        time_limit_s = seconds * self.time_factor if generations is None else inf
        return Task(scenario, method, time_limit_s, generations, (self.seed + repeat) % 2**32, tuning)

    def budget(self, seconds: float) -> str:
        """What one run of a heuristic gets, in words."""
        return f"{seconds * self.time_factor:g} s" if self.generations is None else f"{self.generations} generations"


QUICK = Design(
    small=("I1",),
    exact_s=5.0,
    small_s=0.3,
    sizes=("I1", "I7", "I13"),
    repeats=2,
    size_s=0.2,
    tuned_on=(("I5", "published"),),
    confirmed_on=(("I6", "practical"),),
    tuning_s=0.1,
    car_counts=(0, 3, 12),
    battery_rates=(0.5, 1.0, 2.0),
    sensitivity_s=0.2,
    quick=True,
)
