"""The process that runs jobs. It stays alive between them, with the solver loaded and the distances measured.

It reads one JSON request a line, or the line `stop`. It answers with `progress` lines, then `done` or `failed`.
When its input closes, as it does however the dashboard ends, it ends too, and takes its own children along.
"""

import contextlib
import json
import os
import queue
import signal
import threading
import traceback
from collections.abc import Callable
from typing import Any, BinaryIO

import psutil

from core.errors import InputError

STOP = b"stop\n"
Request = tuple[bytes, threading.Event]


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # on Windows, Ctrl-C reaches every process of the console
    requests: queue.Queue[Request] = queue.Queue()
    inbox, outbox = _private_pipes()
    threading.Thread(target=_listen, args=(inbox, requests), daemon=True).start()
    sending = threading.Lock()

    def send(kind: str, content: Any) -> None:
        with sending, contextlib.suppress(OSError):
            outbox.write(json.dumps([kind, content]).encode() + b"\n")
            outbox.flush()

    from core.workspace.executor import JobDesk

    desk = JobDesk(lambda progress: send("progress", progress))
    while True:
        line, stop = requests.get()
        send(*_outcome(desk.run, json.loads(line), stop.is_set))


def _outcome(run: Callable[..., Any], *arguments: Any) -> tuple[str, Any]:
    try:
        return "done", run(*arguments)
    except InputError as error:
        return "failed", str(error)
    except MemoryError:
        return "failed", "The machine ran out of memory. Close other programs, or plan fewer people at once."
    except Exception as error:
        traceback.print_exc()
        return "failed", f"The solver met a fault of its own ({error}). Try again, or with the other method."


def _private_pipes() -> tuple[BinaryIO, BinaryIO]:
    """Take over standard input and output, so that no library or child process can read or write them."""
    inbox, outbox = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    return inbox, outbox


def _listen(inbox: BinaryIO, requests: "queue.Queue[Request]") -> None:
    stop = threading.Event()
    for line in inbox:
        if line == STOP:
            stop.set()
        elif line.endswith(b"\n"):
            stop = threading.Event()
            requests.put((line, stop))
    for child in psutil.Process().children(recursive=True):
        with contextlib.suppress(psutil.Error):
            child.kill()
    os._exit(0)


if __name__ == "__main__":
    main()
