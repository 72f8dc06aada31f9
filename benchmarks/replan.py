"""Keeping a plan when a twentieth of the staff is replaced: how few trips change, and what further changes save.

python -m benchmarks.replan SHARED_FOLDER [--cases town-1000 milan-300] [--picks cheapest balanced] [--seeds 2]
"""

import argparse
import csv
import io
import os
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path
from random import Random
from typing import NamedTuple

from benchmarks.harness import print_table, referee, spread, timed_solve
from core import Plan, Result, Scenario, export_plan, load_scenario
from core.plan.pareto import nearest_index

REPLACED, ALLOWED = 0.05, 0.10
# A joiner lives about this far from somebody's home, by column: in km on a plane, or in degrees.
SCATTER = {"x": 0.15, "y": 0.15, "lat": 0.0014, "lon": 0.002}
PLANS_RECOUNTED = 2

Table = dict[str, dict[str, str]]  # an exported plan's rows, by id


class Outcome(NamedTuple):
    changed: float  # as shares of those who stayed
    driver_left: float
    other_vehicle: float
    more_unserved: int  # than a fresh solve leaves
    search_s: float
    wall_s: float
    fitted_cost: float  # over a fresh solve's
    allowed_cost: float
    allowed_dissatisfaction: float


def with_new_staff(case: Path, folder: Path, seed: int) -> Path:
    """A copy of the case. Each joiner is like somebody of the old staff, and lives near them."""
    shutil.copytree(case, folder)
    settings = (case / "scenario.toml").read_text(encoding="utf-8")
    (folder / "scenario.toml").write_text(settings.replace('"../', f'"{case.as_posix()}/../'), encoding="utf-8")
    with (case / "employees.csv").open(newline="", encoding="utf-8") as file:
        staff = list(csv.DictReader(file))
    draw, replaced = Random(seed), round(REPLACED * len(staff))
    joiners = [
        person
        | {
            key: f"{float(person[key]) + draw.gauss(0, scatter):.6f}"
            for key, scatter in SCATTER.items()
            if key in person
        }
        | {"id": f"joiner{number}"}
        for number, person in enumerate(draw.sample(staff, replaced))
    ]
    (folder / "employees.csv").unlink()
    with (folder / "employees.csv").open("w", newline="", encoding="utf-8") as file:
        rows = csv.DictWriter(file, list(staff[0]))
        rows.writeheader()
        rows.writerows(draw.sample(staff, len(staff) - replaced) + joiners)
    return folder


def exported(scenario: Scenario, result: Result, plan: Plan, path: Path | None = None) -> Table:
    text = export_plan(scenario, result, plan, "csv", path).decode("utf-8-sig")
    return {row["id"]: row for row in csv.DictReader(io.StringIO(text))}


def changed(old: Table, new: Table, change_minutes: float) -> set[str]:
    """From the two tables alone, with none of the product's code."""

    def minute(row: dict[str, str]) -> int:
        return 60 * int(row["board_time"][:2] or 0) + int(row["board_time"][3:5] or 0)

    return {
        person
        for person in old.keys() & new.keys()
        if old[person]["mode"] != "unserved"
        and (
            any(old[person][key] != new[person][key] for key in ("mode", "stop", "driver_id", "entry_id"))
            or abs(minute(old[person]) - minute(new[person])) > change_minutes
        )
    }


