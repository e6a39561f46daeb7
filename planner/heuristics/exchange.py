"""Exchanging many trips of a large design at once.

Cuts flatter a swap, and checking each takes a linear program. Here a swap is judged by what it would do to
the runs in hand: who is left behind, and whom the new trip and the old one's neighbours can take instead.
"""

from collections.abc import Sequence

import numpy as np

from planner.benders.problem import Problem
from planner.pricing.kernel.tables import Effort
from planner.second_stage.day_problem import DayProblem
from planner.second_stage.diving import Assignment
from scenarios.arrays import Bools, Floats


def exchange_trips(problem: Problem, chosen: Bools, days: Sequence[Assignment], least_gain: float) -> Bools:
    """The design after every addition, removal and swap that gains enough and leaves the others alone."""
    changes = problem.each(lambda day, runs: _changes(day, chosen, runs, problem.quick), problem.days, days)
    drop, costs = np.append(np.flatnonzero(chosen), -1), np.append(problem.costs, 0)
    change = np.tensordot(problem.weights, changes, 1) + costs - costs[drop, None]
    change[:, drop[:-1]] = np.inf
    change[np.append(problem.required, False)[drop]] = np.inf
    holds = np.pad(problem.holds.toarray(), ((0, 0), (0, 1)))
    design, disturbed = np.append(chosen, False), np.zeros(len(costs), dtype=bool)
    held = holds @ design
    rows, columns = np.nonzero(change < -least_gain)
    for move in np.argsort(change[rows, columns], kind="stable"):
        out, into = drop[rows[move]], columns[move]
        if disturbed[[out, into]].any() or (held + holds[:, into] - holds[:, out] > problem.fleet).any():
            continue
        design[out], design[into], held = False, True, held + holds[:, into] - holds[:, out]
        disturbed[:-1] |= _rivals(problem, [trip for trip in (out, into) if 0 <= trip < len(chosen)])
    return design[:-1]


def _rivals(problem: Problem, trips: list[int]) -> Bools:
    """These trips, and those that compete with them for a rider on most days."""
    shared = [
        day.constraints.touches @ day.constraints.touches[trips].sum(axis=0) > 0 for day in problem.days
    ]
    rivals: Bools = problem.weights @ shared > 0.5
    rivals[trips] = True
    return rivals


def _changes(day: DayProblem, chosen: Bools, assignment: Assignment, effort: Effort) -> Floats:
    """The change in the day's cost from dropping each chosen trip (rows) for each trip (columns).

    The last row and the last column stand for dropping nothing and for adding nothing.
    """
    constraints, no_prices = day.constraints, np.zeros(len(day.constraints.limit))
    request, trip = constraints.use_request, constraints.use_trip
    owner, worth = np.full(len(day.day), -1), np.zeros(len(day.day))
    for column in assignment.columns:
        riders = request[column.uses]
        owner[riders], worth[riders] = (
            column.trip,
            -column.cost * day.day.party[riders] / day.day.party[riders].sum(),
        )
    # Taking a rider from another trip costs what that trip loses.
    poaching = np.where(owner[request] == trip, 0, worth[request])
    before = day.price(no_prices, np.arange(len(chosen)), effort, poaching).value
    changes = np.tile(np.append(before, 0), (chosen.sum() + 1, 1))
    for row, dropped in enumerate(np.flatnonzero(chosen)):
        freed = (owner[request] == dropped) & (trip != dropped)
        takers = np.unique(trip[freed])
        after = day.price(no_prices, takers, effort, np.where(freed, 0, poaching))
        moved = after.uses[freed[after.uses]]
        taker = np.searchsorted(takers, trip[moved])
        gain = (before[takers] - after.value)[taker] / np.bincount(taker)[taker]
        rescued = np.zeros(len(day.day))
        np.maximum.at(rescued, request[moved], gain * chosen[trip[moved]])
        changes[row, takers] = after.value + np.bincount(taker, rescued[request[moved]], len(takers))
        changes[row] += worth[owner == dropped].sum() - rescued.sum()
    return changes
