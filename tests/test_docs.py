"""The examples in the README and the manual run, and their links lead somewhere."""

import re
import shlex
from pathlib import Path

import openpyxl
import pytest
import typer

from core import load_scenario
from core.cli import build_app
from core.inputs.storage import save_scenario

ROOT = Path(__file__).parents[1]
PAGES = [*sorted(ROOT.glob("*.md")), ROOT / "data" / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# These need a server, an extract of the user's or minutes of work. Other tests run them; here their flags are checked.
ONLY_PARSED = re.compile(r"greyzone (app|study)|--scheduler|--addresses|--send-addresses-to|SCENARIO")


def examples(language):
    fence = re.compile(rf"^```{language}\n(.*?)^```", re.DOTALL | re.MULTILINE)
    blocks = {
        page.name: fence.findall(page.read_text(encoding="utf-8")) for page in PAGES if page.parent.name != "data"
    }
    return [pytest.param(found, id=name) for name, found in blocks.items() if found]


@pytest.mark.parametrize("blocks", examples("python"))
def test_python_examples_run(blocks, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for block in blocks:
        exec(re.sub(r"time_limit=\d+", "time_limit=1", block), names)
    assert names["result"].plans


@pytest.mark.parametrize("blocks", [case for case in examples("sh") if "greyzone " in "".join(case.values[0])])
def test_command_examples_run(blocks, greyzone, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    book = openpyxl.Workbook()
    book.active.append(["id", "lat", "lon"])
    book.active.append(["007", -29.91, -71.25])
    book.save("staff.xlsx")
    save_scenario(load_scenario("sample-small"), tmp_path / "my-scenario")
    commands = typer.main.get_command(build_app()).commands
    for line in re.findall(r"(?<!\S)greyzone [a-z].*", "".join(blocks)):
        name, *arguments = shlex.split(re.sub(r"[\[\]]", "", line), comments=True)[1:]
        flags = {flag for given in commands[name].params for flag in given.opts}
        assert {argument for argument in arguments if argument.startswith("--")} <= flags
        if not ONLY_PARSED.search(line):
            briefly = ["--time-limit", 0.5, "--workers", 1] if name in ("solve", "sweep", "prove") else []
            code, _, messages = greyzone(name, *arguments, *briefly)
            assert code == 0, f"{line}: {messages}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_to_files_and_no_figure_is_missing(page):
    text = page.read_text(encoding="utf-8")
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", text)
    assert [target for target in targets if not (page.parent / target).exists()] == []
    assert "<!--" not in text or page.name == "reference.md"
