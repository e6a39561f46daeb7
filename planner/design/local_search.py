"""Simulated annealing over designs, each judged by inserting the riders of some training days."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from planner.design.drafts import Draft
from planner.design.enumeration import every_line
from planner.design.moves import ClockFaceMoves, FreeMoves, Moves, Routes
from planner.design.routes import Route, RouteBuilder
from planner.heuristics.estimate import DesignEstimate, Estimator
from planner.options import Mode
from planner.plans.plan import Plan
from planner.second_stage.day_problem import rider_worth
from scenarios.errors import InputError
from scenarios.lines import generate_lines
from scenarios.service import Line
from scenarios.study import Study


@dataclass(frozen=True)
class AnnealingParameters:
    """Tuning of one attempt."""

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
    temperature: float = 0.3
    """At first, a change that loses this many riders a day is accepted about one time in three."""
    line_cost: float = 0.002
    """On a free timetable, each line must earn this share of the objective, or each trip would get one."""
    few_lines: int = 5
    """So many lines cost nothing."""


ANNEALING = AnnealingParameters()


@dataclass(frozen=True, eq=False)
class SearchSpace:
    """What all attempts of one search share: a study, a mode, and the plan on the study's own lines."""

    study: Study
    mode: Mode
    starting_plan: Plan | None = None

    @cached_property
    def starting_lines(self) -> tuple[Line, ...]:
        """The given, today's and generated lines."""
        study = self.study
        generated = generate_lines(replace(study, lines=(), today=None))
        return (*study.lines, *(study.today.lines if study.today else ()), *generated)

    @cached_property
    def seeds(self) -> tuple[Draft, ...]:
        """Those lines as drafts."""
        rules = RouteBuilder(self.study, self.mode).rules
        return tuple(dict.fromkeys(filter(None, map(rules.draft_of, self.starting_lines))))

    def moves(self, random: np.random.Generator) -> Moves:
        """Moves that are judged on days drawn anew, so that the lines do not fit the luck of a few."""
        builder = RouteBuilder(self.study, self.mode)
        train = self.study.train
        estimator = Estimator(builder.timetable, [train[day] for day in random.permutation(len(train))])
        kind = ClockFaceMoves if builder.timetable.clock_face else FreeMoves
        return kind(builder, estimator, self.seeds, random)

    @cached_property
    def starting_routes(self) -> Routes:
        """The starting plan, as far as its lines can be drafts and its trips keep the timetable's rules."""
        return _routes_of(self, self.moves(np.random.default_rng(0)))

    def with_every_line(self) -> Study | None:
        """The study with all possible lines beside its own, if they are few enough to plan with."""
        study = self.study
        lines = every_line(RouteBuilder(study, self.mode).rules)
        return replace(study, lines=(*study.lines, *lines)) if lines else None

    def runs_kept_lines(self, plan: Plan) -> bool:
        """Whether a plan runs every line of `lines.keep`."""
        kept = {name for draft in RouteBuilder(self.study, self.mode).kept for name in draft.kept}
        return kept <= {trip.line for trip in plan.trips}

    def study_with(self, routes: Sequence[Route]) -> tuple[Study, tuple[str, ...]]:
        """The study with these routes as its lines, and the ids of their trips."""
        return RouteBuilder(self.study, self.mode).study_with(routes)


@dataclass(frozen=True)
class ScoredDesign:
    """A design, with its estimated `cost` and `riders` on a mean training day, and its `trials`."""

    routes: Routes
    cost: float
    riders: float
    trials: int


@dataclass(frozen=True)
class Attempt:
    """A few seconds of search, fixed by `seed`. With no `routes` it first builds a design.

    That design follows the starting plan if `from_plan`. `heat` falls from 1 to 0 as the search goes on.
    """

    seed: tuple[int, ...]
    routes: Routes | None = None
    from_plan: bool = False
    heat: float = 1.0

    def __call__(self, space: SearchSpace) -> ScoredDesign:
        moves = space.moves(np.random.default_rng(self.seed))
        builder = moves.builder
        study = space.study
        routes = self.routes
        if routes is None:
            routes = _built(moves, space.starting_routes if self.from_plan else ())
        routes, trials = _anneal(moves, routes, self.heat)
        judge = Estimator(builder.timetable, study.train, all_days=True)
        found = judge.estimate(builder.trips(routes))
        return ScoredDesign(routes, float(_score(moves, routes, found)), judge.riders(found), trials)


