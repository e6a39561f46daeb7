"""Searching each mode's service, and then comparing the modes on what was found."""

import math
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

from experiments.comparing import plan_mode
from experiments.designing.auditing import Auditor, DaySet
from experiments.designing.mode_search import DESIGN, Found, ModeSearch, Session, Start
from experiments.designing.notes import search_notes, with_other_costs
from experiments.outcomes.results import Comparison
from experiments.outcomes.summary import LineSearch, Served, Summary
from experiments.replays.replayer import Replayer
from experiments.runs.modes import has_plan, modes_of
from experiments.runs.observer import SILENT, Observer
from experiments.runs.options import ReplayOptions
from experiments.runs.store import Store
from experiments.workers import Inline, Workers
from planner import Plan, SolveOptions
from planner.design import Brief, Limits, NetworkSpace, SearchSpace, ShuttleSpace, is_network
from planner.progress import on_ctrl_c
from scenarios import InputError, Study
from scenarios.service import MIXED, ON_DEMAND, TODAY, Line
from scenarios.settings import PartKind

# The modes that are searched, in an order that lets `mixed` start from what the others found.
_SEARCHED = (ON_DEMAND, "transit", "microtransit", MIXED)
_PURE_KINDS: dict[str, tuple[PartKind, ...]] = {"transit": ("fixed",), "microtransit": ("deviating",)}
_TODAYS_SHARE = 0.15  # of the time limit, for replaying today's service


class BrokenRulesError(InputError):
    """No design was found that keeps all the rules. `comparison` has the nearest."""

    comparison: Comparison


def design_modes(study: Study, wanted: Sequence[str] | None = None) -> tuple[str, ...]:
    """The modes of `compare`, with fixed routes, which no longer repeat today's, and in a network `mixed`."""
    modes = modes_of(study, wanted)
    searched = ("microtransit", "transit", *([MIXED] if is_network(study) else []))
    return modes if wanted is not None else tuple(dict.fromkeys((*searched, *modes)))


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
    after: Comparison | None = None,
) -> Comparison:
    """Search each mode's service within `[design]`, with the same effort, and then `compare` the modes.

    Test days play no part in a search. Ctrl-C ends all searches with their best so far.

    Args:
        study: The study.
        solving: Its time limit is for each searched mode. The rest is for the plans.
        replaying: How designs are replayed. Its seed fixes the search too.
        modes: By default, those of `design_modes`.
        starts: Designs that each search begins with, unless the study gives more.
        effort: Scales the length of each search.
        workers: Where attempts and replays run. They do not change the result.
        store: Keeps every attempt. Given the same one again, the search resumes.
        observer: Is told of progress.
        on_design: Sees each mode's study and plan at once.
        after: The result for a like study, as at the last point of a sweep. Its designs are further starts.

    Returns:
        The comparison, whose `study_of(mode)` has the lines and zones found.

    Raises:
        BrokenRulesError: If no mode with lines has a design that keeps all the rules.
    """
    solving = solving or SolveOptions()
    replaying = replaying or ReplayOptions()
    modes = design_modes(study, modes)
    replaying.days_of(study)  # a study without such days is refused before any search
    if starts < 1 or not 0 < effort <= 1000:
        where, given = ("--starts", starts) if starts < 1 else ("--effort", effort)
        raise InputError(where, f"it cannot be {given:g}", "Give a number above 0, and 1,000 at most")
    session = Session(
        solving, replaying.seed, starts, effort, workers or Inline(), store or Store(), observer
    )
    session.auditor = Auditor(replaying, solving, session.workers, lambda: session.interrupted)
    designer = _Designer(study, session, after)
    found = designer.search(modes, on_design or (lambda *_: None))

    # The vans have no plan and no study of their own, so the comparison's study has their shifts.
    common = found[ON_DEMAND].study if ON_DEMAND in found else study
    plans = {mode: one.plan for mode, one in found.items() if one.plan is not None}
    studies = {mode: found[mode].study for mode in plans}
    for mode in modes:
        if has_plan(mode) and mode not in plans:
            plans[mode] = plan_mode(common, mode, solving, observer)
            if on_design is not None:
                on_design(study, plans[mode])
    plans = {mode: plans[mode] for mode in modes if mode in plans}
    comparison = Replayer(common, solving, replaying, session.workers, observer, studies).compare(
        modes, plans
    )
    summary = comparison.summary
    searches = {mode: designer.record(mode, found[mode], summary) for mode in modes if mode in found}
    notes = (*search_notes(study, searches, summary), *summary.notes)
    summary = summary.model_copy(update={"searches": searches, "notes": notes})
    comparison = replace(comparison, summary=summary, starting_plans=designer.starting_plans)
    _check_rules({mode: searches[mode] for mode in studies} or searches, comparison)
    return comparison


