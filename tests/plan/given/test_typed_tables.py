import datetime
from itertools import pairwise, permutations
from math import dist
from random import Random

import pytest
from shapely import box

from core import InputError, export_plan
from core.inputs.readers import Question
from core.plan import completion
from core.plan.given.sheet import parse_clock
from core.plan.scoring import score_plan
from tests.support.exports import legs_for, result_for
from tests.support.given_plans import calls, faults, reading, scored, shape
from tests.support.uploads import workbook
from tests.support.village import BUS, EV, VILLAGE_PLAN, village

LEAST = """id,vehicle,stop,driver,entry,mode
ben,Bus 1,near,,,
ana,Bus 1,far,,,
dee,,,cai,,
cai,Shuttle 1,,cai,west,
eli,,,,,walk
"""


@pytest.mark.parametrize(
    "content",
    [
        LEAST,
        LEAST.replace(",", ";").replace("\n", "\r\n"),
        "Routes, spring\n\n"
        + LEAST.replace("id,vehicle,stop,driver,entry,mode", "Employee No.,Route,Pick-up point,Driver,Car park,Mode"),
        LEAST.replace("id,vehicle,stop,driver,entry", "Personalnummer,Linie,Haltestelle,Fahrer,Einfahrt"),
        LEAST.replace("ana,Bus 1,far,,,", " ANA , bus  1, Far ,-,n/a,by bus").replace("walk", "On foot"),
        LEAST.replace("id,", "name,").replace("dee,,", "dee,,Home"),
        workbook(Plan=[line.split(",") for line in LEAST.splitlines()]),
    ],
    ids=range(7),
)
def test_the_least_that_someone_types(content):
    plan = scored(village(), content)
    assert (shape(plan), plan.violations) == (shape(VILLAGE_PLAN), ())
    assert plan.objectives == pytest.approx((87, 80, 7.69))


def test_ids_that_a_spreadsheet_took_for_numbers_are_matched_and_said():
    scenario = village(employees=[{"id": "007", "x": 6, "y": 0}], stops=[{"id": "01", "x": 6, "y": 0}])
    read = reading(scenario, workbook(Plan=[["id", "vehicle", "stop", "time"], [7, 1, 1, datetime.time(7, 52)]]))
    assert [(told.id, told.words) for told in read.in_service.itineraries] == [("007", "1 from 01 at 07:52")]
    assert "7 as 007" in read.notes[0]


@pytest.mark.parametrize(
    ("column", "first", "second", "start"),
    [("order", "1", "2", "08:00"), ("Order", "9th", "10th", "08:00"), ("board_time", "23:55", "0:02", "00:10")],
)
def test_a_stated_order_is_kept_though_it_is_longer(column, first, second, start):
    content = f"id,vehicle,stop,{column}\nana,A,far,{second}\nben,A,near,{first}\n"
    assert calls(scored(village().with_settings(start_time=start), content)) == {"A": ["near", "far"]}


@pytest.mark.parametrize(
    ("orders", "people", "entries"), [("1 3 2 1 2", "ace", "far near"), ("1 1 1 2 2", "aec", "near far")]
)
def test_in_cars_the_order_is_that_of_the_pick_ups_or_else_of_the_shuttle(orders, people, entries):
    homes = {"a": -9, "e": -8, "c": -7, "b": -9.5, "d": -8.5}
    scenario = village(
        places={"workplace": {"x": 0, "y": 0}},
        employees=[{"id": name, "x": x, "y": 0, "car_seats": 4} for name, x in homes.items()],
        entries=[{"id": "near", "x": -1, "y": 0}, {"id": "far", "x": -2, "y": 0}],
    )
    rows = zip(homes, "aaabb", ["near"] * 3 + ["far"] * 2, orders.split())
    plan = scored(scenario, "id,driver,entry,order,vehicle\n" + "".join(",".join(row) + ",S\n" for row in rows))
    assert "".join(plan.carpools[0].people) == people
    assert calls(plan)["S"] == entries.split()


