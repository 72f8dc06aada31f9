"""The one pool of worker processes, for the dashboard's jobs and for batches, and the loop that each worker runs.

`multiprocessing` would run the caller's script again in each child, and leave the children behind if the caller were
killed. These are plain subprocesses that end when their input closes. A worker stays alive between jobs, with the
solver loaded and the distances measured. The pipes carry pickles, and only what this program wrote.
"""

import contextlib
import os
import pickle
import signal
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any, BinaryIO

from core.errors import InputError, StoppedError

POLL_S = 0.1
COMMAND = (sys.executable, "-P", "-m", "core.processes")  # -P: no folder named `core` in the working directory
Report = Callable[[Any], None]
ShouldStop = Callable[[], bool]
Work = Callable[[Report, ShouldStop], Any]  # it must pickle, as a `partial` of a module's function does


def import_path() -> list[str]:
    """`sys.path`, but any folder with a `core` or `dashboard` of the user's own comes last, where it hides nothing."""

    def hides_ours(entry: str) -> bool:
        modules = [f"{name}{ending}" for name in ("core", "dashboard") for ending in (".py", "/__init__.py")]
        is_ours = Path(entry).resolve() == Path(__file__).resolve().parents[1]
        return not is_ours and any(os.access(Path(entry, module), os.F_OK) for module in modules)

    return sorted(map(str, sys.path), key=hides_ours)


class WorkerLostError(Exception):
    """The process was ended from outside, most likely for want of memory."""


class Worker:
    """One process, from the caller's side."""

    def __init__(self) -> None:
        self.process = subprocess.Popen(
            COMMAND,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(import_path())},  # it must import the same code
            start_new_session=True,  # Ctrl-C is for the caller to handle
        )
        self._replies: SimpleQueue[tuple[str, Any]] = SimpleQueue()
        self._unanswered = 0
        threading.Thread(target=self._read, daemon=True).start()

    @property
    def alive(self) -> bool:
        return self.process.poll() is None

    def start(self, work: Work) -> None:
        self._unanswered += 1
        self._send(pickle.dumps(work))

    def outcome(self, report: Report, should_stop: ShouldStop, should_kill: ShouldStop) -> Any:
        """What the work that was started last returned or raised."""
        told = False
        while not should_kill():
            if not told and (told := should_stop()):
                self._send(None)
            with contextlib.suppress(Empty):
                kind, content = self._replies.get(timeout=POLL_S)
                if kind == "lost":
                    raise WorkerLostError
                if kind == "progress":
                    report(content)
                self._unanswered -= kind == "outcome"
                if not self._unanswered:
                    return content
        raise StoppedError

    def end(self) -> None:
        """Workers of its own follow, since their input closes."""
        assert self.process.stdin
        self.process.kill()
        self.process.wait()
        with contextlib.suppress(OSError):
            self.process.stdin.close()

    def _send(self, request: bytes | None) -> None:
        assert self.process.stdin
        with contextlib.suppress(OSError):  # the reader tells of a dead process
            pickle.dump(request, self.process.stdin)
            self.process.stdin.flush()

    def _read(self) -> None:
        assert self.process.stdout
        try:
            with self.process.stdout as replies, contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):
                while True:
                    self._replies.put(pickle.load(replies))
        finally:
            self._replies.put(("lost", None))


class Pool:
    """Gives each job a worker, and keeps a few between jobs. A new worker does `warm_up` first."""

    def __init__(self, max_idle: int, warm_up: Work | None = None) -> None:
        self._max_idle, self._warm_up = max_idle, warm_up
        self._lock = threading.Lock()
        self._idle: list[Worker] = []
        self._all: list[Worker] = []

    def warm_up(self) -> None:
        """Start a worker unless there is one already, idle or at work, so that the first job need not wait."""
        with self._lock:
            if not any(worker.alive for worker in self._all):
                self._idle.append(self._new())

    def run(self, work: Work, report: Report, should_stop: ShouldStop, should_kill: ShouldStop) -> Any:
        """Waits for the work, and returns or raises what it does. `should_stop` asks it to end early.

        `should_kill` ends its process, and raises `StoppedError`. Any other end of it raises `WorkerLostError`.
        """
        worker = self._take()
        try:
            worker.start(work)
            outcome = worker.outcome(report, should_stop, should_kill)
        except BaseException:
            worker.end()
            raise
        with self._lock:
            self._idle.append(worker)
            if len(self._idle) > self._max_idle:
                self._idle.pop(0).end()
        if isinstance(outcome, Exception):
            raise outcome
        return outcome

    def end_idle(self) -> None:
        with self._lock:
            while self._idle:
                self._idle.pop().end()

    def _take(self) -> Worker:
        """The worker that was used last, which is the likeliest to hold the right distances."""
        with self._lock:
            while self._idle:
                if (worker := self._idle.pop()).alive:
                    return worker
                worker.end()
            return self._new()

    def _new(self) -> Worker:
        self._all = [*(worker for worker in self._all if worker.alive), Worker()]
        if self._warm_up:
            self._all[-1].start(self._warm_up)
        return self._all[-1]


def serve() -> None:
    """A worker's life. A request is pickled work, or None to stop the work before it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # on Windows, Ctrl-C reaches every process of the console
    inbox, outbox = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # Libraries must neither print into the replies nor, as on Windows, wait for a standard input that is being read.
    os.dup2(sys.stderr.fileno() if sys.stderr else os.open(os.devnull, os.O_WRONLY), 1)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    requests: SimpleQueue[tuple[bytes, threading.Event]] = SimpleQueue()
    threading.Thread(target=_listen, args=(inbox, requests), daemon=True).start()
    sending = threading.Lock()

    def send(kind: str, content: Any) -> None:
        with sending, contextlib.suppress(OSError):
            outbox.write(pickle.dumps((kind, content)))
            outbox.flush()

    while True:
        request, stop = requests.get()
        try:
            send("outcome", pickle.loads(request)(lambda progress: send("progress", progress), stop.is_set))
        except (InputError, MemoryError) as error:
            send("outcome", error)
        except Exception as error:
            fault = RuntimeError(str(error))  # the error itself may not pickle
            fault.add_note(f"In a worker process:\n{traceback.format_exc()}")
            send("outcome", fault)


def _listen(inbox: BinaryIO, requests: SimpleQueue[tuple[bytes, threading.Event]]) -> None:
    """The input closes when the caller ends, however it ends, and this process then goes too, even in mid-search."""
    stop = threading.Event()
    try:
        while True:
            if (request := pickle.load(inbox)) is None:
                stop.set()
            else:
                requests.put((request, stop := threading.Event()))
    finally:
        os._exit(0)


if __name__ == "__main__":
    serve()
