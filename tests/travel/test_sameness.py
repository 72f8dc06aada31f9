"""One leg has one length and one time, whoever asks, in whatever way, and whatever the cache holds."""

from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

import numpy as np
import pytest
import shapely
from pytest import approx
from scipy.sparse.csgraph import floyd_warshall

from core.scenario.coordinates import great_circle_km
from core.travel import matrix_cache, open_travel
from core.travel.roads.router import RoadRouter
from tests.support.town import reversals, square

NAMES = [f"employee:{i}" for i in range(60)]
ZONE = square(-250, -330, 310, 170)


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("GREYZONE_HOME", str(tmp_path / "home"))


def tangle(town, seed, kerb_side=False):
    """A grid full of ties, with gaps, one-way streets, loops, doubled streets and forbidden turns."""
    random = np.random.default_rng(seed)
    for fixed in range(-1000, 1001, 200):
        for a, b in pairwise(range(-1000, 1001, 200)):
            corner = (fixed, a)
            ways = [
                town.way(*ends, oneway=random.choice(["no", "no", "yes", "-1"]), maxspeed=random.choice(["30", "50"]))
                for ends in ((corner, (fixed, b)), (corner, (fixed + 90, a + 20), (fixed + 200, a)))
                if random.random() < 0.9
            ]
            if len(ways) == 2 and random.random() < 0.2:
                town.restrict(ways[0], corner, ways[1], restriction="no_left_turn")
            if random.random() < 0.2:
                town.way(corner, (fixed + 40, a + 60), (fixed + 20, a + 140), (corner, (fixed, b))[random.integers(2)])
    homes = [*random.uniform(-1000, 1000, (45, 2)), *(200 * random.integers(-5, 6, (15, 2)))]
    return town.scenario(homes=homes, stops=homes, zone=ZONE, travel={"rush_hour_factor": 1.3, "kerb_side": kerb_side})


@pytest.mark.parametrize("seed", range(3))
def test_at_the_kerb_too_and_no_two_legs_meet_in_a_u_turn(town, seed):
    scenario, stops = tangle(town, seed, kerb_side=True), [f"stop:{i}" for i in range(60)]
    whole = open_travel(scenario).matrix("fleet", stops, stops).km
    assert np.isfinite(whole).mean() > 0.5
    fewer = open_travel(scenario.replace(stops=scenario.stops[:5], employees=()))
    assert (fewer.matrix("fleet", stops[:5], stops[:5]).km == whole[:5, :5]).all()

    travel, tour = open_travel(scenario), np.flatnonzero(np.isfinite(whole).mean(axis=0) > 0.5)
    origins, ends = [stops[i] for i in tour[:-1]], [stops[i] for i in tour[1:]]
    assert (travel.pairs("fleet", origins, ends).km == whole[tour[:-1], tour[1:]]).all()
    lines = travel.shapes("fleet", origins, ends)
    assert [great_circle_km(line[:-1], line[1:]).sum() for line in lines] == approx(
        whole[tour[:-1], tour[1:]], abs=0.001
    )
    for stop, arriving, leaving in zip(tour[1:], lines, lines[1:]):
        # Those at a junction may be at a dead end.
        assert stop >= 45 or not reversals(np.vstack([arriving[-2:], leaving[:2]]))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("mode", ["walk", "car", "fleet"])
def test_every_way_of_asking_gives_the_same_figures(town, mode, seed):
    scenario = tangle(town, seed)
    whole = np.array(open_travel(scenario).matrix(mode, NAMES, NAMES))
    assert np.isfinite(whole).mean() > 0.6
    assert (np.array(open_travel(scenario).matrix(mode, NAMES, NAMES[:3])) == whole[:, :, :3]).all()

    a, b = np.random.default_rng(seed).integers(60, size=(2, 150))
    origins, ends = [NAMES[i] for i in a], [NAMES[i] for i in b]
    assert (np.array(open_travel(scenario).pairs(mode, origins, ends)) == whole[:, a, b]).all()

    limited, by = open_travel(scenario), int(mode != "walk")
    limit = np.sort(whole[by], axis=None)[900]
    part = np.array(limited.matrix(mode, NAMES, NAMES, limit))
    assert ((part == whole) | (np.isinf(part) & (whole[by] > limit))).all()
    assert (np.array(limited.pairs(mode, origins, ends)) == whole[:, a, b]).all()

    fewer = open_travel(scenario.replace(employees=scenario.employees[:5]))
    assert (np.array(fewer.matrix(mode, NAMES[:5], NAMES[:5])) == whole[:, :5, :5]).all()

    for line, km in zip(limited.shapes(mode, origins, ends), whole[0, a, b]):
        if km < np.inf:
            assert great_circle_km(line[:-1], line[1:]).sum() == approx(km, abs=0.001)
            assert mode != "car" or not shapely.LineString(line).intersects(ZONE)


