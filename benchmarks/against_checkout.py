"""This code beside another checkout's: whether a seed and a number of generations give the same plans, and how fast.

python -m benchmarks.against_checkout SHARED_FOLDER OTHER_CHECKOUT [CASE ...]
"""

import argparse
import hashlib
import os
import tempfile
from collections.abc import Iterator
from dataclasses import astuple, replace
from pathlib import Path
from statistics import median

from benchmarks.harness import Timed, print_table, spread, timed_solve
from core.plan.pareto import hypervolume_ratio

ROOT = Path(__file__).resolve().parents[1]
CASES = {
    "sample": "--generations 20",
    "cases/I09-published": "--generations 40",
    "cases/I13-practical": "--generations 40",
    "cases/town-200": "--generations 20",
    "cases/town-1000": "--generations 10",
    "cases/milan-300": "--generations 10",
    "public/cvrp/X-n110-k13": "--generations 10",
    "public/sbrp/sbrp-061": "--generations 10",
    "public/fleet/HVRP13": "--generations 10",
    "cases/I09-practical": "--generations 300 --method nsga2-published",
    "cases/I03-practical": "--time-limit 120 --method exact",
}


def digest(run: Timed) -> str:
    """Of every route, car, reason and figure. A complete front has its points, but any of the plans that reach each."""
    untimed = [astuple(replace(plan, board_times=())) for plan in run.result.plans]  # 1.0.0 wrote no times
    plans = run.points.round(6).tolist() if run.result.complete else untimed
    return hashlib.sha256(repr(plans).encode()).hexdigest()[:8]


def compare(case: Path | str, flags: str, other: Path, seeds: int, out: Path) -> tuple[str, ...]:
    """The two sides take turns to go first, so that a change in the machine's load falls on both."""
    runs: dict[Path, list[Timed]] = {ROOT: [], other: []}
    flags += " --workers 1"  # 1.0.0 does not repeat its own plans on more threads
    for seed in range(seeds):
        for checkout in (ROOT, other) if seed % 2 else (other, ROOT):
            runs[checkout].append(timed_solve(case, out, "--seed", seed, *flags.split(), checkout=checkout))
    pairs = list(zip(runs[ROOT], runs[other]))
    return (
        digest(runs[other][0]),
        f"{sum(digest(ours) == digest(theirs) for ours, theirs in pairs)} of {seeds}",
        spread([hypervolume_ratio(ours.points, theirs.points) for ours, theirs in pairs], ".3f"),
        f"{median(run.result.seconds for run in runs[other]):.1f}",
        spread([ours.result.seconds / theirs.result.seconds for ours, theirs in pairs], ".2f"),
        spread([ours.wall_s / theirs.wall_s for ours, theirs in pairs], ".2f"),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shared", type=Path)
    parser.add_argument("other", type=Path)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"any of {', '.join(CASES)}; by default all")
    parser.add_argument("--seeds", type=int, default=3)
    arguments = parser.parse_args()
    shared, other = arguments.shared.resolve(), arguments.other.resolve()
    if other == ROOT or not (other / "core").is_dir():
        parser.error(f"{other} is not another checkout. Make one with: git worktree add FOLDER COMMIT")

    def rows(out: Path) -> Iterator[tuple[str, ...]]:
        for name in arguments.cases or CASES:
            case = shared / name if "/" in name else name
            yield Path(name).name, f"`{CASES[name]}`", *compare(case, CASES[name], other, arguments.seeds, out)

    with tempfile.TemporaryDirectory() as scratch:
        os.environ["GREYZONE_HOME"] = scratch
        out = Path(scratch, "result.json")
        for checkout in (ROOT, other):  # compile before any clock runs
            for method in ("exact", "nsga2-published"):
                timed_solve("sample-small", out, "--method", method, "--time-limit", 0.1, checkout=checkout)
        headers = ["case", "flags", "its plans at seed 0", "seeds with the same plans", "hypervolume, ours over its"]
        print_table([*headers, "its search, s", "search time, ours over its", "whole command"], rows(out))


if __name__ == "__main__":
    main()
