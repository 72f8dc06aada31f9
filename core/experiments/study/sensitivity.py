"""The paper's section 6.3: I9 with more cars, and with a lower battery rate (Figures 10 to 15)."""

from collections.abc import Sequence

import numpy as np

from core.arrays import Floats
from core.experiments.study import charts
from core.experiments.study.checkpoint import Checkpoint
from core.experiments.study.design import OURS, TABLE_2, Design
from core.experiments.study.report import Claim, Section, StudyFigure, StudyTable, Verdict, points, verdict
from core.experiments.study.small_examples import AXES
from core.experiments.sweep import CAR_SHARE, Sweep, sweep_on, with_shared_plans
from core.plan import formatting
from core.plan.formatting import listed
from core.plan.pareto import PICKS, at_most
from core.plan.plan import OBJECTIVES
from core.plan.timetable import build_timetable
from core.reports.summary import driving_alone
from core.travel import open_travel
from core.travel.leg_cache import LegCache

TITLE = "Sensitivity"
INSTANCE = "I9"
CARS_AXIS, RATE_AXIS = "Cars on offer", "Battery rate (× the instance's own)"
# The paper finds no change in cost up to this many cars.
THRESHOLD_CARS = 3
# A smaller share of a value is no change.
UNCHANGED_WITHIN = 0.005


def run_count(design: Design) -> int:
    return len(design.car_counts) + len(design.battery_rates)


def run(design: Design, checkpoint: Checkpoint) -> Section:
    task = design.task(design.instance(INSTANCE), OURS, design.sensitivity_s)
    shares = [count / TABLE_2[INSTANCE].cars for count in design.car_counts]
    cars, rates = (
        sweep_on(checkpoint, task, vary, lambda done, total: None, checkpoint.should_stop)
        for vary in ({CAR_SHARE: shares}, {"battery_rate_factor": design.battery_rates})
    )
    method = (
        f"{INSTANCE} is solved by the memetic NSGA-II for {design.budget(design.sensitivity_s)} at each value, and the "
        "runs share their plans, so that search noise does not show as a trend. The paper draws one point of each "
        "front without saying which. Here all four named picks are drawn, and a claim is judged on the best value "
        "of its objective unless it says otherwise. Under the published rules each car on offer that stays at home "
        "costs the incentive, and minutes in a vehicle count for nothing."
    )
    by_cars = _figures(10, "number of cars", cars, design.car_counts, CARS_AXIS)
    by_rate = _figures(13, "battery rate", rates, design.battery_rates, RATE_AXIS)
    figures = [figure for side_by_side in zip(by_cars, by_rate) for figure in side_by_side]
    tables = [
        _table("cars", "The picks by the number of cars.", cars, design.car_counts, CARS_AXIS),
        _table("battery-rate", "The picks by battery rate.", rates, design.battery_rates, RATE_AXIS),
    ]
    claims = [*_car_claims(design.car_counts, cars), _beats_driving_alone(cars), *_rate_claims(design, rates)]
    return Section(TITLE, [method], tables, figures, claims)


def falling(values: Sequence[float] | Floats) -> Verdict:
    """Held: it ends lower and never rises. Partly: it ends lower, but rises on the way."""
    margin = UNCHANGED_WITHIN * abs(values[0])
    if values[-1] >= values[0] - margin:
        return "Did not hold"
    return "Held" if (np.diff(values) <= margin).all() else "Partly held"


def unchanged(values: Floats) -> bool:
    return bool(np.ptp(values) <= UNCHANGED_WITHIN * abs(values[0]))


def savings(before: Floats, after: Floats, objective: int) -> Floats:
    """For each point before, the share of one objective that a point after saves while being no worse on any."""
    no_worse = at_most(after, before[:, None]).all(axis=2)
    least = np.where(no_worse, after[:, objective], before[:, objective, None]).min(axis=1)
    return 1 - least / before[:, objective]


def _picked(found: Sweep, pick: str) -> Floats:
    return np.array([case.result.plan(pick).objectives for case in found.cases])


def _least(found: Sweep) -> Floats:
    """[objective, case]"""
    return np.array([points(case.result).min(axis=0) for case in found.cases]).T


def _figures(first_number: int, varied: str, found: Sweep, values: Sequence[float], axis: str) -> list[StudyFigure]:
    return [
        StudyFigure(
            f"figure-{first_number + index}",
            f"Figure {first_number + index}. {formatting.TITLES[name]} by {varied}.",
            charts.curves(values, {pick: _picked(found, pick)[:, index] for pick in PICKS}, axis, AXES[index]),
        )
        for index, name in enumerate(OBJECTIVES)
    ]


