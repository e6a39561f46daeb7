"""Shortest paths between many nodes of a large, sparse graph."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csgraph, csr_array

from scenarios.arrays import Floats, Ints, starts_of

CELLS_AT_ONCE = 4_000_000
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
    return np.vstack([rows[:, targets] for _, rows in search(graph, sources, limit)])


def least_by_owner(weight: Floats, row: Ints, extra: Floats, owner: Ints, owners: int) -> Floats:
    """For each owner, the least over its entries of that entry's `row` of `weight` plus its `extra`.

    The entries are in order of `owner`. An owner with none gets infinities.
    """
    start = starts_of(owner, owners)
    sizes = np.diff(start)
    least = np.full((owners, weight.shape[1]), np.inf)
    for step in range(sizes.max(initial=0)):
        own = np.flatnonzero(sizes > step)
        entries = start[own] + step
        more = weight[row[entries]]
        more += extra[entries, None]
        least[own] = np.minimum(least[own], more, out=more) if step else more
    return least
