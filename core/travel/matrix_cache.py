"""Tables of legs that were slow to measure, kept on disk for the next process and at hand for this one.

A key is made from all that its arrays depend on, so the cache can only ever save time.
"""

import contextlib
import hashlib
import io
import shutil
from collections import deque
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np

from core.arrays import Indices
from core.disk import cache_folder, write_atomically
from core.errors import InputError
from core.travel.interface import Measures, Mode
from core.travel.router import Router, no_legs

MAX_BYTES_PER_FOLDER = 500_000_000
MAX_FILES_PER_FOLDER = 400

Arrays = TypeVar("Arrays", bound=tuple)

FEWEST_LEGS_ON_DISK = 200
MAX_CELLS_AT_HAND = 12_000_000
MAX_TABLES_AT_HAND = 32


def roads_folder() -> Path:
    return cache_folder() / "roads"


def legs_folder() -> Path:
    """Holds no names or coordinates, but distances from homes say where they are."""
    return cache_folder() / "legs"


def forget_legs() -> None:
    shutil.rmtree(legs_folder(), ignore_errors=True)


def key_of(*facts: object) -> str:
    digest = hashlib.sha256(_code_hash())
    for fact in facts:
        digest.update(hashlib.sha256(fact if isinstance(fact, bytes) else repr(fact).encode()).digest())
    return digest.hexdigest()[:32]


@lru_cache(maxsize=1)
def _code_hash() -> bytes:
    """Any change to how legs are measured makes new keys, with no version number to remember."""
    return hashlib.sha256(b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py")))).digest()


def kept(folder: Path, key: str, kind: type[Arrays], make: Callable[[], Arrays]) -> Arrays:
    """A named tuple of arrays: read if it is there and sound, else made and written."""
    if (arrays := stored(folder, key, kind)) is None:
        store(folder, key, arrays := make())
    return arrays


def stored(folder: Path, key: str, kind: type[Arrays]) -> Arrays | None:
    path = folder / f"{key}.npz"
    # Damage shows as many kinds of error (the zip's checksums catch a changed byte), and all have one cure.
    with contextlib.suppress(Exception), path.open("rb") as file, np.load(file, allow_pickle=False) as content:
        arrays = kind(*(content[name] for name in content.files))
        with contextlib.suppress(OSError):
            path.touch()
        return arrays
    return None


def store(folder: Path, key: str, arrays: tuple[np.ndarray, ...]) -> None:
    if sum(array.nbytes for array in arrays) < MAX_BYTES_PER_FOLDER:
        content = io.BytesIO()
        np.savez(content, *arrays)
        with contextlib.suppress(InputError, OSError):  # a full or read-only disk only costs time
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            write_atomically(folder / f"{key}.npz", content.getvalue())
            _drop_least_used(folder)


def _drop_least_used(folder: Path) -> None:
    files = sorted(((path.stat(), path) for path in folder.glob("*.npz")), key=lambda file: -file[0].st_mtime_ns)
    total_bytes = 0
    for count, (status, path) in enumerate(files, 1):
        total_bytes += status.st_size
        if total_bytes > MAX_BYTES_PER_FOLDER or count > MAX_FILES_PER_FOLDER:
            path.unlink(missing_ok=True)


class _Table(NamedTuple):
    mode: Mode
    row_of: Indices  # by location; -1 where the table lacks it
    column_of: Indices
    legs: Measures


class MatrixCache:
    def __init__(self, router: Router) -> None:
        self._router, self._locations = router, router.locations
        self._tables: deque[_Table] = deque(maxlen=MAX_TABLES_AT_HAND)

    def matrix(self, mode: Mode, origins: Indices, ends: Indices, limit: float) -> Measures:
        if self._router.cache_key() is None:
            return self._router.matrix(mode, origins, ends, limit)
        legs = self._through_disk(mode, origins, ends, limit, lambda: self._router.matrix(mode, origins, ends, limit))
        if legs.km.size <= MAX_CELLS_AT_HAND:
            own = Measures(legs.km.copy(), legs.minutes.copy())  # the caller may change what it is given
            self._tables.append(_Table(mode, self._positions(origins), self._positions(ends), own))
        while sum(table.legs.km.size for table in self._tables) > MAX_CELLS_AT_HAND:
            self._tables.popleft()
        return legs

    def pairs(self, mode: Mode, origins: Indices, ends: Indices) -> Measures:
        if self._router.cache_key() is None:
            return self._router.pairs(mode, origins, ends)
        legs = no_legs(len(origins))
        for table in (table for table in self._tables if table.mode == mode):
            row, column = table.row_of[origins], table.column_of[ends]
            listed = (row >= 0) & (column >= 0) & np.isinf(legs.km)
            legs.km[listed], legs.minutes[listed] = (values[row[listed], column[listed]] for values in table.legs)
        # A leg that a table lacks may only have been beyond that table's limit.
        if (missing := np.isinf(legs.km)).any():
            a, b = origins[missing], ends[missing]
            found = self._through_disk(mode, a, b, None, lambda: self._router.pairs(mode, a, b))
            legs.km[missing], legs.minutes[missing] = found
        return legs

    def _positions(self, rows: Indices) -> Indices:
        positions = np.full(len(self._locations.xy), -1)
        positions[rows] = np.arange(len(rows))
        return positions

    def _through_disk(
        self, mode: Mode, origins: Indices, ends: Indices, limit: float | None, measure: Callable[[], Measures]
    ) -> Measures:
        """`limit` is None for pairs."""
        if len(origins) * (1 if limit is None else len(ends)) < FEWEST_LEGS_ON_DISK:
            return measure()
        locations = self._locations
        zone = locations.zone.wkb if locations.zone and mode != "walk" else None
        facts = locations.xy, locations.kinds.astype("S5"), locations.both_sides
        places = [fact[rows].tobytes() for rows in (origins, ends) for fact in facts]
        key = key_of(self._router.cache_key(), locations.frame, mode, limit and float(limit), zone, *places)
        return kept(legs_folder(), key, Measures, measure)
