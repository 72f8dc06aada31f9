"""Which children each generation gets, and the threads that make them."""

import queue
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from math import inf
from typing import NamedTuple

import numpy as np

from core.arrays import Floats, Ints
from core.solvers.evolution import Archive
from core.solvers.interface import StopRule
from core.solvers.nsga2.scalarisation import NO_BOUNDS, Scalariser, varying_objectives
from core.solvers.nsga2.search.anneal import (
    BEST,
    BUILD,
    COPY,
    CROSS,
    FIRST_RECORD,
    LAST,
    ChangeRule,
    SearchTask,
    make_child,
)
from core.solvers.nsga2.search.moves import Move
from core.solvers.nsga2.search.state import STATUSES, SearchData, max_genome_length, new_search

POLL_S = 0.05
# Writing a plan out costs as much as a step once there are a few hundred people, and most steps then find one.
MAX_GROUPS_RECORDED = 250
MAX_RECORDS = 48

Individual = tuple[Ints, Floats]  # a genome, and its point

EMPTY = np.array([1], np.int32)
NOTHING_KEPT = ChangeRule(np.zeros(STATUSES), 0, False, 0.0)
# As shares of a typical call's value: at first a tenth of a call is readily given up, and at last next to nothing.
MAX_TEMPERATURE, MIN_TEMPERATURE = 0.1, 0.003
CHILD_COOLING = 20  # a child ends this many times colder than it starts
COOLING_GENERATIONS = 200  # of a search that has no end to cool towards
# Steps on the extreme points, for each step on children. With one objective the extreme is the whole front.
EXTREMES_SHARE, ONLY_EXTREME_SHARE = 0.25, 3.0
# Weighted sums reach only the front's convex hull, so this share of the other children minimise under bounds.
BOUNDED_SHARE = 0.6
# The share of children that start from an elite, from 50 to 1,000 people: large problems have time for little else.
ELITE_SHARES, ELITE_SHARES_AT_LOG_SIZE = (0.2, 0.7), (1.7, 3.0)
ELITES_AT_EXTREMES = 0.3  # the ends are the plans that users look at first
# Steps vary their weights by up to e to this power: a little to get out of a rut, much to look all round a plan.
JITTER, EXPLORING_JITTER = 1.0, 2.5


@dataclass(frozen=True)
class Tuning:
    """What the study's Taguchi experiment varies."""

    population: float = 24
    crossover: float = 0.3  # the chance that a child gets routes of a second parent
    mutation: float = 0.2  # the chance that it gets another fleet instead
    effort: float = 400  # steps for each child of up to 100 people; a few more for more people
    max_plans: float = 0  # on the front that is returned; 0 lets the number of people decide

    def steps(self, groups: int) -> int:
        return int(self.effort * max(1.0, groups / 100) ** 0.3)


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

    def run_all(self, tasks: Sequence[SearchTask]) -> list[SearchOutput]:
        """One output for each task. Once time is up, children come back as they are."""
        futures = [self._pool.submit(self._run, task) for task in tasks]
        try:
            while wait(futures, min(POLL_S, self._stop.remaining_s or POLL_S)).not_done:
                self._halt[0] = self._stop.expired
        except BaseException:
            self._halt[0] = True
            raise
        return [future.result() for future in futures]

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
        self._odds, self._group_count, self._random = move_odds(data), len(data.groups), random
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
            jitter=JITTER,
            odds=self._odds,
            explores=False,
            known=self.known,
            rule=self.rule_for(weights),
            seed=int(self._random.integers(2**62)),
        )


