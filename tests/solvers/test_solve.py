"""What holds for every method."""

import json
import signal
import subprocess
import sys
from dataclasses import replace

import openpyxl
import pytest

from core import InputError, load_result, load_scenario, solve
from core.inputs.storage import save_scenario
from core.solvers.interface import Run, StopRule
from core.solvers.solve import METHODS, finished_plans, run_method
from core.travel import open_travel
from core.travel.leg_cache import LegCache
from tests.support.village import BUS, VILLAGE_PLAN, village

ORIGIN = {"workplace": {"x": 0, "y": 0}}


def solved(scenario, method):
    return solve(scenario, method, generations=None if method == "exact" else 10, workers=1)


@pytest.mark.parametrize("method", METHODS)
def test_short_legs_are_not_rounded(method):
    places = [{"id": str(n), "x": 0.49 * n, "y": 0} for n in range(1, 6)]
    scenario = village(
        places=ORIGIN | {"bus_depot": {"x": 0, "y": 0}},
        employees=places,
        stops=places,
        fleet=[BUS | {"seats": 5, "fixed_cost": 0}],
        overrides={"max_walk_km": 0},
    )
    assert solved(scenario, method).plan("cheapest").cost == pytest.approx(4.9, abs=1e-12)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("limit", "buses"), [(45, 2), (46, 1)])
def test_the_dwell_counts_towards_the_ride_limit(method, limit, buses):
    places = [{"id": "a", "x": 44, "y": 0}, {"id": "b", "x": 24, "y": 0}]
    settings = {"dwell_minutes": 2, "max_ride_minutes": limit}
    scenario = village(places=ORIGIN, employees=places, stops=places, overrides=settings)
    assert len(solved(scenario, method).plan("cheapest").routes) == buses


@pytest.mark.parametrize("method", METHODS)
def test_people_at_one_address_or_at_work_are_each_counted_once(method):
    staff = [{"id": name, "x": 6, "y": 0} for name in "abc"] + [{"id": "d", "x": 0, "y": 0}]
    stops = [{"id": "s", "x": 6, "y": 0}, {"id": "t", "x": 6.002, "y": 0}]
    plan = solved(village(employees=staff, stops=stops), method).plan("easiest")
    assert (sorted(plan.routes[0].visits[0].board), plan.walkers, plan.unserved) == (["a", "b", "c"], ("d",), ())


def test_a_plan_that_a_solver_values_wrongly_never_reaches_the_user():
    scenario = village()
    with pytest.raises(RuntimeError, match="valued"):
        finished_plans(
            scenario, LegCache(open_travel(scenario)), [replace(VILLAGE_PLAN, cost=1, dissatisfaction=80, co2_kg=7.69)]
        )


@pytest.mark.parametrize("method", ["nsga2", "nsga2-published"])
def test_a_population_far_larger_than_the_choices_repeats_no_point(method):
    scenario = village(employees=village().employees[:2])
    result = run_method(scenario, method, Run(StopRule(generations=3), tuning={"population": 100, "effort": 20}))
    assert [len(plan.routes) for plan in result.plans] == [1, 2]


def test_a_scenario_without_people_is_refused():
    with pytest.raises(InputError, match="no employees"):
        solve(village(employees=[]))


@pytest.fixture
def folder(tmp_path):
    save_scenario(village(), tmp_path / "village")
    return tmp_path / "village"


def test_the_command_prints_the_result_and_keeps_its_words_apart(greyzone, folder):
    code, out, err = greyzone("solve", folder, "--generations", 1, "--set", "incentive=3")
    assert (code, json.loads(out)["settings"]["incentive"]) == (0, 3)
    assert "2 of 5 people unserved" in err


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--method", "magic"], "Choose from"),
        (["--time-limit", "nan"], "more than 0"),
        (["--workers", "0"], "from 1"),
        (["--set", "incentive"], "KEY=VALUE"),
        (["--set", "incentiv=1"], "Did you mean"),
        (["--set", "self=1"], "Unknown key self"),
        (["--set", "rules=lax"], "practical"),
        (["--start", "absent.json"], "absent.json"),
    ],
)
def test_a_bad_flag_gets_its_cause(greyzone, folder, flags, words):
    code, out, err = greyzone("solve", folder, *flags)
    assert (code, out) == (2, "")
    assert words in err


def test_what_was_left_unread_is_said_by_commands_and_by_python(greyzone, folder):
    book = openpyxl.Workbook()
    for row in (["id", "x", "y"], ["ben", 6, 0]):
        book.active.append(row)
    book.create_sheet("Memo").append(["Ask the night shift too"])
    book.save(folder / "staff.xlsx")
    (folder / "scenario.toml").write_text(
        'version = 1\ncoordinates = "planar"\nplaces.workplace = { x = 0, y = 0 }\nfiles.employees = "staff.xlsx"'
    )
    assert "staff.xlsx: " in greyzone("travel", folder)[2]
    with pytest.warns(UserWarning, match="staff.xlsx: "):
        load_scenario(folder)


def test_an_unwritable_result_is_refused_before_the_search(greyzone, folder):
    code, _, err = greyzone("solve", folder, "--time-limit", 3600, "--out", folder / "scenario.toml" / "result.json")
    assert code == 2
    assert "Could not be written" in err


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send Ctrl-C to one process")
def test_ctrl_c_keeps_what_was_found(folder):
    command = [sys.executable, "-m", "core.cli", "solve", folder, "--time-limit", "3600", "--out", folder / "r.json"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        next(line for line in process.stderr if line.startswith("Searching"))
        process.send_signal(signal.SIGINT)
        process.communicate(timeout=120)
    assert process.returncode == 0
    assert load_result(folder / "r.json").plans


def test_a_scenario_too_large_for_the_exact_method_is_refused_before_any_compiling(greyzone, monkeypatch):
    monkeypatch.delattr("core.solvers.exact.front.warm_up")
    code, _, err = greyzone("solve", "sample", "--method", "exact")
    assert code == 2
    assert "NSGA-II" in err
