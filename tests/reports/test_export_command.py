import json
import re
import zipfile
from dataclasses import replace
from pathlib import Path

import pytest

from core import InputError, export_plan, load_scenario, save_result
from core.cli.plans import FORMAT_HELP
from core.plan.plan import Plan, Unserved
from core.reports.export import FORMATS
from tests.support.exports import result_for
from tests.support.village import VILLAGE_PLAN, village


@pytest.fixture
def folder(tmp_path):
    """One person 1.5 km from work, and a result made with a longer walking limit than the scenario's own."""
    (tmp_path / "scenario.toml").write_text(
        'version = 1\ncoordinates = "planar"\n[places]\nworkplace = {x = 0, y = 0}\n'
    )
    (tmp_path / "employees.csv").write_text("id,x,y\n007,1.5,0\n")
    solved = load_scenario(tmp_path).with_settings(max_walk_km=2, start_time="09:00")
    save_result(result_for(solved, Plan(walkers=("007",))), tmp_path / "result.json")
    return tmp_path


def test_a_result_is_exported_under_the_settings_that_it_was_solved_with(greyzone, folder):
    code, out, _ = greyzone("export", folder, folder / "result.json")
    assert code == 0 and out.splitlines()[1].startswith("007,,walk,08:41,")


def test_the_format_follows_the_name_of_the_file_unless_it_is_given(greyzone, folder):
    greyzone("export", folder, folder / "result.json", "--out", folder / "plan.XLSX")
    greyzone("export", folder, folder / "result.json", "--format", "geojson", "--out", folder / "plan.html")
    assert zipfile.is_zipfile(folder / "plan.XLSX")
    assert json.loads((folder / "plan.html").read_bytes())["type"] == "FeatureCollection"


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--plan", "9"], "There is no plan 9"),
        (["--format", "pdf"], "Choose from csv"),
        (["--format", "gtfs"], "planar"),
    ],
)
def test_a_refusal_names_its_cause_and_keeps_the_old_file(greyzone, folder, options, cause):
    (folder / "out").write_text("old")
    code, _, err = greyzone("export", folder, folder / "result.json", *options, "--out", folder / "out")
    assert code == 2 and cause in err and (folder / "out").read_text() == "old"


def test_a_result_of_other_inputs_is_refused(greyzone, folder):
    (folder / "employees.csv").write_text("id,x,y\n007,1.6,0\n")
    code, out, err = greyzone("export", folder, folder / "result.json")
    assert (code, out) == (2, "") and "made for other people" in err


def test_a_script_names_a_plan_in_any_of_three_ways_and_gets_what_was_written(tmp_path):
    scenario, result = village(), result_for(village())
    content = export_plan(scenario, result, "easiest", path=tmp_path / "new" / "plan.csv")
    assert b"Bus 2" in content and (tmp_path / "new" / "plan.csv").read_bytes() == content
    assert content == export_plan(scenario, result, 2) == export_plan(scenario, result, result.plans[1])
    with pytest.raises(InputError, match="not one of this result's"):
        export_plan(scenario, result, VILLAGE_PLAN)


def test_a_bare_result_from_elsewhere_is_checked_and_given_its_reasons():
    plan = replace(result_for(village()).plans[0], walkers=(), unserved=(Unserved("eli"),))
    bare = replace(result_for(village()), plans=(plan,), settings={}, fingerprint=None)
    assert b"No rule stops them" in export_plan(village(), bare)
    with pytest.raises(InputError, match="not possible"):
        export_plan(village(overrides={"max_ride_minutes": 5}), bare)


def test_the_help_and_the_manual_name_every_format():
    manual = (Path(__file__).parents[2] / "docs" / "exports.md").read_text(encoding="utf-8")
    assert [name for name in FORMATS if name not in re.findall(r"\w+", FORMAT_HELP) or f"`{name}`" not in manual] == []
