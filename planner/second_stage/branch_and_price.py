"""The exact second stage of a fixed design: branch on who uses which trip, and price at every node."""

import heapq
from dataclasses import dataclass, field
from itertools import count

import numpy as np

from planner.pricing.kernel.tables import Effort
from planner.progress import ROUNDING
from planner.second_stage.column_generation import INTEGRAL, ColumnGeneration, forbidding_cost
from planner.second_stage.diving import Assignment
from scenarios.arrays import Bools, Floats


@dataclass(frozen=True, order=True)
class _Node:
    bound: float
    number: int
    forced: tuple[int, ...] = field(compare=False)
    forbidden: tuple[int, ...] = field(compare=False)
    prices: Floats = field(compare=False)


def branch_and_price(
    generation: ColumnGeneration,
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
    day, numbers = generation.day, count(-1, -1)
    large, floor = 4 * forbidding_cost(day), np.inf
    generation.choose(chosen.astype(float))
    waiting, plunge = [_Node(-np.inf, 0, (), (), prices)], None
    try:
        while (waiting or plunge) and nodes > 0:
            node, plunge = plunge or heapq.heappop(waiting), None
            bound, enough = node.bound, best.cost - max(gap, ROUNDING / 10) * max(abs(best.cost), 1)
            if bound < enough:
                nodes -= 1
                surcharge = np.zeros(len(generation.surcharge))
                np.add.at(surcharge, list(node.forced), -large)
                np.add.at(surcharge, list(node.forbidden), large)
                generation.charge(surcharge)
                prices = generation.relax(node.prices, effort, 0.0).prices
                bound = max(bound, generation.bound(prices, effort) + large * len(node.forced))
            use = _use_to_branch_on(generation) if bound < enough else None
            if use is not None:
                heapq.heappush(
                    waiting, _Node(bound, next(numbers), node.forced, (*node.forbidden, use), prices)
                )
                plunge = _Node(bound, next(numbers), (*node.forced, use), node.forbidden, prices)
                continue
            if bound < enough:
                best = min(best, _whole(generation, chosen), key=lambda assignment: assignment.cost)
            floor = min(floor, bound)
    finally:
        generation.charge(np.zeros(len(generation.surcharge)))
    return best, min([floor, best.cost, *(node.bound for node in [*waiting, plunge] if node)])


def _use_to_branch_on(generation: ColumnGeneration) -> int | None:
    """The most fractional use. One that has defied its branch is simply charged again."""
    values = generation.use_values()
    doubt = np.minimum(values, 1 - values)
    doubt[: generation.day.constraints.first_standby] *= 100  # standby uses mostly follow from the rides
    if doubt.max(initial=0) > 100 * INTEGRAL:
        return int(doubt.argmax())
    return None


def _whole(generation: ColumnGeneration, chosen: Bools) -> Assignment:
    """Where every use is whole, all of a trip's runs in the solution carry the same riders."""
    columns = [generation.columns[index] for index in np.flatnonzero(generation.run_values > 1e-3)]
    cheapest = {column.trip: column for column in sorted(columns, key=lambda column: -column.cost)}
    standby = generation.standby[generation.standby_values > 0.5]
    return Assignment.of(generation.day, chosen, list(cheapest.values()), standby)
