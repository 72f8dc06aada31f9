"""Where a coach may drive, on invented streets."""

import heapq
from itertools import pairwise
from math import inf

import numpy as np
import pytest
from pytest import approx

from core.experiments.sweep import Case, with_shared_plans
from core.scenario import Point
from core.solvers.solve import solve
from core.travel import open_travel
from core.travel.leg_cache import TravelCache
from core.travel.road_rules import road_rules, traffic_side
from core.travel.suggest import suggest_stops
from tests.support.town import km, leg, metres, reversals, scenario_at, square

COACH = {"id": "coach", "role": "bus", "power": "fuel", "seats": 50, "cost_per_km": 1}
KERB = {"kerb_side": True}


def near(value):
    return approx(value, abs=0.005)


def with_bypass(town, **tags):
    """From the stop to work it is 2 km by a street with these tags, and 3 km round it."""
    town.way((0, 0), (500, 0))
    town.way((500, 0), (1000, 0), (1500, 0), **tags)
    town.way((1500, 0), (2000, 0))
    town.way((500, 0), (500, 500), (1500, 500), (1500, 0))
    return {"work": (2000, 0), "stops": [(0, 0)], "homes": [(0, 0)]}


def to_work(travel, mode="fleet"):
    return km(travel, mode, "employee:0" if mode == "car" else "stop:0", "workplace")


@pytest.mark.parametrize("on_node", [False, True])
def test_the_largest_size_of_any_type_counts_for_the_fleet_and_not_for_cars(town, on_node):
    places = with_bypass(town, **({} if on_node else {"maxheight": "3.2"}))
    town.node((1000, 0), **({"barrier": "height_restrictor", "maxheight": "3.2"} if on_node else {}))
    van = COACH | {"id": "van", "height_m": 2.6}
    low, high = (town.travel(fleet=fleet, **places) for fleet in ([van, COACH], [van, COACH | {"height_m": 3.6}]))
    assert [to_work(low), to_work(high), to_work(high, "car")] == near([2, 3, 2])
    assert "low bridges" in town.travel(fleet=[COACH], **places).description and "low bridges" not in low.description


def test_legs_are_measured_again_when_the_start_time_meets_a_ban(town):
    scenario = town.scenario(fleet=[COACH], **with_bypass(town, **{"vehicle:conditional": "no @ (Mo-Fr 07:30-09:00)"}))
    cache, found = TravelCache(), []
    for start_time in ("07:00", "08:00", "10:30", "11:30"):
        with cache.legs(scenario.with_settings(start_time=start_time)) as legs:
            found.append(legs["fleet", "stop:0", "workplace"].km)
    assert found == near([2, 3, 3, 2])


def test_a_sweep_values_each_start_time_on_its_own_streets(town):
    scenario = town.scenario(fleet=[COACH], **with_bypass(town, **{"vehicle:conditional": "no @ (07:30-09:00)"}))
    variants = [scenario.with_settings(start_time=time) for time in ("07:00", "08:00")]
    cases = with_shared_plans([Case({}, each, solve(each, "exact")) for each in variants], lambda: False)
    assert [case.result.plans[0].cost for case in cases] == near([2, 3])


@pytest.mark.parametrize(
    ("facts", "minutes"),
    [
        ({}, (360, 480)),
        ({"depart_until": "05:00"}, (300, 480)),
        ({"depart_from": "07:30"}, (450, 570)),
        ({"depart_from": "05:00", "depart_until": "07:00"}, (360, 480)),
    ],
)
def test_the_fleet_runs_for_as_long_as_its_departure_windows_allow(facts, minutes):
    assert road_rules(scenario_at(fleet=[COACH | facts])).hours[1:3] == minutes


@pytest.mark.parametrize("tags", [{"motor_vehicle": "permit"}, {"access": "private"}, {"vehicle": "private"}])
def test_the_fleet_has_leave_for_the_zones_streets_and_no_others(town, tags):
    places = with_bypass(town, **tags)
    town.node((1000, 0), barrier="lift_gate", **tags)
    zones = square(700, -100, 1300, 100), square(700, -900, 1300, -700), None
    assert [to_work(town.travel(zone=zone, **places)) for zone in zones] == near([2, 3, 3])


def test_bus_lanes_can_be_refused(town):
    places = with_bypass(town, access="no", psv="yes")
    assert [to_work(town.travel(travel={"bus_lanes": on}, **places)) for on in (True, False)] == near([2, 3])


