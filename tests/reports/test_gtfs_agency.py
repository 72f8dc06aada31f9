"""A feed names the user's own agency and days."""

import csv
import io
import zipfile
from dataclasses import replace

import gtfs_guru
import pytest

from core import InputError, export_plan, load_scenario, save_result
from core.inputs.storage import save_scenario
from tests.support.exports import TWO_BUSES, result_for, village_on_earth
from tests.support.village import VILLAGE_PLAN


def first_row(path, name):
    with zipfile.ZipFile(path) as feed:
        return next(csv.DictReader(io.StringIO(feed.read(f"{name}.txt").decode())))


def test_the_agency_is_saved_with_the_scenario_and_dates_no_result(tmp_path):
    scenario, feed = village_on_earth(), tmp_path / "feed.zip"
    save_scenario(scenario.with_agency('Müller, "Bus"', "https://example.org/büs"), tmp_path / "saved")
    export_plan(load_scenario(tmp_path / "saved"), result_for(scenario, VILLAGE_PLAN), path=feed)
    agency, info, calendar = (first_row(feed, name) for name in ("agency", "feed_info", "calendar"))
    assert agency["agency_name"] == info["feed_publisher_name"] == 'Müller, "Bus"'
    assert agency["agency_url"] == info["feed_publisher_url"] == "https://example.org/b%C3%BCs"
    assert (info["feed_start_date"], info["feed_end_date"]) == (calendar["start_date"], calendar["end_date"])
    report = gtfs_guru.validate(str(feed))
    assert not report.errors() and not [notice.code for notice in report.warnings() if "feed" in notice.code]


@pytest.mark.parametrize("url", ["example.org", "javascript:alert(1)", "https://", "https://a b.org"])
def test_what_is_no_web_address_is_refused(url):
    with pytest.raises(InputError, match="whole web address"):
        village_on_earth().with_agency(url=url)


@pytest.mark.parametrize(("days", "week"), [("Mo-Fr", "1111100"), ("sa - we", "1110011"), ("Mo,We-Th,Su", "1011001")])
def test_the_calendar_has_the_fleets_days(days, week, tmp_path):
    scenario = village_on_earth()
    scenario = scenario.replace(travel=scenario.travel.replace(days=days))
    export_plan(scenario, result_for(scenario, VILLAGE_PLAN), path=tmp_path / "feed.zip")
    assert "".join(value for key, value in first_row(tmp_path / "feed.zip", "calendar").items() if "day" in key) == week


@pytest.mark.parametrize("days", ["", "Monday", "Mo-", "Mo-We-Fr", "1-5"])
def test_other_days_are_refused(days):
    with pytest.raises(InputError, match="Mo, Tu"):
        village_on_earth().travel.replace(days=days)


def test_labels_that_look_alike_are_different_routes(tmp_path):
    routes = [replace(route, label=label) for route, label in zip(TWO_BUSES.routes, ["Bus 1", "bus-1", "BUS 1"])]
    scenario = village_on_earth()
    export_plan(scenario, result_for(scenario, replace(TWO_BUSES, routes=tuple(routes))), path=tmp_path / "feed.zip")
    assert not gtfs_guru.validate(str(tmp_path / "feed.zip")).errors()


def test_the_command_can_name_the_agency(greyzone, tmp_path):
    scenario, feed = village_on_earth().with_agency("Saved", "https://example.org/saved"), tmp_path / "feed.zip"
    save_scenario(scenario, tmp_path / "saved")
    save_result(result_for(scenario, VILLAGE_PLAN), tmp_path / "result.json")
    greyzone("export", tmp_path / "saved", tmp_path / "result.json", "--out", feed, "--agency-name", "Stated")
    assert list(first_row(feed, "agency").values())[1:3] == ["Stated", "https://example.org/saved"]
