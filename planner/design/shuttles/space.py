"""A shuttle's designs, each judged by inserting the riders of some training days."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from planner.design.rules import Figures
from planner.design.running_cost import Blocks, length_m
from planner.design.search import Judged, SearchSpace, StartState, Walk
from planner.design.shuttles.drafts import Draft
from planner.design.shuttles.enumeration import every_line
from planner.design.shuttles.moves import ClockFaceMoves, FreeMoves, JudgedRoutes
from planner.design.shuttles.routes import Route, Routes, RouteTrips
from planner.heuristics.estimate import DesignEstimate, Estimator
from planner.plans.plan import Plan
from scenarios.errors import InputError
from scenarios.lines import generate_lines
from scenarios.service import Service, running_cost
from scenarios.study import Study


@dataclass(frozen=True)
class ShuttleWalkParameters:
    """The size of one attempt."""

    work: int = 450_000
    """An attempt ends after making this many offers, which takes a few seconds."""
    least_trials: int = 12
    """But not before it has judged this many designs."""
    most_trials: int = 600
    """Where designs have few offers, as on fixed routes, it ends after judging this many."""
    draws_per_choice: float = 3.0
    """In a small town it ends sooner, after this many moves for each station and vehicle."""
    least_draws: int = 120
    """Though not after fewer than this."""
    line_cost: float = 0.002
    """On a free timetable, each line must earn this share of the objective, or each trip would get one."""
    few_lines: int = 5
    """So many lines cost nothing."""


SHUTTLE_WALK = ShuttleWalkParameters()


class ShuttleWalk(Walk[Routes, DesignEstimate]):
    """The operators of the study's kind of timetable, and the planner's estimate by insertion."""

    def __init__(self, space: "ShuttleSpace", random: np.random.Generator) -> None:
        self._trips = space.route_trips(random)
        self._has_budget = space.gives_trips
        self.moves = (ClockFaceMoves if self._trips.timetable.clock_face else FreeMoves)(
            self._trips, space.seeds, random
        )
        self.operators = self.moves.operators(has_budget=self._has_budget)
        self.phases = 3 if self._has_budget else 1
        choices = len(space.study.drive_s) * space.study.settings.service.fleet
        self._draws = max(SHUTTLE_WALK.draws_per_choice * choices, SHUTTLE_WALK.least_draws)

    @property
    def spent(self) -> float:
        work = min(self._trips.estimator.work / SHUTTLE_WALK.work, self.trials / SHUTTLE_WALK.least_trials)
        return max(work, self.trials / SHUTTLE_WALK.most_trials, self.draws / self._draws)

    def judge(self, design: Routes) -> JudgedRoutes:
        return self.judged_by(self._trips.estimator, design, None)

    def judge_edit(
        self, design: Routes, before: JudgedRoutes, hopeless: Callable[[Figures], bool]
    ) -> JudgedRoutes | None:
        trips = self._trips.trips(design)
        if set(trips) == set(before.detail.trips) or not self.allows(design):
            self.trials -= 1
            return None
        return self.judged_by(self._trips.estimator, design, before.detail)

    def additions(self, current: JudgedRoutes) -> Iterator[Routes]:
        return self.moves.additions(current)

    def allows(self, design: Routes) -> bool:
        """Whether it fits the fleet and keeps the promises. A shuttle's search never leaves these rules."""
        trips = self._trips.trips(design)
        return self._trips.keeps_promises(trips) and self._trips.fits(trips)

    def judged_by(self, estimator: Estimator, design: Routes, before: DesignEstimate | None) -> JudgedRoutes:
        timetable = self._trips.timetable
        trips = self._trips.trips(design)
        estimate = estimator.estimate(trips, before)
        lines = 0 if timetable.clock_face else max(len(design) - SHUTTLE_WALK.few_lines, 0)
        score = estimate.cost + SHUTTLE_WALK.line_cost * lines * max(-estimate.cost, 0)
        if self._has_budget:
            lines_run = (trip.timed_line for trip in trips)
            cost = Blocks.of(timetable, trips).cost
            cost += sum(
                running_cost(line.vehicle, 0, length_m(timetable.study, line.line)) for line in lines_run
            )
        else:  # only additions are weighed by it
            cost = float(sum(trip.hold_to_s - trip.hold_from_s for trip in trips))
        figures = Figures(estimator.riders(estimate), float(-score / timetable.rider_worth), cost)
        return Judged(self._trips.routes(trips), figures, estimate)


