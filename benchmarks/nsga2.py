"""How good the memetic NSGA-II's fronts are, and what they cost. The referee checks every plan.

python -m benchmarks.nsga2 SHARED_FOLDER [PART ...] [--before OTHER_CHECKOUT] [--seeds N] [--time-factor F]
"""

import argparse
import os
import shutil
import tempfile
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from math import inf
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from benchmarks.harness import Timed, print_table, read_front, referee, reference_fronts, spread, timed_solve
from benchmarks.peer_pyvrp import pyvrp_cost
from core import load_scenario
from core.arrays import Floats
from core.plan.pareto import covered_share, hypervolume_ratio
from core.workspace.sliders import search_seconds

ROOT = Path(__file__).parent.parent
GAP = "+z.2%"
Row = tuple[object, ...]
BEST_SEEN = {"town-200": 692.7, "milan-300": 906.7, "town-1000": 2599.8}  # in earlier runs, of any length
LONG_RUN_S = {"town-200": 60, "milan-300": 60, "town-1000": 300}
SLIDES = {"milan-300": ("battery_rate_factor=1.5", "incentive=2"), "milan-2000": ("incentive=2",)}
EQUAL_TIME_CASES = ("I03-practical", "I05-practical", "I13-practical")


@dataclass(frozen=True)
class Bench:
    shared: Path
    scratch: Path
    seeds: range
    time_factor: float = 1.0  # scales every time limit
    checkout: Path = ROOT
    before: Path | None = None  # another checkout, to compare with
    before_seeds: int | None = None  # if it gets fewer

    def sides(self) -> dict[str, "Bench"]:
        seeds = self.seeds[: self.before_seeds]
        others = {self.before.name: replace(self, checkout=self.before, seeds=seeds)} if self.before else {}
        return {"this code": self} | others

    def case(self, name: str) -> Path:
        return self.shared / "cases" / name

    def solve(
        self, case: Path, seconds: float, seed: int, *flags: object, setting: str = "", name: str = "result"
    ) -> Timed:
        out, changed = self.scratch / f"{name}.json", ["--set", setting] if setting else []
        flags = ("--time-limit", seconds * self.time_factor, "--seed", seed, *flags, *changed)
        timed = timed_solve(case, out, *flags, checkout=self.checkout)
        referee(self.shared, case, out, *changed, checkout=self.checkout)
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
    """In 30 s on one core."""
    return _cost(bench.solve(case, 30, seed, "--workers", 1, name=f"{case.name}-{seed}"))


def _cost(run: Timed) -> float:
    """A plan that leaves someone out has no cost to compare."""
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
        peer = pool.submit(pyvrp_cost, case, 30 * bench.time_factor, seed)
        return _least_cost(bench, case, seed), peer.result()

    def rows(pool: ProcessPoolExecutor) -> Iterator[Row]:
        gaps = []
        for case in sorted((bench.shared / "public" / "cvrp").iterdir()):
            gaps.append(np.array([race(pool, case, seed) for seed in bench.seeds]).T / _best_known(case) - 1)
            yield case.name, f"{_best_known(case):.1f}", *(spread(side, GAP) for side in gaps[-1])
        yield "mean", "", *map(_mean_gap, zip(*gaps))

    with ProcessPoolExecutor(1) as pool:
        print_table(["case", "best known", "Greyzone's gap", "PyVRP's gap"], rows(pool))


def cheapest(bench: Bench) -> None:
    """30 s each, against the least cost of any of these runs, of this code's one long run, and of `BEST_SEEN`."""

    def rows() -> Iterator[Row]:
        for name, seen in BEST_SEEN.items():
            case, sides = bench.case(name), bench.sides()
            long = bench.solve(case, LONG_RUN_S[name], bench.seeds.stop)
            runs = {label: [side.solve(case, 30, seed) for seed in side.seeds] for label, side in sides.items()}
            best = min(seen, _cost(long), *(_cost(run) for own in runs.values() for run in own))
            for label, own in runs.items():
                gaps = [_cost(run) / best - 1 for run in own]
                volumes = spread((hypervolume_ratio(run.points, long.points) for run in own), ".3f")
                yield name, f"{best:.1f}", label, len(own), f"{np.mean(gaps):{GAP}}", spread(gaps, GAP), volumes

    print_table(["case", "best seen", "code", "seeds", "mean gap", "gap", "hypervolume, of the long run's"], rows())


def mixed_fleets(bench: Bench) -> None:
    """20 s each. Greyzone has both cores; so has PyVRP, of whose two runs at once the better counts."""

    def costs(pool: ProcessPoolExecutor, case: Path, seed: int) -> list[float]:
        ours = [_cost(side.solve(case, 20, seed)) for side in bench.sides().values()]
        return [*ours, min(pool.map(partial(pyvrp_cost, case, 20 * bench.time_factor), (2 * seed, 2 * seed + 1)))]

    def rows(pool: ProcessPoolExecutor) -> Iterator[Row]:
        gaps = []
        for case in sorted((bench.shared / "public" / "fleet").iterdir()):
            gaps.append(np.array([costs(pool, case, seed) for seed in bench.seeds]).T / _best_known(case) - 1)
            yield case.name, f"{_best_known(case):.2f}", *(spread(side, GAP) for side in gaps[-1])
        yield "mean", "", *map(_mean_gap, zip(*gaps))
        yield "worst", "", *(f"{gap:{GAP}}" for gap in np.max(gaps, axis=(0, 2)))

    with ProcessPoolExecutor(2) as pool:
        print_table(["case", "best known", *bench.sides(), "PyVRP"], rows(pool))


