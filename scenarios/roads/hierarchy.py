"""Distances between many vertices at once, by a contraction hierarchy with a table for its core.

Vertices are taken out of the graph in rounds, and shortcuts between their neighbours keep all distances
(Geisberger and others, 2008). What is left is the core. A shortest path climbs from its source to ever later
rounds, may cross the core, and descends to its target, so a search only has to climb from each end.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy.sparse import csgraph, csr_array

from scenarios.arrays import Bools, Floats, Ints, spread, starts_of
from scenarios.roads.arcs import DIRECT, Arcs
from scenarios.roads.shortest_paths import between, edge_key, graph_of, least_by_owner, lightest

# A vertex goes once it needs no more shortcuts than this. The cheapest go first, which keeps climbs short.
SHORTCUT_LIMITS = (2, 4, 9, 20, 50, 120, 300)
SMALL_CORE = 600  # vertices: contracting further costs more than the table saves
LARGEST_TABLE = 2500  # vertices of a core whose distances are all kept


@dataclass(frozen=True, eq=False)
class Hierarchy:
    """A contracted graph. `upward` arcs lead to later rounds, and so do the `downward` ones, reversed."""

    round_of: Ints  # in which each vertex went; the core's vertices have the highest
    upward: Arcs
    downward: Arcs
    in_core: Arcs
    core: csr_array
    place_in_core: Ints  # -1 outside it

    @classmethod
    def of(cls, graph: csr_array) -> Self:
        """Contract a graph."""
        count = graph.shape[0]
        tail = np.repeat(np.arange(count), np.diff(graph.indptr))
        arcs = Arcs.direct(tail, graph.indices.astype(np.int64), graph.data).take(tail != graph.indices)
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
                arcs = Arcs.join(arcs, shortcuts)
                arcs = arcs.take(left[arcs.tail] & left[arcs.head] & (arcs.tail != arcs.head)).lightest()
        place = np.where(left, np.cumsum(left) - 1, -1)
        core = graph_of(int(left.sum()), place[arcs.tail], place[arcs.head], arcs.weight)
        descents = Arcs.join(*downward).reversed()
        return cls(round_of, Arcs.join(*upward).lightest(), descents.lightest(), arcs, core, place)

    @property
    def has_table(self) -> bool:
        """Whether the core is small enough to keep all its paths."""
        return bool(self.core.shape[0] <= LARGEST_TABLE)

    def between(self, sources: Ints, targets: Ints) -> Floats:
        """The distance from every source to every target."""
        climbs, entries = self._split(self._climb(_one_each(sources), self.upward))
        descents, exits = self._split(self._climb(_one_each(targets), self.downward))
        distance = np.full((len(sources), len(targets)), np.inf)
        if self.has_table:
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

    def paths(self, starts: Arcs, ends: Arcs) -> dict[int, tuple[float, Ints]]:
        """The weight and the vertices of many shortest paths, where the hierarchy `has_table`.

        The tail of each arc is a path's number, and its head a vertex where that may start or end, at the
        arc's weight. A path that does not exist is left out.
        """
        up = self._climb(starts, self.upward).lightest()
        down = self._climb(ends, self.downward).lightest()
        top, bottom, weight = self._meetings(up, down)
        numbers = up.tail[top]
        place = self.place_in_core
        of_place = np.flatnonzero(place >= 0)

        def before_in_core(rows: Ints, vertices: Ints) -> Ints:
            entries = up.head[top[rows]]
            before = np.full(len(rows), DIRECT)
            on = vertices != entries
            before[on] = of_place[self._core_paths[1][place[entries[on]], place[vertices[on]]]]
            return before

        # Each part is traced from where it is known, so the first two come out backwards.
        climb = _traced(up.head[top], lambda rows, vertices: up.via_of(numbers[rows], vertices))
        across = _traced(down.head[bottom], before_in_core)
        descent = _traced(down.head[bottom], lambda rows, vertices: down.via_of(numbers[rows], vertices))
        steps = np.hstack([climb[:, :0:-1], across[:, ::-1], descent[:, 1:]])
        row, vertices = self._unpacked(np.nonzero(steps != DIRECT)[0], steps[steps != DIRECT])
        own = np.split(vertices, starts_of(row, len(numbers))[1:-1])
        return {number: (weight.item(at), own[at]) for at, number in enumerate(numbers.tolist())}

    def _meetings(self, up: Arcs, down: Arcs) -> tuple[Ints, Ints, Floats]:
        """Each path's best rows of `up` and `down`, which meet or are both in the core; and its weight."""
        _, same_top, same_bottom = np.intersect1d(
            edge_key(up.tail, up.head), edge_key(down.tail, down.head), return_indices=True
        )
        place = self.place_in_core
        entries = np.flatnonzero(place[up.head] >= 0)
        exits = np.flatnonzero(place[down.head] >= 0)
        entry, exit_ = spread(starts_of(down.tail[exits], up.tail.max(initial=0) + 1), up.tail[entries])
        top = np.r_[same_top, entries[entry]]
        bottom = np.r_[same_bottom, exits[exit_]]
        weight = up.weight[top] + down.weight[bottom]
        weight[len(same_top) :] += self._table[place[up.head[entries[entry]]], place[down.head[exits[exit_]]]]
        best = lightest(up.tail[top], np.zeros_like(top), weight)
        return top[best], bottom[best], weight[best]

    def _unpacked(self, row: Ints, vertices: Ints) -> tuple[Ints, Ints]:
        """Paths laid end to end, each vertex with its path's `row`, with every shortcut spelt out."""
        arcs = Arcs.join(self.upward, self.downward.reversed(), self.in_core).lightest()
        unseen = np.flatnonzero(np.diff(row) == 0)
        while len(unseen):
            via = arcs.via_of(vertices[unseen], vertices[unseen + 1])
            shortcuts = unseen[via != DIRECT]
            vertices = np.insert(vertices, shortcuts + 1, via[via != DIRECT])
            row = np.insert(row, shortcuts + 1, row[shortcuts])
            moved = shortcuts + np.arange(len(shortcuts))
            unseen = np.column_stack([moved, moved + 1]).ravel()
        return row, vertices

    def _climb(self, pending: Arcs, arcs: Arcs) -> Arcs:
        """The arcs `pending`, and from each of their tails one to every vertex that it can climb to."""
        start = starts_of(arcs.tail, len(self.round_of))
        reached = []
        for number in range(self.round_of.max() + 1):
            # Every way to a vertex is known by its own round.
            due = self.round_of[pending.head] == number
            reached.append(pending.take(due).lightest())
            pending = Arcs.join(pending.take(~due), reached[-1].followed_by(start, arcs))
        return Arcs.join(*reached)

    def _split(self, climbs: Arcs) -> tuple[Arcs, Arcs]:
        """The climbs that end below the core, and those that enter it, by their places there."""
        place = self.place_in_core[climbs.head]
        return climbs.take(place < 0), replace(climbs, head=place).take(place >= 0)

    def _across_core(self, sources: Ints, targets: Ints) -> Floats:
        if not self.has_table:
            return between(self.core, sources, targets)
        return np.asarray(self._table[np.ix_(sources, targets)])

    @property
    def _table(self) -> Floats:
        return self._core_paths[0]

    @cached_property
    def _core_paths(self) -> tuple[Floats, Ints]:
        """Between any two places in the core: the distance, and the place before the last."""
        distance, before = csgraph.dijkstra(self.core, return_predecessors=True)
        return distance, before


