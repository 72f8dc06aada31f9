"""The paper's section 6.1: the exact front against both NSGA-IIs (Tables 3 to 5)."""

import numpy as np

from core.experiments.batch import Task
from core.experiments.study import charts
from core.experiments.study.checkpoint import Checkpoint
from core.experiments.study.design import EXACT, HEURISTICS, METHOD_TITLES, Design
from core.experiments.study.report import Claim, Section, StudyFigure, StudyTable, points, verdict
from core.plan import formatting
from core.plan.formatting import listed
from core.plan.pareto import covered_share, hypervolume_ratio, igd_plus
from core.plan.plan import OBJECTIVES
from core.plan.result import Result

TITLE = "Small examples"
FIRST_TABLE = 3
CLOSE_HYPERVOLUME = 0.95
SAME_WITHIN = 1e-6
AXES = [formatting.objective_title(name, "EUR") for name in OBJECTIVES]

Results = dict[tuple[str, str], Result]  # by instance and method


def run_count(design: Design) -> int:
    return len(_tasks(design))


def run(design: Design, checkpoint: Checkpoint) -> Section:
    results = checkpoint.results(_tasks(design))
    method = (
        f"The epsilon-constraint method has up to {design.exact_s * design.time_factor:g} s for each example, and each "
        f"NSGA-II one run of {design.budget(design.small_s)}. The exact front is the reference. Where it is not "
        "complete it also holds unproven plans, and a heuristic can then score above 1."
    )
    figures = [
        StudyFigure(
            f"fronts-{name}",
            f"The three fronts of {name}, in pairs of objectives.",
            charts.fronts({title: points(results[name, method]) for method, title in METHOD_TITLES.items()}, AXES),
            wide=True,
        )
        for name in design.small
    ]
    tables = [_summary(design, results)]
    tables += [_solutions(number, name, results) for number, name in enumerate(design.small, FIRST_TABLE)]
    claims = [_exact_is_optimal(design, results), _ends_are_found(design, results), _fronts_are_close(design, results)]
    return Section(TITLE, [method], tables, figures, claims)


def _tasks(design: Design) -> dict[tuple[str, str], Task]:
    """The longest first, so that the others fill the cores round them."""
    return {
        (name, method): design.task(
            design.instance(name), method, design.exact_s if method == EXACT else design.small_s
        )
        for method in METHOD_TITLES
        for name in reversed(design.small)
    }


def _summary(design: Design, results: Results) -> StudyTable:
    rows = []
    for name in design.small:
        exact = points(results[name, EXACT])
        for method, title in METHOD_TITLES.items():
            result, front = results[name, method], points(results[name, method])
            standing = "all, complete" if result.complete else str(sum(plan.proven for plan in result.plans))
            scores = covered_share(exact, front, SAME_WITHIN), hypervolume_ratio(front, exact), igd_plus(front, exact)
            rows.append((name, title, standing, len(front), *front.min(axis=0), *scores, result.seconds))
    columns = [("Example", ""), ("Method", ""), ("Proven", ""), ("Plans", "d")]
    columns += [("Least cost", ".2f"), ("Least dissatisfaction", ".1f"), ("Least CO2", ".2f")]
    columns += [("Exact points reached", ".0%"), ("Hypervolume ratio", ".3f"), ("IGD+", ".4f"), ("Seconds", ".1f")]
    return StudyTable("small-examples", "Tables 3 to 5 in brief.", columns, rows)


def _solutions(number: int, name: str, results: Results) -> StudyTable:
    rows = [(title, *point) for method, title in METHOD_TITLES.items() for point in points(results[name, method])]
    columns = [("Method", ""), *((title, ".2f") for title in AXES)]
    return StudyTable(
        f"table-{number}", f"Table {number}. Every Pareto solution found for {name}.", columns, rows, True
    )


def _exact_is_optimal(design: Design, results: Results) -> Claim:
    exact = {name: results[name, EXACT] for name in design.small}
    evidence = "; ".join(
        f"{name}: {sum(plan.proven for plan in result.plans)} of {len(result.plans)} plans proven in "
        f"{result.seconds:.1f} s{', the complete front' * result.complete}"
        for name, result in exact.items()
    )
    # The paper proves five or six points of each, and does not claim a complete front.
    holds = (result.complete or sum(plan.proven for plan in result.plans) >= 6 for result in exact.values())
    return Claim("The epsilon-constraint method solves small examples to a gap of 0%.", verdict(holds), f"{evidence}.")


def _ends_are_found(design: Design, results: Results) -> Claim:
    least = {key: points(result).min(axis=0) for key, result in results.items()}
    reached = {
        method: np.ravel([least[name, method] <= least[name, EXACT] + SAME_WITHIN for name in design.small])
        for method in HEURISTICS
    }
    published, ours = reached.values()
    evidence = (
        f"The published NSGA-II reaches {published.sum()} of {published.size} optima, the memetic one {ours.sum()}."
    )
    return Claim("On small examples NSGA-II finds the optimum of each objective.", verdict(published), evidence)


def _fronts_are_close(design: Design, results: Results) -> Claim:
    published, ours = (
        [hypervolume_ratio(points(results[name, method]), points(results[name, EXACT])) for name in design.small]
        for method in HEURISTICS
    )
    evidence = (
        f"Share of the exact hypervolume, where {CLOSE_HYPERVOLUME:g} counts as close: "
        f"{_listed(published)} for the published NSGA-II; {_listed(ours)} for the memetic one."
    )
    holds = (ratio >= CLOSE_HYPERVOLUME for ratio in published)
    return Claim("On small examples NSGA-II's front is close to the exact one.", verdict(holds), evidence)


def _listed(ratios: list[float]) -> str:
    return listed([f"{ratio:.3f}" for ratio in ratios])
