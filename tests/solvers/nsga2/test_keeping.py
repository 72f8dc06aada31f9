"""Keeping a plan. `solve` itself fails if a plan breaks a rule, or states wrong objectives or changes."""

from dataclasses import replace
from functools import cache
from itertools import pairwise
from math import inf
from random import Random

import pytest

from core import InputError, solve
from core.plan.pareto import covered_share
from core.plan.plan import Carpool, Plan, Route, Visit
from core.solvers import problem
from tests.support.random_scenarios import random_scenario
from tests.support.replanning import adopted, after_turnover, all_outcomes
from tests.support.suburb import suburb
from tests.support.village import BUS, EV, VILLAGE_PLAN, village


def replanned(scenario, in_service, **options):
    return solve(scenario, keep=in_service, workers=1, **options).plans


@cache
def tiny(seed):
    scenario = random_scenario(seed, people=5).with_settings(change_minutes=Random(seed).choice([0, 1, 2.5, 5]))
    scenario, in_service = after_turnover(scenario, seed)
    return scenario, in_service, all_outcomes(scenario, in_service)


def assert_is_the_best_of(outcomes, plans):
    least_unserved = min(outcomes)[0]
    assert {len(plan.unserved) for plan in plans} == {least_unserved}
    points = [outcome[2:] for outcome in outcomes if outcome[0] == least_unserved]
    assert covered_share(points, [plan.objectives for plan in plans], within=1e-7) == 1


@pytest.mark.parametrize("seed", range(15))
def test_it_finds_the_least_number_of_changes_and_the_front_at_that_number(seed):
    scenario, in_service, outcomes = tiny(seed)
    plans, least = replanned(scenario, in_service, generations=4), min(outcomes)[:2]
    assert {(len(plan.unserved), plan.changes) for plan in plans} == {least}
    assert_is_the_best_of([outcome for outcome in outcomes if outcome[:2] == least], plans)


@pytest.mark.parametrize("seed", range(15))
def test_it_finds_the_front_under_a_limit_or_says_that_the_limit_is_too_low(seed):
    scenario, in_service, outcomes = tiny(seed)
    limit = seed % 3
    if allowed := [outcome for outcome in outcomes if outcome[1] <= limit]:
        plans = replanned(scenario, in_service, max_changes=limit, generations=4)
        assert max(plan.changes for plan in plans) <= limit
        assert_is_the_best_of(allowed, plans)
    else:
        with pytest.raises(InputError, match=f"the fewest is {min(outcome[1] for outcome in outcomes)}"):
            replanned(scenario, in_service, max_changes=limit, generations=4)


@pytest.mark.parametrize("seed", range(8))
def test_a_plan_of_an_unrelated_scenario_is_repaired(seed):
    # The ids are the same, and every place, vehicle and rule is different.
    in_service = after_turnover(random_scenario(seed + 1000, people=6), seed)[1]
    scenario = random_scenario(seed, people=4)
    plan = replanned(scenario, in_service, generations=3)[0]
    assert (len(plan.unserved), plan.changes) == min(all_outcomes(scenario, in_service))[:2]


@cache
def town():
    return after_turnover(suburb(90), 1, leavers=5, joiners=5, pick="balanced", generations=3)


def riders(route):
    return {person for visit in route.visits for person in visit.board}


def test_fitting_in_ends_by_itself_and_keeps_people_on_their_vehicles():
    scenario, in_service = town()
    result = solve(scenario, keep=in_service, workers=1, time_limit=inf)
    staff = {person.id for person in scenario.employees}
    stranded = sum(told.id in staff and told.driver not in ("", *staff) for told in in_service.itineraries)
    plan = result.plans[0]
    assert not plan.unserved
    assert stranded <= plan.changes <= stranded + 2
    now = {person: route.label for route in plan.routes for person in riders(route)}
    same = [now.get(told.id) == told.vehicle for told in in_service.itineraries if told.id in staff and told.vehicle]
    assert sum(same) >= 0.7 * len(same)


def test_the_same_seed_gives_the_same_plans_on_any_number_of_cores():
    scenario, in_service = town()
    one, two = (solve(scenario, keep=in_service, max_changes=9, generations=1, workers=n).plans for n in (1, 2))
    assert one == two


def test_a_curve_saves_more_with_each_point_and_makes_no_trips_much_worse():
    scenario, in_service = town()
    curve = replanned(scenario, in_service, curve=True, max_changes=40, generations=3)
    assert len(curve) > 2
    assert all(a.changes < b.changes <= 40 and a.cost > b.cost for a, b in pairwise(curve))
    assert all(plan.dissatisfaction <= 1.0501 * curve[0].dissatisfaction for plan in curve)
    assert all(plan.co2_kg <= 1.0501 * curve[0].co2_kg for plan in curve)


