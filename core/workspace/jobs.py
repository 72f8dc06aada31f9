"""Jobs in the background, one at a time for each workspace. They run on whether or not a browser is watching."""

import threading
import time
import traceback
from collections.abc import Callable
from dataclasses import dataclass, field
from math import inf
from typing import Any, Literal

from core.errors import InputError, StoppedError
from core.plan.plan import Objectives
from core.processes import Pool, Work, WorkerLostError

# How long Stop waits before it ends the process: briefly during set-up, longer when there is something to keep.
EMPTY_GRACE_S, GRACE_S = 3.0, 60.0
KILLED = (
    "The solver was ended from outside, perhaps because the machine ran out of memory. "
    "Your inputs and earlier results are unchanged. Close other programs, then try again."
)
OUT_OF_MEMORY = "The machine ran out of memory. Close other programs, or plan fewer people at once."

Level = Literal["good", "info", "warning", "error"]
JobKind = Literal["solve", "what if", "sweep", "prove", "fit", "curve", "rest"]
# The jobs that keep the plan in service, each in words.
REPLANS = {"fit": "fit them in", "curve": "draw the curve", "rest": "solve the rest"}


@dataclass(eq=False)
class Job:
    kind: JobKind
    fingerprint: str  # of the scenario that it works on
    time_limit_s: float
    work: Work = field(repr=False)
    on_done: Callable[[Any], None]
    message: str = "Starting the solver"
    points: tuple[Objectives, ...] = ()  # the front so far
    stop_asked_at: float = inf
    abandoned: bool = False  # its outcome is no longer wanted
    _share: float = 0.0
    _search_began_at: float = inf

    @property
    def stopping(self) -> bool:
        return self.stop_asked_at < inf

    @property
    def share_done(self) -> float:
        return min(1.0, max(self._share, (time.monotonic() - self._search_began_at) / self.time_limit_s))

    @property
    def overdue(self) -> bool:
        """Whether it has had long enough to answer a Stop."""
        return time.monotonic() - self.stop_asked_at > (GRACE_S if self.points or self._share else EMPTY_GRACE_S)

    def note(self, message: str, seconds: float = 0.0, points: tuple[Objectives, ...] = (), share: float = 0.0) -> None:
        self.message, self._share = message, share
        self.points = points or self.points
        if seconds:
            self._search_began_at = time.monotonic() - seconds


class Runner:
    """A new job replaces the one that is running or waiting, so a quick series of requests costs one job."""

    def __init__(self, pool: Pool, tell: Callable[[Level, str], None]) -> None:
        self._pool, self._tell = pool, tell
        self._lock = threading.Lock()
        self._thread: threading.Thread | None = None
        self._closed = False
        self.job: Job | None = None  # the one whose outcome is awaited

    def start(self, job: Job) -> None:
        with self._lock:
            if self.job:
                self.job.abandoned = True
            self.job = job
            if self._thread is None:
                self._thread = threading.Thread(target=self._work, daemon=True)
                self._thread.start()

    def stop(self) -> None:
        """End the job early, keeping what it has found."""
        if job := self.job:
            job.stop_asked_at = min(job.stop_asked_at, time.monotonic())

    def abandon(self) -> None:
        with self._lock:
            if self.job:
                self.job.abandoned = True
            self.job = None

    def close(self) -> None:
        """End the job and its process now."""
        self._closed = True
        self.abandon()
        self.wait()

    def wait(self, max_s: float | None = None) -> None:
        if thread := self._thread:
            thread.join(max_s)

    def _work(self) -> None:
        while job := self._next():
            try:
                self._run(job)
            except (InputError, OSError) as error:
                if not job.abandoned:
                    self._tell("error", str(error))
            except Exception as error:  # the thread must live on, or no later job would ever start
                traceback.print_exc()
                self._tell("error", f"Greyzone met a fault of its own ({error}). Your work is unchanged. Try again.")
            finally:
                with self._lock:
                    if self.job is job:
                        self.job = None

    def _next(self) -> Job | None:
        with self._lock:
            if self.job is None:
                self._thread = None
            return self.job

    def _run(self, job: Job) -> None:
        def should_kill() -> bool:
            return self._closed or job.overdue or bool(job.abandoned and self.job and self.job.overdue)

        try:
            outcome = self._pool.run(
                job.work, lambda progress: job.note(**progress), lambda: job.stopping or job.abandoned, should_kill
            )
        except WorkerLostError:
            raise InputError(KILLED) from None
        except MemoryError:
            raise InputError(OUT_OF_MEMORY) from None
        except StoppedError:
            if not job.abandoned:
                self._tell("info", "Stopped before anything was found.")
        else:
            if not job.abandoned:
                job.on_done(outcome)
