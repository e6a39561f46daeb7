"""The state that every method shares: the incumbent, the best bound, and when to stop."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field

from planner.model.rides import Run
from planner.options import SolveOptions

# Solvers and the kernel are exact to within this share.
ROUNDING = 1e-7


class StoppedError(Exception):
    """Time is up, or the user pressed Ctrl-C. What the search holds by then stands."""


@dataclass(frozen=True)
class Design:
    """Chosen trips, a run for each of them on each day, and the expected cost of it all."""

    trips: tuple[int, ...]
    runs: tuple[tuple[Run, ...], ...]
    cost: float


@dataclass(frozen=True)
class Progress:
    """The search at one moment. A value that is not known yet is `None`."""

    elapsed_s: float
    stage: str
    lower_bound: float | None
    objective: float | None

    @property
    def gap(self) -> float | None:
        """The relative gap between the objective and the lower bound."""
        return relative_gap(self.objective, self.lower_bound)


def relative_gap(objective: float | None, lower_bound: float | None) -> float | None:
    """Their difference over `|objective|`; `None` where that has no meaning."""
    if objective is None or lower_bound is None:
        return None
    if objective <= lower_bound:
        return 0.0
    return (objective - lower_bound) / abs(objective) if objective else None


@dataclass
class Search:
    """A method reports designs and valid lower bounds here, and stops when `done`.

    `best` is the incumbent. Every change of it, of the bound or of the `stage` is added to `history` and
    passed to `on_progress`.
    """

    options: SolveOptions
    on_progress: Callable[[Progress], None] | None = None
    best: Design | None = None
    lower_bound: float = -math.inf
    interrupted: bool = False
    stage: str = "starting"
    history: list[Progress] = field(default_factory=list)
    started_s: float = field(default_factory=time.monotonic)

    @property
    def objective(self) -> float:
        """The incumbent's cost, or infinity if there is none."""
        return math.inf if self.best is None else self.best.cost

    @property
    def remaining_s(self) -> float:
        return self.options.time_limit_s - (time.monotonic() - self.started_s)

    @property
    def cutoff(self) -> float:
        """A bound at or above this meets the gap, so whatever cannot go below it may be pruned."""
        if self.best is None:
            return math.inf
        return self.objective - max(self.options.gap - ROUNDING, ROUNDING / 2) * max(abs(self.objective), 1)

    @property
    def gap_met(self) -> bool:
        return self.lower_bound >= self.cutoff

    @property
    def stopped(self) -> bool:
        return self.interrupted or self.remaining_s <= 0

    @property
    def done(self) -> bool:
        return self.gap_met or self.stopped

    def check(self) -> None:
        """Raise `StoppedError` if time is up or the user has interrupted."""
        if self.stopped:
            raise StoppedError

    def enter(self, stage: str) -> None:
        """Record that the method has begun this stage. Users see its name."""
        self.stage = stage
        self._record()

    def propose(self, design: Design) -> None:
        """Make `design` the incumbent if it is cheaper."""
        if design.cost < self.objective:
            self.best = design
            self._record()

    def prove(self, lower_bound: float) -> None:
        """Record that no plan costs less than `lower_bound`."""
        if lower_bound > self.lower_bound:
            self.lower_bound = lower_bound
            self._record()

    def _record(self) -> None:
        known = math.isfinite(self.lower_bound)
        progress = Progress(
            elapsed_s=time.monotonic() - self.started_s,
            stage=self.stage,
            lower_bound=min(self.lower_bound, self.objective) if known else None,
            objective=None if self.best is None else self.best.cost,
        )
        self.history.append(progress)
        if self.on_progress is not None:
            self.on_progress(progress)
