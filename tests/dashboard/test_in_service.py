"""The plan in service on each page that shows it, drawn without a browser."""

from dataclasses import replace
from html import escape
from pathlib import Path

import pytest
import shapely

from core import load_result, load_scenario
from core.plan.plan import Plan
from core.plan.result import Result
from core.plan.scoring import given_result
from core.travel import open_travel
from core.travel.leg_cache import LegCache
from core.workspace import edits, service
from core.workspace.draft import Draft, blank_draft
from core.workspace.plan_upload import PlanUpload
from core.workspace.registry import WorkspaceRegistry, shared_registry
from tests.support.pages import button, draw, words
from tests.support.village import BUS, EV, VILLAGE_PLAN, village

FIXTURES = Path(__file__).parent.parent / "fixtures"
RAMP = BUS | {"id": "ramp", "wheelchair_places": 1}
ON_FOOT = Plan(walkers=tuple(person.id for person in village().employees))


@pytest.fixture
def chosen(workspace):
    scenario = village(fleet=[BUS, EV, RAMP], stops=[*village().stops, {"id": "door", "x": 10.3, "y": 0}])
    workspace.edit("open", Draft(scenario))
    workspace.add_result(replace(given_result(scenario, LegCache(open_travel(scenario)), VILLAGE_PLAN), method="nsga2"))
    return workspace


@pytest.fixture
def running(chosen):
    service.adopt_chosen(chosen)
    return chosen


def box(page, label):
    return next(each for each in page.selectbox if each.label == label)


def press(page, label):
    assert not button(page, label).click().run().exception


def calls(opened, label="Bus 1"):
    route = next(route for route in service.review_of(opened).revised.plan.routes if route.label == label)
    return [visit.place for visit in route.visits]


def test_whatever_is_picked_can_be_drawn_and_changes_nothing(running):
    page, before = draw(running, page="service"), running.store.service
    picks = {"Person": ["ana", "cai", "dee", "eli"], "Route": ["Bus 1", "Shuttle 1", "Car 1"], "Stop": ["far", "door"]}
    for label, names in picks.items():
        for name in names:
            assert not box(page, label).set_value(name).run().exception
            assert f'gz-title">{name}<' in words(page) and "gz-note-error" not in words(page)
    assert running.store.service is before


def test_a_bus_is_edited_without_the_map(running):
    page = draw(running, page="service")
    box(page, "Route").set_value("Bus 1").run()
    press(page, "Later")
    assert calls(running) == ["near", "far"]
    press(page, "Earlier")
    box(page, "New call").set_value("door").run()
    press(page, "Add the call")
    assert calls(running) == ["door", "near"]
    box(page, "Vehicle type").set_value("ramp").run()
    page.toggle[0].set_value(True).run()
    press(page, "Drop this call")
    review = service.review_of(running)
    assert (calls(running), review.locks, review.revised.plan.routes[0].vehicle) == (["near"], ("Bus 1",), "ramp")
    assert "That leaves ana without a seat" in words(page)
    press(page, "Discard changes")
    assert calls(running) == ["far", "near"]


def test_the_manager_sees_who_uses_a_wheelchair_and_the_rule_that_it_breaks(running):
    staff = [person.replace(wheelchair=person.id == "ben") for person in village().employees]
    running.edit("needs", running.draft.with_facts(employees=staff))
    page = draw(running, page="service")
    assert "1 rule is broken" in words(page)
    assert "Uses a wheelchair" in words(box(page, "Person").set_value("ben").run())
    press(page, "Move")
    assert not service.review_of(running).revised.plan.violations


@pytest.mark.parametrize("edit", ["leaver", "no fleet", "nothing"])
def test_every_page_still_has_it_after_an_edit_of_the_scenario(running, edit):
    drafts = {
        "leaver": edits.without_place(running.draft, "employee:cai"),
        "no fleet": running.draft.with_facts(fleet=[]),
        "nothing": blank_draft(),
    }
    running.edit(edit, drafts[edit])
    assert "plan in service" in words(draw(running, page="service"))
    for name in ("choose", "hand-on"):
        assert ("plan in service" in words(draw(running, page=name))) == (edit != "nothing")


