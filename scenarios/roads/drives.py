"""The fastest drives between positions anywhere along the roads."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csgraph, csr_array

from scenarios.arrays import Bools, Floats, Ints, spread
from scenarios.roads.arcs import Arcs
from scenarios.roads.hierarchy import Hierarchy
from scenarios.roads.shortest_paths import (
    CELLS_AT_ONCE,
    TIME_UNIT,
    between,
    edge_key,
    graph_of,
    least_by_owner,
    lightest,
    pack,
)
from scenarios.roads.turns import TurnGraph

# A search for one drive ends at the first of these that is likely to do, and so is spared most of the map.
REACHES = tuple(seconds * 1000 * TIME_UNIT for seconds in (75, 150, 300, 600, 1200))
MANY_SEARCHES = 40  # from so many on, contracting the graph first pays
MANY_VERTICES = 2000


@dataclass(frozen=True, eq=False)
class Access:
    """The ways to leave some points, or to reach them, in order of `point`. Every point has at least one.

    A way is a position on an edge, as a share of it from its tail, with the seconds of any turn that is
    made there. At a node whose turns are all free it is the node's `vertex` instead, and its edge is -1.
    """

    point: Ints
    edge: Ints
    share: Floats
    turn_s: Floats
    vertex: Ints

    def ways_of(self, point: int) -> range:
        """The rows of one point."""
        return range(*np.searchsorted(self.point, [point, point + 1]))

    @staticmethod
    def on_edges(point: Ints, edge: Ints, share: Floats | float, turn_s: Floats | float = 0) -> "Access":
        """Ways at positions on edges."""
        zeros = np.zeros(len(point))
        return Access(point, edge, zeros + share, zeros + turn_s, np.full(len(point), -1))

    @staticmethod
    def at_vertices(point: Ints, vertex: Ints) -> "Access":
        """Ways at nodes whose turns are all free."""
        return Access(point, np.full(len(point), -1), np.zeros(len(point)), np.zeros(len(point)), vertex)

    @staticmethod
    def join(*parts: "Access") -> "Access":
        """All the ways of the parts."""
        columns = [np.concatenate(column) for column in zip(*(vars(p).values() for p in parts), strict=True)]
        order = np.argsort(columns[0], kind="stable")
        return Access(*(column[order] for column in columns))


@dataclass(frozen=True, eq=False)
class Drive:
    """The edges of a path. It begins at a share of the first and ends at a share of the last."""

    edges: Ints
    begin: float
    end: float


@dataclass(frozen=True, eq=False)
class _Gates:
    """Where each way of an `Access` meets the turn graph, and where it lies on its link."""

    vertex: Ints
    weight: Floats  # between the position and the vertex
    link: Ints
    order: Floats  # rises along the link
    offset: Floats  # the weight from the start of the link
    turn: Floats

    def lightest_at(self, vertex: int, ways: range) -> int:
        """The best of some ways among those that meet the turn graph at a vertex."""
        return min((way for way in ways if self.vertex[way] == vertex), key=self.weight.item)


@dataclass(frozen=True, eq=False)
class Drives:
    """Searches a turn graph. Results are packed weights."""

    graph: TurnGraph
    time_s: Floats
    length_m: Floats

    @cached_property
    def usable(self) -> Bools:
        """Which edges are in the largest part where a vehicle can get from anywhere to anywhere."""
        graph = self.graph
        links = self.graph.links
        part = csgraph.connected_components(self._forward, connection="strong")[1]
        inside = part[graph.enter] == part[graph.leave]
        sizes = np.bincount(part[graph.enter], np.diff(links.start) * inside, minlength=1)
        return np.asarray(np.r_[inside & (part[graph.enter] == sizes.argmax()), False][links.of_edge])

    def between(self, leaving: Access, reaching: Access, limit: float = np.inf) -> Floats:
        """From every point to every point, by the best of their ways. Searches may end at the limit."""
        out = self._gates(leaving, leaving=True)
        into = self._gates(reaching, leaving=False)
        sources, row = np.unique(out.vertex, return_inverse=True)
        targets, column = np.unique(into.vertex, return_inverse=True)
        if min(len(sources), len(targets)) >= MANY_SEARCHES and self.graph.vertices >= MANY_VERTICES:
            weight = self._hierarchy.between(sources, targets)
        elif len(targets) < len(sources):
            weight = between(self._backward, targets, sources, limit).T
        else:
            weight = between(self._forward, sources, targets, limit)
        weight = least_by_owner(weight, row, out.weight, leaving.point, leaving.point[-1] + 1)
        weight = least_by_owner(
            weight.T.copy(), column, into.weight, reaching.point, reaching.point[-1] + 1
        ).T
        first, second, direct = self._along_links(out, into)
        np.minimum.at(weight, (leaving.point[first], reaching.point[second]), direct)
        return weight

    def path(
        self, leaving: Access, reaching: Access, limit: float = np.inf, likely: float = 0
    ) -> Drive | None:
        """The fastest drive between two points, if one is within the limit. `likely` guesses its weight."""
        out = self._gates(leaving, leaving=True)
        into = self._gates(reaching, leaving=False)
        first, second, direct = self._along_links(out, into)
        for reach in (*(reach for reach in REACHES if likely <= reach < limit), limit):
            trees = [self._tree(vertex, reach) for vertex in out.vertex.tolist()]
            weight = np.array([tree[0][into.vertex] for tree in trees]) + out.weight[:, None] + into.weight
            if direct.min(initial=weight.min()) <= reach:
                break
        if len(direct) and direct.min() <= weight.min():
            return self._within_link(leaving, first[direct.argmin()], reaching, second[direct.argmin()])
        if np.isinf(weight.min()):
            return None
        way, other = map(int, np.unravel_index(weight.argmin(), weight.shape))
        vertices = [into.vertex[other]]
        while vertices[-1] != out.vertex[way]:
            vertices.append(trees[way][1][vertices[-1]])
        return self._through(leaving, way, np.array(vertices[::-1]), reaching, other)

    def finds_paths_together(self, count: int) -> bool:
        """Whether `paths` can be used for so many drives, and is quicker than `path` for each."""
        return count >= MANY_SEARCHES and self.graph.vertices >= MANY_VERTICES and self._hierarchy.has_table

    def paths(self, leaving: Access, reaching: Access) -> dict[int, Drive]:
        """The fastest drive from each point to the point of the same number, where there is one."""
        out = self._gates(leaving, leaving=True)
        into = self._gates(reaching, leaving=False)
        found = self._hierarchy.paths(
            Arcs.direct(leaving.point, out.vertex, out.weight),
            Arcs.direct(reaching.point, into.vertex, into.weight),
        )
        drives = {}
        least = {}
        for point, (weight, vertices) in found.items():
            way = out.lightest_at(vertices[0], leaving.ways_of(point))
            other = into.lightest_at(vertices[-1], reaching.ways_of(point))
            drives[point] = self._through(leaving, way, vertices, reaching, other)
            least[point] = weight
        first, second, direct = self._along_links(out, into)
        for row in np.flatnonzero(leaving.point[first] == reaching.point[second]):
            point = leaving.point.item(first[row])
            if direct[row] <= least.get(point, np.inf):
                drives[point] = self._within_link(leaving, first[row], reaching, second[row])
                least[point] = direct[row]
        return drives

    def _within_link(self, leaving: Access, way: int, reaching: Access, other: int) -> Drive:
        links = self.graph.links
        edges = links.edge[links.position[leaving.edge[way]] : links.position[reaching.edge[other]] + 1]
        return Drive(edges, leaving.share[way], reaching.share[other])

    def _through(self, leaving: Access, way: int, vertices: Ints, reaching: Access, other: int) -> Drive:
        """The drive that leaves by one way, passes vertices of the turn graph, and arrives by another."""
        links = self.graph.links
        keys, arc_links = self._arcs
        driven = arc_links[np.searchsorted(keys, edge_key(vertices[:-1], vertices[1:]))]
        parts = [links.edge[spread(links.start, driven[driven >= 0])[1]]]
        begin = 0.0
        end = 1.0
        if (edge := leaving.edge[way]) >= 0:
            parts.insert(0, links.edge[links.position[edge] : links.start[links.of_edge[edge] + 1]])
            begin = leaving.share[way]
        if (edge := reaching.edge[other]) >= 0:
            parts.append(links.edge[links.start[links.of_edge[edge]] : links.position[edge] + 1])
            end = reaching.share[other]
        return Drive(np.concatenate(parts), begin, end)

    def _gates(self, access: Access, *, leaving: bool) -> _Gates:
        graph = self.graph
        links = self.graph.links
        edge = access.edge
        on_edge = access.edge >= 0
        link = np.where(on_edge, links.of_edge[edge], -1)
        part = pack(
            *(access.share * np.where(on_edge, whole[edge], 0) for whole in (self.time_s, self.length_m))
        )
        offset = links.before[edge] + part
        turn = pack(access.turn_s, np.zeros(len(edge)))
        return _Gates(
            np.where(on_edge, (graph.leave if leaving else graph.reach)[link], access.vertex),
            np.where(on_edge, links.weight[link] - offset if leaving else offset, 0) + turn,
            link,
            links.position[edge] + access.share / 2,
            offset,
            turn,
        )

    @staticmethod
    def _along_links(out: _Gates, into: _Gates) -> tuple[Ints, Ints, Floats]:
        """The pairs of ways where the second lies ahead of the first on one link, and the weights between."""
        order = np.argsort(into.link, kind="stable")
        leaving = np.flatnonzero(out.link >= 0)
        bounds = [np.searchsorted(into.link[order], out.link[leaving] + step) for step in (0, 1)]
        position, entry = spread(np.column_stack(bounds).ravel(), 2 * np.arange(len(leaving)))
        first = leaving[position]
        second = order[entry]
        ahead = out.order[first] <= into.order[second]
        first = first[ahead]
        second = second[ahead]
        return first, second, into.offset[second] - out.offset[first] + out.turn[first] + into.turn[second]

    @cached_property
    def _forward(self) -> csr_array:
        return graph_of(self.graph.vertices, self.graph.tail, self.graph.head, self.graph.weight)

    @cached_property
    def _backward(self) -> csr_array:
        return graph_of(self.graph.vertices, self.graph.head, self.graph.tail, self.graph.weight)

    @cached_property
    def _hierarchy(self) -> Hierarchy:
        return Hierarchy.of(self._forward)

    @cached_property
    def _arcs(self) -> tuple[Ints, Ints]:
        graph = self.graph
        arcs = lightest(graph.tail, graph.head, graph.weight)
        return edge_key(graph.tail[arcs], graph.head[arcs]), graph.link[arcs]

    @cached_property
    def _trees(self) -> dict[tuple[int, float], tuple[Floats, Ints]]:
        return {}

    def _tree(self, source: int, limit: float) -> tuple[Floats, Ints]:
        """Each vertex's weight from `source`, and its predecessor on the way."""
        tree = self._trees.get((source, limit))
        if tree is None:
            if len(self._trees) * self.graph.vertices > 2 * CELLS_AT_ONCE:
                self._trees.clear()
            tree = csgraph.dijkstra(self._forward, indices=source, return_predecessors=True, limit=limit)
            self._trees[source, limit] = tree
        return tree
