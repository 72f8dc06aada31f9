import pytest
import shapely

from core.errors import InputError
from core.plan.unserved import unservable
from core.travel import open_travel
from tests.support.exports import legs_for
from tests.support.village import village

GRID = {"metric": "grid"}


def test_a_leg_runs_along_x_and_then_y():
    travel = open_travel(village(employees=[{"id": "a", "x": 3, "y": 4}], travel=GRID))
    leg = "walk", ["employee:a"], ["workplace"]
    assert travel.pairs(*leg).km[0] == travel.matrix(*leg).km[0, 0] == 7
    assert travel.shapes(*leg)[0].tolist() == [[3, 4], [0, 4], [0, 0]]


def test_a_zone_never_shortens_a_drive():
    staff = [{"id": name, "x": x, "y": y} for name, x, y in (("a", -4, 0), ("b", 4, 0), ("c", -7, 4))]
    travel = open_travel(village(employees=staff, travel=GRID, zone=shapely.box(-1, -4, 1, 4)))
    km = travel.matrix("car", ["employee:a"], ["employee:b", "employee:c"]).km[0]
    assert km == pytest.approx([5 + 2 + 5, 7], abs=0.05)


def test_the_stop_in_range_need_not_be_the_nearest_as_the_crow_flies():
    stops = [{"id": "diagonal", "x": 5.6, "y": 0.6}, {"id": "ahead", "x": 5.9, "y": 0}]
    scenario = village(employees=[{"id": "a", "x": 5, "y": 0}], stops=stops, travel=GRID)
    assert unservable(scenario, legs_for(scenario)) == []


def test_a_grid_needs_a_plane():
    with pytest.raises(InputError, match="planar"):
        village(travel=GRID).replace(coordinates="wgs84")
