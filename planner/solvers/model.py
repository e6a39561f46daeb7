"""A minimisation problem whose variables are numbers, so that no user's text reaches a solver's files."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pulp

from planner.solvers.solution import Solution, SolverJob
from planner.solvers.solvers import require_solver
from scenarios.arrays import Floats, Ints

_ROWS_BETWEEN_CHECKS = 512


@dataclass(frozen=True, slots=True)
class Row:
    terms: dict[int, float]
    low: float
    high: float


class Model:
    """Add variables and rows, then `solve`. It may be extended and solved again."""

    def __init__(self) -> None:
        self.costs: list[float] = []
        self.lows: list[float] = []
        self.highs: list[float] = []
        self.integer: list[bool] = []
        self.rows: list[Row] = []

    def variable(self, cost: float = 0.0, low: float = 0.0, high: float = 1.0, integer: bool = False) -> int:
        self.costs.append(float(cost))
        self.lows.append(float(low))
        self.highs.append(float(high))
        self.integer.append(integer)
        return len(self.costs) - 1

    def row(
        self,
        indices: Sequence[int] | Ints,
        coefficients: Sequence[float] | Floats | Ints | float = 1.0,
        low: float = -math.inf,
        high: float = math.inf,
    ) -> int:
        """Keep a weighted sum from `low` to `high`. One number weighs all alike; repeated indices add up."""
        columns = np.asarray(indices, dtype=np.int64).tolist()
        weights = np.full(len(columns), coefficients, dtype=np.float64).tolist()
        terms = dict(zip(columns, weights, strict=True))
        if len(terms) < len(columns):
            terms = dict.fromkeys(terms, 0.0)
            for column, weight in zip(columns, weights, strict=True):
                terms[column] += weight
        if 0.0 in terms.values():
            terms = {column: weight for column, weight in terms.items() if weight}
        self.rows.append(Row(terms, float(low), float(high)))
        return len(self.rows) - 1

    def solve(
        self,
        solver: str,
        *,
        time_limit_s: float,
        gap: float = 0.0,
        absolute_gap: float = 0.0,
        cutoff: float | None = None,
        start: Sequence[float] | Floats | None = None,
        should_stop: Callable[[], bool] | None = None,
        lean: bool = False,
        node_limit: int | None = None,
    ) -> Solution:
        """Minimise until either gap is met, the time is up or `should_stop()`.

        Only solutions up to `cutoff` are wanted. `start` has a value for every variable. `lean` turns off
        cut generators and costly heuristics, which do not pay on small, dense models. `node_limit` stops
        CBC, HiGHS or SCIP at the same point on every run, as a time limit cannot.
        """
        run = require_solver(solver)
        job = SolverJob(
            deadline_s=time.monotonic() + time_limit_s,
            gap=gap,
            absolute_gap=absolute_gap,
            cutoff=math.inf if cutoff is None else cutoff,
            start=None if start is None else np.asarray(start, dtype=np.float64),
            should_stop=should_stop or (lambda: False),
            lean=lean,
            node_limit=node_limit,
        )
        if any(not row.terms and not row.low <= 0 <= row.high for row in self.rows):
            return Solution("infeasible", bound=job.cutoff)
        if not self.costs:
            return self._settle(Solution("optimal", np.zeros(0), 0.0, 0.0), job)
        problem = self._problem(job)
        return Solution("stopped") if problem is None else self._settle(run(problem, job), job)

    def _problem(self, job: SolverJob) -> Any:
        """The PuLP problem, or `None` if the time ran out while it was built."""
        problem = pulp.LpProblem("model", pulp.LpMinimize)
        variables = [
            # PuLP sorts variables by name, so padding keeps them in order.
            problem.add_variable(
                f"x{index:07d}",
                low if low > -math.inf else None,
                high if high < math.inf else None,
                pulp.LpInteger if integer else pulp.LpContinuous,
            )
            for index, (low, high, integer) in enumerate(
                zip(self.lows, self.highs, self.integer, strict=True)
            )
        ]
        problem.setObjective(pulp.LpAffineExpression(zip(variables, self.costs, strict=True)))
        for index, row in enumerate(self.rows):
            if index % _ROWS_BETWEEN_CHECKS == 0 and job.stopped:
                return None
            sides = [(pulp.LpConstraintGE, row.low), (pulp.LpConstraintLE, row.high)]
            for sense, side in [(pulp.LpConstraintEQ, row.low)] if row.low == row.high else sides:
                if row.terms and math.isfinite(side):
                    terms = zip(map(variables.__getitem__, row.terms), row.terms.values(), strict=True)
                    problem.addConstraint(pulp.LpConstraint(pulp.LpAffineExpression(terms), sense, rhs=side))
        return None if job.stopped else problem

    def _settle(self, solution: Solution, job: SolverJob) -> Solution:
        """Make integers whole, and treat the cutoff alike for every solver."""
        # A solver never looked beyond the cutoff, whatever bound it claims.
        bound = min(solution.bound, solution.objective, job.cutoff)
        if solution.values is None:
            return replace(solution, bound=bound)
        if solution.objective > job.cutoff and bound >= job.cutoff:
            return Solution("infeasible", bound=bound)
        values = np.where(self.integer, np.round(solution.values), solution.values)
        return replace(solution, values=values, bound=bound)
