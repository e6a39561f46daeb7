"""Distances between many vertices at once, by a contraction hierarchy with a table for its core.

Vertices are taken out of the graph in rounds, and shortcuts between their neighbours keep all distances
(Geisberger and others, 2008). What is left is the core. A shortest path climbs from its source to ever later
rounds, may cross the core, and descends to its target, so a search only has to climb from each end.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy.sparse import csgraph, csr_array

from scenarios.arrays import Bools, Floats, Ints, spread, starts_of
from scenarios.roads.shortest_paths import between, graph_of, least_by_owner, lightest

# A vertex goes once it needs no more shortcuts than this. The cheapest go first, which keeps climbs short.
SHORTCUT_LIMITS = (2, 4, 9, 20, 50, 120, 300)
SMALL_CORE = 600  # vertices: contracting further costs more than the table saves
LARGEST_TABLE = 2500  # vertices of a core whose distances are all kept


@dataclass(frozen=True, eq=False)
class _Arcs:
    tail: Ints
    head: Ints
    weight: Floats

    def take(self, rows: Ints | Bools) -> "_Arcs":
        return _Arcs(self.tail[rows], self.head[rows], self.weight[rows])

    def reversed(self) -> "_Arcs":
        return _Arcs(self.head, self.tail, self.weight)

    def lightest(self) -> "_Arcs":
        """One arc for each tail and head, in their order."""
        return self.take(lightest(self.tail, self.head, self.weight))

    def followed_by(self, start: Ints, onward: "_Arcs") -> "_Arcs":
        """Each arc joined to each of `onward` that leaves its head. `start` indexes those by their tails."""
        first, second = spread(start, self.head)
        return _Arcs(self.tail[first], onward.head[second], self.weight[first] + onward.weight[second])

    @staticmethod
    def join(*parts: "_Arcs") -> "_Arcs":
        return _Arcs(
            np.concatenate([part.tail for part in parts]),
            np.concatenate([part.head for part in parts]),
            np.concatenate([part.weight for part in parts]),
        )


@dataclass(frozen=True, eq=False)
class Hierarchy:
    """A contracted graph. `upward` arcs lead to later rounds, and so do the `downward` ones, reversed."""

    round_of: Ints  # in which each vertex went; the core's vertices have the highest
    upward: _Arcs
    downward: _Arcs
    core: csr_array
    place_in_core: Ints  # -1 outside it

    @classmethod
    def of(cls, graph: csr_array) -> Self:
        """Contract a graph."""
        count = graph.shape[0]
        tail = np.repeat(np.arange(count), np.diff(graph.indptr))
        arcs = _Arcs(tail, graph.indices.astype(np.int64), graph.data).take(tail != graph.indices)
        shuffled = np.random.default_rng(0).random(count)
        left = np.ones(count, dtype=bool)
        round_of = np.zeros(count, dtype=np.int64)
        upward = [arcs.take(tail[:0])]
        downward = [arcs.take(tail[:0])]
        for most_shortcuts in SHORTCUT_LIMITS:
            while left.sum() > SMALL_CORE:
                going = _next_to_go(arcs, left, most_shortcuts, shuffled)
                if going.sum() <= left.sum() / 40:
                    break
                left &= ~going
                round_of[left] += 1
                upward.append(arcs.take(going[arcs.tail]))
                downward.append(arcs.take(going[arcs.head]))
                shortcuts = downward[-1].followed_by(starts_of(arcs.tail, count), arcs)
                arcs = _Arcs.join(arcs, shortcuts)
                arcs = arcs.take(left[arcs.tail] & left[arcs.head] & (arcs.tail != arcs.head)).lightest()
        place = np.where(left, np.cumsum(left) - 1, -1)
        core = graph_of(int(left.sum()), place[arcs.tail], place[arcs.head], arcs.weight)
        descents = _Arcs.join(*downward).reversed()
        return cls(round_of, _Arcs.join(*upward).lightest(), descents.lightest(), core, place)

    def between(self, sources: Ints, targets: Ints) -> Floats:
        """The distance from every source to every target."""
        climbs, entries = self._climb(sources, self.upward)
        descents, exits = self._climb(targets, self.downward)
        distance = np.full((len(sources), len(targets)), np.inf)
        if self.core.shape[0] <= LARGEST_TABLE:
            entries = _needed(entries, self._table)
            exits = _needed(exits, self._table.T)
        if len(entries.tail) and len(exits.tail):
            entry_vertices, entry = np.unique(entries.head, return_inverse=True)
            exit_vertices, exit_ = np.unique(exits.head, return_inverse=True)
            across = self._across_core(entry_vertices, exit_vertices)
            to_exits = least_by_owner(across, entry, entries.weight, entries.tail, len(sources))
            distance = least_by_owner(to_exits.T.copy(), exit_, exits.weight, exits.tail, len(targets)).T
        descents = descents.reversed().lightest()
        below_core = climbs.followed_by(starts_of(descents.tail, len(self.round_of)), descents)
        np.minimum.at(distance, (below_core.tail, below_core.head), below_core.weight)
        return distance

    def _climb(self, vertices: Ints, arcs: _Arcs) -> tuple[_Arcs, _Arcs]:
        """Arcs from each vertex's position to all that it climbs to: below the core, and places in it."""
        start = starts_of(arcs.tail, len(self.round_of))
        pending = _Arcs(np.arange(len(vertices)), vertices, np.zeros(len(vertices)))
        reached = []
        for number in range(self.round_of.max() + 1):
            # Every way to a vertex is known by its own round.
            due = self.round_of[pending.head] == number
            reached.append(pending.take(due).lightest())
            pending = _Arcs.join(pending.take(~due), reached[-1].followed_by(start, arcs))
        every = _Arcs.join(*reached)
        in_core = self.place_in_core[every.head] >= 0
        entries = _Arcs(every.tail, self.place_in_core[every.head], every.weight).take(in_core)
        return every.take(~in_core), entries

    def _across_core(self, sources: Ints, targets: Ints) -> Floats:
        if self.core.shape[0] > LARGEST_TABLE:
            return between(self.core, sources, targets)
        return np.asarray(self._table[np.ix_(sources, targets)])

    @cached_property
    def _table(self) -> Floats:
        return np.asarray(csgraph.dijkstra(self.core))


def _needed(entries: _Arcs, table: Floats) -> _Arcs:
    """The entries to the core, less those that are reached sooner by way of another."""
    owners = entries.tail.max(initial=-1) + 1
    entry, other = spread(starts_of(entries.tail, owners), entries.tail)
    by_other = entries.weight[other] + table[entries.head[other], entries.head[entry]]
    return entries.take(np.bincount(entry, by_other < entries.weight[entry], len(entries.tail)) == 0)


def _next_to_go(arcs: _Arcs, left: Bools, most_shortcuts: int, shuffled: Floats) -> Bools:
    """The vertices that need few enough shortcuts. Of two neighbours only the cheaper goes."""
    shortcuts = np.bincount(arcs.tail, minlength=len(left)) * np.bincount(arcs.head, minlength=len(left))
    going: Bools = left & (shortcuts <= most_shortcuts)
    cost = shortcuts + shuffled
    dearer = np.where(cost[arcs.tail] > cost[arcs.head], arcs.tail, arcs.head)
    going[dearer[going[arcs.tail] & going[arcs.head]]] = False
    return going
