"""A real `greyzone app` on a free loopback port, with a home of its own."""

import os
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import psutil

TIMEOUT_S = 300

# Run before anything else in the server and in each process that it starts: notes every name that is looked up
# and every address that is connected to, and refuses all but loopback.
WATCH = """
import os, sys

def watch(event, arguments):
    if event in ("socket.connect", "socket.sendto", "socket.getaddrinfo", "socket.gethostbyname"):
        target = arguments[1] if event in ("socket.connect", "socket.sendto") else arguments[:1]
        if isinstance(target, tuple):
            with open(os.environ["CONTACTS_FILE"], "a") as file:
                print(target[0], file=file)
            if target[0] != "127.0.0.1":
                raise OSError("The network is blocked.")

sys.addaudithook(watch)
"""


@dataclass
class Dashboard:
    url: str
    home: Path
    process: subprocess.Popen

    @property
    def contacts(self):
        """Every host that the server or its workers looked up or connected to."""
        return set((self.home / "contacts").read_text().split())

    @property
    def workers(self):
        return psutil.Process(self.process.pid).children()


def wait_for(condition, what="the condition"):
    deadline = time.monotonic() + TIMEOUT_S
    while not (found := condition()):
        assert time.monotonic() < deadline, f"Gave up waiting for {what}."
        time.sleep(0.05)
    return found


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


@contextmanager
def running_dashboard(scenario, home, **variables):
    port, log = free_port(), home / "log"
    (home / "watch").mkdir(parents=True, exist_ok=True)
    (home / "watch" / "sitecustomize.py").write_text(WATCH)
    environment = {name: value for name, value in os.environ.items() if not name.startswith("GREYZONE_")}
    environment |= {
        "GREYZONE_HOME": str(home),
        "PYTHONPATH": str(home / "watch"),
        "CONTACTS_FILE": str(home / "contacts"),
    }
    command = [sys.executable, "-m", "core.cli", "app", str(scenario), "--port", str(port), "--no-browser"]
    with log.open("w") as output:
        process = subprocess.Popen(command, cwd=home, env=environment | variables, stdout=output, stderr=output)
    try:
        wait_for(lambda: "Greyzone is at" in log.read_text() or process.poll() is not None, "the server")
        assert process.poll() is None, log.read_text()
        yield Dashboard(f"http://127.0.0.1:{port}", home, process)
    finally:
        process.terminate()
        try:
            process.wait(30)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()
