"""The epsilon-constraint loop for three objectives. It knows nothing of buses, nor of how a region is searched.

A region is everything at or below a corner. Its three bounds are the epsilon constraints of one solve, and they come
from the points found, not from a grid.
"""

import threading
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from math import inf
from typing import Generic, NamedTuple, Protocol, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from core.arrays import Floats
from core.plan.pareto import EQUAL_WITHIN, PICKS, pick_index, unit_scaled
from core.plan.plan import Objectives

# To count as better, a value must be lower by this share of itself.
RESOLUTION = 1e-7
# Values below this share of their objective's scale are resolved as if they were that large.
SMALLEST_SHARE = 1e-2
# One plan, valued twice, may differ by this share through the order of additions.
ROUNDING = 1e-13
EVERYWHERE = (inf, inf, inf)

# Relaxations granted to a region at first. It doubles with each try, so that a hard region cannot starve the rest.
FIRST_EFFORT = 500
FIRST_EFFORT_AT_AN_END = 4  # so that each end soon has a bound
MAX_TRIES = 24
# Proving one point takes three small regions; the whole regions round it cost more, but completeness needs them.
# This share of the points is proved the quick way, so that an early stop leaves a spread of proven ones.
QUICKLY_PROVEN_SHARE = 0.25
# An end that has taken this long is hard, and gets a search of its own, which can then go on to the points next to it.
HARD_END_S = 2.0
FIRST_EFFORT_IF_HARD = 100  # of any other region, once there is such an end
# A point in a gap tells more than one next to an end, so its regions may take this many times as long.
GAP_WORTH = 4.0


class Valued(Protocol):
    @property
    def objectives(self) -> Objectives: ...


Solution = TypeVar("Solution", bound=Valued)


def step(values: ArrayLike, scales: Objectives) -> Floats:
    """The least improvement on these objective values that counts."""
    return RESOLUTION * np.maximum(np.abs(values), SMALLEST_SHARE * np.array(scales))


def beating(points: ArrayLike, scales: Objectives) -> Floats:
    """For each point, three corners: whatever dominates it is at or below one of them."""
    values = np.asarray(points, float)[..., None, :]
    return values + step(values, scales) * np.where(np.eye(3), -1.0, EQUAL_WITHIN / RESOLUTION)


class Regions(Generic[Solution]):
    def __init__(self, scales: Objectives, within: Objectives = EVERYWHERE) -> None:
        """Only solutions that are as good as `within` on every objective are looked for."""
        self.scales = scales
        self.within = np.array(within) + step(within, scales) * EQUAL_WITHIN / RESOLUTION
        self.solutions: list[Solution] = []
        self.points = np.zeros((0, 3))
        self.unbeaten = np.zeros((0, 3), bool)  # by point, for each corner of `beating`: shown to be empty
        self.open = self.within[None]
        self.empty = np.zeros((0, 3))

    @property
    def complete(self) -> bool:
        return not len(self.open)

    @property
    def proven(self) -> np.ndarray:
        return np.logical_or(self.unbeaten.all(axis=1), self.complete)

    def floor(self, axis: int) -> float:
        """The highest value of one objective that the empty regions show no solution to reach."""
        spanning = np.delete(self.empty >= self.within, axis, axis=1).all(axis=1)
        return float(self.empty[spanning, axis].max(initial=0.0))

    def is_empty(self, corner: Floats) -> bool:
        return bool((self.empty >= corner).all(axis=1).any())

    def end(self, axis: int) -> int:
        """The point that is lowest on one objective; of several, the one that users are shown as that end."""
        return pick_index(self.points, PICKS[axis])

    def remoteness(self) -> Floats:
        """How far each point is from the nearest proven one, on axes scaled to the front; -1 if it is proven."""
        scaled, proven = unit_scaled(self.points), self.proven
        distances = KDTree(scaled[proven]).query(scaled)[0] if proven.any() else np.ones(len(scaled))
        return np.where(proven, -1.0, distances)

    def add(self, solutions: Iterable[Solution]) -> int:
        """Gives how many were new."""
        return sum(self._add(solution) for solution in solutions)

    def close(self, corner: ArrayLike) -> None:
        """Record that nothing lies at or below the corner."""
        corner = np.add(corner, ROUNDING * np.abs(corner))
        self.open = self.open[(self.open > corner).any(axis=1)]
        self.empty = np.vstack([self.empty[(self.empty > corner).any(axis=1)], corner])
        self.unbeaten |= (beating(self.points, self.scales) <= corner).all(axis=2)

    def _add(self, solution: Solution) -> bool:
        point = np.array(solution.objectives)
        margin = step(point, self.scales)
        if (point > self.within + margin).any() or (self.points <= point + margin / 4).all(axis=1).any():
            return False
        kept = (self.points < point - margin / 4).any(axis=1)
        self.solutions = [*(other for other, keep in zip(self.solutions, kept) if keep), solution]
        self.points = np.vstack([self.points[kept], point])
        self.unbeaten = np.vstack(
            [self.unbeaten[kept], [self.is_empty(corner) for corner in beating(point, self.scales)]]
        )
        self._split(point - margin)
        return True

    def _split(self, bounds: Floats) -> None:
        """Each region that holds the new point gives way to the three that beat it on one objective."""
        holds = (self.open > bounds).all(axis=1)
        corners, self.open = self.open[holds], self.open[~holds]
        for axis in range(3):
            parts = np.unique(np.where(np.arange(3) == axis, bounds, corners), axis=0)
            others = np.vstack([self.open, self.empty])
            others = others[(others >= bounds).all(axis=1)]
            repeated = (parts[:, None] <= parts).all(axis=2).sum(axis=1) > 1
            covered = np.any((parts[:, None] <= others).all(axis=2), axis=1)
            self.open = np.vstack([self.open, parts[~repeated & ~covered]])


