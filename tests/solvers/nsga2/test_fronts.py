"""The memetic search against brute force. `solve` itself fails if a plan breaks a rule or is valued wrongly."""

import pytest

from core import solve
from core.plan.evaluation import evaluate
from core.plan.pareto import covered_share
from core.solvers import nsga2
from core.solvers.interface import Run, StopRule
from core.solvers.problem import build_problem
from core.travel import open_travel
from core.travel.leg_cache import LegCache
from tests.support.brute_force import true_front
from tests.support.random_scenarios import random_scenario


def points_of(result):
    return [plan.objectives for plan in result.plans]


@pytest.mark.parametrize("needs", [False, True])
@pytest.mark.parametrize("seed", range(40))
def test_it_finds_the_true_front_of_a_tiny_scenario(seed, needs):
    scenario = random_scenario(seed, needs=needs)
    least_unserved, front = true_front(scenario)
    result = solve(scenario, generations=8, workers=1)
    assert len(result.plans[0].unserved) == least_unserved
    assert covered_share(front, points_of(result), within=1e-7) == 1
    assert not result.complete
    assert not any(plan.proven for plan in result.plans)


@pytest.mark.parametrize("seed", range(100, 125))
def test_every_plan_keeps_the_rules_where_people_far_outnumber_seats(seed):
    # Straight from the solver, since `solve` would drop the plans that serve fewer or are dominated.
    scenario = random_scenario(seed, people=24, needs=seed % 2)
    legs = LegCache(open_travel(scenario))
    for plan in nsga2.solve(build_problem(scenario, legs.travel), Run(StopRule(generations=2))).plans:
        evaluation = evaluate(scenario, legs, plan)
        assert evaluation.violations == ()
        assert plan.objectives == pytest.approx(evaluation.objectives)


@pytest.mark.parametrize("seed", range(200, 225))
def test_a_warm_start_from_an_unrelated_scenario_is_repaired(seed):
    # The ids are the same, and every place, vehicle and rule is different.
    earlier = solve(random_scenario(seed + 1000, people=6, needs=seed % 2), generations=0, workers=1)
    scenario = random_scenario(seed, needs=seed % 2)
    result = solve(scenario, generations=3, workers=1, start=earlier)
    assert len(result.plans[0].unserved) == true_front(scenario)[0]
