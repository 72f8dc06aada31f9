import bz2
import gzip
import json

import geopandas
import numpy as np
import osmium
import pytest
import shapely
from pytest import approx

from core.errors import InputError
from core.travel import open_router, open_travel
from core.travel.suggest.mapped import bus_stops, park_and_ride
from tests.support.town import degrees, km, metres, scenario_at, square

RING = [(0, 0), (1000, 0), (500, 866), (0, 0)]


def ring_km(file):
    travel = open_travel(scenario_at(stops=[RING[1]], travel={"source": "roads", "file": file}))
    return [km(travel, "fleet", "workplace", "stop:0"), km(travel, "fleet", "stop:0", "workplace")]


def as_pbf(town):
    town.scenario()
    with osmium.SimpleWriter(packed := town.file.with_suffix(".pbf")) as writer:
        osmium.apply(str(town.file), writer)
    return packed.read_bytes()


FORMS = {
    "pbf": as_pbf,
    "gzip": lambda town: gzip.compress(town.xml().encode()),
    "bzip2": lambda town: bz2.compress(town.xml().encode()),
    "ways first": lambda town: town.xml(ways_first=True).encode(),
    "drawn in an editor": lambda town: town.xml(sign=-1).encode(),
    "byte-order mark": lambda town: town.xml().encode("utf-8-sig"),
}


@pytest.mark.parametrize("form", FORMS)
def test_an_extract_is_told_by_its_content(town, tmp_path, form):
    town.way(*RING, oneway="yes")
    (file := tmp_path / "no ending é").write_bytes(FORMS[form](town))
    assert ring_km(file) == approx([1, 2], abs=0.002)


def test_a_large_extract_keeps_its_nodes_on_disk(town, monkeypatch):
    monkeypatch.setattr("core.travel.roads.extract.MAX_BYTES_IN_MEMORY", 0)
    town.way(*RING, oneway="yes", name="Large")
    assert ring_km(town.scenario().travel.file) == approx([1, 2], abs=0.002)


def test_streets_far_from_every_place_are_not_kept(town):
    town.way(*RING)
    town.way((90_000, 0), (91_000, 0))
    assert len(open_router(town.scenario()).streets.xy) == 3
    with pytest.raises(InputError, match="no street for vehicles near"):
        town.travel(work=(0, 200_000)).remarks()


def test_a_way_with_a_missing_node_is_broken_there_and_not_bridged(town):
    town.way(*RING)
    town.ways[0][0].insert(1, 999)
    assert ring_km(town.scenario().travel.file) == approx([2, 2], abs=0.002)


@pytest.mark.parametrize("form", ["pbf", "gzip", "ways first"])
def test_damage_gives_a_message_or_an_answer_but_no_other_error(town, tmp_path, form):
    town.way(*RING, oneway="yes", maxspeed="30")
    content, random, refused = FORMS[form](town), np.random.default_rng(1), 0
    for trial in range(24):
        spot = random.integers(len(content))
        (file := tmp_path / f"{trial}.osm").write_bytes(content[:spot] + (b"9" + content[spot + 1 :]) * (trial % 2))
        try:
            ring_km(file)
        except InputError as error:
            refused += file.name in str(error)
    assert refused >= 12


def test_too_many_streets_are_refused(town, monkeypatch):
    monkeypatch.setattr("core.travel.roads.streets.MAX_VERTICES", 10)
    with pytest.raises(InputError, match="more than 10 points"):
        town.grid(600, step=300).travel().remarks()


@pytest.mark.parametrize(
    ("name", "crs", "columns", "expected"),
    [
        ("a.geojson", 4326, {"highway": "primary", "oneway": True}, [1, 2]),
        ("a.gpkg", 32632, {"HIGHWAY": "Primary", "oneway": -1.0}, [2, 1]),
        ("a.shp", 32632, {"fclass": "primary", "oneway": "T", "maxspeed": 0, "tunnel": "F"}, [2, 1]),
        ("a.gpkg", 4326, {"highway": "primary", "other_tags": '"lit"=>"no","oneway"=>"yes"'}, [1, 2]),
        ("a.gpkg", 4326, {"highway": "['primary', 'secondary']", "oneway": "False"}, [1, 1]),
        ("a.gpkg", 4326, {"link_type": "primary", "direction": 1}, [1, 2]),
        ("a.geojson", 4326, {"name": "No class"}, [1, 1]),
    ],
)
def test_line_layers_as_common_tools_write_them(tmp_path, name, crs, columns, expected):
    lines = [shapely.LineString(degrees(RING[:2])), shapely.MultiLineString([degrees(RING[1:3]), degrees(RING[2:])])]
    layer = geopandas.GeoDataFrame({key: [value] * 2 for key, value in columns.items()}, geometry=lines, crs=4326)
    layer.to_crs(crs).to_file(tmp_path / name)
    assert ring_km(tmp_path / name) == approx(expected, abs=0.002)


@pytest.mark.parametrize(
    ("shape", "highway", "said"),
    [(square(0, 0, 9, 9), "primary", "no lines"), (shapely.LineString(degrees(RING)), "A-road", "'A-road'")],
)
def test_a_layer_that_is_no_road_network_is_refused(tmp_path, shape, highway, said):
    feature = {"type": "Feature", "properties": {"highway": highway}, "geometry": shape.__geo_interface__}
    (file := tmp_path / "a.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": [feature]}))
    with pytest.raises(InputError, match=said):
        ring_km(file)


def test_stops_and_park_and_ride_sites_come_from_the_extract(town):
    town.grid(400)
    town.node((10, 8), highway="bus_stop", name="Market")
    town.node((10, 0), public_transport="stop_position", bus="yes", name="Market again")
    town.node((300, 0), public_transport="stop_position", bus="yes", name="Mill")
    town.node((0, 300), public_transport="platform", train="yes", name="Station")
    town.node((0, 5), park_ride="yes", name="Deep in the zone")
    town.node((900, 0), park_ride="no", name="Shop")
    town.way((500, 500), (600, 500), (600, 700), (500, 500), highway="", park_ride="bus", capacity="80", name="North")
    scenario = town.scenario(zone=square(-300, -300, 300, 300))
    assert [stop.name for stop in bus_stops(scenario)] == ["Market", "Mill"]
    (site,) = park_and_ride(scenario)
    assert (site.name, site.parking) == ("North", 80) and metres((site.x, site.y)) == approx([550, 600], abs=1)
    with pytest.raises(InputError, match="no OpenStreetMap extract"):
        bus_stops(scenario_at())
