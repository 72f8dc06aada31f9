"""Taguchi tuning of the memetic NSGA-II, at equal time, with the winner confirmed on other instances."""

from collections.abc import Mapping, Sequence
from math import log10

import numpy as np
from numpy.typing import ArrayLike

from core.arrays import Floats
from core.experiments.study import charts
from core.experiments.study.checkpoint import Checkpoint
from core.experiments.study.design import OURS, Design, Named
from core.experiments.study.report import Section, StudyFigure, StudyTable, best_known, points
from core.plan.pareto import hypervolume_ratio
from core.solvers.nsga2.offspring import Tuning

TITLE = "Taguchi tuning"
LEVELS = {
    "population": (12, 24, 48),
    "crossover": (0.1, 0.3, 0.8),
    "mutation": (0.05, 0.2, 0.6),
    "effort": (100, 400, 1600),
}
# L9: each pair of columns holds each pair of levels once.
ARRAY = np.array([(a, b, (a + b) % 3, (2 * a + b) % 3) for a in range(3) for b in range(3)])
# Keeps the ratio finite where every run finds the whole best known front.
LEAST_SHORTFALL = 1e-5

Setting = Mapping[str, float]
Effects = dict[str, dict[float, float]]  # by factor and level

_FACTOR_COLUMNS = [(factor.capitalize(), "g") for factor in LEVELS]
_SCORE_COLUMNS = [("Mean hypervolume ratio", ".4f"), ("Worst", ".4f"), ("S/N (dB)", ".1f")]


def run_count(design: Design) -> int:
    return design.tuning_repeats * (len(ARRAY) * len(design.tuned_on) + 3 * len(design.confirmed_on))


def run(design: Design, checkpoint: Checkpoint) -> Section:
    trials = [{factor: LEVELS[factor][level] for factor, level in zip(LEVELS, row)} for row in ARRAY]
    ratios = _ratios(design, checkpoint, design.tuned_on, trials)
    effects = main_effects([signal_to_noise(row) for row in ratios])
    contenders = {"Winner": best_levels(effects), "Defaults": vars(Tuning()), "Worst levels": best_levels(effects, -1)}
    confirmed = _ratios(design, checkpoint, design.confirmed_on, list(contenders.values()))
    tables = [
        _table("taguchi", "The L9 array.", dict(enumerate(trials, 1)), ratios),
        _table("confirmation", f"Confirmation on {_listed(design, design.confirmed_on)}.", contenders, confirmed),
    ]
    figures = [
        StudyFigure(name, caption, charts.main_effects(by_level, title), wide=True)
        for name, caption, by_level, title in (
            ("signal-to-noise", "Signal to noise by level; higher is better.", effects, "S/N (dB)"),
            ("means", "Mean response by level.", main_effects(ratios.mean(axis=1)), "Hypervolume ratio"),
        )
    ]
    return Section(
        TITLE, [_method(design)], tables, figures, conclusion=conclusion(contenders["Winner"], *confirmed[:2])
    )


def signal_to_noise(ratios: ArrayLike) -> float:
    """Taguchi's "smaller is better", of the hypervolume that each run falls short by."""
    shortfalls = np.maximum(1 - np.asarray(ratios), LEAST_SHORTFALL)
    return -10 * log10(np.mean(shortfalls**2))


def main_effects(responses: ArrayLike) -> Effects:
    """The mean response of the three trials that have each level."""
    by_trial = np.asarray(responses)
    return {
        factor: {level: float(by_trial[column == index].mean()) for index, level in enumerate(LEVELS[factor])}
        for factor, column in zip(LEVELS, ARRAY.T)
    }


def best_levels(effects: Effects, sign: int = 1) -> Setting:
    return {factor: max(by_level, key=lambda level: sign * by_level[level]) for factor, by_level in effects.items()}


def conclusion(winner: Setting, of_winner: Floats, of_defaults: Floats) -> str:
    """The runs are compared in pairs, of one instance and seed. A gap counts from two standard errors."""
    gaps = of_winner - of_defaults
    error = gaps.std(ddof=1) / len(gaps) ** 0.5
    named = f"The winner is {', '.join(f'{factor} {level:g}' for factor, level in winner.items())}."
    if not gaps.any():
        return f"{named} On the other instances it gives the same fronts as the defaults."
    measured = f"On the other instances its hypervolume ratio is that of the defaults {gaps.mean():+.4f} ± {error:.4f}"
    if abs(gaps.mean()) <= 2 * error:
        return f"{named} {measured} (standard error), so the two cannot be told apart."
    outcome = "it is confirmed, and the defaults should follow it" if gaps.mean() > 0 else "it is not confirmed"
    return f"{named} {measured} (standard error), so {outcome}."


def _ratios(design: Design, checkpoint: Checkpoint, instances: Sequence[Named], settings: Sequence[Setting]) -> Floats:
    """[setting, run]: the share of its instance's best known hypervolume. All settings get the same seeds."""
    scenarios = {named: design.instance(*named) for named in instances}
    runs = [(named, repeat) for named in instances for repeat in range(design.tuning_repeats)]
    # Settings take turns, so that a busy spell of the machine falls on all alike.
    results = checkpoint.results(
        {
            (named, repeat, index): design.task(scenarios[named], OURS, design.tuning_s, repeat, **_factors(setting))
            for named, repeat in runs
            for index, setting in enumerate(settings)
        }
    )
    best = {named: best_known(result for key, result in results.items() if key[0] == named) for named in instances}
    return np.array(
        [
            [hypervolume_ratio(points(results[named, repeat, index]), best[named]) for named, repeat in runs]
            for index in range(len(settings))
        ]
    )


def _factors(setting: Setting) -> dict[str, float]:
    return {factor: float(setting[factor]) for factor in LEVELS}


def _table(name: str, caption: str, settings: Mapping, ratios: Floats) -> StudyTable:
    rows = [
        (str(label), *_factors(setting).values(), row.mean(), row.min(), signal_to_noise(row))
        for (label, setting), row in zip(settings.items(), ratios)
    ]
    return StudyTable(name, caption, [("Trial", ""), *_FACTOR_COLUMNS, *_SCORE_COLUMNS], rows)


def _listed(design: Design, instances: Sequence[Named]) -> str:
    return ", ".join(f"{name} ({len(design.instance(name).employees)} people, {rules})" for name, rules in instances)


def _method(design: Design) -> str:
    fairness = "" if design.generations is None else " Equal generations favour the settings that take longer."
    return (
        "An L9 orthogonal array tries three levels each of the population, the probabilities of crossover and "
        f"mutation, and the search effort (ruin-and-recreate steps for each child). Each trial gets "
        f"{design.tuning_repeats} runs of {design.budget(design.tuning_s)} on each of "
        f"{_listed(design, design.tuned_on)}.{fairness} The response is the share of the best known hypervolume, and "
        "S/N = −10 log₁₀ of the mean squared shortfall from 1. Short runs favour a small population and little "
        "effort, so the winner may not be the best for a long search."
    )
