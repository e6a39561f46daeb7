"""Chaining trips into blocks: the trips that one vehicle runs in a day.

This is the assignment model of vehicle scheduling (Bunte and Kliewer 2009, "An overview on vehicle scheduling
models"). Each trip's end is matched with the start of the next, or with the end of one vehicle's day.
"""

import heapq
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scenarios.arrays import Bools, Floats, Ints

UNPAID_GAP_S = 3600  # a gap between a vehicle's trips is unpaid if it is this long
SAME_PLACE_M = 150  # a vehicle that ends one of today's trips this near the next one's start is already there


@dataclass(frozen=True, eq=False)
class Tasks:
    """What vehicles must do. A task is a trip, or several that stay together.

    Attributes:
        start_s: When each needs its vehicle.
        free_s: When the vehicle is free again, after any layover.
        empty_s: The drive from the end of each (rows) to the start of each (columns). `None` where vehicles
            return to one base within their tasks, so that all blocks run equally far empty.
        needed_s: The time that a vehicle must be given for each of those drives, if it is not `empty_s`.
        route: A label for each. Where it costs nothing, a vehicle stays on its route.
        vehicle_type: A label for each. A block has one type.
        pull_out_s: The drive from the depot to each, if there is one.
        pull_in_s: The drive back from each.
    """

    start_s: Ints
    free_s: Ints
    empty_s: Ints | Floats | None = None
    needed_s: Ints | Floats | None = None
    route: Sequence[str] | Ints | None = None
    vehicle_type: Sequence[str] | Ints | None = None
    pull_out_s: Ints | int = 0
    pull_in_s: Ints | int = 0


def fewest_blocks(tasks: Tasks, *, least_paid: bool = True) -> list[list[int]]:
    """Chain tasks onto as few vehicles as possible, which then run empty as little as possible.

    Args:
        tasks: What must be done.
        least_paid: Whether the paid time between tasks counts beside the empty running.

    Returns:
        Each block's positions in `tasks`, in order. Blocks are in order of their first task.
    """
    if tasks.empty_s is None or not len(tasks.start_s):
        return _blocks(tasks, _in_turn(tasks))
    from scipy.optimize import linear_sum_assignment

    possible = _possible_links(tasks)
    # The matching in scipy.sparse.csgraph takes minutes on some timetables.
    links = possible[linear_sum_assignment(possible, maximize=True)]
    fleet = len(possible) - int(links.sum())
    cost_s = tasks.empty_s.astype(float)
    if least_paid:
        gap_s = tasks.start_s - tasks.free_s[:, None]
        cost_s += np.where(gap_s < UNPAID_GAP_S, gap_s, tasks.empty_s)
    return _blocks(tasks, _matched(tasks, np.where(possible, cost_s, np.inf), fleet))


def blocks_within(tasks: Tasks, fleet: int) -> list[list[int]] | None:
    """Chain tasks so that a fleet runs empty as little as possible. Ties go to fewer vehicles.

    Args:
        tasks: What must be done.
        fleet: The most vehicles that may be used, of all types together.

    Returns:
        The blocks, as from `fewest_blocks`, or `None` if the fleet is too small.
    """
    if tasks.empty_s is None or not len(tasks.start_s):
        blocks = fewest_blocks(tasks)
        return blocks if len(blocks) <= fleet else None
    cost_s = np.where(_possible_links(tasks), tasks.empty_s, np.inf)
    try:
        return _blocks(tasks, _matched(tasks, cost_s, min(fleet, len(cost_s))))
    except ValueError:  # no assignment has a finite cost
        return None


def _labels(labels: Sequence[str] | Ints | None, count: int) -> Ints:
    """Equal labels as equal numbers."""
    return np.zeros(count, dtype=np.int64) if labels is None else np.unique(labels, return_inverse=True)[1]


def _possible_links(tasks: Tasks) -> Bools:
    """Which tasks (columns) one vehicle can do after which (rows). A task takes at least a second."""
    needed_s = tasks.empty_s if tasks.needed_s is None else tasks.needed_s
    assert needed_s is not None
    types = _labels(tasks.vehicle_type, len(tasks.start_s))
    in_time = tasks.start_s - tasks.free_s[:, None] >= needed_s
    possible: Bools = in_time & (tasks.start_s > tasks.start_s[:, None]) & (types == types[:, None])
    return possible


def _matched(tasks: Tasks, link_cost_s: Floats, fleet: int) -> list[int]:
    """The position of the task after each, or one past the last.

    Rows are the tasks' ends and then the vehicles' starts; columns are the tasks' starts and then the
    vehicles' ends.
    """
    # Slow to import, but the matching in scipy.sparse.csgraph takes minutes on costs of such unequal sizes.
    from scipy.optimize import linear_sum_assignment

    count = len(link_cost_s)
    route = _labels(tasks.route, count)
    order = np.lexsort((route, tasks.start_s))  # so that ties do not depend on the order given
    cost_s = np.zeros((count + fleet, count + fleet))
    cost_s[:count, :count] = link_cost_s
    cost_s[count:, :count] = tasks.pull_out_s
    cost_s[:count, count:] = np.reshape(tasks.pull_in_s, (-1, 1))

    # Ties go to fewer vehicles, then to staying on a route, and then to even spare time, so that delays
    # spread least. These amounts never add up to a second.
    spare_s = np.abs(tasks.start_s - tasks.free_s[:, None] - (0 if tasks.empty_s is None else tasks.empty_s))
    ties = np.zeros_like(cost_s)
    ties[:count, :count] = ((route[:, None] != route) / 2 + 1 / (2 + spare_s / 60) / count) / (count + 1)
    ties[count:, :count] = 1
    index = np.append(order, np.arange(count, count + fleet))
    _, columns = linear_sum_assignment((cost_s + ties / (fleet + 1))[np.ix_(index, index)])
    following = np.empty(count, dtype=np.int64)
    following[order] = np.minimum(index[columns[:count]], count)
    return list(following.tolist())


def _in_turn(tasks: Tasks) -> list[int]:
    """The same where no drive lies between tasks: the vehicle that has rested longest goes next."""
    count = len(tasks.start_s)
    following = [count] * count
    types = _labels(tasks.vehicle_type, count).tolist()
    resting: dict[int, list[tuple[int, int]]] = {kind: [] for kind in types}
    for task in np.argsort(tasks.start_s, kind="stable").tolist():
        own = resting[types[task]]
        if own and own[0][0] <= tasks.start_s[task]:
            _, before = heapq.heappop(own)
            following[before] = task
        heapq.heappush(own, (tasks.free_s.item(task), task))
    return following


def _blocks(tasks: Tasks, following: Sequence[int]) -> list[list[int]]:
    firsts = set(range(len(following))) - set(following)
    blocks = [[first] for first in sorted(firsts, key=lambda task: (tasks.start_s[task], task))]
    for block in blocks:
        while following[block[-1]] < len(following):
            block.append(following[block[-1]])
    return blocks
