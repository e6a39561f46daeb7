"""Bringing fractional shares of trips back within the fleet."""

from planner.pricing.kernel import compiled
from scenarios.arrays import Floats, Ints

_SWEEPS = 12


@compiled
def project(wish: Floats, start: Ints, trips: Ints, fleet: float, prices: Floats) -> None:
    """Lower `wish` until, clipped to 0 and 1, it adds up to at most `fleet` in each group of trips.

    Group `g` is `trips[start[g]:start[g + 1]]`. This is coordinate ascent on the groups' `prices`, which
    `wish` has paid already, so that each call carries on from the one before.
    """
    for _ in range(_SWEEPS):
        for group in range(len(prices)):
            over, moving = -fleet, 0.0
            for entry in range(start[group], start[group + 1]):
                share = wish[trips[entry]]
                over += min(max(share, 0.0), 1.0)
                moving += -0.05 < share < 1.05
            change = max(over / max(moving, 3.0), -prices[group])
            if change:
                prices[group] += change
                for entry in range(start[group], start[group + 1]):
                    wish[trips[entry]] -= change