def _one_each(vertices: Ints) -> Arcs:
    """An arc of no weight from each vertex's position to itself."""
    return Arcs.direct(np.arange(len(vertices)), vertices, np.zeros(len(vertices)))


def _traced(firsts: Ints, following: Callable[[Ints, Ints], Ints]) -> Ints:
    """A row of vertices from each of `firsts`, padded with `DIRECT`. `following` takes rows and vertices."""
    columns = [firsts]
    while len(rows := np.flatnonzero(columns[-1] != DIRECT)):
        column = np.full(len(firsts), DIRECT)
        column[rows] = following(rows, columns[-1][rows])
        columns.append(column)
    return np.column_stack(columns)


def _needed(entries: Arcs, table: Floats) -> Arcs:
    """The entries to the core, less those that are reached sooner by way of another."""
    owners = entries.tail.max(initial=-1) + 1
    entry, other = spread(starts_of(entries.tail, owners), entries.tail)
    by_other = entries.weight[other] + table[entries.head[other], entries.head[entry]]
    return entries.take(np.bincount(entry, by_other < entries.weight[entry], len(entries.tail)) == 0)


def _next_to_go(arcs: Arcs, left: Bools, most_shortcuts: int, shuffled: Floats) -> Bools:
    """The vertices that need few enough shortcuts. Of two neighbours only the cheaper goes."""
    shortcuts = np.bincount(arcs.tail, minlength=len(left)) * np.bincount(arcs.head, minlength=len(left))
    going: Bools = left & (shortcuts <= most_shortcuts)
    cost = shortcuts + shuffled
    dearer = np.where(cost[arcs.tail] > cost[arcs.head], arcs.tail, arcs.head)
    going[dearer[going[arcs.tail] & going[arcs.head]]] = False
    return going
