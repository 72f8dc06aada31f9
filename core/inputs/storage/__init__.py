"""Scenarios as folders and zips."""

from core.inputs.storage.loading import Opened
from core.inputs.storage.opening import SAMPLES, UnconfirmedServers, load_scenario, open_source, scenario_from_zip
from core.inputs.storage.saving import save_scenario, scenario_to_zip

__all__ = [
    "SAMPLES",
    "Opened",
    "UnconfirmedServers",
    "load_scenario",
    "open_source",
    "save_scenario",
    "scenario_from_zip",
    "scenario_to_zip",
]
