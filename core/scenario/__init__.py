"""What the planner states: people, places, fleet and rules, as frozen values."""

from core.scenario.fleet import VehicleType
from core.scenario.places import Employee, Entry, Places, Point, Stop
from core.scenario.scenario import Scenario, TravelSpec
from core.scenario.settings import PRESETS, Settings

__all__ = [
    "PRESETS",
    "Employee",
    "Entry",
    "Places",
    "Point",
    "Scenario",
    "Settings",
    "Stop",
    "TravelSpec",
    "VehicleType",
]
