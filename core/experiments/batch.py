"""Many independent solves, on this machine's cores or on a Dask cluster.

`multiprocessing` would run the caller's script again in each child, and leave the children behind if the caller were
killed. These are plain subprocesses that end when their input closes. The pipes carry only what this program wrote.
"""

import contextlib
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from importlib.util import find_spec
from math import inf
from queue import SimpleQueue
from typing import Any, Protocol

from core.errors import Fault, InputError
from core.plan.measures import LegCache
from core.plan.result import Result
from core.scenario import Scenario
from core.solvers.interface import Run, StopRule
from core.solvers.solve import default_workers, run_method
from core.travel import open_travel

# How often a caller that waits for results looks for a stop.
POLL_S = 0.1

ATTEMPTS = 2


@dataclass(frozen=True)
class Task:
    scenario: Scenario
    method: str = "nsga2"
    time_limit_s: float = inf
    generations: int | None = None
    seed: int = 0
    tuning: Mapping[str, float] = field(default_factory=dict)
    start: Result | None = None


class Performer:
    """Solves tasks in turn, and keeps the roads and legs for as long as the map stays the same."""

    def __init__(self) -> None:
        self._geography: tuple[Any, ...] = ()
        self._legs: LegCache | None = None

    def perform(self, task: Task, should_stop: Callable[[], bool] = lambda: False) -> Result:
        if (geography := _geography(task.scenario)) != self._geography:
            self._legs, self._geography = LegCache(open_travel(task.scenario)), geography
        stop = StopRule(task.time_limit_s, task.generations, should_stop)
        run = Run(stop, task.seed, workers=1, start=task.start, tuning=task.tuning)
        return run_method(task.scenario, task.method, run, self._legs)


def _geography(scenario: Scenario) -> tuple[Any, ...]:
    """All that a travel source depends on."""
    positions = {name: (point.x, point.y) for name, point in scenario.points.items()}
    return scenario.travel, scenario.coordinates, scenario.zone, positions


class OwnProcess:
    """One solve after another, with no process to start."""

    def solve(self, tasks: Sequence[Task], should_stop: Callable[[], bool]) -> Iterator[tuple[int, Result]]:
        performer = Performer()
        for index, task in enumerate(tasks):
            if should_stop():
                return
            result = performer.perform(task, should_stop)
            if not should_stop():
                yield index, result

    def close(self) -> None:
        pass


class Processes:
    def __init__(self, count: int) -> None:
        self._children = [_Child() for _ in range(count)]
        self._idle: SimpleQueue[_Child] = SimpleQueue()
        for child in self._children:
            self._idle.put(child)
        self._waiters = ThreadPoolExecutor(count)

    def solve(self, tasks: Sequence[Task], should_stop: Callable[[], bool]) -> Iterator[tuple[int, Result]]:
        pending = {self._waiters.submit(self._perform, task): index for index, task in enumerate(tasks)}
        while pending and not should_stop():
            for future in wait(pending, POLL_S, FIRST_COMPLETED).done:
                yield pending.pop(future), future.result()
        if pending:
            self.close()

    def close(self) -> None:
        self._waiters.shutdown(wait=False, cancel_futures=True)
        for child in self._children:
            child.retire()
        self._waiters.shutdown()
        for child in self._children:
            child.reap()

    def _perform(self, task: Task) -> Result:
        child = self._idle.get()
        try:
            return child.perform(task)
        finally:
            self._idle.put(child)


class _Child:
    """A worker process, started when first needed and again if it dies."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._retired = False
        self._lock = threading.Lock()

    def perform(self, task: Task) -> Result:
        for _ in range(ATTEMPTS):
            answer = self._ask(task)
            if isinstance(answer, Exception):
                raise answer
            if answer is not None:
                return answer
            self.reap()
        cure = "The machine may be out of memory: try again with fewer --workers."
        raise InputError(Fault(f"A solver process was ended {ATTEMPTS} times during one run.", cure))

    def retire(self) -> None:
        """May be called while another thread waits in `perform`, which then fails."""
        with self._lock:
            self._retired = True
            if self._process:
                self._process.kill()

    def reap(self) -> None:
        with self._lock:
            process, self._process = self._process, None
        if process:
            with contextlib.suppress(OSError), process:
                process.kill()

    def _ask(self, task: Task) -> Result | Exception | None:
        """None if the process died."""
        with self._lock:
            if self._retired:
                return None
            process = self._process = self._process or _start_worker()
        assert process.stdin and process.stdout
        try:
            pickle.dump(task, process.stdin)
            process.stdin.flush()
            return pickle.load(process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            return None


def _start_worker() -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        [sys.executable, "-P", "-m", "core.experiments.worker"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},  # it must import the same code
        start_new_session=True,  # Ctrl-C is for the caller to handle
    )


class Batch(Protocol):
    def solve(self, tasks: Sequence[Task], should_stop: Callable[[], bool]) -> Iterator[tuple[int, Result]]:
        """Each task's index and result, as it finishes. A stop ends the batch, and gives no half-done search."""

    def close(self) -> None:
        """End whatever is still running."""


@contextmanager
def open_batch(workers: int | None = None, scheduler: str | None = None) -> Iterator[Batch]:
    """Each solve has one core, so that its result does not depend on where it runs or on how many run beside it."""
    batch: Batch
    if scheduler is not None:
        if not find_spec("distributed"):
            raise InputError(Fault("--scheduler needs Dask.", "Install Greyzone with its extra: greyzone[dask]."))
        from core.experiments.cluster import Cluster

        batch = Cluster(scheduler)
    else:
        count = workers or default_workers()
        batch = OwnProcess() if count == 1 else Processes(count)
    with closing(batch):
        yield batch
