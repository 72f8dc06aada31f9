import pytest

from core.travel.leg_cache import TravelCache
from tests.support.village import BUS, village


def cached_legs(cache, scenario):
    with cache.legs(scenario) as legs:
        return legs


def test_legs_outlive_every_change_that_moves_nothing():
    cache, scenario = TravelCache(), village()
    staff = [person.replace(name="Renamed", car_seats=2) for person in scenario.employees[::-1]]
    changed = scenario.with_settings(incentive=9).replace(fleet=[BUS], employees=staff)
    assert cached_legs(cache, scenario) is cached_legs(cache, changed)


@pytest.mark.parametrize(
    ("changes", "minutes"),
    [({"stops": [{"id": "far", "x": 20, "y": 0}]}, 20), ({"travel": {"fleet_kmh": 30}}, 20), ({}, 10)],
)
def test_legs_follow_the_places_and_the_speeds(changes, minutes):
    cache, leg = TravelCache(), ("fleet", "stop:far", "workplace")
    assert cached_legs(cache, village())[leg].minutes == 10
    assert cached_legs(cache, village(**changes))[leg].minutes == minutes


def test_legs_follow_a_file_that_is_rewritten_in_place(tmp_path):
    cache, path = TravelCache(), tmp_path / "legs.csv"
    for km in (3, 40):
        path.write_text(f"mode,from,to,km,minutes\nfleet,stop:far,workplace,{km},5\n")
        legs = cached_legs(cache, village(travel={"source": "table", "file": path}))
        assert legs["fleet", "stop:far", "workplace"].km == km
