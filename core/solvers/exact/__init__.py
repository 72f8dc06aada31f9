"""The epsilon-constraint method: NSGA-II finds plans, and HiGHS proves them.

The solvers are imported on first use, so that `limits.advise` can be asked at no cost.
"""

from collections.abc import Callable

from core.solvers.exact.limits import check_size
from core.solvers.interface import Front, Progress, Run
from core.solvers.problem import Problem


def prepare(problem: Problem, report: Callable[[Progress], None]) -> None:
    check_size(problem)  # first, so that a refusal waits for no compiler
    from core.solvers.exact.front import warm_up

    warm_up(report)


def solve(problem: Problem, run: Run) -> Front:
    """The whole front if time allows; else what was found, with the proven plans marked."""
    from core.solvers.exact.front import solve_front

    return solve_front(problem, run)
