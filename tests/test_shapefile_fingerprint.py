"""Results follow every part of a shapefile. Release 1.0.0 made the fixture's result, on Linux, for invented roads."""

import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from core import InputError, export_plan, load_result, load_scenario
from core.workspace.registry import WorkspaceRegistry, zip_bytes

FIXTURE = Path(__file__).parent / "fixtures" / "shapefile_v1"  # it has a .cpg and a .PRJ
OLD = load_result(FIXTURE / "result.json")


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(FIXTURE, tmp_path / "grid")


def solved_now(folder):
    scenario = load_scenario(folder)
    return replace(OLD, fingerprint=scenario.fingerprint, settings=scenario.settings.model_dump())


@pytest.mark.parametrize("ending", ["dbf", "DBF", "prj", "PRJ", "cpg", "CPG"])
@pytest.mark.parametrize("change", ["edited", "added"])
def test_a_result_is_out_of_date_when_a_sibling_changes(folder, ending, change):
    (part,) = (path for path in folder.iterdir() if path.suffix.lower() == f".{ending.lower()}")
    content = part.read_bytes()
    part.unlink()
    if change == "edited":
        part.with_suffix(f".{ending}").write_bytes(content + b" ")
    result = solved_now(folder)
    part.with_suffix(f".{ending}").write_bytes(content)
    with pytest.raises(InputError, match="made for other"):
        export_plan(load_scenario(folder), result)


def test_what_1_0_0_solved_still_exports_until_its_roads_change(folder):
    assert OLD.fingerprint != load_scenario(folder).fingerprint
    assert b"north" in export_plan(load_scenario(folder), OLD)
    (folder / "roads.dbf").write_bytes((folder / "roads.dbf").read_bytes().replace(b"tertiary", b"primary "))
    with pytest.raises(InputError, match="made for other"):
        export_plan(load_scenario(folder), OLD)


def test_the_dashboard_finds_it_after_a_restart_and_in_its_saved_zip(folder):
    workspace = WorkspaceRegistry().start_from(str(folder))
    workspace.add_result(OLD)  # filed under its own fingerprint, as 1.0.0 left it
    found = WorkspaceRegistry().find(workspace.id)
    found.save()
    for opened in (
        WorkspaceRegistry().find(found.id),
        WorkspaceRegistry().start_from_upload("a.zip", zip_bytes(found)),
    ):
        assert (opened.result.plans, opened.notice) == (OLD.plans, None)
