"""Weighted arcs as columns, which can be joined end to end."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scenarios.arrays import Bools, Floats, Ints, spread
from scenarios.roads.shortest_paths import edge_key, lightest

DIRECT = -1


@dataclass(frozen=True, eq=False)
class Arcs:
    """Each runs from `tail` to `head`. One that joins two others does so at the vertex `via`."""

    tail: Ints
    head: Ints
    weight: Floats
    via: Ints

    @staticmethod
    def direct(tail: Ints, head: Ints, weight: Floats) -> "Arcs":
        """Arcs that are made of no others."""
        return Arcs(tail, head, weight, np.full(len(tail), DIRECT))

    @staticmethod
    def join(*parts: "Arcs") -> "Arcs":
        """All the arcs of the parts."""
        columns = zip(*((part.tail, part.head, part.weight, part.via) for part in parts), strict=True)
        return Arcs(*map(np.concatenate, columns))

    def take(self, rows: Ints | Bools) -> "Arcs":
        """Some of the arcs."""
        return Arcs(self.tail[rows], self.head[rows], self.weight[rows], self.via[rows])

    def reversed(self) -> "Arcs":
        """The same from head to tail."""
        return Arcs(self.head, self.tail, self.weight, self.via)

    def lightest(self) -> "Arcs":
        """One arc for each tail and head, in their order."""
        return self.take(lightest(self.tail, self.head, self.weight))

    def followed_by(self, start: Ints, onward: "Arcs") -> "Arcs":
        """Each arc joined to each of `onward` that leaves its head. `start` indexes those by their tails."""
        first, second = spread(start, self.head)
        weight = self.weight[first] + onward.weight[second]
        return Arcs(self.tail[first], onward.head[second], weight, self.head[first])

    def via_of(self, tail: Ints, head: Ints) -> Ints:
        """The `via` of the arcs with these ends, where the arcs are as from `lightest`."""
        return self.via[np.searchsorted(self._keys, edge_key(tail, head))]

    @cached_property
    def _keys(self) -> Ints:
        return edge_key(self.tail, self.head)
