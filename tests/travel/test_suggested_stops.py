from itertools import combinations
from math import inf

import numpy as np
import pytest
from scipy.sparse import csr_array

from core.errors import InputError
from core.inputs.storage import load_scenario, save_scenario
from core.travel import open_travel
from core.travel.suggest import suggest_stops
from core.travel.suggest.stops import small_cover
from tests.support.town import Town, at, metres, scenario_at
from tests.support.village import village

HOMES = np.random.default_rng(0).uniform(-2000, 2000, (120, 2))


def shortest_walks_km(scenario, stops):
    homes = [f"employee:{person.id}" for person in scenario.employees]
    ends = [*(f"stop:{stop.id}" for stop in stops), "workplace"]
    return open_travel(scenario.replace(stops=stops)).matrix("walk", homes, ends).km.min(axis=1)


@pytest.mark.parametrize("on_roads", [False, True])
def test_everyone_is_brought_in_range_by_stops_that_are_all_needed(tmp_path, on_roads):
    facts = {"homes": HOMES, "stops": [(1000, 1000)], "overrides": {"max_walk_km": 0.7}}
    scenario = Town(tmp_path).grid(2000).scenario(**facts) if on_roads else scenario_at(**facts)
    suggestion = suggest_stops(scenario)
    assert suggestion.stops == scenario.stops + suggestion.added and not suggestion.out_of_reach
    assert shortest_walks_km(scenario, suggestion.stops).max() <= 0.7
    for stop in suggestion.added:
        assert shortest_walks_km(scenario, [other for other in suggestion.stops if other != stop]).max() > 0.7
    assert not suggest_stops(scenario.replace(stops=suggestion.stops)).added
    assert suggest_stops(scenario.replace(employees=scenario.employees[::-1])) == suggestion


@pytest.mark.parametrize("seed", range(5))
def test_the_cover_is_as_small_as_brute_force_finds(seed):
    random = np.random.default_rng(seed)
    in_range = random.random((30, 16)) < 0.2
    in_range[np.arange(30), random.integers(16, size=30)] = True
    chosen = small_cover(csr_array(in_range * 0.5), np.zeros(16))
    assert in_range[:, chosen].any(axis=1).all()
    assert not any(in_range[:, fewer].any(axis=1).all() for fewer in combinations(range(16), len(chosen) - 1))


def test_stops_stand_where_a_bus_can_go_and_the_rest_are_named(tmp_path):
    town = Town(tmp_path)
    town.way((0, 0), (3000, 0), (5000, 0), name="High Street")
    town.way((3000, 0), (3000, 400), (3000, 3000), highway="footway")
    town.way((5000, 0), (5000, 3000), highway="service")
    suggestion = suggest_stops(town.scenario(homes=[(3000, 400), (3000, 2500), (5010, 3000)]))
    assert [(stop.name, round(metres((stop.x, stop.y))[1])) for stop in suggestion.added] == [
        ("High Street", 0),
        ("", 3000),
    ]
    assert [person.id for person in suggestion.out_of_reach] == ["1"] and "1 person has" in suggestion.sentence


def test_a_given_stop_that_no_bus_reaches_counts_for_nobody(tmp_path):
    town = Town(tmp_path)
    town.way((0, 0), (3000, 0))
    town.way((3000, 0), (3000, 600), highway="footway")
    assert len(suggest_stops(town.scenario(homes=[(3000, 500)], stops=[(3000, 600)])).added) == 1


def test_own_limits_an_aim_and_no_limit():
    people = [at((3000, 17), id="a", max_walk_km=0), at((-3000, 0), id="b"), at((-3000, 900), id="c")]
    scenario = scenario_at(employees=people)
    assert len(suggest_stops(scenario).added) == 2 and not suggest_stops(scenario).out_of_reach
    assert len(suggest_stops(scenario, walk_km=0.3).added) == 3
    assert len(suggest_stops(scenario.with_settings(max_walk_km=inf)).added) == 2
    assert len(suggest_stops(scenario.with_settings(rules="published")).added) == 2
    assert not suggest_stops(scenario_at()).added


def test_what_cannot_be_done_is_refused(tmp_path):
    with pytest.raises(InputError, match="more than 0"):
        suggest_stops(village(), walk_km=0)
    with pytest.raises(InputError, match="no legs for new places"):
        suggest_stops(village(travel={"source": "table", "file": tmp_path / "legs.csv"}))


def test_the_command_writes_a_table_that_a_scenario_reads(greyzone, tmp_path):
    save_scenario(village(), folder := tmp_path / "village")
    code, _, said = greyzone("suggest-stops", folder, "--out", folder / "stops.csv")
    scenario = load_scenario(folder)
    assert code == 0 and "Everyone is within walking range" in said
    assert scenario.stops[:2] == village().stops and shortest_walks_km(scenario, scenario.stops).max() <= 1
