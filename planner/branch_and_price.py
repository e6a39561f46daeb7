"""The exact second stage of a fixed design: branch on who uses which trip, and price at every node."""

import heapq
from dataclasses import dataclass, field
from itertools import count

import numpy as np

from planner.kernel.tables import Effort
from planner.recourse import WHOLE, Recourse, forbidding_cost
from planner.rounding import Assignment
from planner.search import ROUNDING
from scenarios.arrays import Bools, Floats


@dataclass(frozen=True, order=True)
class _Node:
    bound: float
    number: int
    forced: tuple[int, ...] = field(compare=False)
    forbidden: tuple[int, ...] = field(compare=False)
    prices: Floats = field(compare=False)


def branch_and_price(
    recourse: Recourse,
    chosen: Bools,
    best: Assignment,
    prices: Floats,
    effort: Effort,
    gap: float,
    nodes: float = np.inf,
) -> tuple[Assignment, float]:
    """Improve `best` until it is within `gap` of the optimum or `nodes` are spent; return it and a bound.

    Branches only change what uses cost, which leaves pricing as it is and every node feasible.
    """
    day, numbers = recourse.day, count(-1, -1)
    large, floor = 4 * forbidding_cost(day), np.inf
    recourse.choose(chosen.astype(float))
    waiting, plunge = [_Node(-np.inf, 0, (), (), prices)], None
    try:
        while (waiting or plunge) and nodes > 0:
            node, plunge = plunge or heapq.heappop(waiting), None
            bound, enough = node.bound, best.cost - max(gap, ROUNDING / 10) * max(abs(best.cost), 1)
            if bound < enough:
                nodes -= 1
                surcharge = np.zeros(len(recourse.surcharge))
                np.add.at(surcharge, list(node.forced), -large)
                np.add.at(surcharge, list(node.forbidden), large)
                recourse.charge(surcharge)
                prices = recourse.relax(node.prices, effort, 0.0).prices
                bound = max(bound, recourse.bound(prices, effort) + large * len(node.forced))
            use = _use_to_branch_on(recourse) if bound < enough else None
            if use is not None:
                heapq.heappush(
                    waiting, _Node(bound, next(numbers), node.forced, (*node.forbidden, use), prices)
                )
                plunge = _Node(bound, next(numbers), (*node.forced, use), node.forbidden, prices)
                continue
            if bound < enough:
                best = min(best, _whole(recourse, chosen), key=lambda assignment: assignment.cost)
            floor = min(floor, bound)
    finally:
        recourse.charge(np.zeros(len(recourse.surcharge)))
    return best, min([floor, best.cost, *(node.bound for node in [*waiting, plunge] if node)])


def _use_to_branch_on(recourse: Recourse) -> int | None:
    """The most fractional use. One that has defied its branch is simply charged again."""
    values = recourse.use_values()
    doubt = np.minimum(values, 1 - values)
    doubt[: recourse.day.resources.first_standby] *= 100  # standby uses mostly follow from the rides
    if doubt.max(initial=0) > 100 * WHOLE:
        return int(doubt.argmax())
    return None


def _whole(recourse: Recourse, chosen: Bools) -> Assignment:
    """Where every use is whole, all of a trip's runs in the solution carry the same riders."""
    columns = [recourse.columns[index] for index in np.flatnonzero(recourse.run_values > 1e-3)]
    cheapest = {column.trip: column for column in sorted(columns, key=lambda column: -column.cost)}
    standby = recourse.standby[recourse.standby_values > 0.5]
    return Assignment.of(recourse.day, chosen, list(cheapest.values()), standby)
