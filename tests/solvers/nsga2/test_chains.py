"""The long runs at the ends of the front: their cooling, restarts, mixes of vehicles and relaxed rules; and Stop."""

import math
from collections import Counter

import numpy as np
import pytest

from core import solve
from core.solvers import nsga2
from core.solvers.interface import Run, StopRule
from core.solvers.nsga2 import chains
from core.solvers.nsga2.fleets import FleetMixes
from core.solvers.nsga2.search.anneal import BEST, BUILD, LAST
from core.solvers.nsga2.search.costs import OVERLOAD_DIGIT
from core.solvers.nsga2.search.moves import Move
from core.solvers.nsga2.search.relaxation import LEAST_PRICE
from core.solvers.nsga2.search.state import RELAXATION
from core.solvers.nsga2.tasks import OffspringPool
from core.solvers.problem import build_problem
from core.travel import open_travel
from tests.support.plain_search import SearchCase
from tests.support.random_scenarios import random_scenario
from tests.support.suburb import MIXED_FLEET, county, suburb

SMALL = {"population": 4, "effort": 100}
COST_ONLY = np.array([1.0, 0.0, 0.0])


class CountedClock(StopRule):
    """A second passes with each generation."""

    generations_begun = 0

    @property
    def elapsed_s(self):
        return float(self.generations_begun)


def chain_tasks(monkeypatch, scenario, stop):
    """By generation: the chains' tasks, and the archive's plans when they were made."""
    seen, tasks = [], chains.Chains.tasks

    def watched(self, *arguments):
        seen.append((tasks(self, *arguments), list(self._archive.items)))
        stop.generations_begun = len(seen)
        return seen[-1][0]

    monkeypatch.setattr(chains.Chains, "tasks", watched)
    nsga2.solve(build_problem(scenario, open_travel(scenario)), Run(stop, tuning=SMALL))
    return seen


@pytest.mark.parametrize(("time_limit_s", "generations"), [(20, None), (20, 10**6), (10**6, 20), (math.inf, 20)])
def test_chains_cool_towards_whichever_limit_comes_first(monkeypatch, time_limit_s, generations):
    seen = chain_tasks(monkeypatch, suburb(40), CountedClock(time_limit_s, generations))
    assert len(seen) == 20
    assert seen[18][0][-1].last_temperature < seen[1][0][-1].first_temperature / 5


def test_a_time_limit_that_is_far_off_does_not_change_the_front():
    assert solve(suburb(24), generations=2, time_limit=1e4).plans == solve(suburb(24), generations=2).plans


def test_a_chain_that_has_cooled_gives_way_to_one_from_the_archive(monkeypatch):
    monkeypatch.setattr(chains, "CHAIN_STEPS", 1)
    seen = chain_tasks(monkeypatch, suburb(40), CountedClock(generations=20))
    last_chain = [tasks[-1] for tasks, _ in seen]
    reheated = [at for at in range(1, 20) if last_chain[at].first_temperature > last_chain[at - 1].first_temperature]
    assert len(reheated) >= 2
    assert all(any(last_chain[at].parent is genome for genome in seen[at][1]) for at in reheated)


def test_a_large_problem_gets_one_plain_descent_from_the_cheapest_seats(monkeypatch):
    monkeypatch.setattr(chains, "MAX_GROUPS_RELAXED", 100)
    seen = chain_tasks(monkeypatch, suburb(110), CountedClock(generations=20))
    assert {len(tasks) for tasks, _ in seen} == {3}
    first, *later = (tasks[0] for tasks, _ in seen)
    assert not any(len(task.relaxation) for task in (first, *later))
    assert first.origin == BUILD
    assert np.count_nonzero(first.fleet) < np.count_nonzero(later[-1].fleet)
    assert first.odds.argmax() == Move.MOVE_CALLS


@pytest.mark.parametrize("weights", [{}, {"walk_weight": 0, "ride_weight": 0}], ids=["trade-off", "cost alone"])
def test_the_cheapest_end_is_relaxed_and_tries_mixes_whatever_else_counts(monkeypatch, weights):
    fleet = [vehicle | ({"co2_g_per_km": 0} if weights else {}) for vehicle in MIXED_FLEET[:3]]
    seen = chain_tasks(
        monkeypatch, suburb(110, entries=[], fleet=fleet, overrides=weights), CountedClock(generations=20)
    )
    cheapest = [task for tasks, _ in seen for task in tasks[: chains.COST_CHAINS]]
    assert all(len(task.relaxation) for task in cheapest)
    assert len({task.fleet.tobytes() for task in cheapest}) >= 4


