"""The volume algorithm (Barahona and Anbil 2000) on the Lagrangian dual of the whole problem.

It comes close to the bound of the linear relaxation without solving any day's linear program.
"""

from dataclasses import dataclass

import numpy as np

from planner.benders.problem import Problem
from planner.benders.selection import TripSelection, TripSelector
from scenarios.arrays import Floats, Ints


@dataclass(frozen=True)
class VolumeParameters:
    """Tuning of the volume algorithm."""

    full_pass_every: int = 15
    """All trips are priced once in this many steps, and otherwise only the candidates."""
    candidate_margin: float = 0.1
    """A trip is a candidate if its reduced cost is below this fraction of its earnings."""
    candidate_value: float = 0.02
    """So is a trip whose averaged value is above this."""
    largest_weight: float = 0.2
    """The most weight that a new subgradient gets in the direction."""
    weight_range: int = 10
    """The least weight is this many times smaller."""
    first_target_gain: float = 0.001
    """The step size aims to raise the dual value by this fraction, at first."""
    target_growth: float = 1.1
    """The target's factor after an improving step whose subgradient agrees with the direction."""
    target_decay: float = 0.66
    """Its factor after `failures_per_decay` steps in a row without improvement."""
    failures_per_decay: int = 4
    """See `target_decay`."""
    largest_step: int = 10
    """The cap on the step size, in riders' worth."""


VOLUME = VolumeParameters()


@dataclass(frozen=True, eq=False)
class _DualPoint:
    prices: list[Floats]
    value: float
    selected: TripSelection
    earnings: Floats
    excess: list[Floats]  # each row's violation by the chosen trips' best runs: a subgradient


class Volume:
    """Steps from the best prices so far along a moving average of subgradients.

    `trip_values` is the same average of the designs met on the way, and so nearly solves the relaxation.
    """

    def __init__(self, problem: Problem, prices: list[Floats], trip_values: Floats) -> None:
        self.problem = problem
        self.selector = TripSelector(problem)
        self.trip_values = trip_values.copy()
        self._best = self._evaluate(prices, np.arange(len(trip_values)))
        self._direction = self._best.excess
        self._target_gain = VOLUME.first_target_gain
        self._failures = 0

    @property
    def prices(self) -> list[Floats]:
        """Each day's best prices so far."""
        return self._best.prices

    @property
    def value(self) -> float:
        """Near the bound at `prices`, but from quick pricing and so not itself a bound."""
        return self._best.value

    def ascend(self, steps: int) -> None:
        """Take this many steps, rounded up to a multiple of `full_pass_every`."""
        for _ in range(0, steps, VOLUME.full_pass_every):
            near = self._best.selected.reduced_costs < VOLUME.candidate_margin * self._best.earnings
            candidates = np.flatnonzero(
                self.problem.required | near | (self.trip_values > VOLUME.candidate_value)
            )
            for _ in range(VOLUME.full_pass_every):
                self._step(candidates)
            self._best = self._evaluate(self.prices, np.arange(len(self.trip_values)))

    def _step(self, candidates: Ints) -> None:
        direction = _projected(self._direction, self.prices)
        length = self._dot(direction, direction)
        size = min(
            self._target_gain * abs(self.value) / max(length, 1e-9), VOLUME.largest_step * self.problem.unit
        )
        prices = [
            day.constraints.allowable(prices + size * toward / day.constraints.scale)
            for day, prices, toward in zip(self.problem.days, self.prices, direction, strict=True)
        ]
        trial = self._evaluate(prices, candidates)
        # The weight that makes the new average shortest, within limits.
        excess = _projected(trial.excess, prices)
        agreement = self._dot(direction, excess)
        distance = max(self._dot(excess, excess) - 2 * agreement + length, 1e-9)
        weight = np.clip(
            (length - agreement) / distance,
            VOLUME.largest_weight / VOLUME.weight_range,
            VOLUME.largest_weight,
        )
        self._direction = [
            old + weight * (new - old) for old, new in zip(self._direction, trial.excess, strict=True)
        ]
        self.trip_values += weight * (trial.selected.values - self.trip_values)
        if trial.value > self.value:
            self._best = trial
            self._failures = 0
            self._target_gain = self._target_gain * (VOLUME.target_growth if agreement > 0 else 1.0)
        else:
            self._failures += 1
            self._target_gain *= (
                VOLUME.target_decay if self._failures % VOLUME.failures_per_decay == 0 else 1.0
            )

    def _dot(self, left: list[Floats], right: list[Floats]) -> float:
        terms = zip(self.problem.days, left, right, strict=True)
        return float(
            self.problem.weights @ [(one * other / day.constraints.scale).sum() for day, one, other in terms]
        )

    def _evaluate(self, prices: list[Floats], which: Ints) -> _DualPoint:
        problem = self.problem
        priced = problem.price(prices, which)
        earnings = np.zeros(len(self.trip_values))
        earnings[which] = -(problem.weights @ [day.value for day in priced])
        selected = self.selector.cheapest(problem.costs - earnings)
        excess = []
        value = selected.bound
        for day, weight, own_prices, runs in zip(problem.days, problem.weights, prices, priced, strict=True):
            excess.append(day.constraints.excess(selected.values, runs.uses))
            value -= weight * (day.constraints.limit @ own_prices)
        return _DualPoint(prices, value, selected, earnings, excess)


def _projected(excess: list[Floats], prices: list[Floats]) -> list[Floats]:
    """The direction without the entries that would take a price below zero."""
    return [np.where((price > 0) | (over > 0), over, 0) for over, price in zip(excess, prices, strict=True)]
