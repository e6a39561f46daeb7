"""A primal-dual subgradient walk: prices rise on riders wanted twice, and trips that pay get a larger share.

Moving the shares gradually, instead of choosing trips afresh at each step, finds the region of the best
prices in few steps. Pushing the shares apart while the prices keep answering rounds them to a good design.
"""

from copy import copy

import numpy as np

from planner.benders.problem import Problem
from planner.heuristics.fleet_projection import project
from planner.second_stage.subgradient import RELAXATION_RULE, ROUNDING_RULE, DualIterate
from scenarios.arrays import Floats

# Price steps are shares of the reward.
_FIRST_STEP, _LAST_STEP = 0.08, 0.0015
_COOLING = 0.2  # of the price step, over a rounding
_LOOK_EVERY = 10
# While rounding, a connection with a smaller share than this is offered only now and then. Riders would
# otherwise count on slivers of many trips. That also pushes the shares apart, so less other push is needed.
_RELIABLE, _PUSH, _CONNECTED_PUSH = 0.6, 0.14, 0.06


class PrimalDual:
    """`shares` stay within the fleet."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._walks = [
            DualIterate.at(day.constraints, prices)
            for day, prices in zip(problem.days, problem.no_prices(), strict=True)
        ]
        self.shares: Floats = problem.required.astype(float)
        self._random = np.random.default_rng(0)
        self._holding = problem.holds.T.tocsr()
        self._fleet_prices = np.zeros(problem.holds.shape[0])
        self._contenders, self._steps = np.arange(len(self.shares)), 0
        self._load = 10.0

    @property
    def prices(self) -> list[Floats]:
        return [walk.average for walk in self._walks]

    def settle(self, first: int, last: int, steps: int) -> None:
        """Take steps `first` to `last` of a walk of `steps` towards the relaxation's solution."""
        for step in range(first, last):
            self._step(_FIRST_STEP * (_LAST_STEP / _FIRST_STEP) ** (step / steps), pace=1.5, push=0.0)

    def rounded(self, steps: int, price_step: float, pace: float) -> "PrimalDual":
        """A copy whose shares have been pushed to 0 or 1, ever harder, in about `steps`.

        `price_step` is for each rider on an average trip: rounding fuller trips moves prices further.
        """
        walk = copy(self)
        walk._fleet_prices = self._fleet_prices.copy()
        first_step = min(price_step * self._load, _FIRST_STEP * 0.7)
        push = (_CONNECTED_PUSH if self.problem.connected else _PUSH) * pace**0.5
        for step in range(3 * steps):
            done = step / steps
            if done >= 1 and (np.abs(walk.shares - 0.5) < 0.4).sum() <= 0.03 * walk.shares.sum():
                break
            walk._step(first_step * _COOLING ** min(done, 1), pace, push * max(done, done**2))
        return walk

    def _step(self, price_step: float, pace: float, push: float) -> None:
        problem, look = self.problem, self._steps % _LOOK_EVERY == 0
        which, size = np.arange(len(self.shares)) if look else self._contenders, price_step * problem.unit
        running = self.shares > _RELIABLE * self._random.random(len(self.shares)) if push else None
        priced = problem.price([walk.asked(size) for walk in self._walks], which, running)
        takings = np.zeros(len(self.shares))
        takings[which] = -(problem.weights @ [day.value for day in priced])
        carried = [
            self.shares[day.constraints.use_trip[runs.uses]].sum()
            for day, runs in zip(problem.days, priced, strict=True)
        ]
        if self.shares.any():
            self._load = max(float(problem.weights @ carried / self.shares.sum()), 1.0)
        pace /= problem.unit * self._load  # a fuller trip moves more prices, so its share must move slowly
        wish = self._within_fleet(self.shares + pace * (takings - problem.costs) + push * (self.shares - 0.5))
        self.shares = np.maximum(np.clip(wish, 0, 1), self.problem.required)
        if look:
            self._contenders = np.flatnonzero(
                (wish > -0.1 * pace * takings - push / 2) | self.problem.required
            )
        step_rule = ROUNDING_RULE if push else RELAXATION_RULE
        self._walks = [
            walk.stepped(walk.constraints.excess(self.shares, runs.uses), self.shares, size, step_rule)
            for walk, runs in zip(self._walks, priced, strict=True)
        ]
        self._steps += 1

    def _within_fleet(self, wish: Floats) -> Floats:
        holds = self.problem.holds
        wish = np.where(self.problem.required, np.inf, wish) - self._holding @ self._fleet_prices
        project(wish, holds.indptr, holds.indices, float(self.problem.fleet), self._fleet_prices)
        return wish
