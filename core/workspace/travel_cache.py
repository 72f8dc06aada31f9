"""Distances that are kept for as long as the places stay where they are."""

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, cast

from core.arrays import Floats
from core.plan.measures import LegCache, LegKey
from core.travel import open_travel
from core.travel.interface import Mode, Travel
from core.workspace.draft import Draft

MAX_SHAPES = 100_000


class _RememberingShapes:
    """A travel source that traces each leg once: the plans of a front share most of theirs."""

    def __init__(self, travel: Travel) -> None:
        self._travel = travel
        self._shapes: dict[LegKey, Floats] = {}

    def __getattr__(self, name: str) -> Any:
        return getattr(self._travel, name)

    def shapes(self, mode: Mode, origins: Sequence[str], ends: Sequence[str]) -> list[Floats]:
        keys = [(mode, origin, end) for origin, end in zip(origins, ends)]
        if len(self._shapes) > MAX_SHAPES:
            self._shapes.clear()
        if new := sorted(set(keys) - self._shapes.keys()):
            self._shapes.update(zip(new, self._travel.shapes(mode, [key[1] for key in new], [key[2] for key in new])))
        return [self._shapes[key] for key in keys]


class TravelCache:
    """Holds the legs of one geography, and lends them to one thread at a time."""

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._held: tuple[str, LegCache] | None = None

    @contextmanager
    def legs(self, draft: Draft) -> Iterator[LegCache]:
        with self._lock:
            if self._held is None or self._held[0] != draft.geography:
                self._held = draft.geography, LegCache(cast(Travel, _RememberingShapes(open_travel(draft.scenario))))
            yield self._held[1]
