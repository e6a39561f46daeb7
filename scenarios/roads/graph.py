"""A road graph, and the fastest drives and shortest walks on it."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csgraph, csr_array

from scenarios.arrays import Bools, Floats, Ints, spread
from scenarios.roads.geometry import Projection, nearest
from scenarios.roads.router import Walks
from scenarios.roads.shortest_paths import CELLS_AT_ONCE, between, edge_key, graph_of, lightest, search

# An edge weighs its milliseconds times this, plus its decimetres. Sums stay exact in a double, so one
# search gives both the time and the length of the fastest path, and the shorter path wins a tie.
TIME_UNIT = 2.0**24


@dataclass(frozen=True, eq=False)
class Roads:
    """Directed edges between nodes. Edge `e` bends at `bend_xy[bend_start[e]:bend_start[e + 1]]`."""

    projection: Projection
    node_xy: Floats
    tail: Ints
    head: Ints
    length_m: Floats
    time_s: Floats  # infinite on a footway
    walkable: Bools  # in either direction
    no_stopping: Bools  # a motorway, ramp, bridge or tunnel
    bend_start: Ints
    bend_xy: Floats
    from_openstreetmap: bool = False
    stops_anywhere: bool = False  # whether a given station may sit on a motorway's node

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @cached_property
    def connected(self) -> Bools:
        """Which nodes are in the largest part where a vehicle can get from anywhere to anywhere."""
        part = csgraph.connected_components(self._driving, connection="strong")[1]
        return np.asarray(part == np.bincount(part).argmax())

    @cached_property
    def kerb_nodes(self) -> Ints:
        """The connected nodes that lie on a street which people may walk, and where vehicles may stop."""
        street = np.isfinite(self.time_s) & self.walkable
        return np.flatnonzero(self.connected & self._touched(street) & ~self._touched(self.no_stopping))

    @property
    def streets_at(self) -> Ints:
        """How many drivable streets meet at each node."""
        return np.asarray(np.diff((self._driving + self._driving_back).indptr))

    def stopping_node(self, xy: Floats) -> tuple[Ints, Floats]:
        among = np.flatnonzero(self.connected) if self.stops_anywhere else self.kerb_nodes
        return nearest(xy, self.node_xy, among)

    def travel(self, sources: Ints, targets: Ints) -> tuple[Floats, Floats]:
        if len(targets) < len(sources):
            return unpack(between(self._driving_back, targets, sources).T)
        return unpack(between(self._driving, sources, targets))

    def path_xy(self, source: int, target: int) -> Floats:
        before, nodes = self._tree(source), [target]
        while nodes[-1] != source:
            nodes.append(int(before[nodes[-1]]))
        path = np.array(nodes[::-1] if source != target else nodes * 2)
        if source == target or not len(self.bend_xy):
            return np.asarray(self.node_xy[path])
        keys, edges = self._fastest_edges
        step, bend = spread(self.bend_start, edges[np.searchsorted(keys, edge_key(path[:-1], path[1:]))])
        return np.asarray(np.insert(self.node_xy[path], step + 1, self.bend_xy[bend], axis=0))

    def streets_xy(self) -> list[Floats]:
        driven = np.flatnonzero(np.isfinite(self.time_s))
        tail, head = self.tail[driven], self.head[driven]
        once = np.unique(edge_key(np.minimum(tail, head), np.maximum(tail, head)), return_index=True)[1]
        return [
            np.vstack(
                [
                    self.node_xy[self.tail[edge]],
                    self.bend_xy[self.bend_start[edge] : self.bend_start[edge + 1]],
                    self.node_xy[self.head[edge]],
                ]
            )
            for edge in driven[once]
        ]

    def node_walks(self, station_node: Ints, limit_m: float) -> Walks:
        key = station_node.tobytes(), limit_m
        if key not in self._walks:
            self._walks[key] = self._search_walks(station_node, limit_m + 1e-6)
        return self._walks[key]

    def point_walks(self, xy: Floats, station_node: Ints, limit_m: float) -> Walks:
        # A path that joins no street, such as one inside a courtyard, is no place to start from.
        part = csgraph.connected_components(self._walking, directed=False)[1]
        node, away_m = nearest(xy, self.node_xy, np.flatnonzero(np.isin(part, part[station_node])))
        return self.node_walks(station_node, limit_m).take(node, away_m, limit_m)

    def _search_walks(self, station_node: Ints, limit_m: float) -> Walks:
        near = np.isfinite(
            csgraph.dijkstra(self._walking, indices=station_node, limit=limit_m, min_only=True)
        )
        nodes, found = np.flatnonzero(near), []
        for first, metres in search(
            self._walking[nodes][:, nodes], np.searchsorted(nodes, station_node), limit_m
        ):
            station, node = np.divmod(np.flatnonzero(metres <= limit_m), len(nodes))
            found.append((nodes[node], station + first, metres[station, node]))
        return Walks.of(len(self.node_xy), *map(np.concatenate, zip(*found, strict=True)))

    def _touched(self, edges: Bools) -> Bools:
        touched = np.zeros(len(self.node_xy), dtype=bool)
        touched[self.tail[edges]] = touched[self.head[edges]] = True
        return touched

    @cached_property
    def _weight(self) -> Floats:
        return pack(self.time_s, self.length_m)

    @cached_property
    def _fastest_edges(self) -> tuple[Ints, Ints]:
        edges = lightest(self.tail, self.head, self._weight)
        return edge_key(self.tail[edges], self.head[edges]), edges

    @cached_property
    def _driving(self) -> csr_array:
        return graph_of(len(self.node_xy), self.tail, self.head, self._weight)

    @cached_property
    def _driving_back(self) -> csr_array:
        return graph_of(len(self.node_xy), self.head, self.tail, self._weight)

    @cached_property
    def _walking(self) -> csr_array:
        metres = np.tile(np.where(self.walkable, self.length_m, np.inf), 2)
        return graph_of(len(self.node_xy), np.r_[self.tail, self.head], np.r_[self.head, self.tail], metres)

    @cached_property
    def _trees(self) -> dict[int, Ints]:
        return {}

    @cached_property
    def _walks(self) -> dict[tuple[bytes, float], Walks]:
        return {}

    def _tree(self, source: int) -> Ints:
        """Each node's predecessor on the fastest path from `source`."""
        tree = self._trees.get(source)
        if tree is None:
            if len(self._trees) * len(self.node_xy) > 4 * CELLS_AT_ONCE:
                self._trees.clear()
            tree = csgraph.dijkstra(self._driving, indices=source, return_predecessors=True)[1]
            self._trees[source] = tree
        return tree


def pack(time_s: Floats, length_m: Floats) -> Floats:
    return np.asarray(np.round(time_s * 1000) * TIME_UNIT + np.round(length_m * 10))


def unpack(weight: Floats) -> tuple[Floats, Floats]:
    milliseconds = np.floor(weight / TIME_UNIT)
    with np.errstate(invalid="ignore"):
        return milliseconds / 1000, (weight - milliseconds * TIME_UNIT) / 10
