"""The first stage with a linear objective: choosing trips within the fleet."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from planner.benders.problem import Cut, Problem
from planner.solvers.linear import LinearProgram
from scenarios.arrays import Bools, Floats


@dataclass(frozen=True, eq=False)
class TripSelection:
    """The cheapest design and a lower bound on its cost.

    Reversing the choice of one trip adds at least that trip's `abs(reduced_costs)` to the bound.
    """

    chosen: Bools
    bound: float
    reduced_costs: Floats


class TripSelector:
    """Solves the first stage as a linear program.

    Trips hold vehicles over intervals of time, so its basic solutions are integer.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem, count = problem, len(problem.trips)
        self._holding = problem.holds.T.tocsr()
        self._program = LinearProgram(np.full(problem.holds.shape[0], float(problem.fleet)))
        self._program.add_columns(np.zeros(count), np.zeros(count), np.ones(count), self._holding)

    def cheapest(
        self, costs: Floats, forced: Bools | None = None, allowed: Bools | None = None
    ) -> TripSelection:
        """The design of least `costs` that has every `forced` trip and only `allowed` ones."""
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
        return TripSelection(program.values > 0.5, float(bound), reduced_costs)

    def under_cuts(
        self, cuts: Sequence[Cut], forced: Bools | None = None, allowed: Bools | None = None
    ) -> TripSelection:
        """The best design if each day cost just what its cut says. Its bound is the Lagrangian bound."""
        problem = self._problem
        selected = self.cheapest(
            problem.costs + problem.weights @ [cut.slopes for cut in cuts], forced, allowed
        )
        return replace(
            selected, bound=selected.bound + float(problem.weights @ [cut.constant for cut in cuts])
        )

    def nearest(self, trip_values: Floats, threshold: float) -> Bools:
        """Round `trip_values` to the nearest design within the fleet, favouring trips above `threshold`."""
        return self.cheapest(threshold - trip_values).chosen
