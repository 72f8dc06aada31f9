"""A damaged file costs only what it holds, is kept, and is told of."""

import io
import json
import shutil
import zipfile
from pathlib import Path

import pytest

from core.inputs.readers.files import zip_of
from core.inputs.storage import load_scenario
from core.workspace.registry import WorkspaceRegistry

FIXTURES = Path(__file__).parent.parent / "fixtures"
KEYS = ["9045b1f544bce06226725c1f", "cb2a5bbcd2ba59b62c7a6da9"]
FILES = [*(f"results/{key}.json" for key in KEYS), "results/pinned.json", "workspace.json"]
DAMAGE = {
    "cut short": lambda content: content[:-40],
    "zeros": lambda content: bytes(len(content)),
    "later": lambda content: json.dumps(json.loads(content) | {"version": 2}).encode(),
}


@pytest.fixture
def kept(tmp_path, monkeypatch):
    monkeypatch.setenv("GREYZONE_HOME", str(tmp_path))
    (folder,) = shutil.copytree(FIXTURES / "roads_work_v1", tmp_path / "work").iterdir()
    return folder


def assert_all_but(name, workspace):
    store = workspace.store
    assert sorted(store.results) == [key for key in KEYS if key not in name]
    assert (store.pinned is None, not store.curves) == ("pinned" in name, name == "workspace.json")
    assert workspace.notice.level == "warning" and [file for file in FILES if file in workspace.notice.text] == [name]


def copies_of(content, workspace):
    return [path for path in workspace.folder.path.rglob("*.json") if path.read_bytes() == content]


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("name", FILES)
def test_in_the_work_folder(kept, name, damage):
    whole = WorkspaceRegistry().find(kept.name).store
    (kept / name).write_bytes(content := DAMAGE[damage]((kept / name).read_bytes()))
    workspace = WorkspaceRegistry().find(kept.name)
    assert_all_but(name, workspace)
    workspace.update_store(**vars(whole))  # as solving and pinning again would
    again = WorkspaceRegistry().find(kept.name)
    assert (again.store, again.notice, len(copies_of(content, again))) == (whole, None, 1)


def test_a_result_that_is_gone_is_told_of(kept):
    (kept / FILES[0]).unlink()
    assert_all_but(FILES[0], WorkspaceRegistry().find(kept.name))


@pytest.mark.parametrize("name", FILES)
def test_in_a_zip(name, tmp_path):
    with zipfile.ZipFile(FIXTURES / "roads_work_v1.zip") as archive:
        files = {member: archive.read(member) for member in archive.namelist()}
    content = files[f"extras/{name}"][:-40]
    workspace = WorkspaceRegistry().start_from_upload("x.zip", zip_of(files | {f"extras/{name}": content}))
    assert_all_but(name, workspace)
    assert copies_of(content, workspace)

    flipped = bytearray(zip_of(files))  # a fault in the packed bytes, which the zip's checksum finds
    flipped[zipfile.ZipFile(io.BytesIO(flipped)).getinfo(f"extras/{name}").header_offset + 120] ^= 0xFF
    (tmp_path / "flipped.zip").write_bytes(flipped)
    assert_all_but(name, WorkspaceRegistry().start_from(str(tmp_path / "flipped.zip")))
    assert len(load_scenario(tmp_path / "flipped.zip").employees) == 12
