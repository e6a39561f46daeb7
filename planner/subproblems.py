"""All the days' subproblems together: cuts from a design, and whole runs for it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from planner.branch_and_price import branch_and_price
from planner.kernel.tables import Effort
from planner.problem import Problem
from planner.recourse import Recourse, Relaxation
from planner.rounding import Assignment, dive, rework
from scenarios.arrays import Bools, Floats


@dataclass(frozen=True, eq=False)
class Relaxed:
    """The cost of a choice of trips when runs may be split, and each day's prices for it."""

    cost: float
    prices: list[Floats]


class Subproblems:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.recourses = [Recourse(day) for day in problem.days]
        self.tolerance = problem.search.options.gap / 20
        self._operated: dict[bytes, list[Assignment]] = {}

    def widen(self) -> bool:
        """Label again with a wider beam if that may help, and forget the columns of the old routes."""
        widened = self.problem.widen()
        if widened:
            self.recourses, self._operated = [Recourse(day) for day in self.problem.days], {}
        return widened

    def relax(
        self,
        shares: Floats,
        prices: Sequence[Floats],
        effort: Effort | None = None,
        tolerance: float | None = None,
    ) -> Relaxed:
        """Solve each day's program, starting from `prices`."""
        problem = self.problem

        def relax_day(recourse: Recourse, centre: Floats) -> tuple[float, Floats]:
            recourse.choose(shares)
            relaxation = recourse.relax(
                centre, effort or problem.quick, self.tolerance if tolerance is None else tolerance
            )
            return relaxation.value, relaxation.prices

        values, found = zip(*problem.each(relax_day, self.recourses, prices), strict=True)
        return Relaxed(float(problem.costs @ shares + problem.weights @ values), list(found))

    def operate(self, chosen: Bools, prices: Sequence[Floats]) -> list[Assignment]:
        """Find good whole runs for a design, once, and propose it."""
        problem, key = self.problem, chosen.tobytes()
        if key not in self._operated:
            self._operated[key] = problem.each(
                lambda recourse, centre: dive(recourse, chosen, centre, problem.quick, self.tolerance),
                self.recourses,
                prices,
            )
            problem.propose(chosen, self._operated[key])
        return self._operated[key]

    def scout(self, chosen: Bools) -> Relaxed:
        """An estimate of what `relax` would find for a design, without solving any program."""
        problem = self.problem

        def scout_day(recourse: Recourse, start: Floats) -> Relaxation:
            recourse.choose(chosen.astype(float))
            return recourse.scout(start, problem.quick, steps=200, first_step=0.08)

        days = problem.each(scout_day, self.recourses, problem.no_prices())
        cost = problem.costs @ chosen + problem.weights @ [day.value for day in days]
        return Relaxed(float(cost), [day.prices for day in days])

    def rework(self, chosen: Bools, prices: Sequence[Floats], turn: int) -> float:
        """Improve a design's runs a few trips at a time, propose it, and return its cost."""
        problem = self.problem
        self._operated[chosen.tobytes()] = days = problem.each(
            lambda day, best, centre: rework(day, chosen, best, centre, problem.quick, self.tolerance, turn),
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
            lambda recourse, best, centre: branch_and_price(
                recourse, chosen, best, centre, effort, gap, nodes
            ),
            self.recourses,
            self.operate(chosen, prices),
            prices,
        )
        self._operated[chosen.tobytes()] = best = [assignment for assignment, _ in results]
        problem.propose(chosen, best)
        return np.array([bound for _, bound in results])
