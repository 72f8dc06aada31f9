"""How large a scenario the exact method takes: advice beforehand, refusals, and what building a model may spend."""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf
from typing import Literal

from core.errors import Fault, InputError, StoppedError
from core.scenario import Scenario
from core.solvers.problem import Problem

# Up to this size a model that is too large gives way to NSGA-II; past it, the scenario is refused.
MAX_PEOPLE_UNPROVEN = 100
# From the benchmarks: the most people and places together, with a limit on detours and without.
_COMPLETE_SIZE, _PARTIAL_SIZE = (25, 19), (50, 25)
# Routes double with each further stop or entry.
_MAX_PLACES = 10

# With more people than the method takes on trust, routes through more stops than this are far too many to list.
MAX_STOPS = 30

# Pyomo takes some 2 kB a column while the model is built, and a larger model would prove nothing in time.
MAX_COLUMNS = 400_000
# Candidates are plain array rows, far lighter than columns, and most of them turn out to be dominated.
CANDIDATES_PER_COLUMN = 8


@dataclass(frozen=True)
class Advice:
    outlook: Literal["complete", "partial", "heuristic", "refused"]
    text: str

    @property
    def worth_choosing(self) -> bool:
        return self.outlook in ("complete", "partial")


def advise(scenario: Scenario) -> Advice:
    """An expectation, not a promise: it measures no distance and solves nothing."""
    if scenario.is_day:
        return Advice("refused", "The exact method plans a single morning, not a day with shifts.")
    people, places = len(scenario.employees), max(len(scenario.stops), len(scenario.entries))
    unlimited = scenario.settings.max_detour_minutes == inf
    size = f"With {people:,} people, {len(scenario.stops):,} stops and {len(scenario.entries):,} entries"
    if people > MAX_PEOPLE_UNPROVEN:
        return Advice("refused", f"{size}, this is most likely too large for the exact method. Choose the fast search.")
    if people + places <= _COMPLETE_SIZE[unlimited] and places <= _MAX_PLACES:
        return Advice("complete", f"{size}, the exact method should prove the whole front in a minute or two.")
    if people + places <= _PARTIAL_SIZE[unlimited] and places <= _MAX_PLACES:
        return Advice(
            "partial",
            f"{size}, two minutes of the exact method should prove the three ends and some plans between them. "
            "The rest stay in the front, marked as unproven, and are about as good as any other method's in that time.",
        )
    return Advice(
        "heuristic",
        f"{size}, the fast search finds better plans in the same time. The exact method needs minutes to prove "
        "the ends and the plans next to them, and may prove nothing.",
    )


def check_size(problem: Problem) -> None:
    if not problem.has_every_leg:
        raise too_large("people to measure every leg between them")
    many_routes = len(problem.stops.ids) > MAX_STOPS and problem.settings.max_stops > 3
    if len(problem.people) > MAX_PEOPLE_UNPROVEN and many_routes:
        raise too_large("stops")


def too_large(too_many: str) -> InputError:
    cause = f"This scenario is too large for the exact method: it has too many {too_many}."
    return InputError(
        Fault(cause, "Use the fast search (NSGA-II), which plans thousands of people but proves nothing.")
    )


class TooLargeError(Exception):
    """The model would outgrow its budget. The message names what there are too many of."""


@dataclass(frozen=True)
class Budget:
    max_columns: int = MAX_COLUMNS
    stopped: Callable[[], bool] = lambda: False

    def check_time(self) -> None:
        if self.stopped():
            raise StoppedError

    def check_columns(self, count: int, what: str) -> None:
        self.check_time()
        if count > self.max_columns:
            raise TooLargeError(what)

    def check_candidates(self, count: int, what: str) -> None:
        self.check_columns(count // CANDIDATES_PER_COLUMN, what)
