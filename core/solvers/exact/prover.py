"""Proving, with NSGA-II beside it as the primal heuristic.

The prover builds the model, proves the least number unserved, then searches the regions. The heuristic runs in rounds
on the caller's thread.
"""

import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import replace
from functools import cache, partial
from math import inf
from typing import NamedTuple

from core.arrays import Floats
from core.errors import StoppedError
from core.plan.plan import Objectives, Plan
from core.plan.result import Result
from core.solvers import nsga2
from core.solvers.exact.columns import Columns, list_columns
from core.solvers.exact.epsilon import EVERYWHERE, EpsilonLoop, Finding, Regions, Subproblem
from core.solvers.exact.limits import MAX_COLUMNS, Budget, TooLargeError
from core.solvers.exact.matrix import MilpMatrix, read_matrix
from core.solvers.exact.model import BRANCHING, build_model
from core.solvers.exact.plans import read_plan
from core.solvers.exact.tree import Searcher, Tree
from core.solvers.interface import REPORT_EVERY_S, Run, StopRule
from core.solvers.problem import Problem

# A heuristic that values plans by differences may leave this much where the true value is 0.
ROUNDING_RESIDUE = 1e-9
_ANY_EFFORT = 10**9

POLL_S = 0.05
# Every known plan is a cutoff, so the heuristic's front is hardly thinned.
MAX_PLANS_KEPT = 4000
PEOPLE_PER_FIRST_GENERATION, MAX_FIRST_GENERATIONS = 3, 15
FIRST_SHARE_OF_TIME = 0.15
# After a round the heuristic rests for so many times its length: the less it found, the longer.
REST_WHILE_RENEWING, REST_WHILE_FINDING, REST_WHEN_STALLED = 0.5, 2.0, 8.0
RENEWING_SHARE = 0.2  # of the front
ROUND_SHARE_OF_ELAPSED = 0.15
LEAST_ROUND_S = 0.3
# A model that would take a third of the time to build is not built.
COLUMNS_PER_SECOND_OF_LIMIT = 10_000
COLUMNS_AT_ANY_LIMIT = 30_000


class _UnservedCount(NamedTuple):
    """A plan, valued by the people whom it leaves out."""

    plan: Plan

    @property
    def objectives(self) -> Objectives:
        return len(self.plan.unserved), 0.0, 0.0


class Prover:
    """`run` is for a thread of its own; other threads may `offer` plans and read `loop` meanwhile."""

    def __init__(self, problem: Problem, plans: Sequence[Plan], within: Objectives = EVERYWHERE) -> None:
        self.problem, self.stop = problem, threading.Event()
        self.unserved_is_least = False
        self.is_building = True
        self.too_many: str | None = None  # what made the model too large
        self._lock = threading.Lock()
        self._begin_with(plans, within)

    def offer(self, plans: Sequence[Plan]) -> int:
        """Gives how many were new. A plan that serves more people replaces all the others."""
        with self._lock:
            if min(len(plan.unserved) for plan in plans) < self.unserved:
                self._begin_with(plans, EVERYWHERE)
                return len(self.loop.regions.solutions)
            return self.loop.offer(plan for plan in plans if len(plan.unserved) == self.unserved)

    def plans(self) -> list[Plan]:
        """The front so far, each plan marked as proven or not."""
        loop = self.loop
        with loop.lock:
            return [replace(plan, proven=bool(flag)) for plan, flag in zip(loop.regions.solutions, loop.regions.proven)]

    def run(self, workers: int, max_columns: int) -> None:
        budget = Budget(max_columns, self.stop.is_set)
        try:
            columns = list_columns(self.problem, budget)
            milp = read_matrix(build_model(columns, budget), BRANCHING, budget)
        except TooLargeError as error:
            self.too_many = str(error)
            return
        except StoppedError:
            return
        self.is_building = False
        if self._prove_least_unserved(columns, milp):
            self._search(columns, milp, workers)

    def _begin_with(self, plans: Sequence[Plan], within: Objectives) -> None:
        self.unserved = min(len(plan.unserved) for plan in plans)
        best = [plan for plan in plans if len(plan.unserved) == self.unserved]
        largest = map(max, zip(*(plan.objectives for plan in best)))
        cost, dissatisfaction, co2_kg = (value if value > ROUNDING_RESIDUE else 1.0 for value in largest)
        regions: Regions[Plan] = Regions((cost, dissatisfaction, co2_kg), within)
        regions.add(best)
        self.loop = EpsilonLoop(regions)

    def _prove_least_unserved(self, columns: Columns, milp: MilpMatrix) -> bool:
        def decode(solution: Floats) -> _UnservedCount:
            return _UnservedCount(read_plan(columns, milp.columns_of, solution))

        by_headcount = replace(milp, objectives=(*milp.rows_of["unserved_count"], *milp.objectives[1:]))
        scales = (float(len(self.problem.people)), *self.loop.regions.scales[1:])
        search = Searcher(Tree(by_headcount, scales, decode), self.stop.is_set)
        while not self.unserved_is_least:
            finding = search(Subproblem((self.unserved - 0.999, inf, inf), 0, _ANY_EFFORT))
            if finding.solution:
                self.offer([finding.solution.plan])
            elif not finding.empty:
                return False
            self.unserved_is_least = finding.empty
        return True

    def _search(self, columns: Columns, milp: MilpMatrix, workers: int) -> None:
        upper = milp.upper.copy()
        upper[milp.rows_of["unserved_count"]] = self.unserved
        milp, decode = replace(milp, upper=upper), partial(read_plan, columns, milp.columns_of)
        trees = {end: Tree(milp, self.loop.regions.scales, decode, end) for end in (None, 0, 1, 2)}

        def work(_: int) -> None:
            searcher = cache(lambda end: Searcher(trees[end], self.stop.is_set))

            def search(subproblem: Subproblem) -> Finding[Plan]:
                return searcher(subproblem.end if subproblem.is_hard else None)(subproblem)

            try:
                self.loop.work(search, self.stop.is_set)
            finally:
                self.stop.set()

        with ThreadPoolExecutor(workers) as pool:
            list(pool.map(work, range(workers)))


