import csv
import io
from math import inf

import pytest
from pytest import approx

from core.errors import InputError
from core.inputs.storage import save_scenario
from core.travel import open_travel
from tests.support.town import km, leg, scenario_at, square
from tests.support.village import village

HEADER = "mode,from,to,km,minutes\n"


@pytest.fixture
def table(tmp_path):
    def travel(text, encoding="utf-8", rush=1, **facts):
        (file := tmp_path / "legs.csv").write_text(text, encoding=encoding)
        spec = {"source": "table", "file": file, "rush_hour_factor": rush}
        return open_travel(scenario_at(homes=[(0, 900)], stops=[(0, 500)], entries=[(0, 2000)], travel=spec, **facts))

    return travel


def test_a_leg_that_is_not_listed_does_not_exist(table):
    travel = table(HEADER + "fleet,stop:0,workplace,2.5,6\nwalk,employee:0,stop:0,0,\n", rush=2)
    assert leg(travel, "fleet", "stop:0", "workplace") == (2.5, 12)
    assert leg(travel, "fleet", "workplace", "stop:0") == leg(travel, "car", "stop:0", "workplace") == (inf, inf)
    assert km(travel, "walk", "employee:0", "stop:0") == 0
    assert list(travel.remarks()) == ["entry:0"]


def test_a_spreadsheets_spelling_reads_the_same(table):
    travel = table("Legs\nMode;From;To;KM;Minutes\n\nFleet;Stop: 0;Workplace;2,5;6\n", "utf-16")
    assert leg(travel, "fleet", "stop:0", "workplace") == (2.5, 6)


def test_the_zone_holds_whatever_the_table_says(table):
    travel = table(HEADER + "car,employee:0,entry:0,1,2\n", zone=square(-1000, -1000, 1000, 1000))
    assert km(travel, "car", "employee:0", "entry:0") == inf


def test_rows_of_a_deleted_place_are_passed_over_and_it_is_said(table):
    travel = table(HEADER + "fleet,stop:0,workplace,1,2\nfleet,stop:gone,workplace,1,2\n")
    assert km(travel, "fleet", "stop:0", "workplace") == 1 and "stop:gone" in travel.description
    with pytest.raises(InputError, match="No row joins"):
        table(HEADER + "fleet,stop:gone,workplace,1,2\n").remarks()


def test_every_bad_row_is_named_at_once(table):
    rows = ["fleet,stop:0,workplace,1,2", "bike,stop:0,workplace,1,2", "car,0,workplace,1,2"]
    rows += ["car,stop:0,workplace,-1,2", "car,stop:0,workplace,1,", "car,stop:0,workplace,nan,1"]
    with pytest.raises(InputError) as raised:
        table(HEADER + "\n".join([*rows, "fleet,stop:0,workplace,9,2", rows[0]])).remarks()
    found = [(fault.row, fault.column) for fault in raised.value.faults]
    assert found == [(3, "mode"), (4, "from"), (5, "km"), (6, "minutes"), (7, "km"), (8, "km")]


def test_the_commands_table_gives_the_same_legs_back(greyzone, tmp_path):
    save_scenario(village(), tmp_path / "village")
    assert greyzone("travel", tmp_path / "village", "--out", tmp_path / "all.csv")[0] == 0
    save_scenario(village(travel={"source": "table", "file": tmp_path / "all.csv"}), tmp_path / "again")
    written = (tmp_path / "all.csv").read_text()
    assert greyzone("travel", tmp_path / "again")[1] == written
    assert "fleet,workplace,bus_depot,12.0,12.0" in written and "car,employee:cai,entry:west,7.0,7.0" in written


def test_the_command_gives_only_the_legs_asked_for(greyzone, tmp_path):
    save_scenario(village(), folder := tmp_path / "village")
    (asked := tmp_path / "asked.csv").write_text(
        "mode,from,to\nwalk,employee:eli,workplace\nfleet,stop:far,stop:near\n"
    )
    rows = list(csv.DictReader(io.StringIO(greyzone("travel", folder, "--legs", asked)[1])))
    assert [float(row[key]) for row in rows for key in ("km", "minutes")] == approx([0.8, 10, 4, 4])

    asked.write_text("mode,from,to\nwalk,employee:elli,workplace\n")
    code, _, said = greyzone("travel", folder, "--legs", asked)
    assert code == 2 and "row 2, column from" in said and "Did you mean employee:eli?" in said
