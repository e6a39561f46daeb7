"""Shortest walks along streets and footways."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csgraph, csr_array

from scenarios.arrays import Bools, Floats, Ints, spread
from scenarios.roads.geometry import nearest
from scenarios.roads.router import Walks
from scenarios.roads.shortest_paths import graph_of, lightest, search
from scenarios.roads.streets import StreetIndex, Streets


@dataclass(frozen=True, eq=False)
class Footways:
    """The streets as people walk them, in either direction. `length_m` is infinite where they may not."""

    node_xy: Floats
    streets: Streets
    length_m: Floats

    def joined_to(self, nodes: Ints) -> Bools:
        """Which streets people can walk along, and on from there to one of the nodes."""
        return np.asarray(
            np.isfinite(self.length_m) & np.isin(self._part[self.streets.first], self._part[nodes])
        )

    def from_nodes(self, station_node: Ints, limit_m: float) -> Walks:
        """Walks from every node to the stations within the limit."""
        key = station_node.tobytes(), limit_m
        if key not in self._walks:
            self._walks[key] = self._search(station_node, limit_m + 1e-6)
        return self._walks[key]

    def by_nearest_node(self, xy: Floats, station_node: Ints, limit_m: float) -> Walks:
        """Walks from points that go straight to the nearest node first."""
        joined = np.flatnonzero(np.isin(self._part, self._part[station_node]))
        return self.from_nodes(station_node, limit_m).take(*nearest(xy, self.node_xy, joined), limit_m)

    def by_nearest_street(self, xy: Floats, station_node: Ints, limit_m: float) -> Walks:
        """Walks from points that go straight to the nearest street, and then either way along it."""
        # A path that joins no street, such as one inside a courtyard, is no place to start from.
        if (key := station_node.tobytes()) not in self._indexes:
            self._indexes[key] = self.streets.index(self.joined_to(station_node))
        near = self._indexes[key].nearest(xy)
        if not len(near.point):
            return self.by_nearest_node(xy, station_node, limit_m)
        ends = np.r_[self.streets.first[near.street], self.streets.last[near.street]]
        along_m = np.r_[near.share, 1 - near.share] * np.tile(self.length_m[near.street], 2)
        walks = self.from_nodes(station_node, limit_m).take(ends, along_m + np.tile(near.away_m, 2), limit_m)
        point = spread(walks.start, np.arange(len(ends)))[0] % len(xy)
        best = lightest(point, walks.station, walks.metres)
        return Walks.of(len(xy), point[best], walks.station[best], walks.metres[best])

    def _search(self, station_node: Ints, limit_m: float) -> Walks:
        near = np.isfinite(csgraph.dijkstra(self._graph, indices=station_node, limit=limit_m, min_only=True))
        nodes = np.flatnonzero(near)
        found = []
        for first, metres in search(
            self._graph[nodes][:, nodes], np.searchsorted(nodes, station_node), limit_m
        ):
            station, node = np.divmod(np.flatnonzero(metres <= limit_m), len(nodes))
            found.append((nodes[node], station + first, metres[station, node]))
        return Walks.of(len(self.node_xy), *map(np.concatenate, zip(*found, strict=True)))

    @cached_property
    def _graph(self) -> csr_array:
        first, last = self.streets.first, self.streets.last
        return graph_of(len(self.node_xy), np.r_[first, last], np.r_[last, first], np.tile(self.length_m, 2))

    @cached_property
    def _part(self) -> Ints:
        return np.asarray(csgraph.connected_components(self._graph, directed=False)[1])

    @cached_property
    def _walks(self) -> dict[tuple[bytes, float], Walks]:
        return {}

    @cached_property
    def _indexes(self) -> dict[bytes, StreetIndex]:
        return {}
