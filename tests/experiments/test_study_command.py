import csv
import re

import pytest


def test_the_quick_study_writes_one_whole_report_and_resumes(greyzone, tmp_path):
    command = "study", "--quick", "--workers", "1", "--time-factor", "0.5", "--out", tmp_path
    code, out, messages = greyzone(*command)
    assert (code, out) == (0, "") and "report.html" in messages
    assert len(set(re.findall(r"of (\d+) runs", messages))) == 1

    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert all(f"Figure {number}." in report for number in range(6, 16))
    assert all(words in report for words in ("Table 3.", "Table 6.", "L9", "Confirmation", "quick run"))
    assert all(link.startswith("data:") for link in re.findall(r'(?:src|href)="([^"]*)"', report))
    assert not re.search(r"\b(nan|inf)\b", re.sub(r'"data:[^"]*"', "", report))
    claims = (tmp_path / "claims.md").read_text(encoding="utf-8")
    assert len(re.findall(r"\*\*(?:Held|Partly held|Did not hold)\*\*", claims)) == 12

    with (tmp_path / "tables" / "small-examples.csv").open(encoding="utf-8") as file:
        exact, *heuristics = csv.DictReader(file)
    if "complete" in exact["Proven"]:  # a very slow machine may not get that far
        assert all(0 < float(row["Hypervolume ratio"]) <= 1 + 1e-4 for row in heuristics)

    written = {path: path.stat().st_mtime_ns for path in (tmp_path / "runs").iterdir()}
    (tmp_path / "report.html").unlink()
    assert greyzone(*command)[0] == 0
    assert {path: path.stat().st_mtime_ns for path in (tmp_path / "runs").iterdir()} == written
    assert (tmp_path / "claims.md").read_text(encoding="utf-8") == claims
    assert (tmp_path / "report.html").exists()


@pytest.mark.parametrize(("option", "value"), [("time-factor", "0"), ("time-factor", "nan"), ("generations", "-1")])
def test_bad_options_get_their_cause(greyzone, tmp_path, option, value):
    code, _, messages = greyzone("study", "--quick", "--out", tmp_path, f"--{option}={value}")
    assert code == 2 and option in messages


def test_a_folder_that_cannot_be_written_is_refused_before_any_run(greyzone, tmp_path):
    (tmp_path / "taken").write_text("a file")
    code, _, messages = greyzone("study", "--out", tmp_path / "taken")
    assert code == 2 and "taken" in messages and "runs done" not in messages
