import pytest

from tests.support.uploads import read

HOME = (48.1625, 11.55)


@pytest.mark.parametrize(
    "cell",
    [
        "https://www.google.com/maps/place/Elm+St/@48.17,11.53,15z/data=!3m1!4b1!4m5!8m2!3d48.1625!4d11.55",
        "https://www.google.com/maps/place/48%C2%B009'45.0%22N+11%C2%B033'00.0%22E/@48.17,11.53,15z",
        "https://www.google.com/maps/search/?api=1&query=48.1625%2C11.55",
        "https://www.google.com/maps/dir/?api=1&destination=48.1625,11.55",
        "My home: https://maps.google.com/?q=48.1625,+11.55",
        "google.de/maps/@48.1625,11.55,17z",
        "https://maps.apple.com/?address=Elm&ll=48.1625,11.55&q=Pin",
        "https://www.openstreetmap.org/?mlat=48.1625&mlon=11.55#map=15/48.17/11.53",
        "https://www.openstreetmap.org/#map=18/48.1625/11.55",
        "https://www.bing.com/maps?cp=48.1625~11.55&lvl=17",
        "https://waze.com/ul?ll=48.1625%2C11.55&navigate=yes",
        "https://yandex.ru/maps/?ll=11.53%2C48.17&pt=11.55,48.1625&z=16",
        "https://neshan.org/maps/@48.1625,11.55,17z,0p",
        "https://neshan.org/maps/places/abc#c48.1625-11.55-16z-0p",
        "https://balad.ir/location?latitude=48.1625&longitude=11.55&zoom=16",
        "maps.google.com/maps?q=loc:48.1625+11.55",
        "https://www.waze.com/live-map/directions?to=ll.48.1625%2C11.55",
        "https://2gis.ru/geo/11.55%2C48.1625?m=11.53%2C48.17%2F16",
        "https://2gis.kz/almaty?m=11.55%2C48.1625%2F16",
        "https://share.here.com/l/48.1625,11.55,Elm%20St?z=16",
        "https://wego.here.com/?map=48.1625,11.55,16,normal",
        "https://mapy.com/en/zakladni?source=coor&id=11.55%2C48.1625&x=11.53&y=48.17&z=17",
        "https://mapy.cz/zakladni?x=11.55&y=48.1625&z=17",
        "geo:48.1625,11.55;u=35",
        "geo:0,0?q=48.1625,11.55(Home)",
    ],
)
def test_a_link_gives_its_pin_under_any_header(cell):
    [person] = read(f'id,Where?\na,"{cell}"').records
    assert (person.y, person.x) == HOME


@pytest.mark.parametrize(
    ("cell", "lat", "lon"),
    [
        ("8FVC9G8F+6X", 47.3655625, 8.5249375),
        ("https://plus.codes/8fvc9g8f+6xq", 47.3655875, 8.524984375),
        ("https://osm.org/go/0EEQjE--", 51.511, 0.055),
    ],
)
def test_a_code_is_decoded(cell, lat, lon):
    [person] = read(f"id,code on map\na,{cell}").records
    assert (person.y, person.x) == pytest.approx((lat, lon), abs=1e-3 if "osm" in cell else 1e-8)


@pytest.mark.parametrize(
    ("cell", "reason"),
    [
        ("https://maps.app.goo.gl/AbC123", "short link"),
        ("https://nshn.ir/abc", "short link"),
        ("9G8F+6X Zürich", "short plus code"),
        ("8FVC0000+", "zeros"),
        ("https://maps.google.com/?q=12+Elm+Street", "no coordinates"),
        ("https://www.waze.com/live-map/directions?to=ll.48.2%2C11.6&from=ll.48.1%2C11.5", "route"),
        ("https://www.google.com/maps/dir/48.1,11.5/48.2,11.6/@48.15,11.55,12z", "route"),
    ],
)
def test_what_holds_no_position_says_why(cell, reason):
    [suspect] = read(f'id,location\na,"{cell}"').suspects
    assert (reason in suspect.cause, "place" in suspect.cures) == (True, True)


def test_links_fill_in_for_missing_coordinates_only_and_a_view_without_a_pin_is_named():
    link = '"https://www.google.com/maps/@48.1625,11.55,17z"'
    reading = read(f"id,Home lat,Home lon,link\na,48.2,11.6,{link}\nb,,,{link}\nc,{link},,")
    assert [(person.y, person.x) for person in reading.records] == [(48.2, 11.6), HOME, HOME]
    assert any("rows 3, 4" in note for note in reading.notes)


def test_a_link_in_an_opendocument_formula():
    formula = "of:=HYPERLINK(&quot;https://maps.google.com/?q=48.1625,11.55&quot;;&quot;Map&quot;)"
    cells = ["<table-cell><p>Location</p></table-cell>", f'<table-cell formula="{formula}"><p>Map</p></table-cell>']
    rows = "".join(f"<table-row>{cell}</table-row>" for cell in cells)
    [person] = read(f"<document><body><spreadsheet><table>{rows}</table></spreadsheet></body></document>").records
    assert (person.y, person.x) == HOME
