"""The published algorithm against the one evaluation, and against brute force."""

import numpy as np
import pytest

from core import solve
from core.experiments.study.design import instance
from core.plan.evaluation import evaluate
from core.plan.pareto import covered_share, hypervolume_ratio
from core.solvers.problem import build_problem
from core.solvers.published.decoder import decode, plan_of, value_genomes
from core.solvers.published.encoding import encoding_of
from core.solvers.published.tables import tables_of
from core.travel import open_travel
from core.travel.leg_cache import LegCache
from tests.support.brute_force import true_front
from tests.support.random_scenarios import random_scenario
from tests.support.village import BUS, EV, village

METHOD = "nsga2-published"


def decoded_plans(scenario, genomes=None, count=25):
    """Each with the number unserved that the search would be told."""
    problem = build_problem(scenario, open_travel(scenario))
    tables, random = tables_of(problem), np.random.default_rng(0)
    encoding = encoding_of(tables)
    genomes = np.array(genomes or [encoding.random_genome(random) for _ in range(count)], np.int32)
    values = value_genomes(tables, genomes, encoding.cuts)
    return [(plan_of(problem, decode(tables, g, encoding.cuts), v[:3]), v[3]) for g, v in zip(genomes, values)]


@pytest.mark.parametrize("people", [2, 6, 14])
def test_any_arrays_decode_to_a_possible_plan_with_its_true_value(people):
    for seed in range(40):
        scenario = random_scenario(seed, people, needs=False)
        legs = LegCache(open_travel(scenario))
        for plan, unserved in decoded_plans(scenario):
            evaluation = evaluate(scenario, legs, plan)
            assert evaluation.violations == (), seed
            assert plan.objectives == pytest.approx(evaluation.objectives, rel=1e-9, abs=1e-6), seed
            assert len(plan.unserved) == unserved, seed


def test_the_arrays_mean_what_the_paper_says():
    # People 0 to 4 are ana, ben, cai (who has the car), dee and eli; the stops are far and near.
    scenario = village(rules="published", fleet=[BUS | {"count": 2}, EV | {"count": 1}])
    stops, cars, buses, shuttles, entries = [0, 5, 1, 2, 3, 4], [3, 5, 0, 1, 2, 4], [2, 0, 1], [0], [0]
    [(plan, _)] = decoded_plans(scenario, [stops + cars + buses + shuttles + entries])
    calls = [(route.vehicle, [(visit.place, visit.board) for visit in route.visits]) for route in plan.routes]
    assert calls == [("bus", [("far", ("ana",)), ("near", ("ben", "eli"))]), ("ev", [("west", ("cai", "dee"))])]


def test_a_hybrid_goes_where_the_battery_would_not_reach():
    hybrid = EV | {"id": "hybrid", "power": "hybrid"}
    for plan, unserved in decoded_plans(village(fleet=[BUS, EV | {"battery_kwh": 1}, hybrid])):
        assert not unserved
        assert {route.vehicle for route in plan.routes} == {"bus", "hybrid"}


def test_exactly_enough_seats_serve_everyone_from_the_start():
    crowd = [{"id": f"p{number}", "x": 10, "y": 0} for number in range(30)]
    scenario = village(employees=crowd, fleet=[BUS | {"seats": 15, "count": 2}])
    assert {unserved for _, unserved in decoded_plans(scenario)} == {0}


def test_it_finds_nearly_all_of_tiny_fronts():
    shares = []
    for seed in range(15):
        scenario = random_scenario(seed, needs=False)
        least_unserved, front = true_front(scenario)
        plans = solve(scenario, METHOD, generations=8).plans
        assert len(plans[0].unserved) == least_unserved, seed
        found = [plan.objectives for plan in plans]
        assert covered_share(found, by=front, within=1e-6) == 1, seed
        shares.append(covered_share(front, by=found, within=1e-6))
    assert np.mean(shares) > 0.9


def test_the_seed_decides_the_front_and_generations_improve_it():
    scenario = instance("I7")
    first, again, other, unsearched = (
        solve(scenario, METHOD, generations=generations, seed=seed).plans
        for generations, seed in ((10, 1), (10, 1), (10, 2), (0, 1))
    )
    assert first == again != other
    assert not any(plan.proven for plan in first)
    assert hypervolume_ratio([plan.objectives for plan in unsearched], [plan.objectives for plan in first]) < 0.95


def test_it_says_that_it_cannot_use_an_earlier_result():
    earlier = solve(village(), METHOD, generations=0)
    assert "not used" not in " ".join(earlier.notes)
    assert "not used" in " ".join(solve(village(), METHOD, generations=0, start=earlier).notes)
