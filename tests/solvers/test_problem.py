import numpy as np
import pytest

from core.errors import InputError
from core.solvers import problem
from core.solvers.problem import build_problem
from core.travel import open_travel
from tests.support.village import village


def problem_of(scenario):
    return build_problem(scenario, open_travel(scenario))


def test_only_walks_within_the_limit_and_the_stops_that_they_reach_are_kept():
    problem = problem_of(village(overrides={"max_walk_km": 0.1}))
    assert problem.stops.ids == ("near",)
    assert np.diff(problem.walks.start).tolist() == [0, 1, 0, 0, 0]
    assert problem.has_every_leg


def test_an_electric_range_leaves_room_for_the_way_back():
    ev = problem_of(village(overrides={"battery_rate_factor": 2})).vehicles[1]
    assert ev.max_km == pytest.approx(3 / (2 * 0.5) - 1)


def test_car_legs_grow_with_the_people_and_not_their_square():
    def legs_each(people):
        points = np.random.default_rng(0).uniform(3, 9, (people, 2))
        staff = [{"id": str(n), "x": x, "y": y, "car_seats": 4 * (n % 3 == 0)} for n, (x, y) in enumerate(points)]
        problem = problem_of(village(employees=staff))
        assert not problem.has_every_leg
        return len(problem.cars.to) / people

    assert legs_each(4 * problem.MAX_FULLY_LINKED + 4) < 1.1 * legs_each(problem.MAX_FULLY_LINKED + 1)


def test_a_problem_says_when_walks_were_left_out(monkeypatch):
    monkeypatch.setattr(problem, "MAX_WALKS", 1)
    stops = [{"id": str(n), "x": n, "y": 0} for n in range(30)]
    assert not problem_of(village(rules="published", stops=stops)).has_every_leg


def test_too_many_stops_are_refused_with_the_cure(monkeypatch):
    monkeypatch.setattr(problem, "MAX_STOPS", 1)
    with pytest.raises(InputError, match="suggest-stops"):
        problem_of(village())
