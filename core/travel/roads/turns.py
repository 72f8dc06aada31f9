"""Forbidden turns, built into the graph so that a plain shortest-path search keeps them.

Most junctions are one vertex. Where a turn is forbidden, every arc has a vertex of its own, and only allowed turns
join them. A rule that runs along a way needs a vehicle's past: whoever has come the start of a forbidden way drives on
copies of the arcs, from which the last step is missing.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from core.arrays import Flags, Indices
from core.travel.roads.streets import Restriction

ArcPath = tuple[int, ...]


class Junctions(NamedTuple):
    """Arc number 2 * edge + direction indexes `tail.flat`."""

    tail: Indices  # [edge, direction]: a vertex, or -1 where that direction is closed
    head: Indices
    copies: Indices  # rows of (arc, tail, head)
    turns: Indices  # rows of (from vertex, to vertex, 1 if the vehicle turns round)


class _Arcs:
    """The reverse of an arc is `arc ^ 1`."""

    def __init__(self, ends: Indices, next_to_ends: Indices, is_open: Flags, way: Indices) -> None:
        self.start, self.finish, self.way = ends.ravel(), ends[:, ::-1].ravel(), np.repeat(way, 2)
        self.open = np.flatnonzero(is_open)
        self._first_step = self.start * 2**32 + next_to_ends.ravel()

    def turns_round(self, into: Indices | int, out: Indices | int) -> Flags:
        """By where the arcs run, since a file may draw a street twice, or once for each direction."""
        return np.asarray(self._first_step[into ^ 1] == self._first_step[out])

    def nodes_to_turn_round_at(self) -> Indices:
        return self.finish[self.open[np.isin(self._first_step[self.open ^ 1], self._first_step[self.open])]]

    def leaving(self, node: int) -> list[int]:
        return _with_value(*self._by_start, node)

    def of_way(self, way: int) -> list[int]:
        return _with_value(*self._by_way, way)

    def turns_at(self, nodes: Indices) -> tuple[Indices, Indices]:
        """Every arc that arrives at one of the nodes, beside each that leaves it."""
        arriving = self.open[np.isin(self.finish[self.open], nodes)]
        starts, arcs = self._by_start
        first, after = (np.searchsorted(starts, self.finish[arriving], side) for side in ("left", "right"))
        counts = after - first
        return np.repeat(arriving, counts), arcs[np.repeat(after - np.cumsum(counts), counts) + np.arange(counts.sum())]

    @cached_property
    def _by_start(self) -> tuple[Indices, Indices]:
        return self._sorted_by(self.start)

    @cached_property
    def _by_way(self) -> tuple[Indices, Indices]:
        return self._sorted_by(self.way)

    def _sorted_by(self, values: Indices) -> tuple[Indices, Indices]:
        arcs = self.open[np.argsort(values[self.open], kind="stable")]
        return values[arcs], arcs


def _with_value(sorted_values: Indices, arcs: Indices, value: int) -> list[int]:
    return list(arcs[slice(*sorted_values.searchsorted([value, value + 1]))].tolist())


def build_junctions(
    ends: Indices,
    next_to_ends: Indices,
    is_open: Flags,
    way: Indices,
    rules: Iterable[tuple[Restriction, str]],
    no_u_turns: bool,
) -> Junctions:
    """`ends` are the two nodes of each edge, and `next_to_ends` their neighbours on it. Rules are "no" or "only"."""
    arcs = _Arcs(ends, next_to_ends, is_open, way)
    forbidden = {path for rule, kind in rules for path in _forbidden_paths(arcs, rule, kind == "only")}
    split = arcs.finish[[arc for path in forbidden for arc in path[:-1]]]
    if no_u_turns:
        split = np.append(split, arcs.nodes_to_turn_round_at())

    nodes, vertex = np.unique(ends, return_inverse=True)
    tail, head = np.where(is_open, vertex, -1), np.where(is_open, vertex[:, ::-1], -1)
    count = len(nodes)
    for vertices, at in ((tail, arcs.start), (head, arcs.finish)):
        own = arcs.open[np.isin(at[arcs.open], split)]
        vertices.flat[own] = count + np.arange(len(own))
        count += len(own)

    # Each beginning of a forbidden path, of two arcs or more, has a copy of its last arc.
    begun = sorted({path[:length] for path in forbidden for length in range(2, len(path))})
    copy_tail = {path: count + 2 * number for number, path in enumerate(begun)}
    copies = np.array([(path[-1], at, at + 1) for path, at in copy_tail.items()], np.int64).reshape(-1, 3)

    def turns_after(past: ArcPath, vertex: int) -> Iterator[tuple[int, int, bool]]:
        for out in arcs.leaving(arcs.finish[past[-1]]):
            endings = [(*past[first:], out) for first in range(len(past))]
            turns_round = bool(arcs.turns_round(past[-1], out))
            # Turning round twice along the way of a rule, as in the gap of a dual carriageway, would shake it off.
            if forbidden.isdisjoint(endings) and not (turns_round and len(past) > 1):
                onward = next((copy_tail[path] for path in endings if path in copy_tail), tail.flat[out])
                yield vertex, onward, turns_round

    ruled = sorted({path[0] for path in forbidden})
    pasts = {(arc,): head.flat[arc] for arc in ruled} | {path: at + 1 for path, at in copy_tail.items()}
    special = np.array([turn for past, at in pasts.items() for turn in turns_after(past, at)], np.int64).reshape(-1, 3)
    into, out = arcs.turns_at(split)
    plain = np.column_stack([head.flat[into], tail.flat[out], arcs.turns_round(into, out)])[~np.isin(into, ruled)]
    turns = np.vstack([plain, special])
    if no_u_turns:
        goes_on = turns[:, 2] == 0
        at_dead_end = ~np.isin(turns[:, 0], turns[goes_on, 0])
        turns = turns[goes_on | at_dead_end]
    return _renumbered(Junctions(tail, head, copies, turns))


def _forbidden_paths(arcs: _Arcs, rule: Restriction, only: bool) -> Iterator[ArcPath]:
    """Where the one allowed way is closed to this mode, as in the zone, the rule cannot be meant for it."""
    for first in arcs.of_way(rule.from_way):
        named = list(_named_paths(arcs, rule, (first,), set(rule.via_ways)))
        if not only:
            yield from named
            continue
        allowed_after: dict[ArcPath, set[int]] = defaultdict(set)
        for path in named:
            for length in range(1, len(path)):
                allowed_after[path[:length]].add(path[length])
        for past, allowed in allowed_after.items():
            yield from ((*past, out) for out in arcs.leaving(arcs.finish[past[-1]]) if out not in allowed)


def _named_paths(arcs: _Arcs, rule: Restriction, past: ArcPath, ways_left: set[int]) -> Iterator[ArcPath]:
    node = arcs.finish[past[-1]]
    if rule.via_node not in (None, node):
        return
    for out in arcs.leaving(node):
        way, edges = arcs.way[out], {arc // 2 for arc in past}
        if way in rule.via_ways and out // 2 not in edges and (way in ways_left or way == arcs.way[past[-1]]):
            yield from _named_paths(arcs, rule, (*past, out), ways_left - {way})
        # A rule from a way to itself is about turning back, not about going on along it.
        elif not ways_left and way == rule.to_way and (way != rule.from_way or rule.via_ways or out == past[0] ^ 1):
            yield (*past, out)


def _renumbered(junctions: Junctions) -> Junctions:
    """Without the vertices of the junctions that were split, which nothing uses."""
    tail, head, copies, turns = junctions
    used: Sequence[Indices] = (tail.ravel(), head.ravel(), copies[:, 1:].ravel())
    vertices = np.unique(np.concatenate([[-1], *used]))
    copies[:, 1:], turns[:, :2] = vertices.searchsorted(copies[:, 1:]) - 1, vertices.searchsorted(turns[:, :2]) - 1
    return Junctions(vertices.searchsorted(tail) - 1, vertices.searchsorted(head) - 1, copies, turns)
