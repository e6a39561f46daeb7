"""Searching designs where riders have very many connections.

Cuts then take too long to make, so the time goes to rounding. Each rounding is judged on a problem of its
own trips alone, which is many times smaller.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from planner.benders.problem import Problem
from planner.benders.subproblems import Subproblems
from scenarios.arrays import Bools


@dataclass(frozen=True)
class RestrictedSearchParameters:
    """Tuning of the search over restricted problems."""

    least_gain: float = 0.001
    """Neighbourhood search goes on while its last pass gained this fraction of the cost."""


RESTRICTED_SEARCH = RestrictedSearchParameters()


def search_restricted_designs(problem: Problem, designs: Iterator[Bools], *, polish: bool = True) -> None:
    """Find integer runs for each design whose estimated cost is below that of all before it.

    With `polish`, neighbourhood search then improves them.
    """
    search = problem.search
    best_estimate = np.inf
    while not search.gap_met:
        search.enter("rounding")
        if (design := next(designs, None)) is None:
            return
        if not design.any():
            continue
        restricted = Subproblems(problem.within(design))
        every = design[design]
        estimated = restricted.subgradient_duals(every)
        if estimated.cost < best_estimate:
            search.enter("diving")
            best_estimate = estimated.cost
            costs = [np.inf, restricted.problem.cost(every, restricted.operate(every, estimated.prices))]
            while polish and not search.gap_met and _still_gains(costs):
                costs.append(restricted.improve_by_diving(every, estimated.prices, seed=len(costs)))


def _still_gains(costs: list[float]) -> bool:
    return costs[-2] - costs[-1] > RESTRICTED_SEARCH.least_gain * abs(costs[-1])
