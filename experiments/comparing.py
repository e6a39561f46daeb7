"""Planning and replaying modes side by side, on the same riders and the same traffic."""

from collections.abc import Callable, Sequence
from functools import partial

from experiments.outcomes.results import Comparison
from experiments.replays.replayer import Replayer
from experiments.runs.modes import has_plan, modes_of, solving_for, with_today
from experiments.runs.observer import SILENT, Observer
from experiments.runs.options import ReplayOptions
from experiments.workers import Inline, Workers
from planner import Plan, SolveOptions, solve
from planner.plans import trips_of
from scenarios import Study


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
    """Plan each mode that needs a plan, and replay them all on the same days.

    Args:
        study: The study.
        solving: How each plan is made. Its `mode` is not used.
        replaying: How the days are replayed.
        modes: By default all the study's. Differences are taken from the first.
        workers: Where the replays run. They do not change the result.
        observer: Is told of progress.
        on_plan: Sees each plan as soon as it is made.

    Returns:
        The plans, the records of every replay, and their summary.
    """
    solving = solving or SolveOptions()
    replaying = replaying or ReplayOptions()
    modes = modes_of(study, modes)
    replaying.days_of(study)  # a study without such days is refused before any planning
    plans: dict[str, Plan] = {}
    for mode in filter(has_plan, modes):
        plans[mode] = plan_mode(study, mode, solving, observer)
        if on_plan is not None:
            on_plan(plans[mode])
    return Replayer(study, solving, replaying, workers or Inline(), observer).compare(modes, plans)


def simulate(
    study: Study,
    plan: Plan,
    replaying: ReplayOptions | None = None,
    *,
    solving: SolveOptions | None = None,
    workers: Workers | None = None,
    observer: Observer = SILENT,
) -> Comparison:
    """Replay one plan, beside today's timetable if the study has one.

    Args:
        study: The study that the plan was made for.
        plan: The plan of any of its services.
        replaying: How the days are replayed.
        solving: Steers hindsight.
        workers: Where the replays run.
        observer: Is told of progress.

    Returns:
        The records and their summary.
    """
    trips_of(plan, study)  # a plan that does not fit is refused before any worker starts
    solving = solving or SolveOptions()
    replaying = replaying or ReplayOptions()
    modes = with_today(study, plan.mode)
    plans = {mode: plan if mode == plan.mode else plan_mode(study, mode, solving, observer) for mode in modes}
    return Replayer(study, solving, replaying, workers or Inline(), observer).side_by_side(modes, plans)


def plan_mode(study: Study, mode: str, solving: SolveOptions, observer: Observer) -> Plan:
    """Solve the study for one mode, with its progress shown."""
    return solve(study, solving_for(study, mode, solving), partial(observer.searching, mode))
