"""Save, then open, is the identity."""

import errno
import tempfile
from math import inf
from pathlib import Path

import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from shapely import MultiPolygon, box

from core.errors import InputError
from core.inputs.storage import load_scenario, save_scenario, scenario_from_zip, scenario_to_zip
from core.scenario import Employee, Scenario
from tests.support.village import BUS, EV, village

AWKWARD = ["<b>x</b>", "${1+1}", "a{%b", "*x*", "=1+1", "'=1", 'O\'Neil, "Jo"', "李　雷", " a", "007", "all", "NA", "-",
           "a\r\nb", "a\nb", "\0", '="1"', "'\"a\"", "sep=;", "id", "a\\b"]  # fmt: skip
texts = st.sampled_from(AWKWARD) | st.text(min_size=1, max_size=6)
amounts = st.floats(0, 1e12)
points = st.fixed_dictionaries({"x": st.floats(-180, 180), "y": st.floats(-90, 90)})
zones = [None, box(0.1, 0.1, 1 / 3, 2), MultiPolygon([box(0, 0, 3, 3).difference(box(1, 1, 2, 2))])]


def table(**optional):
    rows = st.tuples(points, st.fixed_dictionaries({"id": texts}, optional={"name": texts, **optional}))
    return st.lists(rows.map(lambda row: row[0] | row[1]), max_size=4, unique_by=lambda row: row["id"])


scenarios = st.builds(
    lambda facts: Scenario(**facts),
    st.fixed_dictionaries(
        {
            "name": texts,
            "rules": st.sampled_from(["practical", "published"]),
            "coordinates": st.sampled_from(["wgs84", "planar"]),
            "places": st.fixed_dictionaries({"workplace": points}, optional={"bus_depot": points}),
            "employees": table(car_seats=st.integers(0, 9), min_incentive=amounts, max_walk_km=amounts | st.just(inf)),
            "stops": table(),
            "entries": table(parking=st.integers(0, 10**9)),
            "zone": st.sampled_from(zones),
            "fleet": st.tuples(texts.map(lambda name: BUS | {"id": name, "depart_from": "7:05"}), st.just(EV)),
            "overrides": st.fixed_dictionaries({}, optional={"incentive": amounts, "max_walk_km": st.just(inf)}),
        }
    ),
)


@given(scenarios)
@example(village(employees=[Employee(id=text, name=text, x=1.234, y=0) for text in AWKWARD]))
@example(village(name="a." * 100))
def test_a_folder_and_a_zip_give_back_the_same_scenario(scenario):
    with tempfile.TemporaryDirectory() as folder:
        for path in (Path(folder, "plain"), Path(folder, "packed.zip")):
            save_scenario(scenario, path)
            assert load_scenario(path) == scenario


def test_no_saved_cell_is_a_formula(tmp_path):
    save_scenario(village(stops=[{"id": "=1+1", "name": "@SUM(A1)", "x": -1, "y": 0}]), tmp_path)
    assert (tmp_path / "stops.csv").read_text().split()[1] == "'=1+1,-1.0,0.0,'@SUM(A1)"


def test_a_zip_carries_its_travel_file_and_extras_and_leaves_no_staff_list_on_disk(tmp_path):
    (legs := tmp_path / "stops.csv").write_text("mode,from,to,km,minutes\n")
    scenario, extras = village(travel={"source": "table", "file": legs}), {"results/a.json": b"{}"}
    opened = scenario_from_zip(scenario_to_zip(scenario, extras), travel_folder=tmp_path / "kept")
    assert (opened.scenario.fingerprint, opened.extras) == (scenario.fingerprint, extras)
    assert [path.resolve() for path in (tmp_path / "kept").rglob("*") if path.is_file()] == [
        opened.scenario.travel.file
    ]


def test_saving_over_a_scenario_does_not_revive_its_zone_and_other_folders_are_left_alone(tmp_path):
    save_scenario(village(zone=zones[1]), tmp_path)
    save_scenario(village(), tmp_path)
    assert load_scenario(tmp_path) == village()
    (tmp_path / "scenario.toml").unlink()
    with pytest.raises(InputError, match="nothing in it was replaced"):
        save_scenario(village(), tmp_path)


@pytest.mark.parametrize("name", ["plain", "packed.zip"])
def test_a_full_disk_keeps_the_old_scenario(name, tmp_path, monkeypatch):
    save_scenario(village(), tmp_path / name)
    before, write = set(tmp_path.rglob("*")), Path.write_bytes

    def until_full(path, content):
        write(path, content[:200])
        if len(content) > 200:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", until_full)
    with pytest.raises(InputError, match="No space left"):
        save_scenario(village(employees=[]), tmp_path / name)
    assert (load_scenario(tmp_path / name), set(tmp_path.rglob("*"))) == (village(), before)