@pytest.mark.parametrize("tags", [{"bridge": "yes"}, {"bridge": "viaduct", "layer": "2"}, {"layer": "1"}])
def test_a_place_below_a_flyover_joins_the_street_and_a_stop_on_it_stays_there(town, tags):
    town.way((-1000, 0), (1000, 0), (1000, 1000), (0, 1000))
    town.way((0, 1000), (0, -1000), **tags)
    travel = town.travel(work=(-1000, 0), homes=[(4, 20), (4, 300)], stops=[(3, 12), (3, 500)])
    for mode, origin in (("walk", "employee:0"), ("car", "employee:0"), ("fleet", "stop:0"), ("car", "employee:1")):
        assert km(travel, mode, origin, "workplace") == approx(1, abs=0.03)
    assert km(travel, "fleet", "stop:1", "workplace") == near(4.5)
    assert list(travel.remarks()) == ["employee:1", "stop:1"] and "flyover" in travel.remarks()["stop:1"]


@pytest.mark.parametrize("tags", [{"bridge": "yes"}, {"layer": "1"}])
def test_where_every_street_is_raised_places_join_them(town, tags):
    town.way((0, 0), (1000, 0), **tags)
    travel = town.travel(work=(1000, 0), homes=[(100, 20)], stops=[(200, 5)])
    assert [to_work(travel), to_work(travel, "car")] == near([0.8, 0.9]) and not travel.remarks()


@pytest.mark.parametrize("tags", [{"access": "private"}, {"oneway": "yes"}, {"tunnel": "yes"}])
def test_with_no_street_to_call_at_no_stop_is_suggested(town, tags):
    town.way((0, 0), (3000, 0), **tags)
    assert not suggest_stops(town.scenario(travel=KERB, work=(3000, 0), homes=[(100, 20)])).added


def block(town):
    """A street along y = 0, with a loop of 566 m to go round at each end."""
    town.way((0, 0), (1000, 0), (2000, 0))
    town.way((0, 0), (-100, 100), (-200, 0), (-100, -100), (0, 0))
    town.way((2000, 0), (2100, 100), (2200, 0), (2100, -100), (2000, 0))
    return town


@pytest.mark.parametrize(("traffic", "order"), [("right", 1), ("left", -1), ("auto", 1)])
def test_a_bus_has_the_stop_at_its_doors(town, traffic, order):
    places = {"work": (1900, 0), "stops": [(900, -8), (900, 8)][::order]}
    travel, names = block(town).travel(travel=KERB | {"traffic": traffic}, **places), ["stop:0", "stop:1"]
    found = travel.matrix("fleet", names, [*names, "workplace"]).km
    assert found == near(np.array([[0, 2.766, 1], [2.366, 0, 3.366]]))
    assert km(town.travel(**places), "fleet", "stop:1", "workplace") == near(1)


def test_a_stop_with_both_sides_or_none_is_served_from_the_side_that_leads_to_work(town):
    scenario = block(town).scenario(travel=KERB, work=(100, 0), stops=[(900, -8), (1200, 0)])
    travel = open_travel(scenario.replace(stops=[scenario.stops[0].replace(both_sides=True), scenario.stops[1]]))
    assert travel.matrix("fleet", ["stop:0", "stop:1"], ["workplace"]).km[:, 0] == near([0.8, 1.1])
    assert km(open_travel(scenario), "fleet", "stop:0", "workplace") == near(1.1 + 0.566 + 1.9)


def test_a_ring_is_driven_whichever_way_its_stop_faces(town):
    town.way((0, 0), (1000, 0), (1000, 1000), (0, 1000), (0, 0))
    travel = town.travel(travel=KERB, work=(800, 0), stops=[(300, -8), (300, 8)])
    assert travel.matrix("fleet", ["stop:0", "stop:1"], ["workplace"]).km[:, 0] == near([0.5, 3.5])


def test_a_bus_turns_round_at_a_dead_end_but_not_in_a_driveway_that_it_can_do_without(town):
    town.grid(400).way((400, 0), (700, 0))
    town.ways[4][0].insert(2, town.node((0, -100)))
    town.way((0, -100), (15, -100), highway="service")
    travel = town.travel(travel=KERB, work=(0, 50), stops=[(600, -6), (-6, -50)])
    assert leg(travel, "fleet", "stop:0", "workplace")[0] == near(0.85)
    assert [reversals(line) for line in travel.shapes("fleet", ["stop:0", "stop:1"], ["workplace"] * 2)] == [1, 0]


