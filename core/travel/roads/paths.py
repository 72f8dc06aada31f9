"""Cheapest paths between places, by SciPy's Dijkstra, from whichever side needs fewer searches.

The cost of a path is one whole number: hundredths of a second in its high bits, centimetres in its low bits.

Whole numbers add up exactly, so a leg measures the same in whatever order, direction or company it is searched. One
search gives both time and length, and of two equally fast paths the shorter wins. Walking has no time part.
A float64 holds 53 bits: room for 2,684 km and 93 hours.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from core.arrays import CELLS_AT_ONCE, Flags, Floats, Indices
from core.travel.interface import Measures

CM_PER_KM = 100_000
TICKS_PER_MINUTE = 6000
TICK = float(2**28)

BYPASS_ROUNDS = 20
MAX_BYPASSES_PER_VERTEX = 30

# Making the graph smaller takes about as long as this many whole searches save.
FEWEST_SEARCHES_TO_REDUCE = 50
# A search for a few given ends is bounded by a guess. Its bound grows while an end is missed, and at last goes.
GUESS_FACTORS = (1.0, 2.5, 8.0, np.inf)


def pack_cost(minutes: Floats | float, km: Floats | float) -> Floats:
    return np.rint(minutes * TICKS_PER_MINUTE) * TICK + np.rint(km * CM_PER_KM)


def unpack_cost(cost: Floats) -> Measures:
    exists = np.isfinite(cost)
    ticks = np.floor(cost / TICK)
    cm = np.subtract(cost, ticks * TICK, out=np.full(cost.shape, np.inf), where=exists)
    return Measures(cm / CM_PER_KM, ticks / TICKS_PER_MINUTE)


def share_of_cost(cost: Floats, share: Floats) -> Floats:
    km, minutes = unpack_cost(cost)
    return pack_cost(minutes * share, km * share)


class Connectors(NamedTuple):
    """[place, end of its edge]: where a place meets the graph, and the cost of getting there (`inf` if closed)."""

    vertex: Indices
    cost: Floats

    def of(self, places: Indices) -> "Connectors":
        return Connectors(self.vertex[places], self.cost[places])


class Graph:
    def __init__(self, size: int, tail: Indices, head: Indices, cost: Floats) -> None:
        self.size = size
        # Of parallel arcs only the cheapest stays.
        key = tail * size + head
        order = np.lexsort((cost, key))
        self._keys, first = np.unique(key[order], return_index=True)
        self._given_row = order[first]
        self.tail, self.head, self.cost = tail[self._given_row], head[self._given_row], cost[self._given_row]

    @cached_property
    def reversed(self) -> "Graph":
        return Graph(self.size, self.head, self.tail, self.cost)

    def rows_along(self, vertices: Indices) -> Indices:
        """Which of the given arcs a path takes."""
        return self._given_row[np.searchsorted(self._keys, vertices[:-1] * self.size + vertices[1:])]

    def with_sources(self, sources: Connectors) -> csr_array:
        """Source i becomes vertex `size + i`. Nothing leads to it, so it changes no other source's paths."""
        is_open = np.isfinite(sources.cost)
        counts = np.concatenate([[0], np.bincount(self.tail, minlength=self.size), is_open.sum(axis=1)])
        heads = np.append(self.head, sources.vertex[is_open]).astype(np.int32)
        arrays = np.append(self.cost, sources.cost[is_open]), heads, np.cumsum(counts, dtype=np.int32)
        return csr_array(arrays, shape=(len(counts) - 1,) * 2)

    def batches(self, sources: Indices) -> Iterator[Indices]:
        step = max(1, CELLS_AT_ONCE // (self.size + len(sources)))
        return (sources[first : first + step] for first in range(0, len(sources), step))


def reduced(graph: Graph, exits: Connectors, arrivals: Connectors) -> tuple[Graph, Connectors, Connectors]:
    """A far smaller graph with exactly the same costs between the connectors: minor vertices give way to bypasses."""
    needed = np.zeros(graph.size, bool)
    needed[exits.vertex] = needed[arrivals.vertex] = True
    for _ in range(BYPASS_ROUNDS):
        graph = _bypassed(graph, _minor_vertices(graph, needed))
    needed[graph.tail] = needed[graph.head] = True
    number = np.cumsum(needed) - 1
    smaller = Graph(int(needed.sum()), number[graph.tail], number[graph.head], graph.cost)
    return smaller, Connectors(number[exits.vertex], exits.cost), Connectors(number[arrivals.vertex], arrivals.cost)


def _minor_vertices(graph: Graph, needed: Flags) -> Flags:
    """Those with few ways through them, and no two neighbours, so that all can be bypassed at once."""
    bypasses = np.bincount(graph.tail, minlength=graph.size) * np.bincount(graph.head, minlength=graph.size)
    minor = ~needed & (bypasses <= MAX_BYPASSES_PER_VERTEX)
    priority = bypasses + np.random.default_rng(0).random(graph.size)
    rivals = minor[graph.tail] & minor[graph.head]
    minor[np.where(priority[graph.tail] > priority[graph.head], graph.tail, graph.head)[rivals]] = False
    return minor


def _bypassed(graph: Graph, gone: Flags) -> Graph:
    first_out = np.searchsorted(graph.tail, np.arange(graph.size + 1))
    into = np.flatnonzero(gone[graph.head])
    counts = np.diff(first_out)[graph.head[into]]
    out_of = np.repeat(first_out[graph.head[into]] - np.cumsum(counts) + counts, counts) + np.arange(counts.sum())
    into, kept = np.repeat(into, counts), ~gone[graph.tail] & ~gone[graph.head]
    tail, head = np.append(graph.tail[kept], graph.tail[into]), np.append(graph.head[kept], graph.head[out_of])
    cost = np.append(graph.cost[kept], graph.cost[into] + graph.cost[out_of])
    moves = tail != head
    return Graph(graph.size, tail[moves], head[moves], cost[moves])


def cost_table(graph: Graph, exits: Connectors, arrivals: Connectors, limit: float, short: bool) -> Floats:
    """[origin, end]. A cost above `limit` may be too high, or `inf`. `short` says that searches will end early."""
    if len(arrivals.cost) < len(exits.cost):
        return cost_table(graph.reversed, arrivals, exits, limit, short).T
    if not short and len(exits.cost) >= FEWEST_SEARCHES_TO_REDUCE:
        graph, exits, arrivals = reduced(graph, exits, arrivals)
    arcs, table = graph.with_sources(exits), np.empty((len(exits.cost), len(arrivals.cost)))
    for batch in graph.batches(np.arange(len(table))):
        reached = dijkstra(arcs, indices=graph.size + batch, limit=limit)
        table[batch] = np.minimum(*(reached[:, arrivals.vertex[:, end]] + arrivals.cost[:, end] for end in (0, 1)))
    return table


class Paths:
    """The cheapest path of each pair of places: its cost and, if traced, its vertices."""

    def __init__(self, known: Floats, trace: bool) -> None:
        """`known` is the cost of a way that passes no vertex. Where that is best, the pair gets no vertices."""
        self.cost = known.copy()
        self.vertices: dict[int, list[int]] = {}
        self._trace = trace

    def find(
        self, graph: Graph, exits: Connectors, arrivals: Connectors, origins: Indices, ends: Indices, guess: Floats
    ) -> None:
        # Each pair is searched from the end that more pairs share, or all from one side where that needs fewer.
        backwards = np.bincount(ends)[ends] > np.bincount(origins)[origins]
        choices = backwards, np.zeros_like(backwards), np.ones_like(backwards)
        backwards = min(choices, key=lambda back: len(np.unique(origins[~back])) + len(np.unique(ends[back])))
        if not backwards.all():
            self._search(graph, exits, origins, arrivals.of(ends), np.flatnonzero(~backwards), guess)
        if backwards.any():
            self._search(graph.reversed, arrivals, ends, exits.of(origins), np.flatnonzero(backwards), guess)
        for pair, path in self.vertices.items():
            if not backwards[pair]:
                path.reverse()

    def _search(
        self, graph: Graph, connectors: Connectors, place: Indices, goals: Connectors, pairs: Indices, guess: Floats
    ) -> None:
        places, source = np.unique(place, return_inverse=True)
        arcs = graph.with_sources(connectors.of(places))
        for factor in GUESS_FACTORS:
            bound = np.zeros(len(places))
            np.maximum.at(bound, source[pairs], np.minimum(guess[pairs] * factor, self.cost[pairs]))
            waiting, missed = np.unique(source[pairs]), [pairs[:0]]
            for batch in graph.batches(waiting[np.argsort(bound[waiting])]):
                row_of = np.full(len(places), -1)
                row_of[batch] = np.arange(len(batch))
                mine, limit = pairs[row_of[source[pairs]] >= 0], bound[batch].max()
                found = dijkstra(arcs, indices=graph.size + batch, limit=limit, return_predecessors=self._trace)
                self._read(found, row_of[source[mine]], mine, goals.of(mine), graph.size)
                missed.append(mine[self.cost[mine] > limit])
            pairs = np.concatenate(missed)

    def _read(self, found: np.ndarray, rows: Indices, pairs: Indices, goals: Connectors, size: int) -> None:
        reached, previous = found if self._trace else (found, found)
        by_end = reached[rows[:, None], goals.vertex] + goals.cost
        better = np.flatnonzero(by_end.min(axis=1) < self.cost[pairs])
        self.cost[pairs[better]] = by_end[better].min(axis=1)
        for index in better.tolist() if self._trace else ():
            before, vertex = previous[rows[index]], int(goals.vertex[index, by_end[index].argmin()])
            path = self.vertices[int(pairs[index])] = []
            while vertex < size:
                path.append(vertex)
                vertex = before.item(vertex)
