"""The state that every method shares: the incumbent, the best bound, and when to stop."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Literal, TypeVar

from planner.model.rides import Run
from planner.options import SolveOptions

Mapped = TypeVar("Mapped")

# A `simple` bound lets nobody compete for a vehicle, a seat or spare time.
BoundKind = Literal["decomposition", "simple"]

# Solvers and the kernel are exact to within this share.
ROUNDING = 1e-7


class StoppedError(Exception):
    """Time is up, or the user pressed Ctrl-C. What the search holds by then stands."""


class StalledError(StoppedError):
    """More work has stopped paying."""


@dataclass(frozen=True)
class StallParameters:
    """When a search with `stop_when_stalled` ends. Work is counted in rounds, so the clock plays no part."""

    patience: float = 1.0
    """The rounds that may pass without a gain."""
    least_gain: float = 0.15
    """A gain closes this share of the gap."""
    least_improvement: float = 0.002
    """Or it improves the plan by this share of its cost."""


STALL = StallParameters()
_QUIET_S = 1.0  # `on_progress` is told of a stage that goes on for this long
_CACHED_LOAD_S = 3  # loading the kernel takes longer only when it is compiled


@dataclass(frozen=True)
class Design:
    """Chosen trips, a run for each of them on each day, and the expected cost of it all."""

    trips: tuple[int, ...]
    runs: tuple[tuple[Run, ...], ...]
    cost: float


@dataclass(frozen=True)
class Progress:
    """The search at one moment. A value that is not known yet is `None`.

    Attributes:
        elapsed_s: The time since it began, without any spent compiling.
        stage: What it is doing, in words for users.
        lower_bound: A cost that no plan goes below.
        objective: The cost of the best plan so far.
        left_s: About how long the stage has yet to run.
    """

    elapsed_s: float
    stage: str
    lower_bound: float | None
    objective: float | None
    left_s: float | None = None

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
    bound_kind: BoundKind = "decomposition"
    interrupted: bool = False
    stage: str = "starting"
    history: list[Progress] = field(default_factory=list)
    started_s: float = field(default_factory=time.monotonic)
    notes: list[str] = field(default_factory=list)
    outer: "Search | None" = None  # the search whose plan this one's must beat
    _steps: int = 0  # of the stage, if known
    _steps_done: int = 0
    _entered_s: float = 0.0
    _reported_s: float = 0.0
    _last_gain: tuple[float, float] | None = None  # the objective and the bound then
    _idle_rounds: float = 0.0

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
        """Whether the bound meets the gap, or shows that the outer search's plan cannot be beaten."""
        return self.lower_bound >= min(self.cutoff, self.outer.objective if self.outer else math.inf)

    @property
    def stopped(self) -> bool:
        return self.interrupted or self.remaining_s <= 0 or bool(self.outer and self.outer.stopped)

    @property
    def done(self) -> bool:
        return self.gap_met or self.stopped

    def interrupt(self) -> None:
        self.interrupted = True

    def gap_exceeds(self, share: float) -> bool:
        """Whether the bound is still more than this share of the incumbent's cost below it."""
        return self.best is None or self.objective - self.lower_bound > share * abs(self.objective)

    def check(self) -> None:
        """Raise `StoppedError` if time is up or the user has interrupted."""
        if self.stopped:
            raise StoppedError
        (self.outer or self)._report_if_quiet()

    def end_round(self, work: float) -> None:
        """Count this share of a round, and raise `StalledError` if too many have passed without a gain."""
        self.check()
        objective, bound = self._last_gain or (math.inf, -math.inf)
        closed = (objective - self.objective) + (self.lower_bound - bound if self.lower_bound > bound else 0)
        if (
            self._last_gain is None
            or closed > STALL.least_gain * (objective - bound)
            or objective - self.objective > STALL.least_improvement * abs(self.objective)
        ):
            self._last_gain = (self.objective, self.lower_bound)
            self._idle_rounds = 0.0
            return
        self._idle_rounds += work
        if (
            self.options.stop_when_stalled
            and self._idle_rounds >= STALL.patience - ROUNDING
            and not self.gap_met
        ):
            raise StalledError

    def enter(self, stage: str, steps: int = 0) -> None:
        """Record that the method has begun this stage, of so many `steps` if known. Users see its name."""
        self.stage = stage
        self._steps = steps
        self._steps_done = 0
        self._entered_s = time.monotonic()
        self._record()

    @contextmanager
    def loading(self) -> Iterator[None]:
        """Compiling is not held against the time limit, or a first run could end before it had begun."""
        (self.outer or self).enter("loading the kernel (the first run compiles it)")
        started_s = time.monotonic()
        yield
        if (took_s := time.monotonic() - started_s) > _CACHED_LOAD_S:
            for search in filter(None, (self, self.outer)):
                search.started_s += took_s

    def step(self) -> None:
        """Count one of the stage's steps as done."""
        self._steps_done += 1
        self.check()

    def rival(self, time_share: float) -> "Search":
        """A search with the same options and a share of the time left, that ends once it cannot do better."""
        options = self.options.model_copy(update={"time_limit_s": time_share * self.remaining_s})
        return Search(options, outer=self)

    def each(self, work: Callable[..., Mapped], *arguments: Iterable[object]) -> list[Mapped]:
        """Map in threads; the kernel and the LP solver both release the GIL."""
        if self.options.threads == 1:
            return list(map(work, *arguments))
        # Spare threads let the system share the cores evenly between jobs of unequal length.
        with ThreadPoolExecutor(self.options.threads + 1) as pool:
            return list(pool.map(work, *arguments))

    def propose(self, design: Design) -> None:
        """Make `design` the incumbent if it is cheaper."""
        if design.cost < self.objective:
            self.best = design
            self._record()

    def prove(self, lower_bound: float, kind: BoundKind = "decomposition") -> None:
        """Record that no plan costs less than `lower_bound`, which is a bound of this `kind`."""
        if lower_bound > self.lower_bound:
            self.bound_kind = kind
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
        self._report(progress)

    def _report_if_quiet(self) -> None:
        now_s = time.monotonic()
        done = self._steps_done
        if self.history and now_s - self._reported_s > _QUIET_S:
            left_s = (
                (now_s - self._entered_s) * (self._steps - done) / done if 0 < done < self._steps else None
            )
            self._report(replace(self.history[-1], elapsed_s=now_s - self.started_s, left_s=left_s))

    def _report(self, progress: Progress) -> None:
        self._reported_s = time.monotonic()
        if self.on_progress is not None:
            self.on_progress(progress)


@contextmanager
def on_ctrl_c(stop: Callable[[], None]) -> Iterator[None]:
    """Turn Ctrl-C into a call of `stop`, unless the caller has its own plans for it. A second one aborts."""
    if (
        threading.current_thread() is not threading.main_thread()
        or signal.getsignal(signal.SIGINT) is not signal.default_int_handler
    ):
        yield
        return

    def interrupt(*_: object) -> None:
        stop()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
