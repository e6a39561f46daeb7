"""Comparing the stochastic design with one made for the mean day, and with a design for each day."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Protocol

import numpy as np

from planner.model.first_stage import FirstStage
from planner.model.rides import Run
from planner.model.timetable import Timetable
from planner.options import SolveOptions
from planner.plans.plan import Plan, PlannedDay
from planner.plans.plan_file import trips_of
from planner.stochastic.mean_day import mean_day
from planner.stochastic.valuation import Bracket, Outcome, Valuation, Value
from scenarios.day import Day
from scenarios.study import Study


@dataclass(frozen=True)
class ComparisonParameters:
    """How the time limit is divided. Designing for one day gets one unit of time."""

    operating_time: float = 0.2
    """The units for running a fixed design on one day."""


COMPARISON = ComparisonParameters()


class OperatedDay(Protocol):
    """A fixed design's runs on one day, their cost, and a bound on it where one is known."""

    @property
    def runs(self) -> tuple[Run, ...]: ...
    @property
    def cost(self) -> float: ...
    @property
    def lower_bound(self) -> float | None: ...


Solve = Callable[[Study, SolveOptions], Plan]
Operate = Callable[[Timetable, Sequence[int], Day, SolveOptions], OperatedDay]


def compare_designs(
    study: Study,
    options: SolveOptions,
    on_step: Callable[[str], None] | None,
    seed: int,
    *,
    solve: Solve,
    operate: Operate,
) -> Value:
    """Cost the stochastic, mean-day and wait-and-see designs on the training and the test days.

    `solve` designs a study's network, and `operate` serves one day with given trips. The other arguments are
    those of `planner.value`.
    """
    days = len(study.train) + len(study.test)
    time_units = 2 * len(study.train) + 1 + days * (1 + 2 * COMPARISON.operating_time)
    comparison = _Comparison(study, options, on_step, solve, operate, time_units)
    stochastic = comparison.plan("planning for all training days", study, 2 * len(study.train))
    mean = replace(study, train=(mean_day(study.train, seed),))
    deterministic = comparison.plan("planning for the mean day", mean, 1)
    train = comparison.compare(study.train, deterministic, stochastic, in_sample=True)
    test = comparison.compare(study.test, deterministic, stochastic, in_sample=False) if study.test else None
    if study.settings.service.load_factor < 1:
        comparison.notes.append(
            "Minimum loads shaped the two designs, but are not asked of any day in these figures."
        )
    return Value(
        train,
        test,
        stochastic_trips=tuple(trip.id for trip in stochastic.trips),
        deterministic_trips=tuple(trip.id for trip in deterministic.trips),
        notes=tuple(dict.fromkeys(comparison.notes)),
    )


@dataclass
class _Comparison:
    """Runs the solves. Each gets the time left in proportion to its part of the `time_units` left."""

    study: Study
    options: SolveOptions
    on_step: Callable[[str], None] | None
    solve: Solve
    operate: Operate
    time_units: float
    notes: list[str] = field(default_factory=list)
    started_s: float = field(default_factory=time.monotonic)

    def plan(self, step: str, study: Study, units: float) -> Plan:
        plan = self.solve(study, self._begin(step, units))
        if plan.status == "interrupted":
            raise KeyboardInterrupt
        if plan.status == "time-limit":
            self.notes.append("The time limit cut a solve short. A longer one would narrow the ranges.")
        self.notes += plan.notes
        return plan

    def compare(
        self, days: Sequence[Day], deterministic: Plan, stochastic: Plan, *, in_sample: bool
    ) -> Valuation:
        of_deterministic = [self._operate("mean day's", deterministic, day) for day in days]
        of_stochastic = [self._operate("stochastic", stochastic, day) for day in days]
        wait_and_see = [
            _best(self._wait_and_see(day), *others)
            for day, *others in zip(days, of_deterministic, of_stochastic, strict=True)
        ]
        baseline = _expected(days, of_deterministic)
        outcome = _expected(days, of_stochastic)
        optimised = in_sample and self.study.settings.service.load_factor == 1
        if optimised:
            outcome = _best(_outcome(stochastic, days), outcome, baseline)
        clairvoyant = _best(_expected(days, wait_and_see), outcome)
        return Valuation.of(len(days), baseline, outcome, clairvoyant, optimised=optimised)

    def _operate(self, design: str, plan: Plan, day: Day) -> Outcome:
        timetable, trips = trips_of(plan, self.study)
        operation = self.operate(
            timetable,
            trips,
            day,
            self._begin(f"running the {design} design on {day.name}", COMPARISON.operating_time),
        )
        trip_cost = (
            FirstStage(timetable, np.sort(trips)).cost(np.ones(len(trips), dtype=bool)) if len(trips) else 0.0
        )
        cost = trip_cost + operation.cost
        low = operation.lower_bound
        riders = sum(
            int(day.party[ride.request]) for run in operation.runs for ride in run.rides if not ride.continues
        )
        return Outcome(Bracket(cost, None if low is None else trip_cost + low, cost), riders)

    def _wait_and_see(self, day: Day) -> Outcome:
        settings = self.study.settings
        certain = (replace(day, weight=1.0),)
        service = settings.service.model_copy(update={"load_factor": 1.0})
        study = replace(self.study, settings=settings.model_copy(update={"service": service}), train=certain)
        return _outcome(self.plan(f"planning for {day.name} alone", study, 1), certain)

    def _begin(self, step: str, units: float) -> SolveOptions:
        if self.on_step is not None:
            self.on_step(step)
        remaining_s = self.options.time_limit_s - (time.monotonic() - self.started_s)
        limit_s = max(remaining_s * units / max(self.time_units, units), 0.01)
        self.time_units -= units
        return self.options.model_copy(update={"time_limit_s": limit_s})


def _outcome(plan: Plan, days: Sequence[Day]) -> Outcome:
    riders = sum(day.weight * _riders(day, own) for day, own in zip(days, plan.days, strict=True))
    return Outcome(Bracket(plan.objective, plan.lower_bound, plan.objective), riders)


def _riders(day: Day, planned: PlannedDay) -> int:
    served = {name for run in planned.runs for call in run.calls for name in call.board}
    return sum(size for name, size in zip(day.ids, day.party.tolist(), strict=True) if name in served)


def _best(optimum: Outcome, *feasible: Outcome) -> Outcome:
    """An optimum's bracket, narrowed by any solution of the same problem that beats the one found."""
    best = min(optimum, *feasible, key=lambda outcome: outcome.cost.estimate)
    cost = best.cost.estimate
    low = optimum.cost.low
    return Outcome(Bracket(cost, None if low is None else min(low, cost), cost), best.riders)


def _expected(days: Sequence[Day], outcomes: Sequence[Outcome]) -> Outcome:
    def mean(values: Sequence[float]) -> float:
        return float(sum(day.weight * each for day, each in zip(days, values, strict=True)))

    cost = mean([outcome.cost.estimate for outcome in outcomes])
    lows = [outcome.cost.low for outcome in outcomes if outcome.cost.low is not None]
    low = mean(lows) if len(lows) == len(days) else None
    return Outcome(Bracket(cost, low, cost), mean([outcome.riders for outcome in outcomes]))
