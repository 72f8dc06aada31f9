from dataclasses import astuple, replace

import pytest

from core.errors import InputError
from core.plan.evaluation import evaluate, evaluate_all
from core.plan.plan import Carpool, Route, Visit
from core.scenario import Employee, Entry, Settings, VehicleType
from core.travel import open_travel
from core.travel.leg_cache import LegCache
from tests.support.exports import table_for
from tests.support.village import BUS, EV, VILLAGE_PLAN, village


def valued(scenario, plan=VILLAGE_PLAN):
    return evaluate(scenario, LegCache(open_travel(scenario)), plan)


def test_the_village_matches_a_sum_on_paper():
    evaluation = valued(village())
    assert evaluation.feasible
    assert evaluation.cost_parts == pytest.approx({"buses": 50 + 12, "shuttles": 20, "incentives": 5})
    riding = 11 + 6 + (8 + 2) + (5 + 2)
    dissatisfaction = {"walking": 2 * 15, "riding": riding, "transfers": 2 * 4 * 2, "early": 0, "late": 0}
    assert evaluation.dissatisfaction_parts == pytest.approx(dissatisfaction)
    assert evaluation.co2_kg_parts == pytest.approx(
        {"cars": 1.19, "bus fuel": 6, "shuttle fuel": 0, "electricity": 0.5}
    )


def test_a_hybrid_uses_its_battery_first():
    hybrid = EV | {"power": "hybrid", "battery_kwh": 1, "co2_g_per_km": 200}
    parts = valued(village(fleet=[BUS, hybrid])).co2_kg_parts
    assert (parts["electricity"], parts["shuttle fuel"]) == pytest.approx((0.2, 0.6))


@pytest.mark.parametrize(
    ("start", "window", "early", "late"),
    [
        ("08:00", {"depart_from": "07:50"}, 0, 3 * 4),
        ("08:00", {"depart_until": "07:40"}, 6, 0),
        ("00:10", {"depart_from": "23:30", "depart_until": "23:50"}, 6, 0),
    ],
)
def test_departure_windows_make_a_route_early_or_late_even_across_midnight(start, window, early, late):
    parts = valued(village(fleet=[BUS | window, EV], overrides={"start_time": start})).dissatisfaction_parts
    assert (parts["early"], parts["late"]) == pytest.approx((early, late))


@pytest.mark.parametrize(
    ("changes", "facts", "words"),
    [
        ({"overrides": {"max_walk_km": 0.5}}, ("max_walk_km", "eli", 0.8, 0.5), "eli walks 0.80 km"),
        ({"overrides": {"walk_to_work": False}}, ("walk_to_work", "eli", None, None), "switched off"),
        ({"overrides": {"max_ride_minutes": 10.9}}, ("max_ride_minutes", "Bus 1", 11, 10.9), "ride of 11.0 min"),
        ({"overrides": {"max_stops": 1}}, ("max_stops", "Bus 1", 2, 1), "2 calls"),
        ({"overrides": {"max_detour_minutes": 0.9}}, ("max_detour_minutes", "Car 1", 1, 0.9), "detours by 1.0 min"),
        ({"overrides": {"min_carpool": 3}}, ("min_carpool", "Car 1", 2, 3), "the least is 3"),
        ({"overrides": {"incentive": 3}}, ("min_incentive", "Car 1", 3, 4), "incentive of 4"),
        ({"overrides": {"battery_rate_factor": 1.01}}, ("battery_kwh", "Shuttle 1", 3.03, 3), "needs 3.03 kWh"),
        ({"fleet": [BUS | {"seats": 1}, EV]}, ("seats", "Bus 1", 2, 1), "Bus 1 carries 2 people on 1 seat."),
        ({"fleet": [BUS | {"max_km": 11}, EV]}, ("max_km", "Bus 1", 12, 11), "drives 12.00 km"),
        ({"fleet": [BUS | {"count": 0}, EV]}, ("count", "bus", 1, 0), "there are 0"),
        ({"entries": [{"id": "west", "x": -2, "y": 0, "parking": 0}]}, ("parking", "west", 1, 0), "holds 0"),
    ],
)
def test_each_limit_is_named_when_it_is_broken(changes, facts, words):
    (violation,) = valued(village(**changes)).violations
    assert astuple(violation)[:4] == pytest.approx(facts)
    assert words in violation.sentence
    assert any(violation.rule in record.model_fields for record in (Settings, VehicleType, Employee, Entry))


def test_a_violation_names_a_vehicle_as_the_timetable_does():
    near, far = Route("bus", (Visit("near", ("ben",)),)), Route("bus", (Visit("far", ("ana",)),))
    plan = replace(VILLAGE_PLAN, routes=(near, far, VILLAGE_PLAN.routes[1]))
    (violation,) = valued(village(overrides={"max_ride_minutes": 9}), plan).violations
    assert table_for(village(), plan).service(violation.where).run.route == far


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"walkers": ()}, "0 times"),
        ({"walkers": ("eli", "eli")}, "2 times"),
        ({"walkers": ("ana",)}, "0 times"),
        ({"routes": (Route("bus", ()),)}, "nobody boards"),
        ({"routes": (Route("bus", (Visit("far", ("ana",)), Visit("far", ("ben",)))),)}, "far 2 times"),
        ({"carpools": ()}, "comes in 0 cars"),
        ({"carpools": (Carpool(("dee", "cai"), "west"),)}, "on 0 seats"),
        ({"routes": (*VILLAGE_PLAN.routes, Route("bus", (Visit("far", ()),)))}, "nobody boards"),
        ({"routes": (VILLAGE_PLAN.routes[0], *(Route("ev", (Visit("west", (p,)),)) for p in ("cai", "dee")))}, "party"),
    ],
)
def test_a_malformed_plan_is_refused(changes, words):
    assert any(words in broken.sentence for broken in valued(village(), replace(VILLAGE_PLAN, **changes)).violations)


def test_a_plan_of_another_scenario_is_bad_input():
    with pytest.raises(InputError, match="no stop far, stop near"):
        valued(village(stops=[]))


def test_the_legs_of_several_plans_take_no_more_requests_than_those_of_one(monkeypatch):
    scenario, asked = village(), []
    travel = open_travel(scenario)
    pairs = travel.pairs
    monkeypatch.setattr(travel, "pairs", lambda mode, *ends: asked.append(mode) or pairs(mode, *ends))
    backwards = tuple(replace(route, visits=route.visits[::-1]) for route in VILLAGE_PLAN.routes)
    plans = [VILLAGE_PLAN, replace(VILLAGE_PLAN, routes=backwards)]
    together = [evaluation.objectives for evaluation in evaluate_all(scenario, LegCache(travel), plans)]
    requests = len(asked)
    assert together == [evaluate(scenario, LegCache(travel), plan).objectives for plan in plans]
    assert len(asked) - requests == 2 * requests
    assert together[0] != together[1]
