import errno
import json
from dataclasses import replace
from pathlib import Path

import pytest
import shapely

from core.errors import InputError
from core.workspace import edits
from core.workspace.checklist import missing
from core.workspace.draft import Draft, draft_from_document, draft_to_document
from core.workspace.folder import kept_work
from core.workspace.registry import WorkspaceRegistry
from core.workspace.results import MAX_RESULTS
from tests.support.random_scenarios import random_scenario
from tests.support.village import village


def dearer(workspace):
    bus, shuttle = workspace.draft.scenario.fleet
    workspace.edit("a cost", workspace.draft.with_facts(fleet=(bus.replace(fixed_cost=51), shuttle)))


def test_a_result_is_shown_only_for_its_own_inputs(solved):
    result, plan = solved.result, solved.plan
    dearer(solved)
    assert (solved.result, solved.plan, solved.out_of_date) == (None, None, True)
    solved.undo()
    assert (solved.result, solved.plan, solved.out_of_date) == (result, plan, False)
    solved.redo()
    assert solved.out_of_date


def test_a_new_name_does_not_date_a_result(solved):
    solved.edit("rename", solved.draft.with_facts(name="Other"))
    assert solved.result


def test_an_edit_after_undo_ends_the_redo(workspace):
    dearer(workspace)
    workspace.undo()
    workspace.edit("a stop", edits.with_place_added(workspace.draft, "stop", 1, 1))
    workspace.redo()
    assert workspace.draft.scenario.fleet[0].fixed_cost == 50 and len(workspace.draft.scenario.stops) == 3


@pytest.mark.parametrize("seed", range(8))
def test_a_draft_survives_json(seed, tmp_path):
    scenario = random_scenario(seed, folder=tmp_path).replace(zone=shapely.box(0.1, 0.2, 1 / 3, 2))
    draft = Draft(scenario, False, frozenset({("employees", "李雷")}), ((1.0, 2.0),))
    again = draft_from_document(json.loads(json.dumps(draft_to_document(draft))))
    assert (again.scenario, again.has_workplace, again.far_on_purpose, again.corners) == (
        scenario,
        False,
        draft.far_on_purpose,
        draft.corners,
    )


def test_a_restart_finds_the_scenario_the_result_and_the_choices(solved):
    solved.pin()
    solved.update_store(working_days=200)
    solved.choose("cheapest")
    found = WorkspaceRegistry().find(solved.id)
    assert (found.draft.scenario, found.store) == (solved.draft.scenario, solved.store)
    assert found.plan == solved.result.plan("cheapest")


@pytest.mark.parametrize("address", ["", "../work", "0" * 32, "a/../../b"])
def test_only_a_real_id_finds_work(solved, address):
    assert WorkspaceRegistry().find(address) is None


def test_looking_leaves_nothing_on_disk_and_deleting_leaves_nothing_either(tmp_path, monkeypatch):
    monkeypatch.setenv("GREYZONE_HOME", str(tmp_path))
    registry = WorkspaceRegistry()
    first, second = registry.start_blank(), registry.start_blank()
    assert kept_work() == []
    for workspace in (first, second):
        workspace.edit("staff", workspace.draft.with_facts(employees=[{"id": "a", "x": 1, "y": 1}]))
    registry.delete(first.id)
    first.edit("from a tab that was still open", first.draft)
    assert [work.id for work in kept_work()] == [second.id] and registry.find(first.id) is None
    registry.delete_everything()
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]


def test_a_full_disk_keeps_the_old_files_and_the_new_work(solved, monkeypatch):
    def refuse(path, content):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(Path, "write_bytes", refuse)
        dearer(solved)
    assert "No space left" in solved.save_fault and solved.draft.scenario.fleet[0].fixed_cost == 51
    assert WorkspaceRegistry().find(solved.id).plan is not None
    solved.save()
    assert not solved.save_fault and WorkspaceRegistry().find(solved.id).draft.scenario == solved.draft.scenario


@pytest.mark.parametrize("damage", [b"", b"{", b"[]", b'{"version": 1}', b'{"version": 2}', b"\xff\xfe\x00"])
def test_damaged_files_give_a_message(solved, damage):
    for path in (next(solved.folder.path.glob("results/*")), solved.folder.path / "workspace.json"):
        path.write_bytes(damage)
        found = WorkspaceRegistry().find(solved.id)
        assert found.draft.scenario == solved.draft.scenario and "could not be read" in found.notice.text
    (solved.folder.path / "draft.json").write_bytes(damage)
    with pytest.raises(InputError, match=r"draft\.json"):
        WorkspaceRegistry().find(solved.id)


def test_old_results_make_way_on_disk_too(solved):
    result = solved.result
    for number in range(MAX_RESULTS + 2):
        solved.add_result(replace(result, fingerprint=f"{number:x}"))
    assert len(solved.store.results) == len(list(solved.folder.path.glob("results/*"))) == MAX_RESULTS


@pytest.mark.parametrize("name", ["../../roads.pbf", "C:\\roads.pbf", "..", "x" * 999 + ".pbf"])
def test_an_upload_stays_in_its_workspace(workspace, name):
    path = workspace.folder.keep_file(name, b"roads")
    assert path.is_relative_to(workspace.folder.path.resolve()) and path.read_bytes() == b"roads"


def test_a_survey_finds_who_cannot_be_served(workspace):
    workspace.edit("no stop", edits.without_place(workspace.draft, "stop:far"))
    workspace.edit("no cars", workspace.draft.with_settings(incentive=0))
    precheck = workspace.views.precheck(workspace.draft, timeout_s=120)
    assert {person.id for person in precheck.unservable} == {"ana", "cai", "dee"}


def test_a_lost_roads_file_is_a_gap_in_the_checklist_not_a_dead_end(solved):
    path = solved.folder.keep_file("legs.csv", b"mode,from,to,km,minutes\n")
    solved.edit("a table", solved.draft.with_facts(travel={"source": "table", "file": path}))
    path.unlink()
    found = WorkspaceRegistry().find(solved.id)
    assert found.out_of_date and [item.topic for item in missing(found.draft, set())] == ["travel"]
    found.edit("straight", found.draft.with_facts(travel=village().travel))
    assert found.plan


def test_in_a_crowd_walks_are_traced_only_for_those_asked_about(solved, monkeypatch):
    monkeypatch.setattr("core.workspace.views.MAX_WALKS_DRAWN", 4)
    draft = solved.draft
    whole = solved.views.plan(draft, draft.scenario, solved.plan)
    close = solved.views.with_walks(draft, whole, draft.scenario.employees[:1])
    walks = [
        [line["properties"]["people"] for line in s.lines if line["properties"]["mode"] == "walk"]
        for s in (whole, close)
    ]
    assert walks == [[], [["ana"]]]
