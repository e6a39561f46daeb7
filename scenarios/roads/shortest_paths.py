"""Shortest paths between many nodes of a large, sparse graph."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csgraph, csr_array

from scenarios.arrays import Bools, Floats, Ints, spread, starts_of

CELLS_AT_ONCE = 4_000_000
MANY_SEARCHES = 40
MANY_NODES = 1000  # from so many on, shrinking the graph first pays
# An edge weighs its milliseconds times this, plus its decimetres. Sums stay exact in a double, so one
# search gives both the time and the length of the fastest path, and the shorter path wins a tie.
TIME_UNIT = 2.0**24


def pack(time_s: Floats, length_m: Floats) -> Floats:
    """A time and a length as one weight."""
    return np.asarray(np.round(time_s * 1000) * TIME_UNIT + np.round(length_m * 10))


def unpack(weight: Floats) -> tuple[Floats, Floats]:
    """The seconds and metres of a weight."""
    milliseconds = np.floor(weight / TIME_UNIT)
    with np.errstate(invalid="ignore"):
        return milliseconds / 1000, (weight - milliseconds * TIME_UNIT) / 10


def lightest(tail: Ints, head: Ints, weight: Floats) -> Ints:
    """The lightest of each set of parallel edges of finite weight, in order of tail and head."""
    order = np.flatnonzero(np.isfinite(weight))
    key = edge_key(tail, head)[order]
    by_key = np.argsort(key, kind="stable")
    order = order[by_key]
    first = np.diff(key[by_key], prepend=-1) != 0
    if not len(order):
        return order
    group = np.cumsum(first) - 1
    least = weight[order] == np.minimum.reduceat(weight[order], np.flatnonzero(first))[group]
    return np.asarray(order[least][np.diff(group[least], prepend=-1) != 0])


def edge_key(tail: Ints, head: Ints) -> Ints:
    """One number for each pair of nodes, which sorts as the pairs do."""
    return tail.astype(np.int64) << 32 | head


def graph_of(count: int, tail: Ints, head: Ints, weight: Floats) -> csr_array:
    """A graph as SciPy takes it."""
    kept = lightest(tail, head, weight)
    pointers = starts_of(tail[kept], count).astype(np.int32)
    return csr_array((weight[kept], head[kept].astype(np.int32), pointers), shape=(count, count))


def search(graph: csr_array, sources: Ints, limit: float = np.inf) -> Iterator[tuple[int, Floats]]:
    """Distances from the sources to all nodes, a few sources at a time so that memory stays small."""
    step = max(1, CELLS_AT_ONCE // max(1, graph.shape[0]))
    for first in range(0, max(1, len(sources)), step):
        yield first, csgraph.dijkstra(graph, indices=sources[first : first + step], limit=limit)


def between(graph: csr_array, sources: Ints, targets: Ints, limit: float = np.inf) -> Floats:
    """The distance from every source to every target, which is infinite beyond the limit."""
    if len(sources) >= MANY_SEARCHES and len(targets) and graph.shape[0] >= MANY_NODES:
        wanted = np.zeros(graph.shape[0], dtype=bool)
        wanted[sources] = wanted[targets] = True
        graph, renumbered = _shrunk(graph, wanted, wanted | _on_the_way(graph, sources, targets, limit))
        sources = renumbered[sources]
        targets = renumbered[targets]
    return np.vstack([rows[:, targets] for _, rows in search(graph, sources, limit)])


def _on_the_way(graph: csr_array, sources: Ints, targets: Ints, limit: float) -> Bools:
    """The nodes that a shortest path from a source to a target may pass: of a county, those near the town.

    No such path is longer than the longest by way of a central node. A node is too far out if the way to
    it from the nearest source, and on to the nearest target, is longer than that.
    """
    backward = graph.T.tocsr()
    one_end = csgraph.dijkstra(
        graph, indices=targets[csgraph.dijkstra(graph, indices=sources[0])[targets].argmax()]
    )
    other_end = csgraph.dijkstra(graph, indices=targets[one_end[targets].argmax()])
    centre = targets[np.maximum(one_end, other_end)[targets].argmin()]
    longest = 0.0
    through = np.zeros(graph.shape[0])
    for inward, outward, ends in ((backward, graph, sources), (graph, backward, targets)):
        longest += csgraph.dijkstra(inward, indices=centre)[ends].max()
        through += csgraph.dijkstra(outward, indices=ends, min_only=True)
    return through <= min(longest, limit)


def _shrunk(graph: csr_array, wanted: Bools, among: Bools) -> tuple[csr_array, Ints]:
    """A graph with the same distances between the wanted nodes, by way of those `among` the given ones, and
    each node's number in it.

    Most of a rural map is bends, dead ends and T-junctions. Such a node can give way to edges between its
    neighbours without the graph gaining any.
    """
    count = len(wanted)
    weight = graph.data
    tail = np.repeat(np.arange(count), np.diff(graph.indptr))
    head = graph.indices.astype(np.int64)
    inside = among[tail] & among[head]
    tail = tail[inside]
    head = head[inside]
    weight = weight[inside]
    rank = np.random.default_rng(0).permutation(count)
    while True:
        busiest = np.maximum(np.bincount(tail, minlength=count), np.bincount(head, minlength=count))
        going = ~wanted & (busiest > 0) & (busiest <= 3)
        # Two neighbours never go in the same round.
        going[np.where(rank[tail] < rank[head], tail, head)[going[tail] & going[head]]] = False
        if going.sum() <= len(tail) / 100:
            break
        inward = np.flatnonzero(going[head])
        stays = ~going[tail] & ~going[head]
        position, outward = spread(starts_of(tail, count), head[inward])
        tail = np.r_[tail[stays], tail[inward[position]]]
        head = np.r_[head[stays], head[outward]]
        weight = np.r_[weight[stays], weight[inward[position]] + weight[outward]]
        kept = lightest(tail, head, np.where(tail == head, np.inf, weight))
        tail = tail[kept]
        head = head[kept]
        weight = weight[kept]
    left = wanted | (busiest > 0)
    renumbered = np.cumsum(left) - 1
    return graph_of(int(left.sum()), renumbered[tail], renumbered[head], weight), renumbered
