"""Seeded scenarios small enough for brute force, with every rule varied and the awkward cases made common."""

import csv
import tempfile
from functools import cache
from itertools import product
from math import dist, inf
from pathlib import Path
from random import Random

from core.scenario import Scenario


def random_scenario(seed, people=5, *, table=None, money=None, folder=None, needs=True):
    """`table`: legs come from a file, where some are one-way, missing or shorter by a detour.

    `money` scales every price. Both are drawn from the seed unless given. The file goes into `folder`, or into one
    that is removed at exit. Without `needs` there are no personal needs, stops' own dwells or walking on from an entry.
    """
    draw = Random(seed)
    drawn_table, drawn_money = draw.random() < 0.5, draw.choice([1, 1, 1, 1000, 0.001])
    table, money = drawn_table if table is None else table, drawn_money if money is None else money
    on_grid = draw.random() < 0.35  # whole km, and so many ties and legs of length 0

    def point(x, y, spread):
        x, y = x + draw.uniform(-spread, spread), y + draw.uniform(-spread, spread)
        return {"x": round(x, 0 if on_grid else 3), "y": round(y, 0 if on_grid else 3)}

    towns = [point(0, 0, 7) for _ in range(draw.randint(1, 3))]
    depots = {name: point(0, 0, 3) for name in ("bus_depot", "shuttle_depot") if draw.random() < 0.7}
    scenario = Scenario(
        name=f"random-{seed}",
        rules=draw.choice(["practical", "practical", "published"]),
        coordinates="planar",
        places={"workplace": {"x": 0, "y": 0}, **depots},
        employees=[
            _employee(draw, money) | point(**draw.choice(towns), spread=1.2) | {"id": f"p{number}"}
            for number in range(people)
        ],
        stops=[
            point(**towns[number % len(towns)], spread=0.8) | {"id": f"s{number}"}
            for number in range(draw.choice([0, 1, 2, 2, 3, 3, 3]))
        ],
        entries=[
            point(0, 0, 2.5) | {"id": f"e{number}", "parking": draw.choice([None, None, None, None, 0, 1, 2])}
            for number in range(draw.choice([0, 1, 2, 2, 2, 3]))
        ],
        fleet=_fleet(draw, money),
        overrides=_settings(draw, money),
    )
    if needs:
        scenario = _with_needs(Random(f"needs-{seed}"), scenario)
    if not table:
        return scenario
    file = Path(folder or _scratch().name) / f"legs-{seed}-{people}{'-needs' * needs}.csv"
    _write_legs(draw, scenario, file, on_grid)
    return scenario.replace(travel={"source": "table", "file": file})


@cache
def _scratch():
    return tempfile.TemporaryDirectory(prefix="greyzone-tests-")


def _employee(draw, money):
    return {
        "car_seats": draw.choice([0, 0, 0, 1, 2, 3, 4, 4]),
        "min_incentive": money * draw.choice([0, 0, 0, 0, 3, 8]),
        "car_co2_g_per_km": draw.choice([None, None, None, 0, 90, 260]),
        "max_walk_km": draw.choice([None, None, None, None, None, 0.3, 6]),
    }


def _fleet(draw, money):
    buses = [draw.choice(["fuel", "fuel", "electric", "hybrid"]) for _ in range(draw.choice([0, 1, 1, 1, 1, 2, 2]))]
    shuttles = draw.sample(["electric", "hybrid"], draw.choice([0, 1, 1, 2, 2, 2, 2]))
    kinds = [("bus", power) for power in buses] + [("shuttle", power) for power in shuttles]
    return [_vehicle(draw, money, *kind) | {"id": f"v{number}"} for number, kind in enumerate(kinds)]


