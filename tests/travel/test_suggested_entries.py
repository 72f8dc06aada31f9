import numpy as np
import pytest

from core.errors import InputError
from core.travel import open_travel
from core.travel.suggest import suggest_entries
from tests.support.town import Town, metres, scenario_at, square

ZONE = square(-500, -500, 500, 500)
HOMES = [(-1000, 0), (1000, 0), (0, 1000), (0, -1000), (200, -1000)]


def positions(entries):
    return [tuple(metres((entry.x, entry.y)).round(-1).tolist()) for entry in entries]


def test_entries_stand_where_main_roads_meet_the_zone_and_cars_reach_them(tmp_path):
    scenario = Town(tmp_path).grid(1000, main=[0]).scenario(zone=ZONE, homes=HOMES)
    entries = suggest_entries(scenario, count=4)
    assert positions(entries)[0] == (0, -500)  # the side that most come from
    assert set(positions(entries)) == {(-500, 0), (500, 0), (0, 500), (0, -500)}
    assert {entry.name for entry in entries} == {"Avenue 0", "Street 0"}
    travel = open_travel(scenario.replace(entries=entries))
    assert np.isfinite(travel.matrix("car", ["employee:0"], [f"entry:{entry.id}" for entry in entries]).km).all()


def test_given_entries_stay_and_are_not_doubled(tmp_path):
    scenario = Town(tmp_path).grid(1000, main=[0]).scenario(zone=ZONE, homes=HOMES, entries=[(0, -510)])
    entries = suggest_entries(scenario, count=3)
    assert entries[0] == scenario.entries[0] and set(positions(entries[1:])) == {(-500, 0), (500, 0), (0, 500)}


@pytest.mark.parametrize("homes", [HOMES, []])
def test_with_no_roads_they_are_spread_along_the_border(homes):
    points = np.array(positions(suggest_entries(scenario_at(zone=ZONE, homes=homes))))
    assert len(points) == 6 and (np.abs(points).max(axis=1) == 500).all()
    assert np.sort(np.linalg.norm(points[:, None] - points, axis=2))[:, 1].min() > 300


def test_with_no_zone_or_no_street_to_it_the_cause_is_given(tmp_path):
    with pytest.raises(InputError, match="no zone"):
        suggest_entries(scenario_at())
    with pytest.raises(InputError, match="meets the zone"):
        suggest_entries(Town(tmp_path).grid(400).scenario(zone=ZONE))
