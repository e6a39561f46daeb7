"""`ub-dd`: one branch-and-cut tree over the master's relaxation, exact for the integer problem.

This is the paper's UB&DD (Section 4.4). A design that violates no cut is not accepted, as its second stage
may be fractional. It is deferred with its bound and excluded from the tree by a no-good cut. Its days are
solved by branch and price only if that bound becomes the lowest.
"""

import heapq
from dataclasses import dataclass, field, replace
from itertools import count

import numpy as np
from scipy import sparse

from planner.benders.subproblems import Subproblems
from planner.methods.benders_steps import BendersSteps
from planner.methods.preparation import prepare
from planner.model.timetable import Timetable
from planner.progress import Search
from planner.second_stage.column_generation import INTEGRAL
from planner.solvers.linear import LinearProgram
from scenarios.arrays import Bools, Floats

_NODE_WORK = 0.002  # as a share of a round of `dd`
_LEAST_RECORDED_GAIN = 1e-5  # as a fraction of the bound


@dataclass(frozen=True, order=True)
class _DesignNode:
    """Designs between `low` and `high`; or, if `deferred`, the one design `low` awaiting its exact cost."""

    bound: float
    number: int
    low: Bools = field(compare=False)
    high: Bools = field(compare=False)
    deferred: bool = field(default=False, compare=False)


def run(timetable: Timetable, search: Search) -> None:
    """Search the tree, best bound first, and again with a wider beam if omitted routes leave a gap."""
    problem = prepare(timetable, search, run)
    if problem is None:
        return
    subproblems = Subproblems(problem)
    while True:
        _Tree(BendersSteps(subproblems)).explore()
        if search.gap_met or not subproblems.widen():
            return


class _Tree:
    def __init__(self, steps: BendersSteps) -> None:
        steps.fix_trips()
        self.steps = steps
        self.master = steps.master
        self.search = steps.search
        self._numbers = count(0, -1)
        self._excluded = list[Bools]()
        self._waiting = [_DesignNode(-np.inf, next(self._numbers), self.master.forced, self.master.allowed)]
        self._closed_bound = self.master.excluded_bound
        self._rebuild()

    def explore(self) -> None:
        search = self.search
        search.enter("branch and cut")
        while self._waiting and not search.gap_met:
            search.end_round(_NODE_WORK)
            node = heapq.heappop(self._waiting)
            if node.bound >= search.cutoff:
                self._close(node.bound)
            elif node.deferred:
                days = self.steps.solve_integer(node.low)
                self._close(
                    max(
                        node.bound,
                        self.steps.problem.first_stage.cost(node.low) + self.steps.problem.weights @ days,
                    )
                )
            else:
                self._expand(node)
            lowest = min([self._closed_bound, *(node.bound for node in self._waiting[:1])])
            # Each record is kept for the report, so skip gains too small to see.
            if (
                lowest - search.lower_bound > _LEAST_RECORDED_GAIN * abs(lowest)
                or lowest >= search.cutoff
                or not self._waiting
            ):
                self.steps.problem.prove(min(lowest, search.objective))

    def _expand(self, node: _DesignNode) -> None:
        relaxed = self._relax(node)
        if relaxed is None:
            return
        bound, trip_values = relaxed
        node = replace(node, bound=max(bound, node.bound))
        fractionality = np.minimum(trip_values, 1 - trip_values)
        chosen = trip_values > 0.5
        if node.bound >= self.search.cutoff:
            self._close(node.bound)
        elif fractionality.max() > INTEGRAL:
            trip = np.arange(len(trip_values)) == (fractionality * self._branching_weight).argmax()
            self._push(replace(node, high=node.high & ~trip))
            self._push(replace(node, low=node.low | trip))
        else:
            if not self.steps.visit(chosen):
                self._excluded.append(chosen)
                self._push(replace(node, low=chosen, deferred=True))
            self._rebuild()
            self._push(node)

    def _relax(self, node: _DesignNode) -> tuple[float, Floats] | None:
        matrix = self._matrix
        program = self._program
        program.set_bounds(np.arange(len(matrix.free)), node.low[matrix.free], node.high[matrix.free])
        if not program.solve():
            return None
        return program.objective * matrix.unit + matrix.offset, self.master.design(matrix, program.values)

    def _rebuild(self) -> None:
        self._matrix = matrix = self.master.matrix()
        others = len(matrix.costs) - len(matrix.free)
        self._program = program = LinearProgram(matrix.limits)
        program.add_columns(matrix.costs, matrix.low, matrix.high, matrix.rows.T.tocsr())
        for chosen in self._excluded:
            signs = np.pad(np.where(chosen[matrix.free], 1.0, -1.0), (0, others))
            program.add_rows(sparse.csr_array(signs[None, :]), np.array([chosen[matrix.free].sum() - 1.0]))
        # Branching moves the bound most on trips whose worth the cuts disagree about.
        self._branching_weight = np.ones(len(self.master.forced))
        for component in self.master.cuts.components:
            self._branching_weight[component.trips] += component.weight * np.ptp(component.slopes, axis=0)

    def _push(self, node: _DesignNode) -> None:
        heapq.heappush(self._waiting, replace(node, number=next(self._numbers)))

    def _close(self, bound: float) -> None:
        self._closed_bound = min(self._closed_bound, bound)
