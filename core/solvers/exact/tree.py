"""One branch-and-bound tree for every region, and where its nodes are split.

A node keeps the planes that its relaxations gave. They hold whatever the region, so most of what one region proved
prunes the next without a solve, and a search that was cut short goes on from where it stood.
"""

import heapq
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import count
from math import floor, inf
from typing import Generic, NamedTuple

import numpy as np

from core.arrays import Floats
from core.plan.plan import Objectives
from core.solvers.exact.epsilon import RESOLUTION, Finding, Solution, Subproblem
from core.solvers.exact.matrix import CONTINUOUS, MilpMatrix
from core.solvers.exact.relaxation import Limits, LpRelaxation, Plane, Relaxed, Start

WHOLE_WITHIN = 1e-6
# A row or column, and the most that it may be in the lower half.
Split = tuple[int, int]

MAX_REMEMBERED = 40  # planes, and points, at one node
# A start takes about 3 kB. Past this many, new nodes share those of their ancestors.
MAX_STARTS = 150_000
# Once the routes are settled the cost hardly moves, so a relaxation learns more by pressing on the other two.
GAP_DIRECTION = (0.02, 1.0, 1.0)
# In the tree of an end it presses on that end's objective, or in place of cost on dissatisfaction.
PRESSED_ON: dict[int | None, int] = {0: 1, 1: 1, 2: 2}
# In the trees of these ends, splits are tried out. For cost, the fixed order of `Branching` is better.
ENDS_THAT_TRY_SPLITS = (1, 2)
# There: the splits that are weighed at a node, how many of them may be tried out, and how often a
# quantity is tried before its past gains stand in for it.
SPLITS_WEIGHED, SPLITS_TRIED, TRIES_TO_RELY_ON = 25, 6, 3
_LEAST_GAIN = 1e-6
_FAR = 1e100  # stands for no bound, and gives 0 when a plane's weight is 0


class Branching:
    """Counts of vehicles come first and single cars last, because fixed costs are what the relaxation cheats on."""

    def __init__(self, milp: MilpMatrix) -> None:
        self._milp = milp
        self._whole = np.flatnonzero(milp.rank < CONTINUOUS)

    def fractional_splits(self, values: Floats) -> list[Split]:
        """The most promising first; none where every quantity is whole."""
        used = self._whole[values[self._whole] != 0]
        off = np.abs(values[used] - np.rint(values[used]))
        fractional, off = used[off > WHOLE_WITHIN], off[off > WHOLE_WITHIN]
        best = fractional[np.argsort(self._milp.rank[fractional] - off, kind="stable")[:SPLITS_WEIGHED]]
        return [(index, floor(values[index])) for index in best.tolist()]

    def any_split(self, values: Floats, limits: Limits) -> Split | None:
        """For a relaxation that reaches its region only by being a hair off whole numbers."""
        whole = values[self._whole]
        nearest = np.rint(whole)
        for place in np.lexsort((self._milp.rank[self._whole], nearest == 0, -np.abs(whole - nearest).round(12))):
            index = int(self._whole[place])
            least, most = self._bounds(index, limits)
            below = int(nearest[place]) - bool(whole[place] < nearest[place] or nearest[place] >= most)
            if least <= below < most:
                return index, below
        return None

    def halves(self, split: Split, limits: Limits) -> tuple[Limits, Limits]:
        """What each half adds to the limits; the upper one, which comes sooner to a solution, first."""
        index, below = split
        least, most = self._bounds(index, limits)
        return {index: (below + 1, most)}, {index: (least, below)}

    def _bounds(self, index: int, limits: Limits) -> tuple[float, float]:
        return limits.get(index) or (float(self._milp.lower[index]), float(self._milp.upper[index]))


@dataclass(slots=True, eq=False)
class Node:
    limit: Limits  # what it adds to its parent's
    planes: list[Plane] = field(default_factory=list)
    points: list[Objectives] = field(default_factory=list)  # that its relaxation reaches
    start: Start | None = None  # of its own last relaxation, or else of its parent's
    children: tuple["Node", ...] = ()


@dataclass(frozen=True)
class Tree(Generic[Solution]):
    """Threads share a tree without a lock: any plane and any split of a node stays true, whoever wrote it last."""

    milp: MilpMatrix
    scales: Objectives  # typical sizes of the objectives, none of which is ever negative
    decode: Callable[[Floats], Solution]  # the best solution with the same whole numbers as these column values
    end: int | None = None  # the one objective that it is grown for, if it is not for every region
    gains: dict[int, list[list[float]]] = field(default_factory=dict)  # in that bound, by quantity, try and half
    root: Node = field(default_factory=lambda: Node({}))
    starts_kept: Iterator[int] = field(default_factory=count)


class _OpenNode(NamedTuple):
    bound: float
    order: int
    node: Node
    limits: Limits


