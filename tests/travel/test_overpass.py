import re
from types import SimpleNamespace
from urllib.parse import parse_qs

import pytest
from pytest import approx

from core.errors import InputError
from core.travel import open_travel, overpass, web
from core.travel.overpass import AFTER_429_S, area_of, download_roads
from core.travel.suggest.mapped import bus_stops
from tests.support.town import km, scenario_at

SCENARIO = scenario_at(homes=[(400, 400)])


def test_the_server_is_told_a_coarse_box_and_its_answer_is_a_road_file(serve, town, tmp_path):
    town.grid(400).node((5, 5), highway="bus_stop", name="Plaza Ñuñoa")
    answers = iter([(429, "", ("Retry-After", "0")), (504, ""), (200, town.xml())])
    url, seen = serve(lambda *_: next(answers))
    download_roads(area_of(SCENARIO), out := tmp_path / "roads.osm.pbf", url=url + "/api/interpreter")

    path, body, headers = seen[-1]
    assert path == "/api/interpreter" and headers["User-Agent"].startswith("Greyzone")
    assert re.findall(r"\d+\.\d+", parse_qs(body)["data"][0]) == ["48.08", "11.46", "48.14", "11.54"]
    assert "[maxsize:1073741824]" in parse_qs(body)["data"][0]
    scenario = SCENARIO.replace(travel={"source": "roads", "file": out})
    assert km(open_travel(scenario), "walk", "employee:0", "workplace") == approx(0.8, abs=0.002)
    assert [stop.name for stop in bus_stops(scenario)] == ["Plaza Ñuñoa"]


@pytest.mark.parametrize(
    ("answer", "said"),
    [
        (lambda xml: (429, ""), "busy"),
        (lambda xml: (400, "<html>Bad request</html>"), "HTTP 400"),
        (lambda xml: (200, "<html>Welcome</html>"), "not map data"),
        (lambda xml: (200, xml[:-200]), "cut short"),
        (lambda xml: (200, xml[:-200], ("Content-Length", "999999")), "broke off"),
        (lambda xml: (200, xml.replace("</osm>", "<remark> runtime error: timed out</remark></osm>")), "timed out"),
        (lambda xml: (200, '<osm version="0.6"></osm>'), "no streets"),
    ],
)
def test_a_failed_download_keeps_the_old_file(serve, town, tmp_path, answer, said):
    url, seen = serve(lambda *_: answer(town.grid(400).xml()))
    (out := tmp_path / "roads.osm.pbf").write_text("old")
    with pytest.raises(InputError, match=said):
        download_roads(area_of(SCENARIO), out, url=url)
    assert out.read_text() == "old" and len(seen) <= 4


def test_a_huge_area_is_refused_before_asking(serve, tmp_path):
    url, seen = serve(lambda *_: (200, ""))
    with pytest.raises(InputError, match="far-off home"):
        download_roads(area_of(scenario_at(homes=[(300_000, 300_000)])), tmp_path / "roads.osm.pbf", url=url)
    assert not seen


@pytest.mark.parametrize("headers", [(), [("Retry-After", "1")]])
def test_nothing_is_asked_within_30_s_of_a_429_not_even_by_a_new_download(serve, tmp_path, monkeypatch, headers):
    slept, asked_at = [], []
    url, _ = serve(lambda *_: asked_at.append(sum(slept)) or (429, "", *headers))
    monkeypatch.setattr(overpass, "AFTER_429_S", AFTER_429_S)
    monkeypatch.setattr(web, "time", SimpleNamespace(sleep=slept.append, monotonic=lambda: sum(slept)))
    monkeypatch.setattr(web, "_quiet_until", {})
    for _ in range(2):
        with pytest.raises(InputError, match="busy"):
            download_roads(area_of(SCENARIO), tmp_path / "roads.osm.pbf", url=url)
    assert asked_at == list(range(0, 240, 30))


@pytest.mark.parametrize("url", [overpass.DEFAULT_URL, " http://LZ4.overpass-api.de.:80/api/interpreter"])
def test_the_public_server_is_not_asked_until_its_terms_are_accepted(url, tmp_path, monkeypatch):
    monkeypatch.setattr(overpass, "Server", lambda *_: pytest.fail("It was about to be asked."))
    with pytest.raises(InputError, match="commercial"):
        download_roads(area_of(SCENARIO), tmp_path / "roads.osm.pbf", url=url)
