"""Batches on a Dask cluster that the user runs. Its workers share no disk with the caller."""

import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from dataclasses import replace
from pathlib import Path
from typing import Any

import distributed

from core.errors import Fault, InputError
from core.experiments.batch import Task, solve_task
from core.inputs.storage import scenario_from_zip, scenario_to_zip
from core.plan.result import Result
from core.processes import POLL_S
from core.travel.leg_cache import TravelCache

CONNECT_WITHIN_S = 10.0
WAIT_FOR_WORKERS_S = 120.0
_SAME_VERSION = "The scheduler and every worker need the same Python and Greyzone as this machine."


class Cluster:
    def __init__(self, address: str) -> None:
        self._address = address
        if not address.strip():  # Dask would start a cluster of its own
            raise InputError(Fault("--scheduler has no address.", "Give one such as tcp://HOST:8786."))
        try:
            self._client = distributed.Client(address, timeout=CONNECT_WITHIN_S, set_as_default=False)
        except (OSError, ValueError):
            cure = "Check that it runs, and give its address as tcp://HOST:PORT."
            raise InputError(Fault(f"No Dask scheduler answers at {address}.", cure)) from None

    def solve(self, tasks: Sequence[Task], should_stop: Callable[[], bool]) -> Iterator[tuple[int, Result]]:
        try:
            yield from self._finished(self._submit(tasks), should_stop)
        except distributed.KilledWorker:
            raise InputError(Fault("One run ended several workers in turn.", "Give them more memory.")) from None
        except (CancelledError, distributed.comm.CommClosedError):
            cause = f"The scheduler at {self._address} was lost, or dropped the runs."
            raise InputError(Fault(cause, f"Check that it runs. {_SAME_VERSION}")) from None
        except ImportError as error:
            raise InputError(Fault(f"The cluster could not load the solver ({error}).", _SAME_VERSION)) from None

    def close(self) -> None:
        self._client.close()

    def _submit(self, tasks: Sequence[Task]) -> dict[Any, int]:
        """A roads file or a table of legs is sent once, as a task: scattered data would be lost with its worker."""
        carriers = {task.scenario.travel.file: task.scenario for task in tasks}
        zips = {
            path: self._client.submit(bytes, scenario_to_zip(scenario), pure=False) if path else None
            for path, scenario in carriers.items()
        }
        return {
            self._client.submit(_solve_on_worker, task, zips[task.scenario.travel.file], pure=False): index
            for index, task in enumerate(tasks)
        }

    def _finished(self, pending: dict[Any, int], should_stop: Callable[[], bool]) -> Iterator[tuple[int, Result]]:
        staffed_at = time.monotonic()
        while pending and not should_stop():
            for future in [future for future in pending if future.done()]:
                try:
                    result = future.result(timeout=CONNECT_WITHIN_S)
                except TimeoutError:  # its worker died with the result, and another is solving it again
                    continue
                yield pending.pop(future), result
            if self._client.status != "running":
                raise CancelledError
            if self._client.nthreads():
                staffed_at = time.monotonic()
            elif time.monotonic() - staffed_at > WAIT_FOR_WORKERS_S:
                cause = f"The scheduler at {self._address} has had no workers for {WAIT_FOR_WORKERS_S:g} s."
                raise InputError(Fault(cause, f"Start some: dask worker {self._address} --nthreads 1"))
            time.sleep(POLL_S)


def _solve_on_worker(task: Task, travel_zip: bytes | None) -> Result:
    """Runs on a worker, and ends early if the caller has gone."""
    worker = distributed.get_worker()
    state = worker.state.tasks[worker.get_current_task()]
    with tempfile.TemporaryDirectory(prefix="greyzone-") as folder:
        if travel_zip:
            copy = scenario_from_zip(travel_zip, travel_folder=Path(folder), trust_servers=True).scenario.travel.file
            task = replace(task, scenario=task.scenario.replace(travel=task.scenario.travel.replace(file=copy)))
        return solve_task(task, TravelCache(), lambda: state.state == "cancelled")