def recount(scenario: Scenario, result: Result, old: Table, limit: int) -> None:
    """Ends the benchmark if a plan passes the limit, or one of a few along the front states a wrong count."""
    if max(plan.changes or 0 for plan in result.plans) > limit:
        raise SystemExit(f"{scenario.name}: a plan changes more than {limit} trips.")
    for plan in result.plans[:: -(-len(result.plans) // PLANS_RECOUNTED)]:
        count = len(changed(old, exported(scenario, result, plan), scenario.settings.change_minutes))
        if count != plan.changes:
            raise SystemExit(f"{scenario.name}: plan {plan.id} states {plan.changes} changes, and has {count}.")


def replanned(shared: Path, folder: Path, fresh: Result, pick: str, today: Path, flags: list[object]) -> Outcome:
    """The cheapest plan is held against the fresh cheapest; any other, by the plan most like the fresh one."""
    scenario, out = load_scenario(folder), today.with_name("kept.json")
    with today.open(newline="", encoding="utf-8-sig") as file:
        old = {row["id"]: row for row in csv.DictReader(file)}
    stayed = old.keys() & {person.id for person in scenario.employees}
    limit = int(ALLOWED * len(stayed))

    fit = timed_solve(folder, out, "--keep", today, *flags[:2])
    referee(shared, folder, out)
    recount(scenario, fit.result, old, len(stayed))
    fitted = fit.result.plan("cheapest")
    new = exported(scenario, fit.result, fitted)
    told_anew = changed(old, new, scenario.settings.change_minutes)

    within = timed_solve(folder, out, "--keep", today, "--max-changes", limit, *flags)
    referee(shared, folder, out)
    recount(scenario, within.result, old, limit)
    target = fresh.plan(pick)
    best = within.result.plans[0 if pick == "cheapest" else nearest_index(within.points, target.objectives)]
    return Outcome(
        changed=len(told_anew) / len(stayed),
        driver_left=sum(old[person]["driver_id"] not in ("", *stayed) for person in stayed) / len(stayed),
        other_vehicle=sum(old[one]["vehicle"] != new[one]["vehicle"] for one in stayed - told_anew) / len(stayed),
        more_unserved=len(fitted.unserved) - len(target.unserved),
        search_s=fit.result.seconds,
        wall_s=fit.wall_s,
        fitted_cost=fitted.cost / target.cost,
        allowed_cost=best.cost / target.cost,
        allowed_dissatisfaction=best.dissatisfaction / target.dissatisfaction,
    )


def rows_of(shared: Path, name: str, arguments: argparse.Namespace, scratch: Path) -> Iterator[list[str]]:
    case, out = shared / "cases" / name, scratch / "result.json"
    effort = ["--generations", arguments.generations] if arguments.generations else ["--time-limit", arguments.seconds]
    before = timed_solve(case, out, *effort).result
    outcomes: dict[str, list[Outcome]] = {pick: [] for pick in arguments.picks}
    for pick in outcomes:
        exported(load_scenario(case), before, before.plan(pick), scratch / f"{pick}.csv")
    for seed in range(arguments.seeds):
        folder, flags = with_new_staff(case, scratch / f"{name}-{seed}", seed), ["--seed", seed, *effort]
        fresh = timed_solve(folder, out, *flags).result
        for pick, found in outcomes.items():
            found.append(replanned(shared, folder, fresh, pick, scratch / f"{pick}.csv", flags))
    styles = (".1%", ".1%", ".1%", ".0f", ".1f", ".1f", ".3f", ".3f", ".3f")
    for pick, found in outcomes.items():
        yield [name, pick, *(spread(values, style) for values, style in zip(zip(*found), styles))]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shared", type=Path)
    parser.add_argument("--cases", nargs="+", default=["town-1000", "milan-300"])
    parser.add_argument("--picks", nargs="+", default=["cheapest", "balanced"], help="the plans to put in service")
    parser.add_argument("--seeds", type=int, default=2, help="each replaces other people")
    parser.add_argument(
        "--seconds", type=float, default=10, help="of each solve, but for fitting in, which ends itself"
    )
    parser.add_argument("--generations", type=int, help="instead of seconds")
    arguments = parser.parse_args()
    headers = ["case", "plan kept", "others changed", "others whose driver left", "unchanged, on another vehicle"]
    headers += [
        "unserved beyond a fresh solve",
        "fitting in: search, s",
        "whole command, s",
        "its cost over a fresh solve's",
    ]
    headers += ["10% may change: cost over a fresh solve's", "dissatisfaction over a fresh solve's"]
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["GREYZONE_HOME"] = scratch
        shared = arguments.shared.resolve()
        print_table(
            headers, (row for name in arguments.cases for row in rows_of(shared, name, arguments, Path(scratch)))
        )


if __name__ == "__main__":
    main()
