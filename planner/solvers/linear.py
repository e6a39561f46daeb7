"""A linear program that HiGHS keeps warm between changes."""

import highspy
import numpy as np
from scipy import sparse

from planner.solvers import SolverError
from scenarios.arrays import Bools, Floats, Ints

_TOLERANCE = 1e-7  # HiGHS's own, on a row's limit


class LinearProgram:
    """Minimise over columns between bounds, with every row at most its limit."""

    def __init__(self, limits: Floats) -> None:
        self._highs = highspy.Highs()
        for option, value in (("output_flag", False), ("presolve", "off"), ("solver", "simplex")):
            self._highs.setOptionValue(option, value)
        self.add_rows(sparse.csr_array((len(limits), 0)), limits)
        self.objective = 0.0
        self.values: Floats = np.zeros(0)
        self.reduced_costs: Floats = np.zeros(0)
        self.prices: Floats = np.zeros(len(limits))

    def add_columns(self, costs: Floats, low: Floats, high: Floats, entries: sparse.csr_array) -> None:
        """`entries` has one of its rows for each new column."""
        self._highs.addCols(
            len(costs), costs, low, high, entries.nnz, entries.indptr[:-1], entries.indices, entries.data
        )

    def add_rows(self, entries: sparse.csr_array, limits: Floats) -> None:
        low = np.full(len(limits), -np.inf)
        self._highs.addRows(
            len(limits), low, limits, entries.nnz, entries.indptr[:-1], entries.indices, entries.data
        )

    def drop_columns(self, columns: Ints) -> None:
        self._highs.deleteCols(len(columns), columns.astype(np.int32))

    def set_costs(self, costs: Floats) -> None:
        self._highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)

    def set_bounds(self, columns: Ints, low: Floats | Bools, high: Floats | Bools) -> None:
        self._highs.changeColsBounds(
            len(columns), columns.astype(np.int32), low.astype(float), high.astype(float)
        )

    def set_limits(self, rows: Ints, limits: Floats) -> None:
        for row, limit in zip(rows.tolist(), limits.tolist(), strict=True):
            self._highs.changeRowBounds(row, -np.inf, limit)

    def solve(self, *, primal: bool = False) -> bool:
        """Return whether it is feasible. The `primal` simplex suits new columns, the dual the rest."""
        statuses = highspy.HighsModelStatus
        self._highs.setOptionValue("simplex_strategy", 4 if primal else 1)
        self._highs.run()
        if self._highs.getModelStatus() not in (
            statuses.kOptimal,
            statuses.kInfeasible,
            statuses.kModelEmpty,
        ):
            self._highs.clearSolver()  # a basis carried over many changes can go bad
            self._highs.setOptionValue("simplex_strategy", 1)
            self._highs.run()
        status = self._highs.getModelStatus()
        if status == statuses.kInfeasible:
            return False
        if status == statuses.kModelEmpty:
            # With no columns HiGHS does not look at the rows.
            if min(self._highs.getLp().row_upper_, default=0) < -_TOLERANCE:
                return False
            self.objective = 0.0
            self.prices = np.zeros(self._highs.getNumRow())
            self.values = self.reduced_costs = np.zeros(0)
            return True
        if status != statuses.kOptimal:
            raise SolverError("highs", f"a linear program ended as {self._highs.modelStatusToString(status)}")
        solution = self._highs.getSolution()
        self.objective = self._highs.getObjectiveValue()
        self.values = np.array(solution.col_value)
        self.reduced_costs = np.array(solution.col_dual)
        self.prices = np.maximum(-np.array(solution.row_dual), 0)
        return True


class SparseProgram(LinearProgram):
    """The same, but the solver sees a row only once a column touches it, as every row slows it."""

    def __init__(self, limits: Floats) -> None:
        super().__init__(limits[:0])
        self._limits = limits.copy()
        self._seen = np.zeros(0, dtype=np.int64)
        self._position = np.full(len(limits), -1, dtype=np.int32)
        self.prices = np.zeros(len(limits))

    def add_columns(self, costs: Floats, low: Floats, high: Floats, entries: sparse.csr_array) -> None:
        self._show(np.unique(entries.indices))
        parts = (entries.data, self._position[entries.indices], entries.indptr)
        super().add_columns(costs, low, high, sparse.csr_array(parts, shape=(len(costs), len(self._seen))))

    def set_limits(self, rows: Ints, limits: Floats) -> None:
        news = (self._position[rows] >= 0) & (limits != self._limits[rows])
        self._limits[rows] = limits
        super().set_limits(self._position[rows[news]].astype(np.int64), limits[news])

    def solve(self, *, primal: bool = False) -> bool:
        unseen_hold = (self._limits[self._position < 0] >= -_TOLERANCE).all()
        feasible = bool(unseen_hold) and super().solve(primal=primal)
        if feasible:
            self.prices = np.bincount(self._seen, self.prices, len(self._limits)).astype(float)
        return feasible

    def _show(self, rows: Ints) -> None:
        new = rows[self._position[rows] < 0]
        self._position[new] = len(self._seen) + np.arange(len(new))
        self._seen = np.concatenate([self._seen, new])
        self.add_rows(sparse.csr_array((len(new), 0)), self._limits[new])
