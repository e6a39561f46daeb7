"""Planning and replaying modes side by side, on the same riders and the same traffic."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

from experiments.observer import SILENT, Observer
from experiments.options import ReplayOptions
from experiments.rehearsal import PLANNED_MODES, Rehearsal, ReplayJob, modes_of, runs_of
from experiments.results import Comparison, Replay
from experiments.summarising import summarise
from experiments.workers import Inline, Workers
from planner import Plan, SolveOptions, solve
from planner.plans.plan_file import trips_of
from scenarios import Study
from simulator import DayRecords


def compare(
    study: Study,
    solving: SolveOptions | None = None,
    replaying: ReplayOptions | None = None,
    *,
    modes: Sequence[str] | None = None,
    workers: Workers | None = None,
    observer: Observer = SILENT,
    on_plan: Callable[[Plan], None] | None = None,
) -> Comparison:
    """Give each planned mode its own design, and replay every mode. `on_plan` sees each plan at once."""
    solving, replaying, modes = (
        solving or SolveOptions(),
        replaying or ReplayOptions(),
        modes_of(study, modes),
    )
    replaying.days_of(study)  # a study without such days is refused before any planning
    plans: dict[str, Plan] = {}
    for mode in PLANNED_MODES:
        if mode in modes:
            options = solving.model_copy(update={"mode": mode})
            plans[mode] = solve(study, options, partial(observer.searching, mode))
            if on_plan is not None:
                on_plan(plans[mode])
    return _replay(study, modes, plans, solving, replaying, workers or Inline(), observer)


def simulate(
    study: Study,
    plan: Plan,
    replaying: ReplayOptions | None = None,
    *,
    solving: SolveOptions | None = None,
    workers: Workers | None = None,
    observer: Observer = SILENT,
) -> Comparison:
    """Replay one plan. `solving` steers hindsight."""
    trips_of(plan, study)  # a plan that does not fit is refused before any worker starts
    solving, replaying = solving or SolveOptions(), replaying or ReplayOptions()
    return _replay(study, [plan.mode], {plan.mode: plan}, solving, replaying, workers or Inline(), observer)


def _replay(
    study: Study,
    modes: Sequence[str],
    plans: Mapping[str, Plan],
    solving: SolveOptions,
    options: ReplayOptions,
    workers: Workers,
    observer: Observer,
) -> Comparison:
    if not workers.serial:
        solving = solving.model_copy(update={"threads": 1})
    days, unplanned = options.days_of(study), Rehearsal(study)
    runs = {mode: runs_of(study, mode, options, solving) for mode in modes}
    total, done = sum(map(len, runs.values())), dict[tuple[str, int, int], Replay]()

    def keep(run: ReplayJob, result: tuple[DayRecords, dict[str, float]] | Exception) -> None:
        if isinstance(result, Exception):
            raise result
        done[run.mode, run.day, run.replication] = Replay(days[run.day], run.replication, *result)
        observer.advanced("days replayed", len(done), total)

    observer.advanced("days replayed", 0, total)
    rehearsals = {mode: Rehearsal(study, plan) for mode, plan in plans.items()}
    # Day by day, since the ride-sharing fleets share a day's table of drives.
    for same_day in zip(*runs.values(), strict=True):
        for run in same_day:
            workers.submit(run, rehearsals.get(run.mode, unplanned), partial(keep, run))
    workers.drain()
    replays = {mode: tuple(done[mode, run.day, run.replication] for run in runs[mode]) for mode in modes}
    metrics = {mode: [replay.metrics for replay in replays[mode]] for mode in modes}
    return Comparison(study, plans, replays, summarise(study, options, plans, metrics))
