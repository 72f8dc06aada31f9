import json
import threading
from math import inf
from urllib.parse import parse_qs, urlsplit

import numpy as np
import pytest
import shapely
from pytest import approx

from core.errors import InputError
from core.solvers.problem import build_problem
from core.travel import open_travel
from core.travel.osrm.client import OsrmClient, Waypoints, side_by_side
from core.travel.suggest import suggest_stops
from tests.support.town import degrees, km, leg, metres, scenario_at, square

ZONE = square(-500, -500, 500, 500)


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("GREYZONE_HOME", str(tmp_path / "home"))


def polyline(points):
    text = ""
    for step in np.diff(np.rint(points[:, ::-1] * 1e6).astype(int), axis=0, prepend=0).ravel().tolist():
        number = 2 * step if step >= 0 else -2 * step - 1
        while number >= 32:
            text, number = text + chr(95 + number % 32), number // 32
        text += chr(63 + number)
    return text


def osrm(max_cells=10_000, refusal=(400, '{"code": "TooBig"}')):
    """Drives straight at 1 km in 90 s. Its map ends 5 km north, and nothing leads to 9 km east."""

    def answer(path, _):
        parts = urlsplit(path)
        query = {key: values[0] for key, values in parse_qs(parts.query).items()}
        asked = metres([[float(value) for value in pair.split(",")] for pair in parts.path.split("/")[4].split(";")])
        points = np.minimum(asked, (inf, 5000))
        if parts.path.startswith("/route"):
            line = degrees(points).round(6)
            waypoints = [{"location": point} for point in line.tolist()]
            return 200, json.dumps({"code": "Ok", "routes": [{"geometry": polyline(line)}], "waypoints": waypoints})
        assert query["annotations"] == "duration,distance"
        a, b = ([int(index) for index in query[side].split(";")] for side in ("sources", "destinations"))
        if len(a) * len(b) > max_cells:
            return refusal
        rows = [[float(np.hypot(*points[i] - points[j])) if points[j, 0] < 8999 else None for j in b] for i in a]
        sources = [{"location": degrees(points[i]).tolist(), "distance": asked[i, 1] - points[i, 1]} for i in a]
        seconds = [[cell and 0.09 * cell for cell in row] for row in rows]
        return 200, json.dumps({"code": "Ok", "distances": rows, "durations": seconds, "sources": sources})

    return answer


def on(url, walk_url=None, **facts):
    return scenario_at(travel={"source": "osrm", "url": url, "walk_url": walk_url}, **facts)


def test_units_missing_routes_and_places_off_the_map(serve):
    travel = open_travel(on(serve(osrm())[0], stops=[(2000, 0), (9000, 0), (0, 7000)]))
    assert leg(travel, "fleet", "workplace", "stop:0") == approx((2, 3), abs=0.001)
    assert leg(travel, "fleet", "workplace", "stop:1") == leg(travel, "fleet", "stop:2", "workplace") == (inf, inf)
    assert list(travel.remarks()) == ["stop:2"] and "2.0 km" in travel.remarks()["stop:2"]
    assert metres(travel.shapes("fleet", ["stop:0"], ["workplace"])[0])[:, 0] == approx([2000, 0], abs=1)


def test_walks_go_to_their_own_server_and_take_their_time_from_the_setting(serve):
    (url, driven), (walk_url, walked) = serve(osrm()), serve(osrm())
    scenario = on(url, walk_url, homes=[(0, 1000)], overrides={"max_walk_km": 2, "walk_weight": 1})
    assert build_problem(scenario, open_travel(scenario)).walks.to_work_dissatisfaction == approx([12.5], abs=0.01)
    assert walked and not driven


def test_with_no_walking_server_walks_are_estimated_and_it_is_said(serve):
    url, seen = serve(osrm())
    travel = open_travel(on(url, homes=[(0, 1000)]))
    assert km(travel, "walk", "employee:0", "workplace") == approx(1.3) and not seen
    assert "Walks are estimated" in travel.description


@pytest.mark.parametrize("refusal", [(400, '{"code": "TooBig"}'), (414, "<html>URI too long</html>")])
def test_refused_tables_are_split_and_put_together_again(serve, refusal):
    points = np.random.default_rng(0).uniform(-3000, 3000, (23, 2))
    names = [f"stop:{i}" for i in range(23)]
    travel = open_travel(on(serve(osrm(20, refusal))[0], stops=points))
    found = travel.matrix("fleet", names, names[:7]).km
    assert found == approx(np.linalg.norm(points[:, None] - points[:7], axis=2) / 1000, abs=0.001)
    assert km(open_travel(on(serve(osrm())[0], stops=points)), "fleet", "stop:9", "stop:4") == found[9, 4]


@pytest.mark.parametrize(
    ("answer", "said"),
    [
        ((200, "<html>Log in</html>"), "not an OSRM answer"),
        ((403, "<html>No</html>"), "HTTP 403"),
        ((200, '{"code": "Ok", "sources": []}'), "not an OSRM answer"),
        ((200, "[]"), "not an OSRM answer"),
        ((400, '{"code": "InvalidOptions", "message": "No distances"}'), "InvalidOptions: No distances"),
        ((400, '{"code": "TooBig"}'), "even a table of one leg"),
        ((502, "<html>Bad gateway</html>"), "busy or down"),
        ((302, "", ("Location", "/elsewhere")), "redirects"),
    ],
)
def test_a_server_that_fails_gives_a_plain_message_soon(serve, answer, said):
    url, seen = serve(lambda *_: answer)
    with pytest.raises(InputError, match=said) as raised:
        km(open_travel(on(url, stops=[(900, 0)])), "fleet", "stop:0", "workplace")
    assert len(seen) <= 3 and "48.1" not in str(raised.value) and "<html>" not in str(raised.value)


