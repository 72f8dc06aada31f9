"""A save that is killed at any step leaves the old work or the new, whole."""

import os
import shutil
import subprocess
import sys
import warnings
from dataclasses import replace
from pathlib import Path

import pytest
from shapely import box

from core.inputs.storage import load_scenario, open_source, save_scenario
from core.workspace.registry import WorkspaceRegistry, zip_bytes
from tests.support.village import village

pytestmark = pytest.mark.skipif(not hasattr(os, "fork"), reason="It forks a child for each step.")

ROOT = Path(__file__).parent.parent
OWN_FILES = {"notes.txt": "mine", "quotes/coach.csv": "1,2", ".hidden.part": "mine too", "unfinished-save-plans/a": "b"}


def after_each_kill(kind, old, new, outcomes):
    """A copy of the folder `old` for each step at which saving `new` over it was killed, then one that was not."""
    subprocess.run([sys.executable, "-m", "tests.support.killing", kind, old, new, outcomes], check=True, cwd=ROOT)
    return sorted(outcomes.iterdir())


def on_table(folder, km, **changes):
    folder.mkdir()
    (folder / "legs.csv").write_text(f"mode,from,to,km,minutes\nwalk,employee:eli,workplace,{km},\n")
    return village(travel={"source": "table", "file": folder / "legs.csv"}, **changes)


def test_a_scenarios_folder(tmp_path):
    old = on_table(tmp_path / "a", 0.8, zone=box(0, 0, 1, 1))
    new = on_table(tmp_path / "b", 0.9, employees=old.employees[1:], stops=old.stops[1:]).with_settings(incentive=9)
    save_scenario(old, tmp_path / "old")
    save_scenario(new, tmp_path / "new")
    for name, text in OWN_FILES.items():
        (tmp_path / "old" / name).parent.mkdir(exist_ok=True)
        (tmp_path / "old" / name).write_text(text)
    folders = after_each_kill("scenario", tmp_path / "old", tmp_path / "new", tmp_path / "killed")
    opened = [open_source(folder) for folder in folders]
    states = [[old.fingerprint, new.fingerprint].index(each.scenario.fingerprint) for each in opened]
    assert states == sorted(states) and states.count(0) > 5 and states.count(1) > 5
    assert "cut short" in opened[states.index(1)].notes[0] and not opened[-1].notes
    for folder, each in zip(folders, opened):
        for scenario in (each.scenario, new):
            save_scenario(scenario, folder)
            with warnings.catch_warnings(action="error"):
                assert load_scenario(folder).fingerprint == scenario.replace().fingerprint
        assert {name: (folder / name).read_text() for name in OWN_FILES} == OWN_FILES
        assert [path.name for path in folder.glob("unfinished*")] == ["unfinished-save-plans"]


def test_the_dashboards_work_folder(tmp_path, monkeypatch):
    (kept,) = shutil.copytree(ROOT / "tests/fixtures/roads_work_v1", tmp_path / "old/work").iterdir()
    (kept / "notes.txt").write_text("mine")

    def found_in(home):
        monkeypatch.setenv("GREYZONE_HOME", str(home))
        return WorkspaceRegistry().find(kept.name)

    def state(workspace):
        return workspace.draft.scenario.name, workspace.store, workspace.notice

    # The new work renames the scenario, replaces one result under the same name, and deletes the other and the pin.
    changed = found_in(shutil.copytree(tmp_path / "old", tmp_path / "changed"))
    old, result = state(changed), replace(changed.result, plans=changed.result.plans[:2])
    changed.edit("rename", changed.draft.with_facts(name="New"))
    changed.update_store(results={result.fingerprint: result}, chosen={result.fingerprint: 2}, pinned=None)
    (tmp_path / "new.zip").write_bytes(zip_bytes(changed))
    states = []
    for home in after_each_kill("work", tmp_path / "old", tmp_path / "new.zip", tmp_path / "killed"):
        workspace = found_in(home)
        states.append([old, state(changed)].index(state(workspace)))
        workspace.update_store(working_days=99)
        assert state(found_in(home)) == state(workspace) and not workspace.save_fault
        assert (workspace.folder.path / "notes.txt").read_text() == "mine"
        assert not list(workspace.folder.path.glob(".*"))
    assert states == sorted(states) and states.count(0) > 5 and states.count(1) > 5
