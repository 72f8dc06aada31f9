"""The plan in service on each page that shows it, drawn without a browser."""

from dataclasses import replace
from html import escape

import pytest
import shapely

from core.plan.plan import Plan
from core.plan.result import Result
from core.plan.scoring import given_result
from core.travel import open_travel
from core.travel.leg_cache import LegCache
from core.workspace import edits, service
from core.workspace.draft import Draft, blank_draft
from core.workspace.plan_upload import PlanUpload
from tests.support.pages import button, draw, words
from tests.support.village import BUS, EV, VILLAGE_PLAN, village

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


def test_a_doubtful_place_is_shown_beside_the_results(chosen):
    chosen.edit("zone", chosen.draft.with_facts(zone=shapely.box(-10, -1, 1, 1)))
    scenario = chosen.draft.scenario
    chosen.add_result(given_result(scenario, LegCache(open_travel(scenario)), ON_FOOT))
    remarks = open_travel(scenario).remarks()
    assert remarks and all(escape(remark) in words(draw(chosen, page="choose")) for remark in remarks.values())
