"""The volume algorithm on the prices: near the linear bound without solving any day's program."""

from dataclasses import dataclass

import numpy as np

from planner.problem import Problem
from planner.selection import Selected, Selection
from scenarios.arrays import Floats, Ints

# Between looks at every trip, only those this close to being chosen are priced, as a share of their takings.
_CONTENDER = 0.1
_LOOK_EVERY = 15
_MEMORY = 0.05


@dataclass(frozen=True, eq=False)
class _Point:
    prices: list[Floats]
    value: float
    selected: Selected
    takings: Floats
    excess: list[Floats]  # how far the chosen trips' best runs overfill each row


class Volume:
    """Climbs from good prices along a running average of subgradients, and never steps down.

    `shares` is the same average of the trips chosen on the way, and so nearly solves the relaxation.
    """

    def __init__(self, problem: Problem, prices: list[Floats], shares: Floats) -> None:
        self.problem, self.selection, self.shares = problem, Selection(problem), shares.copy()
        self._best = self._evaluate(prices, np.arange(len(shares)))
        self._direction = [_MEMORY * excess for excess in self._best.excess]
        self._step_size, self._misses = 0.005 * problem.unit, 0

    @property
    def prices(self) -> list[Floats]:
        return self._best.prices

    @property
    def value(self) -> float:
        """Near the bound at `prices`, but from quick pricing and so not itself a bound."""
        return self._best.value

    def climb(self, steps: int) -> None:
        for _ in range(0, steps, _LOOK_EVERY):
            near = self._best.selected.reduced_costs < _CONTENDER * self._best.takings
            contenders = np.flatnonzero(self.problem.required | near | (self.shares > 0.02))
            for _ in range(_LOOK_EVERY):
                self._step(contenders)
            self._best = self._evaluate(self.prices, np.arange(len(self.shares)))

    def _step(self, contenders: Ints) -> None:
        prices = [
            day.resources.allowable(prices + self._step_size * toward / day.resources.scale)
            for day, prices, toward in zip(self.problem.days, self.prices, self._direction, strict=True)
        ]
        trial = self._evaluate(prices, contenders)
        self._direction = [
            old + _MEMORY * (new - old) for old, new in zip(self._direction, trial.excess, strict=True)
        ]
        self.shares += _MEMORY * (trial.selected.chosen - self.shares)
        if trial.value > self.value:
            self._best, self._misses, self._step_size = trial, 0, self._step_size * 1.15
        else:
            self._misses += 1
            self._step_size *= 0.8 if self._misses % 4 == 0 else 1.0

    def _evaluate(self, prices: list[Floats], which: Ints) -> _Point:
        problem = self.problem
        priced, takings = problem.price(prices, which), np.zeros(len(self.shares))
        takings[which] = -(problem.weights @ [day.value for day in priced])
        selected = self.selection.cheapest(problem.costs - takings)
        excess, value = [], selected.bound
        for day, weight, own_prices, runs in zip(problem.days, problem.weights, prices, priced, strict=True):
            excess.append(day.resources.excess(selected.chosen, runs.uses))
            value -= weight * (day.resources.limit @ own_prices)
        return _Point(prices, value, selected, takings, excess)
