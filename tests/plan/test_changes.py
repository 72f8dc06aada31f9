import pickle
from dataclasses import replace

import pytest

from core import InputError
from core.plan.changes import Itinerary, PlanInService, changes_between, differences
from core.plan.evaluation import evaluate
from core.plan.labels import with_labels
from core.plan.reconciling import reconcile
from core.plan.timetable import build_timetable
from core.travel import open_travel
from core.travel.leg_cache import LegCache
from tests.support.village import BUS, EV, VILLAGE_PLAN, village

RIDER = Itinerary("a", mode="bus", stop="s1", vehicle="Bus 1", board_minute=2)


def legs_of(scenario):
    return LegCache(open_travel(scenario))


def in_service():
    return PlanInService.of(build_timetable(village(), legs_of(village()), VILLAGE_PLAN), "a test")


def without(*ids):
    return [person for person in village().employees if person.id not in ids]


def carried_over(**changes):
    scenario = village(**changes)
    reconciled = reconcile(scenario, legs_of(scenario), in_service())
    rules = {violation.rule for violation in evaluate(scenario, legs_of(scenario), reconciled.plan).violations}
    assert rules <= {"min_carpool"}
    return reconciled.plan, [(misfit.kind, misfit.label, misfit.people) for misfit in reconciled.misfits]


def test_a_plan_in_service_holds_what_people_were_told():
    assert [told.words for told in in_service().itineraries] == [
        "Bus 1 from far at 07:49",
        "Bus 1 from near at 07:54",
        "Drives at 07:46 to west, then Shuttle 1",
        "Rides with cai at 07:49 to west, then Shuttle 1",
        "Walks to work",
    ]
    assert in_service().labels == {"Bus 1", "Shuttle 1", "Car 1"}


def test_it_survives_saving_and_pickling():
    kept = in_service()
    assert PlanInService.from_bytes(kept.to_bytes()) == pickle.loads(pickle.dumps(kept)) == kept


@pytest.mark.parametrize("content", [b"", b"[]", b'{"version": 1}', b'{"version": "1"}', b'{"version": 2}'])
def test_a_damaged_or_later_file_is_refused_in_words(content):
    with pytest.raises(InputError, match=r"damaged|Upgrade"):
        PlanInService.from_bytes(content)


@pytest.mark.parametrize(
    ("edits", "expected"),
    [
        ({"vehicle": "Bus 7", "name": "Renamed"}, ()),
        ({"board_minute": 7}, ()),
        ({"board_minute": 8}, ("board_time",)),
        ({"board_minute": 1437}, ()),
        ({"board_minute": 1436}, ("board_time",)),
        ({"stop": "s2"}, ("stop",)),
        ({"mode": "unserved", "stop": "", "board_minute": None}, ("mode", "stop")),
    ],
)
def test_what_counts_as_a_change(edits, expected):
    assert differences(RIDER, replace(RIDER, **edits), 5) == expected


def test_the_people_to_tell():
    before = [RIDER, Itinerary("waiting"), Itinerary("still waiting"), Itinerary("gone"), replace(RIDER, id="same")]
    after = [replace(RIDER, stop="s2"), replace(RIDER, id="waiting"), before[2], Itinerary("new"), before[4]]
    rows = [(change.id, change.kind) for change in changes_between(before, after, 5)]
    assert rows == [("a", "changed"), ("waiting", "joined"), ("new", "joined"), ("gone", "left")]


def test_new_labels_pass_over_those_in_use():
    bus, shuttle = VILLAGE_PLAN.routes
    plan = with_labels(replace(VILLAGE_PLAN, routes=(bus, replace(shuttle, label="Bus 1"))), taken={"Bus 2", "Car 1"})
    assert [vehicle.label for vehicle in (*plan.routes, *plan.carpools)] == ["Bus 3", "Bus 1", "Car 2"]


def test_an_unchanged_scenario_changes_nothing():
    plan, misfits = carried_over()
    assert (plan.routes, plan.carpools, misfits) == (in_service().plan.routes, in_service().plan.carpools, [])


def test_a_leavers_call_is_dropped_and_a_joiner_is_unserved():
    plan, misfits = carried_over(employees=[*without("ana"), {"id": "fay", "x": 6, "y": 0}])
    assert misfits == [("left", "Bus 1", ("ana",)), ("joined", "", ("fay",))]
    assert ([visit.place for visit in plan.routes[0].visits], plan.unserved[0].id) == (["near"], "fay")


@pytest.mark.parametrize(
    ("changes", "misfit"),
    [
        ({"employees": without("cai")}, ("driver", "Car 1", ("dee",))),
        ({"entries": []}, ("entry", "Car 1", ("cai", "dee"))),
        ({"stops": [{"id": "near", "x": 6, "y": 0}]}, ("stop", "Bus 1", ("ana",))),
        ({"fleet": [BUS]}, ("vehicle_type", "Shuttle 1", ("cai", "dee"))),
    ],
)
def test_those_whose_way_is_gone_are_unserved_with_the_cause(changes, misfit):
    plan, misfits = carried_over(**changes)
    assert misfits[-1] == misfit
    assert tuple(person.id for person in plan.unserved if person.reason) == misfit[2]


def test_a_type_that_is_gone_gives_way_to_the_cheapest_that_fits():
    fleet = [EV, BUS | {"id": "dear", "fixed_cost": 90}, BUS | {"id": "van"}, BUS | {"id": "taxi", "seats": 1}]
    plan, misfits = carried_over(fleet=fleet)
    assert (plan.routes[0].vehicle, misfits) == ("van", [("vehicle_type", "Bus 1", ())])
