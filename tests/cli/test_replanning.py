import csv
import io
import json

import pytest

from core import diff, export_plan, load_plan, load_result, save_result, score
from core.inputs.storage import save_scenario
from tests.support.exports import result_for
from tests.support.village import BUS, EV, VILLAGE_PLAN, village

TODAY = (
    "id,vehicle,stop,driver,entry,mode\nana,A,far,,,\nben,A,near,,,\ncai,S,,cai,west,\ndee,S,,cai,west,\neli,,,,,walk\n"
)


@pytest.fixture
def folder(tmp_path):
    save_scenario(village(fleet=[BUS | {"seats": 1}, EV]), tmp_path / "tight")
    save_scenario(village(), tmp_path / "village")
    (tmp_path / "today.csv").write_text(TODAY)
    return tmp_path


def rows(text):
    return list(csv.DictReader(io.StringIO(text.lstrip("\ufeff"))))


def test_a_plan_that_breaks_a_rule_is_scored_and_exported(greyzone, folder):
    code, _, said = greyzone("score", folder / "tight", folder / "today.csv", "--out", folder / "given.json")
    result = json.loads((folder / "given.json").read_text())
    assert (code, result["method"], result["plans"][0]["cost"]) == (0, "given", 87)
    sentence = "A carries 2 people on 1 seat."
    assert result["plans"][0]["violations"] == [
        {"rule": "seats", "where": "A", "value": 2, "limit": 1, "sentence": sentence}
    ]
    assert sentence in said
    code, page, said = greyzone("export", folder / "tight", folder / "given.json", "--format", "html")
    assert (code, said) == (0, "") and sentence in page and "plan was found" not in page


def test_bad_input_writes_nothing_and_a_question_names_its_flag(greyzone, folder):
    (folder / "today.csv").write_text(TODAY.replace("vehicle", "Kurs").replace(",mode", ",Mode").replace("far", "fra"))
    arguments = "score", folder / "village", folder / "today.csv", "--out", folder / "given.json"
    code, _, said = greyzone(*arguments)
    assert code == 2 and "--column" in said and "vehicle=Kurs" in said
    code, _, said = greyzone(*arguments, "--column", "vehicle=Kurs")
    assert code == 2 and "today.csv, row 2, column stop" in said and not (folder / "given.json").exists()


def test_the_people_to_tell_need_no_scenario(greyzone, folder):
    header = "id,name,vehicle,stop,board_time\n"
    (folder / "old.csv").write_text(
        header + "1,Al,A,Mill,7:00\n2,Bo,A,Mill,7:00\n3,Cy,A,Oak,7:10\n4,Di,A,Oak,7:10\n5,Ed,A,Oak,7:10\n"
    )
    (folder / "new.csv").write_text(
        header + "01,Al,B,mill,7:05\n2,Bo,B,Mill,7:06\n3,Cy,A,Elm,7:10\n4,Di,A,Oak,7:10\n6,=F,A,Oak,7:10\n"
    )
    code, out, said = greyzone("diff", folder / "old.csv", folder / "new.csv")
    assert [[row[key] for key in ("id", "name", "change", "what", "before", "after")] for row in rows(out)] == [
        ["2", "Bo", "changed", "board_time", "A from Mill at 07:00", "B from Mill at 07:06"],
        ["3", "Cy", "changed", "stop", "A from Oak at 07:10", "A from Elm at 07:10"],
        ["6", "'=F", "joined", "", "", "A from Oak at 07:10"],
        ["5", "Ed", "left", "", "A from Oak at 07:10", ""],
    ]
    assert (code, said) == (0, "2 changed, 1 joined, 1 left.\n")
    assert len(rows(greyzone("diff", folder / "old.csv", folder / "new.csv", "--change-minutes", 6)[1])) == 3


