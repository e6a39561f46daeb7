"""The Benders master problem: a binary for each trip, a cost for each component of each day, and cuts."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from planner.benders.cuts import Cuts
from planner.benders.problem import Cut, Problem
from planner.benders.selection import TripSelector
from planner.solvers import Model
from scenarios.arrays import Bools, Floats, Ints

_LEAST_REDUCED_COST = 1e-3  # a smaller one is numerical noise


@dataclass(frozen=True, eq=False)
class Proposal:
    """The master's design, if it found one below the search's cutoff, and its bound on all designs."""

    chosen: Bools | None
    bound: float
    finished: bool


@dataclass(frozen=True, eq=False)
class MasterMatrix:
    """The master in matrix form: minimise `costs @ values` subject to `rows @ values <= limits`.

    The values, from `low` to `high`, are those of the `free` trips, of the first stage's further variables,
    and then each component's cost. The objective times `unit`, plus `offset`, is in the study's cost units.
    """

    free: Ints
    costs: Floats
    low: Floats
    high: Floats
    integer: Bools
    rows: sparse.csr_array
    limits: Floats
    unit: float
    offset: float


class Master:
    """Chooses trips within the fleet, at the second-stage costs that the cuts predict.

    A design that lacks a `forced` trip, or has one that is not `allowed`, cannot beat the search's cutoff.
    `excluded_bound` is a lower bound on such designs.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.cuts = Cuts(problem)
        self._selector = TripSelector(problem)
        self.forced = problem.required.copy()
        self.excluded_bound = np.inf
        self._integer_cuts: list[tuple[Cut, Bools, float]] = []

    @property
    def allowed(self) -> Bools:
        """The trips that are not fixed at 0."""
        return self.cuts.allowed

    @property
    def movable(self) -> Bools:
        """The trips that are not fixed at either 0 or 1."""
        return self.allowed & ~self.forced

    def fix_by_reduced_cost(self, cuts: Sequence[Cut]) -> None:
        """Fix each trip whose opposite choice these cuts, one a day, put above the cutoff."""
        selected = self._selector.under_cuts(cuts, self.forced, self.allowed)
        penalty = np.abs(selected.reduced_costs)
        otherwise = selected.bound + penalty
        fixed = self.movable & (otherwise >= self.problem.search.cutoff) & (penalty > _LEAST_REDUCED_COST)
        self.excluded_bound = min(self.excluded_bound, otherwise[fixed].min(initial=np.inf))
        self.forced = self.forced | (fixed & selected.chosen)
        self.cuts.restrict(self.allowed & ~(fixed & ~selected.chosen))

    def add_integer_cut(self, cut: Cut, chosen: Bools, cost: float) -> None:
        """Add an integer L-shaped cut (Laporte and Louveaux 1993).

        The day costs at least `cost` with the design `chosen`, and at least what `cut` says with any other.
        """
        rise = cost - cut.constant - float(cut.slopes @ chosen)
        if rise > 0:
            self._integer_cuts.append((cut, chosen, rise))

    def matrix(self) -> MasterMatrix:
        """The first stage's rules and all cuts so far, over the trips that are not fixed."""
        problem = self.problem
        components = self.cuts.components
        count = len(self.forced)
        rules = problem.first_stage.linear
        first_cost = count + len(rules.costs)
        width = first_cost + len(components)
        row_groups = [sparse.hstack([rules.rows, sparse.csr_array((len(rules.limits), len(components)))])]
        limits = [rules.limits]
        unit = problem.unit  # keeps the solvers' tolerances in proportion
        for index, component in enumerate(components):
            values = np.column_stack([component.slopes / unit, np.full(len(component.slopes), -1.0)])
            columns = np.tile([*component.trips, first_cost + index], len(values))
            start = np.arange(len(values) + 1) * values.shape[1]
            row_groups.append(sparse.csr_array((values.ravel(), columns, start), shape=(len(values), width)))
            limits.append(-component.constants / unit)
        for cut, chosen, rise in self._integer_cuts:
            slopes = (cut.slopes + np.where(chosen, rise, -rise)) / unit
            of_day = [-float(component.day == cut.day) for component in components]
            row_groups.append(sparse.csr_array([[*slopes, *np.zeros(len(rules.costs)), *of_day]]))
            limits.append(np.array([rise * (chosen.sum() - 1) - cut.constant]) / unit)
        rows = sparse.vstack(row_groups, format="csr")
        free = np.flatnonzero(self.movable)
        unbounded = np.full(len(components), np.inf)
        return MasterMatrix(
            free=free,
            low=np.concatenate([np.zeros(len(free) + len(rules.costs)), -unbounded]),
            high=np.concatenate([np.ones(len(free)), rules.high, unbounded]),
            integer=np.concatenate([np.ones(len(free), dtype=bool), rules.integer, unbounded == 0]),
            costs=np.concatenate(
                [
                    problem.costs[free] / unit,
                    rules.costs / unit,
                    [component.weight for component in components],
                ]
            ),
            rows=rows[:, np.concatenate([free, np.arange(count, width)])],
            limits=np.concatenate(limits) - rows[:, :count] @ self.forced.astype(float),
            unit=unit,
            offset=float(problem.costs @ self.forced),
        )

    def design(self, matrix: MasterMatrix, values: Floats) -> Floats:
        """The value of every trip, fixed ones included, in a solution of `matrix`."""
        trip_values = self.forced.astype(float)
        trip_values[matrix.free] = np.clip(values[: len(matrix.free)], 0, 1)
        return trip_values

    def solve(self, nodes: int) -> Proposal:
        """Solve the master as an integer program, in at most this many branch-and-bound nodes."""
        search = self.problem.search
        matrix = self.matrix()
        model = Model()
        for column in zip(matrix.costs, matrix.low, matrix.high, matrix.integer.tolist(), strict=True):
            model.variable(*column)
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
