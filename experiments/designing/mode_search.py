"""One mode's search from its starts to its plan: the rounds, the choice among finalists, and their record."""

import time
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from experiments.designing.auditing import Audit, Auditor
from experiments.designing.rounds import Ending, Rounds
from experiments.outcomes.summary import LineSearch, ServiceChange
from experiments.runs.keys import plan_key
from experiments.runs.modes import has_plan
from experiments.runs.observer import Observer
from experiments.runs.store import Store
from experiments.workers import Workers
from planner import Plan, Progress, SolveOptions, solve
from planner.design import Figures, Limits, SearchSpace, ShuttleSpace, StartState
from planner.solving import bare_plan
from scenarios import Study
from scenarios.files import digest
from scenarios.service import Service


@dataclass(frozen=True)
class DesignParameters:
    """How a mode's time limit is shared, and how well its plans are made."""

    starting_share: float = 0.25
    """The plans for the starting lines may take this share of the time limit."""
    correcting_share: float = 0.55
    """The replays halfway through the rounds end by this share of it,"""
    searching_share: float = 0.7
    """the rounds by this,"""
    auditing_share: float = 0.88
    """and the replays of the finalists by this. The rest is for the last plan."""
    gap: float = 0.02
    """Plans are made to within this gap, unless options say otherwise. The lines matter far more."""
    corrections: int = 3
    """A design that breaks a rule when it is replayed is repaired, and replayed again, this many times."""
    rival_share: float = 0.75
    """A start is replayed too if it is estimated to serve this share of the best design's riders. The
    estimate may miss a fifth of the riders of busy vans."""


DESIGN = DesignParameters()
_ANY_GAP = 0.99
_DAYS_A_PLAN = 3  # the first plan of given trips takes about as long as replaying this many days
_NEAR = 0.9  # within this factor of a limit, the estimate's error may matter
_MOST_MARGIN = 0.03  # of the budget, kept for days that cost more


@dataclass
class Session:
    """What the searches of all modes share."""

    solving: SolveOptions
    seed: int
    starts: int
    effort: float
    workers: Workers
    store: Store
    observer: Observer
    auditor: Auditor = field(init=False)
    today: Audit | None = None
    audits: dict[object, Audit] = field(default_factory=dict)  # by design
    interrupted: bool = False

    def interrupt(self) -> None:
        self.interrupted = True

    def starting_plan(self, study: Study, mode: str, limit_s: float, gap: float = DESIGN.gap) -> Plan:
        """A plan for the study's own lines. Where their trips are given, nothing is left to plan."""
        if study.service(mode).trips_are_given:
            return bare_plan(study, mode)
        options = self.solving.model_copy(update={"mode": mode, "gap": gap, "time_limit_s": limit_s})
        key = plan_key(study, options)
        if saved := self.store.get(key):
            return Plan.model_validate(saved)
        plan = self.solve(study, options)
        if not self.interrupted:
            self.store.put(key, plan.model_dump(mode="json"))
        return plan

    def solve(self, study: Study, options: SolveOptions, start: Collection[str] = ()) -> Plan:
        """After Ctrl-C, the first plan will do."""
        if self.interrupted and study.service(options.mode).trips_are_given:
            return bare_plan(study, options.mode)
        options = options.model_copy(update={"gap": _ANY_GAP}) if self.interrupted else options
        plan = solve(study, options, partial(self.observer.searching, options.mode), start=start)
        self.interrupted |= plan.status == "interrupted"
        return plan


@dataclass(frozen=True)
class Start:
    """A service to search from, with a plan unless its trips are given."""

    service: Service
    plan: Plan | None


@dataclass(frozen=True)
class Found:
    """A mode's result. `audit` is its replay on the training days, if it was chosen by one."""

    study: Study
    plan: Plan | None
    search: LineSearch
    audit: Audit | None = None


