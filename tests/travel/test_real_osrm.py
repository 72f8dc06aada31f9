"""Against OSRM itself, on the roads of the bundled sample and on an invented block."""

import os
from collections import Counter
from itertools import pairwise, product
from urllib.parse import parse_qs

import numpy as np
import pytest
import shapely
from pytest import approx

from core import load_scenario, solve
from core.plan.unserved import unservable
from core.solvers.problem import build_problem
from core.travel import matrix_cache, open_travel
from core.travel.leg_cache import LegCache
from core.travel.suggest import suggest_stops
from core.travel.web import Server
from tests.support.osrm_server import VARIABLE, running_osrm
from tests.support.town import Town, km, metres, reversals, scenario_at, square

pytestmark = pytest.mark.skipif(VARIABLE not in os.environ, reason=f"{VARIABLE} names no installation of OSRM.")


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("GREYZONE_HOME", str(tmp_path / "home"))


@pytest.fixture(scope="module")
def sample(tmp_path_factory):
    scenario = load_scenario("sample")
    with running_osrm(scenario.travel.file, tmp_path_factory.mktemp("osrm")) as url:
        yield scenario.replace(employees=scenario.employees[:70], travel={"source": "osrm", "url": url})


@pytest.fixture(scope="module")
def block(tmp_path_factory):
    """A street along y = 0 with a block to go round at each end, on a server that takes only small requests."""
    town = Town(tmp_path_factory.mktemp("osrm"))
    town.way((0, 0), (1000, 0), (2000, 0))
    town.way((0, 0), (-100, 100), (-200, 0), (-100, -100), (0, 0))
    town.way((2000, 0), (2100, 100), (2200, 0), (2100, -100), (2000, 0))
    town.scenario()
    with running_osrm(town.file, town.file.parent, options=["--max-table-size=3", "--max-viaroute-size=3"]) as url:
        yield {"source": "osrm", "url": url, "kerb_side": True}


@pytest.fixture
def asked(monkeypatch):
    """Counts each leg of each service that is asked for."""
    legs, ask = Counter(), Server.ask

    def counting(server, path, query):
        points, options = path.split("/")[4].split(";"), parse_qs(query, separator="&")
        if path.startswith("/table"):
            sides = ([points[int(i)] for i in options[side][0].split(";")] for side in ("sources", "destinations"))
            legs.update(("table", *leg) for leg in product(*sides))
        else:
            legs.update(("route", *leg) for leg in pairwise(points))
        return ask(server, path, query)

    monkeypatch.setattr(Server, "ask", counting)
    return legs


def homes_of(scenario):
    return [f"employee:{person.id}" for person in scenario.employees]


def test_no_leg_is_measured_twice_by_a_check_and_a_solve(sample, asked):
    unservable(sample, LegCache(travel := open_travel(sample)))
    travel.remarks()
    build_problem(sample, open_travel(sample))
    assert {count for (service, *_), count in asked.items() if service == "table"} == {1}
    asked.clear()
    build_problem(sample, open_travel(sample))
    assert not asked


def test_a_plan_is_found_and_valued_alike_by_the_solver_and_the_evaluation(sample):
    result = solve(sample.replace(travel=sample.travel.replace(kerb_side=True)), generations=1, workers=1)
    assert any(plan.carpools for plan in result.plans) and any(plan.routes for plan in result.plans)


def test_hubs_save_tracing_and_change_no_leg(sample, asked, monkeypatch):
    homes, found, traced = homes_of(sample), [], []
    monkeypatch.setattr("core.travel.osrm.crossing.SAMPLED_LEGS", 150)
    for legs_per_place in (1, 10**6):
        monkeypatch.setattr("core.travel.osrm.crossing.LEGS_PER_PLACE_FOR_HUBS", legs_per_place)
        matrix_cache.forget_legs()
        asked.clear()
        found.append(open_travel(sample).matrix("car", homes, homes).km)
        traced.append(sum(count for (service, *_), count in asked.items() if service == "route"))
    assert (found[0] == found[1]).all() and traced[0] < traced[1]


def test_no_car_enters_the_zone_and_ways_round_are_near_those_on_roads(sample):
    travel, on_roads = open_travel(sample), open_travel(sample.replace(travel=load_scenario("sample").travel))
    origins, ends = zip(*product(homes_of(sample), [f"entry:{entry.id}" for entry in sample.entries]))
    found, unaware = (each.pairs("car", origins, ends).km for each in (travel, open_travel(sample.replace(zone=None))))
    round_zone = np.flatnonzero(np.isfinite(found) & (found != unaware))
    assert len(round_zone) > 20
    assert np.median(found[round_zone] / on_roads.pairs("car", origins, ends).km[round_zone]) == approx(1, abs=0.05)
    for line, length_km in zip(travel.shapes("car", origins, ends), found):
        assert length_km == np.inf or not shapely.LineString(line).intersects(sample.zone.buffer(-1e-5))
    matrix_cache.forget_legs()
    leg = round_zone[0]
    assert km(open_travel(sample), "car", origins[leg], ends[leg]) == found[leg]


@pytest.fixture(scope="module")
def grid(tmp_path_factory):
    """Perfectly regular, so that most legs have many equal ways."""
    town = Town(tmp_path_factory.mktemp("osrm")).grid(1000)
    town.scenario()
    with running_osrm(town.file, town.file.parent) as url:
        yield {"source": "osrm", "url": url}


@pytest.mark.parametrize("zone", [(-300, -300, 300, 300), (-90, -500, 90, 500), (20, 20, 80, 80), (4e3, 0, 5e3, 900)])
def test_where_ways_tie_no_car_enters_the_zone_or_stops_short(grid, zone):
    spots = [(x, y) for x, y in product(range(-900, 1000, 200), range(-1000, 1001, 200)) if max(abs(x), abs(y)) > 500]
    scenario = scenario_at(homes=spots, zone=square(*zone), travel=grid)
    travel, homes = open_travel(scenario), homes_of(scenario)
    found = travel.matrix("car", homes, homes).km
    assert np.isfinite(found).all()
    a, b = np.random.default_rng(0).integers(len(homes), size=(2, 400))
    lines = [metres(line) for line in travel.shapes("car", [homes[i] for i in a], [homes[i] for i in b])]
    assert not any(shapely.LineString(line).intersects(shapely.box(*zone).buffer(-1)) for line in lines)
    assert np.array([line[-1] for line in lines]) == approx(np.array(spots)[b], abs=2)
    assert [shapely.LineString(line).length / 1000 for line in lines] == approx(found[a, b], rel=0.01, abs=0.002)


def test_a_bus_goes_round_to_have_the_stop_at_its_doors(block):
    scenario = scenario_at(work=(1900, 0), stops=[(1000, -8), (1000, 8), (1100, 8), (1200, 0)], travel=block)
    stops = [stop.replace(both_sides=stop.id == "2") for stop in scenario.stops]
    travel, names = open_travel(scenario.replace(stops=stops)), [f"stop:{i}" for i in range(4)]
    found = travel.matrix("fleet", names, [*names, "workplace"]).km
    assert found[:, -1] == approx([0.9, 1 + 0.566 + 1.9, 0.8, 0.7], abs=0.02)
    for name in names:
        assert not reversals(np.vstack(travel.shapes("fleet", ["workplace", name], [name, "workplace"])))


def test_a_suggested_stop_stands_on_the_side_that_leads_to_work(block):
    (stop,) = suggest_stops(scenario_at(work=(1900, 0), homes=[(300, 60)], travel=block)).added
    assert metres((stop.x, stop.y)) == approx([300, -4], abs=1)