def largest(bench: Bench) -> None:
    """This code has 60 s, and the other checkout four minutes. With 0.01 s, a search shows how late it stops."""

    def rows() -> Iterator[Row]:
        for (name, side), limit_s in zip(bench.sides().items(), (60, 240)):
            for seconds in (0.01, limit_s):
                runs = [side.solve(bench.case("town-20000"), seconds, seed) for seed in side.seeds]
                figures = [
                    (
                        run.result.seconds,
                        run.wall_s,
                        run.peak_mb,
                        len(run.points),
                        _unserved(run),
                        run.points[:, 0].min(),
                    )
                    for run in runs
                ]
                styles = (".1f", ".0f", ".0f", "g", "g", ".0f")
                yield name, f"{seconds * bench.time_factor:g}", *map(spread, zip(*figures), styles)

    headers = ["code", "limit, s", "search, s", "whole command, s", "peak memory, MB", "plans", "unserved", "cheapest"]
    print_table(headers, rows())


def warm_starts(bench: Bench) -> None:
    """What a slider's search, and one five times as long, make of a 30 s front; against a cold search of 30 s."""
    earlier = bench.scratch / "earlier.json"

    def rows() -> Iterator[Row]:
        for name, settings in SLIDES.items():
            case = bench.case(name)
            slider_s = search_seconds(load_scenario(case))
            bench.solve(case, 30, bench.seeds.stop, name=earlier.stem)
            for setting in settings:
                cold = bench.solve(case, 30, bench.seeds.stop, setting=setting)
                for limit_s in (slider_s, 5 * slider_s):
                    runs = [
                        bench.solve(case, limit_s, seed, "--start", earlier, setting=setting) for seed in bench.seeds
                    ]
                    volumes = spread((hypervolume_ratio(run.points, cold.points) for run in runs), ".3f")
                    gaps = spread((run.points[:, 0].min() / cold.points[:, 0].min() - 1 for run in runs), "+z.1%")
                    yield name, f"`{setting}`", f"{limit_s * bench.time_factor:.1f}", volumes, gaps

    print_table(["case", "change", "search, s", "hypervolume, of the cold one's", "least cost, over its"], rows())


def equal_time(bench: Bench) -> None:
    """Both methods get the same limit and both cores. The exact one runs once, and may end early."""
    timed_solve("sample-small", bench.scratch / "compiled.json", "--method", "exact", "--time-limit", 1)

    def rows() -> Iterator[Row]:
        for name, limit_s in product(EQUAL_TIME_CASES, (5, 30)):
            exact = bench.solve(bench.case(name), limit_s, 0, "--method", "exact")
            runs = [bench.solve(bench.case(name), limit_s, seed) for seed in bench.seeds]
            proven = sum(plan.proven for plan in exact.result.plans)
            yield (
                name,
                f"{limit_s * bench.time_factor:g}",
                f"{exact.result.seconds:.1f}",
                f"{proven} of {len(exact.points)}" + ", complete" * exact.result.complete,
                spread((hypervolume_ratio(run.points, exact.points) for run in runs), ".4f"),
                spread((_cost(run) / _cost(exact) - 1 for run in runs), GAP),
            )

    headers = ["case", "limit, s", "exact, s", "its plans proven", "NSGA-II's hypervolume over its", "and least cost"]
    print_table(headers, rows())


def scale(bench: Bench) -> None:
    """One run of each. Milan runs twice: with empty caches, then with its roads and legs cached."""
    runs = {name: bench.solve(bench.case(name), 30 if "5000" in name else 10, 0) for name in _TOWNS}
    _plot_growth(runs)
    for name, seconds in (("milan-300", 10), ("milan-2000", 30)):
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
    part.__name__: part
    for parts in (
        (references, published, school_buses, routing, cheapest, mixed_fleets),
        (warm_starts, scale, largest, equal_time),
    )
    for part in parts
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shared", type=Path)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}; by default all")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--time-factor", type=float, default=1.0, help="scales every time limit")
    parser.add_argument("--before", type=Path, help="another checkout to compare with: git worktree add FOLDER COMMIT")
    parser.add_argument("--before-seeds", type=int, help="fewer seeds for that checkout, in cheapest and largest")
    arguments = parser.parse_args()
    before = arguments.before and arguments.before.resolve()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"There is no part {min(unknown)}.")
    if before and not (before / "core").is_dir():
        parser.error(f"{before} is not a checkout.")
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["GREYZONE_HOME"] = scratch
        shared, seeds = arguments.shared.resolve(), range(arguments.seeds)
        bench = Bench(shared, Path(scratch), seeds, arguments.time_factor, ROOT, before, arguments.before_seeds)
        for side in bench.sides().values():
            timed_solve("sample-small", bench.scratch / "compiled.json", "--generations", 0, checkout=side.checkout)
        for name in arguments.parts or PARTS:
            PARTS[name](bench)


if __name__ == "__main__":
    main()
