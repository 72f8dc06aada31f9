"""Real worker processes."""

import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from core.errors import InputError
from core.experiments import batch
from core.experiments.batch import Task, open_batch
from tests.support.random_scenarios import random_scenario
from tests.support.village import village

METHOD = "nsga2-published"
TASKS = [Task(random_scenario(seed // 2, 8, needs=False), METHOD, generations=2, seed=seed) for seed in range(6)]


def never():
    return False


def workers_of(process):
    return [child for child in process.children() if is_running(child) and "core.processes" in child.cmdline()]


@pytest.fixture
def own_workers():
    """Without the warm workers that other tests in this process keep."""
    others = workers_of(psutil.Process())
    return lambda: [worker for worker in workers_of(psutil.Process()) if worker not in others]


def is_running(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def eventually(condition, within_s=300):
    deadline = time.monotonic() + within_s
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.1)
    return found


def test_processes_give_the_same_plans_outlive_a_kill_and_pass_errors_on(own_workers):
    expected = {}
    for index, task in enumerate(TASKS):  # each alone, so that legs wrongly kept from another map would show
        with open_batch(1) as batch:
            [(_, result)] = batch.solve([task], never)
            expected[index] = result.plans
    with open_batch(2) as batch:
        found = {index: result.plans for index, result in batch.solve(TASKS[:2], never)}
        workers = own_workers()
        workers[0].kill()
        found |= {index + 2: result.plans for index, result in batch.solve(TASKS[2:], never)}
        with pytest.raises(InputError, match="no method annealing"):
            list(batch.solve([Task(village(), "annealing")], never))
    assert found == expected
    assert not own_workers()


@pytest.mark.parametrize("workers", [1, 2])
def test_a_stop_ends_a_search_without_limit_and_gives_no_half_result(workers, own_workers):
    stop_at = time.monotonic() + 0.3
    with open_batch(workers) as batch:
        assert list(batch.solve([Task(village(), METHOD)] * 3, lambda: time.monotonic() > stop_at)) == []
    assert not own_workers()


def test_a_run_that_keeps_ending_its_process_gets_a_message(monkeypatch, tmp_path):
    starts = tmp_path / "starts"
    monkeypatch.setattr("core.processes.COMMAND", (sys.executable, "-Sc", f"open({str(starts)!r}, 'a').write('x')"))
    with open_batch(2) as opened, pytest.raises(InputError, match="fewer --workers"):
        list(opened.solve(TASKS[:1], never))
    assert len(starts.read_text()) == batch.ATTEMPTS


def test_a_script_needs_no_main_guard_and_its_workers_end_with_it(tmp_path):
    script = tmp_path / "unguarded.py"
    script.write_text(
        f"import sys; sys.path.insert(0, {str(Path(__file__).parents[2])!r})\n"
        "from core.experiments.batch import Task, open_batch\n"
        "from tests.support.village import village\n"
        "print('began', flush=True)\n"
        f"tasks = [Task(village(), {METHOD!r}, generations=0), Task(village(), {METHOD!r})]\n"
        "with open_batch(2) as batch:\n"
        "    for _ in batch.solve(tasks, lambda: False):\n"
        "        print('solved', flush=True)\n"
    )
    with subprocess.Popen([sys.executable, script], stdout=subprocess.PIPE, text=True, cwd=tmp_path) as caller:
        try:
            assert [caller.stdout.readline(), caller.stdout.readline()] == ["began\n", "solved\n"]
            workers = psutil.Process(caller.pid).children(recursive=True)
        finally:
            caller.kill()
    assert len(workers) >= 2
    assert eventually(lambda: not any(map(is_running, workers)))
