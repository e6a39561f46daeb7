"""Branch and price for one day of a fixed design. It branches on whether a request uses a trip."""

import heapq
from dataclasses import dataclass, field
from itertools import count

import numpy as np

from planner.pricing.kernel.tables import Effort
from planner.progress import ROUNDING
from planner.second_stage.column_generation import INTEGRAL, ColumnGeneration, forbidding_cost
from planner.second_stage.diving import Assignment
from scenarios.arrays import Bools, Floats


@dataclass(frozen=True)
class BranchingParameters:
    """Tuning of branch and price."""

    penalty_factor: int = 4
    """A branch's penalty, as a multiple of the most that one use can gain."""
    ride_priority: int = 100
    """How much more a fractional ride counts than a standby use, which mostly follows from the rides."""
    least_column_value: float = 1e-3
    """Columns below this are numerical noise in an integer solution."""


BRANCHING = BranchingParameters()


@dataclass(frozen=True, order=True)
class _UseNode:
    bound: float
    number: int
    forced: tuple[int, ...] = field(compare=False)
    forbidden: tuple[int, ...] = field(compare=False)
    prices: Floats = field(compare=False)


def branch_and_price(
    generation: ColumnGeneration,
    chosen: Bools,
    incumbent: Assignment,
    prices: Floats,
    effort: Effort,
    gap: float,
    nodes: float = np.inf,
) -> tuple[Assignment, float]:
    """Improve `incumbent` to within `gap` of the optimum, or for `nodes`; return it and a lower bound.

    The search plunges into the branch that forces a use, and then returns to the node of lowest bound. A
    branch is a big-M cost on the use and not a constraint, which leaves the pricing problem as it is and
    every node feasible.
    """
    day = generation.day
    numbers = count(-1, -1)
    big_m = BRANCHING.penalty_factor * forbidding_cost(day)
    closed_bound = np.inf
    generation.choose(chosen.astype(float))
    waiting = [_UseNode(-np.inf, 0, (), (), prices)]
    plunge = None
    try:
        while (waiting or plunge) and nodes > 0:
            node = plunge or heapq.heappop(waiting)
            plunge = None
            bound = node.bound
            cutoff = incumbent.cost - max(gap, ROUNDING / 10) * max(abs(incumbent.cost), 1)
            if bound < cutoff:
                nodes -= 1
                surcharge = np.zeros(len(generation.surcharge))
                np.add.at(surcharge, list(node.forced), -big_m)
                np.add.at(surcharge, list(node.forbidden), big_m)
                generation.charge(surcharge)
                prices = generation.relax(node.prices, effort, 0.0).prices
                bound = max(bound, generation.bound(prices, effort) + big_m * len(node.forced))
            use = _use_to_branch_on(generation) if bound < cutoff else None
            if use is not None:
                heapq.heappush(
                    waiting, _UseNode(bound, next(numbers), node.forced, (*node.forbidden, use), prices)
                )
                plunge = _UseNode(bound, next(numbers), (*node.forced, use), node.forbidden, prices)
                continue
            # Two rides' runs do not know of each other's times, so together they might break the ride limit.
            if bound < cutoff and not day.constraints.pairs_rides:
                incumbent = min(
                    incumbent, _integer_solution(generation, chosen), key=lambda assignment: assignment.cost
                )
            closed_bound = min(closed_bound, bound)
    finally:
        generation.charge(np.zeros(len(generation.surcharge)))
    return incumbent, min(
        [closed_bound, incumbent.cost, *(node.bound for node in [*waiting, plunge] if node)]
    )


def _use_to_branch_on(generation: ColumnGeneration) -> int | None:
    """The most fractional use. One that stays fractional despite its penalty is penalised again."""
    values = generation.use_values()
    fractionality = np.minimum(values, 1 - values)
    fractionality[: generation.day.constraints.first_standby] *= BRANCHING.ride_priority
    if fractionality.max(initial=0) > BRANCHING.ride_priority * INTEGRAL:
        return int(fractionality.argmax())
    return None


def _integer_solution(generation: ColumnGeneration, chosen: Bools) -> Assignment:
    """Where every use is integer, all of a trip's columns in the solution carry the same riders."""
    columns = [
        generation.columns[index]
        for index in np.flatnonzero(generation.run_values > BRANCHING.least_column_value)
    ]
    cheapest = {column.trip: column for column in sorted(columns, key=lambda column: -column.cost)}
    standby = generation.standby[generation.standby_values > 0.5]
    return Assignment.of(generation.day, chosen, list(cheapest.values()), standby)
