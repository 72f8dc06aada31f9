"""What a plan is made of. People, places and vehicle types are given by their ids."""

from dataclasses import dataclass, field
from math import nan

Objectives = tuple[float, float, float]
OBJECTIVES = ("cost", "dissatisfaction", "co2_kg")


@dataclass(frozen=True)
class Visit:
    place: str
    board: tuple[str, ...]


@dataclass(frozen=True)
class Route:
    vehicle: str
    visits: tuple[Visit, ...]
    label: str = ""  # kept from the plan in service; without one, the timetable numbers it


@dataclass(frozen=True)
class Carpool:
    people: tuple[str, ...]  # the driver first, then in pick-up order
    entry: str
    walk: bool = False  # the party walks on from its entry, and takes no shuttle
    label: str = ""  # as a route's


@dataclass(frozen=True)
class Unserved:
    id: str
    reason: str = ""


@dataclass(frozen=True)
class Violation:
    """One broken rule. Its figures are in the unit of the setting, and are None for a rule that has none."""

    rule: str  # the setting or column that states it; else the part of the plan that is malformed, or "travel"
    where: str  # a vehicle's label in the timetable, or the id of a person, a place or a vehicle type
    value: float | None
    limit: float | None
    sentence: str


@dataclass(frozen=True)
class Plan:
    """One way to get everybody to work, with its three objectives. `proven`: shown to be Pareto-optimal."""

    routes: tuple[Route, ...] = ()
    carpools: tuple[Carpool, ...] = ()
    walkers: tuple[str, ...] = ()
    unserved: tuple[Unserved, ...] = ()
    cost: float = nan
    dissatisfaction: float = nan
    co2_kg: float = nan
    proven: bool = False
    id: int = 0
    changes: int | None = None  # people whose trip differs from the plan in service, where one was kept
    violations: tuple[Violation, ...] = ()  # only a given plan has any
    # As exports print them: of each route's visits, then of each carpool's people. They outlast the staff list.
    board_times: tuple[tuple[str, ...], ...] = field(default=(), compare=False, repr=False)

    @property
    def objectives(self) -> Objectives:
        return self.cost, self.dissatisfaction, self.co2_kg
