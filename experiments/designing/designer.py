"""Searching each mode's lines, and then comparing the modes on the lines found."""

import time
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

from experiments.comparing import plan_mode
from experiments.designing.line_search import Rounds
from experiments.outcomes.results import Comparison
from experiments.outcomes.summary import LineSearch, Served, Summary
from experiments.replays.replayer import Replayer
from experiments.runs.keys import plan_key, search_key
from experiments.runs.modes import PLANNED_MODES, modes_of
from experiments.runs.observer import SILENT, Observer
from experiments.runs.options import ReplayOptions
from experiments.runs.store import Store
from experiments.workers import Inline, Workers
from planner import Plan, Progress, SolveOptions, solve
from planner.design import ScoredDesign, SearchSpace
from planner.options import Mode
from planner.progress import on_ctrl_c
from scenarios import InputError, Study
from simulator.records import TODAY


@dataclass(frozen=True)
class DesignParameters:
    """How a mode's time limit is shared, and how well its plans are made."""

    starting_share: float = 0.25
    """The plan for the starting lines may take this share of the time limit."""
    searching_share: float = 0.8
    """No attempt begins after this share of it. The rest is for the last plan."""
    gap: float = 0.02
    """Plans are made to within this gap, unless options say otherwise. The lines matter far more."""


DESIGN = DesignParameters()
_ANY_GAP = 0.99


def design_modes(study: Study, wanted: Sequence[str] | None = None) -> tuple[str, ...]:
    """The modes of `compare`. Fixed routes are always among them, since they no longer repeat today's."""
    modes = modes_of(study, wanted)
    return modes if wanted is not None else tuple(dict.fromkeys(("microtransit", "transit", *modes)))


def design(
    study: Study,
    solving: SolveOptions | None = None,
    replaying: ReplayOptions | None = None,
    *,
    modes: Sequence[str] | None = None,
    starts: int = 4,
    effort: float = 1.0,
    workers: Workers | None = None,
    store: Store | None = None,
    observer: Observer = SILENT,
    on_design: Callable[[Study, Plan], None] | None = None,
) -> Comparison:
    """Search the lines of microtransit and of fixed routes with the same effort, and then `compare`.

    The result's `study_of(mode)` has the lines found, and `on_design` sees it with its plan at once. Test
    days play no part in a search, which `replaying.seed` fixes. It begins with `starts` designs, and `effort`
    scales its length. Given the same `store` again, it resumes. Ctrl-C ends all searches with their best so
    far.
    """
    solving = solving or SolveOptions()
    replaying = replaying or ReplayOptions()
    modes = design_modes(study, modes)
    replaying.days_of(study)  # a study without such days is refused before any search
    if starts < 1 or not 0 < effort <= 1000:
        where, given = ("--starts", starts) if starts < 1 else ("--effort", effort)
        raise InputError(where, f"it cannot be {given:g}", "Give a number above 0, and 1,000 at most")
    workers = workers or Inline()
    designer = _Designer(study, solving, replaying.seed, starts, effort, workers, store or Store(), observer)
    found: dict[str, _Found] = {}
    plans: dict[str, Plan] = {}
    for mode in (mode for mode in PLANNED_MODES if mode in modes):
        if mode == TODAY:
            plans[mode] = plan_mode(study, mode, solving, observer)
        else:
            found[mode] = designer.search(mode)
            plans[mode] = found[mode].plan
        if on_design is not None:
            on_design(found[mode].study if mode in found else study, plans[mode])
    studies = {mode: one.study for mode, one in found.items()}
    replayer = Replayer(study, solving, replaying, workers, observer, studies)
    comparison = replayer.compare(modes, plans)
    searches = {mode: _with_replays(replayer, mode, one, comparison.summary) for mode, one in found.items()}
    notes = (*_notes(searches), *comparison.summary.notes)
    return replace(
        comparison,
        summary=comparison.summary.model_copy(update={"searches": searches, "notes": notes}),
        starting_plans={mode: one.starting_plan for mode, one in found.items()},
    )


@dataclass(frozen=True)
class _Found:
    study: Study
    plan: Plan
    starting_plan: Plan
    search: LineSearch


