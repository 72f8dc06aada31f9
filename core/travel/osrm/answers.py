"""What a server has said about places and legs, so that nothing is asked twice, by this process or the next."""

import hashlib
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from core.arrays import Flags, Floats, Indices
from core.travel import matrix_cache
from core.travel.interface import Measures
from core.travel.osrm.client import UNITS_PER_DEGREE, OsrmClient, Waypoints

MAX_ANSWERS = 8_000_000
ROWS_WRITTEN_PER_NEW_ROW = 2000
_ODD_NUMBER = np.uint64(0x9E3779B97F4A7C15)


class _Rows(NamedTuple):
    keys: np.ndarray  # sorted
    values: Floats


class KnownAnswers:
    """Rows of figures by key. Keys come from positions, so they outlive a change of the staff list."""

    def __init__(self, width: int, *facts: object) -> None:
        self._width, self._file_key, self._unsaved = width, matrix_cache.key_of(*facts), 0

    @cached_property
    def _rows(self) -> _Rows:
        stored = matrix_cache.stored(matrix_cache.legs_folder(), self._file_key, _Rows)
        return stored or _Rows(np.zeros(0, np.uint64), np.zeros((0, self._width)))

    def get(self, keys: np.ndarray, ask: Callable[[Indices], Floats]) -> Floats:
        """`ask` is given one position in `keys` for each key that is not known."""
        wanted, first, of_key = np.unique(keys, return_index=True, return_inverse=True)
        values, (rows, known) = np.empty((len(wanted), self._width)), self._find(wanted)
        values[known] = self._rows.values[rows[known]]
        if not known.all():
            values[~known] = ask(first[~known])
            self.add(wanted[~known], values[~known])
        return values[of_key]

    def add(self, keys: np.ndarray, values: Floats) -> None:
        if len(self._rows.keys) + len(keys) > MAX_ANSWERS:
            self._rows = _Rows(keys[:0], values[:0])
        order = np.argsort(keys, kind="stable")
        rows, known = self._find(keys[order])
        new, rows = order[~known], rows[~known]
        self._rows = _Rows(
            np.insert(self._rows.keys, rows, keys[new]), np.insert(self._rows.values, rows, values[new], 0)
        )
        self._unsaved += len(new)
        # Writing a large file again for a few more rows would take longer than asking for them.
        if self._unsaved > len(self._rows.keys) // ROWS_WRITTEN_PER_NEW_ROW:
            matrix_cache.store(matrix_cache.legs_folder(), self._file_key, self._rows)
            self._unsaved = 0

    def _find(self, keys: np.ndarray) -> tuple[Indices, Flags]:
        """Where each key stands or would stand, and whether it does."""
        rows, known = np.searchsorted(self._rows.keys, keys), np.zeros(len(keys), bool)
        inside = rows < len(self._rows.keys)
        known[inside] = self._rows.keys[rows[inside]] == keys[inside]
        return rows, known


def place_keys(xy: Floats, kind: np.ndarray | int = 0) -> np.ndarray:
    facts = np.column_stack([np.rint(xy * UNITS_PER_DEGREE), np.broadcast_to(kind, len(xy))]).astype(np.int64)
    return np.frombuffer(b"".join(hashlib.blake2b(row.tobytes(), digest_size=8).digest() for row in facts), np.uint64)


def leg_keys(of_origins: np.ndarray, of_ends: np.ndarray) -> np.ndarray:
    return np.asarray(of_origins * _ODD_NUMBER + of_ends)


class OsrmMap:
    """One server's streets."""

    def __init__(self, url: str, profile: str, day: str, workplace_xy: Floats) -> None:
        self.client, self.facts = OsrmClient(url, profile), (url, profile, day)
        self.workplace = Waypoints.plain(workplace_xy.reshape(1, 2))
        self._legs, self._snaps = KnownAnswers(2, "legs", *self.facts), KnownAnswers(3, "snaps", *self.facts)

    def snaps(self, points: Waypoints) -> tuple[Floats, Floats]:
        """Where the server puts each point, and how many km away that is. It would go any distance."""

        def ask(rows: Indices) -> Floats:
            new = points.of(rows)
            (table,) = self.client.tables([(new, self.workplace)])
            self._legs.add(leg_keys(place_keys(*new), place_keys(*self.workplace)), table.legs[:, 0])
            return table.snaps - np.column_stack([new.xy, np.zeros(len(rows))])  # so that no position is kept

        found = self._snaps.get(place_keys(points.xy), ask)
        return (points.xy + found[:, :2]).round(6), found[:, 2]

    def legs(self, points: Waypoints, origins: Indices, ends: Indices) -> Measures:
        """Always by the table service, whose figures differ a little from the route service's."""

        def ask(rows: Indices) -> Floats:
            a, b, found = origins[rows], ends[rows], np.empty((len(rows), 2))
            blocks = list(_rectangles(a, b))
            sides = [(points.of(a[block[:, 0]]), points.of(b[block[0]])) for block in blocks]
            for block, table in zip(blocks, self.client.tables(sides)):
                found[block] = table.legs
            return found

        keys = place_keys(*points)
        return Measures(*self._legs.get(leg_keys(keys[origins], keys[ends]), ask).T.copy())


def _rectangles(origins: Indices, ends: Indices) -> Iterator[Indices]:
    """The legs as whole tables, [origin, end], with no cell besides: origins go together if they have the same ends."""
    order = np.lexsort((ends, origins))
    rows_by_ends = defaultdict(list)
    for row in np.split(order, np.flatnonzero(np.diff(origins[order])) + 1):
        rows_by_ends[ends[row].tobytes()].append(row)
    return map(np.array, rows_by_ends.values())
