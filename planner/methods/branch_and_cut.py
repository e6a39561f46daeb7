"""`ub-dd`: one branch-and-cut tree over the master's relaxation, exact for the integer problem.

A design that violates no cut is not accepted, as its days may be fractional. It is set aside with its bound
and taken out of the tree, and its days are solved in whole runs only if that bound becomes the lowest.
"""

import heapq
from dataclasses import dataclass, field, replace
from itertools import count

import numpy as np
from scipy import sparse

from planner.benders.problem import Problem
from planner.benders.subproblems import Subproblems
from planner.methods.benders_steps import BendersSteps
from planner.model.timetable import Timetable
from planner.progress import Search
from planner.second_stage.column_generation import INTEGRAL
from planner.solvers.linear import LinearProgram
from scenarios.arrays import Bools, Floats


@dataclass(frozen=True, order=True)
class _Node:
    """Designs between `low` and `high`; or, if `aside`, the one design `low` awaiting its exact cost."""

    bound: float
    number: int
    low: Bools = field(compare=False)
    high: Bools = field(compare=False)
    aside: bool = field(default=False, compare=False)


def run(timetable: Timetable, search: Search) -> None:
    search.enter("labelling")
    subproblems = Subproblems(Problem(timetable, search))
    while True:
        _Tree(BendersSteps(subproblems)).grow()
        if search.gap_met or not subproblems.widen():
            return


class _Tree:
    def __init__(self, rounds: BendersSteps) -> None:
        rounds.fix_trips()
        self.rounds, self.master, self.search = rounds, rounds.master, rounds.search
        self._numbers, self._taken_out = count(0, -1), list[Bools]()
        self._waiting = [_Node(-np.inf, next(self._numbers), self.master.forced, self.master.allowed)]
        self._closed_bound = self.master.excluded_bound
        self._rebuild()

    def grow(self) -> None:
        search = self.search
        search.enter("branch and cut")
        while self._waiting and not search.gap_met:
            search.check()
            node = heapq.heappop(self._waiting)
            if node.bound >= search.cutoff:
                self._close(node.bound)
            elif node.aside:
                days = self.rounds.settle(node.low, search.options.gap / 4)
                self._close(
                    max(node.bound, self.rounds.problem.costs @ node.low + self.rounds.problem.weights @ days)
                )
            else:
                self._expand(node)
            lowest = min([self._closed_bound, *(node.bound for node in self._waiting[:1])])
            # Each record is kept for the report, so skip gains too small to see.
            if (
                lowest - search.lower_bound > 1e-5 * abs(lowest)
                or lowest >= search.cutoff
                or not self._waiting
            ):
                self.rounds.problem.prove(min(lowest, search.objective))

    def _expand(self, node: _Node) -> None:
        relaxed = self._relax(node)
        if relaxed is None:
            return
        bound, shares = relaxed
        node = replace(node, bound=max(bound, node.bound))
        doubt, chosen = np.minimum(shares, 1 - shares), shares > 0.5
        if node.bound >= self.search.cutoff:
            self._close(node.bound)
        elif doubt.max() > INTEGRAL:
            trip = np.arange(len(shares)) == (doubt * self._importance).argmax()
            self._push(replace(node, high=node.high & ~trip))
            self._push(replace(node, low=node.low | trip))
        else:
            if not self.rounds.visit(chosen):
                self._taken_out.append(chosen)
                self._push(replace(node, low=chosen, aside=True))
            self._rebuild()
            self._push(node)

    def _relax(self, node: _Node) -> tuple[float, Floats] | None:
        matrix, program = self._matrix, self._program
        program.set_bounds(np.arange(len(matrix.free)), node.low[matrix.free], node.high[matrix.free])
        if not program.solve():
            return None
        return program.objective * matrix.unit + matrix.offset, self.master.design(matrix, program.values)

    def _rebuild(self) -> None:
        self._matrix = matrix = self.master.matrix()
        trips, parts = len(matrix.free), len(matrix.costs) - len(matrix.free)
        self._program = program = LinearProgram(matrix.limits)
        low, high = np.repeat([0, -np.inf], [trips, parts]), np.repeat([1, np.inf], [trips, parts])
        program.add_columns(matrix.costs, low, high, matrix.rows.T.tocsr())
        for chosen in self._taken_out:
            signs = np.pad(np.where(chosen[matrix.free], 1.0, -1.0), (0, parts))
            program.add_rows(sparse.csr_array(signs[None, :]), np.array([chosen[matrix.free].sum() - 1.0]))
        # Branching moves the bound most on trips whose worth the cuts disagree about.
        self._importance = np.ones(len(self.master.forced))
        for part in self.master.cuts.parts:
            self._importance[part.trips] += part.weight * np.ptp(part.slopes, axis=0)

    def _push(self, node: _Node) -> None:
        heapq.heappush(self._waiting, replace(node, number=next(self._numbers)))

    def _close(self, bound: float) -> None:
        self._closed_bound = min(self._closed_bound, bound)