@dataclass
class _Designer:
    study: Study
    solving: SolveOptions
    seed: int
    starts: int
    effort: float
    workers: Workers
    store: Store
    observer: Observer
    interrupted: bool = False

    def search(self, mode: Mode) -> _Found:
        """Plan the study's own lines, search from there, plan the lines found, and keep the better plan."""
        limit_s = self.solving.time_limit_s
        started_s = time.monotonic()
        gap = max(self.solving.gap, DESIGN.gap if self.solving.stop_when_stalled else 0)
        widest = SearchSpace(self.study, mode).with_every_line()
        first = starting = self._starting_plan(self.study, mode, max(gap, DESIGN.gap))
        if widest is not None:
            first = self._starting_plan(widest, mode, 0.0)
        space = SearchSpace(widest or self.study, mode, first)
        key = search_key(self.study, first)
        rounds = Rounds(space, self.workers, self.store, key, self.seed, lambda: self.interrupted)
        self.observer.searching(mode, Progress(0.0, "searching lines", None, None))
        with on_ctrl_c(partial(setattr, self, "interrupted", True)):
            best, steps, ending = rounds.run(
                self.starts,
                self.effort,
                started_s + DESIGN.searching_share * limit_s,
                partial(self._show, mode, time.monotonic()),
            )
        study = self.study
        plan = starting
        # In a town small enough to plan with every line, that plan is exact where the search only estimates.
        finalists = [best.routes if best else (), space.starting_routes if widest else ()]
        for routes in filter(None, dict.fromkeys(finalists)):
            designed, trips = space.study_with(routes)
            left_s = max(started_s + limit_s - time.monotonic(), (1 - DESIGN.searching_share) * limit_s)
            changes = {"mode": mode, "time_limit_s": left_s, "gap": 0.0 if widest else gap}
            last = self._solve(designed, self.solving.model_copy(update=changes), trips)
            if last.objective < plan.objective or not space.runs_kept_lines(plan):
                study = designed
                plan = last
        return _Found(
            study, plan, starting, LineSearch(status=ending, improved=plan is not starting, steps=steps)
        )

    def _starting_plan(self, study: Study, mode: Mode, gap: float) -> Plan:
        limit_s = DESIGN.starting_share * self.solving.time_limit_s
        options = self.solving.model_copy(update={"mode": mode, "gap": gap, "time_limit_s": limit_s})
        key = plan_key(study, options)
        if saved := self.store.get(key):
            return Plan.model_validate(saved)
        plan = self._solve(study, options)
        if not self.interrupted:
            self.store.put(key, plan.model_dump(mode="json"))
        return plan

    def _solve(self, study: Study, options: SolveOptions, start: Collection[str] = ()) -> Plan:
        """After Ctrl-C, the first plan will do."""
        options = options.model_copy(update={"gap": _ANY_GAP}) if self.interrupted else options
        plan = solve(study, options, partial(self.observer.searching, options.mode), start=start)
        self.interrupted |= plan.status == "interrupted"
        return plan

    def _show(self, mode: str, started_s: float, done: int, count: int, best: ScoredDesign) -> None:
        elapsed_s = time.monotonic() - started_s
        stage = f"searching lines, round {done} of {count}: about {best.riders:,.0f} riders a training day"
        self.observer.searching(
            mode, Progress(elapsed_s, stage, None, None, elapsed_s * (count - done) / done)
        )


def _with_replays(replayer: Replayer, mode: str, found: _Found, summary: Summary) -> LineSearch:
    """The search, with what its start and its result do on the training days and on the test days."""

    def served(study: Study, plan: Plan, days: str) -> Served:
        if plan is found.plan and days == summary.day_set:
            metrics = summary.modes[mode]
        else:
            options = replace(replayer.options, days=days, replications=1, hindsight_share=False)  # type: ignore[arg-type]
            other = replace(replayer, options=options, designed={mode: study})
            metrics = other.side_by_side([mode], {mode: plan}).summary.modes[mode]
        return Served(served=metrics["served"], coverage=metrics["coverage"])

    day_sets = ("train", "test") if replayer.study.test else ("train",)
    result = start = {days: served(found.study, found.plan, days) for days in day_sets}
    if found.search.improved:
        start = {days: served(replayer.study, found.starting_plan, days) for days in day_sets}
    return found.search.model_copy(update={"start": start, "found": result})


def _notes(searches: Mapping[str, LineSearch]) -> list[str]:
    notes = [
        f"The search for {mode} lines ended early ({search.status}), so it had less than its full effort. "
        "Run the same command again to resume it."
        for mode, search in searches.items()
        if search.status != "finished"
    ]
    notes += [
        f"The search found no {mode} lines that do better than the study's own, which stay."
        for mode, search in searches.items()
        if not search.improved
    ]
    bound = "A plan's bound is for the lines that it was given. Other lines may do better."
    return [*notes, bound] if searches else []