def _built(moves: Moves, routes: Routes) -> Routes:
    """These routes if they keep the rules, or else the kept lines, and then more service while it pays."""
    builder = moves.builder
    estimator = moves.estimator
    for start in (routes, moves.with_kept_lines()):
        current = estimator.estimate(trips := builder.trips(start))
        if current.cost < np.inf and builder.keeps_promises(trips):
            break
    else:
        remedy = "Keep fewer lines, require fewer trips, or raise service.fleet or service.max_lines"
        raise InputError("lines.keep", "no timetable was found in which all these lines run", remedy)
    while (more := moves.addition(start, current)) is not None:
        trial = estimator.estimate(builder.trips(more), current)
        if trial.cost >= current.cost:
            break
        start = more
        current = trial
    return start


def _anneal(moves: Moves, routes: Routes, heat: float) -> tuple[Routes, int]:
    """The best design that a walk from `routes` passes as it cools, and how many it judged."""
    builder = moves.builder
    estimator = moves.estimator
    study = moves.builder.study
    current = estimator.estimate(builder.trips(routes))
    trials = 0
    score = _score(moves, routes, current)
    best = routes
    best_score = score
    last_work = estimator.work + ANNEALING.work
    _aim(moves, routes, current)
    choices = len(study.network.station_ids) * study.settings.service.fleet
    draws = max(int(ANNEALING.draws_per_choice * choices), ANNEALING.least_draws)
    temperature = heat * ANNEALING.temperature * rider_worth(builder.timetable)
    for draw in range(draws):
        left = min((last_work - estimator.work) / ANNEALING.work, 1 - draw / draws)
        if (left < 0 and trials >= ANNEALING.least_trials) or trials >= ANNEALING.most_trials:
            break
        other = moves.neighbour(routes, current)
        trips = builder.trips(other or ())
        if other is None or set(trips) == set(current.trips) or not builder.keeps_promises(trips):
            continue
        trial = estimator.estimate(trips, current)
        trials += int(trial.cost < np.inf)
        allowed = temperature * max(left, 0) ** 2 * moves.random.exponential()
        if (other_score := _score(moves, other, trial)) < score + allowed:
            routes = other
            current = trial
            score = other_score
            _aim(moves, routes, current)
            if score < best_score:
                best = routes
                best_score = score
    return tuple(route for route in best if builder.trips([route])), trials


def _score(moves: Moves, routes: Routes, estimate: DesignEstimate) -> float:
    lines = 0 if moves.builder.timetable.clock_face else max(len(routes) - ANNEALING.few_lines, 0)
    return estimate.cost + ANNEALING.line_cost * lines * max(-estimate.cost, 0)


def _aim(moves: Moves, routes: Routes, estimate: DesignEstimate) -> None:
    """Point new stops at the riders who are left behind, and at places where lines could meet."""
    day = moves.estimator.sample.day
    left = estimate.boarded < 0
    stations = np.append(day.origin.station[left], day.destination.station[left])
    moves.editor.wanted = stations[~np.isin(stations, moves.builder.study.network.hubs)]
    if moves.rules.returns and moves.estimator.riders_change:
        lines = [line for route in routes for line in moves.builder.timed_lines(route.draft)]
        moves.editor.meeting_places = [int(station) for line in lines for station in line.checkpoint_stations]


def _routes_of(space: SearchSpace, moves: Moves) -> Routes:
    builder = moves.builder
    plan = space.starting_plan
    routes = list[Route]()
    done = set[str | None]()
    if plan is None or space.study.keeps_todays_trips:
        return ()
    for line in space.study.lines:
        kept = [draft for draft in builder.kept if line.id in draft.kept]
        draft = kept[0] if kept else builder.rules.draft_of(line)
        if line.id in done or draft is None or not (directions := len(builder.timed_lines(draft))):
            continue
        done.update(ids := draft.kept or (line.id, line.opposite)[:directions])
        times_s = tuple(
            tuple(sorted(trip.departure_s for trip in plan.trips if trip.line == name)) for name in ids
        )
        if not builder.timetable.clock_face:
            routes += [Route(draft, times_s)] if any(times_s) else []
        elif all(len(own) > 1 for own in times_s) and isinstance(moves, ClockFaceMoves):
            headway_s = times_s[0][1] - times_s[0][0]
            if headway_s // 60 in space.study.settings.service.headways_min:
                routes.append(moves.regular(draft, headway_s, [own[0] for own in times_s]))
    return tuple(routes)
