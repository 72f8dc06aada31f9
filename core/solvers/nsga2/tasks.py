"""Tasks for the compiled search, with their usual settings, and the threads that run them."""

import queue
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import NamedTuple

import numpy as np

from core.arrays import Floats, Ints
from core.solvers.interface import StopRule
from core.solvers.nsga2.scalarisation import NO_BOUNDS
from core.solvers.nsga2.search.anneal import COPY, FIRST_RECORD, ChangeRule, SearchTask, make_child
from core.solvers.nsga2.search.moves import Move
from core.solvers.nsga2.search.state import RELAXATION, STATUSES, SearchData, max_genome_length, new_search

POLL_S = 0.05
# Writing a plan out costs as much as a step once there are a few hundred people, and most steps then find one.
MAX_GROUPS_RECORDED = 250
MAX_RECORDS = 48

EMPTY, NOT_RELAXED = np.array([1], np.int32), np.zeros(0, RELAXATION)
NOTHING_KEPT = ChangeRule(np.zeros(STATUSES), 0, False, 0.0)
MAX_TEMPERATURE = 0.1  # as a share of a typical call's value, which is then readily given up
CHILD_COOLING = 20  # a child ends this many times colder than it starts
JITTER = 1.0  # steps vary their weights by up to e to this power, to get out of a rut
# Factors on the usual odds, at which these take a quarter of a relaxed chain's time for a twentieth of its gain.
RELAXED_FACTORS = {Move.REMOVE_ROUTE: 0.2, Move.OPEN_BUS: 0.2, Move.OPEN_SHUTTLE: 0.2}
# Far from any optimum, as a large plan stays, the order of the calls has most to give.
DESCENT_FACTORS = RELAXED_FACTORS | {Move.REMOVE_STRINGS: 10, Move.MOVE_CALLS: 20}


def move_odds(data: SearchData) -> Floats:
    """How often each move is drawn: cheap ones more than dear ones, and none that cannot apply."""
    has_cars, has_choice = bool(data.entry_count), len(data.walks) > len(data.groups)
    moves_people = has_choice or has_cars or data.shared_places
    odds = {
        Move.REMOVE_STRINGS: 10 if moves_people else 60,
        Move.REMOVE_NEIGHBOURS: 25 * moves_people,
        Move.REMOVE_ROUTE: 1.5,
        Move.MOVE_CALLS: 30,
        Move.OPEN_STOP: 12 * has_choice,
        Move.OPEN_BUS: 1,
        Move.CHANGE_VEHICLE: 4 * (np.bincount(data.vehicles["role"], minlength=1).max() > 1),
        Move.OPEN_CAR: 8 * has_cars,
        Move.OPEN_SHUTTLE: 4 * has_cars,
        Move.RESTORE: 20 * data.keeps_plan,
        Move.REMOVE_CARS: 20 * has_cars,
        Move.VARY_CAR: 30 * has_cars,
    }
    return np.array([odds[move] for move in Move], float)


class SearchOutput(NamedTuple):
    """Rows BEST and LAST, then other undominated plans met on the way."""

    genomes: list[Ints]
    points: Floats  # the three objectives, the shortfall and the number of changes


class OffspringPool:
    """A child depends on its task alone, so the number of threads never changes a result."""

    def __init__(
        self, data: SearchData, pool: ThreadPoolExecutor, workers: int, stop: StopRule, may_record: bool = True
    ) -> None:
        self._pool, self._stop, self._halt = pool, stop, np.zeros(1, np.int32)
        self.records_undominated = may_record and len(data.groups) <= MAX_GROUPS_RECORDED
        rows = FIRST_RECORD + MAX_RECORDS * self.records_undominated
        self._buffers: queue.SimpleQueue = queue.SimpleQueue()
        for _ in range(workers):
            self._buffers.put(
                (new_search(data), np.zeros((rows, max_genome_length(data)), np.int32), np.zeros((rows, 5)))
            )

    def run_all(self, tasks: Sequence[SearchTask], needed: int | None = None) -> list[SearchOutput]:
        """One output for each task, in order. Once time is up, children come back as they are.

        Tasks after the first `needed` are then not begun, and have no output: building a large plan takes seconds.
        """
        futures = [self._pool.submit(self._run, task) for task in tasks]
        optional = [] if needed is None else futures[needed:]
        try:
            while wait(futures, min(POLL_S, self._stop.remaining_s or POLL_S)).not_done:
                if self._stop.expired:
                    self._end(optional)
        except BaseException:
            self._end(futures)
            raise
        return [future.result() for future in futures if not future.cancelled()]

    def _end(self, unwanted: Sequence[Future[SearchOutput]]) -> None:
        for future in reversed(unwanted):
            future.cancel()
        self._halt[0] = True

    def _run(self, task: SearchTask) -> SearchOutput:
        search, genomes, points = buffers = self._buffers.get()
        try:
            count = make_child(search, task, genomes, points, self._halt)
            return SearchOutput([genome[: genome[0]].copy() for genome in genomes[:count]], points[:count].copy())
        finally:
            self._buffers.put(buffers)


class TaskMaker:
    """Tasks with the usual settings. `known` and `rule_for` are those of the search that is under way."""

    def __init__(self, data: SearchData, random: np.random.Generator) -> None:
        self.odds, self._group_count, self._random = move_odds(data), len(data.groups), random
        self.relaxed_odds = self.odds * [RELAXED_FACTORS.get(move, 1) for move in Move]
        self.descent_odds = self.odds * [DESCENT_FACTORS.get(move, 1) for move in Move]
        self.whole_fleet = data.vehicles["count"].copy()
        self.known = np.zeros((0, 4))
        self.rule_for: Callable[[Floats], ChangeRule] = lambda weights: NOTHING_KEPT

    def task(
        self, parent: Ints, weights: Floats, steps: int, origin: int = COPY, second_parent: Ints = EMPTY
    ) -> SearchTask:
        # A child with few steps for its size could not undo what heat does.
        ceiling = MAX_TEMPERATURE * min(1.0, (1 + steps) / self._group_count / 10)
        temperature = ceiling * 10 ** self._random.uniform(-1.5, 0)
        return SearchTask(
            parent=parent,
            second_parent=second_parent,
            origin=origin,
            mutates=False,
            steps=steps,
            weights=weights,
            bounds=NO_BOUNDS,
            bound_penalty=0.0,
            first_temperature=temperature,
            last_temperature=temperature / CHILD_COOLING,
            fleet=self.whole_fleet,
            relaxation=NOT_RELAXED,
            absences=np.zeros(0),
            jitter=JITTER,
            odds=self.odds,
            explores=False,
            known=self.known,
            rule=self.rule_for(weights),
            seed=int(self._random.integers(2**62)),
        )