@pytest.mark.parametrize("seed", range(25))
@pytest.mark.parametrize("exact", [True, False])
def test_the_order_of_calls_against_every_permutation(seed, exact, monkeypatch):
    monkeypatch.setattr(completion, "MOST_CALLS_EXACT", 14 * exact)
    draw = Random(seed)
    stops = [{"id": str(number), "x": draw.uniform(-5, 5), "y": draw.uniform(-5, 5)} for number in range(6)]
    scenario, start = village(stops=stops), draw.choice([None, "bus_depot"])
    places, ranks = [f"stop:{stop['id']}" for stop in stops], [draw.choice([None, None, (1,), (2,)]) for _ in stops]

    def km(order):
        points = [scenario.points[place] for place in filter(None, [start, *(places[i] for i in order), "workplace"])]
        return sum(dist((a.x, a.y), (b.x, b.y)) for a, b in pairwise(points))

    allowed = [o for o in permutations(range(6)) if (kept := [ranks[i] for i in o if ranks[i]]) == sorted(kept)]
    order = tuple(completion.order_of_calls(legs_for(scenario), "fleet", start, places, "workplace", ranks))
    assert order in allowed
    assert km(order) <= min(map(km, allowed)) * (1.00001 if exact else 1.1)


def test_types_are_chosen_together_so_that_a_scarce_one_goes_where_it_is_needed():
    fleet = [BUS | {"id": "long", "count": 1, "fixed_cost": 10}, BUS | {"id": "short", "max_km": 8}]
    scenario = village(fleet=fleet, places={"workplace": {"x": 0, "y": 0}}).with_settings(max_walk_km=9)
    plan = scored(scenario, "id,vehicle,stop\nben,A,near\neli,A,near\nana,B,far\n")
    assert ([route.vehicle for route in plan.routes], plan.violations) == (["short", "long"], ())


def test_a_plan_that_breaks_limits_is_scored_and_each_is_listed():
    scenario = village(fleet=[BUS | {"seats": 1, "id": "taxi"}, BUS | {"seats": 2}, EV])
    plan = scored(scenario, "id,vehicle,stop\nana,A,near\nben,A,near\neli,A,near\n")
    found = {(found.rule, found.where, round(found.value, 1), found.limit) for found in plan.violations}
    assert found == {("seats", "A", 3, 2), ("max_walk_km", "ana", 4.4, 1), ("max_walk_km", "eli", 5.2, 1)}
    assert plan.cost == 62


def test_leavers_are_reported_by_row_and_the_missing_are_unserved():
    read = reading(village(), LEAST.replace("eli,,,,,walk", "zoe,Bus 9,gone,,,\nyan,Shuttle 1,,cai,,"))
    result = score_plan(village(), read.in_service)
    assert "rows 6 (zoe) and 7 (yan)" in " ".join(read.notes)
    assert shape(result.plans[0]) == (*shape(VILLAGE_PLAN)[:2], [], ["eli"])
    assert "Missing from the plan, and so unserved: 1 person (eli)." in result.notes


def test_a_vehicle_with_two_types_is_a_fault():
    scenario = village(fleet=[BUS, BUS | {"id": "van"}])
    assert [fault.row for fault in faults(scenario, "id,vehicle,stop,type\nana,A,far,bus\nben,A,near,van\n")] == [3]


def test_a_total_below_the_table_is_no_leaver():
    read = reading(village(), LEAST + "Total: 5,,,,,\n")
    assert len(read.in_service.itineraries) == 5 and "row 7" in read.notes[0]


def test_times_order_the_calls_where_a_number_is_missing():
    assert calls(scored(village(), "id,vehicle,stop,order,time\nana,A,far,,7:50\nben,A,near,1,7:40\n")) == {
        "A": ["near", "far"]
    }


def test_stated_times_are_what_people_were_told_and_the_rest_are_worked_out():
    read = reading(village(), "id,vehicle,stop,board_time\nana,A,far,7:30\nben,A,near,\n")
    assert [told.board_time for told in read.in_service.itineraries] == ["07:30", "07:54"]
    assert any("would count as changed" in note and note.endswith("ana.") for note in read.notes)


def test_a_party_with_no_shuttle_walks_on_only_where_that_is_allowed():
    content = "id,driver,entry\ncai,cai,west\ndee,cai,west\n"
    assert scored(village().with_settings(walk_from_entry=True), content).carpools[0].walk
    assert "walk_from_entry" in faults(village(), content)[0].cure


def test_whoever_needs_a_leg_that_does_not_exist_is_unserved_with_the_cause():
    plan = scored(village(zone=box(-7.5, -1, -6.5, 1)), LEAST)
    assert [(person.id, person.reason) for person in plan.unserved] == [
        ("dee", "Car 1 has no road outside the zone by dee's home.")
    ]
    assert (plan.violations[0].rule, plan.violations[0].where) == ("travel", "Car 1")