@pytest.mark.parametrize("workers", [1, 2])
def test_once_told_to_stop_a_search_builds_one_plan_and_no_more(monkeypatch, workers):
    begun, run = [], OffspringPool._run
    nsga2.warm_up(lambda progress: None)
    monkeypatch.setattr(OffspringPool, "_run", lambda pool, task: (begun.append(task), run(pool, task))[1])
    scenario = suburb(40)
    front = nsga2.solve(
        build_problem(scenario, open_travel(scenario)), Run(StopRule(cancelled=lambda: True), 0, workers)
    )
    assert len(begun) == len(front.plans) == 1


def test_a_stop_during_the_first_generation_drops_the_plans_not_begun(monkeypatch):
    begun, run = [], OffspringPool._run

    def endless_until_halted(pool, task):
        begun.append(task)
        return run(pool, task._replace(steps=10**9) if len(begun) > 1 else task)

    monkeypatch.setattr(OffspringPool, "_run", endless_until_halted)
    scenario = suburb(40)
    nsga2.solve(build_problem(scenario, open_travel(scenario)), Run(StopRule(cancelled=lambda: len(begun) > 1)))
    assert len(begun) == 2


def test_each_repaired_plan_that_leaves_somebody_out_gets_a_search_of_its_own(monkeypatch):
    earlier, begun, run = solve(suburb(24), generations=0), [], OffspringPool._run
    monkeypatch.setattr(OffspringPool, "_run", lambda pool, task: (begun.append(task), run(pool, task))[1])
    for fleet, searches in ((MIXED_FLEET, 0), ([MIXED_FLEET[2] | {"count": 2}], len(earlier.plans))):
        begun.clear()
        solve(suburb(24, fleet=fleet), generations=0, start=earlier)
        assert sum(task.origin != BUILD for task in begun) == searches


def test_other_mixes_differ_seat_everyone_and_keep_to_the_fleet():
    case = SearchCase(suburb(90, fleet=[vehicle | {"count": 3} for vehicle in MIXED_FLEET]))
    genomes, points = case.child(case.task(origin=BUILD))
    mixes = FleetMixes(case.data, np.random.default_rng(0))
    mixes.add(genomes[BEST], points[BEST, 3], points[BEST, 0])
    plan, used = mixes.draw(0.0), Counter(route.vehicle for route in case.plan(genomes[BEST]).routes)
    assert plan.mix.tolist() == [used[vehicle.id] for vehicle in sorted(case.scenario.fleet, key=lambda v: v.id)]
    others = np.array([mixes.other_mix(plan) for _ in range(20)])
    assert len(np.unique(others, axis=0)) >= 8
    assert ((others >= 0) & (others <= 3)).all()
    assert (others @ case.data.vehicles["seats"] >= plan.aboard).all()


def relaxed(case, **changes):
    relaxation = np.zeros(1, RELAXATION)
    relaxation["overload_price"] = relaxation["overtime_price"] = 0.1
    known, absences = np.array([[np.inf, np.inf, np.inf, 0.0]]), np.zeros(len(case.data.groups))
    return case.task(relaxation=relaxation, absences=absences, known=known, weights=COST_ONLY, **changes)


def test_a_relaxed_search_breaks_rules_but_its_best_plan_never_does():
    broken, tight = 0, suburb(48, overrides={"max_ride_minutes": 17})
    for seed, scenario in enumerate(
        [tight, county(), *(random_scenario(n, people=24, needs=n % 2) for n in range(20))]
    ):
        case = SearchCase(scenario)
        genomes, points = case.child(case.task(origin=BUILD, seed=seed))
        fleet = np.minimum(1 + seed % 2, case.data.vehicles["count"])
        for _ in range(2):  # the second goes on from a plan that breaks rules
            task = relaxed(case, parent=genomes[LAST], steps=300, fleet=fleet, seed=seed)
            genomes, points = case.child(task, rows=20)
            is_broken = points[LAST, 3] >= OVERLOAD_DIGIT
            assert bool(case.evaluation(genomes[LAST]).violations) == is_broken
            broken += is_broken
            for genome, point in (row for at, row in enumerate(zip(genomes, points)) if at != LAST):
                evaluation = case.evaluation(genome)
                assert evaluation.violations == ()
                assert point[:4] == pytest.approx([*evaluation.objectives, len(evaluation.plan.unserved)])
    assert broken >= 4


@pytest.mark.parametrize("scenario", [suburb(150), county()], ids=["cars too", "four sizes of bus"])
def test_a_price_of_overload_that_has_collapsed_recovers(scenario):
    """Cheap overload makes every step take a smaller vehicle, and be refused for want of seats."""
    case = SearchCase(scenario)
    genomes, _ = case.child(case.task(origin=BUILD, weights=COST_ONLY, steps=3000))
    task = relaxed(case, parent=genomes[BEST], steps=1500)
    task.relaxation["overload_price"], task.relaxation["valid_share"] = LEAST_PRICE, 0.3
    case.child(task)
    assert task.relaxation["overload_price"] > 5 * LEAST_PRICE
