"""Every reduction is in force here, and none may lose or invent a point."""

from math import inf

import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.solvers.highs import Highs

from core import solve
from core.solvers.exact import columns
from core.solvers.exact.columns import list_columns
from core.solvers.exact.limits import Budget
from core.solvers.exact.model import build_model
from core.solvers.exact.tree import Searcher
from core.solvers.problem import build_problem
from core.travel import open_travel
from tests.support.brute_force import true_front
from tests.support.proving import proven_front, same_points
from tests.support.random_scenarios import random_scenario
from tests.support.village import BUS, EV, village


def assert_true_front(scenario, plans):
    unserved, points = true_front(scenario)
    assert {len(plan.unserved) for plan in plans} == {unserved}
    assert same_points(plans, points)
    assert all(plan.proven for plan in plans)


@pytest.mark.parametrize("needs", [False, True])
@pytest.mark.parametrize("seed", range(60))
def test_the_model_alone_gives_the_true_front(seed, needs):
    scenario = random_scenario(seed, needs=needs)
    assert_true_front(scenario, proven_front(scenario, workers=1 + seed % 2))


def test_the_trees_of_the_ends_prove_the_same(monkeypatch):
    weighed, weigh = [], Searcher._most_gainful
    monkeypatch.setattr("core.solvers.exact.epsilon.HARD_END_S", 0)
    monkeypatch.setattr(Searcher, "_most_gainful", lambda *given: weighed.append(1) or weigh(*given))
    for seed in range(24):
        scenario = random_scenario(seed, needs=seed % 2 == 0)
        assert_true_front(scenario, proven_front(scenario, workers=1 + seed % 3 // 2))
    assert weighed


@pytest.mark.parametrize("money", [1000, 0.001])
@pytest.mark.parametrize("seed", [18, 31, 43])
def test_the_size_of_money_does_not_matter(seed, money):
    scenario = random_scenario(seed, money=money, needs=False)
    assert_true_front(scenario, proven_front(scenario))


def test_plans_that_tie_on_two_objectives_are_told_apart():
    scenario = random_scenario(230, 6, needs=False)
    assert_true_front(scenario, proven_front(scenario))


@pytest.mark.parametrize("seed", [15, 18, 27, 44])
@pytest.mark.parametrize("needs", [False, True])
def test_the_looser_bus_columns_give_the_same_front(seed, needs, monkeypatch):
    monkeypatch.setattr(columns, "MAX_TIGHT_BUS_COLUMNS", 0)
    scenario = random_scenario(seed, needs=needs)
    assert_true_front(scenario, proven_front(scenario))


@pytest.mark.parametrize("seed", range(60, 68))
def test_a_whole_run_gives_the_true_front_in_any_row_order(seed):
    scenario = random_scenario(seed)
    turned = scenario.replace(**{table: getattr(scenario, table)[::-1] for table in ("employees", "stops", "fleet")})
    result = solve(turned, "exact", time_limit=600)
    assert result.complete
    assert_true_front(scenario, result.plans)


@pytest.mark.parametrize("seed", [18, 27, 31])
def test_the_pyomo_model_solves_as_it_stands(seed):
    scenario = random_scenario(seed)
    unserved, points = true_front(scenario)
    model = build_model(list_columns(build_problem(scenario, open_travel(scenario)), Budget()), Budget())
    model.served = pyo.Constraint(expr=model.unserved_count <= unserved)
    model.whole_buses = pyo.Var(model.route_count.index_set(), domain=pyo.Integers)
    model.whole = pyo.Constraint(model.route_count.index_set(), rule=lambda m, r: m.route_count[r] == m.whole_buses[r])
    model.goal = pyo.Objective(expr=sum(model.objective.values()))
    assert Highs().solve(model, rel_gap=0).incumbent_objective == pytest.approx(min(map(sum, points)))


def people_at(x, count, name="p", **facts):
    return [{"id": f"{name}{number}", "x": x, "y": 0, **facts} for number in range(count)]


def test_parties_are_not_split_to_fill_shuttles():
    """Three cars of three would fit ten seats, but not two shuttles of five."""
    staff = people_at(-9, 3, "driver", car_seats=3) + people_at(-9, 6)
    fleet = [EV | {"seats": 5, "count": 2}]
    plans = proven_front(village(employees=staff, fleet=fleet, overrides={"min_carpool": 3}))
    assert {len(plan.unserved) for plan in plans} == {3}


@pytest.mark.parametrize(("seats", "buses", "unserved"), [(15, 2, 0), (15, 1, 8), (23, 1, 0)])
def test_a_crowded_stop_gets_every_bus_there_is(seats, buses, unserved):
    (plan,) = proven_front(village(employees=people_at(10, 23), fleet=[BUS | {"seats": seats, "count": buses}]))
    assert (len(plan.routes), len(plan.unserved)) == (buses, unserved)


@pytest.mark.parametrize(("limit", "fewest_buses"), [(45, 2), (46, 1), (inf, 1)])
def test_the_dwell_at_later_stops_counts_towards_the_ride(limit, fewest_buses):
    scenario = village(
        employees=people_at(44, 1, "far") + people_at(24, 1, "near"),
        stops=[{"id": "a", "x": 44, "y": 0}, {"id": "b", "x": 24, "y": 0}],
        overrides={"dwell_minutes": 2, "max_ride_minutes": limit},
    )
    assert min(len(plan.routes) for plan in proven_front(scenario)) == fewest_buses


def test_short_legs_are_not_rounded():
    spots = [{"id": f"n{number}", "x": 0.49 * number, "y": 0} for number in range(1, 10)]
    scenario = village(
        places={"workplace": {"x": 0, "y": 0}, "bus_depot": {"x": 4.9, "y": 0}},
        employees=spots,
        stops=spots,
        fleet=[BUS | {"seats": 9, "count": 1, "fixed_cost": 0}],
        overrides={"max_walk_km": 0},
    )
    assert proven_front(scenario)[0].cost == pytest.approx(4.9, abs=1e-9)