class Subproblem(NamedTuple):
    """Is there a solution at or below the corner? With an `axis`, a bound on that objective is wanted too."""

    corner: Objectives
    axis: int | None
    effort: int
    end: int | None = None  # the objective at whose end of the front it lies
    is_hard: bool = False  # whether that end is


@dataclass(frozen=True)
class Finding(Generic[Solution]):
    """A solution in the region, or that there is none. A search that ran out of time or effort has found neither."""

    solution: Solution | None = None
    empty: bool = False
    least: float = -inf  # of the subproblem's axis, within its region


Oracle = Callable[[Subproblem], Finding[Solution]]


class EpsilonLoop(Generic[Solution]):
    """Any number of threads may `work` at once. They prove the three ends first, and then the largest gaps.

    Where regions in the gaps are far slower to settle than those next to a hard end, they work inwards from that end.
    """

    def __init__(self, regions: Regions[Solution]) -> None:
        self.regions = regions
        self.lock = threading.Condition()
        self._least = [0.0, 0.0, 0.0]  # from searches that were cut short
        self._asked: set[Objectives] = set()
        self._tries: Counter[Objectives] = Counter()
        # By end, and under None for the gaps
        self._spent_s: defaultdict[int | None, float] = defaultdict(float)
        self._settled: Counter[int | None] = Counter()

    def work(self, oracle: Oracle[Solution], stopped: Callable[[], bool]) -> None:
        """Returns when the front is complete, when every open region has been given up, or when stopped."""
        while not stopped():
            with self.lock:
                if self.regions.complete:
                    return
                if not (subproblem := self._next_subproblem()):
                    if not self._asked:
                        return
                    self.lock.wait(0.05)
                    continue
                self._asked.add(subproblem.corner)
            began = time.monotonic()
            finding = oracle(subproblem)
            with self.lock:
                self._spent_s[subproblem.end] += time.monotonic() - began
                self._record(subproblem, finding)
                self.lock.notify_all()

    def offer(self, solutions: Iterable[Solution]) -> int:
        """Take in solutions that were found some other way; gives how many were new."""
        with self.lock:
            return self.regions.add(solutions)

    def least(self, axis: int) -> float:
        """No solution is lower on this objective."""
        return max(self._least[axis], self.regions.floor(axis))

    def know_least(self, axis: int, least: float) -> None:
        self._least[axis] = max(self._least[axis], least)

    def _record(self, subproblem: Subproblem, finding: Finding[Solution]) -> None:
        corner, axis = subproblem.corner, subproblem.axis
        self._asked.remove(corner)
        self._settled[subproblem.end] += finding.empty or finding.solution is not None
        if finding.empty:
            self.regions.close(corner)
        elif finding.solution is not None:
            self.regions.add([finding.solution])
        else:
            self._tries[corner] += 1
            if axis is not None:
                self.know_least(axis, finding.least)

    def _next_subproblem(self) -> Subproblem | None:
        ends = [
            Subproblem(corner, axis, FIRST_EFFORT_AT_AN_END << self._tries[corner], end, self._is_hard(end))
            for corner, axis, end in self._ends()
            if self._may_ask(corner)
        ]
        if ends:
            return min(ends, key=lambda asked: (asked.is_hard * self._spent_s[asked.end], asked.effort))
        lines = sorted([None, *filter(self._is_hard, range(3))], key=self._seconds_per_region)
        return next(filter(None, (self._in_a_gap() if end is None else self._next_to(end) for end in lines)), None)

    def _is_hard(self, end: int) -> bool:
        return self._spent_s[end] >= HARD_END_S

    def _seconds_per_region(self, end: int | None) -> float:
        return self._spent_s[end] / (1 + self._settled[end]) / (GAP_WORTH if end is None else 1.0)

    def _next_to(self, end: int) -> Subproblem | None:
        regions, proven = self.regions, self.regions.proven
        inwards = np.argsort(regions.points[:, end], kind="stable")
        for point in inwards[~proven[inwards]] if proven[regions.end(end)] else ():
            for corner in filter(self._may_ask, map(_corner, self._unsettled(point, tight=True))):
                return Subproblem(corner, None, FIRST_EFFORT_IF_HARD << self._tries[corner], end, is_hard=True)
        return None

    def _in_a_gap(self) -> Subproblem | None:
        best, effort = None, FIRST_EFFORT_IF_HARD if any(map(self._is_hard, range(3))) else FIRST_EFFORT
        for corner in self._gaps():
            if self._may_ask(corner) and (best is None or self._tries[corner] < self._tries[best]):
                best = corner
                if not self._tries[corner]:
                    break
        return best and Subproblem(best, None, effort << self._tries[best])

    def _may_ask(self, corner: Objectives) -> bool:
        return corner not in self._asked and self._tries[corner] < MAX_TRIES

    def _ends(self) -> Iterator[tuple[Objectives, int | None, int]]:
        """For each objective, first that nothing is lower at all; then that nothing as low is better on the others."""
        regions = self.regions
        for axis in range(3) if len(regions.points) else ():
            best = regions.end(axis)
            corners = beating(regions.points[best], regions.scales)
            lower = np.where(np.arange(3) == axis, corners[axis], regions.within)
            if not regions.is_empty(lower):
                yield _corner(lower), axis, axis
            else:
                yield from ((_corner(corner), None, axis) for corner in self._unsettled(best, tight=True))

    def _gaps(self) -> Iterator[Objectives]:
        """The regions round the points that are farthest from any proven one; then whatever regions are left."""
        regions = self.regions
        if len(regions.points):
            tight = bool(regions.proven.mean() < QUICKLY_PROVEN_SHARE)
            for point in np.argsort(-regions.remoteness(), kind="stable")[: np.count_nonzero(~regions.proven)]:
                yield from map(_corner, self._unsettled(point, tight))
        yield from map(_corner, regions.open)

    def _unsettled(self, point: int, tight: bool) -> Iterator[Floats]:
        """The regions that could still beat a point: just large enough for that, or else whole."""
        regions = self.regions
        for corner in beating(regions.points[point], regions.scales)[~regions.unbeaten[point]]:
            around = regions.open[(regions.open >= corner).all(axis=1)]
            if len(around):
                yield corner if tight else around[0]


def _corner(values: Floats) -> Objectives:
    first, second, third = values.tolist()
    return first, second, third
