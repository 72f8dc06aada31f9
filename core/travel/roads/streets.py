"""A file's streets as flat arrays, the same whichever format they came from."""

from array import array
from collections.abc import Iterable, Mapping
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from core.arrays import Flags, Floats, Indices
from core.errors import Fault, InputError
from core.travel.interface import Box
from core.travel.roads.tags import BIT, EVERYONE, VEHICLES, WAY_KEYS, Tags, WayUse, passing_modes, turn_rule, way_use

MAX_VERTICES = 10_000_000
UNITS_PER_DEGREE = 10_000_000  # OpenStreetMap's own resolution

Vertex = tuple[int, int, int]  # node id, then longitude and latitude in UNITS_PER_DEGREE


class Streets(NamedTuple):
    xy: Floats  # by node
    passes: Indices  # by node: the modes that get past
    has_signals: Flags
    segments: Indices  # rows of (from node, to node, way), in the order drawn
    forward: Indices  # by way, as in `WayUse`
    backward: Indices
    kmh: Floats
    rank: Indices
    boardable: Flags
    name: Indices  # by way: a line of `name_text`
    name_text: np.ndarray  # UTF-8
    turns: Indices  # rows of (from way, via node, to way, 1 if it is the only turn allowed, mode bit)

    def names(self) -> list[str]:
        return self.name_text.tobytes().decode().split("\n")


class StreetCollector:
    """Takes ways one at a time, so that a large file is never held whole."""

    def __init__(self, file: Path, box: Box) -> None:
        self._file, self._box = file, box
        self._vertices, self._vertex_counts = array("q"), array("q")
        self._uses: list[WayUse] = []
        self._way_rows: dict[int, int] = {}
        self._names, self._way_names = {"": 0}, array("q")
        self._special_nodes: dict[int, tuple[int, bool]] = {}
        self._turns: list[tuple[int, int, int, bool, int]] = []

    def add_way(self, way_id: int, tags: Tags, vertices: Iterable[Vertex]) -> None:
        use = _way_use(tuple((key, value.strip().lower()) for key, value in tags.items() if key in WAY_KEYS))
        if use is None:
            return
        before = len(self._vertices)
        for vertex in vertices:
            self._vertices.extend(vertex)
        if len(self._vertices) > 3 * MAX_VERTICES:
            cause = f"Its streets round the scenario's places have more than {MAX_VERTICES:,} points."
            raise InputError(Fault(cause, "Use a smaller extract, or check for a far-off home.", str(self._file)))
        self._vertex_counts.append((len(self._vertices) - before) // 3)
        self._way_rows[way_id] = len(self._uses)
        self._uses.append(use)
        self._way_names.append(self._names.setdefault(" ".join(tags.get("name", "").split()), len(self._names)))

    def add_node(self, node_id: int, tags: Tags) -> None:
        facts = passing_modes(tags), tags.get("highway") == "traffic_signals"
        if facts != (EVERYONE, False):
            self._special_nodes[node_id] = facts

    def add_turn(self, tags: Tags, from_way: int, via_node: int, to_way: int) -> None:
        for mode in ("car", "fleet"):
            if rule := turn_rule(tags, mode):
                self._turns.append((from_way, via_node, to_way, rule == "only", BIT[mode]))

    def finish(self) -> Streets:
        vertices = np.array(self._vertices, np.int64).reshape(-1, 3)
        node_ids, first, node = np.unique(vertices[:, 0], return_index=True, return_inverse=True)
        xy = vertices[first, 1:] / UNITS_PER_DEGREE
        way = np.repeat(np.arange(len(self._uses)), self._vertex_counts)
        segments = np.column_stack([node[:-1], node[1:], way[1:]])[(way[:-1] == way[1:]) & (node[:-1] != node[1:])]
        on_globe = np.abs(xy[:, 1]) <= 90  # an extract's border leaves some nodes with no location
        segments = segments[on_globe[segments[:, :2]].all(axis=1)]
        if not any((self._uses[row].forward | self._uses[row].backward) & VEHICLES for row in segments[:, 2]):
            raise self._no_streets()

        passes, has_signals = np.full(len(xy), EVERYONE), np.zeros(len(xy), bool)
        for node_id, row in _rows_of(node_ids, self._special_nodes).items():
            passes[row], has_signals[row] = self._special_nodes[node_id]
        forward, backward, kmh, rank, boardable = map(np.array, zip(*self._uses))
        name_text = np.frombuffer("\n".join(self._names).encode(errors="replace"), np.uint8)
        ways = forward, backward, kmh.astype(float), rank, boardable, np.array(self._way_names), name_text
        turns = self._numbered_turns(_rows_of(node_ids, (turn[1] for turn in self._turns)))
        return Streets(xy, passes, has_signals, segments, *ways, turns)

    def _numbered_turns(self, node_rows: Mapping[int, int]) -> Indices:
        ways = self._way_rows
        turns = [
            (ways[source], node_rows[via], ways[target], only, bit)
            for source, via, target, only, bit in self._turns
            if source in ways and via in node_rows and target in ways
        ]
        return np.array(turns, np.int64).reshape(-1, 5)

    def _no_streets(self) -> InputError:
        west, south, east, north = self._box
        area = f"latitude {south:g} to {north:g}, longitude {west:g} to {east:g}"
        cause = f"It has no street for vehicles near the scenario's places ({area})."
        cure = "Use a file that covers them, and check that latitude and longitude are not swapped."
        return InputError(Fault(cause, cure, str(self._file)))


@lru_cache(maxsize=10_000)
def _way_use(tags: tuple[tuple[str, str], ...]) -> WayUse | None:
    return way_use(dict(tags))


def _rows_of(sorted_ids: Indices, wanted: Iterable[int]) -> dict[int, int]:
    found, rows, _ = np.intersect1d(sorted_ids, np.fromiter(set(wanted), np.int64), True, return_indices=True)
    return dict(zip(found.tolist(), rows.tolist()))
