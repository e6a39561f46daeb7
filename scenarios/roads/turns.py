"""The graph that drives are searched on, in which a turn can be banned or can take time.

It is the usual edge-based expansion of a road graph, made only where it is needed. A node at which all turns
are free stays one vertex. At any other junction each road in and each road out has a vertex, with an arc
for every lawful turn. Nodes in mid-street vanish: the edges between two junctions form one link.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.sparse import csgraph

from scenarios.arrays import Bools, Floats, Ints, spread, starts_of
from scenarios.roads.shortest_paths import graph_of, pack
from scenarios.roads.streets import Streets


@dataclass(frozen=True, eq=False)
class TurnRules:
    """Where vehicles may turn. With the defaults every turn is free, as in a table of roads.

    A vehicle may turn round at a junction, at a dead end and at the `turning` nodes, which takes
    `u_turn_s`. At the `free` nodes it takes no time.
    """

    u_turn_s: float = 0.0
    banned: tuple[tuple[int, ...], ...] = ()  # runs of two edges or more that no vehicle may follow
    turning: tuple[int, ...] = ()
    free: tuple[int, ...] = ()

    def restricted(self, head: Ints, nodes: int) -> Bools:
        """The nodes that a banned run passes through."""
        return np.bincount(head[[edge for run in self.banned for edge in run[:-1]]], minlength=nodes) > 0


@dataclass(frozen=True, eq=False)
class Links:
    """Link `k` is the run of edges `edge[start[k]:start[k + 1]]`, which has no way in or out in between."""

    start: Ints
    edge: Ints
    weight: Floats
    of_edge: Ints  # -1 for an edge that is not driven
    position: Ints  # each edge's place in `edge`
    before: Floats  # the weight from the start of its link to each edge's tail

    @classmethod
    def of(cls, weight: Floats, previous: Ints) -> Self:
        """The links, from the edge that each edge follows in mid-street, or -1. Found by pointer jumping."""
        begins = previous < 0
        first = np.where(begins, np.arange(len(weight)), previous)
        before = np.where(begins, 0, weight[previous])
        rank = (~begins).astype(np.int64)
        while not begins[first].all():
            before = before + before[first]
            rank = rank + rank[first]
            first = first[first]
        driven = np.isfinite(weight)
        of_edge = np.where(driven, np.cumsum(begins & driven)[first] - 1, -1)
        edge = np.flatnonzero(driven)[np.lexsort((rank[driven], of_edge[driven]))]
        start = starts_of(of_edge[edge], int(of_edge.max()) + 1)
        position = np.full(len(weight), -1)
        position[edge] = np.arange(len(edge))
        last = edge[start[1:] - 1]
        return cls(start, edge, before[last] + weight[last], of_edge, position, before)


@dataclass(frozen=True, eq=False)
class TurnGraph:
    """Arcs between vertices. An arc drives along one `link`, or is a turn, and then its link is -1."""

    links: Links
    vertices: int
    tail: Ints
    head: Ints
    weight: Floats
    link: Ints
    node_vertex: Ints  # -1 unless all of the node's turns are free
    enter: Ints  # the vertex from which each link is driven
    leave: Ints  # the vertex at its end
    reach: Ints  # the vertex from which a point on it is reached: `enter`, unless a long ban runs along it


def street_ends(streets: Streets, driven: Bools, nodes: int) -> Ints:
    """How many drivable streets end at each node."""
    drivable = streets.having(driven)
    return np.bincount(np.r_[streets.first[drivable], streets.last[drivable]], minlength=nodes)


def turn_graph(
    nodes: int, tail: Ints, head: Ints, weight: Floats, streets: Streets, rules: TurnRules
) -> TurnGraph:
    """Expand a road graph, whose edges have packed weights, under its turn rules."""
    driven = np.isfinite(weight)
    restricted = rules.restricted(head, nodes)
    free = np.full(nodes, rules.u_turn_s == 0)
    free[list(rules.free)] = True
    free &= ~restricted
    passed = _mid_street(nodes, tail, head, driven, streets, free | restricted, rules.turning)

    leaving = np.flatnonzero(driven)[np.argsort(tail[driven], kind="stable")]
    arriving = np.flatnonzero(driven & ~free[head])
    position, entry = spread(starts_of(tail[leaving], nodes), head[arriving])
    came = arriving[position]
    goes = leaving[entry]
    back = (streets.of_edge[came] == streets.of_edge[goes]) & (streets.forward[came] != streets.forward[goes])
    previous = np.full(len(tail), -1)
    on = passed[head[came]] & ~back
    previous[goes[on]] = came[on]
    links = Links.of(weight, previous)

    node_vertex = np.where(free, np.cumsum(free) - 1, -1)
    ends = np.r_[
        node_vertex[tail[links.edge[links.start[:-1]]]], node_vertex[head[links.edge[links.start[1:] - 1]]]
    ]
    own = ends < 0
    ends[own] = free.sum() + np.arange(own.sum())
    enter, leave = np.split(ends, 2)

    at_junction = ~passed[head[came]]
    turns = _Turns(
        links.of_edge[came[at_junction]],
        links.of_edge[goes[at_junction]],
        pack(rules.u_turn_s * back[at_junction], np.zeros(at_junction.sum())),
    )
    banned = [tuple(links.of_edge[list(run)].tolist()) for run in rules.banned]
    plain = ~np.isin(turns.came, [run[0] for run in banned])
    reach = enter.copy()
    vertices = int(free.sum() + own.sum())
    arcs, vertices = _arcs_under_bans(banned, turns, links.weight, (enter, leave, reach), vertices)
    return TurnGraph(
        links,
        vertices,
        np.r_[enter, leave[turns.came[plain]], arcs[:, 0].astype(np.int64)],
        np.r_[leave, enter[turns.goes[plain]], arcs[:, 1].astype(np.int64)],
        np.r_[links.weight, turns.weight[plain], arcs[:, 2]],
        np.r_[np.arange(len(enter)), np.full(plain.sum(), -1), arcs[:, 3].astype(np.int64)],
        node_vertex,
        enter,
        leave,
        reach,
    )


@dataclass(frozen=True, eq=False)
class _Turns:
    came: Ints
    goes: Ints
    weight: Floats


def _mid_street(
    nodes: int, tail: Ints, head: Ints, driven: Bools, streets: Streets, kept: Bools, turning: Sequence[int]
) -> Bools:
    """The nodes at which a vehicle can only drive on."""
    inward, outward = (np.bincount(end[driven], minlength=nodes) for end in (head, tail))
    passed = (street_ends(streets, driven, nodes) == 2) & (inward == outward) & ~kept
    passed[list(turning)] = False
    # A ring road with no junction still needs a node for its links to begin at.
    roads = graph_of(nodes, tail[driven], head[driven], np.ones(driven.sum()))
    part = csgraph.connected_components(roads, directed=False)[1]
    rings = np.bincount(part, ~passed) == 0
    passed[np.unique(part, return_index=True)[1][rings]] = False
    return np.asarray(passed)


def _arcs_under_bans(
    banned: Sequence[tuple[int, ...]],
    turns: _Turns,
    link_weight: Floats,
    link_vertices: tuple[Ints, Ints, Ints],
    vertices: int,
) -> tuple[Floats, int]:
    """Rows of tail, head, weight and link for the turns off links that begin a ban, and the vertex count.

    A ban of three links or more depends on where the vehicle was before. So each of its beginnings gets a
    vertex, which stands for having just driven it, as in the string matching of Aho and Corasick (1975).
    """
    (enter, leave, reach) = link_vertices
    forbidden = set(banned)
    arcs = list[tuple[float, ...]]()
    begun: dict[tuple[int, ...], int] = {run[:1]: int(leave[run[0]]) for run in banned}
    for run in sorted({ban[:size] for ban in banned for size in range(2, len(ban))}):
        begun[run] = vertices
        vertices = vertices + 1
        if reach[run[-1]] == enter[run[-1]]:
            reach[run[-1]] = vertices
            vertices = vertices + 1
            arcs.append((enter[run[-1]], reach[run[-1]], 0, -1))
    order = np.argsort(turns.came, kind="stable")
    start = starts_of(turns.came[order], len(enter))
    for run, vertex in begun.items():
        for turn in order[start[run[-1]] : start[run[-1] + 1]]:
            goes = int(turns.goes[turn])
            weight = turns.weight[turn]
            endings = [(*run[at:], goes) for at in range(len(run))]
            if not forbidden.isdisjoint(endings):
                continue
            if (longer := next((ending for ending in endings if ending in begun), None)) is None:
                arcs.append((vertex, enter[goes], weight, -1))
            else:
                arcs += [(vertex, begun[longer], weight + link_weight[goes], goes)]
                arcs += [(vertex, reach[goes], weight, -1)]
    return np.array(arcs, dtype=float).reshape(-1, 4), vertices
