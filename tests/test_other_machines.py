"""What Windows and a user's own folder bring: held files, names outside ASCII, and modules with our names.

Windows is imitated, by the errors and the encodings that it gives.
"""

import errno
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from core import disk, load_result
from core.errors import InputError
from core.inputs.storage import load_scenario, save_scenario
from tests.support.village import village


@pytest.fixture
def held(monkeypatch):
    """The files that Excel has open: none can be opened or replaced."""
    paths, opened, replaced = set(), Path.open, Path.replace

    def free(path):
        if Path(path) in paths:
            raise PermissionError(errno.EACCES, "Permission denied")
        return path

    monkeypatch.setattr(Path, "open", lambda path, *args, **keywords: opened(free(path), *args, **keywords))
    monkeypatch.setattr(Path, "replace", lambda path, target: replaced(path, free(target)))
    monkeypatch.setattr(disk, "REPLACE_PAUSES_S", (0, 0))
    return paths


def test_a_held_file_is_refused_before_the_solve(held, greyzone, tmp_path):
    (out := tmp_path / "sweep.csv").write_text("old")
    held.add(out)
    code, _, err = greyzone("sweep", "no scenario", "--vary", "incentive=1", "--out", out)
    assert code == 2 and "sweep.csv" in err and "open in Excel" in err


def test_a_result_whose_file_is_opened_during_the_solve_is_kept_beside_it(held, greyzone, tmp_path, monkeypatch):
    result, out = load_result(Path(__file__).parent / "fixtures/result_v1.json"), tmp_path / "result.json"
    save_scenario(village(), tmp_path / "village")
    out.write_text("old")
    monkeypatch.setattr("core.solvers.solve.solve", lambda *_, **__: held.add(out) or result)
    code, _, err = greyzone("solve", tmp_path / "village", "--out", out)
    held.clear()
    spare = Path(re.search(r"written to (.*) instead", err)[1])
    assert (code, out.read_text(), spare.parent, load_result(spare)) == (2, "old", tmp_path, result)


def test_a_scenario_with_a_held_table_is_not_saved_over(held, tmp_path):
    save_scenario(village(), tmp_path)
    held.add(tmp_path / "stops.csv")
    with pytest.raises(InputError, match=r"stops\.csv.*open in Excel"):
        save_scenario(village(employees=village().employees[1:], stops=[]), tmp_path)
    held.clear()
    assert load_scenario(tmp_path) == village() and not list(tmp_path.glob("unfinished*"))


def test_a_file_that_a_scanner_holds_for_a_moment_is_written(held, tmp_path, monkeypatch):
    held.add(path := tmp_path / "a.csv")
    monkeypatch.setattr(disk.time, "sleep", lambda _: held.clear())
    disk.write_atomically(path, b"new")
    assert path.read_bytes() == b"new"


@pytest.mark.parametrize("refused", [(), ("symlink_to",), ("symlink_to", "hardlink_to")])
def test_osmium_is_given_only_ascii_names(refused, tmp_path, monkeypatch):
    def refuse(*_):
        raise OSError(errno.EPERM, "A required privilege is not held")

    (home := tmp_path / "Çağrı 李").mkdir()
    (roads := home / "yollar.osm").write_text("<osm/>")
    monkeypatch.setattr(tempfile, "tempdir", str(home))
    monkeypatch.setenv("PROGRAMDATA", str(tmp_path))
    for link in refused:
        monkeypatch.setattr(Path, link, refuse)
    with disk.ascii_scratch_folder() as scratch:
        alias = disk.ascii_alias(roads, scratch)
        assert str(alias).isascii() and alias.read_text() == "<osm/>"
    assert roads.exists() and not scratch.exists()


def test_a_log_keeps_names_that_the_code_page_lacks(tmp_path):
    command = [sys.executable, "-m", "core.cli", "solve", "scenario", "--out", tmp_path / "تهران"]
    (tmp_path / "تهران").mkdir()
    ended = subprocess.run(command, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert ended.returncode == 2 and "تهران" in ended.stderr.decode()


def test_a_worker_starts_in_a_folder_with_the_users_own_modules(tmp_path):
    """As in a notebook that changes its folder: the working directory is first on the path."""
    for name in ("core.py", "dashboard.py"):
        (tmp_path / name).write_text("raise SystemExit('the wrong one')")
    script = (
        "import os, sys; from core.processes import Pool, import_path; from tests.support.work import own_pid\n"
        "sys.path.append(os.getcwd()); os.chdir(sys.argv[1])\n"
        "assert Pool(0).run(own_pid, print, bool, bool)\n"
        "sys.path[:] = import_path(); import dashboard"
    )
    subprocess.run([sys.executable, "-c", script, tmp_path], check=True, cwd=Path(__file__).parent.parent)
