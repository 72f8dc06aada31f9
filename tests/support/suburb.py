"""Invented places with a fleet whose best mix is not obvious: a suburb of any size with cars, and a wide county."""

import random

from tests.support.village import BUS, EV, village

MIXED_FLEET = [
    BUS | {"id": "coach", "seats": 30, "fixed_cost": 90, "cost_per_km": 1.6, "co2_g_per_km": 800},
    BUS | {"id": "midi", "seats": 16, "fixed_cost": 55, "cost_per_km": 1.1, "co2_g_per_km": 450},
    BUS | {"id": "van", "seats": 7, "fixed_cost": 30, "cost_per_km": 0.6, "co2_g_per_km": 220},
    EV | {"seats": 8, "battery_kwh": 6},
    EV | {"id": "hybrid", "power": "hybrid", "seats": 14, "fixed_cost": 32, "battery_kwh": 1, "co2_g_per_km": 200},
]


def suburb(people, **changes):
    draw = random.Random(people)
    stops = [{"id": f"s{n}", "x": draw.uniform(4, 9), "y": draw.uniform(-3, 3)} for n in range(people // 4)]
    staff = [
        {"id": f"p{n}", "x": stop["x"] + draw.uniform(-0.6, 0.6), "y": stop["y"], "car_seats": 4 * (n % 3 == 0)}
        for n, stop in enumerate(draw.choices(stops, k=people))
    ]
    entries = [{"id": "north", "x": 2, "y": 1}, {"id": "south", "x": 2, "y": -1}]
    return village(**{"employees": staff, "stops": stops, "entries": entries, "fleet": MIXED_FLEET} | changes)


def county():
    """220 people at 60 scattered stops, each served by one bus, of four sizes that are dear to lease."""
    draw = random.Random(2)
    stops = [{"id": f"s{n}", "x": draw.uniform(-12, 12), "y": draw.uniform(-12, 12)} for n in range(60)]
    staff = [stop | {"id": f"p{n}"} for n, stop in enumerate(draw.choices(stops, k=220))]
    sizes = [(8, 120, 0.6, 220), (16, 220, 1.1, 450), (30, 360, 1.6, 800), (52, 520, 2.2, 1000)]
    fleet = [
        BUS | {"id": f"b{seats}", "seats": seats, "fixed_cost": lease, "cost_per_km": per_km, "co2_g_per_km": grams}
        for seats, lease, per_km, grams in sizes
    ]
    rules = {"max_walk_km": 0, "shared_places": False}
    return village(employees=staff, stops=stops, entries=[], fleet=fleet, overrides=rules)
