"""The one cache of single legs and their shapes. It holds for as long as the places stay where they are."""

import threading
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import filterfalse
from typing import Any, NamedTuple

from core.arrays import Floats
from core.disk import dataset_hash
from core.scenario import Scenario
from core.travel import open_travel
from core.travel.interface import LegKey, Mode, Travel
from core.travel.road_rules import road_rules

MAX_SHAPES = 100_000


class Leg(NamedTuple):
    km: float
    minutes: float


class LegCache:
    """It stays true for as long as its travel source does."""

    def __init__(self, travel: Travel) -> None:
        self.travel = travel
        self._known: dict[LegKey, Leg] = {}
        self._shapes: dict[LegKey, Floats] = {}

    def __getitem__(self, key: LegKey) -> Leg:
        try:
            return self._known[key]
        except KeyError:
            self.measure([key])
        return self._known[key]

    def measure(self, keys: Iterable[LegKey]) -> None:
        """Fetch many legs at once, which on roads is far quicker than one by one."""
        for mode, batch in _by_mode(filterfalse(self._known.__contains__, keys)):
            km, minutes = self.travel.pairs(mode, [key[1] for key in batch], [key[2] for key in batch])
            self._known.update(zip(batch, map(Leg, km.tolist(), minutes.tolist())))

    def shapes(self, keys: Sequence[LegKey]) -> dict[LegKey, Floats]:
        """Each leg is traced once: the plans of a front share most of theirs."""
        if len(self._shapes) > MAX_SHAPES:
            self._shapes.clear()
        for mode, batch in _by_mode(key for key in keys if key not in self._shapes):
            lines = self.travel.shapes(mode, [key[1] for key in batch], [key[2] for key in batch])
            self._shapes.update(zip(batch, lines))
        return {key: self._shapes[key] for key in keys}


def _by_mode(keys: Iterable[LegKey]) -> Iterable[tuple[Mode, list[LegKey]]]:
    batches: dict[Mode, list[LegKey]] = defaultdict(list)
    for key in sorted(set(keys)):
        batches[key[0]].append(key)
    return batches.items()


class TravelCache:
    """Keeps a `LegCache` from one scenario to the next while the geography is the same. For one thread at a time."""

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._scenario: Scenario | None = None
        self._geography: tuple[Any, ...] = ()

    @contextmanager
    def legs(self, scenario: Scenario) -> Iterator[LegCache]:
        with self._lock:
            if scenario is not self._scenario and (geography := _geography(scenario)) != self._geography:
                self._legs, self._geography = LegCache(open_travel(scenario)), geography
            self._scenario = scenario
            yield self._legs


def _geography(scenario: Scenario) -> tuple[Any, ...]:
    """All that a travel source depends on."""
    positions = {name: (point.x, point.y) for name, point in scenario.points.items()}
    sides = {stop.id for stop in scenario.stops if stop.both_sides}
    travel = scenario.travel
    roads = travel.file and dataset_hash(travel.file), travel.source == "roads" and road_rules(scenario)
    return travel, roads, scenario.coordinates, scenario.zone, positions, sides
