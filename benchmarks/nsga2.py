"""How good the memetic NSGA-II's fronts are, and what they cost. The referee checks every plan.

python -m benchmarks.nsga2 SHARED_FOLDER [PART ...]
"""

import argparse
import os
import shutil
import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from statistics import mean

from matplotlib.figure import Figure

from benchmarks.harness import Timed, print_table, read_front, referee, reference_front, timed_solve
from benchmarks.peer_pyvrp import pyvrp_km
from core.plan.pareto import covered_share, hypervolume_ratio

ROOT = Path(__file__).parent.parent
Row = tuple[object, ...]


@dataclass(frozen=True)
class Bench:
    shared: Path
    scratch: Path

    def case(self, name: str) -> Path:
        return self.shared / "cases" / name

    def solve(self, case: Path, seconds: float, *flags: object, setting: str = "", name: str = "result") -> Timed:
        out, changed = self.scratch / f"{name}.json", ["--set", setting] if setting else []
        timed = timed_solve(case, out, "--time-limit", seconds, *flags, *changed)
        referee(self.shared, case, out, *changed)
        return timed


def references(bench: Bench) -> None:
    reached = total = 0
    tiny: list[tuple[str, int, int, float]] = []
    rows: list[tuple[str, int, int, float]] = []
    for case in sorted(bench.case("").iterdir()):
        if path := reference_front(case):
            front, unserved = read_front(path)
            run = bench.solve(case, 3 if case.name.startswith("tiny") else 20)
            found = round(len(front) * covered_share(front, run.points, 1e-4))
            found *= len(run.result.plans[0].unserved) <= unserved
            reached, total = reached + found, total + len(front)
            row = (case.name, found, len(front), hypervolume_ratio(run.points, front))
            (tiny if case.name.startswith("tiny") else rows).append(row)
    _, found_each, sizes, ratios = zip(*tiny)
    rows.insert(0, (f"{len(tiny)} tiny cases (worst ratio)", sum(found_each), sum(sizes), min(ratios)))
    shown = [(name, f"{found} of {size}", f"{ratio:.4f}") for name, found, size, ratio in rows]
    shown.append(("all", f"{reached} of {total} ({reached / total:.1%})", ""))
    print_table(["case", "reference points reached", "hypervolume ratio"], shown)


def published(bench: Bench) -> None:
    """Each method has one core, at the same time."""

    def rows(pool: ThreadPoolExecutor) -> Iterator[Row]:
        for name in ("I09-practical", "I09-published", "I13-practical", "I13-published"):
            baseline = pool.submit(bench.solve, bench.case(name), 20, "--method", "nsga2-published", name="baseline")
            ours, theirs = bench.solve(bench.case(name), 20, "--workers", 1), baseline.result()
            we_leave, it_leaves = (len(run.result.plans[0].unserved) for run in (ours, theirs))
            share = covered_share(theirs.points, ours.points) if we_leave == it_leaves else we_leave < it_leaves
            yield name, len(ours.points), len(theirs.points), f"{we_leave} and {it_leaves}", f"{share:.1%}"

    headers = ["case", "our plans", "its plans", "unserved, ours and its", "its points matched or beaten"]
    with ThreadPoolExecutor(1) as pool:
        print_table(headers, rows(pool))


def _best_known(case: Path) -> float:
    return float((case / "best.txt").read_text(encoding="utf-8").split()[0])


def school_buses(bench: Bench) -> None:
    """Two cases at a time, on one core each."""
    cases = sorted((bench.shared / "public" / "sbrp").iterdir())

    def rows(runs: Iterator[Timed]) -> Iterator[Row]:
        gaps = []
        for case, run in zip(cases, runs):
            plan, best = run.result.plan("cheapest"), _best_known(case)
            gaps.append(plan.cost / best - 1)
            yield case.name, len(plan.unserved), f"{plan.cost:.2f}", f"{best:.2f}", f"{gaps[-1]:+.2%}"
        yield "mean", "", "", "", f"{mean(gaps):+.2%}"

    with ThreadPoolExecutor(2) as pool:
        runs = pool.map(lambda case: bench.solve(case, 30, "--workers", 1, name=case.name), cases)
        print_table(["case", "unserved", "cost", "listed", "gap"], rows(runs))


