"""What a study needs to know about getting around: from a road graph, or from a user's own matrix."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Protocol, Self

import numpy as np

from scenarios.arrays import Floats, Ints, spread, starts_of
from scenarios.roads.features import MapFeatures
from scenarios.roads.geometry import Projection, distances_m, nearest

# With no streets to follow, a walk is taken to be this much longer than the straight line.
WALK_CIRCUITY = 1.3


@dataclass(frozen=True, eq=False)
class Walks:
    """Place `p` can walk to `station[start[p]:start[p + 1]]`, in the stations' order."""

    start: Ints
    station: Ints
    metres: Floats

    @classmethod
    def of(cls, places: int, place: Ints, station: Ints, metres: Floats) -> Self:
        """The walks of so many places, from a row for each place and station."""
        order = np.lexsort((station, place))
        return cls(starts_of(place[order], places), station[order], metres[order])

    def take(self, places: Ints, extra_m: Floats | None = None, limit_m: float = np.inf) -> "Walks":
        """The walks of some places, each lengthened by its `extra_m`, that stay within the limit."""
        place, entry = spread(self.start, places)
        metres = self.metres[entry] if extra_m is None else self.metres[entry] + extra_m[place]
        metres = metres.round(3)  # or a rider standing at a station would walk a nanometre, and so a second
        kept = metres <= limit_m
        return Walks(starts_of(place[kept], len(places)), self.station[entry[kept]], metres[kept])


class Router(Protocol):
    """Its methods take and give "nodes" in a wide sense: any of the points in `point_xy`."""

    @property
    def projection(self) -> Projection: ...

    @property
    def node_xy(self) -> Floats: ...

    @property
    def point_xy(self) -> Floats:
        """The map's own nodes, and then any other points where a vehicle can call."""

    @property
    def from_openstreetmap(self) -> bool: ...

    @property
    def features(self) -> MapFeatures: ...

    @property
    def kerb_nodes(self) -> Ints:
        """The nodes on ordinary streets."""

    def stopping_node(self, xy: Floats) -> tuple[Ints, Floats]:
        """The nearest node where a vehicle can call, and how far away it is."""

    def travel(self, sources: Ints, targets: Ints, limit_s: float = np.inf) -> tuple[Floats, Floats]:
        """Seconds and metres of the fastest path from every source to every target.

        A result above `limit_s` says only that the fastest path is above it too.
        """

    def paths_xy(self, pairs: Sequence[tuple[int, int]]) -> list[Floats]:
        """The shape of the fastest path from each source to its target, of two points or more."""

    def streets_xy(self) -> list[Floats]:
        """A polyline for each street."""

    def node_walks(self, nodes: Ints, station_node: Ints, limit_m: float) -> Walks:
        """Walks from nodes to the stations within the limit."""

    def point_walks(self, xy: Floats, station_node: Ints, limit_m: float) -> Walks:
        """Walks from points off the road to the stations within the limit."""


@dataclass(frozen=True, eq=False)
class Matrix:
    """Times and distances between stations from another router. Its nodes are the stations."""

    projection: Projection
    node_xy: Floats
    seconds: Floats
    metres: Floats
    from_openstreetmap: bool = False
    features: MapFeatures = field(default_factory=MapFeatures)

    @property
    def point_xy(self) -> Floats:
        return self.node_xy

    @property
    def kerb_nodes(self) -> Ints:
        return np.arange(len(self.node_xy))

    def stopping_node(self, xy: Floats) -> tuple[Ints, Floats]:
        return nearest(xy, self.node_xy)

    def travel(self, sources: Ints, targets: Ints, limit_s: float = np.inf) -> tuple[Floats, Floats]:
        return self.seconds[np.ix_(sources, targets)], self.metres[np.ix_(sources, targets)]

    def paths_xy(self, pairs: Sequence[tuple[int, int]]) -> list[Floats]:
        return [self.node_xy[list(pair)] for pair in pairs]

    def streets_xy(self) -> list[Floats]:
        return []

    def node_walks(self, nodes: Ints, station_node: Ints, limit_m: float) -> Walks:
        return self.point_walks(self.node_xy, station_node, limit_m).take(nodes)

    def point_walks(self, xy: Floats, station_node: Ints, limit_m: float) -> Walks:
        found = []
        for at in range(0, len(xy) + 1, 1000):
            metres = WALK_CIRCUITY * distances_m(xy[at : at + 1000], self.node_xy[station_node])
            place, station = np.nonzero(metres <= limit_m)
            found.append((place + at, station, metres[place, station]))
        return Walks.of(len(xy), *map(np.concatenate, zip(*found, strict=True)))
