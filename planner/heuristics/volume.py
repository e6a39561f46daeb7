"""The volume algorithm on the prices: near the linear bound without solving any day's program."""

from dataclasses import dataclass

import numpy as np

from planner.benders.problem import Problem
from planner.benders.selection import Selected, Selection
from scenarios.arrays import Floats, Ints

# Between looks at every trip, only those this close to being chosen are priced, as a share of their takings.
_CONTENDER = 0.1
_LOOK_EVERY = 15
_MEMORY = 0.2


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
        self._direction = self._best.excess
        self._hope, self._misses = 0.001, 0  # each step aims to gain this share of the value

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
        direction = _free(self._direction, self.prices)
        length = self._dot(direction, direction)
        size = min(self._hope * abs(self.value) / max(length, 1e-9), 10 * self.problem.unit)
        prices = [
            day.constraints.allowable(prices + size * toward / day.constraints.scale)
            for day, prices, toward in zip(self.problem.days, self.prices, direction, strict=True)
        ]
        trial = self._evaluate(prices, contenders)
        # The weight that makes the new average shortest, within limits.
        excess = _free(trial.excess, prices)
        agreement = self._dot(direction, excess)
        distance = max(self._dot(excess, excess) - 2 * agreement + length, 1e-9)
        weight = np.clip((length - agreement) / distance, _MEMORY / 10, _MEMORY)
        self._direction = [
            old + weight * (new - old) for old, new in zip(self._direction, trial.excess, strict=True)
        ]
        self.shares += weight * (trial.selected.chosen - self.shares)
        if trial.value > self.value:
            self._best, self._misses, self._hope = trial, 0, self._hope * (1.1 if agreement > 0 else 1.0)
        else:
            self._misses += 1
            self._hope *= 0.66 if self._misses % 4 == 0 else 1.0

    def _dot(self, left: list[Floats], right: list[Floats]) -> float:
        terms = zip(self.problem.days, left, right, strict=True)
        return float(
            self.problem.weights @ [(one * other / day.constraints.scale).sum() for day, one, other in terms]
        )

    def _evaluate(self, prices: list[Floats], which: Ints) -> _Point:
        problem = self.problem
        priced, takings = problem.price(prices, which), np.zeros(len(self.shares))
        takings[which] = -(problem.weights @ [day.value for day in priced])
        selected = self.selection.cheapest(problem.costs - takings)
        excess, value = [], selected.bound
        for day, weight, own_prices, runs in zip(problem.days, problem.weights, prices, priced, strict=True):
            excess.append(day.constraints.excess(selected.chosen, runs.uses))
            value -= weight * (day.constraints.limit @ own_prices)
        return _Point(prices, value, selected, takings, excess)


def _free(excess: list[Floats], prices: list[Floats]) -> list[Floats]:
    """Without the parts that would push a price below zero."""
    return [np.where((price > 0) | (over > 0), over, 0) for over, price in zip(excess, prices, strict=True)]
