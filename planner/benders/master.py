"""The Benders master: a binary for each trip, a cost for each part of each day, and the cuts."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from planner.benders.cuts import Cuts
from planner.benders.problem import Cut, Problem
from planner.benders.selection import Selection
from planner.solvers import Model
from scenarios.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Proposal:
    """The master's design, if it found one below the search's cutoff, and its bound on all designs."""

    chosen: Bools | None
    bound: float
    finished: bool


@dataclass(frozen=True, eq=False)
class MasterMatrix:
    """Minimise `costs @ values` with `rows @ values <= limits`; times `unit` plus `offset`, that is a cost.

    The values are those of the `free` trips, and then each part's cost.
    """

    free: Ints
    costs: Floats
    rows: sparse.csr_array
    limits: Floats
    unit: float
    offset: float


class Master:
    """Designs without every `forced` trip, or with one not `allowed`, cannot beat the search's cutoff."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.cuts, self._selection = problem, Cuts(problem), Selection(problem)
        self.forced = problem.required.copy()
        self.excluded_bound = np.inf  # of those other designs
        self._lifts: list[tuple[Cut, Bools, float]] = []

    @property
    def allowed(self) -> Bools:
        return self.cuts.allowed

    @property
    def movable(self) -> Bools:
        return self.allowed & ~self.forced

    def fix_by_reduced_cost(self, cuts: Sequence[Cut]) -> None:
        """Settle the trips whose other choice these cuts, one a day, put above the cutoff."""
        selected = self._selection.under(cuts, self.forced, self.allowed)
        penalty = np.abs(selected.reduced_costs)
        otherwise = selected.bound + penalty
        settled = self.movable & (otherwise >= self.problem.search.cutoff) & (penalty > 1e-3)
        self.excluded_bound = min(self.excluded_bound, otherwise[settled].min(initial=np.inf))
        self.forced = self.forced | (settled & selected.chosen)
        self.cuts.restrict(self.allowed & ~(settled & ~selected.chosen))

    def lift(self, cut: Cut, chosen: Bools, cost: float) -> None:
        """Add an integer L-shaped cut: the day costs `cost` with this design, and else what `cut` says."""
        rise = cost - cut.constant - float(cut.slopes @ chosen)
        if rise > 0:
            self._lifts.append((cut, chosen, rise))

    def matrix(self) -> MasterMatrix:
        problem, parts, count = self.problem, self.cuts.parts, len(self.forced)
        width = count + len(parts)
        blocks = [sparse.hstack([problem.holds, sparse.csr_array((problem.holds.shape[0], len(parts)))])]
        limits = [np.full(problem.holds.shape[0], float(problem.fleet))]
        unit = problem.unit  # keeps the solvers' tolerances in proportion
        for index, part in enumerate(parts):
            values = np.column_stack([part.slopes / unit, np.full(len(part.slopes), -1.0)])
            columns = np.tile([*part.trips, count + index], len(values))
            start = np.arange(len(values) + 1) * values.shape[1]
            blocks.append(sparse.csr_array((values.ravel(), columns, start), shape=(len(values), width)))
            limits.append(-part.constants / unit)
        for cut, chosen, rise in self._lifts:
            slopes = (cut.slopes + np.where(chosen, rise, -rise)) / unit
            blocks.append(sparse.csr_array([[*slopes, *(-float(part.day == cut.day) for part in parts)]]))
            limits.append(np.array([rise * (chosen.sum() - 1) - cut.constant]) / unit)
        rows, free = sparse.vstack(blocks, format="csr"), np.flatnonzero(self.movable)
        return MasterMatrix(
            free=free,
            costs=np.concatenate([problem.costs[free] / unit, [part.weight for part in parts]]),
            rows=rows[:, np.concatenate([free, np.arange(count, width)])],
            limits=np.concatenate(limits) - rows[:, :count] @ self.forced.astype(float),
            unit=unit,
            offset=float(problem.costs @ self.forced),
        )

    def design(self, matrix: MasterMatrix, values: Floats) -> Floats:
        shares = self.forced.astype(float)
        shares[matrix.free] = np.clip(values[: len(matrix.free)], 0, 1)
        return shares

    def solve(self, nodes: int) -> Proposal:
        search, matrix, model = self.problem.search, self.matrix(), Model()
        for column, cost in enumerate(matrix.costs):
            is_trip = column < len(matrix.free)
            low, high = (0, 1) if is_trip else (-np.inf, np.inf)
            model.variable(cost, low, high, integer=is_trip)
        rows = matrix.rows
        for first, last, limit in zip(rows.indptr, rows.indptr[1:], matrix.limits, strict=False):
            model.row(rows.indices[first:last], rows.data[first:last], high=limit)
        solution = model.solve(
            search.options.solver,
            time_limit_s=search.remaining_s,
            node_limit=nodes,
            cutoff=(search.cutoff - matrix.offset) / matrix.unit if search.best else None,
            should_stop=lambda: search.interrupted,
            lean=True,
        )
        bound = (
            search.cutoff if solution.status == "infeasible" else solution.bound * matrix.unit + matrix.offset
        )
        chosen = None if solution.values is None else self.design(matrix, solution.values) > 0.5
        return Proposal(chosen, min(bound, self.excluded_bound), solution.status != "stopped")
