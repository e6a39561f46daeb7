"""The volume algorithm on the rider prices: near the linear bound without solving any day's program."""

from dataclasses import dataclass

import numpy as np

from planner.problem import Problem
from planner.selection import Selected, Selection
from scenarios.arrays import Bools, Floats, Ints

# Between looks at every trip, only those this close to being chosen are priced, as a share of their takings.
_CONTENDER = 0.12
_LOOK_EVERY = 10


@dataclass(frozen=True, eq=False)
class _Point:
    prices: list[Floats]
    value: float
    selected: Selected
    takings: Floats
    excess: list[Floats]  # how far the trips' best runs overfill each row


class Ascent:
    """Climbs the Lagrangian bound for designs that have all `forced` trips and only `allowed` ones.

    `shares` is a running average of the trips chosen on the way, and so nearly solves the relaxation.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem, self.selection = problem, Selection(problem)
        self.forced, self.allowed = problem.required.copy(), np.ones(len(problem.trips), dtype=bool)
        self._best = self._evaluate(
            [np.zeros(len(day.resources.limit)) for day in problem.days], self.allowed
        )
        self.shares: Floats = self._best.selected.chosen.astype(float)
        self._direction = self._best.excess
        self._pace, self._memory, self._misses = 0.1, 0.1, 0

    @property
    def prices(self) -> list[Floats]:
        return self._best.prices

    @property
    def value(self) -> float:
        """Near the bound at `prices`, but from quick pricing and so not itself a bound."""
        return self._best.value

    def rounded(self) -> Bools:
        """The design nearest to `shares`."""
        return self.selection.cheapest(0.4 - self.shares, self.forced, self.allowed).chosen

    def restrict(self, forced: Bools, allowed: Bools) -> None:
        self.forced, self.allowed = forced, allowed
        self._pace, self._memory = max(self._pace, 0.02), max(self._memory, 0.1)

    def climb(self, steps: int) -> None:
        for _ in range(0, steps, _LOOK_EVERY):
            self._best = best = self._evaluate(self.prices, self.allowed)
            near = best.selected.reduced_costs < _CONTENDER * best.takings
            contenders = self.allowed & (self.forced | near | (self.shares > 0.02))
            for _ in range(_LOOK_EVERY):
                self._step(contenders)

    def _step(self, contenders: Bools) -> None:
        days, best = self.problem.days, self._best
        direction = [
            np.where((prices > 0) | (toward > 0), toward, 0)
            for prices, toward in zip(best.prices, self._direction, strict=True)
        ]
        length = self._dot(direction, direction)
        size = self._pace * 0.05 * abs(best.value) / length if length > 1e-12 else 0.0
        prices = [
            np.clip(prices + size * toward / day.resources.scale, 0, day.resources.highest_price)
            for day, prices, toward in zip(days, best.prices, direction, strict=True)
        ]
        trial = self._evaluate(prices, contenders)
        excess = [np.where((p > 0) | (e > 0), e, 0) for p, e in zip(prices, trial.excess, strict=True)]
        agreement = self._dot(direction, excess)
        spread = self._dot(excess, excess) - 2 * agreement + length
        weight = np.clip(
            (length - agreement) / spread if spread > 1e-12 else 1.0, self._memory / 10, self._memory
        )
        self._direction = [
            old + weight * (new - old) for old, new in zip(self._direction, trial.excess, strict=True)
        ]
        self.shares += weight * (trial.selected.chosen - self.shares)
        if trial.value > best.value:
            self._best, self._misses = trial, 0
            self._pace = min(self._pace * (1.1 if agreement > 0 else 1.0), 2.0)
        else:
            self._misses += 1
            if self._misses >= 4:
                self._pace, self._misses = max(self._pace * 0.66, 1e-5), 0

    def _dot(self, left: list[Floats], right: list[Floats]) -> float:
        terms = zip(self.problem.days, left, right, strict=True)
        return float(
            self.problem.weights @ [(one * other / day.resources.scale).sum() for day, one, other in terms]
        )

    def _evaluate(self, prices: list[Floats], allowed: Bools) -> _Point:
        problem, which = self.problem, np.flatnonzero(allowed)
        priced = problem.each(
            lambda day, prices: day.price(prices, which, problem.quick), problem.days, prices
        )
        takings = np.zeros(len(allowed))
        takings[which] = -(problem.weights @ [day.value for day in priced])
        selected = self.selection.cheapest(problem.costs - takings, self.forced, allowed)
        excess, value = [], selected.bound
        for day, weight, own_prices, runs in zip(problem.days, problem.weights, prices, priced, strict=True):
            uses: Ints = runs.uses[selected.chosen[day.resources.use_trip[runs.uses]]]
            excess.append(-day.resources.room(selected.chosen, [uses]))
            value -= weight * (day.resources.limit @ own_prices)
        return _Point(prices, value, selected, takings, excess)
