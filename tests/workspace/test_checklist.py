import pytest

from core.errors import InputError
from core.workspace import edits
from core.workspace.checklist import checklist, fixed_stop_faults, missing, require_ready
from core.workspace.draft import Draft
from tests.support.exports import table_for
from tests.support.proving import proven_front
from tests.support.village import BUS, village

STAFF = [{"id": "a", "x": 6, "y": 0}, {"id": "b", "name": "Bea", "x": 9, "y": 0, "fixed_stop": "far"}]


def item(draft, topic):
    return next(item for item in checklist(draft, set()) if item.topic == topic)


def test_deleting_somebodys_fixed_stop_holds_a_solve_back_and_names_the_cell():
    draft = Draft(village(employees=STAFF))
    assert not missing(draft, set())
    with pytest.raises(InputError, match="Staff list, row 2, column fixed_stop: Bea has the fixed stop far, and no"):
        require_ready(edits.without_place(draft, "stop:far"), set())


def test_a_stops_name_in_place_of_its_id_is_pointed_out():
    (fault,) = fixed_stop_faults(village(employees=STAFF, stops=[{"id": "s7", "name": "Far", "x": 9, "y": 0}]))
    assert fault.cure == "If Far is meant, write its id, s7."


@pytest.mark.parametrize(("places", "state"), [(0, "optional"), (1, "done")])
def test_a_fleet_with_no_wheelchair_place_is_pointed_out(places, state):
    scenario = village(employees=[STAFF[0] | {"wheelchair": True}], fleet=[BUS | {"wheelchair_places": places}])
    assert item(Draft(scenario), "fleet").state == state


def test_a_car_park_at_the_workplace_needs_no_zone_and_no_fleet():
    staff = [{"id": "a", "x": 9, "y": 0, "car_seats": 2}, {"id": "b", "x": 6, "y": 0}]
    draft = Draft(village(employees=staff, stops=[], entries=[], fleet=[]))
    assert "no zone or car park" in item(draft, "zone").text
    draft = edits.with_car_park_at_work(draft)
    assert item(draft, "zone").state == "done" and not missing(draft, set())
    (plan,) = proven_front(draft.scenario)
    assert table_for(draft.scenario, plan).trips["a"].steps[:2] == [
        "Set off in your car at 07:50.",
        "Park at Workplace car park.",
    ]
