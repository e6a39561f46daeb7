"""The live display of a search's bound, best plan and gap, and of runs finished, on standard error."""

import math
import sys
import time
from typing import Self

from rich.live import Live
from rich.spinner import Spinner
from rich.text import Text

from planner.progress import Progress
from reports.terminal.console import console_on
from reports.terminal.plans import bounds_text

_LOG_EVERY_S = 2.0


class Display:
    """One line that a terminal redraws; a log gets a line now and then. Use it in a `with` block."""

    def __init__(self) -> None:
        self._console = console_on(sys.stderr)
        self._started_s = time.monotonic()
        self._spinner = Spinner("line")
        self._line = self._topic = self._logged = ""
        self._logged_s = -math.inf
        self._live = Live(
            console=self._console, transient=True, get_renderable=self._render, redirect_stdout=False
        )

    def __enter__(self) -> Self:
        if self._console.is_interactive:
            self._live.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._live.stop()
        self._log()

    def searching(self, mode: str, progress: Progress) -> None:
        if progress.lower_bound is None and (progress.objective or 0) >= 0:
            # Each early stage is a topic of its own, so that a log names it before its long silence.
            self._update(progress.stage, f"{mode}: {progress.stage}")
            return
        bounds = bounds_text(progress.lower_bound, progress.objective, progress.gap)
        self._update(mode, f"{mode}: {bounds} ({progress.stage})")

    def advanced(self, stage: str, done: int, total: int) -> None:
        self._update(stage, f"{stage}: {done:,} of {total:,}")

    def doing(self, step: str) -> None:
        self._update("", step)

    def _update(self, topic: str, line: str) -> None:
        if topic != self._topic:
            self._log()
            self._logged_s = -math.inf
        self._topic, self._line = topic, line
        if not self._console.is_interactive and time.monotonic() - self._logged_s >= _LOG_EVERY_S:
            self._log()

    def _log(self) -> None:
        if self._line != self._logged:
            self._console.print(self._timed(), style="dim")
            self._logged, self._logged_s = self._line, time.monotonic()

    def _timed(self) -> str:
        return f"{time.monotonic() - self._started_s:6.1f} s  {self._line}"

    def _render(self) -> Spinner:
        self._spinner.text = Text(self._timed())
        return self._spinner
