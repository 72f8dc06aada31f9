"""A workspace's results and sweeps, what the planner chose among them, and whether they still hold."""

import json
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from math import ceil, log10
from typing import Annotated, Any, Literal, NamedTuple

import numpy as np
from pydantic import BaseModel, Field, StringConstraints

from core.errors import Fault, InputError
from core.experiments.sweep import CAR_SHARE
from core.plan.pareto import PICKS
from core.plan.plan import OBJECTIVES, Plan
from core.plan.result import Result, result_from_bytes, result_to_bytes
from core.reports.summary import WORKING_DAYS
from core.scenario import Scenario, Settings

INDEX_FILE = "workspace.json"
PINNED_FILE = "results/pinned.json"
MAX_RESULTS = 16

Fingerprint = Annotated[str, StringConstraints(pattern=r"^[0-9a-f]{1,64}$")]


class SweepRows(BaseModel, frozen=True):
    """The rows of one sweep. `fingerprint` is of the scenario apart from the setting that was varied."""

    fingerprint: Fingerprint
    rows: list[dict[str, int | float | str]]
    stopped: bool = False


class _Index(BaseModel):
    version: Literal[1]
    chosen: dict[Fingerprint, int]
    before: Fingerprint | None = None
    curves: dict[str, SweepRows] = {}
    working_days: int = Field(WORKING_DAYS, ge=1, le=366)
    both_ways: bool = True


@dataclass(frozen=True)
class ResultStore:
    """Results are kept by the fingerprint of their scenario, so going back to earlier inputs needs no solve."""

    results: dict[str, Result] = field(default_factory=dict)  # the one seen last comes last
    chosen: dict[str, int] = field(default_factory=dict)  # a plan's id for each result
    before: str | None = None  # the result that a slider moved away from
    pinned: Result | None = None  # holds the one pinned plan
    curves: dict[str, SweepRows] = field(default_factory=dict)  # by the setting varied
    working_days: int = WORKING_DAYS  # for a year's totals, as is the next
    both_ways: bool = True

    @property
    def latest(self) -> Result | None:
        return next(reversed(self.results.values()), None)

    def plan_of(self, result: Result) -> Plan:
        """The plan chosen from a result in the store."""
        return result.plan(self.chosen[str(result.fingerprint)])

    def with_result(self, result: Result, chosen_plan: Plan | None = None) -> "ResultStore":
        """With the result as the latest, and one of its plans chosen: by default the balanced one."""
        plan, key = chosen_plan or result.plan("balanced"), str(result.fingerprint)
        others = [item for item in self.results.items() if item[0] != key]
        results = dict([*others, (key, result)][-MAX_RESULTS:])
        chosen = self.chosen | {key: plan.id}
        return replace(self, results=results, chosen={key: chosen[key] for key in results})

    def only(self, wanted: Callable[[Result], bool]) -> "ResultStore":
        results = {key: result for key, result in self.results.items() if wanted(result)}
        pinned = self.pinned if self.pinned and wanted(self.pinned) else None
        return replace(self, results=results, chosen={key: self.chosen[key] for key in results}, pinned=pinned)

    def contents(self) -> dict[str, Result | bytes]:
        """By file name, with the index last: it must not name a file that is not there yet."""
        files: dict[str, Result | bytes] = {_result_file(key): result for key, result in self.results.items()}
        if self.pinned:
            files[PINNED_FILE] = self.pinned
        index = _Index.model_validate(vars(self) | {"version": 1})
        return files | {INDEX_FILE: index.model_dump_json().encode()}


def as_bytes(content: Result | bytes) -> bytes:
    return content if isinstance(content, bytes) else result_to_bytes(content)


