"""Worker processes, from the dashboard's side: starting them, talking to them and leaving none behind."""

import contextlib
import json
import queue
import subprocess
import sys
import threading
from typing import Any

import psutil

from core.workspace.worker import STOP

MAX_IDLE = 2


class Worker:
    """One process. It begins to load the solver at once, so that the first job does not wait for that."""

    def __init__(self) -> None:
        # -P: a folder named `core` in the working directory must not be imported. A session of its own keeps Ctrl-C
        # in the terminal from reaching it: it ends when its input closes.
        command = [sys.executable, "-P", "-m", "core.workspace.worker"]
        self.process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, start_new_session=True)
        self._family: set[psutil.Process] = set()
        self._replies: queue.Queue[bytes] = queue.Queue()
        self._requests: queue.Queue[bytes] = queue.Queue()
        self._unanswered = 0
        for carry in (self._read, self._write):
            threading.Thread(target=carry, daemon=True).start()
        self.ask({"kind": "warm up"})

    @property
    def alive(self) -> bool:
        return self.process.poll() is None

    def ask(self, request: dict[str, Any]) -> None:
        self._unanswered += 1
        self._requests.put(json.dumps(request).encode() + b"\n")

    def ask_to_stop(self) -> None:
        self._requests.put(STOP)

    def reply(self, within_s: float) -> tuple[str, Any] | None:
        """The next progress, or the outcome of the last request; None if there is none yet."""
        try:
            kind, content = json.loads(self._replies.get(timeout=within_s))
        except queue.Empty:
            self._note_family()
            return None
        if kind != "progress":
            self._unanswered -= 1
        return None if kind != "progress" and self._unanswered else (kind, content)

    def end(self) -> None:
        self._note_family()
        self.process.kill()
        for member in self._family:
            with contextlib.suppress(psutil.Error):
                member.kill()
        self.process.wait()
        self._requests.put(b"")

    def _note_family(self) -> None:
        # Once the worker is killed its children can no longer be found through it.
        with contextlib.suppress(psutil.Error):
            if self.alive:
                self._family = set(psutil.Process(self.process.pid).children(recursive=True))

    def _read(self) -> None:
        assert self.process.stdout
        with self.process.stdout as lines:
            for line in lines:
                if line.endswith(b"\n"):
                    self._replies.put(line)

    def _write(self) -> None:
        assert self.process.stdin
        with contextlib.suppress(OSError), self.process.stdin as pipe:
            while line := self._requests.get():
                pipe.write(line)
                pipe.flush()


class Pool:
    """Lends a worker to each running job, and keeps a few warm in between."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._idle: list[Worker] = []
        self._all: list[Worker] = []

    def warm_up(self) -> None:
        """Start a worker unless there is one already, idle or at work."""
        with self._lock:
            if not any(worker.alive for worker in self._all):
                self._idle.append(self._new())

    def borrow(self) -> Worker:
        """The worker that was used last, which is the likeliest to hold the right distances."""
        with self._lock:
            while self._idle:
                if (worker := self._idle.pop()).alive:
                    return worker
                worker.end()
            return self._new()

    def give_back(self, worker: Worker) -> None:
        with self._lock:
            self._idle.append(worker)
            if len(self._idle) > MAX_IDLE:
                self._idle.pop(0).end()

    def end_idle(self) -> None:
        with self._lock:
            while self._idle:
                self._idle.pop().end()

    def _new(self) -> Worker:
        self._all = [*(worker for worker in self._all if worker.alive), Worker()]
        return self._all[-1]
