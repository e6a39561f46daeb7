"""A road graph, and the points on it where vehicles call."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from scenarios.arrays import Bools, Floats, Ints, spread, starts_of
from scenarios.roads.drives import Access, Drive, Drives
from scenarios.roads.features import MapFeatures
from scenarios.roads.geometry import FAR_M, Projection, nearest
from scenarios.roads.router import Walks
from scenarios.roads.shortest_paths import TIME_UNIT, pack, unpack
from scenarios.roads.streets import Streets
from scenarios.roads.turns import TurnRules, street_ends, turn_graph
from scenarios.roads.walking import Footways

# Vehicles call for doors at points this far apart, or further if there would be more than so many.
DOOR_EVERY_M = 10.0
MOST_PATHS = 20_000  # that are remembered
LIKELY_MPS = 7.0  # in a straight line: few drives are slower
MOST_DOORS = 2_000_000


@dataclass(frozen=True, eq=False)
class Roads:
    """Directed edges between nodes. Edge `e` bends at `bend_xy[bend_start[e]:bend_start[e + 1]]`.

    Drives run between points, which are numbered as in `point_xy`. The nodes come first. Then come the
    stops that are served from one side, each at the head of its edge in `stop_edge`. Last, if points may lie
    `along_edges`, come the doors, which are served from either side. The methods that answer queries are
    described in `Router`.
    """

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
    stops_anywhere: bool = False  # whether a given station may sit on a motorway
    along_edges: bool = False
    own_time: Bools | None = None  # the edges whose time no traffic changes: ferries, and those a table times
    turns: TurnRules = field(default_factory=TurnRules)
    features: MapFeatures = field(default_factory=MapFeatures)
    stop_edge: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    added_nodes: int = 0  # how many of the last nodes were made for stations

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def at_speed(self, factor: float) -> "Roads":
        """The same roads, driven at a share of their speeds."""
        own_time = False if self.own_time is None else self.own_time
        return replace(self, time_s=np.where(own_time, self.time_s, self.time_s / factor))

    @cached_property
    def streets(self) -> Streets:
        """The shapes that the edges run along."""
        return Streets.of(self.node_xy, self.tail, self.head, self.bend_start, self.bend_xy)

    @cached_property
    def drives(self) -> Drives:
        """The search for drives, under the rules for turns."""
        weight = pack(self.time_s, self.length_m)
        graph = turn_graph(len(self.node_xy), self.tail, self.head, weight, self.streets, self.turns)
        return Drives(graph, self.time_s, self.length_m)

    @cached_property
    def footways(self) -> Footways:
        """The search for walks."""
        length_m = np.full(len(self.streets), np.inf)
        np.minimum.at(length_m, self.streets.of_edge[self.walkable], self.length_m[self.walkable])
        return Footways(self.node_xy, self.streets, length_m)

    @cached_property
    def connected(self) -> Bools:
        """Which nodes are in the largest part where a vehicle can get from anywhere to anywhere."""
        return self._touched(self.drives.usable)

    @cached_property
    def kerb_nodes(self) -> Ints:
        """The map's connected nodes on streets where people may walk and vehicles may stop."""
        street = np.isfinite(self.time_s) & self.walkable
        kerb = self.connected & self._touched(street) & ~self._touched(self.no_stopping)
        return np.flatnonzero(kerb[: len(kerb) - self.added_nodes])

    @cached_property
    def streets_at(self) -> Ints:
        """How many drivable streets end at each node."""
        return street_ends(self.streets, np.isfinite(self.time_s), len(self.node_xy))

    @cached_property
    def restricted(self) -> Bools:
        """The nodes at which some turn is banned."""
        return self.turns.restricted(self.head, len(self.node_xy))

    @cached_property
    def point_xy(self) -> Floats:
        return np.vstack([self.node_xy[self._point_node], self.streets.point_xy(*self._doors)])

    def stopping_node(self, xy: Floats) -> tuple[Ints, Floats]:
        if not self.along_edges:
            return nearest(xy, self.node_xy, self._stopping_nodes)
        points, tree = self._stopping_points
        away_m, found = tree.query(np.nan_to_num(xy, nan=FAR_M, posinf=FAR_M, neginf=-FAR_M))
        return points[found], away_m

    def travel(self, sources: Ints, targets: Ints, limit_s: float = np.inf) -> tuple[Floats, Floats]:
        if not len(sources) or not len(targets):
            return unpack(np.zeros((len(sources), len(targets))))
        weight = self.drives.between(
            self._access(sources, leaving=True),
            self._access(targets, leaving=False),
            (limit_s + 1) * 1000 * TIME_UNIT,
        )
        weight[sources[:, None] == targets] = 0
        return unpack(weight)

    def paths_xy(self, pairs: Sequence[tuple[int, int]]) -> list[Floats]:
        if not self.drives.finds_paths_together(len(pairs)):
            return [self._path_xy(*pair) for pair in pairs]
        # These are not remembered: ties may fall otherwise, and a path must not depend on earlier calls.
        sources, targets = np.array(pairs).T
        found = self.drives.paths(self._access(sources, leaving=True), self._access(targets, leaving=False))
        return [self._drive_xy(found.get(at), *pair) for at, pair in enumerate(pairs)]

    def _path_xy(self, source: int, target: int) -> Floats:
        if (xy := self._paths.get((source, target))) is None:
            if len(self._paths) >= MOST_PATHS:
                self._paths.clear()
            leaving = self._access(np.array([source]), leaving=True)
            reaching = self._access(np.array([target]), leaving=False)
            likely_s = float(np.linalg.norm(self.point_xy[source] - self.point_xy[target])) / LIKELY_MPS
            drive = self.drives.path(leaving, reaching, likely=1000 * TIME_UNIT * likely_s)
            xy = self._paths[source, target] = self._drive_xy(drive, source, target)
            xy.flags.writeable = False
        return xy

    @cached_property
    def _paths(self) -> dict[tuple[int, int], Floats]:
        return {}

    def _drive_xy(self, drive: Drive | None, source: int, target: int) -> Floats:
        if drive is None or source == target or not len(edges := drive.edges):
            return np.asarray(self.point_xy[[source, target]])
        if len(edges) == 1:
            return self.streets.edge_xy(edges[0], drive.begin, drive.end)
        step, bend = spread(self.bend_start, edges[1:-1])
        xy = np.vstack(
            [
                self.streets.edge_xy(edges[0], drive.begin, 1)[: 0 if drive.begin == 1 else -1],
                np.insert(self.node_xy[self.head[edges[:-1]]], step + 1, self.bend_xy[bend], axis=0),
                self.streets.edge_xy(edges[-1], 0, drive.end)[1:],
            ]
        )
        return xy

    def streets_xy(self) -> list[Floats]:
        streets = self.streets
        drivable = np.flatnonzero(streets.having(np.isfinite(self.time_s)) & (streets.length_m > 0))
        return [streets.xy[streets.start[street] : streets.start[street + 1]] for street in drivable]

    def node_walks(self, nodes: Ints, station_node: Ints, limit_m: float) -> Walks:
        if (nodes >= len(self._point_node)).any():
            return self.point_walks(self.point_xy[nodes], station_node, limit_m)
        return self.footways.from_nodes(self._point_node[station_node], limit_m).take(self._point_node[nodes])

    def point_walks(self, xy: Floats, station_node: Ints, limit_m: float) -> Walks:
        walks = self.footways.by_nearest_street if self.along_edges else self.footways.by_nearest_node
        return walks(xy, self._point_node[station_node], limit_m)

    def _access(self, points: Ints, *, leaving: bool) -> Access:
        """The ways to leave each point, or to reach it."""
        nodes = len(self.node_xy)
        doors = len(self._point_node)
        at_door = np.flatnonzero(points >= doors)
        others = np.flatnonzero(points < doors)
        node = self._point_node[points[others]]
        vertex = self.drives.graph.node_vertex[node]
        parts = [Access.at_vertices(others[vertex >= 0], vertex[vertex >= 0])]
        others = others[vertex < 0]
        node = node[vertex < 0]
        at_stop = points[others] >= nodes
        parts.append(self._at_nodes(others[~at_stop], node[~at_stop], leaving=leaving))
        stops = others[at_stop]
        edge = self.stop_edge[points[others[at_stop]] - nodes]
        parts.append(Access.on_edges(stops, edge, 1))
        if not leaving:
            # In mid-street a vehicle may come from the other side, and turn round at the stop.
            two_way = (self.streets_at[node[at_stop]] == 2) & ~self.restricted[node[at_stop]]
            any_side = self._at_nodes(stops[two_way], node[at_stop][two_way], leaving=False)
            parts.append(Access.on_edges(any_side.point, any_side.edge, 1, self.turns.u_turn_s))
        if len(at_door):
            street = self._doors[0][points[at_door] - doors]
            share = self._doors[1][points[at_door] - doors]
            door, edge = self.streets.edges_on(street, np.isfinite(self.time_s))
            parts.append(Access.on_edges(at_door[door], edge, self.streets.on_edge(edge, share[door])))
        return Access.join(*parts)

    def _at_nodes(self, points: Ints, nodes: Ints, *, leaving: bool) -> Access:
        start, edges = self._edges_at[leaving]
        position, entry = spread(start, nodes)
        return Access.on_edges(points[position], edges[entry], 0 if leaving else 1)

    @cached_property
    def _edges_at(self) -> list[tuple[Ints, Ints]]:
        """The driven edges into each node, and those out of it."""
        driven = np.flatnonzero(np.isfinite(self.time_s))
        orders = [(end, driven[np.argsort(end[driven], kind="stable")]) for end in (self.head, self.tail)]
        return [(starts_of(end[order], len(self.node_xy)), order) for end, order in orders]

    @cached_property
    def _point_node(self) -> Ints:
        """The node of each point that is no door."""
        return np.asarray(np.r_[np.arange(len(self.node_xy)), self.head[self.stop_edge]])

    @cached_property
    def _doors(self) -> tuple[Ints, Floats]:
        """The street of each door, and its position there."""
        kerb = self.drives.usable & self.walkable & ~self.no_stopping & self.along_edges
        kerb_m = self.streets.length_m * self.streets.having(kerb)
        pieces = np.ceil(kerb_m / max(DOOR_EVERY_M, kerb_m.sum() / MOST_DOORS)).astype(np.int64)
        start = np.r_[0, np.cumsum(np.maximum(pieces - 1, 0))]
        street, door = spread(start, np.arange(len(pieces)))
        return street, (door - start[street] + 1) / pieces[street]

    @cached_property
    def _stopping_nodes(self) -> Ints:
        if self.stops_anywhere:
            return np.flatnonzero(self.connected)
        added = np.arange(len(self.node_xy) - self.added_nodes, len(self.node_xy))
        return np.asarray(np.r_[self.kerb_nodes, added[self.connected[added]]])

    @cached_property
    def _stopping_points(self) -> tuple[Ints, Any]:
        from scipy.spatial import KDTree

        # Of several nodes at one spot, the first is taken.
        nodes = self._stopping_nodes
        nodes = nodes[np.unique(self.node_xy[nodes] @ [1, 1j], return_index=True)[1]]
        points = np.r_[nodes, np.arange(len(self._point_node), len(self.point_xy))]
        return points, KDTree(self.point_xy[points], balanced_tree=False, compact_nodes=False)

    def _touched(self, edges: Bools) -> Bools:
        touched = np.zeros(len(self.node_xy), dtype=bool)
        touched[self.tail[edges]] = touched[self.head[edges]] = True
        return touched
