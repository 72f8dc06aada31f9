"""One scenario small enough to check on paper: everything lies on the x axis and drives at 1 km a minute."""

from core.plan.plan import Carpool, Plan, Route, Visit
from core.scenario import Scenario

BUS = {"id": "bus", "role": "bus", "power": "fuel", "seats": 4, "fixed_cost": 50, "cost_per_km": 1, "co2_g_per_km": 500}
EV = {"id": "ev", "role": "shuttle", "power": "electric", "seats": 4, "fixed_cost": 20}
EV |= {"battery_kwh": 3, "kwh_per_km": 0.5}


def village(**changes):
    facts = {
        "coordinates": "planar",
        "places": {"workplace": {"x": 0, "y": 0}, "bus_depot": {"x": 12, "y": 0}, "shuttle_depot": {"x": 1, "y": 0}},
        "employees": [
            {"id": "ana", "x": 10.4, "y": 0},
            {"id": "ben", "x": 6, "y": 0},
            {"id": "cai", "x": -9, "y": 0, "car_seats": 3, "min_incentive": 4},
            {"id": "dee", "x": -7, "y": 0},
            {"id": "eli", "x": 0.8, "y": 0},
        ],
        "stops": [{"id": "far", "x": 10, "y": 0}, {"id": "near", "x": 6, "y": 0}],
        "entries": [{"id": "west", "x": -2, "y": 0}],
        "fleet": [BUS, EV],
        "travel": {"car_kmh": 60, "fleet_kmh": 60},
    }
    return Scenario(**facts | changes)


VILLAGE_PLAN = Plan(
    routes=(
        Route("bus", (Visit("far", ("ana",)), Visit("near", ("ben",)))),
        Route("ev", (Visit("west", ("cai", "dee")),)),
    ),
    carpools=(Carpool(("cai", "dee"), "west"),),
    walkers=("eli",),
)
