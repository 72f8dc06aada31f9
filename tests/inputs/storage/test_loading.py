"""Scenarios as people write them, and zips from strangers."""

import stat
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.errors import InputError
from core.inputs.storage import SAMPLES, UnconfirmedServers, load_scenario, scenario_from_zip
from tests.support.uploads import CSV, SPEC, STAFF, zipped

VERSION_1 = Path(__file__).parents[2] / "fixtures" / "scenario_v1"
WHOLE = (VERSION_1 / "scenario.toml").read_text(encoding="utf-8")


def opened(spec=SPEC, **files):
    return scenario_from_zip(zipped({"scenario.toml": spec, "employees.csv": CSV} | files)).scenario


@pytest.mark.parametrize("source", [VERSION_1, VERSION_1 / "scenario.toml"])
def test_version_1_still_opens(source):
    scenario = load_scenario(source)
    assert [(p.id, p.y, p.car_seats) for p in scenario.employees] == [
        ("007", 48.16, 4),
        ("008", 48.12, 0),
        ("009", 52.5, 0),
    ]
    assert (scenario.settings.start_time, scenario.fleet[1].battery_kwh, scenario.entries[0].parking) == (
        "08:30",
        44,
        9,
    )
    assert scenario.zone.bounds == (11.57, 48.13, 11.59, 48.15)


