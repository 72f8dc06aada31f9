"""A real Dask scheduler and two workers, each a process of its own on loopback."""

import json
import socket
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import pytest

from core.errors import InputError
from core.experiments.batch import Task, open_batch
from core.experiments.sweep import sweep
from tests.experiments.test_batch import METHOD, eventually, never
from tests.support.random_scenarios import random_scenario
from tests.support.village import village

distributed = pytest.importorskip("distributed")
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture
def cluster(tmp_path):
    """The scheduler's process, a client that watches it, and the workers' processes by name."""
    with ExitStack() as stack:

        def start(name, program, *arguments):
            (tmp_path / name).mkdir()
            command = [sys.executable, "-m", f"distributed.cli.{program}", *arguments, *LOOPBACK]
            process = stack.enter_context(subprocess.Popen(command, cwd=tmp_path / name, stderr=subprocess.DEVNULL))
            stack.callback(process.kill)
            return process

        card = tmp_path / "scheduler.json"
        scheduler = start("scheduler", "dask_scheduler", "--port", "0", "--scheduler-file", card)
        eventually(lambda: card.exists() and card.read_text().rstrip().endswith("}"))
        address = json.loads(card.read_text())["address"]
        alone = ["--nthreads", "1", "--no-nanny", "--local-directory", "."]
        workers = {name: start(name, "dask_worker", address, "--name", name, *alone) for name in ("one", "two")}
        client = stack.enter_context(distributed.Client(address, set_as_default=False))
        client.wait_for_workers(2, timeout=300)
        yield scheduler, client, workers


def test_a_cluster_gives_the_local_rows_loses_none_with_a_worker_and_reports_its_own_loss(
    cluster, tmp_path, monkeypatch
):
    scheduler, client, workers = cluster
    address = client.scheduler.address
    # The table of legs has a relative path, which leads nowhere from the workers' folders.
    scenario = random_scenario(4, 10, table=True, folder=tmp_path, needs=False)
    monkeypatch.chdir(scenario.travel.file.parent)
    scenario = scenario.replace(travel=scenario.travel.replace(file=Path(scenario.travel.file.name)))
    asked = {"vary": {"incentive": [0, 3, 6, 9], "car_share": [0.5, 1]}, "method": METHOD, "generations": 10, "seed": 7}
    expected = sweep(scenario, **asked, workers=1).rows
    killed = []

    def kill_a_busy_worker(done, total):
        busy = [worker for worker, keys in client.processing().items() if keys]
        if done and busy and not killed:
            killed.append(client.scheduler_info()["workers"][busy[0]]["name"])
            workers[killed[0]].kill()

    assert sweep(scenario, **asked, scheduler=address, on_progress=kill_a_busy_worker).rows == expected
    assert killed

    # A stop must free the one worker that is left from a search without limit, or the next run would never start.
    stop_at = time.monotonic() + 1
    with open_batch(scheduler=address) as batch:
        assert not list(batch.solve([Task(village(), METHOD)], lambda: time.monotonic() > stop_at))
    with open_batch(scheduler=address) as batch, pytest.raises(InputError, match="no method annealing"):
        list(batch.solve([Task(village(), "annealing")], never))

    client.close()
    monkeypatch.setattr("core.experiments.cluster.CONNECT_WITHIN_S", 3)
    with open_batch(scheduler=address) as batch, pytest.raises(InputError, match="was lost"):
        list(batch.solve([Task(village(), METHOD)], lambda: bool(scheduler.kill())))


def test_an_address_where_nothing_answers_gets_a_message(monkeypatch):
    monkeypatch.setattr("core.experiments.cluster.CONNECT_WITHIN_S", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        port = silent.getsockname()[1]
        for address in (f"tcp://127.0.0.1:{port}", f"pigeon://127.0.0.1:{port}", " "):
            with pytest.raises(InputError, match="tcp://HOST"), open_batch(scheduler=address):
                pass


def test_without_dask_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"greyzone\[dask\]"), open_batch(scheduler=""):
        pass
