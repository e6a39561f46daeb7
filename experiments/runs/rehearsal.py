"""One run: one mode on one day in one replication. This is what a worker does."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property, partial
from typing import Any

from baselines import OnDemand, RideShare
from experiments.runs.modes import door_to_door_fleets
from experiments.runs.options import ReplayOptions, has_large_days
from experiments.runs.result import RunResult
from planner.options import SolveOptions
from planner.plans import Plan, trips_of
from scenarios import Study
from simulator import DayRecords, Hindsight, Simulation
from simulator.measures import measure_day, measure_plan

_STEERS_HINDSIGHT = {"solver", "gap", "time_limit_s", "stop_when_stalled", "threads"}


@dataclass(frozen=True)
class ReplayJob:
    """`day` is a position among the days that `options` names. `solving` steers hindsight.

    With `vans`, the on-demand mode has so many in place of `service.fleet`.
    """

    mode: str
    day: int
    replication: int
    options: ReplayOptions
    solving: SolveOptions
    vans: int | None = None

    def __call__(self, rehearsal: "Rehearsal") -> tuple[DayRecords, dict[str, float]]:
        """What happened, and its metrics."""
        in_hindsight = self.options.policy == "hindsight"
        records = best = rehearsal.replay(self, hindsight=in_hindsight)
        metrics = measure_day(rehearsal.study, records)
        if rehearsal.plan is None:
            return records, metrics
        if self._prices_real_time(rehearsal.study):
            best = records if in_hindsight else rehearsal.replay(self, hindsight=True)
            most = metrics["hindsight_riders"] = measure_day(rehearsal.study, best)["riders"]
            metrics["hindsight_share"] = metrics["riders"] / most if most else math.nan
        for name, cost in (("objective", records.cost), ("objective_bound", best.lower_bound)):
            if cost is not None:
                metrics[name] = rehearsal.trip_cost + cost
        return records, metrics | rehearsal.plan_metrics

    def _prices_real_time(self, study: Study) -> bool:
        """Whether to replay with hindsight too. That is slow, so of large days only the first is."""
        if not self.options.hindsight_share or study.service(self.mode).as_published:
            return False
        return self.day == 0 or self.options.policy == "hindsight" or not has_large_days(self.options, study)

    def stored(self, rehearsal: "Rehearsal") -> dict[str, Any]:
        """The fields of its `RunResult`, which is far smaller than its records."""
        return vars(RunResult.of(rehearsal.study, *self(rehearsal)))


def runs_of(study: Study, mode: str, options: ReplayOptions, solving: SolveOptions) -> list[ReplayJob]:
    """By day and then by replication. Hindsight takes the solver and the stopping rules, not the method."""
    solving = SolveOptions(**solving.model_dump(include=_STEERS_HINDSIGHT))
    days = range(len(options.days_of(study)))
    replications = range(options.replications)
    return [
        ReplayJob(mode, day, replication, options, solving) for day in days for replication in replications
    ]


@dataclass(frozen=True, eq=False)
class Rehearsal:
    """What many runs have in common, prepared once in each worker. Door-to-door modes have no plan."""

    study: Study
    plan: Plan | None = None

    def replay(self, run: ReplayJob, *, hindsight: bool) -> DayRecords:
        """Simulate a run's day, under its own policy or with hindsight."""
        day = run.options.days_of(self.study)[run.day]
        seed = run.options.seed
        if self.plan is None:
            fleet = self._fleets[run.mode] if run.vans is None else self._vans(run.vans)
            return fleet.run(day, "hindsight" if hindsight else "immediate", run.replication, seed)
        policy = Hindsight(run.solving) if hindsight else run.options.policy
        return self._simulation.run(day, policy, run.replication, seed)

    @cached_property
    def plan_metrics(self) -> dict[str, float]:
        assert self.plan is not None
        return measure_plan(self.study, self.plan)

    @cached_property
    def trip_cost(self) -> float:
        assert self.plan is not None
        timetable, trips = trips_of(self.plan, self.study)
        return sum(timetable.trips[trip].cost for trip in trips)

    @cached_property
    def _simulation(self) -> Simulation:
        assert self.plan is not None
        return Simulation(self.study, self.plan)

    @cached_property
    def _vans(self) -> Callable[[int], OnDemand]:
        return cache(partial(OnDemand, self.study))

    @cached_property
    def _fleets(self) -> dict[str, OnDemand | RideShare]:
        return door_to_door_fleets(self.study)
