"""Whatever cuts a run short or goes wrong in it, what it claims is true."""

import copy
from dataclasses import replace
from itertools import count

import numpy as np
import pytest

from core import InputError, load_result, save_result, solve
from core.errors import StoppedError
from core.solvers.exact import prover
from core.solvers.exact.columns import list_columns
from core.solvers.exact.limits import MAX_COLUMNS, Budget
from core.solvers.exact.matrix import read_matrix
from core.solvers.exact.model import BRANCHING, build_model
from core.solvers.exact.prover import Prover
from core.solvers.exact.relaxation import LpRelaxation, RestrictedMaster
from core.solvers.problem import build_problem
from core.travel import open_travel
from tests.support.brute_force import true_front
from tests.support.proving import is_among, lone_prover, proven_front, same_points
from tests.support.random_scenarios import random_scenario
from tests.support.village import village

SCENARIO = random_scenario(27, needs=False)
LONG_ENOUGH_S = 600


def assert_no_false_claim(prover):
    unserved, points = true_front(SCENARIO)
    assert all(is_among(plan.objectives, points) for plan in prover.plans() if plan.proven)
    assert prover.unserved == unserved or not prover.unserved_is_least
    assert all(prover.loop.least(axis) <= least + 1e-9 for axis, least in enumerate(np.min(points, axis=0)))
    assert same_points(prover.plans(), points) or not prover.loop.regions.complete


def allow_relaxations(monkeypatch, most):
    """A stop that comes after the same work on any machine. Gives the relaxations counted."""
    solved, relax, run, provers = [], LpRelaxation.solve, Prover.run, []

    def counted(self, *arguments):
        solved.append(self)
        if len(solved) > most:
            provers[-1].stop.set()
        return relax(self, *arguments)

    monkeypatch.setattr(LpRelaxation, "solve", counted)
    monkeypatch.setattr(Prover, "run", lambda self, *arguments: provers.append(self) or run(self, *arguments))
    return solved


@pytest.mark.parametrize("relaxations", [0, 2, 5, 12, 25, 50, 80])
def test_a_stop_at_any_time_leaves_only_true_claims(relaxations, monkeypatch):
    allow_relaxations(monkeypatch, relaxations)
    prover = lone_prover(SCENARIO)
    prover.run(1, MAX_COLUMNS)
    assert not prover.loop.regions.complete
    assert_no_false_claim(prover)


@pytest.mark.parametrize("fault", ["no answer", "wrong duals", "false infeasibility"])
def test_a_faulty_lp_solver_cannot_cause_a_false_claim(fault, monkeypatch):
    allow_relaxations(monkeypatch, 400)
    run, draw = RestrictedMaster.run, np.random.default_rng(0)
    calls = count()

    def faulty(self):
        duals, solution = run(self)
        if next(calls) < 20 or draw.random() < 0.7:
            return duals, solution
        noise = duals * draw.uniform(0, 3, len(duals)) + draw.normal(0, 0.1, len(duals))
        return {"no answer": None, "wrong duals": (noise, solution), "false infeasibility": (noise, None)}[fault]

    monkeypatch.setattr(RestrictedMaster, "run", faulty)
    prover = lone_prover(SCENARIO)
    prover.run(1, MAX_COLUMNS)
    assert len(prover.plans()) > 1
    assert_no_false_claim(prover)


@pytest.fixture(scope="module")
def stopped(tmp_path_factory):
    """A run that was cut short, as it comes back from its file."""
    file = tmp_path_factory.mktemp("stopped") / "result.json"
    with pytest.MonkeyPatch.context() as patch:
        allow_relaxations(patch, 50)
        save_result(solve(SCENARIO, "exact", time_limit=LONG_ENOUGH_S, workers=1), file)
    return load_result(file)


def test_a_stopped_run_keeps_unproven_plans_and_bounds_each_end(stopped):
    assert not stopped.complete
    assert {plan.proven for plan in stopped.plans} == {True, False}
    assert [note.partition(":")[0] for note in stopped.notes[-4:-1]] == ["Cost", "Dissatisfaction", "CO2"]
    bounds = list(stopped.details["proved"]["lower_bounds"].values())
    assert bounds == pytest.approx(np.min(true_front(SCENARIO)[1], axis=0), rel=1e-6)


