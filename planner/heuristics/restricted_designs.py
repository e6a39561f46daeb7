"""Searching designs where riders have very many connections.

Cuts then take too long to make, so the time goes to rounding. Each rounding is judged on a problem of its
own trips alone, which is many times smaller.
"""

from collections.abc import Iterator

import numpy as np

from planner.benders.problem import Problem
from planner.benders.subproblems import Subproblems
from scenarios.arrays import Bools

_WORTH_REWORKING = 0.001  # of the cost, gained in the last turn


def try_designs(problem: Problem, designs: Iterator[Bools]) -> None:
    """Find whole runs for each design that promises more than those before it."""
    search, record = problem.search, np.inf
    while not search.gap_met:
        search.enter("rounding")
        if (design := next(designs, None)) is None:
            return
        if not design.any():
            continue
        alone, every = Subproblems(problem.within(design)), design[design]
        estimated = alone.subgradient_duals(every)
        if estimated.cost < record:
            search.enter("diving")
            record = estimated.cost
            costs = [np.inf, alone.problem.cost(every, alone.operate(every, estimated.prices))]
            while not search.gap_met and costs[-2] - costs[-1] > _WORTH_REWORKING * abs(costs[-1]):
                costs.append(alone.rework(every, estimated.prices, turn=len(costs)))
