"""How good the memetic NSGA-II's fronts are, and what they cost. The referee checks every plan.

python -m benchmarks.nsga2 SHARED_FOLDER [PART ...]
"""

import argparse
import os
import shutil
import tempfile
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from math import inf
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from benchmarks.harness import Timed, print_table, read_front, referee, reference_fronts, spread, timed_solve
from benchmarks.peer_pyvrp import pyvrp_km
from core.arrays import Floats
from core.plan.pareto import covered_share, hypervolume_ratio

ROOT = Path(__file__).parent.parent
GAP = "+z.2%"
Row = tuple[object, ...]


@dataclass(frozen=True)
class Bench:
    shared: Path
    scratch: Path
    seeds: range

    def case(self, name: str) -> Path:
        return self.shared / "cases" / name

    def solve(
        self, case: Path, seconds: float, seed: int, *flags: object, setting: str = "", name: str = "result"
    ) -> Timed:
        out, changed = self.scratch / f"{name}.json", ["--set", setting] if setting else []
        timed = timed_solve(case, out, "--time-limit", seconds, "--seed", seed, *flags, *changed)
        referee(self.shared, case, out, *changed)
        return timed


def _unserved(run: Timed) -> int:
    return len(run.result.plans[0].unserved)


def references(bench: Bench) -> None:
    sizes: Counter[str] = Counter()
    reached, ratios = defaultdict[str, Counter[int]](Counter), defaultdict[str, list[float]](list)
    for path in reference_fronts(bench.shared):
        (front, unserved), is_tiny = read_front(path), path.parent.name.startswith("tiny")
        name = "tiny cases" if is_tiny else path.parent.name
        sizes[name] += len(front)
        for seed in bench.seeds:
            run = bench.solve(path.parent, 3 if is_tiny else 20, seed)
            found = round(len(front) * covered_share(front, run.points, 1e-4))
            reached[name][seed] += found * (_unserved(run) <= unserved)
            ratios[name].append(hypervolume_ratio(run.points, front))
    rows = [(name, sizes[name], spread(reached[name].values(), "g"), spread(ratios[name], ".4f")) for name in sizes]
    totals = [sum(counts[seed] for counts in reached.values()) for seed in bench.seeds]
    headers = ["case", "reference points", "reached", "hypervolume ratio"]
    print_table(headers, [*rows, ("all", sizes.total(), spread(totals, "g"), "")])


def published(bench: Bench) -> None:
    """Each method has one core, at the same time."""

    def race(case: Path, seed: int) -> tuple[float, ...]:
        with ThreadPoolExecutor(1) as pool:
            baseline = pool.submit(bench.solve, case, 20, seed, "--method", "nsga2-published", name="baseline")
            ours, theirs = bench.solve(case, 20, seed, "--workers", 1), baseline.result()
        we_leave, it_leaves = _unserved(ours), _unserved(theirs)
        share = covered_share(theirs.points, ours.points) if we_leave == it_leaves else we_leave < it_leaves
        return len(ours.points), len(theirs.points), we_leave, it_leaves, share

    def rows() -> Iterator[Row]:
        for name in ("I09-practical", "I09-published", "I13-practical", "I13-published"):
            *counts, shares = zip(*(race(bench.case(name), seed) for seed in bench.seeds))
            yield name, *(spread(values, "g") for values in counts), spread(shares, ".1%")

    headers = ["case", "our plans", "its plans", "we leave unserved", "it leaves", "its points matched or beaten"]
    print_table(headers, rows())


def _best_known(case: Path) -> float:
    return float((case / "best.txt").read_text(encoding="utf-8").split()[0])


def _least_cost(bench: Bench, case: Path, seed: int) -> float:
    """In 30 s on one core. A plan that leaves someone out has no cost to compare."""
    run = bench.solve(case, 30, seed, "--workers", 1, name=f"{case.name}-{seed}")
    return inf if _unserved(run) else run.result.plan("cheapest").cost


def _mean_gap(gaps_by_case: Sequence[Floats]) -> str:
    return spread(np.mean(gaps_by_case, axis=0), GAP)


