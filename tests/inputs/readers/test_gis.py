"""GIS files as GDAL and Google write them, and zones."""

import pytest
import shapely
from shapely import LineString, Polygon, box

from core.errors import InputError
from core.inputs.readers import Choices, Question, read_file
from core.inputs.readers.formats import read_layer
from tests.support.uploads import STAFF, WORK, geojson, staff_frame, staff_kml, written_by_gdal, zipped

CENTRE = box(11.57, 48.13, 11.59, 48.15)
ON_A_GRID = box(690_000, 5_330_000, 694_000, 5_337_000)


def zone(content, **choices):
    return read_file("f", content, "zone", Choices(**choices), workplace=WORK)


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:25832", "EPSG:3857"])
@pytest.mark.parametrize("name", ["a.shp", "a.gpkg", "a.geojson"])
def test_a_layer_gives_the_same_people_in_any_format_and_grid(name, crs):
    records = read_file("f", zipped(written_by_gdal(name, a=staff_frame(crs))), "employees").records
    assert tuple(person.replace(x=round(person.x, 6), y=round(person.y, 6)) for person in records) == STAFF


@pytest.mark.parametrize(
    "content", [staff_kml(), zipped({"doc.kml": staff_kml(), "images/a.png": "x"})], ids=["kml", "kmz"]
)
def test_kml_gives_the_points_of_every_folder_and_tells_of_its_lines(content):
    reading = read_file("f", content, "employees")
    assert reading.records == STAFF
    assert "1 line" in reading.notes[0]


def test_a_feed_gives_the_stops_at_which_people_board():
    stops = "stop_id,stop_name,stop_lat,stop_lon,location_type\nS,Hall,48.1,11.5,1\n01,Bay,48.1,11.5,\n"
    feed = zipped({"feed/stops.txt": stops, "feed/shapes.txt": "shape_pt_lat,shape_pt_lon\n1.5,2.5"})
    assert [stop.id for stop in read_file("f", feed, "stops").records] == ["01"]


def test_a_layer_is_chosen_by_what_it_holds(tmp_path):
    people = staff_frame("EPSG:25832")
    roads = people.set_geometry(people.buffer(50).boundary)
    content = written_by_gdal("a.gpkg", a=people.set_geometry(people.buffer(50))[:1], b=people, c=roads)["a.gpkg"]
    assert (zone(content).sheet, read_file("f", content, "stops").sheet) == ("a", "b")
    (path := tmp_path / "a.gpkg").write_bytes(content)
    lines = read_layer(path)
    assert list(lines["car_seats"]) == ["4", "0"]
    assert lines.geometry[0].centroid.y == pytest.approx(STAFF[0].y)


@pytest.mark.parametrize("part", ["a.shp", "a.dbf", "a.shx"])
def test_a_shapefile_that_was_cut_short_is_not_read_in_part(part):
    files = written_by_gdal("a.shp", a=staff_frame())
    with pytest.raises(InputError, match="incomplete"):
        read_file("f", zipped(files | {part: files[part][:-8]}), "stops")


def test_a_zone_on_a_grid_is_reprojected_if_it_says_which_and_else_the_grid_is_asked_for():
    declared = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::25832"}}
    expected = zone(geojson(({}, ON_A_GRID), crs=declared)).zone
    assert shapely.contains_xy(expected, WORK.x, WORK.y)
    with pytest.raises(Question, match="CRS"):
        zone(geojson(({}, ON_A_GRID)))
    assert zone(geojson(({}, ON_A_GRID)), crs="EPSG:25832").zone == expected


def test_holes_and_parts_are_kept_and_a_crossing_ring_keeps_both_lobes():
    shape = CENTRE.difference(box(11.571, 48.131, 11.572, 48.132)).union(box(11.6, 48.1, 11.61, 48.11))
    assert zone(geojson(({}, shape))).zone == shape
    bow = zone(geojson(({}, Polygon([(11, 48), (12, 49), (12, 48), (11, 49)]))))
    assert bow.zone.is_valid
    assert bow.zone.area == pytest.approx(0.5)
    assert any("repaired" in note for note in bow.notes)


def test_among_different_features_the_user_picks():
    ring = box(11.5, 48.1, 11.7, 48.2)
    content = geojson(({"area": "Ring"}, ring), ({"area": "Centre"}, CENTRE))
    with pytest.raises(Question) as asked:
        zone(content)
    assert (asked.value.options["2"], asked.value.shapes["2"]) == ("area=Centre", CENTRE)
    assert zone(content, features=["2"]).zone == zone(content, features=["Area=centre"]).zone == CENTRE
    assert zone(content, features=["all"]).zone.equals(ring)


