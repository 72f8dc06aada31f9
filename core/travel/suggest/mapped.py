"""Bus stops and park-and-ride sites from a scenario's own OpenStreetMap extract."""

from collections.abc import Iterator
from contextlib import AbstractContextManager
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from core.errors import Fault, InputError
from core.scenario import Entry, Scenario, Stop
from core.scenario.coordinates import Frame
from core.travel.locations import Locations
from core.travel.roads.conditions import Tags
from core.travel.roads.extract import Extract, open_extract, osm_format
from core.travel.roads.files import clip_box
from core.travel.roads.streets import UNITS_PER_DEGREE
from core.travel.roads.tags import NO

# One stop is often mapped twice: at its pole, and where the bus halts in the street.
SAME_STOP_KM = 0.04


def bus_stops(scenario: Scenario) -> tuple[Stop, ...]:
    """All round the scenario's places. Their ids are OpenStreetMap's, after an `n`."""
    poles: list[Stop] = []
    halts: list[Stop] = []
    with _extract_of(scenario) as extract:
        for node in extract.nodes("highway", "public_transport"):
            tags = dict(node.tags)
            role = tags.get("public_transport") if "yes" in (tags.get("bus"), tags.get("trolleybus")) else None
            if tags.get("highway") == "bus_stop" or role in ("platform", "stop_position"):
                stop = Stop(id=f"n{node.id}", x=node.lon, y=node.lat, name=tags.get("name", ""))
                (halts if role == "stop_position" else poles).append(stop)
    if poles and halts:
        frame = Frame.of(scenario)
        at_poles, at_halts = (frame.flatten([(stop.x, stop.y) for stop in stops]) for stops in (poles, halts))
        halts = [halt for halt, km in zip(halts, KDTree(at_poles).query(at_halts)[0]) if km > SAME_STOP_KM]
    return (*poles, *halts)


def park_and_ride(scenario: Scenario) -> tuple[Entry, ...]:
    """Those that cars can reach, so none deep in the zone. `parking` is the whole capacity, where that is mapped."""
    with _extract_of(scenario) as extract:
        entries = tuple(_parking_sites(extract))
    locations = Locations(scenario.replace(entries=entries))
    return tuple(
        entry for entry, is_open in zip(entries, locations.open_to_cars[locations.kinds == "entry"]) if is_open
    )


def _extract_of(scenario: Scenario) -> AbstractContextManager[Extract]:
    file = scenario.travel.file
    if scenario.travel.source != "roads" or file is None or not osm_format(file):
        raise InputError(Fault("The scenario has no OpenStreetMap extract.", "Upload or download its roads first."))
    return open_extract(file, clip_box(Locations(scenario)))


def _parking_sites(extract: Extract) -> Iterator[Entry]:
    for node in extract.nodes("park_ride"):
        if node.tags["park_ride"] not in NO:
            yield _entry(f"n{node.id}", node.lon, node.lat, dict(node.tags))
    for way in extract.ways("park_ride"):
        if way.tags["park_ride"] not in NO:
            yield _entry(f"w{way.id}", *_middle(extract, way), dict(way.tags))


def _middle(extract: Extract, way: Any) -> tuple[float, float]:
    corners = np.array([extract.vertex(node)[1:] for node in way.nodes]) / UNITS_PER_DEGREE
    corners = corners[np.abs(corners[:, 1]) <= 90]
    x, y = ((corners.min(axis=0) + corners.max(axis=0)) / 2).round(6).tolist()
    return x, y


def _entry(name: str, x: float, y: float, tags: Tags) -> Entry:
    capacity = tags.get("capacity", "").strip()
    parking = int(capacity) if capacity.isdecimal() and len(capacity) < 7 else None
    return Entry(id=name, x=x, y=y, name=tags.get("name", ""), parking=parking)
