import io
from dataclasses import replace
from pathlib import Path
from random import Random

import openpyxl
import pandas as pd
import pytest

from core import InputError, export_plan, load_result, load_scenario
from core.plan.changes import PlanInService
from core.plan.given import read_itineraries
from core.plan.plan import Carpool, Plan, Route, Visit
from core.plan.reconciling import reconcile
from core.plan.result import result_to_bytes
from core.plan.scoring import given_result
from core.plan.timetable import build_timetable
from tests.support.exports import legs_for, result_for, village_on_earth
from tests.support.given_plans import calls, faults, random_plan, reading, scored, shape
from tests.support.random_scenarios import random_scenario
from tests.support.village import BUS, EV, VILLAGE_PLAN, village

FIXTURES = Path(__file__).parents[2] / "fixtures"
ADDED_SINCE_1_0_0 = ["stop", "driver_id", "entry_id", "vehicle_type", "order", "shuttle_order"]
AWKWARD_IDS = ["007", "7", "=1+1", "-", "NA", "a;=b", "+39", "@x", "É", "e", "1e3", "a, b", 'say "x"', "bus", "1.0"]
AWKWARD_NAMES = ["", "Same", "Same", "same", "=A1", "7", "007", "Home", "driver"]


def awkward(seed):
    """Namesakes, names that are others' ids, formulas; and often no dwell, or trips across midnight."""
    draw, scenario = Random(seed), random_scenario(seed, 14, table=False, needs=False)

    def renamed(rows):
        ids = draw.sample(AWKWARD_IDS, len(rows))
        return [row.replace(id=new, name=draw.choice(AWKWARD_NAMES)) for row, new in zip(rows, ids)]

    tables = {table: renamed(getattr(scenario, table)) for table in ("employees", "stops", "entries")}
    settings = {"start_time": draw.choice(["08:00", "00:05"]), "dwell_minutes": draw.choice([0, 1])}
    return scenario.replace(
        **tables, travel={"car_kmh": draw.choice([30, 900]), "fleet_kmh": draw.choice([25, 900])}
    ).with_settings(**settings)


def exported(scenario, plan, format="csv"):
    return export_plan(scenario, given_result(scenario, legs_for(scenario), plan), format=format)


def frame_of(scenario, plan):
    return pd.read_csv(io.BytesIO(exported(scenario, plan)), dtype=str, keep_default_na=False).set_index("id")


def as_in_1_0_0(scenario, plan):
    return frame_of(scenario, plan).drop(columns=ADDED_SINCE_1_0_0).to_csv()


@pytest.mark.parametrize(("format", "seeds"), [("csv", range(60)), ("xlsx", range(60, 72))])
def test_an_export_reads_back_as_the_same_plan_with_the_same_times(format, seeds):
    for seed in seeds:
        scenario = awkward(seed)
        plan = random_plan(scenario, seed)
        told = PlanInService.of(build_timetable(scenario, legs_for(scenario), plan, strict=False))
        read = reading(scenario, exported(scenario, plan, format))
        assert (shape(read.in_service.plan), read.notes) == (shape(plan), ()), seed
        assert read.in_service.plan.objectives == pytest.approx(told.plan.objectives, rel=1e-12), seed
        assert read.in_service.itineraries == told.itineraries, seed


def test_a_timetable_export_with_its_people_gives_the_same_vehicles_and_cars():
    for seed in range(20):
        scenario = random_scenario(seed, 12, table=False, needs=False).with_settings(max_walk_km=0, walk_to_work=False)
        scenario = scenario.replace(employees=[person.replace(max_walk_km=None) for person in scenario.employees])
        scenario = scenario.replace(stops=[stop.replace(x=stop.x + 0.01) for stop in scenario.stops])
        plan = random_plan(scenario, seed)
        if plan.routes or plan.carpools:
            assert shape(scored(scenario, exported(scenario, plan, "timetable")))[:2] == shape(plan)[:2], seed