class ModeSearch:
    """Searches one mode from `starts`, of which the first is the study's own, within the time limit."""

    def __init__(
        self, session: Session, space: SearchSpace[Any], starts: Sequence[Start], started_s: float
    ) -> None:
        self.session = session
        self.space = space
        self.starts = starts
        self.limits = space.brief.limits
        self._started_s = started_s
        self._gap = max(session.solving.gap, DESIGN.gap if session.solving.stop_when_stalled else 0)

    def run(self) -> Found:
        """Search, choose among the finalists, and plan the one chosen."""
        if isinstance(self.space, ShuttleSpace) and not self.space.gives_trips:
            return self._chosen_by_plans(self.space)
        return self._chosen_by_replays()

    def _chosen_by_plans(self, space: ShuttleSpace) -> Found:
        """With no budget, the planner chooses the trips on each finalist's lines, and the best plan wins."""
        session = self.session
        study = space.study
        plan = self.starts[0].plan
        assert plan is not None
        starts = self.starts
        # In a town small enough to plan with every line, that plan is exact where the search only estimates.
        if (widest := space.with_every_line()) is not None:
            exact = session.starting_plan(widest, space.mode, self._left_s(DESIGN.starting_share), 0.0)
            starts = [Start(widest.service(space.mode), exact)]
            space = replace(space, study=widest)
        designs = [space.design_of(start.service, start.plan) for start in starts]
        rounds = self._rounds(space, designs)
        ending = self._search(rounds, DESIGN.auditing_share)
        for design in filter(None, dict.fromkeys([rounds.best.design, *(designs[:1] if widest else ())])):
            designed, trips = space.study_with(design)
            last = session.solve(designed, self._last_options(0.0 if widest else self._gap), trips)
            if last.objective < plan.objective or not space.runs_kept_lines(plan):
                study = designed
                plan = last
        improved = plan is not self.starts[0].plan
        return Found(study, plan, LineSearch(status=ending, improved=improved, steps=tuple(rounds.steps)))

    def _chosen_by_replays(self) -> Found:
        """The design that serves most in the simulator, of those that keep the rules there."""
        space = self.space
        designs = list(dict.fromkeys(space.design_of(start.service, start.plan) for start in self.starts))
        rounds = self._rounds(space, designs)
        rounds.seen += [one for one in rounds.leaders if one.figures]
        ending = self._search(rounds, DESIGN.searching_share)
        best = self._repaired(rounds)
        rivals = [one for one in rounds.seen[: len(designs)] if self._is_rival(one, best, rounds.limits)]
        chosen = min([*rivals, best], key=self._rank)
        study, _ = space.study_with(chosen.design)
        plan = None
        if has_plan(space.mode):
            # Its trips are given, so a plan only adds the training days' runs and a bound, if there is time.
            in_time = self.session.auditor.has_time(self._deadline_s(1.0), days=_DAYS_A_PLAN)
            plan = (
                self.session.solve(study, self._last_options(self._gap))
                if in_time
                else bare_plan(study, space.mode)
            )
        audit = self._audit(chosen)
        search = LineSearch(
            status=ending,
            improved=chosen.design != designs[0],
            steps=tuple(rounds.steps),
            budget=self.limits.budget if self.limits.budget < float("inf") else None,
            broken_rules=tuple(self._broken_rules(chosen)),
            changes=tuple(ServiceChange(**change._asdict()) for change in space.changes(chosen.design)),
        )
        return Found(study, plan, search, audit)

    def _rounds(self, space: SearchSpace[Any], designs: Sequence[Any]) -> Rounds:
        """The given starts, the textbook's, and designs built from nothing, up to `starts` in all."""
        session = self.session
        designs = [*designs, *(space.textbook_designs() if session.starts > 1 else ())]
        leaders = [StartState(design, space.penalties, True, space.figures(design)) for design in designs]
        built = max(session.starts - len(leaders), int(session.starts > 1))
        leaders += [StartState(space.nothing, space.penalties, building=True)] * built
        settings = space.study.settings.model_dump_json(
            exclude={"name": True, "demand": {"test", "test_days"}}
        )
        data = replace(space.study, test=()).data_key
        key = digest("search", space.mode, data, settings)
        return Rounds(
            space,
            session.workers,
            session.store,
            key,
            session.seed,
            lambda: session.interrupted,
            self.limits,
            leaders,
        )

    def _search(self, rounds: Rounds, share: float) -> Ending:
        session = self.session
        started_s = time.monotonic()

        def on_round(done: int, count: int) -> None:
            elapsed_s = time.monotonic() - started_s
            riders = rounds.steps[-1].riders
            stage = f"searching, round {done} of {count}: about {riders:,.0f} riders a training day"
            left_s = elapsed_s * (count - done) / done
            session.observer.searching(self.space.mode, Progress(elapsed_s, stage, None, None, left_s))
            if done == count // 2 and self._is_near_a_limit(rounds.leaders[0]):
                self._correct(rounds, rounds.leaders[0], DESIGN.correcting_share)

        session.observer.searching(self.space.mode, Progress(0.0, "searching", None, None))
        return rounds.run(session.starts, session.effort, self._deadline_s(share), on_round)

    def _repaired(self, rounds: Rounds) -> StartState[Any]:
        """The search's best design, changed until its replays keep the rules with a margin for other days."""
        tried = []
        for correction in range(DESIGN.corrections + 1):
            if correction or all(
                rounds.limits.shortfalls(one.figures) for one in rounds.leaders if one.figures
            ):
                rounds.repair(self._deadline_s((DESIGN.searching_share + DESIGN.auditing_share) / 2))
            tried.append(best := rounds.best)
            audit = self._audit(best)
            if audit is None or best.figures is None or rounds.limits.shortfalls(best.figures):
                break
            if not self._with_margin(audit).shortfalls(self._figures(best)):
                return best
            self._correct(rounds, best, DESIGN.auditing_share)
        return min(tried, key=self._rank)

    def _correct(self, rounds: Rounds, standing: StartState[Any], share: float) -> None:
        """Move the limits that estimates must keep by the estimate's error on one design."""
        if standing.figures and (audit := self._audit(standing, share)):
            rounds.limits = self._with_margin(audit).for_estimates(standing.figures, self._figures(standing))

    def _is_near_a_limit(self, standing: StartState[Any]) -> bool:
        tighter = Limits(self.limits.budget * _NEAR, self.limits.keep_riders / _NEAR)
        return bool(standing.figures and tighter.shortfalls(replace(standing.figures, faults={})))

    def _with_margin(self, audit: Audit) -> Limits:
        return replace(
            self.limits,
            budget=max(self.limits.budget - audit.cost_margin, (1 - _MOST_MARGIN) * self.limits.budget),
        )

    def _is_rival(self, start: StartState[Any], best: StartState[Any], limits: Limits) -> bool:
        """Whether a start might keep the rules, and serve as many, once it is replayed."""
        if start.figures is None or best.figures is None or start.figures.faults:
            return False
        loose = Limits(limits.budget / _NEAR, limits.keep_riders * DESIGN.rival_share)
        near = start.figures.riders >= DESIGN.rival_share * best.figures.riders or self._rank(best)[0]
        return near and not loose.shortfalls(start.figures)

    def _audit(self, standing: StartState[Any], share: float = DESIGN.auditing_share) -> Audit | None:
        session = self.session
        mode = self.space.mode
        if standing.design not in session.audits and not session.interrupted:
            session.observer.searching(
                mode, Progress(0.0, "replaying a design on the training days", None, None)
            )
            study, _ = self.space.study_with(standing.design)
            plan = bare_plan(study, mode) if has_plan(mode) else None
            if audit := session.auditor.audit(study, mode, plan, deadline_s=self._deadline_s(share)):
                session.audits[standing.design] = audit
        return session.audits.get(standing.design)

    def _figures(self, standing: StartState[Any]) -> Figures:
        """As replayed, or as estimated if there was no time for that."""
        estimated = standing.figures or self.space.figures(standing.design)
        audit = self._audit(standing)
        return audit.figures(estimated, self.session.today) if audit else estimated

    def _rank(self, standing: StartState[Any]) -> tuple[bool, float, float]:
        """Those that keep the rules come first, by their riders and then their cost."""
        figures = self._figures(standing)
        score = self.space.penalties.strictest().score(figures, self.limits)
        return bool(self.limits.shortfalls(figures)), score, figures.cost

    def _broken_rules(self, standing: StartState[Any]) -> list[str]:
        figures = self._figures(standing)
        broken = self.limits.shortfalls(figures)
        sentences = self.space.faults_in_words(standing.design)
        if "design.budget" in broken:
            sentences.append(
                f"design.budget: it costs {figures.cost:,.0f} a day, against {self.limits.budget:,.0f}."
            )
        if "design.keep_riders" in broken:
            shares = f"{figures.kept_share:.1%} of today's riders, against {self.limits.keep_riders:.1%}"
            sentences.append(f"design.keep_riders: it keeps {shares}.")
        return sentences

    def _last_options(self, gap: float) -> SolveOptions:
        limit_s = max(self._left_s(1.0), (1 - DESIGN.auditing_share) / 2 * self.session.solving.time_limit_s)
        return self.session.solving.model_copy(
            update={"mode": self.space.mode, "time_limit_s": limit_s, "gap": gap}
        )

    def _deadline_s(self, share: float) -> float:
        return self._started_s + share * self.session.solving.time_limit_s

    def _left_s(self, share: float) -> float:
        return max(self._deadline_s(share) - time.monotonic(), 1e-3)
