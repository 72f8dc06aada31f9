"""What release 1.0.0 saved on roads opens whole. The fixtures are its output for an invented town: never edit one."""

import csv
import io
import shutil
from pathlib import Path

import pytest

from core import export_plan, load_result, load_scenario, solve
from core.workspace.registry import WorkspaceRegistry
from core.workspace.results import current_sweep

FIXTURES = Path(__file__).parent / "fixtures"


def rows_of(content):
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"))))


def test_the_result_still_belongs_to_its_scenario_and_exports_the_same_trips():
    scenario, result = load_scenario(FIXTURES / "roads_scenario_v1"), load_result(FIXTURES / "roads_result_v1.json")
    assert (scenario.fingerprint, len(result.plans)) == (result.fingerprint, 40)
    then = rows_of((FIXTURES / "roads_export_v1.csv").read_bytes())
    with pytest.warns(UserWarning, match="measure differently now.*cost was 102.72 EUR"):  # road rules are stricter
        now = rows_of(export_plan(scenario, result, "balanced", "csv"))
    assert list(now[0])[: len(then[0])] == list(then[0])
    untimed = then[0].keys() - {"leave_home", "board_time", "shuttle_time", "door_to_door_minutes"}
    assert [[row[key] for key in untimed] for row in now] == [[row[key] for key in untimed] for row in then]


def test_a_search_goes_on_from_the_result():
    scenario, result = load_scenario(FIXTURES / "roads_scenario_v1"), load_result(FIXTURES / "roads_result_v1.json")
    assert solve(scenario, generations=0, start=result).plans[0].cost <= result.plans[0].cost + 1e-9


@pytest.mark.parametrize("kept_as", ["zip", "folder"])
def test_the_saved_work_opens_whole_wherever_it_is_put(kept_as, tmp_path, monkeypatch):
    monkeypatch.setenv("GREYZONE_HOME", str(tmp_path))
    if kept_as == "zip":
        workspace = WorkspaceRegistry().start_from(str(FIXTURES / "roads_work_v1.zip"))
    else:
        (folder,) = shutil.copytree(FIXTURES / "roads_work_v1", tmp_path / "work").iterdir()
        workspace = WorkspaceRegistry().find(folder.name)
    scenario, store = workspace.draft.scenario, workspace.store
    assert scenario.travel.file.is_relative_to(tmp_path.resolve())
    assert (scenario.name, len(scenario.employees), scenario.settings.incentive) == ("Invented grid town", 12, 7)
    assert (workspace.plan.id, workspace.plan.cost, store.pinned.plans[0].cost) == (4, 65.620788, 53.3056)
    assert workspace.draft.as_solved(store.results[store.before]).settings.incentive == 4
    assert len(current_sweep(store, scenario, "battery_rate_factor").rows) == 8
    assert (store.working_days, store.both_ways) == (200, False)