def test_a_result_file_gives_the_times_that_were_told_though_a_caller_has_left_and_work_starts_later():
    scenario = village()
    told = reading(scenario, exported(scenario, VILLAGE_PLAN)).in_service.itineraries
    later = scenario.replace(employees=[p for p in scenario.employees if p.id != "ben"]).with_settings(
        start_time="09:00"
    )
    read = reading(later, result_to_bytes(result_for(scenario, VILLAGE_PLAN))).in_service.itineraries
    assert {one for one in read if one.id != "ben"} == {one for one in told if one.id != "ben"}


def test_the_export_that_release_1_0_0_wrote_is_one_of_its_results_plans():
    scenario = load_scenario(FIXTURES / "roads_scenario_v1")
    read = reading(scenario, (FIXTURES / "roads_export_v1.csv").read_bytes()).in_service
    assert shape(read.plan) in [shape(plan) for plan in load_result(FIXTURES / "roads_result_v1.json").plans]


def test_the_export_of_this_release_keeps_reading():
    assert shape(scored(village(), (FIXTURES / "plan_table_v1.csv").read_bytes())) == shape(VILLAGE_PLAN)
    assert shape(PlanInService.from_bytes((FIXTURES / "plan_in_service_v1.json").read_bytes()).plan) == shape(
        VILLAGE_PLAN
    )
    (given,) = load_result(FIXTURES / "result_given_v1.json").plans
    assert [(found.rule, found.where, found.value, found.limit) for found in given.violations] == [
        ("seats", "Bus 1", 2, 1)
    ]


def test_namesakes_in_an_export_without_ids_are_told_apart():
    people = [
        {"id": "a", "name": "Sam", "x": -9, "y": 0, "car_seats": 3},
        {"id": "b", "name": "Sam", "x": -9, "y": 1, "car_seats": 3},
        *({"id": name, "x": x, "y": 0} for name, x in {"c": -8, "d": -7, "e": 10.4, "f": 6.1}.items()),
    ]
    scenario = village(employees=people, stops=[stop.replace(name="Church") for stop in village().stops])
    plan = Plan(
        (Route("bus", (Visit("far", ("e",)), Visit("near", ("f",)))), Route("ev", (Visit("west", tuple("abcd")),))),
        (Carpool(("a", "d"), "west"), Carpool(("b", "c"), "west")),
    )
    assert shape(scored(scenario, as_in_1_0_0(scenario, plan))) == shape(plan)


def test_calls_within_one_minute_keep_their_order_without_the_column_for_it():
    stops = [{"id": "far", "x": 6.4, "y": 0}, {"id": "near", "x": 6.1, "y": 0}]
    scenario = village(stops=stops).with_settings(dwell_minutes=0)
    backwards = Route("bus", (Visit("near", ("ben",)), Visit("far", ("ana",))))
    plan = replace(VILLAGE_PLAN, routes=(backwards, VILLAGE_PLAN.routes[1]))
    assert frame_of(scenario, plan).board_time[["ana", "ben"]].nunique() == 1
    assert shape(scored(scenario, as_in_1_0_0(scenario, plan))) == shape(plan)


def test_a_workbook_without_the_column_of_types_has_them_on_its_timetable():
    scenario = village(fleet=[BUS, EV, BUS | {"id": "cheaper", "fixed_cost": 1}])
    book = openpyxl.load_workbook(io.BytesIO(exported(scenario, VILLAGE_PLAN, "xlsx")))
    book["People"].delete_cols(book["People"].max_column - 5, 6)
    book.save(content := io.BytesIO())
    assert shape(scored(scenario, content.getvalue())) == shape(VILLAGE_PLAN)


def test_an_export_outlives_new_names():
    def named(word):
        tables = ("employees", "stops", "entries")
        return village(**{t: [row.replace(name=f"{word} {row.id}") for row in getattr(village(), t)] for t in tables})

    assert shape(scored(named("New"), exported(named("Old"), VILLAGE_PLAN))) == shape(VILLAGE_PLAN)


def test_an_edited_stop_counts_and_the_stale_name_beside_it_is_pointed_out():
    frame = frame_of(village(), VILLAGE_PLAN)
    frame.loc["ana", "stop"] = "near"
    read = reading(village(), frame.to_csv())
    assert calls(read.in_service.plan)["Bus 1"] == ["near"]
    assert "row 2, column board_at" in read.notes[0]


