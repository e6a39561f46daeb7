"""The shapes of a road graph's streets, and positions along them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import shapely

from scenarios.arrays import Bools, Floats, Ints, spread, starts_of
from scenarios.roads.geometry import FAR_M


@dataclass(frozen=True, eq=False)
class Streets:
    """A street is the stretch of road between two nodes, whichever edges run along it.

    Street `s` is drawn through `xy[start[s]:start[s + 1]]`, from node `first[s]` to node `last[s]`. A
    position on it is a share of its drawn length, from 0 at the first node to 1 at the last.
    """

    of_edge: Ints
    forward: Bools  # whether each edge runs the way in which its street is drawn
    first: Ints
    last: Ints
    start: Ints
    xy: Floats

    @classmethod
    def of(cls, node_xy: Floats, tail: Ints, head: Ints, bend_start: Ints, bend_xy: Floats) -> Self:
        """Edges share a street if they join the same nodes by the same bends."""
        bends = np.r_[0, np.cumsum(np.round(bend_xy * 100).astype(np.int64) @ [1, 1_000_003])]
        keys = np.array([np.diff(bends[bend_start]), np.maximum(tail, head), np.minimum(tail, head)])
        order = np.lexsort(keys)
        fresh = np.diff(keys[:, order], prepend=-1).any(axis=0)
        of_edge = np.empty(len(tail), dtype=np.int64)
        drawn = order[fresh]
        of_edge[order] = np.cumsum(fresh) - 1
        # The two ways round a loop differ only in their first bend.
        opening = np.diff(bends, append=0)[bend_start[:-1]] * (np.diff(bend_start) > 0)
        forward = (tail == tail[drawn][of_edge]) & ((tail != head) | (opening == opening[drawn][of_edge]))
        street, bend = spread(bend_start, drawn)
        owner = np.r_[np.arange(len(drawn)), street, np.arange(len(drawn))]
        order = np.argsort(owner, kind="stable")
        xy = np.vstack([node_xy[tail[drawn]], bend_xy[bend], node_xy[head[drawn]]])[order]
        return cls(of_edge, forward, tail[drawn], head[drawn], starts_of(owner[order], len(drawn)), xy)

    def __len__(self) -> int:
        return len(self.first)

    @cached_property
    def along_m(self) -> Floats:
        """How far each drawn point lies along all streets laid end to end, with a metre between them."""
        step_m = np.linalg.norm(np.diff(self.xy, axis=0, prepend=self.xy[:1]), axis=1)
        step_m[self.start[:-1]] = 1
        return np.cumsum(step_m)

    @cached_property
    def length_m(self) -> Floats:
        """Each street's length as drawn, which a table's own `length_m` may differ from."""
        return np.asarray(self.along_m[self.start[1:] - 1] - self.along_m[self.start[:-1]])

    def having(self, edges: Bools) -> Bools:
        """Which streets have one of the given edges."""
        return np.bincount(self.of_edge[edges], minlength=len(self)) > 0

    def edges_on(self, streets: Ints, among: Bools) -> tuple[Ints, Ints]:
        """For each edge `among` those given that is on the streets: its street's position, and itself."""
        order, start = self._edges
        position, entry = spread(start, streets)
        kept = among[order[entry]]
        return position[kept], order[entry[kept]]

    def on_edge(self, edges: Ints, share: Floats) -> Floats:
        """A position on each edge's street as a share of the edge from its tail, or the other way about."""
        return np.where(self.forward[edges], share, 1 - share)

    def point_xy(self, streets: Ints, share: Floats) -> Floats:
        """The points at given positions."""
        at_m = self.along_m[self.start[streets]] + np.clip(share, 0, 1) * self.length_m[streets]
        return np.column_stack([np.interp(at_m, self.along_m, axis) for axis in self.xy.T])

    def heading(self, edges: Ints, share: Floats) -> Floats:
        """The direction of each edge at a position on its street, as a unit vector."""
        streets = self.of_edge[edges]
        step = np.where(self.forward[edges], 3, -3) / np.maximum(self.length_m[streets], 1e-9)
        ahead = self.point_xy(streets, share + step) - self.point_xy(streets, share - step)
        return np.asarray(ahead / np.maximum(np.linalg.norm(ahead, axis=1, keepdims=True), 1e-9))

    def edge_xy(self, edge: int, begin: float = 0, end: float = 1) -> Floats:
        """The shape of an edge between two shares of it."""
        street = self.of_edge[edge]
        points = slice(self.start[street], self.start[street + 1])
        xy = self.xy[points]
        along_m = self.along_m[points] - self.along_m[points.start]
        if not self.forward[edge]:
            xy = xy[::-1]
            along_m = along_m[-1] - along_m[::-1]
        ends_m = np.array([begin, end]) * along_m[-1]
        ends = np.column_stack([np.interp(ends_m, along_m, axis) for axis in xy.T])
        return np.vstack([ends[0], xy[(ends_m[0] < along_m) & (along_m < ends_m[1])], ends[1]])

    def index(self, among: Bools) -> "StreetIndex":
        """Some of the streets, ready to be searched."""
        streets = np.flatnonzero(among & (self.length_m > 0))
        owner, point = spread(self.start, streets)
        return StreetIndex(streets, shapely.STRtree(shapely.linestrings(self.xy[point], indices=owner)))

    @cached_property
    def _edges(self) -> tuple[Ints, Ints]:
        order = np.argsort(self.of_edge, kind="stable")
        return order, starts_of(self.of_edge[order], len(self))


@dataclass(frozen=True, eq=False)
class Near:
    """Positions on streets near some points, in order of `point` and then of distance."""

    point: Ints
    street: Ints
    share: Floats
    away_m: Floats

    def take(self, rows: Ints | Bools) -> "Near":
        """Some of the positions."""
        return Near(self.point[rows], self.street[rows], self.share[rows], self.away_m[rows])


@dataclass(frozen=True, eq=False)
class StreetIndex:
    """Finds the nearest positions on some streets. With no streets, it finds none."""

    streets: Ints
    tree: shapely.STRtree

    def nearest(self, xy: Floats) -> Near:
        """One position for each point. The first street wins a tie."""
        points = _points(xy)
        near = self._located(points, *self.tree.query_nearest(points))
        return near.take(np.diff(near.point, prepend=-1) != 0)

    def within(self, xy: Floats, radius_m: Floats) -> Near:
        """The nearest position on every street that comes within each point's own radius."""
        points = _points(xy)
        return self._located(points, *self.tree.query(points, "dwithin", radius_m))

    def _located(self, points: Any, point: Ints, line: Ints) -> Near:
        lines = self.tree.geometries[line]
        points = points[point]
        away_m = shapely.distance(lines, points)
        share = shapely.line_locate_point(lines, points, normalized=True)
        return Near(point, self.streets[line], share, away_m).take(np.lexsort((line, away_m, point)))


def _points(xy: Floats) -> Any:
    return shapely.points(np.nan_to_num(xy, nan=FAR_M, posinf=FAR_M, neginf=-FAR_M).reshape(-1, 2))
