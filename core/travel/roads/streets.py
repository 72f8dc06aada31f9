"""A file's streets as flat arrays, the same whichever format they came from and whoever is to drive on them."""

import json
from array import array
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from core.arrays import Flags, Floats, Indices
from core.errors import Fault, InputError
from core.travel.interface import Box
from core.travel.road_rules import RoadRules
from core.travel.roads.conditions import Tags
from core.travel.roads.tags import CLASSES, PATH, level, rule_tags, takes_calls, way_use

MAX_VERTICES = 10_000_000
UNITS_PER_DEGREE = 10_000_000  # OpenStreetMap's own resolution

Vertex = tuple[int, int, int]  # node id, then longitude and latitude in UNITS_PER_DEGREE


class Restriction(NamedTuple):
    """A rule about turning from one way into another, at a node or along further ways."""

    from_way: int
    via_node: int | None
    via_ways: Sequence[int]
    to_way: int
    tags: Tags


class Streets(NamedTuple):
    xy: Floats  # by node
    node_tags: Indices  # by node: one of `tag_sets`, of which the first is empty
    segments: Indices  # rows of (from node, to node, way), in the order drawn
    way_tags: Indices  # by way: one of `tag_sets`
    rank: Indices
    takes_calls: Flags
    level: Indices
    name: Indices  # by way: one of `names`
    texts: np.ndarray  # JSON as bytes, so that all of this can be cached as arrays

    def names(self) -> list[str]:
        return list(self._text("names"))

    def tag_sets(self) -> list[Tags]:
        return list(self._text("tag_sets"))

    def restrictions(self) -> list[Restriction]:
        return [Restriction(*row) for row in self._text("restrictions")]

    def notes(self) -> list[str]:
        """For users: what was made of the file."""
        return list(self._text("notes"))

    def _text(self, part: str) -> Any:
        return json.loads(self.texts.tobytes())[part]


class StreetCollector:
    """Takes ways one at a time, so that a large file is never held whole."""

    def __init__(self, file: Path, box: Box) -> None:
        self.notes: list[str] = []
        self._file, self._box = file, box
        self._vertices, self._vertex_counts = array("q"), array("q")
        self._tag_sets: dict[tuple[tuple[str, str], ...], int] = {(): 0}
        self._way_rows: dict[int, int] = {}
        self._names, self._way_names, self._way_tags = {"": 0}, array("q"), array("q")
        self._node_tags: dict[int, int] = {}
        self._restrictions: list[Restriction] = []

    def add_way(self, way_id: int, tags: Tags, vertices: Iterable[Vertex]) -> None:
        if tags.get("highway", "").strip().lower() not in CLASSES:
            return
        before = len(self._vertices)
        for vertex in vertices:
            self._vertices.extend(vertex)
        if len(self._vertices) > 3 * MAX_VERTICES:
            cause = f"Its streets round the scenario's places have more than {MAX_VERTICES:,} points."
            raise InputError(Fault(cause, "Use a smaller extract, or check for a far-off home.", str(self._file)))
        self._vertex_counts.append((len(self._vertices) - before) // 3)
        self._way_rows[way_id] = len(self._way_tags)
        self._way_tags.append(self._tag_set(tags))
        self._way_names.append(self._names.setdefault(" ".join(tags.get("name", "").split()), len(self._names)))

    def add_node(self, node_id: int, tags: Tags) -> None:
        self._node_tags[node_id] = self._tag_set(tags)

    def add_restriction(self, restriction: Restriction) -> None:
        """By the file's own ids."""
        self._restrictions.append(restriction._replace(tags=rule_tags(restriction.tags)))

    def finish(self) -> Streets:
        vertices = np.array(self._vertices, np.int64).reshape(-1, 3)
        node_ids, first, node = np.unique(vertices[:, 0], return_index=True, return_inverse=True)
        xy = vertices[first, 1:] / UNITS_PER_DEGREE
        way = np.repeat(np.arange(len(self._way_tags)), self._vertex_counts)
        segments = np.column_stack([node[:-1], node[1:], way[1:]])[(way[:-1] == way[1:]) & (node[:-1] != node[1:])]
        on_globe = np.abs(xy[:, 1]) <= 90  # an extract's border leaves some nodes with no location
        segments = segments[on_globe[segments[:, :2]].all(axis=1)]
        tag_sets, way_tags = list(map(dict, self._tag_sets)), np.array(self._way_tags)
        if not any(_is_for_vehicles(tag_sets[number]) for number in np.unique(way_tags[segments[:, 2]])):
            raise self._no_streets()

        node_tags = np.zeros(len(xy), np.int64)
        for node_id, row in _rows_of(node_ids, self._node_tags).items():
            node_tags[row] = self._node_tags[node_id]
        used, of_way = np.unique(way_tags, return_inverse=True)
        kinds = [
            (CLASSES[tags["highway"]].rank, takes_calls(tags), level(tags)) for tags in (tag_sets[n] for n in used)
        ]
        ranks, calls, levels = np.array(kinds)[of_way].T
        restrictions = self._numbered_restrictions(node_ids)
        texts = {"names": list(self._names), "tag_sets": tag_sets, "restrictions": restrictions, "notes": self.notes}
        ways = way_tags, ranks, calls > 0, levels, np.array(self._way_names)
        return Streets(xy, node_tags, segments, *ways, np.frombuffer(json.dumps(texts).encode(), np.uint8))

    def _tag_set(self, tags: Tags) -> int:
        return self._tag_sets.setdefault(tuple(sorted(rule_tags(tags).items())), len(self._tag_sets))

    def _numbered_restrictions(self, node_ids: Indices) -> list[Restriction]:
        ways = self._way_rows
        nodes = _rows_of(node_ids, (each.via_node for each in self._restrictions if each.via_node is not None))
        return [
            Restriction(ways[source], None if via_ways else nodes[via], [ways[w] for w in via_ways], ways[target], tags)
            for source, via, via_ways, target, tags in self._restrictions
            if all(way in ways for way in (source, *via_ways, target)) and (via_ways or via in nodes)
        ]

    def _no_streets(self) -> InputError:
        west, south, east, north = self._box
        area = f"latitude {south:g} to {north:g}, longitude {west:g} to {east:g}"
        cause = f"It has no street for vehicles near the scenario's places ({area})."
        cure = "Use a file that covers them, and check that latitude and longitude are not swapped."
        return InputError(Fault(cause, cure, str(self._file)))


def _is_for_vehicles(tags: Tags) -> bool:
    return CLASSES[tags["highway"]].rank < PATH or any(way_use(tags, "fleet", RoadRules())[:2])


def _rows_of(sorted_ids: Indices, wanted: Iterable[int]) -> dict[Any, int]:
    found, rows, _ = np.intersect1d(sorted_ids, np.fromiter(set(wanted), np.int64), True, return_indices=True)
    return dict(zip(found.tolist(), rows.tolist()))
