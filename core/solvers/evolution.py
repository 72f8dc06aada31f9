"""What both NSGA-IIs share: pymoo's loop under a stop rule, and an archive of every undominated plan found."""

from collections.abc import Callable, Sequence
from typing import Any, Generic, Protocol, TypeVar

import moocore
import numpy as np
from numpy.typing import ArrayLike, NDArray
from pymoo.algorithms.moo.nsga2 import NSGA2, binary_tournament
from pymoo.core.infill import InfillCriterion
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.sampling import Sampling
from pymoo.core.termination import NoTermination
from pymoo.operators.selection.tournament import TournamentSelection
from pymoo.operators.survival.rank_and_crowding import RankAndCrowding
from scipy.spatial import KDTree

from core.plan.pareto import PICKS, pick_index, undominated, unit_scaled
from core.solvers.interface import REPORT_EVERY_S, Progress, Run

Item = TypeVar("Item")

# Past this many plans the archive thins itself, to bound memory and the time of a dominance check.
MAX_ARCHIVED = 6000

MAX_POINTS_REPORTED = 500


class Archive(Generic[Item]):
    """Undominated items, cheapest first. One that leaves fewer people unserved replaces all the others."""

    def __init__(self) -> None:
        self.points: NDArray[np.float64] = np.zeros((0, 3))
        self.items: list[Item] = []
        self.unserved = 2**53  # more than any plan leaves, and exact as a float

    def add(self, points: ArrayLike, unserved: ArrayLike, items: Sequence[Item]) -> None:
        levels = np.append(np.full(len(self.items), self.unserved), unserved)
        self.points, self.items = np.vstack([self.points, np.reshape(points, (-1, 3))]), [*self.items, *items]
        self.unserved, kept = int(levels.min(initial=self.unserved)), undominated(self.points, levels)
        if len(kept) > MAX_ARCHIVED:
            kept = kept[thinned(self.points[kept], MAX_ARCHIVED * 3 // 4)]
        kept = kept[np.argsort(self.points[kept, 0], kind="stable")]
        self.points, self.items = self.points[kept], [self.items[index] for index in kept]


def max_plans(people: int) -> int:
    """How many plans a front keeps: fewer as each plan grows, and fewer still where valuing one takes a second."""
    people = max(1, people)
    return int(np.clip(40_000 // people, np.clip(300_000 // people, 24, 60), 1000))


def hypervolume_contributions(scaled: NDArray[np.float64]) -> NDArray[np.float64]:
    """What a front, on axes from 0 to 1, would lose without each of its points."""
    return np.maximum(0.0, moocore.hv_contributions(scaled, ref=[1.1] * 3))


def thinned(points: ArrayLike, most: int) -> NDArray[np.intp]:
    """Indices of at most `most` points: the named picks, and those that add most to the hypervolume."""
    scaled = unit_scaled(points)
    kept = np.arange(len(scaled))
    picks = [pick_index(points, name) for name in PICKS]
    while len(kept) > max(most, len(PICKS)):
        worth = hypervolume_contributions(scaled[kept])
        worth[np.isin(kept, picks)] = np.inf
        weakest = np.argsort(worth, kind="stable")[: max(1, min((len(kept) - most) // 2, len(kept) // 5))]
        # Near twins each add little only while the other stays, so one round never drops neighbours.
        near = KDTree(scaled[kept]).query(scaled[kept[weakest]], k=4)[1]
        dropped = np.zeros(len(kept), bool)
        for index, neighbours in zip(weakest, near):
            dropped[index] = not dropped[neighbours].any() and worth[index] < np.inf
        kept = kept[~dropped]
    return kept


class FewestUnservedFirst(RankAndCrowding):
    """Rank and crowding among plans that serve equally many. The problem's evaluation sets `out["unserved"]`.

    Copies of a point come after the distinct ones, or they would crowd a small front out of the population.
    """

    def _do(self, problem: Problem, pop: Population, *args: Any, n_survive: int, **kwargs: Any) -> Population:
        levels = pop.get("unserved").ravel() + 0.5
        facts = np.column_stack([pop.get("F").round(7), levels])
        levels[len(pop) - 1 - np.unique(facts[::-1], axis=0, return_index=True)[1]] -= 0.5
        survivors: list[Any] = []
        for level in np.unique(levels):
            room = n_survive - len(survivors)
            if room <= 0:
                break
            group = super()._do(problem, pop[levels == level], *args, n_survive=room, **kwargs)
            group.set("rank", group.get("rank") + len(survivors))
            survivors += list(group)
        return Population.create(*survivors)


def evolve(problem: Problem, archive: Archive[Any], run: Run, **operators: Any) -> dict[str, Any]:
    """Run NSGA-II with these arguments, and give the details of the run. The first population is always made.

    The problem or its operators fill the archive; here it is only reported.
    """
    algorithm = NSGA2(survival=FewestUnservedFirst(), **operators)
    algorithm.tournament_type = "comp_by_rank_and_crowding"
    algorithm.setup(problem, seed=run.seed, termination=NoTermination())
    algorithm.next()
    first_front_s, generation, reported_s = run.stop.elapsed_s, 0, -np.inf
    while True:
        if run.stop.elapsed_s - reported_s >= REPORT_EVERY_S:
            reported_s = run.stop.elapsed_s
            shown = archive.points[:: 1 + len(archive.points) // MAX_POINTS_REPORTED]
            message = f"Searching: {len(archive.items)} plans after {generation} generations"
            run.report(Progress(message, reported_s, tuple(map(tuple, shown.tolist()))))
        if run.stop.expired or generation == run.stop.generations:
            return {"generations": generation, "plans_found": len(archive.items), "first_front_s": first_front_s}
        algorithm.next()
        generation += 1


class MemeticPlanner(Protocol):
    """It makes and values each generation, and fills its archive. An individual is a genome and its point."""

    archive: Archive[Any]

    def next_generation(self, parents: Sequence[Any], second_parents: Sequence[Any], /) -> list[Any]: ...


def _as_variables(individuals: Sequence[Any]) -> np.ndarray:
    return np.fromiter(individuals, object).reshape(-1, 1)


class ValuedPlans(Problem):
    """An individual comes with its objectives."""

    def __init__(self) -> None:
        super().__init__(n_var=1, n_obj=3, vtype=object)

    def _evaluate(self, x: np.ndarray, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        points = np.array([point for _, point in x[:, 0]])
        out["F"], out["unserved"] = points[:, :3], points[:, 3]


class FirstGeneration(Sampling):
    def __init__(self, make: Callable[[], list[Any]]) -> None:
        super().__init__()
        self._make = make

    def _do(self, problem: Problem, n_samples: int, *args: Any, **kwargs: Any) -> np.ndarray:
        return _as_variables(self._make())


class MemeticMating(InfillCriterion):
    def __init__(self, planner: MemeticPlanner) -> None:
        super().__init__()
        self._planner, self._selection = planner, TournamentSelection(func_comp=binary_tournament)

    def do(self, problem: Problem, pop: Population, n_offsprings: int, **kwargs: Any) -> Population:
        couples = self._selection(problem, pop, n_offsprings, n_parents=2, to_pop=False, **kwargs)
        individuals = pop.get("X")[:, 0]
        outputs = self._planner.next_generation(individuals[couples[:, 0]], individuals[couples[:, 1]])
        return Population.new("X", _as_variables(outputs))


def evolve_plans(planner: MemeticPlanner, first: Callable[[], list[Any]], population: int, run: Run) -> dict[str, Any]:
    """`evolve`, where pymoo only selects parents and survivors."""
    operators = {"sampling": FirstGeneration(first), "mating": MemeticMating(planner), "eliminate_duplicates": False}
    return evolve(ValuedPlans(), planner.archive, run, pop_size=population, **operators)
