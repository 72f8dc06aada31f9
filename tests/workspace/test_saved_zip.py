import json
import shutil
from pathlib import Path

import pytest

from core.errors import InputError
from core.inputs.readers.files import zip_of
from core.inputs.storage import load_scenario, save_scenario, scenario_from_zip, scenario_to_zip
from core.workspace import edits
from core.workspace.draft import blank_draft
from core.workspace.folder import kept_work, new_id
from core.workspace.registry import WorkspaceRegistry, zip_bytes
from tests.support.village import village

FIXTURES = Path(__file__).parent.parent / "fixtures"


def test_save_then_open_gives_everything_back(solved, tmp_path):
    solved.pin()
    solved.choose("cheapest")
    solved.update_store(working_days=180, both_ways=False)
    (tmp_path / "saved.zip").write_bytes(zip_bytes(solved))
    uploaded = WorkspaceRegistry().start_from_upload("saved.zip", zip_bytes(solved))
    for opened in (uploaded, WorkspaceRegistry().start_from(str(tmp_path / "saved.zip"))):
        assert (opened.draft.scenario, opened.store, opened.plan) == (solved.draft.scenario, solved.store, solved.plan)
    assert load_scenario(tmp_path / "saved.zip") == solved.draft.scenario


def test_a_zip_does_not_name_someone_who_was_removed(solved):
    solved.pin()
    solved.edit("leaver", edits.without_place(solved.draft, "employee:ana"))
    assert not any(b'"ana"' in content for content in scenario_from_zip(zip_bytes(solved)).extras.values())


def test_version_1_of_the_zip_and_of_the_work_folder_still_open(tmp_path, monkeypatch):
    monkeypatch.setenv("GREYZONE_HOME", str(tmp_path))
    kept = new_id()
    shutil.copytree(FIXTURES / "work_v1", tmp_path / "work" / kept)
    for opened in (WorkspaceRegistry().start_from(str(FIXTURES / "work_v1.zip")), WorkspaceRegistry().find(kept)):
        assert opened.draft.scenario == village()
        assert opened.plan.cost == 87 and opened.store.pinned.plans == (opened.plan,)


@pytest.mark.parametrize(
    "index",
    [
        b'{"version": 2}',
        b'{"version": 1, "chosen": {"../../x": 1}}',
        b'{"version": 1, "chosen": {"ab": 1}}',
        b"[" * 99999,
    ],
    ids=["later", "path", "missing result", "nested"],
)
def test_bad_results_in_a_zip_cost_only_themselves(index):
    opened = WorkspaceRegistry().start_from_upload("x.zip", scenario_to_zip(village(), {"workspace.json": index}))
    assert opened.draft.scenario == village() and not opened.store.results and opened.notice.level == "warning"


def test_a_refused_zip_leaves_nothing_behind(tmp_path, monkeypatch):
    monkeypatch.setenv("GREYZONE_HOME", str(tmp_path))
    with pytest.raises(InputError):
        WorkspaceRegistry().start_from_upload("x.zip", b"not a zip")
    assert kept_work() == []


def test_an_uploaded_zips_server_is_not_trusted():
    scenario = village(coordinates="wgs84", travel={"source": "osrm", "url": "http://127.0.0.1:1"})
    opened = WorkspaceRegistry().start_from_upload("x.zip", scenario_to_zip(scenario))
    assert "until you confirm it" in opened.views.precheck(opened.draft, timeout_s=60).fault


@pytest.mark.parametrize("part", ["employees", "stops", "entries"])
def test_saving_does_not_pass_a_far_row_off_as_confirmed(workspace, part):
    draft = edits.with_place_at(blank_draft(), "workplace", 11.58, 48.14)
    workspace.edit("rows", draft.with_facts(**{part: [{"id": "a", "x": 48.16, "y": 11.55}]}))
    with pytest.raises(InputError, match="far from the workplace"):
        zip_bytes(workspace)
    workspace.edit("keep", edits.with_outliers_cured(workspace.draft, part, "keep"))
    assert not WorkspaceRegistry().start_from_upload("x.zip", zip_bytes(workspace)).draft.outliers


def test_deleting_all_work_removes_the_table_of_legs_of_a_zip(tmp_path, monkeypatch):
    monkeypatch.setenv("GREYZONE_HOME", str(tmp_path / "home"))
    (tmp_path / "legs.csv").write_text("mode,from,to,km,minutes\nwalk,employee:eli,workplace,0.8,\n")
    save_scenario(village(travel={"source": "table", "file": tmp_path / "legs.csv"}), tmp_path / "village.zip")
    registry = WorkspaceRegistry()
    assert registry.start_from(str(tmp_path / "village.zip")).draft.scenario.travel.file.is_relative_to(
        tmp_path / "home"
    )
    registry.delete_everything()
    assert not [path for path in (tmp_path / "home").rglob("*") if path.is_file()]


def test_what_was_passed_over_in_a_zips_files_is_told():
    spec = b"[places]\nworkplace = { lat = 48.14, lon = 11.58 }"
    content = zip_of({"scenario.toml": spec, "employees.csv": b"id,lat,lon,has car\na,48.1,11.5,yes\n"})
    assert "without a number of seats" in WorkspaceRegistry().start_from_upload("x.zip", content).notice.text


ROW = {"incentive": 1, "pick": "cheapest", "cost": 1, "dissatisfaction": 1, "co2_kg": 1, "people_unserved": 0}


@pytest.mark.parametrize(
    "row",
    [
        ROW,
        *({key: value for key, value in ROW.items() if key != lacking} for lacking in ROW),
        *(ROW | bad for bad in ({"cost": "=1+1"}, {"=1+1": 1}, {"pick": "=1+1"}, {"people_unserved": 10**400})),
    ],
)
def test_a_zips_curves_are_kept_only_if_they_can_be_drawn(row):
    index = {"version": 1, "chosen": {}, "curves": {"incentive": {"fingerprint": "ab", "rows": [row]}}}
    content = scenario_to_zip(village(), {"workspace.json": json.dumps(index).encode()})
    opened = WorkspaceRegistry().start_from_upload("x.zip", content)
    assert (bool(opened.store.curves), opened.notice is None) == (row is ROW, row is ROW)
