"""The paper's section 6.2: the fronts of both NSGA-IIs, measured at every size (Table 6, Figures 6 to 9)."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from core.arrays import Floats
from core.experiments.batch import Task
from core.experiments.study import charts
from core.experiments.study.checkpoint import Checkpoint
from core.experiments.study.design import HEURISTICS, METHOD_TITLES, OURS, PUBLISHED, TABLE_2, Design
from core.experiments.study.report import Claim, Section, StudyFigure, StudyTable, best_known, points, verdict
from core.experiments.study.small_examples import CLOSE_HYPERVOLUME
from core.plan import pareto
from core.plan.result import Result
from core.solvers.evolution import max_plans

TITLE = "Performance at every size"
# A mean that moves by less than this share, from the small instances to the large, counts as level.
LEVEL_WITHIN = 0.15


class Metric(NamedTuple):
    of: Callable[[Floats, Floats], float]  # a front, and the points that set its scale
    format: str
    caption: str
    in_paper: tuple[float, ...] = ()  # its Table 6, from I1 to I13


METRICS = {
    "SM": Metric(
        pareto.spacing,
        ".3f",
        "Figure 6. Spacing; lower is more even.",
        (0.3, 0.3, 0.03, 0.2, 0.3, 0.2, 0.1, 0.2, 0.2, 0.1, 0.2, 0.1, 0.07),
    ),
    "DM": Metric(
        pareto.diversification,
        ".2f",
        "Figure 7. Diversification; higher is wider.",
        (1, 1, 0.9, 0.9, 1, 0.9, 1, 1, 1, 1, 0.9, 0.8, 0.8),
    ),
    "MID": Metric(
        pareto.mean_ideal_distance,
        ".2f",
        "Figure 8. Mean ideal distance; lower is nearer.",
        (0.9, 1, 1, 0.9, 0.9, 0.9, 0.9, 1, 0.9, 1, 0.9, 1, 0.9),
    ),
    "NPS": Metric(
        lambda front, _: pareto.pareto_count(front),
        ".1f",
        "Figure 9. Number of Pareto solutions.",
        (15, 10, 7, 17, 29, 37, 23, 32, 32, 22, 34, 21, 27),
    ),
    "Hypervolume ratio": Metric(pareto.hypervolume_ratio, ".3f", "Share of the best known hypervolume."),
    "IGD+": Metric(pareto.igd_plus, ".4f", "IGD+ to the best known front; lower is nearer."),
}

FORMULAS = (
    "The paper gives no formulas. Here each objective is first scaled to go from 0 to 1 over all runs of the instance. "
    "NPS is the number of distinct, undominated points. SM is Schott's spacing: the sample standard deviation of each "
    "point's city-block distance to its nearest neighbour. DM is the diagonal of the box round the front, at most "
    "1.73. MID is the mean straight distance to the origin. Hypervolume (up to 1.1 on each axis) and IGD+ are scaled "
    "to, and compared with, the best known front: the undominated points of all runs. The paper's values are drawn "
    "for their trend alone."
)

Means = dict[str, dict[str, Floats]]  # by metric and method: a mean for each instance


def run_count(design: Design) -> int:
    return len(design.sizes) * len(HEURISTICS) * design.repeats


def run(design: Design, checkpoint: Checkpoint) -> Section:
    means = _means(design, checkpoint.results(_tasks(design)))
    method = (
        f"Each figure is the mean of {design.repeats} runs of {design.budget(design.size_s)} on one core. Large fronts "
        f"are thinned, which caps NPS: at {max_plans(TABLE_2['I1'].employees):,} for I1, and at "
        f"{max_plans(TABLE_2['I13'].employees):,} for I13."
    )
    rows = [
        (name, METHOD_TITLES[method], TABLE_2[name].employees, *(means[key][method][index] for key in METRICS))
        for index, name in enumerate(design.sizes)
        for method in HEURISTICS
    ]
    columns = [("Instance", ""), ("Method", ""), ("People", "d"), *((key, m.format) for key, m in METRICS.items())]
    table = StudyTable("table-6", "Table 6. The mean of each metric.", columns, rows)
    figures = [_figure(design, key, means) for key in METRICS]
    claims = [_suits_large_instances(design, means), _trends_agree(design, means)]
    return Section(TITLE, [method, FORMULAS], [table], figures, claims)


def _tasks(design: Design) -> dict[tuple[str, str, int], Task]:
    return {
        (scenario.name, method, repeat): design.task(scenario, method, design.size_s, repeat)
        for scenario in map(design.instance, design.sizes)
        for method in HEURISTICS
        for repeat in range(design.repeats)
    }


def _means(design: Design, results: dict[tuple[str, str, int], Result]) -> Means:
    runs = {name: [result for key, result in results.items() if key[0] == name] for name in design.sizes}
    best = {name: best_known(runs[name]) for name in design.sizes}

    def mean(metric: Metric, name: str, method: str) -> float:
        fronts = (points(results[name, method, repeat]) for repeat in range(design.repeats))
        # On the scale of the best front alone, a poor front would pass for a wide one.
        scale = np.vstack([points(result) for result in runs[name]]) if metric.in_paper else best[name]
        return float(np.mean([metric.of(front, scale) for front in fronts]))

    return {
        key: {method: np.array([mean(metric, name, method) for name in design.sizes]) for method in HEURISTICS}
        for key, metric in METRICS.items()
    }


def _in_paper(design: Design, key: str) -> Floats:
    return np.array([value for name, value in zip(TABLE_2, METRICS[key].in_paper) if name in design.sizes])


def _figure(design: Design, key: str, means: Means) -> StudyFigure:
    lines = {METHOD_TITLES[method]: values for method, values in means[key].items()}
    if METRICS[key].in_paper:
        lines[charts.PAPER] = _in_paper(design, key)
    name = key.lower().replace(" ", "-").replace("+", "-plus")
    return StudyFigure(name, METRICS[key].caption, charts.curves(design.sizes, lines, "Instance", key))


def _third(design: Design) -> int:
    """How many instances count as the small ones, and as the large."""
    return max(1, len(design.sizes) // 3)


def _suits_large_instances(design: Design, means: Means) -> Claim:
    published, ours = (means["Hypervolume ratio"][method][-_third(design) :] for method in (PUBLISHED, OURS))
    evidence = (
        f"From {design.sizes[-_third(design)]} up, in {design.budget(design.size_s)}, the published NSGA-II reaches "
        f"{published.min():.3f} to {published.max():.3f} of the best known hypervolume ({CLOSE_HYPERVOLUME:g} counts "
        f"as close), and the memetic one {ours.min():.3f} to {ours.max():.3f}."
    )
    return Claim("NSGA-II also suits the large instances.", verdict(published >= CLOSE_HYPERVOLUME), evidence)


def _trends_agree(design: Design, means: Means) -> Claim:
    count, stated, measured, agree = _third(design), [], [], []
    for key in (key for key, metric in METRICS.items() if metric.in_paper):
        there, here = _in_paper(design, key), means[key][PUBLISHED]
        small, large, shown = here[:count].mean(), here[-count:].mean(), METRICS[key].format
        expected = trend(there[:count].mean(), there[-count:].mean())
        stated.append(f"{key} {expected}")
        measured.append(f"{key} {trend(small, large)} ({small:{shown}} to {large:{shown}})")
        agree.append(trend(small, large) == expected)
    evidence = f"The published NSGA-II, from the smallest third of the instances to the largest: {', '.join(measured)}."
    return Claim(f"With size, {', '.join(stated)} (Table 6).", verdict(agree), evidence)


def trend(before: float, after: float) -> str:
    if abs(after - before) <= LEVEL_WITHIN * before:
        return "stays level"
    return "rises" if after > before else "falls"
