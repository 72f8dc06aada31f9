"""What every source of distances offers."""

from collections.abc import Sequence
from math import inf
from typing import Literal, NamedTuple, Protocol

from core.arrays import Floats

Mode = Literal["walk", "car", "fleet"]
MODES: tuple[Mode, ...] = ("walk", "car", "fleet")
LegKey = tuple[Mode, str, str]  # the mode, and the names of the origin and the end
Box = tuple[float, float, float, float]  # west, south, east, north


class Measures(NamedTuple):
    """Both are `inf` where a leg does not exist. Walking minutes are not to be used: they come from `walk_kmh`."""

    km: Floats
    minutes: Floats


class StreetLine(NamedTuple):
    points: Floats
    rank: int  # 0 motorway or trunk, 1 primary or secondary, 2 tertiary, 3 minor


class Travel(Protocol):
    """Legs between named places. The same leg has the same km and minutes however it is asked for.

    A source depends on the scenario's places, zone, `travel` and `road_rules` alone, so it outlives most settings.
    """

    @property
    def description(self) -> str:
        """One sentence for users on where the distances come from."""

    def matrix(self, mode: Mode, origins: Sequence[str], ends: Sequence[str], limit: float = inf) -> Measures:
        """Every origin to every end. Legs beyond `limit` (km walking, minutes driving) may be given as `inf`."""

    def pairs(self, mode: Mode, origins: Sequence[str], ends: Sequence[str]) -> Measures:
        """Each origin to the end beside it."""

    def shapes(self, mode: Mode, origins: Sequence[str], ends: Sequence[str]) -> list[Floats]:
        """For each pair, the (x, y) points of its line: two or more, even for a leg of length 0."""

    def remarks(self) -> dict[str, str]:
        """By place name, what users should know: that it is far from any street, cut off, or deep in the zone."""

    def street_lines(self, box: Box, most: int = 20_000) -> list[StreetLine]:
        """Streets for a map with no tiles; none where the source has no roads. Past `most`, minor ranks go first."""
