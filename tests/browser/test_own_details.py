"""What users state about themselves: their tile server's credit, their agency, and their use of Overpass."""

import io
import zipfile

from playwright.sync_api import expect

from tests.browser import hamlet

CREDIT = '© <img src=x onerror=alert(1)> {{ 7 * 7 }} {% "Maps" & co\\'


def test_the_credit_of_ones_own_tiles_is_shown_as_text(tab, server, service):
    url, _ = service(lambda request: b"")
    tab.press("Privacy")
    try:
        tab.text("Another tile server").click()
        tab.fill("Its address", url + "/{z}/{x}/{y}.png")
        tab.fill("Its credit", CREDIT)
        tab.press("Set up")
        expect(tab.map.locator(".leaflet-control-attribution")).to_contain_text(CREDIT)
    finally:
        for path in (server.home / "work").glob("tiles*.txt"):
            path.unlink()


def test_the_agency_goes_into_the_feed_and_the_saved_zip(tab):
    tab.solve()
    tab.press("Hand on")
    tab.fill("Agency name", "Müller Bus")
    tab.fill("Agency web address", "example.org")
    tab.sees("Give a whole web address")
    tab.fill("Agency web address", "https://example.org/bus")
    feed = zipfile.ZipFile(io.BytesIO(tab.download("GTFS feed (.zip)")))
    assert "Müller Bus,https://example.org/bus" in feed.read("feed_info.txt").decode()
    scenario, result = tab.saved()
    assert scenario.agency.name == "Müller Bus" and result


def test_the_public_server_waits_for_its_terms_and_an_opened_scenario_for_the_kerb(tab):
    tab.press("Set up")
    tab.press("Distances")
    tab.sees("commercial")
    expect(tab.button("Download roads")).to_be_disabled()
    tab.text("My use keeps to").click(position={"x": 5, "y": 5})
    expect(tab.button("Download roads")).to_be_enabled()
    tab.text("Upload a roads file").click()
    tab.upload("OpenStreetMap extract", "town.osm", hamlet.extract())
    tab.sees("Use bus lanes")
    assert not tab.saved()[0].travel.kerb_side
    tab.text("Call at the kerb").click()
    tab.settle()
    assert tab.saved()[0].travel.kerb_side
