"""The cache of compiled code, tried on a package of two small files."""

import os
import subprocess
import sys

import pytest

ROUTINE = "from core.solvers.jit import routine\n@routine\ndef factor():\n    return {}\n"
KERNEL = """
from core.solvers.jit import is_on_disk, kernel
from inner import factor
@kernel
def scaled(x):
    return factor() * x
print(is_on_disk(scaled), scaled(10), bool(scaled.stats.cache_hits))
"""


@pytest.fixture
def run(tmp_path):
    (tmp_path / "inner.py").write_text(ROUTINE.format(2))
    (tmp_path / "outer.py").write_text(KERNEL)
    places = {"HOME": str(tmp_path), "XDG_CACHE_HOME": str(tmp_path / "user"), "NUMBA_CACHE_DIR": ""}
    command = [sys.executable, "-B", "outer.py"]
    return lambda: subprocess.check_output(command, cwd=tmp_path, env=os.environ | places, text=True).strip()


def test_code_is_kept_until_a_routine_in_another_file_changes_or_the_cache_is_damaged(run, tmp_path):
    assert [run(), run()] == ["False 20 False", "True 20 True"]
    (tmp_path / "inner.py").write_text(ROUTINE.format(3))
    assert run() == "False 30 False"
    for file in (tmp_path / "__pycache__").iterdir():
        file.write_bytes(file.read_bytes()[:60])
    assert run() == "False 30 False"


def test_code_is_kept_elsewhere_when_it_cannot_be_kept_beside_the_package(run, tmp_path):
    (tmp_path / "__pycache__").touch()  # a file in the way stops even an administrator
    assert [run(), run()] == ["False 20 False", "True 20 True"]