def assert_locks_hold(scenario, in_service, lock, plan):
    staff = {person.id for person in scenario.employees}
    routes, cars = {route.label: route for route in plan.routes}, {car.label: car for car in plan.carpools}
    for old in (route for route in in_service.plan.routes if route.label in lock and riders(route) & staff):
        calls = [(visit.place, staff & set(visit.board)) for visit in old.visits if staff & set(visit.board)]
        new = routes[old.label]
        assert (new.vehicle, [visit.place for visit in new.visits]) == (old.vehicle, [place for place, _ in calls])
        assert all(board <= set(visit.board) for (_, board), visit in zip(calls, new.visits))
    for old in (car for car in in_service.plan.carpools if car.label in lock and staff & set(car.people)):
        new = cars[old.label]
        assert (new.entry, new.people[0]) == (old.entry, old.people[0])
        assert [name for name in new.people if name in old.people] == [name for name in old.people if name in staff]


@pytest.mark.parametrize("seed", range(15))
def test_locks_hold_with_no_limit_on_changes(seed):
    whole = random_scenario(seed, people=16) if seed % 5 else suburb(40 + seed)
    scenario, in_service = after_turnover(whole, seed, leavers=0, joiners=3)
    lock = [label for label in sorted(in_service.labels) if Random(f"{seed}{label}").random() < 0.5]
    for plan in replanned(scenario, in_service, lock=lock, max_changes=inf, generations=1):
        assert_locks_hold(scenario, in_service, lock, plan)


@pytest.mark.parametrize("seed", range(8))
def test_locks_hold_or_are_refused_when_people_leave_and_a_rule_changes(seed):
    draw = Random(seed)
    scenario, in_service = after_turnover(suburb(24 + seed), seed, leavers=3, joiners=2, pick="greenest")
    rule = draw.choice([{"min_carpool": 3}, {"max_detour_minutes": 2}, {"start_time": "08:04"}, {"incentive": 0}])
    scenario, lock = scenario.with_settings(**rule), [route.label for route in in_service.plan.routes]
    try:
        plans = replanned(scenario, in_service, lock=lock, max_changes=draw.choice([None, inf]), generations=0)
    except InputError as error:
        assert all("by the rule" in fault.cause for fault in error.faults)
    else:
        for plan in plans:
            assert_locks_hold(scenario, in_service, lock, plan)


def test_a_locked_shuttles_rider_who_has_strayed_onto_a_locked_bus_is_not_held_there():
    stops = [*village().stops, {"id": "west", "x": -7, "y": 0}]
    before = with_staff({"id": "fay", "x": -7, "y": 0}, stops=stops)
    plan = replace(VILLAGE_PLAN, routes=(*VILLAGE_PLAN.routes, Route("bus", (Visit("west", ("fay",)),))))
    in_service = adopted(before, plan)
    with pytest.raises(InputError, match="rule min_carpool"):
        replanned(before.with_settings(min_carpool=4), in_service, lock=["Bus 1", "Bus 2", "Shuttle 1"])


def with_staff(*others, without=(), **changes):
    staff = [person for person in village().employees if person.id not in without]
    return village(employees=[*staff, *others], **changes)


@cache
def in_village():
    """Bus 1 calls at far and near; Car 1 brings cai and dee to Shuttle 1."""
    return adopted(village(), VILLAGE_PLAN)


def test_a_locked_bus_drops_an_emptied_call_and_gives_a_joiner_a_free_seat():
    scenario = with_staff({"id": "new", "x": 10.2, "y": 0}, without=["ben"])
    plan = replanned(scenario, in_village(), lock="Bus 1")[0]
    assert Route("bus", (Visit("far", ("ana", "new")),), "Bus 1") in plan.routes


def test_a_locked_car_and_shuttle_take_a_joiner_in_place_of_a_leaver():
    scenario = with_staff({"id": "new", "x": -8, "y": 0}, without=["dee"])
    plan = replanned(scenario, in_village(), lock=["Car 1", "Shuttle 1"])[0]
    assert plan.carpools == (Carpool(("cai", "new"), "west", label="Car 1"),)


def test_a_locked_shuttle_keeps_the_rider_whose_driver_has_left():
    scenario = with_staff({"id": "new", "x": -8, "y": 0, "car_seats": 2}, without=["cai"])
    plan = replanned(scenario, in_village(), lock=["Shuttle 1"])[0]
    assert (plan.changes, plan.routes[1].label) == (1, "Shuttle 1")
    assert plan.carpools == (Carpool(("new", "dee"), "west", label="Car 2"),)


