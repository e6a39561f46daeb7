"""One day's prices, moved by subgradient steps: they rise on rows that the trips' best runs overfill."""

from dataclasses import dataclass, replace

import numpy as np

from planner.resources import Kind, Resources
from scenarios.arrays import Floats

_FORESIGHT = 7  # steps of recent excess added to the prices; without it they would swing for ever
_LEAST_SHARE = 0.2  # a trip's rows count their excess against its share, or else against this


@dataclass(frozen=True, eq=False)
class Gait:
    """The length of a step and the momentum, for each `Kind` of row."""

    stride: Floats
    momentum: Floats

    @staticmethod
    def of(**kinds: tuple[float, float]) -> "Gait":
        stride, momentum = np.array([kinds.get(kind.name.lower(), (1, 0)) for kind in Kind], dtype=float).T
        return Gait(stride, momentum)


# Where riders change, a seat's price means little unless those of all connecting trips rise with it. That
# direction is almost flat, and only momentum travels far enough along it.
COASTING = Gait.of(rider=(0.5, 0.6), seats=(0.4, 0.93), link=(0.3, 0.7))
# While the trips' shares are being rounded, prices must turn quickly.
NIMBLE = Gait.of(seats=(2, 0.7))


@dataclass(frozen=True, eq=False)
class PriceWalk:
    """`average` follows the `latest` prices smoothly, and gives the better bound."""

    resources: Resources
    average: Floats
    latest: Floats
    excess: Floats
    drift: Floats

    @staticmethod
    def at(resources: Resources, prices: Floats) -> "PriceWalk":
        return PriceWalk(resources, prices, prices, np.zeros(len(prices)), np.zeros(len(prices)))

    def asked(self, size: float) -> Floats:
        """The prices at which to seek runs before a step of this `size`."""
        return self.resources.allowable(self.latest + _FORESIGHT * size * self.excess)

    def stepped(self, excess: Floats, shares: Floats, size: float, gait: Gait) -> "PriceWalk":
        """The walk after trips that run these `shares` of once have overfilled the rows by `excess`."""
        resources, scale, carried = self.resources, self.resources.scale, np.zeros(len(excess))
        if resources.connected:
            held = np.maximum(resources.gives @ shares, _LEAST_SHARE * scale)
            scale = np.where(resources.of_last_leg, held, scale) / gait.stride[resources.kind]
            carried = gait.momentum[resources.kind] * self.drift * (self.latest > 0)
        excess = np.minimum(excess / scale, 2)
        drift = excess + carried
        latest = resources.allowable(self.latest + size * drift)
        return replace(
            self,
            average=self.average + 0.08 * (latest - self.average),
            latest=latest,
            excess=self.excess + 0.3 * (excess - self.excess),
            drift=drift,
        )
