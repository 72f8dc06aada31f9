import numpy as np
import pytest

from core.solvers.published.encoding import ARRAYS, DRAWS_PER_ARRAY, Encoding, crossed, mutated

FULL = Encoding(((10, 3), (10, 3), (4, 3), (3, 2)), cars=3, entries=3)
BARE = Encoding(((1, 0), (1, 0), (0, 0), (0, 0)), cars=0, entries=0)


@pytest.mark.parametrize("encoding", [FULL, BARE])
def test_children_are_still_four_permutations_and_a_list_of_entries(encoding):
    random, cuts = np.random.default_rng(0), encoding.cuts
    firsts, seconds = (np.array([encoding.random_genome(random) for _ in range(200)]) for _ in range(2))
    children = crossed(firsts, seconds, cuts, random.random((200, ARRAYS, DRAWS_PER_ARRAY)))
    mutants = mutated(children, cuts, encoding.entries, random.random((200, ARRAYS, DRAWS_PER_ARRAY)))
    for genomes, parents in ((children, firsts), (mutants, children)):
        *permutations, entries = np.split(genomes, cuts[1:-1], axis=1)
        assert all((np.sort(genes) == np.arange(genes.shape[1])).all() for genes in permutations)
        assert ((entries >= 0) & (entries < encoding.entries)).all()
        assert ((genomes != parents).any(axis=1).mean() > 0.7) == (encoding is FULL)


def test_order_crossover_keeps_a_stretch_and_takes_the_rest_in_the_second_parents_order():
    cuts = np.array([0, 6, 6, 6, 6, 6], np.int32)
    draws = np.tile([0.0, 2.5 / 6, 3.5 / 6, 0.0], (1, ARRAYS, 1))
    first, second = np.array([[[0, 1, 2, 3, 4, 5]], [[5, 3, 1, 0, 2, 4]]], np.int32)
    assert crossed(first, second, cuts, draws).tolist() == [[5, 1, 2, 3, 0, 4]]
