"""Replaying a design in the simulator, since it is the report's figures that must keep the rules."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Literal, NamedTuple

import numpy as np

from experiments.outcomes.statistics import Estimate, estimate, estimate_ratio
from experiments.outcomes.summary import Served
from experiments.runs.options import ReplayOptions
from experiments.runs.rehearsal import Rehearsal, ReplayJob
from experiments.workers import Workers
from planner import Plan, SolveOptions
from planner.design import Figures
from planner.solving import bare_plan
from scenarios import Study
from scenarios.arrays import Bools, Floats
from scenarios.service import TODAY
from simulator.measures import measure_day

DaySet = Literal["train", "test"]
_BOOKED_DAY = 8  # until one is timed, a design's day is taken to last this many of today's


class _DayResult(NamedTuple):
    served: Bools
    metrics: dict[str, float]
    took_s: float


@dataclass(frozen=True)
class _DayJob:
    """A replay that sends back only what an audit needs."""

    run: ReplayJob

    def __call__(self, rehearsal: Rehearsal) -> _DayResult:
        started_s = time.monotonic()
        records = rehearsal.replay(self.run, hindsight=self.run.options.policy == "hindsight")
        served = np.array([rider.status == "served" for rider in records.riders], dtype=bool)
        return _DayResult(served, measure_day(rehearsal.study, records), time.monotonic() - started_s)


@dataclass(frozen=True, eq=False)
class Audit:
    """A mode's replays, by the position of their day. Time may have run out before some of the days."""

    days: dict[int, _DayResult]
    weights: Floats

    @property
    def served(self) -> Served:
        served = self._column("served")
        requests = self._column("requests")
        coverage = estimate_ratio(served, requests, self.weights).interval(0, 1)
        return Served(served=self.mean("served").interval(0), coverage=coverage)

    @property
    def cost_margin(self) -> float:
        """Two standard errors of the difference from as many other days."""
        return 2 * math.sqrt(2) * (self.mean("cost").interval().standard_error or 0)

    def mean(self, measure: str) -> Estimate:
        return estimate(self._column(measure), self.weights)

    def figures(self, estimated: Figures, today: "Audit | None") -> Figures:
        """The estimated figures, with those that a replay measures put right."""
        riders = self.mean("served_in_time").mean
        figures = replace(estimated, riders=riders, worth=riders, cost=self.mean("cost").mean)
        if today is None or not (shared := sorted(self.days.keys() & today.days.keys())):
            return figures
        weights = self.weights[np.searchsorted(sorted(self.days), shared), 0]
        todays = [today.days[day].served.sum() for day in shared]
        kept = [(today.days[day].served & self.days[day].served).sum() for day in shared]
        return replace(
            figures,
            todays_riders=float(np.average(todays, weights=weights)),
            kept=float(np.average(kept, weights=weights)),
        )

    def _column(self, measure: str) -> Floats:
        return np.array([[self.days[day].metrics[measure]] for day in sorted(self.days)])


@dataclass
class Auditor:
    """Replays modes once on each day, under the policy and the seed of the comparison to come."""

    options: ReplayOptions
    solving: SolveOptions
    workers: Workers
    interrupted: Callable[[], bool]
    _day_s: float = field(default=0.0, init=False)  # how long the last day took

    def audit(
        self, study: Study, mode: str, plan: Plan | None, days: DaySet = "train", deadline_s: float = math.inf
    ) -> Audit | None:
        """Replay the days for which there is time. It gives `None` if there is none, or after Ctrl-C."""
        return self._replayed(study, mode, plan, days, deadline_s) if self.has_time(deadline_s) else None

    def today(self, study: Study, deadline_s: float) -> Audit | None:
        """Today's service, if the study has one, on at least one training day."""
        if study.today is None:
            return None
        audit = self._replayed(study, TODAY, bare_plan(study, TODAY), "train", deadline_s)
        self._day_s *= _BOOKED_DAY
        return audit

    def has_time(self, deadline_s: float, days: int = 1) -> bool:
        """Whether so many more days could be replayed by a deadline. After Ctrl-C, none could."""
        return not self.interrupted() and time.monotonic() + days * self._day_s <= deadline_s

    def _replayed(self, study: Study, mode: str, plan: Plan | None, days: DaySet, deadline_s: float) -> Audit:
        options = replace(self.options, days=days, replications=1, hindsight_share=False)
        weights = [day.weight for day in options.days_of(study)]
        done: dict[int, _DayResult] = {}

        def keep(day: int, result: _DayResult | Exception) -> None:
            if isinstance(result, Exception):
                raise result
            done[day] = result
            self._day_s = result.took_s if len(done) == 1 else min(self._day_s, result.took_s)
            if not self.has_time(deadline_s):
                self.workers.drop_waiting()

        rehearsal = Rehearsal(study, plan)
        solving = SolveOptions(threads=1, solver=self.solving.solver)
        for day in np.flatnonzero(weights).tolist():
            self.workers.submit(
                _DayJob(ReplayJob(mode, day, 0, options, solving)), rehearsal, partial(keep, day)
            )
        self.workers.drain()
        return Audit(done, np.array([[weights[day]] for day in sorted(done)]))