def routing(bench: Bench) -> None:
    """Each side has one core, at the same time."""

    def rows(pool: ProcessPoolExecutor) -> Iterator[Row]:
        gaps = []
        for case in sorted((bench.shared / "public" / "cvrp").iterdir()):
            peer = pool.submit(pyvrp_km, case, 30)
            plan = bench.solve(case, 30, "--workers", 1).result.plan("cheapest")
            gaps.append(plan.cost / peer.result() - 1)
            figures = (f"{km:.1f}" for km in (plan.cost, peer.result(), _best_known(case)))
            yield case.name, len(plan.unserved), *figures, f"{gaps[-1]:+.2%}"
        yield "mean", "", "", "", "", f"{mean(gaps):+.2%}"

    with ProcessPoolExecutor(1) as pool:
        print_table(["case", "unserved", "Greyzone", "PyVRP", "best known", "gap to PyVRP"], rows(pool))


def patience(bench: Bench) -> None:
    short, long = (bench.solve(bench.case("town-1000"), seconds) for seconds in (30, 300))
    share = hypervolume_ratio(short.points, long.points)
    print_table(["case", "hypervolume at 30 s, of that at 300 s"], [("town-1000", f"{share:.1%}")])


def sliders(bench: Bench) -> None:
    sample = ROOT / "data" / "sample"
    bench.solve(sample, 30, name="before")

    def rows() -> Iterator[Row]:
        for setting in ("battery_rate_factor=1.5", "incentive=2"):
            warm = bench.solve(sample, 5, "--start", bench.scratch / "before.json", setting=setting)
            cold = bench.solve(sample, 30, "--seed", 1, setting=setting)
            yield f"`{setting}`", f"{hypervolume_ratio(warm.points, cold.points):.1%}"

    print_table(["change", "hypervolume of 5 s warm, of 30 s cold"], rows())


def scale(bench: Bench) -> None:
    """Milan runs twice: with empty caches, then with its roads and legs cached."""
    runs = {name: bench.solve(bench.case(name), 120 if "5000" in name else 10) for name in _TOWNS}
    _plot_growth(runs)
    for name, seconds in (("milan-300", 30), ("milan-2000", 60)):
        shutil.rmtree(bench.scratch / "cache", ignore_errors=True)
        runs[f"{name}, first run"] = bench.solve(bench.case(name), seconds)
    runs["milan-2000, again"] = bench.solve(bench.case("milan-2000"), 5)
    print_table(
        ["case", "search, s", "set-up, s", "whole command, s", "peak memory, MB", "plans", "unserved"],
        (
            (
                name,
                *(f"{seconds:.1f}" for seconds in (run.result.seconds, run.result.setup_seconds, run.wall_s)),
                f"{run.peak_mb:.0f}",
                len(run.points),
                len(run.result.plans[0].unserved),
            )
            for name, run in runs.items()
        ),
    )


_TOWNS = {"town-200": 200, "town-1000": 1000, "town-5000": 5000}


def _plot_growth(runs: dict[str, Timed]) -> None:
    figure = Figure(figsize=(8, 3), layout="constrained")
    times, memory = figure.subplots(1, 2)
    people = list(_TOWNS.values())
    times.plot(people, [run.wall_s - run.result.seconds for run in runs.values()], "o-", label="all but the search")
    times.plot(
        people, [run.result.details["first_front_s"] for run in runs.values()], "s--", label="to the first front"
    )
    times.legend(frameon=False)
    memory.plot(people, [run.peak_mb for run in runs.values()], "o-")
    for axes, title in ((times, "Time (s)"), (memory, "Peak memory (MB)")):
        axes.set(title=title, xlabel="People", xticks=people, ylim=(0, 1.15 * axes.get_ylim()[1]))
        axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(ROOT / "docs" / "images" / "growth.png", dpi=110)


PARTS: dict[str, Callable[[Bench], None]] = {
    part.__name__: part for part in (references, published, school_buses, routing, patience, sliders, scale)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shared", type=Path)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}; by default all")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["GREYZONE_HOME"] = scratch
        bench = Bench(arguments.shared, Path(scratch))
        timed_solve("sample-small", bench.scratch / "compiled.json", "--generations", 0)
        for name in arguments.parts or PARTS:
            PARTS[name](bench)


if __name__ == "__main__":
    main()
