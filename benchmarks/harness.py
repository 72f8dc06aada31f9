"""What the benchmarks share: timed runs of the real command, the referee, and Markdown tables."""

import contextlib
import csv
import os
import subprocess
import sys
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median

import numpy as np
import psutil

from core.plan.result import Result, load_result


@dataclass(frozen=True)
class Timed:
    result: Result
    wall_s: float  # of the whole command
    peak_mb: float

    @property
    def points(self) -> np.ndarray:
        return np.array([plan.objectives for plan in self.result.plans])


def timed_solve(scenario: Path | str, out: Path, *flags: object, checkout: Path | None = None) -> Timed:
    """Run `greyzone solve` in a process of its own. With the code of another checkout, paths must be absolute."""
    command = [sys.executable, "-m", "core.cli", "solve", str(scenario), "--out", str(out), *map(str, flags)]
    began, peak_bytes = time.monotonic(), 0
    process = psutil.Popen(command, stderr=subprocess.DEVNULL, cwd=checkout)
    while process.poll() is None:
        with contextlib.suppress(psutil.Error):
            peak_bytes = max(peak_bytes, process.memory_info().rss)
        time.sleep(0.05)
    wall_s = time.monotonic() - began
    if process.returncode:
        raise SystemExit(f"Failed: {' '.join(command)}")
    return Timed(load_result(out), wall_s, peak_bytes / 1e6)


def referee(shared: Path, scenario: Path, result: Path, *flags: object, checkout: Path | None = None) -> str:
    """The referee's summary. Ends the benchmark if it refuses a plan. Roads are measured by the checkout's code."""
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
    env = os.environ | {"PATH": path} | ({"PYTHONPATH": str(checkout)} if checkout else {})
    script = "check_day.py" if load_result(result).plans[0].is_day else "check_result.py"
    command = [sys.executable, str(shared / script), str(scenario), str(result), *map(str, flags)]
    verdict = subprocess.run(command, capture_output=True, text=True, env=env, check=False)
    if verdict.returncode:
        raise SystemExit(f"{scenario.name}: {verdict.stdout}{verdict.stderr}")
    return verdict.stdout.strip()


def reference_fronts(shared: Path) -> list[Path]:
    """Those of the tiny cases, then those of the paper's instances."""
    cases = [*sorted(shared.glob("cases/tiny-*")), *sorted(shared.glob("cases/I[0-9]*"))]
    return [front for case in cases if (front := reference_front(case))]


def reference_front(case: Path) -> Path | None:
    """The complete front of a case, or else its proven points."""
    return next((path for name in ("front.csv", "front-partial.csv") if (path := case / name).exists()), None)


def read_front(path: Path) -> tuple[np.ndarray, int]:
    """Its points, and how many people they leave unserved."""
    with path.open(newline="", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    points = [[float(row[key]) for key in ("cost", "dissatisfaction", "co2_kg")] for row in rows]
    return np.array(points), int(rows[0]["unserved"])


def spread(values: Iterable[float], style: str) -> str:
    """The median and, unless all print alike, the range. `style` is a format, such as ".1%"."""
    ordered = sorted(values)
    middle, least, most = (f"{value:{style}}" for value in (median(ordered), ordered[0], ordered[-1]))
    return middle if least == most else f"{middle} ({least} to {most})"


def print_table(headers: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Each row appears as soon as it is measured."""
    print("\n| " + " | ".join(headers) + " |\n|" + "---|" * len(headers), flush=True)
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
