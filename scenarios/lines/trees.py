"""Candidate paths: the branches of a breadth-first tree from every possible stop."""

import numpy as np

from scenarios.arrays import Floats, Ints
from scenarios.roads.geometry import distances_m

NEIGHBOURS = 6
IN_A_ROW = 1.03  # three stops are in a row if the way by the middle one is at most this much longer


def routing_graph(xy: Floats, drive_m: Floats) -> Ints:
    """Each stop's nearest neighbours, with -1 for those a long way round by road, or behind another."""
    apart_m = distances_m(xy, xy)
    np.fill_diagonal(apart_m, np.inf)
    near = np.argsort(apart_m, axis=1, kind="stable")[:, : max(1, min(NEIGHBOURS, len(xy) - 1))]
    ratio = np.take_along_axis(drive_m / np.maximum(apart_m, 1), near, axis=1)
    # Where every street winds, the usual ratio is higher too.
    drivable = ratio <= max(2.0, 1.5 * float(np.median(ratio)))
    # Along a lone road the nearest six lie in a row, and a tree would leap over most of them.
    step_m = np.take_along_axis(apart_m, near, axis=1)
    by_another_m = (
        np.where(drivable, step_m, np.inf)[:, :, None] + apart_m[near[:, :, None], near[:, None, :]]
    )
    return np.where(drivable & (by_another_m.min(axis=1) > IN_A_ROW * step_m), near, -1)


def branches(graph: Ints, root: int, worth: Floats, most_stops: int) -> Ints:
    """The path from `root` to each stop within reach, padded with -1.

    Of the paths with the fewest stops, the tree keeps the one whose steps `worth[from, to]` add up to most.
    """
    seen = np.arange(len(graph) + 1) == root
    seen[-1] = True  # stands for a missing neighbour
    paths = np.array([[root]])
    gained = np.zeros(1)
    levels = []
    while len(paths):
        levels.append(np.column_stack([paths, np.full((len(paths), most_stops - paths.shape[1]), -1)]))
        if paths.shape[1] == most_stops:
            break
        parent, slot = np.nonzero(~seen[graph[paths[:, -1]]])
        child = graph[paths[parent, -1], slot]
        offered = gained[parent] + worth[paths[parent, -1], child]
        order = np.argsort(-offered, kind="stable")
        best = order[np.unique(child[order], return_index=True)[1]]
        paths = np.column_stack([paths[parent[best]], child[best]])
        gained = offered[best]
        seen[child] = True
    return np.vstack(levels)
