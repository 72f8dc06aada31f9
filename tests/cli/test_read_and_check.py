import json
import re
import shlex

from core.inputs.storage import save_scenario
from tests.support.uploads import CSV, SPEC, workbook
from tests.support.village import BUS, village


def test_read_gives_every_row_and_names_the_suspect_ones_which_solve_refuses(greyzone, tmp_path):
    (staff := tmp_path / "employees.csv").write_text(CSV + "C,,11.55,48.16,0\n", encoding="utf-8")
    code, out, err = greyzone("read", staff, "--as", "employees")
    assert (code, out[:11], len(out.splitlines()), "--swap C" in err) == (0, "id,lat,lon,", 4, True)
    code, out, err = greyzone("read", staff, "--as", "stops", "--swap", "C", "--workplace", "48.14,11.58")
    assert (out.splitlines()[-1], "Warning" in err) == ("C,48.16,11.55,", False)
    (tmp_path / "scenario.toml").write_text(SPEC)
    for command in ("check", "solve"):
        code, _, err = greyzone(command, tmp_path)
        assert (code, "employees.csv, row 4" in err, "km from the workplace" in err) == (2, True, True)


def test_a_question_names_the_flag_that_answers_it(greyzone, tmp_path):
    (path := tmp_path / "zone.csv").write_text(
        'wkt\n"POLYGON ((690000 5330000, 694000 5330000, 694000 5337000, 690000 5330000))"'
    )
    code, out, err = greyzone("read", path, "--as", "zone")
    assert (code, out, "--crs" in err) == (2, "", True)
    code, out, _ = greyzone("read", path, "--as", "zone", "--crs", "EPSG:25832")
    assert [round(degrees) for degrees in json.loads(out)["features"][0]["geometry"]["coordinates"][0][0]] == [12, 48]


def test_check_tells_who_cannot_be_served_and_what_is_short(greyzone, tmp_path):
    people = [{"id": "near", "x": 6, "y": 0}, {"id": "remote", "x": 6, "y": 1.4}]
    save_scenario(village(employees=people, fleet=[BUS | {"seats": 1, "count": 1}]), tmp_path)
    code, out, _ = greyzone("check", tmp_path)
    assert code == 0
    assert all(
        words in out for words in ("1 of 2 people cannot", "remote: ", "1.4", "no shuttle", "seats for 2 people")
    )


def test_the_answer_that_a_question_shows_settles_it_as_a_flag_and_in_the_scenario(greyzone, tmp_path):
    header = ["id", "lat", "lon", "Car", "Max walk (paces)"]
    rows = [["a", 48.1625, 11.5512, "On Fridays", 0.5], ["b", 48.1211, 11.6125, "no"], ["c", 48.1311, 11.6025]]
    hide = lambda book: setattr(book["A"].row_dimensions[4], "hidden", True)  # noqa: E731
    (staff := tmp_path / "employees.csv").write_bytes(workbook(hide, A=[rows[0], header, *rows[1:]]))
    flags, keys = [], []
    for _ in range(4):
        code, _, err = greyzone("read", staff, "--as", "employees", *flags)
        assert code == 2
        flags += shlex.split(re.search(r"Answer with (.*):", err)[1])
        (tmp_path / "scenario.toml").write_text("\n".join([*keys, SPEC]))
        keys.append(re.search(r"Answer with (.*):", greyzone("check", tmp_path)[2])[1])
    assert flags[::2] == ["--table", "--hidden", "--unit", "--word"]
    assert len(greyzone("read", staff, "--as", "employees", *flags)[1].splitlines()) == 3
    (tmp_path / "scenario.toml").write_text("\n".join([*keys, SPEC, "[settings]", "max_walk_km = 700"]))
    code, out, _ = greyzone("check", tmp_path)
    assert (code, "employees 2" in out, "700 km is probably metres" in out) == (0, True, True)