def test_names_in_one_table_and_ids_in_the_other_are_no_change(greyzone, folder):
    tables = ("employees", "stops", "entries")
    named = village(**{t: [row.replace(name=f"The {row.id}") for row in getattr(village(), t)] for t in tables})
    result = result_for(named, VILLAGE_PLAN)
    save_result(result, folder / "result.json")
    lines = export_plan(named, result, path=folder / "new.csv").decode().splitlines()
    export_plan(named, result, path=folder / "new.xlsx")
    (folder / "old.csv").write_text("\n".join(line.rsplit(",", 6)[0] for line in lines), encoding="utf-8")
    for old, new in (
        ("old.csv", "new.csv"),
        ("new.xlsx", "old.csv"),
        ("today.csv", "new.csv"),
        ("result.json", "new.csv"),
    ):
        code, out, said = greyzone("diff", folder / old, folder / new)
        assert (code, rows(out), "give --scenario" in said) == (0, [], old == "today.csv")


def test_with_a_scenario_untimed_plans_are_timed_and_their_figures_compared(greyzone, folder):
    (folder / "new.csv").write_text(TODAY.replace("ben,A", "ben,B"))
    arguments = "diff", folder / "today.csv", folder / "new.csv", "--change-minutes", 0
    _, out, said = greyzone(*arguments, "--scenario", folder / "village")
    assert [(row["id"], row["board_time_before"], row["board_time_after"]) for row in rows(out)] == [
        ("ana", "07:49", "07:50")
    ]
    assert "62.00 EUR (71%) more cost" in said


def test_from_python(folder):
    with pytest.warns(UserWarning, match="shortest order|cheapest type"):
        today = load_plan(village(), folder / "today.csv")
    save_result(score(village(), today), folder / "given.json")
    assert load_result(folder / "given.json").plans[0].objectives == pytest.approx((87, 80, 7.69))
    easiest = load_plan(village(), result_for(village()), "easiest")
    assert diff(today, easiest) == []
    assert [(change.kind, change.id, change.what) for change in diff(today, easiest, 0)] == [
        ("changed", "ana", ("board_time",))
    ]


@pytest.mark.parametrize("flags", [[], ["--max-changes", "2", "--lock", "S"], ["--max-changes", "any"]])
def test_the_changes_of_a_kept_plan_are_those_between_the_two_exports(greyzone, folder, flags):
    greyzone("score", folder / "village", folder / "today.csv", "--out", folder / "given.json")
    greyzone("export", folder / "village", folder / "given.json", "--out", folder / "old.xlsx")
    staff = [*village().employees[:4], {"id": "fay", "x": 10, "y": 0}]
    staff[1] = staff[1].replace(x=9.5)
    save_scenario(village(employees=staff), folder / "later")
    quickly = "--generations", 2, "--workers", 1, "--out", folder / "kept.json"
    code, _, said = greyzone("solve", folder / "later", "--keep", folder / "old.xlsx", *flags, *quickly)
    assert code == 0 and "(eli)" in said
    for plan in load_result(folder / "kept.json").plans:
        greyzone("export", folder / "later", folder / "kept.json", "--plan", plan.id, "--out", folder / "new.csv")
        kinds = [row["change"] for row in rows(greyzone("diff", folder / "old.xlsx", folder / "new.csv")[1])]
        assert sorted(kinds) == ["changed"] * plan.changes + ["joined", "left"]
        assert plan.changes >= 1 and {"A", "S"} <= {route.label for route in plan.routes}


@pytest.mark.parametrize("flags", [["--lock", "A"], ["--keep", "today.csv", "--max-changes", "-1"]])
def test_options_for_keeping_that_make_no_sense_are_refused(greyzone, folder, flags):
    code, _, said = greyzone("solve", folder / "village", *flags)
    assert code == 2 and "--max-changes" in said


def test_without_a_scenario_a_name_that_may_be_an_id_is_pointed_out(greyzone, folder):
    (folder / "named.csv").write_text(TODAY.replace("far", "Hill Top").replace("west", "West gate"))
    (folder / "moved.csv").write_text(TODAY.replace("far", "near"))
    assert "far → Hill Top and west → West gate" in greyzone("diff", folder / "today.csv", folder / "named.csv")[2]
    assert "→" not in greyzone("diff", folder / "today.csv", folder / "moved.csv")[2]