class OffspringPlanner:
    def __init__(
        self,
        data: SearchData,
        offspring_pool: OffspringPool,
        tuning: Tuning,
        stop: StopRule,
        random: np.random.Generator,
    ) -> None:
        self.archive: Archive[Ints] = Archive()
        self._pool, self._tuning, self._stop, self._random = offspring_pool, tuning, stop, random
        self.tasks, self._varying, self._group_count = (
            TaskMaker(data, random),
            varying_objectives(data),
            len(data.groups),
        )
        self._has_trade_off = self._varying.sum() > 1
        self._steps = tuning.steps(self._group_count)
        self._extremes = np.repeat(np.eye(3)[self._varying], 1 if self._has_trade_off else 2, axis=0)
        self._extreme_plans: list[Ints] = []
        self._generation = 0
        self._times_explored: dict[bytes, int] = {}

    def first_generation(self, earlier: Sequence[Individual]) -> list[Individual]:
        """The plans of an earlier front, repaired, and plans built from nothing."""
        if earlier:
            scalariser = Scalariser(np.array([point for _, point in earlier]), self._varying, self._random)
            weightings = zip(earlier, scalariser.weights_near(scalariser.points))
            outputs = self._run(
                [self.tasks.task(EMPTY, weights, 0, BUILD, genome) for (genome, _), weights in weightings]
            )
        else:
            outputs = self._run(
                [self.tasks.task(EMPTY, self._varying.astype(float), 0, BUILD)]
            )  # only to learn the scales
        scalariser, fresh = self._scalariser(), int(self._tuning.population) // (4 if earlier else 1)
        directions = [*scalariser.weights(self._extremes), *scalariser.any_weights(fresh)]
        outputs += self._run([self.tasks.task(EMPTY, weights, self._steps // 4, BUILD) for weights in directions])
        return self._first(outputs)

    def first_generation_from(self, genome: Ints) -> list[Individual]:
        """One plan, and what a short search in each of many directions makes of it."""
        outputs = self._run([self.tasks.task(genome, self._varying.astype(float), 0)])
        scalariser = self._scalariser()
        directions = [*scalariser.weights(self._extremes), *scalariser.any_weights(int(self._tuning.population))]
        return self._first(outputs + self._run([self.tasks.task(genome, to, self._steps // 4) for to in directions]))

    def _first(self, outputs: Sequence[SearchOutput]) -> list[Individual]:
        scalariser = self._scalariser()
        best = scalariser.best_under(scalariser.weights(self._extremes))
        self._extreme_plans = [self.archive.items[index] for index in best]
        return [(output.genomes[BEST], output.points[BEST]) for output in outputs]

    def next_generation(self, parents: Sequence[Individual], second_parents: Sequence[Individual]) -> list[Individual]:
        self._generation += 1
        scalariser = self._scalariser()
        tasks = self._extreme_tasks(scalariser, len(parents)) + self._child_tasks(scalariser, parents, second_parents)
        outputs = self._run(tasks)
        self._extreme_plans = [output.genomes[LAST] for output in outputs[: len(self._extreme_plans)]]
        if self._pool.records_undominated and self._has_trade_off:
            self._explore(max(1, int(len(parents) * min(0.6, 30 / self._group_count))))
        return [(output.genomes[BEST], output.points[BEST]) for output in outputs]

    def _scalariser(self) -> Scalariser:
        return Scalariser(self.archive.points, self._varying, self._random)

    def _progress(self) -> float:
        if self._stop.generations is not None:
            return self._generation / max(1, self._stop.generations)
        if self._stop.time_limit_s == inf:
            return self._generation % COOLING_GENERATIONS / COOLING_GENERATIONS
        return min(1.0, self._stop.elapsed_s / self._stop.time_limit_s)

    def _extreme_tasks(self, scalariser: Scalariser, children: int) -> list[SearchTask]:
        """Each extreme of the front has an annealing run of its own, which cools slowly over the whole search."""
        share = EXTREMES_SHARE if self._has_trade_off else ONLY_EXTREME_SHARE
        steps = int(share * children * self._steps / len(self._extreme_plans))
        temperature = MAX_TEMPERATURE * (MIN_TEMPERATURE / MAX_TEMPERATURE) ** self._progress()
        return [
            self.tasks.task(genome, weights, steps)._replace(
                first_temperature=temperature, last_temperature=temperature, jitter=0.0
            )
            for genome, weights in zip(self._extreme_plans, scalariser.weights(self._extremes))
        ]

    def _child_tasks(
        self, scalariser: Scalariser, parents: Sequence[Individual], second_parents: Sequence[Individual]
    ) -> list[SearchTask]:
        """An elite is the archive's best plan under a weighting."""
        random, tuning = self._random, self._tuning
        elite_share = np.interp(np.log10(self._group_count), ELITE_SHARES_AT_LOG_SIZE, ELITE_SHARES)
        elites = random.binomial(len(parents), elite_share)
        starts = self._elite_tasks(scalariser, elites) + self._selected_tasks(scalariser, parents[elites:])
        tasks = []
        for task, (second_parent, _) in zip(starts, second_parents):
            if random.random() < tuning.mutation:
                task = task._replace(mutates=True, steps=2 * task.steps)
            elif random.random() < tuning.crossover:
                task = task._replace(origin=CROSS, second_parent=second_parent)
            tasks.append(task)
        return tasks

    def _elite_tasks(self, scalariser: Scalariser, count: int) -> list[SearchTask]:
        weightings, at_an_extreme = scalariser.any_weights(count), self._random.random(count) < ELITES_AT_EXTREMES
        weightings[at_an_extreme] = scalariser.weights(self._random.choice(self._extremes, at_an_extreme.sum()))
        elites = [self.archive.items[index] for index in scalariser.best_under(weightings)]
        return [self.tasks.task(elite, weights, self._steps) for elite, weights in zip(elites, weightings)]

    def _selected_tasks(self, scalariser: Scalariser, parents: Sequence[Individual]) -> list[SearchTask]:
        """Half are the winners of pymoo's tournaments, half any plans of the archive. Each aims near itself."""
        random, archive, tasks = self._random, self.archive, []
        drawn = random.integers(0, len(archive.items), len(parents))
        starts = [
            (genome, point[:3]) if random.random() < 0.5 else (archive.items[index], archive.points[index])
            for (genome, point), index in zip(parents, drawn)
        ]
        weightings = scalariser.weights_near(np.array([point for _, point in starts]).reshape(-1, 3))
        for (genome, point), weights in zip(starts, weightings):
            task = self.tasks.task(genome, weights, self._steps)
            if self._has_trade_off and random.random() < BOUNDED_SHARE:
                task = task._replace(bounds=scalariser.bounds_near(point), bound_penalty=10 ** random.uniform(-2.5, 0))
            tasks.append(task)
        return tasks

    def _explore(self, count: int) -> None:
        """Look round the archive's plans that have been looked round least."""
        points, times = self.archive.points, self._times_explored
        keys = [point.tobytes() for point in points]
        times = self._times_explored = {key: times.get(key, 0) for key in keys}
        chosen = np.argsort(np.fromiter(times.values(), float) + self._random.random(len(keys)))[:count]
        tasks = []
        for index, weights in zip(chosen, self._scalariser().weights_near(points[chosen])):
            times[keys[index]] += 1
            task = self.tasks.task(self.archive.items[index], weights, self._steps)
            tasks.append(task._replace(explores=True, jitter=EXPLORING_JITTER))
        self._run(tasks)

    def _run(self, tasks: Sequence[SearchTask]) -> list[SearchOutput]:
        outputs = self._pool.run_all(tasks)
        points = np.vstack([output.points for output in outputs])
        self.archive.add(points[:, :3], points[:, 3], [genome for output in outputs for genome in output.genomes])
        shortfalls = np.full(len(self.archive.items), self.archive.unserved)
        self.tasks.known = np.column_stack([self.archive.points, shortfalls])
        return outputs