def store_from_files(files: Mapping[str, bytes]) -> ResultStore:
    """Raises `InputError` if a file is damaged or from a later Greyzone."""
    if INDEX_FILE not in files:
        return ResultStore()
    index = _read_index(files[INDEX_FILE])
    results = {}
    for key, plan_id in index.chosen.items():
        name = _result_file(key)
        results[key] = result_from_bytes(files.get(name, b""), name)
        if results[key].fingerprint != key or all(plan.id != plan_id for plan in results[key].plans):
            raise InputError(Fault(f"It is not the result that {INDEX_FILE} describes.", "Solve again.", name))
    pinned = result_from_bytes(files[PINNED_FILE], PINNED_FILE) if PINNED_FILE in files else None
    return ResultStore(results, index.chosen, index.before, pinned, index.curves, index.working_days, index.both_ways)


def _result_file(fingerprint: str) -> str:
    return f"results/{fingerprint}.json"


def _read_index(content: bytes) -> _Index:
    document: Any = None
    try:
        document = json.loads(content)
        index = _Index.model_validate(document)
        if not all(_is_sweep_row(row, key) for key, curves in index.curves.items() for row in curves.rows):
            raise ValueError("not the rows of a sweep")
        return index
    except (ValueError, RecursionError):
        version = document.get("version") if isinstance(document, dict) else None
        if isinstance(version, int) and version > 1:
            cause = f"It has version {version}, and this Greyzone reads version 1."
            raise InputError(Fault(cause, "Upgrade Greyzone.", INDEX_FILE)) from None
        raise InputError(Fault("It is damaged.", "Solve again.", INDEX_FILE)) from None


def _is_sweep_row(row: Mapping[str, int | float | str], key: str) -> bool:
    """Rows are drawn and downloaded as they stand, and a zip may come from anyone."""
    figures = {name: value for name, value in row.items() if name != "pick"}
    return (
        row.get("pick") in PICKS
        and {key, *OBJECTIVES, "people_unserved"} <= figures.keys()
        and all(name.isidentifier() for name in figures)
        and all(not isinstance(value, str) and abs(value) <= sys.float_info.max for value in figures.values())
    )


class Trend(NamedTuple):
    title: str
    question: str


TRENDS = {
    "battery_rate_factor": Trend(
        "Battery rate", "What if cold weather, hills or ageing batteries make the shuttles use more energy?"
    ),
    "incentive": Trend("Carpool incentive", "How much is it worth paying drivers to bring their colleagues?"),
    CAR_SHARE: Trend("Cars offered", "What if only some of the volunteers really offer their car?"),
}


def present_value(scenario: Scenario, key: str) -> float:
    return 1.0 if key == CAR_SHARE else getattr(scenario.settings, key)


def setting_scale(scenario: Scenario, key: str) -> tuple[float, float, float]:
    """Least, most and step. The incentive's scale follows the scenario's money, which may be euros or pesos."""
    value = present_value(scenario, key)
    if key == CAR_SHARE:
        return 0.0, 1.0, 0.05
    if key == "battery_rate_factor":
        return min(0.5, value), max(3.0, value), 0.1
    asked = max((person.min_incentive for person in scenario.employees if person.car_seats), default=0.0)
    most = max(1.25 * asked, max((vehicle_type.fixed_cost for vehicle_type in scenario.fleet), default=0.0) / 8) or 20.0
    while most < value:
        most *= 2
    unit = 10.0 ** (ceil(log10(most)) - 1)
    size, steps = next(scale for scale in ((2, 40), (5, 50), (10, 20)) if scale[0] * unit >= most * (1 - 1e-9))
    return 0.0, size * unit, size * unit / steps


def evenly(least: float, most: float, count: int) -> list[float]:
    """Values to try, rounded so that they read well."""
    return sorted({float(f"{value:.3g}") for value in np.linspace(least, most, count)})


def sweep_fingerprint(scenario: Scenario, key: str) -> str:
    """A sweep holds for as long as nothing changes but the setting that it varied."""
    return (scenario.with_settings(**{key: 1.0}) if key in Settings.model_fields else scenario).fingerprint


def current_sweep(store: ResultStore, scenario: Scenario, key: str) -> SweepRows | None:
    curves = store.curves.get(key)
    return curves if curves and curves.fingerprint == sweep_fingerprint(scenario, key) else None
