"""An invented suburb of any size, with cars and a fleet whose best mix is not obvious."""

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