@pytest.mark.parametrize("name", SAMPLES)
def test_samples_open_by_name_from_anywhere(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert load_scenario(name).travel.file.is_file()


def test_a_clean_scenario_loads_no_heavy_library():
    code = (
        "import sys, core; core.load_scenario(sys.argv[1]); print({'pandas', 'pyproj', 'openpyxl'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code, VERSION_1], text=True).strip() == "set()"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("time", ['"8:00"', '"08:00:00"', "08:00:00", "8:00"])
def test_toml_as_windows_saves_it(encoding, time):
    spec = f'name = "Büro"\n{SPEC}[files]\nemployees = "tables\\new.csv"\n[settings]\nstart_time = {time}\n'
    scenario = opened(spec.replace("\n", "\r\n").encode(encoding), **{"tables/new.csv": CSV})
    assert (scenario.name, scenario.settings.start_time, scenario.employees) == ("Büro", "08:00", STAFF)


def test_all_problems_come_together_each_by_name():
    bus = '[[fleet]]\nid = "bus"\nrole = "bus"\npower = "fuel"\nseats = {}\n'
    spec = f'nmae = "a"\n{SPEC}bus_depot = {{ lat = 11.5, lon = 48.1 }}\n[files]\nstops = "gone.csv"\n'
    spec += f"[settings]\nincentiv = 1\nwalk_kmh = nan\n{bus.format(0)}{bus.format(5)}"
    with pytest.raises(InputError) as refused:
        opened(spec, **{"employees.csv": CSV + "007,,48.1,11.5,0\nC,,11.55,48.16,0\n", "entries.csv": "a,b\n1,2"})
    expected = ["Did you mean name?", "Did you mean incentive?", "walk_kmh cannot be nan", "bus_depot at",
                "seats cannot be 0", "id bus is repeated", "row 4, column id: The id 007 is repeated",
                'read.employees.swap = ["C"]', "no file gone.csv", "read.entries.columns"]  # fmt: skip
    assert [sum(words in str(fault) for fault in refused.value.faults) for words in expected] == [1] * len(expected)
    assert len(refused.value.faults) == len(expected)


def test_where_every_row_looks_swapped_the_workplace_is_questioned_too():
    with pytest.raises(InputError, match="Check the workplace"):
        opened("[places]\nworkplace = { lat = 11.58, lon = 48.14 }")


def test_a_version_from_the_future_is_refused_before_its_keys_are_judged():
    with pytest.raises(InputError, match=r"^scenario.toml: It is of version 2.*newer Greyzone.$"):
        opened("version = 2\nnew_key = 1")


@given(st.randoms(use_true_random=True))
def test_any_value_under_any_key_gives_a_scenario_or_a_message(dice):
    files = {path.name: path.read_bytes() for path in VERSION_1.iterdir()}
    values = [
        "[]",
        "[[1]]",
        "{}",
        "{ a = 1 }",
        "true",
        "nan",
        "-1",
        '""',
        '"\\u0000"',
        "2031-01-01",
        "9" * 400,
        "[" * 999,
    ]
    for number, line in enumerate(lines := WHOLE.split("\n")):
        changed = f"{line.split('=')[0].strip('[] ')} = {dice.choice(values)}"
        try:
            spec = "\n".join([*lines[:number], changed, *lines[number + 1 :]])
            assert opened(**files | {"scenario.toml": spec}).employees
        except InputError as error:
            assert all(fault.file for fault in error.faults)


def test_a_folder_may_reach_outside_itself_but_a_zip_may_not(tmp_path):
    (tmp_path / "outside.csv").write_text(CSV, encoding="utf-8")
    (folder := tmp_path / "in").mkdir()
    for path in ("../outside.csv", "..\\outside.csv", "a/../../outside.csv", str(tmp_path / "outside.csv")):
        (folder / "scenario.toml").write_text(f"{SPEC}[files]\nemployees = '{path}'", encoding="utf-8")
        assert load_scenario(folder).employees == STAFF
        for section in (f"[files]\nemployees = '{path}'", f"[travel]\nsource = 'table'\nfile = '{path}'"):
            (folder / "a.zip").write_bytes(zipped({"scenario.toml": SPEC + section, "employees.csv": CSV}))
            with pytest.raises(InputError, match="outside the zip"):
                load_scenario(folder / "a.zip")


def test_a_zip_may_hold_a_folder_but_no_link_and_no_path_that_leaves_it():
    assert scenario_from_zip(zipped({"a/scenario.toml": SPEC, "a/employees.csv": CSV})).scenario.employees == STAFF
    link = zipfile.ZipInfo("stops.csv")
    link.external_attr = (stat.S_IFLNK | 0o777) << 16
    for member in (link, "extras/../../x"):
        with pytest.raises(InputError, match="points outside"):
            scenario_from_zip(zipped({"scenario.toml": SPEC, "employees.csv": CSV, member: "../x"}))


@pytest.mark.parametrize("source", ["osrm", "straight"])
def test_a_zip_s_servers_need_the_user_s_word(source, tmp_path, monkeypatch):
    urls = ("http://cars.invalid", "http://walks.invalid")
    spec = f'{SPEC}[travel]\nsource = "{source}"\nurl = "{urls[0]}"\nwalk_url = "{urls[1]}"'
    (path := tmp_path / "a.zip").write_bytes(content := zipped({"scenario.toml": spec, "employees.csv": CSV}))
    with pytest.raises(UnconfirmedServers) as asked:
        scenario_from_zip(content)
    assert asked.value.urls == urls
    assert scenario_from_zip(content, trust_servers=True).scenario.travel.url == urls[0]
    monkeypatch.setenv("GREYZONE_TRUSTED_SERVERS", urls[0])
    with pytest.raises(UnconfirmedServers):
        load_scenario(path)
    monkeypatch.setenv("GREYZONE_TRUSTED_SERVERS", ",".join(urls))
    assert load_scenario(path).travel.walk_url == urls[1]


def test_a_fixed_stop_that_is_no_stop_is_a_fault_in_a_folder_and_a_note_in_a_zip(tmp_path):
    files = {
        "scenario.toml": SPEC,
        "employees.csv": "id,lat,lon,fixed_stop\na,48.16,11.5,s1\n\nb,48.15,11.5,s9\n",
        "stops.csv": "id,lat,lon\ns1,48.16,11.5\n",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=r"^employees.csv, row 4, column fixed_stop: .* s9.* Give the id") as refused:
        load_scenario(tmp_path)
    assert str(refused.value) in scenario_from_zip(zipped(files)).notes
