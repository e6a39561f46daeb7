"""The Benders subproblems of all days together: a design's duals, and integer runs for it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from planner.benders.problem import Problem
from planner.pricing.kernel.tables import Effort
from planner.second_stage.branch_and_price import branch_and_price
from planner.second_stage.column_generation import ColumnGeneration, Relaxation
from planner.second_stage.diving import Assignment, dive, improve_by_diving
from scenarios.arrays import Bools, Floats


@dataclass(frozen=True)
class SubproblemParameters:
    """How accurately the days' relaxations are solved."""

    gap_divisor: int = 20
    """Column generation stops at the requested gap divided by this."""
    subgradient_steps: int = 200
    """Steps taken to estimate a design's cost, starting from zero prices."""
    first_step: float = 0.08
    """The first of their sizes, as a fraction of a rider's worth."""


SUBPROBLEMS = SubproblemParameters()


@dataclass(frozen=True, eq=False)
class Relaxed:
    """A design's expected cost with the second stage relaxed, and each day's prices for it."""

    cost: float
    prices: list[Floats]


class Subproblems:
    """Keeps each day's restricted master between designs, and the best integer runs of each design."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.programs = [ColumnGeneration(day) for day in problem.days]
        self.tolerance = problem.search.options.gap / SUBPROBLEMS.gap_divisor
        self._operated: dict[bytes, list[Assignment]] = {}

    def widen(self) -> bool:
        """Label again with a wider beam if that may help, and forget the columns of the old routes."""
        widened = self.problem.widen()
        if widened:
            self.programs = [ColumnGeneration(day) for day in self.problem.days]
            self._operated = {}
        return widened

    def relax(
        self,
        trip_values: Floats,
        prices: Sequence[Floats],
        effort: Effort | None = None,
        tolerance: float | None = None,
    ) -> Relaxed:
        """Solve each day's relaxation by column generation, starting from `prices`."""
        problem = self.problem

        def relax_day(generation: ColumnGeneration, centre: Floats) -> tuple[float, Floats]:
            generation.choose(trip_values)
            relaxation = generation.relax(
                centre, effort or problem.quick, self.tolerance if tolerance is None else tolerance
            )
            return relaxation.value, relaxation.prices

        values, found = zip(*problem.each(relax_day, self.programs, prices), strict=True)
        return Relaxed(float(problem.costs @ trip_values + problem.weights @ values), list(found))

    def operate(self, chosen: Bools, prices: Sequence[Floats]) -> list[Assignment]:
        """Find integer runs for a design by diving, once, and propose it as the incumbent."""
        problem = self.problem
        key = chosen.tobytes()
        if key not in self._operated:
            self._operated[key] = problem.each(
                lambda generation, centre: dive(generation, chosen, centre, problem.quick, self.tolerance),
                self.programs,
                prices,
            )
            problem.propose(chosen, self._operated[key])
        return self._operated[key]

    def subgradient_duals(self, chosen: Bools) -> Relaxed:
        """An estimate of what `relax` would find for a design, without solving any program."""
        problem = self.problem

        def estimate_day(generation: ColumnGeneration, start: Floats) -> Relaxation:
            generation.choose(chosen.astype(float))
            return generation.subgradient_duals(
                start, problem.quick, SUBPROBLEMS.subgradient_steps, SUBPROBLEMS.first_step
            )

        days = problem.each(estimate_day, self.programs, problem.no_prices())
        cost = problem.costs @ chosen + problem.weights @ [day.value for day in days]
        return Relaxed(float(cost), [day.prices for day in days])

    def improve_by_diving(self, chosen: Bools, prices: Sequence[Floats], seed: int) -> float:
        """Improve a design's runs by large neighbourhood search, propose it, and return its cost."""
        problem = self.problem
        self._operated[chosen.tobytes()] = days = problem.each(
            lambda day, best, centre: improve_by_diving(
                day, chosen, best, centre, problem.quick, self.tolerance, seed
            ),
            problem.days,
            self.operate(chosen, prices),
            prices,
        )
        problem.propose(chosen, days)
        return problem.cost(chosen, days)

    def operate_exactly(
        self, chosen: Bools, prices: Sequence[Floats], effort: Effort, gap: float, nodes: float = np.inf
    ) -> Floats:
        """Improve a design's runs by branch and price, propose it, and return each day's bound."""
        problem = self.problem
        results = problem.each(
            lambda generation, best, centre: branch_and_price(
                generation, chosen, best, centre, effort, gap, nodes
            ),
            self.programs,
            self.operate(chosen, prices),
            prices,
        )
        self._operated[chosen.tobytes()] = best = [assignment for assignment, _ in results]
        problem.propose(chosen, best)
        return np.array([bound for _, bound in results])
