"""The exact method: true fronts, speed against the plain model, and what it proves in two minutes.

python -m benchmarks.exact SHARED_FOLDER [--parts fronts speed limited] [--cases I02-practical ...]
"""

import argparse
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from benchmarks import exact_baseline
from benchmarks.harness import print_table, referee, reference_front, reference_fronts, timed_solve
from core import Result, load_scenario, save_result, solve
from core.inputs.storage import SAMPLES
from core.plan.pareto import hypervolume_ratio
from core.plan.plan import OBJECTIVES
from core.solvers.interface import Run, StopRule
from core.solvers.problem import build_problem
from core.solvers.solve import finished_plans
from core.travel import open_travel
from core.travel.leg_cache import LegCache

RACED = ("I02-practical", "I02-published", "I03-practical", "sample-small")
LIMITED = ("I05-practical", "I07-practical", "I13-practical")
LONG_ENOUGH_S = 600
ENOUGH_SPEED_UP = 25  # the baseline is cut off once it has taken this many times as long
Row = Sequence[object]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shared", type=Path)
    parser.add_argument(
        "--parts", nargs="+", choices=["fronts", "speed", "limited"], default=["fronts", "speed", "limited"]
    )
    parser.add_argument("--cases", nargs="+", help="for speed and limited, in place of their own")
    parser.add_argument("--limit", type=float, default=120, help="seconds for each limited case")
    parser.add_argument("--baseline-limit", type=float, default=150, help="seconds that the baseline gets at most")
    parser.add_argument("--nsga2-limit", type=float, default=20, help="seconds for NSGA-II to try to beat proven plans")
    asked = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        bench = _Bench(asked.shared, Path(folder, "result.json"))
        if "fronts" in asked.parts:
            print_table(["cases", "reference points", "found", "complete", "slowest, s"], bench.small_fronts())
        if "speed" in asked.parts:
            headers = [
                "case",
                "people",
                "plans",
                "complete",
                "seconds",
                "baseline's plans",
                "baseline, s",
                "times as fast",
            ]
            print_table(headers, (bench.race(name, asked.baseline_limit) for name in asked.cases or RACED))
        if "limited" in asked.parts:
            headers = [
                "case",
                "people",
                "plans",
                "proven",
                "ends proven",
                "gap at each end, %",
                "whole command, s",
                "MB",
            ]
            headers += ["beaten by NSGA-II", "hypervolume over NSGA-II's"]
            print_table(
                headers, (bench.limited(name, asked.limit, asked.nsga2_limit) for name in asked.cases or LIMITED)
            )


class _Bench:
    def __init__(self, shared: Path, out: Path) -> None:
        self.shared, self.out = shared, out

    def small_fronts(self) -> Iterator[Row]:
        """Every case with a complete reference front, but for those that are raced."""
        fronts = reference_fronts(self.shared)
        cases = [path.parent for path in fronts if path.name == "front.csv" and path.parent.name not in RACED]
        results = [
            self._refereed(case, solve(load_scenario(case), "exact", time_limit=LONG_ENOUGH_S)) for case in cases
        ]
        known = sum(len((case / "front.csv").read_text().splitlines()) - 1 for case in cases)
        found, complete = sum(len(result.plans) for result in results), sum(result.complete for result in results)
        yield len(cases), known, found, complete, f"{max(result.seconds for result in results):.1f}"

    def race(self, name: str, baseline_limit_s: float) -> Row:
        case = self._case(name)
        scenario = load_scenario(case)
        ours = self._refereed(case, solve(scenario, "exact", time_limit=LONG_ENOUGH_S))
        row = name, len(scenario.employees), len(ours.plans), "yes" if ours.complete else "no", f"{ours.seconds:.1f}"
        if name in SAMPLES:
            return *row, "", "not run", ""
        legs = LegCache(open_travel(scenario))
        problem, stop = (
            build_problem(scenario, legs.travel),
            StopRule(min(baseline_limit_s, ENOUGH_SPEED_UP * ours.seconds)),
        )
        plain = exact_baseline.solve(problem, Run(stop))
        plain_s, over = stop.elapsed_s, "" if plain.complete else "over "
        if plain.plans:
            self._refereed(case, Result("baseline", finished_plans(scenario, legs, plain.plans), plain.complete))
        return *row, len(plain.plans), f"{over}{plain_s:.0f}", f"{over}{plain_s / ours.seconds:.0f}"

    def limited(self, name: str, limit_s: float, nsga2_limit_s: float) -> Row:
        case = self._case(name)
        scenario, timed = load_scenario(case), timed_solve(case, self.out, "--method", "exact", "--time-limit", limit_s)
        result = self._refereed(case, timed.result)
        rivals = np.array([plan.objectives for plan in solve(scenario, time_limit=nsga2_limit_s, seed=1).plans])
        proven = timed.points[[plan.proven for plan in result.plans]]
        beaten = sum(
            ((rivals <= p * (1 + 1e-9)).all(axis=1) & (rivals < p * (1 - 1e-6)).any(axis=1)).any() for p in proven
        )
        best, bounds = timed.points.min(axis=0), [result.details["proved"]["lower_bounds"][key] for key in OBJECTIVES]
        gaps = (best - bounds) / np.where(best > 0, best, 1.0)
        ends = np.count_nonzero((proven.min(axis=0, initial=np.inf) <= best * (1 + 1e-7)) & (gaps < 1e-6))
        counts = len(scenario.employees), len(result.plans), len(proven), ends
        spent = f"{timed.wall_s:.0f}", f"{timed.peak_mb:.0f}"
        ratio = hypervolume_ratio(timed.points, rivals)
        return name, *counts, " / ".join(f"{100 * gap:.1f}" for gap in gaps), *spent, beaten, f"{ratio:.3f}"

    def _case(self, name: str) -> Path:
        return Path(__file__).parents[1] / "data" / name if name in SAMPLES else self.shared / "cases" / name

    def _refereed(self, case: Path, result: Result) -> Result:
        save_result(result, self.out)
        front = reference_front(case)
        referee(self.shared, case, self.out, *(["--front", front] if front else []))
        return result


if __name__ == "__main__":
    main()