def test_moving_someone_in_an_export_takes_one_cell():
    people = [*village().employees, {"id": "fay", "x": -8, "y": 1, "car_seats": 2}, {"id": "gus", "x": 10, "y": 0}]
    scenario = village(employees=people, fleet=[BUS, EV, BUS | {"id": "van"}])
    buses = Route("bus", (Visit("far", ("ana", "gus")),)), Route("van", (Visit("near", ("ben",)),))
    cars = Carpool(("cai", "dee"), "west"), Carpool(("fay",), "west", walk=True)
    frame = frame_of(scenario, Plan((*buses, VILLAGE_PLAN.routes[1]), cars, ("eli",)))
    frame.loc["ben", "vehicle"], frame.loc["dee", "driver"] = "Bus 1", "fay"
    read = reading(scenario, frame.to_csv())
    routes, parties, *_ = shape(read.in_service.plan)
    assert routes["Bus 1"] == ("bus", [("far", ["ana", "gus"]), ("near", ["ben"])])
    assert parties["Car 2"] == (("fay", "dee"), "west", True)
    assert "row 3, column vehicle_type" in " ".join(read.notes)


@pytest.mark.parametrize("column", ["stop", "entry", "driver"])
def test_a_mistyped_cell_is_a_fault_even_where_an_export_may_be_outdated(column):
    frame = frame_of(village(), VILLAGE_PLAN)
    frame.loc["ana" if column == "stop" else "dee", column] = "typo"
    with pytest.raises(InputError, match=f"column {column}: .*typo"):
        reading(village(), frame.to_csv(), may_be_outdated=True)


@pytest.mark.parametrize(
    ("changes", "kind"),
    [
        ({"stops": village().stops[1:]}, "stop"),
        ({"entries": []}, "entry"),
        ({"fleet": [BUS | {"id": "van"}, EV]}, "vehicle_type"),
    ],
)
def test_what_has_gone_since_an_export_is_a_misfit_when_it_is_kept_and_a_fault_when_it_is_scored(changes, kind):
    content, scenario = exported(village(), VILLAGE_PLAN), village(**changes)
    kept = reading(scenario, content, may_be_outdated=True).in_service
    assert [misfit.kind for misfit in reconcile(scenario, legs_for(scenario), kept).misfits] == [kind]
    assert {fault.column for fault in faults(scenario, content)} == {kind}


def test_our_feed_gives_its_buses_back_and_says_why_not_its_shuttles():
    scenario = village_on_earth()
    read = reading(scenario, exported(scenario, VILLAGE_PLAN, "gtfs"))
    assert shape(read.in_service.plan) == ({"Bus 1": shape(VILLAGE_PLAN)[0]["Bus 1"]}, {}, ["eli"], ["cai", "dee"])
    assert any("has no carpools" in note for note in read.notes)


@pytest.mark.parametrize("seed", range(8))
def test_a_result_file_tells_the_times_of_its_export_whoever_has_left(seed):
    scenario = awkward(seed)
    plan = random_plan(scenario, seed)
    saved = result_to_bytes(given_result(scenario, legs_for(scenario), plan))
    later = scenario.replace(employees=scenario.employees[::2])
    printed, with_scenario, without = (
        {told.id: told.board_time for told in itineraries}
        for itineraries in (
            read_itineraries("plan.csv", exported(scenario, plan))[0],
            reading(later, saved).in_service.itineraries,
            read_itineraries("result.json", saved)[0],
        )
    )
    assert printed == with_scenario == without
    assert any(printed.values()) == bool(plan.routes or plan.carpools)


def test_a_saved_result_with_times_keeps_reading_and_they_are_dropped_once_its_calls_are_edited():
    saved = (FIXTURES / "result_timed_v1.json").read_bytes()
    told, _ = read_itineraries("result.json", saved)
    assert [(one.id, one.board_time) for one in told[:2]] == [("ana", "07:49"), ("ben", "07:54")]
    edited = saved.replace(b'{"place": "far", "board": ["ana"]}, ', b"")
    assert {one.board_time for one in read_itineraries("result.json", edited)[0]} == {""}
