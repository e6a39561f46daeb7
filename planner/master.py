"""The Benders master: a binary for each trip, a cost for each day, and the cuts that tie them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from planner.mip import Model
from planner.problem import Cut, Problem
from planner.selection import Selection
from scenarios.arrays import Bools, Floats


@dataclass(frozen=True, eq=False)
class Proposal:
    """The master's design, if it found one below the search's cutoff, and its bound on all designs."""

    chosen: Bools | None
    bound: float


class Master:
    """Designs without every `forced` trip, or with one not `allowed`, cannot beat the search's cutoff."""

    def __init__(self, problem: Problem, cuts: Sequence[Cut]) -> None:
        self.problem, self._selection = problem, Selection(problem)
        self.forced, self.allowed = problem.required.copy(), np.ones(len(problem.trips), dtype=bool)
        self._fixed_bound = np.inf
        self.days, self.slopes, self.constants = (
            np.zeros(0, dtype=np.int64),
            np.zeros((0, len(self.allowed))),
            np.zeros(0),
        )
        self.add(cuts)

    def add(self, cuts: Sequence[Cut]) -> None:
        self.days = np.append(self.days, [cut.day for cut in cuts]).astype(np.int64)
        self.slopes = np.vstack([self.slopes, *(cut.slopes for cut in cuts)])
        self.constants = np.append(self.constants, [cut.constant for cut in cuts])

    def day_costs(self, shares: Floats | Bools) -> Floats:
        """What the cuts say that each day costs."""
        costs = np.full(len(self.problem.days), -np.inf)
        np.maximum.at(costs, self.days, self.constants + self.slopes @ shares)
        return costs

    def estimate(self, shares: Floats | Bools) -> float:
        return float(self.problem.costs @ shares + self.problem.weights @ self.day_costs(shares))

    def fix_by_reduced_cost(self, cuts: Sequence[Cut]) -> None:
        """Settle the trips whose other choice these cuts, one a day, put above the cutoff."""
        problem = self.problem
        selected = self._selection.cheapest(
            problem.costs + problem.weights @ [cut.slopes for cut in cuts], self.forced, self.allowed
        )
        otherwise = (
            selected.bound + problem.weights @ [cut.constant for cut in cuts] + np.abs(selected.reduced_costs)
        )
        settled = (
            self.allowed
            & ~self.forced
            & (otherwise >= problem.search.cutoff)
            & (np.abs(selected.reduced_costs) > 1e-3)
        )
        self._fixed_bound = min(self._fixed_bound, otherwise[settled].min(initial=np.inf))
        self.forced, self.allowed = (
            self.forced | (settled & selected.chosen),
            self.allowed & ~(settled & ~selected.chosen),
        )

    def solve(self, time_limit_s: float, absolute_gap: float = 0.0) -> Proposal:
        problem, search = self.problem, self.problem.search
        free, model = np.flatnonzero(self.allowed & ~self.forced), Model()
        # In riders' worth, so that the solvers' tolerances are in proportion.
        unit = max(problem.timetable.study.settings.objective.reward, 1.0)
        for cost in problem.costs[free]:
            model.variable(cost / unit, integer=True)
        days = [model.variable(weight, -np.inf, np.inf) for weight in problem.weights]
        holds = problem.holds.toarray()
        for row, spare in zip(holds[:, free], problem.fleet - holds @ self.forced, strict=True):
            model.row(np.flatnonzero(row), high=spare)
        constants = self.constants + self.slopes @ self.forced
        for day, slopes, constant in zip(self.days, self.slopes[:, free], constants, strict=True):
            model.row([*range(len(free)), days[day]], [*(-slopes / unit), 1.0], low=constant / unit)
        offset = problem.costs @ self.forced
        solution = model.solve(
            search.options.solver,
            time_limit_s=min(time_limit_s, search.remaining_s),
            absolute_gap=absolute_gap / unit,
            cutoff=(search.cutoff - offset) / unit if search.best else None,
            should_stop=lambda: search.interrupted,
            lean=True,
        )
        bound = search.cutoff if solution.status == "infeasible" else solution.bound * unit + offset
        chosen = None
        if solution.values is not None:
            chosen = self.forced.copy()
            chosen[free] = solution.values[: len(free)] > 0.5
        return Proposal(chosen, min(bound, self._fixed_bound))