def school_buses(bench: Bench) -> None:
    """Two runs at a time."""

    def rows(pool: ThreadPoolExecutor) -> Iterator[Row]:
        cases, gaps = sorted((bench.shared / "public" / "sbrp").iterdir()), []
        costs = [pool.map(partial(_least_cost, bench, case), bench.seeds) for case in cases]
        for case, by_seed in zip(cases, costs):
            gaps.append(np.fromiter(by_seed, float) / _best_known(case) - 1)
            yield case.name, f"{_best_known(case):.2f}", spread(gaps[-1], GAP)
        yield "mean", "", _mean_gap(gaps)

    with ThreadPoolExecutor(2) as pool:
        print_table(["case", "listed cost", "gap"], rows(pool))


def routing(bench: Bench) -> None:
    """Each side has one core, at the same time."""

    def race(pool: ProcessPoolExecutor, case: Path, seed: int) -> tuple[float, float]:
        peer = pool.submit(pyvrp_km, case, 30, seed)
        return _least_cost(bench, case, seed), peer.result()

    def rows(pool: ProcessPoolExecutor) -> Iterator[Row]:
        gaps = []
        for case in sorted((bench.shared / "public" / "cvrp").iterdir()):
            gaps.append(np.array([race(pool, case, seed) for seed in bench.seeds]).T / _best_known(case) - 1)
            yield case.name, f"{_best_known(case):.1f}", *(spread(side, GAP) for side in gaps[-1])
        yield "mean", "", *map(_mean_gap, zip(*gaps))

    with ProcessPoolExecutor(1) as pool:
        print_table(["case", "best known", "Greyzone's gap", "PyVRP's gap"], rows(pool))


def patience(bench: Bench) -> None:
    """The one long run has a seed of its own."""
    case = bench.case("town-1000")
    long = bench.solve(case, 300, bench.seeds.stop)
    shares = [hypervolume_ratio(bench.solve(case, 30, seed).points, long.points) for seed in bench.seeds]
    print_table(["case", "hypervolume at 30 s, of that at 300 s"], [(case.name, spread(shares, ".1%"))])


def sliders(bench: Bench) -> None:
    """The one cold run of each change has a seed of its own."""
    sample, before = ROOT / "data" / "sample", bench.scratch / "before.json"
    settings = ("battery_rate_factor=1.5", "incentive=2")
    cold = {setting: bench.solve(sample, 30, bench.seeds.stop, setting=setting) for setting in settings}
    shares = defaultdict(list)
    for seed in bench.seeds:
        bench.solve(sample, 30, seed, name=before.stem)
        for setting in settings:
            warm = bench.solve(sample, 5, seed, "--start", before, setting=setting)
            shares[setting].append(hypervolume_ratio(warm.points, cold[setting].points))
    rows = [(f"`{setting}`", spread(shares[setting], ".1%")) for setting in settings]
    print_table(["change", "hypervolume of 5 s warm, of 30 s cold"], rows)


def scale(bench: Bench) -> None:
    """One run of each. Milan runs twice: with empty caches, then with its roads and legs cached."""
    runs = {name: bench.solve(bench.case(name), 120 if "5000" in name else 10, 0) for name in _TOWNS}
    _plot_growth(runs)
    for name, seconds in (("milan-300", 30), ("milan-2000", 60)):
        shutil.rmtree(bench.scratch / "cache", ignore_errors=True)
        runs[f"{name}, first run"] = bench.solve(bench.case(name), seconds, 0)
    runs["milan-2000, again"] = bench.solve(bench.case("milan-2000"), 5, 0)
    print_table(
        ["case", "search, s", "set-up, s", "whole command, s", "peak memory, MB", "plans", "unserved"],
        (
            (
                name,
                *(f"{seconds:.1f}" for seconds in (run.result.seconds, run.result.setup_seconds, run.wall_s)),
                f"{run.peak_mb:.0f}",
                len(run.points),
                _unserved(run),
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
    parser.add_argument("--seeds", type=int, default=3)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["GREYZONE_HOME"] = scratch
        bench = Bench(arguments.shared, Path(scratch), range(arguments.seeds))
        timed_solve("sample-small", bench.scratch / "compiled.json", "--generations", 0)
        for name in arguments.parts or PARTS:
            PARTS[name](bench)


if __name__ == "__main__":
    main()
