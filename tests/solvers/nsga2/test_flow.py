"""Who boards where, with the routes fixed, against SciPy's assignment solver."""

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from core.plan.plan import Plan, Route, Visit
from core.solvers.nsga2.search.anneal import BEST
from tests.support.plain_search import SearchCase
from tests.support.village import BUS, village

BUSES, RIDERS_EACH = 6, 5


@pytest.mark.parametrize("seats", [RIDERS_EACH, RIDERS_EACH + 2])
@pytest.mark.parametrize("seed", range(8))
def test_boarding_is_optimal(seed, seats):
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
    case = SearchCase(scenario)
    _, points = case.child(case.task(parent=case.codec.genome(plan), weights=np.array([0.0, 1.0, 0.0])))

    dissatisfaction = 25 * np.linalg.norm(homes[:, None] - stops[None], axis=2) + np.linalg.norm(stops, axis=1)
    by_seat = np.repeat(dissatisfaction, seats, axis=1)
    assert points[BEST, 1] == pytest.approx(by_seat[linear_sum_assignment(by_seat)].sum())
