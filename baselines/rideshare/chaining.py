"""Chaining pools into vehicle routes that serve the most riders in the least driving time."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.optimize import linear_sum_assignment

from baselines.rideshare.pooling import Pool
from planner.pricing.vans import VanRules
from scenarios.arrays import Bools, Floats, Ints

POOLS_AT_ONCE = 2000  # the assignment's table grows with its square
ROUNDS = 5
_RIDER_WORTH_S = 10**7  # more than any saving of driving


@dataclass(frozen=True, eq=False)
class _Tasks:
    """Pools, a column each, and then a column for each vehicle: a task that ends where it is free."""

    first: Ints
    last: Ints
    from_s: Ints
    to_s: Ints
    takes_s: Ints
    cost_s: Ints


def chain_pools(
    pools: Sequence[Pool], rules: VanRules, starts: Ints, start_s: int
) -> list[list[tuple[Pool, int]]]:
    """For each vehicle, its pools in order, each with its starting time. Some pools may be left out."""
    pools = sorted(pools, key=lambda pool: pool.to_s)
    routes: list[list[tuple[Pool, int]]] = [[] for _ in starts]
    place = starts.copy()
    free_s = np.full(len(starts), start_s)
    for rows in np.array_split(np.arange(len(pools)), len(pools) // POOLS_AT_ONCE + 1):
        some = [pools[row] for row in rows]
        tasks = _tasks(some, place, free_s)
        chains, time_s = _chains(tasks, rules, starts, np.array([not route for route in routes]))
        for vehicle, chain in enumerate(chains):
            routes[vehicle] += [(some[task], int(time_s[task])) for task in chain[1:]]
            place[vehicle] = tasks.last[chain[-1]]
            free_s[vehicle] = (time_s + tasks.takes_s)[chain[-1]]
    return routes


def _tasks(pools: Sequence[Pool], place: Ints, free_s: Ints) -> _Tasks:
    rows = [
        (
            pool.stops["place"][0],
            pool.stops["place"][-1],
            pool.from_s,
            pool.to_s,
            max(pool.offset_s[-1] + pool.stops["takes_s"][-1], 1),  # so that no chain can loop
            pool.driving_s - _RIDER_WORTH_S * pool.stops["riders"].clip(min=0).sum(),
        )
        for pool in pools
    ]
    rows += [(at, at, time_s, time_s, 0, 0) for at, time_s in zip(place, free_s, strict=True)]
    return _Tasks(*np.array(rows, dtype=np.int64).T)


def _chains(tasks: _Tasks, rules: VanRules, starts: Ints, unused: Bools) -> tuple[list[list[int]], Ints]:
    """With fixed starting times the best chains are an assignment of successors.

    Between rounds the times are drawn again, such that the chains found so far stay possible.
    """
    pools = len(tasks.first) - len(starts)
    random = np.random.default_rng(0)
    between = np.ix_(tasks.last, tasks.first)
    gap_s = tasks.takes_s[:, None] + rules.hops_s(*between)
    cost = (rules.drive_s[between] + tasks.cost_s).astype(float)
    cost[pools:][unused] += np.maximum(rules.paid_to_s - tasks.to_s, 0)  # calling a vehicle out
    home_s = rules.drive_s[np.ix_(tasks.last, np.unique(starts))].min(axis=1)
    chains = [[task] for task in range(pools, len(cost))]
    for _ in range(ROUNDS):
        time_s = _times(tasks, chains, gap_s, random.random(len(cost)))
        allowed = np.where(time_s[:, None] + gap_s <= time_s, cost, np.inf)
        successor = _successors(allowed[:, :pools], home_s, np.argsort(time_s[:pools]))
        chains = [chain[:1] for chain in chains]
        for chain in chains:
            while successor[chain[-1]] < pools:
                chain.append(int(successor[chain[-1]]))
    return chains, _times(tasks, chains, gap_s, np.zeros(len(cost)))


def _successors(cost: Floats, home_s: Ints, order: Ints) -> Ints:
    """Each task's successor: a pool, itself if it is left out, or a vehicle if it ends a chain."""
    # Shifting rows and columns by the cheapest way to reach them changes no assignment's rank, but makes
    # "leave all out" the solver's starting point, from which it needs only one search for each vehicle.
    tasks, pools = cost.shape
    reach = np.zeros(tasks)
    for pool in order:
        reach[pool] = min((reach + cost[:, pool]).min(), 0)
    ending = reach + home_s - (reach + home_s).min()
    shifted = np.hstack([cost + reach[:, None] - reach[:pools], np.tile(ending[:, None], tasks - pools)])
    shifted[np.diag_indices(pools)] = -0.5 / tasks
    successor: Ints = linear_sum_assignment(shifted)[1]
    return successor


def _times(tasks: _Tasks, chains: Sequence[Sequence[int]], gap_s: Ints, share: Floats) -> Ints:
    """Start each task a given share of the way through the times that its chain leaves open."""
    from_s, to_s = tasks.from_s.copy(), tasks.to_s.copy()
    time_s: Ints = from_s + ((to_s - from_s) * share).astype(np.int64)
    for chain in chains:
        links = list(pairwise(chain))
        for before, task in reversed(links):
            to_s[before] = min(to_s[before], to_s[task] - gap_s[before, task])
        for before, task in links:
            earliest_s = max(from_s[task], time_s[before] + gap_s[before, task])
            time_s[task] = earliest_s + int((to_s[task] - earliest_s) * share[task])
    return time_s
