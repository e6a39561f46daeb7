"""The live display of a search's bound, best plan and gap, and of runs finished, on standard error."""

import math
import sys
import threading
import time
from collections.abc import Callable
from typing import Self

from rich.live import Live
from rich.spinner import Spinner
from rich.text import Text

from planner.progress import Progress
from reports.terminal.console import console_on
from reports.terminal.plans import bounds_text

_LOG_EVERY_S = 2.0  # at most, within one topic
_LONGEST_SILENCE_S = 5.0  # after this a log repeats its line, to show that the work goes on
_LEAST_SAMPLE_S = 1.0  # a pace measured over less says nothing of the time left


class Display:
    """One line that a terminal redraws; a log gets a line now and then. Use it in a `with` block."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._console = console_on(sys.stderr)
        self._clock = clock
        self._started_s = clock()
        self._spinner = Spinner("line")
        self._line = self._topic = self._logged = ""
        self._logged_s = -math.inf
        self._ends_s: float | None = None  # when the stage is expected to end
        self._pace_from = (self._started_s, 0)  # the time and the runs done, when the topic began
        self._lock = threading.RLock()
        self._closed = threading.Event()
        self._live = Live(
            console=self._console, transient=True, get_renderable=self._render, redirect_stdout=False
        )

    def __enter__(self) -> Self:
        if self._console.is_interactive:
            self._live.start()
        else:
            threading.Thread(target=self._break_silences, daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closed.set()
        self._live.stop()
        self._log_if_new()

    def searching(self, mode: str, progress: Progress) -> None:
        """Show where a mode's search stands. Today's trips are given, so they have no gap to show."""
        if mode == "today" or not _has_plan(progress):
            # Each early stage is a topic of its own, so that a log names it before its long silence.
            self._update(progress.stage, f"{mode}: {progress.stage}", progress.left_s)
            return
        bounds = bounds_text(progress.lower_bound, progress.objective, progress.gap)
        self._update(mode, f"{mode}: {bounds} ({progress.stage})", progress.left_s)

    def advanced(self, stage: str, done: int, total: int) -> None:
        """Show a count of runs, and the time left at their pace. Runs saved earlier do not count in it."""
        if stage != self._topic or done < self._pace_from[1]:
            self._pace_from = (self._clock(), done)
        taken_s = self._clock() - self._pace_from[0]
        runs = done - self._pace_from[1]
        known = runs and done < total and taken_s >= _LEAST_SAMPLE_S
        left_s = taken_s * (total - done) / runs if known else None
        self._update(stage, f"{stage}: {done:,} of {total:,}", left_s)

    def doing(self, step: str) -> None:
        """Name a step that has no count."""
        self._update("", step)

    def _update(self, topic: str, line: str, left_s: float | None = None) -> None:
        with self._lock:
            if topic != self._topic:
                self._log_if_new()
                self._logged_s = -math.inf
            self._topic = topic
            self._line = line
            self._ends_s = None if left_s is None else self._clock() + left_s
            if not self._console.is_interactive and self._clock() - self._logged_s >= _LOG_EVERY_S:
                self._log_if_new()

    def _break_silences(self) -> None:
        while not self._closed.wait(_LONGEST_SILENCE_S / 10):
            with self._lock:
                silent = self._line and self._clock() - self._logged_s >= _LONGEST_SILENCE_S
                if silent and not self._closed.is_set():
                    self._log()

    def _log_if_new(self) -> None:
        with self._lock:
            if self._line != self._logged:
                self._log()

    def _log(self) -> None:
        self._console.print(self._timed(), style="dim")
        self._logged = self._line
        self._logged_s = self._clock()

    def _timed(self) -> str:
        now_s = self._clock()
        ends_s = self._ends_s
        left = "" if ends_s is None or ends_s <= now_s else f", about {_rough_text(ends_s - now_s)} left"
        return f"{now_s - self._started_s:6.1f} s  {self._line}{left}"

    def _render(self) -> Spinner:
        self._spinner.text = Text(self._timed())
        return self._spinner


def _has_plan(progress: Progress) -> bool:
    """Every search holds a plan that serves nobody from the start, and the gap to that says nothing."""
    if progress.objective is None or progress.lower_bound is None:
        return (progress.objective or 0) < 0
    return progress.objective < 0 or progress.objective - progress.lower_bound < progress.objective


def _rough_text(seconds: float) -> str:
    if seconds < 90:
        return f"{math.ceil(seconds)} s"
    return f"{seconds / 60:.0f} min" if seconds < 90 * 60 else f"{seconds / 3600:.1f} h"
