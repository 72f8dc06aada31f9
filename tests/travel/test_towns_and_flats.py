"""The same addresses, offline and on a server, in the invented towns of `tests/support/two_towns.py`.

GREYZONE_TEST_NOMINATIM may name a real Nominatim that has imported that map. The mock answers as version 5.3 did.
"""

import json
import os
from urllib.parse import parse_qs, urlsplit

import pytest

from core.travel.geocoding import forget_addresses, match_in_extract, match_on_server, nominatim
from core.travel.geocoding.flats import without_flat
from core.travel.geocoding.match import address_words, has_postcode
from tests.support import two_towns

MILL = "Oberau", "Mill Road", "7"
KIRCHWEG = "Oberau", "Kirchweg", "1"
GOOD = {
    "7 Mill Road, Oberau": MILL,
    "7 Mill Road 80001 Oberau": MILL,
    "7 Mill Road, Oberau, Unterau": MILL,  # the town, then its county
    "7 Mill Road, Oberauville": MILL,  # its English name
    "7 Mill Road, Oberau, Germany": MILL,
    "Oberau, Kirchweg 1": KIRCHWEG,
    "Kirchweg 1, Unterau": ("Unterau", "Kirchweg", "1"),
    "Kirchweg 1, 80001": KIRCHWEG,
    "4 Oberau Road, Unterau": ("Unterau", "Oberau Road", "4"),
    "Lindenstraße 12 A, Unterau": ("Unterau", "Lindenstraße", "12a"),
    "Flat 3, 7 Mill Road, Oberau": MILL,
    "Flat 3, Rose Court, 7 Mill Road, Oberau": MILL,
    "7 Mill Road Apt. 3, Oberau": MILL,
    "Via Carla Neri 12 scala B int. 3, Oberau": ("Oberau", "Via Carla Neri", "12"),
    "Appt 12, 2ème étage, 5 Rue des Lilas, 80001 Oberau": ("Oberau", "Rue des Lilas", "5"),
    "Calle Mayor 9, 3º B, Oberau": ("Oberau", "Calle Mayor", "9"),
    "Kirchweg 1, 2. OG links, Whg. 1204, Oberau": KIRCHWEG,
    "2 Flat Lane": ("Oberau", "Flat Lane", "2"),
    "Via della Scala 5, 80001 Oberau": ("Oberau", "Via della Scala", "5"),
}
NOT_GOOD = [
    "Seeblick 8, Unterau",  # there is one in the county of that name
    "Calle Mayor 9, 80001 Unterau",
    "Seeblick 8, 80002",
    "7 Mill Road, Oberau 99999",
    "7 Mill Road, 80002",
    "7 Mill Road, Hamburg",
    "Hamburg, 7 Mill Road",
    "4 Oberau Road, Oberau",
    "Flat 3, Mill Road, Oberau",  # not house 3
    "Flat 3, 9 Mill Road, Oberau",
    "Kirchweg 1",
]


def mock_answer(path, _):
    """Every word must be on the map, but a postcode only ranks. With no such house, it gives the street."""
    asked = {key: values[0] for key, values in parse_qs(urlsplit(path).query).items()}
    english, words = asked.get("accept-language") == "en", set(address_words(asked["q"]))
    houses, streets = [], []
    for town, street, number in two_towns.HOUSES:
        postcode = two_towns.TOWNS[town][1]
        address = {
            "road": street,
            "town": town.replace("Oberau", "Oberauville") if english else town,
            "county": "Unterau",
        }
        address |= {"postcode": postcode, "country": "Germany" if english else "Deutschland", "country_code": "de"}
        left = words - set(address_words(f"{street} {town} {town}ville Unterau Germany Deutschland"))
        left = {word for word in left if not (word.isdecimal() and len(word) == 5)}
        place = {"lat": str(two_towns.lat_of(town, street, number)), "lon": str(two_towns.LON)}
        if set(address_words(street)) <= words and len(left) <= 1 and all(word[0].isdecimal() for word in left):
            address = ({"house_number": number} if left == {number} else {}) | address
            place |= {"display_name": ", ".join(list(address.values())[:-1]), "address": address}
            (houses if left == {number} else streets).append(place)
    return 200, json.dumps(houses or streets[:1])


