"""Making nodes in mid-street, for the stations that stand there."""

from dataclasses import dataclass, replace

import numpy as np

from scenarios.arrays import Floats, Ints, spread, starts_of
from scenarios.roads.graph import Roads


@dataclass(frozen=True, eq=False)
class SplitRoads:
    """Roads after some streets were cut. The old edge `e` is now the edges from `pieces[e]` to the next."""

    roads: Roads
    node: Ints  # at each of the positions asked for
    pieces: Ints

    def piece_into(self, edge: int, node: int) -> int:
        """The piece of an old edge that ends at a node."""
        heads = self.roads.head[self.pieces[edge] : self.pieces[edge + 1]]
        return int(self.pieces[edge] + np.flatnonzero(heads == node)[0])


def split_streets(roads: Roads, street: Ints, share: Floats) -> SplitRoads:
    """Put a node at each position, unless it is at an end. A piece takes its share of time and length."""
    streets = roads.streets
    nodes = len(roads.node_xy)
    inner = (share > 0) & (share < 1)
    # A street's number plus half the share sorts positions by street and then along it.
    cuts, cut = np.unique(street[inner] + share[inner] / 2, return_inverse=True)
    cut_street = cuts.astype(np.int64)
    cut_share = 2 * (cuts % 1)
    node = np.where(share <= 0, streets.first[street], streets.last[street])
    node[inner] = nodes + cut
    first_cut = starts_of(cut_street, len(streets))[:-1][streets.of_edge]
    count = np.bincount(cut_street, minlength=len(streets))[streets.of_edge]
    pieces = np.r_[0, np.cumsum(count + 1)]

    edge, piece = spread(pieces, np.arange(len(roads.tail)))
    step = piece - pieces[edge]
    forward = streets.forward[edge]
    last = step == count[edge]
    ending = np.where(last, -1, first_cut[edge] + np.where(forward, step, count[edge] - 1 - step))
    head = np.where(last, roads.head[edge], nodes + ending)
    upto = np.where(last, 1, streets.on_edge(edge, np.r_[cut_share, 0][ending]))
    part = upto - np.where(step == 0, 0, np.roll(upto, 1))

    owner, bend = spread(roads.bend_start, np.arange(len(roads.tail)))
    on = streets.of_edge[owner]
    rank = bend - roads.bend_start[owner]
    along = streets.forward[owner]
    drawn = np.where(along, streets.start[on] + 1 + rank, streets.start[on + 1] - 2 - rank)
    at = (streets.along_m[drawn] - streets.along_m[streets.start[on]]) / np.maximum(
        streets.length_m[on], 1e-9
    )
    behind = np.searchsorted(cuts, on + at / 2) - first_cut[owner]
    bend_piece = pieces[owner] + np.where(along, behind, count[owner] - behind)

    # A ban holds from the last piece of its first edge to the first piece of its last.
    banned = tuple(
        tuple(
            piece
            for at, old in enumerate(run)
            for piece in range(pieces[old], pieces[old + 1])[
                -1 if at == 0 else 0 : 1 if at == len(run) - 1 else None
            ]
        )
        for run in roads.turns.banned
    )
    cut_roads = replace(
        roads,
        node_xy=np.vstack([roads.node_xy, streets.point_xy(cut_street, cut_share)]),
        tail=np.where(step == 0, roads.tail[edge], np.roll(head, 1)),
        head=head,
        length_m=roads.length_m[edge] * part,
        time_s=roads.time_s[edge] * part,
        walkable=roads.walkable[edge],
        no_stopping=roads.no_stopping[edge],
        own_time=None if roads.own_time is None else roads.own_time[edge],
        bend_start=starts_of(bend_piece, len(edge)),
        turns=replace(roads.turns, banned=banned),
        added_nodes=roads.added_nodes + len(cuts),
    )
    return SplitRoads(cut_roads, node, pieces)


def with_footways(roads: Roads, tail: Ints, head: Ints) -> Roads:
    """The roads with a straight footway between each pair of nodes."""
    every = np.ones(len(tail), dtype=bool)
    return replace(
        roads,
        tail=np.r_[roads.tail, tail],
        head=np.r_[roads.head, head],
        length_m=np.r_[roads.length_m, np.linalg.norm(roads.node_xy[tail] - roads.node_xy[head], axis=1)],
        time_s=np.r_[roads.time_s, np.full(len(tail), np.inf)],
        walkable=np.r_[roads.walkable, every],
        no_stopping=np.r_[roads.no_stopping, ~every],
        own_time=None if roads.own_time is None else np.r_[roads.own_time, every],
        bend_start=np.r_[roads.bend_start, np.full(len(tail), roads.bend_start[-1])],
    )
