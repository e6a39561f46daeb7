"""Choosing trips within the fleet when each has a cost of its own."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from planner.benders.problem import Cut, Problem
from planner.solvers.linear import LinearProgram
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
        self._holding = problem.holds.T.tocsr()
        self._program = LinearProgram(np.full(problem.holds.shape[0], float(problem.fleet)))
        self._program.add_columns(np.zeros(count), np.zeros(count), np.ones(count), self._holding)

    def cheapest(self, costs: Floats, forced: Bools | None = None, allowed: Bools | None = None) -> Selected:
        problem, program = self._problem, self._program
        forced = problem.required if forced is None else forced
        allowed = np.ones(len(costs), dtype=bool) if allowed is None else allowed
        program.set_costs(costs)
        program.set_bounds(np.arange(len(costs)), forced, allowed)
        program.solve()
        # From the prices rather than the solver's objective, so that its tolerances cannot overstate it.
        reduced_costs = costs + self._holding @ program.prices
        bound = (
            reduced_costs[forced | (allowed & (reduced_costs < 0))].sum()
            - problem.fleet * program.prices.sum()
        )
        return Selected(program.values > 0.5, float(bound), reduced_costs)

    def under(
        self, cuts: Sequence[Cut], forced: Bools | None = None, allowed: Bools | None = None
    ) -> Selected:
        """The best design if each day cost just what its cut says."""
        problem = self._problem
        selected = self.cheapest(
            problem.costs + problem.weights @ [cut.slopes for cut in cuts], forced, allowed
        )
        return replace(
            selected, bound=selected.bound + float(problem.weights @ [cut.constant for cut in cuts])
        )

    def nearest(self, shares: Floats, least_share: float = 0.4) -> Bools:
        """The design that agrees most with `shares`, of trips that have at least `least_share`."""
        return self.cheapest(least_share - shares).chosen
