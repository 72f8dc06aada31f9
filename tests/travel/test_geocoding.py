"""Only a sure match places a person; the rest are listed. The streets here are invented."""

import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qs, urlsplit

import pytest

from core.errors import InputError
from core.travel.geocoding import addresses_folder, forget_addresses, match_in_extract, match_on_server, nominatim

HOUSES = [
    (48.10, "Lindenstraße", "12a", "Oberau", "80001"),
    (48.11, "Mill Road", "5;7", "", ""),
    (48.12, "Via Carla Bruni", "3", "Oberau", ""),
    (48.13, "Kirchweg", "1", "Oberau", "80001"),
    (48.33, "Kirchweg", "1", "Unterau", "80002"),
]


@pytest.fixture(scope="module")
def extract(tmp_path_factory):
    keys = ("street", "housenumber", "city", "postcode")
    nodes = "".join(
        f'<node id="{n}" lat="{lat}" lon="11.5">'
        + "".join(f'<tag k="addr:{key}" v="{value}"/>' for key, value in zip(keys, tags) if value)
        + "</node>"
        for n, (lat, *tags) in enumerate(HOUSES, 1)
    )
    tags = '<tag k="addr:street" v="Am Hang"/><tag k="addr:housenumber" v="2"/>'
    way = f'<way id="1"><nd ref="1"/><nd ref="3"/><nd ref="1"/>{tags}</way>'
    path = tmp_path_factory.mktemp("map") / "map.osm"
    path.write_text(f'<osm version="0.6">{nodes}{way}</osm>', encoding="utf-8")
    return path


@pytest.mark.parametrize(
    ("address", "quality", "lat"),
    [
        ("LINDEN-STR. 12 A, 80001 Oberau", "good", 48.10),
        ("Flat 2, 7 Mill Rd", "good", 48.11),
        ("Am Hang 2", "good", 48.11),
        ("Kirchweg 1, Unterau", "good", 48.33),
        ("80002 Kirchweg 1", "good", 48.33),
        ("Kirchweg 1", "doubtful", 48.13),
        ("Lindenstraße 14", "doubtful", 48.10),
        ("Lindenstraße 12a, Hamburg", "doubtful", 48.10),
        ("Lindenstraße 12a, 20095", "doubtful", 48.10),
        ("Lidnenstraße 12a", "doubtful", 48.10),
        ("Via Bruni 3", "doubtful", 48.12),
        ("7 Old Mill Road", "doubtful", 48.11),
        ("Seeblick 4", "failed", None),
        ("???", "failed", None),
    ],
)
def test_matching_in_an_extract(extract, address, quality, lat):
    [match] = match_in_extract([address], extract)
    assert (match.quality, match.position) == (quality, lat and (lat, 11.5))


def test_the_command_places_sure_matches_and_lists_the_rest(extract, greyzone, tmp_path):
    (staff := tmp_path / "a.csv").write_text("id;Street;Hausnummer\na;Mill Road;5\nb;Kirchweg;1\nc;Seeblick;4\n")
    code, _, err = greyzone("read", staff, "--as", "employees", "--addresses", extract)
    assert (code, "row 2" in err, "row 3: b, Kirchweg 1" in err, "row 4: c, Seeblick 4" in err) == (
        2,
        False,
        True,
        True,
    )
    code, out, _ = greyzone(
        "read", staff, "--as", "stops", "--addresses", extract, "--keep", "b", "--place", "c=48.2,11"
    )
    assert (code, out.split()[1:]) == (0, ["a,48.11,11.5,", "b,48.13,11.5,", "c,48.2,11.0,"])


def place(lat, **address):
    return {"lat": str(lat), "lon": "11.5", "display_name": "Somewhere", "address": address}


ANSWERS = {
    "A 1": [place(48.1, house_number="1")],
    "B 2": [place(48.2, road="B")],
    "C 3": [place(48.3, house_number="3"), place(49.3, house_number="3")],
    "D 4": [],
    "odd": {"error": "no"},
}
STATUSES = {"busy": 429, "bad": 400, "long": 414, "fatal": 500}


@pytest.fixture
def server(monkeypatch):
    """Its URL, and a log of what it was asked and of the client's pauses."""
    log = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            log.append(address := parse_qs(urlsplit(self.path).query)["q"][0])
            self.send_response(200 if address in ANSWERS else STATUSES.get(address.split()[0], 403))
            self.end_headers()
            self.wfile.write(json.dumps(ANSWERS.get(address)).encode())

        def log_message(self, *_):
            pass

    monkeypatch.setattr(nominatim.time, "sleep", log.append)
    with HTTPServer(("127.0.0.1", 0), Handler) as httpd:
        threading.Thread(target=httpd.serve_forever, args=[0.01]).start()
        yield f"http://127.0.0.1:{httpd.server_port}", log
        httpd.shutdown()
    forget_addresses()


def test_a_server_is_asked_only_with_consent_once_for_each_address_and_a_second_apart(server):
    url, log = server
    addresses = ["A 1", "B 2", "C 3", "D 4", "A 1"]
    with pytest.raises(InputError, match="No address was sent"):
        match_on_server(addresses, url, agreed=False)
    for _ in range(2):
        matches = match_on_server(addresses, url, agreed=True)
        assert [match.quality for match in matches] == ["good", "doubtful", "doubtful", "failed", "good"]
        assert log == ["A 1", 1.0, "B 2", 1.0, "C 3", 1.0, "D 4", 1.0]
    for path in addresses_folder().iterdir():
        path.write_text("[{")
    assert match_on_server(addresses, url, agreed=True) == matches


@pytest.mark.parametrize(("address", "cause"), [("busy", "is busy"), ("odd", "as Nominatim"), ("banned", "HTTP 403")])
def test_a_failing_server_gives_a_message_and_earlier_answers_are_kept(server, address, cause):
    url, log = server
    for _ in range(2):
        with pytest.raises(InputError, match=cause):
            match_on_server(["A 1", address], url, agreed=True)
    assert log.count("A 1") == 1


def test_an_address_that_is_refused_costs_only_itself(server):
    url, log = server
    matches = match_on_server(["bad 1", " ", "Flat 3", "long 2", "fatal 3", "A 1"], url, agreed=True)
    assert [match.quality for match in matches] == ["failed"] * 5 + ["good"] and "HTTP 400" in matches[0].remark
    assert log[::2] == ["bad 1", "long 2", "fatal 3", "A 1"]
    with pytest.raises(InputError, match="10 addresses in a row"):
        match_on_server([f"fatal {number}" for number in range(30)], url, agreed=True)
