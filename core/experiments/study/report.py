"""What the parts of the study find, written as one page that needs no other file and as separate tables and figures."""

import base64
import os
import platform
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path
from typing import Literal

import jinja2
import numpy as np

from core.arrays import Floats
from core.disk import write_atomically
from core.experiments.study.design import Design
from core.experiments.sweep import rows_to_csv
from core.plan.pareto import front_of
from core.plan.result import Result
from core.reports import palette

Verdict = Literal["Held", "Partly held", "Did not hold"]

REPORT = "report.html"


@dataclass(frozen=True)
class Claim:
    """One thing that the paper says, and what was measured here."""

    statement: str
    verdict: Verdict
    evidence: str


@dataclass(frozen=True)
class StudyTable:
    name: str  # of its file
    caption: str
    columns: Sequence[tuple[str, str]]  # a heading, and the format of its figures
    rows: Sequence[Sequence[object]]
    folded: bool = False  # too long to show unasked


@dataclass(frozen=True)
class StudyFigure:
    name: str  # of its file
    caption: str
    svg: bytes = field(repr=False)
    wide: bool = False


@dataclass(frozen=True)
class Section:
    title: str
    paragraphs: Sequence[str]
    tables: Sequence[StudyTable]
    figures: Sequence[StudyFigure]
    claims: Sequence[Claim] = ()
    conclusion: str = ""  # for a part that tests no claim


def verdict(tests: Iterable[bool]) -> Verdict:
    passed = list(tests)
    return "Held" if all(passed) else "Partly held" if any(passed) else "Did not hold"


def points(result: Result) -> Floats:
    return np.array([plan.objectives for plan in result.plans])


def best_known(results: Iterable[Result]) -> Floats:
    """The front of several runs of one instance, taken together."""
    return np.array([plan.objectives for plan in front_of([plan for result in results for plan in result.plans])])


def write_report(folder: Path, design: Design, sections: Sequence[Section], on_cluster: bool) -> Path:
    for section in sections:
        for table in section.tables:
            rows = [dict(zip((heading for heading, _ in table.columns), row)) for row in table.rows]
            write_atomically(folder / "tables" / f"{table.name}.csv", rows_to_csv(rows))
        for figure in section.figures:
            write_atomically(folder / "figures" / f"{figure.name}.svg", figure.svg)
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=jinja2.select_autoescape(),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters.update(figure=format, base64=lambda content: base64.b64encode(content).decode())
    machine = "a Dask cluster" if on_cluster else f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores"
    facts = {
        "design": design,
        "sections": sections,
        "claims": [claim for section in sections for claim in section.claims],
        "made_by": f"Greyzone {version('greyzone')} on {machine}, with seed {design.seed}",
        "palette": palette,
    }
    for name in ("claims.md", REPORT):
        write_atomically(folder / name, templates.get_template(name).render(facts).encode())
    return folder / REPORT
