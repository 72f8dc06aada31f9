"""Roads: agreement with OSRM, calls at the kerb, and the time to set up.

python -m benchmarks.roads SHARED_FOLDER [--parts accuracy setup kerb osrm] [--cases sample milan-300 milan-2000]

The parts kerb and osrm need --url, an OSRM server of Milan's roads with the car profile.
"""

import argparse
import csv
import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from itertools import pairwise, product
from pathlib import Path

import numpy as np
import requests
import shapely

from core.inputs.storage import SAMPLES, load_scenario, save_scenario
from core.plan.evaluation import evaluate
from core.plan.measures import route_path
from core.scenario import Scenario
from core.scenario.places import WORKPLACE, calling_place, home
from core.solvers.problem import Problem, build_problem
from core.solvers.solve import solve
from core.travel import open_travel
from core.travel.interface import Mode
from core.travel.leg_cache import LegCache
from tests.support.town import reversals

WORST_SHOWN = 5
STOPS_PER_ROUTE = 10
CAR_LINES = 2000
OSRM_LIMIT_S = 60
OSRM_STEP = """
import sys, requests, core
from core.cli.inputs import check_command
from core.solvers.problem import build_problem
from core.travel import open_travel
sent, send = [], requests.Session.send
requests.Session.send = lambda *given, **named: sent.append(1) or send(*given, **named)
if sys.argv[1] == "check":
    check_command(sys.argv[2])
else:
    build_problem(scenario := core.load_scenario(sys.argv[2]), open_travel(scenario))
print(len(sent))
"""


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


def kerb(folder: Path, urls: dict[str, str], seeds: int, time_limit_s: float) -> None:
    """Every bus route of each front, beside OSRM's own route through the same calls."""
    given, session, rows = load_scenario(folder), requests.Session(), []
    session.trust_env, session.headers["Connection"] = False, "close"
    for (kerb_side, bus_lanes), seed in product(((False, True), (True, True), (True, False)), range(seeds)):
        scenario = given.replace(travel=given.travel.replace(kerb_side=kerb_side, bus_lanes=bus_lanes))
        plans, legs = solve(scenario, time_limit=time_limit_s, seed=seed).plans, LegCache(open_travel(scenario))
        gaps, turns = [], []
        for plan in plans:
            runs = evaluate(scenario, legs, plan).routes
            paths = [route_path(scenario, run.vehicle_type.role, run.route) for run in runs]
            lines = [legs.shapes([("fleet", a, b) for a, b in pairwise(path)]).values() for path in paths]
            turns.append(sum(reversals(np.vstack([*parts])) for parts in lines))
            if buses := [(run.km, path) for run, path in zip(runs, paths) if run.vehicle_type.role == "bus"]:
                peers_km = [sum(osrm_km(session, url, scenario, path) for _, path in buses) for url in urls.values()]
                gaps.append(sum(km for km, _ in buses) / np.array(peers_km) - 1)
        spreads = (" / ".join(f"{gap:+.1%}" for gap in row) for row in np.percentile(gaps, [0, 50, 100], axis=0).T)
        figures = f"{np.median(turns):.0f} / {max(turns)}", len(plans[0].unserved)
        rows.append([kerb_side, bus_lanes, seed, len(plans), *spreads, *figures])
    peers = (f"bus km against OSRM's {profile}: least / median / most" for profile in urls)
    print_table(["kerb_side", "bus_lanes", "seed", "plans", *peers, "reversals: median / most", "unserved"], rows)


def osrm_km(session: requests.Session, url: str, scenario: Scenario, path: Sequence[str]) -> float:
    """Asked here, and not through the product's own client, so that it can disagree."""
    points = ";".join(f"{scenario.points[name].x},{scenario.points[name].y}" for name in path)
    approaches = ";".join("curb" if ":" in name else "unrestricted" for name in path)
    answer = session.get(
        f"{url}/route/v1/driving/{points}?overview=false&continue_straight=true&approaches={approaches}"
    )
    return float(answer.json()["routes"][0]["distance"]) / 1000


def osrm(folder: Path, url: str, walk_url: str | None, baseline: Path | None) -> None:
    """`greyzone check`, then the legs of a solve, each in a process of its own and with one cache between them."""
    scenario = load_scenario(folder).replace(travel={"source": "osrm", "url": url, "walk_url": walk_url})
    rows = []
    for name, checkout in {"this": Path(__file__).parents[1], **({"baseline": baseline} if baseline else {})}.items():
        with tempfile.TemporaryDirectory() as scratch:
            save_scenario(scenario, source := Path(scratch, "scenario"))
            for step in ("check", "legs"):
                command, home = [sys.executable, "-c", OSRM_STEP, step, str(source)], {"GREYZONE_HOME": scratch}
                began = time.perf_counter()
                try:
                    said = subprocess.check_output(command, cwd=checkout, env=os.environ | home, timeout=OSRM_LIMIT_S)
                except subprocess.TimeoutExpired:
                    rows.append([name, step, f"over {OSRM_LIMIT_S}", ""])
                    break
                rows.append([name, step, f"{time.perf_counter() - began:.1f}", f"{int(said.split()[-1]):,}"])
    print_table(["checkout", "step", "seconds", "requests"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shared", type=Path)
    parser.add_argument(
        "--parts", nargs="+", choices=["accuracy", "setup", "kerb", "osrm"], default=["accuracy", "setup"]
    )
    parser.add_argument("--cases", nargs="+", default=["sample", "milan-300", "milan-2000"])
    parser.add_argument("--url")
    parser.add_argument("--walk-url", help="For the part osrm.")
    parser.add_argument("--bus-url", help="For the part kerb: a server whose profile may use bus lanes.")
    parser.add_argument("--baseline", type=Path, help="Another checkout, for the part osrm.")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--time-limit", type=float, default=15)
    arguments = parser.parse_args()
    milan = arguments.shared / "cases" / "milan-300"
    if {"kerb", "osrm"} & set(arguments.parts) and not arguments.url:
        parser.error("The parts kerb and osrm need --url.")
    if "accuracy" in arguments.parts:
        accuracy(milan)
    if "setup" in arguments.parts:
        setup(arguments.shared, arguments.cases)
    if "kerb" in arguments.parts:
        urls = {"car": arguments.url} | ({"bus": arguments.bus_url} if arguments.bus_url else {})
        kerb(milan, urls, arguments.seeds, arguments.time_limit)
    if "osrm" in arguments.parts:
        osrm(milan, arguments.url, arguments.walk_url, arguments.baseline)


if __name__ == "__main__":
    main()