def _table(name: str, caption: str, found: Sweep, values: Sequence[float], axis: str) -> StudyTable:
    counts = {"buses": "Buses", "electric_shuttles": "Electric", "hybrid_shuttles": "Hybrid", "cars": "Cars used"}
    rows = [
        (value, *(row[key] for key in ("pick", *OBJECTIVES, *counts)))
        for value, row in zip(np.repeat(values, len(PICKS)), found.rows)
    ]
    columns = [(axis, "g"), ("Pick", ""), *((title, ".2f") for title in AXES), *((t, "d") for t in counts.values())]
    return StudyTable(name, caption, columns, rows, folded=True)


def _car_claims(counts: Sequence[int], found: Sweep) -> list[Claim]:
    cost, dissatisfaction, co2_kg = _least(found)
    easiest_kg, knee = _picked(found, "easiest")[:, 2], counts.index(THRESHOLD_CARS)
    span = f"From {counts[0]} cars to {counts[-1]}"
    return [
        Claim(
            "Cost stays level up to three cars, then falls steeply (Figure 10).",
            verdict([unchanged(cost[: knee + 1]), falling([cost[: knee + 1].min(), cost[-1]]) == "Held"]),
            f"The least cost is {cost[0]:.1f} EUR with {counts[0]} cars, {cost[knee]:.1f} with {THRESHOLD_CARS} and "
            f"{cost[-1]:.1f} with {counts[-1]}. It is lowest, {cost.min():.1f}, with {counts[cost.argmin()]}.",
        ),
        Claim(
            "More carpooling makes employees more satisfied (Figure 11).",
            falling(dissatisfaction),
            f"{span}, the least dissatisfaction goes from {dissatisfaction[0]:.0f} "
            f"to {dissatisfaction[-1]:.0f} felt minutes.",
        ),
        Claim(
            "More carpooling raises emissions (Figure 12).",
            verdict(falling(-values) != "Did not hold" for values in (easiest_kg, co2_kg)),
            f"{span}, the CO2 of the easiest plan goes from {easiest_kg[0]:.1f} to {easiest_kg[-1]:.1f} kg, and that "
            f"of the greenest from {co2_kg[0]:.1f} to {co2_kg[-1]:.1f} kg.",
        ),
    ]


def _beats_driving_alone(found: Sweep) -> Claim:
    last = found.cases[-1]
    legs = LegCache(open_travel(last.scenario))
    alone = driving_alone(build_timetable(last.scenario, legs, last.result.plans[0]), legs)
    assert alone, "on a plane every drive is known"
    picks_kg = {pick: last.result.plan(pick).co2_kg for pick in PICKS}
    emitted = listed([f"the {pick} plan {kg:.1f}" for pick, kg in picks_kg.items()])
    return Claim(
        "With carpooling, emissions stay below those of everyone driving alone.",
        verdict(kg < alone.co2_kg for kg in picks_kg.values()),
        f"Driving alone emits {alone.co2_kg:.1f} kg. With every car on offer, {emitted}.",
    )


def _rate_claims(design: Design, found: Sweep) -> list[Claim]:
    # A sweep may share only part of a front, and whole fronts are compared here. Two cases share everything.
    lowest, highest = (
        points(case.result) for case in with_shared_plans([found.cases[0], found.cases[-1]], lambda: False)
    )
    span = f"As the rate falls from {design.battery_rates[-1]:g} to {design.battery_rates[0]:g} times its own"

    def lowers(statement: str, objective: int, name: str, unit: str) -> Claim:
        least, saved = _least(found)[objective, ::-1], savings(highest, lowest, objective)
        improved = saved > UNCHANGED_WITHIN
        evidence = (
            f"{span}, the least {name} goes from {least[0]:.1f} to {least[-1]:.1f} {unit}. With no loss on the other "
            f"two objectives, {improved.sum()} of {len(saved)} plans can save {name}, by up to {saved.max():.1%}."
        )
        return Claim(statement, verdict([falling(least) == "Held", bool(improved.any())]), evidence)

    dissatisfaction = _least(found)[1]
    return [
        lowers("A lower battery rate lowers cost (Figure 13).", 0, "cost", "EUR"),
        Claim(
            "The battery rate does not affect satisfaction (Figure 14).",
            verdict([unchanged(dissatisfaction)]),
            f"{span}, the least dissatisfaction goes from {dissatisfaction[-1]:.0f} "
            f"to {dissatisfaction[0]:.0f} felt minutes.",
        ),
        lowers("A lower battery rate lowers emissions (Figure 15).", 2, "CO2", "kg"),
    ]
