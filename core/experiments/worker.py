"""A local worker: tasks come in on standard input, and results go out on standard output."""

import os
import pickle
import signal
import sys
import threading
import traceback
from queue import SimpleQueue
from typing import BinaryIO

from core.errors import InputError
from core.experiments.batch import Performer, Task
from core.plan.result import Result


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # Libraries must neither print into the answers nor, as on Windows, wait for a standard input that is being read.
    os.dup2(sys.stderr.fileno() if sys.stderr else os.open(os.devnull, os.O_WRONLY), 1)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    tasks: SimpleQueue[Task] = SimpleQueue()
    threading.Thread(target=_listen, args=(requests, tasks), daemon=True).start()
    performer = Performer()
    while True:
        pickle.dump(_answer(performer, tasks.get()), answers)
        answers.flush()


def _listen(requests: BinaryIO, tasks: SimpleQueue[Task]) -> None:
    """The input closes when the caller ends, however it ends, and this process then goes too, even in mid-search."""
    try:
        while True:
            tasks.put(pickle.load(requests))
    finally:
        os._exit(0)


def _answer(performer: Performer, task: Task) -> Result | Exception:
    try:
        return performer.perform(task)
    except (InputError, MemoryError) as error:
        return error
    except Exception:
        return RuntimeError(f"A solve failed in a worker process:\n{traceback.format_exc()}")


if __name__ == "__main__":
    main()
