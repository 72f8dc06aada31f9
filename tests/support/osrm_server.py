"""The real OSRM on loopback. GREYZONE_TEST_OSRM names the `osrm` folder of an installed `osrm-bindings`."""

import os
import shutil
import socket
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

VARIABLE = "GREYZONE_TEST_OSRM"


@contextmanager
def running_osrm(extract, folder, profile="car", options=()):
    """Gives the URL of a server for that extract, whose files are made in `folder`."""
    package = Path(os.environ[VARIABLE])
    copy = Path(shutil.copyfile(extract, Path(folder, f"{profile}{''.join(Path(extract).suffixes)}")))
    data = Path(folder, f"{profile}.osrm")
    for program, *arguments in (("extract", "-p", package / f"share/profiles/{profile}.lua", copy), ("contract", data)):
        subprocess.run([package / f"bin/osrm-{program}", *arguments], check=True, capture_output=True)
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    command = [package / "bin/osrm-routed", "-i", "127.0.0.1", "-p", str(port), "-l", "ERROR", *options, data]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as server:
        try:
            while not _listens(port):
                assert server.poll() is None, "osrm-routed ended as it started"
                time.sleep(0.05)
            yield f"http://127.0.0.1:{port}"
        finally:
            server.kill()


def _listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0