def test_every_fault_is_given_at_once_with_its_row_and_column():
    content = """id,vehicle,stop,driver,entry,vehicle_type,board_time,mode
ana,A,fra,,,,,
ben,A,near,,,ev,soon,
ana,B,far,,,,,
dee,S,,dee,east,,,
eli,A,,,,,,fly
cai,S,,ben,west,,,
,A,near,,,,,
"""
    found = faults(village(), content)
    assert sorted((fault.row, fault.column) for fault in found) == [
        *[(2, "stop"), (3, "board_time"), (3, "vehicle_type"), (4, "id"), (5, "driver"), (5, "entry")],
        *[(6, "mode"), (6, "stop"), (7, "driver"), (8, "id")],
    ]
    assert "Did you mean far?" in found[0].cure


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("ana,A,Church,,\n", "could mean the stop far or near"),
        ("ana,,far,,\n", "has no vehicle"),
        ("ana,A,far,,\ncai,A,,cai,west\n", "A is a shuttle here, and a bus in row 2"),
        ("cai,S,,cai,west\ndee,T,,cai,west\n", "says T, but row 2 says S"),
        ("dee,S,,cai,west\n", "has no row"),
        ("dee,S,,nobody,west\n", "not on the staff list"),
        ("cai,S,,cai,\n", "has no entry"),
        ("cai,S,far,cai,west\n", "both takes a bus and has a driver"),
        ("x,A,far,,\ny,A,far,,\n", "Nobody in it"),
        ("ana,A,far,,,extra\n", "more cells"),
    ],
)
def test_nothing_is_guessed(rows, words):
    scenario = village(stops=[stop.replace(name="Church") for stop in village().stops])
    assert words in " ".join(map(str, faults(scenario, "id,vehicle,stop,driver,entry\n" + rows)))


@pytest.mark.parametrize(
    ("content", "answer"),
    [("id,route,bus,stop\nana,A,12,far\n", {"vehicle": "route"}), ("id,Kurs,stop\nana,A,far\n", {"vehicle": "Kurs"})],
)
def test_an_unclear_column_is_asked_about(content, answer):
    with pytest.raises(Question) as asked:
        reading(village(), content)
    assert f"vehicle={answer['vehicle']}" in asked.value.options
    assert calls(scored(village(), content, columns=answer)) == {"A": ["far"]}


def test_times_as_people_write_them():
    morning = [
        "7:05",
        "07:05:00",
        "7.05",
        "7h05",
        "0705",
        "705",
        "7:05 AM",
        "7:05 a.m.",
        "1899-12-30 07:05:00",
        "۰۷:۰۵",
    ]
    assert {parse_clock(text) for text in [*morning, "0.295138889", "31:05:00", "7.05 Uhr"]} == {425}
    assert [parse_clock(text) for text in ("12:05 am", "12:05 pm", "7 pm")] == [5, 725, 1140]
    assert {parse_clock(text) for text in ("7", "7.5", "7:65", "13:00 pm", "early", "")} == {None}


CELLS = ["", "ana", "cai", "dee", "zoe", "A", "far", "near", "west", "bus", "ev", "walk", "driver", "1", "7:40"]
HEADERS = ["id", "vehicle", "stop", "driver", "entry", "vehicle_type", "order", "board_time", "mode"]


@pytest.mark.parametrize("is_outdated", [False, True])
def test_a_table_with_random_edits_is_scored_or_refused_in_words(is_outdated):
    draw = Random(is_outdated)
    exports = [export_plan(village(), result_for(village()), format=name).decode() for name in ("csv", "timetable")]
    for _ in range(200):
        rows = [line.split(",") for line in draw.choice([LEAST, *exports]).splitlines()]
        for _ in range(draw.randint(1, 3)):
            row = draw.choice(rows)
            row[draw.randrange(len(row))] = draw.choice(HEADERS if row is rows[0] else CELLS)
        try:
            kept = reading(village(), "\n".join(map(",".join, rows)), is_outdated).in_service
        except InputError as error:
            assert all(fault.file for fault in error.faults), error
        else:
            assert score_plan(village(), kept).plans[0].cost >= 0
