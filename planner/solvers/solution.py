"""What a solver is asked, and what it answers."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from scenarios.arrays import Floats


class SolverError(Exception):
    """The solver crashed, or gave an answer that cannot be used."""

    def __init__(self, solver: str, cause: str) -> None:
        super().__init__(solver, cause)
        self.solver = solver
        self.cause = cause

    def __str__(self) -> str:
        other = "cbc" if self.solver == "highs" else "highs"
        return f"The solver {self.solver} failed: {self.cause}. Try --solver {other}."


@dataclass(frozen=True, eq=False)
class Solution:
    """The best solution found, if any, and a value that no solution goes below.

    `optimal` means within the gaps asked for. `infeasible` means that nothing beats the cutoff, which is
    then the bound. Without `values` the objective is infinite.
    """

    status: Literal["optimal", "stopped", "infeasible"]
    values: Floats | None = None
    objective: float = math.inf
    bound: float = -math.inf


@dataclass(frozen=True, eq=False)
class SolverJob:
    """The stopping rules and hints of one solve. `deadline_s` is on the monotonic clock."""

    deadline_s: float
    gap: float
    absolute_gap: float
    cutoff: float
    start: Floats | None
    should_stop: Callable[[], bool]
    lean: bool
    node_limit: int | None

    @property
    def remaining_s(self) -> float:
        return max(self.deadline_s - time.monotonic(), 0.0)

    @property
    def own_limit_s(self) -> float:
        """The limit to tell a solver, which looks at the clock only now and then and must still answer."""
        return 0.95 * self.remaining_s

    @property
    def stopped(self) -> bool:
        return self.remaining_s == 0 or self.should_stop()

    def allowance(self, objective: float) -> float:
        """How far above the optimum a solver may stop, whichever of the two its gap is a share of."""
        return max(self.absolute_gap, abs(objective) * self.gap / (1 - self.gap))