@pytest.fixture(params=["offline", "mock", "real"])
def look_up(request, serve, tmp_path, monkeypatch):
    if request.param == "offline":
        (tmp_path / "towns.osm").write_text(two_towns.xml(), encoding="utf-8")
        return lambda addresses: match_in_extract(addresses, tmp_path / "towns.osm")
    url = serve(mock_answer)[0] if request.param == "mock" else os.environ.get("GREYZONE_TEST_NOMINATIM")
    if not url:
        pytest.skip("GREYZONE_TEST_NOMINATIM names no server.")
    monkeypatch.setattr(nominatim, "PAUSE_S", 0)
    request.addfinalizer(forget_addresses)
    return lambda addresses: match_on_server(addresses, url, agreed=True)


def test_the_house_is_found_whatever_its_flat(look_up):
    found = {match.address: (match.quality, match.position) for match in look_up(list(GOOD))}
    assert found == {address: ("good", (two_towns.lat_of(*house), two_towns.LON)) for address, house in GOOD.items()}


def test_another_town_postcode_or_house_is_never_good(look_up):
    matches = look_up(NOT_GOOD)
    assert [match.address for match in matches if match.quality == "good"] == []
    assert all("town or postcode" in match.remark for match in matches[:4])


@pytest.mark.parametrize(
    ("address", "house"),
    [
        ("Apartment 4B - 7 Mill Road", "7 Mill Road"),
        ("Flat 2/1 7 Mill Road", "7 Mill Road"),
        ("Unit B, Ground Floor, 7 Mill Road", "7 Mill Road"),
        ("7 Mill Road #12, Oberau", "7 Mill Road, Oberau"),
        ("7 Mill Road 2nd floor Oberau", "7 Mill Road, Oberau"),
        ("Via Neri 12 piano 3, Oberau", "Via Neri 12, Oberau"),
        ("Via Neri 12, 3° piano", "Via Neri 12"),
        ("Los Olmos 1450 depto. 301, Oberau", "Los Olmos 1450, Oberau"),
        ("Calle Mayor 9 2º izq., 80001 Oberau", "Calle Mayor 9, 80001 Oberau"),
        ("Rua Nova 8, apto 31, bloco C", "Rua Nova 8"),
        ("Kirchweg 1/Stiege 2/Top 14", "Kirchweg 1"),
        ("Kerkstraat 5 bus 2", "Kerkstraat 5"),
        ("ul. Polna 3 m. 7, 00-950 Oberau", "ul. Polna 3, 00-950 Oberau"),
        ("Gül Sokak No:12 Kat:3 D:5, Oberau", "Gül Sokak No:12, Oberau"),
        ("ул. Садовая, д. 4, кв. 18", "ул. Садовая, д. 4"),
        ("خیابان بهار، پلاک ۱۲، واحد ۳", "خیابان بهار, پلاک ۱۲"),
        ("شقة 5، 12 شارع النيل", "12 شارع النيل"),
        ("फ्लैट 3, 12 गांधी मार्ग", "12 गांधी मार्ग"),
        *(
            (whole, whole)
            for whole in [
                "Los Olmos #145, Oberau",
                "Calle 45 #12-34",
                "5 de Mayo #12, Oberau",
                "80001 Oberau, Via della Scala 5",
                "Via 1° Maggio 4",
                "12 Unit Street, Miami, FL 33101",
                "5 Rue d'Alsace, 84400 Apt",
                "5 Rue d Alsace",
                "Kirchweg 12 D 80001 Oberau",
                "Kirchweg 12 D, 8001 Oberau",
                "Kirchweg 12 D 8001 Oberau",
                "12 M G Road",
                "3 Stock Lane",
                "Am Stock 3",
                "Kirchweg 1, D-80001 Oberau",
            ]
        ),
    ],
)
def test_only_the_flat_is_taken_out(address, house):
    assert without_flat(address) == house


@pytest.mark.parametrize(
    ("stated", "postcode", "agrees"),
    [
        ("AB1 2CD", "AB1 2CD", True),
        ("AB1", "AB1 2CD", True),
        ("AB1 9ZZ", "AB1 2CD", False),
        ("1067", "01067", True),
        ("12345-6789", "12345", True),
        ("00-951", "00-950", False),
        ("Oberau 2", "80001", None),
    ],
)
def test_postcodes_of_other_shapes(stated, postcode, agrees):
    assert has_postcode(address_words(stated), "".join(address_words(postcode))) is agrees
