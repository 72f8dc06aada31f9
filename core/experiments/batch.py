"""Many independent solves, on this machine's cores or on a Dask cluster."""

import contextlib
import threading
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from functools import partial
from importlib.util import find_spec
from math import inf
from typing import Protocol

from core.errors import Fault, InputError
from core.plan.result import Result
from core.processes import POLL_S, Pool, Report, ShouldStop, WorkerLostError
from core.scenario import Scenario
from core.solvers.interface import Run, StopRule
from core.solvers.solve import default_workers, run_method
from core.travel.leg_cache import TravelCache

ATTEMPTS = 2
_WORKERS_TRAVEL = TravelCache()  # used only inside worker processes


@dataclass(frozen=True)
class Task:
    scenario: Scenario
    method: str = "nsga2"
    time_limit_s: float = inf
    generations: int | None = None
    seed: int = 0
    tuning: Mapping[str, float] = field(default_factory=dict)
    start: Result | None = None


def solve_task(task: Task, travel: TravelCache, should_stop: ShouldStop) -> Result:
    stop = StopRule(task.time_limit_s, task.generations, should_stop)
    run = Run(stop, task.seed, workers=1, start=task.start, tuning=task.tuning)
    with travel.legs(task.scenario) as legs:
        return run_method(task.scenario, task.method, run, legs)


def _solve_in_worker(task: Task, report: Report, should_stop: ShouldStop) -> Result:
    return solve_task(task, _WORKERS_TRAVEL, should_stop)


class OwnProcess:
    """One solve after another, with no process to start."""

    def solve(self, tasks: Sequence[Task], should_stop: ShouldStop) -> Iterator[tuple[int, Result]]:
        travel = TravelCache()
        for index, task in enumerate(tasks):
            if should_stop():
                return
            result = solve_task(task, travel, should_stop)
            if not should_stop():
                yield index, result

    def close(self) -> None:
        pass


class Processes:
    def __init__(self, count: int) -> None:
        self._pool, self._waiters, self._closed = Pool(count), ThreadPoolExecutor(count), threading.Event()

    def solve(self, tasks: Sequence[Task], should_stop: ShouldStop) -> Iterator[tuple[int, Result]]:
        pending = {self._waiters.submit(self._run, task): index for index, task in enumerate(tasks)}
        while pending and not should_stop():
            for future in wait(pending, POLL_S, FIRST_COMPLETED).done:
                yield pending.pop(future), future.result()
        if pending:
            self.close()

    def close(self) -> None:
        self._closed.set()
        self._waiters.shutdown(cancel_futures=True)
        self._pool.end_idle()

    def _run(self, task: Task) -> Result:
        work = partial(_solve_in_worker, task)
        for _ in range(ATTEMPTS):
            with contextlib.suppress(WorkerLostError):
                return self._pool.run(work, lambda progress: None, self._closed.is_set, self._closed.is_set)
        cure = "The machine may be out of memory: try again with fewer --workers."
        raise InputError(Fault(f"A solver process was ended {ATTEMPTS} times during one run.", cure))


class Batch(Protocol):
    def solve(self, tasks: Sequence[Task], should_stop: ShouldStop) -> Iterator[tuple[int, Result]]:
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
