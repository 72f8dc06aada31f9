from dataclasses import replace

import pytest

from core.errors import InputError
from core.plan.plan import Plan, Unserved
from core.plan.result import Result
from core.reports.choice import FRONT_TITLES, cards, front_table, reasons_for, within_limits
from core.reports.comparison import compare, revalue
from core.reports.summary import summarise
from tests.support.exports import TWO_BUSES, legs_for, result_for, table_for
from tests.support.village import BUS, EV, VILLAGE_PLAN, village


def front(*points):
    plans = (Plan(cost=a, dissatisfaction=b, co2_kg=c, id=number) for number, (a, b, c) in enumerate(points, 1))
    return Result("nsga2", tuple(plans))


FOUR = front((100, 900, 50), (150, 500, 30), (300, 400, 60), (320, 800, 20))
NO_WALKER = replace(VILLAGE_PLAN, walkers=(), unserved=(Unserved("eli"),))


def test_each_card_says_what_it_gains_and_gives_up():
    cheapest, easiest, greenest, balanced = cards(village(), FOUR)
    assert [card.plan.id for card in (cheapest, easiest, greenest, balanced)] == [1, 3, 4, 2]
    assert cheapest.sentence == (
        "The lowest cost. Against the balanced plan: 50.00 EUR (33%) less cost, "
        "but 400 felt min (80%) more dissatisfaction and 20.0 kg (67%) more CO2."
    )
    assert "Against the cheapest plan: 400 felt min (44%) less dissatisfaction and" in balanced.sentence


def test_cards_cope_with_one_plan_and_with_no_co2_at_all():
    assert all("nothing to trade" in card.sentence for card in cards(village(), front((0, 0, 0))))
    cheapest, easiest, *_ = cards(village(), front((0, 9, 0), (5, 1, 0)))
    assert "also the greenest and balanced plan" in cheapest.sentence
    assert easiest.sentence.endswith("but 5.00 EUR more cost.")


def test_the_case_for_a_plan_claims_a_proof_only_if_it_has_one():
    assert "not proven" in reasons_for(village(), FOUR, FOUR.plans[1])[-1]
    proven = replace(FOUR, plans=tuple(replace(plan, proven=True) for plan in FOUR.plans))
    reasons = reasons_for(village(), proven, proven.plans[1])
    assert reasons[-1].startswith("It is proven") and sum(line.startswith("Against") for line in reasons) == 3


def test_the_front_table_counts_vehicles_and_people_by_mode():
    frame = front_table(village(), result_for(village()))
    assert list(frame.columns) == list(FRONT_TITLES)
    assert frame.iloc[1].tolist()[:3] == [2, "easiest", 149]
    assert frame.iloc[1].tolist()[5:] == [2, 1, 0, 1, 2, 2, 1, 0, False]


def test_limits_keep_the_plans_that_meet_them_exactly():
    assert within_limits(FOUR, {"cost": 300, "co2_kg": 50, "dissatisfaction": None}) == [True, True, False, False]
    with pytest.raises(InputError, match="co2_kg"):
        within_limits(FOUR, {"co2": 1})


def test_the_summary_of_the_village_matches_the_figures_on_paper():
    summary = summarise(table_for(village()), legs_for(village()), working_days=200)
    assert summary.cost_parts == {"Buses": 62, "Shuttles": 20, "Incentives": 5}
    assert summary.people == {"bus": 2, "driver": 1, "passenger": 1, "walk": 1, "unserved": 0}
    assert [(use.mode, use.fullness) for use in summary.fleet] == [("bus", 0.5), ("electric", 0.5), ("car", 2 / 3)]
    assert [(use.label, use.share) for use in summary.batteries] == [("Shuttle 1", 1)]  # 5 km, and 1 km back
    assert [trip.person.id for trip in summary.walks.worst] == ["eli", "ana", "ben"]
    assert (summary.journeys.median, summary.journeys.most) == pytest.approx((11, 16))
    assert summary.driving_alone.co2_kg == pytest.approx(0.17 * (10.4 + 6 + 9 + 7 + 0.8))
    assert summary.driving_alone.saved_kg == pytest.approx(5.644 - 7.69)
    assert summary.year.cost == 87 * 400 and "200 working days, there and back" in summary.year.assumption


def test_a_year_can_be_counted_one_way_and_a_hybrid_shows_its_fuel():
    scenario = village(fleet=[BUS, EV | {"power": "hybrid", "battery_kwh": 1}])
    summary = summarise(table_for(scenario), legs_for(scenario), 100, both_ways=False)
    assert summary.year.cost == 8700 and "one way" in summary.year.assumption
    assert (summary.batteries[0].share, summary.batteries[0].fuel_km) == (1, 3)


def test_the_unserved_are_not_counted_as_a_saving():
    alone = summarise(table_for(village(), NO_WALKER), legs_for(village())).driving_alone
    assert alone.co2_kg == pytest.approx(0.17 * 32.4) and "4 people served" in alone.assumption


def test_a_drive_that_a_table_lacks_is_not_guessed(tmp_path):
    legs = ["walk,employee:a,workplace,1,9", "walk,employee:b,workplace,1,9", "fleet,entry:west,workplace,2,2"]
    staff, summaries = [{"id": name, "x": 1, "y": 0} for name in "ab"], []
    for number, more in enumerate(([], ["car,employee:a,entry:west,3,3"])):
        (file := tmp_path / f"{number}.csv").write_text("\n".join(["mode,from,to,km,minutes", *legs, *more]))
        scenario = village(employees=staff, travel={"source": "table", "file": file})
        summaries.append(summarise(table_for(scenario, Plan(walkers=("a", "b"))), legs_for(scenario)))
    unknown, partly = (summary.driving_alone for summary in summaries)
    assert unknown is None
    assert partly.co2_kg == pytest.approx(0.85) and "No drive is known for 1 person" in partly.assumption


def test_a_comparison_lists_only_those_who_would_notice():
    comparison = compare(table_for(village()), table_for(village(), TWO_BUSES))
    assert [(one.after.person.id, one.minutes, one.what) for one in comparison.affected] == [
        ("ana", -1, "Leaves home 1 min later")
    ]
    assert vars(comparison.figures[0]) == {
        "title": "Cost",
        "before": "87.00 EUR",
        "after": "149.00 EUR",
        "change": "+62.00 EUR",
    }
    assert comparison.sentence.endswith("It affects 1 of 5 people: a shorter journey for 1.")
    assert compare(table_for(village()), table_for(village())).sentence.endswith("Nobody's trip changes.")


def test_whoever_loses_a_seat_comes_first():
    first, second = compare(table_for(village(), TWO_BUSES), table_for(village(), NO_WALKER)).affected
    assert (first.what, first.minutes, second.minutes) == ("Has no seat (before: walks to work)", None, 1)


def test_a_plan_is_valued_again_and_loses_its_proof():
    plan = replace(result_for(village()).plans[0], proven=True)
    again = revalue(village(overrides={"incentive": 8}), legs_for(village()), plan)
    assert (again.plan.cost, again.plan.proven) == (90, False) and "3.00 EUR (3%) more cost" in again.sentence


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"overrides": {"incentive": 3}}, "cai drives only for an incentive of 4"),
        ({"overrides": {"battery_rate_factor": 1.1}}, "3.30 kWh"),
        ({"fleet": [BUS]}, "vehicle ev"),
    ],
)
def test_a_plan_that_is_no_longer_possible_says_why(changes, cause):
    again = revalue(village(**changes), legs_for(village()), VILLAGE_PLAN)
    assert again.plan is None and cause in again.sentence
