"""The code has the shape that docs/architecture.md tells a newcomer."""

import re
from collections import Counter
from pathlib import Path

ROOT = Path(__file__).parents[1]
SOURCES = {
    path.relative_to(ROOT).as_posix(): path.read_text(encoding="utf-8")
    for package in ("core", "dashboard")
    for path in (ROOT / package).rglob("*.py")
}


def test_the_tree_in_the_manual_is_the_real_one():
    page = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    listed, folders = set(), []
    for line in page.split("```text\n")[1].split("```")[0].splitlines():
        depth, names = (len(line) - len(line.lstrip())) // 2, line.split("#")[0].split()
        if names and names[0].endswith("/"):
            folders[depth:] = [names.pop(0)]
        elif names:
            del folders[depth:]
        listed.update("".join(folders) + name + ".py" for name in names)
    assert listed == {name for name in SOURCES if not name.endswith("__.py")}


def test_no_file_has_grown_past_one_job():
    assert [name for name, text in SOURCES.items() if text.count("\n") > 400] == []


def test_no_two_classes_share_a_name():
    names = Counter(name for text in SOURCES.values() for name in re.findall(r"^class ([A-Z]\w*)", text, re.MULTILINE))
    assert [name for name, count in names.items() if count > 1] == []


def test_one_file_touches_numba():
    importers = [name for name, text in SOURCES.items() if re.search(r"(import|from) (numba|llvmlite)", text)]
    assert importers == ["core/solvers/jit.py"]
