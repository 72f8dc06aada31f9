"""Personal needs, from the figures on paper to what may be shown to whom."""

import io
import zipfile
from dataclasses import astuple, replace

import pytest

from core import export_plan, solve
from core.errors import InputError
from core.plan.evaluation import evaluate
from core.plan.plan import Carpool, Unserved
from core.plan.rules import shared_sentence
from core.reports.export.geojson import plan_lines
from core.reports.summary import summarise
from tests.support.exports import legs_for, result_for, table_for, village_on_earth
from tests.support.village import BUS, EV, VILLAGE_PLAN, village

WALKING_ON = replace(
    VILLAGE_PLAN, routes=VILLAGE_PLAN.routes[:1], carpools=(Carpool(("cai", "dee"), "west", walk=True),)
)
MAY_WALK_ON = {"walk_from_entry": True, "max_walk_km": 2}


def with_needs(scenario=None, **needs):
    scenario = scenario or village()
    return scenario.replace(employees=[person.replace(**needs.get(person.id, {})) for person in scenario.employees])


def valued(scenario, plan=VILLAGE_PLAN):
    return evaluate(scenario, legs_for(scenario), plan)


@pytest.mark.parametrize(
    ("needs", "facts", "sentence"),
    [
        ({"dee": {"no_carpool": True}}, ("no_carpool", "dee", None, None), "dee does not carpool, but is in Car 1."),
        ({"cai": {"wheelchair": True}}, ("wheelchair", "cai", None, None), "cai does not carpool"),
        ({"dee": {"fixed_stop": "far"}}, ("fixed_stop", "dee", None, None), "dee does not carpool"),
        ({"ben": {"fixed_stop": "far"}}, ("fixed_stop", "ben", None, None), "to near, but has the fixed stop far"),
        ({"eli": {"fixed_stop": "far"}}, ("fixed_stop", "eli", None, None), "to work, but has the fixed stop far"),
        ({"ana": {"wheelchair": True}}, ("wheelchair_places", "Bus 1", 1, 0), "1 wheelchair user, with 0 places"),
    ],
)
def test_each_need_is_named_when_it_is_not_met_and_a_wheelchair_only_to_the_manager(needs, facts, sentence):
    (violation,) = valued(with_needs(**needs)).violations
    assert astuple(violation)[:4] == facts and sentence in violation.sentence
    assert "wheelchair" not in shared_sentence(with_needs(**needs), violation)


def test_a_wheelchair_place_is_besides_the_seats():
    scenario = village(fleet=[BUS | {"seats": 1, "wheelchair_places": 1}, EV])
    assert [broken.rule for broken in valued(scenario).violations] == ["seats"]
    assert valued(with_needs(scenario, ana={"wheelchair": True})).feasible


def test_a_fixed_stop_may_be_beyond_the_walking_limit():
    assert valued(with_needs(ana={"fixed_stop": "far", "max_walk_km": 0})).feasible


def test_a_car_that_may_not_be_used_is_not_charged_as_idle():
    scenario = village(overrides={"incentive_mode": "idle"})
    costs = [
        valued(with_needs(scenario, ana={"car_seats": 2, "no_carpool": need})).cost_parts for need in (False, True)
    ]
    assert [parts["incentives"] for parts in costs] == [5, 0]


def test_a_stop_has_its_own_dwell():
    stops = [{"id": "far", "x": 10, "y": 0, "dwell_minutes": 0}, {"id": "near", "x": 6, "y": 0, "dwell_minutes": 5}]
    bus = table_for(village(stops=stops), VILLAGE_PLAN).service("Bus 1")
    times = [(str(call.arrive), str(call.depart)) for call in bus.calls[:3]]
    assert times == [("07:43", "07:43"), ("07:45", "07:45"), ("07:49", "07:54")]
    assert bus.run.ride_minutes == pytest.approx((15, 6))


def test_a_party_that_walks_on_has_that_walk_and_no_transfer():
    scenario = village(overrides=MAY_WALK_ON)
    timetable = table_for(scenario, WALKING_ON)
    parts = timetable.evaluation.dissatisfaction_parts
    assert (parts["walking"], parts["transfers"]) == pytest.approx((2 * (15 + 2 * 25), 0))
    assert timetable.trips["dee"].steps == [
        "cai collects you at home at 07:30.",
        "Get out at west, and walk 2.00 km to work.",
        "Arrive at 08:00, 30 min from door to door.",
    ]
    (line,) = (line for line in plan_lines(timetable, legs_for(scenario)) if line["properties"]["people"] == ["dee"])
    assert line["geometry"]["coordinates"] == [[-2, 0], [0, 0]]
    assert summarise(timetable, legs_for(scenario)).walks.most == 2


def test_walking_on_needs_the_setting_and_every_members_limit():
    assert [each.rule for each in valued(village(overrides={"max_walk_km": 2}), WALKING_ON).violations] == [
        "walk_from_entry"
    ]
    (broken,) = valued(with_needs(village(overrides=MAY_WALK_ON), dee={"max_walk_km": 1.9}), WALKING_ON).violations
    assert broken.sentence == "dee walks 2.00 km from west to work; the limit is 1.9 km."


@pytest.mark.parametrize("file_format", ["csv", "timetable", "geojson", "gtfs"])
def test_a_shared_file_is_the_same_whoever_uses_the_wheelchair(file_format):
    """One of two riders uses one, and one of two who are left out."""

    def content(rider, left_out):
        scenario = village_on_earth(fleet=[BUS | {"seats": 1, "wheelchair_places": 1, "count": 1}])
        scenario = with_needs(scenario, **{person: {"wheelchair": True} for person in (rider, left_out)})
        plan = replace(WALKING_ON, carpools=(), unserved=(Unserved("cai"), Unserved("dee")))
        result = result_for(scenario, plan)
        assert "wheelchair" in table_for(scenario, result.plans[0]).trips[left_out].private_reason
        content = export_plan(scenario, result, 1, file_format)
        if file_format != "gtfs":
            return content
        with zipfile.ZipFile(io.BytesIO(content)) as feed:
            return b"".join(map(feed.read, feed.namelist()))

    one, other = content("ana", "cai"), content("ben", "dee")
    assert one == other and b"wheelchair" not in one.lower()


@pytest.mark.parametrize(
    ("scenario", "name"),
    [
        (with_needs(ana={"no_carpool": True}), "no_carpool"),
        (with_needs(ana={"wheelchair": True}), "wheelchair"),
        (with_needs(ana={"fixed_stop": "far"}), "fixed_stop"),
        (village(stops=[{"id": "far", "x": 10, "y": 0, "dwell_minutes": 0}]), "dwell_minutes"),
        (village(overrides=MAY_WALK_ON), "walk_from_entry"),
    ],
)
def test_the_published_algorithm_refuses_each_need_by_name(scenario, name):
    with pytest.raises(InputError, match=rf"\({name}\)\. Use --method nsga2"):
        solve(scenario, "nsga2-published", generations=1)
