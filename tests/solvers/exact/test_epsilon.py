"""The epsilon loop and the tree, on models that have nothing to do with buses."""

from random import Random
from types import SimpleNamespace
from typing import NamedTuple

import pyomo.environ as pyo
import pytest

from core.solvers.exact.epsilon import HARD_END_S, MAX_TRIES, EpsilonLoop, Finding, Regions
from core.solvers.exact.limits import Budget
from core.solvers.exact.matrix import read_matrix
from core.solvers.exact.tree import Searcher, Tree
from tests.support.brute_force import covers, pareto

AWKWARD = [(1, 5, 5), (5, 1, 5), (5, 5, 1), (2, 2, 9), (1, 5, 6), (4, 4, 4)]


class Option(NamedTuple):
    objectives: tuple


def never():
    return False


def new_loop(options):
    return EpsilonLoop(Regions(tuple(max(values) or 1 for values in zip(*options))))


def by_highs(options, scales):
    """An oracle for the model "choose one of these"."""
    model = pyo.ConcreteModel()
    model.chosen = pyo.Var(range(len(options)), domain=pyo.Binary)
    model.one = pyo.Constraint(expr=sum(model.chosen.values()) == 1)
    model.objective = pyo.Expression(range(3), rule=lambda m, k: sum(o[k] * m.chosen[i] for i, o in enumerate(options)))
    return Searcher(Tree(read_matrix(model, [], Budget()), scales, lambda x: Option(options[x.argmax()])), never)


def by_looking(options):
    def oracle(subproblem):
        inside = [option for option in options if covers(option, subproblem.corner, 1e-300)]
        return Finding(Option(inside[0])) if inside else Finding(empty=True)

    return oracle


def found(loop):
    return sorted(option.objectives for option in loop.regions.solutions)


@pytest.mark.parametrize(
    ("options", "front"),
    [
        (AWKWARD, [(1, 5, 5), (2, 2, 9), (4, 4, 4), (5, 1, 5), (5, 5, 1)]),
        ([(1000000, 50, 30), (1000050, 50, 30), (1000060, 49, 30)], [(1000000, 50, 30), (1000060, 49, 30)]),
        ([(1e-3, 50, 30), (1.00001e-3, 49.999, 30), (1.00002e-3, 50, 30)], [(1e-3, 50, 30), (1.00001e-3, 49.999, 30)]),
        ([(3, 2, 0), (2, 3, 0), (3, 3, 0)], [(2, 3, 0), (3, 2, 0)]),
        ([(0, 0, 0)], [(0, 0, 0)]),
    ],
    ids=["hollows and points past the payoff table", "large values", "small values", "flat", "one point"],
)
@pytest.mark.parametrize("order", [1, -1])
def test_finds_exactly_the_pareto_points(options, front, order):
    loop = new_loop(options)
    loop.work(by_highs(options[::order], loop.regions.scales), never)
    assert found(loop) == front
    assert loop.regions.complete


@pytest.mark.parametrize("seed", range(10))
def test_ties_lose_no_point_and_no_claim_is_ever_early(seed):
    draw = Random(seed)
    options = [
        (a, b, max(0, 9 - a - b + draw.randint(0, 3))) for a, b in (draw.choices(range(7), k=2) for _ in range(40))
    ]
    loop, front = new_loop(options), pareto(options)

    def check():
        assert all(tuple(point) in front for point in loop.regions.points[loop.regions.proven])
        assert all(loop.least(axis) <= min(point[axis] for point in front) for axis in range(3))

    loop.work(by_looking(options), check)
    assert loop.regions.complete
    assert found(loop) == front


@pytest.mark.parametrize("good_calls", [1, 2, 5])
def test_a_time_out_is_not_read_as_an_empty_region(good_calls):
    loop, calls = new_loop(AWKWARD), []

    def oracle(subproblem):
        calls.append(subproblem)
        return by_looking(AWKWARD)(subproblem) if len(calls) <= good_calls else Finding()

    loop.work(oracle, never)
    assert found(loop)
    assert not loop.regions.complete
    assert max(map([call.corner for call in calls].count, {call.corner for call in calls})) == MAX_TRIES

    loop = EpsilonLoop(loop.regions)
    loop.work(by_looking(AWKWARD), never)
    assert found(loop) == pareto(AWKWARD)


def test_a_weakly_dominated_point_is_not_proven_by_being_the_cheapest():
    regions = Regions((5, 5, 5))
    regions.add([Option((1, 5, 6))])
    regions.close((1 - 1e-8, 99, 99))
    assert regions.unbeaten.tolist() == [[True, False, False]]
    assert not regions.proven.any()


def test_the_ends_are_proved_first_and_then_the_middle():
    line = [(step, 20 - step, 20 - step) for step in range(21)]
    loop, order = new_loop(line), []
    loop.offer(map(Option, line))

    def note_what_is_proven():
        order.extend(step for step in loop.regions.points[loop.regions.proven, 0] if step not in order)

    loop.work(by_looking(line), note_what_is_proven)
    assert set(order[:2]) == {0, 20}
    assert order[2] == 10
    assert set(order[3:5]) == {5, 15}


@pytest.mark.parametrize(("gap_s", "third"), [(100.0, {1, 19}), (1.0, {10})])
def test_it_works_inwards_from_hard_ends_only_while_the_gaps_are_far_slower(monkeypatch, gap_s, third):
    line = [(step, 20 - step, 20 - step) for step in range(21)]
    loop, order, clock = new_loop(line), [], SimpleNamespace(now=0.0)
    monkeypatch.setattr("core.solvers.exact.epsilon.time", SimpleNamespace(monotonic=lambda: clock.now))
    loop.offer(map(Option, line))

    def oracle(subproblem):
        clock.now += gap_s if subproblem.end is None else HARD_END_S
        return by_looking(line)(subproblem)

    def note_what_is_proven():
        order.extend(step for step in loop.regions.points[loop.regions.proven, 0] if step not in order)

    loop.work(oracle, note_what_is_proven)
    assert set(order[:2]) == {0, 20}
    assert order[2] in third
    assert loop.regions.complete
    assert found(loop) == line


def test_of_equally_cheap_points_the_named_pick_is_proved_first():
    options = [(1, 9, 1), (1, 4, 4), (1, 1, 9)]
    loop = new_loop(options)
    loop.offer(map(Option, options))
    loop.work(by_looking(options), lambda: loop.regions.proven.any())
    assert loop.regions.proven.tolist() == [False, True, False]