@pytest.mark.parametrize("oneway", ["no", "yes"])
def test_a_street_that_is_drawn_twice_is_no_place_to_turn_round(town, oneway):
    block(town).ways[0] = ([], {})
    street = (0, 0), (700, 0), (1000, 0), (2000, 0)
    town.way(*street, oneway=oneway)
    town.way(*street[::-1], oneway=oneway)
    travel = town.travel(travel=KERB, work=(1900, 0), stops=[(900, -8), (900, 8)])
    assert travel.matrix("fleet", ["stop:0", "stop:1"], ["workplace"]).km[:, 0] == near([1, 3.366])


def test_stops_round_a_crossroads_are_each_served_on_their_own_side(town):
    stops = [(0, 0), (20, -5), (-20, 5), (-5, -20), (-405, -405), (-395, -390)]
    travel = town.grid(400).travel(travel=KERB, work=(300, 0), stops=stops)
    found = travel.matrix("fleet", [f"stop:{i}" for i in range(6)], ["workplace"]).km[:, 0]
    assert found == near([0.3, 0.28, 1.08, 0.68, 1.1, 1.09])


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("drawn", [1, -1])
def test_no_u_turn_across_a_dual_carriageway_however_its_ways_are_listed_and_drawn(town, order, drawn):
    east, west = town.way((0, 0), (500, 0), oneway="yes"), town.way((500, 30), (0, 30), oneway="yes")
    town.way((500, 0), (900, 0), (900, 30), (500, 30), oneway="yes")
    town.way((0, 30), (0, 0), oneway="yes")
    across = [town.way(*[(500, 0), (500, 5), (500, 10)][::drawn]), town.way((500, 10), (500, 20), (500, 30))]
    town.way((500, 20), (520, 20), highway="service", oneway="yes")
    town.restrict(east, across[::order], west, restriction="no_u_turn")
    assert to_work(town.travel(work=(100, 30), stops=[(100, 0)])) == near(1.63)


@pytest.mark.parametrize("kerb_side", [False, True])
@pytest.mark.parametrize("mode", ["car", "fleet"])
def test_a_restriction_is_not_shaken_off_by_driving_to_and_fro_on_its_way(town, mode, kerb_side):
    east, west = town.way((0, 0), (500, 0), oneway="yes"), town.way((500, 30), (0, 30), (0, 0), oneway="yes")
    town.way((500, 0), (900, 0), (900, 30), (500, 30), oneway="yes")
    town.restrict(east, [town.way((500, 0), (500, 30))], west, restriction="no_u_turn")
    travel = town.travel(travel={"kerb_side": kerb_side}, work=(100, 30), stops=[(100, -4)], homes=[(100, -4)])
    assert to_work(travel, mode) == near(1.63)


def test_a_stop_just_inside_a_dead_end_is_called_at_from_the_through_street(town):
    block(town).way((1000, 0), (1000, -300))
    travel = town.travel(travel=KERB, work=(1900, 0), stops=[(996, -40), (996, -200)])
    assert travel.matrix("fleet", ["stop:0", "stop:1"], ["workplace"]).km[:, 0] == near([0.904, 1.3])


def test_a_stop_across_a_one_way_street_is_served_and_named_unless_another_street_suits(town):
    town.way((0, 0), (1000, 0), (1000, 500), (0, 500), (0, 0), oneway="yes")
    town.way((0, 0), (100, 14), (400, 14), (1000, 500), oneway="yes")
    travel = town.travel(travel=KERB, work=(0, 250), stops=[(800, 6), (300, 6)])
    assert km(travel, "fleet", "stop:0", "workplace") == near(1.95) and list(travel.remarks()) == ["stop:0"]
    assert metres(travel.shapes("fleet", ["stop:1"], ["workplace"])[0][0]) == approx([300, 14], abs=1)


@pytest.mark.parametrize(("traffic", "north"), [("right", -4), ("left", 4)])
def test_a_suggested_stop_stands_at_the_kerb_that_leads_to_work(town, traffic, north):
    scenario = block(town).scenario(travel=KERB | {"traffic": traffic}, work=(1900, 0), homes=[(500, 60)])
    (stop,) = suggest_stops(scenario).added
    assert metres((stop.x, stop.y))[1] == approx(north, abs=0.2)


