"""Local search over lines' headways and offsets, each design judged by insertion.

One trip is worth little alone where riders change or timetables must be regular, so prices guide poorly
there.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from planner.benders.selection import cheapest_design
from planner.heuristics.estimate import Estimator
from planner.heuristics.first_plan import propose_trips
from planner.model.clock_face import Headway
from planner.model.first_stage import FirstStage
from planner.model.timetable import Timetable
from planner.progress import Search
from scenarios.arrays import Bools
from scenarios.errors import InputError

Directions = tuple[int, ...]
Choice = dict[tuple[int, int], Headway]  # by line and period


@dataclass(frozen=True)
class HeadwayParameters:
    """Tuning of the search over headways."""

    routes_per_step: int = 12
    """While it builds a design, each step tries more trips on at most this many routes."""
    offset_draws: int = 40
    """Offsets drawn in search of some that fit the fleet."""
    moves_per_step: int = 4
    """Random moves that are judged side by side."""
    patience: int = 20
    """It ends after this many steps of random moves without a gain."""
    most_steps: int = 70
    """And in any case after this many."""


HEADWAYS = HeadwayParameters()


def search_headways(timetable: Timetable, search: Search) -> None:
    """Add frequency where it earns most for its cost, improve by random moves, and propose the result."""
    moves = _Moves(timetable, search)
    choice = moves.start
    cost = moves.cost(moves.start)
    search.enter("choosing headways")
    while trials := moves.additions(choice):
        costs = search.each(moves.cost, trials)
        added_s = [max(moves.duration_s(trial) - moves.duration_s(choice), 1) for trial in trials]
        best = int(np.argmin((np.array(costs) - cost) / added_s))
        if costs[best] >= cost:
            break
        choice = trials[best]
        cost = costs[best]
    moves.propose(choice, quick=True)

    search.enter("improving headways", steps=HEADWAYS.most_steps)
    gained = 0
    for step in range(HEADWAYS.most_steps):
        trials = [
            trial for _ in range(HEADWAYS.moves_per_step) if (trial := moves.random(choice)) is not None
        ]
        for trial, trial_cost in zip(trials, search.each(moves.cost, trials), strict=True):
            if trial_cost < cost:
                choice = trial
                cost = trial_cost
                gained = step
        search.step()
        if step - gained >= HEADWAYS.patience:
            break
    moves.propose(choice, quick=False)


class _Moves:
    """The changes that keep a choice of headways within the rules, and the estimated cost of a choice."""

    def __init__(self, timetable: Timetable, search: Search) -> None:
        self.timetable = timetable
        self.search = search
        self.first_stage = FirstStage(timetable, np.flatnonzero(~timetable.forbidden))
        self._required = timetable.required[self.first_stage.trips]
        self._estimator = Estimator(timetable, timetable.study.train)
        self._random = np.random.default_rng(0)
        self._costs = dict[frozenset[Headway], float]()
        self._options: dict[int, dict[int, dict[int, list[Headway]]]] = defaultdict(dict)
        for headway in self.first_stage.headways:
            phase_s = timetable.trips[headway.trips[0]].departure_s % headway.headway_s
            self._options[headway.line].setdefault(headway.headway_s, defaultdict(list))[phase_s].append(
                headway
            )
        self._routes = [route for route in self.first_stage.routes if self._headways_s(route)]
        self._periods = sorted({headway.period for headway in self.first_stage.headways})
        known = np.isin(self.first_stage.trips, search.best.trips if search.best else ())
        self.start = self._choice_of(known) if known.any() else self._with_required_trips()

    def chosen(self, choice: Choice) -> Bools:
        chosen = self._required.copy()
        for headway in choice.values():
            chosen[self.first_stage.headways[headway]] = True
        return chosen

    def duration_s(self, choice: Choice) -> int:
        return sum(
            len(one.trips) * self.timetable.timed_lines[one.line].duration_s for one in choice.values()
        )

    def cost(self, choice: Choice) -> float:
        self.search.check()
        if (key := frozenset(choice.values())) not in self._costs:
            chosen = self.chosen(choice)
            trips = [self.timetable.trips[trip] for trip in self.first_stage.trips[chosen]]
            self._costs[key] = self._estimator.estimate(trips).cost
        return self._costs[key]

    def propose(self, choice: Choice, *, quick: bool) -> None:
        trips = self.first_stage.trips[self.chosen(choice)].tolist()
        propose_trips(self.timetable, self.search, trips, quick=quick)

    def additions(self, choice: Choice) -> list[Choice]:
        """For some routes, the choice with that route at its next shorter headway that fits."""
        trials = []
        for index in self._random.permutation(len(self._routes)).tolist():
            route = self._routes[index]
            now_s = max((one.headway_s for one in choice.values() if one.line in route), default=np.inf)
            shorter_s = [headway_s for headway_s in self._headways_s(route) if headway_s < now_s]
            fitting = (self._with(choice, route, self._periods, headway_s) for headway_s in shorter_s[:2])
            if (trial := next((one for one in fitting if one is not None), None)) is not None:
                trials.append(trial)
            if len(trials) == HEADWAYS.routes_per_step:
                break
        return trials

    def random(self, choice: Choice) -> Choice | None:
        """Stop up to two routes, and give one or two a new headway and offset, all day or in one period."""
        random = self._random
        periods = self._periods
        if not self._routes:
            return None
        periods = periods if random.random() < 0.5 else [periods[random.integers(len(periods))]]
        running = [route for route in self._routes if any(line in route for line, _ in choice)]
        stopped = [running[at] for at in random.permutation(len(running))[: random.choice([0, 1, 1, 2])]]
        lines = {line for route in stopped for line in route}
        trial = {
            key: one for key, one in choice.items() if one.line not in lines or one.period not in periods
        }
        again = [route for route in stopped if random.random() < 0.6]
        others = [
            self._routes[at] for at in random.integers(len(self._routes), size=random.integers(not again, 2))
        ]
        for route in [*others, *again]:
            # The most frequent service that fits, from a random headway on.
            headways_s = self._headways_s(route)[::-1]
            fitting = (
                self._with(trial, route, periods, one)
                for one in headways_s[random.integers(len(headways_s)) :]
            )
            trial = next((one for one in fitting if one is not None), trial)
        return trial if self.first_stage.cost(self.chosen(trial)) < np.inf else None

    def _headways_s(self, route: Directions) -> list[int]:
        """Those open to both directions, longest first."""
        return sorted(set.intersection(*(set(self._options[line]) for line in route)), reverse=True)

    def _with(
        self, choice: Choice, route: Directions, periods: Sequence[int], headway_s: int
    ) -> Choice | None:
        """The choice with the route at this headway through these periods, at offsets that fit the fleet."""
        others = {
            key: one for key, one in choice.items() if one.line not in route or one.period not in periods
        }
        phases = [list(self._options[line][headway_s].values()) for line in route]
        counts = [len(own) for own in phases]
        for draw in self._random.permutation(int(np.prod(counts)))[: HEADWAYS.offset_draws]:
            drawn = [
                one for own, at in zip(phases, np.unravel_index(draw, counts), strict=True) for one in own[at]
            ]
            whole = [period for period in periods if sum(one.period == period for one in drawn) == len(route)]
            trial = others | {(one.line, one.period): one for one in drawn if one.period in whole}
            if whole and self.first_stage.cost(self.chosen(trial)) < np.inf:
                return trial
        return None

    def _with_required_trips(self) -> Choice:
        first_stage = self.first_stage
        if first_stage.cost(self._required) < np.inf:
            return {}
        chosen = cheapest_design(first_stage, first_stage.costs, self.search)
        if chosen is None:
            self.search.check()
            raise InputError(
                "service.require_trips",
                "no timetable that keeps the rules on headways, directions and vehicles has all these trips",
                "Require fewer trips, raise service.fleet or service.max_lines, or use a free timetable",
            )
        return self._choice_of(chosen)

    def _choice_of(self, chosen: Bools) -> Choice:
        running = [headway for headway, trips in self.first_stage.headways.items() if chosen[trips].all()]
        return {(one.line, one.period): one for one in sorted(running, key=lambda one: len(one.trips))}
