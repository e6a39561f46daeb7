"""Projected subgradient ascent on one day's Lagrangian dual.

The constraints that tie trips together are relaxed with duals, here called prices. Each trip then finds its
best run alone, and a constraint's violation by those runs is a subgradient.
"""

from dataclasses import dataclass, replace

import numpy as np

from planner.second_stage.constraints import Constraints, Kind
from scenarios.arrays import Floats


@dataclass(frozen=True)
class SubgradientParameters:
    """Tuning of the projected subgradient step."""

    lookahead_steps: int = 7
    """Pricing looks this many steps ahead along the recent violations, which damps oscillation."""
    least_trip_value: float = 0.2
    """A trip's rows are scaled by its fractional value, or by this if that is smaller."""
    largest_violation: float = 2.0
    """The cap on a scaled violation, so that one contested row cannot make its price jump."""
    price_averaging: float = 0.08
    """The weight of the newest prices in their exponential moving average."""
    violation_averaging: float = 0.3
    """The weight of the newest violations in theirs."""
    step_growth: float = 1.15
    """In `SignSteps`, a row's step size is multiplied by this while its violation keeps its sign."""
    step_decay: float = 0.75
    """And by this when the sign changes."""
    largest_step: float = 0.5
    """Its cap, as a fraction of a rider's worth."""
    sign_averaging: float = 0.3
    """The weight of the newest prices in that method's moving average."""


SUBGRADIENT = SubgradientParameters()


@dataclass(frozen=True, eq=False)
class StepRule:
    """The relative step length and the momentum for each `Kind` of row, on days with transfers."""

    length: Floats
    momentum: Floats

    @staticmethod
    def of(**kinds: tuple[float, float]) -> "StepRule":
        """Build a rule from `(length, momentum)` pairs named by kind. Other kinds get `(1, 0)`."""
        length, momentum = np.array([kinds.get(kind.name.lower(), (1, 0)) for kind in Kind], dtype=float).T
        return StepRule(length, momentum)


# Where riders change, a seat's price means little unless those of all connecting trips rise with it. That
# direction is almost flat, and only momentum travels far enough along it.
RELAXATION_RULE = StepRule.of(rider=(0.5, 0.6), seats=(0.4, 0.93), link=(0.3, 0.7))
# While the trip values are being rounded, the prices must react quickly.
ROUNDING_RULE = StepRule.of(seats=(2, 0.7))


@dataclass(frozen=True, eq=False)
class DualIterate:
    """The state of the subgradient method on one day.

    `latest` holds the current prices, and `average` their moving average, which gives the better bound.
    `excess` is the moving average of the scaled violations, and `direction` is that of the last step.
    """

    constraints: Constraints
    average: Floats
    latest: Floats
    excess: Floats
    direction: Floats

    @staticmethod
    def at(constraints: Constraints, prices: Floats) -> "DualIterate":
        """Start from these prices, with no momentum."""
        return DualIterate(constraints, prices, prices, np.zeros(len(prices)), np.zeros(len(prices)))

    def lookahead(self, size: float) -> Floats:
        """The extrapolated prices at which to solve the pricing problems before a step of this `size`."""
        return self.constraints.allowable(self.latest + SUBGRADIENT.lookahead_steps * size * self.excess)

    def stepped(self, excess: Floats, trip_values: Floats, size: float, step_rule: StepRule) -> "DualIterate":
        """Take one projected subgradient step of this `size` on the day's duals.

        `excess` is each constraint's violation at the fractional `trip_values`.
        """
        constraints = self.constraints
        scale = self.constraints.scale
        momentum = np.zeros(len(excess))
        if constraints.connected:
            held = np.maximum(constraints.gives @ trip_values, SUBGRADIENT.least_trip_value * scale)
            scale = np.where(constraints.of_last_leg, held, scale) / step_rule.length[constraints.kind]
            momentum = step_rule.momentum[constraints.kind] * self.direction * (self.latest > 0)
        excess = np.minimum(excess / scale, SUBGRADIENT.largest_violation)
        direction = excess + momentum
        latest = constraints.allowable(self.latest + size * direction)
        return replace(
            self,
            average=self.average + SUBGRADIENT.price_averaging * (latest - self.average),
            latest=latest,
            excess=self.excess + SUBGRADIENT.violation_averaging * (excess - self.excess),
            direction=direction,
        )


class SignSteps:
    """Ascent for an integer design, in which each row has its own step size (Riedmiller and Braun 1993).

    Only the sign of a violation counts. Each price then closes in on its value much as by bisection, in a
    quarter of the steps that one step size for all rows needs. `first_step` is a fraction of `unit`.
    """

    def __init__(self, prices: Floats, first_step: float | Floats, unit: float) -> None:
        self.latest = self.average = prices
        self._sizes = first_step * np.full(len(prices), unit)
        self._largest = SUBGRADIENT.largest_step * unit
        self._signs: Floats = np.zeros(len(prices))

    def step(self, excess: Floats) -> None:
        """Move each price in the direction of its row's violation, `excess`."""
        signs = np.sign(excess) * ((self.latest > 0) | (excess > 0))
        factors = np.array([SUBGRADIENT.step_decay, 1.0, SUBGRADIENT.step_growth])
        self._sizes = np.minimum(self._sizes * factors[(signs * self._signs).astype(int) + 1], self._largest)
        self._signs = np.where(signs, signs, self._signs)
        self.latest = np.maximum(self.latest + self._sizes * signs, 0)
        self.average = self.average + SUBGRADIENT.sign_averaging * (self.latest - self.average)
