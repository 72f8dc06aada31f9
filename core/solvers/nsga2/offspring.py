"""Which children each generation gets."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil, inf

import numpy as np

from core.arrays import Floats, Ints
from core.plan.pareto import unit_scaled
from core.solvers.evolution import Archive, hypervolume_contributions
from core.solvers.interface import StopRule
from core.solvers.nsga2.chains import Chains
from core.solvers.nsga2.scalarisation import Scalariser, varying_objectives
from core.solvers.nsga2.search.anneal import BEST, BUILD, CROSS, SearchTask
from core.solvers.nsga2.search.state import SearchData
from core.solvers.nsga2.tasks import EMPTY, OffspringPool, SearchOutput, TaskMaker

Individual = tuple[Ints, Floats]  # a genome, and its point

COOLING_GENERATIONS = 200  # of a search that has no end to cool towards
# What a generation spends, by the number of groups, as shares of the steps of a population of children: on children at
# first; on children once the front has settled; and on the chains at the ends of cost, dissatisfaction and CO2.
SHARES_BY_SIZE = {
    30: (1.0, 1.0, 0.1, 0.08, 0.08),
    70: (1.0, 1.0, 0.5, 0.08, 0.08),
    150: (1.0, 0.3, 1.0, 0.05, 0.1),
    300: (1.0, 0.7, 0.6, 0.05, 0.15),
    1000: (1.0, 1.0, 0.14, 0.06, 0.42),
    20_000: (0.3, 0.3, 1.1, 0.05, 0.05),
}
SETTLING_GENERATIONS = (20, 60)
# The cheapest end's steps grow dearer with the stops to choose from, so beyond this many for each group it gets fewer.
FEW_WALKS = 4
ONLY_EXTREME_SHARE = 3.0  # with one objective, the extreme is the whole front
# In all of a first generation's plans: those built from nothing, in a cold start and in a warm one; and those of an
# earlier front that are repaired even if time is up.
MAX_GROUPS_BUILT, GROUPS_ALWAYS_REPAIRED = (120_000, 4000), 60_000
# From 50 to 1,000 groups: the share of children that start from an elite; and the share of the others that minimise
# under bounds, since weighted sums reach only the front's convex hull.
LOG_SIZES, ELITE_SHARES, BOUNDED_SHARES = (1.7, 3.0), (0.2, 0.35), (0.6, 0.35)
TOURNAMENT_SHARE = 0.3  # of the children that start from no elite
ELITES_AT_EXTREMES = 0.3  # the ends are the plans that users look at first
# Packing people back into a larger plan can take as long as several generations, which all wait for it.
MAX_GROUPS_MUTATED = 3000
EXPLORING_JITTER = 2.5  # much more than usual, to look all round a plan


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


def _individuals(outputs: Sequence[SearchOutput]) -> list[Individual]:
    return [(output.genomes[BEST], output.points[BEST]) for output in outputs]


def _shares(data: SearchData) -> list[float]:
    """A row of `SHARES_BY_SIZE` for this problem."""
    if varying_objectives(data).sum() == 1:
        return [1.0, 1.0, *[ONLY_EXTREME_SHARE] * 3]
    size, sizes = np.log(1 if data.keeps_plan else len(data.groups)), np.log(list(SHARES_BY_SIZE))
    first, later, cost, *others = (float(np.interp(size, sizes, column)) for column in zip(*SHARES_BY_SIZE.values()))
    return [first, later, cost / max(1.0, len(data.walks) / len(data.groups) / FEW_WALKS) ** 0.4, *others]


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
        self._extremes = np.eye(3)[self._varying]
        shares = _shares(data)
        self._child_shares, chain_steps = shares[:2], np.array(shares[2:]) * tuning.population * self._steps
        self._chains = Chains(data, self.archive, self.tasks, chain_steps, random)
        self._generation = 0
        self._times_explored: dict[bytes, int] = {}

    def first_generation(self, earlier: Sequence[Individual]) -> list[Individual]:
        """The plans of an earlier front, repaired, and plans built from nothing."""
        if earlier:
            scalariser = Scalariser(np.array([point for _, point in earlier]), self._varying, self._random)
            weightings = scalariser.weights_near(scalariser.points)
            outputs = self._run(
                [
                    self.tasks.task(EMPTY, weights, 0, BUILD, genome)
                    for (genome, _), weights in zip(earlier, weightings)
                ],
                needed=max(1, GROUPS_ALWAYS_REPAIRED // self._group_count),
            )
            # Where drivers have withdrawn, most repaired plans leave somebody out, and would be lost.
            repaired = zip(_individuals(outputs), weightings)
            lacking = [(genome, weights) for (genome, point), weights in repaired if point[3]]
            outputs += self._run([self.tasks.task(*start, self._steps // 4) for start in lacking], needed=0)
        else:
            outputs = self._run(
                [self.tasks.task(EMPTY, self._varying.astype(float), 0, BUILD)]
            )  # only to learn the scales
        scalariser, fresh = self._scalariser(), int(self._tuning.population) // (4 if earlier else 1)
        directions = [*scalariser.weights(self._extremes), *scalariser.any_weights(fresh)]
        builds = [self.tasks.task(EMPTY, weights, self._steps // 4, BUILD) for weights in directions]
        outputs += self._run(builds[: MAX_GROUPS_BUILT[bool(earlier)] // self._group_count], needed=0)
        return _individuals(outputs)

    def first_generation_from(self, genome: Ints) -> list[Individual]:
        """One plan, and what a short search in each of many directions makes of it."""
        outputs = self._run([self.tasks.task(genome, self._varying.astype(float), 0)])
        scalariser = self._scalariser()
        directions = [*scalariser.weights(self._extremes), *scalariser.any_weights(int(self._tuning.population))]
        return _individuals(outputs + self._run([self.tasks.task(genome, to, self._steps // 4) for to in directions]))

    def next_generation(self, parents: Sequence[Individual], second_parents: Sequence[Individual]) -> list[Individual]:
        child_share = np.interp(self._generation, SETTLING_GENERATIONS, self._child_shares)
        scalariser, children = self._scalariser(), ceil(child_share * len(parents))
        tasks = self._chains.tasks(scalariser, *self._progress())
        outputs = self._run(tasks + self._child_tasks(scalariser, parents[:children], second_parents), len(tasks))
        self._chains.go_on_from(outputs)
        self._generation += 1
        if self._pool.records_undominated and self._has_trade_off:
            self._explore(max(1, int(len(parents) * min(0.6, 30 / self._group_count))))
        return _individuals(outputs)

    def _scalariser(self) -> Scalariser:
        return Scalariser(self.archive.points, self._varying, self._random)

    def _progress(self) -> tuple[float, float]:
        """The share of the search that is over, and the share that a generation takes: by whichever limit is nearer."""
        stop, done = self._stop, self._generation
        if stop.generations is None and stop.time_limit_s == inf:
            return done % COOLING_GENERATIONS / COOLING_GENERATIONS, 1 / COOLING_GENERATIONS
        by_count = 0.0 if stop.generations is None else 1 / max(1, stop.generations)
        by_time = min(1.0, stop.elapsed_s / stop.time_limit_s)
        # A time limit that is not pressing must not change the result.
        if by_time <= (done + 1) * by_count:
            return done * by_count, max(by_count, 1e-9)
        return by_time, by_time / (done + 1)

    def _child_tasks(
        self, scalariser: Scalariser, parents: Sequence[Individual], second_parents: Sequence[Individual]
    ) -> list[SearchTask]:
        """An elite is the archive's best plan under a weighting."""
        random, tuning = self._random, self._tuning
        elites = random.binomial(len(parents), np.interp(np.log10(self._group_count), LOG_SIZES, ELITE_SHARES))
        starts = self._elite_tasks(scalariser, elites) + self._selected_tasks(scalariser, parents[elites:])
        tasks = []
        for task, (second_parent, _) in zip(starts, second_parents):
            if random.random() < tuning.mutation and self._group_count <= MAX_GROUPS_MUTATED:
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
        """From the winners of pymoo's tournaments, or from where the archive is sparse. Each aims near itself.

        Weightings crowd at the front's corners and knees, and would starve the straight stretches between them.
        """
        random, archive, tasks = self._random, self.archive, []
        odds = np.sqrt(hypervolume_contributions(unit_scaled(archive.points))) + 1e-9
        drawn = random.choice(len(odds), len(parents), p=odds / odds.sum())
        bounded_share = np.interp(np.log10(self._group_count), LOG_SIZES, BOUNDED_SHARES)
        starts = [
            (genome, point[:3]) if random.random() < TOURNAMENT_SHARE else (archive.items[index], archive.points[index])
            for (genome, point), index in zip(parents, drawn)
        ]
        weightings = scalariser.weights_near(np.array([point for _, point in starts]).reshape(-1, 3))
        for (genome, point), weights in zip(starts, weightings):
            task = self.tasks.task(genome, weights, self._steps)
            if self._has_trade_off and random.random() < bounded_share:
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

    def _run(self, tasks: Sequence[SearchTask], needed: int | None = None) -> list[SearchOutput]:
        if (needed == 0 and self._stop.expired) or not (outputs := self._pool.run_all(tasks, needed)):
            return []
        points = np.vstack([output.points for output in outputs])
        self.archive.add(points[:, :3], points[:, 3], [genome for output in outputs for genome in output.genomes])
        shortfalls = np.full(len(self.archive.items), self.archive.unserved)
        self.tasks.known = np.column_stack([self.archive.points, shortfalls])
        return outputs
