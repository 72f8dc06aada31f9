import bz2
import gzip
import json
import re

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


def with_geometry(town):
    places = dict(re.findall(r'<node id="(\d+)" (lat="\S+" lon="[^"]+")', town.xml()))
    text = re.sub(r'<nd ref="(\d+)"', lambda nd: f"{nd[0]} {places[nd[1]]}", town.xml())
    return re.sub("<node .*\n", "", text)


def as_pbf(town, xml=None, form="pbf"):
    town.file.write_text(xml or town.xml())
    packed = town.file.with_suffix(".pbf")
    with osmium.SimpleWriter(osmium.io.File(str(packed), form)) as writer:
        osmium.apply(str(town.file), writer)
    return packed.read_bytes()


FORMS = {
    "pbf": as_pbf,
    "gzip": lambda town: gzip.compress(town.xml().encode()),
    "bzip2": lambda town: bz2.compress(town.xml().encode()),
    "ways first": lambda town: town.xml(ways_first=True).encode(),
    "drawn in an editor": lambda town: town.xml(sign=-1).encode(),
    "Overpass's out geom": lambda town: with_geometry(town).encode(),
    "geometry with no ids": lambda town: re.sub(r' ref="\d+"', "", with_geometry(town)).encode(),
    "geometry cut off by a box": lambda town: (
        with_geometry(town).replace("<way", '<way id="9">' + '<nd ref="99"/>' * 99 + "</way><way", 1).encode()
    ),
    "ways with centres": lambda town: town.xml().replace("<nd", '<center lat="48.1" lon="11.5"/><nd', 1).encode(),
    "locations on ways": lambda town: as_pbf(town, with_geometry(town), "pbf,locations_on_ways=true"),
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


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress])
def test_the_size_that_counts_is_the_unpacked_one(town, tmp_path, monkeypatch, pack):
    town.way(*RING, oneway="yes")
    (file := tmp_path / "packed").write_bytes(pack(town.xml().encode() + b"\n" * 100_000))
    indexes, create_map = [], osmium.index.create_map
    monkeypatch.setattr("core.travel.roads.extract.MAX_BYTES_IN_MEMORY", 50_000)
    monkeypatch.setattr(osmium.index, "create_map", lambda kind: indexes.append(kind) or create_map(kind))
    assert ring_km(file) == approx([1, 2], abs=0.002) and indexes[0].startswith("sparse_file_array")


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize("mark", ['action="delete"', "action='delete'", 'visible="false"'])
def test_what_an_editor_deleted_is_not_there(town, tmp_path, monkeypatch, pack, mark):
    monkeypatch.setattr("core.travel.roads.extract._BYTES_AT_ONCE", 37)
    town.way(*RING[:2])
    town.restrict(town.way(*RING[1:3]), RING[2], town.way(*RING[2:]), restriction="no_left_turn")
    town.node(RING[2], barrier="bollard")
    text = re.sub('<(way id="1"|relation id="1"|node id="3")', rf"<\1 {mark}", town.xml())
    (file := tmp_path / "edited").write_bytes(pack(text.encode()))
    assert ring_km(file) == approx([2, 2], abs=0.002)
    assert "deleted" in open_travel(scenario_at(travel={"source": "roads", "file": file})).description


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_restrictions_are_read_with_the_geometry_that_overpass_gives_their_members(town, monkeypatch, pack):
    monkeypatch.setattr("core.travel.roads.extract._BYTES_AT_ONCE", 37)
    town.restrict(town.way(RING[1], (500, 0)), (500, 0), town.way((500, 0), RING[0]), restriction="no_straight_on")
    town.way(*RING[1:])
    shape = '\n  <nd lat="48.1" lon="11.5"/>' * 2
    text = re.sub('(role="(?:from|to)")/>', rf"\1>{shape}\n</member>", with_geometry(town))
    town.file.write_bytes(pack(text.encode()))
    assert ring_km(town.file) == approx([1, 2], abs=0.002)


def test_a_download_that_its_server_gave_up_on_is_called_that(town):
    town.way(*RING)
    scenario = town.scenario()
    assert "may be missing" not in open_travel(scenario).description
    town.file.write_text(town.xml().replace("</osm>", "<remark> runtime error: Query timed out </remark></osm>"))
    assert "may be missing" in open_travel(scenario).description


def test_ways_without_their_nodes_are_called_that(town):
    town.way(*RING)
    town.file.write_text(re.sub("<node .*\n", "", town.xml()))
    with pytest.raises(InputError, match="ways have no nodes"):
        ring_km(town.file)


@pytest.mark.parametrize(
    ("side_streets", "columns", "expected_km", "said"),
    [
        ([[(400, 0), (400, 300)]], {}, 0.7, "joined"),
        ([[(400, 300), (400, 0.6)]], {}, 0.7, "joined"),
        ([[(400, 300), (400, -0.6)]], {}, 0.7, "joined"),
        ([[(400, 300), (400, 0)], [(400, 0), (400, -300)], [(200, 0), (200, 50)]], {}, 0.7, "joined"),
        ([[(400, 300), (400, 100)], [(400.4, 99.7), (400, 0)]], {}, 0.7, "joined"),
        ([[(400, 300), (400, -300)]], {}, 1.9, "taken for bridges: 1"),
        ([[(400, 300), (400, 0)]], {"bridge": "T"}, 0.7, "joined"),
        ([[(400, 300), (400, 0)], [(400, 0), (400, -300)]], {"bridge": "T"}, 1.9, ""),
        ([[(400, 300), (400, 3)]], {}, 1.9, "short of another"),
        ([[(1000, 0), (1000, -3)]], {}, 1.9, ""),
        ([[(0, 0), (0, 150), (600, 150), (600, 200), (400, 300), (400, 150)]], {}, 0.7, "joined"),
        ([[(400, 300), (400, 0)], [(400, 0), (400, 300)], [(200, 50), (200, 50)]], {}, 0.7, "joined"),
    ],
)
def test_a_line_that_ends_on_another_joins_it_and_a_crossing_is_told(
    tmp_path, side_streets, columns, expected_km, said
):
    lines = [([(0, 0), (1000, 0), (1000, 300), (400, 300)], {}), *((line, columns) for line in side_streets)]
    features = [
        {
            "type": "Feature",
            "properties": tags,
            "geometry": {"type": "LineString", "coordinates": degrees(line).tolist()},
        }
        for line, tags in lines
    ]
    (file := tmp_path / "a.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    travel = open_travel(scenario_at(stops=[(400, 300)], travel={"source": "roads", "file": file}))
    assert km(travel, "fleet", "stop:0", "workplace") == approx(expected_km, abs=0.003)
    for words in ("joined", "for bridges", "short of another"):
        assert (words in travel.description) == (words in said)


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
