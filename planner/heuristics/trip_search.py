"""Local search over a timetable's headways, offsets and single trips, each design judged by insertion.

One trip is worth little alone where riders change or timetables must be regular, so prices guide poorly
there. Nor does it need labelled routes, so it also chooses trips where legs are too rich to label.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress, islice
from typing import Self

import numpy as np

from planner.benders.selection import cheapest_design
from planner.heuristics.estimate import DesignEstimate, Estimator
from planner.heuristics.first_plan import propose_trips
from planner.heuristics.local_search import anneal
from planner.heuristics.rescheduling import reschedule
from planner.heuristics.scheduling import Scheduler
from planner.model.first_stage import FirstStage
from planner.model.patterns.base import by_line
from planner.model.timed_line import TimedLine
from planner.model.timetable import Timetable
from planner.model.trip import Trip
from planner.progress import Search
from scenarios.arrays import Bools, Floats
from scenarios.errors import InputError


@dataclass(frozen=True)
class TripSearchParameters:
    """Tuning of the local search."""

    routes_per_step: int = 12
    """While it builds a design, each step tries more trips on at most this many routes."""
    lines_per_move: int = 6
    """A move of rescheduling chooses among the trips of this many lines."""
    draws_per_candidate: int = 4
    """A walk makes at most this many moves for each candidate trip."""
    exploring_draws: int = 900
    """The moves of a walk by a bound."""
    explored_designs: int = 12
    """The designs of least bound that are then judged."""
    temperature: float = 0.3
    """At first, a move that loses this many riders a day is accepted about one time in three."""
    rounding: float = 1.5
    """A design that follows fractional values gives a route at most this multiple of their trips."""
    routing_share: float = 0.15
    """A walk leaves this share of the time limit, which routing the days needs."""


TRIP_SEARCH = TripSearchParameters()


class TripSearch:
    """Builds and improves designs of a timetable's candidate trips, and proposes them to the search."""

    def __init__(self, timetable: Timetable, search: Search) -> None:
        self.timetable = timetable
        self.search = search
        self.first_stage = FirstStage(timetable, np.flatnonzero(~timetable.forbidden))
        self._candidates = [timetable.trips[trip] for trip in self.first_stage.trips]
        self._position = {trip: position for position, trip in enumerate(self._candidates)}
        self._is_required = timetable.required[self.first_stage.trips]
        self._required = list(compress(self._candidates, self._is_required))
        self._fitting: dict[bytes, bool] = {}
        self._random = np.random.default_rng(0)
        self._estimator = Estimator(timetable, timetable.study.train)
        self._estimates: dict[frozenset[Trip], DesignEstimate] = {}
        self._best_judged = np.inf
        self._scheduler = Scheduler(timetable, self._random, self._fits)
        lines = timetable.timed_lines
        self._routes = [tuple(lines[line] for line in route) for route in self.first_stage.routes]

    @property
    def has_choice(self) -> bool:
        """Whether any candidate is not a given trip."""
        return not all(trip.given for trip in self._candidates)

    def build(self) -> Self:
        """Add frequency to the best plan so far, wherever it earns most for its cost, and propose that."""
        self.search.enter("choosing headways")
        current = self._estimate(self._best_trips() or self._with_required_trips())
        while trials := list(map(self._estimate, self._additions(current.trips))):
            added_s = [max(_duration_s(trial) - _duration_s(current), 1) for trial in trials]
            best = trials[np.argmin((np.array([trial.cost for trial in trials]) - current.cost) / added_s)]
            if best.cost >= current.cost:
                break
            current = best
        propose_trips(self.timetable, self.search, [trip.index for trip in current.trips], quick=True)
        return self

    def improve(self, draws: int, work: float = np.inf) -> None:
        """Walk from the best plan, and consider the best design passed.

        Args:
            draws: The most moves.
            work: The most offers that judging them may make.
        """

        def neighbour(current: DesignEstimate) -> DesignEstimate | None:
            trial = self._changed(current)
            return None if trial is None else self._estimate(trial, current)

        first = self._estimate(self._best_trips())
        temperatures = self._temperatures(draws, work)
        best = anneal(first, neighbour, lambda found: found.cost, temperatures, self._random)
        self.consider(self._chosen(best.trips))

    def explore(self, least_cost: Callable[[Bools], float], starts: Sequence[Bools] = ()) -> None:
        """Walk by a bound on designs' costs, which is far quicker than judging them, and consider the best.

        Args:
            least_cost: The bound, for a choice among the candidate trips.
            starts: Designs to walk from, after that of the best plan.
        """
        bounds: dict[bytes, float] = {}

        def neighbour(trips: list[Trip]) -> list[Trip] | None:
            trial = self._scheduler.neighbour(trips, self._routes)
            return None if trial is None else self._with_required(trial)

        def bound(trips: list[Trip]) -> float:
            chosen = self._chosen(trips)
            if chosen.tobytes() not in bounds:
                bounds[chosen.tobytes()] = least_cost(chosen)
            return bounds[chosen.tobytes()]

        best = self._best_trips() or self._with_required_trips()
        for trips in [best, *(list(compress(self._candidates, start)) for start in starts)]:
            anneal(trips, neighbour, bound, self._temperatures(TRIP_SEARCH.exploring_draws), self._random)
        for key in sorted(bounds, key=bounds.__getitem__)[: TRIP_SEARCH.explored_designs]:
            self.search.check()
            if bounds[key] < self.search.objective:
                self.consider(np.frombuffer(key, dtype=bool))

    def following(self, trip_values: Floats) -> Bools:
        """A design that runs each route about as often as these fractional values, while it fits."""
        wanted = defaultdict[TimedLine, float](float)
        for trip, value in zip(self._candidates, trip_values.tolist(), strict=True):
            wanted[trip.timed_line] += value
        trips = self._with_required_trips()
        for route in sorted(self._routes, key=lambda route: -wanted[route[0]]):
            for headway_s in reversed(self._scheduler.headways_s(route)):
                if (
                    len(self._scheduler.regular(route[0], headway_s, 0))
                    > TRIP_SEARCH.rounding * wanted[route[0]]
                ):
                    continue
                if trial := self._scheduler.with_route(trips, route, headway_s):
                    trips = self._with_required(trial)
                    break
        return self._chosen(trips)

    def consider(self, chosen: Bools) -> None:
        """Judge a design on all days. If it is the best so judged, route it with care and propose it."""
        cost = self._judge.estimate(list(compress(self._candidates, chosen))).cost
        if cost < self._best_judged:
            self._best_judged = cost
            stage = self.search.stage
            propose_trips(self.timetable, self.search, self.first_stage.trips[chosen].tolist())
            self.search.enter(stage)

    @cached_property
    def _judge(self) -> Estimator:
        return Estimator(self.timetable, self.timetable.study.train, all_days=True)

    def _changed(self, current: DesignEstimate) -> list[Trip] | None:
        """A clock-face timetable changes by routes, a free one by trips, and a free network by both."""
        random = self._random
        if self.timetable.clock_face or (not self.first_stage.is_simple and random.random() < 0.5):
            trial = self._scheduler.neighbour(current.trips, self._routes)
            return None if trial is None else self._with_required(trial)
        lines = by_line(self._candidates)
        some = np.sort(random.permutation(len(lines))[: TRIP_SEARCH.lines_per_move])
        candidates = [trip for line in some for trip in lines[line]]
        trial = reschedule(self._estimator, current, candidates, random, self._required)
        return trial if self._fits(trial) else None

    def _temperatures(self, most_draws: int, work: float = np.inf) -> Iterator[float]:
        """They fall to zero as the draws or the work run out."""
        search = self.search
        draws = min(most_draws, TRIP_SEARCH.draws_per_candidate * len(self._candidates))
        first_work = self._estimator.work
        hottest = TRIP_SEARCH.temperature * self.timetable.rider_worth
        search.enter("improving the timetable", steps=draws)
        for draw in range(draws):
            done = max(draw / draws, (self._estimator.work - first_work) / work)
            if done >= 1 or search.remaining_s < TRIP_SEARCH.routing_share * search.options.time_limit_s:
                return
            yield hottest * (1 - done) ** 2
            search.step()

    def _additions(self, trips: Sequence[Trip]) -> Iterator[list[Trip]]:
        """For some routes, the design with that route at a shorter headway."""
        routes = (self._routes[at] for at in self._random.permutation(len(self._routes)))
        trials = filter(None, (self._scheduler.more_frequent(trips, route) for route in routes))
        return map(self._with_required, islice(trials, TRIP_SEARCH.routes_per_step))

    def _estimate(self, trips: Sequence[Trip], before: DesignEstimate | None = None) -> DesignEstimate:
        self.search.check()
        if not self._estimator.riders_change:
            return self._estimator.estimate(trips, before)
        if (key := frozenset(trips)) not in self._estimates:
            self._estimates[key] = self._estimator.estimate(trips)
        return self._estimates[key]

    def _fits(self, trips: Sequence[Trip]) -> bool:
        if not all(trip in self._position for trip in trips):
            return False
        chosen = self._chosen(trips) | self._is_required
        key = np.packbits(chosen).tobytes()
        if key not in self._fitting:
            self._fitting[key] = self.first_stage.cost(chosen) < np.inf
        return self._fitting[key]

    def _chosen(self, trips: Sequence[Trip]) -> Bools:
        chosen = np.zeros(len(self._candidates), dtype=bool)
        chosen[[self._position[trip] for trip in trips]] = True
        return chosen

    def _with_required(self, trips: Sequence[Trip]) -> list[Trip]:
        return list(dict.fromkeys([*trips, *self._required]))

    def _best_trips(self) -> list[Trip]:
        best = self.search.best
        return [self.timetable.trips[trip] for trip in best.trips] if best else []

    def _with_required_trips(self) -> list[Trip]:
        """The required trips, and as few others as the rules then ask for."""
        if self._fits([]):
            return self._required
        chosen = cheapest_design(self.first_stage, self.first_stage.costs, self.search)
        if chosen is None:
            self.search.check()
            raise InputError(
                "service.require_trips",
                "no timetable that keeps the rules on headways, directions and vehicles has all these trips",
                "Require fewer trips, raise service.fleet or service.max_lines, or use a free timetable",
            )
        return list(compress(self._candidates, chosen))


def _duration_s(estimate: DesignEstimate) -> int:
    return sum(trip.timed_line.duration_s for trip in estimate.trips)
