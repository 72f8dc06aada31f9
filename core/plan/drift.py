"""A stored plan whose legs measure differently today, as they may where a later release reads roads more strictly."""

from math import isclose

from core.plan import formatting
from core.plan.evaluation import evaluate
from core.plan.plan import OBJECTIVES, Plan
from core.plan.rules import shared_sentence
from core.scenario import Scenario
from core.travel import open_travel
from core.travel.leg_cache import LegCache

MAX_RULES_NAMED = 5
CURE = "To bring it up to date, solve again from this result, with --start."


def legs_for_stored(scenario: Scenario, legs: LegCache, plan: Plan) -> LegCache:
    """`legs`, unless the plan needs a road that is gone: then legs that estimate it, so that it can still be shown."""
    if scenario.travel.source not in ("roads", "osrm"):
        return legs
    lacks_a_leg = any(violation.rule == "travel" for violation in evaluate(scenario, legs, plan).violations)
    return LegCache(open_travel(scenario, estimate_missing=True)) if lacks_a_leg else legs


def drift_notice(scenario: Scenario, legs: LegCache, plan: Plan, cure: str = CURE) -> str:
    """Empty if the plan measures as it states. Anybody may read it. `legs` are the scenario's own."""
    shown = legs_for_stored(scenario, legs, plan)
    today = evaluate(scenario, shown, plan)
    moved = [
        f"{formatting.NOUNS[name]} was {_exactly(name, then, scenario)} and is {_exactly(name, now, scenario)}"
        for name, then, now in zip(OBJECTIVES, plan.objectives, today.objectives)
        if not isclose(then, now, rel_tol=1e-6, abs_tol=1e-6)
    ]
    known = {(violation.rule, violation.where) for violation in plan.violations}
    broken = [shared_sentence(scenario, one) for one in today.violations if (one.rule, one.where) not in known]
    if not moved and not broken and shown is legs:
        return ""
    sentences = ["This plan's legs measure differently now than when it was saved, and it is shown with today's."]
    if moved:
        sentences.append(f"Its {'; '.join(moved)}.")
    if shown is not legs:
        gone = [found.sentence for found in evaluate(scenario, legs, plan).violations if found.rule == "travel"]
        sentences += [*gone[:MAX_RULES_NAMED], "Such legs are estimated, and cannot be driven as drawn."]
    if broken:
        sentences += [f"It now breaks {formatting.counted(len(broken), 'rule')}.", *broken[:MAX_RULES_NAMED]]
    return " ".join([*sentences, cure])


def _exactly(name: str, value: float, scenario: Scenario) -> str:
    unit = {"cost": scenario.currency, "dissatisfaction": "felt min", "co2_kg": "kg"}[name]
    return f"{formatting.figure(value, 2)} {unit}".strip()
