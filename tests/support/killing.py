"""Saves that are really killed at each of their steps. Run as a script, by `test_killed_saves.py`.

The script forks once for each step, so the libraries are loaded only once. A step is anything that the system is asked
to create, write, rename or delete, as Python's audit events tell it.
"""

import itertools
import os
import shutil
import signal
import sys
from pathlib import Path

from core.inputs.storage import load_scenario, save_scenario
from core.workspace.registry import WorkspaceRegistry

STEPS = {"open", "os.mkdir", "os.rename", "os.remove", "os.rmdir", "os.link", "os.truncate"}


def killed_at(step, work):
    """Whether a child that does the work was killed before it ended."""
    if child := os.fork():
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        assert status in (0, -signal.SIGKILL)
        return status != 0
    taken = itertools.count()

    def watch(event, arguments):
        is_reading = event == "open" and not arguments[2] & (os.O_WRONLY | os.O_RDWR)
        if event in STEPS and not is_reading and next(taken) == step:
            if event == "open" and arguments[2] & os.O_TRUNC:
                Path(arguments[0]).write_text("half a fi")
            os.kill(os.getpid(), signal.SIGKILL)

    sys.addaudithook(watch)
    try:
        work()
        os._exit(0)
    finally:
        os._exit(1)


def scenario_saver(new):
    scenario = load_scenario(new)
    return lambda folder: save_scenario(scenario, folder)


def work_saver(new):
    wanted = WorkspaceRegistry().start_from(new)

    def save(home):
        os.environ["GREYZONE_HOME"] = str(home)
        (kept,) = (home / "work").iterdir()
        WorkspaceRegistry().find(kept.name).folder.save(wanted.draft, wanted.store)

    return save


if __name__ == "__main__":
    kind, old, new, outcomes = sys.argv[1:]
    save = {"scenario": scenario_saver, "work": work_saver}[kind](new)
    for step in itertools.count():
        folder = shutil.copytree(old, Path(outcomes, f"{step:03}"))
        if not killed_at(step, lambda folder=folder: save(folder)):
            break