def test_todays_plan_is_asked_about_scored_and_set_against_the_chosen_one(chosen):
    chosen.plan_upload = PlanUpload("today.csv", b"id,Kutsche,stop\nana,Red,near\nben,Blue,near\n")
    page = draw(chosen, page="service")
    box(page, "Bus or shuttle").set_value("Kutsche").run()
    assert "It breaks 1 rule" in words(page) and "2 of 5" in words(page) and not chosen.store.service.in_service
    press(page, "Put it in service")
    page = draw(chosen, page="choose")
    # Two buses at 50 + 12 km, against one, a shuttle at 20 and an incentive of 5.
    assert "37.00 EUR (30%) less cost" in words(page) and "ana walks 4.40 km" in words(page)


def test_a_timetable_without_riders_is_seated(chosen):
    chosen.plan_upload = PlanUpload("lines.csv", b"route,stop\nRed,far\nRed,near\n")
    press(draw(chosen, page="service"), "Put it in service")
    review = service.review_of(chosen)
    assert calls(chosen, "Red") == ["far", "near"] and not review.to_tell


def test_an_uploaded_plan_with_a_leaver_is_saved_and_opens_again(chosen):
    chosen.plan_upload = PlanUpload("today.csv", b"id,vehicle,stop\nana,Red,far\ngone,Red,near\n")
    press(draw(chosen, page="service"), "Put it in service")
    opened = WorkspaceRegistry().find(chosen.id)
    assert [(change.id, change.kind) for change in service.review_of(opened).to_tell] == [("gone", "left")]


def test_a_bad_upload_names_its_row_and_loses_nothing(running):
    before = running.store.service
    running.plan_upload = PlanUpload("today.csv", b"id,vehicle,stop\nana,Red,nowhere\n")
    page = draw(running, page="service")
    assert "row 2" in words(page)
    press(page, "Cancel")
    assert running.store.service is before and "The plan in service" in words(page)


@pytest.mark.parametrize("name", ["choose", "hand-on"])
def test_a_stored_plan_that_measures_differently_is_shown_with_a_notice(chosen, name):
    assert "measure differently" not in words(draw(chosen, page=name))
    chosen.add_result(Result("nsga2", (replace(chosen.plan, cost=80),), fingerprint=chosen.result.fingerprint))
    assert "cost was 80.00 EUR and is 87.00 EUR" in words(draw(chosen, page=name))


@pytest.mark.parametrize("view", ["3-D", "2-D", "Parallel"])
def test_work_that_release_1_saved_on_roads_is_shown_and_can_be_adopted(workspace, view):
    opened = shared_registry().start_from(str(FIXTURES / "roads_work_v1.zip"))
    page = draw(opened, page="choose", view=view)
    assert "Plan 4" in words(page) and "gz-note-error" not in words(page)
    press(page, "Adopt")
    assert "The plan in service is in black" in words(draw(opened, page="choose", view=view))
    shared_registry().delete(opened.id)


def test_a_stored_plan_that_needs_a_road_which_is_gone_is_still_shown(workspace):
    scenario, result = load_scenario(FIXTURES / "roads_scenario_v1"), load_result(FIXTURES / "roads_result_v1.json")
    plan = next(plan for plan in result.plans if plan.carpools)
    driver = scenario.points[f"employee:{plan.carpools[0].people[0]}"]
    closed = scenario.replace(zone=scenario.zone | shapely.Point(driver.x, driver.y).buffer(1e-4))
    workspace.edit("open", Draft(closed).with_outliers_confirmed())
    workspace.add_result(replace(result, fingerprint=closed.fingerprint), plan)
    page = draw(workspace, page="choose")
    assert "cannot be driven as drawn" in words(page) and "Cost a morning" in words(page)
    assert "gz-note-error" not in words(box(page, "Person").set_value(driver.id).run()) and not page.exception
    press(page, "Adopt")
    assert "does not exist" in workspace.notice.text and not workspace.store.service.in_service


def test_a_doubtful_place_is_shown_beside_the_results(chosen):
    chosen.edit("zone", chosen.draft.with_facts(zone=shapely.box(-10, -1, 1, 1)))
    scenario = chosen.draft.scenario
    chosen.add_result(given_result(scenario, LegCache(open_travel(scenario)), ON_FOOT))
    remarks = open_travel(scenario).remarks()
    assert remarks and all(escape(remark) in words(draw(chosen, page="choose")) for remark in remarks.values())