@pytest.mark.parametrize("url", ["my server", "http://", "http://[::1", "http://127.0.0..1", f"http://{'a' * 64}"])
def test_an_address_that_is_no_url_is_refused_before_any_request(url):
    with pytest.raises(InputError, match="http://"):
        open_travel(on(url))


def test_a_car_route_through_the_zone_is_replaced_by_a_way_round(serve):
    places = {"homes": [(-2000, 0), (2000, 0), (-2000, 300)], "entries": [(-470, 0)], "zone": ZONE}
    url, seen = serve(osrm())
    travel = open_travel(on(url, **places))
    assert km(travel, "car", "employee:0", "employee:2") == approx(0.3, abs=0.001)
    assert not any(path.startswith("/route") for path, *_ in seen)  # too short to get to the zone
    assert km(travel, "fleet", "employee:0", "employee:1") == approx(4, abs=0.001)
    assert km(travel, "car", "employee:0", "entry:0") == approx(1.53, abs=0.001)
    assert "checked against it" in travel.description

    round_corners_km = 1 + 2 * np.hypot(1.5, 0.5)
    assert round_corners_km < km(travel, "car", "employee:0", "employee:1") < 1.03 * round_corners_km
    for line in travel.shapes("car", ["employee:0", "employee:0", "employee:1"], ["employee:1", "entry:0", "entry:0"]):
        assert not shapely.LineString(line).intersects(ZONE)


@pytest.mark.parametrize("quirk", ["GeoJSON", "no waypoints", "refuses more points"])
def test_a_server_that_does_less_than_osrm_gives_the_same_legs(serve, monkeypatch, quirk):
    monkeypatch.setattr("core.travel.osrm.zone.POINTS_PER_RING", 4)

    def answer(path, body):
        status, text = osrm()(path, body)
        if not path.startswith("/route"):
            return status, text
        route = json.loads(text)
        line = [at["location"] for at in route["waypoints"]]
        if quirk == "GeoJSON":
            route["routes"][0]["geometry"] = {"type": "LineString", "coordinates": line}
        elif quirk == "no waypoints":
            del route["waypoints"]
        elif len(line) > 2:
            return 400, '{"code": "InvalidQuery"}'
        return status, json.dumps(route)

    homes, names = [(-2000, 0), (2000, 0), (0, 2000)], [f"employee:{i}" for i in range(3)]
    plain, less = (open_travel(on(serve(each)[0], homes=homes, zone=ZONE)) for each in (osrm(), answer))
    found = less.matrix("car", names, names).km
    assert (found == plain.matrix("car", names, names).km).all() and 4.1 < found[0, 1] < 5


def test_a_line_goes_round_where_the_server_draws_another_way_than_the_one_that_was_checked(serve, monkeypatch):
    monkeypatch.setattr("core.travel.osrm.crossing.ZoneCrossing.enters", lambda _, a, b: np.zeros(len(a), bool))
    travel = open_travel(on(serve(osrm())[0], homes=[(-2000, 0), (2000, 0)], zone=ZONE))
    (line,) = travel.shapes("car", ["employee:0"], ["employee:1"])
    assert not shapely.LineString(line).intersects(ZONE) and metres(line[-1]) == approx([2000, 0], abs=1)


def test_an_empty_request_is_not_sent(serve):
    url, seen = serve(osrm())
    travel = open_travel(on(url, url, homes=[(900, 0)], zone=ZONE))
    for mode in ("walk", "car", "fleet"):
        assert travel.matrix(mode, [], ["employee:0"]).km.shape == (0, 1)
        assert not len(travel.pairs(mode, [], []).km) and not travel.shapes(mode, [], [])
    one = Waypoints.plain(degrees([(0, 0)]))
    assert OsrmClient(url, "driving").tables([(one.of([]), one)])[0].legs.shape == (0, 1, 2) and not seen


def test_an_interrupt_does_not_wait_for_a_server_that_is_stuck():
    released, answered = threading.Event(), []
    answers = side_by_side(lambda task: task and answered.append(released.wait(20)), range(9))
    next(answers)
    with pytest.raises(KeyboardInterrupt):
        answers.throw(KeyboardInterrupt)
    assert not answered
    released.set()


def test_a_car_leg_with_no_way_round_the_zone_is_not_driven(serve):
    travel = open_travel(on(serve(osrm())[0], homes=[(0, 0), (2000, 0)], zone=ZONE - square(-30, -30, 30, 30)))
    assert leg(travel, "car", "employee:0", "employee:1") == (inf, inf)


def test_stops_are_suggested_where_the_server_has_streets(serve):
    url = serve(osrm())[0]
    suggestion = suggest_stops(on(url, url, homes=[(0, 5300), (300, 5200), (0, 8000)]))
    assert [metres((stop.x, stop.y))[1] for stop in suggestion.added] == approx([5000], abs=1)
    assert [person.id for person in suggestion.out_of_reach] == ["2"]


def test_a_server_on_this_machine_is_not_asked_through_a_proxy(serve, monkeypatch):
    proxy, proxied = serve(lambda *_: (500, ""))
    for name, value in (("http_proxy", proxy), ("no_proxy", ""), ("NO_PROXY", "")):
        monkeypatch.setenv(name, value)
    assert km(open_travel(on(serve(osrm())[0], stops=[(900, 0)])), "fleet", "stop:0", "workplace") < 1 and not proxied
