"""What a new source has to provide. `core.travel` adds all that sources have in common."""

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from core.arrays import Flags, Floats, Indices
from core.travel.interface import Box, Measures, Mode, StreetLine
from core.travel.locations import Locations


class Router(ABC):
    """Free-flowing legs between rows of `Locations`. It is asked by one thread at a time, and never for no legs."""

    description: str

    def __init__(self, locations: Locations) -> None:
        self.locations = locations

    @abstractmethod
    def pairs(self, mode: Mode, origins: Indices, ends: Indices) -> Measures: ...

    @abstractmethod
    def shapes(self, mode: Mode, origins: Indices, ends: Indices) -> list[Floats | None]:
        """None where there is no line to draw."""

    def matrix(self, mode: Mode, origins: Indices, ends: Indices, limit: float) -> Measures:
        flat = self.pairs(mode, np.repeat(origins, len(ends)), np.tile(ends, len(origins)))
        return Measures(*(values.reshape(len(origins), len(ends)) for values in flat))

    def cache_key(self) -> str | None:
        """All that legs depend on besides their ends and the zone; None where no cache of tables is wanted."""
        return None

    def remarks(self) -> dict[int, str]:
        return {}

    def street_lines(self, box: Box, most: int) -> list[StreetLine]:
        return []


def no_legs(*shape: int) -> Measures:
    return Measures(np.full(shape, np.inf), np.full(shape, np.inf))


def only_where(measure: Callable[[], Measures], *wanted: Flags) -> Measures:
    """Spread legs over the wanted pairs, or the wanted rows and columns of a table. The others do not exist."""
    if all(flags.any() and flags.all() for flags in wanted):
        return measure()
    legs = no_legs(*map(len, wanted))
    if all(flags.any() for flags in wanted):
        cells = np.ix_(*wanted)
        legs.km[cells], legs.minutes[cells] = measure()
    return legs
