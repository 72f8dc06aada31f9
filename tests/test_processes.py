import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from core.errors import InputError, StoppedError
from core.processes import Pool, WorkerLostError
from tests.support import work
from tests.support.dashboard_server import has_ended, wait_for


def never():
    return False


@pytest.fixture
def run():
    pool = Pool(1, warm_up=work.own_pid)
    yield lambda job, report=print, stop=never, kill=never: pool.run(job, report, stop, kill)
    pool.end_idle()


def test_a_worker_is_used_again_whatever_its_work_raised(run):
    pid = run(work.own_pid)
    with pytest.raises(InputError, match="No such thing"):
        run(work.refuse)
    with pytest.raises(RuntimeError, match="a slip") as fault:
        run(work.fail)
    assert "in fail" in fault.value.__notes__[0]
    assert run(work.own_pid) == pid


def test_a_stop_reaches_its_own_work_and_not_the_next(run):
    seen = []
    assert run(work.until_stopped, seen.append, stop=lambda: bool(seen)) == "kept"
    with pytest.raises(StoppedError):
        run(work.until_stopped, kill=iter([False] * 5 + [True]).__next__)
    assert not psutil.pid_exists(seen[0])


def test_a_worker_that_dies_is_reported_and_replaced(run):
    pid = run(work.own_pid)
    with pytest.raises(WorkerLostError):
        run(work.die)
    assert run(work.own_pid) != pid


def test_busy_workers_and_their_own_workers_end_when_the_caller_is_killed():
    script = (
        "from core.processes import Pool; from tests.support.work import with_a_worker_of_its_own as work; "
        "Pool(1).run(work, lambda pid: print(pid, flush=True), bool, bool)"
    )
    with subprocess.Popen(
        [sys.executable, "-c", script], stdout=subprocess.PIPE, cwd=Path(__file__).parents[1]
    ) as caller:
        try:
            innermost = int(caller.stdout.readline())
            family = psutil.Process(caller.pid).children(recursive=True)
        finally:
            caller.kill()
    assert len(family) == 2 and innermost in [member.pid for member in family]
    wait_for(lambda: all(map(has_ended, family)), "the workers to end")
