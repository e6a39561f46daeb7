"""Replaying modes side by side on the workers, with the same riders and the same traffic."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, partial

from experiments.outcomes import leading_modes, sensitivity_row
from experiments.outcomes.pairing import against_today
from experiments.outcomes.results import Comparison, Replay
from experiments.outcomes.statistics import Interval
from experiments.outcomes.summarising import summarise
from experiments.outcomes.summary import FewestVans, Sensitivity, Summary
from experiments.replays.assumptions import changes_for, first_days, for_all_days
from experiments.replays.fleet_matching import MOST_TIMES_THE_FLEET, fewest_vans
from experiments.runs.observer import Observer
from experiments.runs.options import ReplayOptions, has_large_days
from experiments.runs.rehearsal import Rehearsal, ReplayJob, runs_of
from experiments.runs.result import RunResult
from experiments.workers import Workers
from planner import Plan, SolveOptions
from scenarios import Study
from scenarios.findings import counted
from scenarios.service import ON_DEMAND
from simulator import DayRecords

_DAYS_IF_LARGE = 2  # the fewest on which a lead can be tested


@dataclass(frozen=True)
class Replayer:
    """Runs modes on a study's days, on the workers. Any with lines of its own has a study in `designed`."""

    study: Study
    solving: SolveOptions
    options: ReplayOptions
    workers: Workers
    observer: Observer
    designed: Mapping[str, Study] = field(default_factory=dict)

    def compare(self, modes: Sequence[str], plans: Mapping[str, Plan]) -> Comparison:
        """The modes side by side, how few vans would match the lines, and what would change the answer."""
        comparison = self.side_by_side(modes, plans)
        further = {
            "fewest_vans": self._fewest_vans(comparison.summary),
            "sensitivity": self._sensitivity(comparison),
        }
        return replace(comparison, summary=comparison.summary.model_copy(update=further))

    def side_by_side(
        self,
        modes: Sequence[str],
        plans: Mapping[str, Plan],
        vans: int | None = None,
        stage: str = "days replayed",
    ) -> Comparison:
        """Every replication of every day in each mode. `vans` gives `on-demand` another size."""
        study = self.study
        options = self.options
        solving = self.solving if self.workers.serial else self.solving.model_copy(update={"threads": 1})
        jobs = {
            mode: [replace(job, vans=vans) for job in runs_of(study, mode, options, solving)]
            for mode in modes
        }
        done = self._run(jobs, plans, stage)
        results = {mode: [RunResult.of(study, *found) for found in done[mode]] for mode in modes}
        days = options.days_of(study)
        replays = {
            mode: tuple(
                Replay(days[job.day], job.replication, records, result.metrics)
                for job, (records, _), result in zip(jobs[mode], done[mode], own, strict=True)
            )
            for mode, own in against_today(results).items()
        }
        all_records = {mode: [replay.records for replay in own] for mode, own in replays.items()}
        summary = summarise(study, options, plans, results, self.designed, records=all_records)
        return Comparison(study, plans, replays, summary, self.designed)

    def _sensitivity(self, comparison: Comparison) -> tuple[Sensitivity, ...]:
        """The leading modes under each changed assumption, with the same plans."""
        modes = leading_modes(comparison.summary)
        if not self.options.sensitivity or comparison.summary.today is None or len(modes) < 2:
            return ()
        services = [comparison.study_of(mode).service(mode) for mode in modes]
        plans = {mode: comparison.plans[mode] for mode in modes if mode in comparison.plans}
        few_days = self.options.days == "test" and has_large_days(self.options, self.study)
        days = _DAYS_IF_LARGE if few_days else None
        rows = []
        for change in changes_for(self.study, services):
            changed = replace(
                self,
                study=change.apply(first_days(self.study, days)),
                options=replace(self.options, replications=1, hindsight_share=False),
                designed={mode: change.apply(first_days(own, days)) for mode, own in self.designed.items()},
            )
            replayed = changed.side_by_side(modes, plans, stage=f"days if: {change.label.lower()}")
            row = sensitivity_row(change.label, replayed.summary)
            rows.append(for_all_days(row, comparison, days) if days else row)
        return tuple(rows)

    def _fewest_vans(self, summary: Summary) -> FewestVans | None:
        """How few vans match the mode with lines that carries most. `None` if there is nothing to match."""
        riders = {mode: summary.modes[mode]["riders"].mean or 0 for mode in summary.timetables}
        if ON_DEMAND not in summary.modes or not any(riders.values()):
            return None
        mode = max(riders, key=riders.__getitem__)
        fleet = summary.fleets[ON_DEMAND].vehicles

        @cache
        def metrics_with(vans: int) -> dict[str, Interval]:
            stage = f"days with {counted(vans, 'van')}"
            own = summary if vans == fleet else self.side_by_side([ON_DEMAND], {}, vans, stage).summary
            return own.modes[ON_DEMAND]

        found = fewest_vans(lambda vans: metrics_with(vans)["riders"].mean or 0, riders[mode], fleet)
        vans = found or MOST_TIMES_THE_FLEET * fleet
        figures = {name: metrics_with(vans)[name] for name in ("riders", "cost")}
        return FewestVans(mode=mode, vehicles=vans, enough=found is not None, **figures)

    @cached_property
    def _unplanned(self) -> Rehearsal:
        """One for all sizes of fleet, so that workers keep their tables of drives."""
        return Rehearsal(self.study)

    def _run(
        self, jobs: Mapping[str, Sequence[ReplayJob]], plans: Mapping[str, Plan], stage: str
    ) -> dict[str, list[tuple[DayRecords, dict[str, float]]]]:
        total = sum(map(len, jobs.values()))
        done: dict[tuple[str, int, int], tuple[DayRecords, dict[str, float]]] = {}

        def keep(job: ReplayJob, result: tuple[DayRecords, dict[str, float]] | Exception) -> None:
            if isinstance(result, Exception):
                raise result
            done[job.mode, job.day, job.replication] = result
            self.observer.advanced(stage, len(done), total)

        self.observer.advanced(stage, 0, total)
        rehearsals = {
            mode: Rehearsal(self.designed.get(mode, self.study), plans.get(mode))
            for mode in jobs
            if mode in plans or mode in self.designed
        }
        # Day by day, since the door-to-door fleets share a day's table of drives.
        for same_day in zip(*jobs.values(), strict=True):
            for job in same_day:
                self.workers.submit(job, rehearsals.get(job.mode, self._unplanned), partial(keep, job))
        self.workers.drain()
        return {mode: [done[mode, job.day, job.replication] for job in own] for mode, own in jobs.items()}