def test_a_run_goes_on_from_a_stopped_one(stopped, monkeypatch):
    allow_relaxations(monkeypatch, 0)
    again = solve(SCENARIO, "exact", start=stopped, time_limit=LONG_ENOUGH_S)
    assert sum(plan.proven for plan in again.plans) >= sum(plan.proven for plan in stopped.plans)
    monkeypatch.undo()
    messages = []
    finished = solve(SCENARIO, "exact", start=again, time_limit=LONG_ENOUGH_S, on_progress=messages.append)
    assert finished.complete
    assert same_points(finished.plans, true_front(SCENARIO)[1])
    assert messages[-1].message == "Proving: {0} of {0} plans proved, 0 regions open".format(len(finished.plans))
    assert len(messages[-1].points) == len(finished.plans)


def test_proofs_are_not_carried_to_a_changed_scenario_or_from_an_altered_file(stopped, monkeypatch):
    allow_relaxations(monkeypatch, 0)
    altered = copy.deepcopy(stopped.details)
    altered["proved"]["empty_regions"] = [[None, None, None]]
    starts = [(SCENARIO, replace(stopped, details=details)) for details in (altered, {"proved": 3}, {})]
    for scenario, start in [(SCENARIO.with_settings(walk_kmh=4.9), stopped), *starts]:
        result = solve(scenario, "exact", start=start, time_limit=LONG_ENOUGH_S)
        assert not any(plan.proven for plan in result.plans)


def test_every_step_of_building_can_be_stopped():
    problem = build_problem(SCENARIO, open_travel(SCENARIO))
    columns, halted = list_columns(problem, Budget()), Budget(stopped=lambda: True)
    with pytest.raises(StoppedError):
        list_columns(problem, halted)
    with pytest.raises(StoppedError):
        build_model(columns, halted)
    with pytest.raises(StoppedError):
        read_matrix(build_model(columns, Budget()), BRANCHING, halted)


def test_a_run_that_is_stopped_at_once_still_has_a_plan():
    result = solve(SCENARIO, "exact", should_stop=lambda: True)
    assert result.plans
    assert not result.complete


def test_a_small_scenario_with_too_large_a_model_gets_the_heuristic_front(monkeypatch):
    monkeypatch.setattr(prover, "MAX_COLUMNS", 3)
    result = solve(SCENARIO, "exact", generations=3)
    assert len(result.plans) > 1
    assert not any(plan.proven for plan in result.plans)
    assert "too many" in result.notes[-1]


def crowd(people, seats):
    return village(employees=[{"id": f"p{n}", "x": 10, "y": n / 1000, "car_seats": seats} for n in range(people)])


def test_hundreds_of_carpoolers_are_refused_with_a_pointer_to_nsga2():
    with pytest.raises(InputError, match=r"too large for the exact method.*NSGA-II"):
        solve(crowd(200, seats=4), "exact", time_limit=LONG_ENOUGH_S)


def test_many_people_with_few_choices_are_not_refused(monkeypatch):
    monkeypatch.setattr("core.solvers.exact.front.MAX_PEOPLE_UNPROVEN", 10)
    assert solve(crowd(12, seats=0), "exact", time_limit=LONG_ENOUGH_S).complete


def test_nothing_is_proved_from_some_of_the_legs(monkeypatch):
    monkeypatch.setattr("core.solvers.problem.MAX_FULLY_LINKED", 3)
    monkeypatch.setattr("core.solvers.problem.NEIGHBOURS", 2)
    with pytest.raises(InputError, match="NSGA-II"):
        solve(village(), "exact")


@pytest.mark.parametrize("residue", [1e-15, -1e-15, 1e-11])
def test_rounding_left_in_an_objective_that_is_zero_does_no_harm(residue):
    scenario = SCENARIO.with_settings(walk_weight=0, ride_weight=0, transfer_weight=0)
    plans = [replace(plan, dissatisfaction=residue) for plan in proven_front(scenario) if not plan.dissatisfaction]
    prover = Prover(lone_prover(scenario).problem, plans)
    prover.run(1, MAX_COLUMNS)
    assert prover.loop.regions.complete
    assert same_points(prover.plans(), true_front(scenario)[1])
