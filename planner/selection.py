"""Choosing trips within the fleet when each has a cost of its own."""

from dataclasses import dataclass

import numpy as np

from planner.linear import LinearProgram
from planner.problem import Problem
from scenarios.arrays import Bools, Floats


@dataclass(frozen=True, eq=False)
class Selected:
    """The cheapest choice. Reversing it for one trip costs at least that trip's `|reduced_costs|` more."""

    chosen: Bools
    bound: float
    reduced_costs: Floats


class Selection:
    """Trips hold vehicles over intervals, so this linear program has whole solutions."""

    def __init__(self, problem: Problem) -> None:
        self._problem, count = problem, len(problem.trips)
        self._program = LinearProgram(np.full(problem.holds.shape[0], float(problem.fleet)))
        self._program.add_columns(np.zeros(count), np.zeros(count), np.ones(count), problem.holds.T.tocsr())

    def cheapest(self, costs: Floats, forced: Bools, allowed: Bools) -> Selected:
        problem, program = self._problem, self._program
        program.set_costs(costs)
        program.set_bounds(np.arange(len(costs)), forced, allowed)
        program.solve()
        # From the prices rather than the solver's objective, so that its tolerances cannot overstate it.
        reduced_costs = costs + program.prices @ problem.holds
        bound = (
            reduced_costs[forced | (allowed & (reduced_costs < 0))].sum()
            - problem.fleet * program.prices.sum()
        )
        return Selected(program.values > 0.5, float(bound), reduced_costs)
