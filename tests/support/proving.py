"""The exact method with no heuristic beside it, so that a plan missing from the model cannot be supplied by NSGA-II."""

from core.plan.plan import Plan, Unserved
from core.solvers.exact.limits import MAX_COLUMNS
from core.solvers.exact.prover import Prover
from core.solvers.problem import build_problem
from core.solvers.solve import finished_plans
from core.travel import open_travel
from core.travel.leg_cache import LegCache
from tests.support.brute_force import covers


def lone_prover(scenario):
    """It starts from the plan that serves nobody."""
    problem = build_problem(scenario, open_travel(scenario))
    return Prover(problem, [Plan((), (), (), tuple(map(Unserved, problem.people)), problem.base_cost, 0.0, 0.0)])


def proven_front(scenario, workers=1):
    """The complete front's plans, each confirmed by the evaluation."""
    prover = lone_prover(scenario)
    prover.run(workers, MAX_COLUMNS)
    assert prover.loop.regions.complete
    return finished_plans(scenario, LegCache(open_travel(scenario)), prover.plans())


def same_points(plans, points):
    found = [plan.objectives for plan in plans]
    return len(found) == len(points) and all(is_among(point, found) for point in points)


def is_among(point, points):
    return any(covers(point, other, 1e-7) and covers(other, point, 1e-7) for other in points)
