from core.workspace import edits, geography
from core.workspace.registry import WorkspaceRegistry, zip_bytes
from tests.browser import hamlet


def test_a_new_scenario_calls_at_the_kerb_whatever_its_distances_come_from():
    workspace = WorkspaceRegistry().start_blank()
    draft = edits.with_place_at(workspace.draft, "workplace", *hamlet.WORKPLACE)
    workspace.edit("staff", draft.with_facts(employees=[{"id": "a", "x": 11.52, "y": 48.11}]))
    geography.use_servers(workspace, "http://127.0.0.1:1", "")
    workspace.edit("straight", geography.with_straight_lines(workspace.draft))
    geography.use_file(workspace, "roads", "town.osm", hamlet.extract())
    registry = WorkspaceRegistry()
    for found in (registry.find(workspace.id), registry.start_from_upload("a.zip", zip_bytes(workspace))):
        assert (found.draft.scenario.travel.source, found.draft.scenario.travel.kerb_side) == ("roads", True)
