"""Proving one plan, from Python and from the command line."""

from dataclasses import replace

import pytest

from core import InputError, Result, load_result, save_result
from core.inputs.storage import save_scenario
from core.plan.evaluation import evaluate
from core.plan.plan import Route, Unserved, Visit
from core.solvers.exact import prover
from core.solvers.exact.epsilon import EpsilonLoop
from core.solvers.exact.proof import prove, with_proof
from core.travel import open_travel
from core.travel.leg_cache import LegCache
from tests.support.brute_force import covers, true_front
from tests.support.proving import proven_front
from tests.support.random_scenarios import random_scenario
from tests.support.village import VILLAGE_PLAN, village

LONG_ENOUGH_S = 600
BACKWARDS = replace(
    VILLAGE_PLAN, routes=(Route("bus", (Visit("near", ("ben",)), Visit("far", ("ana",)))), VILLAGE_PLAN.routes[1])
)


def valued(plan, number=1):
    return replace(evaluate(village(), LegCache(open_travel(village())), plan).valued_plan(), id=number)


@pytest.mark.parametrize("seed", [15, 18, 31])
def test_each_plan_of_the_true_front_is_proven(seed):
    scenario = random_scenario(seed)
    for plan in proven_front(scenario)[::3]:
        assert prove(scenario, replace(plan, proven=False), time_limit=LONG_ENOUGH_S).verdict == "proven"


@pytest.mark.parametrize("seed", [18, 27, 31])
def test_plans_made_for_other_weights_get_the_verdict_of_brute_force(seed):
    scenario = random_scenario(seed)
    points, legs = true_front(scenario)[1], LegCache(open_travel(scenario))
    for plan in proven_front(scenario.with_settings(ride_weight=0, walk_weight=0.1, car_co2_g_per_km=0))[:3]:
        values = evaluate(scenario, legs, plan).objectives
        proof = prove(scenario, plan, time_limit=LONG_ENOUGH_S)
        is_beaten = any(covers(point, values) and not covers(values, point) for point in points)
        assert proof.verdict == ("dominated" if is_beaten else "proven")
        assert not is_beaten or covers(proof.better.objectives, values)


def test_a_claim_in_the_file_is_not_believed():
    proof = prove(village(), replace(BACKWARDS, proven=True, cost=0.0), time_limit=LONG_ENOUGH_S)
    assert proof.verdict == "dominated"
    assert proof.better.routes[0].visits[0].place == "far"
    assert "saves 8.00 EUR" in proof.text


def test_serving_more_people_beats_any_saving():
    thrifty = replace(VILLAGE_PLAN, walkers=(), unserved=(Unserved("eli", "Left out."),))
    proof = prove(village(), thrifty, time_limit=LONG_ENOUGH_S)
    assert (proof.verdict, proof.better.unserved) == ("dominated", ())
    assert "1 more person" in proof.text
    assert with_proof(Result("nsga2", (valued(thrifty),)), valued(thrifty), proof).plans == (
        replace(proof.better, id=2),
    )


def test_when_time_runs_out_the_saving_is_bounded(monkeypatch):
    """The search is allowed the root of the tree and no more."""
    scenario, work = random_scenario(27, needs=False), EpsilonLoop.work
    plans = proven_front(scenario)[::4]
    monkeypatch.setattr("core.solvers.exact.epsilon.FIRST_EFFORT_AT_AN_END", 1)
    monkeypatch.setattr(EpsilonLoop, "work", lambda self, oracle, _: work(self, oracle, iter([False, True]).__next__))
    monkeypatch.setattr(prover, "LEAST_ROUND_S", LONG_ENOUGH_S)
    proofs = [prove(scenario, plan, time_limit=LONG_ENOUGH_S, workers=1) for plan in plans]
    assert {proof.verdict for proof in proofs} == {"open"}
    assert all(0 <= proof.cheaper_by_at_most_percent < 100 for proof in proofs)
    assert any("% cheaper" in proof.text for proof in proofs)


def test_an_impossible_plan_or_too_large_a_model_is_refused(monkeypatch):
    with pytest.raises(InputError, match="not possible"):
        prove(village().with_settings(max_walk_km=0.1), VILLAGE_PLAN)
    monkeypatch.setattr(prover, "MAX_COLUMNS", 1)
    with pytest.raises(InputError, match=r"too large.*Nothing is known of it"):
        prove(village(), VILLAGE_PLAN)


def test_the_command_keeps_the_better_plan_and_then_its_proof(greyzone, tmp_path):
    folder, file = tmp_path / "village", tmp_path / "result.json"
    save_scenario(village(), folder)
    save_result(Result("nsga2", (valued(BACKWARDS),)), file)
    code, out, err = greyzone("prove", folder, file, "--plan", 1, "--time-limit", LONG_ENOUGH_S, "--out", file)
    assert (code, out.startswith("Plan 1. Not the best"), "plan 2" in err) == (0, True, True)

    code, out, _ = greyzone("prove", folder, file, "--plan", "cheapest", "--time-limit", LONG_ENOUGH_S, "--out", file)
    assert (code, out.startswith("Plan 2. Proven")) == (0, True)
    assert [(plan.id, plan.proven) for plan in load_result(file).plans] == [(2, True)]
    assert greyzone("prove", folder, file, "--plan", 9)[0] == 2
    assert greyzone("prove", folder, file, "--time-limit", 0)[0] == 2
