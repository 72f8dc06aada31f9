"""Roads: agreement with OSRM, and the time to set up.

python -m benchmarks.roads SHARED_FOLDER [--parts accuracy setup] [--cases sample milan-300 milan-2000]
"""

import argparse
import csv
import multiprocessing
import os
import tempfile
import time
from collections.abc import Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from itertools import pairwise
from pathlib import Path

import numpy as np
import shapely

from core.inputs.storage import SAMPLES, load_scenario
from core.scenario import Scenario
from core.scenario.places import WORKPLACE, calling_place, home
from core.solvers.problem import Problem, build_problem
from core.travel import open_travel
from core.travel.interface import Mode

WORST_SHOWN = 5
STOPS_PER_ROUTE = 10
CAR_LINES = 2000


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, row)) + " |")
    print(flush=True)


def accuracy(folder: Path) -> None:
    """Beside the straight-line estimate, as a baseline."""
    scenario = load_scenario(folder)
    with (folder / "osrm-legs.csv").open(newline="") as file:
        reference = list(csv.DictReader(file))
    summary, worst = [], []
    compared: list[tuple[Mode, str]] = [("fleet", "km"), ("fleet", "minutes"), ("walk", "km")]
    for source, travel in (("roads", open_travel(scenario)), ("straight", open_travel(scenario.replace(travel={})))):
        for mode, unit in compared:
            legs = [leg for leg in reference if leg["mode"] == mode]
            found = travel.pairs(mode, [leg["from"] for leg in legs], [leg["to"] for leg in legs])
            error = getattr(found, unit) / [float(leg[unit]) for leg in legs] - 1
            sizes = (f"{size:.1%}" for size in np.percentile(np.abs(error), [50, 90, 100], method="higher"))
            summary.append([source, f"{mode}, {unit}", len(legs), *sizes, f"{np.median(error):+.1%}"])
            for index in np.argsort(-np.abs(error))[:WORST_SHOWN] if (source, unit) == ("roads", "km") else ():
                leg = legs[index]
                minutes = f"{found.minutes[index]:.1f} / {float(leg['minutes']):.1f}" if leg["minutes"] else ""
                km = f"{found.km[index]:.2f} / {float(leg['km']):.2f}"
                worst.append([mode, f"{leg['from']} to {leg['to']}", km, minutes])
    print_table(["source", "figure", "legs", "median error", "worst tenth from", "worst", "median bias"], summary)
    print_table(["mode", "worst legs", "km, here / OSRM", "minutes, here / OSRM"], worst)
    print(f"Of {CAR_LINES:,} random car lines, {lines_in_zone(scenario)} enter the zone by more than 10 cm.\n")


def lines_in_zone(scenario: Scenario) -> int:
    travel, random = open_travel(scenario), np.random.default_rng(0)
    remarks = travel.remarks()
    homes = [name for person in scenario.employees if (name := home(person.id)) not in remarks]
    entries = [calling_place("shuttle", entry.id) for entry in scenario.entries]
    origins, ends = (random.choice(names, CAR_LINES).tolist() for names in (homes, homes + entries * 20))
    lines = [shapely.LineString(line) for line in travel.shapes("car", origins, ends)]
    zone = shapely.buffer(scenario.zone, -1e-6)
    shapely.prepare(zone)
    return int(shapely.intersects(zone, lines).sum())


def legs_of_a_plan(scenario: Scenario, problem: Problem) -> dict[Mode, list[tuple[str, str]]]:
    """As many as a large plan has: everyone walks to their nearest stop, and every volunteer drives to an entry."""
    walks, stops = problem.walks, [calling_place("bus", stop) for stop in problem.stops.ids]
    nearest = {p: int(walks.stop[walks.start[p]]) for p in np.flatnonzero(np.diff(walks.start)).tolist()}
    left, driven = set(nearest.values()), []
    while left:
        route = [min(left)]
        while (left := left - {route[-1]}) and len(route) < STOPS_PER_ROUTE:
            route.append(min(left, key=problem.stops.km[route[-1]].__getitem__))
        driven += list(pairwise([scenario.depot("bus") or WORKPLACE, *(stops[stop] for stop in route), WORKPLACE]))
    entries = [problem.entries.ids[entry] for entry in problem.cars.entry_km.argmin(axis=1)]
    drivers = np.flatnonzero(problem.cars.seats)
    return {
        "walk": [(home(problem.people[person]), stops[stop]) for person, stop in nearest.items()],
        "fleet": driven,
        "car": [(home(problem.people[person]), calling_place("shuttle", entries[person])) for person in drivers],
    }


def time_one_run(source: str, cache_home: str) -> list[str]:
    """To be run in a process of its own, as a solve is."""
    os.environ["GREYZONE_HOME"] = cache_home
    scenario = load_scenario(source)
    began = time.perf_counter()
    problem = build_problem(scenario, open_travel(scenario))
    cells = [f"{time.perf_counter() - began:.2f}"]
    legs, travel = legs_of_a_plan(scenario, problem), open_travel(scenario)
    for _ in range(2):
        began = time.perf_counter()
        for mode, pairs in legs.items():
            travel.shapes(mode, [pair[0] for pair in pairs], [pair[1] for pair in pairs])
        cells.append(f"{time.perf_counter() - began:.2f}")
    return [*cells, f"{sum(map(len, legs.values())):,}"]


def setup(shared: Path, cases: Sequence[str]) -> None:
    rows = []
    for case in cases:
        source = case if case in SAMPLES else str(shared / "cases" / case)
        context = multiprocessing.get_context("spawn")
        with tempfile.TemporaryDirectory() as cache, ProcessPoolExecutor(1, context, max_tasks_per_child=1) as pool:
            cold, warm = (pool.submit(time_one_run, source, cache).result() for _ in range(2))
        rows.append([case, cold[0], *warm])
    print_table(["case", "set-up, empty cache (s)", "set-up again (s)", "lines, first (s)", "again (s)", "lines"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shared", type=Path)
    parser.add_argument("--parts", nargs="+", choices=["accuracy", "setup"], default=["accuracy", "setup"])
    parser.add_argument("--cases", nargs="+", default=["sample", "milan-300", "milan-2000"])
    arguments = parser.parse_args()
    if "accuracy" in arguments.parts:
        accuracy(arguments.shared / "cases" / "milan-300")
    if "setup" in arguments.parts:
        setup(arguments.shared, arguments.cases)


if __name__ == "__main__":
    main()