def _vehicle(draw, money, role, power):
    is_bus = role == "bus"
    vehicle = {
        "role": role,
        "power": power,
        "seats": draw.choice([2, 3, 4, 5, 8]),
        "count": draw.choice([None, None, 1, 1, 2, 3]),
        "fixed_cost": money * draw.choice([0, 10, 30, 45]),
        "cost_per_km": money * draw.choice([0, 0.5, 1, 1.7]),
        "co2_g_per_km": draw.choice([0, 200, 800]),
        "max_km": draw.choice([inf, inf, inf, 18 if is_bus else 6]),
    }
    if power != "fuel":
        range_km = draw.choice([1, 4, 50] if power == "hybrid" else [20, 50] if is_bus else [7, 10, 50])
        vehicle |= {"kwh_per_km": 0.25, "battery_kwh": 0.25 * range_km}
    window = draw.choice([(None, None)] * 3 + [("07:50", None), (None, "07:40"), ("07:35", "07:45")])
    return vehicle | dict(zip(("depart_from", "depart_until"), window))


def _settings(draw, money):
    choices = {
        "walk_kmh": [3, 6],
        "walk_to_work": [True, False],
        "max_ride_minutes": [12, 25, inf],
        "max_stops": [1, 2],
        "dwell_minutes": [0, 2],
        "transfer_minutes": [0, 6],
        "max_detour_minutes": [0, 3, 8, inf],
        "min_carpool": [1, 1, 3],
        "shared_places": [True, False],
        "incentive_mode": ["paid", "idle"],
        "battery_rate_factor": [0.5, 1.5],
        "car_co2_g_per_km": [0, 120],
        "grid_g_per_kwh": [0, 600],
        "walk_weight": [0, 1],
        "ride_weight": [0, 1, 2],
        "transfer_weight": [0, 3],
        "early_weight": [0, 2],
        "late_weight": [0, 5],
    }
    varied = {key: draw.choice(values) for key, values in choices.items() if draw.random() < 0.3}
    return varied | {"incentive": money * draw.choice([0, 5, 5, 9]), "max_walk_km": draw.choice([1, 2, 2, 3, inf])}


def _with_needs(draw, scenario):
    """Each kind is in about half of the scenarios, so that they are met alone and together."""

    def share(common):
        return common * (draw.random() < 0.5)

    no_carpool, wheelchair, fixed_stop, own_dwell = share(0.25), share(0.4), share(0.3), share(0.7)
    stop_ids = [stop.id for stop in scenario.stops] or [None]
    return scenario.replace(
        employees=[
            person.replace(
                no_carpool=draw.random() < no_carpool,
                wheelchair=draw.random() < wheelchair,
                fixed_stop=draw.choice(stop_ids) if draw.random() < fixed_stop else None,
            )
            for person in scenario.employees
        ],
        stops=[
            stop.replace(dwell_minutes=draw.choice([0, 0.5, 4, 9])) if draw.random() < own_dwell else stop
            for stop in scenario.stops
        ],
        fleet=[
            leased.replace(wheelchair_places=draw.choice([0, 1, 1, 2]), seats=draw.choice([1, 2, leased.seats]))
            if wheelchair and leased.role == "bus"
            else leased
            for leased in scenario.fleet
        ],
    ).with_settings(walk_from_entry=draw.random() < 0.5)


def _write_legs(draw, scenario, file, on_grid):
    missing_share = draw.choice([0, 0.1, 0.25])
    with file.open("w", newline="", encoding="utf-8") as stream:
        rows = csv.writer(stream)
        rows.writerow(["mode", "from", "to", "km", "minutes"])
        for mode, (start, a), (end, b) in product(("walk", "car", "fleet"), *[scenario.points.items()] * 2):
            if start != end and _is_used(scenario, mode, start, end) and draw.random() >= missing_share:
                km = dist((a.x, a.y), (b.x, b.y)) * draw.choice([0.3, 1, 1, 1.2, 2.5])
                minutes = km * draw.choice([1, 2, 2, 4])
                rows.writerow([mode, start, end, round(km, 0 if on_grid else 3), round(minutes, 0 if on_grid else 3)])


def _is_used(scenario, mode, start, end):
    start, end = start.partition(":")[0], end.partition(":")[0]
    if mode == "fleet":
        return "employee" not in (start, end)
    if (mode, start, end) == ("walk", "entry", "workplace"):
        return scenario.settings.walk_from_entry
    return start == "employee" and end in (("stop", "workplace") if mode == "walk" else ("employee", "entry"))