class _Target:
    """A region, as the planes and points of nodes see it."""

    def __init__(self, corner: Objectives, direction: Objectives, scales: Objectives) -> None:
        self.corner = tuple(min(most, _FAR) for most in corner)
        self._slopes = tuple(share * scale for share, scale in zip(direction, scales))

    def bound(self, node: Node, bound: float) -> float:
        """How far along the direction the node's solutions lie at least: negative, or inf if none is in the region."""
        (u1, u2, u3), (d1, d2, d3) = self.corner, self._slopes
        for a, b, c, least in node.planes:
            excess, slope = least - a * u1 - b * u2 - c * u3, a * d1 + b * d2 + c * d3
            if excess > 0:
                return inf
            if slope > 0 and excess > bound * slope:
                bound = excess / slope
        return bound

    def is_worth_relaxing(self, node: Node) -> bool:
        """A node that is split already is solved again only where that may spare both its halves."""
        u1, u2, u3 = self.corner
        if not node.children:
            return True
        if any(f1 <= u1 and f2 <= u2 and f3 <= u3 for f1, f2, f3 in node.points):
            return False
        return all(self.bound(child, -inf) < inf for child in node.children)

    def holds(self, point: Objectives) -> bool:
        return all(value <= most + RESOLUTION / 2 * abs(most) for value, most in zip(point, self.corner))


class Searcher(Generic[Solution]):
    """One thread's way into a tree: an oracle for the epsilon loop."""

    def __init__(self, tree: Tree[Solution], stopped: Callable[[], bool]) -> None:
        self._tree = tree
        self._relaxation = LpRelaxation(tree.milp, tree.scales, stopped)
        self._branching = Branching(tree.milp)

    def __call__(self, subproblem: Subproblem) -> Finding[Solution]:
        """Best bound first, with a dive from each node that is taken up."""
        corner, axis, effort = subproblem[:3]
        along = PRESSED_ON.get(self._tree.end) if axis is None else axis
        direction = GAP_DIRECTION if along is None else (float(along == 0), float(along == 1), float(along == 2))
        self._relaxation.set_target(corner, direction)
        target, order, root = _Target(corner, direction, self._tree.scales), count(0, -1), self._tree.root
        waiting: list[_OpenNode] = []
        live = [_OpenNode(bound, 0, root, {})] if min(corner) >= 0 and (bound := target.bound(root, -inf)) < inf else []
        while live or waiting:
            bound, _, node, limits = live.pop(0) if live else heapq.heappop(waiting)
            for visit in live:
                heapq.heappush(waiting, visit)
            if dives := target.is_worth_relaxing(node):
                effort -= 1
                finding = self._relax(node, limits, target) if effort >= 0 else Finding()
                if finding and finding.solution is None and axis is not None:
                    least = min(bound, waiting[0].bound) if waiting else bound
                    return Finding(least=corner[axis] + least * self._tree.scales[axis])
                if finding:
                    return finding
                bound = target.bound(node, bound)
            halves = ((target.bound(child, bound), child) for child in node.children if bound < inf)
            live = [_OpenNode(low, next(order), child, limits | child.limit) for low, child in halves if low < inf]
            while live and not dives:
                heapq.heappush(waiting, live.pop())
        return Finding(empty=True)

    def _relax(self, node: Node, limits: Limits, target: _Target) -> Finding[Solution] | None:
        """Leaves the node ruled out or split, or else gives the finding that ends the search."""
        milp, relaxed = self._tree.milp, self._relaxation.solve(limits, node.start)
        if relaxed is None:
            return Finding()
        self._remember(node, relaxed)
        if target.bound(node, -inf) == inf:
            return None
        if (values := relaxed.values) is None:
            return Finding()
        f1, f2, f3 = (float(values[row] + milp.constants[row]) for row in milp.objectives)
        node.points = [(f1, f2, f3), *node.points[:MAX_REMEMBERED]]
        if not (splits := self._branching.fractional_splits(values)):
            solution = self._tree.decode(values[milp.row_count :])
            if target.holds(solution.objectives):
                return Finding(solution)
            if not (split := self._branching.any_split(values, limits)):
                return Finding()
            splits = [split]
        if not node.children:
            ways = {
                split[0]: tuple(Node(half, start=node.start) for half in self._branching.halves(split, limits))
                for split in splits[: None if self._tree.end in ENDS_THAT_TRY_SPLITS else 1]
            }
            node.children = self._most_gainful(ways, node, limits, target) if len(ways) > 1 else ways[splits[0][0]]
        return None

    def _remember(self, node: Node, relaxed: Relaxed) -> None:
        if relaxed.start and (node.children or next(self._tree.starts_kept) < MAX_STARTS):
            node.start = relaxed.start
        node.planes = [relaxed.plane, *node.planes[:MAX_REMEMBERED]]

    def _most_gainful(
        self, ways: dict[int, tuple[Node, ...]], node: Node, limits: Limits, target: _Target
    ) -> tuple[Node, ...]:
        """Reliability branching: the split that raises the bounds of both halves most, as tried here or elsewhere."""
        bound, tried, scores = target.bound(node, -inf), 0, {}
        for index, halves in ways.items():
            gains = self._tree.gains.setdefault(index, [])
            if len(gains) < TRIES_TO_RELY_ON and tried < SPLITS_TRIED and bound > -inf:
                for half in halves:
                    if relaxed := self._relaxation.solve(limits | half.limit, node.start):
                        self._remember(half, relaxed)
                gains.append([min(0.0, target.bound(half, bound)) - bound for half in halves])
                gains, tried = gains[-1:], tried + 1
            scores[index] = np.maximum(np.mean(gains, axis=0), _LEAST_GAIN).prod() if gains else 0.0
        return ways[max(scores, key=scores.__getitem__)]
