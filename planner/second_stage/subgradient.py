"""One day's prices, moved by subgradient steps: they rise on rows that the trips' best runs overfill."""

from dataclasses import dataclass, replace

import numpy as np

from planner.second_stage.constraints import Constraints, Kind
from scenarios.arrays import Floats

_FORESIGHT = 7  # steps of recent excess added to the prices; without it they would swing for ever
_LEAST_SHARE = 0.2  # a trip's rows count their excess against its share, or else against this


@dataclass(frozen=True, eq=False)
class StepRule:
    """The length of a step and the momentum, for each `Kind` of row."""

    stride: Floats
    momentum: Floats

    @staticmethod
    def of(**kinds: tuple[float, float]) -> "StepRule":
        stride, momentum = np.array([kinds.get(kind.name.lower(), (1, 0)) for kind in Kind], dtype=float).T
        return StepRule(stride, momentum)


# Where riders change, a seat's price means little unless those of all connecting trips rise with it. That
# direction is almost flat, and only momentum travels far enough along it.
RELAXATION_RULE = StepRule.of(rider=(0.5, 0.6), seats=(0.4, 0.93), link=(0.3, 0.7))
# While the trips' shares are being rounded, prices must turn quickly.
ROUNDING_RULE = StepRule.of(seats=(2, 0.7))


@dataclass(frozen=True, eq=False)
class DualIterate:
    """`average` follows the `latest` prices smoothly, and gives the better bound."""

    constraints: Constraints
    average: Floats
    latest: Floats
    excess: Floats
    drift: Floats

    @staticmethod
    def at(constraints: Constraints, prices: Floats) -> "DualIterate":
        return DualIterate(constraints, prices, prices, np.zeros(len(prices)), np.zeros(len(prices)))

    def asked(self, size: float) -> Floats:
        """The prices at which to seek runs before a step of this `size`."""
        return self.constraints.allowable(self.latest + _FORESIGHT * size * self.excess)

    def stepped(self, excess: Floats, shares: Floats, size: float, step_rule: StepRule) -> "DualIterate":
        """The walk after trips that run these `shares` of once have overfilled the rows by `excess`."""
        constraints, scale, carried = self.constraints, self.constraints.scale, np.zeros(len(excess))
        if constraints.connected:
            held = np.maximum(constraints.gives @ shares, _LEAST_SHARE * scale)
            scale = np.where(constraints.of_last_leg, held, scale) / step_rule.stride[constraints.kind]
            carried = step_rule.momentum[constraints.kind] * self.drift * (self.latest > 0)
        excess = np.minimum(excess / scale, 2)
        drift = excess + carried
        latest = constraints.allowable(self.latest + size * drift)
        return replace(
            self,
            average=self.average + 0.08 * (latest - self.average),
            latest=latest,
            excess=self.excess + 0.3 * (excess - self.excess),
            drift=drift,
        )