@pytest.mark.parametrize(
    ("label", "scenario", "words"),
    [
        ("bus 1", village(), "Did you mean Bus 1"),
        ("Bus 1", village(fleet=[BUS | {"seats": 1}, EV]), "rule seats"),
        ("Bus 1", village(fleet=[BUS | {"count": 0}, EV]), "rule count"),
        ("Bus 1", village(fleet=[BUS | {"id": "other"}, EV]), "rule vehicle_type"),
        ("Bus 1", village(stops=[{"id": "far", "x": 10, "y": 0}]), "rule stop"),
        ("Bus 1", village(overrides={"max_ride_minutes": 8}), "rule max_ride_minutes"),
        ("Bus 1", village(overrides={"max_walk_km": 0.1}), "rule max_walk_km"),
        ("Car 1", with_staff(without=["cai"]), "rule driver"),
        ("Car 1", with_staff(without=["dee"], overrides={"max_detour_minutes": 2}), "rule min_carpool"),
        ("Car 1", village(overrides={"incentive": 1}), "rule min_incentive"),
        ("Car 1", village(entries=[{"id": "west", "x": -2, "y": 0, "parking": 0}]), "rule parking"),
        ("Car 1", village(fleet=[BUS]), "Car 1 .* rule carpools. No shuttle"),
        ("Shuttle 1", village(overrides={"max_detour_minutes": 0}), "rule max_detour_minutes"),
        ("Shuttle 1", with_staff(without=["cai"]), "Shuttle 1 .* rule carpools. No car was found to bring dee"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_lock_that_cannot_hold_names_the_rule(label, scenario, words):
    with pytest.raises(InputError, match=words):
        replanned(scenario, in_village(), lock=[label])


def test_a_new_vehicle_never_takes_the_label_of_one_that_was_in_service():
    stops = [{"id": "north", "x": 0, "y": 8}]
    scenario = with_staff({"id": "new", "x": 0, "y": 8}, without=["ana", "ben"], stops=stops)
    assert [route.label for route in replanned(scenario, in_village())[0].routes] == ["Bus 2", "Shuttle 1"]


def test_a_limit_that_is_too_low_to_serve_a_joiner_leaves_them_out_and_says_so():
    # The one bus would have to fetch ana 8 minutes earlier.
    stops = [*village().stops, {"id": "side", "x": 3, "y": 6}]
    scenario = with_staff({"id": "new", "x": 3, "y": 6}, stops=stops, fleet=[BUS | {"count": 1}, EV])
    scenario = scenario.with_settings(max_ride_minutes=20)
    assert [(plan.changes, plan.unserved) for plan in replanned(scenario, in_village())] == [(2, ())]
    plan = replanned(scenario, in_village(), max_changes=1, generations=2)[0]
    assert plan.changes <= 1
    assert len(plan.unserved) == 1
    assert "more changes" in plan.unserved[0].reason


def test_a_bus_that_is_overfull_or_of_a_type_that_is_gone_gets_another_type_at_no_change():
    for fleet in ([BUS | {"seats": 1}, BUS | {"id": "large"}, EV], [BUS | {"id": "large"}, EV]):
        plan = replanned(village(fleet=fleet), in_village(), generations=0)[0]
        assert (plan.changes, plan.routes[0].vehicle, plan.routes[0].label) == (0, "large", "Bus 1")


def test_a_car_is_kept_though_its_homes_are_not_near_neighbours(monkeypatch):
    monkeypatch.setattr(problem, "MAX_FULLY_LINKED", 10)
    monkeypatch.setattr(problem, "NEIGHBOURS", 2)
    monkeypatch.setattr(problem, "NEAREST_DRIVERS", 1)
    staff = [{"id": f"p{n}", "x": -20 + n, "y": 0, "car_seats": 2 * (n < 6)} for n in range(12)]
    scenario = village(employees=staff, fleet=[EV | {"seats": 12}])
    cars = tuple(Carpool((f"p{n}", f"p{n + 6}"), "west") for n in range(6))
    shuttle = Route("ev", (Visit("west", tuple(person["id"] for person in staff)),))
    assert replanned(scenario, adopted(scenario, Plan((shuttle,), cars)), generations=0)[0].changes == 0


def test_times_are_held_against_what_people_were_told_round_midnight():
    night = village(overrides={"start_time": "00:08"})
    in_service = adopted(night, VILLAGE_PLAN)
    # A minute more, and the car has no way to keep its times.
    for start_time, changes in (("00:13", 0), ("00:03", 0), ("00:14", 2)):
        plans = replanned(night.with_settings(start_time=start_time), in_service, generations=0)
        assert plans[0].changes == changes
    untimed = replace(
        in_service, itineraries=tuple(replace(told, board_minute=None) for told in in_service.itineraries)
    )
    assert replanned(village(), untimed, generations=0)[0].changes == 0


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"method": "exact"}, "exact cannot keep"),
        ({"method": "nsga2-published"}, "nsga2-published cannot keep"),
        ({"max_changes": -1}, "whole number"),
        ({"max_changes": 1.5}, "whole number"),
        ({"max_changes": float("nan")}, "whole number"),
        ({"keep": None, "lock": ["Bus 1"]}, "need a plan to keep"),
    ],
)
def test_options_that_cannot_be_are_refused(options, words):
    with pytest.raises(InputError, match=words):
        solve(village(), **{"keep": in_village()} | options)
