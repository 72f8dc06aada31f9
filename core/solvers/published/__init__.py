"""The paper's own NSGA-II: five arrays, permutation operators, a repairing decoder and no local search."""

from collections.abc import Callable
from typing import Any

import numpy as np
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem as PymooProblem
from pymoo.core.sampling import Sampling

from core.arrays import Floats, Ints
from core.errors import Fault, InputError
from core.plan.formatting import listed
from core.scenario import Employee, Places, Point, Scenario
from core.solvers.evolution import Archive, evolve, max_plans, thinned
from core.solvers.interface import Front, Progress, Run, StopRule
from core.solvers.jit import is_on_disk
from core.solvers.problem import Problem, build_problem
from core.solvers.published.decoder import decode, plan_of, value_genomes
from core.solvers.published.encoding import ARRAYS, DRAWS_PER_ARRAY, crossed, encoding_of, mutated
from core.solvers.published.tables import Tables, tables_of
from core.travel import open_travel

__all__ = ["prepare", "solve"]


DEFAULT_TUNING = {"population": 100, "crossover": 0.7, "mutation": 0.9}

_NOT_IN_THE_PAPER = {
    "no_carpool": "people who do not carpool",
    "wheelchair": "wheelchair users",
    "fixed_stop": "fixed stops",
    "dwell_minutes": "a stop's own dwell",
    "walk_from_entry": "walking on from an entry",
}


class FiveArrayProblem(PymooProblem):
    """Values genomes, and keeps the undominated ones."""

    def __init__(self, tables: Tables) -> None:
        self.tables, self.encoding = tables, encoding_of(tables)
        self.archive: Archive[Ints] = Archive()
        super().__init__(n_var=int(self.encoding.cuts[-1]), n_obj=3, vtype=int)

    def _evaluate(self, genomes: Ints, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        genomes = _as_genomes(genomes)
        values = value_genomes(self.tables, genomes, self.encoding.cuts)
        out["F"], out["unserved"] = values[:, :3], values[:, 3]
        # Copies, or each archived genome would keep its whole generation in memory.
        self.archive.add(out["F"], out["unserved"], [genome.copy() for genome in genomes])


class RandomArrays(Sampling):
    def _do(self, problem: FiveArrayProblem, count: int, *args: Any, random_state: Any, **kwargs: Any) -> Ints:
        return np.array([problem.encoding.random_genome(random_state) for _ in range(count)])


class ArrayCrossover(Crossover):
    def __init__(self, probability: float) -> None:
        super().__init__(n_parents=2, n_offsprings=2, prob=probability)

    def _do(self, problem: FiveArrayProblem, parents: Ints, *args: Any, random_state: Any, **kwargs: Any) -> Ints:
        one, other = map(_as_genomes, parents)
        cuts = problem.encoding.cuts
        return np.stack([crossed(a, b, cuts, _draws(a, random_state)) for a, b in ((one, other), (other, one))])


class ArrayMutation(Mutation):
    def _do(self, problem: FiveArrayProblem, genomes: Ints, *args: Any, random_state: Any, **kwargs: Any) -> Ints:
        encoding = problem.encoding
        return mutated(_as_genomes(genomes), encoding.cuts, encoding.entries, _draws(genomes, random_state))


def _as_genomes(rows: np.ndarray) -> Ints:
    return np.ascontiguousarray(rows, np.int32)


def _draws(genomes: Ints, random: np.random.Generator) -> Floats:
    return random.random((len(genomes), ARRAYS, DRAWS_PER_ARRAY))


def prepare(problem: Problem, report: Callable[[Progress], None]) -> None:
    """Solve for one person, which loads or compiles every kernel before the clock starts."""
    if problem.needs:
        lacking = listed([f"{_NOT_IN_THE_PAPER[need]} ({need})" for need in problem.needs])
        cause = f"The published algorithm cannot plan for {lacking}."
        raise InputError(Fault(cause, "Use --method nsga2 or --method exact."))
    if not is_on_disk(value_genomes):
        report(Progress("Compiling the published algorithm. This happens once, and takes under a minute."))
    places, person = Places(workplace=Point(x=0, y=0)), Employee(id="a", x=0, y=0)
    scenario = Scenario(coordinates="planar", places=places, employees=(person,))
    solve(build_problem(scenario, open_travel(scenario)), Run(StopRule(generations=1), tuning={"population": 4}))


def solve(problem: Problem, run: Run) -> Front:
    """On one core, and always from random arrays."""
    tuning = DEFAULT_TUNING | dict(run.tuning)
    search = FiveArrayProblem(tables_of(problem))
    details = evolve(
        search,
        search.archive,
        run,
        pop_size=int(tuning["population"]),
        sampling=RandomArrays(),
        crossover=ArrayCrossover(tuning["crossover"]),
        mutation=ArrayMutation(prob=tuning["mutation"]),
        eliminate_duplicates=False,
    )
    points, genomes = search.archive.points, search.archive.items
    plans = tuple(
        plan_of(problem, decode(search.tables, genomes[index], search.encoding.cuts), points[index].tolist())
        for index in thinned(points, max_plans(len(problem.people)))
    )
    notes = ("The published algorithm starts from random arrays, so the earlier result was not used.",)
    return Front(plans, notes=notes if run.start else (), details=details)