@pytest.mark.parametrize(
    ("lat", "lon", "side"),
    [
        *(
            (lat, lon, "left")
            for lat, lon in ((51.5, -0.1), (28.6, 77.2), (-6.2, 106.8), (13.7, 100.5), (-33.9, 151.2))
        ),
        *((lat, lon, "right") for lat, lon in ((45.5, 9.2), (35.7, 51.4), (21.0, 105.8), (36.14, -5.35), (0, -30))),
    ],
)
def test_the_side_of_the_road_is_the_workplaces(lat, lon, side):
    assert traffic_side(Point(x=lon, y=lat)) == side


def test_a_place_on_the_way_of_a_restriction_is_still_reached_from_its_start(town):
    ways = [town.way(*ends, oneway="yes") for ends in pairwise([(0, 0), (500, 0), (500, 300), (0, 300), (0, 0)])]
    town.way((500, 300), (500, 900), (0, 900), (0, 300), oneway="yes")
    town.restrict(ways[0], [ways[1]], ways[2], restriction="no_u_turn")
    travel = town.travel(work=(100, 0), stops=[(500, 100), (0, 100)])
    assert travel.matrix("fleet", ["workplace"], ["stop:0", "stop:1"]).km[0] == near([0.5, 2.6])


def least_km(streets, rules, start, goal, no_u_turns):
    """By a search over whole pasts, which knows nothing of the graph. Streets have one speed, and lengths differ."""
    queue, seen = [(0.0, 0.0, (start,))], set()
    while queue:
        _, metres_so_far, path = first = heapq.heappop(queue)
        if path[-1] == goal:
            return metres_so_far / 1000
        if path[-4:] in seen:
            continue
        seen.add(path[-4:])
        onward = streets[path[-1]]
        for nodes, only in rules:
            for length in range(2, len(nodes)) if only else [len(nodes) - 1]:
                if path[-length:] == nodes[:length]:
                    onward = [node for node in onward if (node == nodes[length]) == only]
            if any(path[-length:] == nodes[:length] for length in range(3, len(nodes))):
                onward = [node for node in onward if node != path[-2]]
        ahead = [node for node in onward if path[-2:-1] != (node,)]
        for node in (ahead or onward) if no_u_turns else onward:
            step = float(np.hypot(*np.subtract(node, path[-1])))
            waits = 3.47 * ((len(streets[node]) > 2) + (len(streets[path[-1]]) > 2)) / 2
            turning = 1250 * (no_u_turns and not ahead)  # both as metres at 25 km/h
            heapq.heappush(queue, (first[0] + step + waits + turning, metres_so_far + step, (*path[-4:], node)))
    return inf


@pytest.mark.parametrize("kerb_side", [False, True])
@pytest.mark.parametrize("seed", range(6))
def test_restrictions_at_nodes_and_along_ways_agree_with_a_plain_search(town, seed, kerb_side):
    random = np.random.default_rng(seed)
    nodes = {
        (i, j): tuple((300 * np.array([i, j]) + random.integers(-70, 70, 2)).tolist()) for i, j in np.ndindex(5, 5)
    }
    streets, way_of, rules = {node: [] for node in nodes.values()}, {}, []
    for (i, j), a in nodes.items():
        for b in filter(None, (nodes.get((i + 1, j)), nodes.get((i, j + 1)))):
            way_of[a, b] = way_of[b, a] = town.way(a, b)
            streets[a].append(b)
            streets[b].append(a)
    for _ in range(30):
        path = [list(streets)[random.integers(25)]]
        while len(path) < 3 + random.integers(3) and (new := [node for node in streets[path[-1]] if node not in path]):
            path.append(new[random.integers(len(new))])
        only = bool(random.random() < 0.15)
        ways = [way_of[step] for step in pairwise(path)]
        town.restrict(
            ways[0], ways[1:-1] or path[1], ways[-1], restriction="only_left_turn" if only else "no_left_turn"
        )
        rules.append((tuple(path), only))
    travel, names = town.travel(travel={"kerb_side": kerb_side}, homes=streets), [f"employee:{i}" for i in range(25)]
    expected = [[least_km(streets, rules, a, b, kerb_side) for b in streets] for a in streets]
    assert travel.matrix("fleet", names, names).km == near(np.array(expected))