def first_plans(problem: Problem, run: Run) -> Sequence[Plan]:
    """A short run of NSGA-II, from the run's own start if it has one."""
    generations = min(len(problem.people) // PEOPLE_PER_FIRST_GENERATION, MAX_FIRST_GENERATIONS)
    stop = StopRule(FIRST_SHARE_OF_TIME * run.stop.remaining_s, generations, run.stop.cancelled)
    return nsga2.solve(problem, replace(run, stop=stop, tuning={"max_plans": MAX_PLANS_KEPT})).plans


def max_columns(stop: StopRule) -> int:
    return int(min(MAX_COLUMNS, max(COLUMNS_AT_ANY_LIMIT, COLUMNS_PER_SECOND_OF_LIMIT * stop.time_limit_s)))


def prove_while_finding(
    prover: Prover, run: Run, report: Callable[[], None], enough: Callable[[], bool] = lambda: False
) -> None:
    """Returns, with every thread ended, once the prover is done, the run is stopped or there is `enough`."""
    with ThreadPoolExecutor(1) as pool:
        try:
            proving = pool.submit(prover.run, run.workers, max_columns(run.stop))
            _PrimalHeuristic(prover, run, proving, report, enough).keep_finding()
        finally:
            prover.stop.set()
    proving.result()


class _PrimalHeuristic:
    def __init__(
        self, prover: Prover, run: Run, proving: Future[None], report: Callable[[], None], enough: Callable[[], bool]
    ) -> None:
        self._prover, self._run, self._proving, self._report, self._enough = prover, run, proving, report, enough
        self._reported_at = -REPORT_EVERY_S

    def keep_finding(self) -> None:
        rest_s, rounds = REST_WHILE_FINDING * LEAST_ROUND_S, 0
        while self._rest(rest_s):
            rounds += 1
            began = time.monotonic()
            found = self._round((self._run.seed + rounds) % 2**32)
            rest = REST_WHILE_FINDING if found else REST_WHEN_STALLED
            if found > RENEWING_SHARE * len(self._prover.loop.regions.solutions):
                rest = REST_WHILE_RENEWING
            rest_s = rest * (time.monotonic() - began)

    def _round(self, seed: int) -> int:
        stop = StopRule(max(LEAST_ROUND_S, ROUND_SHARE_OF_ELAPSED * self._run.stop.elapsed_s), None, self._is_over)
        start = Result("exact", tuple(self._prover.plans()))
        run = Run(stop, seed, 1, start, lambda _: self._tell(), {"max_plans": MAX_PLANS_KEPT})
        return self._prover.offer(nsga2.solve(self._prover.problem, run).plans)

    def _rest(self, seconds: float) -> bool:
        """False if the proof ended meanwhile."""
        pause = StopRule(seconds, None, self._is_over)
        while not pause.expired:
            self._tell()
            wait([self._proving], POLL_S)
        return not self._is_over()

    def _tell(self) -> None:
        if self._run.stop.elapsed_s - self._reported_at >= REPORT_EVERY_S:
            self._reported_at = self._run.stop.elapsed_s
            self._report()

    def _is_over(self) -> bool:
        if self._run.stop.expired or self._enough():
            self._prover.stop.set()
        return self._prover.stop.is_set() or self._proving.done()