@pytest.mark.parametrize(
    "content",
    [geojson(({}, LineString(CENTRE.exterior))), f'name,shape\na,"{CENTRE.wkt}"'.encode()],
    ids=["line", "wkt"],
)
def test_a_closed_line_or_wkt_is_a_zone(content):
    assert zone(content).zone.equals(CENTRE)


def test_a_swapped_zone_is_named_and_cured():
    content = geojson(({}, shapely.transform(CENTRE, lambda xy: xy[:, ::-1])))
    assert [suspect.problem for suspect in zone(content).suspects] == ["swapped"]
    assert zone(content, swap=["all"]).zone == CENTRE


@pytest.mark.parametrize(
    ("name", "encoding", "cpg"),
    [
        ("Świętego Józefa, Łąkowa, Źródlana", "iso8859_2", None),
        ("Улица Мира, Школа", "koi8_r", "KOI8-R"),
        ("さくら通り", "euc_jp", "EUC-JP"),
        ("Città Studi, Università", "utf-8", "1252"),
        ("Città Studi, Università", "cp1252", "UTF-8"),
        ("Dvořákova", "cp1250", "ANSI 1250"),
        ("Łąkowa", "iso8859_2", "88592"),
    ],
)
def test_a_shapefiles_text_is_decoded_whatever_its_cpg_says(name, encoding, cpg):
    files = written_by_gdal("a.shp", a=staff_frame().assign(name="#" * 60))
    files["a.dbf"] = files["a.dbf"].replace(b"#" * 60, name.encode(encoding).ljust(60))
    del files["a.cpg"]
    assert read_file("f", zipped(files | ({"a.cpg": cpg} if cpg else {})), "stops").records[0].name == name


def test_a_cpg_that_garbles_only_some_words_gets_a_note():
    files = written_by_gdal("a.shp", a=staff_frame().assign(name="#" * 60))
    files["a.dbf"] = files["a.dbf"].replace(b"#" * 60, "Święta, Wolności, Główna".encode("cp1250").ljust(60))
    assert "In cp1250 it is Święta" in read_file("f", zipped(files | {"a.cpg": "1252"}), "stops").notes[0]


@pytest.mark.parametrize(("encoding", "cpg"), [("utf-8", "UTF-8"), ("cp932", "932")])
def test_a_name_that_its_field_cuts_within_a_character_loses_only_that(encoding, cpg):
    files = written_by_gdal("a.shp", a=staff_frame().assign(name="#" * 60))
    files["a.dbf"] = files["a.dbf"].replace(b"#" * 60, "さくら通り".encode(encoding)[:-1].ljust(60))
    assert read_file("f", zipped(files | {"a.cpg": cpg}), "stops").records[0].name == "さくら通"


@pytest.mark.parametrize(
    "corners",
    [
        "11.5,48.1,0,11.6,48.1,0,11.6,48.2,0,11.5,48.1,0",
        "11.5,48.1, 11.6,48.1, 11.6,48.15, 11.6,48.2, 11.55,48.15, 11.5,48.1,",
        "11.5 48.1 520 11.6 48.1 520 11.6 48.2 520",
    ],
)
def test_kml_corners_may_be_parted_by_commas_or_spaces_alone(corners):
    ring = f"<outerBoundaryIs><LinearRing><coordinates>{corners}</coordinates></LinearRing></outerBoundaryIs>"
    found = zone(f"<kml><Placemark><Polygon>{ring}</Polygon></Placemark></kml>".encode()).zone
    assert found.symmetric_difference(Polygon([(11.5, 48.1), (11.6, 48.1), (11.6, 48.2)])).area < 1e-12


def test_a_small_area_is_a_place_but_the_zone_beside_it_is_not():
    park = box(11.56, 48.12, 11.562, 48.122).difference(box(11.5602, 48.1202, 11.5618, 48.123))
    gate = shapely.Point(11.57, 48.14)
    reading = read_file("f", geojson(({"spaces": 80}, park), ({}, CENTRE), ({}, gate)), "entries")
    assert [entry.parking for entry in reading.records] == [80, None]
    assert shapely.contains_xy(park, reading.records[0].x, reading.records[0].y)
    assert read_file("f", f'wkt\n"{park.wkt}"'.encode(), "entries").records[0].x == reading.records[0].x
    with pytest.raises(InputError, match="too large"):
        read_file("f", geojson(({}, CENTRE)), "entries")