def test_lengths_agree_with_floyd_warshall(town):
    random = np.random.default_rng(5)
    points = [tuple(point) for point in random.uniform(-900, 900, (60, 2)).tolist()]
    direct = np.zeros((60, 60))
    for a, b in [*pairwise(range(60)), *random.integers(60, size=(40, 2))]:
        town.way(points[a], points[b])
        direct[a, b] = direct[b, a] = np.hypot(*np.subtract(points[a], points[b])) / 1000
    found = town.travel(homes=points).matrix("walk", NAMES, NAMES).km
    assert found == approx(floyd_warshall(direct), abs=0.003)


def test_threads_may_share_a_source(town):
    scenario = tangle(town, 0)
    shared = open_travel(scenario)
    with ThreadPoolExecutor(4) as pool:
        rows = list(pool.map(lambda name: shared.matrix("car", [name], NAMES).km[0], NAMES[:12]))
    assert (rows == open_travel(scenario).matrix("car", NAMES[:12], NAMES).km).all()


def test_a_second_source_measures_nothing_again_until_something_changes(town, monkeypatch):
    scenario = tangle(town, 0)
    first = open_travel(scenario).matrix("car", NAMES, NAMES).km
    with monkeypatch.context() as patch:
        patch.delattr(RoadRouter, "legs")
        assert (open_travel(scenario.with_settings(incentive=9)).matrix("car", NAMES, NAMES).km == first).all()
    moved = (scenario.employees[0].replace(x=scenario.employees[1].x), *scenario.employees[1:])
    for changed in (scenario.replace(zone=None), scenario.replace(employees=moved)):
        assert (open_travel(changed).matrix("car", NAMES, NAMES).km != first).any()
    town.way((-1000, -1000), (1000, 1000), highway="primary")
    town.scenario()
    assert (open_travel(scenario).matrix("car", NAMES, NAMES).km != first).any()


@pytest.mark.parametrize(
    "damage", [lambda b: b"", lambda b: b[:-99], lambda b: b[:400] + bytes([b[400] ^ 1]) + b[401:]]
)
def test_a_damaged_cache_is_made_again(town, damage):
    scenario = tangle(town, 0)
    first = open_travel(scenario).matrix("fleet", NAMES, NAMES).km
    files = [*matrix_cache.roads_folder().iterdir(), *matrix_cache.legs_folder().iterdir()]
    for file in files:
        file.write_bytes(damage(file.read_bytes()))
    assert len(files) == 3 and (open_travel(scenario).matrix("fleet", NAMES, NAMES).km == first).all()


def test_a_cache_that_cannot_be_written_only_costs_time(town, tmp_path):
    (tmp_path / "home").write_text("in the way")
    assert np.isfinite(open_travel(tangle(town, 0)).matrix("walk", NAMES, NAMES).km).all()


def test_the_cache_is_bounded_and_legs_can_be_forgotten(town, monkeypatch):
    monkeypatch.setattr(matrix_cache, "MAX_FILES_PER_FOLDER", 2)
    travel = open_travel(tangle(town, 0))
    for count in range(10, 14):
        travel.matrix("walk", NAMES[:count], NAMES)
    assert len(list(matrix_cache.legs_folder().iterdir())) == 2
    matrix_cache.forget_legs()
    assert not matrix_cache.legs_folder().exists() and matrix_cache.roads_folder().exists()