class _Designer:
    """Runs the searches in turn, each from the starts that suit its mode."""

    def __init__(self, study: Study, session: Session, after: Comparison | None) -> None:
        self.study = study
        self.session = session
        self.after = after
        self.brief = Brief.of(study)
        self.starting_plans: dict[str, Plan] = {}
        self._plans: dict[str, Plan] = {}

    def search(self, modes: Sequence[str], on_design: Callable[[Study, Plan], None]) -> dict[str, Found]:
        session = self.session
        found: dict[str, Found] = {}
        if is_network(self.study):
            NetworkSpace.compile(self.study)  # before the clock starts, and while Ctrl-C can still abort it
        started_s = time.monotonic()
        with on_ctrl_c(session.interrupt):
            session.today = session.auditor.today(
                self.study, started_s + _TODAYS_SHARE * session.solving.time_limit_s
            )
            if session.today is not None:
                self.brief = self.brief.with_todays_cost(self.study, session.today.mean("cost").mean)
            for mode in _SEARCHED:
                if mode in modes and (space := self._space(mode)):
                    one = found[mode] = ModeSearch(session, space, self._starts(mode, found), started_s).run()
                    if one.plan is not None:
                        on_design(one.study, one.plan)
                    started_s = time.monotonic()
        return found

    def record(self, mode: str, found: Found, summary: Summary) -> LineSearch:
        """The search, with what its start and its result do on the training days and on the test days."""
        search = with_other_costs(found.search, mode, summary)
        if mode not in self.starting_plans:
            return search
        start = self.starting_plans[mode]

        def served(study: Study, plan: Plan | None, days: DaySet) -> Served | None:
            own = plan is found.plan
            name = mode if own else start.mode
            if days == summary.day_set and (own or (name == TODAY and TODAY in summary.modes)):
                return Served(served=summary.modes[name]["served"], coverage=summary.modes[name]["coverage"])
            audit = None
            if days == "train":
                audit = found.audit if own else self.session.today if name == TODAY else None
            # The training days are many, and are not replayed for the record once time has run out.
            if audit is None and (days == "test" or search.status == "finished"):
                audit = self.session.auditor.audit(study, name, plan, days)
            return audit.served if audit else None

        day_sets: tuple[DaySet, ...] = ("train", "test") if self.study.test else ("train",)
        before = result = {days: one for days in day_sets if (one := served(found.study, found.plan, days))}
        if search.improved:
            before = {days: one for days in day_sets if (one := served(self.study, start, days))}
        return search.model_copy(update={"start": before, "found": result})

    def _space(self, mode: str) -> SearchSpace[Any] | None:
        """What a mode may be made of, or `None` if there is nothing to search."""
        study = self.study
        brief = self.brief
        if mode == ON_DEMAND:
            vans_only = Brief(Limits(brief.limits.budget))
            given = ON_DEMAND in study.settings.zones or brief.limits.budget == math.inf
            return (
                None if given else NetworkSpace(study, mode, vans_only, frozenset({"zones"}), whole_town=True)
            )
        if not is_network(study):
            return None if mode == MIXED else ShuttleSpace(study, mode, brief)
        kinds = _PURE_KINDS.get(mode, study.settings.design.kinds)
        return NetworkSpace(study, mode, brief, frozenset(kinds), self._generated)

    @cached_property
    def _generated(self) -> tuple[Line, ...]:
        return NetworkSpace.generated_lines(self.study)

    def _starts(self, mode: str, found: Mapping[str, Found]) -> list[Start]:
        """The study's own service, the last point's, today's, the alternatives' and the other modes'."""
        study = self.study
        own = _starting_service(study, mode)
        if has_plan(mode):
            self.starting_plans[mode] = self._plan(own)
        starts = [Start(study.service(own), self.starting_plans.get(mode))]
        earlier = self.after
        if (
            earlier
            and mode in earlier.summary.searches
            and earlier.study.network.fingerprint == study.network.fingerprint
        ):
            starts.append(Start(earlier.study_of(mode).service(mode), earlier.plans.get(mode)))
        if mode == ON_DEMAND or not is_network(study):
            return starts
        names = [*([TODAY] if study.today else []), *(service.name for service in study.alternatives)]
        for service in map(study.service, names):
            if service.lines or mode == MIXED:
                starts.append(Start(service, None if service.trips_are_given else self._plan(service.name)))
        if mode == MIXED:
            starts += [Start(one.study.service(other), None) for other, one in found.items()]
        return starts

    def _plan(self, name: str) -> Plan:
        if name not in self._plans:
            limit_s = DESIGN.starting_share * self.session.solving.time_limit_s
            unplanned = sum(not service.trips_are_given for service in self.study.alternatives)
            self._plans[name] = self.session.starting_plan(self.study, name, limit_s / (1 + unplanned))
        return self._plans[name]


def _starting_service(study: Study, mode: str) -> str:
    """The study's own service that a mode's search begins from, and is measured against."""
    if mode in (ON_DEMAND, "microtransit"):
        return mode
    if study.keeps_todays_trips:
        return TODAY
    return "microtransit" if mode == MIXED else mode


def _check_rules(searches: Mapping[str, LineSearch], comparison: Comparison) -> None:
    if not searches or not all(search.broken_rules for search in searches.values()):
        return
    mode = min(reversed(list(searches)), key=lambda mode: len(searches[mode].broken_rules))
    broken = " ".join(searches[mode].broken_rules)
    cause = f"no design was found that keeps all its rules. The nearest is {mode}. {broken}"
    error = BrokenRulesError(
        "[design]", cause.rstrip("."), "Ease one of them, or raise --effort or --time-limit"
    )
    error.comparison = comparison
    raise error