@dataclass(frozen=True, eq=False)
class ShuttleSpace(SearchSpace[Routes]):
    """Lines to or from hubs, or from point to point, which all deviate or all do not."""

    @property
    def standing_type(self) -> Any:
        return StartState[Routes]

    @property
    def gives_trips(self) -> bool:
        """The planner knows no budget, so it may choose the trips anew only where there is none."""
        return self.brief.limits.budget < math.inf

    @cached_property
    def nothing(self) -> Routes:
        walk = self.walk(np.random.default_rng(0))
        routes = walk.moves.with_kept_lines()
        if not walk.allows(routes):
            remedy = "Keep fewer lines, require fewer trips, or raise service.fleet or service.max_lines"
            raise InputError("lines.keep", "no timetable was found in which all these lines run", remedy)
        return routes

    @cached_property
    def seeds(self) -> tuple[Draft, ...]:
        """The given, today's and generated lines, as drafts."""
        study = self.study
        generated = generate_lines(replace(study, lines=(), today=None))
        lines = (*study.lines, *(study.today.lines if study.today else ()), *generated)
        rules = self.route_trips(np.random.default_rng(0)).rules
        return tuple(dict.fromkeys(filter(None, map(rules.draft_of, lines))))

    def route_trips(self, random: np.random.Generator) -> RouteTrips:
        return RouteTrips(self.study, self.mode, self.brief, random)

    def design_of(self, service: Service, plan: Plan | None) -> Routes:
        """The plan, as far as its lines can be drafts and its trips keep the timetable's rules."""
        if plan is None or self.study.keeps_todays_trips:
            return self.nothing
        trips = self.route_trips(np.random.default_rng(0))
        kept = {draft.kept: draft for draft in trips.kept}
        routes: dict[Draft, Route] = {}
        for line in (own.line for own in service.lines):
            times_s = tuple(sorted(trip.departure_s for trip in plan.trips if trip.line == line.id))
            if times_s and (draft := kept.get(line.id) or trips.rules.draft_of(line)):
                before_s = (
                    routes[draft].departures_s if draft in routes and not trips.timetable.clock_face else ()
                )
                routes[draft] = Route(draft, tuple(sorted({*before_s, *times_s})))
        design = tuple(routes.values())
        return design if self.walk(np.random.default_rng(0)).allows(design) else self.nothing

    def walk(self, random: np.random.Generator) -> ShuttleWalk:
        return ShuttleWalk(self, random)

    def figures(self, design: Routes) -> Figures:
        walk = self.walk(np.random.default_rng(0))
        estimator = Estimator(walk.moves.trips.timetable, self.study.train, all_days=True)
        return walk.judged_by(estimator, design, None).figures

    def study_with(self, design: Routes) -> tuple[Study, Sequence[str]]:
        return self.route_trips(np.random.default_rng(0)).study_with(design, gives_trips=self.gives_trips)

    def with_every_line(self) -> Study | None:
        """The study with all possible lines beside its own, if they are few enough to plan with."""
        lines = every_line(self.route_trips(np.random.default_rng(0)).rules)
        return replace(self.study, lines=(*self.study.lines, *lines)) if lines else None

    def runs_kept_lines(self, plan: Plan) -> bool:
        """Whether a plan runs every line of `lines.keep`."""
        return {line.id for line in self.brief.kept} <= {trip.line for trip in plan.trips}
