"""Who boards where, with the routes fixed, against SciPy's assignment solver."""

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from core.plan.plan import Plan, Route, Visit
from core.solvers.nsga2.codec import PlanCodec
from core.solvers.nsga2.offspring import EMPTY, move_odds
from core.solvers.nsga2.scalarisation import NO_BOUNDS
from core.solvers.nsga2.search.anneal import BEST, COPY, SearchTask, make_child
from core.solvers.nsga2.search.state import max_genome_length, new_search
from core.solvers.nsga2.search_data import build_search_data
from core.solvers.problem import build_problem
from core.travel import open_travel
from tests.support.village import BUS, village

BUSES, RIDERS_EACH = 6, 5


@pytest.mark.parametrize("seats", [RIDERS_EACH, RIDERS_EACH + 2])
@pytest.mark.parametrize("seed", range(8))
def test_boarding_is_settled_at_its_optimum(seed, seats):
    random = np.random.default_rng(seed)
    stops, homes = random.uniform(4, 7, (BUSES, 2)), random.uniform(4, 7, (BUSES * RIDERS_EACH, 2))
    scenario = village(
        stops=[{"id": str(n), "x": x, "y": y} for n, (x, y) in enumerate(stops)],
        employees=[{"id": str(n), "x": x, "y": y} for n, (x, y) in enumerate(homes)],
        fleet=[BUS | {"seats": seats}],
        overrides={"max_walk_km": 5, "walk_to_work": False},
    )
    riders = np.arange(len(homes)).astype(str).reshape(BUSES, -1).tolist()
    plan = Plan(tuple(Route("bus", (Visit(str(n), tuple(people)),)) for n, people in enumerate(riders)))
    problem = build_problem(scenario, open_travel(scenario))
    data, members = build_search_data(problem)
    parent, weights, odds = PlanCodec(problem, data, members).genome(plan), np.array([0.0, 1.0, 0.0]), move_odds(data)
    # With no steps, a child only has its boarding settled.
    task = SearchTask(
        parent, EMPTY, COPY, False, 0, weights, NO_BOUNDS, 0.0, 1e-9, 1e-9, 0.0, odds, False, np.zeros((0, 4)), 1
    )
    genomes, points = np.zeros((2, max_genome_length(data)), np.int32), np.zeros((2, 4))
    make_child(new_search(data), task, genomes, points, np.zeros(1, np.int32))

    dissatisfaction = 25 * np.linalg.norm(homes[:, None] - stops[None], axis=2) + np.linalg.norm(stops, axis=1)
    by_seat = np.repeat(dissatisfaction, seats, axis=1)
    assert points[BEST, 1] == pytest.approx(by_seat[linear_sum_assignment(by_seat)].sum())
