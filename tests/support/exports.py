"""The village, with plans and results to show and export."""

from dataclasses import replace

from core.plan.evaluation import evaluate
from core.plan.plan import Plan, Route, Visit
from core.plan.result import Result
from core.plan.timetable import build_timetable
from core.solvers.solve import finished_plans
from core.travel import open_travel
from core.travel.leg_cache import LegCache
from tests.support.village import VILLAGE_PLAN, village

# Dearer and dirtier than the village plan, but ana rides without the call at "near".
TWO_BUSES = replace(
    VILLAGE_PLAN,
    routes=(Route("bus", (Visit("far", ("ana",)),)), Route("bus", (Visit("near", ("ben",)),)), VILLAGE_PLAN.routes[1]),
)


def legs_for(scenario):
    return LegCache(open_travel(scenario))


def table_for(scenario, plan: Plan = VILLAGE_PLAN):
    return build_timetable(scenario, legs_for(scenario), plan)


def result_for(scenario, *plans):
    legs = legs_for(scenario)
    valued = [evaluate(scenario, legs, plan).valued_plan() for plan in plans or (VILLAGE_PLAN, TWO_BUSES)]
    plans = finished_plans(scenario, legs, valued)
    return Result("nsga2", plans, settings=scenario.settings.model_dump(), fingerprint=scenario.fingerprint)


def village_on_earth(**changes):
    """Laid out from west to east in Portugal, at very nearly the same distances."""
    flat = village(**changes)

    def moved(point):
        return point.replace(x=-8.4 + point.x / 85.2, y=40.0)

    return flat.replace(
        coordinates="wgs84",
        places={name: moved(point) for name, point in flat.places},
        travel=flat.travel.replace(detour=1),
        fleet=[
            vehicle_type.replace(battery_kwh=4) if vehicle_type.battery_kwh else vehicle_type
            for vehicle_type in flat.fleet
        ],
        **{table: [moved(row) for row in getattr(flat, table)] for table in ("employees", "stops", "entries")},
    )
