"""Work for a pool of real processes, which must be able to import it."""

import os
import time

from core.errors import InputError
from core.processes import Pool


def own_pid(report, should_stop):
    print("noise on standard output")
    return os.getpid()


def until_stopped(report, should_stop):
    report(os.getpid())
    while not should_stop():
        time.sleep(0.01)
    return "kept"


def deaf(report, should_stop):
    until_stopped(report, lambda: False)


def with_a_worker_of_its_own(report, should_stop):
    Pool(1).run(deaf, report, lambda: False, lambda: False)


def refuse(report, should_stop):
    raise InputError("No such thing.")


def fail(report, should_stop):
    class UnpicklableError(Exception):
        pass

    raise UnpicklableError("a slip")


def die(report, should_stop):
    os._exit(1)
