"""The epsilon-constraint method: NSGA-II finds plans, and HiGHS proves them.

The solvers are imported on first use, so that `advice` can be asked at no cost.
"""

from collections.abc import Callable

from core.solvers.exact.limits import check_size
from core.solvers.interface import Front, Progress, Run
from core.solvers.problem import Problem

__all__ = ["check_size", "prepare", "solve"]


def prepare(report: Callable[[Progress], None]) -> None:
    """Load the compiled code, or compile it on the first run."""
    from core.solvers.exact.front import warm_up

    warm_up(report)


def solve(problem: Problem, run: Run) -> Front:
    """The whole front if time allows; else what was found, with the proven plans marked."""
    from core.solvers.exact.front import solve_front

    return solve_front(problem, run)
