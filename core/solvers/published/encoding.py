"""The paper's five arrays (its section 5.2), laid end to end as one genome, with their crossover and mutation.

Chance comes in as draws from 0 to 1, so the kernels keep no state.

1. People and a marker for each stop: who boards where. Where walking to work is allowed, it is one more stop.
2. People and a marker for each car: who rides with whom. Those left over go by array 1.
3. Stops and a marker for each bus: the bus routes.
4. Entries and a marker for each shuttle: the shuttle routes.
5. The entry of each car.

The first four are permutations, in which an item belongs to the marker that follows it. But for array 2, the last
marker is left out: it always stands at the end.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from core.arrays import Floats, Ints
from core.solvers.jit import kernel, routine
from core.solvers.published.tables import Tables

ARRAYS = 5
PERMUTATIONS = 4
DRAWS_PER_ARRAY = 4


@dataclass(frozen=True)
class Encoding:
    permutations: tuple[tuple[int, int], ...]  # of each: how many items, and how many markers
    cars: int
    entries: int

    @cached_property
    def cuts(self) -> Ints:
        """Where each array begins, and the length of the genome."""
        return np.cumsum([0, *map(sum, self.permutations), self.cars], dtype=np.int32)

    def random_genome(self, random: np.random.Generator) -> Ints:
        arrays = [_random_permutation(items, markers, random) for items, markers in self.permutations]
        return np.concatenate([*arrays, random.integers(max(1, self.entries), size=self.cars)]).astype(np.int32)


def encoding_of(tables: Tables) -> Encoding:
    people, cars = len(tables.driving.seats), len(tables.driving.owner)
    stops, entries = len(tables.buses.in_km), len(tables.shuttles.in_km)
    on_foot = int(np.isfinite(tables.walking.to_work_dissatisfaction).any())
    permutations = (
        (people, max(0, stops + on_foot - 1)),
        (people, cars),
        (stops, max(0, len(tables.buses.vehicles) - 1)),
        (entries, max(0, len(tables.shuttles.vehicles) - 1)),
    )
    return Encoding(permutations, cars, entries)


def _random_permutation(items: int, markers: int, random: np.random.Generator) -> np.ndarray:
    """A plain shuffle uses nearly every stop, car and vehicle, so a random share of the markers goes to the front."""
    genes = random.permutation(items + markers)
    idle = (genes >= items) & (random.random(len(genes)) < random.random())
    return np.concatenate([genes[idle], genes[~idle]])


@kernel
def crossed(parents: Ints, second_parents: Ints, cuts: Ints, draws: Floats) -> Ints:
    """Each array is one parent's, or their order crossover (two-point crossover for array 5)."""
    children = parents.copy()
    for row in range(len(children)):
        for array in range(ARRAYS):
            child, second_parent = (
                children[row, cuts[array] : cuts[array + 1]],
                second_parents[row, cuts[array] : cuts[array + 1]],
            )
            draw = draws[row, array]
            if len(child) and draw[0] < 2 / 3:
                low, high = _span(len(child), draw) if draw[0] < 1 / 3 else (0, -1)
                _fill_round(child, second_parent, low, high, array < PERMUTATIONS)
    return children


@kernel
def mutated(genomes: Ints, cuts: Ints, entries: int, draws: Floats) -> Ints:
    """One array changes, and each other may: by a swap, an insertion or a reversal, or a car by another entry."""
    mutants = genomes.copy()
    for row in range(len(mutants)):
        surely = int(draws[row, -1, -1] * cuts[-1])  # longer arrays are chosen more often
        for array in range(ARRAYS):
            genes, draw = mutants[row, cuts[array] : cuts[array + 1]], draws[row, array]
            if not len(genes) or not (cuts[array] <= surely < cuts[array + 1] or draw[0] < 1 / ARRAYS):
                continue
            if array < PERMUTATIONS:
                _reorder(genes, draw)
            else:
                genes[int(draw[1] * len(genes))] = int(draw[2] * entries)
    return mutants


@routine
def _span(length: int, draw: Floats) -> tuple[int, int]:
    one, other = int(draw[1] * length), int(draw[2] * length)
    return min(one, other), max(one, other)


@kernel
def _fill_round(child: Ints, second_parent: Ints, low: int, high: int, is_permutation: bool) -> None:
    """The child keeps its genes from `low` to `high`, and takes the others in the second parent's order."""
    kept, source = np.zeros(len(child), np.bool_), 0
    for position in range(low, high + 1):
        kept[child[position] if is_permutation else position] = True
    for position in range(len(child)):
        if not low <= position <= high:
            while kept[second_parent[source] if is_permutation else source]:
                source += 1
            child[position] = second_parent[source]
            source += 1


@routine
def _reorder(genes: Ints, draw: Floats) -> None:
    one, other = int(draw[1] * len(genes)), int(draw[2] * len(genes))
    step = 1 if one < other else -1
    if draw[3] < 0.3:
        genes[one], genes[other] = genes[other], genes[one]
    elif draw[3] < 0.9:
        for position in range(one, other, step):
            genes[position], genes[position + step] = genes[position + step], genes[position]
    else:
        for offset in range((abs(other - one) + 1) // 2):
            near, far = one + step * offset, other - step * offset
            genes[near], genes[far] = genes[far], genes[near]
